"""This module is the `access` command, which sums what each origin reaches within budgets."""

import hashlib
import logging
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from gtfs_mosp.analysis.measures import Tally
from gtfs_mosp.batch.manifest import Manifest
from gtfs_mosp.batch.parts import Part
from gtfs_mosp.batch.sums import TABLE, SumPlan
from gtfs_mosp.batch.threads import available_cores
from gtfs_mosp.commands import batches
from gtfs_mosp.commands.access_fronts import sum_fronts
from gtfs_mosp.commands.criteria import read_charges
from gtfs_mosp.commands.feeds import Feeds, open_feeds, with_loading
from gtfs_mosp.commands.places import Where
from gtfs_mosp.commands.query import make_query
from gtfs_mosp.commands.report import Report
from gtfs_mosp.commands.result import Result, read_result
from gtfs_mosp.commands.sources import Sources
from gtfs_mosp.commands.stored_paths import StoredFronts
from gtfs_mosp.commands.waits import warn_of_shared_stops
from gtfs_mosp.commands.zones import Summed, Zones
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.explorer.page import library_folder
from gtfs_mosp.export import folder as folders
from gtfs_mosp.export import replacement
from gtfs_mosp.export.formats import check_gpkg
from gtfs_mosp.network import cache
from gtfs_mosp.network.region import Region
from gtfs_mosp.options import AccessOptions
from gtfs_mosp.options.values import as_list
from gtfs_mosp.results.access import AccessTables, zone_columns

log = logging.getLogger(__name__)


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

    Options are those of `gtfs-mosp access`: `opportunities="jobs", within={"time": [30, 45]}`.
    The result has `access` and `zones`, and with `population` also `indicators`. With `output` it
    is saved too, and the same call resumes an interrupted run.
    """
    feeds = feeds if isinstance(feeds, Feeds) else as_list(feeds)
    chosen, report = AccessOptions.parse(with_loading(feeds, options)), Report("access")
    folder = None if output is None else Path(output)
    check_access(chosen, bool(feeds), fronts is not None)
    if not folder and (map or chosen.format):
        raise InputError(f"--{'map' if map else 'format'} needs a folder to write to. Add -o.")
    if map:
        library_folder()
    if folder:
        folders.check_folder(folder)

    zones = Zones(origins, destinations, chosen, report, located=fronts is None)
    chosen = chosen.model_copy(update={"opportunities": zones.opportunities})
    if folder:
        folders.check_folder(folder, sources=folders.input_files(report.inputs))
    if fronts is not None:
        summed = sum_fronts(fronts, zones, chosen, report)
    else:
        plan, region = _plan(feeds, zones, chosen.for_search(), report)
        for warning in chosen.limit_warnings():
            report.warn(warning)
        residents = zones.residents(plan.query.origins, region)
        if "gpkg" in (chosen.format or ()):
            check_gpkg("zones", zone_columns(plan.tally.measures, residents))
        if chosen.dry_run:
            report.facts["estimate"] = batches.estimate(plan, report.options["threads"])
            return Result({}, {**report.record(batches.sizes(plan)), "status": "estimate"})
        with report.timing("search"):
            sums = _search(plan, chosen.scheduler, report, folder)
        places = plan.query.origins, plan.query.destinations
        summed = Summed(*places, plan.tally.counts, plan.tally.measures, *sums, residents)

    result = _result(summed, chosen, report)
    if folder:
        result.save(folder, format=chosen.format, map=map)
    return result


def check_access(options: AccessOptions, has_feeds: bool, has_fronts: bool) -> None:
    """Refuse what can be found wrong before any feed or table of places is read."""
    if has_feeds == has_fronts:
        raise InputError("Give either feeds to search, or --fronts that were found before.")
    options.require_measure()
    if has_fronts:
        for name in ["grid", "dry_run"]:
            if getattr(options, name):
                raise InputError(f"--{name.replace('_', '-')} needs feeds, and not --fronts.")
        return
    read_charges(options.for_search(), Report("access", silent=True))
    if "percentiles" in options.model_fields_set and not options.in_window:
        raise InputError(
            "--percentiles are taken over the minutes of a timetable window. Leave it out, or use "
            "--model timetable without --depart and --arrive."
        )


def _plan(
    feeds: Sources | Feeds, zones: Zones, options: AccessOptions, report: Report
) -> tuple[SumPlan, Region]:
    """Prepare the search and its sums. The region comes back too."""
    charges = read_charges(options, report)
    loaded = open_feeds(feeds, options, report)
    region, origins = loaded._region, zones.origins
    if options.grid:
        origins = [zones.grid(region, options.grid, options.max_access / options.detour)]
    query = make_query(loaded, origins, zones.destinations, options, charges, report)
    warn_of_shared_stops(report)
    report.options["threads"] = options.threads or available_cores()
    percentiles = options.percentiles if options.in_window else ()
    tally = Tally(options, zones.counts(query.destinations, region), percentiles)
    return SumPlan(query, tally), region


def _search(
    plan: SumPlan, scheduler: str | None, report: Report, folder: Path | None
) -> tuple[Array, int]:
    """Return the values of all origins, and the number of pairs at which an unknown fare mattered.

    With a folder, finished parts are kept there until the result is in place.
    """
    threads = report.options["threads"]
    if not folder:
        parts: list[Part] = []
        batches.compute_parts(plan, range(plan.parts), scheduler, threads, parts.append)
        has_rides = any(part.rides for part in parts)
        values, unknown = plan.join(part.files[TABLE] for part in sorted(parts, key=lambda p: p[0]))
    else:
        search = batches.fingerprint(plan, report, ["population", "income", "group"])
        fingerprint = cache.digest([search, _digest(plan.tally.counts)])
        if earlier := _finished(folder, fingerprint):
            log.info("The result in %s has these sums already, so nothing is searched.", folder)
            values, unknown, has_rides = earlier
        else:
            with replacement.explaining(folder, batches.HOW_TO_RESUME), replacement.writing(folder):
                manifest = _resume(plan, folder, fingerprint, scheduler, report)
                values, unknown = plan.join(manifest.path(TABLE, n) for n in range(plan.parts))
            has_rides = any(line["rides"] for line in manifest.done.values())
        report.facts["sums"] = _digest(values, fingerprint)
    if not has_rides:
        report.warn(batches.NO_RIDE)
    return values, unknown


def _resume(
    plan: SumPlan, folder: Path, fingerprint: str, scheduler: str | None, report: Report
) -> Manifest:
    """Bring the parts in a folder up to the whole. An earlier result there stays meanwhile."""
    folders.check_names(folder, [f"{name}.parquet" for name in [TABLE, "zones"]])
    if not folders.read_run(folder):
        folders.write_run(folder, {**report.record({}), "status": "incomplete", "files": []})
    (folder / replacement.PARTS).mkdir(exist_ok=True)
    manifest = Manifest(folder / replacement.PARTS, plan, fingerprint)
    manifest.verify()
    batches.resume(plan, manifest, scheduler, report.options["threads"])
    return manifest


def _finished(folder: Path, fingerprint: str) -> tuple[Array, int, bool] | None:
    """Return the sums of the folder's result, if it had this search and is undamaged."""
    with suppress(InputError, LookupError, OSError, ValueError):
        earlier = read_result(folder)
        run, shape = earlier.run, (earlier.run["counts"]["zones"], -1)
        values = earlier._layers[TABLE].table["value"].to_numpy().reshape(shape)
        if run["sums"] == _digest(values, fingerprint):
            return values, run["unknown_fare_pairs"], batches.NO_RIDE not in run["warnings"]
    return None


def _digest(numbers: Array, text: str = "") -> str:
    return hashlib.sha256(text.encode() + np.nan_to_num(numbers, nan=-1).tobytes()).hexdigest()


def _result(summed: Summed, options: AccessOptions, report: Report) -> Result:
    report.facts["measures"] = [{"name": one.name, **one._asdict()} for one in summed.measures]
    report.facts["positions"] = {"origins": summed.origins.positions}
    people = summed.residents.population if summed.residents else np.empty(0)
    report.facts["zone_digest"] = _digest(
        np.concatenate([*summed.counts, *summed.destinations.points.T, people])
    )
    report.facts["unknown_fare_pairs"] = summed.unknown_fares
    if summed.unknown_fares:
        report.warn(
            f"An unknown fare is not within a fare budget. That lowered the access for at least "
            f"{summed.unknown_fares:,} pairs of an origin and a destination. Price every route "
            "with --fares."
        )
    tables = AccessTables(summed.origins, summed.measures, summed.values, summed.residents)
    layers = tables.layers(geometry=not options.no_geometry)
    counts = {"access": summed.values.size, "zones": len(summed.origins)}
    if "indicators" in layers:
        counts["indicators"] = len(layers["indicators"].table)
    places = {"origins": len(summed.origins), "destinations": len(summed.destinations)}
    return Result(layers, report.record(counts | places), report.sources)
