"""This module reads a table of pairs: trips from one place to another, each at its own time."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.inputs.pair_times import Times, read_times
from gtfs_mosp.inputs.places import Place, Places, are_swapped, gather, typed_place
from gtfs_mosp.network.region import Region
from gtfs_mosp.tables.delimited import column_name
from gtfs_mosp.tables.files import from_frame, parquet_frame, read_table
from gtfs_mosp.tables.problems import Kind, describe
from gtfs_mosp.tables.table import Table

STATUSES = ["ok", "no_path", "same_place", "unknown_place", "bad_time"]
OK, NO_PATH, SAME_PLACE, UNKNOWN_PLACE, BAD_TIME, IDLE = range(6)
"""Nothing runs at the time of an IDLE pair, which results show as NO_PATH."""

TIMES = ("depart", "arrive")

_ROLES = {"origin": "from", "destination": "to"}
_PARTS = {"id": ["id"], "lat": ["lat", "latitude"], "lon": ["lon", "lng", "longitude"]}
_SPELLINGS = {
    f"{role}_{part}": [f"{prefix}_{word}" for prefix in (role, other) for word in words]
    for role, other in _ROLES.items()
    for part, words in _PARTS.items()
}
KNOWN = ["pair_id", *TIMES, *(name for names in _SPELLINGS.values() for name in names)]
_IS_ROW = "_is_row"
_NOWHERE = (np.nan, np.nan)
_ELSEWHERE_M = 1000


class Ends(NamedTuple):
    """This holds the origins or the destinations of some pairs."""

    places: Places  # An unknown one has the text that was given as its id.
    place: Array  # per pair
    is_known: Array  # per pair

    @property
    def used(self) -> Places:
        """These are the known places that any pair has."""
        return self.places.take(np.flatnonzero(np.bincount(self.place[self.is_known])))

    def with_points(self, rows: Array, ids: pa.Array, points: Array) -> "Ends":
        """Put some rows at points, which are NaN if unknown. Those with one id are one place."""
        named, place, is_known = self.places, self.place.copy(), self.is_known.copy()
        distinct = ids.dictionary_encode()
        codes, count = distinct.indices.to_numpy(), len(distinct.dictionary)
        place[rows], is_known[rows] = len(named) + codes, ~np.isnan(points[:, 0])
        places = replace(
            named,
            ids=named.ids + distinct.dictionary.to_pylist(),
            names=named.names + [""] * count,
            points=np.vstack([named.points, points[np.unique(codes, return_index=True)[1]]]),
            off_network=[*named.off_network, *range(len(named), len(named) + count)],
        )
        return Ends(places, place, is_known)


@dataclass(frozen=True, eq=False)
class PairTable:
    """A PairTable is a file or a data frame with a pair in each row. `table` has all columns."""

    table: Table
    columns: dict[str, str]  # the name that it has for each of origin_id, origin_lat and so on
    flag: str = "--pairs"  # the option that gave it
    numbers: Array | None = None  # the pairs' ids, if they are the cells of a matrix
    assumed: str = ""  # a sentence on what was taken for its ids, if the file leaves that open

    @property
    def ids(self) -> pa.Array:
        """These are the ids of the pairs, or else their numbers from 1."""
        if "pair_id" in self.table.names:
            return pa.array(self.table.text("pair_id").to_numpy(object), pa.large_string())
        numbers = np.arange(1, len(self.table) + 1) if self.numbers is None else self.numbers
        return pa.array(numbers).cast(pa.large_string())

    @property
    def time_columns(self) -> list[str]:
        return [name for name in TIMES if name in self.table.names]

    def cite(self, row: int, *roles: str) -> str:
        """Name a row for a message, with the cells of an end or else with its times."""
        names = [name for key, name in self.columns.items() if key.startswith(roles)]
        return f"{self.table.file}, {self.table.cite(row, *(names or self.time_columns))}"

    def times(self, name: str, zone: str) -> Times:
        """Read the column `depart` or `arrive`. A fraction of a second never makes a trip late."""
        texts = pa.array(self.table.distinct(name).to_numpy(object), pa.string())
        day, seconds = read_times(texts, zone, round_up=name == "depart")
        codes = pd.factorize(self.table.codes(name))[0]
        return Times(day[codes], seconds[codes])

    def ends(
        self, role: str, region: Region, listed: Mapping[str, Place], warn: Callable[[str], None]
    ) -> Ends:
        """Find each row's origin or destination, among the `listed` places if there are any.

        A row's coordinates count if it has no id, or one that names nothing.
        """
        name = self.columns.get(f"{role}_id", f"{role}_id")
        named = self._by_id(name, region, listed, warn)
        if f"{role}_lat" not in self.columns:
            return named
        ids, points = self._points(role, region)
        metres = great_circle(named.places.points[named.place], points)
        if not listed and (is_apart := metres > _ELSEWHERE_M).any():
            warn(
                f"{self.cite(int(is_apart.argmax()), role)}: the id names a place that is far from "
                f"the coordinates. Ids count first; to go by coordinates, remove the column {name}."
            )
        rows = np.flatnonzero(~named.is_known & (self.table.blank(name) | ~np.isnan(points[:, 0])))
        return named.with_points(rows, ids.take(rows), points[rows])

    def _by_id(
        self, name: str, region: Region, listed: Mapping[str, Place], warn: Callable[[str], None]
    ) -> Ends:
        """Look up each distinct text of a column once."""
        texts, codes = self.table.distinct(name).tolist(), pd.factorize(self.table.codes(name))[0]
        found = {text: _find(text, region, listed, warn) for text in texts}
        each = [place or Place(text, "", _NOWHERE) for text, place in found.items()]
        places, is_known = gather(each), np.array([one is not None for one in found.values()])
        place = pd.Index(places.ids).get_indexer([one.id for one in each])
        return Ends(places, place[codes], is_known[codes])

    def _points(self, role: str, region: Region) -> tuple[pa.Array, Array]:
        """Return each row's `lat,lon` and its point, which is NaN if it is none on the globe."""
        names = [self.columns[f"{role}_{axis}"] for axis in ["lat", "lon"]]
        read = (self.table.digits(name, fractional=True) for name in names)
        lat, lon = (plain.take(codes) for plain, codes in read)
        axes = [axis.cast(pa.float64()).to_numpy(zero_copy_only=False) for axis in (lon, lat)]
        points = np.stack(axes, axis=1)
        is_swapped = are_swapped(points, region)
        if is_swapped.any() and (is_swapped | np.isnan(points).any(axis=1)).all():
            raise InputError(
                f"{self.table.file} has latitude and longitude swapped. "
                f"Exchange {' and '.join(names)}."
            )
        points[is_swapped | ~(np.abs(points) <= [180, 90]).all(axis=1)] = np.nan
        return pc.binary_join_element_wise(lat, lon, ",").fill_null(""), points


def read_pairs(source: Path | pd.DataFrame, encoding: str | None) -> PairTable:
    """Read a file or a data frame of pairs, and check it as far as can be done without a feed."""
    if not isinstance(source, Path):
        return as_pairs(frame_table(source))
    if (frame := parquet_frame(source)) is not None:
        return as_pairs(frame_table(frame, source))
    return as_pairs(read_table(source, [], encoding, KNOWN))


def frame_table(
    source: pd.DataFrame, file: Path | None = None, name: str = "the table of pairs"
) -> Table:
    """Convert a data frame of pairs, which may come from a Parquet `file`, to a table."""
    # A table leaves out empty rows, which would shift the numbers of the others.
    frame = pd.DataFrame(source).assign(**{} if file else {_IS_ROW: 1})
    timed = [(label, cells) for label, cells in source.items() if column_name(str(label)) in TIMES]
    for label, cells in timed:
        if cells.dtype == object:
            # Beside a datetime with a zone, Arrow would take one without to be in UTC.
            frame[label] = cells.map(str, na_action="ignore").array
    table = from_frame(frame, file.name if file else name, [])
    for key in (column_name(str(label)) for label, cells in timed if cells.dtype.kind == "m"):
        table.add(key, pd.to_timedelta(table.numbers(key), "s").to_series().astype("str"))
    return table


def column_list(table: Table) -> str:
    """Name the columns of a table of pairs, for a message."""
    return ", ".join(name for name in table.names if name != _IS_ROW)


def as_pairs(table: Table) -> PairTable:
    """Check a table of pairs, and find its columns."""
    if not len(table):
        raise InputError(f"There is no row in {table.file}.")
    for problem in table.problems.records():
        if problem["kind"] == Kind.surplus_cells.name:
            raise InputError(f"{describe(problem)}. Quote values that hold the delimiter.")
    if "pair_id" in table.names:
        numbers = pd.Series(np.arange(1, len(table) + 1)).astype("str")
        table.add("pair_id", table.text("pair_id").mask(table.blank("pair_id"), numbers))
        repeats = pd.Index(table.codes("pair_id")).duplicated()
        advice = "Ids must differ, and a blank one is its row's number."
        table.refuse(repeats, "pair_id", f"is a duplicate id. {advice}")
    return PairTable(table, _columns(table))


def _columns(table: Table) -> dict[str, str]:
    """Find the columns that say where the pairs start and end."""
    columns = {}
    for key, spellings in _SPELLINGS.items():
        found = [name for name in spellings if name in table.names]
        if len(found) > 1:
            raise InputError(f"{table.file} has both {' and '.join(found)}. Keep one of them.")
        if found:
            columns[key] = found[0]
    for role in _ROLES:
        key, *axes = (f"{role}_{part}" for part in _PARTS)
        if not all(axis in columns for axis in axes):
            columns = {own: name for own, name in columns.items() if own not in axes}
            if key not in columns:
                has = column_list(table)
                raise InputError(
                    f"{table.file} needs a column {key}, or {' and '.join(axes)}. It has {has}."
                )
    return columns


def _find(
    text: str, region: Region, listed: Mapping[str, Place], warn: Callable[[str], None]
) -> Place | None:
    """Find the place that an id names. Programs write `7.0` for 7 in a column that has blanks."""
    for key in dict.fromkeys([text, text.removesuffix(".0")] if text else []):
        if key in listed:
            return listed[key]
        if not listed:
            with suppress(InputError):
                return typed_place(region, key, warn, advise=False)
    return None


def are_same(origins: Ends, destinations: Ends) -> Array:
    """Mark the pairs whose ends share a stop, or are one point with one id."""
    here, there, start, end = origins.places, destinations.places, origins.place, destinations.place
    member, other = there.members(here.stop)
    is_same = np.isin(start * len(there) + end, here.place[member] * len(there) + other)
    lon = np.where(np.bincount(here.place, minlength=len(here)), np.nan, here.points[:, 0])
    rows = np.flatnonzero(lon[start] == there.points[:, 0][end])
    for row in rows[here.points[start[rows], 1] == there.points[end[rows], 1]]:
        is_same[row] = here.ids[start[row]] == there.ids[end[row]]
    return is_same
