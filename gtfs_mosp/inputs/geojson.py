"""This module reads GeoJSON: a collection, a list of features, or one feature after another.

GDAL is not used, since it reorders features by their ids, and turns text into dates and numbers.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.common.errors import InputError
from gtfs_mosp.tables.encoding import Decoder
from gtfs_mosp.tables.files import opened

SUFFIXES = (".geojson", ".json", ".geojsonl", ".geojsons", ".geojsonseq", ".ndjson", ".jsonl")

_BETWEEN = re.compile(r"[\s,\x1e\ufeff]*")
_BAD_SHAPE = (
    ArithmeticError,
    AttributeError,
    LookupError,
    TypeError,
    ValueError,
    shapely.errors.ShapelyError,
)


def read_geojson(path: Path, decoder: Decoder) -> pd.DataFrame:
    """Read features in their order, with their properties as they are written.

    If the features have ids, these are the index, which is then called `id`.
    """
    import geopandas

    with opened(path) as stream:
        text = b"".join(decoder.blocks(stream, path.name, any_length=True)).decode()
    try:
        documents = list(_documents(text))
        features = [feature for document in documents for feature in _features(document)]
        shapes = [_shape(one.get("geometry"), number) for number, one in enumerate(features, 1)]
        rows = [_properties(one, number) for number, one in enumerate(features, 1)]
        crs = _crs(documents)
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be GeoJSON.") from None
    except ValueError as error:
        raise InputError(f"{path} is not valid GeoJSON: {error}.") from None
    frame = pd.DataFrame(rows, range(len(rows)), dtype=object)
    frame = geopandas.GeoDataFrame(frame, geometry=geopandas.GeoSeries(shapes, crs=crs))
    ids = [_cell(feature.get("id")) for feature in features]
    return frame.set_axis(pd.Index(ids, object, name="id")) if set(ids) - {None} else frame


def _documents(text: str) -> Iterator[Any]:
    """Yield the JSON values that follow one another in a text."""
    decoder, end = json.JSONDecoder(strict=False), 0
    while (gap := _BETWEEN.match(text, end)) and gap.end() < len(text):
        document, end = decoder.raw_decode(text, gap.end())
        yield document


def _features(document: Any) -> Iterator[dict[str, Any]]:
    """Yield the features of a collection or a list. A feature or a geometry stands for itself."""
    members = document.get("features", [document]) if isinstance(document, dict) else document
    for member in members if isinstance(members, list) else [{}]:
        keys = set(member) if isinstance(member, dict) else set()
        if "attributes" in keys and "properties" not in keys:
            raise ValueError("it is Esri JSON. Export it as GeoJSON")
        if keys & {"geometry", "properties"}:
            yield member
        elif keys & {"coordinates", "geometries"}:
            yield {"geometry": member}
        else:
            raise ValueError("it is not a FeatureCollection, or a feature on each line")


def _properties(feature: dict[str, Any], number: int) -> dict[str, Any]:
    properties = feature.get("properties") or {}
    if not isinstance(properties, dict):
        raise ValueError(f"the properties of feature {number} have no names")
    return {name: _cell(value) for name, value in properties.items() if name != "geometry"}


def _cell(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def _shape(geometry: Any, number: int) -> shapely.Geometry | None:
    """Build a feature's shape. A ring that is left open is closed."""
    if not geometry:
        return None
    try:
        with np.errstate(invalid="ignore"):
            shape = shapely.geometry.shape(_flat(geometry))
        if not np.isfinite(shapely.get_coordinates(shape)).all():
            raise ValueError("a coordinate is no number")
    except _BAD_SHAPE as error:
        reason = str(error).strip().rstrip(".")[:100]
        raise ValueError(f"the geometry of feature {number} is faulty ({reason})") from None
    return shape


def _flat(part: Any) -> Any:
    """Leave only two numbers in each position of a geometry, or of a part of one."""
    if isinstance(part, dict):
        return {key: _flat(value) for key, value in part.items()}
    if isinstance(part, list) and part:
        return list(map(_flat, part)) if isinstance(part[0], list | dict) else part[:2]
    return part


def _crs(documents: list[Any]) -> Any:
    """Return the CRS that older GeoJSON may declare, or else WGS 84."""
    import pyproj

    names = set()
    for document in documents:
        declared = document.get("crs") if isinstance(document, dict) else None
        if isinstance(declared, dict) and isinstance(about := declared.get("properties"), dict):
            declared = (
                about.get("name") or about.get("urn") or about.get("code") or about.get("href")
            )
        names.add(str(declared or "EPSG:4326"))
    if len(names) > 1:
        raise ValueError(f"it mixes the CRSs {' and '.join(sorted(names))}")
    name = min(names, default="EPSG:4326")
    try:
        return pyproj.CRS(re.sub(r"^http.*/epsg/(\d+)\b.*", r"EPSG:\1", name))
    except pyproj.exceptions.CRSError:
        raise ValueError(f"its CRS {name[:100]!r} is unknown. Save it in WGS 84") from None
