"""This module finds the shapes of places whose ids are cells of the H3 grid."""

import re
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.inputs.shapes import points_and_polygons
from gtfs_mosp.results.geometry import Built
from gtfs_mosp.results.layers import Layer, shapes

_CELL = re.compile(r"0?8[0-9a-fA-F]{14}|[0-9]{18}")
"""A cell is usually written in hexadecimal digits, but databases keep it as a number."""

_MOST_EDGES_AWAY = 1.5


def cell_shapes(ids: Sequence[str], points: Array) -> Array | None:
    """Return the cells of some places as multipolygons, if each id is the cell at its point."""
    cells = _cells(ids, points)
    return _geometry(cells).all_shapes if cells else None


def cell_layers(layers: Mapping[str, Layer]) -> dict[str, Layer]:
    """Return `cells`, which is `zones` with other shapes, or nothing if those are no H3 cells."""
    zones = layers.get("zones")
    if not (zones and zones.draw and zones.size):
        return {}
    ids = zones.table[next(name for name in zones.table.column_names if name.endswith("_id"))]
    if not (_CELL.fullmatch(ids[0].as_py()) and zones.geometry and zones.geometry.type == "Point"):
        return {}
    drawn = shapes(zones)
    points = np.stack([shapely.get_x(drawn), shapely.get_y(drawn)], axis=1)
    if not (cells := _cells(ids.to_pylist(), points)):
        return {}
    return {"cells": Layer(zones.table.slice, partial(_geometry, cells))}


def with_cells(layers: Mapping[str, Layer]) -> dict[str, Layer]:
    """Return the layers as maps draw them, with any cells in the place of the zones' points."""
    cells = layers.get("cells") or cell_layers(layers).get("cells")
    return {**layers, "zones": cells} if cells else dict(layers)


def _cells(ids: Sequence[str], points: Array) -> list[str]:
    """Return the cell of each id, or none at all if any is no cell, or lies away from its point."""
    if not (len(ids) and all(map(_CELL.fullmatch, ids))):
        return []
    import h3

    cells = [h3.int_to_str(int(key, 10 if len(key) == 18 else 16)) for key in ids]
    if not all(map(h3.is_valid_cell, cells)):
        return []
    centres = np.array(list(map(h3.cell_to_latlng, cells)))[:, ::-1]
    edges = np.array([h3.average_hexagon_edge_length(h3.get_resolution(one), "m") for one in cells])
    return cells if (great_circle(centres, points) <= _MOST_EDGES_AWAY * edges).all() else []


def _geometry(cells: list[str]) -> Built:
    import geopandas
    import h3

    number, distinct = pd.factorize(np.array(cells))
    rings = [np.array(h3.cell_to_boundary(str(cell)))[:, ::-1] for cell in distinct]
    owner = np.arange(len(rings)).repeat(list(map(len, rings)))
    polygons = shapely.polygons(shapely.linearrings(np.concatenate(rings), indices=owner))
    outlines = points_and_polygons(geopandas.GeoSeries(polygons), "the cells")[1]
    return Built(outlines[number], "MultiPolygon")
