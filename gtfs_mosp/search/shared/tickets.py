"""This module keeps the state of a rider's ticket as further dimensions of a label.

A tariff is an automaton. Each *event* of a ride takes a *state* to any number of others, each
*move* at a cost. The tariff is written in plain Python; the search asks it about each state and
event once, and keeps the answer in a hash table.

Labels in different states are not comparable, except that CLOSED, with no ticket running, covers
any state. That is safe because a state's fare is stored less the most that the state can save
over CLOSED. Within a state, a later clock and fewer metres are never worse.
"""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.jit import helper
from gtfs_mosp.jit.lanes import call_back, get
from gtfs_mosp.search.shared.bags import Store, restrict
from gtfs_mosp.search.shared.rows import read
from gtfs_mosp.search.shared.transit import count_below

FARE, STATE, _, CLOCK, METRES, BOARDED = range(6)
"""Dimensions, counted from `Tickets.first`. A tariff leaves out those at the end that it has no
use for. Clocks hold minus the time at which they started."""

CLOSED, FINISHED, UNPRICED = NONE, 0, 1
"""Only the first two states may end a path. FINISHED may do nothing else."""

UNKNOWN_FARE = 2**30
STOPPED = -(2**30)

EVENTS = 5
BOARD, PASS, END_TRIP, STAY, ALIGHT = range(EVENTS)
"""Events. PASS enters another zone, and has just one move. A rider who stays seated meets END_TRIP
at the last call of one trip, and STAY at the first call of the next."""

NEXT_STATE, COST, CLOCK_ACTION, BOARDED_ACTION, WORTH_WAITING, PAID, TICKET = range(7)
"""The columns of a move. COST allows for what the states can save; PAID is what the rider pays.
WORTH_WAITING is set if a later run could make the move worth more."""

KEEP, STOP, START, START_AT_BOARDING = range(4)
"""What a move does to a clock."""

EMPTY = -2


class Tickets(NamedTuple):
    """A tariff as a kernel takes it, with the table of the moves that are known so far."""

    first: int
    dimensions: int
    route: Array  # per call, the classes of its route and its stop
    zone: Array
    departure: Array  # per call; the headway model's clock is relative to the line on board
    routes: int
    zones: int
    follows_zones: bool
    periods: Array  # the moments at which prices change
    limits: Array  # seconds and metres up to which some rule holds, rising
    distances: Array
    table: Array  # [state, event, first move, end of moves]
    moves: Array
    learn: int  # the address of a function that fills a row of the table


NO_TICKETS = Tickets(
    first=0,
    dimensions=0,
    route=np.empty(0, np.int32),
    zone=np.empty(0, np.int32),
    departure=np.empty(0, np.int32),
    routes=0,
    zones=0,
    follows_zones=False,
    periods=np.empty(0, np.int64),
    limits=np.empty(0, np.int64),
    distances=np.empty(0, np.int64),
    table=np.empty((0, 0), np.int64),
    moves=np.empty((0, 0), np.int64),
    learn=0,
)
"""A tariff of no dimensions, with which the general kernel searches without fares."""


class Held(NamedTuple):
    """The ticket that a rider holds, as read from a vector."""

    fare: int
    state: int
    clock: int
    metres: int
    boarded: int


class TableError(Exception):
    """The tariff could not fill its row: the table is full, or the tariff raised."""


@helper
def has_fares(tickets: Tickets | None) -> bool:
    """Tell whether the fare is a criterion."""
    return tickets is not None and tickets.dimensions > 0


@helper
def held_ticket(store: Store, tickets: Tickets) -> Held:
    """Return the probe's ticket."""
    return Held(
        get(store.probe, tickets.first + FARE),
        get(store.probe, tickets.first + STATE) - 1,
        get(store.probe, tickets.first + CLOCK) if tickets.dimensions > CLOCK else STOPPED,
        get(store.probe, tickets.first + METRES) if tickets.dimensions > METRES else 0,
        get(store.probe, tickets.first + BOARDED) if tickets.dimensions > BOARDED else STOPPED,
    )


@helper
def find_moves(tickets: Tickets, held: Held, kind: int, call: int, time: int) -> tuple[int, int]:
    """Return the range of moves for an event at this call and time, asking the tariff if new."""
    period = elapsed = distance = 0
    if kind != PASS:
        period = count_below(tickets.periods, time + 1)
        elapsed = 0 if held.clock == STOPPED else count_below(tickets.limits, time + held.clock)
        distance = count_below(tickets.distances, held.metres) if kind == ALIGHT else 0
    event = distance * (len(tickets.limits) + 1) + elapsed
    event = event * (len(tickets.periods) + 1) + period
    event = event * tickets.zones + get(tickets.zone, call)
    event = (event * tickets.routes + get(tickets.route, call)) * EVENTS + kind
    state = UNPRICED if held.fare == UNKNOWN_FARE and held.state == CLOSED else held.state

    mask = len(tickets.table) - 1
    row = (event * 0x9E3779B1 + state * 0x7FEB352D) >> 8 & mask
    while tickets.table[row, 0] != state or tickets.table[row, 1] != event:
        if tickets.table[row, 0] != EMPTY:
            row = (row + 1) & mask
        elif not call_back(tickets.learn, state, event, row):
            raise TableError
    return read(tickets.table, row, 2), read(tickets.table, row, 3)


@helper
def make_move(store: Store, tickets: Tickets, held: Held, move: int, time: int) -> None:
    """Set the probe's ticket to the one that follows from `held`."""
    first, moves = tickets.first, tickets.moves
    state, cost = read(moves, move, NEXT_STATE), read(moves, move, COST)
    is_known = held.fare != UNKNOWN_FARE and cost != UNKNOWN_FARE
    store.probe[first + FARE] = held.fare + cost if is_known else UNKNOWN_FARE
    restrict(store, first + STATE, state)
    if tickets.dimensions > CLOCK:
        store.probe[first + CLOCK] = _clock(moves[move, CLOCK_ACTION], held.clock, held, time)
    if tickets.dimensions > METRES:
        store.probe[first + METRES] = 0 if state <= FINISHED else held.metres
    if tickets.dimensions > BOARDED:
        store.probe[first + BOARDED] = _clock(moves[move, BOARDED_ACTION], held.boarded, held, time)


@helper
def clock_time(tickets: Tickets, time: int, deadline: int) -> int:
    """Return the time at which to start a clock.

    All starts so late that no limit can run out before the deadline are alike, and get one time.
    """
    return min(time, deadline - tickets.limits[0]) if len(tickets.limits) else time


@helper
def enter_zone(store: Store, tickets: Tickets, call: int) -> None:
    """Take the probe's ticket into the zone of a call."""
    held = held_ticket(store, tickets)
    make_move(store, tickets, held, find_moves(tickets, held, PASS, call, 0)[0], 0)


@helper
def _clock(action: int, value: int, held: Held, time: int) -> int:
    """Return a clock's value after a move's action on it."""
    if action == KEEP:
        return value
    return STOPPED if action == STOP else -time if action == START else held.boarded
