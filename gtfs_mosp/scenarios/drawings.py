"""This module reads a line that was drawn in GIS: its way, its stops, or both."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.gdal import SHAPEFILE, companions
from gtfs_mosp.common.geo import from_space, to_space
from gtfs_mosp.inputs.geojson import read_geojson
from gtfs_mosp.inputs.gis_files import read_layers, unzipped
from gtfs_mosp.network.projection import project_in_order
from gtfs_mosp.network.tracks import Shape
from gtfs_mosp.options.values import as_list
from gtfs_mosp.tables.encoding import Decoder
from gtfs_mosp.tables.files import opened

_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".fgb", ".zip")
_POINT, _LINE = shapely.GeometryType.POINT, shapely.GeometryType.LINESTRING


class Stop(NamedTuple):
    """A Stop is one that a new way calls at. `at` is an id, a name, or a new stop's `lat,lon`."""

    at: str
    name: str = ""
    zone: str = ""


@dataclass(frozen=True, eq=False)
class Drawing:
    """A Drawing is what a GIS file says about a new line."""

    source: str | list[str]  # the files as the scenario names them, or the shapes as text
    files: list[Path]
    way: Shape | None
    stops: tuple[Stop, ...]

    def stops_along(self, spacing_m: float | None) -> tuple[Stop, ...]:
        """Put stops at equal distances along the way, or else one at each of its vertices."""
        assert self.way
        points, length = self.way.points, self.way.metres[-1]
        if spacing_m:
            count = max(round(length / spacing_m), 1) + 1
            points = from_space(self.way.at(np.linspace(0, length, count)))
        return tuple(Stop(_as_text(point)) for point in points)

    def contents(self) -> list[Any]:
        """Return all that it says as plain values, for a cache key."""
        return [self.way and self.way.points.tolist(), self.stops]


def read_drawing(sources: Any, folder: Path, decoder: Decoder) -> Drawing:
    """Read GIS files, whose paths count from the folder, or GeoDataFrames or shapely shapes."""
    import geopandas

    texts, files, layers = [], [], []
    for source in as_list(sources):
        if isinstance(source, str | PathLike):
            path = folder / Path(source).expanduser()
            layers += [_in_degrees(layer, path.name) for layer in _read(path, decoder)]
            parts = companions(path) if path.suffix.lower() == ".shp" else []
            files += [part for part in parts if part.suffix.lower() in SHAPEFILE] or [path]
            texts.append(str(source))
            continue
        if isinstance(source, shapely.Geometry | geopandas.GeoSeries):
            source = geopandas.GeoDataFrame(geometry=geopandas.GeoSeries(source))
        layers.append(_in_degrees(source, "it"))
        texts.append(shapely.GeometryCollection(list(layers[-1].geometry.dropna())).wkt)
    if not layers:
        raise InputError("it has no shapes. Give a GIS file with a line or points.")
    name = " with ".join(texts) if files else "it"
    return Drawing(texts[0] if len(texts) == 1 else texts, files, *_way_and_stops(layers, name))


def _read(path: Path, decoder: Decoder) -> list[pd.DataFrame]:
    from pyogrio import errors

    if (suffix := path.suffix.lower()) not in _SUFFIXES:
        raise InputError(f"{path.name} is no GIS file. Give one of {', '.join(_SUFFIXES)}.")
    with opened(path):
        pass
    if suffix == ".zip":
        with unzipped(path) as member:
            return _read(member, decoder)
    try:
        if suffix in (".geojson", ".json"):
            return [read_geojson(path, decoder)]
        return [layer for layer in read_layers(path, decoder) if hasattr(layer, "crs")]
    except InputError:
        raise
    except (
        ValueError,
        shapely.errors.GEOSException,
        errors.DataSourceError,
        errors.DataLayerError,
    ) as error:
        raise InputError(f"{path.name} cannot be read: {str(error).rstrip('.')}.") from None


def _way_and_stops(layers: list[pd.DataFrame], name: str) -> tuple[Shape | None, tuple[Stop, ...]]:
    """Join the lines of some layers into one way, and put their points in order along that."""
    frame = pd.concat(layers, ignore_index=True)
    shapes, row = shapely.get_parts(frame.geometry.to_numpy(copy=True), return_index=True)
    kind = np.where(shapely.is_empty(shapes), -1, shapely.get_type_id(shapes))
    way = _joined(shapes[kind == _LINE], name) if (kind == _LINE).any() else None
    points = shapely.get_coordinates(shapes[kind == _POINT])
    if not way and not len(points):
        raise InputError(f"{name} has no line and no points.")

    columns = frame.take(row[kind == _POINT]).dropna(axis=1, how="all")
    ids, names, zones = (
        _texts(columns, *labels)
        for labels in [["stop_id"], ["name", "stop_name"], ["zone", "zone_id"]]
    )
    stops = [
        Stop(stop_id) if stop_id else Stop(_as_text(point), stop_name, zone)
        for point, stop_id, stop_name, zone in zip(points, ids, names, zones, strict=True)
    ]
    if way and stops:
        stops = [stops[row] for row in np.argsort(_metres_along(way, points), kind="stable")]
        stops += stops[:1] * way.is_closed
    return way, tuple(stops)


def _in_degrees(frame: Any, name: str) -> pd.DataFrame:
    """Return a layer as a plain table, with lower-case names and its `geometry` in WGS 84."""
    if not hasattr(frame, "crs"):
        raise InputError(f"{name} has no shapes. Give a GIS file with a line or points.")
    if frame.crs and not frame.crs.geodetic_crs:
        raise InputError(f"{name} has no position on Earth in {frame.crs.name!r}. Set its CRS.")
    frame = frame.to_crs("EPSG:4326") if frame.crs else frame
    if not (np.abs(shapely.get_coordinates(frame.geometry.to_numpy())) <= [180, 90]).all():
        raise InputError(
            f"{name} is not in degrees. Declare its CRS, which a Shapefile has in its .prj file."
        )
    table = pd.DataFrame({str(label).strip().lower(): cells for label, cells in frame.items()})
    return table.assign(geometry=pd.Series(frame.geometry.to_numpy(), frame.index, object))


def _joined(lines: Array, name: str) -> Shape:
    """Join pieces of a way that meet end to end. A way in one piece keeps its direction."""
    way = lines[0]
    if len(lines) > 1:
        way = shapely.line_merge(shapely.multilinestrings(lines), directed=True)
        way = way if way.geom_type == "LineString" else shapely.line_merge(way)
    if way.geom_type != "LineString" or not way.length:
        raise InputError(
            f"{name} must hold one line, or pieces that meet end to end. "
            "Give each line a file and a change of its own."
        )
    points = shapely.get_coordinates(shapely.remove_repeated_points(way))
    return Shape(points, np.full(len(points), np.nan))


def _metres_along(way: Shape, points: Array) -> list[float]:
    """Return how far along the way it comes nearest to each point."""
    return [project_in_order(point[None], way.space, way.metres)[0] for point in to_space(points)]


def _texts(columns: pd.DataFrame, *labels: str) -> list[str]:
    """Return the first of these columns that there is, as text that is blank for no value."""
    cells = next((columns[label] for label in labels if label in columns), [None] * len(columns))
    whole = (int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in cells)
    return ["" if pd.isna(cell) else str(cell).strip() for cell in whole]


def _as_text(point: Array) -> str:
    return f"{point[1]:.9f},{point[0]:.9f}"
