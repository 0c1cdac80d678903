"""This module reads the parts of a result that any kind of page may show."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.explorer.projection import Projection
from gtfs_mosp.results.columns import to_frame
from gtfs_mosp.results.layers import Layer

_POLYGON_PRECISION_M = 5
_NETWORK_PRECISION_M = 12
_STREET_PRECISION_M = 2
_POLYGONS = [shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON]


def describe_period(options: Mapping[str, Any]) -> str:
    """Describe the date and time of a search in a few words."""
    if options["window"]:
        return f"{options['date']} {options['window']}, {options['model']} model"
    when = (
        f"leaving from {options['depart']}"
        if options["depart"]
        else f"arriving by {options['arrive']}"
    )
    return f"{options['date']}, {when}"


def listed(values: pd.Series) -> list[Any]:
    """Convert numbers to a list for JSON, rounded, with None for those that are missing."""
    return values.round(4).astype(object).where(values.notna(), None).tolist()


def shapes(layer: Layer, rows: Array | None = None) -> Array:
    """Return the shapes of a layer, or those of some of its rows, which are in rising order."""
    assert layer.geometry
    rows = np.arange(len(layer.table)) if rows is None else rows
    found = [np.empty(0, object)]
    for part in layer.slices():
        own = rows[(rows >= part.start) & (rows < part.stop)] - part.start
        if len(own):
            found.append(layer.geometry.shapes(part)[own])
    return np.concatenate(found)


def network_lines(layers: Mapping[str, Layer], project: Projection) -> list[list[int]]:
    """Return the lines of the searched network, for the background."""
    return project.lines(shapes(layers["lines"]), _NETWORK_PRECISION_M)


def street_lines(layers: Mapping[str, Layer], project: Projection) -> list[list[int]]:
    """Return the streets of a result that has any, for the background."""
    if "streets" not in layers or not layers["streets"].geometry:
        return []
    return project.lines(shapes(layers["streets"]), _STREET_PRECISION_M)


def outlines(
    layers: Mapping[str, Layer], role: str, ids: pd.Series, project: Projection
) -> dict[int, Any]:
    """Return the polygons of the origins or destinations that have one, by position in `ids`."""
    if "places" not in layers or not layers["places"].geometry:
        return {}
    places, drawn = to_frame(layers["places"].table), shapes(layers["places"])
    position = pd.Index(ids).get_indexer(places.id)
    own = (places.role == role).to_numpy() & (position >= 0)
    own &= np.isin(shapely.get_type_id(drawn), _POLYGONS) & ~shapely.is_empty(drawn)
    polygons = project.polygons(drawn[own], _POLYGON_PRECISION_M)
    return dict(zip(position[own].tolist(), polygons, strict=True))
