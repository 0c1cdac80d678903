"""This module reads what the page and the plot of a comparison both say about its places."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.geo import to_space
from gtfs_mosp.comparison.differences import judged_criteria
from gtfs_mosp.comparison.record import CompareRecord
from gtfs_mosp.comparison.verdicts import BETTER, GAINED, LOST, MIXED, SAME, VERDICTS, WORSE
from gtfs_mosp.explorer.data import describe_column
from gtfs_mosp.export import change_classes
from gtfs_mosp.export.palette import FADED, NOBODY
from gtfs_mosp.results.backdrop import landmarks
from gtfs_mosp.results.columns import criterion_column, place_names
from gtfs_mosp.results.layers import Layer

PALETTE = {
    "better": change_classes.BETTER,
    "worse": change_classes.WORSE,
    "without": change_classes.WITHOUT_A_CHANGE,
    "faded": FADED,
    "nobody": NOBODY,
}
"""A page that draws changes or fades zones has this in its data."""

_NEAR_M = 2000

_PHRASES = {
    "time_s": "least time",
    "transfers": "fewest transfers",
    "walk_m": "least walking",
    "fare": "lowest fare",
    "wait_s": "least waiting",
    "in_vehicle_s": "least time on board",
}


def familiar_names(
    layers: Mapping[str, Layer], places: pd.DataFrame, role: str, drawn: Array
) -> list[str]:
    """Name some places. One that has only a code goes by the nearest stop that maps name."""
    names = place_names(places, role).astype("str")
    is_code = (names == places[f"{role}_id"].astype("str")) & names.str.contains(r"\d")
    stops, points = landmarks(layers)
    if not (stops and is_code.any()):
        return list(names)
    middles = shapely.get_coordinates(shapely.point_on_surface(drawn))
    metres, nearest = KDTree(to_space(points)).query(to_space(middles))
    return list(names.mask(is_code & (metres <= _NEAR_M), [f"Near {stops[n]}" for n in nearest]))


def fine_numbers(values: pd.Series) -> list[Any]:
    """Convert numbers to a list for JSON. Small ones keep more decimals, so that none becomes 0."""
    rounded = values.round(4).where(values.abs() >= 1, values.round(12))
    return rounded.astype(object).where(values.notna(), None).tolist()


def describe_figure(figure: str, record: CompareRecord) -> dict[str, Any]:
    """Describe a column of `summary` as a page does, and add a `phrase` such as `least time`."""
    kind, _, column = figure.partition("_")
    described = describe_column(column, currency_of_sides(record))
    if kind == "min":
        return described | {"phrase": _PHRASES.get(column, f"least {described['name'].lower()}")}
    return described | {"phrase": f"time at percentile {kind[1:]}"}


def least_figures(record: CompareRecord) -> list[str]:
    """List the columns that have the least value of each criterion."""
    options = record.sides[0].options
    return [f"min_{criterion_column(name, options)}" for name in judged_criteria(*record.sides)]


def currency_of_sides(record: CompareRecord) -> str | None:
    """Return the currency of the fares. Before release 0.3.0, only the options have it."""
    tariffs = (side.options.get("fares") or {} for side in record.sides)
    return record.currency or next(filter(None, (own.get("currency") for own in tariffs)), None)


def usual_verdicts(places: pd.DataFrame) -> Array:
    """Return the most common kind of change among the pairs of each place. A tie is `mixed`."""
    count = places[[f"n_{name}" for name in VERDICTS]].to_numpy().T
    up, down = count[BETTER] + count[GAINED], count[WORSE] + count[LOST]
    is_changed = up + down + count[MIXED] > 0
    return np.select(
        [
            up > np.maximum(down, count[MIXED]),
            down > np.maximum(up, count[MIXED]),
            is_changed,
        ],
        [
            np.where(count[GAINED] > count[BETTER], GAINED, BETTER),
            np.where(count[LOST] > count[WORSE], LOST, WORSE),
            MIXED,
        ],
        SAME,
    )


def first_figure_tells_all(places: pd.DataFrame) -> bool:
    """Tell whether the change in the first figure agrees with the verdict of every place."""
    signs = np.sign(places.filter(regex="_change$").iloc[:, 0].astype(float).fillna(0))
    expected = {SAME: 0, GAINED: 0, LOST: 0, BETTER: -1, WORSE: 1}
    return list(signs) == list(map(expected.get, usual_verdicts(places)))


USUAL_VERDICT = """CASE
WHEN n_better + n_gained > max(n_worse + n_lost, n_mixed)
THEN if(n_gained > n_better, 'gained', 'better')
WHEN n_worse + n_lost > max(n_better + n_gained, n_mixed) THEN if(n_lost > n_worse, 'lost', 'worse')
WHEN n_better + n_gained + n_mixed > 0 THEN 'mixed' ELSE 'same' END""".replace("\n", " ")
"""This is `usual_verdicts` as an expression of QGIS."""
