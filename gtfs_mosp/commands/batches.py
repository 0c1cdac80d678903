"""This module has what `matrix` and `access` share: computing, estimating and resuming parts."""

import logging
import math
import time
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from gtfs_mosp.batch.manifest import Manifest
from gtfs_mosp.batch.parts import Part, Plan
from gtfs_mosp.batch.threads import run_in_threads
from gtfs_mosp.commands.report import Report
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.progress import tracking
from gtfs_mosp.common.version import code_version
from gtfs_mosp.network import cache
from gtfs_mosp.options import Budget, Caching, Drawing, Sharing
from gtfs_mosp.search.shared.workspace import Workspace

log = logging.getLogger(__name__)

HOW_TO_RESUME = "The finished parts are kept; mend this, and run the same command again to resume."
NO_RIDE = "No path has a ride. Check the date and time, the places and the limits."

_SAMPLE = 12


def resume(plan: Plan, manifest: Manifest, scheduler: str | None, threads: int) -> None:
    """Compute and save the parts that are not done yet."""
    if manifest.done or manifest.damaged:
        redone = f", {manifest.damaged:,} damaged" if manifest.damaged else ""
        log.info("Resuming: %s of %s parts are done%s.", len(manifest.done), plan.parts, redone)
    manifest.start()
    waiting = [number for number in range(plan.parts) if number not in manifest.done]
    compute_parts(plan, waiting, scheduler, threads, manifest.save)


def compute_parts(
    plan: Plan,
    numbers: Sequence[int],
    scheduler: str | None,
    threads: int,
    keep: Callable[[Part], None],
) -> None:
    """Compute the numbered parts in threads or on a Dask cluster, and hand each to `keep`."""
    with tracking("Origins", sum(len(plan.origins(number)) for number in numbers)) as advance:

        def save(part: Part) -> None:
            keep(part)
            advance(len(plan.origins(part.number)))

        if not scheduler or not numbers:
            run_in_threads(plan, numbers, threads, save)
            return
        try:
            from gtfs_mosp.batch.cluster import run_on_cluster
        except ModuleNotFoundError:
            raise InputError(
                "--scheduler needs Dask. Install gtfs-mosp with its [dask] extra."
            ) from None
        run_on_cluster(plan, numbers, scheduler, save)


def sizes(plan: Plan) -> dict[str, int]:
    query = plan.query
    return {
        "origins": len(query.origins),
        "destinations": len(query.destinations),
        "parts": plan.parts,
    }


def fingerprint(plan: Plan, report: Report, ignored: Collection[str] = ()) -> str:
    """Return a digest of all that decides the rows, without file paths, threads or caching."""
    incidental = {name for kind in (Budget, Caching, Drawing, Sharing) for name in kind.fields}
    incidental |= {"streets", "scenario", *ignored}  # These two count by their digests.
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
    return cache.digest(
        [code_version(), inputs, options, places, report.facts.get("scenario_digest")]
    )


def estimate(plan: Plan, threads: int) -> dict[str, Any]:
    """Estimate the time, rows and bytes of a run from a sample of evenly spaced origins."""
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
