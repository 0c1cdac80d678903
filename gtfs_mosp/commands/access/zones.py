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
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Record
from gtfs_mosp.tables.delimited import column_name
from gtfs_mosp.tables.table import Table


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
        given, (role, other) = {"origins": origins, "destinations": destinations}, options.roles
        if options.grid and as_list(given[role]):
            raise InputError(
                f"--grid makes the {role}. Give either --grid or --{role}, and not both."
            )
        # No table of the result lists the destinations, unless they are its zones.
        are_unlisted = located and not options.inbound and bool(options.grid or as_list(origins))
        unlisted = ["destinations"] if are_unlisted else []
        sources = read_sources(given, options, record, located=located, without_ids=unlisted)
        self.has_own_origins = bool(sources["origins"])
        self.origins = sources["origins"] or sources["destinations"]
        self.destinations = sources["destinations"] or sources["origins"]
        if not self.destinations:
            raise InputError(f"Give the places that hold the opportunities as --{other}.")
        self._measured, self._holders = getattr(self, role), getattr(self, other)
        self._each_as_one = other

        read_once: dict[tuple[Table, str], Array] = {}

        def counts_of(table: Table, name: str, flag: str) -> Array:
            if (key := (table, column_name(name))) not in read_once:
                read_once[key] = read_counts(table, name, flag)
            return read_once[key]

        self._counts, self.opportunities = {}, options.opportunities
        if self.opportunities:
            tables = only_tables(self._holders, other, "--opportunities")
            self.opportunities = tuple(split_columns(self.opportunities, tables[0].table.names))
            for name in self.opportunities:
                counts = [counts_of(one.table, name, "--opportunities") for one in tables]
                self._counts[column_name(name)] = np.concatenate(counts)
        self._residents, self._competitors = None, None
        self.people: dict[str, Array] = {}
        """This has the people of each row by role, so that warnings can count them."""
        if options.compete:
            tables = only_tables(self.origins, "origins", "--compete")
            people = [counts_of(one.table, options.compete, "--compete") for one in tables]
            self._competitors = self.people["origins"] = all_people(people, options.compete)
        if options.population:
            tables = only_tables(self._measured, role, "--population")
            people = [counts_of(one.table, options.population, "--population") for one in tables]
            self._residents = _read_residents([one.table for one in tables], people, options)
            self.people[role] = self._residents.population

    def grid(self, region: Region, width_m: float, reach_m: float) -> pd.DataFrame:
        """Return hexagons around the stops at which any trip calls, as the zones to measure."""
        tables = [one for one in self._holders if isinstance(one, PlaceTable)]
        anchors = np.reshape(
            [place.point for one in tables for place in one.places(region)], (-1, 2)
        )
        stops = region.gazetteer.points[np.unique(region.calls.stop)]
        return hexagons(stops, anchors, width_m, reach_m)

    def counts(self, holders: Places, region: Region | None) -> dict[str, Array]:
        """Return each opportunity by the place that holds it. Rows that name one place add up."""
        if not self._counts:
            return {self._each_as_one: np.ones(len(holders))}
        place = places_of_rows(self._holders, holders, region)
        return {name: np.bincount(place, own, len(holders)) for name, own in self._counts.items()}

    def competitors(self, origins: Places, region: Region | None) -> Array | None:
        """Return the people of each origin who share the opportunities, if any do."""
        if self._competitors is None:
            return None
        return self._competitors[rows_of_origins(self.origins, origins, region)]

    def residents(self, measured: Places, region: Region | None) -> Residents | None:
        """Return the people of each zone that is measured, if a column of them was named."""
        if not self._residents:
            return None
        return self._residents.take(rows_of_origins(self._measured, measured, region))


class ZoneSums(NamedTuple):
    """The access of some zones, from a search or from stored fronts."""

    zones: Places  # the origins, or with `--inbound` the destinations
    holders: Places  # the places at the other end, which hold the opportunities
    counts: Array  # by opportunity and holder
    measures: Sequence[Measure]
    values: Array  # by zone and measure
    residents: Residents | None
    competitors: Array | None  # by zone
    backdrop: dict[str, Layer]  # the tables that give its maps their routes and names


def _read_residents(tables: list[Table], people: list[Array], options: AccessOptions) -> Residents:
    population, income, group = all_people(people, options.population), None, None
    if options.income:
        pairs = zip(tables, people, strict=True)
        income = np.concatenate([read_incomes(table, options.income, own) for table, own in pairs])
    if options.group:
        group = np.concatenate([read_groups(table, options.group) for table in tables])
    return Residents(population, income, group)
