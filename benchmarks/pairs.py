"""A list of pairs against a loop over `find_paths`, and the memory of a million pairs."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gtfs_mosp
from benchmarks.measure import NEW_YORK, City, Work, command, in_turns, random_stops, report

_LOOPED = 200


def random_pairs(feeds: gtfs_mosp.Feeds, city: City, count: int, hours: int) -> pd.DataFrame:
    """Trips between points near stops, each at its own second."""
    rng, stops = np.random.default_rng(1), feeds.stops.set_index("stop_id")
    points = stops.geometry[random_stops(feeds, city, 5000)].get_coordinates().to_numpy()
    ends = rng.choice(points, (count, 2)) + rng.uniform(-0.002, 0.002, (count, 2, 2))
    names = ["origin_lon", "origin_lat", "destination_lon", "destination_lat"]
    seconds = 3600 * city.hour + rng.integers(0, 3600 * hours, count)
    depart = pd.Timestamp(city.date) + pd.to_timedelta(seconds, "s")
    return pd.DataFrame(ends.reshape(-1, 4).round(6), columns=names).assign(depart=depart)


def race(
    feeds: gtfs_mosp.Feeds, pairs: pd.DataFrame, table: str, target: int, **options: Any
) -> None:
    """The loop is timed on a sample. Both sides make the table, and find their networks built."""

    def alone(row: Any) -> object:
        ends = f"{row.origin_lat},{row.origin_lon}", f"{row.destination_lat},{row.destination_lon}"
        return getattr(gtfs_mosp.find_paths(feeds, *ends, depart=row.depart, **options), table)

    def together(rows: pd.DataFrame) -> object:
        return getattr(gtfs_mosp.find_paths(feeds, pairs=rows, **options), table)

    sample = list(pairs[:_LOOPED].itertuples())
    loop, listed = in_turns([Work(alone, sample), Work(together, [pairs], len(pairs))], 2)
    figures = (
        f"{listed:.2f} ms a pair, the loop {loop:.1f} ms, so {loop / listed:.1f} times as fast"
    )
    report(f"{len(pairs):,} pairs as {table}", figures, str(target), loop >= target * listed)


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
    feeds = gtfs_mosp.load_feeds(NEW_YORK.feeds)
    pairs = random_pairs(feeds, NEW_YORK, 10_000, 2)
    race(feeds, pairs, "fronts", 20, criteria="time,transfers", detail="fronts", no_geometry=True)
    race(feeds, pairs, "legs", 2, no_geometry=True)
    with tempfile.TemporaryDirectory() as folder:
        a_million(feeds, NEW_YORK, Path(folder))
