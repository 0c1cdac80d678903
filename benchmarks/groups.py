"""Work that searches from many origins, beside cafein and the release in GTFS_MOSP_RELEASE."""

import datetime as dt
import os
import random
import tempfile
import time
import warnings
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.release import _workers

_PASSES = 2
_GRID_DEGREES = 0.005


class Race(NamedTuple):
    what: str
    function: str
    origins: Any
    options: dict[str, Any]
    target: float  # our speed over that of release 0.2.0
    rival: Any = None  # cafein's way to do the same


@cache
def _feeds(folder: Path) -> Any:
    import gtfs_mosp

    return gtfs_mosp.load_feeds(folder)


def _run(folder: Path, function: str, origins: Any, options: dict[str, Any]) -> tuple[float, int]:
    """Return the CPU seconds of one call in this worker's release, and a digest of its tables."""
    import gtfs_mosp

    feeds = _feeds(folder)
    with tempfile.TemporaryDirectory() as output:
        written = {"output": output} if function == "compute_matrix" else {}
        started = time.process_time()
        result = getattr(gtfs_mosp, function)(feeds, origins, **options, **written)
        if not written:
            getattr(result, result.tables[0])
        seconds = time.process_time() - started
        table = pd.DataFrame(getattr(result, result.tables[0]))
    return seconds, int(pd.util.hash_pandas_object(table.round(6)).sum())


def _seconds(work: Any) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def _grid(stops: pd.DataFrame) -> Any:
    """Return the points of a grid of about 500 m that lie near a stop, row by row."""
    import geopandas

    cells = np.unique((stops[["stop_lat", "stop_lon"]] / _GRID_DEGREES).round(), axis=0)
    points = geopandas.points_from_xy(*(cells * _GRID_DEGREES).T[::-1])
    ids = [str(number) for number in range(len(points))]
    return geopandas.GeoDataFrame({"id": ids, "jobs": 1}, geometry=points, crs=4326)


def _access(city: Any, zones: Any, every: int, more: dict[str, Any], rival: Any) -> list[Race]:
    """A window is searched from a sample of the zones."""
    options = {"destinations": zones, "opportunities": "jobs", "threads": 1, **more}
    races = []
    for hours in (1, 2):
        window = {"model": "timetable", "window": city.window(hours), "percentiles": 50}
        what, sample = f"access, median of {60 * hours} minutes", zones[::every]
        theirs = rival and rival(sample, departure_time_window=60 * hours)
        races.append(Race(what, "compute_access", sample, options | window, 3.5, theirs))
    depart, headway = {"depart": f"{city.hour}:00"}, {"window": city.window(2)}
    theirs = rival and rival(zones)
    return [
        *races,
        Race("access, one departure", "compute_access", zones, options | depart, 2, theirs),
        Race("access, headway", "compute_access", zones, options | headway, 2),
    ]


def _on_streets(city: Any, folder: Path) -> list[Race]:
    import cafein

    from benchmarks.rival import RIDES
    from benchmarks.streets import EXTRACT, LIMITS, grid_points, their_limits

    zones, departure = grid_points(), dt.datetime.fromisoformat(city.date).replace(hour=city.hour)
    settings = {"trip_distances": False, "street_modes": (), **their_limits("max_walk")}
    network = cafein.TransportNetwork.from_gtfs(str(folder), osm_pbf=str(EXTRACT), **settings)

    def rival(origins: Any, **window: int) -> Any:
        limits = {"max_rides": RIDES, "workers": 1, **their_limits("max_access"), **window}
        return lambda: cafein.Accessibility(
            network, origins, zones, departure, opportunities="jobs", budgets=[30], **limits
        )

    more = {**LIMITS, "streets": EXTRACT, "within": "time=30", "max_transfers": RIDES - 1}
    return _access(city, zones, 3, more | {"min_transfer": 0}, rival)


def _matrices(city: Any, folder: Path, stops: list[str], count: int) -> list[Race]:
    from benchmarks.rival import RIDES, SETTING, Cafein

    theirs, many = Cafein(folder, city.date, city.hour), stops[:count]
    few, setting = random.Random(1).sample(stops, 64), {**SETTING, "max_time": 240}
    times = {**setting, "criteria": "time", "detail": "summary", "threads": 1}
    fronts = {**times, "criteria": "time,transfers", "detail": "fronts"}
    depart, races = {"depart": f"{city.hour}:00"}, []
    for hours in (1, 2):
        window = {"model": "timetable", "window": city.window(hours), "percentiles": 50}
        settings = {"departure_time_window": 60 * hours, "workers": 1}

        def rival(settings: dict[str, int] = settings) -> Any:
            return theirs.network.travel_time_matrix(few, theirs.departure, RIDES, **settings)

        what = f"matrix, median of {60 * hours} minutes"
        races.append(Race(what, "compute_matrix", few, times | window, 2.5, rival))
    one = {name: value for name, value in (times | depart).items() if name != "threads"}
    return [
        *races,
        Race(
            "matrix of times",
            "compute_matrix",
            many,
            times | depart,
            1.7,
            lambda: theirs.matrix(many),
        ),
        Race(
            "matrix of fronts",
            "compute_matrix",
            many,
            fronts | depart,
            1.4,
            lambda: theirs.matrix(many),
        ),
        Race(
            "times from one origin",
            "find_paths",
            few[0],
            one,
            1 / 3,
            lambda: theirs.earliest(few[0]),
        ),
    ]


def main() -> None:
    import gtfs_mosp
    from benchmarks.measure import NEW_YORK, PORTO_ALEGRE, report
    from tests.kit.peer import write_plain_feed

    if "GTFS_MOSP_RELEASE" not in os.environ:
        return
    warnings.simplefilter("ignore")  # cafein warns of each stop and point off the streets.
    for city, count in [(PORTO_ALEGRE, 1024), (NEW_YORK, 256)]:
        with tempfile.TemporaryDirectory() as place, _workers() as workers:
            folder = write_plain_feed(gtfs_mosp.load_feeds(city.feeds), city.date, Path(place))
            stops = pd.read_csv(folder / "stops.txt", dtype={"stop_id": str})
            served = pd.read_csv(folder / "stop_times.txt", dtype=str, usecols=["stop_id"]).stop_id
            stops = stops[stops.stop_id.isin(served)]
            if city is PORTO_ALEGRE:
                races = _on_streets(city, folder)
            else:
                races = _access(city, _grid(stops), 5, {"within": "time=60"}, None)
            for race in races + _matrices(city, folder, list(stops.stop_id), count):
                options = {"date": city.date, "no_geometry": True, **race.options}
                given = folder, race.function, race.origins, options
                turns = [[w.submit(_run, *given).result() for w in workers] for _ in range(_PASSES)]
                (now, ours), (then, theirs) = map(min, zip(*turns, strict=True))
                figures = f"{now:.3f} s, {then / now:.2f}x the release"
                figures += f", {_seconds(race.rival) / now:.1f}x cafein" if race.rival else ""
                figures += ", equal rows" if ours == theirs else ", other rows"
                # Release 0.2.0 linked some places to the wrong streets, so its sums differ there.
                met = then >= race.target * now and (ours == theirs or "streets" in options)
                report(f"{city.name}, {race.what}", figures, f"{race.target:.2g}x", met)
