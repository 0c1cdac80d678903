"""This module reads feeds with all that they say, and not only what a search needs of them."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_mosp.common.arrays import NONE, Array, group_offsets, pick
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.feed.archive import Archive
from gtfs_mosp.feed.fare_columns import FARE_TABLES
from gtfs_mosp.feed.read import Feed, read_feed
from gtfs_mosp.feed.stops import points_of
from gtfs_mosp.tables.problems import Kind, Problems
from gtfs_mosp.tables.table import Table

_CODES = {
    **dict.fromkeys(["direction_id", "timepoint", "payment_method", "is_default_fare_category"], 1),
    **dict.fromkeys(["is_producer", "is_operator", "is_authority"], 1),
    **dict.fromkeys(["bikes_allowed", "cars_allowed"], 2),
    **dict.fromkeys(["continuous_pickup", "continuous_drop_off"], 3),
    "fare_media_type": 4,
    "route_sort_order": 2**31 - 1,
}
"""These columns hold whole numbers, up to the one given. No search reads them."""

_NOT_IDS = {"direction_id", "trans_id", "record_sub_id"}
_CALL = {"trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"}
_CALL |= {"pickup_type", "drop_off_type", "shape_dist_traveled"}
_REBUILT = {"calendar_dates", "shapes", "transfers", "stop_times"}
_STANDARD = {
    **FARE_TABLES,
    "attributions": "attribution_id organization_name",
    "booking_rules": "booking_rule_id booking_type",
    "levels": "level_id level_index",
    "translations": "table_name field_name translation",
}
"""These tables may not have been read for a search. The names help to find their headers."""

_ON_DEMAND = {"location_groups", "location_group_stops"}
_NO_TABLE = {Kind.title_lines.name, Kind.surplus_cells.name, Kind.unquoted_delimiter.name}


@dataclass
class Given:
    """This holds the text of the feeds' tables, with each feed's prefix on its ids.

    Where a Region has the table, the two have the same rows, and `stop_times` has those of its
    `times`. What a scenario adds comes after them.
    """

    prefixes: list[str]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    shapes: dict[str, tuple[Array, Array]] = field(default_factory=dict)  # points and distances
    columns: list[dict[str, list[str]]] = field(default_factory=list)  # per feed and file, in use
    _parts: dict[str, list[pa.Table]] = field(default_factory=lambda: defaultdict(list))

    def read(self, archive: Archive) -> Feed:
        """Read the next feed, and keep its text."""
        prefix, archive.kept = self.prefixes[len(self.columns)], {}
        feed, tables = read_feed(archive), archive.kept
        for name in sorted({*feed.files} - tables.keys() - _ON_DEMAND):
            if name in _STANDARD:
                with suppress(InputError):  # A warning will name it.
                    archive.table(name, [], _STANDARD[name].split())
            elif not _reads_as_table(archive, name):
                tables.pop(name, None)
        used = {
            f"{name}.txt": _filled(tables[name]) if name in tables else [] for name in feed.files
        }
        others = (name for name in archive.other_files if not name.lower().endswith(".zip"))
        self.columns.append(used | {name: [] for name in others})

        texts = {name: _texts(tables[name], prefix) for name in tables.keys() - _REBUILT}
        texts["stop_times"] = _call_texts(tables["stop_times"], feed, prefix)
        _add_numbers(texts, tables, feed, prefix)
        for name, clean in {
            "agency": feed.agencies,
            "pathways": feed.pathways,
            **feed.fares,
        }.items():
            texts[name] = texts.get(name, pd.DataFrame()).reindex(clean.index)
        for name, frame in texts.items():
            if len(frame):
                frame = frame.assign(_feed=np.int16(len(self.columns) - 1))
                self._parts[name].append(pa.Table.from_pandas(frame, preserve_index=False))

        points, along = points_of(feed.shape_points), feed.shape_points.along.to_numpy()
        cuts = group_offsets(feed.shape_points["shape"], len(feed.shape_ids))
        for name, start, end in zip(feed.shape_ids.tolist(), cuts, cuts[1:], strict=False):
            if start < end:
                self.shapes[prefix + name] = points[start:end], along[start:end]
        archive.kept = None
        return feed

    def join(self) -> None:
        """Join the tables of all feeds, once they are read."""
        for name in sorted(self._parts):
            joined = pa.concat_tables(self._parts.pop(name), promote_options="permissive")
            frame = joined.replace_schema_metadata().to_pandas(split_blocks=True)
            self.tables[name] = frame.fillna(dict.fromkeys(frame.select_dtypes("str"), ""))

    def column(self, table: str, name: str, rows: pd.Index | Array | None = None) -> pd.Series:
        """Return a column's text in some rows, or in all. What the feeds lack is blank."""
        frame = self.tables.get(table, pd.DataFrame())
        own = frame[name] if name in frame else pd.Series("", frame.index, "str")
        return own if rows is None else own.reindex(rows, fill_value="")

    def with_rest(self, table: str, own: pd.DataFrame, rows: Array | None = None) -> pd.DataFrame:
        """Add a table's other columns to a frame, from these rows or from those of its index."""
        names = [name for name in self.tables.get(table, ()) if name not in own and name[0] != "_"]
        rows = own.index if rows is None else rows
        return own.assign(**{name: self.column(table, name, rows).array for name in names})

    def scoped(self, ids: pd.Series, feeds: pd.Series) -> pd.Series:
        """Put each id's feed before it, if there are several. A blank stays blank."""
        if len(self.prefixes) == 1:
            return ids
        prefixes = pd.Series(np.array(self.prefixes)[feeds.to_numpy(int)], ids.index, "str")
        return (prefixes + ids).where(ids != "", "")


def named(ids: pd.Series, rows: pd.Series | Array) -> Array:
    """Return the ids that some references stand for, with a blank for NONE."""
    return pick(ids.to_numpy(object), rows, "")


def numbers(values: pd.Series, blank: int = NONE) -> pd.Series:
    """Return whole numbers, of which one stands for a blank."""
    return values.astype("Int64").mask(values == blank)


def unique(ids: pd.Series) -> pd.Series:
    """Put a number after each id that repeats an earlier one."""
    while (repeats := ids.duplicated()).any():
        ids = ids.mask(repeats, ids + "-" + (ids.groupby(ids).cumcount() + 1).astype("str"))
    return ids


def colors(texts: pd.Series) -> pd.Series:
    """Return colours as six hexadecimal digits, with a blank for anything else."""
    texts = texts.fillna("").str.removeprefix("#").str.upper()
    texts = texts.mask(texts.str.fullmatch(r"\d{1,5}"), texts.str.zfill(6))
    return texts.where(texts.str.fullmatch("[0-9A-F]{6}"), "")


def _reads_as_table(archive: Archive, name: str) -> bool:
    """Read a file that GTFS does not define, and tell whether it is a table, and no README."""
    problems = Problems("")
    try:
        table = archive.table(name, [], [], replace(archive.decoder, problems=problems))
    except InputError:
        return False
    is_sound = _NO_TABLE.isdisjoint(problem["kind"] for problem in problems.records())
    return is_sound and any("_" in column for column in table.names) and len(table.names) > 1


def _filled(table: Table) -> list[str]:
    return [name for name in table.names if not table.blank(name).all()]


def _text(table: Table, name: str, prefix: str) -> pd.Series:
    """Return a column as it is to be written."""
    if name in _CODES:
        codes = pd.Series(table.integers(name, NONE, _CODES[name]))
        return pd.Series(
            pa.array(codes, mask=codes == NONE).cast(pa.string()).fill_null(""), dtype="str"
        )
    if name == "level_index":
        plain, rows = table.digits(name, fractional=True)
        return pd.Series(plain.take(rows).fill_null(""), dtype="str")
    text = table.text(name)
    is_id = name.endswith("_id") and name not in _NOT_IDS
    return (prefix + text).where(text != "", "") if prefix and is_id else text


def _texts(table: Table, prefix: str) -> pd.DataFrame:
    names = [name for name in table.names if name and name[0] != "_"]
    return pd.DataFrame({name: _text(table, name, prefix) for name in names}, range(len(table)))


def _call_texts(table: Table, feed: Feed, prefix: str) -> pd.DataFrame:
    """Return what stop_times.txt says of each call, in little memory."""
    rows = feed.calls.row.to_numpy()
    names = [name for name in _filled(table) if name and name[0] != "_" and name not in _CALL]
    own = {name: _text(table, name, prefix).astype("category").array[rows] for name in names}
    table.problems = Problems("")  # The faults of the other columns have been reported.
    own["_sequence"] = table.integers("stop_sequence")[rows]
    own |= {f"_{end}": table.integers(f"{end}_type", 0, 3)[rows] for end in ["pickup", "drop_off"]}
    return pd.DataFrame(own).assign(_along=feed.calls.along.to_numpy())


def _add_numbers(
    texts: dict[str, pd.DataFrame], tables: dict[str, Table], feed: Feed, prefix: str
) -> None:
    """Add what the readers understood but did not keep. Names that start with `_` are not text."""
    for table in tables.values():
        table.problems = Problems("")
    texts["stops"]["_wheelchair"] = tables["stops"].integers("wheelchair_boarding", 0, 2)
    texts["trips"]["shape_id"] = named(prefix + feed.shape_ids, feed.trips["shape"])
    if series := tables.get("frequencies"):
        trips = named(prefix + feed.trips.trip_id, series.lookup("trip_id", feed.trips.trip_id))
        texts["frequencies"] = pd.DataFrame({"trip_id": trips, "end": series.times("end_time")})
    if ways := tables.get("pathways"):
        slope, width = (ways.numbers(name, fractional=True) for name in ["max_slope", "min_width"])
        texts["pathways"] = texts["pathways"].assign(
            pathway_mode=ways.integers("pathway_mode", 1, 7).clip(1),
            stair_count=np.ceil(ways.numbers("stair_count")),
            max_slope=np.where(np.abs(slope) <= 1, slope, np.nan),
            min_width=np.where(width > 0, width, np.nan),
            _row=np.arange(len(ways)),
        )
