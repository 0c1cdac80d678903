"""This module reads shapes from a column of text: WKT, EWKT or hexadecimal WKB."""

import re
import warnings
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
import shapely

from gtfs_mosp.common.errors import InputError
from gtfs_mosp.tables.table import Table

if TYPE_CHECKING:
    from geopandas import GeoSeries

NAMES = ["geometry", "geom", "the_geom", "wkt", "wkb_geometry", "shape"]

_SRID = r"^SRID=(\d{1,9});\s*"
_WKT = r"((MULTI)?(POINT|POLYGON|LINESTRING)[\sZM]*(\([\s(]*[-+.\d]|EMPTY)|GEOMETRYCOLLECTION)"
_WKB = r"(\\x|0x)?(0[01][0-9A-F]{40,})$"
_DEEPEST = 20


def read_shape_column(table: Table) -> "GeoSeries | None":
    """Return the shapes of a table, if a column holds any. They have a CRS if they name an SRID."""
    import geopandas
    import pyproj

    if not (name := _find_column(table)):
        return None
    texts = table.text(name)
    written = texts.str.replace(_SRID, "", case=False, regex=True)
    is_wkb = written.str.match(_WKB, case=False).to_numpy()
    is_shallow = written.str.count("(?i)COLLECTION") <= _DEEPEST  # GEOS reads them by recursion.
    is_wkt = (written.str.match(_WKT, case=False) & is_shallow).to_numpy()
    shapes = np.full(len(table), None)
    # shapely has no curves, so a column with any is left unread, and refused below.
    with warnings.catch_warnings(action="ignore"), suppress(NotImplementedError):
        digits = written[is_wkb].str.replace(r"^(\\x|0x)", "", regex=True)
        shapes[is_wkb] = shapely.from_wkb(digits.to_numpy(object), on_invalid="fix")
        shapes[is_wkt] = shapely.from_wkt(written[is_wkt].to_numpy(object), on_invalid="fix")
    table.refuse(
        shapely.is_missing(shapes) & ~table.blank(name),
        name,
        "is no shape in WKT or WKB. It may have been cut short, or the column may hold curves.",
    )
    srids = {
        *texts.str.extract(_SRID, re.IGNORECASE)[0].dropna().map(int),
        *shapely.get_srid(shapes),
    }
    codes = sorted(int(srid) for srid in srids if srid > 0)
    if len(codes) > 1:
        raise InputError(f"{table.file} mixes the SRIDs {codes} in {name!r}. Use one for all rows.")
    try:
        return geopandas.GeoSeries(shapes, crs=codes[0] if codes else None)
    except pyproj.exceptions.CRSError:
        raise InputError(f"{table.file} has the unknown SRID {codes[0]}. Use 4326.") from None


def _find_column(table: Table) -> str | None:
    """Find the column of shapes by its contents. Among several, a usual name decides."""
    found = [
        name
        for name in table.names
        if name not in table.unusable
        and table.distinct(name)[:20].str.match(rf"(?i)(SRID=\d+;\s*)?({_WKT}|{_WKB})").any()
    ]
    usual = [name for name in NAMES if name in found]
    if len(found) > 1 and not usual:
        raise InputError(
            f"{table.file} has shapes in the columns {', '.join(found)}. "
            "Call the right one 'geometry'."
        )
    return next(iter(usual or found), None)
