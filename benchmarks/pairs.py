"""A list of pairs against a loop in an earlier release and in cafein, and a million pairs."""

import os
import tempfile
import time
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gtfs_mosp
from benchmarks.measure import NEW_YORK, City, Work, command, in_turns, random_stops, report
from benchmarks.release import _workers
from benchmarks.rival import RIDES, SETTING, Cafein

_COUNT, _LOOPED, _PASSES = 10_000, 200, 2
_FRONTS = {"criteria": "time,transfers", "detail": "fronts"}


def random_pairs(feeds: gtfs_mosp.Feeds, city: City, count: int, hours: int) -> pd.DataFrame:
    """Trips between points near stops, each at its own second."""
    rng, stops = np.random.default_rng(1), feeds.stops.set_index("stop_id")
    points = stops.geometry[random_stops(feeds, city, 5000)].get_coordinates().to_numpy()
    ends = rng.choice(points, (count, 2)) + rng.uniform(-0.002, 0.002, (count, 2, 2))
    names = ["origin_lon", "origin_lat", "destination_lon", "destination_lat"]
    seconds = 3600 * city.hour + rng.integers(0, 3600 * hours, count)
    depart = pd.Timestamp(city.date) + pd.to_timedelta(seconds, "s")
    return pd.DataFrame(ends.reshape(-1, 4).round(6), columns=names).assign(depart=depart)


@cache
def _feeds() -> gtfs_mosp.Feeds:
    return gtfs_mosp.load_feeds(NEW_YORK.feeds)


def _pair_ms(pairs: pd.DataFrame, table: str, options: dict[str, Any], *, listed: bool) -> float:
    """The CPU time for each pair, as far as a data frame."""
    feeds, options, started = _feeds(), {"no_geometry": True, **options}, time.process_time()
    if listed:
        getattr(gtfs_mosp.find_paths(feeds, pairs=pairs, **options), table)
    else:
        for row in pairs.itertuples():
            start = f"{row.origin_lat},{row.origin_lon}"
            end = f"{row.destination_lat},{row.destination_lon}"
            getattr(gtfs_mosp.find_paths(feeds, start, end, depart=row.depart, **options), table)
    return 1000 * (time.process_time() - started) / len(pairs)


def race(pairs: pd.DataFrame, table: str, target: int, **options: Any) -> None:
    """The loop is timed on a sample, and both sides find their networks built.

    The sample is in the order of time, so that the loop seldom changes its network.
    """
    sample = pairs[:_LOOPED].sort_values("depart")
    with _workers() as (now, then):

        def both(rows: pd.DataFrame) -> tuple[float, float]:
            ours = now.submit(_pair_ms, rows, table, options, listed=True).result()
            return ours, then.submit(_pair_ms, sample, table, options, listed=False).result()

        both(sample)
        listed, loop = map(min, zip(*(both(pairs) for _ in range(_PASSES)), strict=True))
    figures = f"{listed:.2f} ms a pair, the loop {loop:.1f} ms, {loop / listed:.1f}x as fast"
    report(f"{len(pairs):,} pairs as `{table}`", figures, f"{target}x", loop >= target * listed)


def beside_cafein(city: City, folder: Path) -> None:
    """Between stops of a plain feed. cafein takes a pair at a time, and always adds its legs."""
    from tests.kit.peer import write_plain_feed

    write_plain_feed(_feeds(), city.date, folder)
    feeds, rival = gtfs_mosp.load_feeds(folder), Cafein(folder, city.date, city.hour).network
    ends = np.random.default_rng(1).choice(random_stops(feeds, city, 5000), (_COUNT, 2))
    pairs = random_pairs(feeds, city, _COUNT, 2)[["depart"]]
    pairs = pairs.assign(origin_id=ends[:, 0], destination_id=ends[:, 1])

    def ours(rows: pd.DataFrame) -> object:
        return gtfs_mosp.find_paths(
            feeds, pairs=rows, **_FRONTS, **SETTING | {"max_time": 240}
        ).fronts

    def theirs(row: Any) -> object:
        given = row.origin_id, row.destination_id, row.depart.to_pydatetime(), RIDES
        return rival.route_between_stops(*given, geometries=False)

    sample = list(pairs[:_LOOPED].itertuples())
    listed, loop = in_turns([Work(ours, [pairs], _COUNT), Work(theirs, sample)], _PASSES)
    figures = f"{listed:.2f} ms a pair, cafein {loop:.1f} ms, {loop / listed:.1f}x as fast"
    report(f"{_COUNT:,} pairs of stops as `fronts`", figures)


def a_million(feeds: gtfs_mosp.Feeds, city: City, folder: Path) -> None:
    random_pairs(feeds, city, 1_000_000, 12).to_csv(folder / "pairs.csv", index=False)
    options = "--criteria", "time,transfers", "--detail", "fronts", "--threads", 1
    usage = command(
        "matrix", *city.feeds, "--pairs", folder / "pairs.csv", *options, "-o", folder / "out"
    )
    figures = f"{usage.cpu_s:.0f} s, peak {usage.peak_gb:.2f} GB"
    report("A million pairs over 12 hours", figures, "under 2 GB", usage.peak_gb < 2)


def main() -> None:
    gtfs_mosp.compile_kernels()
    if "GTFS_MOSP_RELEASE" in os.environ:
        pairs = random_pairs(_feeds(), NEW_YORK, _COUNT, 2)
        race(pairs, "fronts", 20, **_FRONTS)
        race(pairs, "legs", 2)
    with tempfile.TemporaryDirectory() as folder:
        if find_spec("cafein"):
            beside_cafein(NEW_YORK, Path(folder, "plain"))
        a_million(_feeds(), NEW_YORK, Path(folder))
