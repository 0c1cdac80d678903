"""Access on Porto Alegre's streets beside cafein, on one thread, and from 10,000 points."""

import datetime as dt
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gtfs_mosp
from benchmarks.measure import NEW_YORK, PORTO_ALEGRE, Work, command, in_turns, report
from benchmarks.rival import RIDES
from benchmarks.streets import EXTRACT, LIMITS, both_networks, grid_points, score, their_limits
from tests.kit.data import ROOT


def versus(folder: Path) -> None:
    import cafein

    (feeds, network), points, city = both_networks(folder), grid_points(), PORTO_ALEGRE
    departure, found = dt.datetime.fromisoformat(city.date).replace(hour=city.hour), {}
    options = {**LIMITS, "streets": EXTRACT, "threads": 1, "date": city.date, "min_transfer": 0}
    options |= {"opportunities": "jobs", "no_geometry": True}

    def ours(more: dict[str, Any]) -> None:
        found["ours"] = gtfs_mosp.compute_access(feeds, points, **options, **more).access

    def theirs(more: dict[str, Any]) -> None:
        settings = {"max_rides": RIDES, "workers": 1, **their_limits("max_access"), **more}
        found["theirs"] = cafein.Accessibility(
            network, points, points, departure, opportunities="jobs", budgets=[30], **settings
        )

    half_hour = {"within": "time=30", "max_transfers": RIDES - 1}
    window = {"model": "timetable", "window": city.window(1), "percentiles": 50}
    depart = {"depart": f"{city.hour}:00"}
    for what, own, rival in [
        ("jobs within 30 minutes", depart, {}),
        ("their median over 60 minutes", window, {"departure_time_window": 60}),
    ]:
        ours(half_hour | own)  # `groups` races these two.
        theirs(rival)
        both = found["ours"].merge(
            pd.DataFrame(found["theirs"]), left_on="origin_id", right_on="from_id"
        )
        ratio, alike = (
            both.value.sum() / both.accessibility.sum(),
            both.value.corr(both.accessibility),
        )
        figures = (
            f"the sum over {len(both):,} zones is {ratio:.3f} of cafein's, correlation {alike:.3f}"
        )
        report(f"Porto Alegre, {what}", figures, "within 10%", abs(ratio - 1) < 0.1)

    budgets = {
        "within": ["time=30", "fare=4.8,7.2", "transfers=0,1,2", "walk=500,1000"],
        "fares": ROOT / "configs/fares-porto-alegre.toml",
    }
    what = "with fare, transfers and walk too, against time alone"
    score(what, Work(ours, [budgets | depart]), Work(theirs, [{}]), 1 / 3, passes=1)

    walk = {"within": ["time=30", "walk=500"], **depart}
    loose, tight = in_turns(
        [Work(ours, [walk]), Work(ours, [walk | {"within": [*walk["within"], "distance=0"]}])], 1
    )
    figures = f"{tight / 1000:.2f} s, {tight / loose:.2f} times as long as without the second"
    report("Porto Alegre, budgets of walk=500 and distance=0", figures)


def metropolis(folder: Path) -> None:
    """The points lie up to about 300 m from random stops."""
    city, random = NEW_YORK, np.random.default_rng(1)
    feeds = gtfs_mosp.load_feeds(city.feeds)
    stops = gtfs_mosp.build_network(feeds, date=city.date, window=city.window(2)).stops
    at = stops[stops.departures > 0].get_coordinates().sample(10_000, random_state=1).to_numpy()
    points = pd.DataFrame(at + random.uniform(-0.002, 0.002, at.shape), columns=["lon", "lat"])
    points.assign(jobs=1).to_csv(folder / "all.csv", index_label="id")
    points[:1000].to_csv(folder / "few.csv", index_label="id")
    given = [*city.feeds, "--date", city.date, "--window", city.window(2), "--threads", 2]
    given += ["--destinations", folder / "all.csv", "--opportunities", "jobs"]
    given += ["--within", "time=30,60", "--within", "transfers=0,1,2"]
    few, every = (
        command("access", *given, "--origins", folder / f"{name}.csv", "-o", folder / name)
        for name in ["few", "all"]
    )
    figures = f"{every.wall_s:.0f} s, peak {every.peak_gb:.2f} GB"
    report("New York, 10,000 by 10,000 points", figures, "under 2 GB", every.peak_gb < 2)
    growth = every.peak_gb / few.peak_gb
    report("peak at ten times the origins", f"{growth:.2f}x", "within 20%", growth <= 1.2)


def main() -> None:
    gtfs_mosp.compile_kernels()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # cafein warns of each stop and point off the streets.
        versus(Path(folder, "feed"))
        metropolis(Path(folder))
