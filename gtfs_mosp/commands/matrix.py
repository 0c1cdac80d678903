"""This module is the `matrix` command, which streams many origins' results to a folder."""

import logging
import math
import time
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from gtfs_mosp.batch.manifest import Manifest
from gtfs_mosp.batch.parts import Part, Plan
from gtfs_mosp.batch.threads import available_cores, run_in_threads
from gtfs_mosp.commands.criteria import warn_of_unknown_fares
from gtfs_mosp.commands.feeds import Feeds, with_loading
from gtfs_mosp.commands.places import Where
from gtfs_mosp.commands.query import open_query
from gtfs_mosp.commands.report import Report
from gtfs_mosp.commands.result import Result, read_result
from gtfs_mosp.commands.sources import Sources
from gtfs_mosp.common import disk
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.progress import tracking
from gtfs_mosp.common.version import code_version
from gtfs_mosp.export import folder as folders
from gtfs_mosp.export import replacement
from gtfs_mosp.export.formats import parts_to_csv
from gtfs_mosp.network import cache
from gtfs_mosp.options import Budget, Caching, Drawing, MatrixOptions, Sharing
from gtfs_mosp.search.shared.workspace import Workspace

log = logging.getLogger(__name__)

_SAMPLE = 12
_HOW_TO_RESUME = "The finished parts are kept; mend this, and run the same command again to resume."


@MatrixOptions.document
def compute_matrix(
    feeds: Sources | Feeds,
    origins: Where | None = None,
    destinations: Where | None = None,
    *,
    output: str | PathLike[str],
    **options: Any,
) -> Result:
    """Compute the fronts from many origins to many destinations, and stream them to a folder.

    Origins and destinations are all stops by default.

    Options are those of `gtfs-mosp matrix`. The same call resumes an interrupted run. The result
    reads its tables from the folder when they are used; a dry run has only `run["estimate"]`.
    """
    chosen, report = MatrixOptions.parse(with_loading(feeds, options)), Report("matrix")
    folder = Path(output)
    folders.check_folder(folder)
    plan = Plan(open_query(feeds, origins, destinations, chosen, report))
    threads = chosen.threads or available_cores()
    report.options["threads"] = threads
    report.facts["fingerprint"] = _fingerprint(plan, report)
    if chosen.dry_run:
        report.facts["estimate"] = _estimate(plan, threads)
        return Result({}, {**report.record(_sizes(plan)), "status": "estimate"})

    with replacement.explaining(folder, _HOW_TO_RESUME), replacement.writing(folder):
        _write(plan, folder, chosen, report)
    return read_result(folder)


def _write(plan: Plan, folder: Path, options: MatrixOptions, report: Report) -> None:
    """Make whatever the matrix still lacks. While the folder holds another result, it is staged."""
    fingerprint, earlier = report.facts["fingerprint"], folders.read_run(folder)
    in_place = not earlier or earlier.get("fingerprint") == fingerprint
    home = folder if in_place else folder / replacement.STAGE
    manifest = Manifest(home, plan, fingerprint)
    manifest.verify()
    owned = folders.owned_files(home) if in_place or manifest.done else set()
    names = (f"{table}.csv" for table in manifest.tables)
    exports = [name for name in names if "csv" in options.format or name in owned]
    files = sorted([*manifest.files, *exports])
    folders.check_names(folder, files)

    found = folders.read_run(home)
    is_whole = found and found["status"] == "complete" and len(manifest.done) == plan.parts
    missing = [name for name in exports if name not in manifest.exports or name not in owned]
    if in_place and is_whole and not missing:
        log.info("The result in %s is complete already, so nothing was done.", folder)
        return
    if not is_whole:
        if not in_place and not manifest.done:
            replacement.new_stage(folder)
        folders.write_run(home, {**report.record({}), "status": "incomplete", "files": files})
        with report.timing("search"):
            _compute(plan, manifest, options.scheduler, report.options["threads"])
    for name in missing:
        with disk.scratch(home) as partial:
            parts_to_csv((home / name).with_suffix(".parquet"), partial)
            folders.add_file(home, name, partial)
        manifest.vouch_for(name)

    if not any(line["rides"] for line in manifest.done.values()):
        report.warn("No path has a ride. Check the date and time, the places and the limits.")
    unpriced = {route for line in manifest.done.values() for route in line["unpriced"]}
    warn_of_unknown_fares(plan.query.prepared, unpriced, report)
    run = report.record({**manifest.rows(), **_sizes(plan)})
    if in_place:
        folders.write_run(folder, {**run, "files": files})
        disk.discard(folder / replacement.STAGE)
    else:
        replacement.seal(folder, run, files)
        replacement.publish(folder)


def _compute(plan: Plan, manifest: Manifest, scheduler: str | None, threads: int) -> None:
    """Compute and save the parts that are not done yet, in threads or on a Dask cluster."""
    if manifest.done or manifest.damaged:
        redone = f", {manifest.damaged:,} damaged" if manifest.damaged else ""
        log.info("Resuming: %s of %s parts are done%s.", len(manifest.done), plan.parts, redone)
    manifest.start()
    waiting = [number for number in range(plan.parts) if number not in manifest.done]
    with tracking("Origins", sum(len(plan.origins(number)) for number in waiting)) as advance:

        def save(part: Part) -> None:
            manifest.save(part)
            advance(len(plan.origins(part.number)))

        if not scheduler or not waiting:
            run_in_threads(plan, waiting, threads, save)
            return
        try:
            from gtfs_mosp.batch.cluster import run_on_cluster
        except ModuleNotFoundError:
            raise InputError(
                "--scheduler needs Dask. Install gtfs-mosp with its [dask] extra."
            ) from None
        run_on_cluster(plan, waiting, scheduler, save)


def _sizes(plan: Plan) -> dict[str, int]:
    query = plan.query
    return {
        "origins": len(query.origins),
        "destinations": len(query.destinations),
        "parts": plan.parts,
    }


def _fingerprint(plan: Plan, report: Report) -> str:
    """Return a digest of all that decides the rows, without file paths, threads or caching."""
    incidental = {name for kind in (Budget, Caching, Drawing, Sharing) for name in kind.fields}
    incidental.add("streets")  # The extracts count by their digests, among the inputs.
    options = {name: value for name, value in report.options.items() if name not in incidental}
    inputs = [(entry["name"], entry["sha256"]) for entry in report.inputs]
    places = [
        (
            places.ids,
            places.names,
            places.points.tolist(),
            places.stop.tolist(),
        )
        for places in (plan.query.origins, plan.query.destinations)
    ]
    return cache.digest([code_version(), inputs, options, places])


def _estimate(plan: Plan, threads: int) -> dict[str, Any]:
    """Estimate the time, rows and bytes of a matrix from a sample of evenly spaced origins."""
    count = len(plan.query.origins)
    sample = np.unique(np.linspace(0, count - 1, _SAMPLE).round()).astype(int).tolist()
    workspace = Workspace(plan.query.options.budget)
    plan.compute(0, workspace, sample[:1])  # Compiling and first allocations happen only once.
    started = time.perf_counter()
    part = plan.compute(0, workspace, sample)
    scale = count / len(sample)
    return {
        "sampled_origins": len(sample),
        "threads": threads,
        "seconds": math.ceil((time.perf_counter() - started) * scale / min(threads, plan.parts)),
        "rows": {name: round(part.rows[name] * scale) for name in plan.tables},
        "bytes": round(sum(map(len, part.files.values())) * scale),
    }
