"""Every option is defined here once, for the API, the command line and config files."""

# ruff: noqa: F401 - Other packages import these names from here.

from gtfs_mosp.options.access import AccessOptions
from gtfs_mosp.options.base import Options
from gtfs_mosp.options.budgets import BudgetOptions
from gtfs_mosp.options.commands import (
    TABLES,
    CompareOptions,
    InspectOptions,
    MatrixOptions,
    NetworkOptions,
    PathOptions,
    SolveOptions,
)
from gtfs_mosp.options.groups import (
    CRITERIA,
    Budget,
    Caching,
    Drawing,
    Loading,
    Period,
    Reading,
    Saving,
    Selection,
    Sharing,
    Walking,
)
from gtfs_mosp.options.isochrones import IsochroneOptions
from gtfs_mosp.options.keys import COMMANDS
