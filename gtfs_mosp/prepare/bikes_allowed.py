"""This module checks that the feeds have the trips that `--bike-on-board` needs."""

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.text import counted, some_of
from gtfs_mosp.feed.stops import ACCESSIBLE, UNKNOWN
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.runs import count_in, find_hops, find_series
from gtfs_mosp.network.selection import usable_trips
from gtfs_mosp.options import Selection
from gtfs_mosp.options.values import Span
from gtfs_mosp.results.record import Record


def check_bikes_allowed(region: Region, record: Record) -> None:
    """Refuse feeds that allow no bicycle. Warn of each that allows none, or seldom says."""
    trips = region.trips[usable_trips(region, Selection())]
    if not (trips.bikes == ACCESSIBLE).any():
        raise InputError(
            f"--bike-on-board: none of the {counted(len(trips), 'trip')} allows bicycles, which "
            "takes bikes_allowed=1 in trips.txt. To leave the bicycle at a stop, give "
            "--access-mode bike instead."
        )
    for feed, bikes in trips.bikes.groupby(trips.feed):
        allowed, unknown = int((bikes == ACCESSIBLE).sum()), int((bikes == UNKNOWN).sum())
        if not allowed or 2 * unknown > len(bikes):
            record.warn(
                f"--bike-on-board: {region.feeds[feed]['name']} allows bicycles on {allowed:,} of "
                f"{counted(len(bikes), 'trip')}"
                + f", and does not say for {unknown:,}" * bool(unknown)
                + ". Cyclists use only trips with bikes_allowed=1."
            )
    unsaid = trips.route[(trips.original == NONE) & (trips.bikes == UNKNOWN)]
    if names := list(region.routes.route_id[unsaid.unique()]):
        record.warn(
            f"--bike-on-board: cyclists do not use the scenario's new line {some_of(names)}. "
            "Give it bikes-allowed = true, or false if that is meant."
        )


def bikes_run(region: Region, options: Selection, clock: Clock, span: Span) -> bool:
    """Tell whether any chosen trip that allows bicycles can be boarded in a span."""
    allowed = usable_trips(region, options) & (region.trips.bikes == ACCESSIBLE).to_numpy()
    hops = find_hops(region, find_series(region, allowed, clock, span))
    return bool(count_in(hops, span)[region.calls.pickup.to_numpy(bool)[hops.call]].any())


def warn_of_no_bike_runs(region: Region, when: str, record: Record) -> None:
    bikes = region.trips.bikes[usable_trips(region, Selection())]
    record.warn(
        f"--bike-on-board: no trip that allows bicycles can be used {when}, so cyclists ride all "
        f"the way or not at all. The feeds allow them on {(bikes == ACCESSIBLE).sum():,} of "
        f"{counted(len(bikes), 'trip')}."
    )
