"""This module decides which routes, stops and zones of two results are the same.

A new edition of a feed may number them anew, and give an old id to something else.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import pandas as pd

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.common.text import some_of
from gtfs_mosp.comparison.differences import nothing_in_common
from gtfs_mosp.comparison.record import CompareRecord
from gtfs_mosp.results.identity import Match, Positions, match_places

_LIKENESSES = [
    ["route_id", "route_name", "route_long_name"],
    ["route_name", "route_long_name", "mode"],
    ["route_id", "route_name"],
    ["route_name", "mode"],
]
"""Routes are the same if they alone agree in these columns. The closest likeness comes first."""


class Renaming(NamedTuple):
    """A Renaming has the id after of each id before that has a partner."""

    partners: dict[str, str]

    @classmethod
    def of(cls, match: Match, old: Positions, new: Positions) -> Self:
        pairs = zip(match.old, new.ids, strict=True)
        return cls({old.ids[row]: key for row, key in pairs if row != NONE})

    def applied(self, ids: pd.Series) -> pd.Series:
        """Translate ids before. One without a partner gets a mark, so that it equals none after."""
        codes, distinct = ids.factorize()
        after = [self.partners.get(key, f"\n{key}") for key in distinct]
        return pd.Series(after, dtype="str").take(codes)


def match_stops(stops: Sequence[pd.DataFrame], labels: str) -> tuple[Match, Renaming]:
    """Pair the stops by their positions. Results that share none are refused."""
    old, new = (Positions(list(own.stop_id), own[["lon", "lat"]].to_numpy()) for own in stops)
    match = match_places(old, new)
    if (match.old == NONE).all():
        raise nothing_in_common(labels, "stops", match)
    return match, Renaming.of(match, old, new)


def match_routes(routes: Sequence[pd.DataFrame], record: CompareRecord) -> Renaming:
    """Pair the routes by their names, and say where their ids tell otherwise."""
    old, new = (own.astype(object) for own in routes)
    partners: dict[str, str] = {}
    for likeness in _LIKENESSES:
        keys = [key for key in likeness if key in new]
        free = old[~old.route_id.isin(partners)], new[~new.route_id.isin(partners.values())]
        first, second = (
            own.assign(id=own.route_id).drop_duplicates(keys, keep=False) for own in free
        )
        pairs = first.merge(second, on=keys)
        partners |= zip(pairs.id_x, pairs.id_y, strict=True)
    if renamed := {before: after for before, after in partners.items() if before != after}:
        record.renamed["routes"], (before, after) = renamed, next(iter(renamed.items()))
        record.warn(
            f"The two results have other ids for {len(renamed):,} of the routes, such as "
            f"{before!r} and {after!r}. They are matched by name."
        )
    reused = old.route_id[old.route_id.isin(new.route_id) & ~old.route_id.isin(partners)]
    if len(reused):
        record.warn(
            "The two results have routes with the same id but other names, which count as removed "
            f"and added: {some_of(list(reused))}."
        )
    return Renaming(partners)
