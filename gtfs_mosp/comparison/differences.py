"""This module lists what two runs were given differently."""

from collections.abc import Mapping
from typing import Any

from gtfs_mosp.options import AccessOptions, Budget, Loading, PathOptions, Sharing

_INCIDENTAL = {
    *(name for kind in (Budget, Loading, Sharing) for name in kind.fields),
    *["no_geometry", "detail", "from", "to", "id_column"],
}
"""These options change no front. Places are compared by their ids."""

_LISTED_AS_OPTIONS = {"scenario", "fares", "costs"}


def differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return the name and both values of each option, input or version that differs."""
    old, new = _settings(before), _settings(after)
    found = [
        {"name": name, "before": old.get(name), "after": new.get(name)}
        for name in {**old, **new}
        if old.get(name) != new.get(name)
    ]
    return [entry for entry in found if entry["before"] or entry["after"]]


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
