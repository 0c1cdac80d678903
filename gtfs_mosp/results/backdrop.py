"""This module reads a result's *backdrop*: the routes, names and streets that its maps show."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.text import counted, listed
from gtfs_mosp.results.columns import to_frame
from gtfs_mosp.results.geometry import Built
from gtfs_mosp.results.layers import Layer, shapes
from gtfs_mosp.results.polylines import ENDS, join_segments, multilines, segments_of

BACKDROP = ("route_lines", "changed_lines", "landmarks", "street_lines")
RAILWAYS = ["metro", "rail"]

_MOST_LISTED, _MOST_LETTERS, _MOST_LABELS = 8, 48, 6


class Mark(NamedTuple):
    """A Mark says how one kind of change to a route is drawn. Its width is in pixels."""

    label: str
    color: str
    edge: str
    width: float
    band: str  # the paler colour of a band, which lies beneath other lines
    dashed: bool = False

    def look(self, as_band: bool) -> tuple[str, str, float]:
        """Return its colour, that of its edge, and its width."""
        if as_band:
            return self.band, self.edge if self.dashed else self.color, 11 if self.dashed else 15
        return self.color, self.edge, self.width


MARKS = {
    "changed": Mark("Changed", "#ffb000", "#1f2933", 2.5, "#ffe3a3"),
    "removed": Mark("Removed", "#1f2933", "#ffffff", 2, "#6b7785", dashed=True),
    "added": Mark("Added", "#00843d", "#ffffff", 4, "#a8dfbf"),
}
"""These are drawn in this order. None is blue or red, which maps of change use for their values."""


class Stroke(NamedTuple):
    """A Stroke is some lines of the background, and their look. Its width is in pixels."""

    lines: Array
    color: str
    opacity: float
    width: float


class LazyLayer(Layer):
    """This layer is made when it is first used. Its pickle holds its rows, and not their feeds."""

    def __init__(self, make: Callable[[], Layer]) -> None:
        made = cache(make)
        super().__init__(lambda: made().table, lambda: made().geometry)  # type: ignore[arg-type,return-value]

    def __reduce__(self) -> tuple[Any, ...]:
        return Layer.of, (self.table, self.geometry), {"credit": self.credit}


def backdrop_of(layers: Mapping[str, Layer]) -> dict[str, Layer]:
    """Return a copy of a result's backdrop, for another result that is made from it."""
    own = {
        name: Layer.of(layers[name].table, layers[name].geometry)
        for name in BACKDROP
        if name in layers
    }
    if "street_lines" not in layers and "streets" in layers:
        ways = layers["streets"].table.select(["osm_way_id"])
        lines = multilines(shapes(layers["streets"]), np.arange(len(ways)), len(ways))
        own["street_lines"] = Layer.of(ways, Built(lines, "MultiLineString"))
    return own


def with_backdrop(layers: dict[str, Layer], backdrop: dict[str, Layer]) -> dict[str, Layer]:
    """Add a backdrop to the layers of paths. If they have their nearby `streets`, those serve."""
    unneeded = ["street_lines"] * ("streets" in layers)
    return layers | {name: own for name, own in backdrop.items() if name not in unneeded}


def strokes(layers: Mapping[str, Layer]) -> list[Stroke]:
    """Return the streets, the routes and the railways. Earlier releases have other tables."""
    (_, streets), (routes, lines) = (
        _first(layers, "street_lines", "streets"),
        _first(layers, "route_lines", "lines"),
    )
    is_rail = routes["mode"].isin(RAILWAYS).to_numpy() if len(routes) else np.zeros(0, bool)
    return [
        Stroke(shapely.get_parts(streets), "#7b8794", 0.3, 0.6),
        Stroke(shapely.get_parts(lines[~is_rail]), "#3e4c59", 0.35, 1.1),
        Stroke(shapely.get_parts(lines[is_rail]), "#3e4c59", 0.75, 2.2),
    ]


def marks(layers: Mapping[str, Layer]) -> list[tuple[Mark, Array]]:
    """Return each kind of change that there is, with a label that names its routes, and its lines.

    A stretch that several routes share is given once.
    """
    rows, lines = _first(layers, "changed_lines")
    found = []
    for change, mark in MARKS.items() if len(rows) else ():
        if (own := (rows.change == change).to_numpy()).any():
            segments = segments_of(lines[own], rows[own])
            ends = np.sort(segments[ENDS].to_numpy().copy().view(complex), axis=1).view(float)
            joined = join_segments(segments[~pd.DataFrame(ends).duplicated().to_numpy()], [])[1]
            routes = rows[own].drop_duplicates("route_id")
            goes_on = routes.route_id.isin(layers["route_lines"].table["route_id"].to_pylist())
            in_part = goes_on & (change == "removed")
            names = [_name(routes[~in_part]), _name(routes[in_part], "part of ")]
            label = f"{mark.label}: {'; '.join(filter(None, names))}"
            found.append((mark._replace(label=label), shapely.get_parts(joined)))
    return found


def new_line_names(layers: Mapping[str, Layer]) -> list[tuple[str, Array]]:
    """Return the names of the longest added routes, each with some points on it, the best first."""
    rows, lines = _first(layers, "changed_lines")
    if not len(rows):
        return []
    added = rows.assign(line=lines, length=shapely.length(lines))[rows.change == "added"]
    added = added.sort_values("length", ascending=False).drop_duplicates("route_name")
    found = []
    for name, line in added[["route_name", "line"]].to_numpy()[:_MOST_LABELS]:
        longest = max(shapely.get_parts(line), key=shapely.length)
        points = shapely.line_interpolate_point(longest, [0.4, 0.2, 0.6, 0.8, 0.1], normalized=True)
        found.append((name, shapely.get_coordinates(points)))
    return found


def landmarks(layers: Mapping[str, Layer]) -> tuple[list[str], Array]:
    """Return the names that a map may show, the best first, and their points."""
    rows, points = _first(layers, "landmarks")
    return list(rows.get("stop_name", ())), shapely.get_coordinates(points)


def _first(layers: Mapping[str, Layer], *names: str) -> tuple[pd.DataFrame, Array]:
    """Return the rows and the shapes of the first of some layers that can be drawn, if any can."""
    for name in names:
        if name in layers and layers[name].draw:
            return to_frame(layers[name].table), shapes(layers[name])
    return pd.DataFrame(), np.empty(0, object)


def _name(routes: pd.DataFrame, prefix: str = "") -> str:
    """Name some routes, or count them if their names would not fit in a legend."""
    names = listed(list(routes.route_name.unique()))
    fits = len(routes) == 1 or (len(routes) <= _MOST_LISTED and len(names) <= _MOST_LETTERS)
    return names and prefix + (names if fits else counted(len(routes), "route"))
