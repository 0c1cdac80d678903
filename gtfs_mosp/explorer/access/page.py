"""This module packs an `access` result for its page."""

from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.analysis.indicators import FIGURES
from gtfs_mosp.analysis.measures import measures_of
from gtfs_mosp.analysis.titles import BUDGET_UNITS
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.geo import centre
from gtfs_mosp.explorer.data import describe_period, listed, shapes
from gtfs_mosp.explorer.projection import Projection
from gtfs_mosp.explorer.shell import Page
from gtfs_mosp.results.access import NO_SHAPES
from gtfs_mosp.results.columns import to_frame
from gtfs_mosp.results.layers import Layer

_PRECISION_M = 5


def access_page(layers: Mapping[str, Layer], run: Mapping[str, Any]) -> Page:
    """Return the page of an `access` result."""
    if not layers["zones"].draw:
        raise InputError(f"A map needs {NO_SHAPES}")
    drawn = shapes(layers["zones"])
    located = ~shapely.is_missing(drawn)
    zones, drawn = to_frame(layers["zones"].table)[located], drawn[located]
    points = shapely.get_coordinates(shapely.point_on_surface(drawn))
    project = Projection(centre(points)[0])
    areas = np.flatnonzero(shapely.get_dimensions(drawn) == 2)
    outlines = project.polygons(drawn[areas], _PRECISION_M)
    names = zones.origin_name.fillna("")
    indicators = to_frame(layers["indicators"].table) if "indicators" in layers else None
    data = {
        "zones": {
            "id": list(zones.origin_id),
            "name": list(names.where(names != "", zones.origin_id)),
            "xy": project(points).tolist(),
            "outlines": dict(zip(areas.tolist(), outlines, strict=True)),
            "people": listed(zones.population) if "population" in zones else None,
        },
        "units": BUDGET_UNITS,
        "measures": [
            {
                **measure._asdict(),
                "title": measure.title(run["options"]["decay"]),
                "values": listed(zones[measure.name]),
                "indicators": [] if indicators is None else _indicators(indicators, measure.name),
            }
            for measure in measures_of(run)
        ],
    }
    options = run["options"]
    is_searched = options["date"] and (options["window"] or options["depart"] or options["arrive"])
    return Page(
        title=f"Access from {len(zones):,} zone{'s' * (len(zones) != 1)}",
        subtitle=describe_period(options) if is_searched else "From a table of paths",
        folder=files(__package__) / "static",
        scripts=["choices.js", "main.js"],
        data=data,
        notice=""
        if located.all()
        else f"Zones without a position are left out: {sum(~located):,}.",
    )


def _indicators(indicators: pd.DataFrame, measure: str) -> list[dict[str, Any]]:
    own = indicators[indicators.measure == measure]
    columns = {name: listed(own[name]) for name in FIGURES}
    columns["group"] = list(own["group"].fillna("Everyone"))
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
