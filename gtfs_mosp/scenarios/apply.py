"""This module applies scenarios to a region, and records what each change touched."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.common.errors import InputError
from gtfs_mosp.network.region import Region
from gtfs_mosp.scenarios.changes import Change, Close, Headway, Stretch
from gtfs_mosp.scenarios.closures import close
from gtfs_mosp.scenarios.documents import Scenario
from gtfs_mosp.scenarios.edits import Outcome, Tell, tidied
from gtfs_mosp.scenarios.headways import respace
from gtfs_mosp.scenarios.new_lines import add_line
from gtfs_mosp.scenarios.removal import remove
from gtfs_mosp.scenarios.rerouting import reroute
from gtfs_mosp.scenarios.retiming import change_dwell, change_speed, skip_stops
from gtfs_mosp.scenarios.seats import report_unseated
from gtfs_mosp.scenarios.selection import running_trips

_ACTIONS: dict[str, Callable[[Region, Any, Tell], Outcome]] = {
    "remove": remove,
    "speed": change_speed,
    "dwell": change_dwell,
    "skip": skip_stops,
    "reroute": reroute,
    "add": add_line,
    "close": close,
}


class Applied(NamedTuple):
    """This holds a changed region, and what a run should say about its changes."""

    region: Region
    touched: list[list[dict[str, Any]]]  # per scenario and change
    warnings: list[list[str]]  # per scenario
    links: pd.DataFrame | None  # as `marks.links_of` lists them, with the number of their `change`


def apply_scenarios(region: Region, scenarios: Sequence[Scenario], blocks: bool) -> Applied:
    """Apply the changes in order, each to the result of those before. The region stays as it is.

    A change that cannot be made is passed over, so that one error can list all such faults.
    `blocks` says whether riders stay seated between the trips of a block.
    """
    applied, links = Applied(region, [], [], None), list[pd.DataFrame]()
    for scenario in scenarios:
        faults, touched, warnings = [], [], []
        for number, change in enumerate(scenario.changes, 1):
            notes: list[str] = []
            try:
                outcome = _apply(region, _settled(change, scenario), blocks, notes.append)
            except InputError as error:
                faults.append(f"change {number}: {error}")
                continue
            if not outcome.touched["routes"]:
                notes.append("it has no effect, since every time is as it was.")
            region = tidied(outcome.region)
            touched.append(outcome.touched)
            links.append(outcome.links.assign(change=len(links) + 1))
            warnings += [f"change {number}: {note}" for note in dict.fromkeys(notes)]
        scenario.refuse(faults)
        if not scenario.changes:
            warnings.append("which is empty, changes nothing. Start each change with [[changes]].")
        applied.touched.append(touched)
        applied.warnings.append(warnings)
    if not len(running_trips(region)):
        scenarios[-1].refuse(["it leaves no run at all."])
    return applied._replace(region=region, links=pd.concat(links) if links else None)


def _apply(region: Region, change: Change, blocks: bool, tell: Tell) -> Outcome:
    """Make one change, and say where it has riders leave a vehicle on which they stayed seated."""
    if isinstance(change, Headway):
        return respace(region, change, tell, blocks)
    outcome = _ACTIONS[change.action](region, change, tell)
    if "runs_changed" in outcome.touched and not isinstance(change, Close):
        region = outcome.before or region
        routes = region.routes.index[region.routes.route_id.isin(outcome.touched["routes"])]
        trips = np.flatnonzero(region.trips.route.isin(routes))
        report_unseated(region, outcome.region, trips, blocks, tell)
    return outcome


def _settled(change: Change, scenario: Scenario) -> Change:
    """Take a change to be meant for one direction, if the scenario has another for the return."""
    if isinstance(change, Stretch) and change.both_ways is None:
        others = (other for other in scenario.changes if isinstance(other, Stretch))
        if (change.action, change.to, change.from_) in {(o.action, o.from_, o.to) for o in others}:
            return change.model_copy(update={"both_ways": False})
    return change
