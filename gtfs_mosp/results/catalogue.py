"""What tables say about stops, routes, runs and places, in the forms that are quick to look up."""

from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pyarrow as pa

from gtfs_mosp.common.arrays import NONE, Array, offsets
from gtfs_mosp.common.modes import VEHICLES
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.region import Region
from gtfs_mosp.results.texts import as_words, id_prefixes
from gtfs_mosp.routing.prepared import PreparedNetwork


class CallDetails(NamedTuple):
    """What a leg's row takes from the calls at which it starts and ends."""

    line: Array  # per call, and then for NONE
    route: Array  # likewise
    interpolated: Array  # per call
    straight: Array  # per call, a count that rises with each link that is drawn straight
    first_call: Array  # per line, and then for NONE
    exact: Array  # per run, of which the headway model has none
    routes: int


class Catalogue:
    """The look-up tables of one network, each made when it is first needed."""

    def __init__(self, region: Region, network: Network) -> None:
        self._region, self._network = region, network

    @cached_property
    def words(self) -> dict[str, pa.Array]:
        """The texts of stops, routes, runs or lines, by column. The last modes are off transit."""
        stops, routes, network = self._region.stops, self._region.routes, self._network
        columns = {
            **{name: stops[name] for name in ["stop_id", "stop_name"]},
            **{name: routes[name] for name in ["route_id", "route_name", "route_color"]},
            "mode": [*routes["mode"].tolist(), "walk", *VEHICLES],
            "kind": ["walk", *VEHICLES.values(), "ride"],
            "trip_id": self._region.trips.trip_id.take(network.runs.trip),
            "line_id": network.lines.line_id,
        }
        return {name: as_words(values) for name, values in columns.items()}

    @cached_property
    def route_keys(self) -> tuple[Array, Array]:
        """Per route, a number for its mode, and one for its mode and name together."""
        routes = self._region.routes
        by_name = routes.groupby(["mode", "route_name"]).ngroup()
        return routes["mode"].factorize()[0], by_name.to_numpy()

    @cached_property
    def source(self) -> Array:
        """Per call of the network, its row among the region's calls."""
        return self._network.calls.source.to_numpy()

    @cached_property
    def calls(self) -> CallDetails:
        lines, calls = self._network.lines, self._region.calls
        line = self._network.calls.line.to_numpy()
        return CallDetails(
            line=np.append(line, NONE).astype(np.int32),
            route=np.append(lines.route.to_numpy()[line], NONE).astype(np.int32),
            interpolated=calls.interpolated.to_numpy()[self.source],
            straight=offsets(calls.straight)[self.source],
            first_call=np.append(lines.first_call, 0).astype(np.int32),
            exact=np.array(self._network.runs.get("exact", []), bool),
            routes=len(self._region.routes),
        )


class PlaceWords:
    """The ids and names of origins or destinations."""

    def __init__(self, places: Places) -> None:
        self._ids, self.ids, self.names = places.ids, as_words(places.ids), as_words(places.names)

    @cached_property
    def id_prefixes(self) -> pa.Array:
        return id_prefixes(self._ids)


_CATALOGUES: WeakKeyDictionary[PreparedNetwork, Catalogue] = WeakKeyDictionary()
_PLACES: WeakKeyDictionary[Places, PlaceWords] = WeakKeyDictionary()


def catalogue(prepared: PreparedNetwork) -> Catalogue:
    """Return the catalogue of a network, which is kept as long as the prepared network is."""
    if prepared not in _CATALOGUES:
        _CATALOGUES[prepared] = Catalogue(prepared.region, prepared.network)
    return _CATALOGUES[prepared]


def place_words(places: Places) -> PlaceWords:
    """Return the texts of places, which are kept as long as the places are."""
    if places not in _PLACES:
        _PLACES[places] = PlaceWords(places)
    return _PLACES[places]
