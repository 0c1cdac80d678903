"""This module finds the cheapest tickets for paths that have already been found."""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array, pick, running_total
from gtfs_mosp.fares.automaton import Automaton
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.jit.lanes import get
from gtfs_mosp.search.shared.bags import (
    LABELS,
    Order,
    Store,
    StoreLayout,
    covers,
    first_slot,
    insert,
    label_at,
    load,
    new_label,
    next_slot,
    reset,
    value_at,
    width,
)
from gtfs_mosp.search.shared.parents import unwind
from gtfs_mosp.search.shared.tickets import (
    ALIGHT,
    BOARD,
    CLOCK,
    END_TRIP,
    FARE,
    FINISHED,
    METRES,
    PAID,
    STATE,
    STAY,
    STOPPED,
    TICKET,
    UNKNOWN_FARE,
    Tickets,
    enter_zone,
    find_moves,
    held_ticket,
    make_move,
)
from gtfs_mosp.search.shared.workspace import Workspace

CHARGE = np.dtype([("parent", np.int32), ("paid", np.int32), ("ticket", np.int32)])
"""A charge is what is paid for a ride. Like legs, charges form a tree."""


class Bills(NamedTuple):
    """This holds the fares of some paths, and the charges that they are made of."""

    fares: Array  # per path
    tips: Array  # per path, the charge of its last ride
    charges: Array

    def payments(self, cap: int | None) -> tuple[Array, Array]:
        """Return the ticket and the payment of each ride of each path, laid end to end.

        Rides under one ticket pay on the first. They mean nothing if the path's fare is unknown.
        """
        first, steps = unwind(self.charges["parent"], self.tips)
        charges, path = self.charges[steps], np.arange(len(self.tips)).repeat(np.diff(first))
        named = (charges["ticket"] != NONE) | (charges["paid"] == UNKNOWN_FARE)
        # Rides that name no ticket belong to the next that does, if their path has one.
        later = running_total(named[::-1], path[::-1])[::-1] > 0
        ticket_of = np.cumsum(named) - named - ~later
        paid = np.zeros(len(path), np.int64)
        paid[np.diff(ticket_of, prepend=NONE) > 0] = np.bincount(ticket_of, charges["paid"])
        if cap is not None:
            total = running_total(paid, path)
            paid = np.minimum(total, cap) - np.minimum(total - paid, cap)
        return charges["ticket"][named][ticket_of], paid


def find_bills(
    fares: Automaton, workspace: Workspace, stops: int, legs: Array, last: Array
) -> Bills:
    """Price the paths that end with the `last` legs of a tree. `stops` sizes the store's bags."""
    is_ride, sits_on = legs["board"] != NONE, np.zeros(len(legs), bool)
    sits_on[legs["parent"][legs["seated"] != 0]] = True
    bags = 2 * np.cumsum(is_ride)
    for _ in range(2):  # A step by bicycle or car may be two legs.
        bags = np.where(is_ride, bags, pick(bags, legs["parent"], 0))
    bags = np.append(bags, 2 * is_ride.sum() + 2)
    totals, tips = np.empty((2, len(last)), np.int32)
    layout = StoreLayout(Order(len(fares.dimensions)), np.int32, bags=stops, columns=1)
    given = legs, sits_on, last.copy(), bags, totals, tips
    store, moves = fares.run(
        0, lambda tickets: workspace.run(layout, lambda store: _price(store, tickets, *given))
    )

    # Label 0 stands for the start, and is nobody's charge.
    parent, boarding, alighting = store.labels[1 : store.usage.used[LABELS]].T
    charges = np.empty(len(parent), CHARGE)
    charges["parent"] = parent - 1
    charges["paid"] = np.minimum(
        moves[boarding, PAID] + pick(moves[:, PAID], alighting, 0), UNKNOWN_FARE
    )
    charges["ticket"] = np.maximum(moves[boarding, TICKET], pick(moves[:, TICKET], alighting))
    if fares.cap is not None:
        totals[(totals > fares.cap) & (totals != UNKNOWN_FARE)] = fares.cap
    return Bills(totals, tips - 1, charges)


def add_fees(fares: Array, fees: Array) -> None:
    """Add the fees of car parks to those fares that are known."""
    fares += np.where(fares == UNKNOWN_FARE, 0, fees).astype(fares.dtype)


@kernel
def _price(
    store: Store,
    tickets: Tickets,
    legs: Array,
    sits_on: Array,
    last: Array,
    bags: Array,
    fares: Array,
    tips: Array,
) -> None:
    """Find the least fare to each of the `last` legs, and the label of its last ride.

    Each ride has two bags: the tickets that one may hold after it, and at its end while still on
    board. The second is filled only where some path `sits_on`. `bags` is the first of them per leg,
    and a walk's is that of the ride before. A label's step and run are its moves at the start and
    at the end of the ride.
    """
    reset(store, bags[len(legs)])
    for dimension in range(width(store)):
        store.probe[dimension] = STOPPED if dimension >= CLOCK and dimension != METRES else 0
    insert(store, 0, new_label(store, NONE, NONE, NONE))
    for index in range(len(legs)):
        leg = legs[index]
        if leg.board != NONE:
            before = 0 if leg.parent == NONE else bags[leg.parent]
            slot = first_slot(store, before + leg.seated, 0)
            while slot != NONE:
                _board(store, tickets, slot, leg, bags[index], sits_on[index])
                slot = next_slot(store, slot, 0)
    for path in range(len(last)):
        fares[path] = UNKNOWN_FARE + 1
        slot = first_slot(store, bags[last[path]], 0)
        while slot != NONE:
            if (
                value_at(store, slot, STATE) - 1 <= FINISHED
                and value_at(store, slot, FARE) < fares[path]
            ):
                fares[path], tips[path] = value_at(store, slot, FARE), label_at(store, slot)
            slot = next_slot(store, slot, 0)


@helper
def _board(
    store: Store, tickets: Tickets, slot: int, leg: np.record, bag: int, sits_on: bool
) -> None:
    """Take the ticket in a slot through a ride in every way, and fill the ride's bags."""
    load(store, slot)
    held = held_ticket(store, tickets)
    first, end = find_moves(tickets, held, STAY if leg.seated else BOARD, leg.board, leg.departure)
    for move in range(first, end):
        make_move(store, tickets, held, move, leg.departure)
        if tickets.follows_zones:
            for call in range(leg.board + 1, leg.alight + 1):
                if get(tickets.zone, call) != get(tickets.zone, call - 1):
                    enter_zone(store, tickets, call)
        if tickets.dimensions > METRES:
            store.probe[METRES] += leg.distance_m

        riding, arrival = held_ticket(store, tickets), leg.departure + leg.duration_s
        for seated in range(1 + sits_on):
            event = END_TRIP if seated else ALIGHT
            first_exit, end_of_exits = find_moves(tickets, riding, event, leg.alight, arrival)
            for leaving in range(first_exit, end_of_exits):
                make_move(store, tickets, riding, leaving, arrival)
                _keep(store, bag + seated, label_at(store, slot), move, leaving)


@helper
def _keep(store: Store, bag: int, parent: int, boarding: int, alighting: int) -> None:
    """Put the probe in a bag, unless a ticket there is at least as good."""
    if not covers(store, bag):
        insert(store, bag, new_label(store, parent, boarding, alighting))
