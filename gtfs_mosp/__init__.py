"""gtfs-mosp finds every Pareto-optimal transit path in a GTFS feed.

The names in `__all__` are the public API; everything else is private. They are imported on first
use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gtfs_mosp.common.errors import FrontTooLargeError, InputError, RunError

if TYPE_CHECKING:
    # This generated stub spells out the options of each function that takes `**options`.
    from gtfs_mosp._signatures import (
        build_network,
        compare_results,
        compute_access,
        compute_isochrones,
        compute_matrix,
        find_paths,
        inspect_feeds,
        load_feeds,
        solve,
    )
    from gtfs_mosp.commands.compile import compile_kernels
    from gtfs_mosp.commands.config import run_config
    from gtfs_mosp.commands.feeds import Feeds
    from gtfs_mosp.commands.result import Result, read_result, write_map

__version__ = "0.3.0"

__all__ = [
    "Feeds",
    "FrontTooLargeError",
    "InputError",
    "Result",
    "RunError",
    "build_network",
    "compare_results",
    "compile_kernels",
    "compute_access",
    "compute_isochrones",
    "compute_matrix",
    "find_paths",
    "inspect_feeds",
    "load_feeds",
    "read_result",
    "run_config",
    "solve",
    "write_map",
]

_MODULES = {
    "Feeds": "commands.feeds",
    "Result": "commands.result",
    "build_network": "commands.network",
    "compare_results": "commands.compare",
    "compile_kernels": "commands.compile",
    "compute_access": "commands.access",
    "compute_isochrones": "commands.isochrones",
    "compute_matrix": "commands.matrix",
    "find_paths": "commands.paths",
    "inspect_feeds": "commands.inspect",
    "load_feeds": "commands.feeds",
    "read_result": "commands.result",
    "run_config": "commands.config",
    "solve": "commands.solve",
    "write_map": "commands.result",
}


def _load(name: str) -> Any:
    """Import a public name on its first use."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
    return globals()[name]


if not TYPE_CHECKING:  # A type checker that saw this would accept any misspelt name.
    __getattr__ = _load


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
