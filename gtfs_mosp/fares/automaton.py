"""This module gives tariffs to the compiled search, as a table of moves filled on demand."""

import ctypes
import math
import threading
from bisect import bisect_right
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array, offsets
from gtfs_mosp.fares.tariff import CLOSED, FINISHED, UNPRICED, Event, Move, Tariff
from gtfs_mosp.search.shared import tickets
from gtfs_mosp.search.shared.tickets import (
    ALIGHT,
    BOARD,
    EMPTY,
    END_TRIP,
    EVENTS,
    KEEP,
    PASS,
    STOP,
    UNKNOWN_FARE,
    Tickets,
)

Outcome = TypeVar("Outcome")

_CALLBACK = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 4)


class Automaton:
    """An Automaton runs one or more tariffs side by side, each for its own routes.

    A state is a tariff's number, whether the rider is on board, and the tariff's own state.
    A ride that no tariff prices makes the fare unknown.
    """

    def __init__(
        self, tariffs: Sequence[Tariff], route: Array, stop: Array, departure: Array
    ) -> None:
        """Combine tariffs for a network, whose `route`, `stop` and `departure` are per call."""
        self.tariffs = tariffs
        first = tariffs[0]
        self.currency, self.digits, self.cap = first.currency, first.digits, first.cap
        self.can_fall = any(tariff.can_fall for tariff in tariffs)
        self.ticket_names = [name for tariff in tariffs for name in tariff.tickets]
        self._first_ticket = offsets([len(tariff.tickets) for tariff in tariffs])
        owners = [
            next(((n, key) for n, key in enumerate(keys) if key is not None), None)
            for keys in zip(*(tariff.routes for tariff in tariffs), strict=True)
        ]
        route_class, self._routes = _classes(owners)
        stops = [tariff.stops or [None] * (stop.max() + 1) for tariff in tariffs]
        stop_class, self._stops = _classes(list(zip(*stops, strict=False)))
        self._periods = sorted({start for tariff in tariffs for start, _ in tariff.periods})
        self._limits = sorted({limit for tariff in tariffs for limit in tariff.limits})
        self._distances = sorted({metres for tariff in tariffs for metres in tariff.distances})

        self.measures_distance = bool(self._distances)
        self.dimensions = ["fare", "state", "-state", "clock", "ticket metres", "boarded"]
        needs = [self._limits, self._distances, any(tariff.two_clocks for tariff in tariffs)]
        del self.dimensions[max([3, *(4 + n for n, needed in enumerate(needs) if needed)]) :]
        self._fixed: dict[str, Any] = {
            "dimensions": len(self.dimensions),
            "route": route_class[route],
            "zone": stop_class[stop],
            "departure": np.array(departure, np.int32),
            "routes": len(self._routes),
            "zones": len(self._stops),
            "follows_zones": any(tariff.follows_zones for tariff in tariffs),
            "periods": np.array(self._periods[1:], np.int64),
            "limits": np.array(self._limits, np.int64),
            "distances": np.array(self._distances, np.int64),
        }
        self._tables: dict[int, _Table] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_tables": {}}

    def run(self, first: int, kernel: Callable[[Tickets], Outcome]) -> tuple[Outcome, Array]:
        """Run a kernel whose ticket starts at dimension `first`. Also return the moves."""
        thread = threading.get_ident()
        table = self._tables[thread] = self._tables.get(thread) or _Table(self)
        learn = _CALLBACK(table.learn)
        address = ctypes.cast(learn, ctypes.c_void_p).value or 0
        while True:
            try:
                given = Tickets(
                    first, table=table.rows, moves=table.moves, learn=address, **self._fixed
                )
                return kernel(given), table.moves
            except tickets.TableError:
                table.recover()

    def moves(self, state: Any, code: int) -> list[Move]:
        """Return the moves from a state at an event, as `tickets.find_moves` encodes it."""
        rest, kind = divmod(code, EVENTS)
        rest, route = divmod(rest, len(self._routes))
        owner = self._routes[route]
        unpriced, unknown = Move(UNPRICED, clock=STOP), Move(CLOSED, UNKNOWN_FARE)
        if state == FINISHED:
            return []
        if state == UNPRICED or owner is None:
            return [unknown if kind == ALIGHT else unpriced]
        if state is not CLOSED and state[0] != owner[0]:
            is_free = kind == BOARD and self.tariffs[state[0]].is_paid_up(state[2])
            return self.moves(CLOSED, code) if is_free else [unpriced] * (kind != BOARD)

        number, key = owner
        tariff, own = self.tariffs[number], state and state[2]
        event = self._event(number, key, rest)
        if kind == BOARD:
            moves = [self._wrapped(move, number, True) for move in tariff.board(own, event)]
            return moves or [unpriced] * (state is CLOSED)
        if kind == ALIGHT:
            moves = [self._wrapped(move, number, False) for move in tariff.alight(own, event)]
            return moves + [unknown] * all(move.state not in (CLOSED, FINISHED) for move in moves)
        if kind == PASS:
            return [Move((number, True, tariff.enter(own, event.stop)), boarded=KEEP)]
        seated = tariff.end_trip(own, event) if kind == END_TRIP else tariff.stay(own, event)
        return [self._wrapped(move, number, True) for move in seated] or [unpriced]

    def saving(self, state: Any) -> int:
        """Return the most that a state can save over CLOSED, or 0 for a rider on board."""
        is_waiting = isinstance(state, tuple) and not state[1]
        return self.tariffs[state[0]].saving(state[2]) if is_waiting else 0

    def _event(self, number: int, route: Hashable, code: int) -> Event:
        """Decode an event for the tariff with this number."""
        code, stop = divmod(code, len(self._stops))
        code, period = divmod(code, len(self._periods))
        metres, elapsed = divmod(code, len(self._limits) + 1)
        periods = self.tariffs[number].periods
        current = periods[
            bisect_right(periods, self._periods[period], key=lambda pair: pair[0]) - 1
        ][1]
        bands = [*self._limits, math.inf][elapsed], [*self._distances, math.inf][metres]
        return Event(route, self._stops[stop][number], current, *bands)

    def _wrapped(self, move: Move, number: int, on_board: bool) -> Move:
        """Turn a tariff's own move into one of the automaton."""
        ticket = NONE if move.ticket == NONE else self._first_ticket[number] + move.ticket
        is_shared = move.state in (CLOSED, FINISHED, UNPRICED)
        return move._replace(
            state=move.state if is_shared else (number, on_board, move.state), ticket=ticket
        )


class _Table:
    """A _Table holds the moves that one thread's kernels have asked for."""

    def __init__(self, automaton: Automaton) -> None:
        self._automaton = automaton
        self._numbers: dict[Hashable, int] = {
            CLOSED: tickets.CLOSED,
            FINISHED: tickets.FINISHED,
            UNPRICED: tickets.UNPRICED,
        }
        self._states = {number: state for state, number in self._numbers.items()}
        self._known: dict[tuple[int, int], tuple[int, int]] = {}
        self._learnt: list[tuple[int, ...]] = []
        self._error: BaseException | None = None
        self._allocate(2**14)

    def learn(self, number: int, event: int, row: int) -> bool:
        """Fill a row of the table with the moves from a state at an event.

        A kernel calls this and cannot take an exception, so False makes it stop instead.
        """
        try:
            if (number, event) not in self._known:
                state, first = self._states[number], len(self._learnt)
                self._learnt += [
                    self._row(state, move) for move in self._automaton.moves(state, event)
                ]
                self._known[number, event] = first, len(self._learnt)
            first, end = self._known[number, event]
            if 2 * len(self._known) > len(self.rows) or end > len(self.moves):
                return False
            if end > first:
                self.moves[first:end] = self._learnt[first:end]
            self.rows[row] = number, event, first, end
        except BaseException as error:
            self._error = error
            return False
        return True

    def recover(self) -> None:
        """Raise the error that stopped a kernel, or else make the table larger."""
        error, self._error = self._error, None
        if error:
            raise error
        self._allocate(8 * len(self.rows))

    def _allocate(self, size: int) -> None:
        self.rows = np.full((size, 4), EMPTY, np.int64)
        self.moves = np.zeros((2 * size, 7), np.int64)

    def _row(self, state: Hashable, move: Move) -> tuple[int, ...]:
        """Return a move from a state as a row of `moves`."""
        number = self._numbers.setdefault(move.state, len(self._numbers) - 1)
        self._states[number] = move.state
        saved = self._automaton.saving(move.state) - self._automaton.saving(state)
        cost = UNKNOWN_FARE if move.paid == UNKNOWN_FARE else move.paid - saved
        clocks = (STOP, STOP) if move.state in (CLOSED, FINISHED) else (move.clock, move.boarded)
        return number, cost, *clocks, move.worth_waiting, move.paid, move.ticket


def _classes(keys: Sequence[Hashable]) -> tuple[Array, list[Any]]:
    """Return a number for each key, such that equal keys share one, and the distinct keys."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int32), list(
        numbers
    )
