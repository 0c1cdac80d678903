"""This module reads the zones of `access`: its places, their opportunities and their people."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.commands.access.indicators import Residents
from gtfs_mosp.commands.access.measures import Measure
from gtfs_mosp.commands.access.options import AccessOptions
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.inputs.counts import read_counts, read_groups, read_incomes, split_columns
from gtfs_mosp.inputs.grid import hexagons
from gtfs_mosp.inputs.place_files import PlaceTable
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.network.region import Region
from gtfs_mosp.options.values import as_list
from gtfs_mosp.prepare.places import (
    Where,
    all_people,
    only_tables,
    places_of_rows,
    read_sources,
    rows_of_origins,
)
from gtfs_mosp.results.record import Record
from gtfs_mosp.tables.delimited import column_name
from gtfs_mosp.tables.table import Table

_EACH_AS_ONE = "destinations"


class Zones:
    """The origins and destinations that a user gave, with their columns read and checked.

    If only one of the two is given, it serves as both.
    """

    def __init__(
        self,
        origins: Where | None,
        destinations: Where | None,
        options: AccessOptions,
        record: Record,
        *,
        located: bool = True,
    ) -> None:
        """Unless they must be `located`, tables need only ids."""
        if options.grid and as_list(origins):
            raise InputError(
                "--grid makes the origins. Give either --grid or --origins, and not both."
            )
        given = {"origins": origins, "destinations": destinations}
        # No table of the result lists the destinations, unless they are the origins too.
        are_unlisted = located and bool(options.grid or as_list(origins))
        unlisted = ["destinations"] if are_unlisted else []
        sources = read_sources(given, options, record, located=located, without_ids=unlisted)
        self.has_own_origins = bool(sources["origins"])
        self.origins = sources["origins"] or sources["destinations"]
        self.destinations = sources["destinations"] or sources["origins"]
        if not self.destinations:
            raise InputError("Give the places that hold the opportunities as --destinations.")

        read_once: dict[tuple[Table, str], Array] = {}

        def counts_of(table: Table, name: str, flag: str) -> Array:
            if (key := (table, column_name(name))) not in read_once:
                read_once[key] = read_counts(table, name, flag)
            return read_once[key]

        self._counts, self.opportunities = {}, options.opportunities
        if self.opportunities:
            tables = only_tables(self.destinations, "destinations", "--opportunities")
            self.opportunities = tuple(split_columns(self.opportunities, tables[0].table.names))
            for name in self.opportunities:
                counts = [counts_of(one.table, name, "--opportunities") for one in tables]
                self._counts[column_name(name)] = np.concatenate(counts)
        self._residents = None
        if options.population:
            tables = only_tables(self.origins, "origins", "--population")
            people = [counts_of(one.table, options.population, "--population") for one in tables]
            self._residents = _read_residents([one.table for one in tables], people, options)

    def grid(self, region: Region, width_m: float, reach_m: float) -> pd.DataFrame:
        """Return hexagons around the stops at which any trip calls, in place of origins."""
        tables = [one for one in self.destinations if isinstance(one, PlaceTable)]
        anchors = np.reshape(
            [place.point for one in tables for place in one.places(region)], (-1, 2)
        )
        stops = region.gazetteer.points[np.unique(region.calls.stop)]
        return hexagons(stops, anchors, width_m, reach_m)

    def counts(self, destinations: Places, region: Region | None) -> dict[str, Array]:
        """Return each opportunity by destination. Rows that name the same place add up."""
        if not self._counts:
            return {_EACH_AS_ONE: np.ones(len(destinations))}
        place = places_of_rows(self.destinations, destinations, region)
        return {
            name: np.bincount(place, counts, len(destinations))
            for name, counts in self._counts.items()
        }

    def residents(self, origins: Places, region: Region | None) -> Residents | None:
        """Return the people of each origin, if a column of them was named."""
        if not self._residents:
            return None
        return self._residents.take(rows_of_origins(self.origins, origins, region))


class ZoneSums(NamedTuple):
    """What the origins reach, from a search or from stored fronts."""

    origins: Places
    destinations: Places
    counts: Array  # by opportunity and destination
    measures: Sequence[Measure]
    values: Array  # by origin and measure
    residents: Residents | None


def _read_residents(tables: list[Table], people: list[Array], options: AccessOptions) -> Residents:
    population, income, group = all_people(people, options.population), None, None
    if options.income:
        pairs = zip(tables, people, strict=True)
        income = np.concatenate([read_incomes(table, options.income, own) for table, own in pairs])
    if options.group:
        group = np.concatenate([read_groups(table, options.group) for table in tables])
    return Residents(population, income, group)
