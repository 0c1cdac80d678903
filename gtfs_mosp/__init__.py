"""Every Pareto-optimal transit path in a GTFS feed.

The names in `__all__` are the public API; everything else is private. They are imported on first
use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gtfs_mosp.common.errors import FrontTooLargeError, InputError, RunError

if TYPE_CHECKING:
    from gtfs_mosp.commands.config import run_config
    from gtfs_mosp.commands.feeds import Feeds, load_feeds
    from gtfs_mosp.commands.inspect import inspect_feeds
    from gtfs_mosp.commands.matrix import compute_matrix
    from gtfs_mosp.commands.network import build_network
    from gtfs_mosp.commands.paths import find_paths
    from gtfs_mosp.commands.result import Result, read_result, write_map
    from gtfs_mosp.commands.solve import solve

__version__ = "0.2.0"

__all__ = [
    "Feeds",
    "FrontTooLargeError",
    "InputError",
    "Result",
    "RunError",
    "build_network",
    "compute_matrix",
    "find_paths",
    "inspect_feeds",
    "load_feeds",
    "read_result",
    "run_config",
    "solve",
    "write_map",
]

_HOMES = {
    "Feeds": "commands.feeds",
    "Result": "commands.result",
    "build_network": "commands.network",
    "compute_matrix": "commands.matrix",
    "find_paths": "commands.paths",
    "inspect_feeds": "commands.inspect",
    "load_feeds": "commands.feeds",
    "read_result": "commands.result",
    "run_config": "commands.config",
    "solve": "commands.solve",
    "write_map": "commands.result",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
