"""The memory that one thread works in."""

from functools import cached_property

import numpy as np

from gtfs_mosp.routing import pricing
from gtfs_mosp.routing.engine import Engine
from gtfs_mosp.search import earliest
from gtfs_mosp.search.bags import Order
from gtfs_mosp.search.staircases.layers import Layers, make_layers
from gtfs_mosp.search.stops import Stops, make_stops
from gtfs_mosp.search.transit import VECTOR
from gtfs_mosp.search.workspace import Workspace


class Bench:
    """It serves any query of one engine to this many destinations, and makes what that needs."""

    def __init__(self, engine: Engine, destinations: int, budget: int) -> None:
        dimensions, bags = engine.dimensions, engine.footways.first_destination + destinations
        self._sizes = bags, len(engine.route), len(engine.runs.apart)
        self._rounds = engine.max_boardings + 1
        self.labelled = Workspace(
            budget,
            dimensions.dtype,
            dimensions.order,
            bags=len(engine.lines.first_call),
            stops=bags,
            columns=VECTOR + len(dimensions.names),
            large_bags=dimensions.large_bags,
        )
        self.unlabelled = Workspace(
            budget, np.int32, Order(1).unrolled(), bags=0, stops=bags, columns=VECTOR + 1
        )
        self.pricing = pricing.workspace(engine.fares, budget, bags) if engine.fares else None
        self._spaces = [space for space in (self.labelled, self.unlabelled, self.pricing) if space]

    @property
    def is_small(self) -> bool:
        return all(space.is_small for space in self._spaces)

    def halt(self) -> None:
        for space in self._spaces:
            space.halt()

    @cached_property
    def stops(self) -> Stops:
        return make_stops(*self._sizes)

    @cached_property
    def times(self) -> earliest.Times:
        return earliest.make_times(*self._sizes)

    @cached_property
    def layers(self) -> Layers:
        return make_layers(*self._sizes, self._rounds)
