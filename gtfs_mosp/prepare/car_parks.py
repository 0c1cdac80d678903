"""This module finds the car parks of --park-at among the stops, and warns of those of no use."""

import hashlib
from collections.abc import Sequence
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.geo import great_circle, to_space
from gtfs_mosp.common.text import some_of
from gtfs_mosp.inputs.car_parks import IN_MEMORY, CarPark, read_park_table
from gtfs_mosp.network.walks import Walker
from gtfs_mosp.options import PathOptions
from gtfs_mosp.prepare.store import FeedStore
from gtfs_mosp.results.record import Record
from gtfs_mosp.routing.prepared import PreparedNetwork
from gtfs_mosp.streets.mapped_roads import MappedRoads
from gtfs_mosp.streets.profiles import PROFILES


def read_car_parks(
    feeds: FeedStore, walker: Walker, options: PathOptions, record: Record
) -> tuple[CarPark, ...]:
    """Read and record the car parks. There are none only if a vehicle may be left at any stop."""
    if not (given := options.park_at):
        return ()
    if options.no_transit:
        record.warn("--park-at changes nothing with --modes none, since nobody goes to a stop.")
        return ()
    source = given if isinstance(given, Path) else _as_frame(given.rows)
    listed = read_park_table(source, options.encoding)
    parks, file = listed.parks(feeds.region), listed.table.file
    if isinstance(source, Path):
        record.add_input("park_at", source)
    else:
        cells = {name: listed.table.text(name).tolist() for name in listed.table.names}
        digest = hashlib.sha256(repr(cells).encode())
        record.inputs.append({"name": "park_at", "path": IN_MEMORY, "sha256": digest.hexdigest()})
    record.add_problems(listed.table.problems.records(), options.strict)
    if column := listed.unread_fees:
        record.warn(
            f"The column {column!r} of {file} is not read. If it has the fees, name it fee."
        )
    if not any(park.stops for park in parks) and not len(_stops_of(parks, walker, options)[0]):
        raise InputError(
            f"No car park in {file} is within a walk of {options.max_access:,g} m from a stop of "
            f"the feeds. {_nearest(parks, feeds)} Check their positions, or raise --max-access."
        )
    return parks


def report_car_parks(
    prepared: PreparedNetwork, options: PathOptions, record: Record, *, at_one_time: bool
) -> None:
    """Name the car parks that nobody can use, and say if their fees are in no fare.

    A network tells which stops lack service only if all searches are `at_one_time`.
    """
    vehicles, walker, network = (
        prepared.footways.vehicles,
        prepared.footways.walker,
        prepared.network,
    )
    if not (vehicles and (parks := vehicles.parks)):
        return
    park, stop = _stops_of(parks, walker, options)
    is_served = np.isin(stop, [*network.entries.stop, *network.exits.stop]) | (not at_one_time)
    has_stop, has_service = (np.isin(range(len(parks)), own) for own in (park, park[is_served]))
    far = f"no stop is within a walk of {options.max_access:,g} m (see --max-access)"
    faults = {far: ~has_stop, "no stop there has service at that time": has_stop & ~has_service}
    for mode, roads in vehicles.roads.items():
        if isinstance(roads, MappedRoads):
            is_off, is_stranded = _road_faults(parks, walker, roads)
            off = f"no {PROFILES[mode].noun} is within {roads.max_snap:g} m (see --max-snap)"
            faults[off] = has_service & is_off
            if ids := [own.id for own in compress(parks, has_service & is_stranded)]:
                record.warn(
                    f"Rides by {mode} to or from {some_of(ids)} may be missing: the road there is "
                    "a one-way dead end."
                )
    for reason, marks in faults.items():
        if ids := [own.id for own in compress(parks, marks)]:
            record.warn(f"Nobody can park at {some_of(ids)}: {reason}.")
    if not prepared.fares and any(own.fee for own in parks):
        record.warn(
            "The feeds have no fares, so the fees of --park-at are only in the column park_fee of "
            "the paths, and no path is chosen by them. Give a tariff with --fares FILE.toml."
        )


def _as_frame(rows: list[str] | pd.DataFrame | pd.Series) -> pd.DataFrame:
    """Return a list of stops or a GeoSeries as a table. An index of texts gives the ids."""
    import geopandas

    if isinstance(rows, list):
        return pd.DataFrame({"stop_id": rows})
    frame = geopandas.GeoSeries(rows).to_frame("geometry") if isinstance(rows, pd.Series) else rows
    is_labelled = frame.index.names == [None] and frame.index.inferred_type == "string"
    has_ids = "id" in [str(name).strip().lower() for name in frame]
    return frame.rename_axis("id") if is_labelled and not has_ids else frame


def _stops_of(
    parks: Sequence[CarPark], walker: Walker, options: PathOptions
) -> tuple[Array, Array]:
    """Return each pair of a car park and a stop that it lists, or that is within a walk of it."""
    members = [(number, stop) for number, park in enumerate(parks) for stop in park.stops]
    park, stop = np.array(members, int).reshape(-1, 2).T
    rows = np.flatnonzero([not own.stops for own in parks])
    points = np.array([own.point for own in parks])[rows]
    near = walker.near(points, options.max_access, leaving=True)
    return np.append(park, rows[near.start]), np.append(stop, near.end)


def _road_faults(
    parks: Sequence[CarPark], walker: Walker, roads: MappedRoads
) -> tuple[Array, Array]:
    """Mark the car parks that are off the roads, and the points that are on a one-way dead end.

    Stops are on the roads if any entrance is. Those on dead ends are told of with all others.
    """
    ways = np.hstack([walker.ways_in, walker.ways_out])[:2]
    ways = ways[:, ~np.isnan(walker.positions[ways[1], 0])]
    linked = set(ways[0, ~roads.links(walker.positions[ways[1]]).is_off].tolist())
    is_off = np.array([linked.isdisjoint(park.stops) for park in parks])
    rows, is_stranded = np.flatnonzero([not park.stops for park in parks]), np.zeros_like(is_off)
    links = roads.links(np.array([park.point for park in parks])[rows])
    is_off[rows], is_stranded[rows] = links.is_off, roads.is_stranded(links)
    return is_off, is_stranded


def _nearest(parks: Sequence[CarPark], feeds: FeedStore) -> str:
    """Say which car park is nearest to a stop, and how far it is."""
    gazetteer, points = feeds.region.gazetteer, np.array([park.point for park in parks])
    stops = gazetteer.points[~np.isnan(gazetteer.points[:, 0])]
    if not len(stops):
        return "No stop has a position."
    km = great_circle(points, stops[gazetteer.tree.query(to_space(points))[1]]) / 1000
    return f"The nearest, {parks[int(km.argmin())].id!r}, is {km.min():,.1f} km from one."
