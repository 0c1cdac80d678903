"""This module answers many origins, and has them share the passes of a search where it can."""

from collections.abc import Iterator, Sequence

import numpy as np

from gtfs_mosp.jit.vectors import WIDTH
from gtfs_mosp.routing.answers import Answer
from gtfs_mosp.routing.query import Query
from gtfs_mosp.routing.windows import suits_lanes, summarise_windows
from gtfs_mosp.search.shared.workspace import Workspace

_FEW_ORIGINS = 4
"""A pass takes about as long as this many searches of one origin each."""

_WINDOWS = 8
"""The windows of this many origins leave few lanes empty."""


def at_once(query: Query) -> int:
    """Return the number of origins that it takes to fill the passes of a search."""
    if len(query.origins) > _FEW_ORIGINS and query.answers_in_lanes:
        return WIDTH
    return _WINDOWS if suits_lanes(query) else 1


def answer_all(query: Query, origins: Sequence[int], workspace: Workspace) -> Iterator[Answer]:
    """Yield the answers from some origins in order. One answer may be that of many origins."""
    if at_once(query) > 1:
        return in_lanes(query, origins, workspace)
    return (query.answer(origin, workspace) for origin in origins)


def in_lanes(query: Query, origins: Sequence[int], workspace: Workspace) -> Iterator[Answer]:
    """Give each origin a lane, or in a window as many as it needs."""
    if query.options.in_window:
        yield from summarise_windows(query, origins, workspace)
        return
    for start in range(0, len(origins), WIDTH):
        group = np.array(origins[start : start + WIDTH])
        found = query.durations(group, query.span.start, workspace)
        yield query.answer_pairs(found, group, *query.wanted(group).nonzero())
