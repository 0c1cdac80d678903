"""This module cuts a run of `access` into parts, each with the sums of a few origins."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gtfs_mosp.analysis.origin_paths import find_reaches
from gtfs_mosp.batch.manifest import Part
from gtfs_mosp.batch.plan import in_groups
from gtfs_mosp.commands.access.tally import Sums, Tally
from gtfs_mosp.jit.vectors import WIDTH
from gtfs_mosp.network.locality import locality
from gtfs_mosp.routing.query import Query
from gtfs_mosp.search.shared.workspace import Workspace

TABLE = "access"

_LEAST_PARTS = 16
_MOST_ORIGINS_PER_PART = 128
_MOST_INBOUND_PARTS = 64
"""An inbound part may have a row for every destination, so ever more parts would be a matrix."""


def origin_groups(query: Query, inbound: bool) -> list[Sequence[int]]:
    """Cut the origins into parts. Those that share a pass are neighbours, which saves much work."""
    count = len(query.origins)
    size = max(1, min(_MOST_ORIGINS_PER_PART, count // _LEAST_PARTS))
    size = max(size, -(-count // _MOST_INBOUND_PARTS)) if inbound else size
    if not query.in_lanes or len(range(*query.span, 60)) > WIDTH // 2:
        return list(in_groups(count, size))
    order = np.argsort(locality(query.origins.points)).tolist()
    return [order[own.start : own.stop] for own in in_groups(count, size + -size % WIDTH)]


def sum_part(query: Query, tally: Tally, origins: Sequence[int], workspace: Workspace) -> Part:
    """Sum what some origins reach. No origin's paths outlive its sums."""
    sums = tally.add_up(
        tally.sums(group, reach)._replace(has_ride=has_ride)
        for group, reach, has_ride in find_reaches(query, origins, tally.budgets, workspace)
    )
    zone = sums.zones.astype(np.int32).repeat(len(tally.measures))
    table, sink = pa.table({"zone": zone, "value": sums.values.ravel()}), pa.BufferOutputStream()
    pq.write_table(table, sink, use_dictionary=False, write_statistics=False)
    notes = {"unknown": sums.unknown, "has_ride": sums.has_ride}
    return Part({TABLE: sink.getvalue()}, {TABLE: len(table)}, notes)


def read_parts(parts: Iterable[Part], measures: int) -> Iterator[Sums]:
    """Yield the sums of each part."""
    for part in parts:
        table = pq.ParquetFile(pa.BufferReader(part.files[TABLE])).read(use_threads=False)
        zone, value = (column.to_numpy().reshape(-1, measures) for column in table.columns)
        yield Sums(zone[:, 0], value, part.notes["unknown"], part.notes["has_ride"])
