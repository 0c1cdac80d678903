"""This module reads transfers.txt and pathways.txt."""

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, firsts, lasts, pick
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.feed import walkability
from gtfs_mosp.feed.archive import Archive
from gtfs_mosp.feed.stops import positions_of
from gtfs_mosp.tables.problems import Kind
from gtfs_mosp.tables.table import Table

RECOMMENDED, TIMED, MINIMUM_TIME, FORBIDDEN, STAY_SEATED, REBOARD = range(6)
"""The values of a transfer's `type`."""

_WALKWAY, _STAIRS, _ESCALATOR, _LIFT, _EXIT_GATE = 1, 2, 4, 5, 7
_STEEPEST, _NARROWEST_M = 0.084, 0.8
"""A wheelchair needs a slope of at most 1 in 12, however that is rounded, and this width."""

_LONGEST_S = 10**6
_SEATED_GAP_M = 1000
_HELD_S = 300
"""How long the vehicle of a timed transfer is believed to wait for riders who walk to it."""


def read_transfers(
    archive: Archive,
    stops: pd.DataFrame,
    route_ids: pd.Series,
    trips: pd.DataFrame,
    calls: pd.DataFrame,
) -> pd.DataFrame:
    """Return the transfer rules.

    Each has a `stop`, a `route` and a `trip` after both `from_` and `to_`. Those that the rule
    leaves open are NONE. Its `seconds` are its `min_transfer_time`, or 0 if it has none.
    """
    ids = {"stop": stops.stop_id, "route": route_ids, "trip": trips.trip_id}
    keys = {f"{side}_{thing}": ids[thing] for thing in ids for side in ["from", "to"]}
    names = [f"{key}_id" for key in keys]
    table = archive.table("transfers", ["transfer_type"], [*names, "min_transfer_time"])
    table.drop_repeats(*table.names)
    rules = pd.DataFrame({key: table.lookup(f"{key}_id", known) for key, known in keys.items()})

    dangling = np.zeros(len(table), bool)
    for key in keys:
        unknown = (rules[key] == NONE).to_numpy() & ~table.blank(f"{key}_id") & ~dangling
        table.report(Kind.unknown_reference, unknown, f"{key}_id")
        dangling |= unknown

    kind = table.integers("transfer_type", most=5)
    kind[table.blank("transfer_type")] = RECOMMENDED
    seconds = np.ceil(table.numbers("min_transfer_time"))
    has_time = (seconds >= 0) & (seconds <= _LONGEST_S)
    untimed = (kind == MINIMUM_TIME) & ~has_time
    table.report(Kind.untimed_transfer, untimed, *names[:2], "min_transfer_time")
    rules["type"] = np.where(untimed, RECOMMENDED, kind)
    rules["seconds"] = np.where(has_time & (kind <= MINIMUM_TIME), seconds, 0).astype(np.int32)

    has_stops = (rules.from_stop != NONE) & (rules.to_stop != NONE)
    has_trips = (rules.from_trip != NONE) & (rules.to_trip != NONE)
    complete = (kind != NONE) & np.where(kind >= STAY_SEATED, has_trips, has_stops)
    table.report(Kind.incomplete_row, ~complete & ~dangling, "transfer_type", *names[:2])
    distant = (kind == STAY_SEATED) & (_gaps(rules, stops, calls) > _SEATED_GAP_M)
    table.report(Kind.distant_sequel, distant, "from_trip_id", "to_trip_id")
    return _walkable(rules, complete & ~dangling & ~distant, stops, table)


def _walkable(rules: pd.DataFrame, kept: Array, stops: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Return the kept rules, without any promise of a transfer that nobody could walk in its time.

    Such a transfer takes as long as its walk, or is dropped if its stops are far apart.
    """
    kind, seconds = rules.type.to_numpy(), rules.seconds.to_numpy()
    metres = walkability.metres_apart(stops, rules.from_stop.to_numpy(), rules.to_stop.to_numpy())
    allowed = np.where(kind == TIMED, np.maximum(seconds, _HELD_S), seconds)
    unfit = kept & (kind <= MINIMUM_TIME) & walkability.too_far(metres, allowed)
    distant = unfit & (metres > walkability.FARTHEST_M)
    hurried = unfit & ~distant & (kind != RECOMMENDED)
    shown = "from_stop_id", "to_stop_id", "min_transfer_time"
    table.report(Kind.distant_transfer, distant, *shown)
    table.report(Kind.hurried_transfer, hurried, *shown)
    return rules.assign(type=np.where(hurried, RECOMMENDED, kind))[kept & ~distant]


def _gaps(rules: pd.DataFrame, stops: pd.DataFrame, calls: pd.DataFrame) -> Array:
    """Return the metres from the end of each rule's first trip to the start of its second.

    They are NaN where a trip or a position is unknown.
    """
    trip, stop, ends = calls.trip.to_numpy(), calls.stop.to_numpy(), []
    for chosen, trips in [(lasts(trip), rules.from_trip), (firsts(trip), rules.to_trip)]:
        ends.append(pick(stop[chosen], pd.Index(trip[chosen]).get_indexer(trips)))
    return great_circle(*np.vstack([positions_of(stops), [np.nan, np.nan]])[ends])


def read_pathways(archive: Archive, stops: pd.DataFrame) -> pd.DataFrame:
    """Return the pathways, with one row for each direction.

    `length` is in metres. It and `seconds` are NaN where the feed gives none that can be true.
    """
    required = ["from_stop_id", "to_stop_id", "pathway_mode", "is_bidirectional"]
    optional = ["length", "traversal_time", "stair_count", "max_slope", "min_width"]
    table = archive.table("pathways", required, optional)
    start, end = (table.lookup(name, stops.stop_id) for name in required[:2])
    known = (start != NONE) & (end != NONE)
    table.report(Kind.unknown_reference, ~known, *required[:2])
    mode = table.integers("pathway_mode", 1, 7)
    length = _amounts(table, "length", table.numbers("length", fractional=True))
    seconds = _amounts(table, "traversal_time", table.numbers("traversal_time"))
    span = walkability.pathway_spans(stops, start, end)
    level = known & (mode == _WALKWAY)
    if unit := walkability.length_unit(length[level], seconds[level], span[level]):
        name, metres = unit
        length, measured = length * metres, np.flatnonzero(length > 0)
        cited = (f"{table.cite(int(row), 'length')} in {name}" for row in measured)
        table.problems.add(Kind.pathway_unit, table.file, len(measured), cited)

    faults = walkability.pathway_faults(length, seconds, span)
    table.report(Kind.distant_pathway, known & faults.distant, *required[:2])
    unfit = known & (faults.length | faults.seconds)
    table.report(Kind.unfit_pathway, unfit, "length", "traversal_time", *required[:2])
    known &= ~faults.distant
    forward = pd.DataFrame(
        {
            "from_stop": start,
            "to_stop": end,
            "length": np.where(faults.length, np.nan, length),
            "seconds": np.where(faults.seconds, np.nan, seconds),
            "inaccessible": _bars_wheelchairs(table, mode),
        }
    )
    both_ways = (table.integers("is_bidirectional", 0, 1) == 1) & (mode != _EXIT_GATE)
    backward = forward.assign(from_stop=end, to_stop=start)
    return pd.concat([forward[known], backward[known & both_ways]])


def _bars_wheelchairs(table: Table, mode: Array) -> Array:
    """Mark the pathways that have steps, or are too steep in either direction, or too narrow."""
    has_steps = np.nan_to_num(table.numbers("stair_count")) != 0
    slope = np.abs(table.numbers("max_slope", fractional=True))
    table.report(Kind.invalid_value, slope > 1, "max_slope")  # It is a ratio, and no percentage.
    width = _amounts(table, "min_width", table.numbers("min_width", fractional=True))
    is_steep = (slope > _STEEPEST) & (slope <= 1) & (mode != _LIFT)
    is_narrow = (width > 0) & (width < _NARROWEST_M)
    return np.isin(mode, [_STAIRS, _ESCALATOR]) | has_steps | is_steep | is_narrow


def _amounts(table: Table, name: str, numbers: Array) -> Array:
    """Return a column's numbers, with NaN for any that is negative or absurdly large."""
    sound = (numbers >= 0) & (numbers <= _LONGEST_S)
    table.report(Kind.invalid_value, ~sound & ~np.isnan(numbers), name)
    return np.where(sound, numbers, np.nan)
