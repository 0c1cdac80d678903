"""Cycling and driving on Porto Alegre's streets: beside cafein on one thread, and their memory."""

import datetime as dt
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import gtfs_mosp
from benchmarks.measure import FEEDS, PORTO_ALEGRE, Work, command, report
from benchmarks.rival import RIDES
from benchmarks.streets import EXTRACT, LIMITS, both_networks, grid_points, score

_SPEED, _RIDE_M, _MINUTES = 4, 5000, 45
_OPTIONS = {**LIMITS, "streets": EXTRACT, "threads": 1, "access_mode": "bike", "bike_speed": _SPEED}


def with_transit(folder: Path) -> None:
    """cafein limits a ride by its time, has no time to park, and sums no jobs for cyclists.

    So it makes a matrix with transit and one by bicycle alone, from which the jobs are summed.
    """
    import cafein

    city, points, found = PORTO_ALEGRE, grid_points(), {}
    feeds, network = both_networks(folder, ("walk", "bicycle"))
    streets = cafein.StreetNetwork.from_osm(str(EXTRACT), modes=["bicycle"])
    departure = dt.datetime.fromisoformat(city.date).replace(hour=city.hour)
    ride_s, walk_s = _RIDE_M / _SPEED, LIMITS["max_access"] / LIMITS["walk_speed"]
    own = cafein.VehiclePolicy(source="own", side="origin", facilities="any_stop")
    policy = cafein.StreetLegPolicy(
        access={"bicycle": ride_s, "walk": walk_s},
        egress={"walk": walk_s},
        vehicles={"bicycle": own},
    )
    options = _OPTIONS | {"date": city.date, "depart": f"{city.hour}:00", "min_transfer": 0}
    options |= {"max_bike": _RIDE_M, "park_time": 0, "max_transfers": RIDES - 1}
    options |= {"opportunities": "jobs", "within": f"time={_MINUTES}", "no_geometry": True}

    def ours(_: object) -> None:
        access = gtfs_mosp.compute_access(feeds, points, **options).access
        found["ours"] = access.set_index("origin_id").value

    def theirs(_: object) -> None:
        given = {"workers": 1, "output_time_units": "seconds"}
        alone = {"transport_mode": "bicycle", "max_street_time": dt.timedelta(seconds=ride_s)}
        both = {"street_policy": policy, "max_rides": RIDES}
        parts = [
            cafein.TravelTimeMatrix(network, points, points, departure, **both, **given),
            cafein.TravelTimeMatrix(streets, points, points, **alone, **given),
        ]
        pairs = pd.concat(part[part.travel_time <= 60 * _MINUTES] for part in parts)
        pairs = pairs.drop_duplicates(["from_id", "to_id"])
        jobs = pairs.to_id.map(points.set_index("id").jobs)
        found["theirs"] = jobs.groupby(pairs.from_id).sum()

    what = f"jobs within {_MINUTES} minutes by bicycle and transit"
    score(what, Work(ours, [0]), Work(theirs, [0]), 3, passes=2)
    jobs, rival = found["ours"].align(found["theirs"], join="inner")
    ratio = jobs.sum() / rival.sum()
    figures = (
        f"{ratio:.3f} of cafein's over {len(jobs):,} zones, correlation {jobs.corr(rival):.3f}"
    )
    report("The sum of those jobs", figures, "within 10%", abs(ratio - 1) < 0.1)


def alone() -> None:
    """Time alone limits both routers."""
    import cafein

    points, feeds, found = grid_points(), gtfs_mosp.load_feeds(PORTO_ALEGRE.feeds), {}
    streets = cafein.StreetNetwork.from_osm(str(EXTRACT), modes=["bicycle"])

    def ours(minutes: int) -> None:
        limits = {"max_time": minutes, "max_bike": 60 * minutes * _SPEED, "max_access": 0}
        options = _OPTIONS | limits | {"modes": "none", "criteria": "time", "detail": "summary"}
        with tempfile.TemporaryDirectory() as output:
            result = gtfs_mosp.compute_matrix(feeds, points, points, output=output, **options)
            found["ours"] = result.summary

    def theirs(minutes: int) -> None:
        options = {"max_street_time": minutes, "snap_distance": LIMITS["max_snap"], "workers": 1}
        found["theirs"] = cafein.TravelTimeMatrix(
            streets,
            points,
            points,
            transport_mode="bicycle",
            output_time_units="seconds",
            **options,
        )

    for minutes in (30, 120):
        what = f"matrix by bicycle alone within {minutes} minutes, written and read back"
        score(what, Work(ours, [minutes]), Work(theirs, [minutes]), 1.5, passes=2)
        rival = pd.DataFrame(found["theirs"]).query("from_id != to_id")
        both = found["ours"].merge(
            rival, left_on=["origin_id", "destination_id"], right_on=["from_id", "to_id"]
        )
        gap = both.min_time_s - both.travel_time
        report(
            "Pairs reached",
            f"{len(found['ours']):,}, cafein {len(rival):,}; of the {len(gap):,} in common, "
            f"{(gap.abs() <= 120).mean():.0%} are within two minutes and {(gap > 120).mean():.0%} "
            f"slower; the median ratio is {np.median(both.min_time_s / both.travel_time):.3f}",
        )


def driving(folder: Path) -> None:
    """Each run is a whole command in a new process, which reads the feeds and the streets."""
    city, zones = PORTO_ALEGRE, FEEDS / "poa_hexgrid.csv"
    given = [*city.feeds, "--date", city.date, "--depart", f"{city.hour}:00", "--no-cache"]
    given += ["--streets", EXTRACT, "--origins", zones, "--destinations", zones, "--threads", 2]
    given += ["--access-mode", "car", "--max-drive", 20_000]
    for name, more in [
        ("access", ["--opportunities", "jobs", "--within", "time=45"]),
        ("matrix", ["--detail", "summary"]),
    ]:
        usage = command(name, *given, *more, "-o", folder / name)
        figures = f"{usage.wall_s:.0f} s, peak {usage.peak_gb:.2f} GB"
        what = f"`{name}` with a 20 km drive from each of 1,227 zones"
        report(what, figures, "under 2 GB", usage.peak_gb < 2)


def main() -> None:
    gtfs_mosp.compile_kernels()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # cafein warns of each stop and point off the streets.
        with_transit(Path(folder, "feed"))
        alone()
        driving(Path(folder))
