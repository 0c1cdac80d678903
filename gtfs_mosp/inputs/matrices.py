"""This module reads demand that has a row for each origin and a column for each destination."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.inputs.counts import is_plain_count, read_counts
from gtfs_mosp.inputs.pairs import PairTable
from gtfs_mosp.tables.delimited import column_name
from gtfs_mosp.tables.files import as_text, from_frame
from gtfs_mosp.tables.problems import Kind, Problems, describe
from gtfs_mosp.tables.table import Table

_ENDS = ["origin_id", "destination_id"]
_BLOCK_CELLS = 2**20
_NAMES_SHOWN = 6
_SHIFTED = [Kind.surplus_cells.name, Kind.unquoted_delimiter.name]
_CORNER = re.compile(r"|unnamed:_0|index|o|from|origins?|zones?|taz|(.*_)?id")
"""A data frame's first column has the origins if it is named like this."""

_TOTAL = re.compile(r"(?i)tot(aa?l|$)|^(all|sum|summe|suma|soma|somme|(ins)?gesamt)\W*$")


class Matrix(NamedTuple):
    """A Matrix has the trips from each origin to each destination, with NaN for a blank."""

    origins: pa.Array
    destinations: pa.Array
    trips: Any  # an array, or anything else that gives a slice of its rows as one
    problems: Problems
    assumed: str = ""  # as in PairTable
    blank: float = np.nan  # a further number that stands for a blank


class _Cells(Table):
    """This table has a row for each of some cells of a matrix."""

    @classmethod
    def of(cls, matrix: Matrix, cells: Array, trips: pa.DictionaryArray | None = None) -> "_Cells":
        """List the cells with these numbers, which count row by row from 0."""
        row, column = (own.astype(np.int32) for own in np.divmod(cells, len(matrix.destinations)))
        ends = map(pa.DictionaryArray.from_arrays, (row, column), matrix[:2])
        columns = dict(zip(_ENDS, ends, strict=True)) | ({} if trips is None else {"trips": trips})
        return cls(matrix.problems.source, columns, row, matrix.problems)

    def cite(self, row: int, *names: str) -> str:
        origin, destination, *cells = (self.cell(name, row) for name in [*_ENDS, *names])
        shown = "".join(f": {name} {cell!r}" for name, cell in zip(names, cells, strict=True))
        return f"row {origin!r}, column {destination!r}{shown}"


def list_pairs(matrix: Matrix) -> tuple[PairTable, Array]:
    """Return the cells that are not 0 or blank as pairs, and their trips."""
    _check_ids(matrix)
    width, numbers, values = len(matrix.destinations), [], []
    step = _BLOCK_CELLS // width + 1
    for top in range(0, len(matrix.origins), step):
        block = np.array(matrix.trips[top : top + step], np.float64).ravel()
        block[(block == matrix.blank) & (block != 0)] = np.nan
        if len(odd := np.flatnonzero(~is_plain_count(block))):
            texts = as_text(pd.Series(block[odd])).dictionary_encode()
            block[odd] = read_counts(_Cells.of(matrix, top * width + odd, texts), "trips", "")
        filled = np.flatnonzero(block)
        numbers.append(top * width + filled)
        values.append(block[filled])
    cells, trips = np.concatenate(numbers), np.concatenate(values)
    del numbers, values
    table, columns = _Cells.of(matrix, cells), {name: name for name in _ENDS}
    return PairTable(table, columns, numbers=cells + 1, assumed=matrix.assumed), trips


def grid_matrix(table: Table) -> Matrix:
    """Read a table whose first row has the destinations, and whose first column the origins."""
    if len(table) < 2:
        raise InputError(f"There is no row in {table.file}.")
    header = {name: table.cell(name, 0) for name in table.names if not table.blank(name).all()}
    table.drop(np.arange(len(table)) == 0)
    return _read_cells(table, header)


def frame_matrix(frame: pd.DataFrame, name: str) -> Matrix:
    """Read a data frame that has the origins as its index, or else as its first column."""
    if frame.empty:
        raise InputError(f"There is no row in {name}.")
    if frame.index.nlevels > 1 or frame.columns.nlevels > 1:
        raise InputError(
            f"The labels of {name} have several levels. Give it the columns origin_id, "
            "destination_id and trips, or one level of origins as its index."
        )
    first = frame.iloc[:, 0]
    if (frame.index.name is None and frame.index.dtype.kind in "iu") and (
        first.dtype.kind not in "iuf" or _CORNER.fullmatch(column_name(str(first.name)))
    ):
        frame = frame.iloc[:, 1:].set_axis(pd.Index(first))
    header = [str(frame.index.name or ""), *ids_as_text(frame.columns).to_pylist()]
    if all(kind.kind in "iuf" for kind in frame.dtypes):
        ids = ids_as_text(frame.index), pa.array(header[1:], pa.string())
        trips = frame.to_numpy(np.float64, na_value=np.nan)
        return _without_totals(Matrix(*ids, trips, Problems(name), _assumed(header)))
    numbered = frame.set_axis(range(1, len(header)), axis=1).rename_axis("0")
    table = from_frame(numbered, name, [])
    return _read_cells(table, {column: header[int(column)] for column in table.names})


def ids_as_text(ids: Any) -> pa.Array:
    return pc.utf8_trim_whitespace(as_text(pd.Series(ids)))


def _assumed(header: list[str]) -> str:
    names = ", ".join(filter(None, header[:_NAMES_SHOWN])) + ", ..." * (len(header) > _NAMES_SHOWN)
    return (
        f"With the columns {names}, it is read as a square table, whose rows are origins. "
        "A table of pairs needs the columns origin_id, destination_id and trips."
    )


def _read_cells(table: Table, header: dict[str, str]) -> Matrix:
    """Read a table of text, given the id above each of its columns. The first has the origins.

    All cells are read as one column, so that any of them can settle how numbers are written.
    """
    assumed = _assumed(list(header.values()))
    for problem in table.problems.records():
        if problem["kind"] in _SHIFTED:
            raise InputError(
                f"{describe(problem)}. Give each column a header, even if the first is blank, and "
                f"quote values that hold the delimiter. {assumed}"
            )
    first, *others = header
    ids = {name: header[name] for name in others}
    ends = ids_as_text(table.text(first)), pa.array(ids.values(), pa.string())
    matrix = Matrix(*ends, None, table.problems, assumed)
    _check_ids(matrix)
    codes, texts, count = np.empty((len(table), len(ids)), np.int32), [], 0
    for column, name in enumerate(ids):
        own, used = pd.factorize(table.codes(name))
        codes[:, column], count = count + own, count + len(used)
        texts.append(table.vocabulary(name).take(used).cast(pa.string()))
    stacked = pa.DictionaryArray.from_arrays(codes.ravel(), pa.concat_arrays(texts))
    del texts
    pa.default_memory_pool().release_unused()
    cells = _Cells.of(matrix, np.arange(codes.size), stacked)
    cells.delimiter = table.delimiter
    if typed := [table.typed[name].cast(pa.string()) for name in ids if name in table.typed]:
        cells.typed["trips"] = pa.concat_arrays(typed)
    try:
        trips = read_counts(cells, "trips", "").reshape(codes.shape)
    except InputError as error:
        raise InputError(f"{error.args[0]} {assumed}") from None
    return _without_totals(matrix._replace(trips=trips))


def _check_ids(matrix: Matrix) -> None:
    """Refuse rows and columns that have no id, or that share one."""
    for ids, line in [(matrix.origins, "row"), (matrix.destinations, "column")]:
        keys, fault = pd.Index(ids, dtype="str"), ""
        if not len(keys):
            fault = f"no {line} of trips"
        elif "" in keys:
            fault = f"no id for {line} {keys.tolist().index('') + 1} of its trips"
        elif keys.has_duplicates:
            fault = f"several {line}s with the id {keys[keys.duplicated()][0]!r}"
        if fault:
            raise InputError(f"{matrix.problems.source} has {fault}. {matrix.assumed}".strip())


def _without_totals(matrix: Matrix) -> Matrix:
    """Leave out the rows and columns that are named like a total, and add up to one.

    A stop may have an id such as ALL, so the name is not enough.
    """
    ids, trips = list(matrix[:2]), matrix.trips
    named = [np.array([bool(_TOTAL.search(k)) for k in own.to_pylist()], bool) for own in ids]
    for axis, line in enumerate(["row", "column"]):
        if named[axis].any():
            sums = np.nansum(trips.compress(~named[1 - axis], 1 - axis), axis=1 - axis)
            is_total = named[axis] & np.isclose(sums, sums[~named[axis]].sum(), rtol=0.01)
            labels = [f"{line} {key!r}" for key in ids[axis].filter(is_total).to_pylist()]
            matrix.problems.add(Kind.totals, matrix.problems.source, len(labels), labels)
            trips, named[axis] = trips.compress(~is_total, axis), named[axis][~is_total]
            ids[axis] = ids[axis].filter(~is_total)
    return matrix._replace(origins=ids[0], destinations=ids[1], trips=trips)
