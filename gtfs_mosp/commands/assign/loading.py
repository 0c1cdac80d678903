"""This module loads the riders of one search after another on to the vehicles of a network."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_mosp.commands.assign.own_vehicles import OwnVehicles, vehicle_means, vehicle_shares
from gtfs_mosp.commands.assign.tastes import Tastes
from gtfs_mosp.common.arrays import NONE, Array, offsets
from gtfs_mosp.common.modes import ON_FOOT
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.shares import Members
from gtfs_mosp.options import PathOptions
from gtfs_mosp.routing.answers import summarise, unpriced_routes
from gtfs_mosp.routing.effort import Penalty
from gtfs_mosp.routing.prepared import PreparedNetwork
from gtfs_mosp.routing.query import Query
from gtfs_mosp.search.shared.fronts import Fronts
from gtfs_mosp.search.shared.network import Found
from gtfs_mosp.search.shared.tickets import UNKNOWN_FARE
from gtfs_mosp.search.shared.transit import Starts
from gtfs_mosp.search.shared.workspace import Workspace

AMOUNTS = ["riders", "selected", "boardings", "alightings", "transfers", "revenue", "priced"]
RIDERS, SELECTED, BOARDINGS, ALIGHTINGS, TRANSFERS, REVENUE, PRICED = range(len(AMOUNTS))
"""These are summed for each call of a vehicle. Its riders are those on the link that leaves it.

The priced riders are those who start a ride there, and whose fare is known."""

_KEYS = ["day", "trip", "start", "call"]
NO_LOADS = pa.table(
    dict.fromkeys(_KEYS, np.empty(0, np.int64)) | dict.fromkeys(AMOUNTS, np.empty(0))
)

_MOST_WAITING = 2**20

_FIGURES = ["loaded", "walk_only", "unknown_fare", "selected", "fare", "time", "transfers", "walk"]
LOADED, WALK_ONLY, UNKNOWN, CHOSEN, FARE, TIME, CHANGES, WALK = range(len(_FIGURES))


def figure_names(options: PathOptions) -> list[str]:
    """Name the figures of a pair. Each is a sum over its paths, weighted by their shares."""
    own = [*vehicle_shares(options), *vehicle_means(options)]
    return [*dict.fromkeys([*_FIGURES, *own, *options.criteria]), "cost_s"]


def sum_loads(tables: Iterable[pa.Table]) -> pd.DataFrame:
    """Add up tables of `Loads` in their order, while holding few at a time."""

    def summed() -> pd.DataFrame:
        cells = pa.concat_tables(waiting).to_pandas(use_threads=False)
        return cells.groupby(_KEYS, as_index=False).sum()

    waiting = [NO_LOADS]
    for table in tables:
        waiting.append(table)
        if sum(map(len, waiting[1:])) > _MOST_WAITING:
            waiting = [pa.Table.from_pandas(summed(), NO_LOADS.schema, nthreads=1)]
    return summed()


class _Vehicles(NamedTuple):
    """This says where the loads of a ride go. A *cell* is a call of one variant, or of one run."""

    members: Members
    first_cell: Array  # per run, less its line's first call; then 0, for NONE
    selected: Array  # per call, how many of the links before it are selected


class Loads:
    """Loads holds the riders of one network's vehicles. It serves one thread."""

    def __init__(
        self, prepared: PreparedNetwork, clock: Clock, options: PathOptions, is_selected: Array
    ) -> None:
        """Start with empty vehicles. `is_selected` marks calls of the region, for their links."""
        self._prepared, self._clock, network = prepared, clock, prepared.network
        lines, runs = network.lines, network.runs
        self._first = offsets(lines.length.to_numpy()[runs.line])
        first_cell = np.append(self._first[:-1] - lines.first_call.to_numpy()[runs.line], 0)
        selected = offsets(is_selected[network.calls.source])
        self._vehicles = _Vehicles(prepared.members, first_cell, selected)
        cells = self._first[-1] or prepared.members.call.max(initial=NONE) + 1
        self._cells = np.zeros((len(AMOUNTS), cells))
        self.own_vehicles = OwnVehicles(prepared, options) if options.vehicles else None
        self._tastes: Tastes | None = None
        self._penalty: Penalty | None = None
        self.unpriced: set[int] = set()

    def add(
        self, query: Query, origin: int, wanted: Array, trips: Array, workspace: Workspace
    ) -> Array:
        """Load the trips to each wanted destination, and return the figures of all destinations."""
        criteria, fares = query.options.criteria, self._prepared.fares
        with query.within_memory(origin):
            found, fronts, shares, costs = self._choose(
                query, query.starts(origin, wanted), workspace
            )
            used, answer = np.flatnonzero(shares), summarise(origin, wanted, fronts, 0)
            answer = query.with_itineraries(answer, origin, found, fronts.rows[used], workspace)

        names, shares, bills = figure_names(query.options), shares[used], answer.bills
        figures, rides = (
            np.zeros((len(names), len(wanted))),
            np.zeros((len(answer.legs), len(AMOUNTS))),
        )
        paid = bills.payments(fares.cap)[1] if fares else np.empty(0, np.int64)
        given = answer.paths, answer.legs, shares, trips, bills.fares, paid
        _sum_paths(*given, self._vehicles, figures, rides)
        _load_rides(answer.legs, rides, self._vehicles, self._cells)
        others = {
            name: fronts.values[row, used] * float(self._prepared.unit(name))
            for row, name in enumerate(criteria)
            if name not in _FIGURES
        }
        if self.own_vehicles:
            others |= self.own_vehicles.add(answer, shares, trips)
        for name, amounts in others.items():
            row = names.index(name)
            figures[row] = np.bincount(answer.paths["destination"], shares * amounts, len(wanted))
        figures[FARE] /= 10**fares.digits if fares else 1
        figures[-1] = costs
        self.unpriced |= unpriced_routes(self._prepared.route, answer)
        return figures

    def _choose(
        self, query: Query, starts: Starts, workspace: Workspace
    ) -> tuple[Found, Fronts, Array, Array]:
        """Search, and return the shortlists with each path's share and each front's mean cost.

        A search with a penalty is quicker, and will do unless a rider passes the limit on time.
        """
        options, dimensions = query.options, self._prepared.dimensions
        if not self._tastes:
            fare = options.criteria.index("fare") if "fare" in options.criteria else None
            effort = dimensions.find("walk") if dimensions.effort_per_metre else None
            self._tastes = Tastes(query.shortlist, fare)
            self._penalty = Penalty.of(self._prepared.arrays, effort, options)
        for penalty in [self._penalty, None]:
            found, fronts = query.fronts(starts, workspace, penalty)
            fronts = query.shortlist.cut(fronts)
            shares, costs = self._tastes.divide(fronts)
            times = fronts.values[query.shortlist.time, : len(shares)]
            if not (penalty and shares[times > options.max_seconds].any()):
                break
        return found, fronts, shares, costs

    def table(self) -> pa.Table:
        """List the cells that have riders, in terms that hold on any network.

        Each has its `call` in the region. A run is the `trip` that has this `start` on the clock of
        a `day`; in the headway model its trip is NONE.
        """
        network, fares = self._prepared.network, self._prepared.fares
        cell = np.flatnonzero(self._cells.any(axis=0))
        run = self._first.searchsorted(cell, "right") - 1 if len(network.runs) else 0 * cell + NONE
        day = np.full(len(cell), self._clock.date.toordinal())
        trip, start = (np.append(network.runs[name], NONE)[run] for name in ["trip", "start"])
        call = network.calls.source.to_numpy()[cell - self._vehicles.first_cell[run]]
        amounts = self._cells[:, cell]
        amounts[REVENUE] /= 10**fares.digits if fares else 1
        return pa.table([day, trip, start, call, *amounts], schema=NO_LOADS.schema)


@kernel
def _sum_paths(
    paths: Array,
    legs: Array,
    shares: Array,
    trips: Array,
    fares: Array,
    paid: Array,
    vehicles: _Vehicles,
    figures: Array,
    rides: Array,
) -> None:
    """Add each path to the figures of its destination, and its riders to its legs in the tree.

    For a leg, the selected riders are those who use a selected link on some other ride.
    """
    payment, is_selecting = len(paid), vehicles.selected[len(vehicles.selected) - 1] > 0
    for index in range(len(paths) - 1, -1, -1):
        path, share = paths[index], shares[index]
        place, riders = path.destination, share * trips[path.destination]
        is_priced = len(fares) > 0 and fares[index] != UNKNOWN_FARE
        node, stays, has_ride = path.leg, False, False
        while node != NONE:
            if legs[node].board != NONE:
                rides[node, RIDERS] += riders
                rides[node, ALIGHTINGS] += riders * (not stays)
                payment -= 1
                if is_priced:
                    rides[node, REVENUE] += riders * paid[payment]
                    rides[node, PRICED] += riders
                if is_selecting:
                    rides[node, SELECTED] += riders * _selected(legs, path.leg, node, vehicles)
                stays, has_ride = legs[node].seated != 0, True
            node = legs[node].parent
        figures[LOADED, place] = 1
        figures[WALK_ONLY, place] += share * (not has_ride and legs[path.leg].vehicle == ON_FOOT)
        figures[UNKNOWN, place] += share * (has_ride and not is_priced)
        figures[FARE, place] += share * fares[index] if is_priced else 0
        figures[TIME, place] += share * path.time_s
        figures[CHANGES, place] += share * path.transfers
        figures[WALK, place] += share * path.walk_m
        if is_selecting:
            figures[CHOSEN, place] += share * _selected(legs, path.leg, NONE, vehicles)


@helper
def _selected(legs: Array, node: int, skipped: int, vehicles: _Vehicles) -> float:
    """Return the share of a path's riders who use a selected link, on any ride but one."""
    members, share = vehicles.members, 0.0
    while node != NONE:
        leg = legs[node]
        if leg.board != NONE and node != skipped:
            own, first, last = 0.0, members.first[leg.board], members.first[leg.alight]
            for member in range(members.first[leg.board + 1] - first):
                board, alight = members.call[first + member], members.call[last + member]
                if vehicles.selected[alight] > vehicles.selected[board]:
                    own += members.share[first + member]
            share += (1 - share) * own
        node = leg.parent
    return share


@kernel
def _load_rides(legs: Array, rides: Array, vehicles: _Vehicles, cells: Array) -> None:
    """Put the riders of each leg on its run, or share them among the variants that it pools."""
    members = vehicles.members
    for node in range(len(legs)):
        leg, riders = legs[node], rides[node, RIDERS]
        if riders == 0:
            continue
        before = leg.parent
        while before != NONE and legs[before].board == NONE:
            before = legs[before].parent
        follows = before != NONE
        first, last = members.first[leg.board], members.first[leg.alight]
        for member in range(members.first[leg.board + 1] - first):
            board, alight = members.call[first + member], members.call[last + member]
            is_selected = vehicles.selected[alight] > vehicles.selected[board]
            share, shift = members.share[first + member], vehicles.first_cell[leg.run]
            start, end = np.uintp(shift + board), np.uintp(shift + alight)
            selected = share * (riders if is_selected else rides[node, SELECTED])
            for cell in range(start, end):
                cells[RIDERS, cell] += share * riders
            if selected:
                for cell in range(start, end):
                    cells[SELECTED, cell] += selected
            if not leg.seated:
                cells[BOARDINGS, start] += share * riders
                cells[TRANSFERS, start] += share * riders * follows
            cells[ALIGHTINGS, end] += share * rides[node, ALIGHTINGS]
            cells[REVENUE, start] += share * rides[node, REVENUE]
            cells[PRICED, start] += share * rides[node, PRICED]
