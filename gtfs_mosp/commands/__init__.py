"""This package has a folder for each command, and this module is their registry.

A command's folder declares it as `COMMAND`, and its `run.py` has its function. Flags, config keys,
public names and the wording of messages all follow from those two.
"""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from gtfs_mosp.common.spelling import declare, declare_functions

if TYPE_CHECKING:
    from gtfs_mosp.commands.declaration import Command

FUNCTIONS = {
    "paths": "find_paths",
    "matrix": "compute_matrix",
    "access": "compute_access",
    "isochrones": "compute_isochrones",
    "service": "measure_service",
    "assign": "assign_demand",
    "compare": "compare_results",
    "report": "write_report",
    "network": "build_network",
    "export": "write_gtfs",
    "solve": "solve",
    "inspect": "inspect_feeds",
}
"""This has each command's folder and its function. A config runs the first unless it says."""

declare_functions(FUNCTIONS)


@cache
def declared() -> dict[str, "Command"]:
    """Return the declaration of every command. This imports their options and nothing more."""
    commands = [
        import_module(f"{__name__}.{name}").COMMAND._replace(name=name) for name in FUNCTIONS
    ]
    for flag in (one.key for command in commands for one in command.inputs if one.help):
        declare(flag, ())
    return {command.name: command for command in commands}
