"""This module says which function draws each kind of result."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from gtfs_mosp.plots.access import plot_access
from gtfs_mosp.plots.changes import plot_changes
from gtfs_mosp.plots.isochrones import plot_isochrones
from gtfs_mosp.plots.paths import plot_paths

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PLOTS: dict[str, Callable[..., "Axes"]] = {
    "paths": plot_paths,
    "access": plot_access,
    "isochrones": plot_isochrones,
    "compare": plot_changes,
}
"""`Result.plot` calls the function of its command with its layers, its run, axes and keywords."""
