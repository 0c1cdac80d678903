"""This module cuts a matrix into parts, and computes each as the Parquet files of a few origins."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from gtfs_mosp.export.formats import for_parquet, parquet_writer
from gtfs_mosp.options import TABLES
from gtfs_mosp.results.transit import transit_layers
from gtfs_mosp.routing.answers import Answer, unpriced_routes
from gtfs_mosp.routing.query import Query
from gtfs_mosp.search.shared.workspace import Workspace

_PAIRS_PER_PART = 2**15
_LEAST_PARTS = 64
_PATHS_PER_ROW_GROUP = 250_000
_WEIGHTS = {"summary": 1 / 8, "fronts": 1 / 2, "paths": 1, "legs": 4}
"""The relative size of a pair's rows at each level of detail."""


class Part(NamedTuple):
    """One computed part: a Parquet file in memory for each table, with counts for the manifest."""

    number: int
    files: dict[str, pa.Buffer]
    rows: dict[str, int]
    rides: int
    unpriced: list[int]  # routes


@dataclass(frozen=True)
class Plan:
    """The division of a matrix into parts.

    It depends on the query alone, so every worker makes the same parts.
    """

    query: Query
    credit: str = field(default="", kw_only=True)  # what the licence of the streets asks for

    @property
    def tables(self) -> list[str]:
        return TABLES[self.query.options.detail]

    @property
    def origins_per_part(self) -> int:
        options = self.query.options
        weight = _WEIGHTS[options.detail]
        weight *= 8 if options.in_window and options.detail != "summary" else 1
        if {*options.criteria} <= {"time", "transfers"}:
            weight /= 8  # Their fronts are short.
        fitting = _PAIRS_PER_PART / weight / len(self.query.destinations)
        return max(1, int(min(fitting, len(self.query.origins) / _LEAST_PARTS)))

    @property
    def parts(self) -> int:
        return -(-len(self.query.origins) // self.origins_per_part)

    def origins(self, part: int) -> range:
        size = self.origins_per_part
        return range(len(self.query.origins))[part * size : (part + 1) * size]

    def compute(self, number: int, workspace: Workspace, origins: Sequence[int] = ()) -> Part:
        """Search from a part's origins, or from `origins` if given, and encode the tables."""
        origins = origins or self.origins(number)
        sinks = {name: pa.BufferOutputStream() for name in self.tables}
        rows, rides, unpriced = dict.fromkeys(sinks, 0), 0, set[int]()
        with ExitStack() as stack:
            writers: dict[str, pq.ParquetWriter] = {}
            answers = []
            for origin in origins:
                answers.append(self.query.answer(origin, workspace))
                weight = sum(
                    len(a.paths) + (a.vectors.shape[1] + len(a.pairs)) / 8 for a in answers
                )
                if origin == origins[-1] or weight >= _PATHS_PER_ROW_GROUP:
                    answer, answers = Answer.join(answers).reached(), []
                    rides += int(answer.rides.sum())
                    unpriced |= unpriced_routes(self.query.prepared.route, answer)
                    layers = transit_layers(self.query, answer, geometry=False)
                    for name, sink in sinks.items():
                        if name not in writers:
                            layers[name].credit = self.credit
                            writers[name] = stack.enter_context(parquet_writer(layers[name], sink))
                        writers[name].write_table(for_parquet(layers[name].table))
                        rows[name] += len(layers[name].table)
        return Part(
            number,
            {name: sink.getvalue() for name, sink in sinks.items()},
            rows,
            rides,
            sorted(unpriced),
        )
