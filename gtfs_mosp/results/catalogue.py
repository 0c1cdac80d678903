"""What tables say about stops, routes and runs, in the forms that are quickest to look up."""

from functools import cached_property
from weakref import WeakKeyDictionary

import pyarrow as pa

from gtfs_mosp.arrays import Array, offsets
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.region import Region
from gtfs_mosp.results.texts import as_text
from gtfs_mosp.routing.engine import Engine


class Catalogue:
    def __init__(self, region: Region, network: Network) -> None:
        self._region, self._network = region, network

    @cached_property
    def texts(self) -> dict[str, pa.Array]:
        """By column: of stops, routes, runs or lines. The last `mode` is that of a walk."""
        stops, routes, network = self._region.stops, self._region.routes, self._network
        columns = {
            **{name: stops[name] for name in ["stop_id", "stop_name"]},
            **{name: routes[name] for name in ["route_id", "route_name", "route_color"]},
            "mode": [*routes["mode"].tolist(), "walk"],
            "kind": ["walk", "ride"],
            "trip_id": self._region.trips.trip_id.take(network.runs.trip),
            "line_id": network.lines.line_id,
        }
        return {name: as_text(values) for name, values in columns.items()}

    @cached_property
    def words(self) -> dict[str, pa.DictionaryArray]:
        """Per route, so encoded that equal texts have equal numbers."""
        return {name: self.texts[name].dictionary_encode() for name in ["mode", "route_name"]}

    @cached_property
    def source(self) -> Array:
        """Per call, the region's."""
        return self._network.calls.source.to_numpy()

    @cached_property
    def interpolated(self) -> Array:
        return self._region.calls.interpolated.to_numpy()[self.source]

    @cached_property
    def straight_so_far(self) -> Array:
        """Per call, a count that rises with each link that is drawn straight."""
        return offsets(self._region.calls.straight)[self.source]

    @cached_property
    def exact(self) -> Array:
        """Per run."""
        return self._network.runs.exact.to_numpy()


_KEPT: WeakKeyDictionary[Engine, Catalogue] = WeakKeyDictionary()


def catalogue(engine: Engine) -> Catalogue:
    return _KEPT.setdefault(engine, Catalogue(engine.region, engine.network))
