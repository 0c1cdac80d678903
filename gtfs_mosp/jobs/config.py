"""The `run` command checks a config file and runs its jobs."""

import datetime as dt
import logging
import re
from collections.abc import Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from gtfs_mosp.batch.resuming import describe_estimate
from gtfs_mosp.commands import declared
from gtfs_mosp.commands.declaration import Command
from gtfs_mosp.commands.saving import open_result, part_of
from gtfs_mosp.common.disk import is_same
from gtfs_mosp.common.errors import InputError, RunError, suggest
from gtfs_mosp.common.progress import quietly
from gtfs_mosp.common.spelling import used_from
from gtfs_mosp.inputs.car_parks import read_park_table
from gtfs_mosp.inputs.place_files import check_id_columns, read_place_table
from gtfs_mosp.jobs.job import Job
from gtfs_mosp.options import Loading, Period
from gtfs_mosp.options.values import as_list, strings
from gtfs_mosp.prepare.feeds import Feeds, store_of
from gtfs_mosp.prepare.sources import is_url, locate
from gtfs_mosp.results.record import Contents
from gtfs_mosp.scenarios.documents import rebased
from gtfs_mosp.tables.documents import read_toml
from gtfs_mosp.tables.files import opened
from gtfs_mosp.tables.problems import Problems, announce

log = logging.getLogger(__name__)

_COMMANDS = {name: command for name, command in declared().items() if command.output}
_FILE_OR_VALUE = ("fares", "costs", "park_at")
_ALTERNATIVES = [{"window", "depart", "arrive"}, {"from", "origins"}, {"to", "destinations"}]
_FOR_ANY_JOB = {"name", "command", "quiet"}
_KEYS = {*_FOR_ANY_JOB, *(key for command in _COMMANDS.values() for key in command.keys)}


def run_config(config: str | PathLike[str]) -> pd.DataFrame:
    """Check a TOML file in full, then run its jobs. One that fails does not stop the others.

    Returns a row per job: `name`, `command`, `output`, `status` and `error`. The status is
    `complete`, `estimate` for a dry run, `refused` for bad input, or `failed`.
    """
    return run_jobs(read_jobs(Path(config)))


@used_from("config")
def run_jobs(jobs: Mapping[str, Job]) -> pd.DataFrame:
    """Run jobs in order, and return the outcome of each."""
    loaded: list[tuple[Any, Feeds]] = []
    written: dict[str, Job] = {}
    outcomes: list[tuple[str | None, ...]] = []
    for name, job in jobs.items():
        message = None
        try:
            with quietly(job.quiet):
                log.info("Job %s:", name)
                for file in _feed_files(job):
                    _as_written(file, dict(list(jobs.items())[: len(outcomes)]), written)
                feeds = _feeds(job, loaded)
                if feeds and "{date}" in str(job.output):
                    job = _dated(job, _date(job, feeds))
                job = _with_results(job, jobs, written)
                if _writer(job.output, written):
                    raise InputError(
                        f"An earlier job wrote to {job.output}. Put {{name}} in output."
                    )
                made = job.run(feeds)
                result = made if isinstance(made, Contents) else None
                brief = result and result.layers and part_of(result.record, "brief")
                if result and brief and (gist := brief(*result)):
                    log.info(gist)
            status: str = result.record.status if result else "complete"
            if result and status == "estimate":
                log.info(describe_estimate(result.record))
            else:
                written[name] = job
        except Exception as error:  # Whatever went wrong, the other jobs are still wanted.
            status, message = "refused" if isinstance(error, InputError) else "failed", str(error)
            expected = isinstance(error, InputError | RunError | OSError)
            fate = "was refused" if status == "refused" else status
            log.error("Job %s %s: %s", name, fate, error, exc_info=not expected)
        outcomes.append((name, job.command.name, str(job.output), status, message))
    return pd.DataFrame(
        outcomes, columns=["name", "command", "output", "status", "error"], dtype="str"
    )


@used_from("config")
def read_jobs(path: Path, quiet: bool = False) -> dict[str, Job]:
    """Read the jobs of a config file by name, or raise one error that lists all its faults."""
    problems = Problems(path.name)
    shared = _keyed(read_toml(path, problems))
    announce(problems.records(), strict=False)
    listed = shared.pop("jobs", None) or shared.pop("job", None)
    if not isinstance(listed, list | None) or not all(
        isinstance(own, dict) for own in listed or []
    ):
        raise InputError(f"{path}: start each job with [[jobs]], in double brackets.")

    faults = [
        f"unknown key {key!r}.{_suggest(key, {*_KEYS, 'jobs'})}"
        for key in shared
        if key not in _KEYS
    ]
    jobs: dict[str, Job] = {}
    shared = {key: value for key, value in shared.items() if key in _KEYS}
    for number, own in enumerate(map(_keyed, listed or [shared]), 1):
        name = str(own.get("name", number))
        try:
            job = _job(shared, {**own, "quiet": True} if quiet else own, name, path.parent, jobs)
            if name in jobs or _writer(job.output, jobs):
                raise InputError("an earlier job has the same name or output.")
            jobs[name] = job
        except InputError as error:
            faults.append(f"job {name}: {error}")
    if not faults:
        taken = _FOR_ANY_JOB.union(*map(_shared_keys, jobs.values()))
        faults = [f"no job's command takes {key!r}." for key in shared if key not in taken]
    if faults:
        raise InputError(f"{path} was not run:" + "".join(f"\n  {fault}" for fault in faults))
    return jobs


def _shared_keys(job: Job) -> set[str]:
    """Return the keys that a job takes from above the jobs, or has itself."""
    unshared = {one.key for one in job.command.inputs if not one.is_shared}
    return {*job.command.keys} - unshared | job.settings.keys()


def _keyed(table: Mapping[str, Any]) -> dict[str, Any]:
    """Spell the keys of a TOML table in lower case, with underscores."""
    keyed: dict[str, Any] = {}
    for written, value in table.items():
        if (key := written.strip().lower().replace("-", "_")) in keyed:
            raise InputError(f"The config gives {written!r} twice, in two spellings. Keep one.")
        keyed[key] = value
    return keyed


def _suggest(key: str, keys: Any) -> str:
    return suggest(key.replace("_", "-"), (known.replace("_", "-") for known in keys))


def _job(
    shared: dict[str, Any], own: dict[str, Any], name: str, base: Path, earlier: Mapping[str, Job]
) -> Job:
    """Make and check one job from its own settings and the shared ones.

    A shared setting goes to each job that takes it. A job's own time or places replace it.
    """
    settings = {**shared, **own}
    command = _command(settings)
    keys = [*command.keys, "quiet"]
    if unknown := sorted(own.keys() - {*_FOR_ANY_JOB, *keys}):
        raise InputError(
            " ".join(f"{command.name} has no key {key!r}.{_suggest(key, keys)}" for key in unknown)
        )
    groups = [*_ALTERNATIVES, *command.alternatives]
    replaced = {key for group in groups if group & own.keys() for key in group - own.keys()}
    replaced |= {one.key for one in command.inputs if not one.is_shared} - own.keys()
    settings = {
        key: value for key, value in settings.items() if key in keys and key not in replaced
    }
    if "output" not in settings:
        raise InputError(f"{command.name} needs 'output'.")
    if isinstance(settings["output"], str):
        settings["output"] = settings["output"].replace("{name}", name)
    job = Job(command, _with_paths(Job(command, settings), base, earlier))
    if "date" in settings:
        job = _dated(job, Period.parse({"date": settings["date"]}).date)
    job.check()

    is_dated = job.given("result") or (job.given("feeds") and "date" in command.fields)
    allowed = {"{date}"} if is_dated else set()
    output = job.output.relative_to(base) if job.output.is_relative_to(base) else job.output
    for field in set(re.findall(r"\{\w*\}", str(output))) - allowed:
        raise InputError(f"output cannot hold {field}; it takes {{name}}, and {{date}} with feeds.")
    _check_files(job, earlier)
    return job


def _command(settings: Mapping[str, Any]) -> Command:
    """Return the command that some settings name or imply, or else the first."""
    implied = [name for name, command in _COMMANDS.items() if command.implied_by in settings]
    name = str(settings.get("command", [*implied, *_COMMANDS][0]))
    if name not in _COMMANDS:
        raise InputError(f"the command is one of {', '.join(_COMMANDS)}.{suggest(name, _COMMANDS)}")
    return _COMMANDS[name]


def _with_paths(job: Job, base: Path, earlier: Mapping[str, Job]) -> dict[str, Any]:
    """Return a job's settings with their paths resolved against the folder of the config file."""
    settings = dict(job.settings)
    paths = [one.key for one in job.given("file", "places", "path", "folder")]
    for key in settings.keys() & {*paths, *_FILE_OR_VALUE, "cache_dir"}:
        if isinstance(settings[key], str):
            settings[key] = base / Path(settings[key]).expanduser()
        elif key not in _FILE_OR_VALUE:
            raise InputError(f"{key} is a path, in quotes.")
    for one in job.given("result"):
        given = as_list(settings[one.key]) if one.repeats else [settings[one.key]]
        found = [_result(name, base, earlier) for name in given]
        settings[one.key] = found if one.repeats else found[0]
    for key in settings.keys() & {"feeds", "streets"}:
        settings[key] = [_rebased(source, base) for source in as_list(settings[key])]
    if "scenario" in settings:
        settings["scenario"] = rebased(settings["scenario"], base)
    return settings


def _check_files(job: Job, earlier: Mapping[str, Job]) -> None:
    """Open each file of a job, and read those of places as far as can be done without feeds."""
    settings, located = job.settings, "feeds" in job.settings
    feeds = [file for file in _feed_files(job) if not _writer(file, earlier)]
    keys = [*_FILE_OR_VALUE, *(one.key for one in job.given("file"))]
    for file in [*feeds, *settings.get("streets", ()), *map(settings.get, keys)]:
        if isinstance(file, Path) and not file.is_dir():
            with opened(file):
                pass
    id_columns = strings(settings.get("id_column", ()))
    read = partial(
        read_place_table, encoding=settings.get("encoding"), id_columns=id_columns, located=located
    )
    tables = [read(settings[one.key], needs_ids=one.needs_ids) for one in job.given("places")]
    check_id_columns(tables, id_columns)
    if isinstance(settings.get("park_at"), Path):
        read_park_table(settings["park_at"], settings.get("encoding"))


def _feed_files(job: Job) -> list[Path]:
    found = locate(job.settings["feeds"]) if "feeds" in job.settings else []
    return [place for _, place in found if isinstance(place, Path)]


def _writer(path: Path, jobs: Mapping[str, Job]) -> str | None:
    """Name the job that has this output."""
    return next((name for name, job in jobs.items() if is_same(path, job.output)), None)


def _rebased(source: Any, base: Path) -> Any:
    """Resolve the path of a feed or an extract against the folder of the config file."""
    if isinstance(source, dict) and isinstance(source.get("path"), str):
        return {**source, "path": _rebased(source["path"], base)}
    is_path = isinstance(source, str) and not is_url(source)
    return base / Path(source).expanduser() if is_path else source


def _result(given: Any, base: Path, earlier: Mapping[str, Job]) -> Path:
    """Return the output of the earlier job that has this name, or else the folder that has."""
    if given in list(earlier):
        return earlier[given].output
    if not isinstance(given, str) or not (folder := base / Path(given).expanduser()).is_dir():
        if _writer(base / str(given), earlier):
            return base / given
        raise InputError(
            f"{given!r} is neither an earlier job nor a folder.{suggest(str(given), earlier)}"
        )
    return folder


def _as_written(path: Path, jobs: Mapping[str, Job], written: Mapping[str, Job]) -> Path:
    """Return what a job wrote for this output, and never what an older run left there."""
    if (name := _writer(path, jobs)) and name not in written:
        raise InputError(f"Job {name} wrote no result, so there is nothing to work on.")
    return written[name].output if name else path


def _with_results(job: Job, jobs: Mapping[str, Job], written: Mapping[str, Job]) -> Job:
    """Give a job the folders that earlier jobs wrote."""
    settings, folders = dict(job.settings), []
    for one in job.given("result"):
        folders = [_as_written(path, jobs, written) for path in as_list(settings[one.key])]
        settings[one.key] = folders if one.repeats else folders[0]
    if folders and "{date}" in str(job.output):
        date = open_result(folders[-1]).record.options.get("date")
        settings["output"] = str(job.output).replace("{date}", str(date))
    return Job(job.command, settings)


def _date(job: Job, feeds: Feeds) -> dt.date:
    """Return the date of a job that names none: that of its datetime, or else the busiest."""
    options = job.command.options.parse(job.options)
    assert isinstance(options, Period)
    return options.in_zone(feeds.timezone).date or store_of(feeds).coverage.busiest()


def _dated(job: Job, date: Any) -> Job:
    """Fix a job's date, so that a run that passes midnight keeps to one `today`."""
    output = str(job.output).replace("{date}", str(date))
    return Job(job.command, {**job.settings, "date": date, "output": output})


def _feeds(job: Job, loaded: list[tuple[Any, Feeds]]) -> Feeds | None:
    """Load a job's feeds unless an earlier job did, so that all use one version of a download."""
    if "feeds" not in job.settings:
        return None
    options = Loading.parse({name: job.settings.get(name) for name in Loading.fields})
    key = job.settings["feeds"], options
    if not any(key == known for known, _ in loaded):
        loaded.append((key, Feeds(*key)))
    return next(feeds for known, feeds in loaded if known == key)
