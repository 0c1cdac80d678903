"""This module cuts lines into straight segments, so that they can be compared, and joins those."""

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.common.arrays import Array, firsts, lasts

ENDS = ["from_lon", "from_lat", "to_lon", "to_lat"]


def segments_of(lines: Array, rows: pd.DataFrame) -> pd.DataFrame:
    """List the segments of some lines in order, each with its `ENDS` and the row of its line."""
    parts, line = shapely.get_parts(lines, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    ends = np.hstack([points[~lasts(part)], points[~firsts(part)]])
    own = rows.take(line[part[~lasts(part)]]).reset_index(drop=True)
    return own.assign(**dict(zip(ENDS, ends.T, strict=True)))


def is_among(rows: pd.DataFrame, others: pd.DataFrame, columns: list[str]) -> Array:
    """Mark the rows that equal one of the others in some columns."""
    joined = rows[columns].merge(others[columns].drop_duplicates(), "left", indicator="found")
    return np.asarray(joined.found == "both")


def join_segments(segments: pd.DataFrame, by: list[str]) -> tuple[pd.DataFrame, Array]:
    """Make a multi-line of the segments that are alike in some columns. Return its row as well."""
    group = np.zeros(len(segments), int)
    if by:
        group = segments.groupby(by, dropna=False, sort=False).ngroup().to_numpy()
    order = group.argsort(kind="stable")
    group, (start, end) = group[order], np.hsplit(segments[ENDS].to_numpy(float)[order], 2)
    opens = firsts(group) | (start != np.roll(end, 1, axis=0)).any(axis=1)
    heads, part = np.flatnonzero(opens), opens.cumsum() - 1
    points, part = np.insert(end, heads, start[heads], axis=0), np.insert(part, heads, part[heads])
    parts = shapely.linestrings(points, indices=part) if len(part) else np.empty(0, object)
    rows = segments[by].take(order[firsts(group)]).reset_index(drop=True)
    return rows, multilines(parts, group[heads], len(rows))


def multilines(lines: Array, group: Array, count: int) -> Array:
    """Gather lines by their groups, which rise. A group without any line gets None."""
    parts, line = shapely.get_parts(lines, return_index=True)
    gathered = np.full(count, None)
    if len(parts):
        shapely.multilinestrings(parts, indices=group[line], out=gathered)
    return gathered
