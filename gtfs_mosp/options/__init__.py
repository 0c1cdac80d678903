"""The options that several commands share are defined here, for the API, flags and configs."""

# ruff: noqa: F401 - Other packages import these names from here.

from gtfs_mosp.options.base import Options
from gtfs_mosp.options.groups import (
    CRITERIA,
    Caching,
    Drawing,
    Loading,
    Locating,
    Memory,
    Period,
    Reading,
    Saving,
    Selection,
    Sharing,
    Walking,
)
from gtfs_mosp.options.search import TABLES, DayOptions, NetworkOptions, PathOptions
from gtfs_mosp.options.vehicles import vehicle_criteria
