"""This module cuts a run of `access` into parts, each with the sums of a few origins."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gtfs_mosp.analysis.measures import Tally
from gtfs_mosp.analysis.reach import Reach
from gtfs_mosp.analysis.searched import search_paths
from gtfs_mosp.batch.parts import Part, Plan
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.search.shared.workspace import Workspace

TABLE = "access"

_LEAST_PARTS = 16
_MOST_ORIGINS_PER_PART = 128


@dataclass(frozen=True)
class SumPlan(Plan):
    """The division of a run of `access` into parts. No origin's paths outlive its sums."""

    tally: Tally

    @property
    def tables(self) -> list[str]:
        return [TABLE]

    @property
    def origins_per_part(self) -> int:
        return max(1, min(_MOST_ORIGINS_PER_PART, len(self.query.origins) // _LEAST_PARTS))

    def compute(self, number: int, workspace: Workspace, origins: Sequence[int] = ()) -> Part:
        """Sum what a part's origins reach, or what `origins` do if they are given."""
        query, budgets = self.query, self.tally.budgets
        sums, rides = [], 0
        for origin in origins or self.origins(number):
            paths, has_ride = search_paths(query, origin, budgets, workspace)
            reach = Reach(paths, len(query.destinations), query.options.max_seconds)
            sums.append(self.tally.sums(reach))
            rides += has_ride
        values, unknown = zip(*sums, strict=True)
        # An origin's count of unknown fares stands beside the first of its values.
        counts = np.zeros((len(sums), len(self.tally.measures)), np.int64)
        counts[:, 0] = unknown
        table = pa.table({"value": np.concatenate(values), "unknown": counts.ravel()})
        sink = pa.BufferOutputStream()
        pq.write_table(table, sink, use_dictionary=False, write_statistics=False)
        return Part(number, {TABLE: sink.getvalue()}, {TABLE: len(table)}, rides, [])

    def join(self, files: Iterable[Path | pa.Buffer]) -> tuple[Array, int]:
        """Return the values of all parts, by origin and measure, and their unknown fares."""
        sources = (file.read_bytes() if isinstance(file, Path) else file for file in files)
        tables = (pq.ParquetFile(pa.BufferReader(data)).read(use_threads=False) for data in sources)
        value, unknown = (column.to_numpy() for column in pa.concat_tables(tables).columns)
        return value.reshape(len(self.query.origins), -1), int(unknown.sum())
