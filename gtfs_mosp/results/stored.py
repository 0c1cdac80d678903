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
from gtfs_mosp.common.text import some_of
from gtfs_mosp.results.geometry import Built
from gtfs_mosp.results.layers import Layer, RowGroup
from gtfs_mosp.results.record import Contents


class StoredLayer(Layer):
    """A layer that reads a Parquet file, or a folder of parts, when it is used."""

    def __init__(self, path: Path, rows: int | None = None, parts: int | None = None) -> None:
        """`rows` and `parts` are the numbers that were written, if they are known."""
        if parts and path.is_dir():
            _check_parts(path, parts)
        try:
            dataset = pq.ParquetDataset(_files(path), partitioning=None)  # A folder may be `day=1`.
            schema, self._files = dataset.schema, sorted(dataset.files)
        except (OSError, pa.ArrowException) as error:
            raise InputError(
                f"{path} is missing or damaged ({error}). Run its command again."
            ) from None
        geo = json.loads((schema.metadata or {}).get(b"geo", "null"))
        self.path, self._rows = path, rows
        self._schema = schema.remove(schema.get_field_index("geometry")) if geo else schema
        kinds = geo and geo["columns"]["geometry"]["geometry_types"]
        super().__init__(
            partial(_read_whole, path, self._schema.names, rows),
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
        groups = [
            RowGroup(about.row_group(number).num_rows, partial(_read_group, file, number, texts))
            for file, about in zip(self._files, map(_metadata, self._files), strict=True)
            for number in range(about.num_row_groups)
        ]
        _check_rows(self.path, sum(group.size for group in groups), self._rows)
        return groups

    def parts(self, columns: Sequence[str]) -> Iterator[pa.Table]:
        """Yield some columns of each file. All the rows of an origin are in one of them."""
        self._stored_groups  # noqa: B018 - This checks that all rows are there.
        for file in self._files:
            yield _read_whole(Path(file), list(columns), None)


def part_name(number: int) -> str:
    return f"part-{number:06}.parquet"


def currency_of(result: Contents) -> str | None:
    """Return the currency of a result's fares. Before release 0.3.0 only `paths` may have it."""
    layers, currency = result.layers, result.record.currency
    if currency or "paths" not in layers or "currency" not in layers["paths"].head.column_names:
        return currency
    filled = (group for group in layers["paths"].groups if group.size)
    return next((group.read(["currency"])[0][0].as_py() for group in filled), None)


def _check_parts(folder: Path, parts: int) -> None:
    """Refuse a table that has lost a part, or gained a file that readers would take for one."""
    written = set(map(part_name, range(parts)))
    found = {path.name for path in folder.glob("[!._]*.parquet")}
    if missing := sorted(written - found):
        raise InputError(f"{folder} is missing the part {some_of(missing)}. Run its command again.")
    if strays := sorted(found - written):
        raise InputError(f"{some_of(strays)} in {folder} is no part of that result. Move it away.")


def _files(path: Path) -> list[Path] | Path:
    return sorted(path.glob("part-*.parquet")) or path


def _check_rows(path: Path, found: int, written: int | None) -> None:
    if written is not None and found != written:
        raise InputError(
            f"{path} is damaged: it has {found:,} rows, and {written:,} were written. "
            "Run its command again."
        )


def _read_whole(path: Path, columns: list[str], rows: int | None) -> pa.Table:
    try:
        table = pq.read_table(_files(path), columns=columns, partitioning=None)
    except (OSError, LookupError, pa.ArrowException) as error:
        raise InputError(f"{path} is damaged ({error}). Run its command again.") from None
    _check_rows(path, len(table), rows)
    return table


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
