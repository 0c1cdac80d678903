"""This module is the `paths` command, which finds paths and keeps them in memory."""

from collections import deque
from contextlib import suppress
from typing import Any

from gtfs_mosp.commands.criteria import read_charges, warn_of_unknown_fares
from gtfs_mosp.commands.feeds import Feeds, open_feeds, with_loading
from gtfs_mosp.commands.no_path import warn_of_missing_paths
from gtfs_mosp.commands.places import Where
from gtfs_mosp.commands.query import make_query, note_places
from gtfs_mosp.commands.report import Report
from gtfs_mosp.commands.result import Result
from gtfs_mosp.commands.sources import Sources
from gtfs_mosp.common.errors import FrontTooLargeError, InputError
from gtfs_mosp.common.progress import steps
from gtfs_mosp.options import PathOptions
from gtfs_mosp.options.values import as_list
from gtfs_mosp.results.places import place_layers
from gtfs_mosp.results.transit import transit_layers
from gtfs_mosp.routing.answers import Answer, unpriced_routes
from gtfs_mosp.routing.query import Query
from gtfs_mosp.search.shared.workspace import Workspace

_idle: deque[Workspace] = deque(maxlen=1)
"""The last query's workspace. Setting up fresh memory takes longer than a short search."""


@PathOptions.document
def find_paths(
    feeds: Sources | Feeds, origins: Where, destinations: Where | None = None, **options: Any
) -> Result:
    """Find every Pareto-optimal path from each origin to each destination, or to every stop.

    A place is a stop id, a station id, a stop name, `"lat,lon"` or a shapely point. A file, a data
    frame or a GeoSeries holds many.

    Options are those of `gtfs-mosp paths`, with underscores: `max_transfers=2`.
    The result has `paths`, `legs` and `summary`, or the tables of its `detail`.
    """
    chosen, report = PathOptions.parse(with_loading(feeds, options)), Report("paths")
    origins, destinations = as_list(origins), as_list(destinations)
    if not origins:
        raise InputError("Name at least one origin, with --from or --origins.")
    charges = read_charges(chosen, report)
    loaded = open_feeds(feeds, chosen, report)
    query = make_query(loaded, origins, destinations, chosen, charges, report)
    note_places(query, origins, destinations, report)
    with report.timing("search"):
        answer = _answer_all(query)
    if not len(answer.pairs):
        raise InputError("--from and --to are the same place, or share a stop. Change one of them.")
    warn_of_missing_paths(loaded, query, answer, report, shared=loaded is feeds)
    warn_of_unknown_fares(query.prepared, unpriced_routes(query.prepared.route, answer), report)
    layers = transit_layers(query, answer, not chosen.no_geometry)
    if not chosen.no_geometry:
        layers |= place_layers(query.origins, query.destinations)
    counts = {
        "paths": len(answer.paths),
        "fronts": answer.vectors.shape[1],
        "legs": answer.leg_count if "legs" in layers else 0,
        "summary": len(answer.pairs),
        "places": len(query.origins.polygons) + len(query.destinations.polygons),
    }
    counts = {name: count for name, count in counts.items() if name in layers}
    places = {"origins": len(query.origins), "destinations": len(query.destinations)}
    return Result(layers, report.record(counts | places))


def _answer_all(query: Query) -> Answer:
    """Search from each origin in turn, and keep all their paths in memory."""
    workspace = Workspace(query.options.budget)
    with suppress(IndexError):
        if (idle := _idle.pop()).budget == workspace.budget:
            workspace = idle
    answers, size = [], 0
    for origin in steps(range(len(query.origins)), "Searching"):
        answers.append(query.answer(origin, workspace))
        size += answers[-1].size
        if size > query.options.budget:
            raise FrontTooLargeError(
                f"The paths from the first {origin + 1:,} origins need more than "
                f"{query.options.max_memory:g} MB. Use `matrix`, which streams its result to "
                "disk; or raise --max-memory."
            )
    if workspace.is_small:
        _idle.append(workspace)
    return Answer.join(answers)
