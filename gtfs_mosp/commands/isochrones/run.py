"""This module is the `isochrones` command, which draws the areas within budgets of places."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import shapely

from gtfs_mosp.batch.plan import each_origin
from gtfs_mosp.batch.runner import run_plan
from gtfs_mosp.commands.isochrones import IsochroneOptions
from gtfs_mosp.commands.isochrones.first_legs import FirstLegs
from gtfs_mosp.commands.isochrones.last_legs import LastLegs
from gtfs_mosp.commands.isochrones.outlines import draw_areas
from gtfs_mosp.commands.isochrones.street_legs import StreetLegs, Ways
from gtfs_mosp.commands.isochrones.tables import isochrone_layers
from gtfs_mosp.commands.result import Result
from gtfs_mosp.common.errors import FrontTooLargeError, InputError
from gtfs_mosp.common.text import listed, some_of
from gtfs_mosp.options.values import as_list
from gtfs_mosp.prepare.backdrop import query_backdrop
from gtfs_mosp.prepare.feeds import Feeds, open_feeds, with_loading
from gtfs_mosp.prepare.places import Where
from gtfs_mosp.prepare.pricing import read_prices
from gtfs_mosp.prepare.query import make_query
from gtfs_mosp.prepare.sources import Sources
from gtfs_mosp.prepare.waits import warn_of_shared_stops
from gtfs_mosp.results.record import Record
from gtfs_mosp.search.shared.workspace import Workspace
from gtfs_mosp.streets.graph import UNITS_PER_DEGREE
from gtfs_mosp.streets.mapped_roads import MappedRoads

log = logging.getLogger(__name__)

_BYTES_PER_POINT = 100
"""An outline is held once as a shape, and a few times more while it is measured or written."""

_STICKING_OUT = 0.001
"""About this share of the roads' points lies beyond each side of an extract, on ways kept whole."""


@IsochroneOptions.document
def compute_isochrones(
    feeds: Sources | Feeds,
    origins: Where | None = None,
    destinations: Where | None = None,
    **options: Any,
) -> Result:
    """Draw the area that each origin reaches by one path that keeps within all budgets.

    With `destinations` in place of `origins`, draw the area from which each of them is reached.
    That needs the headway model or `arrive`.

    Options are those of `gtfs-mosp isochrones`: `within={"time": [15, 30], "transfers": [0, 4]}`.
    The result's `isochrones` has a multipolygon for each place and each combination of budgets.
    """
    chosen, record = IsochroneOptions.parse(with_loading(feeds, options)), Record("isochrones")
    check_isochrones(chosen, {"origins": origins, "destinations": destinations})
    role = "destination" if as_list(destinations) else "origin"
    searched = chosen.for_search()
    prices, loaded = read_prices(searched, record), open_feeds(feeds, searched, record)
    query = make_query(loaded, origins, destinations, searched, prices, record, one_sided=True)
    warn_of_shared_stops(record)
    for warning in chosen.limit_warnings():
        record.warn(warning)
    if query.options.in_window:
        log.info("In a timetable window, a point counts if any departure reaches it in time.")

    ends = (LastLegs if role == "origin" else FirstLegs)(query, list(chosen.other_budgets))
    places, shapes, unpriced, size = getattr(query, f"{role}s"), [], [], 0

    def search(place: int, workspace: Workspace) -> dict[str, Ways]:
        with record.timing("search"):
            return ends.search(place, workspace)

    def draw(place: int, ways: dict[str, Ways]) -> None:
        nonlocal size
        with record.timing("draw"):
            for shape in draw_areas(ends.legs, ways, chosen.within, chosen.detour):
                shapes.append(shape)
                size += _BYTES_PER_POINT * shapely.get_num_coordinates(shape)
                if size > chosen.memory_limit:
                    raise FrontTooLargeError(
                        f"The first {len(shapes):,} areas need more than {chosen.max_memory:g} MB. "
                        "Ask for fewer places or budgets, or raise --max-memory."
                    )
        if any(np.isnan(own.used.get("fare", 0)).any() for own in ways.values()):
            unpriced.append(places.ids[place])

    plan = each_origin(search, len(places), chosen.memory_limit)
    run_plan(replace(plan, noun=f"{role}s".capitalize()), draw)
    if unpriced:
        whose = f"{'from' if role == 'origin' else 'to'} {some_of(unpriced)}"
        record.warn(
            f"An unknown fare is not within a fare budget, and some paths {whose} "
            "have one. Price every route with --fares."
        )
    sets = [dict(zip(chosen.within, own, strict=True)) for own in product(*chosen.within.values())]
    _warn_of_edges(ends.legs.values(), shapes, record)
    layers = isochrone_layers(query, role, sets, np.array(shapes, object))
    record.counts = {"isochrones": len(shapes), f"{role}s": len(places)}
    return Result(layers | query_backdrop(loaded, query), record)


def check_isochrones(options: IsochroneOptions, inputs: Mapping[str, Any]) -> None:
    """Refuse what can be found wrong before any feed or table of places is read."""
    if not options.within:
        raise InputError("Give a budget, such as --within time=15,30,45.")
    is_outward, is_inward = (
        any(as_list(inputs.get(key)) for key in keys)
        for keys in (["from", "origins"], ["to", "destinations"])
    )
    if is_outward and is_inward:
        raise InputError("An area is either --from a place or --to it. Make a run for each.")
    if not (is_outward or is_inward):
        raise InputError(
            "Name at least one place, with --from or --origins, or else with --to. In a config, "
            "--to counts only inside the job."
        )
    if is_inward and options.timetabled and options.arrive is None:
        raise InputError(
            "On a timetable, the area from which a place is reached needs a time to be there. "
            "Give --arrive and no other time, or use the headway model."
        )


def _warn_of_edges(
    legs: Iterable[StreetLegs], shapes: Sequence[shapely.MultiPolygon], record: Record
) -> None:
    """Warn if rides come to the edge of the extract, which then cuts the areas short."""
    roads = [own.streets.graph.coordinates for own in legs if isinstance(own.streets, MappedRoads)]
    if not roads or shapely.is_empty(shapes).all():
        return
    shares = [_STICKING_OUT, 1 - _STICKING_OUT]
    edges = np.quantile(np.concatenate(roads), shares, axis=0).ravel() / UNITS_PER_DEGREE
    is_past = (shapely.total_bounds(shapes) - edges) * [-1, -1, 1, 1] > 0
    if sides := np.array(["west", "south", "east", "north"])[is_past].tolist():
        record.warn(
            f"An area reaches the edge of the streets in the {listed(sides)}. If roads go on from "
            "there, it is too small: give --streets a larger extract."
        )
