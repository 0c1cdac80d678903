"""This module packs an `isochrones` result for its page."""

from collections.abc import Mapping
from importlib.resources import files

import shapely

from gtfs_mosp.analysis.titles import budget_units
from gtfs_mosp.commands.isochrones.tables import budgets_of, in_words, reach_title, role_of
from gtfs_mosp.explorer.data import as_numbers
from gtfs_mosp.explorer.projection import Projection
from gtfs_mosp.explorer.shell import Page
from gtfs_mosp.export.palette import class_colors
from gtfs_mosp.options import vehicle_criteria
from gtfs_mosp.results.columns import place_names, to_frame
from gtfs_mosp.results.layers import Layer, shapes
from gtfs_mosp.results.record import Record

_PRECISION_M = 4
_MOST_POINTS = 3_000_000


def isochrones_page(layers: Mapping[str, Layer], record: Record) -> Page:
    """Return the page of an `isochrones` result."""
    table, areas = layers["isochrones"].table, shapes(layers["isochrones"])
    role = role_of(layers)
    origins, starts = to_frame(layers[f"{role}s"].table), shapes(layers[f"{role}s"])
    sets = len(table) // len(origins)
    sizes = shapely.get_num_coordinates(areas).reshape(len(origins), sets).sum(axis=1)
    shown = max(int((sizes.cumsum() <= _MOST_POINTS).sum()), 1)
    project = Projection(shapely.get_coordinates(starts)[:1, 0].sum())
    names = place_names(origins, role)
    within, budgets = record.options["within"], budgets_of(table[:sets])
    data = {
        "preposition": "From" if role == "origin" else "To",
        "origins": [
            {"name": name, "xy": project(shapely.get_coordinates(start)).tolist()}
            for name, start in zip(names[:shown], starts, strict=False)
        ],
        "budgets": list(within.items()),
        "units": budget_units(record.currency, vehicle_criteria(record.options)),
        "colours": class_colors(len(next(iter(within.values()))), rising=False),
        "sets": [list(own.values()) for own in budgets],
        "labels": [in_words(own, record) for own in budgets],
        "km2": as_numbers(to_frame(table).area_km2[: shown * sets]),
        "areas": project.polygons(areas[: shown * sets], _PRECISION_M),
    }
    left_out = f"This page has the first {shown:,} {role}s. The result's files hold them all."
    return Page(
        title=reach_title(role, names[0] if len(names) == 1 else f"{len(names):,} {role}s", record),
        subtitle=record.period,
        folder=files(__package__) / "static",
        scripts=["main.js"],
        data=data,
        project=project,
        notice=left_out * (shown < len(names)),
    )
