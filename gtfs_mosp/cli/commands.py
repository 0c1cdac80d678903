"""This module makes a click command of each declaration. It imports what is slow only to run."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import click

from gtfs_mosp.commands.declaration import Command, Input
from gtfs_mosp.options.usage import flag
from gtfs_mosp.options.values import REPEATS, strings

QUIET = click.Option(["-q", "--quiet"], is_flag=True, help="Print only warnings and errors.")


def as_click(command: Command) -> click.Command:
    """Return the command as the command line offers it."""
    parameters = [*map(_parameter, command.inputs), *[QUIET] * bool(command.output)]
    parameters += flags_of(command.fields)
    callback = partial(_run, command)
    return click.Command(command.name, callback=callback, params=parameters, help=command.help)


def flags_of(fields: Mapping[str, Any]) -> Iterator[click.Option]:
    """Yield a flag for each field of some options, whose model validates the values later."""
    for name, field in fields.items():
        default = f" [default: {','.join(strings(field.default))}]" if field.default else ""
        is_switch, repeats = field.default is False, REPEATS in field.metadata
        yield click.Option(
            [flag(name)],
            is_flag=is_switch or None,
            multiple=not is_switch,
            callback=None if is_switch or repeats else _last_given,
            metavar=field.title,
            help=f"{field.description}{default}",
        )


def _parameter(one: Input) -> click.Parameter:
    if not one.help:
        count = -1 if one.repeats else 1
        return click.Argument([one.key], one.required, metavar=one.metavar, nargs=count)
    return click.Option(
        [*["-o"] * (one.key == "output"), flag(one.key)],
        is_flag=one.kind in ("switch", "display") or None,
        multiple=one.repeats,
        required=one.required and not one.parameter,
        metavar=one.metavar or None,
        help=one.help,
    )


def _last_given(_: click.Context, option: click.Parameter, given: tuple[str, ...]) -> str | None:
    """Return the value of a flag that does not repeat, and warn if it overrides another."""
    if len(set(given)) > 1:
        advice = " Join several values with commas." * (option.metavar == "LIST")
        name = option.opts[0]
        click.echo(
            f"Warning: {name} is given more than once, and only the last counts.{advice}", err=True
        )
    return given[-1] if given else None


def _run(command: Command, /, **values: Any) -> None:
    from gtfs_mosp.cli import terminal

    given = {name: value for name, value in values.items() if value not in (None, False, ())}
    displays = [one.key for one in command.inputs if one.kind == "display"]
    switches = {key for key in displays if given.pop(key, False)}
    with terminal.reporting(given.get("quiet", False)):
        from gtfs_mosp.cli.display import show_result
        from gtfs_mosp.jobs.job import Job

        job = Job(command, given)
        made = job.run()
        if not isinstance(made, Path):
            show_result(job, made, switches)
        elif not job.quiet:
            click.echo(made)
