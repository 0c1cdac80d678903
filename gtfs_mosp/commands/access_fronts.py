"""This module sums access over paths that were found before, in place of a search."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from gtfs_mosp.analysis.measures import Sums, Tally
from gtfs_mosp.analysis.reach import Paths, Reach
from gtfs_mosp.commands.report import Report, announce, some_of
from gtfs_mosp.commands.stored_paths import StoredFronts, open_fronts
from gtfs_mosp.commands.zones import Summed, Zones
from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.inputs.front_tables import PathRows
from gtfs_mosp.inputs.place_files import PlaceTable
from gtfs_mosp.inputs.places import Place, Places, gather
from gtfs_mosp.options import AccessOptions, NetworkOptions, Reading
from gtfs_mosp.options.groups import Charging, Searching
from gtfs_mosp.options.usage import flag

_OF_A_SEARCH = {*NetworkOptions.fields, *Searching.fields, *Charging.fields, "scheduler"}
_STILL_USED = {*Reading.fields, "no_geometry", "percentiles"}


def sum_fronts(
    source: StoredFronts, zones: Zones, options: AccessOptions, report: Report, output: Path | None
) -> Summed:
    """Sum what each origin reaches by the stored paths."""
    report.options |= options.resolved()
    if unused := sorted(options.model_fields_set & _OF_A_SEARCH - _STILL_USED):
        report.warn(
            f"With --fronts nothing is searched, so {', '.join(map(flag, unused))} did nothing."
        )
    origins, destinations = (_places(own) for own in (zones.origins, zones.destinations))
    for table in dict.fromkeys([*zones.origins, *zones.destinations]):
        report.problems += table.table.problems.records()
        report.warnings += announce(table.table.problems.records(), options.strict)
    counts = zones.counts(destinations, None)
    with report.timing("load"):
        by_percentile = open_fronts(source, options, report, output)
    if None in by_percentile and "percentiles" in options.model_fields_set:
        raise InputError("--percentiles needs the fronts of a timetable window. Leave it out.")

    summer = _Summer(Tally(options, counts, ()), origins, destinations, zones.has_own_origins)
    with report.timing("search"):
        passes = [dict(summer.sums(rows)) for rows in by_percentile.values()]
    if not summer.has_matches:
        raise InputError(
            "No path of --fronts leads from one of the origins to one of the destinations. "
            "They must have the same ids; see --id-column."
        )
    if not passes[0].keys() <= {*origins.ids}:
        if options.population:
            raise InputError("--population needs a table of the fronts' origins, as --origins.")
        origins = gather(Place(key, "", (np.nan, np.nan)) for key in passes[0])
    if absent := [key for key in origins.ids if key not in passes[0]]:
        report.warn(f"The fronts have no path from {some_of(absent)}.")
    if summer.strangers:
        report.warn(
            "These places of the fronts are not among the destinations, and count for nothing: "
            f"{some_of(sorted(summer.strangers))}."
        )

    sums = [[own.get(key) or summer.alone(key) for own in passes] for key in origins.ids]
    values = np.array([np.stack([one.values for one in row], axis=1).ravel() for row in sums])
    measures = Tally(options, counts, [percent for percent in by_percentile if percent]).measures
    unknown = sum(row[0].unknown for row in sums)
    residents = zones.residents(origins, None)
    return Summed(origins, len(destinations), measures, values, unknown, residents)


def _places(sources: list[PlaceTable]) -> Places:
    if not all(isinstance(source, PlaceTable) for source in sources):
        raise InputError("With --fronts, give places as tables: --origins and --destinations.")
    return gather(place for source in sources for place in source.places_as_written())


class _Summer:
    """This class sums rows of paths by origin, and notes which of their places it knows."""

    def __init__(self, tally: Tally, origins: Places, destinations: Places, only_those: bool):
        """If not `only_those` origins are wanted, all that occur in the rows are."""
        self._tally, self._destinations = tally, pd.Index(destinations.ids)
        self._wanted = set(origins.ids) if only_those else None
        self.has_matches, self.strangers = False, set[str]()
        # Places with one id are the same place, unless they are known to lie apart.
        same = self._destinations.get_indexer(origins.ids)
        is_apart = (np.abs(origins.points - destinations.points[same]) > 0).any(axis=1)
        self._itself = dict(zip(origins.ids, np.where(is_apart, NONE, same), strict=True))

    def sums(self, batches: Iterable[PathRows]) -> Iterator[tuple[str, Sums]]:
        for rows in batches:
            codes, ids = rows.destination.factorize()
            positions = self._destinations.get_indexer(ids)
            self.strangers.update(ids[positions == NONE])
            destination = positions[codes]
            for origin, own in rows.origin.groupby(rows.origin, sort=False).indices.items():
                if self._wanted is None or origin in self._wanted:
                    own = own[destination[own] != NONE]
                    self.has_matches |= bool(len(own))
                    own = own[np.isfinite(rows.seconds[own])]
                    amounts = {name: column[own] for name, column in rows.amounts.items()}
                    paths = Paths(destination[own], rows.seconds[own], amounts)
                    yield origin, self._sum(origin, paths)

    def alone(self, origin: str) -> Sums:
        """Sum what an origin without any path reaches."""
        return self._sum(origin, Paths(np.empty(0, int), np.empty(0), {}))

    def _sum(self, origin: str, paths: Paths) -> Sums:
        """A place reaches itself at no cost, unless the rows say what that costs."""
        itself = self._itself.get(origin, NONE)
        if itself != NONE and itself not in paths.destination:
            amounts: dict[str, Array] = {n: np.append(a, 0) for n, a in paths.amounts.items()}
            paths = Paths(
                np.append(paths.destination, itself), np.append(paths.seconds, 0), amounts
            )
        return self._tally.sums(Reach(paths, len(self._destinations)))
