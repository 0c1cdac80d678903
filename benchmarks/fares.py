"""The front of time and fare to all stops, beside cafein's."""

import shutil
import tempfile
import tomllib
import zipfile
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.answers import no_worse
from benchmarks.measure import HELSINKI, PORTO_ALEGRE, Work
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


def race(
    contest: Contest, options: dict[str, Any], structure: Any, cutoffs: list[float], aim: float
) -> None:
    import cafein

    contest.ours.options |= {"max_transfers": RIDES - 1, "max_time": MINUTES}
    options |= {"criteria": "time,fare", **contest.ours.depart}

    def theirs(origin: str) -> pd.DataFrame:
        limits = {"cutoffs": cutoffs, "max_rides": RIDES, "max_travel_time": MINUTES}
        return cafein.fare_frontier(
            contest.theirs.network,
            [origin],
            contest.theirs.stops,
            contest.theirs.departure,
            1,
            structure,
            output_time_units="seconds",
            **limits,
        )

    ours = partial(contest.ours.ask, **options)
    names = {"to_id": "destination_id", "travel_time": "time_s", "money": "fare"}
    for table in ["fronts", "paths"]:
        tables = [
            (ours(table, n), theirs(n).query("to_id != from_id").rename(columns=names))
            for n in contest.checked
        ]
        no_worse(f"{contest.city.name}, (time, fare) as `{table}`", tables, time_s=0, fare=1e-6)
    contest.race(
        "(time, fare)", contest.each_table(ours, [aim, None]), Work(theirs, contest.origins)
    )


def main() -> None:
    for city, tariff, aim in [(HELSINKI, helsinki, 1), (PORTO_ALEGRE, porto_alegre, 2)]:
        with tempfile.TemporaryDirectory() as folder:
            contest = Contest(city, Path(folder, "feed"), 5 if city is HELSINKI else 20)
            race(contest, *tariff(contest), aim)
