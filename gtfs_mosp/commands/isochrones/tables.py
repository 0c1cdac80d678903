"""This module makes the tables of `isochrones`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from gtfs_mosp.analysis.titles import describe_budgets
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.modes import VEHICLES
from gtfs_mosp.common.text import Screen
from gtfs_mosp.options import vehicle_criteria
from gtfs_mosp.results.columns import make_table
from gtfs_mosp.results.geometry import Built, Points
from gtfs_mosp.results.layers import CRS, Layer
from gtfs_mosp.results.link_use import NetworkLines
from gtfs_mosp.results.means import all_the_way, means
from gtfs_mosp.results.record import Record
from gtfs_mosp.results.texts import as_words, texts
from gtfs_mosp.routing.query import Query

_EQUAL_AREA = "EPSG:6933"


def isochrone_layers(
    query: Query, role: str, sets: Sequence[Mapping[str, float]], shapes: Array
) -> dict[str, Layer]:
    """Return the layers, given a multipolygon for each place and then for each set of budgets."""
    import geopandas

    places = getattr(query, f"{role}s")
    ridden = [VEHICLES[mode] for mode in query.options.vehicles]
    place, chosen = np.divmod(np.arange(len(shapes)), len(sets))
    square_m = shapely.area(geopandas.GeoSeries(shapes, crs=CRS).to_crs(_EQUAL_AREA).to_numpy())
    columns = {
        f"{role}_id": texts(places.ids, place),
        f"{role}_name": texts(places.names, place),
        **{f"within_{name}": np.array([own[name] for own in sets])[chosen] for name in sets[0]},
        "area_km2": (square_m / 1e6).round(6),
        "label": texts([describe_budgets(own, None, ridden) for own in sets], chosen),
    }
    named = {f"{role}_id": as_words(places.ids), f"{role}_name": as_words(places.names)}
    lines = NetworkLines(query.prepared.region, query.prepared.network)
    return {
        "isochrones": Layer.of(make_table(columns), Built(shapes, "MultiPolygon")),
        f"{role}s": Layer.of(make_table(named), Points(places.points)),
        "lines": Layer(lines.table, lines.lines),
    }


def role_of(layers: Mapping[str, Layer]) -> str:
    """Say whether a result's places are origins or destinations, as its tables and columns do."""
    return "destination" if "destinations" in layers else "origin"


def reach_title(role: str, name: str, record: Record, joint: str = " ") -> str:
    """Return the title of the areas of a place. Any unusual modes follow after the `joint`."""
    how = means(record.options)
    if role == "origin":
        return f"Within reach of {name}{how and joint}{how}"
    return f"Where {name} can be reached from{how and f',{joint}'}{how}"


def in_words(budgets: Mapping[str, float], record: Record) -> str:
    """Describe a set of a result's budgets."""
    return describe_budgets(budgets, record.currency, vehicle_criteria(record.options))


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


def area_lines(layers: Mapping[str, Layer], record: Record, screen: Screen) -> list[str]:
    """List the size of each area, for the terminal."""

    role = role_of(layers)
    title = "from" if role == "origin" else "to"

    def word(area: Mapping[str, Any]) -> dict[str, str]:
        place = area[f"{role}_name"] or area[f"{role}_id"]
        budgets = {name: area[f"within_{name}"] for name in record.options["within"]}
        within = in_words(budgets, record)
        return {title: place, "km2": f"{area['area_km2']:,.1f}", "within": within}

    how = means(record.options)
    heading = [f"Travel is {how}. {all_the_way(record.options)}".strip()] if how else []
    return heading + screen.first_rows(layers["isochrones"].table, word)
