"""This module compiles the kernels that a first search needs, by running a feed of one trip."""

import tempfile
from pathlib import Path
from typing import Any

import numba

from gtfs_mosp.inputs.places import gather, typed_place
from gtfs_mosp.jit import storage
from gtfs_mosp.options import Loading, PathOptions
from gtfs_mosp.prepare.pricing import read_prices
from gtfs_mosp.prepare.search import build_query
from gtfs_mosp.prepare.store import FeedStore
from gtfs_mosp.results.record import Record
from gtfs_mosp.results.transit import transit_layers
from gtfs_mosp.routing.groups import in_lanes
from gtfs_mosp.search.shared.workspace import Workspace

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

_GENERAL: list[dict[str, Any]] = [
    {"model": "timetable", "costs": {"own": {"per_km": 1}}},
    {"detail": "summary", "criteria": "time", "model": "timetable"},
    {"detail": "fronts", "criteria": "time,transfers"},
]
"""Queries that between them use every kernel but the specialised ones."""


def compile_general(*, again: bool = False) -> None:
    """Compile all that small jobs need in one go, unless that has been done on this machine."""
    if not numba.config.DISABLE_JIT and (again or not storage.marker("general").exists()):
        storage.marker("general").touch()
        run_queries(_GENERAL, specialised=False)


def run_queries(queries: list[dict[str, Any]], specialised: bool) -> None:
    """Answer queries with these options, and with `to` as their destination."""
    with tempfile.TemporaryDirectory() as folder:
        for name, text in _FEED.items():
            Path(folder, f"{name}.txt").write_text(f"{text}\n", "utf-8")
        feeds = FeedStore(folder, Loading.parse({"no_cache": True}))
    origin, end = (gather([typed_place(feeds.region, stop, print)]) for stop in "AB")
    for given in queries:
        given = {
            "date": "2026-01-05",
            "window": None if "depart" in given else "08:00-08:10",
            **given,
        }
        destination, options = end if given.pop("to", None) else None, PathOptions.parse(given)
        record = Record("compile", is_silent=True)
        query = build_query(
            feeds, origin, destination, options, read_prices(options, record), record
        )
        query.specialised = specialised
        workspace = Workspace(options.memory_limit)
        answer = query.answer(0, workspace)
        if query.in_lanes:
            next(in_lanes(query, [0], workspace))
        for layer in transit_layers(query, answer, geometry=True).values():
            layer.build()
            if layer.draw:
                layer.draw()
