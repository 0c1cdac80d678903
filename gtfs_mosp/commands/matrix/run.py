"""This module is the `matrix` command, which streams many origins' results to a folder."""

from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from gtfs_mosp.batch.plan import Plan, in_groups
from gtfs_mosp.batch.resuming import NO_RIDE, Batch, fingerprint
from gtfs_mosp.commands.matrix import MatrixOptions
from gtfs_mosp.commands.matrix.pairs import stream_pairs
from gtfs_mosp.commands.matrix.parts import encode_part, origins_per_part
from gtfs_mosp.commands.result import Result, read_result
from gtfs_mosp.export.folder import check_folder
from gtfs_mosp.network.cache import digest
from gtfs_mosp.options import TABLES
from gtfs_mosp.options.values import as_list
from gtfs_mosp.prepare.backdrop import query_backdrop
from gtfs_mosp.prepare.feeds import Feeds, open_feeds, with_loading
from gtfs_mosp.prepare.pairs import PairSource, open_pairs
from gtfs_mosp.prepare.places import Where
from gtfs_mosp.prepare.pricing import read_prices, warn_of_unknown_fares
from gtfs_mosp.prepare.query import make_query, note_places
from gtfs_mosp.prepare.sources import Sources
from gtfs_mosp.results.record import Record
from gtfs_mosp.routing.groups import at_once


@MatrixOptions.document
def compute_matrix(
    feeds: Sources | Feeds,
    origins: Where | None = None,
    destinations: Where | None = None,
    *,
    pairs: PairSource | None = None,
    output: str | PathLike[str],
    **options: Any,
) -> Result:
    """Compute the fronts from many origins to many destinations, and stream them to a folder.

    Origins and destinations are all stops by default. `pairs` is a file or a data frame of trips,
    as for `find_paths`.

    Options are those of `gtfs-mosp matrix`. The same call resumes an interrupted run. The result
    reads its tables from the folder when they are used; a dry run has only `run["estimate"]`.
    """
    folder, record = Path(output), Record("matrix")
    check_folder(folder)
    if pairs is not None:
        search = open_pairs(feeds, pairs, origins, destinations, MatrixOptions, options, record)
        return stream_pairs(search, folder, record)
    chosen = MatrixOptions.parse(with_loading(feeds, options))
    origins, destinations = as_list(origins), as_list(destinations)
    prices, loaded = read_prices(chosen, record), open_feeds(feeds, chosen, record)
    query = make_query(loaded, origins, destinations, chosen, prices, record)
    check_folder(folder, sources=record.sources)
    note_places(query, origins, destinations, record)
    record.options["threads"] = chosen.cores
    groups = in_groups(len(query.origins), origins_per_part(query))
    plan = Plan(
        partial(encode_part, query, record.attribution or ""),
        groups,
        chosen.memory_limit,
        at_once=at_once(query),
    )
    # A matrix has no map, but that of its comparison must show what a scenario changes.
    backdrop = query_backdrop(loaded, query) if record.scenarios else {}
    record.fingerprint = digest(
        [fingerprint(record, [query.origins, query.destinations]), *backdrop]
    )
    batch = Batch(plan, TABLES[chosen.detail], chosen, record, record.fingerprint)
    if chosen.dry_run:
        batch.estimate()
        return Result({}, record)

    def conclude(notes: list[dict[str, Any]]) -> None:
        if not (chosen.no_transit or any(own["rides"] for own in notes)):
            record.warn(NO_RIDE)
        unpriced = {route for own in notes for route in own["unpriced"]}
        warn_of_unknown_fares(query.prepared, unpriced, record)

    batch.stream(folder, conclude, backdrop)
    return read_result(folder)
