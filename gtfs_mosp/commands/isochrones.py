"""This module is the `isochrones` command, which draws what origins reach within budgets."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import shapely

from gtfs_mosp.analysis.last_walks import Arrivals, LastWalks
from gtfs_mosp.analysis.outlines import Area, Outlines
from gtfs_mosp.commands.feeds import Feeds, with_loading
from gtfs_mosp.commands.places import Where
from gtfs_mosp.commands.query import open_query
from gtfs_mosp.commands.report import Report, some_of
from gtfs_mosp.commands.result import Result
from gtfs_mosp.commands.sources import Sources
from gtfs_mosp.commands.waits import warn_of_shared_stops
from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.errors import FrontTooLargeError, InputError
from gtfs_mosp.common.progress import steps
from gtfs_mosp.options import IsochroneOptions
from gtfs_mosp.options.values import as_list
from gtfs_mosp.results.isochrones import isochrone_layers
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
    chosen, report = IsochroneOptions.parse(with_loading(feeds, options)), Report("isochrones")
    if not as_list(origins):
        raise InputError("Name at least one origin, with --from or --origins.")
    searched = chosen.for_search()
    query = open_query(feeds, origins, None, searched, report)
    warn_of_shared_stops(report)
    for warning in chosen.limit_warnings():
        report.warn(warning)
    if query.options.in_window:
        log.info("In a timetable window, a point counts if any departure reaches it in time.")

    walks, workspace = LastWalks(query, list(chosen.other_budgets)), Workspace(chosen.budget)
    shapes, unpriced, size = [], [], 0
    for origin in steps(range(len(query.origins)), "Origins"):
        with report.timing("search"):
            arrivals = walks.search(origin, workspace)
        with report.timing("draw"):
            for shape in _draw(query, walks, arrivals, chosen.within):
                shapes.append(shape)
                size += _BYTES_PER_POINT * shapely.get_num_coordinates(shape)
                if size > chosen.budget:
                    raise FrontTooLargeError(
                        f"The first {len(shapes):,} areas need more than {chosen.max_memory:g} MB. "
                        "Ask for fewer origins or budgets, or raise --max-memory."
                    )
        if np.isnan(arrivals.used.get("fare", 0)).any():
            unpriced.append(query.origins.ids[origin])
    if unpriced:
        report.warn(
            f"An unknown fare is not within a fare budget, and some paths from {some_of(unpriced)} "
            "have one. Price every route with --fares."
        )
    sets = [dict(zip(chosen.within, own, strict=True)) for own in product(*chosen.within.values())]
    layers = isochrone_layers(query, sets, np.array(shapes, object))
    return Result(layers, report.record({"isochrones": len(shapes), "origins": len(query.origins)}))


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
