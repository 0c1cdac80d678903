"""This module is the `isochrones` command, which draws what origins reach within budgets."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import shapely

from gtfs_mosp.batch.plan import each_origin
from gtfs_mosp.batch.runner import run_plan
from gtfs_mosp.commands.isochrones import IsochroneOptions
from gtfs_mosp.commands.isochrones.last_walks import Arrivals, LastWalks
from gtfs_mosp.commands.isochrones.outlines import Area, Outlines
from gtfs_mosp.commands.isochrones.tables import isochrone_layers
from gtfs_mosp.commands.result import Result
from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.errors import FrontTooLargeError, InputError
from gtfs_mosp.common.text import some_of
from gtfs_mosp.options.values import as_list
from gtfs_mosp.prepare.feeds import Feeds, with_loading
from gtfs_mosp.prepare.places import Where
from gtfs_mosp.prepare.query import open_query
from gtfs_mosp.prepare.sources import Sources
from gtfs_mosp.prepare.waits import warn_of_shared_stops
from gtfs_mosp.results.record import Record
from gtfs_mosp.routing.query import Query
from gtfs_mosp.search.shared.workspace import Workspace

log = logging.getLogger(__name__)

_BYTES_PER_POINT = 100
"""An outline is held once as a shape, and a few times more while it is measured or written."""


@IsochroneOptions.document
def compute_isochrones(feeds: Sources | Feeds, origins: Where, **options: Any) -> Result:
    """Draw the area that each origin reaches by one path that keeps within all budgets.

    Options are those of `gtfs-mosp isochrones`: `within={"time": [15, 30], "transfers": [0, 4]}`.
    The result's `isochrones` has a multipolygon for each origin and each combination of budgets.
    """
    chosen, record = IsochroneOptions.parse(with_loading(feeds, options)), Record("isochrones")
    check_budgets(chosen)
    if not as_list(origins):
        raise InputError("Name at least one origin, with --from or --origins.")
    searched = chosen.for_search()
    query = open_query(feeds, origins, None, searched, record)
    warn_of_shared_stops(record)
    for warning in chosen.limit_warnings():
        record.warn(warning)
    if query.options.in_window:
        log.info("In a timetable window, a point counts if any departure reaches it in time.")

    walks, shapes, unpriced, size = LastWalks(query, list(chosen.other_budgets)), [], [], 0

    def search(origin: int, workspace: Workspace) -> Arrivals:
        with record.timing("search"):
            return walks.search(origin, workspace)

    def draw(origin: int, arrivals: Arrivals) -> None:
        nonlocal size
        with record.timing("draw"):
            for shape in _draw(query, walks, arrivals, chosen.within):
                shapes.append(shape)
                size += _BYTES_PER_POINT * shapely.get_num_coordinates(shape)
                if size > chosen.memory_limit:
                    raise FrontTooLargeError(
                        f"The first {len(shapes):,} areas need more than {chosen.max_memory:g} MB. "
                        "Ask for fewer origins or budgets, or raise --max-memory."
                    )
        if np.isnan(arrivals.used.get("fare", 0)).any():
            unpriced.append(query.origins.ids[origin])

    run_plan(each_origin(search, len(query.origins), chosen.memory_limit), draw)
    if unpriced:
        record.warn(
            f"An unknown fare is not within a fare budget, and some paths from {some_of(unpriced)} "
            "have one. Price every route with --fares."
        )
    sets = [dict(zip(chosen.within, own, strict=True)) for own in product(*chosen.within.values())]
    layers = isochrone_layers(query, sets, np.array(shapes, object))
    record.counts = {"isochrones": len(shapes), "origins": len(query.origins)}
    return Result(layers, record)


def check_budgets(options: IsochroneOptions, _: object = None) -> None:
    if not options.within:
        raise InputError("Give a budget, such as --within time=15,30,45.")


def _draw(
    query: Query, walks: LastWalks, arrivals: Arrivals, within: Mapping[str, Sequence[float]]
) -> Iterator[shapely.MultiPolygon]:
    """Draw one origin's area for each set of budgets. Each is built on those just inside it."""
    sets = [dict(zip(within, amounts, strict=True)) for amounts in product(*within.values())]
    reached = arrivals.points[walks.metres_left(arrivals, sets[-1]) != NONE]
    if not len(reached):
        yield from [shapely.MultiPolygon()] * len(sets)
        return
    outlines = Outlines(reached[-1], query.options.detour, query.prepared.footways.walker.streets)
    drawn: dict[tuple[int, ...], tuple[Array, Area]] = {}
    for place, own in zip(np.ndindex(*map(len, within.values())), sets, strict=True):
        inner = [drawn[*place[:n], at - 1, *place[n + 1 :]] for n, at in enumerate(place) if at]
        metres = new = walks.metres_left(arrivals, own)
        for before, _ in inner:
            new = np.where(metres == before, NONE, new)  # That walk is drawn already.
        area = outlines.draw(arrivals.points, new, [area for _, area in inner])
        drawn[place] = metres, area
        drawn.pop((place[0] - 1, *place[1:]), None)  # No later area is built on it.
        yield outlines.in_degrees(area.shape)
