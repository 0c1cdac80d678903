"""This module words what every page and plot says of its result."""

from collections.abc import Iterable
from pathlib import PurePath

from gtfs_mosp.analysis.titles import GERUNDS, NOUNS
from gtfs_mosp.common.modes import VEHICLES
from gtfs_mosp.common.text import counted, listed
from gtfs_mosp.results.means import USUAL, both_means, has_transit, ridden_in
from gtfs_mosp.results.record import Record

INEXACT = "This result is not exact."


def setting(record: Record, shown: str = "") -> str:
    """Name the scenario, any change of fares, the time, the model and the means, unless `shown`.

    Nothing is known of paths that came from a plain table.
    """
    sides = record.sides
    if not all(side.options.get("date") for side in sides):
        return ""
    names = [
        side.scenario_names or "unnamed" * bool(side.options.get("scenario")) for side in sides
    ]
    scenario = _both(name or "Base" for name in names)
    parts = [_both(map(_time, sides)), _both(map(_model, sides))]
    if (travel := _both(both_means(record))) != USUAL:
        parts.append(travel)
    if ridden := [GERUNDS[kind] for kind in sorted(ridden_in(record))]:
        has_both = any(has_transit(side.options) for side in sides)
        parts += [f"includes {listed(ridden, 'or')} all the way"] * has_both
    parts = [part for part in parts if part not in shown]
    if any(side.options.get("fares") != sides[0].options.get("fares") for side in sides):
        tariffs = dict.fromkeys(map(_tariff, sides))
        parts.insert(0, f"Fares: {' → '.join(tariffs) if len(tariffs) > 1 else 'changed'}")
    elif not any(names):
        parts.insert(0, "No scenario")
    if any(names) and (f"scenario {scenario}" if len(set(names)) == 1 else scenario) not in shown:
        parts.insert(0, f"Scenario: {scenario}")
    return " · ".join(parts)


def off_streets(record: Record) -> str:
    """Say how many stops and places are off the streets or the roads, if any are."""
    found = {"Off the streets, with straight walks": record.off_streets or {}}
    for mode, roles in (record.off_roads or {}).items():
        found[f"Off the roads for a {NOUNS[VEHICLES[mode]]}"] = roles
    texts = []
    for heading, roles in found.items():
        counts = [counted(len(ids), role.removesuffix("s")) for role, ids in roles.items() if ids]
        texts += [f"{heading}: {listed(counts)}."] * bool(counts)
    return " ".join(texts)


def _both(texts: Iterable[str]) -> str:
    return " → ".join(dict.fromkeys(texts))


def _model(record: Record) -> str:
    """Name the model of a search or a network. A day's service has none."""
    model = record.options.get("model") or "headway" * bool(record.options.get("window"))
    return model and f"{model} model"


def _tariff(record: Record) -> str:
    files = [PurePath(entry["path"]).name for entry in record.inputs if entry["name"] == "fares"]
    return files[0] if files else "your tariff" if record.options.get("fares") else "the feed's"


def _time(record: Record) -> str:
    model = _model(record)
    return record.period.removesuffix(f", {model}") if model else str(record.options["date"])
