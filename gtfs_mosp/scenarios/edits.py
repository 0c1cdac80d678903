"""These helpers make changed copies of a region's tables. The original is never written to."""

import dataclasses
from collections.abc import Callable, Container
from itertools import count
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, offsets, pick, spread
from gtfs_mosp.network.region import Region

Tell: TypeAlias = Callable[[str], None]
"""This takes a warning for the user."""


class Outcome(NamedTuple):
    """An Outcome is the region after a change, with what the change touched."""

    region: Region
    touched: dict[str, Any]  # for run.json
    links: pd.DataFrame  # as `marks.links_of` lists them
    before: Region | None = None  # the old runs under their new trips, if trips were divided


def replaced(region: Region, **tables: pd.DataFrame) -> Region:
    """Return a region with some other tables. It shares the rest with the original."""
    changed = dataclasses.replace(region, **tables)
    if "stops" not in tables:  # Its index of names still holds, and is slow to make.
        vars(changed)["gazetteer"] = region.gazetteer
    return changed


def appended(region: Region, **rows: Any) -> Region:
    """Return a region with more rows in some tables, given as data frames or dicts of columns."""
    tables = {}
    for name, more in rows.items():
        table = getattr(region, name)
        more = pd.DataFrame(more)[table.columns].astype(table.dtypes)
        tables[name] = pd.concat([table, more], ignore_index=True)
    return replaced(region, **tables)


def updated(table: pd.DataFrame, rows: Any, **columns: Any) -> pd.DataFrame:
    """Return a table with other values in some rows of some columns."""
    changed = {name: table[name].to_numpy(copy=True) for name in columns}
    for name, values in columns.items():
        changed[name][rows] = values
    return table.assign(**changed)


def tidied(region: Region) -> Region:
    """Drop the patterns that no trip follows, and the transfer rules of trips that are gone.

    The calls are laid out in the order of their patterns, as they are in a region that was read.
    """
    pattern, rules = region.trips.pattern.to_numpy(), region.transfers
    used = np.bincount(pattern[pattern != NONE], minlength=len(region.patterns)) > 0
    patterns = region.patterns[used].reset_index(drop=True)
    calls = spread(patterns.first_call, patterns.length)[1]
    lapsed = (pick(pattern, rules.from_trip, 0) == NONE) | (pick(pattern, rules.to_trip, 0) == NONE)
    return replaced(
        region,
        trips=region.trips.assign(pattern=pick(used.cumsum() - 1, pattern).astype(np.int32)),
        patterns=patterns.assign(first_call=offsets(patterns.length)[:-1].astype(np.int32)),
        calls=region.calls.take(calls).reset_index(drop=True),
        transfers=rules[~lapsed].reset_index(drop=True),
    )


def stops_of(region: Region, pattern: int) -> Array:
    """Return the stops at which a pattern calls, in order."""
    first = region.patterns.first_call.iat[pattern]
    return region.calls.stop.to_numpy()[first : first + region.patterns.length.iat[pattern]]


def route_ids(region: Region, trips: Any) -> list[str]:
    """List the routes of some trips."""
    return region.routes.route_id.take(np.unique(region.trips.route.to_numpy()[trips])).tolist()


def unused(name: str, taken: Container[str]) -> str:
    """Return the name, with a number after it if it is taken."""
    names = (name if number == 1 else f"{name}-{number}" for number in count(1))
    return next(one for one in names if one not in taken)
