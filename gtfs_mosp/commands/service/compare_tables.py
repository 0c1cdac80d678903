"""This module makes the tables that compare two results of `service`, row by row."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.commands.service.compare_ids import Renaming
from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.comparison.record import SIDES
from gtfs_mosp.results.columns import make_table, to_frame
from gtfs_mosp.results.geometry import Built
from gtfs_mosp.results.layers import Layer, shapes

_STOPS = ["from_stop_id", "to_stop_id"]
KEYS = {
    "routes": ["route_id"],
    "segments": _STOPS,
    "stops": ["stop_id"],
    "connections": [*_STOPS, "from_route_id", "to_route_id", "from_headsign", "to_headsign"],
    "zones": ["origin_id"],
    "totals": [],
}
"""The columns that tell the rows of one period apart."""

_DESCRIPTIONS = ("period", "_name", "_color", "mode", "lon", "lat")
"""The columns whose names end so say what a row is about, and are given once."""

_AMOUNTS = {
    *["runs", "vehicle_hours", "vehicle_km", "peak_runs", "vehicles", "cost"],
    *["departures", "per_hour", "arrivals", "connected", "near_misses"],
}
"""These are 0 on a side that lacks the row. Its waits, speeds and headways are null."""


def compare_table(
    name: str,
    sides: Sequence[Layer],
    periods: Sequence[str],
    renamings: Mapping[str, Renaming],
    geometry: bool,
) -> Layer:
    """Join a table before and after. `renamings` has one for `stop_id`, `route_id` and so on."""
    frames = [to_frame(layer.table) for layer in sides]
    rows = _pair_rows(frames, KEYS[name], periods, renamings)
    if name == "zones":  # A zone that one side was not asked about has not gained or lost.
        rows = rows[(rows != NONE).all(axis=1)]
    has_old, has_new = (rows != NONE).T
    before, after = map(_take, frames, rows.T)
    shared = [column for column in after if column in before]
    about = [one for one in shared if one in KEYS[name] or one.endswith(_DESCRIPTIONS)]
    columns = {column: after[column].where(has_new, before[column]) for column in about}
    if name not in ("zones", "totals"):
        status = np.select([~has_old, ~has_new], ["added", "removed"], "kept")
        columns["status"] = pd.Series(status, dtype="str")
    for column in (one for one in shared if one not in about):
        old, new = before[column], after[column]
        if column in _AMOUNTS:
            # Without any prices a cost is not known, even that of a route which does not run.
            is_known = [column != "cost" or frame.cost.notna().any() for frame in frames]
            old, new = old.mask(~has_old & is_known[0], 0), new.mask(~has_new & is_known[1], 0)
        if new.dtype == "boolean":
            old, new = old.fillna(False), new.fillna(False)
        columns |= {f"{column}_{side}": own for side, own in zip(SIDES, (old, new), strict=True)}
        if new.dtype.kind in "if":
            columns[f"{column}_change"] = (new - old).round(9)
    nullable = [one for one in columns if one.rpartition("_")[0] not in _AMOUNTS]
    is_drawn = geometry and all(layer.draw for layer in sides)
    table = make_table(columns, nullable)
    return Layer(table.slice, partial(_shapes, sides, rows) if is_drawn else None)


def _pair_rows(
    frames: Sequence[pd.DataFrame],
    keys: list[str],
    periods: Sequence[str],
    renamings: Mapping[str, Renaming],
) -> Array:
    """Return for each row of the comparison its row before and after, or NONE.

    Each period has the rows of the later result in their order, and then those that it lacks.
    """
    old, new = (
        frame.loc[frame.period.isin(periods), ["period", *keys]].reset_index(names=side)
        for side, frame in zip(SIDES, frames, strict=True)
    )
    for key in keys:
        renaming = renamings.get(key.removeprefix("from_").removeprefix("to_"))
        ids = pd.concat([renaming.applied(old[key]) if renaming else old[key], new[key]])
        old[key], new[key] = np.split(ids.factorize()[0], [len(old)])  # Numbers join far faster.
    for own in (old, new):
        own["period"] = pd.Index(periods).get_indexer(own.period)
    both = old.merge(new, "outer", ["period", *keys], validate="1:1")
    return both.sort_values(["period", "after", "before"])[list(SIDES)].fillna(NONE).to_numpy(int)


def _take(frame: pd.DataFrame, rows: Array) -> pd.DataFrame:
    """Return some rows of a table, with nulls for NONE. Whole numbers stay whole."""
    kinds = {"i": "Int64", "b": "boolean"}
    types = {name: kinds.get(own.kind, own) for name, own in frame.dtypes.items()}
    return frame.astype(types).reindex(rows).reset_index(drop=True)


def _shapes(sides: Sequence[Layer], rows: Array) -> Built:
    """Return each row's shape after, or else before."""
    old, new = (np.append(shapes(one), [None])[own] for one, own in zip(sides, rows.T, strict=True))
    drawn = np.where(rows[:, 1] != NONE, new, old)
    kinds = [layer.geometry.type for layer in sides if layer.geometry]
    if set(kinds) == {"LineString", "MultiLineString"}:  # One side crosses the antimeridian.
        parts, owners = shapely.get_parts(drawn, return_index=True)
        return Built(shapely.multilinestrings(parts, indices=owners), "MultiLineString")
    return Built(drawn, kinds[1])
