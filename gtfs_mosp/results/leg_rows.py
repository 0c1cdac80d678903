"""From the tree of legs to a row for each leg of each path."""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.modes import VEHICLES
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.results.catalogue import CallDetails
from gtfs_mosp.routing.answers import Answer

_FLAGS = 5
_RIDE = len(VEHICLES) + 1


class LegRows(NamedTuple):
    """Columns of whole numbers, and then of flags."""

    path: Array
    leg_index: Array
    kind: Array  # the number of the vehicle, or one more than any for a ride on transit
    from_stop: Array
    to_stop: Array
    route: Array
    mode: Array  # the route, or else the number of routes plus that of the vehicle
    run: Array
    departure: Array
    arrival: Array
    wait_s: Array
    duration_s: Array
    distance_m: Array
    line: Array
    link_index: Array
    n_links: Array
    off_transit: Array
    straight: Array
    interpolated: Array
    estimated: Array
    stay_seated: Array


def lay_out(answer: Answer, calls: CallDetails) -> LegRows:
    numbers = np.empty((len(LegRows._fields) - _FLAGS, answer.leg_count), np.int32)
    rows = LegRows(*numbers, *np.empty((_FLAGS, answer.leg_count), bool))
    _lay_out(answer.legs, answer.paths, calls, rows)
    return rows


@kernel
def _lay_out(nodes: Array, paths: Array, calls: CallDetails, rows: LegRows) -> None:
    end = 0
    for path in range(len(paths)):
        node = paths[path].leg
        start, end = end, end + nodes[node].depth
        for row in range(end - 1, start - 1, -1):
            rows.path[row], rows.leg_index[row] = path, row - start
            _describe(nodes[node], calls, rows, row)
            node = nodes[node].parent


@helper
def _describe(leg: np.record, calls: CallDetails, rows: LegRows, row: int) -> None:
    board, alight, is_ride = leg.board, leg.alight, leg.board != NONE
    rows.kind[row] = _RIDE if is_ride else leg.vehicle
    rows.off_transit[row], rows.stay_seated[row] = not is_ride, leg.seated
    rows.from_stop[row], rows.to_stop[row] = leg.from_stop, leg.to_stop
    rows.departure[row], rows.arrival[row] = leg.departure, leg.departure + leg.duration_s
    rows.wait_s[row], rows.duration_s[row] = leg.wait_s, leg.duration_s
    rows.distance_m[row], rows.n_links[row] = leg.distance_m, alight - board
    rows.route[row], rows.line[row], rows.run[row] = calls.route[board], calls.line[board], leg.run
    rows.mode[row] = calls.route[board] if is_ride else calls.routes + leg.vehicle
    rows.link_index[row] = board - calls.first_call[calls.line[board]]
    rows.straight[row] = not is_ride or calls.straight[alight] > calls.straight[board]
    rows.interpolated[row] = is_ride and (calls.interpolated[board] or calls.interpolated[alight])
    rows.estimated[row] = leg.run != NONE and not calls.exact[leg.run]
