"""This module says in which files and settings the two runs of a comparison differ."""

from collections.abc import Iterator
from itertools import zip_longest
from pathlib import PureWindowsPath
from typing import Any

from gtfs_mosp.comparison.differences import DOCUMENTS, ROLES, role_of
from gtfs_mosp.comparison.record import CompareRecord
from gtfs_mosp.results.record import Record

_LONGEST_VALUE, _MOST_KEYS = 70, 12


def difference_lines(record: CompareRecord) -> Iterator[str]:
    """Yield a line for each difference. The keys that differ in a document are indented."""
    sides = record.sides
    names = [one["name"] for one in record.differences]
    for one in record.differences:
        name, old, new = one["name"], one["before"], one["after"]
        if name == "inputs":
            yield from _input_lines(sides) or [f"inputs: {_value(old)} -> {_value(new)}"]
        elif name == "zones":
            yield "zones: other positions, opportunities or people"
        elif name == "scenario":
            yield from _scenario_lines(sides)
        elif name in DOCUMENTS:
            absent = "those of the feeds" if name == "fares" else "none"
            labels = [
                (label or "a table in the options") if value else absent
                for label, value in zip(_labels(sides, name), (old, new), strict=True)
            ]
            yield f"{name}: {_change(*labels)}"
            yield from _keys(old, new) if old and new else ()
        elif name not in ("streets", "park_at") or "inputs" not in names:
            yield from _changes(name.replace("_", "-"), old, new)


def file_name(path: str) -> str:
    """Return the last part of a path, on whichever system it was written."""
    return PureWindowsPath(path).name or path


def _files(record: Record, role: str) -> list[tuple[str, str]]:
    """Return the path and the digest of each file that has this role."""
    inputs = (entry for entry in record.inputs if role_of(entry, record) == role)
    return [(entry["path"], entry["sha256"]) for entry in inputs]


def _labels(sides: list[Record], role: str, *, all_files: bool = True) -> list[str]:
    """Name each side's files of one role, or only those that the other side lacks.

    Files that have the same names on both sides are told apart by their paths.
    """
    both = [_files(side, role) for side in sides]
    shared = set() if all_files else set.intersection(*({d for _, d in own} for own in both))
    paths = [[path for path, digest in own if digest not in shared] for own in both]
    names = [list(map(file_name, own)) for own in paths]
    is_moved = names[0] == names[1] and paths[0] != paths[1]
    return [", ".join(own) for own in (paths if is_moved else names)]


def _change(old: str, new: str) -> str:
    return f"{old}, with other contents" if old == new else f"{old or 'none'} -> {new or 'none'}"


def _input_lines(sides: list[Record]) -> list[str]:
    """Name the feeds, zones and other files whose contents differ."""
    roles: dict[str, list[str]] = {}
    for role in ["feeds", *ROLES]:
        if any(labels := _labels(sides, role, all_files=False)):
            roles.setdefault(_change(*labels), []).append(role.replace("_", "-"))
    return [f"{' and '.join(own)}: {change}" for change, own in roles.items()]


def _scenario_lines(sides: list[Record]) -> Iterator[str]:
    """Name the scenarios with their files. Of two with one name, list the keys that differ."""
    labels = [
        f"{side.scenario_names} ({files})" if files else side.scenario_names
        for side, files in zip(sides, _labels(sides, "scenario"), strict=True)
    ]
    yield f"scenario: {_change(*labels)}"
    if sides[0].scenario_names == sides[1].scenario_names:
        yield from _keys(*map(_as_written, sides))


def _as_written(side: Record) -> dict[str, Any]:
    """Return the changes of a run's scenarios, without what they touched."""
    changes = [change for own in side.scenarios or () for change in own["changes"]]
    return {"changes": [{**change, "touched": None} for change in changes]}


def _keys(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """List the first keys in which two documents differ."""
    found = list(_changes("", old, new))
    if len(found) > _MOST_KEYS:
        found[_MOST_KEYS - 1 :] = [f"and {len(found) - _MOST_KEYS + 1} more keys; see run.json"]
    return [f"  {line}" for line in found]


def _changes(key: str, old: Any, new: Any) -> Iterator[str]:
    """Yield each innermost key that differs. Tables in a list go by their name or number."""
    if old and new and isinstance(old, dict) and isinstance(new, dict):
        for name in {**old, **new}:
            yield from _changes(f"{key}.{name}" if key else name, old.get(name), new.get(name))
    elif _are_tables(old) and _are_tables(new):
        for number, (one, other) in enumerate(zip_longest(old, new, fillvalue=dict[str, Any]()), 1):
            name = one.get("name") if one.get("name") == other.get("name") else None
            yield from _changes(f"{key}[{name or number}]", one, other)
    elif old != new:
        yield f"{key}: {_shortened(old)} -> {_shortened(new)}"


def _are_tables(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(own, dict) for own in value)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        value = [f"{name}={_value(own)}" for name, own in value.items() if own is not None]
    if isinstance(value, list):
        return " ".join(map(_value, value)) or "none"
    return "none" if value is None else str(value).removesuffix(".0" * isinstance(value, float))


def _shortened(value: Any) -> str:
    text = _value(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 3]}..."
