"""This module makes the tables `pairs` and `totals`, which say what became of the trips."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from gtfs_mosp.commands.assign.loading import figure_names
from gtfs_mosp.commands.assign.options import AssignOptions
from gtfs_mosp.commands.assign.own_vehicles import vehicle_shares
from gtfs_mosp.common.arrays import Array, ratio
from gtfs_mosp.inputs.pairs import IDLE, NO_PATH, OK, STATUSES
from gtfs_mosp.prepare.pair_search import PairSearch
from gtfs_mosp.results.columns import criterion_column, make_table, with_nulls
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.texts import texts

_SHARES = ["loaded", "walk_only", "unknown_fare"]

_ROUNDING = 1e-9
"""Shares that add up to 1 may miss it by this much."""


class Riders:
    """This class has the figures of each row of the demand."""

    def __init__(
        self, pairs: PairSearch[AssignOptions], trips: Array, parts: Iterable[pa.Table]
    ) -> None:
        """Put the parts' rows back in the order of the demand, and turn their sums into means."""
        self._pairs, self._trips, self.status = pairs, trips, pairs.status.copy()
        sums = {name: np.zeros(len(trips)) for name in figure_names(pairs.options)}
        for part in parts:
            rows = part["row"].to_numpy()
            for name, column in [("status", self.status), *sums.items()]:
                column[rows] = part[name].to_numpy()

        loaded, selected = sums["loaded"], sums.pop("selected")
        priced = (loaded - sums["unknown_fare"]) * bool(pairs.query.prepared.fares)
        shares = [*_SHARES, *vehicle_shares(pairs.options)]
        self._counts = {f"{name}_trips": trips * sums.pop(name) for name in shares}
        self._selected = {"selected": trips * selected} if pairs.options.selects else {}
        self._paid = {
            name: ratio(sums.pop(name), np.where(priced > _ROUNDING, priced, 0))
            for name in ["fare", *["park_fee"] * (pairs.options.park_at is not None)]
        }
        given = pairs.options.resolved()
        self._means = {
            criterion_column(name, given): ratio(sums.pop(name), loaded) for name in list(sums)
        }
        self._means |= self._paid | {"cost_s": self._means.pop("cost_s")}

    def trips(self) -> dict[str, float]:
        """Count all trips, those that were loaded, and the others by cause."""
        left = np.bincount(self.status, self._trips - self._counts["loaded_trips"], IDLE + 1)
        left[NO_PATH] += left[OK] + left[IDLE]
        counts = {key.removesuffix("_trips"): float(own.sum()) for key, own in self._counts.items()}
        causes = dict(zip(STATUSES[NO_PATH:], left[NO_PATH:IDLE].tolist(), strict=True))
        return {"total": float(self._trips.sum()), **counts, **causes}

    def pairs(self) -> Layer:
        origins, destinations = (texts(own.places.ids, own.place) for own in self._pairs.ends)
        columns = {
            "pair_id": self._pairs.ids,
            "origin_id": origins,
            "destination_id": destinations,
            "trips": self._trips,
            "status": texts([*STATUSES, STATUSES[NO_PATH]], self.status),
            **self._counts,
            **{name: with_nulls(column) for name, column in self._means.items()},
            **self._selected,
        }
        return Layer.of(make_table(columns))

    def totals(self, layers: Mapping[str, Layer]) -> Layer:
        """Sum the pairs and the routes. A mean is null if that of any pair with riders is."""
        counts, loaded = self.trips(), self._counts["loaded_trips"]
        row: dict[str, Any] = {"trips": counts.pop("total")}
        row |= {f"{name}_trips": count for name, count in counts.items()}
        routes = layers["routes"].table.select(["boardings", "passenger_km", "revenue"])
        sums = routes.to_pandas().sum(min_count=1)
        if counts["unknown_fare"] and not self._has_revenue(sums.revenue):
            sums["revenue"] = np.nan
        row |= sums.to_dict()
        if "parking" in layers:
            parked = ["vehicles_left", "vehicles_fetched", "park_fees"]
            row |= {name: layers["parking"].table[name].to_numpy().sum() for name in parked}
        for name, means in self._means.items():
            if name not in self._paid:
                row[name] = ratio(np.sum(loaded * means, where=loaded > 0), counts["loaded"])
        row |= {name: column.sum() for name, column in self._selected.items()}
        return Layer.of(make_table({name: with_nulls(np.ravel(own)) for name, own in row.items()}))

    def _has_revenue(self, revenue: float) -> bool:
        """Tell whether the fare of any trip with a ride is known."""
        counts = self.trips()
        without_ride = sum(count for name, count in counts.items() if name.endswith("_only"))
        known = counts["loaded"] - without_ride - counts["unknown_fare"]
        return revenue > 0 or known > _ROUNDING * counts["loaded"]
