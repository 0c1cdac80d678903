"""This module chooses the day and the window, builds their network, and checks that it runs."""

import datetime as dt
import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.feed.stops import PLATFORM, UNKNOWN
from gtfs_mosp.feed.trips import HOUR
from gtfs_mosp.network.build import Network, build_network
from gtfs_mosp.network.busy import busiest_window
from gtfs_mosp.network.clock import Clock, service_start
from gtfs_mosp.network.cyclists import with_cyclists
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.runs import find_series, last_starts
from gtfs_mosp.network.selection import usable_trips
from gtfs_mosp.network.specs import NetworkSpec, TripSpec, WalkSpec
from gtfs_mosp.options import DayOptions, NetworkOptions, PathOptions
from gtfs_mosp.options.values import Span, clock_text
from gtfs_mosp.prepare.bikes_allowed import bikes_run, check_bikes_allowed, warn_of_no_bike_runs
from gtfs_mosp.prepare.pricing import Prices
from gtfs_mosp.prepare.slips import warn_of_speed
from gtfs_mosp.prepare.store import FeedStore, reused, spec_of
from gtfs_mosp.prepare.waits import PoolingSpec, ride_costs
from gtfs_mosp.prepare.walking import walker_for
from gtfs_mosp.results.record import Record
from gtfs_mosp.routing.departures import departure_span

log = logging.getLogger(__name__)

Chosen = TypeVar("Chosen", bound=NetworkOptions)

_ANY_DATE = dt.date(2000, 1, 3)
USUAL_WINDOW = Span(7 * HOUR, 9 * HOUR)
_NO_PRICES = Prices(None, {})


def choose_network(
    feeds: FeedStore, walks: WalkSpec, options: Chosen, record: Record, prices: Prices = _NO_PRICES
) -> tuple[Chosen, NetworkSpec, Network]:
    """Build the network that the options ask for, and return it with its spec.

    Options that give no time of day are returned with a window: the usual one if anything runs in
    it, and otherwise the day's busiest.
    """
    options = options.in_zone(feeds.timezone)
    region, clock = feeds.region, choose_day(feeds, options, record)
    warn_of_setting(region, options, record)
    timed = options.window or (isinstance(options, PathOptions) and options.at_moment)
    if not timed:
        options = options.model_copy(update={"window": USUAL_WINDOW})
    spec, network, idle = _build(feeds, walks, options, clock, prices, record)
    if options.no_transit:
        return options, spec, network
    if not timed and len(idle) < len(region.feeds):
        log.info("No --window is given: using %s.", USUAL_WINDOW)
    elif not timed and (busy := busiest_window(region, usable_trips(region, options), clock)):
        record.warn(
            f"No --window is given, and nothing runs in {USUAL_WINDOW} on {clock.date}: "
            f"using {busy}, the busiest two hours."
        )
        options = options.model_copy(update={"window": busy})
        spec, network, idle = _build(feeds, walks, options, clock, prices, record)
    if idle:
        _report_idle(feeds, idle, options, clock, record)
    warn_of_validity(region, idle, str(clock.date), record)
    if options.carries_bikes and not bikes_run(region, options, clock, _spans(options, clock)[0]):
        warn_of_no_bike_runs(region, f"{describe_span(options)} on {clock.date}", record)
    return options, spec, network


def warn_of_setting(region: Region, options: DayOptions, record: Record) -> None:
    """Warn of what is doubtful in the feeds and the options, at any date and time."""
    if options.no_transit:
        _warn_of_likely_slips(region, options, record)
        return
    warn_of_stop_zones(region, record)
    _warn_of_likely_slips(region, options, record)
    if options.wheelchair:
        _warn_of_unknown_access(region, record)
    if options.carries_bikes:
        check_bikes_allowed(region, record)


def warn_of_stop_zones(region: Region, record: Record) -> None:
    """Warn of each feed whose stops keep another time zone than its agency."""
    for feed in region.feeds:
        if feed["stop_timezone"]:
            record.warn(
                f"{feed['name']} has stops in {feed['stop_timezone']}, but its times are read in "
                f"its agency's zone, {feed['timezone']}. If they are meant as local times, "
                "correct agency_timezone."
            )


def warn_of_validity(region: Region, idle: list[int], date: str, record: Record) -> None:
    """Warn of each feed that runs on an ISO date for which its publisher does not vouch."""
    for feed in (feed for number, feed in enumerate(region.feeds) if number not in idle):
        for name, edge in feed["validity"].items():
            side = "before" if name == "feed_start_date" else "after"
            if date < edge if side == "before" else date > edge:
                record.warn(
                    f"{date} is {side} the {name} of {feed['name']}, {edge}, so its timetable may "
                    "not hold then. Choose a --date within the dates of its feed_info.txt."
                )


def choose_day(feeds: FeedStore, options: DayOptions, record: Record) -> Clock:
    """Return the clock of the given or the busiest date, in the first feed's time zone."""
    region, date = feeds.region, options.date
    if options.no_transit:  # The date only goes into the times of paths, so any will do.
        usual = None if date else feeds.busiest_day
        return usual or Clock(date or _ANY_DATE, feeds.timezone)
    if date is None:
        date = feeds.coverage.busiest()
        kind = "weekday" if date.weekday() < 5 else "day"
        log.info("No --date is given: using %s, the busiest %s.", date, kind)
    clock = Clock(date, feeds.timezone)
    for feed in region.feeds:
        if service_start(date, feed["timezone"]) != clock.zero:
            record.warn(
                f"{feed['name']} keeps {feed['timezone']} time. All times here are in {clock.zone}."
            )
    return clock


def _build(
    feeds: FeedStore,
    walks: WalkSpec,
    options: NetworkOptions,
    clock: Clock,
    prices: Prices,
    record: Record,
) -> tuple[NetworkSpec, Network, list[int]]:
    """Return a network with its spec, and the feeds that are idle when they are asked for."""
    asked, span = _spans(options, clock)
    with record.timing("network"):
        spec, network = network_for(feeds, walks, options, clock, span, prices)
    idle = [
        feed
        for feed, (first, last) in enumerate(_boarding_times(feeds, network))
        if not ((first < asked.end) & (last >= asked.start)).any()
    ]
    return spec, network, idle


def network_for(
    feeds: FeedStore,
    walks: WalkSpec,
    options: NetworkOptions,
    clock: Clock,
    span: Span,
    prices: Prices,
) -> tuple[NetworkSpec, Network]:
    """Return the network of a span, with its spec."""
    criteria: tuple[str, ...] = ()
    seating = None
    if isinstance(options, PathOptions):
        criteria, seating = options.criteria, options.stay_seated if options.timetabled else None
    by_mode = any(rates.transfer for name, rates in prices.costs.items() if name in criteria)
    given = {"walks": walks, "trips": spec_of(TripSpec, options), "clock": clock, "span": span}
    spec = spec_of(NetworkSpec, options, **given, seating=seating, by_mode=by_mode, with_bike=False)
    pooling = None if seating else PoolingSpec.of(options, prices, clock, span)
    if options.no_transit:
        return spec, _no_lines(feeds, spec)
    build = _network_with_cyclists if options.carries_bikes else _network
    return spec, build(feeds, spec, pooling)


def has_service(feeds: FeedStore, network: Network, start: Array, end: Array) -> Array:
    """Tell for each of some periods whether any run of a timetable can be boarded in it."""
    first, last = map(np.concatenate, zip(*_boarding_times(feeds, network), strict=True))
    return np.sort(first).searchsorted(end) > np.sort(last).searchsorted(start)


@reused(on_disk=Network)
def _network(feeds: FeedStore, spec: NetworkSpec, pooling: PoolingSpec | None) -> Network:
    costs = partial(ride_costs, feeds.region, pooling)
    return build_network(feeds.region, spec, walker_for(feeds, spec.walks), costs)


@reused()
def _network_with_cyclists(
    feeds: FeedStore, spec: NetworkSpec, pooling: PoolingSpec | None
) -> Network:
    walkers, cyclists = (
        _network(feeds, spec._replace(with_bike=x), pooling) for x in (False, True)
    )
    return with_cyclists(feeds.region, walkers, cyclists)


@reused()
def _no_lines(feeds: FeedStore, spec: NetworkSpec) -> Network:
    """Return a network of walks alone. Like any without runs, it has the columns of headways."""
    walker, costs = walker_for(feeds, spec.walks), lambda _: np.minimum
    network = build_network(feeds.region, spec._replace(seating=None), walker, costs)
    return replace(network, start=spec.span.start if spec.seating else 0)


def _spans(options: NetworkOptions, clock: Clock) -> tuple[Span, Span]:
    """Return when service is asked for, and the span to build."""
    if not (isinstance(options, PathOptions) and options.timetabled):
        assert options.window
        return clock.span(options.window), clock.span(options.window)
    start, end = departure_span(options, clock)
    if options.arrive is None:
        horizon = end + options.service_seconds
    else:
        start, horizon = end - 1 - options.service_seconds, end
    # Whole hours let queries at nearby times share a network.
    span = Span(start // HOUR * HOUR, horizon + -horizon % HOUR)
    return Span(start, end if options.window else horizon), span


def _report_idle(
    feeds: FeedStore, idle: list[int], options: NetworkOptions, clock: Clock, record: Record
) -> None:
    """Say why these feeds have no service: as an error if all are idle, and else as warnings."""
    region = feeds.region
    usable = usable_trips(region, options)
    chosen = [feed for feed in idle if usable[region.trips.feed == feed].any()]
    reasons = list(_why_idle(feeds, chosen, usable, clock, describe_span(options)))
    if len(idle) < len(region.feeds):
        for reason in reasons:
            record.warn(reason)
    elif reasons:
        raise InputError(" ".join([*reasons, "`gtfs-mosp inspect` suggests a date and a window."]))
    else:
        raise InputError("--modes, --exclude-route and --wheelchair leave no trip. Relax them.")


@reused()
def _boarding_times(feeds: FeedStore, network: Network) -> list[tuple[Array, Array]]:
    """Return, by feed, when each run can first and last be boarded. With headways it always can."""
    region = feeds.region
    runs, feed = network.runs, region.routes.feed.to_numpy()[network.lines.route]
    first, last = np.full(len(feed), -np.inf), np.full(len(feed), np.inf)
    if len(runs):
        line, first = runs.line.to_numpy(), runs.start.to_numpy()
        last_call = runs.departures.to_numpy() + network.lines.length.to_numpy()[line] - 2
        last, feed = first + network.times[last_call], feed[line]
    own = (feed == number for number in range(len(region.feeds)))
    return [(first[rows], last[rows]) for rows in own]


def describe_span(options: NetworkOptions) -> str:
    """Describe the time that was asked for, as part of a sentence."""
    if isinstance(options, PathOptions) and not options.window:
        side = "after" if options.arrive is None else "before"
        moment = clock_text(options.depart or options.arrive or 0)
        return f"in the {options.service_seconds / 60:g} minutes {side} {moment}"
    return f"in {options.window}"


def _why_idle(
    feeds: FeedStore, idle: list[int], usable: Array, clock: Clock, period: str
) -> Iterator[str]:
    """Yield a sentence for each idle feed, with the hours or the dates that it does cover."""
    if not idle:
        return
    series = find_series(feeds.region, usable, clock, None)
    series["end"] = last_starts(series) + series.duration
    for feed in idle:
        name, own = feeds.region.feeds[feed]["name"], series[series.feed == feed]
        if len(own):
            first, last = clock.wall(own.start.min()) // 60, -(-clock.wall(own.end.max()) // 60)
            hours = f"from {clock_text(60 * first)} to {clock_text(60 * last)}"
            yield f"{name} has no service {period} on {clock.date}: that day it runs {hours}."
        else:
            yield describe_idle_day(feeds, feed, clock)


def describe_idle_day(feeds: FeedStore, feed: int, clock: Clock) -> str:
    """Say that a feed has no service on the clock's day, and which dates it covers."""
    name, dates = feeds.region.feeds[feed]["name"], feeds.coverage.dates(feed)
    covered = f"it covers {dates[0]} to {dates[1]}" if dates else "it has none on any date"
    return f"{name} has no service on {clock.date:%A} {clock.date}: {covered}."


def _warn_of_likely_slips(region: Region, options: DayOptions, record: Record) -> None:
    """Warn of a mode that no route has, and of a walking speed that looks like km/h."""
    if options.modes:
        present = list(region.routes["mode"].unique())
        absent = [mode for mode in options.modes if mode not in present]
        if 0 < len(absent) < len(options.modes):  # It is an error if all are.
            record.warn(
                f"--modes: no route has the mode {' or '.join(absent)}. "
                f"The feeds have {', '.join(present)}."
            )
    warn_of_speed("walk", options.walk_speed, record)


def _warn_of_unknown_access(region: Region, record: Record) -> None:
    """Say how many stops and trips are taken as accessible for want of a statement."""
    stops = (region.stops.wheelchair[region.stops.location_type == PLATFORM] == UNKNOWN).sum()
    trips = (region.trips.wheelchair == UNKNOWN).sum()
    if stops or trips:
        record.warn(
            f"--wheelchair: {stops:,} stops and {trips:,} trips do not say whether they are "
            "accessible. They are used."
        )
