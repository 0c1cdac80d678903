"""This module cuts a matrix into parts, and computes each as the Parquet files of a few origins."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack

import pyarrow as pa
import pyarrow.parquet as pq

from gtfs_mosp.batch.manifest import Part
from gtfs_mosp.export.formats import for_parquet, parquet_writer
from gtfs_mosp.options import TABLES
from gtfs_mosp.results.transit import transit_layers
from gtfs_mosp.routing.answers import Answer, unpriced_routes
from gtfs_mosp.routing.groups import answer_all, at_once
from gtfs_mosp.routing.query import Query
from gtfs_mosp.search.shared.workspace import Workspace

_PAIRS_PER_PART = 2**15
_LEAST_PARTS = 64
_PATHS_PER_ROW_GROUP = 250_000
_WEIGHTS = {"summary": 1 / 8, "fronts": 1 / 2, "paths": 1, "legs": 4}
"""The relative size of a pair's rows at each level of detail."""


def origins_per_part(query: Query) -> int:
    options = query.options
    weight = _WEIGHTS[options.detail]
    weight *= 8 if options.in_window and options.detail != "summary" else 1
    if {*options.criteria} <= {"time", "transfers"}:
        weight /= 8  # Their fronts are short.
    fitting = _PAIRS_PER_PART / weight / len(query.destinations)
    passes = min(fitting, len(query.origins) / _LEAST_PARTS) / at_once(query)
    return at_once(query) * max(1, int(passes))


def encode_part(query: Query, credit: str, origins: Sequence[int], workspace: Workspace) -> Part:
    """Search from some origins, and encode their tables with the credit for their sources."""
    sinks = {name: pa.BufferOutputStream() for name in TABLES[query.options.detail]}
    rows, rides, unpriced = dict.fromkeys(sinks, 0), 0, set[int]()
    with ExitStack() as stack:
        writers: dict[str, pq.ParquetWriter] = {}
        for answer in _in_row_groups(answer_all(query, origins, workspace)):
            rides += int(answer.rides.sum())
            unpriced |= unpriced_routes(query.prepared.route, answer)
            layers = transit_layers(query, answer, geometry=False)
            for name, sink in sinks.items():
                if name not in writers:
                    layers[name].credit = credit
                    writers[name] = stack.enter_context(parquet_writer(layers[name], sink))
                writers[name].write_table(for_parquet(layers[name].table))
                rows[name] += len(layers[name].table)
    files = {name: sink.getvalue() for name, sink in sinks.items()}
    return Part(files, rows, {"rides": rides, "unpriced": sorted(unpriced)})


def _in_row_groups(answers: Iterable[Answer]) -> Iterator[Answer]:
    """Join answers until they fill a row group, and leave out the pairs that have no path."""
    waiting, weight = [], 0.0
    for answer in answers:
        waiting.append(answer)
        weight += len(answer.paths) + (answer.vectors.shape[1] + len(answer.pairs)) / 8
        if weight >= _PATHS_PER_ROW_GROUP:
            yield Answer.join(waiting).reached()
            waiting, weight = [], 0
    if waiting:
        yield Answer.join(waiting).reached()
