"""This module searches from origins, and gives their paths in the terms of the budgets."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from gtfs_mosp.analysis.reach import LaneReach, Paths, Reach
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.jit.vectors import WIDTH
from gtfs_mosp.routing.query import Query
from gtfs_mosp.search.shared.rows import BOARDINGS, DESTINATION, EARLINESS, TRANSFERS, VECTOR
from gtfs_mosp.search.shared.tickets import UNKNOWN_FARE
from gtfs_mosp.search.shared.transit import TIME, Starts
from gtfs_mosp.search.shared.workspace import Workspace


def find_reaches(
    query: Query, origins: Sequence[int], budgets: Collection[str], workspace: Workspace
) -> Iterator[tuple[Array, Reach | LaneReach, bool]]:
    """Yield a few origins at a time, what they reach, and whether any of those paths has a ride."""
    if query.in_lanes:
        minutes = range(*query.span, 60)
        at_once = max(WIDTH // len(minutes), 1)
        for start in range(0, len(origins), at_once):
            group = np.array(origins[start : start + at_once])
            yield group, *_in_lanes(query, group, minutes, workspace)
        return
    for origin in origins:
        paths, has_ride = search_paths(query, origin, budgets, workspace)
        reach = Reach(paths, len(query.destinations), query.options.max_seconds)
        yield np.array([origin]), reach, has_ride


def _in_lanes(
    query: Query, origins: Array, minutes: range, workspace: Workspace
) -> tuple[LaneReach, bool]:
    """Search with a lane for each origin and minute. A long window takes several passes."""
    lanes = origins.repeat(len(minutes)), np.tile(minutes, len(origins))
    is_own = ~query.wanted(origins)
    is_reached, passes = is_own.any(axis=0), []
    for start in range(0, len(lanes[0]), WIDTH):
        origin, departure = (own[start : start + WIDTH] for own in lanes)
        found = query.durations(origin, departure, workspace)
        is_reached |= found.is_reached.view(bool)
        seconds = found.seconds[:, :, : len(lanes[0]) - start]
        passes.append(seconds.copy() if start + WIDTH < len(lanes[0]) else seconds)
    reached, levels = np.flatnonzero(is_reached), []
    for level in range(max(2, *map(len, passes))):
        parts = [own[min(level, len(own) - 1)].take(reached, axis=0) for own in passes]
        levels.append(np.hstack(parts).reshape(len(reached), len(origins), len(minutes)))
        levels[-1][is_own[:, reached].T] = 0  # A place reaches itself at no cost.
    return LaneReach(levels[1:], reached, found.limit), bool((levels[-1] < levels[0]).any())


def search_paths(
    query: Query, origin: int, budgets: Collection[str], workspace: Workspace
) -> tuple[Paths, bool]:
    """Return the paths from an origin, and whether any has a ride. It reaches itself at no cost."""
    names = [name for name in query.options.criteria if name in budgets]
    with query.within_memory(origin):
        starts = query.starts(origin)
        search = _in_window if query.options.in_window else _at_once
        paths, has_ride = search(query, starts, names, workspace)

    itself = (~starts.wanted).nonzero()[0]

    def with_itself(column: Array, value: float = 0) -> Array:
        return np.concatenate([column, np.full(len(itself), value, column.dtype)])

    amounts = {name: in_units(query, name, paths.amounts[name]) for name in names}
    return Paths(
        np.concatenate([paths.destination, itself]),
        with_itself(paths.seconds.astype(np.float32)),  # It holds every whole second that occurs.
        {name: with_itself(column) for name, column in amounts.items()},
        with_itself(np.asarray(paths.minute), paths.minutes) if paths.minutes else 0,
        paths.minutes,
    ), has_ride


def _at_once(
    query: Query, starts: Starts, names: list[str], workspace: Workspace
) -> tuple[Paths, bool]:
    """Take the fronts of the headway model, or of one time to depart or to arrive."""
    fronts = query.fronts(starts, workspace)[1]
    destination = np.arange(len(fronts.counts)).repeat(fronts.counts)
    *criteria, boardings = fronts.values[:, : len(destination)]
    values = dict(zip(query.options.criteria, criteria, strict=True))
    amounts = {name: values[name] for name in names}
    return Paths(destination, values["time"], amounts), bool(boardings.any())


def _in_window(
    query: Query, starts: Starts, names: list[str], workspace: Workspace
) -> tuple[Paths, bool]:
    """Take the journeys of a window, and the walks, which can start at any moment."""
    rows = np.concatenate([found.copy() for found in query.window_rows(starts, workspace)])
    has_ride = bool(rows[:, BOARDINGS].any())
    start, minutes = query.span.start, len(range(*query.span, 60))
    minute = np.minimum((-rows[:, EARLINESS] - start) // 60, minutes - 1)
    walked_to, costs = query.walks(starts)

    def amounts(name: str) -> Array:
        if name == "transfers":
            return np.concatenate([rows[:, TRANSFERS], np.zeros_like(walked_to)])
        dimension = query.prepared.dimensions.find(name)
        return np.concatenate([rows[:, VECTOR + dimension], costs[:, dimension]])

    return Paths(
        np.concatenate([rows[:, DESTINATION], walked_to]),
        np.concatenate([rows[:, VECTOR + TIME] - start, costs[:, TIME]]),
        {name: amounts(name) for name in names},
        np.concatenate([minute, np.full(len(walked_to), minutes)]),
        minutes,
    ), has_ride


def in_units(query: Query, name: str, values: Array) -> Array:
    """Convert a criterion from the units of the search to those of its column."""
    amounts = values * float(query.prepared.unit(name))
    return np.where(values == UNKNOWN_FARE, np.nan, amounts) if name == "fare" else amounts
