"""This module makes the tables of `isochrones`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from gtfs_mosp.analysis.titles import describe_budgets
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.text import Screen
from gtfs_mosp.results.columns import make_table
from gtfs_mosp.results.geometry import Built, Points
from gtfs_mosp.results.layers import CRS, Layer
from gtfs_mosp.results.link_use import NetworkLines
from gtfs_mosp.results.record import Record
from gtfs_mosp.results.texts import as_words, texts
from gtfs_mosp.routing.query import Query

_EQUAL_AREA = "EPSG:6933"


def isochrone_layers(
    query: Query, sets: Sequence[Mapping[str, float]], shapes: Array
) -> dict[str, Layer]:
    """Return the layers, given a multipolygon for each origin and then for each set of budgets."""
    import geopandas

    origins = query.origins
    origin, chosen = np.divmod(np.arange(len(shapes)), len(sets))
    square_m = shapely.area(geopandas.GeoSeries(shapes, crs=CRS).to_crs(_EQUAL_AREA).to_numpy())
    columns = {
        "origin_id": texts(origins.ids, origin),
        "origin_name": texts(origins.names, origin),
        **{f"within_{name}": np.array([own[name] for own in sets])[chosen] for name in sets[0]},
        "area_km2": (square_m / 1e6).round(6),
        "label": texts(list(map(describe_budgets, sets)), chosen),
    }
    named = {"origin_id": as_words(origins.ids), "origin_name": as_words(origins.names)}
    lines = NetworkLines(query.prepared.region, query.prepared.network)
    return {
        "isochrones": Layer.of(make_table(columns), Built(shapes, "MultiPolygon")),
        "origins": Layer.of(make_table(named), Points(origins.points)),
        "lines": Layer(lines.table, lines.lines),
    }


def budgets_of(isochrones: pa.Table) -> list[dict[str, float]]:
    """Return the budgets of each row of a table `isochrones`."""
    names = [name for name in isochrones.column_names if name.startswith("within_")]
    short = [name.removeprefix("within_") for name in names]
    return isochrones.select(names).rename_columns(short).to_pylist()


def is_band(budgets: Sequence[Mapping[str, float]]) -> Array:
    """Mark the sets that are loosest in every budget but the first, which is time if there is one.

    Maps fill those, and lay the others over them as outlines.
    """
    others = np.array([list(own.values())[1:] for own in budgets])
    return (others == others.max(axis=0)).all(axis=1)


def area_lines(layers: Mapping[str, Layer], _: Record, screen: Screen) -> list[str]:
    """List the size of each area, for the terminal."""

    def word(area: Mapping[str, Any]) -> dict[str, str]:
        origin = area["origin_name"] or area["origin_id"]
        return {"from": origin, "km2": f"{area['area_km2']:,.1f}", "within": area["label"]}

    return screen.first_rows(layers["isochrones"].table, word)
