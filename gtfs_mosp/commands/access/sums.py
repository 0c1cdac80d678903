"""This module cuts a run of `access` into parts, each with the sums of a few origins."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gtfs_mosp.analysis.origin_paths import search_paths
from gtfs_mosp.analysis.reach import Reach
from gtfs_mosp.batch.manifest import Part
from gtfs_mosp.commands.access.measures import Tally
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.routing.query import Query
from gtfs_mosp.search.shared.workspace import Workspace

TABLE = "access"

_LEAST_PARTS = 16
_MOST_ORIGINS_PER_PART = 128


def origins_per_part(origins: int) -> int:
    return max(1, min(_MOST_ORIGINS_PER_PART, origins // _LEAST_PARTS))


def sum_part(query: Query, tally: Tally, origins: Sequence[int], workspace: Workspace) -> Part:
    """Sum what some origins reach. No origin's paths outlive its sums."""
    values, notes = [], {"rides": 0, "unknown": 0}
    for origin in origins:
        paths, has_ride = search_paths(query, origin, tally.budgets, workspace)
        sums = tally.sums(Reach(paths, len(query.destinations), query.options.max_seconds))
        values.append(sums.values)
        notes["rides"] += has_ride
        notes["unknown"] += sums.unknown
    table, sink = pa.table({"value": np.concatenate(values)}), pa.BufferOutputStream()
    pq.write_table(table, sink, use_dictionary=False, write_statistics=False)
    return Part({TABLE: sink.getvalue()}, {TABLE: len(table)}, notes)


def join_parts(parts: Sequence[Part]) -> tuple[Array, int, bool]:
    """Return all values, the pairs at which an unknown fare mattered, and whether anyone rides."""
    files = (pq.ParquetFile(pa.BufferReader(part.files[TABLE])) for part in parts)
    values = np.concatenate([file.read(use_threads=False)["value"] for file in files])
    unknown, rides = (sum(part.notes[name] for part in parts) for name in ["unknown", "rides"])
    return values, unknown, bool(rides)
