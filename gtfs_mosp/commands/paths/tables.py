"""This module gives the places of a map of paths: those that are areas, and where riders park."""

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.results.columns import make_table
from gtfs_mosp.results.geometry import Built
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.texts import as_words


def place_layers(origins: Places, destinations: Places) -> dict[str, Layer]:
    """Return the layer `places`, or nothing if no place is a polygon."""
    rows = [
        (places.ids[place], places.names[place], role, polygon)
        for role, places in [("origin", origins), ("destination", destinations)]
        for place, polygon in places.polygons.items()
    ]
    if not rows:
        return {}
    *texts, polygons = zip(*rows, strict=True)
    table = make_table(dict(zip(["id", "name", "role"], map(as_words, texts), strict=True)))
    return {"places": Layer.of(table, Built(np.array(polygons), "MultiPolygon"))}


def parked(legs: pd.DataFrame, lines: Array) -> tuple[list[str], Array]:
    """Return the name and the point at which each of some legs leaves or fetches its vehicle."""
    leaves = (legs.leg_index == 0).to_numpy()
    names = legs.to_stop_name.where(leaves, legs.from_stop_name).fillna("")
    points = [
        shapely.get_coordinates(line)[-int(at)] for line, at in zip(lines, leaves, strict=True)
    ]
    return list(names), np.reshape(points, (-1, 2))
