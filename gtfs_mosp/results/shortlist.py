"""This module applies the shortlist's rule to a finished table, such as one saved without it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.results.columns import criterion_column, plain
from gtfs_mosp.routing.shortlist import Shortlist
from gtfs_mosp.search.shared.tickets import UNKNOWN_FARE


def shortlisted(table: pa.Table, options: Mapping[str, Any]) -> Array:
    """Tell which rows of a table of `paths` or `fronts` are shortlisted.

    `options` are those of its run.json. A table that has the column `shortlisted` is believed.
    """
    if "shortlisted" in table.column_names:
        return table["shortlisted"].to_numpy()
    if options["shortlist"] or not len(table):
        return np.ones(len(table), bool)
    criteria = options["criteria"]
    in_window = options["model"] == "timetable" and bool(options["window"])
    rows = [_numbers(table[criterion_column(name, options)]) for name in criteria]
    if in_window:
        moments = plain(table.select(["departure"]))[0].cast(pa.timestamp("s", "UTC"))
        rows.append(_numbers(moments.cast(pa.int64())))
    elif "time" not in criteria:
        has_time = "time_s" in table.column_names
        rows.append(_numbers(table["time_s"]) if has_time else np.zeros(len(table)))
    rule = Shortlist.of(options, in_window=in_window)
    return rule.mark(np.stack(rows), _front_sizes(table))[0]


def _numbers(column: pa.ChunkedArray) -> Array:
    """Convert a column to floats. Only a fare can be null, and it then counts as the dearest."""
    return column.cast(pa.float64()).fill_null(UNKNOWN_FARE).to_numpy()


def _front_sizes(table: pa.Table) -> Array:
    """Count the rows of each pair, which lie together."""
    first = "pair_id" if "pair_id" in table.column_names else "origin_id"
    ends = plain(table.select([first, "destination_id"])).columns
    changes = pc.or_(*(pc.not_equal(ids[1:], ids[:-1]) for ids in ends)).to_numpy()
    return np.diff([-1, *np.flatnonzero(changes), len(table) - 1])
