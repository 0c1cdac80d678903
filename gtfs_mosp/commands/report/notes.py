"""This module gathers what a report ends with: its assumptions, warnings and credits."""

import re
from collections.abc import Callable, Iterable, Iterator

from gtfs_mosp.commands import declared
from gtfs_mosp.commands.report.plans import Compared, feeds_of, setting
from gtfs_mosp.commands.report.verdicts import Overview
from gtfs_mosp.commands.report.wording import own_vehicles
from gtfs_mosp.common.text import counted, listed
from gtfs_mosp.common.version import __version__
from gtfs_mosp.comparison.differences import DOCUMENTS, INCIDENTAL
from gtfs_mosp.comparison.wording import file_name
from gtfs_mosp.options.usage import flag
from gtfs_mosp.options.vehicles import Riding
from gtfs_mosp.results.means import has_transit

_SAID_ELSEWHERE = {
    *[*INCIDENTAL, *DOCUMENTS, "scenario", "date", "window", "model", "streets", "unit_costs"],
    *["max_access", "max_walk", "walk_speed", "max_transfers", "worth", "periods"],
    *Riding.fields,
}


def key(overview: Overview) -> list[str]:
    """Say what the columns of the first table count."""
    compared = [one for plan in overview.plans.values() for one in plan.compared]
    parts = sorted((one.part for one in compared), key=lambda part: part.order)
    return list(dict.fromkeys(text for part in parts for text in part.key))


def assumptions(overview: Overview) -> list[str]:
    general = "All figures come from timetables, and know nothing of delays."
    parts = _gather(overview, lambda one: one.part.assumptions)
    more = (text for texts in (_limits, _means, _settings) for text in _gather(overview, texts))
    return [general, *parts, *more]


def warnings(overview: Overview) -> list[str]:
    """Give each warning once. Of those that differ only a little in their numbers, one will do."""
    first: dict[str, str] = {}
    varied = set()
    for plan in overview.plans.values():
        for text in (text for one in plan.compared for text in _warnings(one)):
            if first.setdefault(_kind(text), text) != text:
                varied.add(_kind(text))
    more = " Other runs say so too, with much the same numbers."
    worded = {kind: text + more * (kind in varied) for kind, text in first.items()}
    return _gather(overview, lambda one: (worded[_kind(text)] for text in _warnings(one)))


def _kind(warning: str) -> str:
    """Round the numbers of a warning to one digit, apart from those in quoted names."""
    found = r"('[^']*')|\d[\d,]*(?:\.\d+)?"
    return re.sub(found, lambda one: one[1] or f"{float(one[0].replace(',', '')):.1g}", warning)


def credits(overview: Overview) -> list[str]:
    """Name the files that were read, the owners of the streets, and the program."""
    records = [one.record for plan in overview.plans.values() for one in plan.compared]
    sides = [side for record in records for side in record.sides]
    feeds = {digest: name for side in sides for digest, name in feeds_of(side).items()}
    files = {own["sha256"]: file_name(own["path"]) for side in sides for own in side.inputs}
    others = {digest: name for digest, name in files.items() if digest not in feeds}
    versions = sorted({__version__, *(one.version for one in [*records, *sides])})
    return [
        *(
            f"{title}: {listed([f'{name} ({digest[:8]})' for digest, name in own.items()])}."
            for title, own in [("Timetables", feeds), ("Other inputs", others)]
            if own
        ),
        *dict.fromkeys(f"Streets: {one.attribution}." for one in records if one.attribution),
        f"Made with gtfs-mosp {listed(versions)}. The code after a file starts its SHA-256 digest.",
    ]


def _gather(overview: Overview, texts: Callable[[Compared], Iterable[str]]) -> list[str]:
    """Give each text once, and name the plans that it is about unless that is all of them."""
    plans: dict[str, dict[str, None]] = {}
    owners = [(letter, one) for letter, plan in overview.plans.items() for one in plan.compared]
    for letter, one in sorted(owners, key=lambda pair: pair[1].part.order):
        for text in texts(one):
            plans.setdefault(text, {})[letter] = None
    return [
        text + f" (Plan {listed(list(own))})" * (len(own) < len(overview.plans))
        for text, own in plans.items()
    ]


def _limits(one: Compared) -> Iterator[str]:
    """Say how far the riders of the run before would walk, and how often they would transfer."""
    own = one.record.sides[0].options
    if "max_transfers" in own:
        way = "on the streets" if own["streets"] else f"in straight lines, times {own['detour']:g}"
        yield (
            f"People walk {way}, at {3.6 * own['walk_speed']:.1f} km/h: up to "
            f"{own['max_access']:,.0f} m to or from a stop, and {own['max_walk']:,.0f} m between "
            f"two stops. They make up to {counted(own['max_transfers'], 'transfer')}."
        )


def _means(one: Compared) -> Iterator[str]:
    """Say who may cycle or drive, and whether that holds only before or only under the plan."""
    old, new = (
        [*["Nobody takes transit."] * (not has_transit(side.options)), *own_vehicles(side)]
        for side in one.record.sides
    )
    for text in dict.fromkeys([*old, *new]):
        yield "Until now: " * (text not in new) + "Under the plan: " * (text not in old) + text


def _settings(one: Compared) -> Iterator[str]:
    """List each other option of the run before that is not at its default."""
    old = one.record.sides[0]
    defaults = declared()[old.command].options.parse({}).resolved()
    if named := [
        f"{flag(name)} {setting(value)}"
        for name, value in old.options.items()
        if name not in _SAID_ELSEWHERE and value != defaults.get(name, [])
    ]:
        yield f"Further settings of {old.command}: {'; '.join(named)}."


def _warnings(one: Compared) -> Iterator[str]:
    record = one.record
    yield from record.inexact_because
    yield from record.warnings
    for side in record.compared.values():
        yield from side.get(
            "warnings",
            [f"A comparison of version {record.version} lacks the warnings of its two runs."],
        )
