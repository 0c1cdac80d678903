"""This module works out what riders gain and lose between two results of `assign`."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gtfs_mosp.comparison.record import SIDES
from gtfs_mosp.inputs.pairs import OK, STATUSES

Pairs = Mapping[str, pd.Series]
"""The columns of the compared pairs."""

_LEAST_S = 6
"""A smaller change makes nobody better or worse off. It may come from rounding each leg's time."""

_ROUNDING = 1e-6


def pair_outcomes(pairs: Pairs) -> dict[str, pd.Series]:
    """Return each pair's trips gained and lost, and the hours that its riders save.

    A result has only each pair's mean cost. If a timetable loads more of the window on one side,
    the two means are of different riders, and their difference is nobody's saving: a later last
    run would seem to delay everyone. So the hours of such a pair are null.
    """
    old, new = _loaded_shares(pairs)
    rise = (new - old).mask((new - old).abs() < _ROUNDING, 0)
    hours = -pairs["cost_s_change"] * _riders_of_both(pairs) / 3600 + 0  # This turns -0 into 0.
    return {
        "trips_gained": (pairs["trips_after"] * rise.clip(lower=0)).fillna(0).round(9),
        "trips_lost": (pairs["trips_before"] * (-rise).clip(lower=0)).fillna(0).round(9),
        "hours_saved": hours.where(rise == 0),
    }


def total_outcomes(pairs: Pairs, *, has_hours: bool, has_fees: bool) -> dict[str, float]:
    """Sum the outcomes of the pairs. A figure that no pair has is NaN, and not 0."""
    riders, hours = _riders_of_both(pairs), pairs["hours_saved"]
    change, is_timed = pairs["cost_s_change"], hours.notna()
    by_cost = {
        "hours_saved": hours.sum(),
        "trips_better_off": riders[is_timed & (change <= -_LEAST_S)].sum(),
        "trips_worse_off": riders[is_timed & (change >= _LEAST_S)].sum(),
        "hours_better_off": hours[change <= -_LEAST_S].sum(),
        "hours_worse_off": hours[change >= _LEAST_S].abs().sum(),
    }
    is_known = has_hours and (is_timed.any() or not riders.any())

    unknown = pairs["unknown_fare_trips_before"] + pairs["unknown_fare_trips_after"]
    is_priced, fare = unknown <= _ROUNDING, pairs["fare_change"]
    fees = {side: pairs.get(f"park_fee_{side}", 0) if has_fees else 0 for side in SIDES}
    tickets = {side: pairs[f"fare_{side}"] - fees[side] for side in SIDES}
    old, new = ((tickets[side] * pairs[f"loaded_trips_{side}"])[is_priced].sum() for side in SIDES)
    by_fare = {
        "known_revenue_change": new - old,
        "trips_paying_more": riders[is_priced & (fare > _ROUNDING)].sum(),
        "trips_paying_less": riders[is_priced & (fare < -_ROUNDING)].sum(),
    }
    has_fares = (fare.notna() & is_priced & (pairs["fare_before"] + pairs["fare_after"] > 0)).any()
    return {
        **{name: pairs[name].sum() for name in ["trips_gained", "trips_lost"]},
        **{name: own if is_known else np.nan for name, own in by_cost.items()},
        "trips_without_hours": riders[~is_timed].sum(),
        **{name: own if has_fares else np.nan for name, own in by_fare.items()},
    }


def _loaded_shares(pairs: Pairs) -> tuple[pd.Series, pd.Series]:
    """Return the share of each pair's trips that is loaded, or NaN if a demand lacks the pair.

    A pair that has a path but no trips takes the share of the other side, if that has a path too.
    """
    old, new = (pairs[f"loaded_trips_{side}"] / pairs[f"trips_{side}"] for side in SIDES)

    def filled(own: pd.Series, other: pd.Series, status: pd.Series) -> pd.Series:
        assumed = other.where(other > 0, 1) * (status == STATUSES[OK])
        return own.fillna(assumed).where(status.notna())

    return filled(old, new, pairs["status_before"]), filled(new, old, pairs["status_after"])


def _riders_of_both(pairs: Pairs) -> pd.Series:
    """Return the trips that both sides load. Two demands count by their mean: the rule of half."""
    share = np.minimum(*_loaded_shares(pairs))
    return ((pairs["trips_before"] + pairs["trips_after"]) / 2 * share).fillna(0)
