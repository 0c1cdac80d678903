"""(time, transfers, fare) to all stops, beside cafein's front of time and fare."""

import shutil
import tempfile
import tomllib
import zipfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measure import HELSINKI, PORTO_ALEGRE, Work, report
from benchmarks.versus import Contest
from tests.kit.data import ROOT

RIDES, MINUTES = 5, 120


def helsinki(contest: Contest) -> tuple[dict[str, Any], Any, list[float]]:
    """The feed's zone tickets, without its rows for two routes that lie outside the extract."""
    from cafein.fares import zone_fare_structure

    import gtfs_mosp

    with zipfile.ZipFile(HELSINKI.feeds[0]) as archive:
        pd.read_csv(archive.open("fare_attributes.txt")).to_csv(
            contest.folder / "fare_attributes.txt", index=False
        )
        rules = pd.read_csv(archive.open("fare_rules.txt")).dropna(subset="contains_id")
        rules.to_csv(contest.folder / "fare_rules.txt", index=False)
    contest.ours.feeds = gtfs_mosp.load_feeds(contest.folder)
    structure = zone_fare_structure(
        shutil.make_archive(str(contest.folder), "zip", contest.folder), rules="zones"
    )
    return {}, structure, [0, 2.8, 5.6]


def porto_alegre(contest: Contest) -> tuple[dict[str, Any], Any, list[float]]:
    from cafein.fares import setup_fare_structure

    structure = setup_fare_structure(contest.theirs.network, 4.8)
    structure.max_discounted_transfers, structure.transfer_time_allowance = 1, 60
    kinds, routes = structure.fares_per_type, structure.fares_per_route
    kinds.loc[kinds["type"] == "RAIL", "fare"] = routes.loc[
        routes.fare_type == "RAIL", "route_fare"
    ] = 4.5
    kinds["allow_same_route_transfer"] = True
    pairs = [("BUS", "BUS", 7.2), ("BUS", "RAIL", 8.37), ("RAIL", "BUS", 8.37)]
    structure.fares_per_transfer = pd.DataFrame(pairs, columns=structure.fares_per_transfer.columns)
    tariff = tomllib.loads((ROOT / "configs/fares-porto-alegre.toml").read_text())
    return {"fares": tariff}, structure, [0, 4.5, 4.8, 7.2, 8.37, 9, 9.6, 12, 13.17, 14.4, 20]


def race(contest: Contest, options: dict[str, Any], structure: Any, cutoffs: list[float]) -> None:
    import cafein

    contest.ours.options |= {"max_transfers": RIDES - 1, "max_time": MINUTES}
    options |= {"criteria": "time,transfers,fare", **contest.ours.depart}

    def theirs(origin: str) -> pd.DataFrame:
        limits = {"cutoffs": cutoffs, "max_rides": RIDES, "max_travel_time": MINUTES}
        return cafein.fare_frontier(
            contest.theirs.network,
            [origin],
            contest.stops,
            contest.theirs.departure,
            1,
            structure,
            output_time_units="seconds",
            **limits,
        )

    # cafein does not walk before the first ride, so it may be slower to arrive, but never faster.
    origin, better, total = contest.origins[0], 0, 0
    paths = dict(list(contest.ours.ask("paths", origin, **options).groupby("destination_id")))
    for row in theirs(origin).query("to_id != from_id").itertuples():
        ours = paths[row.to_id].time_s[paths[row.to_id].fare <= row.money + 1e-6].min()
        better, total = better + (np.isnan(ours) or row.travel_time < ours), total + 1
    report(
        f"{contest.city.name}, cafein's rows that ours do not match or beat",
        f"{better} of {total:,}",
    )
    ours = contest.each_table(partial(contest.ours.ask, **options))
    contest.race("(time, transfers, fare)", ours, Work(theirs, contest.origins), 1, passes=2)


def main() -> None:
    for city, tariff in [(HELSINKI, helsinki), (PORTO_ALEGRE, porto_alegre)]:
        with tempfile.TemporaryDirectory() as folder:
            contest = Contest(city, Path(folder, "feed"), 5)
            race(contest, *tariff(contest))
