"""This module opens what `access --fronts` names, and checks that it can answer the budgets."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from gtfs_mosp.commands.access.front_tables import END_COLUMNS, PathRows, arrow_rows, table_rows
from gtfs_mosp.commands.access.options import AccessOptions
from gtfs_mosp.commands.result import Result, contents_of
from gtfs_mosp.commands.saving import open_result
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.modes import VEHICLES
from gtfs_mosp.common.text import some_of
from gtfs_mosp.comparison.differences import role_of
from gtfs_mosp.comparison.sides import Side
from gtfs_mosp.export.folder import read_run
from gtfs_mosp.options import NetworkOptions, Reading
from gtfs_mosp.options.groups import Charging, Searching
from gtfs_mosp.options.vehicles import Riding, vehicle_criteria
from gtfs_mosp.prepare.waits import warn_of_shared_stops
from gtfs_mosp.results.columns import criterion_column
from gtfs_mosp.results.identity import Positions
from gtfs_mosp.results.record import RUN, Contents, Record
from gtfs_mosp.results.stored import StoredLayer, currency_of
from gtfs_mosp.tables.delimited import column_name
from gtfs_mosp.tables.files import from_frame, read_table
from gtfs_mosp.tables.table import Table

StoredFronts: TypeAlias = str | PathLike[str] | pd.DataFrame | Result

OF_A_SEARCH = {
    "scheduler",
    *(name for group in (NetworkOptions, Searching, Charging, Riding) for name in group.fields),
} - {*Reading.fields, "no_geometry", "percentiles"}
"""With `--fronts`, these options are those of the search that found them."""

_AGAIN = "Search the feeds with `access` itself, or make the fronts again"


class Fronts(NamedTuple):
    """This holds the paths that `--fronts` names, and what is known of their search."""

    rows: Mapping[int | str | None, Callable[[], Iterable[PathRows]]]  # by percentile, or None
    searched: Side | None = None  # Only a result says which places were searched.

    def places(self, role: str) -> Positions:
        """Return the origins or the destinations of the fronts."""
        if self.searched:
            return self.searched.places(role)
        ends = self._table.origin if role == "origins" else self._table.destination
        return Positions.read(dict.fromkeys(ends.unique()))

    def lists(self, role: str) -> bool:
        """Tell whether `places` has all that were searched, and not only those with a path."""
        record = self.searched and self.searched.record
        return bool(record and (record.positions or role in (record.place_ids or {})))

    @property
    def joins_equal_ids(self) -> bool:
        """This is true if a plain table has a row whose origin and destination have one id."""
        return not self.searched and bool((self._table.origin == self._table.destination).any())

    @property
    def _table(self) -> PathRows:
        return next(iter(next(iter(self.rows.values()))()))


def open_fronts(source: StoredFronts, options: AccessOptions, record: Record) -> Fronts:
    """Open a result, its folder, or a table of paths."""
    if isinstance(source, Result):
        return _of_result(contents_of(source), options, record)
    if isinstance(source, pd.DataFrame):
        table = from_frame(source, "the table of fronts", [])
        durations = [name for name, kind in source.dtypes.items() if kind.kind == "m"]
    elif not isinstance(source, str | PathLike):
        raise InputError(f"--fronts is a result, a file or a data frame, and not {source!r}.")
    else:
        folder = _result_folder(Path(source))
        result, path = folder and open_result(folder), folder / RUN if folder else Path(source)
        record.add_input("fronts", path)
        if result:
            return _of_result(result, options, record)
        table, durations = read_table(path, [], options.encoding, END_COLUMNS), []
        with suppress(OSError, pa.ArrowException):  # Only Parquet has types and metadata.
            durations = [f.name for f in pq.read_schema(path) if pa.types.is_duration(f.type)]
            if credit := (pq.read_metadata(path).metadata or {}).get(b"attribution"):
                record.attribution = credit.decode()
    return _of_table(table, [column_name(str(name)) for name in durations], options, record)


def _of_table(table: Table, durations: list[str], options: AccessOptions, record: Record) -> Fronts:
    budgets = [*["time"] * options.is_timed, *options.other_budgets]
    asked = options.percentiles if "percentiles" in options.model_fields_set else [None]
    rows = {percent: [table_rows(table, budgets, percent, durations)] for percent in asked}
    record.add_problems(table.problems.records(), options.strict)
    if "fare" in budgets and (currencies := [*filter(None, table.distinct("currency"))]):
        if len(currencies) > 1:
            raise InputError(f"{table.file} has fares in the currencies {some_of(currencies)}.")
        record.currency = currencies[0]
    if len(table.distinct("departure_time")) > 1 and "percentile" not in table.names:
        record.warn(f"{table.file} has several departure times. The fastest of them counts.")
    return Fronts({percent: own.copy for percent, own in rows.items()})


def _result_folder(path: Path) -> Path | None:
    """Return the folder of the result that a path names, or of which it names a Parquet table."""
    if path.suffix == ".parquet" and path.name in (read_run(path.parent) or {"files": ()})["files"]:
        return path.parent
    return path if path.is_dir() else None


def _of_result(result: Contents, options: AccessOptions, record: Record) -> Fronts:
    """Choose the table and the columns of a result that answer the budgets exactly."""
    layers, earlier = result
    if "summary" not in layers or "model" not in earlier.options:
        raise InputError(f"--fronts takes a result of `matrix`, and not of `{earlier.command}`.")
    if earlier.of_pairs:
        raise InputError(
            "--fronts has a list of pairs, but access needs all pairs of zones at one time. "
            f"{_AGAIN} without --pairs."
        )
    searched, in_window = earlier.options, earlier.in_window
    budgets = _check_budgets(searched, options)
    _check_reductions(searched, options, bool(budgets) or in_window)
    for reason in earlier.inexact_because:
        record.mark_inexact(reason, quietly=True)
    warn_of_shared_stops(record, [earlier])
    for warning in options.decay_warnings(searched["max_time"]):
        record.warn(warning)
    record.sources += (folder / RUN for folder in earlier.folders)
    record.options |= {key: searched[key] for key in searched.keys() & OF_A_SEARCH}
    record.attribution, record.currency = earlier.attribution, currency_of(result)
    record.scenarios, record.scenario_digest = earlier.scenarios, earlier.scenario_digest
    record.off_streets, record.off_roads = earlier.off_streets, earlier.off_roads
    record.inputs += [
        own for own in earlier.inputs if role_of(own, earlier) in ("feeds", "park_at")
    ]
    for warning in options.ride_warnings(searched):
        record.warn(warning)
    side = Side(result, "--fronts")

    def rows(table: str, time: str | None) -> Iterable[PathRows]:
        columns, layer = {name: criterion_column(name, searched) for name in budgets}, layers[table]
        names = ["origin_id", "destination_id", *filter(None, [time]), *columns.values()]
        parts = layer.parts(names) if isinstance(layer, StoredLayer) else [layer.table]
        return (arrow_rows(part, time, columns) for part in parts)

    if in_window:
        if budgets or not {*options.percentiles} <= {*searched["percentiles"]}:
            raise InputError(
                "The fronts of a window lack the journeys that leave just after it, so they serve "
                f"only budgets of time, at their own percentiles. {_AGAIN} with --depart."
            )
        return Fronts(
            {p: partial(rows, "summary", f"p{p}_time_s") for p in options.percentiles}, side
        )
    if "percentiles" in options.model_fields_set:
        raise InputError("--percentiles needs the fronts of a timetable window. Leave it out.")
    if options.is_timed and not budgets:
        return Fronts({None: partial(rows, "summary", "min_time_s")}, side)
    if not (table := next((name for name in ["fronts", "paths"] if name in layers), None)):
        raise InputError(
            "A summary has the least of each criterion, which need not be those of one path. "
            f"{_AGAIN} with --detail fronts."
        )
    return Fronts({None: partial(rows, table, "time_s" if options.is_timed else None)}, side)


def _check_budgets(searched: Mapping[str, Any], options: AccessOptions) -> list[str]:
    """Refuse budgets that a search did not allow for. Return those that were not its limits."""
    limits = {name: searched.get(f"max_{name}") for name in ["time", "transfers", "fare"]}
    for name, amounts in options.within.items():
        if (limit := limits.get(name)) is not None and amounts[-1] > limit:
            raise InputError(
                f"The fronts end at --max-{name} {limit:g}, short of the budget of "
                f"{amounts[-1]:g}. {_AGAIN} with a higher limit."
            )
    budgets = [name for name, own in options.other_budgets.items() if own != (limits.get(name),)]
    for name in [*["time"] * options.is_timed, *budgets]:
        if name not in searched["criteria"]:
            modes = [mode for mode in VEHICLES if VEHICLES[mode] == name]
            is_off = modes and name not in [*vehicle_criteria(searched), *searched["costs"]]
            needed = f"--access-mode {modes[0]}" if is_off else "it among the --criteria"
            raise InputError(
                f"The fronts were not searched for {name}, so they may lack the paths within its "
                f"budget. {_AGAIN} with {needed}."
            )
    return budgets


def _check_reductions(searched: Mapping[str, Any], options: AccessOptions, all_count: bool) -> None:
    """Refuse fronts that were thinned. Only the tolerances matter if the fastest path is enough."""
    tolerances = searched["tolerance"]
    thinned = {
        "--tolerance": any(tolerances.get(name) for name in ["time", *options.within]),
        "--slack": all_count and searched["slack"] is not None,
        "--shortlist": all_count and searched["shortlist"],
    }
    for flag in filter(thinned.get, thinned):
        raise InputError(
            f"The fronts were thinned by {flag}, which would change the sum. {_AGAIN} without it."
        )
