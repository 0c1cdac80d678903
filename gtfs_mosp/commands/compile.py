"""This module compiles every kernel ahead of its use."""

from typing import Any

import numpy as np
import pandas as pd

from gtfs_mosp.commands.solve.run import solve
from gtfs_mosp.comparison.verdicts import judge_fronts
from gtfs_mosp.prepare.warm_up import compile_general, run_queries
from gtfs_mosp.streets.area import Area
from gtfs_mosp.streets.build import build_graph
from gtfs_mosp.streets.graph import Segments
from gtfs_mosp.streets.mapped import MappedStreets
from gtfs_mosp.streets.mapped_roads import MappedRoads
from gtfs_mosp.streets.profiles import road_rules
from gtfs_mosp.streets.specs import RoadSpec

_SPECIALISED: list[dict[str, Any]] = [
    {},
    {"model": "timetable"},
    {"detail": "fronts"},
    {"detail": "fronts", "criteria": "time,transfers"},
    {"criteria": "time,transfers"},
    {"criteria": "time,transfers", "depart": "08:00"},
    {"criteria": "time,transfers", "depart": "08:00", "to": "B"},
]


def compile_kernels() -> None:
    """Compile the searches for this machine now, so that later runs need not stop for that.

    This covers every query, walks and rides on streets, and the faster, specialised searches for
    the usual criteria. It takes a minute or two, and nothing if all is compiled already.
    """
    compile_general(again=True)
    run_queries(_SPECIALISED, specialised=True)
    _search_streets()
    judge_fronts(np.eye(2), np.eye(2), np.zeros((2, 4)))
    solve(pd.DataFrame({"from_node": ["A"], "to_node": ["B"], "time": [1]}), "A")


def _search_streets() -> None:
    """Run the kernels that `--streets` needs, on a graph of one edge."""
    tail, head, way = np.array([[0], [1], [0]], np.int32)
    use = road_rules("bike").way({"highway": "residential"})
    nowhere, coordinates = np.zeros(2, np.int8), np.array([[0, 0], [0, 1000]], np.int32)
    ways = np.ones(1, np.int64), np.array([use], np.int64)
    segments = Segments(coordinates, nowhere, nowhere > 0, tail, head, way, *ways)
    points = np.eye(2) / 1e4
    graph = build_graph(segments, Area.around(points, 0), points[:0])
    streets = MappedStreets(graph, 300, 1, threads=1)
    streets.within(points, points, 100)
    streets.metres(points, points)
    streets.reach(points, np.ones(2))
    roads = MappedRoads(graph, RoadSpec("bike", None, 1, 4, 1), 300, threads=1)
    roads.within(points, points, 100)
    roads.lines(points, points[::-1])
    roads.reach(points, np.eye(2), np.eye(2), backward=False)
