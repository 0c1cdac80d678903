"""This module is the `paths` command, which finds paths and keeps them in memory."""

from typing import Any

from gtfs_mosp.batch.plan import Plan, in_groups
from gtfs_mosp.batch.runner import run_plan
from gtfs_mosp.commands.paths.no_path import warn_of_missing_paths
from gtfs_mosp.commands.paths.pairs import paths_of_pairs
from gtfs_mosp.commands.paths.tables import place_layers
from gtfs_mosp.commands.result import Result
from gtfs_mosp.common.errors import FrontTooLargeError, InputError
from gtfs_mosp.options import PathOptions
from gtfs_mosp.options.values import as_list
from gtfs_mosp.prepare.backdrop import query_backdrop
from gtfs_mosp.prepare.feeds import Feeds, open_feeds, with_loading
from gtfs_mosp.prepare.pairs import PairSource, open_pairs
from gtfs_mosp.prepare.places import Where
from gtfs_mosp.prepare.pricing import read_prices, warn_of_unknown_fares
from gtfs_mosp.prepare.query import make_query, note_places
from gtfs_mosp.prepare.sources import Sources
from gtfs_mosp.results.backdrop import with_backdrop
from gtfs_mosp.results.record import Record
from gtfs_mosp.results.transit import transit_layers
from gtfs_mosp.routing.answers import Answer, unpriced_routes
from gtfs_mosp.routing.groups import answer_all, at_once
from gtfs_mosp.routing.query import Query


@PathOptions.document
def find_paths(
    feeds: Sources | Feeds,
    origins: Where | None = None,
    destinations: Where | None = None,
    *,
    pairs: PairSource | None = None,
    **options: Any,
) -> Result:
    """Find every Pareto-optimal path from each origin to each destination, or to every stop.

    A place is a stop id, a station id, a stop name, `"lat,lon"` or a shapely point. A file, a data
    frame or a GeoSeries holds many. `pairs` is a file or a data frame of trips, each with its own
    ends and time; its ids refer to the origins and destinations, if those are given.

    Options are those of `gtfs-mosp paths`, with underscores: `max_transfers=2`.
    The result has `paths`, `legs` and `summary`, or the tables of its `detail`.
    """
    if pairs is not None:
        record = Record("paths")
        search = open_pairs(feeds, pairs, origins, destinations, PathOptions, options, record)
        return paths_of_pairs(search, record)
    chosen, record = PathOptions.parse(with_loading(feeds, options)), Record("paths")
    origins, destinations = as_list(origins), as_list(destinations)
    if not origins:
        raise InputError("Name at least one origin, with --from or --origins.")
    prices = read_prices(chosen, record)
    loaded = open_feeds(feeds, chosen, record)
    query = make_query(loaded, origins, destinations, chosen, prices, record)
    note_places(query, origins, destinations, record)
    with record.timing("search"):
        answer = _answer_all(query)
    if not len(answer.pairs):
        raise InputError("--from and --to are the same place, or share a stop. Change one of them.")
    warn_of_missing_paths(
        loaded, query, answer, record, shared=isinstance(feeds, Feeds) and not chosen.scenario
    )
    warn_of_unknown_fares(query.prepared, unpriced_routes(query.prepared.route, answer), record)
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
    record.counts = {name: n for name, n in counts.items() if name in layers} | record.counts
    return Result(with_backdrop(layers, query_backdrop(loaded, query)), record)


def _answer_all(query: Query) -> Answer:
    """Search from the origins in turn, and keep all their paths in memory."""
    answers, size, options = list[Answer](), 0, query.options
    groups = in_groups(len(query.origins), at_once(query))

    def keep(number: int, found: list[Answer]) -> None:
        nonlocal size
        answers.extend(found)
        if (size := size + sum(answer.size for answer in found)) > options.memory_limit:
            raise FrontTooLargeError(
                f"The paths from the first {groups[number].stop:,} origins need more than "
                f"{options.max_memory:g} MB. Use `matrix`, which streams its result to "
                "disk; or raise --max-memory."
            )

    run_plan(Plan(lambda *job: list(answer_all(query, *job)), groups, options.memory_limit), keep)
    return Answer.join(answers)
