"""This module reads shapes.txt."""

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, firsts, lasts
from gtfs_mosp.feed.archive import Archive
from gtfs_mosp.tables.problems import Kind


def read_shapes(archive: Archive) -> tuple[pd.Series, pd.DataFrame]:
    """Return the shape ids, and the points of those that make a line, by shape and position."""
    required = ["shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"]
    table = archive.table("shapes", required, ["shape_dist_traveled"])
    table.drop_repeats("shape_id", "shape_pt_sequence", "shape_pt_lat", "shape_pt_lon")
    shape, ids = pd.factorize(table.text("shape_id"))
    lon, lat = (table.numbers(f"shape_pt_{axis}", fractional=True) for axis in ["lon", "lat"])
    along = table.numbers("shape_dist_traveled", fractional=True)
    sequence = table.integers("shape_pt_sequence")

    valid = (np.abs(lon) <= 180) & (np.abs(lat) <= 90) & ((lon != 0) | (lat != 0))
    valid &= (sequence != NONE) & ~table.blank("shape_id")
    table.report(Kind.incomplete_row, ~valid, *required)
    rows = np.flatnonzero(valid)
    rows = rows[np.lexsort((sequence[rows], shape[rows]))]
    alone = firsts(shape[rows]) & lasts(shape[rows])
    table.report(Kind.short_shape, rows[alone], "shape_id")
    points = pd.DataFrame({"shape": shape, "lon": lon, "lat": lat, "along": along})
    return pd.Series(ids, dtype="str"), points.take(rows[~alone])
