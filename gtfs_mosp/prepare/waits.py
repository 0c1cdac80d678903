"""This module ties the headway model's waits to a query's fares and costs, and warns about them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple, Self

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.modes import MODES, SYNONYMS
from gtfs_mosp.common.spelling import respell
from gtfs_mosp.fares.choice import TariffSpec, choose_tariffs
from gtfs_mosp.fares.cost_files import CostRates
from gtfs_mosp.fares.costs import make_cost
from gtfs_mosp.fares.tariff import Tariff
from gtfs_mosp.feed.stops import stations_of
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.overlap import overstatement
from gtfs_mosp.network.pools import MOST_TRIED
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.services import RideCosts
from gtfs_mosp.network.variants import Variants
from gtfs_mosp.options import NetworkOptions
from gtfs_mosp.options.values import Span
from gtfs_mosp.prepare.pricing import Prices
from gtfs_mosp.prepare.store import FeedStore, reused
from gtfs_mosp.results.figures import percent
from gtfs_mosp.results.record import Record
from gtfs_mosp.routing.ride_costs import CostClasses

_SPARSE_WAIT_S = 15 * 60
_USE_TIMETABLE = "--model timetable"
_MISLEADING = 0.08
"""Rides that are overstated by this share on average distort access. See docs/models.md."""

_RIDER = ("rider_category", "fare_media", "split_tickets")
_NO_ROUTES = {"default", "walk", "wait", *MODES, *SYNONYMS}


class PoolingSpec(NamedTuple):
    """This decides which rides cost the same, and so may share a wait."""

    tariff: TariffSpec
    costs: dict[str, CostRates]  # those that name a route; the others go by the mode

    @classmethod
    def of(cls, options: NetworkOptions, prices: Prices, clock: Clock, window: Span) -> Self:
        """Resolve the options. Those of a network alone go by the feeds' fares."""
        rider = {name: getattr(options, name) for name in _RIDER if name in options.fields}
        costs = {
            name: rates
            for name, rates in prices.costs.items()
            if {*rates.per_km, *rates.per_minute, *rates.per_boarding} - _NO_ROUTES
        }
        moment = Span(window.start, window.start + 1)
        return cls(TariffSpec(prices.tariff, clock, moment, **rider), costs)


def ride_costs(region: Region, spec: PoolingSpec | None, variants: Variants) -> RideCosts:
    """Return the means to tell which rides cost the same."""
    assert spec, "Only the headway model has variants."

    def tariffs() -> list[Tariff]:
        try:
            return choose_tariffs(region, spec.tariff).tariffs
        except InputError:  # Pricing the network meets the same error, and reports it.
            return []

    costs = {name: make_cost(name, rates, region) for name, rates in spec.costs.items()}
    return CostClasses(region, costs, tariffs, variants)


def report_waits(
    feeds: FeedStore, network: Network, window: Span, strict: bool, record: Record
) -> None:
    """Report the trips that are listed twice, and how far the headway model's waits may be off."""
    if len(network.runs) or network.calls.empty:
        return
    record.add_problems(network.problems, strict)
    served, sparse, record.rides_overstated_by = _measure_waits(feeds, network, window)
    _report_shortfall(network.shortfall, record)
    if 2 * sparse > served:
        record.warn(
            f"Service is too sparse for the headway model: at {sparse:,} of "
            f"{served:,} stops, every ride has a mean wait of over {_SPARSE_WAIT_S // 60} "
            f"minutes. Riders plan such trips by the clock, so use {_USE_TIMETABLE} or --depart."
        )


def warn_of_shared_stops(record: Record, earlier: Iterable[Record] = ()) -> None:
    """Warn if the headway model misleads, in this result or in those that it is made from.

    A user who has been pointed to the timetable already is not told again.
    """
    shares = [own.rides_overstated_by for own in (record, *earlier)]
    if known := [share for share in shares if share is not None]:
        record.rides_overstated_by = share = max(known)
        advice = respell(_USE_TIMETABLE)
        if share >= _MISLEADING and not any(advice in told for told in record.warnings):
            record.warn(
                "Many routes share stops here, and the headway model's riders wait for one alone. "
                f"That makes rides {percent(share)} longer on average, and distorts access and its "
                f"changes. Search with {_USE_TIMETABLE}."
            )


def _report_shortfall(shortfall: Mapping[str, int], record: Record) -> None:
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
        record.mark_inexact(reason, quietly=True)


@reused()
def _measure_waits(feeds: FeedStore, network: Network, window: Span) -> tuple[int, int, float]:
    """Count the stations with service and those where it is sparse, and say how rides are off."""
    if "with_bike" in network.lines:  # Walkers come first, and have every vehicle once.
        is_walkers = ~network.lines.with_bike.to_numpy()[network.calls.line]
        network = replace(network, calls=network.calls[is_walkers])
    calls = network.calls[network.calls.entry != NONE]
    shortest = calls.wait_s.groupby(stations_of(feeds.region.stops).to_numpy()[calls.stop]).min()
    share = round(overstatement(feeds.region, network, window), 3)
    return len(shortest), int((shortest > _SPARSE_WAIT_S).sum()), share
