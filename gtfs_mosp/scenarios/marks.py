"""This module keeps track of the links that a scenario changes, and of when they differ."""

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import Array, lasts, spread
from gtfs_mosp.feed.trips import DAY, HOUR
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.runs import service_days
from gtfs_mosp.options.values import Span

LINK = ["route", "from_stop", "to_stop"]


def links_of(region: Region, series: pd.DataFrame, chosen: Array | None = None) -> pd.DataFrame:
    """List the links that some runs use: all, or those that leave at the `chosen` times.

    A row has a `route`, a `from_stop`, a `to_stop` and a `service`, with the `first` and the `last`
    of some departures. There is a row for each hour in which a series first leaves the link.
    """
    trips = region.trips[["route", "service", "pattern", "first_time"]].take(series.trip)
    patterns = region.patterns.take(trips.pattern)
    row, nth = spread(0, patterns.length - 1)
    call = patterns.first_call.to_numpy()[row] + nth
    stop, time = region.calls.stop.to_numpy(), trips.first_time.to_numpy()[row] + nth
    if chosen is not None:
        row, call, time = (values[chosen[time]] for values in (row, call, time))
    first = series.start.to_numpy()[row] + region.times.departure.to_numpy()[time]
    links = pd.DataFrame(
        {
            "route": trips.route.to_numpy()[row],
            "from_stop": stop[call],
            "to_stop": stop[call + 1],
            "service": trips.service.to_numpy()[row],
            "hour": first // HOUR,
            "first": first,
            "last": first + (series.headway * (series["count"] - 1)).to_numpy()[row],
        }
    )
    hours = links.groupby([*LINK, "service", "hour"], as_index=False)
    return hours.agg({"first": "min", "last": "max"}).drop(columns="hour")


def in_force(
    region: Region, links: pd.DataFrame, clock: Clock | None, span: Span | None
) -> pd.DataFrame:
    """Keep the rows of `links_of` that may leave in a span, or else on the clock's day, if any."""
    if links.empty or not clock:
        return links
    if not span:
        return links[links.service.isin(service_days(region, clock, np.zeros(1, int)).service)]
    reach = np.arange((span.start - links["last"].max()) // DAY - 1, span.end // DAY + 2)
    links = links.merge(service_days(region, clock, reach), on="service")
    return links[
        (links["first"] + links.day_start < span.end)
        & (links["last"] + links.day_start >= span.start)
    ]


def mark_links(
    region: Region, links: pd.DataFrame | None, network: Network, clock: Clock, window: Span
) -> Array:
    """Mark each link of a headway network that a changed run of its routes leaves in the window.

    `links` comes from `links_of`, or is None without a scenario.
    """
    line, stop = network.calls.line.to_numpy(), network.calls.stop.to_numpy()
    tails = np.flatnonzero(~lasts(line))
    if links is None or links.empty:
        return np.zeros(len(tails), bool)
    links = in_force(region, links, clock, window)
    own = pd.DataFrame({"from_stop": stop[tails], "to_stop": stop[tails + 1], "line": line[tails]})
    pairs = own.reset_index(names="link").merge(links[LINK].drop_duplicates())
    names = region.routes.route_id.take(pairs.route), network.lines.route_ids.take(pairs.line)
    is_served = [f",{route}," in f",{routes}," for route, routes in zip(*names, strict=True)]
    return own.index.isin(pairs.link[np.array(is_served, bool)])
