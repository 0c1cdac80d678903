"""This module packs an `access` result for its page, or a comparison of two."""

from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.analysis.titles import BUDGET_UNITS
from gtfs_mosp.commands.access.measures import AccessRecord, measures_of
from gtfs_mosp.commands.access.tables import NO_SHAPES
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.geo import centre
from gtfs_mosp.common.text import counted
from gtfs_mosp.comparison.record import CompareRecord
from gtfs_mosp.explorer.data import as_numbers
from gtfs_mosp.explorer.projection import Projection
from gtfs_mosp.explorer.shell import Page
from gtfs_mosp.results.columns import place_names, to_frame
from gtfs_mosp.results.layers import Layer, shapes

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
    options, totals = record.options, None
    if isinstance(record, CompareRecord):
        options, totals = record.sides[1].options, record.overview["measures"]
    if "indicators" in layers:
        indicators = to_frame(layers["indicators"].table)
    else:
        indicators = pd.DataFrame(totals or {"measure": []}).assign(group=None)
    suffixes = _COMPARED if totals else {"values": ""}
    data = {
        "zones": {
            "id": list(zones.origin_id),
            "name": list(place_names(zones, "origin")),
            "xy": project(points).tolist(),
            "outlines": dict(zip(areas.tolist(), outlines, strict=True)),
            "people": as_numbers(zones.population) if "population" in zones else None,
        },
        "units": BUDGET_UNITS,
        "measures": [
            {
                **measure._asdict(),
                "title": measure.title(options["decay"]),
                **{key: as_numbers(zones[measure.name + end]) for key, end in suffixes.items()},
                "indicators": _indicators(indicators, measure.name),
            }
            for measure in measures_of(record.measures)
        ],
    }
    left_out = f"Zones without a position are left out: {sum(~located):,}."
    subject = "Changes in access" if totals else "Access"
    return Page(
        title=f"{subject} from {counted(len(zones), 'zone')}",
        subtitle=record.period,
        folder=files(__package__) / "static",
        scripts=["choices.js", "main.js"],
        data=data,
        notice="" if located.all() else left_out,
    )


def _indicators(indicators: pd.DataFrame, measure: str) -> list[dict[str, Any]]:
    own = indicators[indicators.measure == measure]
    columns = {name: as_numbers(own[name]) for name in own.select_dtypes("number")}
    columns["group"] = list(own["group"].fillna("Everyone"))
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
