"""This module draws the change in riders between two results of `assign`."""

from collections.abc import Mapping
from importlib.resources import files
from textwrap import fill
from xml.etree.ElementTree import Element

import shapely

from gtfs_mosp.commands.assign.compare_text import ENDS, findings, totals
from gtfs_mosp.commands.assign.flows import flow_numbers, flows
from gtfs_mosp.commands.assign.plot import draw_flows
from gtfs_mosp.commands.assign.scales import widths_of
from gtfs_mosp.commands.assign.style import background
from gtfs_mosp.common.geo import centre
from gtfs_mosp.comparison.record import CompareRecord
from gtfs_mosp.explorer.data import as_numbers
from gtfs_mosp.explorer.projection import Projection
from gtfs_mosp.explorer.shell import Page
from gtfs_mosp.export.line_classes import LineClass, Scale, classify
from gtfs_mosp.export.palette import DIVERGING, VERDICT_COLORS
from gtfs_mosp.export.rules import flow_renderer
from gtfs_mosp.export.styles import by_change
from gtfs_mosp.plots.canvas import Axes, axes, lettering
from gtfs_mosp.results.columns import to_frame
from gtfs_mosp.results.layers import Layer, shapes

_PRECISION_M, _TITLE_WIDTH = 3, 70
_WIDTHS = "Riders gained or lost"

_KEPT = "departures_before > 0 and departures_after > 0 and riders_change"
_MORE, _FEWER = f"{_KEPT} > 0.005 and riders_change", f"{_KEPT} < -0.005 and -riders_change"
_CLASSES = [
    LineClass("newly served", "#009e73", 4, "departures_before <= 0"),
    LineClass("over 10% more", DIVERGING[0], 4, f"{_MORE} > 0.1 * riders_before"),
    LineClass("up to 10% more", DIVERGING[1], 4, f"{_MORE} <= 0.1 * riders_before"),
    LineClass("up to 10% fewer", DIVERGING[-2], 4, f"{_FEWER} <= 0.1 * riders_before"),
    LineClass("over 10% fewer", DIVERGING[-1], 4, f"{_FEWER} > 0.1 * riders_before"),
    LineClass("no longer served", VERDICT_COLORS["lost"], 4, "departures_after <= 0"),
    LineClass("no change", "#c5ccd3", 1),
]
_SCALE = Scale("Change in riders", "Riders, all routes", "riders_change", _CLASSES)


def style(table: str, layer: Layer, record: CompareRecord) -> dict[str, tuple[Layer, Element]]:
    """Add the layer `flows`, in which the changes of the links are summed over their routes."""
    if table == "parking":
        is_left = any(side.options["access_mode"] != "walk" for side in record.sides)
        column = f"vehicles_{'left' if is_left else 'fetched'}_change"
        return {table: (layer, by_change(layer, column, True, ""))}
    shown = {table: (layer, background(table))}
    if table == "links":
        summed = _summed(layer)
        widths = widths_of(summed, _SCALE, _WIDTHS)
        shown["flows"] = summed, flow_renderer(_CLASSES, _SCALE.title, widths)
    return shown


def plot(layers: Mapping[str, Layer], record: CompareRecord, ax: Axes | None) -> Axes:
    summed = _summed(layers["links"])
    ax = draw_flows(axes(ax, (11, 7)), summed, _SCALE, _WIDTHS)
    ax.set_title(f"{_SCALE.name}\n{fill(record.period, _TITLE_WIDTH)}", **lettering())
    return ax


def page(layers: Mapping[str, Layer], record: CompareRecord) -> Page:
    """Return the page, which has the flows of all routes, and each route's part in them."""
    summed, links = _summed(layers["links"]), to_frame(layers["links"].table)
    rows, lines = to_frame(summed.table), shapes(summed)
    project = Projection(centre(shapely.get_coordinates(lines))[0])
    data = {
        "legend": {"title": _SCALE.title, "widths": _WIDTHS},
        "classes": [one._asdict() for one in _CLASSES],
        "findings": list(findings(record)),
        "totals": list(totals(record)),
        "routes": [
            [row["route_name"], *(row[f"boardings_{end}"] for end in ENDS)]
            for row in record.overview["routes"]
        ],
        "flows": {
            "name": list(rows.from_stop_name + " → " + rows.to_stop_name),
            "lines": project.lines(lines, _PRECISION_M),
            "numbers": classify(rows, _CLASSES).tolist(),
            "riders": [as_numbers(rows[f"riders_{end}"].round(2)) for end in ENDS],
        },
        "links": {
            "flow": flow_numbers(layers["links"]).tolist(),
            "route": list(links.route_name),
            "riders": [as_numbers(links[f"riders_{end}"].round(2)) for end in ENDS],
        },
    }
    return Page(
        title=_SCALE.name,
        subtitle=record.period,
        folder=files(__package__) / "static" / "compare",
        scripts=["main.js"],
        data=data,
        notice=" ".join(record.warnings),
        project=project,
    )


def _summed(links: Layer) -> Layer:
    riders = [f"riders_{end}" for end in ENDS[::-1]]
    return flows(links, [*riders, "departures_before", "departures_after"])
