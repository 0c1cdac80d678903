"""This module tells which rides cost the same, so that only those share a wait."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.fares.automaton import Automaton
from gtfs_mosp.fares.costs import Cost
from gtfs_mosp.fares.regional import RegionalTariff
from gtfs_mosp.fares.tariff import Tariff
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.variants import Variants
from gtfs_mosp.routing.legs import LEG
from gtfs_mosp.routing.pricing import find_bills
from gtfs_mosp.search.shared.workspace import Workspace

_RIDES_AT_ONCE = 20_000
_MEMORY = 2**32


class CostClasses:
    """This class numbers rides so that those which cost the same are equal.

    They have the same fare when taken alone, and their routes have the same rates in each of the
    user's costs. Where a ticket can cover several rides, the tariff also treats their routes alike.
    The tariffs are made only once some rides need comparing.
    """

    def __init__(
        self,
        region: Region,
        costs: Mapping[str, Cost],
        tariffs: Callable[[], Sequence[Tariff]],
        variants: Variants,
    ) -> None:
        self._region, self._costs, self._variants = region, costs, variants
        self._make_tariffs = tariffs

    def __call__(self, board: Array, alight: Array) -> Array:
        classes = self._route_classes[self._variants.route[board]]
        if not self._fares:
            return classes
        parts = (slice(at, at + _RIDES_AT_ONCE) for at in range(0, len(board), _RIDES_AT_ONCE))
        fares = [self._price(self._fares, board[part], alight[part]) for part in parts]
        return pd.factorize(classes << 32 | np.concatenate(fares).view(np.uint32))[0]

    @cached_property
    def _fares(self) -> Automaton | None:
        tariffs, calls = self._make_tariffs(), self._variants
        return Automaton(tariffs, calls.route, calls.stop, calls.departure) if tariffs else None

    @cached_property
    def _workspace(self) -> Workspace:
        return Workspace(_MEMORY)

    @cached_property
    def _route_classes(self) -> Array:
        region = self._region
        traits: list[Sequence[object] | Array] = [region.routes.feed.to_numpy()]
        for cost in self._costs.values():
            traits += [cost.per_metre, cost.per_second, cost.per_boarding]
        joining = [
            *region.fare_attributes.feed[region.fare_attributes.transfers != 0],
            *region.fare_transfer_rules.feed,
            *region.fare_leg_join_rules.feed,
        ]
        for tariff in self._fares.tariffs if self._fares else ():
            joins = region.routes.feed.isin(joining) | isinstance(tariff, RegionalTariff)
            traits.append(
                [key if it else NONE for key, it in zip(tariff.routes, joins, strict=True)]
            )
        # The rates end with those off transit, which are left out here.
        return pd.factorize(pd.Series(list(zip(*traits, strict=False)), dtype=object))[0]

    def _price(self, fares: Automaton, board: Array, alight: Array) -> Array:
        """Return the fare of each ride as a path of its own."""
        calls, legs = self._variants, np.zeros(len(board), LEG)
        legs["parent"], legs["board"], legs["alight"] = NONE, board, alight
        legs["duration_s"] = calls.arrival[alight] - calls.departure[board]
        legs["distance_m"] = calls.distance_m[alight] - calls.distance_m[board]
        last = np.arange(len(legs), dtype=np.int32)
        return find_bills(fares, self._workspace, 2 * len(legs) + 2, legs, last).fares
