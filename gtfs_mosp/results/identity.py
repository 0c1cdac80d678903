"""This module decides which places of two results are the same, by their positions.

An id says little: feeds and zones are numbered anew, and two files may both count from 1.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.geo import great_circle, to_space
from gtfs_mosp.common.text import some_of
from gtfs_mosp.inputs.places import Places

SAME_PLACE_M = 100

_UNMOVED_M = 1
_CANDIDATES = 16


class Positions(NamedTuple):
    """This holds the ids of some places and their points, which are NaN where they are unknown."""

    ids: Sequence[str]
    points: Array

    @classmethod
    def read(cls, written: Mapping[str, str | None]) -> Self:
        """Read the `lat,lon` of each id, as run.json holds them."""
        pairs = [(text or "nan,nan").split(",")[::-1] for text in written.values()]
        return cls(list(written), np.array(pairs, float).reshape(-1, 2))

    def select(self, ids: Iterable[str]) -> Self:
        """Return the positions of these ids, whether or not they are known."""
        ids = list(ids)
        rows = pd.Index(self.ids).get_indexer(ids)
        return type(self)(ids, np.vstack([self.points, [np.nan] * 2])[rows])


class Match(NamedTuple):
    """A Match pairs each new place with at most one old place."""

    old: Array  # per new place, its row among the old ones, or NONE
    renamed: dict[str, str]  # the new id of each old place that was paired under another
    moved: list[str]  # the ids that both sides use, for places of which one has no partner
    unlocated: list[str]  # the ids that were paired without a position on both sides

    def warnings(self, role: str, sides: str) -> list[str]:
        """Say how places were paired, wherever that was not by both their ids and positions."""
        found = []
        if self.renamed:
            old, new = next(iter(self.renamed.items()))
            found.append(
                f"{sides} have other ids for {len(self.renamed):,} of the {role}, such as {old!r} "
                f"and {new!r}. They are matched by position, to within {SAME_PLACE_M} m."
            )
        if self.moved:
            found.append(
                f"{sides} have {role} with the same id that lie over {SAME_PLACE_M} m apart, and "
                f"so are not the same place: {some_of(self.moved)}."
            )
        if self.unlocated:
            found.append(
                f"{sides} do not both have positions for {len(self.unlocated):,} of the {role}, so "
                "those are matched by their ids alone. Check that the ids name the same places."
            )
        return found


def match_places(old: Positions, new: Positions) -> Match:
    """Pair the places that lie within SAME_PLACE_M of each other, one to one.

    Neighbouring stops and small zones have several such partners. So places that have not moved
    are paired first, then those that kept their id, and then the nearest. A place without a
    position is paired by its id.
    """
    namesake = pd.Index(old.ids).get_indexer(new.ids)
    metres = great_circle(old.select(new.ids).points, new.points)
    partner = np.where(metres <= _UNMOVED_M, namesake, NONE)
    is_taken = np.zeros(len(old.ids) + 1, bool)  # The last item stands for NONE.
    is_taken[[*partner, NONE]] = True

    def pair(rows: Iterable[int], others: Iterable[int]) -> None:
        for row, other in zip(rows, others, strict=True):
            if partner[row] == NONE and not is_taken[other]:
                partner[row], is_taken[other] = other, True

    rows, others, gaps = _neighbours(new.points, partner == NONE, old.points, ~is_taken[:-1])
    pair(rows[gaps <= _UNMOVED_M], others[gaps <= _UNMOVED_M])
    kept = np.flatnonzero(~(metres > SAME_PLACE_M) & (partner == NONE))
    pair(kept, namesake[kept])
    pair(rows, others)

    ids, is_paired = np.array(new.ids, object), partner != NONE
    is_renamed = is_paired & (partner != namesake)
    renamed = zip(partner[is_renamed], ids[is_renamed], strict=True)
    return Match(
        partner,
        {old.ids[other]: key for other, key in renamed},
        ids[(namesake != NONE) & ~(is_paired & is_taken[namesake])].tolist(),
        ids[is_paired & ~is_renamed & np.isnan(metres)].tolist(),
    )


def _neighbours(points: Array, wanted: Array, others: Array, free: Array) -> list[Array]:
    """Return the rows and the distance of each pair of near points, with the nearest first."""
    rows, among = (
        np.flatnonzero(m & ~np.isnan(p[:, 0])) for p, m in [(points, wanted), (others, free)]
    )
    tree = KDTree(to_space(others[among]))
    gaps, found = tree.query(to_space(points[rows]), _CANDIDATES, distance_upper_bound=SAME_PLACE_M)
    row, rank = np.nonzero(np.isfinite(gaps))
    columns = [rows[row], among[found[row, rank]], gaps[row, rank]]
    order = np.lexsort([columns[1], columns[0], columns[2]])
    return [column[order] for column in columns]


def shared_stops(origins: Places, destinations: Places) -> dict[str, list[str]]:
    """List, by origin, the other destinations that share a stop with it. Those have no paths."""
    member, destination = destinations.members(origins.stop)
    origin = origins.place[member]
    is_apart = (origins.points[origin] != destinations.points[destination]).any(axis=1)
    shared: dict[str, dict[str, None]] = {}
    for start, end, apart in zip(origin.tolist(), destination.tolist(), is_apart, strict=True):
        if apart or origins.ids[start] != destinations.ids[end]:
            shared.setdefault(origins.ids[start], {})[destinations.ids[end]] = None
    return {key: list(own) for key, own in shared.items()}
