"""This module warns of the stops and places that are off the streets, or that have no service.

Each mode's streets, and the service, get one warning. Origins and destinations that are the same
places are counted once, and so are their people if those are known. run.json has all the ids.
"""

from collections.abc import Mapping
from itertools import compress
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.text import listed
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.results.record import Record
from gtfs_mosp.streets.profiles import PROFILES

People: TypeAlias = Mapping[str, Array]
"""This has the people of each origin or destination, by role, where they are known."""

_NAMED = 3
"""A warning names places only if it is about no more than this many."""

_VERBS = {"origins": "leaves from", "destinations": "arrives at"}


class _Group(NamedTuple):
    """A _Group is the stops or the places of one role, of which some are marked."""

    noun: str
    ids: list[str]
    marked: Array
    people: Array | None = None

    def __str__(self) -> str:
        """Count those that are marked, as in `12 of 1,227 zones, where 340 people live`."""
        names = [repr(key) for key in compress(self.ids, self.marked)]
        noun = self.noun if self.people is None else "zones"
        counted = f"{len(names):,} of {len(self.ids):,} {noun}"
        if len(self.ids) == 1:
            return f"the {self.noun[:-1]} {names[0]}"
        if self.people is None:
            return f"{counted} ({', '.join(names)})" if len(names) <= _NAMED else counted
        people = int(np.ceil(self.people[self.marked].sum().round(6)))
        live = {0: "nobody lives", 1: "1 person lives"}.get(people, f"{people:,} people live")
        return f"{counted}, where {live}"


def report_off_streets(
    stops: list[str],
    places: Mapping[str, Places],
    is_off: Mapping[str, Array],
    people: People,
    max_snap: float,
    record: Record,
) -> None:
    """List and count what has no link to the streets. `is_off` marks the stops and each role."""
    ids, subject = _described(stops, places, is_off, people)
    record.off_streets = (record.off_streets or {}) | ids
    if subject:
        record.warn(
            f"{subject} more than {max_snap:g} m from the streets, so walks there are straight "
            "lines. Use a larger extract, or see --max-snap. The ids are in run.json."
        )


def report_no_rides(
    mode: str,
    stops: list[str],
    places: Mapping[str, Places],
    marks: tuple[Mapping[str, Array], Mapping[str, Array]],
    people: People,
    max_snap: float,
    record: Record,
) -> None:
    """List and count what is off a mode's roads, and what is only on one-way dead ends."""
    noun, verb = PROFILES[mode].noun, "cycles" if mode == "bike" else "drives"
    (off, are_off), (stranded, are_stranded) = (_described(stops, places, m, people) for m in marks)
    ids = {role: off[role] + stranded[role] for role in off}
    record.off_roads = (record.off_roads or {}) | {mode: ids}
    sentences = []
    if are_off:
        sentences.append(
            f"{are_off} more than {max_snap:g} m from any {noun}, so nobody {verb} to or "
            "from there."
        )
    if are_stranded:
        sentences.append(
            f"{are_stranded} on a one-way dead end, so rides to or from there may be missing."
        )
    if sentences:
        record.warn(" ".join([*sentences, "The ids are in run.json."]))


def _described(
    stops: list[str], places: Mapping[str, Places], marks: Mapping[str, Array], people: People
) -> tuple[dict[str, list[str]], str]:
    """Return the marked ids by role, and how a sentence about them starts, as in `2 stops are`."""
    ids = {"stops": stops, **{role: own.ids for role, own in places.items()}}
    groups = [_Group(role, own, marks[role], people.get(role)) for role, own in ids.items()]
    marked = _marked_ids(groups)
    if any(own.marked.any() for own in groups[1:]) and (same := _as_one(places, groups[1:])):
        groups[1:] = same[:1]
    # The clause on people reads best at the end of the list.
    groups = sorted((own for own in groups if own.marked.any()), key=lambda g: g.people is not None)
    if not groups:
        return marked, ""
    has_clause = groups[-1].people is not None and len(groups[-1].ids) > 1
    subject = listed(list(map(str, groups))) + "," * has_clause
    is_one = sum(own.marked.sum() for own in groups) == 1
    return marked, f"{subject[0].upper()}{subject[1:]} {'is' if is_one else 'are'}"


def report_out_of_reach(
    places: Mapping[str, Places],
    is_served: Mapping[str, Array],
    people: People,
    record: Record,
    ride_limits: Mapping[str, list[str]] | None = None,
) -> None:
    """List and count the places that transit cannot be taken from, or to.

    If riders may cycle or drive, `ride_limits` has the flags that bound those rides, by role.
    """
    groups = {
        _VERBS[role]: _Group(role, own.ids, ~is_served[role], people.get(role))
        for role, own in places.items()
    }
    if not (found := {role: ids for role, ids in _marked_ids([*groups.values()]).items() if ids}):
        return
    record.out_of_reach = found
    if same := _as_one(places, [*groups.values()]):
        neither = same[0].marked & same[1].marked
        rest = [own._replace(marked=own.marked & ~neither) for own in same]
        parts = [same[0]._replace(marked=neither), *rest]
        groups = dict(zip(["stops at", *groups], parts, strict=True))
    first, *others = ((verb, own) for verb, own in groups.items() if own.marked.any())
    another = "another " * bool(same)
    sentences = [f"No {'transit' if ride_limits else 'vehicle'} {first[0]} or near {first[1]}."]
    sentences += [f"None {verb} or near {another}{own}." for verb, own in others]
    if any(len(places[role]) > 1 for role in found):
        flags = dict.fromkeys(flag for role in found for flag in (ride_limits or {}).get(role, ()))
        advice = listed([*flags, "--max-access", "--max-walk"])
        sentences.append(f"See {advice}. The ids are in run.json.")
    record.warn(" ".join(sentences))


def _marked_ids(groups: list[_Group]) -> dict[str, list[str]]:
    return {own.noun: list(compress(own.ids, own.marked)) for own in groups}


def _as_one(places: Mapping[str, Places], groups: list[_Group]) -> list[_Group] | None:
    """Put the groups of both roles in one order and under one name, if they are the same places."""
    if len(groups) != 2:
        return None
    (origins, destinations), (one, other) = places.values(), groups
    rows = pd.Index(other.ids).get_indexer(one.ids)
    if len(rows) != len(other.ids) or (rows < 0).any():
        return None
    if not np.array_equal(origins.points, destinations.points[rows], equal_nan=True):
        return None
    people = one.people if other.people is None else other.people[rows]
    return [_Group("places", one.ids, own, people) for own in (one.marked, other.marked[rows])]
