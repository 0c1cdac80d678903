"""This module counts the riders who cycle or drive, and the vehicles that they leave and fetch."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from gtfs_mosp.common.arrays import NONE, Array, pick
from gtfs_mosp.common.modes import ON_FOOT, VEHICLE_NUMBERS, VEHICLES
from gtfs_mosp.feed.stops import points_of
from gtfs_mosp.options import PathOptions
from gtfs_mosp.results.columns import make_table
from gtfs_mosp.results.geometry import Points
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.texts import texts
from gtfs_mosp.routing.answers import Answer
from gtfs_mosp.routing.prepared import PreparedNetwork
from gtfs_mosp.search.shared.parents import unwind
from gtfs_mosp.search.shared.tickets import UNKNOWN_FARE

NO_PARKING = pa.table({"cell": np.empty(0, np.int64), "vehicles": np.empty(0)})


def vehicle_shares(options: PathOptions) -> list[str]:
    """Name the shares of a pair's riders who use a vehicle all the way, and with transit."""
    return [f"{VEHICLES[mode]}_{use}" for mode in options.vehicles for use in ["only", "and_ride"]]


def vehicle_means(options: PathOptions) -> list[str]:
    """Name the other figures that vehicles add to a pair."""
    return [VEHICLES[mode] for mode in options.vehicles] + ["park_fee"] * (
        options.park_at is not None
    )


class OwnVehicles:
    """This class counts the vehicles left and fetched. A *place* is a stop, or then a car park."""

    def __init__(self, prepared: PreparedNetwork, options: PathOptions) -> None:
        assert prepared.footways.vehicles
        self._prepared, self._options = prepared, options
        self._parks, self._stops = prepared.footways.vehicles.parks, prepared.region.stops
        # These are by the end of the path, the number of the vehicle, and the place.
        self._counts = np.zeros((2, len(VEHICLES) + 1, len(self._stops) + len(self._parks)))

    def add(self, answer: Answer, shares: Array, trips: Array) -> dict[str, Array]:
        """Count the vehicles of some paths, and return the figures of each path.

        Only a path's first and last legs can be by vehicle. If they are one, it goes all the way.
        """
        paths, legs, fares = answer.paths, answer.legs, self._prepared.fares
        first, steps = unwind(legs["parent"], paths["leg"])
        ends = np.stack([steps[first[:-1]], paths["leg"]])
        vehicle, park, is_alone = legs["vehicle"][ends], legs["park"][ends], ends[0] == ends[1]
        parks = (vehicle != ON_FOOT) & ~is_alone
        if not self._options.bike_on_board:
            stop = np.stack([legs["to_stop"][ends[0]], legs["from_stop"][ends[1]]])
            place = np.where(park == NONE, stop, len(self._stops) + park)
            end, path = np.nonzero(parks)
            riders = shares[path] * trips[paths["destination"][path]]
            np.add.at(self._counts, (end, vehicle[parks], place[parks]), riders)

        figures, metres = {}, legs["distance_m"][ends]
        for mode in self._options.vehicles:
            name, uses = VEHICLES[mode], vehicle == VEHICLE_NUMBERS[mode]
            figures[f"{name}_only"] = uses[0] & is_alone
            figures[f"{name}_and_ride"] = uses.any(axis=0) & ~is_alone
            figures[name] = metres[0] * uses[0] + metres[1] * (uses[1] & ~is_alone)
        if fares and self._parks:
            fees = (self._prepared.fees[park] * parks).sum(axis=0) / 10**fares.digits
            figures["park_fee"] = fees * (answer.bills.fares != UNKNOWN_FARE)
        return figures

    def table(self) -> pa.Table:
        """List the counts that are not 0, in terms that hold on any network of the region."""
        cell = np.flatnonzero(self._counts)
        return pa.table([cell, self._counts.flat[cell]], schema=NO_PARKING.schema)

    def layer(self, tables: Iterable[pa.Table]) -> Layer:
        """Add up tables into a row per mode for each car park, or else each stop that is used."""
        stops, parks, counts = self._stops, self._parks, self._counts.copy()
        for table in tables:
            np.add.at(counts.ravel(), table["cell"].to_numpy(), table["vehicles"].to_numpy())
        is_listed = counts.sum(axis=0) > 0
        is_listed[[VEHICLE_NUMBERS[mode] for mode in self._options.vehicles], len(stops) :] = True
        place, vehicle = np.nonzero(is_listed.T)
        left, fetched = counts[:, vehicle, place]

        ids = [*stops.stop_id, *(park.id for park in parks)]
        names = [*stops.stop_name, *(park.name for park in parks)]
        fees = np.array([0] * len(stops) + [park.fee for park in parks], float)
        stop = np.array([*range(len(stops)), *((*park.stops, NONE)[0] for park in parks)])[place]
        parent = pick(stops.parent.to_numpy(), stop)
        station = np.select([parent != NONE, stop != NONE], [parent, stop], place)
        points = np.vstack([points_of(stops), *(park.point for park in parks)])[place]
        columns = {
            "place_id": texts(ids, place),
            "place_name": texts(names, place),
            "station_id": texts(ids, station),
            "station_name": texts(names, station),
            "mode": texts(["walk", *VEHICLES], vehicle),
            "vehicles_left": left,
            "vehicles_fetched": fetched,
            "park_fees": (left + fetched) * fees[place],
            "lon": points[:, 0],
            "lat": points[:, 1],
        }
        return Layer.of(make_table(columns), None if self._options.no_geometry else Points(points))
