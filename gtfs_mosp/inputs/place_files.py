"""This module reads places from a table: a `stop_id` column, or points or polygons with an id."""

import io
import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import shapely

from gtfs_mosp.common import gdal
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.inputs.places import Place, looks_swapped, stop_place
from gtfs_mosp.network.region import Region
from gtfs_mosp.tables.delimited import column_name
from gtfs_mosp.tables.encoding import Decoder
from gtfs_mosp.tables.files import from_frame, opened, read_table
from gtfs_mosp.tables.problems import Kind, Problems, describe
from gtfs_mosp.tables.table import Table

SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", ".geojson", ".json", ".gpkg", ".shp", ".fgb")

_AXES = [("lon", "lat"), ("longitude", "latitude"), ("lng", "lat"), ("long", "lat"), ("x", "y")]
_KNOWN = ["id", "stop_id", *(name for pair in _AXES for name in pair)]


def read_places(
    source: Path | pd.DataFrame, region: Region, encoding: str | None
) -> tuple[list[Place], Problems]:
    """Return the places in a file or a data frame, and the problems found in reading it."""
    table, key = read_place_table(source, encoding)
    places = _stops(table, region) if key == "stop_id" else _points(table, key, region)
    return places, table.problems


def read_place_table(source: Path | pd.DataFrame, encoding: str | None) -> tuple[Table, str]:
    """Return the table and its column of ids, checked as far as can be done without a feed."""
    table = (
        _from_frame(source, "the table of places")
        if isinstance(source, pd.DataFrame)
        else _read(source, encoding)
    )
    if not len(table):
        raise InputError(f"{table.file} has no places.")
    for problem in table.problems.records():
        if problem["kind"] == Kind.surplus_cells.name:
            raise InputError(f"{describe(problem)}. Quote values that hold the delimiter.")
    key = _id_column(table)
    table.refuse(table.blank(key), key, "is blank. Every place needs an id.")
    table.refuse(
        table.text(key).duplicated().to_numpy(), key, "is a duplicate id. Ids must differ."
    )
    axes = _axes(table)
    if key != "stop_id" and not axes:
        raise InputError(
            f"{table.file} needs columns 'lon' and 'lat'. It has {', '.join(table.names)}."
        )
    if key == "stop_id" and axes and "id" in table.names:
        table.report(Kind.unused_positions, np.arange(len(table)), "id", "stop_id")
    return table, key


def _axes(table: Table) -> tuple[str, ...]:
    """Return the names of the longitude and latitude columns, if the table has them."""
    return next((pair for pair in _AXES if set(pair) <= set(table.names)), ())


def _read(path: Path, encoding: str | None) -> Table:
    """Read a file of places in any of the supported formats."""
    import geopandas
    from pyogrio.errors import DataLayerError, DataSourceError

    with opened(path) as stream:
        head = stream.read(16)
    problems = Problems(path.name)
    try:
        if head.startswith(b"SQLite") or path.suffix.lower() in (".shp", ".fgb"):
            frame = _read_layer(path)
        elif path.suffix.lower() in (".geojson", ".json"):
            frame = _read_geojson(path, Decoder(problems, encoding))
        elif head.startswith(b"PAR1") and b"geo" in (pq.read_schema(path).metadata or {}):
            frame = geopandas.read_parquet(path)
        else:
            return read_table(path, [], encoding, expected=_KNOWN)
    except InputError:
        raise
    except (DataLayerError, DataSourceError, OSError, ValueError) as error:
        raise InputError(f"Cannot read places from {path}: {error}") from None
    return _from_frame(frame, path.name, problems)


def _read_layer(path: Path) -> pd.DataFrame:
    """Read the only layer of a GeoPackage, a Shapefile or a FlatGeobuf file."""
    import pyogrio

    with gdal.readable(path) as source:
        layers = [name for name, kind in pyogrio.list_layers(source) if name != "layer_styles"]
        if len(layers) != 1:
            raise InputError(
                f"{path} must have one layer, and has {', '.join(layers) or 'none'}. "
                "Export the layer of places to a file of its own."
            )
        frame = pyogrio.read_dataframe(source, layers[0], fid_as_index=True)
        return frame.rename_axis(pyogrio.read_info(source, layers[0])["fid_column"] or None)


def _read_geojson(path: Path, decoder: Decoder) -> pd.DataFrame:
    """Read a FeatureCollection, keeping ids and properties as they are written."""
    import pyogrio

    with opened(path) as stream:
        document = json.loads(b"".join(decoder.blocks(stream, path.name, any_length=True)))
    features = document.get("features") if isinstance(document, dict) else None
    if not isinstance(features, list) or not all(isinstance(one, dict) for one in features):
        raise ValueError("it is not a FeatureCollection")
    shapes = pyogrio.read_dataframe(io.BytesIO(json.dumps(document).encode()), columns=[])
    # GDAL would turn ids that look like dates or numbers into those.
    columns = pd.DataFrame([feature.get("properties") or {} for feature in features], dtype=object)
    ids = [feature.get("id") for feature in features]
    # Writers number features of their own accord, so such numbers yield to a property.
    numbered = list(map(str, ids)) == list(map(str, range(len(ids))))
    names = [column_name(str(name)) for name in columns]
    if "id" not in names and set(ids) != {None} and not (numbered and any(map(_is_id, names))):
        columns["id"] = pd.Series(ids, dtype=object)
    return shapes.join(columns.drop(columns="geometry", errors="ignore"))


def _from_frame(frame: pd.DataFrame, name: str, problems: Problems | None = None) -> Table:
    """Convert a data frame to a table in which any geometry has become `lon` and `lat`.

    A shape stands for its centroid, or for a point on it if the centroid lies outside.
    """
    if getattr(frame, "active_geometry_name", None):
        import geopandas

        if frame.crs and not frame.crs.geodetic_crs:
            raise InputError(f"{name} has no position on Earth in {frame.crs.name!r}. Set its CRS.")
        shapes = frame.geometry.to_numpy()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Empty and invalid shapes are named below.
            middle = shapely.centroid(shapes)
            middle = np.where(
                shapely.intersects(shapes, middle), middle, shapely.point_on_surface(shapes)
            )
            points = geopandas.GeoSeries(
                np.where(shapely.is_empty(middle), None, middle), crs=frame.crs
            )
            points = points.to_crs("EPSG:4326") if frame.crs else points
        others = [
            c for c in frame if c != frame.geometry.name and column_name(str(c)) not in _AXES[0]
        ]
        frame = pd.DataFrame(frame[others]).assign(lon=points.x.to_numpy(), lat=points.y.to_numpy())
    return from_frame(frame, name, [], problems)


def _is_id(name: str) -> bool:
    return name.endswith("_id") or name == "geoid"


def _id_column(table: Table) -> str:
    """Choose the column of ids: `stop_id`, else `id`, else the only one named like an id."""
    for name in ["stop_id", "id"]:
        if name in table.names:
            return name
    others = [name for name in table.names if _is_id(name)]
    if len(others) != 1:
        raise InputError(
            f"{table.file} needs a column 'stop_id', or 'id' with points or polygons. "
            f"It has {', '.join(table.names)}."
        )
    return others[0]


def _stops(table: Table, region: Region) -> list[Place]:
    places = []
    for row, text in enumerate(table.text("stop_id")):
        stop = region.gazetteer.ids.find(text)
        if stop is None:
            stop = region.gazetteer.ids.find(text.removesuffix(".0"))
        if stop is None:
            advice = region.gazetteer.advice(text)
            raise InputError(
                f"{table.file}, {table.cite(row, 'stop_id')} is no stop's id. {advice}"
            )
        places.append(stop_place(region, region.gazetteer.at(stop)))
    return places


def _points(table: Table, key: str, region: Region) -> list[Place]:
    axes = _axes(table)
    points: Array = np.stack([table.numbers(name, fractional=True) for name in axes], axis=1)
    for axis, degrees in zip(axes, points.T, strict=True):
        table.refuse(np.isnan(degrees), axis, "is no position. Write degrees, or remove the row.")
    if np.abs(points).max() <= 180 and looks_swapped(points, region):
        raise InputError(
            f"{table.file} has latitude and longitude swapped. Exchange {' and '.join(axes)}."
        )
    outside = (np.abs(points[:, 0]) > 180) | (np.abs(points[:, 1]) > 90)
    table.refuse(outside, key, "is not in degrees. Use longitude and latitude, or declare the CRS.")
    rows = zip(table.text(key), table.text("name"), map(tuple, points), strict=True)
    return [Place(*row) for row in rows]
