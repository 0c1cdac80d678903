"""This module is the `matrix` command, which streams many origins' results to a folder."""

import logging
from os import PathLike
from pathlib import Path
from typing import Any

from gtfs_mosp.batch.manifest import Manifest
from gtfs_mosp.batch.parts import Plan
from gtfs_mosp.batch.threads import available_cores
from gtfs_mosp.commands import batches
from gtfs_mosp.commands.criteria import warn_of_unknown_fares
from gtfs_mosp.commands.feeds import Feeds, with_loading
from gtfs_mosp.commands.places import Where
from gtfs_mosp.commands.query import note_places, open_query
from gtfs_mosp.commands.report import Report
from gtfs_mosp.commands.result import Result, read_result
from gtfs_mosp.commands.sources import Sources
from gtfs_mosp.common import disk
from gtfs_mosp.export import folder as folders
from gtfs_mosp.export import replacement
from gtfs_mosp.export.formats import parts_to_csv
from gtfs_mosp.options import MatrixOptions
from gtfs_mosp.options.values import as_list

log = logging.getLogger(__name__)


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
    origins, destinations = as_list(origins), as_list(destinations)
    query = open_query(feeds, origins, destinations, chosen, report)
    folders.check_folder(folder, sources=folders.input_files(report.inputs))
    plan = Plan(query, credit=report.facts.get("attribution", ""))
    note_places(plan.query, origins, destinations, report)
    threads = chosen.threads or available_cores()
    report.options["threads"] = threads
    report.facts["fingerprint"] = batches.fingerprint(plan, report)
    if chosen.dry_run:
        report.facts["estimate"] = batches.estimate(plan, threads)
        return Result({}, {**report.record(batches.sizes(plan)), "status": "estimate"})

    with replacement.explaining(folder, batches.HOW_TO_RESUME), replacement.writing(folder):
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
            batches.resume(plan, manifest, options.scheduler, report.options["threads"])
    for name in missing:
        with disk.scratch(home) as partial:
            parts_to_csv((home / name).with_suffix(".parquet"), partial)
            folders.add_file(home, name, partial)
        manifest.vouch_for(name)

    if not any(line["rides"] for line in manifest.done.values()):
        report.warn(batches.NO_RIDE)
    unpriced = {route for line in manifest.done.values() for route in line["unpriced"]}
    warn_of_unknown_fares(plan.query.prepared, unpriced, report)
    run = report.record({**manifest.rows(), **batches.sizes(plan)})
    if in_place:
        folders.write_run(folder, {**run, "files": files})
        disk.discard(folder / replacement.STAGE)
    else:
        replacement.seal(folder, run, files)
        replacement.publish(folder)
