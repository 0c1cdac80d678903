"""Every option is defined here once, for the API, the command line and config files."""

# ruff: noqa: F401 - Other packages import these names from here.

from gtfs_mosp.options.base import Options
from gtfs_mosp.options.commands import (
    COMMANDS,
    TABLES,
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
    Saving,
    Selection,
    Sharing,
    Walking,
)
