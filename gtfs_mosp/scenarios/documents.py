"""This module checks a scenario, from a TOML file or a dict, as far as it can without a feed."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.scenarios.changes import ACTIONS, Add, Change
from gtfs_mosp.scenarios.drawings import Drawing, read_drawing
from gtfs_mosp.tables.documents import read_toml
from gtfs_mosp.tables.encoding import Decoder
from gtfs_mosp.tables.problems import Problems

_KEYS = ("name", "description", "changes")


class Scenario(NamedTuple):
    """A Scenario is a list of changes that have been checked."""

    name: str
    description: str | None
    changes: list[Change]
    path: Path | None
    problems: list[dict[str, Any]]  # what was repaired in reading its files

    @property
    def drawings(self) -> list[Drawing]:
        return [one.line for one in self.changes if isinstance(one, Add) and one.line]

    @property
    def files(self) -> list[Path]:
        """These are all the files that it was read from."""
        drawn = [file for drawing in self.drawings for file in drawing.files]
        return list(dict.fromkeys([*filter(None, [self.path]), *drawn]))

    def written(self) -> list[dict[str, Any]]:
        """Return the changes as plain values, under the keys of a scenario file."""
        return [
            one.model_dump(mode="json", by_alias=True, exclude_none=True) for one in self.changes
        ]

    def refuse(self, faults: list[str]) -> None:
        """Raise one error that lists all the faults, if there are any."""
        if faults:
            source = self.path or f"The scenario {self.name!r}"
            raise InputError(f"{source} cannot be used:" + "".join(f"\n  {one}" for one in faults))


def read_scenario(source: Path | Mapping[str, Any], encoding: str | None) -> Scenario:
    """Read a scenario and the GIS files that it names, or raise an error with all its faults."""
    path = source if isinstance(source, Path) else None
    problems = Problems(path.name if path else "scenario")
    document = read_toml(source, problems, encoding) if isinstance(source, Path) else source
    document, faults = _keyed(document, _KEYS)
    tables = document.get("changes", [])
    if not isinstance(tables, list | tuple) or not all(isinstance(t, Mapping) for t in tables):
        faults.append("changes is a list of tables. Start each with [[changes]], in a file.")
        tables = []

    changes, folder = [], path.parent if path else Path()
    for number, table in enumerate(tables, 1):
        change, found = _read_change(table, folder, Decoder(problems, encoding))
        changes += [change] if change else []
        faults += [f"change {number}: {fault}" for fault in found]
    name = str(document.get("name") or (path.stem if path else "unnamed"))
    description = str(document["description"]) if "description" in document else None
    scenario = Scenario(name, description, changes, path, problems.records())
    scenario.refuse(faults)
    return scenario


def rebased(source: Any, folder: Path) -> Any:
    """Make the paths of a scenario in a config file count from that file's folder."""
    if isinstance(source, str):
        return folder / Path(source).expanduser()
    if isinstance(source, list):
        return [rebased(item, folder) for item in source]
    if isinstance(source, dict):
        holds_paths = ("changes", "line")
        return {k: rebased(v, folder) if _key(k) in holds_paths else v for k, v in source.items()}
    return source


def _read_change(
    table: Mapping[str, Any], folder: Path, decoder: Decoder
) -> tuple[Change | None, list[str]]:
    """Return the change that a table describes, and its faults."""
    action = next((str(v).strip().lower() for k, v in table.items() if _key(k) == "action"), "")
    if action not in ACTIONS:
        choice = f"give an action, which is one of {', '.join(ACTIONS)}."
        return None, [choice + suggest(action, ACTIONS)]
    kind = ACTIONS[action]
    given, faults = _keyed(table, [str(field.alias) for field in kind.model_fields.values()])
    if action == "remove" and "stops" in map(_key, table):
        return None, ['remove takes away runs. To close stops, use action = "skip".']
    if faults:  # A misspelt key would be reported again, as a missing one.
        return None, faults
    try:
        if "line" in given:
            given["line"] = read_drawing(given["line"], folder, decoder)
        return kind.model_validate({**given, "action": action}), []
    except InputError as error:
        return None, [f"line: {error}"]
    except ValidationError as error:
        return None, list(_reasons(error, action))


def _keyed(table: Mapping[str, Any], known: Collection[str]) -> tuple[dict[str, Any], list[str]]:
    """Return a table's values under the usual spelling of their keys, and the keys' faults."""
    keyed, faults = {}, []
    for written, value in table.items():
        if (key := _key(written)) not in known:
            advice = suggest(key, known) or f" The keys are {', '.join(known)}."
            faults.append(f"there is no key {written!r}.{advice}")
        elif key in keyed:
            faults.append(f"{key} is given twice, in two spellings. Keep one.")
        elif value is not None:
            keyed[key] = value
    return keyed, faults


def _key(written: Any) -> str:
    return str(written).strip().lower().strip("_").replace("_", "-")


def _reasons(error: ValidationError, action: str) -> Iterator[str]:
    """Yield a sentence for each value that is wrong or missing."""
    for found in error.errors():
        reason = found["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        reason = reason.replace("a valid tuple", "a list, in brackets")
        if found["type"] == "missing":
            reason = f"{action} needs {found['loc'][0]}"
        elif found["loc"]:
            reason = f"{found['loc'][0]} {found['input']!r}: {reason}"
        yield reason if reason[-1] in ".?" else f"{reason}."
