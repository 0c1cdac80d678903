"""This module makes the table `zones`: how far each origin is from a frequent stop."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from gtfs_mosp.commands.service.day import by_period, whole
from gtfs_mosp.commands.service.options import ServiceOptions
from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.inputs.counts import read_counts
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.network.keys import least
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.walks import Walker
from gtfs_mosp.prepare.places import all_people, find_places, only_tables, rows_of_origins
from gtfs_mosp.results.geometry import Geometry, place_shapes
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Record
from gtfs_mosp.results.texts import as_words, texts


class Zones(NamedTuple):
    """This holds the origins, and the people of each if a column of them was named."""

    places: Places
    people: Array | None

    @classmethod
    def find(
        cls, region: Region, sources: list[Any], options: ServiceOptions, record: Record
    ) -> Self | None:
        """Find the origins that `read_sources` listed, if there are any."""
        column = options.population
        tables = only_tables(sources, "origins", "--population") if column else []
        counts = [read_counts(one.table, column or "", "--population") for one in tables]
        if not (places := find_places(region, "origins", sources, options, record)):
            return None
        record.positions = {"origins": places.positions}
        if not column:
            return cls(places, None)
        return cls(places, all_people(counts, column)[rows_of_origins(tables, places, region)])

    def measure(
        self, region: Region, walker: Walker, frequent: Mapping[str, Array], options: ServiceOptions
    ) -> tuple[Layer, dict[str, dict[str, float]]]:
        """Return the layer and each period's totals, given the frequent stops of each period."""
        places, people = self
        located = np.flatnonzero(~np.isnan(places.points[:, 0]))
        walks = walker.near(places.points[located], options.max_access, leaving=True)
        place, stop = (
            np.append(places.place, located[walks.start]),
            np.append(places.stop, walks.end),
        )
        metres = np.append(np.zeros(len(places.stop)), walks.metres)
        named = {"origin_id": as_words(places.ids), "origin_name": as_words(places.names)}
        parts: dict[str, dict[str, Any]] = {}
        totals: dict[str, dict[str, float]] = {}
        for name, stops in frequent.items():
            rows = np.flatnonzero(np.isin(stop, stops))
            rows = rows[least(place[rows], metres[rows], stop[rows])]
            nearest, walk = np.full(len(places), NONE), np.full(len(places), np.nan)
            nearest[place[rows]], walk[place[rows]] = stop[rows], metres[rows]
            parts[name], totals[name] = dict(named), {}
            if people is not None:
                parts[name]["population"], near = people, people[nearest != NONE].sum()
                totals[name] = {
                    "population": people.sum(),
                    "population_near": near,
                    "share_near": near / people.sum(),
                }
            parts[name] |= {"stop_id": texts(region.stops.stop_id, nearest), "walk_m": whole(walk)}
        draw = None if options.no_geometry else partial(_shapes, places, len(parts))
        return Layer(by_period(parts).slice, draw), totals


def _shapes(places: Places, periods: int) -> Geometry:
    return place_shapes(places.take(np.tile(np.arange(len(places)), periods)))
