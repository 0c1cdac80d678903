"""This module writes a layer as GeoParquet, GeoJSON, GeoPackage or CSV, a slice at a time."""

import json
import shutil
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import shapely

from gtfs_mosp.common import gdal
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.export.layer_styles import GEOMETRY_COLUMN, Style, style_table, styled_layers
from gtfs_mosp.export.qml import NOT_IN_XML
from gtfs_mosp.results.columns import plain, to_frame
from gtfs_mosp.results.layers import CRS, Layer
from gtfs_mosp.results.stored import StoredLayer

GEOJSON_BYTES = 200_000_000
"""A larger GeoJSON file is only written if it is asked for by name."""

_GPKG_COLUMNS = 1998
"""SQLite allows 2,000 columns, of which the feature id and the geometry take two."""

_UNIQUE = ["pair_id", "path_id", "trip_id", "link_id", "source"]
_FORMULA = r"(?s)^([=+@\t\r]|-.*[^\d.,-])"


def write_parquet(layer: Layer, path: Path) -> None:
    if isinstance(layer, StoredLayer) and layer.is_unread and layer.path.is_file():
        shutil.copyfile(layer.path, path)
        return
    with path.open("wb") as file, parquet_writer(layer, file) as writer:
        for table in _slices(layer, for_parquet):
            writer.write_table(table)


def for_parquet(table: pa.Table) -> pa.Table:
    """Prepare a table's text columns for Parquet.

    Text stays dictionary-encoded where possible, because that is much faster to write.
    """
    for index, field in enumerate(table.schema):
        if field.name in _UNIQUE:
            table = table.set_column(index, field.name, plain(table.select([index]))[0])
        elif pa.types.is_dictionary(field.type):
            table = table.set_column(index, field, _encoded_anew(table[index].combine_chunks()))
    return table


def _encoded_anew(column: pa.DictionaryArray) -> pa.DictionaryArray:
    """Encode a column again, with a dictionary that has no repeats and is no longer than it.

    pyarrow writes all of a dictionary, and writes stray bytes after one that has a value twice.
    """
    if len(column) < len(column.dictionary):
        return column.dictionary_decode().dictionary_encode()
    distinct = column.dictionary.dictionary_encode()
    codes = distinct.indices.take(column.indices)
    return pa.DictionaryArray.from_arrays(codes, distinct.dictionary, safe=False)


def parquet_writer(layer: Layer, sink: BinaryIO | pa.NativeFile) -> pq.ParquetWriter:
    """Open a writer for rows like this layer's. Readers get plain text, and pandas its types."""
    types = plain(layer.head).schema.remove_metadata()  # pyarrow 18 cannot hash that.
    metadata = {b"pandas": _pandas_metadata(types)}
    if layer.geometry:
        column = {"encoding": "WKB", "geometry_types": [layer.geometry.type]}  # No crs means CRS84.
        geo = {"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": column}}
        metadata[b"geo"] = json.dumps(geo).encode()
    if layer.credit:
        metadata[b"attribution"] = layer.credit.encode()
    schema = _schema(layer, for_parquet)
    writer = pq.ParquetWriter(
        sink,
        schema,
        compression="snappy",
        use_dictionary=[name for name in layer.head.column_names if name not in _UNIQUE],
        write_statistics=[name for name in schema.names if name == "origin_id"],
        store_schema=False,
        write_batch_size=2**16,
    )
    writer.add_key_value_metadata(metadata)
    return writer


@cache
def _pandas_metadata(schema: pa.Schema) -> bytes:
    frame = to_frame(schema.empty_table())
    return pa.Schema.from_pandas(frame, preserve_index=False).metadata[b"pandas"]


def write_geojson(layer: Layer, path: Path) -> None:
    """Write a layer as GeoJSON, following RFC 7946.

    The text is joined in bulk, which is several times as fast as GDAL's driver.
    """
    with path.open("wb") as file:
        file.write(b'{"type":"FeatureCollection","name":"%b",' % path.stem.encode())
        if layer.credit:  # GDAL, and so desktop GIS, shows a `description`.
            credit = json.dumps(layer.credit, ensure_ascii=False).encode()
            file.write(b'"description":%b,"attribution":%b,' % (credit, credit))
        file.write(b'"features":[')
        comma = b""
        for table, drawn in layer.pieces(shapes=True):
            if len(table):
                frame = to_frame(table)
                lines = frame.to_json(orient="records", lines=True, force_ascii=False)
                properties = pc.split_pattern(pa.array([lines.strip()]), "\n").flatten()
                shapes = "null" if drawn is None else _geojson_shapes(drawn)
                parts = '\n{"type":"Feature","properties":', properties, ',"geometry":', shapes, "}"
                features = pc.binary_join_element_wise(*parts, "")
                file.write(comma)
                comma = b","
                file.write(_join(features, [0, len(features)], "{}")[0].as_buffer())
        file.write(b"\n]}\n")


def _geojson_shapes(shapes: Array) -> pa.Array:
    """Return each shape as GeoJSON text, with `null` for a missing one."""
    missing = shapely.is_missing(shapes)
    if missing.all():
        return pa.repeat("null", len(shapes))
    _, points, levels = shapely.to_ragged_array(shapes[~missing])
    codes, distinct = pd.factorize(points.view(np.complex128)[:, 0])
    lon, lat = (
        pa.array(axis.round(7)).cast(pa.string()) for axis in (distinct.real, distinct.imag)
    )
    text = pc.binary_join_element_wise("[", lon, ",", lat, "]", "").take(codes)
    for first in levels:
        text = _join(text, first, "[{}]")
    name = shapes[~missing][0].geom_type
    text = pc.binary_join_element_wise(f'{{"type":"{name}","coordinates":', text, "}", "")
    return pc.replace_with_mask(pa.repeat("null", len(shapes)), ~missing, text)


def _join(items: pa.Array, first: Any, form: str) -> pa.Array:
    """Join each range of items with commas, and put it in place of the braces in `form`."""
    before, after = form.split("{}")
    joined = pc.binary_join(pa.ListArray.from_arrays(first, items), ",")
    return pc.binary_join_element_wise(before, joined, after, "")


def check_gpkg(table: str, columns: Sequence[str]) -> None:
    """Refuse a table that a GeoPackage cannot hold."""
    names, advice = [name.lower() for name in columns], "or leave gpkg out of --format."
    if len(names) > _GPKG_COLUMNS:
        raise InputError(
            f"The table {table!r} has {len(names):,} columns, and a GeoPackage holds at most "
            f"{_GPKG_COLUMNS:,}. Ask for fewer measures, {advice}"
        )
    for name, count in Counter(["fid", GEOMETRY_COLUMN, *names]).items():
        if count > 1 or NOT_IN_XML.search(name):
            cause = "that name is taken" if count > 1 else "its name has a control character"
            raise InputError(
                f"A GeoPackage cannot hold the column {name!r} of {table!r}, as {cause}. "
                f"Rename what it is named after, {advice}"
            )


def write_gpkg(
    layers: Mapping[str, Layer], path: Path, style: Style | None, about: str = ""
) -> None:
    """Write one GeoPackage with a layer for each table, and a style for each layer.

    `about` names the scenario and the model, for the legend and each layer's description.
    """
    shown, styles = styled_layers(layers, style, about)
    with gdal.writable(path) as target:
        for name, layer in shown.items():
            _add_layer(layer, target, name, about)
        if styles:
            _add_layer(Layer.of(style_table(styles)), target, "layer_styles")


def _add_layer(layer: Layer, path: Path, name: str, about: str = "") -> None:
    """Add a layer to a GeoPackage of version 1.2, which older desktop GIS reads without warning."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    batches = (batch for table in _slices(layer) for batch in table.to_batches())
    reader = pa.RecordBatchReader.from_batches(_schema(layer), batches)
    options: dict[str, Any] = {"dataset_options": {"VERSION": "1.2"}}
    if layer.geometry:
        options |= {"geometry_name": "geometry", "geometry_type": layer.geometry.type, "crs": CRS}
        options["layer_options"] = {"GEOMETRY_NAME": GEOMETRY_COLUMN}
    if description := "\n".join(filter(None, [about, layer.credit])):
        options["layer_metadata"] = {"DESCRIPTION": NOT_IN_XML.sub("\ufffd", description)}
    try:
        pyogrio.write_arrow(reader, path, name, "GPKG", **options)
    except (DataLayerError, DataSourceError) as error:
        raise OSError(f"GDAL failed on the layer {name} ({error})") from error


def write_csv(layer: Layer, path: Path) -> None:
    _write_csv((table for table, _ in layer.pieces(shapes=False)), path)


def parts_to_csv(folder: Path, path: Path) -> None:
    """Write the Parquet parts in a folder as one CSV file."""
    parts = sorted(folder.absolute().glob("part-*.parquet"))
    _write_csv((pq.read_table(part, partitioning=None) for part in parts), path)


def _write_csv(tables: Iterable[pa.Table], path: Path) -> None:
    """Write tables as one CSV file for spreadsheets.

    It has a byte-order mark, no geometry, and no text that would run as a formula.
    """
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        for number, table in enumerate(map(plain, tables)):
            for index, field in enumerate(table.schema):
                if field.type in (pa.string(), pa.large_string()):
                    inert = pc.replace_substring_regex(table[index], _FORMULA, r"'\1")
                    table = table.set_column(index, field, inert)
            frame = to_frame(table)
            header = list(frame.columns.str.replace(_FORMULA, r"'\1", regex=True))
            frame.to_csv(file, index=False, header=number == 0 and header, lineterminator="\r\n")


def geojson_size(layer: Layer) -> int:
    """Estimate the bytes of a layer as GeoJSON.

    A point counts as 22 bytes, and the size of a row's properties is measured on a sample.
    """
    first = next(layer.pieces(shapes=False))[0]
    sample = first.take(np.arange(0, len(first), len(first) // 50 + 1))
    text = json.dumps(sample.to_pylist(), ensure_ascii=False, separators=(",", ":"))
    row = len(text.encode()) / max(len(sample), 1)
    points = layer.geometry.weights.sum() if layer.geometry else 0
    return int((row + 90) * layer.size + 22 * points)


def _schema(layer: Layer, typed: Callable[[pa.Table], pa.Table] = plain) -> pa.Schema:
    schema = typed(layer.head).schema
    return schema.append(pa.field("geometry", pa.binary())) if layer.geometry else schema


def _slices(layer: Layer, typed: Callable[[pa.Table], pa.Table] = plain) -> Iterator[pa.Table]:
    """Yield a layer's rows a slice at a time, with any geometry as WKB."""
    for rows, shapes in layer.pieces(shapes=True):
        table = typed(rows)
        if shapes is not None:
            table = table.append_column("geometry", pa.array(shapely.to_wkb(shapes), pa.binary()))
        yield table
