"""gtfs-mosp finds every Pareto-optimal transit path in a GTFS feed.

The names in `__all__` are the public API; everything else is private. They are imported on first
use, so that the command line starts quickly. Editors and type checkers read `__init__.pyi`.
"""

from importlib import import_module
from typing import Any

from gtfs_mosp.commands import FUNCTIONS, declared
from gtfs_mosp.common.version import __version__ as __version__

_MODULES = {
    **{function: f"commands.{name}.run" for name, function in FUNCTIONS.items()},
    **dict.fromkeys(["FrontTooLargeError", "InputError", "RunError"], "common.errors"),
    **dict.fromkeys(["Feeds", "load_feeds"], "prepare.feeds"),
    **dict.fromkeys(["Result", "read_result", "write_map"], "commands.result"),
    "compile_kernels": "commands.compile",
    "run_config": "jobs.config",
}

__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    declared()  # Messages can then spell the options of any command.
    globals()[name] = getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
