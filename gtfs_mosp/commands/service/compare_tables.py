"""This module makes the tables that compare two results of `service`, row by row."""

from collections.abc import Mapping, Sequence

import numpy as np

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.comparison.ids import Renaming
from gtfs_mosp.comparison.rows import joined_layer, pair_rows, side_by_side
from gtfs_mosp.results.columns import to_frame
from gtfs_mosp.results.layers import Layer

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
    of_periods = ([frame[frame.period == period] for frame in frames] for period in periods)
    rows = np.concatenate([pair_rows(own, KEYS[name], renamings) for own in of_periods])
    if name == "zones":  # A zone that one side was not asked about has not gained or lost.
        rows = rows[(rows != NONE).all(axis=1)]
    about = [one for one in frames[1] if one in KEYS[name] or one.endswith(_DESCRIPTIONS)]
    # Without any prices a cost is not known, even that of a route which does not run.
    columns = side_by_side(
        frames, rows, about, _AMOUNTS, optional=["cost"], has_status=name not in ("zones", "totals")
    )
    return joined_layer(columns, _AMOUNTS, sides, rows, geometry)
