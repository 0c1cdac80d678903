"""The `run` command."""

from os import PathLike
from pathlib import Path

from gtfs_mosp.commands.jobs import Job
from gtfs_mosp.commands.query import as_list
from gtfs_mosp.results.result import Result
from gtfs_mosp.tables.documents import read_toml
from gtfs_mosp.tables.problems import Problems


def run_config(path: str | PathLike[str]) -> list[Result]:
    path = Path(path)
    shared = {k.replace("-", "_"): v for k, v in read_toml(path, Problems("")).items()}
    jobs = []
    for own in shared.pop("jobs", [{}]):
        settings = {**shared, **{k.replace("-", "_"): v for k, v in own.items()}}
        command = settings.pop("command")
        for key in ["links", "transfers", "output"]:
            if key in settings:
                settings[key] = path.parent / settings[key]
        if "feeds" in settings:
            settings["feeds"] = [path.parent / feed for feed in as_list(settings["feeds"])]
        jobs.append(Job(command, settings))
    return [job.run() for job in jobs]
