"""This module carries out `close`. Each piece that is left of a trip becomes a trip of its own."""

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.text import some_of
from gtfs_mosp.feed.stops import stations_of
from gtfs_mosp.feed.transfers import REBOARD, STAY_SEATED
from gtfs_mosp.network.region import Region
from gtfs_mosp.scenarios.changes import Close
from gtfs_mosp.scenarios.copies import cut_out, inherited_rules, with_heirs
from gtfs_mosp.scenarios.corridors import find_shares
from gtfs_mosp.scenarios.edits import (
    Outcome,
    Tell,
    appended,
    replaced,
    route_ids,
    stops_of,
    tidied,
    updated,
)
from gtfs_mosp.scenarios.marks import links_of
from gtfs_mosp.scenarios.periods import find_affected, passes_in
from gtfs_mosp.scenarios.removal import keep_only
from gtfs_mosp.scenarios.seats import find_seated
from gtfs_mosp.scenarios.selection import running_trips, served_stops, trips_of_both
from gtfs_mosp.scenarios.series import series_of
from gtfs_mosp.scenarios.timetables import Timetable


def close(region: Region, change: Close, tell: Tell) -> Outcome:
    """End runs before a stretch, and start them again after it at their old times."""
    shares = find_shares(region, change, tell)
    region, affected = find_affected(region, shares, change.period, passes_in)
    region = _without_seats_across(region, change, shares, tell)
    trips = np.concatenate([table.trips for table, _ in affected])
    pieces = pd.concat([_pieces(table, closed) for table, closed in affected], ignore_index=True)
    pieces.index += len(region.trips)
    series = series_of(region, trips)
    changed = keep_only(region, trips, series[:0])
    if len(pieces):
        changed = _with_pieces(changed, region, pieces)
    changed = _without_new_seats(region, tidied(changed), trips, pieces)

    if len(barred := pieces.barred[pieces.barred != NONE]):
        names = some_of(region.stops.stop_name.take(barred).unique().tolist())
        tell(
            f"some runs now end where they let nobody off, or start where they take nobody on: "
            f"at {names}. Those bans stay as they are."
        )
    goes_on = series.trip.isin(pieces.trip)
    unserved = np.setdiff1d(
        served_stops(region, trips), served_stops(changed, running_trips(changed))
    )
    touched = {
        "routes": route_ids(region, trips),
        "runs_changed": int(series["count"][goes_on].sum()),
        **({} if goes_on.all() else {"runs_removed": int(series["count"][~goes_on].sum())}),
        "stops_unserved": region.stops.stop_id.take(unserved).tolist(),
    }
    links = [own for table, closed in affected for own in _closed_links(region, table, closed)]
    return Outcome(changed, touched, pd.concat(links))


def _pieces(table: Timetable, closed: Array) -> pd.DataFrame:
    """List the pieces of two or more calls that closed links leave of a pattern's trips.

    A piece leaves `delay` seconds after its trip did. It may have a new terminus that is `barred`.
    """
    row, edge = np.diff(np.pad(closed, [(0, 0), (1, 1)], constant_values=True)).nonzero()
    row, first, last = row[::2], edge[::2], edge[1::2]
    has_start, has_end = first == 0, last == len(table.links)
    pickup, drop_off = np.array([(call.pickup, call.drop_off) for call in table.calls]).T
    bans = [~(has_start | pickup[first]), ~(has_end | drop_off[last])]
    return pd.DataFrame(
        {
            "trip": table.trips[row],
            "pattern": table.pattern,
            "first": first,
            "until": last + 1,
            "last": last,
            "has_start": has_start,
            "has_end": has_end,
            "terminus": table.stops[last],
            "delay": table.times()[row, first, 1],
            "barred": np.select(bans, [table.stops[first], table.stops[last]], NONE),
        }
    )


def _with_pieces(region: Region, before: Region, pieces: pd.DataFrame) -> Region:
    """Add a trip for each piece, with the frequencies and the rules of the trip as it was."""
    numbers = pieces.groupby("trip").cumcount() + 1
    region = with_heirs(region, pieces.trip, [f"~{number}" for number in numbers])
    start = before.trips.start.to_numpy()[pieces.trip] + pieces.delay
    short = pieces[~pieces.has_end]
    signs = region.stops.stop_name.take(short.terminus).set_axis(short.index)
    trips = updated(region.trips, pieces.index, start=start)
    trips["headsign"] = trips.headsign.mask(trips.index.isin(short.index), signs)
    series = before.frequencies.merge(pieces[["trip", "delay"]].reset_index(names="heir"))
    region = appended(
        replaced(region, trips=trips),
        frequencies=series.assign(trip=series.heir, start=series.start + series.delay),
    )
    region = cut_out(region, before, pieces)
    return replaced(region, transfers=inherited_rules(region, pieces).reset_index(drop=True))


def _without_seats_across(
    region: Region, change: Close, shares: dict[int, Array], tell: Tell
) -> Region:
    """Drop the rules to stay seated from a trip that ends on the stretch to one a stop further."""
    rules, station = region.transfers, stations_of(region.stops).to_numpy()
    own = rules[["from_trip", "to_trip"]][rules.type == STAY_SEATED]
    own = own[own.isin(trips_of_both(region, change.routes, change.modes)).all(axis=1)]
    one, other = (region.trips.take(own[side]) for side in own)
    closed = {
        (station[stops[link]], station[stops[link + 1]])
        for pattern, share in shares.items()
        for stops in [stops_of(region, pattern)]
        for link in np.flatnonzero(share)
    }
    gaps = zip(one.pattern, other.pattern, strict=True)
    ends = (station[[stops_of(region, a)[-1], stops_of(region, b)[0]]] for a, b in gaps)
    crosses = np.array([a != b and (a, b) in closed for a, b in ends], bool)
    if change.period:
        last = one.first_time + region.patterns.length.to_numpy()[one.pattern] - 1
        times = np.stack([one.start + region.times.arrival.to_numpy()[last], other.start], axis=1)
        meets = passes_in(times[:, :, None].repeat(2, axis=2), np.ones(1, bool), change.period)
        crosses &= meets[:, 0] | one.template.to_numpy() | other.template.to_numpy()
    if crosses.any():
        names = some_of(one.trip_id[crosses].tolist())
        tell(f"riders no longer stay seated after any run of {names}, across the stretch.")
    return replaced(region, transfers=rules.drop(index=own.index[crosses]))


def _without_new_seats(before: Region, after: Region, trips: Array, pieces: pd.DataFrame) -> Region:
    """Forbid staying seated between trips of a block that only the closure has brought together."""
    blocks = before.trips.block.take(trips)
    if (blocks := blocks[blocks != NONE]).empty:
        return after
    old, new = (
        find_seated(one, np.flatnonzero(one.trips.block.isin(blocks)), True)[
            ["from_trip", "to_trip"]
        ]
        for one in (before, after)
    )
    as_before = zip(
        new.from_trip.map(pieces.trip[pieces.has_end]).fillna(new.from_trip),
        new.to_trip.map(pieces.trip[pieces.has_start]).fillna(new.to_trip),
        strict=True,
    )
    known = set(zip(old.from_trip, old.to_trip, strict=True))
    bans = new[np.array([pair not in known for pair in as_before], bool)].drop_duplicates()
    bans = bans.assign(type=REBOARD, seconds=0)
    return appended(after, transfers=bans.reindex(columns=after.transfers.columns, fill_value=NONE))


def _closed_links(region: Region, table: Timetable, closed: Array) -> list[pd.DataFrame]:
    """List the links that a pattern's trips no longer run, as `links_of` does."""
    found = []
    for marks in np.unique(closed, axis=0):
        trips, chosen = (
            table.trips[(closed == marks).all(axis=1)],
            np.zeros(len(region.times), bool),
        )
        chosen[region.trips.first_time.to_numpy()[trips, None] + np.flatnonzero(marks)] = True
        found.append(links_of(region, series_of(region, trips), chosen))
    return found
