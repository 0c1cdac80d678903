"""This module readies two results of `assign` for comparing, if their riders may cycle or drive."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.comparison.ids import Renaming
from gtfs_mosp.options import vehicle_criteria
from gtfs_mosp.results.geometry import Points
from gtfs_mosp.results.identity import Positions, match_places
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Contents


def with_same_vehicles(results: Sequence[Contents]) -> Sequence[Contents]:
    """Give each result the figures of the other's vehicles. Nobody uses a mode that is off."""
    if not any("parking" in one.layers for one in results):
        return results
    return [_padded(*results), _padded(*results[::-1])]


def match_parking(sides: Sequence[pd.DataFrame]) -> Renaming:
    """Pair the places of two tables of `parking` by their positions."""
    places = (own.drop_duplicates("place_id") for own in sides)
    old, new = (Positions(list(own.place_id), own[["lon", "lat"]].to_numpy()) for own in places)
    return Renaming.of(match_places(old, new), old, new)


def _padded(own: Contents, other: Contents) -> Contents:
    # Each figure is 0 wherever the column that it is paired with is known.
    known_as = dict.fromkeys(["vehicles_left", "vehicles_fetched", "park_fees"], "trips")
    known_as["park_fee"] = "fare"
    for name in vehicle_criteria(other.record.options):
        known_as |= {f"{name}_only_trips": "trips", f"{name}_and_ride_trips": "trips"}
        known_as[f"{name}_m"] = "time_s"

    layers = dict(own.layers)
    for name in ["pairs", "totals"]:
        table, wanted = layers[name].table, other.layers[name].head.column_names
        for column in (one for one in wanted if one in known_as and one not in table.column_names):
            like = table[known_as[column]].cast(pa.float64())
            table = table.append_column(column, pc.multiply(like, 0.0))
        layers[name] = Layer.of(table)
    if "parking" not in layers:
        layers["parking"] = Layer.of(other.layers["parking"].head, Points(np.empty((0, 2))))
    return own._replace(layers=layers)
