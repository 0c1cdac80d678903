"""This module cuts a run of `access` into parts, each with the sums of a few origins."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gtfs_mosp.analysis.origin_paths import find_reaches
from gtfs_mosp.batch.manifest import Part
from gtfs_mosp.batch.plan import in_groups
from gtfs_mosp.commands.access.measures import Tally
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.jit.vectors import WIDTH
from gtfs_mosp.network.locality import locality
from gtfs_mosp.routing.query import Query
from gtfs_mosp.search.shared.workspace import Workspace

TABLE = "access"

_LEAST_PARTS = 16
_MOST_ORIGINS_PER_PART = 128


def origin_groups(query: Query) -> list[Sequence[int]]:
    """Cut the origins into parts. Those that share a pass are neighbours, which saves much work."""
    count = len(query.origins)
    size = max(1, min(_MOST_ORIGINS_PER_PART, count // _LEAST_PARTS))
    if not query.in_lanes or len(range(*query.span, 60)) > WIDTH // 2:
        return list(in_groups(count, size))
    order = np.argsort(locality(query.origins.points)).tolist()
    return [order[own.start : own.stop] for own in in_groups(count, size + -size % WIDTH)]


def sum_part(query: Query, tally: Tally, origins: Sequence[int], workspace: Workspace) -> Part:
    """Sum what some origins reach. No origin's paths outlive its sums."""
    values, notes = [], {"rides": 0, "unknown": 0}
    for reach, has_ride in find_reaches(query, origins, tally.budgets, workspace):
        sums = tally.sums(reach)
        values.append(sums.values.ravel())
        notes["rides"] += has_ride
        notes["unknown"] += sums.unknown
    table, sink = pa.table({"value": np.concatenate(values)}), pa.BufferOutputStream()
    pq.write_table(table, sink, use_dictionary=False, write_statistics=False)
    return Part({TABLE: sink.getvalue()}, {TABLE: len(table)}, notes)


def join_parts(parts: Sequence[Part], groups: Sequence[Sequence[int]]) -> tuple[Array, int, bool]:
    """Return all values, the pairs at which an unknown fare mattered, and whether anyone rides."""
    files = (pq.ParquetFile(pa.BufferReader(part.files[TABLE])) for part in parts)
    values = np.concatenate([file.read(use_threads=False)["value"] for file in files])
    order = np.argsort(np.concatenate(groups))
    values = values.reshape(len(order), -1)[order].ravel()
    unknown, rides = (sum(part.notes[name] for part in parts) for name in ["unknown", "rides"])
    return values, unknown, bool(rides)
