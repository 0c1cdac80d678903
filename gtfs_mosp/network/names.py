"""From what a user types to stops."""

import difflib
import unicodedata
from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.arrays import NONE, Array
from gtfs_mosp.errors import InputError
from gtfs_mosp.feed.stops import PLATFORM, STATION, points_of
from gtfs_mosp.geo import great_circle
from gtfs_mosp.network.region import Region

NEIGHBOURS_M = 500
"""Stops of one name are one place if steps of at most this length lead from each to all others."""

_LISTED = 10


class Found(NamedTuple):
    id: str
    name: str
    stops: Array


def find_ids(region: Region, ids: pd.Series, text: str, thing: str) -> list[int]:
    """The row with this id, if any. A bare id will do where only one feed has it."""
    text = text.strip()
    rows = ids.index[ids == text]
    if rows.empty and len(region.feeds) > 1:
        rows = ids.index[ids.isin([f"{feed['name']}:{text}" for feed in region.feeds])]
    if len(rows) > 1:
        raise InputError(f"Several feeds have a {thing} {text!r}. Write {' or '.join(ids[rows])}.")
    return list(rows)


def find_stops(region: Region, text: str) -> Found:
    """The platforms that an id or a name stands for."""
    stops = region.stops
    if rows := find_ids(region, stops.stop_id, text, "stop"):
        stop = stops.loc[rows[0]]
        inside = stop.location_type > STATION and stop.parent != NONE
        platforms = platforms_of(stops, [stop.parent if inside else rows[0]])
        if not len(platforms):
            raise InputError(f"{stop.stop_id!r} is not a stop, and has no platforms.")
        return Found(stop.stop_id, stop.stop_name, platforms)

    places = _places(stops)
    named = places[places.stop_name == text.strip()]
    if named.empty and text.strip():
        named = places[_folded(places.stop_name) == _fold(text)]
    if named.empty:
        near = "; ".join(map(_label, search_stops(region, text).head(5).itertuples()))
        advice = f"The nearest matches are: {near}." if near else "Try `inspect --stops TEXT`."
        raise InputError(f"There is no stop with the id or name {text!r}. {advice}")
    _refuse_distant(named, text)
    platforms = platforms_of(stops, named.index)
    whole = [row for row in named.index if len(platforms_of(stops, [row])) == len(platforms)]
    name = named.stop_name.iloc[0]
    return Found(stops.stop_id[whole[0]] if whole else name, name, platforms)


def platforms_of(stops: pd.DataFrame, rows: Array | list[int]) -> Array:
    meant = stops.index.isin(rows) | stops.parent.isin(rows)
    return np.flatnonzero(meant & (stops.location_type == PLATFORM))


def search_stops(region: Region, text: str) -> pd.DataFrame:
    """Stops and stations whose name holds the text, or whose id or code is it; else similar ones."""
    places, wanted = _places(region.stops), _fold(text)
    names = _folded(places.stop_name)
    ids = places.stop_id.str.casefold()
    exact = (names == wanted) | (places.stop_code.str.casefold() == wanted)
    exact |= (ids == wanted) | ids.str.endswith(f":{wanted}")
    rank = pd.Series(np.select([exact, names.str.startswith(wanted)], [0, 1], 2), places.index)
    rank = rank[exact | names.str.contains(wanted, regex=False)]
    if rank.empty:
        near = difflib.get_close_matches(wanted, {*names, *ids}, _LISTED)
        order = {word: position for position, word in enumerate(near)}
        rank = names.map(order).fillna(ids.map(order)).dropna()
    found = places.loc[rank.index].assign(rank=rank, repeat=lambda f: f.duplicated("stop_name"))
    return found.sort_values(["repeat", "rank", "stop_name"], kind="stable")


def _places(stops: pd.DataFrame) -> pd.DataFrame:
    is_platform = stops.location_type == PLATFORM
    return stops[is_platform | stops.index.isin(stops.parent[is_platform])]


def _fold(text: str) -> str:
    """Without case, Latin accents, or differences of width and spacing."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not "\u0300" <= c <= "\u036f")
    return " ".join(unicodedata.normalize("NFC", "".join(letters)).casefold().split())


def _folded(names: pd.Series) -> pd.Series:
    return names.map(_fold).astype("str")


def _label(stop: tuple) -> str:
    return f"{stop.stop_name} (id {stop.stop_id})"  # type: ignore[attr-defined]


def _refuse_distant(named: pd.DataFrame, text: str) -> None:
    named = named[named.located].sort_values("location_type", ascending=False, kind="stable")
    points, group = points_of(named), np.arange(len(named))
    for index, point in enumerate(points):
        near = great_circle(points, point) <= NEIGHBOURS_M
        group[np.isin(group, group[near])] = group[index]
    groups = [members for _, members in named.groupby(group, sort=False)]
    if len(groups) > 1:
        choices = "".join(
            f"\n  {', '.join(g.stop_id.head(4))} at {g.lat.iloc[0]:.5f},{g.lon.iloc[0]:.5f}"
            for g in groups[:_LISTED]
        )
        raise InputError(
            f"{len(groups)} places are called {text!r}. Choose one by its id:{choices}"
        )
