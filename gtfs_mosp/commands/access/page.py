"""This module packs an `access` result for its page, or a comparison of two."""

from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.analysis.titles import budget_units
from gtfs_mosp.commands.access.measures import AccessRecord, measures_of
from gtfs_mosp.commands.access.tables import NO_SHAPES
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.geo import centre
from gtfs_mosp.common.text import counted
from gtfs_mosp.comparison.places import PALETTE, currency_of_sides, familiar_names, fine_numbers
from gtfs_mosp.comparison.record import CompareRecord
from gtfs_mosp.explorer.data import as_numbers
from gtfs_mosp.explorer.projection import Projection
from gtfs_mosp.explorer.shell import Page
from gtfs_mosp.export.change_classes import change_breaks
from gtfs_mosp.results.columns import place_names, to_frame
from gtfs_mosp.results.layers import Layer, shapes
from gtfs_mosp.results.means import ridden_in

_PRECISION_M = 5
_COMPARED = {"before": "_before", "values": "_after", "changes": "_change"}


def access_page(layers: Mapping[str, Layer], record: AccessRecord | CompareRecord) -> Page:
    """Return the page of an `access` result, or of a comparison of two."""
    if not layers["zones"].draw:
        raise InputError(f"A map needs {NO_SHAPES}")
    drawn = shapes(layers["zones"])
    located = ~shapely.is_missing(drawn)
    zones, drawn = to_frame(layers["zones"].table)[located], drawn[located]
    points = shapely.get_coordinates(shapely.point_on_surface(drawn))
    project = Projection(centre(points)[0])
    areas = np.flatnonzero(shapely.get_dimensions(drawn) == 2)
    outlines = project.polygons(drawn[areas], _PRECISION_M)
    currency, totals, least = record.currency, None, None
    if isinstance(record, CompareRecord):
        totals = record.overview["measures"]
        currency, least = currency_of_sides(record), threshold(record)
    if "indicators" in layers:
        indicators = to_frame(layers["indicators"].table)
    else:
        indicators = pd.DataFrame(totals or {"measure": []}).assign(group=None)
    suffixes = _COMPARED if totals else {"values": ""}
    measures = measures_of(record.measures)
    role = measures[0].role
    data = {
        "zones": {
            "id": list(zones[f"{role}_id"]),
            "name": list(place_names(zones, role)),
            "familiar": familiar_names(layers, zones, role, drawn),
            "xy": project(points).tolist(),
            "outlines": dict(zip(areas.tolist(), outlines, strict=True)),
            "people": as_numbers(zones.population) if "population" in zones else None,
        },
        "units": budget_units(currency, ridden_in(record)),
        "palette": PALETTE,
        "threshold": least,
        "measures": [
            {
                **measure._asdict(),
                "title": measure.title(record, currency),
                "unit": measure.unit,
                "breaks": totals and change_breaks(zones[f"{measure.name}_change"].to_numpy(float)),
                **{key: fine_numbers(zones[measure.name + end]) for key, end in suffixes.items()},
                "indicators": _indicators(indicators, measure.name),
            }
            for measure in measures
        ],
    }
    left_out = f"Zones without a position are left out: {sum(~located):,}."
    subject = "Changes in access" if totals else "Access"
    return Page(
        title=f"{subject} {'to' if measures[0].inbound else 'from'} {counted(len(zones), 'zone')}",
        subtitle=record.period,
        folder=files(__package__) / "static",
        scripts=["choices.js", "main.js"],
        data=data,
        project=project,
        notice="" if located.all() else left_out,
    )


def threshold(record: CompareRecord) -> str | None:
    """Word the least change that is clear. A comparison of release 0.2.0 has none."""
    if "clear_winners" not in record.overview["measures"][0]:
        return None
    least = record.options["min_change"]
    return least if isinstance(least, str) else f"{least:,.12g}"


def _indicators(indicators: pd.DataFrame, measure: str) -> list[dict[str, Any]]:
    own = indicators[indicators.measure == measure]
    columns = {name: fine_numbers(own[name]) for name in own.select_dtypes("number")}
    columns["group"] = list(own["group"].fillna("Everyone"))
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
