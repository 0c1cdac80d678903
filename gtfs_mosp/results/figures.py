"""This module words the figures and the routes of a result's tables."""

from typing import Any

import pandas as pd


def number(value: Any, digits: int, sign: str = "") -> str:
    """Write a figure, or a dash for null. One that rounds to 0 has no sign."""
    if pd.isna(value):
        return "-"
    return f"{value:{sign * bool(round(value, digits))}z,.{digits}f}"


def route_labels(routes: pd.DataFrame) -> pd.Series:
    """Name each route, with its id if another has the same name."""
    names = routes.route_name.astype("str")
    return names.mask(names.duplicated(keep=False), names + " (" + routes.route_id + ")")
