"""This module ties the headway model's waits to a query's fares and costs, and warns about them."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gtfs_mosp.commands.criteria import Charges
from gtfs_mosp.commands.feeds import Feeds
from gtfs_mosp.commands.report import Report, announce
from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.modes import MODES, SYNONYMS
from gtfs_mosp.fares.choice import choose_tariffs
from gtfs_mosp.fares.cost_files import CostSpec
from gtfs_mosp.fares.costs import make_cost
from gtfs_mosp.fares.tariff import Tariff
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.overlap import overstatement
from gtfs_mosp.network.pools import MOST_TRIED
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.services import RideCosts
from gtfs_mosp.network.variants import Variants
from gtfs_mosp.options import NetworkOptions, PathOptions
from gtfs_mosp.options.values import Span
from gtfs_mosp.routing.ride_costs import CostClasses

_SPARSE_WAIT_S = 15 * 60
_USE_TIMETABLE = "--model timetable"
_OVERSTATED = "rides_overstated_by"
_MISLEADING = 0.08
"""Rides that are overstated by this share on average distort access. See docs/models.md."""

_NO_ROUTES = {"default", "walk", "wait", *MODES, *SYNONYMS}


def charges_key(options: NetworkOptions, charges: Charges) -> list[Any]:
    """Return all that `ride_costs` depends on besides the feeds and the day, as plain values."""
    by_route = {name: spec.model_dump(mode="json") for name, spec in _by_route(charges).items()}
    tariff = charges.tariff and charges.tariff.model_dump(mode="json")
    rider = (getattr(options, name, None) for name in ["rider_category", "fare_media"])
    return [tariff, by_route, *rider]


def ride_costs(
    region: Region, options: NetworkOptions, charges: Charges, clock: Clock, window: Span
) -> Callable[[Variants], RideCosts]:
    """Return the means to tell which rides cost the same. `network` goes by the feeds' fares."""

    def tariffs() -> list[Tariff]:
        rider = options if isinstance(options, PathOptions) else PathOptions.parse({})
        moment = Span(window.start, window.start + 1)
        try:
            return choose_tariffs(region, rider, charges.tariff, clock, moment).tariffs
        except InputError:  # Pricing the network meets the same error, and reports it.
            return []

    costs = {name: make_cost(name, spec, region) for name, spec in _by_route(charges).items()}
    return partial(CostClasses, region, costs, tariffs)


def report_waits(
    feeds: Feeds, network: Network, window: Span, strict: bool, report: Report
) -> None:
    """Report the trips that are listed twice, and how far the headway model's waits may be off."""
    if len(network.runs):
        return
    report.problems += network.problems
    report.warnings += announce(network.problems, strict)
    stops = feeds._remember(_Stops, network, lambda: _count_stops(feeds._region, network))
    share = feeds._remember(float, network, lambda: overstatement(feeds._region, network, window))
    report.facts[_OVERSTATED] = round(share, 3)
    _report_shortfall(network.shortfall, report)
    if 2 * stops.sparse > stops.served:
        report.warn(
            f"Service is too sparse for the headway model: at {stops.sparse:,} of "
            f"{stops.served:,} stops, every ride has a mean wait of over {_SPARSE_WAIT_S // 60} "
            f"minutes. Riders plan such trips by the clock, so use {_USE_TIMETABLE} or --depart."
        )


def warn_of_shared_stops(report: Report, runs: Iterable[Mapping[str, Any]] = ()) -> None:
    """Warn if the headway model misleads, in this run or in the stored ones that it is made from.

    A run that has been pointed to the timetable already is not told again.
    """
    shares = [facts[_OVERSTATED] for facts in (report.facts, *runs) if _OVERSTATED in facts]
    if shares:
        report.facts[_OVERSTATED] = share = max(shares)
        if share >= _MISLEADING and not any(_USE_TIMETABLE in told for told in report.warnings):
            report.warn(
                "Many routes share stops here, and the headway model's riders wait for one alone. "
                f"That makes rides {share:.0%} longer on average, and distorts access and its "
                f"changes. Search with {_USE_TIMETABLE}."
            )


def _report_shortfall(shortfall: Mapping[str, int], report: Report) -> None:
    """Mark a run as inexact if the loss of a route could make a ride with a shared wait quicker."""
    reasons = []
    if "rides" in shortfall:
        reasons.append(
            f"rides that over {MOST_TRIED} routes serve ({shortfall['rides']:,} of them) are off "
            f"their exact time by {shortfall['mean_s']} s on average and "
            f"{shortfall['most_s']} s at most"
        )
    if "by_platform" in shortfall:
        reasons.append(
            "a wait is shared only at the platforms of its most frequent route, which can add a "
            "walk within the station"
        )
    if reasons:
        reason = f"Removing a route may shorten a trip slightly, since {', and '.join(reasons)}."
        report.mark_inexact(reason, quietly=True)


class _Stops(NamedTuple):
    """_Stops counts the stops at which riders can board. A station counts as one."""

    served: int
    sparse: int


def _count_stops(region: Region, network: Network) -> _Stops:
    calls = network.calls[network.calls.entry != NONE]
    parent = region.stops.parent.to_numpy()[calls.stop]
    shortest = calls.wait_s.groupby(np.where(parent == NONE, calls.stop, parent)).min()
    return _Stops(len(shortest), int((shortest > _SPARSE_WAIT_S).sum()))


def _by_route(charges: Charges) -> dict[str, CostSpec]:
    """Return the costs that name a route. The others are the same for all routes of a mode."""
    return {
        name: spec
        for name, spec in charges.costs.items()
        if {*spec.per_km, *spec.per_minute, *spec.per_boarding} - _NO_ROUTES
    }
