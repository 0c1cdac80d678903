"""This module lists what two runs were given differently, and refuses what cannot be compared."""

from collections.abc import Mapping
from typing import Any

from gtfs_mosp.common.errors import InputError
from gtfs_mosp.options import AccessOptions, Budget, Loading, PathOptions, Sharing
from gtfs_mosp.results.identity import SAME_PLACE_M, Match

_INCIDENTAL = {
    *(name for kind in (Budget, Loading, Sharing) for name in kind.fields),
    *["no_geometry", "detail", "from", "to", "id_column"],
}
"""These options change no front. Places are matched by their positions."""

_LISTED_AS_OPTIONS = {"scenario", "fares", "costs"}


def differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return the name and both values of each option, input or version that differs."""
    old, new = _settings(before), _settings(after)
    if old["inputs"] == new["inputs"] and "zone_digest" in before and "zone_digest" in after:
        # Zones that came as data frames are not among the inputs.
        old["zones"], new["zones"] = (f"({run['zone_digest'][:8]})" for run in (before, after))
    found = [
        {"name": name, "before": old.get(name), "after": new.get(name)}
        for name in {**old, **new}
        if old.get(name) != new.get(name)
    ]
    return [entry for entry in found if entry["before"] or entry["after"]]


def nothing_in_common(labels: str, role: str, match: Match) -> InputError:
    cause = "those with the same id lie apart" if match.moved else "they are other places"
    return InputError(
        f"{labels} have no {role} in common: {cause}. Places are the same if they lie within "
        f"{SAME_PLACE_M} m of each other, or have the same id where a position is unknown."
    )


def _settings(run: Mapping[str, Any]) -> dict[str, Any]:
    """Return what decided a run. An option that its release did not have takes its default."""
    kind = AccessOptions if run["command"] == "access" else PathOptions
    options = kind.parse({}).resolved() | run["options"]
    settings = {name: value for name, value in options.items() if name not in _INCIDENTAL}
    settings["criteria"] = sorted(options["criteria"])
    settings["scenario"] = [scenario["name"] for scenario in run.get("scenarios", ())]
    if run.get("scenarios"):
        settings["scenario"].append(f"({run['scenario_digest'][:8]})")
    settings["inputs"] = [
        f"{entry['name']} ({entry['sha256'][:8]})"
        for entry in run["inputs"]
        if entry["name"] not in _LISTED_AS_OPTIONS
    ]
    return settings | {"version": run["version"]}
