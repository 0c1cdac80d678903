"""This benchmark measures the way from zips to a network, beside partridge and pandas."""

import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import FEEDS, NEW_YORK, Usage, command, python, report
from tests.kit.feeds import timetable

_OURS = """
import time
from gtfs_mosp.prepare import feeds, network, walking
from gtfs_mosp.results.record import Record
from gtfs_mosp.options import NetworkOptions
started = time.process_time()
options = NetworkOptions.parse({{"date": {date!r}}})
loaded, record = feeds.store_of(feeds.load_feeds({feeds!r})), Record("")
network.choose_network(loaded, walking.choose_walks(loaded, options, record), options, record)
print(time.process_time() - started)
"""

_PARTRIDGE = """
import datetime, time, partridge
seconds = 0
for path in {feeds!r}:
    services = partridge.read_service_ids_by_date(path)[datetime.date.fromisoformat({date!r})]
    started = time.process_time()
    feed = partridge.load_feed(path, {{"trips.txt": {{"service_id": services}}}})
    for name in "agency stops routes trips stop_times frequencies transfers shapes".split():
        getattr(feed, name)
    seconds += time.process_time() - started
print(seconds)
"""

_PANDAS = """
import time, pandas
started = time.process_time()
pandas.read_csv({feeds!r}[0] + "/calendar_dates.txt", dtype=str)
print(time.process_time() - started)
"""

_DATES_PER_SERVICE = 250


def load(code: str, feeds: list[Path], date: str | None, cache: str) -> tuple[float, Usage]:
    """Run one of the programs above, and return the CPU seconds that it prints."""
    usage = python(code.format(feeds=list(map(str, feeds)), date=date), GTFS_MOSP_CACHE_DIR=cache)
    return float(usage.output), usage


def multiplied(source: Path, copies: int, target: Path) -> Path:
    """Write a feed of several copies of a town, each a degree further north."""
    with (
        zipfile.ZipFile(source) as old,
        zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            table = pd.read_csv(old.open(name), dtype=str, keep_default_na=False)
            ids = [
                c for c in table if c in ("stop_id", "route_id", "trip_id", "shape_id", "block_id")
            ]
            parts = [
                table.assign(
                    **{c: table[c] + f"-{n}" for c in ids},
                    **{c: table[c].astype(float) + n for c in table if c.endswith("_lat")},
                )
                for n in range(copies if ids else 1)
            ]
            new.writestr(name, pd.concat(parts).to_csv(index=False))
    return target


def dated(rows: int, folder: Path) -> Path:
    """Write a feed whose calendar is this many rows of calendar_dates.txt, as in national feeds."""
    services = np.arange(rows // _DATES_PER_SERVICE)
    tables = timetable("\n".join(["R: A 8:00, B 8:10"] * len(services)))
    tables["calendar"].clear()
    for trip, service in zip(tables["trips"], services, strict=True):
        trip["service_id"] = service
    tables.write(folder)
    year = np.tile(
        pd.date_range("2026-01-01", "2026-12-31").strftime("%Y%m%d").astype(int), (len(services), 1)
    )
    dates = np.random.default_rng(1).permuted(year, axis=1)[:, :_DATES_PER_SERVICE]
    columns = {"service_id": services.repeat(_DATES_PER_SERVICE), "date": dates.ravel()}
    pd.DataFrame(columns).assign(exception_type=1).to_csv(
        folder / "calendar_dates.txt", index=False
    )
    return folder


def long_calendars(folder: str) -> None:
    """Measure feeds with long calendars and no date given, beside reading those rows alone."""
    seconds = []
    for rows in (500_000, 5_000_000):
        feeds = [dated(rows, Path(folder, str(rows)))]
        ours, theirs = (load(code, feeds, None, folder)[0] for code in (_OURS, _PANDAS))
        seconds.append(ours)
        figures = f"{ours:.1f} s, pandas.read_csv {theirs:.2f} s, ratio {ours / theirs:.1f}"
        report(f"{rows:,} calendar dates, to the busiest day's network", figures)
    report("five million dates", f"ratio {ours / theirs:.1f}", "at most 2", ours <= 2 * theirs)
    growth = seconds[1] / seconds[0]
    report("ten times the dates", f"{growth:.1f}x the time", "linear", growth <= 11)


def main() -> None:
    city = NEW_YORK
    with tempfile.TemporaryDirectory() as folder:
        load(_OURS, [FEEDS / "bart.zip"], "2023-05-18", folder)  # Compiles.
        (built, usage), (cached, _) = (load(_OURS, city.feeds, city.date, folder) for _ in range(2))
        theirs, _ = load(_PARTRIDGE, city.feeds, city.date, folder)
        report(
            "New York, CPU time",
            f"{built:.1f} s, partridge {theirs:.1f} s, ratio {built / theirs:.2f}",
            "at most 0.5",
            built <= theirs / 2,
        )
        report("peak memory", f"{usage.peak_gb:.2f} GB", "under 1.5 GB", usage.peak_gb < 1.5)
        report(
            "from the cache",
            f"{cached:.2f} s, ratio {cached / built:.3f}",
            "at most 0.1",
            cached <= built / 10,
        )

        idle = python("import gtfs_mosp.prepare.network, llvmlite.binding").peak_gb
        sizes = [multiplied(FEEDS / "las_vegas.zip", n, Path(folder, f"{n}.zip")) for n in (1, 10)]
        (small_s, small), (large_s, large) = (
            load(_OURS, [path], "2020-11-19", folder) for path in sizes
        )
        growth = large_s / small_s, (large.peak_gb - idle) / (small.peak_gb - idle)
        report(
            "ten times Las Vegas",
            "{:.1f}x the time, {:.1f}x the memory".format(*growth),
            "linear",
            max(growth) <= 11,
        )
        long_calendars(folder)

        arguments = (
            "--date",
            city.date,
            "--depart",
            "08:00",
            "--from",
            "subway:127",
            "-o",
            f"{folder}/out",
        )
        command("paths", *city.feeds, *arguments, "--no-geometry")  # Compiles.
        usage = command("paths", *city.feeds, *arguments, "--no-cache")
        figures = f"{usage.peak_gb:.2f} GB, {usage.wall_s:.0f} s from zips to files with geometry"
        report(
            "New York on the timetable, one origin to all stops",
            figures,
            "under 2 GB",
            usage.peak_gb < 2,
        )
