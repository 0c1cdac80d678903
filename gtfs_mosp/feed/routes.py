"""This module reads routes.txt, and gives each route the mode that its type stands for."""

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.common.modes import mode_of
from gtfs_mosp.feed.archive import Archive
from gtfs_mosp.tables.problems import Kind


def read_routes(archive: Archive, agencies: pd.DataFrame) -> pd.DataFrame:
    """Return the routes. A route's name is its short name, else its long name, else its id."""
    shown = ["route_short_name", "route_long_name", "route_color"]
    table = archive.table("routes", ["route_id"], ["route_type", "agency_id", "network_id", *shown])
    table.keep_identified("route_id")
    ids, short, long = (table.text(f"route_{name}") for name in ["id", "short_name", "long_name"])

    agency = table.optional_lookup("agency_id", agencies.agency_id)
    if len(agencies) == 1:
        agency = np.zeros_like(agency)

    route_type = table.integers("route_type", NONE, 2**15 - 1)
    modes = pd.Series([mode_of(code) for code in route_type], dtype="str")
    table.report(Kind.unknown_route_type, modes.isna().to_numpy(), "route_id", "route_type")

    # Spreadsheets drop the leading zeros of a colour that has only digits.
    color = table.text("route_color").str.removeprefix("#").str.upper()
    color = color.mask(color.str.fullmatch(r"\d{1,5}"), color.str.zfill(6))
    is_color = color.str.fullmatch("[0-9A-F]{6}")
    table.report(Kind.invalid_value, (~is_color & (color != "")).to_numpy(), "route_color")

    return pd.DataFrame(
        {
            "route_id": ids,
            "route_name": short.mask(short == "", long.mask(long == "", ids)),
            "route_long_name": long,
            "route_color": ("#" + color).where(is_color),
            "route_type": route_type,
            "mode": modes.fillna("other"),
            "agency": agency,
            "network_id": table.text("network_id"),
        }
    )
