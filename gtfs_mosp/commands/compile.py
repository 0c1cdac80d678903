"""The `compile` command, and the compiling that the first search on a machine does by itself."""

import tempfile
from pathlib import Path
from typing import Any

import numba
import numpy as np
import pandas as pd

from gtfs_mosp.commands.query import open_query
from gtfs_mosp.commands.report import Report
from gtfs_mosp.commands.solve import solve
from gtfs_mosp.comparison.verdicts import judge_fronts
from gtfs_mosp.jit import storage
from gtfs_mosp.options import PathOptions
from gtfs_mosp.results.transit import transit_layers
from gtfs_mosp.search.shared.workspace import Workspace
from gtfs_mosp.streets.area import Area
from gtfs_mosp.streets.build import build_graph
from gtfs_mosp.streets.graph import Segments
from gtfs_mosp.streets.mapped import MappedStreets
from gtfs_mosp.streets.rules import Use

_FEED = {
    "agency": "agency_name,agency_timezone\nA,Etc/UTC",
    "calendar_dates": "service_id,date,exception_type\nS,20260105,1",
    "fare_attributes": "fare_id,price,currency_type,payment_method,transfers\nF,1,EUR,0,0",
    "routes": "route_id,route_short_name,route_type\nR,R,3",
    "stops": "stop_id,stop_name,stop_lat,stop_lon\nA,A,1,1\nB,B,1,1.01",
    "stop_times": "trip_id,stop_id,stop_sequence,arrival_time,departure_time\n"
    "T,A,1,08:00:00,08:00:00\nT,B,2,08:05:00,08:05:00",
    "trips": "route_id,service_id,trip_id\nR,S,T",
}
"""A feed of one trip. Kernels are compiled by running them, and any data will do for that."""

_GENERAL: list[dict[str, Any]] = [{"model": "timetable", "costs": {"own": {"per_km": 1}}}]
"""Queries that between them use every kernel but the specialised ones."""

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

    This covers every query, walks on streets, and the faster, specialised searches for the usual
    criteria. It takes a minute or two, and nothing if all is compiled already.
    """
    compile_general(again=True)
    _run(_SPECIALISED, specialised=True)
    _walk_on_streets()
    judge_fronts(np.eye(2), np.eye(2), np.zeros((2, 4)))
    solve(pd.DataFrame({"from_node": ["A"], "to_node": ["B"], "time": [1]}), "A")


def compile_general(*, again: bool = False) -> None:
    """Compile all that small jobs need in one go, unless that has been done on this machine."""
    if not numba.config.DISABLE_JIT and (again or not storage.marker("general").exists()):
        storage.marker("general").touch()
        _run(_GENERAL, specialised=False)


def _walk_on_streets() -> None:
    """Run the kernels that `--streets` needs, on a graph of one edge."""
    tail, head, way = np.array([[0], [1], [0]], np.int32)
    nowhere, coordinates = np.zeros(2, np.int8), np.array([[0, 0], [0, 1000]], np.int32)
    ways = np.ones(1, np.int64), np.array([Use.WALK | Use.LINK], np.int16)
    segments, points = (
        Segments(coordinates, nowhere, nowhere > 0, tail, head, way, *ways),
        np.eye(2) / 1e4,
    )
    graph = build_graph(segments, Area.around(points, 0), points[:0])
    streets = MappedStreets(graph, "", 300, 1, threads=1)
    streets.within(points, points, 100)
    streets.metres(points, points)
    streets.reach(points, np.ones(2))


def _run(queries: list[dict[str, Any]], specialised: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, text in _FEED.items():
            Path(folder, f"{name}.txt").write_text(f"{text}\n", "utf-8")
        for given in queries:
            window = None if "depart" in given else "08:00-08:10"
            given = {"date": "2026-01-05", "window": window, "no_cache": True, **given}
            destination, options = given.pop("to", None), PathOptions.parse(given)
            query = open_query(folder, "A", destination, options, Report("compile", silent=True))
            query.specialised = specialised
            answer = query.answer(0, Workspace(options.budget))
            for layer in transit_layers(query, answer, geometry=True).values():
                layer.build()
                if layer.draw:
                    layer.draw()
