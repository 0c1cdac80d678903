"""This module leads from the feeds, pairs and options that a user gave to a search of the pairs."""

import datetime as dt
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.text import counted
from gtfs_mosp.inputs.pairs import (
    BAD_TIME,
    OK,
    SAME_PLACE,
    UNKNOWN_PLACE,
    Ends,
    PairTable,
    are_same,
    read_pairs,
)
from gtfs_mosp.inputs.place_files import PlaceTable
from gtfs_mosp.inputs.places import Place
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.specs import WalkSpec
from gtfs_mosp.options import PathOptions, Reading
from gtfs_mosp.prepare.backdrop import query_backdrop
from gtfs_mosp.prepare.bikes_allowed import bikes_run, warn_of_no_bike_runs
from gtfs_mosp.prepare.feeds import Feeds, open_feeds, with_loading
from gtfs_mosp.prepare.network import (
    choose_day,
    choose_network,
    warn_of_setting,
    warn_of_validity,
)
from gtfs_mosp.prepare.no_transit import warn_of_limit
from gtfs_mosp.prepare.pair_networks import (
    Slot,
    Timetables,
    beyond_service,
    choose_slots,
    first_moments,
)
from gtfs_mosp.prepare.pair_search import PairSearch, Schedule
from gtfs_mosp.prepare.places import Where, read_sources
from gtfs_mosp.prepare.pricing import Prices, read_prices
from gtfs_mosp.prepare.search import Chosen, prepare_network, report_network
from gtfs_mosp.prepare.sources import Sources
from gtfs_mosp.prepare.store import FeedStore
from gtfs_mosp.prepare.vehicles import choose_vehicles, report_vehicles
from gtfs_mosp.prepare.walking import choose_walks
from gtfs_mosp.prepare.warm_up import compile_general
from gtfs_mosp.results.record import Record
from gtfs_mosp.routing.pairs import PairQuery
from gtfs_mosp.routing.specs import VehicleSpec

PairSource: TypeAlias = str | PathLike[str] | pd.DataFrame


def open_pairs(
    feeds: Sources | Feeds,
    source: PairSource | PairTable,
    origins: Where | None,
    destinations: Where | None,
    kind: type[Chosen],
    given: Mapping[str, Any],
    record: Record,
) -> PairSearch[Chosen]:
    """Read the pairs, parse options of some kind, load the feeds, and find each pair's places."""
    pairs, options = _read(source, kind, with_loading(feeds, given), record)
    prices = read_prices(options, record)
    sources = read_sources({"origins": origins, "destinations": destinations}, options, record)
    loaded = open_feeds(feeds, options, record)
    options = options.in_zone(loaded.timezone)
    status, ends = np.full(len(pairs.table), OK, np.int8), {}
    for role, tables in sources.items():
        listed = _listed(loaded.region, tables, pairs.flag, options, record)
        ends[role] = own = pairs.ends(role[:-1], loaded.region, listed, record.warn)
        status[~own.is_known] = UNKNOWN_PLACE
        advice = f"An id must be among the --{role}." if listed else "`inspect --stops` finds ids."
        advice = f"{advice} {pairs.assumed}".strip()
        if pairs.assumed and not own.is_known.any():
            raise InputError(f"None of the {role} in {pairs.table.file} is known. {advice}")
        _report(pairs, ~own.is_known, f"an unknown {role[:-1]}", advice, options, record, role[:-1])
    record.add_problems(pairs.table.problems.records(), options.strict)
    status[(status == OK) & are_same(*ends.values())] = SAME_PLACE

    if options.needs_labels:
        compile_general()
    record.options |= {"from": [], "to": []}
    used = {role: own.used for role, own in ends.items()}
    walks = choose_walks(loaded, options, record, None, **used)
    vehicles = choose_vehicles(loaded, walks, options, record, None, **used)
    record.counts = {"pairs": len(status), **{role: len(own) for role, own in used.items()}}
    del used
    if pairs.time_columns:
        query, schedule = _by_timetable(
            loaded, walks, vehicles, pairs, ends, status, options, prices, record
        )
    else:
        options, clock, prepared = prepare_network(loaded, walks, vehicles, options, prices, record)
        query = PairQuery(prepared, clock, options, *(own.places for own in ends.values()))
        schedule = None
    if vehicles:
        used = {role: own.used for role, own in ends.items()}
        report_vehicles(query.prepared, used, options, record, schedule and schedule.networks())
    if options.no_transit:
        listed_ends = [own.place[status == OK] for own in ends.values()]
        warn_of_limit(options, query.origins, query.destinations, record, listed_ends)
    backdrop = query_backdrop(loaded, query, at_any_time=bool(schedule))
    places = ends["origins"], ends["destinations"]
    return PairSearch(options, pairs.ids, *places, status, query, schedule, backdrop)


def _read(
    source: PairSource | PairTable, kind: type[Chosen], given: dict[str, Any], record: Record
) -> tuple[PairTable, Chosen]:
    """Read the pairs, and then the options, since a column of times implies the timetable."""
    if isinstance(source, str | PathLike):
        source = Path(source)
        record.add_input("pairs", source)
    elif not isinstance(source, pd.DataFrame | PairTable):
        raise InputError(f"--pairs is a file or a data frame, and not a {type(source).__name__}.")
    encoding = Reading.parse({"encoding": given.get("encoding")}).encoding
    pairs = source if isinstance(source, PairTable) else read_pairs(source, encoding)
    if pairs.time_columns:
        has = f"{pairs.table.file} has the column {pairs.time_columns[0]}"
        if "window" in given or given.get("model") == "headway":
            flag = "--window" if "window" in given else "--model headway"
            raise InputError(f"{has}, which gives each pair its time. Leave out {flag}.")
        given = {"model": "timetable", **given}
    elif alike := [name for name in pairs.table.names if name.startswith(("depart", "arriv"))]:
        record.warn(
            f"The column {alike[0]} of {pairs.table.file} is not read. If it has each pair's time, "
            "name it depart or arrive."
        )
    return pairs, kind.parse(given)


def _listed(
    region: Region, sources: list[Any], flag: str, options: PathOptions, record: Record
) -> dict[str, Place]:
    """Return the places of some tables by their ids, both as written and as results have them."""
    listed: dict[str, Place] = {}
    for one in sources:
        if not isinstance(one, PlaceTable):
            raise InputError(
                f"{flag} has the ends of each trip, so leave out --from and --to. Its ids may "
                "refer to tables, which you give as --origins and --destinations."
            )
        for key, place in zip(one.table.text(one.key), one.places(region), strict=True):
            listed |= {key: place, place.id: place}
        record.add_problems(one.table.problems.records(), options.strict)
    return listed


def _report(
    pairs: PairTable,
    rows: Array,
    fault: str,
    advice: str,
    options: PathOptions,
    record: Record,
    *roles: str,
) -> None:
    """Warn of the marked rows, or refuse them if that is asked for."""
    if count := int(np.count_nonzero(rows)):
        found = f"There is {fault} in {counted(count, 'pair')}"
        text = f"{found}, first at {pairs.cite(int(rows.argmax()), *roles)}. {advice}"
        if options.strict:
            raise InputError(f"{text} Without --strict, such pairs are only marked.")
        record.warn(text)


def _times(
    pairs: PairTable, options: PathOptions, zone: str, record: Record
) -> tuple[Array, Array, Array]:
    """Return each pair's day and seconds, as in `Times`, and whether it is to arrive then."""
    table, default = pairs.table, options.depart if options.arrive is None else options.arrive
    departs, arrives = ~table.blank("depart"), ~table.blank("arrive")
    if (departs & arrives).all():
        raise InputError(f"{table.file} has both depart and arrive in every row. Remove one.")
    day, seconds = np.full((2, len(table)), NONE)
    for name, rows in [("depart", departs & ~arrives), ("arrive", arrives & ~departs)]:
        day[rows], seconds[rows] = (own[rows] for own in pairs.times(name, zone))
    is_blank = ~departs & ~arrives
    seconds[is_blank] = NONE if default is None else default
    forms = "Write 08:30, or 2026-03-10 08:30, outside the hour that is repeated in autumn."
    for rows, fault, advice in [
        (departs & arrives, "both a time to depart and one to arrive", "Give only one."),
        ((departs ^ arrives) & (seconds == NONE), "an unreadable or ambiguous time", forms),
        (is_blank & (default is None), "no time", "--depart or --arrive would fill blanks."),
    ]:
        _report(pairs, rows, fault, advice, options, record)
    if "date" in table.names and (day[seconds != NONE] == NONE).any():
        record.warn(
            f"The column date of {table.file} is not read. Put each date before its time, as in "
            "2026-03-10 08:30."
        )
    return day, seconds, np.where(is_blank, options.arrive is not None, arrives)


def _by_timetable(
    feeds: FeedStore,
    walks: WalkSpec,
    vehicles: VehicleSpec | None,
    pairs: PairTable,
    ends: Mapping[str, Ends],
    status: Array,
    options: PathOptions,
    prices: Prices,
    record: Record,
) -> tuple[PairQuery, Schedule]:
    """Schedule pairs that have times of their own, and mark the `status` of those with bad ones."""
    day, seconds, arrives = _times(pairs, options, feeds.timezone, record)
    status[(seconds == NONE) & (status != UNKNOWN_PLACE)] = BAD_TIME
    rows = np.flatnonzero(status == OK)
    if not options.date and len(rows) and (day[rows] != NONE).all():
        options = options.model_copy(update={"date": dt.date.fromordinal(day[rows].min())})
    clock = choose_day(feeds, options, record)
    day[day == NONE] = clock.date.toordinal()
    warn_of_setting(feeds.region, options, record)

    slot, start = np.zeros((2, len(status)), np.int32)
    start[rows] = first_moments(day[rows], seconds[rows], arrives[rows], options, clock.zone)
    is_beyond = np.zeros(len(status), bool)
    if not options.no_transit:
        # Runs may reach past midnight into a date that the feeds do not cover.
        rows = rows[~_check_dates(feeds, day[rows], record)]
        is_beyond[rows] = beyond_service(feeds, day[rows], start[rows], options.service_seconds)
    advice = "`gtfs-mosp inspect` gives their dates."
    _report(pairs, is_beyond, "a date that the feeds do not cover", advice, options, record)
    status[is_beyond] = BAD_TIME
    rows = np.flatnonzero(status == OK)
    slots, slot[rows] = choose_slots(day[rows], start[rows], arrives[rows], options, clock.zone)
    if options.carries_bikes:
        idle = [not bikes_run(feeds.region, options, one.clock, one.span) for one in slots]
        if count := int(np.array(idle, bool)[slot[rows]].sum()):
            warn_of_no_bike_runs(feeds.region, f"at the time of {counted(count, 'pair')}", record)
    # Workers on a cluster read and write no files.
    store = feeds.scratch() if getattr(options, "scheduler", None) else feeds
    timetables = Timetables(store, walks, vehicles, options, prices)
    with record.timing("network"):
        first = next((one for one in slots if timetables.priced(one)), None)
        if not first:  # Any network will tell which columns the tables have.
            usual = options.model_copy(update=dict.fromkeys(["date", "depart", "arrive"]))
            spec = choose_network(feeds, walks, usual, Record("", is_silent=True), prices)[1]
            first = Slot(spec.clock, spec.span, False)
        priced = timetables.priced(first)
    assert priced
    report_network(priced, clock, options, prices, record)
    places = (own.places for own in ends.values())
    query = PairQuery(priced.prepared, first.clock, first.options(options), *places)
    return query, Schedule(timetables, slots, slot, seconds, start)


def _check_dates(feeds: FeedStore, day: Array, record: Record) -> Array:
    """Mark the days that any feed covers, and warn of each of several feeds that lacks some."""
    region, is_covered = feeds.region, np.zeros(len(day), bool)
    for number, feed in enumerate(region.feeds):
        dates = feeds.coverage.dates(number) or (dt.date.max, dt.date.min)
        covers = (day >= dates[0].toordinal()) & (day <= dates[1].toordinal())
        is_covered |= covers
        if len(region.feeds) > 1 and (count := int(np.count_nonzero(~covers))):
            record.warn(f"{feed['name']} has no service on the dates of {counted(count, 'pair')}.")
    days = np.unique(day[is_covered]).tolist()
    for edge in sorted({*days[:1], *days[-1:]}):
        warn_of_validity(region, [], str(dt.date.fromordinal(edge)), record)
    return is_covered
