"""This module loads feeds once for many queries."""

import datetime as dt
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.text import counted
from gtfs_mosp.feed.stops import PLATFORM
from gtfs_mosp.options import Loading
from gtfs_mosp.prepare.scenarios import read_scenarios, report_scenarios
from gtfs_mosp.prepare.sources import Sources
from gtfs_mosp.prepare.store import FeedStore
from gtfs_mosp.results.columns import to_frame
from gtfs_mosp.results.feed_tables import route_table, stop_layer
from gtfs_mosp.results.record import Record
from gtfs_mosp.tables.problems import refuse_faults

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_FIXED = Loading.fields.keys() - {"strict"}


class Feeds:
    """This holds the GTFS feeds that `load_feeds` read. Pass it wherever feeds are expected."""

    def __init__(self, sources: Sources, options: Loading) -> None:
        self._store = FeedStore(sources, options)

    def __repr__(self) -> str:
        names, region = ", ".join(one["name"] for one in self._store.inputs), self._store.region
        stops = counted(int((region.stops.location_type == PLATFORM).sum()), "stop")
        dates = "{} to {}".format(*self.dates) if self.dates else "no dates"
        return f"<Feeds {names}: {stops}, {counted(len(region.routes), 'route')}, {dates}>"

    @cached_property
    def stops(self) -> "GeoDataFrame":
        """This table has a row for each stop and station, as from `inspect_feeds`."""
        return stop_layer(self._store.region).frame()

    @cached_property
    def routes(self) -> pd.DataFrame:
        """This table has a row for each route, as from `inspect_feeds`."""
        return to_frame(route_table(self._store.region, self._store.busiest_day))

    @property
    def dates(self) -> tuple[dt.date, dt.date] | None:
        """These are the first and the last date on which any trip runs, or None if none does."""
        spans = map(self._store.coverage.dates, range(len(self._store.inputs)))
        ends = [date for span in spans for date in span or ()]
        return (min(ends), max(ends)) if ends else None

    @property
    def timezone(self) -> str:
        """This is the time zone of all times in queries and results, which is the first feed's."""
        return self._store.timezone


def store_of(feeds: Feeds) -> FeedStore:
    """Return what loaded feeds hold, which is no part of the public API."""
    return feeds._store  # noqa: SLF001


@Loading.document
def load_feeds(feeds: Sources, **options: Any) -> Feeds:
    """Read GTFS zips, folders or data frames, to query them many times."""
    loaded = Feeds(feeds, Loading.parse(options))
    store_of(loaded).warnings  # noqa: B018 - This logs the problems of the feeds, once.
    return loaded


def with_loading(feeds: Sources | Feeds, options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options of a query, together with those that its feeds were loaded with."""
    given = {name: value for name, value in options.items() if value is not None}
    if not isinstance(feeds, Feeds):
        return given
    if late := sorted(given.keys() & _FIXED):
        raise InputError(f"These feeds are loaded already. Give {late[0]} to load_feeds.")
    return vars(store_of(feeds).options) | given


def open_feeds(
    feeds: Sources | Feeds, options: Loading, record: Record, *, quiet: bool = False
) -> FeedStore:
    """Load feeds unless they are loaded, and add their files and problems to the record.

    If the options name scenarios, return a changed copy of the feeds.
    """
    scenarios = read_scenarios(options)
    with record.timing("load"):
        loaded = store_of(feeds if isinstance(feeds, Feeds) else Feeds(feeds, _loading(options)))
    if options.strict:
        refuse_faults(loaded.region.problems)
    record.inputs += loaded.inputs
    record.problems += loaded.region.problems
    for warning in () if quiet else loaded.warnings:
        record.warn(warning, quietly=True)
    if scenarios:
        with record.timing("scenario"):
            blocks = getattr(options, "stay_seated", None) == "blocks"
            loaded, applied = loaded.under(scenarios, blocks)
        report_scenarios(scenarios, applied, options.strict, record)
    return loaded


def _loading(options: Loading) -> Loading:
    """Keep only those of a command's options that say how feeds are loaded."""
    return Loading.parse({name: getattr(options, name) for name in Loading.fields})
