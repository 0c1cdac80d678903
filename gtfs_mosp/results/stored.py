"""This module reads the tables of a saved result: whole, or a few rows at a time."""

import json
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.results.geometry import Built
from gtfs_mosp.results.layers import Layer, RowGroup


class StoredLayer(Layer):
    """A layer that reads a Parquet file, or a folder of parts, when it is used."""

    def __init__(self, path: Path) -> None:
        try:
            dataset = pq.ParquetDataset(path, partitioning=None)  # A folder may be called `day=1`.
            schema, self._files = dataset.schema, sorted(dataset.files)
        except (OSError, pa.ArrowException) as error:
            raise InputError(
                f"{path} is missing or damaged ({error}). Run its command again."
            ) from None
        geo = json.loads((schema.metadata or {}).get(b"geo", "null"))
        self.path = path
        self._schema = schema.remove(schema.get_field_index("geometry")) if geo else schema
        kinds = geo and geo["columns"]["geometry"]["geometry_types"]
        super().__init__(
            partial(pq.read_table, path, columns=self._schema.names, partitioning=None),
            partial(_shapes, path, kinds[0]) if geo else None,
        )

    @property
    def is_unread(self) -> bool:
        """This is true until the whole table has been used. From then on it is in memory."""
        return "table" not in vars(self)

    @property
    def head(self) -> pa.Table:
        return self._schema.empty_table()

    @property
    def groups(self) -> list[RowGroup]:
        return self._stored_groups if self.is_unread else super().groups

    def pieces(self, *, shapes: bool) -> Iterator[tuple[pa.Table, Array | None]]:
        if (shapes and self.draw) or not self.is_unread or not self.groups:
            yield from super().pieces(shapes=shapes)
            return
        for group in self.groups:
            yield group.read(self._schema.names).cast(self._schema), None

    @cached_property
    def _stored_groups(self) -> list[RowGroup]:
        texts = [field.name for field in self._schema if "string" in str(field.type)]
        return [
            RowGroup(about.row_group(number).num_rows, partial(_read_group, file, number, texts))
            for file, about in zip(self._files, map(_metadata, self._files), strict=True)
            for number in range(about.num_row_groups)
        ]


def _metadata(file: str) -> pq.FileMetaData:
    try:
        return pq.read_metadata(file)
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{file} is damaged ({error}). Run its command again.") from None


def _read_group(file: str, number: int, texts: list[str], columns: Sequence[str]) -> pa.Table:
    """Read some columns of a row group. Text stays dictionary-encoded, which is far smaller."""
    with pq.ParquetFile(file, read_dictionary=texts) as source:
        return source.read_row_group(number, list(columns), use_threads=False)


def _shapes(path: Path, kind: str) -> Built:
    return Built(shapely.from_wkb(pq.read_table(path, columns=["geometry"])[0].to_numpy()), kind)
