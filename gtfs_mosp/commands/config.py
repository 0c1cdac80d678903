"""The `run` command checks a config file and runs its jobs."""

import datetime as dt
import logging
import re
from collections.abc import Mapping
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from gtfs_mosp.commands.change_text import describe_changes
from gtfs_mosp.commands.feeds import Feeds
from gtfs_mosp.commands.jobs import Job
from gtfs_mosp.commands.report import announce, describe_estimate
from gtfs_mosp.commands.result import read_result
from gtfs_mosp.commands.sources import is_url, locate
from gtfs_mosp.common.disk import is_same
from gtfs_mosp.common.errors import InputError, RunError, suggest
from gtfs_mosp.common.progress import quietly
from gtfs_mosp.common.spelling import used_from
from gtfs_mosp.comparison.pairs import SIDES
from gtfs_mosp.inputs.place_files import check_id_columns, read_place_table
from gtfs_mosp.options import COMMANDS, Loading, Period
from gtfs_mosp.options.values import as_list, strings
from gtfs_mosp.scenarios.documents import rebased
from gtfs_mosp.tables.documents import read_toml
from gtfs_mosp.tables.files import opened
from gtfs_mosp.tables.problems import Problems

log = logging.getLogger(__name__)

_FILES = ("links", "transfers", "origins", "destinations", "fares", "costs")
_ALTERNATIVES = [
    {"window", "depart", "arrive"},
    {"from", "origins", "grid"},
    {"to", "destinations"},
    {"feeds", "fronts"},
]
_FOR_ANY_JOB = {"name", "command", "quiet"}
_KEYS = {*_FOR_ANY_JOB, *(key for command in COMMANDS.values() for key in command.keys)}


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
    outcomes = []
    for name, job in jobs.items():
        message = None
        try:
            with quietly(job.quiet):
                log.info("Job %s:", name)
                feeds = _feeds(job, loaded)
                if feeds and "{date}" in str(job.output):
                    job = _dated(job, _date(job, feeds))
                if job.command == "compare":
                    job = _with_sides(job, jobs, written)
                if any(is_same(job.output, other.output) for other in written.values()):
                    raise InputError(
                        f"An earlier job wrote to {job.output}. Put {{name}} in output."
                    )
                run = job.run(feeds).run
                if job.command == "compare":
                    log.info(describe_changes(run))
            if (status := run["status"]) == "estimate":
                log.info(describe_estimate(run))
            else:
                written[name] = job
        except Exception as error:  # Whatever went wrong, the other jobs are still wanted.
            status, message = "refused" if isinstance(error, InputError) else "failed", str(error)
            expected = isinstance(error, InputError | RunError | OSError)
            log.error(
                "Job %s %s: %s",
                name,
                "was refused" if status == "refused" else status,
                error,
                exc_info=not expected,
            )
        outcomes.append((name, job.command, str(job.output), status, message))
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
            if name in jobs or any(is_same(job.output, other.output) for other in jobs.values()):
                raise InputError("an earlier job has the same name or output.")
            jobs[name] = job
        except InputError as error:
            faults.append(f"job {name}: {error}")
    if not faults:
        taken = _FOR_ANY_JOB.union(*(COMMANDS[job.command].keys for job in jobs.values()))
        faults = [f"no job's command takes {key!r}." for key in shared if key not in taken]
    if faults:
        raise InputError(f"{path} was not run:" + "".join(f"\n  {fault}" for fault in faults))
    return jobs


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
    command = str(settings.get("command", "solve" if "links" in settings else "paths"))
    if command not in COMMANDS:
        raise InputError(
            f"the command is one of {', '.join(COMMANDS)}.{suggest(command, COMMANDS)}"
        )
    keys = [*COMMANDS[command].keys, "quiet"]
    if unknown := sorted(own.keys() - {*_FOR_ANY_JOB, *keys}):
        raise InputError(
            " ".join(f"{command} has no key {key!r}.{_suggest(key, keys)}" for key in unknown)
        )
    replaced = {key for keys in _ALTERNATIVES if keys & own.keys() for key in keys - own.keys()}
    settings = {
        key: value for key, value in settings.items() if key in keys and key not in replaced
    }

    for key in settings.keys() & {*_FILES, "fronts", "output", "cache_dir"}:
        if isinstance(settings[key], str):
            text = settings[key].replace("{name}", name) if key == "output" else settings[key]
            settings[key] = base / Path(text).expanduser()
        elif key not in ("fares", "costs"):
            raise InputError(f"{key} is a path, in quotes.")
    for side in settings.keys() & SIDES:
        settings[side] = _side(settings[side], base, earlier)
    for key in settings.keys() & {"feeds", "streets"}:
        settings[key] = [_rebased(source, base) for source in as_list(settings[key])]
    if "scenario" in settings:
        settings["scenario"] = rebased(settings["scenario"], base)
    job = Job(command, settings)
    if "date" in settings:
        job = _dated(job, Period.parse({"date": settings["date"]}).date)
    job.check()

    allowed = {"{date}"} if settings.keys() & {"feeds", "after"} else set()
    output = job.output.relative_to(base) if job.output.is_relative_to(base) else job.output
    for field in set(re.findall(r"\{\w*\}", str(output))) - allowed:
        raise InputError(f"output cannot hold {field}; it takes {{name}}, and {{date}} with feeds.")
    feeds = [place for _, place in locate(settings["feeds"])] if "feeds" in settings else []
    for file in [*feeds, *settings.get("streets", ()), *(settings.get(key) for key in _FILES)]:
        if isinstance(file, Path) and not file.is_dir():
            with opened(file):
                pass
    id_columns = strings(settings.get("id_column", ()))
    files = [settings[key] for key in ["origins", "destinations"] if key in settings]
    encoding, located = settings.get("encoding"), "fronts" not in settings
    tables = [read_place_table(file, encoding, id_columns, located=located) for file in files[:-1]]
    # `access` lists no destinations unless they are its origins too, so those need no ids.
    unlisted = command == "access" and located and settings.keys() & {"origins", "from", "grid"}
    needs = {"located": located, "needs_ids": not (unlisted and "destinations" in settings)}
    tables += [read_place_table(file, encoding, id_columns, **needs) for file in files[-1:]]
    check_id_columns(tables, id_columns)
    return job


def _rebased(source: Any, base: Path) -> Any:
    """Resolve the path of a feed or an extract against the folder of the config file."""
    if isinstance(source, dict) and isinstance(source.get("path"), str):
        return {**source, "path": _rebased(source["path"], base)}
    return (
        base / Path(source).expanduser()
        if isinstance(source, str) and not is_url(source)
        else source
    )


def _side(given: Any, base: Path, earlier: Mapping[str, Job]) -> Path:
    """Return the output of the earlier job that has this name, or else the folder that has."""
    if given in list(earlier):
        return earlier[given].output
    if not isinstance(given, str) or not (folder := base / Path(given).expanduser()).is_dir():
        if any(is_same(base / str(given), job.output) for job in earlier.values()):
            return base / given
        raise InputError(
            f"{given!r} is neither an earlier job nor a folder.{suggest(str(given), earlier)}"
        )
    return folder


def _with_sides(job: Job, jobs: Mapping[str, Job], written: Mapping[str, Job]) -> Job:
    """Give a comparison the folders that its jobs wrote, and never what an older run left there."""
    settings = dict(job.settings)
    for side, (name, other) in product(SIDES, jobs.items()):
        if is_same(job.settings[side], other.output):
            if name not in written:
                raise InputError(f"Job {name} wrote no result, so there is nothing to compare.")
            settings[side] = written[name].output
    if "{date}" in str(job.output):
        date = read_result(settings["after"]).run["options"]["date"]
        settings["output"] = str(job.output).replace("{date}", str(date))
    return Job(job.command, settings)


def _date(job: Job, feeds: Feeds) -> dt.date:
    """Return the date of a job that names none: that of its datetime, or else the busiest."""
    options = COMMANDS[job.command].options.parse(job.options)
    assert isinstance(options, Period)
    return options.in_zone(feeds.timezone).date or feeds._coverage.busiest()


def _dated(job: Job, date: Any) -> Job:
    """Fix a job's date, so that a run that passes midnight keeps to one `today`."""
    output = (
        {"output": str(job.output).replace("{date}", str(date))} if "output" in job.settings else {}
    )
    return Job(job.command, {**job.settings, "date": date, **output})


def _feeds(job: Job, loaded: list[tuple[Any, Feeds]]) -> Feeds | None:
    """Load a job's feeds unless an earlier job did, so that all use one version of a download."""
    if "feeds" not in job.settings:
        return None
    options = Loading.parse({name: job.settings.get(name) for name in Loading.fields})
    key = job.settings["feeds"], options
    if not any(key == known for known, _ in loaded):
        loaded.append((key, Feeds(*key)))
    return next(feeds for known, feeds in loaded if known == key)
