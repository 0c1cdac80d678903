"""This module says when a limit on distance, and not time, ends the paths of `--modes none`."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.common.modes import VEHICLES
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.options import PathOptions
from gtfs_mosp.options.budgets import BudgetOptions
from gtfs_mosp.options.usage import flag
from gtfs_mosp.prepare.roads import STRAIGHT_DRIVE_SPEED
from gtfs_mosp.results.figures import percent
from gtfs_mosp.results.record import Record

_SAMPLE = 300


class Limit(NamedTuple):
    """A Limit is the longest way that some options allow without transit."""

    metres: float
    speed: float  # on the streets, a car's is only a guess
    option: str
    criterion: str

    def __str__(self) -> str:
        way = {"walk": "a walk", "bike": "a ride by bicycle", "drive": "a drive"}[self.criterion]
        return f"{flag(self.option)} limits {way} to {self.metres:,.10g} m"


def longest_way(options: PathOptions, between_stops: bool) -> Limit:
    """Return the limit of the vehicle that may go farthest, or else that of a walk."""
    speeds = {"bike": options.bike_speed, "car": STRAIGHT_DRIVE_SPEED}
    rides = [
        Limit(options.max_ride(mode), speeds[mode], f"max_{VEHICLES[mode]}", VEHICLES[mode])
        for mode in options.vehicles
    ]
    name = "max_walk" if between_stops else "max_access"
    return max(rides, default=Limit(getattr(options, name), options.walk_speed, name, "walk"))


def warn_of_limit(
    options: PathOptions,
    origins: Places,
    destinations: Places,
    record: Record,
    listed: Sequence[Array] | None = None,
    *,
    one_sided: bool = False,
) -> None:
    """Warn if the limit cuts a budget of time short, or cuts off most pairs that are in time.

    Pairs are judged by a sample of straight lines. They are all, or the `listed` ones.
    """
    budgets = options if isinstance(options, BudgetOptions) else None
    has_points = origins.off_network or destinations.off_network or one_sided
    limit = longest_way(options, between_stops=not has_points)
    in_time, minutes = limit.speed * options.max_seconds, f"{options.max_time:g} minutes"
    if budgets:
        in_time = min(in_time, max(budgets.within.get(limit.criterion, [math.inf])))
    if budgets and budgets.longest_minutes:
        if in_time > limit.metres:
            record.warn(
                f"Without transit, {limit}, or about {limit.metres / limit.speed / 60:.0f} of the "
                f"{minutes}. To let the budgets decide, raise it to {math.ceil(in_time):,} or more."
            )
        return
    if listed is None and len(origins) == len(destinations) == 1:
        return  # The lack of that one path is plain to see.
    if listed is None:
        ends = (np.arange(0, len(own), len(own) // _SAMPLE + 1) for own in (origins, destinations))
        start, end = (own.ravel() for own in np.meshgrid(*ends))
    else:
        start, end = (own[:: len(own) // _SAMPLE**2 + 1] for own in listed)
    metres = options.detour * great_circle(origins.points[start], destinations.points[end])
    metres = metres[(metres > 0) & (metres <= in_time)]
    if 2 * (cut := np.count_nonzero(metres > limit.metres)) > len(metres):
        record.warn(
            f"Without transit, {limit}. By straight lines, that cuts off about "
            f"{percent(cut / len(metres))} of the pairs that are within {minutes}. Raise it to "
            "reach them."
        )
