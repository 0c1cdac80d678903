"""This module draws a result of `network`, as a plot or as a page."""

from collections.abc import Mapping
from importlib.resources import files

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.geo import centre
from gtfs_mosp.common.text import counted
from gtfs_mosp.explorer.data import as_numbers
from gtfs_mosp.explorer.projection import Projection
from gtfs_mosp.explorer.shell import Page
from gtfs_mosp.export.line_classes import LineClass
from gtfs_mosp.export.palette import route_colors
from gtfs_mosp.feed.trips import HOUR
from gtfs_mosp.options import NetworkOptions
from gtfs_mosp.plots.canvas import Axes, Map, axes
from gtfs_mosp.results.columns import place_names, to_frame
from gtfs_mosp.results.layers import Layer, shapes
from gtfs_mosp.results.record import Record

_PRECISION_M = 3
_MOST_ROUTES, _MOST_PLOTTED_STOPS = 12, 1500
_ENDS = ["from_stop_id", "to_stop_id"]
_SEVERAL = LineClass("more than one", "#56626f", 3)


def plot(layers: Mapping[str, Layer], record: Record, ax: Axes | None) -> Axes:
    """Draw the links by route, or by mode if there are over twelve, and the stops if they fit."""
    links, (stops, points) = _Links(layers), _served_stops(layers)
    ax = axes(ax)
    from gtfs_mosp.plots.sides import draw_sides

    drawn = Map(ax, links.lines)
    draw_sides(drawn, links.lines, links.numbers, links.classes, links.title)
    if len(stops) <= _MOST_PLOTTED_STOPS:
        size = min(1500 / max(len(stops), 1) + 1.5, 14)
        drawn.points(points, s=size, c="white", edgecolors="#1f2933", linewidths=0.4, zorder=3)
    ax.set_title(links.heading)
    return ax


def page(layers: Mapping[str, Layer], record: Record) -> Page:
    """Return the page, which has the routes and their departures at each stop and on each link."""
    links, (stops, points) = _Links(layers), _served_stops(layers)
    project, window = Projection(centre(points)[0]), record.options["window"]
    span = NetworkOptions.parse({"window": window}).window
    assert span
    start, end = (pd.Index(stops.stop_id).get_indexer(links.ends[name]) for name in _ENDS)
    runs = links.rows.groupby(["link", "route_id", "route_name"], as_index=False).departures.sum()
    data = {
        "title": links.title,
        "classes": [one._asdict() for one in links.classes],
        "stops": {
            "id": list(stops.stop_id),
            "name": list(place_names(stops, "stop")),
            "xy": project(points).tolist(),
        },
        "links": {
            "from": start.tolist(),
            "to": end.tolist(),
            "numbers": links.numbers.tolist(),
            "lines": project.lines(links.lines, _PRECISION_M),
        },
        "runs": {
            "link": runs.link.tolist(),
            "route": list(runs.route_name),
            "perHour": as_numbers(runs.departures * HOUR / (span.end - span.start)),
        },
    }
    return Page(
        title=links.heading,
        subtitle=record.period,
        folder=files(__package__) / "static",
        scripts=["main.js"],
        data=data,
        project=project,
    )


class _Links:
    """These are the links of all routes, as one line in one class for each two stops in a row."""

    def __init__(self, layers: Mapping[str, Layer]) -> None:
        if not layers["links"].draw:
            raise InputError("A map needs the lines of the links. Leave out --no-geometry.")
        rows, (stops, _) = to_frame(layers["links"].table), _served_stops(layers)
        # A shared line stands for departures that the lines of its routes have too.
        rows = rows[rows[_ENDS].isin(set(stops.stop_id)).all(axis=1) & ~rows.shared]
        if rows.empty:
            raise InputError("A map needs stops that have positions, and these have none.")
        self.rows = rows.assign(link=rows.groupby(_ENDS, sort=False).ngroup())
        self.ends = rows.drop_duplicates(_ENDS)
        self.lines = shapes(layers["links"], self.ends.index.to_numpy())
        routes = rows.route_id.nunique()
        self.heading = f"A network of {counted(routes, 'route')} and {counted(len(stops), 'stop')}"

        self.title = "Route" if routes <= _MOST_ROUTES else "Mode"
        if routes > _MOST_ROUTES:
            rows = rows.assign(route_name=rows["mode"], route_color=None)
        number, names = pd.factorize(rows.route_name, sort=True)
        colors = route_colors(rows).groupby(number).first()
        self.classes = [*(LineClass(*one, 4) for one in zip(names, colors, strict=True)), _SEVERAL]
        if routes > _MOST_ROUTES:  # The mode with most links is faint, so that the rest stand out.
            most = np.bincount(number).argmax()
            self.classes[most] = LineClass(names[most], "#8da2b8", 1.5)
        by_link = pd.Series(number).groupby(self.rows.link.to_numpy())
        self.numbers = np.where(by_link.nunique() > 1, len(names), by_link.first())


def _served_stops(layers: Mapping[str, Layer]) -> tuple[pd.DataFrame, Array]:
    """Return the stops that links join and that have positions, and their points."""
    stops, links = (to_frame(layers[name].table) for name in ["stops", "links"])
    points = shapes(layers["stops"])
    is_shown = stops.stop_id.isin(links[_ENDS].stack()).to_numpy() & ~shapely.is_missing(points)
    return stops[is_shown], shapely.get_coordinates(points[is_shown])
