"""This module reads the places at which a bicycle or a car may be left."""

import copy
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.inputs.counts import read_numbers
from gtfs_mosp.inputs.place_files import PlaceTable, axes_of, read_rows, with_shape_column
from gtfs_mosp.inputs.places import Place, stop_place
from gtfs_mosp.network.region import Region
from gtfs_mosp.tables.problems import Kind
from gtfs_mosp.tables.table import Table

IN_MEMORY = "the table of car parks"

_IDS = ["park_id", "id"]
_STOPS = ["stop_name", "station_id", "station", "stop", "name"]
"""A row with neither a `stop_id` nor a position names its stop in the first of these."""

_LIKE_FEE = re.compile(r"(^|[\W_])(fee|price|cost|charge|fare|tariff)s?($|[\W_])")
_CURRENCY = r"^[$€£¥₩₹]\s*(?=\S)|(?<=\d)\s*[$€£¥₩₹]$"
_MOST_FEE = 10**9


class CarPark(NamedTuple):
    """A CarPark serves some stops, or is a point from which one walks if it has none."""

    id: str
    name: str
    point: tuple[float, float]
    stops: tuple[int, ...]
    fee: Decimal


@dataclass(frozen=True, eq=False)
class ParkTable:
    """A ParkTable is a file or a data frame in which each row is a stop or a point."""

    table: Table
    points: PlaceTable  # the rows that are points
    is_point: Array
    stop_columns: list[str]  # per row, the column that names its stop
    fees: list[Decimal]

    @property
    def unread_fees(self) -> str | None:
        """This is a column that seems to hold the fees, if none is called `fee`."""
        names = self.table.names
        return None if "fee" in names else next(filter(_LIKE_FEE.search, names), None)

    def parks(self, region: Region) -> tuple[CarPark, ...]:
        """Return the car parks, the cheapest first, so that it wins where two are as near.

        Rows with one id are one car park, which serves the stops of them all.
        """
        table, found = self.table, dict[str, CarPark]()
        for row, park in enumerate(self._rows(region)):
            known = found.setdefault(park.id, park)
            if known.fee != park.fee:
                fault = "with another fee. Keep one row, or give each its own 'id'"
            elif known != park and not (known.stops and park.stops):
                fault = "at another place. Give each its own 'id'"
            else:
                found[park.id] = known._replace(stops=tuple(sorted({*known.stops, *park.stops})))
                continue
            raise InputError(f"{table.file}, {table.cite(row)} repeats {park.id!r} {fault}.")
        return tuple(sorted(found.values(), key=lambda park: park.fee))

    def _rows(self, region: Region) -> Iterator[CarPark]:
        """Yield a car park for each row. One without an id goes by its stop, name or position."""
        table, key = self.table, _first(self.table, _IDS)
        points = iter(self.points.places(region) if self.is_point.any() else ())
        label = _first(table, ["name", "stop_name", "station"])
        names = table.text(label).tolist()
        uses = Counter(names)
        for row, (name, fee) in enumerate(zip(names, self.fees, strict=True)):
            if self.is_point[row]:
                place = next(points)
                position = ",".join(str(round(axis, 6)) for axis in place.point[::-1])
                place = place._replace(id=name if name and uses[name] == 1 else position)
            else:
                place = self._stop(row, region)
            own = table.cell(key, row) or place.id
            name = place.name if self.stop_columns[row] == label else name or place.name
            yield CarPark(own, name or own, place.point, tuple(place.stops.tolist()), fee)

    def _stop(self, row: int, region: Region) -> Place:
        table, column, stops = self.table, self.stop_columns[row], region.gazetteer
        text = table.cell(column, row)
        try:
            if stops.ids.find(text) is None and re.fullmatch(r"\d+\.0", text):
                text = text.removesuffix(".0")
            return stop_place(region, stops.find(text))
        except InputError as error:
            unlocated = " has no 'lon' and 'lat', so it must be a stop" * (column in ("name", "id"))
            raise InputError(f"{table.file}, {table.cite(row)}{unlocated}: {error}") from None


def read_park_table(source: Path | pd.DataFrame, encoding: str | None) -> ParkTable:
    """Read a list of car parks, and check it as far as can be done without a feed."""
    table, polygons = read_rows(source, encoding, ["fee", "park_id", *_STOPS], IN_MEMORY)
    if not len(table):
        raise InputError(
            f"{table.file} has no car parks. To park at any stop, leave out --park-at."
        )
    no_stop = table.blank("stop_id")
    if polygons is None and no_stop.any() and not axes_of(table):
        polygons = with_shape_column(table)
    # Beside other columns, an id may well be a car park's own number, which some stop has too.
    named = ["stop_id", *_STOPS, *["id"] * ({*table.names} <= {"id", "fee"})]
    if not {*named} & {*table.names} and not axes_of(table):
        raise InputError(
            f"{table.file} needs a column 'stop_id' or 'stop_name', or 'lon' and 'lat'. "
            f"It has {', '.join(table.names)}, and no shapes."
        )
    located = np.any([np.zeros(len(table)), *(~table.blank(n) for n in axes_of(table))], axis=0)
    is_point = located & no_stop
    columns = np.select([is_point, *(~table.blank(n) for n in named)], ["lon", *named], "")
    if (columns == "").any():
        raise InputError(
            f"{table.file}, {table.cite(int((columns == '').argmax()))} has neither a stop nor a "
            "position. Give it one, or remove it."
        )
    key = _first(table, _IDS)
    table.report(Kind.unused_positions, located & ~no_stop & ~table.blank(key), key, "stop_id")

    own = copy.copy(table)
    own.drop(~is_point)
    shown = _first(table, [*_IDS, "name", *axes_of(table)])
    points = PlaceTable(own, shown, np.full(len(own), None), has_shapes=polygons is not None)
    points.places_as_written()  # This refuses a bad position.
    return ParkTable(table, points, is_point, columns.tolist(), _fees(table))


def _first(table: Table, names: list[str]) -> str:
    """Return the first of these columns that the table has, or else a blank one."""
    return next((name for name in names if name in table.names), names[0])


def _fees(table: Table) -> list[Decimal]:
    """Read the fees. OpenStreetMap writes `yes` for a fee of any amount, which is no 1."""
    if "fee" not in table.names:
        return [Decimal(0)] * len(table)
    table.add("fee", table.text("fee").str.replace(_CURRENCY, "", regex=True))
    is_yes = table.text("fee").str.lower().isin(["yes", "true"]).to_numpy()
    table.refuse(is_yes, "fee", "is no amount. Write the price, or leave the cell blank if free.")
    fees = np.nan_to_num(read_numbers(table, "fee", ["free"]))
    table.refuse(fees < 0, "fee", "is negative. A fee is 0 or more.")
    table.refuse(fees > _MOST_FEE, "fee", "is too large for a price.")
    return [Decimal(str(round(fee, 4))) for fee in fees.tolist()]  # 2.40 may be 2.4000000953.
