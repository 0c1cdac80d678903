"""`assign` beside AequilibraE in London, and beside a matrix in Porto Alegre, on one thread."""

import os
import runpy
import tempfile
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gtfs_mosp
from benchmarks.measure import (
    FEEDS,
    NEW_YORK,
    PORTO_ALEGRE,
    City,
    Usage,
    Work,
    command,
    cpu_ms,
    in_turns,
    random_stops,
    report,
)
from tests.kit.data import REAL

DEMAND = REAL / "demand"
LONDON: dict[str, Any] = {"date": "2025-05-07", "window": "07:00-19:00", "no_geometry": True}

_CHANGE_S = 480 + 60
"""AequilibraE's default penalty for alighting, and our default margin for a change."""


def optimal_strategies(feeds: gtfs_mosp.Feeds, demand: pd.DataFrame) -> Callable[[], pd.DataFrame]:
    """Prepare AequilibraE's graph and matrix, and return the function that loads the links.

    The graph is the least that the method needs: a node for each station, and two for each link of
    a line. A wait is half the headway, as ours is.
    """
    os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"
    from aequilibrae.matrix import from_df
    from aequilibrae.routing.transit_graph import TransitGraph
    from aequilibrae.transit import TransitAssignment, TransitClass

    network = gtfs_mosp.build_network(feeds, **LONDON)
    links = network.links[~network.links.shared].reset_index(drop=True)
    station = network.stops.set_index("stop_id").station_id.astype(int)
    start, end = (links[name].map(station) for name in ["from_stop_id", "to_stop_id"])
    leaving = station.max() + 1 + 2 * links.index.to_series()
    arriving = leaving + 1

    def edges(tail: Any, head: Any, seconds: Any, frequency: Any = np.inf) -> pd.DataFrame:
        """In its transit graphs, an edge leads from the `b_node` to the `a_node`."""
        return pd.DataFrame(
            {"b_node": tail, "a_node": head, "seconds": seconds, "frequency": frequency}
        )

    kinds = [
        edges(leaving, arriving, links.in_vehicle_s),
        edges(leaving - 1, leaving, links.dwell_s)[links.link_index > 0],
        edges(start, leaving, 0, 1 / links.wait_s.astype(float))[links.can_board],
        edges(arriving, end, _CHANGE_S)[links.can_alight],
    ]
    table = pd.concat(kinds, ignore_index=True).astype({"seconds": float})
    table = table.assign(link_id=table.index + 1, direction=1)
    zones = np.unique(station)
    graph = TransitGraph(
        table, zones, "seconds", "frequency", pd.DataFrame({"taz_id": zones, "node_id": zones})
    )
    trips = demand.astype({"origin_id": int, "destination_id": int})
    matrix = from_df(trips, "origin_id", "destination_id", index=zones)

    def load() -> pd.DataFrame:
        assignment = TransitAssignment()
        assignment.add_class(TransitClass(name="all", matrix=matrix, graph=graph))
        assignment.set_time_field("seconds")
        assignment.set_frequency_field("frequency")
        assignment.set_algorithm("optimal-strategies")
        assignment.set_cores(1)
        assignment.execute()
        return links.assign(riders=assignment.results().all_volume[links.index + 1].to_numpy())

    return load


def london(passes: int = 5) -> None:
    """Each side goes from its prepared network, and the demand in memory, to the links' loads."""
    feeds = gtfs_mosp.load_feeds(DEMAND / "london_tube.zip")
    ids = {"origin_id": str, "destination_id": str}
    demand = pd.read_csv(DEMAND / "london_od_2015.csv", dtype=ids)
    error = runpy.run_path(str(DEMAND / "score_london.py"))["error"]

    def ours(_: object = None) -> pd.DataFrame:
        return gtfs_mosp.assign_demand(feeds, demand, max_walk=0, threads=1, **LONDON).links

    own = error(ours())
    report("London, our error", f"{own:.1%}", "at most 6.5%", own <= 0.065)
    if not find_spec("aequilibrae"):
        report("London", f"{cpu_ms(ours, [None]):.0f} ms; AequilibraE is not installed")
        return
    theirs = optimal_strategies(feeds, demand)
    report("London, AequilibraE's error", f"{error(theirs()):.1%}")
    we, they = in_turns([Work(ours, [None]), Work(lambda _: theirs(), [None])], passes)
    figures = f"{we:.0f} ms, AequilibraE {they:.0f} ms, {they / we:.2f}x as fast"
    report(f"London, {len(demand):,} pairs", figures, "faster", we < they)


def bart() -> None:
    feeds, demand = gtfs_mosp.load_feeds(FEEDS / "bart.zip"), DEMAND / "bart_od_2023-05_weekday.csv"
    options = {"date": "2023-05-18", "window": "07:00-09:00", "threads": 1, "no_geometry": True}
    for model in ["headway", "timetable"]:
        spent = cpu_ms(
            lambda model: gtfs_mosp.assign_demand(feeds, demand, model=model, **options).links,
            [model],
            repeats=2,
        )
        report(f"BART, 2,500 pairs over two hours, {model}", f"{spent / 1000:.2f} s")


def write_demand(zones: Path, folder: Path) -> Path:
    """Write a square table with made-up trips for every pair of the zones."""
    ids = pd.read_csv(zones, dtype=str).id
    trips = np.random.default_rng(1).integers(1, 10, (len(ids), len(ids)))
    pd.DataFrame(trips, ids, ids.to_numpy()).to_csv(folder / "demand.csv")
    return folder / "demand.csv"


def run(name: str, city: City, zones: Path, *more: object) -> Usage:
    """Run a whole command between all zones, from cached feeds to Parquet files."""
    given = "--date", city.date, "--window", city.window(2), "--threads", 1, "--format", "parquet"
    ends = "--origins", zones, "--destinations", zones
    with tempfile.TemporaryDirectory() as output:
        return command(name, *city.feeds, *given, *ends, *more, "-o", output)


def porto_alegre(folder: Path) -> None:
    city, zones, few = PORTO_ALEGRE, FEEDS / "poa_hexgrid.csv", folder / "few.csv"
    pd.read_csv(zones)[:5].to_csv(few, index=False)
    run("matrix", city, few, "--shortlist")  # These two fill the cache with both networks.
    run("assign", city, few, "--demand", write_demand(few, folder))

    ours = run("assign", city, zones, "--demand", write_demand(zones, folder))
    figures = f"{ours.cpu_s:.1f} s, peak {ours.peak_gb:.2f} GB"
    report("Porto Alegre, 1,227 x 1,227 zones", figures, "under 1.5 GB", ours.peak_gb < 1.5)
    for flags in [["--shortlist"], ["--shortlist", "--common-lines"]]:
        other = run("matrix", city, zones, *flags)
        ratio = other.cpu_s / ours.cpu_s
        figures = (
            f"{other.cpu_s:.1f} s, peak {other.peak_gb:.2f} GB; assign is {ratio:.2f}x as fast"
        )
        report(f"their matrix {' '.join(flags)}", figures, "faster", ratio > 1)


def new_york(folder: Path, count: int = 3000) -> None:
    """The zones lie up to about 300 m from random stops."""
    feeds, zones = gtfs_mosp.load_feeds(NEW_YORK.feeds), folder / "zones.csv"
    stops = feeds.stops.set_index("stop_id").geometry[random_stops(feeds, NEW_YORK, count)]
    at = stops.get_coordinates().to_numpy()
    at = at + np.random.default_rng(1).uniform(-0.002, 0.002, at.shape)
    pd.DataFrame(at, columns=["lon", "lat"]).to_csv(zones, index_label="id")
    usage = run("assign", NEW_YORK, zones, "--demand", write_demand(zones, folder))
    figures = f"{usage.cpu_s:.0f} s, peak {usage.peak_gb:.2f} GB"
    report(f"New York, {count:,} x {count:,} zones", figures)


def main() -> None:
    gtfs_mosp.compile_kernels()
    london()
    bart()
    with tempfile.TemporaryDirectory() as folder:
        porto_alegre(Path(folder))
        new_york(Path(folder))
