"""This module prints the result of a command in the terminal."""

from collections.abc import Collection

from gtfs_mosp.batch.resuming import describe_estimate
from gtfs_mosp.cli.terminal import console, show
from gtfs_mosp.common.text import Screen
from gtfs_mosp.export.folder import read_run
from gtfs_mosp.jobs.job import Job
from gtfs_mosp.results.backdrop import BACKDROP
from gtfs_mosp.results.record import Contents


def show_result(job: Job, result: Contents, switches: Collection[str]) -> None:
    """Print a result as its command words it, and say what was written."""
    layers, record = result
    if record.estimate:
        show(describe_estimate(record))
    if not layers or (job.saves and job.quiet):
        return
    if text := job.command.load(job.command.text):
        for line in text(layers, record, Screen(console().width, job.saves, switches)):
            show(*(line if isinstance(line, tuple) else [line]))
    if job.saves:
        counts = (read_run(job.output) or record.written())["counts"]
        names = [name for name in layers if name in counts and name not in BACKDROP]
        tables = ", ".join(f"{name} ({counts[name]:,})" for name in names)
        show(f"{job.output} holds {tables}.")
