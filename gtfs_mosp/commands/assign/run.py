"""This module is the `assign` command, which loads demand on to the fronts."""

import hashlib
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gtfs_mosp.batch.manifest import Part
from gtfs_mosp.batch.plan import Plan
from gtfs_mosp.batch.resuming import NO_RIDE, Batch, fingerprint
from gtfs_mosp.commands.assign.choices import route_places, selected_calls
from gtfs_mosp.commands.assign.loading import sum_loads
from gtfs_mosp.commands.assign.options import AssignOptions
from gtfs_mosp.commands.assign.own_vehicles import OwnVehicles
from gtfs_mosp.commands.assign.record import AssignRecord
from gtfs_mosp.commands.assign.riders import Riders
from gtfs_mosp.commands.assign.searches import Searches
from gtfs_mosp.commands.assign.vehicles import Vehicles
from gtfs_mosp.commands.result import Result
from gtfs_mosp.commands.saving import check_output
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.modes import VEHICLES
from gtfs_mosp.common.text import listed, some_of
from gtfs_mosp.export.folder import check_folder
from gtfs_mosp.inputs.demand import read_demand
from gtfs_mosp.inputs.pairs import IDLE, PairTable
from gtfs_mosp.network.cache import digest
from gtfs_mosp.options.values import as_list
from gtfs_mosp.prepare.feeds import Feeds, with_loading
from gtfs_mosp.prepare.pair_search import PairSearch
from gtfs_mosp.prepare.pairs import PairSource, open_pairs
from gtfs_mosp.prepare.places import Where
from gtfs_mosp.prepare.sources import Sources
from gtfs_mosp.prepare.vehicles import ride_limits
from gtfs_mosp.results.figures import percent
from gtfs_mosp.results.layers import Layer

_NOTABLE = 0.01
"""Trips without a path are always counted. From this share on, they also get a warning."""

_MANY_WITHOUT_TRANSIT = 0.1
"""From this share on, the loaded trips that cycle or drive all the way get a warning."""


@AssignOptions.document
def assign_demand(
    feeds: Sources | Feeds,
    demand: PairSource,
    origins: Where | None = None,
    destinations: Where | None = None,
    *,
    output: str | PathLike[str] | None = None,
    map: bool = False,
    **options: Any,
) -> Result:
    """Load the trips of a demand on to the paths that cost their riders least.

    `demand` is a file or a data frame: pairs with a column `trips`, a square table, or OMX. Its
    ids are stops, or zones of `origins` and `destinations`, of which one may serve as both.

    Options are those of `gtfs-mosp assign`: `capacity={"bus": 80}`. The result has `pairs`,
    `routes`, `links`, `stops` and `totals`, on a timetable `runs`, and with a bicycle or a car
    `parking`. With `output` it is saved too, and the same call resumes an interrupted run.
    """
    # Until the demand is read, nobody knows whether it implies the timetable.
    given = AssignOptions.parse(with_loading(feeds, options) | {"stay_seated": None})
    record = AssignRecord("assign")
    folder = check_output(output, given.format, map)
    pairs, trips = _open(
        feeds, demand, as_list(origins), as_list(destinations), given, options, record
    )
    chosen, region = pairs.options, pairs.query.prepared.region
    places, is_selected = route_places(region, chosen), selected_calls(region, chosen)
    if folder:
        check_folder(folder, ["pairs.parquet"], record.sources)
    record.options["threads"] = chosen.cores

    searches = Searches(pairs, trips, is_selected)
    plan = Plan(searches.load, searches.groups(), chosen.memory_limit, "Searches")
    key = digest([fingerprint(record, [], ["capacity"]), pairs.digest(), record.demand_digest])
    batch = Batch(plan, searches.tables, chosen, record, key)
    if chosen.dry_run:
        if not plan.groups:
            raise InputError(
                "No row of the demand can be searched, so there is nothing to estimate."
            )
        batch.estimate()
        return Result({}, record)
    result = Result(_layers(pairs, trips, places, batch.gather(folder), record), record)
    if folder:
        result.save(folder, format=chosen.format, map=map)
    return result


def _open(
    feeds: Sources | Feeds,
    source: PairSource,
    origins: list[Any],
    destinations: list[Any],
    given: AssignOptions,
    options: dict[str, Any],
    record: AssignRecord,
) -> tuple[PairSearch[AssignOptions], Array]:
    """Read the demand, and find its places. Its table is not kept."""
    if isinstance(source, str | PathLike):
        record.add_input("demand", Path(source))
    pairs, trips = read_demand(source, given.trips, given.lookup, given.encoding)
    record.demand_digest = _digest(pairs, trips)
    ends = origins or destinations, destinations or origins
    return open_pairs(feeds, pairs, *ends, AssignOptions, options, record), trips


def _digest(pairs: PairTable, trips: Array) -> str:
    """Return a digest of the demand as it was given, which no scenario changes."""
    found, table = hashlib.sha256(trips.tobytes()), pairs.table
    found.update(b"" if pairs.numbers is None else pairs.numbers.tobytes())
    for name in table.names:
        if name in ("pair_id", *pairs.columns.values(), *pairs.time_columns):
            found.update(repr([name, table.vocabulary(name).to_pylist()]).encode())
            found.update(table.codes(name).tobytes())
    return found.hexdigest()


def _layers(
    pairs: PairSearch[AssignOptions],
    trips: Array,
    places: Array,
    parts: Sequence[Part],
    record: AssignRecord,
) -> dict[str, Layer]:
    """Sum the parts, always in their order, and record what became of the trips."""

    def tables(name: str) -> Iterator[pa.Table]:
        for part in parts:
            yield pq.ParquetFile(pa.BufferReader(part.files[name])).read(use_threads=False)

    with record.timing("tables"):
        loads = sum_loads(tables("loads"))
        riders, vehicles = Riders(pairs, trips, tables("pairs")), Vehicles(pairs, loads, places)
        layers = {"pairs": riders.pairs(), "routes": vehicles.routes()}
        layers |= {"links": vehicles.links(), "stops": vehicles.stops()}
        if pairs.options.timetabled:
            layers["runs"] = vehicles.runs()
        if pairs.options.vehicles:
            own = OwnVehicles(pairs.query.prepared, pairs.options)
            layers["parking"] = own.layer(tables("parking"))
        layers["totals"] = riders.totals(layers)
    record.trips = riders.trips()
    record.counts = {name: layer.size for name, layer in layers.items()} | record.counts
    unpriced = {route for part in parts for route in part.notes["unpriced"]}
    pairs.conclude(np.bincount(riders.status, minlength=IDLE + 1), unpriced, record)
    _warn_of_gaps(layers, pairs.options, record)
    return layers | pairs.backdrop


def _warn_of_gaps(layers: dict[str, Layer], options: AssignOptions, record: AssignRecord) -> None:
    """Say what makes the figures less than they seem."""
    routes, trips = layers["routes"].frame(), record.trips
    if (lost := trips["no_path"] / trips["total"]) >= _NOTABLE:
        of_rides = dict.fromkeys(flag for own in ride_limits(options).values() for flag in own)
        record.warn(
            f"{percent(lost)} of the trips have no path within the limits, and are not loaded. "
            f"See {listed([*of_rides, '--max-access', '--max-transfers', '--max-time'])}."
        )
    for mode in options.vehicles:
        name, share = VEHICLES[mode], trips[f"{VEHICLES[mode]}_only"] / (trips["loaded"] or 1)
        if share >= _MANY_WITHOUT_TRANSIT:
            advice = (
                f"raise the range of {name} in --worth"
                if name in options.criteria
                else f"add {name} to --criteria"
            )
            record.warn(
                f"{percent(share)} of the loaded trips go all the way by {mode}, and are on no "
                f"route. Every rider is taken to have a {mode}. If the demand is of trips by "
                f"transit, lower --max-{name}, which also limits such trips, or {advice}."
            )
    if not routes.peak_riders.any():
        record.warn(NO_RIDE)
    elif options.selects and not layers["totals"].table["selected"][0].as_py():
        record.warn("Nobody uses the selected link or route. Check that it runs at this time.")
    lacking = routes.route_id[routes.peak_load.isna() & (routes.peak_riders > 0)].tolist()
    if options.capacity and lacking:
        record.warn(f"--capacity has no places for {some_of(lacking)}, so their loads are null.")
