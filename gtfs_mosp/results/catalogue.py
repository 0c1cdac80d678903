"""What tables say about stops, routes and runs, in the forms that are quickest to look up."""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from gtfs_mosp.arrays import NONE, Array, offsets
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.region import Region
from gtfs_mosp.results.texts import Texts, Words, as_words, texts
from gtfs_mosp.routing.engine import Engine
from gtfs_mosp.routing.places import Places


class Catalogue:
    def __init__(self, region: Region, network: Network) -> None:
        self._region, self._network = region, network

    @cached_property
    def texts(self) -> dict[str, Words]:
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
        return {name: as_words(values) for name, values in columns.items()}

    @cached_property
    def distinct(self) -> dict[str, Texts]:
        """Per route and then for a walk, which has none. The last word is for a walk alone."""
        found = {}
        for name, otherwise in [("mode", "walk"), ("route_name", "")]:
            rows, words = self._region.routes[name].factorize()
            found[name] = texts([*words, otherwise], np.append(rows, NONE))
        return found

    @cached_property
    def line_and_route(self) -> Array:
        """Two rows with a column per call, and a last one for NONE."""
        line = self._network.calls.line.to_numpy()
        known = np.array([line, self._network.lines.route.to_numpy()[line]], np.int32)
        return np.pad(known, [(0, 0), (0, 1)], constant_values=NONE)

    @cached_property
    def source(self) -> Array:
        """Per call, the region's."""
        return self._network.calls.source.to_numpy()

    @cached_property
    def interpolated(self) -> Array:
        return self._region.calls.interpolated.to_numpy()[self.source]

    @cached_property
    def straight(self) -> Array:
        """Per call, a count that rises with each link that is drawn straight."""
        return offsets(self._region.calls.straight)[self.source]

    @cached_property
    def exact(self) -> Array:
        """Per run."""
        return self._network.runs.exact.to_numpy()


class Labels:
    """The same for origins or destinations."""

    def __init__(self, places: Places) -> None:
        self.ids, self._names = as_words(places.ids), places.names

    @cached_property
    def names(self) -> Words:
        return as_words(self._names)


_CATALOGUES: WeakKeyDictionary[Engine, Catalogue] = WeakKeyDictionary()
_LABELS: WeakKeyDictionary[Places, Labels] = WeakKeyDictionary()


def catalogue(engine: Engine) -> Catalogue:
    if engine not in _CATALOGUES:
        _CATALOGUES[engine] = Catalogue(engine.region, engine.network)
    return _CATALOGUES[engine]


def labels(places: Places) -> Labels:
    return _LABELS.get(places) or _LABELS.setdefault(places, Labels(places))
