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

    If it comes back by nearly the same stops, one list serves both directions. The two are matched
    by the names of their stops, so that is not done where several stops in a row have one name.
    """
    ends = list(zip(links.from_stop_name, links.to_stop_name, strict=True))
    rows = {pair: row for pair, row in zip(ends, links.index, strict=True) if pair[0] != pair[1]}
    mirrored = sum(pair[::-1] in rows for pair in rows)
    if len(rows) < len(ends) or mirrored < _MIRRORED_SHARE * len(ends):
        rows = {}
    steps: list[Step] = []
    shown, last = set(), None
    for link, (start, end) in zip(links.itertuples(), ends, strict=True):
        if link.Index not in shown:
            if (
                last
                and last.to_stop_id == link.from_stop_id
                and last.from_stop_id != link.to_stop_id
            ):
                steps.pop()
            steps += [Step(start, link.Index, rows.get((end, start))), Step(end)]
            shown.add(steps[-2].back)
            last = link
    return steps
