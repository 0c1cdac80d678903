"""This module writes data frames as GTFS text, so that they pass the same checks as files."""

import datetime as dt
import warnings
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.text import counted
from gtfs_mosp.feed.archive import REQUIRED
from gtfs_mosp.feed.fare_columns import FARE_TABLES

TABLES = [*REQUIRED, *FARE_TABLES, "agency", "calendar", "calendar_dates", "feed_info"]
TABLES += ["frequencies", "pathways", "shapes", "transfers"]
_CLOCKS = ("arrival_time", "departure_time", "start_time", "end_time")


class FeedObject(Protocol):
    """A FeedObject has its tables as attributes, as in partridge and gtfs_kit."""

    @property
    def stop_times(self) -> Any: ...


class Frames:
    """This holds a feed's data frames, and a sentence on any `loss` that their loader caused."""

    def __init__(self, given: Any) -> None:
        self.given, self.loss = given, ""
        if isinstance(given, Mapping):
            self.tables = {table_name(key): given[key] for key in given}
            if len(self.tables) < len(given):
                raise InputError("A feed has a table twice, as in 'stops' and 'stops.txt'.")
            for name in self.tables.keys() - TABLES:
                for meant in get_close_matches(name, TABLES - self.tables.keys(), 1, 0.8):
                    raise InputError(f"Rename the table {name!r} to {meant!r}, or leave it out.")
        elif "stop_times" not in dir(given):
            kinds = "a path, a URL, a dict of data frames, or a feed of partridge or gtfs_kit"
            raise InputError(f"A feed is {kinds}, and not of type {type(given).__name__}.")
        elif hasattr(given, "get"):
            self.tables = {name: _from_partridge(given, name) for name in TABLES}
            self.loss = _loss(self.tables)
        else:
            self.tables = {name: getattr(given, name, None) for name in TABLES}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Frames) and self.given is other.given

    def __str__(self) -> str:
        return "A feed of data frames"

    def write(self, folder: Path) -> None:
        for name in TABLES:
            if not isinstance(frame := self.tables.get(name), pd.DataFrame | None):
                raise InputError(f"{name} must be a data frame, and not {type(frame).__name__}.")
            try:
                if frame is not None and len((frame := _plain(name, frame)).columns):
                    cells = [_column(column) for _, column in frame.items()]
                    table = pa.table(cells, list(map(str, frame.columns)))
                    csv.write_csv(table, folder / f"{name}.txt")
            except (TypeError, ValueError) as error:
                raise InputError(f"The data frame {name} cannot be used: {error}.") from None


def table_name(key: object) -> str:
    return str(key).lower().removesuffix(".txt")


def _from_partridge(feed: Any, name: str) -> pd.DataFrame | None:
    """Get a table, which partridge only now reads. It fails on the blank dates of feed_info."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.Pandas4Warning)
        warnings.filterwarnings("ignore", ".*init=", FutureWarning)
        try:
            return feed.get(f"{name}.txt")
        except Exception as error:
            if name == "feed_info":
                return None
            raise InputError(f"partridge cannot read {name}.txt ({error}). Give a path.") from None


def _loss(tables: dict[str, Any]) -> str:
    """Say what partridge has dropped. Only its raw loader drops no rows, and keeps text as text."""
    stops = tables["stops"]
    if "stop_lat" in stops and not pd.api.types.is_numeric_dtype(stops.stop_lat):
        return ""
    parents = stops.reindex(columns=["parent_station"]).parent_station.dropna()
    stations = len(set(parents) - {*stops.get("stop_id", ()), ""})
    lost = [counted(stations, "station")] * bool(stations) + ["the agency"] * tables["agency"].empty
    return (
        f"partridge {'dropped ' + ' and '.join(lost) + ', and ' if lost else ''}may have dropped "
        "entrances, transfers at stations, and some or all fares. To keep them, use "
        "load_raw_feed, and `set` its trips, stop_times and frequencies to those of your view."
    )


def _plain(name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Turn a named index, and the geometry of stops and shapes, into the columns of GTFS."""
    levels = [level for level in frame.index.names if level and level not in frame]
    frame = (frame.reset_index(levels) if levels else frame).reset_index(drop=True)
    drawn = frame.columns[frame.dtypes == "geometry"]
    if len(drawn) and name in ("stops", "shapes"):
        import geopandas

        places = geopandas.GeoSeries(frame[getattr(frame, "active_geometry_name", 0) or drawn[0]])
        places = places.to_crs(4326) if places.crs else places
        if name == "stops":
            points = places.representative_point()
            frame = frame.assign(stop_lon=points.x, stop_lat=points.y)
        else:
            xy = places.get_coordinates()
            frame = frame.loc[xy.index].assign(shape_pt_lon=xy.x.array, shape_pt_lat=xy.y.array)
            frame["shape_pt_sequence"] = frame.get("shape_pt_sequence", range(len(frame)))
    return frame.drop(columns=drawn)


def _column(column: pd.Series) -> pa.Array:
    codes, values = pd.factorize(column)
    texts = pa.array([_text(value, column.name in _CLOCKS) for value in values.array], pa.string())
    return texts.take(pa.array(codes, mask=codes < 0))


def _text(value: Any, is_clock: bool) -> str:
    """Write a value as GTFS would. A number in a column of clock times counts seconds."""
    if isinstance(value, dt.timedelta | np.timedelta64):
        value = pd.Timedelta(value).total_seconds()
    if isinstance(value, dt.date) and not is_clock:
        return f"{value:%Y%m%d}"
    if is_clock and isinstance(value, int | float | np.number) and 0 <= value < np.inf:
        minutes, seconds = divmod(round(float(value)), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float | np.floating):
        return np.format_float_positional(value, trim="-")
    return str(int(value) if isinstance(value, bool | np.bool_) else value)
