"""This module finds the least time to each destination among the paths within some budgets."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import Array

ROUNDING = 1 + 1e-12
"""An amount such as 0.1 + 0.2 is still within a budget of 0.3."""


class Paths(NamedTuple):
    """The paths from one origin, with what each of them uses of the budgets.

    In a window, `minute` is the last of its `minutes` that starts in time for a path, and `seconds`
    run from the window's start to the arrival. A path that can start at any moment, such as a walk,
    has `minutes` as its `minute`, and its own duration. Without a window, every path is like that.
    """

    destination: Array
    seconds: Array  # as floats
    amounts: Mapping[str, Array]  # in the units of `--within`, and NaN if unknown
    minute: Array | int = 0
    minutes: int = 0


class Reach:
    """The least times from one origin, to those `destinations` that any of its paths reaches."""

    def __init__(self, paths: Paths, destinations: int, most_seconds: float = np.inf) -> None:
        is_reached = np.zeros(destinations, bool)
        is_reached[paths.destination] = True
        self.destinations = is_reached.nonzero()[0]
        column = np.empty(destinations, np.intp)
        column[self.destinations] = np.arange(len(self.destinations))
        self._cell = paths.minute * len(self.destinations) + column[paths.destination]
        self._paths, self._most_seconds = paths, most_seconds

    @property
    def has_unknown_amounts(self) -> bool:
        return any(np.isnan(amounts).any() for amounts in self._paths.amounts.values())

    def times(self, budgets: Mapping[str, float], *, admit_unknown: bool = False) -> Array:
        """Return the least seconds within the budgets, by destination, origin and minute.

        They are infinite if there is no path. Without a window there is one minute. A budget of
        which the paths have no amounts was a limit of their search.
        """
        paths = self._paths
        cell, seconds = self._cell, paths.seconds
        if paths.amounts:
            fits = np.ones(len(cell), bool)
            for name, amounts in paths.amounts.items():
                most = budgets[name] * ROUNDING
                fits &= ~(amounts > most) if admit_unknown else amounts <= most
            cell, seconds = cell[fits], seconds[fits]
        least = np.full((paths.minutes + 1, len(self.destinations)), np.inf, seconds.dtype)
        np.minimum.at(least.reshape(-1), cell, seconds)
        if not paths.minutes:
            return least.T[:, None]
        times, at_any_moment = least[:-1], least[-1]
        for later, earlier in pairwise(times[::-1]):
            np.minimum(earlier, later, out=earlier)
        times -= 60 * np.arange(paths.minutes, dtype=times.dtype)[:, None]
        np.minimum(times, at_any_moment, out=times)
        times[times > self._most_seconds] = np.inf
        return times.T[:, None]


class LaneReach:
    """This is a Reach for several origins, from searches that know only time and transfers."""

    has_unknown_amounts = False

    def __init__(self, levels: Sequence[Array], destinations: Array, limit: int) -> None:
        """Level k has the seconds with up to k transfers, by destination, origin and minute."""
        self.destinations, self._levels, self._limit = destinations, levels, limit

    def times(self, budgets: Mapping[str, float], *, admit_unknown: bool = False) -> Array:
        last = len(self._levels) - 1
        seconds = self._levels[min(int(budgets.get("transfers", last)), last)]
        return np.where(seconds > self._limit, np.float32(np.inf), seconds)
