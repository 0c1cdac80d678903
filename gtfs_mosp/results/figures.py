"""This module words the figures and the routes of a result's tables."""

from typing import Any

import pandas as pd


def number(value: Any, digits: int, sign: str = "") -> str:
    """Write a figure, or a dash for null. One that rounds to 0 has no sign."""
    if pd.isna(value):
        return "-"
    return f"{value:{sign * bool(round(value, digits))}z,.{digits}f}"


def percent(share: Any, digits: int = 0) -> str:
    """Write a share, or a dash for null. Only none reads 0%, and only all reads 100%."""
    if pd.isna(share):
        return "-"
    share = round(float(share), 9)  # Parts that make a whole may not sum to exactly 1.
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    is_near_end = 0 < share < 0.1 or (share != 1 and 0.99 < share < 1.01)
    return f"{share:,.{max(digits, int(is_near_end))}%}"


def route_labels(routes: pd.DataFrame) -> pd.Series:
    """Name each route, with its id if another has the same name."""
    names = routes.route_name.astype("str")
    return names.mask(names.duplicated(keep=False), names + " (" + routes.route_id + ")")
