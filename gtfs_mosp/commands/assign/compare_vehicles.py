"""This module compares the bicycles and cars of two results of `assign`."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.commands.assign.parking_views import COUNTS, NOUNS
from gtfs_mosp.common.text import counted, listed
from gtfs_mosp.comparison.ids import Renaming
from gtfs_mosp.comparison.record import SIDES
from gtfs_mosp.options import vehicle_criteria
from gtfs_mosp.results.columns import place_names, to_frame
from gtfs_mosp.results.geometry import Points
from gtfs_mosp.results.identity import Positions, match_places
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Contents

_PLACES = 5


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


def parking_changes(parking: Layer) -> list[str]:
    """Say at which places the numbers of vehicles left and fetched change most."""
    rows, sentences = to_frame(parking.table), []
    rows["name"] = place_names(rows, "station")
    for (mode, own), (column, word) in product(rows.groupby("mode"), COUNTS.items()):
        figures = own.groupby(["station_id", "name"])[[f"{column}_{side}" for side in SIDES]].sum()
        changed = figures.round().diff(axis=1).iloc[:, 1].abs().loc[lambda size: size > 0]
        if len(changed):
            most = figures.loc[changed.nlargest(_PLACES).index].itertuples()
            changes = [f"from {old:,.0f} to {new:,.0f} at {name}" for (_, name), old, new in most]
            rest = len(changed) - len(changes)
            more = f" It also changes at {counted(rest, 'other place')}." * bool(rest)
            what = f"The number of {NOUNS[str(mode)]} {word}"
            sentences.append(f"{what} changes {listed(changes)}.{more}")
    return sentences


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
