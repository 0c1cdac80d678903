"""This module packs a result of `service` for its page, or a comparison of two."""

from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import pandas as pd
import shapely

from gtfs_mosp.commands.service.views import Shown, View, drawn_segments, whole_day
from gtfs_mosp.common.geo import centre
from gtfs_mosp.explorer.data import as_numbers
from gtfs_mosp.explorer.projection import Projection
from gtfs_mosp.explorer.shell import Page
from gtfs_mosp.export.line_classes import classify
from gtfs_mosp.results.columns import place_names, to_frame
from gtfs_mosp.results.layers import Layer, shapes

_PRECISION_M = 3

_OF_SEGMENTS = {
    "departures": ("Departures", 1),
    "per_hour": ("Departures an hour", 1),
    "mean_wait_s": ("Mean wait, min", 60),
    "longest_wait_s": ("Longest wait, min", 60),
    "speed_kmh": ("Speed, km/h", 1),
}
_OF_TOTALS = {
    "runs": ("Runs", 1),
    "vehicle_hours": ("Vehicle hours", 1),
    "vehicle_km": ("Vehicle km", 1),
    "vehicles": ("Vehicles", 1),
    "cost": ("Cost", 1),
    "share_near": ("People near frequent service, %", 0.01),
}
"""The label of each figure that the page lists, and how much of its column makes one."""


def page(layers: Mapping[str, Layer], record: Shown) -> Page:
    """Return the page of a result of `service`, or of a comparison of two.

    Each period has the same segments in the same order, so their lines are packed once.
    """
    view, layer = View(record), drawn_segments(layers)
    segments, totals = to_frame(layer.table), to_frame(layers["totals"].table)
    day = whole_day(layer)
    lines = shapes(layer, day.index.to_numpy())
    project = Projection(centre(shapely.get_coordinates(lines))[0])
    starts, ends = (place_names(day, role) for role in ["from_stop", "to_stop"])
    data = {
        "heading": view.heading,
        "segments": {
            "id": list(day.from_stop_id),
            "name": list(starts + " → " + ends),
            "lines": project.lines(lines, _PRECISION_M),
        },
        "measures": {
            measure: {
                "name": scale.name,
                "title": scale.title,
                "figure": _OF_SEGMENTS[scale.column][0],
                "classes": [one._asdict() for one in scale.classes],
            }
            for measure, scale in view.scales.items()
        },
        "first": list(view.periods).index(view.first),
        "periods": [
            {"label": label, **_period(segments, totals, name, view)}
            for name, label in view.periods.items()
        ],
    }
    return Page(
        title="Changes in service" if view.is_change else "Service",
        subtitle=view.heading,
        folder=files(__package__) / "static",
        scripts=["main.js"],
        data=data,
        notice=" ".join(record.warnings) if view.is_change else "",
        project=project,
    )


def _period(segments: pd.DataFrame, totals: pd.DataFrame, name: str, view: View) -> dict[str, Any]:
    own = segments[segments.period == name]
    ends = ["_before", "_after", "_change"] if view.is_change else [""]
    return {
        "classes": {key: classify(own, one.classes).tolist() for key, one in view.scales.items()},
        "routes": [list(own[f"route_names{end}"].fillna("")) for end in ends[:2]],
        "figures": _figures(own, _OF_SEGMENTS, ends),
        "totals": _figures(totals[totals.period == name], _OF_TOTALS, ends),
    }


def _figures(
    rows: pd.DataFrame, wanted: Mapping[str, tuple[str, float]], ends: list[str]
) -> dict[str, list[list[Any]]]:
    """Return by its label each figure that is known: its column, or the three of a comparison."""
    return {
        label: [as_numbers((rows[column + end].astype(float) / size).round(2)) for end in ends]
        for column, (label, size) in wanted.items()
        if column + ends[0] in rows
    }
