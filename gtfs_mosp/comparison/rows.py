"""This module sets two tables side by side, with each figure before, after and as a change."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.comparison.ids import Renaming
from gtfs_mosp.comparison.record import SIDES
from gtfs_mosp.results.columns import make_table
from gtfs_mosp.results.geometry import Built
from gtfs_mosp.results.layers import Layer, shapes


def pair_rows(
    frames: Sequence[pd.DataFrame], keys: Sequence[str], renamings: Mapping[str, Renaming]
) -> Array:
    """Return for each row of the comparison its index before and after, or NONE.

    The rows of the later table come first, and then those that it lacks. Rows with the same keys
    are paired in their order. `renamings` has one for `stop_id`, `route_id` and so on.
    """
    old, new = frames
    codes = np.zeros(len(old) + len(new), np.int64)  # Numbers join far faster than texts.
    for key in keys:
        renaming = renamings.get(key.removeprefix("from_").removeprefix("to_"))
        ids = pd.concat([renaming.applied(old[key]) if renaming else old[key], new[key]])
        own, distinct = ids.factorize(use_na_sentinel=False)
        codes = pd.factorize(codes * len(distinct) + own)[0]
    first, second = (
        own * len(codes) + pd.Series(own).groupby(own).cumcount().to_numpy()
        for own in np.split(codes, [len(old)])
    )
    partner = pd.Index(first).get_indexer(second)
    alone = np.delete(old.index, partner[partner != NONE])
    before = np.append(np.append(old.index, NONE)[partner], alone)
    return np.stack([before, np.append(new.index, np.full(len(alone), NONE))], axis=1)


def side_by_side(
    frames: Sequence[pd.DataFrame],
    rows: Array,
    about: Collection[str],
    amounts: Collection[str],
    *,
    optional: Collection[str] = (),
    has_status: bool = True,
) -> dict[str, pd.Series]:
    """Return the columns that both tables have, for the rows that `pair_rows` gave.

    Those `about` a row are given once. `amounts` are 0 on a side that lacks the row, and other
    figures are null. So is an `optional` amount, if that side knows it for none of its rows.
    """
    has_old, has_new = (rows != NONE).T
    before, after = map(_take, frames, rows.T)
    shared = [column for column in after if column in before]
    columns = {one: after[one].where(has_new, before[one]) for one in shared if one in about}
    if has_status:
        status = np.select([~has_old, ~has_new], ["added", "removed"], "kept")
        columns["status"] = pd.Series(status, dtype="str")
    for column in (one for one in shared if one not in about):
        old, new = before[column], after[column]
        if column in amounts:
            is_known = [column not in optional or own[column].notna().any() for own in frames]
            old, new = old.mask(~has_old & is_known[0], 0), new.mask(~has_new & is_known[1], 0)
        if new.dtype == "boolean":
            old, new = old.fillna(False), new.fillna(False)
        columns |= {f"{column}_{side}": own for side, own in zip(SIDES, (old, new), strict=True)}
        if new.dtype.kind in "if":
            columns[f"{column}_change"] = (new - old).round(9)
    return columns


def joined_layer(
    columns: Mapping[str, pd.Series],
    amounts: Collection[str],
    sides: Sequence[Layer],
    rows: Array,
    geometry: bool,
) -> Layer:
    """Make a layer of those columns, in which each row has its shape after, or else before."""
    table = make_table(columns, [one for one in columns if one.rpartition("_")[0] not in amounts])
    is_drawn = geometry and all(layer.draw for layer in sides)
    return Layer(table.slice, partial(_shapes, sides, rows) if is_drawn else None)


def _take(frame: pd.DataFrame, rows: Array) -> pd.DataFrame:
    """Return some rows of a table, with nulls for NONE. Whole numbers stay whole."""
    kinds = {"i": "Int64", "b": "boolean"}
    types = {name: kinds.get(own.kind, own) for name, own in frame.dtypes.items()}
    return frame.astype(types).reindex(rows).reset_index(drop=True)


def _shapes(sides: Sequence[Layer], rows: Array) -> Built:
    old, new = (np.append(shapes(one), [None])[own] for one, own in zip(sides, rows.T, strict=True))
    drawn = np.where(rows[:, 1] != NONE, new, old)
    kinds = [layer.geometry.type for layer in sides if layer.geometry]
    if set(kinds) == {"LineString", "MultiLineString"}:  # One side crosses the antimeridian.
        parts, owners = shapely.get_parts(drawn, return_index=True)
        return Built(shapely.multilinestrings(parts, indices=owners), "MultiLineString")
    return Built(drawn, kinds[1])
