"""This module is the command line: the declared commands, and three that make no result."""

import sys
from contextlib import suppress
from pathlib import Path

import click

from gtfs_mosp.cli.arguments import Group
from gtfs_mosp.cli.commands import QUIET, as_click, flags_of
from gtfs_mosp.commands import declared
from gtfs_mosp.common.version import __version__
from gtfs_mosp.options.background import Background


@click.group(
    cls=Group,
    commands=list(map(as_click, declared().values())),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="gtfs-mosp")
def main() -> None:
    """Every Pareto-optimal transit path in a GTFS feed.

    A FEED is a GTFS zip or folder. Start with `gtfs-mosp inspect FEED`.
    """


@main.command(params=[QUIET])
@click.argument("config", metavar="CONFIG.toml")
def run(config: str, quiet: bool) -> None:
    """Run the jobs of a config file."""
    from gtfs_mosp.cli import terminal

    with terminal.reporting() as messages:
        from gtfs_mosp.common.text import Screen
        from gtfs_mosp.jobs.config import read_jobs, run_jobs

        jobs = read_jobs(Path(config), quiet)
        outcomes = run_jobs(jobs)
        if not all(job.quiet for job in jobs.values()):
            if messages.has_left_out:
                terminal.say("Warnings that several jobs share were shown only for the first.")
            names = ["name", "command", "status", "output"]
            rows = outcomes[names].to_dict("records")
            terminal.show("\n".join(Screen(terminal.console().width).table(rows, names)))
    statuses = set(outcomes.status)
    sys.exit(
        terminal.FAILURE if "failed" in statuses else terminal.BAD_INPUT * ("refused" in statuses)
    )


@main.command("map", params=[*flags_of(Background.fields), QUIET])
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


@main.command("compile", params=[QUIET])
def compile_(quiet: bool) -> None:
    """Compile the searches now, as for a container image or a cluster's workers."""
    from gtfs_mosp.cli import terminal

    with terminal.reporting(quiet):
        from gtfs_mosp.commands.compile import compile_kernels

        compile_kernels()
        if not quiet:
            click.echo("The searches are compiled for this machine.")
