"""From zips to a network, beside partridge."""

import tempfile
import zipfile
from pathlib import Path

import pandas as pd

from benchmarks.measure import FEEDS, NEW_YORK, Usage, command, python, report

_OURS = """
import time
from gtfs_mosp.commands import feeds, report, service
from gtfs_mosp.options import NetworkOptions
started = time.process_time()
options = NetworkOptions.parse({{"date": {date!r}}})
service.prepare(feeds.load_feeds({feeds!r}), options, report.Report(""))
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


def load(code: str, feeds: list[Path], date: str, cache: str) -> tuple[float, Usage]:
    usage = python(code.format(feeds=list(map(str, feeds)), date=date), GTFS_MOSP_CACHE_DIR=cache)
    return float(usage.output), usage


def multiplied(source: Path, copies: int, target: Path) -> Path:
    """A feed of several copies of a town, each a degree further north."""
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

        idle = python("import gtfs_mosp.commands.service, partridge, llvmlite.binding").peak_gb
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
