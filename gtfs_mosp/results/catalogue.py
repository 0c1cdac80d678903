"""What tables say about stops, routes and runs, in the forms that are quickest to look up."""

from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array, offsets
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.region import Region
from gtfs_mosp.results.texts import Texts, Words, as_words, texts
from gtfs_mosp.routing.engine import Engine


class Facts(NamedTuple):
    """What a leg's row takes from the network."""

    line: Array  # per call, and then for NONE
    route: Array  # likewise
    interpolated: Array  # per call
    straight: Array  # per call, a count that rises with each link that is drawn straight
    first_call: Array  # per line
    exact: Array  # per run, of which the headway model has none
    routes: int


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
    def source(self) -> Array:
        """Per call, the region's."""
        return self._network.calls.source.to_numpy()

    @cached_property
    def facts(self) -> Facts:
        lines, calls = self._network.lines, self._region.calls
        line = self._network.calls.line.to_numpy()
        return Facts(
            line=np.append(line, NONE).astype(np.int32),
            route=np.append(lines.route.to_numpy()[line], NONE).astype(np.int32),
            interpolated=calls.interpolated.to_numpy()[self.source],
            straight=offsets(calls.straight)[self.source],
            first_call=lines.first_call.to_numpy(np.int32, copy=True),
            exact=np.array(self._network.runs.get("exact", []), bool),
            routes=len(self._region.routes),
        )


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
    if len(places.ids) == 1:
        return Labels(places)  # That is quicker than to remember it.
    return _LABELS.get(places) or _LABELS.setdefault(places, Labels(places))
