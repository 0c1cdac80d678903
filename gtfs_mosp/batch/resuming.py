"""This module runs a long plan in parts, which are kept on disk so that it can resume."""

import logging
import math
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np
from rich.filesize import decimal

from gtfs_mosp.batch.manifest import Manifest, Part
from gtfs_mosp.batch.plan import Plan
from gtfs_mosp.batch.runner import outcomes, run_plan
from gtfs_mosp.common import disk
from gtfs_mosp.common.version import code_version
from gtfs_mosp.export import folder as folders
from gtfs_mosp.export import replacement
from gtfs_mosp.export.formats import parts_to_csv, write_parquet
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.network.cache import digest
from gtfs_mosp.options import Caching, Drawing, Memory, Sharing
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Record
from gtfs_mosp.search.shared.workspace import Workspace

log = logging.getLogger(__name__)

NO_RIDE = "No path has a ride. Check the date and time, the places and the limits."

_HOW_TO_RESUME = "The finished parts are kept; mend this, and run the same command again to resume."
_SAMPLE = 12


def fingerprint(record: Record, places: Sequence[Places], ignored: Collection[str] = ()) -> str:
    """Return a digest of all that decides the rows, without file paths, threads or caching."""
    incidental = {name for kind in (Memory, Caching, Drawing, Sharing) for name in kind.fields}
    incidental |= {"streets", "scenario", "park_at", *ignored}  # These count by their digests.
    options = {name: value for name, value in record.options.items() if name not in incidental}
    inputs = [(entry["name"], entry["sha256"]) for entry in record.inputs]
    ends = [(own.ids, own.names, own.points.tolist(), own.stop.tolist()) for own in places]
    return digest([code_version(), inputs, options, ends, record.scenario_digest])


@dataclass(frozen=True)
class Batch:
    """A Batch is a plan whose reducer makes a Parquet file of each table for each group."""

    plan: Plan[Part]
    tables: list[str]
    sharing: Sharing
    record: Record
    fingerprint: str

    def estimate(self) -> None:
        """Make the record that of a dry run, from a sample that is spread evenly over the work."""
        plan, threads, units = self.plan, self.sharing.cores, np.concatenate(self.plan.groups)
        chosen = np.unique(
            np.linspace(0, len(units) - 1, max(_SAMPLE, plan.at_once)).round()
        ).astype(int)
        sample, workspace = units[chosen].tolist(), Workspace(plan.memory)
        plan.reduce(sample[: plan.at_once], workspace)  # Compiling and setting up happen only once.
        started = time.perf_counter()
        part, scale = plan.reduce(sample, workspace), len(units) / len(sample)
        seconds = (time.perf_counter() - started) * scale / min(threads, len(plan.groups))
        self.record.status, self.record.counts["parts"] = "estimate", len(plan.groups)
        self.record.estimate = {
            "sampled_origins": len(sample),
            "threads": threads,
            "seconds": math.ceil(seconds),
            "rows": {name: round(part.rows[name] * scale) for name in self.tables},
            "bytes": round(sum(map(len, part.files.values())) * scale),
        }

    def gather(self, folder: Path | None, step: str = "") -> list[Part]:
        """Return all parts. With a folder, they are kept there until a result is put in place.

        An earlier result in that folder stays meanwhile. A run of several batches keeps their
        parts apart by naming each `step`.
        """
        if not folder:
            with self.record.timing("search"):
                return outcomes(self.plan, self.sharing)
        with _writing(folder):
            if not folders.read_run(folder):
                self._mark_incomplete(folder, [])
            (folder / replacement.PARTS / step).mkdir(parents=True, exist_ok=True)
            manifest = self._manifest(folder / replacement.PARTS / step)
            self._resume(manifest)
            return list(map(manifest.load, range(len(self.plan.groups))))

    def stream(
        self,
        folder: Path,
        conclude: Callable[[list[dict[str, Any]]], None],
        whole: Mapping[str, Layer] = MappingProxyType({}),
    ) -> None:
        """Make the parts the folder's result. While it holds another result, they are staged.

        `conclude` gets the notes of all parts, and may add to the record before that is written.
        `whole` has further tables, which are small enough for one file each.
        """
        with _writing(folder):
            earlier, record = folders.read_run(folder), self.record
            in_place = not earlier or earlier.get("fingerprint") == self.fingerprint
            home = folder if in_place else folder / replacement.STAGE
            manifest = self._manifest(home)
            owned = folders.owned_files(home) if in_place or manifest.done else set()
            names = (f"{table}.csv" for table in self.tables)
            exports = [name for name in names if "csv" in self.sharing.format or name in owned]
            exports += (f"{name}.parquet" for name in whole)
            files = sorted([*manifest.files, *exports])
            folders.check_names(folder, files)

            found, parts = folders.read_run(home), len(self.plan.groups)
            is_whole = found and found["status"] == "complete" and len(manifest.done) == parts
            missing = [name for name in exports if name not in manifest.exports.keys() & owned]
            if in_place and is_whole and not missing:
                log.info("The result in %s is complete already, so nothing was done.", folder)
                return
            if not is_whole:
                if not in_place and not manifest.done:
                    replacement.new_stage(folder)
                self._mark_incomplete(home, files)
                self._resume(manifest)
            for name in missing:
                with disk.scratch(home) as partial:
                    if layer := whole.get(name.removesuffix(".parquet")):
                        layer.credit = record.attribution or ""
                        write_parquet(layer, partial)
                    else:
                        parts_to_csv((home / name).with_suffix(".parquet"), partial)
                    folders.add_file(home, name, partial)
                manifest.vouch_for(name)

            conclude(list(manifest.done.values()))
            sizes = {name: layer.size for name, layer in whole.items()}
            record.counts = {**manifest.rows(), **record.counts, **sizes, "parts": parts}
            if in_place:
                folders.write_run(folder, {**record.written(), "files": files})
                disk.discard(folder / replacement.STAGE)
            else:
                replacement.seal(folder, record.written(), files)
                replacement.publish(folder)

    def _manifest(self, folder: Path) -> Manifest:
        return Manifest(folder, self.tables, len(self.plan.groups), self.fingerprint)

    def _mark_incomplete(self, folder: Path, files: list[str]) -> None:
        folders.write_run(folder, {**self.record.written(), "status": "incomplete", "files": files})

    def _resume(self, manifest: Manifest) -> None:
        """Compute and save the parts that are not done yet."""
        parts = len(self.plan.groups)
        if manifest.done or manifest.damaged:
            redone = f", {manifest.damaged:,} damaged" if manifest.damaged else ""
            log.info("Resuming: %s of %s parts are done%s.", len(manifest.done), parts, redone)
        manifest.start()
        waiting = [number for number in range(parts) if number not in manifest.done]
        with self.record.timing("search"):
            run_plan(self.plan, manifest.save, self.sharing, waiting)


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    with replacement.explaining(folder, _HOW_TO_RESUME), replacement.writing(folder):
        yield


def describe_estimate(record: Record) -> str:
    """Return a dry run's estimate as text for the terminal."""
    estimate, counts = record.estimate or {}, record.counts
    rows = ", ".join(f"{name} {count:,}" for name, count in estimate["rows"].items())
    asked = ["pairs"] if record.of_pairs else ["origins", "destinations"]
    return (
        f"Estimate for {' and '.join(f'{counts[name]:,} {name}' for name in asked)}, "
        f"from a sample of {estimate['sampled_origins']}:\n"
        f"  time  {timedelta(seconds=estimate['seconds'])} with --threads {estimate['threads']}\n"
        f"  rows  {rows}\n"
        f"  disk  {decimal(estimate['bytes'])}"
    )
