"""This module lays out the riders of a route along its stops."""

from typing import NamedTuple

import pandas as pd

_MIRRORED_SHARE = 0.8


class Step(NamedTuple):
    """A Step is a line of a profile: a stop, and the rows of `links` between it and the next."""

    stop: str
    onward: int | None = None  # It is None at the last stop of a direction or a branch.
    back: int | None = None


def places(links: pd.DataFrame) -> pd.Series:
    """Return the places on each link. They are null if its route has no capacity, or no riders."""
    each = (links.riders / links.load / links.departures).where(links.load > 0)
    return each.groupby(links.route_id).transform("median") * links.departures


def profile(links: pd.DataFrame) -> list[Step]:
    """List the stops of one route, for each direction and branch.

    If it comes back by nearly the same stops, one list serves both directions.
    """
    ends = list(zip(links.from_stop_name, links.to_stop_name, strict=True))
    left = dict(zip(links.index, ends, strict=True))
    is_mirrored = sum(pair[::-1] in ends for pair in ends) >= _MIRRORED_SHARE * len(ends)
    steps: list[Step] = []
    while left:
        start, end = left.pop(row := next(iter(left)))
        back = next((n for n in left if left[n] == (end, start)), None) if is_mirrored else None
        left.pop(back, None)
        if steps and steps[-1].stop == start and steps[-2].stop != end:
            steps.pop()
        steps += [Step(start, row, back), Step(end)]
    return steps
