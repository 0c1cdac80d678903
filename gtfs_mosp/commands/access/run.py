"""This module is the `access` command, which sums what each origin reaches within budgets."""

import hashlib
import logging
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from gtfs_mosp.batch.plan import Plan
from gtfs_mosp.batch.resuming import NO_RIDE, Batch, fingerprint
from gtfs_mosp.commands.access.fronts import sum_fronts
from gtfs_mosp.commands.access.indicators import why_no_palma
from gtfs_mosp.commands.access.measures import AccessRecord, as_entries
from gtfs_mosp.commands.access.options import AccessOptions
from gtfs_mosp.commands.access.stored import StoredFronts
from gtfs_mosp.commands.access.sums import TABLE, origin_groups, read_parts, sum_part
from gtfs_mosp.commands.access.tables import AccessTables, zone_columns
from gtfs_mosp.commands.access.tally import Sums, Tally
from gtfs_mosp.commands.access.zones import Zones, ZoneSums
from gtfs_mosp.commands.result import Result
from gtfs_mosp.commands.saving import check_output, open_result
from gtfs_mosp.common.arrays import Array, ratio
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.export.folder import check_folder
from gtfs_mosp.export.formats import check_gpkg
from gtfs_mosp.options.values import as_list
from gtfs_mosp.prepare.backdrop import query_backdrop
from gtfs_mosp.prepare.feeds import Feeds, open_feeds, with_loading
from gtfs_mosp.prepare.places import Where
from gtfs_mosp.prepare.pricing import read_prices
from gtfs_mosp.prepare.query import make_query
from gtfs_mosp.prepare.sources import Sources
from gtfs_mosp.prepare.waits import warn_of_shared_stops
from gtfs_mosp.results.cells import cell_layers
from gtfs_mosp.results.figures import percent
from gtfs_mosp.routing.groups import at_once

log = logging.getLogger(__name__)

_NOTABLE = 0.01

_OF_INDICATORS = ["population", "income", "group", "poverty_line"]
"""These options change no sum, so a run that differs only in them need not search again."""


@AccessOptions.document
def compute_access(
    feeds: Sources | Feeds | None = None,
    origins: Where | None = None,
    destinations: Where | None = None,
    *,
    fronts: StoredFronts | None = None,
    output: str | PathLike[str] | None = None,
    map: bool = False,
    **options: Any,
) -> Result:
    """Sum the opportunities that each origin reaches by one path that keeps within all budgets.

    If only origins or only destinations are given, they serve as both. `fronts` takes the place of
    feeds: a result of `compute_matrix`, its folder, or any table of paths.

    With `compete`, an opportunity is shared among all who can reach it. With `inbound`, each
    destination gets the sum over the origins that can reach it.

    Options are those of `gtfs-mosp access`: `opportunities="jobs", within={"time": [30, 45]}`.
    The result has `access` and `zones`, and with `population` also `indicators`. With `output` it
    is saved too, and the same call resumes an interrupted run.
    """
    feeds = feeds if isinstance(feeds, Feeds) else as_list(feeds)
    chosen, record = AccessOptions.parse(with_loading(feeds, options)), AccessRecord("access")
    check_access(chosen, {"feeds": feeds or None, "fronts": fronts})
    folder = check_output(output, chosen.format, map)
    zones = Zones(origins, destinations, chosen, record, located=fronts is None)
    chosen = chosen.model_copy(update={"opportunities": zones.opportunities})
    if folder:
        check_folder(folder, [f"{TABLE}.parquet", "zones.parquet"], record.sources)
    if fronts is not None:
        sums = sum_fronts(fronts, zones, chosen, record)
    elif searched := _search(feeds, zones, chosen, record, folder):
        sums = searched
    else:
        return Result({}, record)

    result = _result(sums, chosen, record)
    if folder:
        result.save(folder, format=chosen.format, map=map)
    return result


def check_access(options: AccessOptions, inputs: Mapping[str, Any]) -> None:
    """Refuse what can be found wrong before any feed or table of places is read."""
    if (inputs.get("feeds") is None) == (inputs.get("fronts") is None):
        raise InputError("Give either feeds to search, or --fronts that were found before.")
    if not (options.within or options.nearest):
        raise InputError("Give a budget, such as --within time=30, or --nearest 1.")
    if inputs.get("fronts") is not None:
        for name in ["grid", "dry_run"]:
            if getattr(options, name):
                raise InputError(f"--{name.replace('_', '-')} needs feeds, and not --fronts.")
    elif "percentiles" in options.model_fields_set and not options.in_window:
        raise InputError(
            "--percentiles are taken over the minutes of a timetable window. Leave it out, or use "
            "--model timetable without --depart and --arrive."
        )


def _search(
    feeds: Sources | Feeds,
    zones: Zones,
    options: AccessOptions,
    record: AccessRecord,
    folder: Path | None,
) -> ZoneSums | None:
    """Search from each origin, and sum what it reaches. A dry run only makes an estimate."""
    searched = options.for_search()
    prices = read_prices(searched, record)
    loaded = open_feeds(feeds, searched, record)
    region, given = loaded.region, {"origins": zones.origins, "destinations": zones.destinations}
    if options.grid:
        reach_m = options.max_access / options.detour
        given[options.roles[0]] = [zones.grid(region, options.grid, reach_m)]
    places = given["origins"], given["destinations"]
    query = make_query(loaded, *places, searched, prices, record, zones.people)
    warn_of_shared_stops(record)
    for warning in options.limit_warnings():
        record.warn(warning)
    record.options["threads"] = options.cores
    percentiles = options.percentiles if options.in_window else ()
    measured, holders = (getattr(query, role) for role in options.roles)
    sizes = len(query.origins), len(query.destinations)
    tally = Tally(searched, zones.counts(holders, region), percentiles, sizes)
    residents, competitors = (
        zones.residents(measured, region),
        zones.competitors(query.origins, region),
    )
    if "gpkg" in (options.format or ()):
        check_gpkg("zones", zone_columns(tally.measures, residents))

    key = _digest(
        tally.counts, fingerprint(record, [query.origins, query.destinations], _OF_INDICATORS)
    )
    key = key if competitors is None else _digest(competitors, key)

    def batch(own: Tally) -> Batch:
        groups, reduce = origin_groups(query, own.inbound), partial(sum_part, query, own)
        plan = Plan(reduce, groups, options.memory_limit, at_once=at_once(query))
        return Batch(plan, [TABLE], options, record, key)

    def search(own: Tally) -> Iterator[Sums]:
        return read_parts(batch(own).gather(folder, "inbound" * own.inbound), len(own.measures))

    if options.dry_run:
        _estimate(batch(tally), tally, searches=1 + bool(options.compete))
        return None
    sums = (folder and _finished(folder, key, tally)) or tally.total(search, competitors)
    record.sums, record.unknown_fare_pairs = _digest(sums.values, key), sums.unknown
    if not (sums.has_ride or options.no_transit):
        record.warn(NO_RIDE)
    found = tally.counts, tally.measures, sums.values, residents, competitors
    return ZoneSums(measured, holders, *found, query_backdrop(loaded, query))


def _estimate(batch: Batch, tally: Tally, searches: int) -> None:
    """Make the record that of a dry run. Inbound sums do not grow with the origins."""
    batch.estimate()
    estimate, rows = batch.record.estimate or {}, math.prod(tally.shape)
    estimate["seconds"] *= searches
    if tally.inbound:
        estimate |= {"rows": {TABLE: rows}, "bytes": 8 * rows}


def _finished(folder: Path, key: str, tally: Tally) -> Sums | None:
    """Return the sums of the folder's result, if it had this search and is undamaged."""
    with suppress(InputError, LookupError, OSError, ValueError):
        layers, record = open_result(folder)
        values = layers[TABLE].table["value"].to_numpy()
        if isinstance(record, AccessRecord) and record.sums == _digest(values, key):
            log.info("The result in %s has these sums already, so nothing is searched.", folder)
            notes = record.unknown_fare_pairs, NO_RIDE not in record.warnings
            return Sums(np.arange(tally.shape[0]), values.reshape(tally.shape), *notes)
    return None


def _digest(numbers: Array, text: str = "") -> str:
    return hashlib.sha256(text.encode() + np.nan_to_num(numbers, nan=-1).tobytes()).hexdigest()


def _result(sums: ZoneSums, options: AccessOptions, record: AccessRecord) -> Result:
    (role, other), zones = options.roles, sums.zones
    record.measures, record.positions = as_entries(sums.measures), {role: zones.positions}
    people = [sums.residents.population] if sums.residents else []
    if sums.competitors is not None:
        people.append(sums.competitors)
        _warn_of_unshared(sums, sums.competitors, record)
    record.zone_digest = _digest(np.concatenate([*sums.counts, *sums.holders.points.T, *people]))
    if record.unknown_fare_pairs:
        record.warn(
            f"An unknown fare is not within a fare budget. That changed the access for at least "
            f"{record.unknown_fare_pairs:,} pairs of an origin and a destination. Price every "
            "route with --fares."
        )
    names = (measure.name for measure in sums.measures)
    for reason in why_no_palma(dict(zip(names, sums.values.T, strict=True)), sums.residents):
        record.warn(reason)
    given = zones, sums.measures, sums.values, sums.residents
    tables = AccessTables(*given, options.poverty_line)
    layers = tables.layers(geometry=not options.no_geometry)
    record.counts = {"access": sums.values.size, "zones": len(zones)}
    if "indicators" in layers:
        record.counts["indicators"] = layers["indicators"].size
    record.counts |= {role: len(zones), other: len(sums.holders)}
    return Result(layers | cell_layers(layers) | sums.backdrop, record)


def _warn_of_unshared(sums: ZoneSums, competitors: Array, record: AccessRecord) -> None:
    """Warn if many opportunities are out of everyone's reach, so that the shares do not add up."""
    offered = sums.counts.sum(axis=1).repeat(len(sums.measures) // len(sums.counts))
    unshared = np.nan_to_num(1 - ratio(competitors @ sums.values, offered))
    if (most := unshared.max()) >= _NOTABLE:
        record.warn(
            f"In {sums.measures[unshared.argmax()].name!r}, {percent(most)} of the opportunities "
            "are out of reach of all the people of --compete, and count for nobody."
        )
