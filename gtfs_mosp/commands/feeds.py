"""This module loads feeds once for many queries, and keeps what is built from them."""

import copy
import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import pandas as pd

from gtfs_mosp.commands.report import Report, announce
from gtfs_mosp.commands.scenarios import read_scenarios, report_scenarios, scenario_key
from gtfs_mosp.commands.sources import Sources, fetched, locate
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.text import counted
from gtfs_mosp.feed.stops import PLATFORM
from gtfs_mosp.network import cache
from gtfs_mosp.network.calendar import Coverage, find_coverage
from gtfs_mosp.network.region import Region, read_region
from gtfs_mosp.options import Loading
from gtfs_mosp.scenarios.apply import Applied, apply_scenarios
from gtfs_mosp.scenarios.documents import Scenario
from gtfs_mosp.tables.problems import refuse_faults

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from gtfs_mosp.commands.result import Result

Entry = TypeVar("Entry")

_REMEMBERED = 4
_FIXED = Loading.fields.keys() - {"strict"}


class _Changed(NamedTuple):
    """This holds what some scenarios make of the feeds, and what has been built from that."""

    applied: Applied
    built: dict[type, list[tuple[Any, Any]]]


class Feeds:
    """This holds the GTFS feeds that `load_feeds` read. Pass it wherever feeds are expected."""

    def __init__(self, sources: Sources, options: Loading) -> None:
        self._options = options
        with fetched(locate(sources), options) as found:
            self._inputs = [entry for entry, _ in found]
            self._key: tuple[Any, ...] = (
                [[entry["name"], entry["sha256"]] for entry in self._inputs],
                options.encoding,
            )
            files = [(entry["name"], path, entry["path"]) for entry, path in found]
            self._region = cache.fetch(
                Region, self._key, lambda: read_region(files, options.encoding), options
            )
        self._built: dict[type, list[tuple[Any, Any]]] = {}
        self._original: Feeds | None = None  # These two are set only under a scenario.
        self._changed_links: pd.DataFrame | None = None

    def __repr__(self) -> str:
        names, region = ", ".join(entry["name"] for entry in self._inputs), self._region
        stops = counted(int((region.stops.location_type == PLATFORM).sum()), "stop")
        dates = "{} to {}".format(*self.dates) if self.dates else "no dates"
        return f"<Feeds {names}: {stops}, {counted(len(region.routes), 'route')}, {dates}>"

    @cached_property
    def stops(self) -> "GeoDataFrame":
        """This table has a row for each stop and station, as from `inspect_feeds`."""
        return self._inspection.stops

    @cached_property
    def routes(self) -> pd.DataFrame:
        """This table has a row for each route, as from `inspect_feeds`."""
        return self._inspection.routes

    @property
    def dates(self) -> tuple[dt.date, dt.date] | None:
        """These are the first and the last date on which any trip runs, or None if none does."""
        spans = map(self._coverage.dates, range(len(self._inputs)))
        ends = [date for span in spans for date in span or ()]
        return (min(ends), max(ends)) if ends else None

    @property
    def timezone(self) -> str:
        """This is the time zone of all times in queries and results, which is the first feed's."""
        return self._region.feeds[0]["timezone"]

    @cached_property
    def _inspection(self) -> "Result":
        from gtfs_mosp.commands.inspect import inspect_feeds  # It takes feeds, and so imports them.

        return inspect_feeds(self, routes=True, strict=False)

    @cached_property
    def _warnings(self) -> list[str]:
        return announce(self._region.problems, self._options.strict)

    @property
    def _as_loaded(self) -> "Feeds":
        """These are the feeds without any scenario. They keep what no scenario changes."""
        return self._original or self

    @property
    def _coverage(self) -> Coverage:
        """This is the service as it was loaded, so that no scenario moves the default date."""
        feeds = self._as_loaded
        return feeds._derive(Coverage, None, lambda: find_coverage(feeds._region))

    def _under(self, scenarios: Sequence[Scenario], blocks: bool) -> tuple["Feeds", Applied]:
        """Return a copy of these feeds with the changes of some scenarios, and what those did.

        A loop may try any number of dicts, so only the networks of files are kept on disk.
        """
        key = scenario_key(scenarios), blocks
        applied, built = self._remember(
            _Changed, key, lambda: _Changed(apply_scenarios(self._region, scenarios, blocks), {})
        )
        changed = copy.copy(self)
        changed._original, changed._key, changed._built = self, (*self._key, key), built
        changed._region, changed._changed_links = applied.region, applied.links
        if not all(scenario.path for scenario in scenarios):
            changed._options = self._options.model_copy(update={"no_cache": True})
        return changed, applied

    def _derive(self, kind: type[Entry], key: Any, build: Callable[[], Entry]) -> Entry:
        """Get something made from these feeds out of memory or the disk cache, or build it."""
        return self._remember(
            kind, key, lambda: cache.fetch(kind, [self._key, key], build, self._options)
        )

    def _remember(self, kind: type[Entry], key: Any, build: Callable[[], Entry]) -> Entry:
        """Get an entry from memory, or build it. The few last used of each kind are kept."""
        recent = self._built.get(kind, [])
        if recent and recent[0][0] == key:
            return recent[0][1]
        found = next((pair for pair in recent if pair[0] == key), None) or (key, build())
        self._built[kind] = [found, *(pair for pair in recent if pair is not found)][:_REMEMBERED]
        return found[1]


@Loading.document
def load_feeds(feeds: Sources, **options: Any) -> Feeds:
    """Read GTFS zips or folders, to query them many times."""
    loaded = Feeds(feeds, Loading.parse(options))
    loaded._warnings  # noqa: B018 - This logs the problems of the feeds, once.
    return loaded


def with_loading(feeds: Sources | Feeds, options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options of a query, together with those that its feeds were loaded with."""
    given = {name: value for name, value in options.items() if value is not None}
    if not isinstance(feeds, Feeds):
        return given
    if late := sorted(given.keys() & _FIXED):
        raise InputError(f"These feeds are loaded already. Give {late[0]} to load_feeds.")
    return vars(feeds._options) | given


def open_feeds(
    feeds: Sources | Feeds, options: Loading, report: Report, *, quiet: bool = False
) -> Feeds:
    """Load feeds unless they are loaded, and add their files and problems to the report.

    If the options name scenarios, return a changed copy of the feeds.
    """
    scenarios = read_scenarios(options)
    with report.timing("load"):
        loaded = feeds if isinstance(feeds, Feeds) else Feeds(feeds, _loading(options))
    if options.strict:
        refuse_faults(loaded._region.problems)
    report.inputs += loaded._inputs
    report.problems += loaded._region.problems
    if not quiet:
        report.warnings += loaded._warnings
    if scenarios:
        with report.timing("scenario"):
            blocks = getattr(options, "stay_seated", None) == "blocks"
            loaded, applied = loaded._as_loaded._under(scenarios, blocks)
        report_scenarios(scenarios, applied, options.strict, report)
    return loaded


def _loading(options: Loading) -> Loading:
    """Keep only those of a command's options that say how feeds are loaded."""
    return Loading.parse({name: getattr(options, name) for name in Loading.fields})
