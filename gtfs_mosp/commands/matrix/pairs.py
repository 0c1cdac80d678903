"""This module streams the results of a list of pairs to a folder, in parts of consecutive rows."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from gtfs_mosp.batch.manifest import Part
from gtfs_mosp.batch.plan import Plan, in_groups
from gtfs_mosp.batch.resuming import Batch, fingerprint
from gtfs_mosp.commands.matrix import MatrixOptions
from gtfs_mosp.commands.result import Result, read_result
from gtfs_mosp.export.folder import check_folder
from gtfs_mosp.export.formats import for_parquet, parquet_writer
from gtfs_mosp.jit.vectors import WIDTH
from gtfs_mosp.network.cache import digest
from gtfs_mosp.options import TABLES
from gtfs_mosp.prepare.pair_search import PairSearch
from gtfs_mosp.results.pair_tables import count_statuses, pair_layers
from gtfs_mosp.results.record import Record
from gtfs_mosp.search.shared.workspace import Workspace

_MOST_ROWS = {"summary": 2**16, "fronts": 2**16, "paths": 2**14, "legs": 2**12}
"""Parts are large, since only rows of one part can share a search or the loading of a network."""

_LEAST_PARTS = 16


def stream_pairs(search: PairSearch[MatrixOptions], folder: Path, record: Record) -> Result:
    """Search for all pairs in parts that can be resumed, or only estimate that."""
    options, count = search.options, len(search.ids)
    check_folder(folder, sources=record.sources)
    record.options["threads"] = options.cores
    most = _MOST_ROWS[options.detail] // (8 if search.query.options.in_window else 1)
    groups = in_groups(count, min(most, WIDTH * -(-count // (WIDTH * _LEAST_PARTS))))
    reduce = partial(_encode_part, search, record.attribution or "")
    at_once = WIDTH * (1 if options.needs_labels else 8)
    plan = Plan(reduce, groups, options.memory_limit, "Pairs", at_once)
    backdrop = search.backdrop if record.scenarios else {}
    record.fingerprint = digest([fingerprint(record, []), search.digest(), *backdrop])
    batch = Batch(plan, TABLES[options.detail], options, record, record.fingerprint)
    if options.dry_run:
        batch.estimate()
        return Result({}, record)

    def conclude(notes: list[dict[str, Any]]) -> None:
        statuses = np.sum([own["statuses"] for own in notes], axis=0)
        search.conclude(statuses, {route for own in notes for route in own["unpriced"]}, record)

    batch.stream(folder, conclude, backdrop)
    return read_result(folder)


def _encode_part(
    search: PairSearch[MatrixOptions], credit: str, rows: Sequence[int], workspace: Workspace
) -> Part:
    pieces, files, sizes = list(search.pieces(rows, workspace)), {}, {}
    for name, layer in pair_layers(pieces, search.ids).items():
        layer.credit, sink = credit, pa.BufferOutputStream()
        with parquet_writer(layer, sink) as writer:
            writer.write_table(for_parquet(layer.table))
        files[name], sizes[name] = sink.getvalue(), layer.size
    unpriced = sorted({route for piece in pieces for route in piece.unpriced})
    return Part(files, sizes, {"statuses": count_statuses(pieces).tolist(), "unpriced": unpriced})
