"""This module merges several feeds into one region."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.common.progress import steps
from gtfs_mosp.feed.archive import Archive, open_archive
from gtfs_mosp.feed.read import Feed, read_feed
from gtfs_mosp.network.names import Gazetteer, Ids
from gtfs_mosp.network.patterns import find_patterns
from gtfs_mosp.network.stations import report_gaps
from gtfs_mosp.tables.problems import Problems

_REFERENCES = {
    "agency": "agencies",
    "stop": "stops",
    "parent": "stops",
    "route": "routes",
    "fare_like": "routes",
    "service": "services",
    "trip": "trips",
    "original": "trips",
    "pattern": "patterns",
    "first_time": "times",
    "first_call": "calls",
    "point": "points",
}
"""The columns that hold row numbers of another table, also after `from_` and `to_`."""

_IDS = {"stops": "stop_id", "routes": "route_id", "trips": "trip_id", "agencies": "agency_id"}


@dataclass(frozen=True)
class Region:
    """A Region holds every trip of its feeds on every date, before any choice of day or model.

    Tables refer to each other by row number, and NONE refers to nothing.
    """

    feeds: list[dict[str, Any]]  # name, timezone, stop_timezone, files, validity
    problems: list[dict[str, Any]]
    agencies: pd.DataFrame
    stops: pd.DataFrame
    routes: pd.DataFrame  # each is priced as the route `fare_like`, which in a feed is itself
    services: pd.DataFrame
    periods: pd.DataFrame
    exceptions: pd.DataFrame
    trips: pd.DataFrame  # `pattern` is NONE if it was set aside; a scenario's copies an `original`
    times: pd.DataFrame  # per call of a trip, in seconds after its `start`
    patterns: pd.DataFrame
    calls: pd.DataFrame  # per call of a pattern, with the link that leaves it
    points: pd.DataFrame
    frequencies: pd.DataFrame
    transfers: pd.DataFrame
    pathways: pd.DataFrame
    fare_attributes: pd.DataFrame
    fare_rules: pd.DataFrame  # `fare` counts from its own feed's first
    rider_categories: pd.DataFrame
    fare_products: pd.DataFrame
    fare_leg_rules: pd.DataFrame
    fare_transfer_rules: pd.DataFrame
    fare_leg_join_rules: pd.DataFrame
    timeframes: pd.DataFrame
    stop_areas: pd.DataFrame

    @cached_property
    def gazetteer(self) -> Gazetteer:
        return Gazetteer(self.stops, [feed["name"] for feed in self.feeds])

    def find_routes(self, text: str) -> list[int]:
        """Return the row of the route with this id, or else those of every route of this name."""
        row = Ids(self.routes.route_id, [feed["name"] for feed in self.feeds], "route").find(text)
        named = self.routes.route_name.str.casefold() == text.strip().casefold()
        return list(self.routes.index[named]) if row is None else [row]

    def suggest_route(self, text: str) -> str:
        """Return a sentence that suggests routes for a text that names none."""
        return suggest(text, pd.concat([self.routes.route_name, self.routes.route_id]))


def read_region(
    feeds: Sequence[tuple[str, Path, str]],
    encoding: str | None,
    reader: Callable[[Archive], Feed] = read_feed,
) -> Region:
    """Read feeds, each given by its name, its path and the way that messages should show that.

    With several feeds, ids are prefixed with their feed's name.
    """
    about, found = [], []
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for number, (name, path, shown) in enumerate(steps(feeds, "Reading feeds")):
        problems = Problems(name)
        try:
            with open_archive(path, encoding, problems) as archive:
                facts, tables = _tables(reader(archive), problems, number)
        except InputError as error:
            raise InputError(f"{shown}: {error}") from None
        about.append({"name": name, **facts})
        found += problems.records()
        for table, column in _IDS.items():
            prefix = f"{name}:" if len(feeds) > 1 else ""
            tables[table] = tables[table].assign(
                feed=number, **{column: prefix + tables[table][column]}
            )
        sizes = {table: sum(map(len, parts[table])) for table in tables}
        for table, frame in tables.items():
            parts[table].append(_shifted(frame, sizes))
    merged = {table: pd.concat(parts.pop(table), ignore_index=True) for table in list(parts)}
    return Region(about, found, **merged)


def _tables(
    feed: Feed, problems: Problems, number: int
) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """Return the facts about a feed, and its tables as a Region holds them."""
    report_gaps(feed.stops, feed.pathways, feed.calls, problems)
    plain = ["agencies", "stops", "routes", "periods", "exceptions", "frequencies", "transfers"]
    tables = {name: getattr(feed, name) for name in [*plain, "pathways"]}
    tables["routes"] = feed.routes.assign(fare_like=np.arange(len(feed.routes)))
    tables["services"] = pd.DataFrame({"service_id": feed.service_ids, "feed": number})
    tables |= {name: table.assign(feed=number) for name, table in feed.fares.items()}
    facts = {key: getattr(feed, key) for key in ["timezone", "stop_timezone", "files", "validity"]}
    tables |= find_patterns(feed, problems)
    tables["trips"] = tables["trips"].assign(original=np.arange(len(feed.trips)))
    return facts, tables


def _shifted(frame: pd.DataFrame, sizes: dict[str, int]) -> pd.DataFrame:
    """Return the frame with its references moved past the rows of earlier feeds."""
    moved = {}
    for column in frame:
        if table := _REFERENCES.get(column.removeprefix("from_").removeprefix("to_")):
            rows = frame[column].to_numpy(np.int32)
            if sizes[table] or frame[column].dtype != rows.dtype:
                moved[column] = np.where(rows == NONE, NONE, rows + np.int32(sizes[table]))
    return frame.assign(**moved)
