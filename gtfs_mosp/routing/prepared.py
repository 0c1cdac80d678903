"""A network made ready for searching by some criteria: all that does not depend on the places."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array, group_offsets
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.fares.automaton import Automaton
from gtfs_mosp.fares.costs import OWN_MODES, Cost
from gtfs_mosp.fares.tariff import Tariff
from gtfs_mosp.inputs.car_parks import CarPark
from gtfs_mosp.inputs.places import Places, every_stop
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.shares import Members, find_members
from gtfs_mosp.routing import legs
from gtfs_mosp.routing.dimensions import Dimensions, mean_times
from gtfs_mosp.routing.egress import Egress, find_egress, with_equivalents
from gtfs_mosp.routing.footways import Footways
from gtfs_mosp.routing.rejoins import find_rejoins
from gtfs_mosp.routing.specs import SearchSpec
from gtfs_mosp.routing.steps import TO_STOP, has_vehicles
from gtfs_mosp.search.shared.network import SearchNetwork
from gtfs_mosp.search.shared.tickets import UNKNOWN_FARE
from gtfs_mosp.search.shared.transit import Runs


class PreparedNetwork:
    """A network with its costs and fares, shared by all queries that have the same criteria.

    `arrays` is the part of it that the search sees.
    """

    def __init__(
        self,
        region: Region,
        footways: Footways,
        spec: SearchSpec,
        costs: Mapping[str, Cost],
        tariffs: Sequence[Tariff],
    ) -> None:
        network, self._tolerance = footways.network, spec.tolerance
        self.region, self.network, self.footways, self.costs = region, network, footways, costs
        per_call = network.calls.stop, network.calls.distance_m, *mean_times(network)
        self.calls = legs.Calls(*(np.array(column, np.int32) for column in per_call))
        self.route = network.lines.route.to_numpy(np.int32)[network.calls.line]
        self.fares = (
            Automaton(tariffs, self.route, self.calls.stop, self.calls.departure)
            if tariffs
            else None
        )
        self.fees = _fees(footways.vehicles.parks if footways.vehicles else (), self.fares)
        """The fee of each car park in the units of the fares, and then none for NONE."""
        self.searched_fares = fares = self.fares if "fare" in spec.criteria else None

        by_distance = [name for name, cost in costs.items() if cost.per_metre[:-OWN_MODES].any()]
        riding_costs = bool({"distance", *by_distance} & {*spec.criteria})
        runs = _runs(network)
        rejoins, overtaken = find_rejoins(network, runs, riding_costs, fares)
        # Where a later arrival can be cheaper, no run stands in for another, just as if barred.
        pinned = bool(len(network.runs) and fares and any(t.depends_on_arrival for t in tariffs))
        barring = pinned or bool(rejoins.any())
        self.dimensions = dimensions = Dimensions(footways, spec, costs, fares, barring, self.fees)
        barred = dimensions.find("barred")

        left = network.exits["mode"].to_numpy()[footways.transfers.bag]
        boarded = network.entries["mode"].to_numpy()[footways.transfers.group]
        self.arrays = SearchNetwork(
            lines=dimensions.lines(),
            runs=runs._replace(rejoins=rejoins, apart=overtaken | pinned, barred=barred),
            transfers=dimensions.steps(footways.transfers, footways.first_entry, (left, boarded)),
            start=network.start,
            order=dimensions.order,
            large_bags=dimensions.large_bags,
            fares=fares,
            fare_dimension=dimensions.find("fare"),
            times_only=dimensions.times_only,
            only_ties=dimensions.only_ties,
            key_shift=dimensions.key_shift,
        )

    def egress(self, places: Places) -> Egress:
        """Tie destinations to the network."""
        inbound = self.footways.approaches(places, TO_STOP)
        return find_egress(self.footways, self.dimensions, places, inbound)

    @cached_property
    def every_stop(self) -> Egress:
        """The egress to all stops, which are the destinations if none is named."""
        egress, transfers = self.egress(every_stop(self.region)), self.arrays.transfers
        is_unfit = (
            self.dimensions.tolerated or self.searched_fares or has_vehicles(egress.table.rows)
        )
        if is_unfit or not len(transfers.source):
            return egress  # An entry's label may stand for more than its match at a destination.
        return with_equivalents(egress, self.footways, self.dimensions, transfers)

    @cached_property
    def members(self) -> Members:
        """The vehicles that each call stands for, with their shares of its riders."""
        return find_members(self.network)

    def tolerance(self, name: str) -> int:
        """Return a criterion's `--tolerance` in the units of the search."""
        if name not in self._tolerance:
            return 0
        amount = Fraction(str(self._tolerance[name]))
        return min(math.floor(amount / self.unit(name)), UNKNOWN_FARE // 4)

    def unit(self, name: str) -> Fraction:
        """Return how much of a criterion's column one unit of the search is."""
        if name in self.costs:
            return self.costs[name].unit
        return Fraction(1, 10**self.fares.digits if name == "fare" and self.fares else 1)


def _fees(parks: Sequence[CarPark], fares: Automaton | None) -> Array:
    if not fares:
        return np.zeros(len(parks) + 1, np.int32)
    fees = [park.fee.scaleb(fares.digits) for park in parks]
    for park, fee in zip(parks, fees, strict=True):
        if fee % 1 or fee >= UNKNOWN_FARE // 8:
            raise InputError(
                f"The fee of the car park {park.id!r}, {park.fee}, is no amount of "
                f"{fares.currency}. Give it in the currency of the fares."
            )
    return np.array([*fees, 0], np.int32)


def _runs(network: Network) -> Runs:
    """Give a network's runs as the search takes them, with none barred yet."""
    runs, lines = network.runs, len(network.lines)
    first_call = network.lines.first_call.to_numpy(np.int32)[runs.line]
    return Runs(
        first_run=group_offsets(runs.line, lines).astype(np.int32),
        start=np.array(runs.start, np.int32),
        arrivals=runs.arrivals.to_numpy(np.int32) - first_call,
        departures=runs.departures.to_numpy(np.int32) - first_call,
        times=network.times,
        first_sequel=group_offsets(network.sequels.line, lines).astype(np.int32),
        sequel=np.array(network.sequels.sequel, np.int32),
        rejoins=np.zeros(len(network.calls), bool),
        apart=np.zeros(lines, bool),
        barred=NONE,
    )
