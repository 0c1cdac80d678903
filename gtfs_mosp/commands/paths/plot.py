"""This module draws a result of `paths` as a map."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.analysis.titles import NOUNS
from gtfs_mosp.commands.paths.tables import parked
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.export.palette import OWN_LEGS, PARKING, route_colors
from gtfs_mosp.network.names import NEIGHBOURS_M
from gtfs_mosp.plots.canvas import Map, add_legend, axes, lettering
from gtfs_mosp.plots.selection import Selection, rows_with
from gtfs_mosp.results.columns import to_frame
from gtfs_mosp.results.layers import Layer, shapes
from gtfs_mosp.results.record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW_PAIRS = 12
_MOST_ROUTES = 16
_NAME_GAP_INCHES = 0.12
_WALK: dict[str, Any] = {"color": "#333333", "linewidth": 1.5, "linestyle": ":"}


def plot_paths(
    layers: Mapping[str, Layer],
    record: Record,
    ax: "Axes | None",
    *,
    origin: str | None = None,
    destination: str | None = None,
    pair: str | int | None = None,
    shortlist: bool = True,
) -> "Axes":
    """Draw the shortlisted paths of a few pairs, and of many the least time to each destination.

    `origin` and `destination` choose pairs, by id or by name, and `pair` one by its `pair_id`.
    `shortlist=False` draws every path.
    """
    if not layers["summary"].draw:
        raise InputError("A plot of paths needs geometry. Leave out --no-geometry.")
    chosen = Selection.of(layers, record, origin=origin, destination=destination, pair=pair)
    ax = axes(ax)
    if len(chosen.pairs) <= _FEW_PAIRS and "paths" in layers:
        drawn = _draw_paths(ax, chosen, shortlist)
    else:
        drawn = _draw_destinations(ax, chosen)
    if "places" in layers:
        drawn.lines(shapes(layers["places"]), color="#9aa0a6", linewidth=0.6, zorder=0.9)
    ax.set_title(chosen.title, **lettering())
    return ax


def _draw_paths(ax: "Axes", chosen: Selection, shortlist: bool) -> Map:
    paths = chosen.paths()
    paths = paths[paths.shortlisted | (not shortlist)]
    lines = shapes(chosen.layers["paths"], paths.index.to_numpy())
    ends = shapes(chosen.layers["summary"], chosen.pairs.index.to_numpy())
    drawn = Map(ax, np.concatenate([lines, ends]))
    if "legs" not in chosen.layers:
        drawn.lines(lines, color="#0072b2", linewidth=2)
    elif len(paths):
        layer = chosen.layers["legs"]
        rows = rows_with(layer.table, {"path_id": paths.path_id})
        legs = to_frame(layer.table.take(rows)).assign(shape=shapes(layer, rows))
        named = {*chosen.names("origin"), *chosen.names("destination")}
        handles = _draw_own_legs(drawn, legs)
        if not chosen.record.options["bike_on_board"]:
            handles += _draw_parking(drawn, legs, named)
        _draw_stops(drawn, _draw_legs(drawn, legs, handles), named)

    places = dict(zip(chosen.pairs.destination_id, ends, strict=True))
    _draw_places(drawn, places, chosen.names("destination"), "black")
    places = dict(zip(paths.origin_id, lines, strict=True))
    _draw_places(drawn, places, chosen.names("origin"), "white")
    return drawn


def _draw_legs(drawn: Map, legs: pd.DataFrame, others: list[Any]) -> pd.DataFrame:
    """Draw rides in the colours of their routes, and walks as dots. Return the rides."""
    from matplotlib.lines import Line2D

    walks = legs[(legs.kind == "walk") & (legs.distance_m > 0)]
    alike = ["line_id", "link_index", "n_links", "from_stop_id", "to_stop_id"]
    rides = legs[legs.kind == "ride"].drop_duplicates(alike)
    rides = rides.assign(color=route_colors(rides))
    # The dark edge keeps a white or yellow route visible.
    drawn.lines(rides["shape"].to_numpy(), color="#333333", linewidth=4, zorder=2)
    drawn.lines(rides["shape"].to_numpy(), colors=rides.color.to_numpy(str), linewidth=3, zorder=3)
    drawn.lines(walks["shape"].to_numpy(), zorder=4, **_WALK)

    routes = rides.drop_duplicates(["route_name", "color"])
    named = zip(routes.route_name, routes.color, strict=True)
    handles = [Line2D([], [], color=color, linewidth=3, label=name) for name, color in named]
    handles += [Line2D([], [], label="walk", **_WALK)] * bool(len(walks))
    if len(handles) > _MOST_ROUTES:
        handles = handles[len(routes) :] * bool(others)
    if handles or others:
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
        add_legend(drawn.ax, handles + others, handlelength=4 if others else None, **place)
    return rides


def _draw_own_legs(drawn: Map, legs: pd.DataFrame) -> list[Any]:
    """Draw the legs by bicycle and by car, and return their handles for the legend."""
    from matplotlib.lines import Line2D

    handles = []
    for kind, (color, share, dashes) in OWN_LEGS.items():
        own = legs[(legs.kind == kind) & (legs.distance_m > 0)]
        look: dict[str, Any] = {"color": color, "linewidth": 3 * share, "linestyle": (0, dashes)}
        if len(own):
            # Drawn from the end that they share, legs do not fill each other's gaps.
            lines = own["shape"].to_numpy()
            lines = np.where(own.leg_index > 0, shapely.reverse(lines), lines)
            drawn.lines(lines, capstyle="butt", zorder=4 - share / 2, **look)
            handles.append(Line2D([], [], label=f"by {NOUNS[kind]}", **look))
    return handles


def _draw_parking(drawn: Map, legs: pd.DataFrame, named: set[str]) -> list[Any]:
    """Mark where vehicles are left or fetched, and add the names that fit to those `named`."""
    own = legs[legs.kind.isin(OWN_LEGS) & legs.path_id.duplicated(keep=False)].dropna(
        subset="shape"
    )
    if own.empty:
        return []
    names, points = parked(own, own["shape"].to_numpy())
    look = {"s": 55, "marker": "s", "c": PARKING, "edgecolors": "white", "zorder": 4.7}
    squares = drawn.points(points, label="parking", **look)
    for point, name in zip(points, names, strict=True):
        if name and name not in named and drawn.have_room(point[None], [name], _NAME_GAP_INCHES)[0]:
            drawn.label(point, name, size="x-small", xytext=(0, -7), va="top", color=PARKING)
            named.add(name)
    return [squares]


def _draw_stops(drawn: Map, rides: pd.DataFrame, named: set[str]) -> None:
    """Mark where riders alight and board. Write each name that is not yet `named`, if it fits."""
    rides = rides[~shapely.is_missing(rides["shape"].to_numpy())]
    points = np.reshape([shapely.get_coordinates(one)[[-1, 0]] for one in rides["shape"]], (-1, 2))
    names = rides[["to_stop_name", "from_stop_name"]].fillna("").to_numpy().ravel()
    drawn.points(points, s=30, c="white", edgecolors="#333333", zorder=4.5)
    for point, name in zip(points, names, strict=True):
        if name and name not in named and drawn.have_room(point[None], [name], _NAME_GAP_INCHES)[0]:
            drawn.label(point, name, size="x-small", xytext=(0, -6), va="top")


def _draw_places(drawn: Map, places: Mapping[str, Any], names: pd.Series, color: str) -> None:
    """Mark each place at the first point of its shape. Neighbours of one name share a label."""
    named: list[tuple[str, Array]] = []
    for place, shape in places.items():
        for point in shapely.get_coordinates(shape)[:1]:
            drawn.points(point[None], s=60, c=color, edgecolors="black", zorder=5)
            namesakes = (other for name, other in named if name == names[place])
            if all(great_circle(other, point) > NEIGHBOURS_M for other in namesakes):
                drawn.label(point, names[place])
            named.append((names[place], point))


def _draw_destinations(ax: "Axes", chosen: Selection) -> Map:
    """Colour each destination by its least time, or its first criterion, from any origin."""
    layers, pairs = chosen.layers, chosen.pairs
    column = next(c for c in ["min_time_s", *pairs] if c in pairs and c.startswith("min_"))
    best = pairs.dropna(subset=[column, "destination_lon"]).sort_values(column)
    best = best.drop_duplicates("destination_id")
    points: Array = best[["destination_lon", "destination_lat"]].to_numpy(float)
    drawn = Map(ax, shapely.points(points))
    if "link_use" in layers and len(pairs) == len(layers["summary"].table):
        use = layers["link_use"].table["n_destinations"].to_numpy()
        widths = 0.4 + 3 * np.sqrt(use / use.max(initial=1))
        drawn.lines(shapes(layers["link_use"]), color="#7b8794", linewidths=widths, zorder=2)
    if "paths" in layers and pairs.origin_id.nunique() == 1:
        first = rows_with(layers["paths"].table, {"origin_id": pairs.origin_id})[:1]
        starts = dict(zip(pairs.origin_id, shapes(layers["paths"], first), strict=False))
        _draw_places(drawn, starts, chosen.names("origin"), "white")
    is_time = column.endswith("_s")
    values = best[column].to_numpy(float) / (60 if is_time else 1)
    size = np.clip(12_000 / max(len(points), 1), 4, 40)
    dots = drawn.points(points, c=values, s=size, cmap="viridis_r", linewidths=0, zorder=3)
    unit = "minutes" if is_time else column == "min_fare" and chosen.record.currency
    name = column.removeprefix("min_").removesuffix("_s") + f" ({unit})" * bool(unit)
    ax.figure.colorbar(dots, ax=ax).set_label(f"least {name}", **lettering())
    return drawn
