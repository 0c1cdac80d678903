"""This module reads places from a table: a `stop_id` column, or points or polygons with an id."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.inputs import geojson, shape_columns
from gtfs_mosp.inputs.gis_files import read_layers, unzipped
from gtfs_mosp.inputs.place_ids import id_column, with_index_as_ids, without_feature_numbers
from gtfs_mosp.inputs.places import Place, looks_swapped, stop_place
from gtfs_mosp.inputs.shapes import points_and_polygons, within_180
from gtfs_mosp.network.region import Region
from gtfs_mosp.tables.delimited import column_name
from gtfs_mosp.tables.encoding import Decoder
from gtfs_mosp.tables.files import from_frame, opened, read_table
from gtfs_mosp.tables.problems import Kind, Problems, describe
from gtfs_mosp.tables.table import Table

SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".parquet"),
    *(*geojson.SUFFIXES, ".gpkg", ".shp", ".fgb", ".zip"),
)

_AXES = [("lon", "lat"), ("longitude", "latitude"), ("lng", "lat"), ("long", "lat"), ("x", "y")]
_KNOWN = ["id", "stop_id", *shape_columns.NAMES, *(name for pair in _AXES for name in pair)]
_DAMAGE = (
    *(LookupError, NotImplementedError, OSError, RecursionError, TypeError, ValueError),
    *(pa.ArrowException, shapely.errors.ShapelyError),
)
"""The libraries that read GIS files raise these for a damaged one."""

_FRAME = "the table of places"


@dataclass(frozen=True, eq=False)
class PlaceTable:
    """A PlaceTable is a file or a data frame with a place in each row.

    `table` has all its columns, under the names that `column_name` gives, and its problems.
    """

    table: Table
    key: str  # the column of ids
    polygons: Array  # per row, a multipolygon in WGS 84, or None
    has_shapes: bool = False  # whether `lon` and `lat` were taken from shapes

    @property
    def lists_stops(self) -> bool:
        """This is true if the places are the stops in `stop_id`, and not points or polygons."""
        return self.key == "stop_id" or not axes_of(self.table)

    def places(self, region: Region) -> list[Place]:
        """Return the place of each row."""
        if not self.lists_stops:
            return self._at(self._points(region))
        ids = self.table.text(self.key)
        stops = (self._stop(row, text, region) for row, text in self.table.text("stop_id").items())
        return [
            stop._replace(id=stop.id if self.key == "stop_id" else key, polygon=area)
            for stop, key, area in zip(stops, ids, self.polygons, strict=True)
        ]

    def places_as_written(self) -> list[Place]:
        """Return the place of each row without a feed. One that has no position is at NaN."""
        has_points = bool(axes_of(self.table))
        return self._at(self._points(None) if has_points else np.full((len(self.table), 2), np.nan))

    def _at(self, points: Array) -> list[Place]:
        ids, names = (self.table.text(name).tolist() for name in [self.key, "name"])
        rows = zip(ids, names, map(tuple, points.tolist()), self.polygons, strict=True)
        return [Place(key, name, point, polygon=area) for key, name, point, area in rows]

    def _stop(self, row: int, text: str, region: Region) -> Place:
        stop = region.gazetteer.ids.find(text)
        if stop is None:
            stop = region.gazetteer.ids.find(text.removesuffix(".0"))
        if stop is None:
            raise InputError(
                f"{self.table.file}, {self.table.cite(row, 'stop_id')} is no stop's id. "
                + region.gazetteer.advice(text)
            )
        return stop_place(region, region.gazetteer.at(stop))

    @cached_property
    def _positions(self) -> Array:
        table, axes = self.table, axes_of(self.table)
        points: Array = np.stack([table.numbers(name, fractional=True) for name in axes], axis=1)
        if self.has_shapes:
            advice = "has no shape. Give it a point or a polygon, or remove it."
            table.refuse(np.isnan(points[:, 0]), self.key, advice)
        for axis, degrees in zip(axes, points.T, strict=True):
            advice = "is no position. Write degrees, or remove the row."
            table.refuse(np.isnan(degrees), axis, advice)
        return within_180(points)

    def _points(self, region: Region | None) -> Array:
        table, points = self.table, self._positions
        axes = ("x", "y in its shapes") if self.has_shapes else axes_of(table)
        if region and np.abs(points).max() <= 180 and looks_swapped(points, region):
            raise InputError(
                f"{table.file} has latitude and longitude swapped. Exchange {' and '.join(axes)}."
            )
        table.refuse(
            (np.abs(points[:, 0]) > 180) | (np.abs(points[:, 1]) > 90),
            self.key,
            "is not in degrees. Use longitude and latitude, or declare the CRS, "
            "which a Shapefile has in its .prj file, and WKT in a prefix such as SRID=32633;.",
        )
        return points


def read_place_table(
    source: Path | pd.DataFrame | pd.Series,
    encoding: str | None,
    id_columns: Sequence[str] = (),
    *,
    located: bool = True,
    needs_ids: bool = True,
) -> PlaceTable:
    """Read a file, a data frame or a GeoSeries, and check it as far as can be done without a feed.

    The ids are in the first of `id_columns` that it has, or else in a column named like an id.
    Unless the places must be `located`, it need not say where they are. Unless it `needs_ids`,
    points and polygons without any are named after their lines.
    """
    named = [column_name(name) for name in id_columns]
    source = source if isinstance(source, Path) else with_index_as_ids(source, named)
    table, polygons = read_rows(source, encoding, named, _FRAME)
    if not len(table):
        raise InputError(f"{table.file} has no places.")
    if polygons is None and "stop_id" not in table.names and not axes_of(table):
        polygons = with_shape_column(table)
    key = id_column(table, named, () if needs_ids else axes_of(table))
    if located and "stop_id" not in table.names and not axes_of(table):
        raise InputError(
            f"{table.file} needs columns 'lon' and 'lat'. It has {', '.join(table.names)}, "
            "and no shapes."
        )
    if key == "stop_id" and key not in named and axes_of(table) and "id" in table.names:
        table.report(Kind.unused_positions, np.arange(len(table)), "id", "stop_id")
    if polygons is None:
        return PlaceTable(table, key, np.full(len(table), None))
    return PlaceTable(table, key, polygons, has_shapes=True)


def read_rows(
    source: Path | pd.DataFrame, encoding: str | None, named: list[str], frame_name: str
) -> tuple[Table, Array | None]:
    """Read a table that may have the `named` columns too, and its polygons if it has shapes."""
    if isinstance(source, Path):
        table, polygons = _read(source, encoding, named)
    else:
        table, polygons = _from_frame(source, Problems(frame_name))
    for problem in table.problems.records():
        if problem["kind"] == Kind.surplus_cells.name:
            raise InputError(f"{describe(problem)}. Quote values that hold the delimiter.")
    return table, polygons


def check_id_columns(tables: Sequence[PlaceTable], id_columns: Sequence[str]) -> None:
    """Refuse a name for the column of ids that none of the tables has."""
    columns = list(dict.fromkeys(name for one in tables for name in one.table.names))
    for name in id_columns:
        if tables and column_name(name) not in columns:
            raise InputError(
                f"--id-column names {name!r}, but the places have only the columns "
                f"{', '.join(columns)}.{suggest(name, columns)}"
            )


def axes_of(table: Table) -> tuple[str, ...]:
    """Return the names of the longitude and latitude columns, if the table has them."""
    return next((pair for pair in _AXES if set(pair) <= set(table.names)), ())


def _read(path: Path, encoding: str | None, named: list[str]) -> tuple[Table, Array | None]:
    """Read a file of places in any of the supported formats, and its polygons if it has shapes."""
    import geopandas
    from pyogrio.errors import DataLayerError, DataSourceError
    from pyproj.exceptions import CRSError

    with opened(path) as stream:
        head = stream.read(16)
    problems, suffix = Problems(path.name), path.suffix.lower()
    try:
        if suffix == ".zip":
            with unzipped(path) as inner:
                return _read(inner, encoding, named)
        if head.startswith(b"SQLite") or suffix in (".shp", ".fgb"):
            (frame,) = read_layers(path, Decoder(problems, encoding), only_one=True)
        elif suffix in geojson.SUFFIXES or head.lstrip(b"\x1e").startswith(b'{"'):
            features = geojson.read_geojson(path, Decoder(problems, encoding))
            frame = without_feature_numbers(features, named)
        elif head.startswith(b"PAR1") and b"geo" in (pq.read_schema(path).metadata or {}):
            frame = geopandas.read_parquet(path)
        else:
            return read_table(path, [], encoding, expected=[*_KNOWN, *named]), None
    except InputError:
        raise
    except (DataLayerError, DataSourceError, CRSError, *_DAMAGE) as error:
        raise InputError(f"Cannot read places from {path}: {error}") from None
    return _from_frame(frame, problems)


def _from_frame(frame: pd.DataFrame, problems: Problems) -> tuple[Table, Array | None]:
    """Convert a data frame to a table, in which shapes become `lon` and `lat`, and its polygons."""
    shapes = frame.geometry if getattr(frame, "active_geometry_name", None) else None
    frame = frame if shapes is None else pd.DataFrame(frame).drop(columns=shapes.name)
    if shapes is None or shapes.isna().all():
        return from_frame(frame, problems.source, [], problems), None
    points, polygons = points_and_polygons(shapes, problems.source)
    frame = frame.loc[:, [column_name(str(name)) not in _AXES[0] for name in frame]]
    frame = frame.assign(**_as_columns(points))
    table = from_frame(frame, problems.source, [], problems)
    return table, polygons[table.lines - 1]  # The table has left out empty rows.


def with_shape_column(table: Table) -> Array | None:
    """Add `lon` and `lat` to a table that has its shapes as text, and return its polygons."""
    shapes = shape_columns.read_shape_column(table)
    if shapes is None:
        return None
    points, polygons = points_and_polygons(shapes, table.file)
    for axis, degrees in _as_columns(points).items():
        table.add(axis, pd.Series(degrees).astype("str"))
    return polygons


def _as_columns(points: Array) -> dict[str, Array]:
    """Return points as `lon` and `lat`. One that its CRS puts at infinity is not in degrees."""
    return dict(zip(_AXES[0], np.nan_to_num(points, nan=np.nan).T, strict=True))
