"""Walks on streets: beside cafein on one thread, and on extracts as large as a state's."""

import datetime as dt
import tempfile
import warnings
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd

import gtfs_mosp
from benchmarks.measure import FEEDS, PORTO_ALEGRE, Usage, Work, command, in_turns, report
from benchmarks.rival import RIDES
from benchmarks.tiling import tiled
from gtfs_mosp.commands.matrix import MatrixOptions
from gtfs_mosp.prepare.feeds import store_of
from gtfs_mosp.prepare.walking import choose_walks, walker_for
from gtfs_mosp.results.record import Record
from tests.kit import peer
from tests.kit.data import REAL
from tests.kit.feeds import DATE, hms, timetable

EXTRACT = REAL / "streets" / "poa.osm.pbf"
LIMITS = {"max_snap": 300, "max_walk": 500, "max_access": 1000, "walk_speed": 1.3}
"""Both routers keep to these."""


def their_limits(longest: str) -> dict[str, object]:
    return {
        "walking_speed_kmph": 3.6 * LIMITS["walk_speed"],
        "max_walking_time": dt.timedelta(seconds=LIMITS[longest] / LIMITS["walk_speed"]),
        "snap_distance": LIMITS["max_snap"],
    }


def score(what: str, ours: Work, theirs: Work, aim: float, passes: int = 3) -> None:
    own, rival = (ms / 1000 for ms in in_turns([ours, theirs], passes))
    figures = f"{own:.2f} s, cafein {rival:.2f} s, {rival / own:.2f}x as fast"
    report(f"Porto Alegre, {what}", figures, f"{aim:.2g}x", rival >= aim * own)


def both_networks(folder: Path, street_modes: tuple[str, ...] = ()) -> tuple[gtfs_mosp.Feeds, Any]:
    """Load one day of Porto Alegre, and give it to cafein with the streets."""
    import cafein

    city = PORTO_ALEGRE
    plain = peer.write_plain_feed(gtfs_mosp.load_feeds(city.feeds), city.date, folder)
    theirs = cafein.TransportNetwork.from_gtfs(
        str(plain),
        osm_pbf=str(EXTRACT),
        trip_distances=False,
        street_modes=street_modes,
        **their_limits("max_walk"),
    )
    return gtfs_mosp.load_feeds(plain, no_cache=True), theirs


def grid_points() -> geopandas.GeoDataFrame:
    grid = pd.read_csv(FEEDS / "poa_hexgrid.csv")
    points = geopandas.points_from_xy(grid.lon, grid.lat)
    return geopandas.GeoDataFrame(grid[["id", "jobs"]].fillna(0), geometry=points, crs=4326)


def versus() -> None:
    import cafein.streets

    city, folder = PORTO_ALEGRE, tempfile.TemporaryDirectory()
    feeds, theirs = both_networks(Path(folder.name))
    options, store = {**LIMITS, "streets": EXTRACT, "threads": 1}, store_of(feeds)

    def our_walks(_: object) -> None:
        store.products.clear()
        walks = choose_walks(store, MatrixOptions.parse(options), Record(""))
        walker_for(store, walks).between_stops()

    def their_walks(_: object) -> None:
        cafein.streets.walking_streets(str(EXTRACT), theirs.stops, **their_limits("max_walk"))

    score("streets and walks between stops", Work(our_walks, [0]), Work(their_walks, [0]), 3, 7)

    points = grid_points()
    departure, found = dt.datetime.fromisoformat(city.date).replace(hour=city.hour), {}
    options |= {"date": city.date, "depart": f"{city.hour}:00", "criteria": "time"}
    options |= {
        "detail": "summary",
        "min_transfer": 0,
        "max_transfers": RIDES - 1,
        "max_time": 1440,
    }

    def our_matrix(read: bool) -> None:
        with tempfile.TemporaryDirectory() as output:
            result = gtfs_mosp.compute_matrix(feeds, points, points, output=output, **options)
            found["ours"] = result.summary if read else None

    def their_matrix(_: object) -> None:
        settings = {"max_rides": RIDES, "workers": 1, "output_time_units": "seconds"}
        settings |= their_limits("max_access")
        found["theirs"] = cafein.TravelTimeMatrix(theirs, points, points, departure, **settings)

    for how, read in [("written", False), ("written and read back", True)]:
        what = f"matrix of times, 1,227 points, {how}"
        score(what, Work(our_matrix, [read]), Work(their_matrix, [0]), 3)
    both = found["ours"].merge(
        pd.DataFrame(found["theirs"]),
        left_on=["origin_id", "destination_id"],
        right_on=["from_id", "to_id"],
    )
    gap = (both.min_time_s - both.travel_time).dropna()
    report(
        "Porto Alegre, pairs reached",
        f"{len(found['ours']):,}, cafein {len(found['theirs']):,}; of the {len(gap):,} in common, "
        f"{(gap.abs() <= 60).mean():.0%} are within a minute, {(gap > 60).mean():.0%} slower",
    )


def _paths(extract: Path, points: np.ndarray) -> Usage:
    """Run `paths` in a new process, on a feed with a stop at each point."""
    feed = timetable(f"R: S0 {hms(8 * 3600)}, S1 {hms(9 * 3600)}")
    feed["stops"] = [
        {"stop_id": f"S{n}", "stop_name": f"S{n}", "stop_lon": lon, "stop_lat": lat}
        for n, (lon, lat) in enumerate(points)
    ]
    with tempfile.TemporaryDirectory() as folder:
        given = feed.write(Path(folder, "feed")), "--from", "S0", "--to", "S1", "--date", DATE
        output = "--cache-dir", Path(folder, "cache"), "-o", Path(folder, "out")
        return command("paths", *given, "--streets", extract, *output)


def scaling() -> None:
    rates = []
    for extract, copies in tiled():
        usage, megabytes = _paths(extract, np.concatenate(copies)), extract.stat().st_size / 1e6
        rates.append(usage.cpu_s / megabytes)
        figures = f"{usage.cpu_s:.1f} s, {usage.peak_gb:.2f} GB"
        report(f"{megabytes:.0f} MB, stops all over", figures, "under 2 GB", usage.peak_gb < 2)
    growth = rates[-1] / rates[-2]
    report("Seconds per MB, largest to the next", f"{growth:.2f}x", "under 1.2x", growth < 1.2)
    corner = _paths(extract, copies[0])
    figures = f"{corner.cpu_s:.1f} s, {corner.peak_gb:.2f} GB"
    met = corner.peak_gb < usage.peak_gb / 2
    report(f"{megabytes:.0f} MB, stops in a corner", figures, "under half the memory", met)


def main() -> None:
    gtfs_mosp.compile_kernels()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # cafein warns of each stop and point off the streets.
        versus()
    scaling()
