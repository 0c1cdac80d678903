"""This module defines the commands. Each imports what is slow to import only when it runs."""

import json
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from gtfs_mosp import __version__
from gtfs_mosp.cli.arguments import Group
from gtfs_mosp.options import (
    AccessOptions,
    CompareOptions,
    InspectOptions,
    IsochroneOptions,
    MatrixOptions,
    NetworkOptions,
    Options,
    PathOptions,
    Saving,
    SolveOptions,
)
from gtfs_mosp.options.background import Background
from gtfs_mosp.options.usage import flag
from gtfs_mosp.options.values import REPEATS, strings

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def _options_of(*models: type[Options]) -> Decorator:
    """Give a command a flag for each field of the models, which validate the values later."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        fields = [item for model in models for item in model.fields.items()]
        for name, field in reversed(fields):
            default = f" [default: {','.join(strings(field.default))}]" if field.default else ""
            is_switch, repeats = field.default is False, REPEATS in field.metadata
            command = click.option(
                flag(name),
                is_flag=is_switch or None,
                multiple=not is_switch,
                callback=None if is_switch or repeats else _last_given,
                metavar=field.title,
                help=f"{field.description}{default}",
            )(command)
        return command

    return decorate


def _last_given(_: click.Context, option: click.Parameter, given: tuple[str, ...]) -> str | None:
    """Return the value of a flag that does not repeat, and warn if it overrides another."""
    if len(set(given)) > 1:
        advice = " Join several values with commas." * (option.metavar == "LIST")
        name = option.opts[0]
        click.echo(
            f"Warning: {name} is given more than once, and only the last counts.{advice}", err=True
        )
    return given[-1] if given else None


def _places(thing: str, every: str) -> Decorator:
    """Give a command --from and --to."""
    start = click.option("--from", metavar=thing, multiple=True, help="An origin; may repeat.")
    end = click.option(
        "--to", metavar=thing, multiple=True, help=f"A destination; may repeat. [default: {every}]"
    )
    return lambda command: start(end(command))


def _place_files(command: Callable[..., Any]) -> Callable[..., Any]:
    for name in ["destinations", "origins"]:
        text = f"A table of {name}: stop_id, or points or polygons with an id."
        command = click.option(f"--{name}", metavar="FILE", help=text)(command)
    return command


_feeds = click.argument("feeds", metavar="FEED...", nargs=-1, required=True)
_quiet = click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors.")


def _output(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command that writes a result its --output and --quiet."""
    text = "The folder for the result."
    return click.option("-o", "--output", metavar="DIR", required=True, help=text)(_quiet(command))


def _output_or_look(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command that can just print its answer --all, --quiet and an optional --output."""
    every = click.option(
        "--all", is_flag=True, help="Print every path, also those off the shortlist."
    )
    text = "The folder for the result. Without it the answer is only printed."
    return click.option("-o", "--output", metavar="DIR", help=text)(every(_quiet(command)))


def _given(values: dict[str, Any]) -> dict[str, Any]:
    """Keep the values of the flags that the user typed."""
    return {name: value for name, value in values.items() if value not in (None, False, ())}


def _run_job(command: str, values: dict[str, Any]) -> None:
    from gtfs_mosp.cli import display, terminal

    with terminal.reporting(values["quiet"]):
        from gtfs_mosp.commands.jobs import Job

        everything = values.pop("all", False)
        job = Job(command, _given(values), saves=values["output"] is not None)
        result = job.run()
        if "estimate" in result.run or not job.saves or (result.tables and not job.quiet):
            display.show_result(result, job.output if job.saves else None, everything)


@click.group(
    cls=Group, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="gtfs-mosp")
def main() -> None:
    """Every Pareto-optimal transit path in a GTFS feed.

    A FEED is a GTFS zip or folder. Start with `gtfs-mosp inspect FEED`.
    """


@main.command()
@_feeds
@_places("PLACE", "every stop")
@_place_files
@_output_or_look
@click.option("--map", is_flag=True, help="Also write map.html, to explore the fronts.")
@_options_of(PathOptions, Saving)
def paths(**values: Any) -> None:
    """Pareto paths, with their legs and geometry.

    A PLACE is a stop id, a station id, a stop name, or lat,lon.
    """
    _run_job("paths", values)


@main.command()
@_feeds
@_place_files
@_places("PLACE", "every stop")
@_output
@_options_of(MatrixOptions)
def matrix(**values: Any) -> None:
    """Many to many, streamed and resumable.

    Origins and destinations are every stop unless given. The same command resumes a broken run.
    """
    _run_job("matrix", values)


@main.command()
@click.argument("feeds", metavar="[FEED]...", nargs=-1)
@_place_files
@click.option("--from", metavar="PLACE", multiple=True, help="An origin; may repeat.")
@click.option(
    "--fronts", metavar="DIR|FILE", help="A `matrix` result or a table of paths, in place of feeds."
)
@_output
@click.option("--map", is_flag=True, help="Also write map.html, a map of the zones.")
@_options_of(AccessOptions)
def access(**values: Any) -> None:
    """The opportunities that each zone reaches within budgets.

    A destination counts if one and the same path keeps within all of them. Origins and
    destinations are the same places if only one is given. The same command resumes a broken run.
    """
    _run_job("access", values)


@main.command()
@_feeds
@click.option("--from", metavar="PLACE", multiple=True, help="An origin; may repeat.")
@click.option("--origins", metavar="FILE", help="A table of origins.")
@_output
@click.option("--map", is_flag=True, help="Also write map.html, a map of the areas.")
@_options_of(IsochroneOptions, Saving)
def isochrones(**values: Any) -> None:
    """The area that a place reaches within budgets.

    There is a polygon for each origin and each combination of the budgets.
    """
    _run_job("isochrones", values)


@main.command()
@click.argument("before")
@click.argument("after")
@click.option(
    "-o", "--output", metavar="DIR", help="The folder for the result. Without it, only print."
)
@_quiet
@click.option("--map", is_flag=True, help="Also write map.html, a map of the changes.")
@_options_of(CompareOptions, Saving)
def compare(**values: Any) -> None:
    """What changed between two results.

    BEFORE and AFTER are folders that `paths`, `matrix` or `access` wrote.
    """
    _run_job("compare", values)


@main.command()
@_feeds
@_output
@_options_of(NetworkOptions, Saving)
def network(**values: Any) -> None:
    """The link-mode network: stops, links and transfers."""
    _run_job("network", values)


@main.command()
@click.argument("links")
@click.option("--transfers", metavar="FILE", help="A table of transfer attributes.")
@_places("NODE", "every node")
@_output_or_look
@_options_of(SolveOptions, Saving)
def solve(**values: Any) -> None:
    """Pareto paths in any table of links, without GTFS.

    LINKS is CSV or Parquet, with from_node, to_node, optional mode and link_id, and a column for
    each attribute.
    """
    _run_job("solve", values)


@main.command()
@_feeds
@click.option("--json", "as_json", is_flag=True, help="Print the report as JSON.")
@_options_of(InspectOptions)
def inspect(feeds: tuple[str, ...], as_json: bool, **values: Any) -> None:
    """What feeds hold, their dates and their problems; or their stops or routes."""
    from gtfs_mosp.cli import inspection, terminal

    with terminal.reporting():
        from gtfs_mosp.commands.inspect import inspect_feeds

        run = inspect_feeds(feeds, **_given(values)).run
        if as_json:
            click.echo(json.dumps(run, indent=2))
        else:
            inspection.show_inspection(run)


@main.command()
@click.argument("config", metavar="CONFIG.toml")
@_quiet
def run(config: str, quiet: bool) -> None:
    """Run the jobs of a config file."""
    from gtfs_mosp.cli import display, terminal

    with terminal.reporting():
        from gtfs_mosp.commands.config import read_jobs, run_jobs

        jobs = read_jobs(Path(config), quiet)
        outcomes = run_jobs(jobs)
        if not all(job.quiet for job in jobs.values()):
            display.show_outcomes(outcomes.to_dict("records"))
    statuses = set(outcomes.status)
    sys.exit(
        terminal.FAILURE if "failed" in statuses else terminal.BAD_INPUT * ("refused" in statuses)
    )


@main.command("map")
@click.argument("folder", metavar="DIR")
@click.option(
    "--serve",
    is_flag=True,
    help="Then serve the page to this machine, so that it can load OpenStreetMap's tiles.",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help="The port to serve on. [default: any free one]",
)
@_options_of(Background)
@_quiet
def map_(folder: str, serve: bool, port: int | None, quiet: bool, **tiles: str | None) -> None:
    """Write DIR/map.html from a saved result."""
    from gtfs_mosp.cli import terminal

    if port is not None and not serve:
        raise click.UsageError("--port needs --serve.")
    with terminal.reporting(quiet):
        from gtfs_mosp.commands.result import write_map
        from gtfs_mosp.explorer.server import PageServer

        page = write_map(folder, **tiles)
        if serve:
            with PageServer(page.read_bytes(), port or 0) as server, suppress(KeyboardInterrupt):
                click.echo(server.url)
                if not quiet:
                    terminal.say("Open that address in a browser. Press Ctrl-C to stop.")
                server.serve_forever()
        elif not quiet:
            click.echo(page)


@main.command("compile")
@_quiet
def compile_(quiet: bool) -> None:
    """Compile the searches now, as for a container image or a cluster's workers."""
    from gtfs_mosp.cli import terminal

    with terminal.reporting(quiet):
        from gtfs_mosp.commands.compile import compile_kernels

        compile_kernels()
        if not quiet:
            click.echo("The searches are compiled for this machine.")
