"""This module warns of the paths that a search did not find, and names the cause if it can."""

import logging
from collections.abc import Iterator, Sequence
from itertools import compress
from weakref import WeakKeyDictionary

import numpy as np

from gtfs_mosp.analysis.titles import NOUNS
from gtfs_mosp.commands.paths.causes import Diagnosis, place_name
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.common.modes import VEHICLES
from gtfs_mosp.common.text import some_of
from gtfs_mosp.prepare.no_transit import longest_way
from gtfs_mosp.prepare.store import FeedStore
from gtfs_mosp.results.front_text import FEW_PAIRS
from gtfs_mosp.results.record import Record
from gtfs_mosp.routing.answers import Answer
from gtfs_mosp.routing.query import Query

log = logging.getLogger(__name__)

_EXPLAINED_QUERIES = 25
"""Finding a cause takes several searches, so a program's later queries get only general advice."""

_queries: WeakKeyDictionary[FeedStore, int] = WeakKeyDictionary()


def warn_of_missing_paths(
    feeds: FeedStore, query: Query, answer: Answer, record: Record, *, shared: bool
) -> None:
    """Warn of origins from which no path has a ride and, among a few, of pairs without a path.

    If the feeds are `shared` with other queries the cause is only logged, so that a result does not
    depend on how many came before it.
    """
    if query.options.no_transit:
        _warn_without_transit(query, answer, record)
        return
    _queries[feeds] = asked = _queries.get(feeds, 0) + 1
    for finding, ends in _findings(query, answer):
        fare = " --max-fare," * (query.options.max_fare is not None)
        rides = "".join(f" --max-{VEHICLES[mode]}," for mode in query.options.vehicles)
        rides += " --park-at," * (query.options.park_at is not None)
        finding += _off_roads(query, record, ends) if ends else ""
        general = (
            f"{finding} If rides are expected, check the date and time,{fare}{rides} "
            "--max-access, --max-walk, --max-transfers and --max-time."
        )
        if ends is None or asked > _EXPLAINED_QUERIES:
            record.warn(general)
        elif shared:
            log.warning("%s %s", finding, Diagnosis(feeds, query, *ends).cause())
            record.warn(general, quietly=True)
        else:
            record.warn(f"{finding} {Diagnosis(feeds, query, *ends).cause()}")


def _warn_without_transit(query: Query, answer: Answer, record: Record) -> None:
    """Among a few pairs, say how far apart those without a path are, and what the limits are."""
    ends, options = (query.origins, query.destinations), query.options
    for *pair, count in answer.pairs.tolist() if len(answer.pairs) <= FEW_PAIRS else ():
        if not count:
            here, there = (own.take(np.array([row])) for own, row in zip(ends, pair, strict=True))
            metres = great_circle(here.points, there.points)[0]
            limit = longest_way(options, not (here.off_network or there.off_network))
            record.warn(
                f"No path was found from {place_name(here)} to {place_name(there)}"
                + f", {metres:,.0f} m away in a straight line" * bool(metres >= 0)
                + f". Without transit, {limit}, and --max-time is {options.max_time:,.10g}."
                + _off_roads(query, record, pair)
            )


def _off_roads(query: Query, record: Record, ends: Sequence[int | None]) -> str:
    """Name the ends, of an origin and a destination, at which a bicycle or car has no road."""
    found = ""
    for mode, marked in (record.off_roads or {}).items():
        for role, row in zip(["origins", "destinations"], ends, strict=True):
            places = getattr(query, role)
            if row is not None and places.ids[row] in marked.get(role, ()):
                name, noun = place_name(places, row), NOUNS[VEHICLES[mode]]
                found += f" {name} is off the roads that a {noun} can use: see --max-snap."
    return found


def _findings(query: Query, answer: Answer) -> Iterator[tuple[str, tuple[int, int | None] | None]]:
    """Yield each thing that is missing, with its origin and destination if it has one cause."""
    stranded, pairs = answer.rides == 0, answer.pairs
    is_few = len(pairs) <= FEW_PAIRS
    for origin, end, count in pairs.tolist() if is_few else ():
        if not count:
            names = place_name(query.origins, origin), place_name(query.destinations, end)
            yield f"No path was found from {' to '.join(names)}.", (origin, end)
    if is_few and np.count_nonzero(stranded):
        stranded &= np.bincount(pairs[:, 0], pairs[:, 2], len(stranded)) > 0
        # The shortlist between two close places may well be just the walk.
        stranded &= ~(query.can_board & query.options.shortlist)
    if count := np.count_nonzero(stranded):
        only = "Only paths without transit" if query.options.vehicles else "Only walks"
        found = f"{only} were" if pairs[stranded[pairs[:, 0]], 2].any() else "No path was"
        ids = some_of(list(compress(query.origins.ids, stranded)))
        ends = (int(stranded.argmax()), None) if count == 1 and not is_few else None
        yield f"{found} found from {ids}.", ends
