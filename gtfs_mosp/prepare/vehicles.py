"""This module resolves the options for cycling and driving, and says if nobody can use them."""

from collections.abc import Iterable, Mapping
from itertools import chain

import numpy as np

from gtfs_mosp.common.modes import VEHICLES
from gtfs_mosp.common.text import listed
from gtfs_mosp.inputs.places import Places, every_stop
from gtfs_mosp.network.specs import WalkSpec
from gtfs_mosp.options import PathOptions
from gtfs_mosp.prepare.car_parks import read_car_parks, report_car_parks
from gtfs_mosp.prepare.gaps import People
from gtfs_mosp.prepare.roads import report_off_roads, road_spec
from gtfs_mosp.prepare.slips import warn_of_vehicle_slips
from gtfs_mosp.prepare.store import FeedStore, spec_of
from gtfs_mosp.prepare.walking import walker_for
from gtfs_mosp.results.record import Record
from gtfs_mosp.routing.prepared import PreparedNetwork
from gtfs_mosp.routing.specs import RideSpec, VehicleSpec
from gtfs_mosp.routing.steps import FROM_STOP, TO_STOP


def choose_vehicles(
    feeds: FeedStore,
    walks: WalkSpec,
    options: PathOptions,
    record: Record,
    people: People | None = None,
    **places: Places | None,
) -> VehicleSpec | None:
    """Return the spec of the steps by bicycle or car, or None if riders only walk."""
    warn_of_vehicle_slips(options, record)
    if not options.vehicles:
        return None
    parks, rides = read_car_parks(feeds, walker_for(feeds, walks), options, record), {}
    for mode in options.vehicles:
        roads = road_spec(options, walks, mode)
        report_off_roads(feeds, roads, walks, record, people, **places)
        rides[mode] = RideSpec(roads, options.max_ride(mode), options.park_seconds(mode))
    ends = rides.get(options.access_mode), rides.get(options.egress_mode)
    return spec_of(VehicleSpec, options, rides=ends, parks=parks)


def report_vehicles(
    prepared: PreparedNetwork,
    places: Mapping[str, Places | None],
    options: PathOptions,
    record: Record,
    others: Iterable[PreparedNetwork] | None = None,
) -> None:
    """Warn of car parks that are of no use, and of an end at which every rider has to walk.

    Places that are None are every stop. `others` are the networks of other times, if any are used.
    """
    if not options.vehicles or options.no_transit or record.is_silent:
        return
    report_car_parks(prepared, options, record, at_one_time=others is None)
    limits = ride_limits(options)
    idle = {role: places[role] or every_stop(prepared.region) for role in limits}
    for network in chain([prepared], others or ()):
        idle = {role: own for role, own in idle.items() if not _can_ride(network, own, role)}
        if not idle:
            return
    stop = "a car park" if options.park_at else "a stop with service"
    ends = {
        "origins": (options.access_mode, f"from an origin to {stop}", "start"),
        "destinations": (options.egress_mode, f"from {stop} to a destination", "end"),
    }
    for role in idle:
        mode, way, does = ends[role]
        flags = [*limits[role], "--max-time", *["--max-snap"] * bool(options.streets)]
        record.warn(
            f"Nobody can {'cycle' if mode == 'bike' else 'drive'} {way}, so paths by transit "
            f"{does} on foot. See {listed(flags)}."
        )


def ride_limits(options: PathOptions) -> dict[str, list[str]]:
    """List the flags that bound the rides between stops and each role that has a vehicle."""
    modes = {"origins": options.access_mode, "destinations": options.egress_mode}
    return {
        role: [f"--max-{VEHICLES[mode]}", *["--park-at"] * bool(options.park_at)]
        for role, mode in modes.items()
        if mode in VEHICLES
    }


def _can_ride(prepared: PreparedNetwork, places: Places, role: str) -> bool:
    """Tell whether any place has a ride to or from a stop. The first one usually settles that."""
    vehicles = prepared.footways.vehicles
    assert vehicles
    first = [places.take(np.zeros(1, int))] * (len(places) > 1)
    return any(
        len(steps.rows)
        for some in chain(first, (block for _, block in vehicles.blocks(places)))
        for steps in vehicles.approaches(some, FROM_STOP if role == "origins" else TO_STOP)
    )
