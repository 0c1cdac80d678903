"""This module records what was wrong with the input, and what was done about it."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum
from itertools import islice
from typing import Any

from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.text import counted, listed

EXAMPLES = 3
_EXAMPLE_LENGTH = 120


class Kind(Enum):
    """A Kind is a type of problem. Its value is the action taken and a description.

    The action `noted` marks input that is legal, so `strict` allows it.
    """

    misplaced_file = (
        "repaired",
        "files in a folder, in an inner zip or under another name were used",
    )
    unused_file = "dropped", "another feed, or another copy of a table, was left out"
    unreadable_file = "dropped", "the file lacks a column that it needs, and was left out"
    guessed_encoding = "repaired", "text is not UTF-8, so its encoding was guessed (see --encoding)"
    other_encoding = "noted", "text is not UTF-8, and was read as it is marked or as you asked"
    undecodable_text = "repaired", "bytes that are no text were replaced"
    other_delimiter = "repaired", "cells are not separated by commas"
    title_lines = "repaired", "lines above the header were skipped"
    untidy_header = "repaired", "column names were trimmed or put in lower case"
    repeated_column = "dropped", "a column appears twice; the first was used"
    unnamed_column = "dropped", "a column has values but no name"
    binary_column = "noted", "columns that hold no text or numbers were left out"
    unused_positions = "dropped", "places are the stops in stop_id; remove that to use id instead"
    padded_cell = "repaired", "spaces around values were removed"
    empty_row = "repaired", "empty rows were skipped"
    short_row = "repaired", "rows with too few cells were filled with blanks"
    long_row = "repaired", "rows end in surplus blanks; check that no comma has shifted their cells"
    surplus_cells = "dropped", "values past the last column were ignored; check these rows"
    unquoted_delimiter = "repaired", "text that holds the delimiter was not quoted"
    stray_quote = "repaired", "a quote that never closes was taken as text"
    inner_quote = "repaired", "quotes inside a value were not doubled, and were taken as text"
    unusual_number = "repaired", "numbers were written in a spreadsheet's way"
    unusual_time = "repaired", "times were not written as HH:MM:SS"
    unusual_date = "repaired", "dates were not written as YYYYMMDD"
    unusual_id = "repaired", "ids written as decimal numbers were matched without their '.0'"
    invalid_value = "repaired", "values that cannot be read were taken as blank"
    blank_count = "repaired", "blank counts were taken as 0"
    coded_count = "repaired", "counts are codes for 'not available', and were taken as 0"
    totals = "dropped", "rows or columns of totals were left out"
    coded_income = (
        "dropped",
        "incomes are negative or codes for 'not available'; figures by income omit those zones",
    )
    doubtful_decimals = (
        "repaired",
        "points were read as decimal marks; if they group thousands, remove them",
    )
    blank_income = (
        "dropped",
        "zones have people but no income, and are left out of figures by income",
    )
    duplicate_row = "dropped", "rows repeat an earlier row"
    conflicting_row = "dropped", "rows repeat an earlier row's key with other values; the first won"
    incomplete_row = "dropped", "rows lack a value that they need"
    unknown_reference = "dropped", "rows name something that the feed does not define"
    ignored_reference = "repaired", "optional references to something undefined were ignored"
    invalid_timezone = "repaired", "the time zone is unknown; the nearest to the stops was used"
    missing_agency = "repaired", "the feed names no agency; the time zone was taken from the stops"
    several_timezones = "repaired", "agencies name different time zones; the first was used"
    missing_position = "repaired", "stops lack a position; their station's was used"
    unlocated_stop = "repaired", "stops lack a position; they are served, but have no walks"
    no_positions = (
        "repaired",
        "no stop has a position, so there are no walks, distances are 0, and all is drawn at 0,0",
    )
    mirrored_stop = "repaired", "positions had latitude and longitude exchanged, or a wrong sign"
    misplaced_stop = "repaired", "stops lie too far from their trips; their positions were ignored"
    far_from_station = "repaired", "stops lie far from their station, and were moved to it"
    misplaced_station = "repaired", "stations lie far from their stops, and were moved to them"
    wrong_station = "repaired", "stops are served far from their station, and were parted from it"
    unreachable_call = "dropped", "calls lie too far from the rest of their trip for its speed"
    station_as_stop = "repaired", "trips call at locations that are not stops or platforms"
    unknown_route_type = "repaired", "route types are unknown; their mode is 'other'"
    several_periods = "repaired", "services have several rows; each row's days count"
    added_and_removed = "repaired", "service is both added and removed on a date; it was removed"
    flex_row = "dropped", "on-demand (Flex) calls have no times to route on"
    unordered_calls = "repaired", "stop_sequence is missing or repeated; calls were put in order"
    half_timed_call = "repaired", "calls have only one of their two times; it serves as both"
    interpolated_time = "noted", "blank times were interpolated by distance"
    untimed_end = "dropped", "calls at the ends of trips have no times"
    wrapped_time = "repaired", "times start again at midnight; 24 hours were added"
    overflowing_time = "repaired", "minutes or seconds of 60 or more were carried over"
    shifted_time = "repaired", "times are a day or 12 hours out; they were moved to fit their trip"
    stray_time = "repaired", "times do not fit their trip; the calls were timed from the others"
    stray_end = "dropped", "calls at the ends of trips have times that do not fit the others"
    slipped_time = "repaired", "times run backwards by a minute or less; they were held level"
    backwards_trip = "dropped", "trips whose times run backwards were set aside"
    short_trip = "dropped", "trips with fewer than two timed calls were set aside"
    repeated_trip = "dropped", "trips are listed twice for this day; each was counted once"
    on_request = "noted", "calls that need a phone call or a word with the driver are used"
    invalid_frequency = "dropped", "frequencies have no positive headway or period"
    inner_frequency = "repaired", "frequencies lie inside a longer one; they hold while they last"
    overlapping_frequency = "repaired", "frequencies of a trip overlap; no run was counted twice"
    untimed_transfer = "repaired", "transfers of type 2 give no time; the usual one applies"
    distant_sequel = "dropped", "transfers of type 4 join trips that end and start far apart"
    unmatched_transfer = "dropped", "transfers name a pair of links that the link table lacks"
    unreadable_fares = "dropped", "a fare table cannot be read, and was left out"
    unreadable_limit = "repaired", "limits on transfers cannot be read; they allow no transfer"
    draft_fare_rule = "dropped", "fare rules depend on columns that only drafts of Fares v2 had"
    unknown_fare_column = "dropped", "unknown columns were ignored, so fares may be wrong"
    unused_fare_column = "noted", "unknown columns that only describe were ignored"
    short_shape = "dropped", "shapes have fewer than two points"
    unfit_distances = "repaired", "shape_dist_traveled does not fit the shape; stops were projected"
    reversed_shape = "repaired", "shapes run against their trips, and were followed backwards"
    zigzag_shape = (
        "repaired",
        "shapes are too long for their trips' times; those links are straight",
    )
    unfit_shape = "repaired", "shapes stray from their trips' stops; those links are straight"
    unconnected_platforms = "repaired", "stations have gaps in their pathways, which were bridged"
    pathway_unit = "repaired", "the lengths of pathways are not in metres, and were converted"
    unfit_pathway = "repaired", "pathways have a length or time that cannot be true; it was ignored"
    distant_pathway = "dropped", "pathways join places that are too far apart to walk between"
    hurried_transfer = "repaired", "transfers cannot be walked in their time; they take the walk's"
    distant_transfer = "dropped", "transfers join stops that are too far apart to walk between"


@dataclass
class Problems:
    """This class collects the problems of one input, and counts them by file and kind."""

    source: str
    _found: dict[tuple[str, Kind], tuple[int, list[str]]] = field(default_factory=dict)

    def add(self, kind: Kind, file: str, count: int, examples: Iterable[str]) -> None:
        """Count some cases of a problem, and keep the first few examples."""
        if count:
            before, shown = self._found.get((file, kind), (0, []))
            more = [text[:_EXAMPLE_LENGTH] for text in islice(examples, EXAMPLES - len(shown))]
            self._found[file, kind] = before + int(count), shown + more

    def records(self) -> list[dict[str, Any]]:
        """Return one plain record for each file and kind, as run.json stores them."""
        return [
            {
                "source": self.source,
                "file": file,
                "kind": kind.name,
                "action": kind.value[0],
                "count": count,
                "message": kind.value[1],
                "examples": examples,
            }
            for (file, kind), (count, examples) in self._found.items()
        ]


log = logging.getLogger(__name__)

_PROBLEMS_SHOWN = 3
_HARMLESS = {
    Kind.misplaced_file.name,
    Kind.other_delimiter.name,
    Kind.title_lines.name,
    Kind.untidy_header.name,
    Kind.padded_cell.name,
    Kind.empty_row.name,
    Kind.inner_quote.name,
    Kind.unusual_number.name,
    Kind.unusual_time.name,
    Kind.unusual_date.name,
    Kind.unusual_id.name,
    Kind.duplicate_row.name,
    Kind.half_timed_call.name,
    Kind.unfit_distances.name,
    Kind.reversed_shape.name,
}
"""These repairs leave no doubt about what was meant, so they are recorded without a warning."""


def describe(problem: dict[str, Any]) -> str:
    """Describe a problem record in one line."""
    return f"{_where([problem])}: {_what([problem])}"


def _where(alike: list[dict[str, Any]]) -> str:
    sources = listed(list(dict.fromkeys(problem["source"] for problem in alike)))
    return " ".join(dict.fromkeys(filter(None, [sources, alike[0]["file"]])))


def _what(alike: list[dict[str, Any]]) -> str:
    """Word a fault that some inputs share, with the count of each and an example from the first."""
    example = f", as in {alike[0]['examples'][0]}" if alike[0]["examples"] else ""
    counts = listed([f"{problem['count']:,}" for problem in alike])
    return f"{alike[0]['message']} ({counts}{example})"


def faults(problems: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return the problems that needed a repair or cost a row: losses first, then by count."""
    found = [problem for problem in problems if problem["action"] != "noted"]
    return sorted(found, key=lambda problem: (problem["action"] != "dropped", -problem["count"]))


def announce(problems: list[dict[str, Any]], strict: bool, first: Iterable[str] = ()) -> list[str]:
    """Log and return a line on what was wrong with each input. If `strict`, refuse faults.

    A fault that several feeds have in the same file is told once, for all of them.
    """
    if strict:
        refuse_faults(problems)
    kinds: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for problem in faults(problems):
        if problem["kind"] not in _HARMLESS:
            kinds.setdefault((problem["file"], problem["kind"]), []).append(problem)
    told: dict[frozenset[str], list[str]] = {}
    for alike in islice(kinds.values(), _PROBLEMS_SHOWN):
        source, file = alike[0]["source"], alike[0]["file"]
        sentences = told.setdefault(frozenset(problem["source"] for problem in alike), [])
        if not sentences:
            sentences.append(f"{_where(alike)}: {_what(alike)}.")
        elif alike[1:]:  # Each count goes with the name of its feed.
            sentences.append(f"In {_where(alike)}, {_what(alike)}.")
        else:
            sentences.append(f"{'Also' if file in ('', source) else f'In {file}'}, {_what(alike)}.")
    lines = [*first, *map(" ".join, told.values())]
    if len(kinds) > _PROBLEMS_SHOWN:
        lines[-1] += f" See run.json for {counted(len(kinds) - _PROBLEMS_SHOWN, 'more fault')}."
    for line in lines:
        log.warning(line)
    return lines


def refuse_faults(problems: list[dict[str, Any]]) -> None:
    """Raise an error if any input was repaired or dropped, as the option `strict` asks."""
    if found := faults(problems):
        lines = "".join(f"\n  {describe(problem)}" for problem in found)
        raise InputError(f"The input needs repairs. Make them, or leave out --strict:{lines}")
