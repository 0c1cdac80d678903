"""This module finds the stops that a user means by an id or a name."""

import difflib
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from gtfs_mosp.common.arrays import NONE, Array, Index
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.geo import great_circle, to_space
from gtfs_mosp.feed.stops import ENTRANCE, PLATFORM, STATION, points_of
from gtfs_mosp.network.wording import Wording, fold

NEIGHBOURS_M = 500
"""Stops of one name are one place if steps of at most this length lead from each to all others."""

_LISTED = 10


class Found(NamedTuple):
    """This holds the platforms or the entrance that a text stands for, with an id and a name."""

    id: str
    name: str
    stops: Array


class Ids:
    """This class finds rows by id. With several feeds, a bare id will do if only one has it."""

    def __init__(self, ids: pd.Series, feeds: list[str], thing: str) -> None:
        self._rows = {key: row for row, key in enumerate(ids.tolist())}
        self._prefixes = [f"{feed}:" for feed in feeds] if len(feeds) > 1 else []
        self._thing = thing

    def find(self, text: str) -> int | None:
        text = text.strip()
        if text in self._rows:
            return self._rows[text]
        meant = [prefix + text for prefix in self._prefixes if prefix + text in self._rows]
        if len(meant) > 1:
            raise InputError(
                f"Several feeds have a {self._thing} {text!r}. Write {' or '.join(meant)}."
            )
        return self._rows[meant[0]] if meant else None


class Gazetteer:
    """A Gazetteer finds the stops of a region by id and by name."""

    def __init__(self, stops: pd.DataFrame, feeds: list[str]) -> None:
        self._stops = stops
        self.ids = Ids(stops.stop_id, feeds, "stop")
        self.points = np.ascontiguousarray(points_of(stops))
        self._labels = stops[["stop_id", "stop_name"]].to_numpy()
        self._kind, self._parent = stops.location_type.to_numpy(), stops.parent.to_numpy()
        platforms = np.flatnonzero(self._kind == PLATFORM)
        children = platforms[self._parent[platforms] != NONE]
        # A platform is listed for its parent, and for itself.
        self._platforms = np.append(children, platforms)
        self._listed_for = Index(np.append(self._parent[children], platforms), len(stops))

    def find(
        self, text: str, tell: Callable[[str], None] | None = None, *, advise: bool = True
    ) -> Found:
        """Return the platforms that an id or a name stands for.

        With `tell`, a text that is short for just one name will do, and `tell` is told of it.
        It takes long to `advise` on a text that names nothing.
        """
        row = self.ids.find(text)
        if row is not None:
            return self.at(row)
        named = self._places[self._places.stop_name == text.strip()]
        if named.empty:
            named = self._places[self._folded_names == fold(text)]
        if text.strip() and not named.empty:
            return self._one_place(named, text)
        if tell is None or (named := self._obvious_match(text)).empty:
            advice = self.advice(text) if advise else ""
            raise InputError(f"There is no stop with the id or name {text!r}. {advice}")
        found = self._one_place(named, named.stop_name.iloc[0])
        tell(f"{text!r} was taken to mean {found.name!r}, the only stop that matches.")
        return found

    def at(self, row: int) -> Found:
        """Return the platforms that a row of the stops stands for.

        A generic node stands for its station, and a boarding area for its platform. An entrance is
        a place of its own, if it has a position.
        """
        if self._kind[row] == ENTRANCE and not np.isnan(self.points[row, 0]):
            return Found(self._labels[row, 0], self._labels[row, 1], np.array([row]))
        inside = self._kind[row] > STATION and self._parent[row] != NONE
        platforms = self._platforms[self._listed_for[self._parent[row] if inside else row]]
        if not len(platforms):
            raise InputError(f"{self._labels[row, 0]!r} is not a stop, and has no platforms.")
        return Found(self._labels[row, 0], self._labels[row, 1], platforms)

    def search(self, text: str) -> pd.DataFrame:
        """Find the stops and stations whose name holds the text, or whose id or code is it.

        If there are none, it returns those with a similar name or id.
        """
        places, names, wanted = self._places, self._folded_names, fold(text)
        ids = places.stop_id.str.casefold()
        exact = (names == wanted) | (places.stop_code.str.casefold() == wanted)
        exact |= (ids == wanted) | ids.str.endswith(f":{wanted}")
        rank = pd.Series(np.select([exact, names.str.startswith(wanted)], [0, 1], 2), places.index)
        holding = exact | names.str.contains(wanted, regex=False)
        rank = rank[holding | names.isin(self._wording.matches(wanted)[1])]
        if rank.empty:
            near = difflib.get_close_matches(wanted, {*names, *ids}, _LISTED)
            order = {word: position for position, word in enumerate(near)}
            rank = names.map(order).fillna(ids.map(order)).dropna()
        found = places.loc[rank.index].assign(rank=rank)
        return found.sort_values(["rank", "stop_name", "stop_id"], kind="stable")

    def advice(self, text: str) -> str:
        """Return a sentence that suggests stops for a text that names none."""
        near = self.search(text).drop_duplicates("stop_name").head(5)
        matches = "; ".join(near.stop_name + " (id " + near.stop_id + ")")
        return f"The nearest matches are: {matches}." if matches else "Try `inspect --stops TEXT`."

    def _obvious_match(self, text: str) -> pd.DataFrame:
        """Return the stops of the one name that a text is short for, or none if there is doubt.

        Other names that have the same words leave doubt, unless they lie around its station.
        """
        meant, rivals = (
            self._places[self._folded_names.isin(names)]
            for names in self._wording.matches(fold(text))
        )
        if self._folded_names[rivals.index].nunique() <= 1:
            return meant
        stations = meant[meant.location_type == STATION]
        if self._folded_names[stations.index].nunique() == 1:
            around = great_circle(self.points[rivals.index], self.points[stations.index[0]])
            if (around <= NEIGHBOURS_M).all():
                return meant[meant.stop_name.isin(stations.stop_name)]
        return meant[:0]

    def _one_place(self, named: pd.DataFrame, text: str) -> Found:
        """Join the stops of one name into a place, if they lie together."""
        _refuse_distant(named, text)
        each = [self.at(row) for row in named.index]
        platforms = np.unique(np.concatenate([found.stops for found in each]))
        whole = (found for found in each if len(found.stops) == len(platforms))
        return next(whole, Found(each[0].name, each[0].name, platforms))

    @cached_property
    def tree(self) -> KDTree:
        """This finds the stops near a position, as `to_space` gives it."""
        return KDTree(to_space(self.points[~np.isnan(self.points[:, 0])]))

    @cached_property
    def _places(self) -> pd.DataFrame:
        """Return the platforms, and the stations that have platforms."""
        is_platform = self._kind == PLATFORM
        return self._stops[is_platform | self._stops.index.isin(self._parent[is_platform])]

    @cached_property
    def _folded_names(self) -> pd.Series:
        return self._places.stop_name.map(fold).astype("str")

    @cached_property
    def _wording(self) -> Wording:
        return Wording(self._folded_names.unique())


def _refuse_distant(named: pd.DataFrame, text: str) -> None:
    """Raise an error if the stops of one name lie too far apart to be one place."""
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
