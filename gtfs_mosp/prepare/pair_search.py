"""This module searches for any rows of a list of pairs, and makes their tables."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.common.arrays import Array, Index
from gtfs_mosp.common.text import counted
from gtfs_mosp.inputs.pairs import IDLE, NO_PATH, OK, STATUSES, Ends
from gtfs_mosp.network.keys import group
from gtfs_mosp.prepare.pair_networks import Slot, Timetables
from gtfs_mosp.prepare.pricing import warn_of_unknown_fares
from gtfs_mosp.prepare.search import Chosen
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.pair_tables import Piece, tabulate
from gtfs_mosp.results.record import Record
from gtfs_mosp.routing.answers import Answer
from gtfs_mosp.routing.pairs import PairQuery
from gtfs_mosp.routing.prepared import PreparedNetwork
from gtfs_mosp.search.shared.workspace import Workspace


class Schedule(NamedTuple):
    """A Schedule says when each pair is searched, if they have times of their own."""

    timetables: Timetables
    slots: list[Slot]
    slot: Array  # per pair
    seconds: Array  # per pair, its time on the wall clock
    start: Array  # per pair, the earliest moment of its paths

    def networks(self) -> Iterator[PreparedNetwork]:
        """Yield the network of each slot in which anything runs."""
        return (priced.prepared for priced in map(self.timetables.priced, self.slots) if priced)


@dataclass(frozen=True)
class PairSearch(Generic[Chosen]):
    """A PairSearch has all that is needed to answer a list of pairs. Threads may share it."""

    options: Chosen
    ids: pa.Array
    origins: Ends
    destinations: Ends
    status: Array  # OK for the pairs that are to be searched
    query: PairQuery  # on the only network, or on one of the schedule's
    schedule: Schedule | None
    backdrop: dict[str, Layer]  # for the maps of its result

    @property
    def ends(self) -> tuple[Ends, Ends]:
        return self.origins, self.destinations

    def digest(self) -> str:
        """Return a digest of the pairs and their places, which may come from data frames."""
        arrays, ids = [self.status], pa.LargeListArray.from_arrays([0, len(self.ids)], self.ids)
        found = hashlib.sha256(pc.binary_join(ids, pa.scalar("\n", self.ids.type))[0].as_buffer())
        for places, place, _ in self.ends:
            found.update(repr([places.ids, places.names]).encode())
            arrays += [place, places.points, places.place, places.stop]
        if self.schedule:
            found.update(repr(self.schedule.slots).encode())
            arrays += [self.schedule.slot, self.schedule.seconds]
        for array in arrays:
            found.update(array.tobytes())
        return found.hexdigest()

    def pieces(
        self,
        rows: Sequence[int],
        workspace: Workspace,
        *,
        geometry: bool = False,
        watch: Callable[[Answer], None] = lambda _: None,
    ) -> Iterator[Piece]:
        """Yield the tables of some rows, a network at a time. Each answer is shown to `watch`."""
        numbers = np.asarray(rows)
        status = self.status[numbers]
        for query, own, asked, pair in self.by_network(numbers, status):
            answers = []
            for answer in query.answers(asked, workspace):
                watch(answer)
                answers.append(answer)
            given = numbers[own], pair, status[own]
            yield tabulate(query, Answer.join(answers), *given, geometry=geometry)
        if len(own := np.flatnonzero(status != OK)):
            query, *ends = self.with_places(self.query, numbers[own])
            given = numbers[own], np.arange(len(own)), status[own]
            yield tabulate(query, query.unanswered(*ends), *given, geometry=geometry)

    def by_network(
        self, rows: Array, status: Array
    ) -> Iterator[tuple[PairQuery, Array, Array, Array]]:
        """Yield the query of each network that some rows need, and mark those that have none.

        With it come the positions of its rows, the distinct pairs to ask, and the pair of each.
        """
        for query, own in self._networks(rows, status):
            query, origin, destination = self.with_places(query, rows[own])
            shared = np.full(len(own), self.options.depart or self.options.arrive or 0)
            time = self.schedule.seconds[rows[own]] if self.schedule else shared
            first, pair = group(time, origin, destination)
            yield query, own, np.stack([time, origin, destination], axis=1)[first], pair

    def conclude(self, statuses: Array, unpriced: set[int], record: Record) -> None:
        """Record how many pairs have each status, and warn of what only the search could tell."""
        *counts, idle = statuses.tolist()
        counts[NO_PATH] += idle
        record.counts |= dict(zip(STATUSES, counts, strict=True))
        if idle:
            record.warn(
                f"Nothing runs within --max-time of the time of {counted(idle, 'pair')}. Such "
                "pairs are not searched, even on foot, and their status is no_path."
            )
        warn_of_unknown_fares(self.query.prepared, unpriced, record)

    def _networks(self, rows: Array, status: Array) -> Iterator[tuple[PairQuery, Array]]:
        """Yield each network with the positions of its rows. Mark those at which nothing runs."""
        searched = np.flatnonzero(status == OK)
        if not self.schedule:
            if len(searched):
                yield self.query, searched
            return
        timetables, slots, slot, _, start = self.schedule
        by_slot = Index(slot[rows[searched]], len(slots))
        for number in np.unique(slot[rows[searched]]).tolist():
            own, priced = searched[by_slot[number]], timetables.priced(slots[number])
            runs = np.zeros(len(own), bool)
            if priced:
                runs = timetables.serves(priced.prepared.network, start[rows[own]])
            status[own[~runs]] = IDLE
            if priced and runs.any():
                clock, options = slots[number].clock, slots[number].options(self.options)
                query = replace(self.query, prepared=priced.prepared, clock=clock, options=options)
                yield query, own[runs]

    def with_places(self, query: PairQuery, rows: Array) -> tuple[PairQuery, Array, Array]:
        """Give a query only the places of some rows. Also return each row's two among them."""
        (here, origin), (there, destination) = (
            np.unique(ends.place[rows], return_inverse=True) for ends in self.ends
        )
        places = self.origins.places.take(here), self.destinations.places.take(there)
        return replace(query, origins=places[0], destinations=places[1]), origin, destination
