"""This module lists what two runs were given differently, and refuses what cannot be compared."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.text import listed
from gtfs_mosp.options import Loading, Memory, Sharing
from gtfs_mosp.options.usage import flag
from gtfs_mosp.options.vehicles import criteria_only_in
from gtfs_mosp.results.backdrop import BACKDROP
from gtfs_mosp.results.identity import SAME_PLACE_M, Match
from gtfs_mosp.results.means import has_transit
from gtfs_mosp.results.record import Contents, Record

INCIDENTAL = {
    *(name for kind in (Memory, Loading, Sharing) for name in kind.fields),
    *["no_geometry", "detail", "from", "to", "id_column", "sort"],
}
"""These options change no figure. Places are matched by their positions."""

DOCUMENTS = ["scenario", "fares", "costs"]
"""These inputs are compared by what they say, which is among the options."""

ROLES = ["origins", "destinations", "demand", "pairs", "fronts", "streets", "park_at"]
"""These are the names of the other inputs. A feed is recorded under its own name."""


def differences(before: Record, after: Record) -> list[dict[str, Any]]:
    """Return the name and both values of each option, input or version that differs."""
    old, new = settings_of(before), settings_of(after)
    for own, other in [(old, new), (new, old)]:  # These come with the mode, which is listed.
        alone = criteria_only_in(own, other)
        own["criteria"] = [name for name in own["criteria"] if name not in alone]
        for option in own.keys() & {"within", "worth", "tolerance"}:
            own[option] = {name: value for name, value in own[option].items() if name not in alone}
        if not has_transit(other):  # Otherwise the default would read as none too.
            own["modes"] = own["modes"] or ["all"]
    if old["inputs"] == new["inputs"] and before.zone_digest and after.zone_digest:
        # Zones that came as data frames are not among the inputs.
        old["zones"], new["zones"] = f"({before.zone_digest[:8]})", f"({after.zone_digest[:8]})"
    return [
        {"name": name, "before": old.get(name), "after": new.get(name)}
        for name in {**old, **new}
        if old.get(name) != new.get(name) and (is_set(old.get(name)) or is_set(new.get(name)))
    ]


def judged_criteria(own: Record, other: Record) -> list[str]:
    """Return a run's criteria, apart from those of a bicycle or car that the other run lacks."""
    alone = criteria_only_in(own.options, other.options)
    return [name for name in own.options["criteria"] if name not in alone]


def role_of(entry: Mapping[str, str], record: Record) -> str:
    """Return the role of an input. A feed may be named like a document, as `scenario.zip` is."""
    name = entry["name"]
    is_read = record.options.get(name) or entry["path"].lower().endswith(".toml")
    return name if name in ROLES or (name in DOCUMENTS and is_read) else "feeds"


def digests(record: Record, roles: Collection[str]) -> list[str]:
    """Return the digests of a run's inputs that have one of some roles."""
    return sorted({entry["sha256"] for entry in record.inputs if role_of(entry, record) in roles})


def is_set(value: Any) -> bool:
    """Tell whether an option says anything. A number always does, even if it is 0."""
    return bool(value) or type(value) in (int, float)


def other_assumptions(
    old: Record, new: Record, assumptions: Mapping[str, Sequence[str]]
) -> Iterator[str]:
    """Warn of the options that differ, among those that change some figures by themselves."""
    for figures, options in assumptions.items():
        if flags := [flag(one) for one in options if old.options[one] != new.options[one]]:
            yield (
                f"The results differ in {listed(flags)}, so the change in {figures} does not come "
                "from the service alone."
            )


def unshared_tables(results: Sequence[Contents]) -> Iterator[str]:
    for name in sorted(
        (results[0].layers.keys() ^ results[1].layers.keys()) - {*BACKDROP, "cells"}
    ):
        yield f"Only one of the results has the table {name!r}, so it is left out."


def nothing_in_common(labels: str, role: str, match: Match) -> InputError:
    cause = "those with the same id lie apart" if match.moved else "they are other places"
    return InputError(
        f"{labels} have no {role} in common: {cause}. Places are the same if they lie within "
        f"{SAME_PLACE_M} m of each other, or have the same id where a position is unknown."
    )


def settings_of(record: Record) -> dict[str, Any]:
    """Return what decided a result."""
    settings = {name: value for name, value in record.options.items() if name not in INCIDENTAL}
    settings["criteria"] = sorted(settings.get("criteria", ()))
    settings["scenario"] = [scenario["name"] for scenario in record.scenarios or ()]
    if record.scenario_digest:
        settings["scenario"].append(f"({record.scenario_digest[:8]})")
    settings["inputs"] = [
        f"{entry['name']} ({entry['sha256'][:8]})"
        for entry in record.inputs
        if role_of(entry, record) not in DOCUMENTS
    ]
    return settings | {"version": record.version}
