"""A command with everything that it needs, as the command line and config files both give it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gtfs_mosp.commands.network import build_network
from gtfs_mosp.commands.paths import find_paths
from gtfs_mosp.commands.solve import solve
from gtfs_mosp.errors import InputError
from gtfs_mosp.options import COMMANDS, Saving
from gtfs_mosp.results.folder import check_folder
from gtfs_mosp.results.result import Result


@dataclass(frozen=True)
class Job:
    command: str
    settings: Mapping[str, Any]

    @property
    def output(self) -> Path:
        return Path(self.settings["output"])

    @property
    def options(self) -> dict[str, Any]:
        names = COMMANDS[self.command].options.model_fields
        return {name: value for name, value in self.settings.items() if name in names}

    def check(self) -> None:
        """Find what is wrong before any work starts."""
        for name in [*COMMANDS[self.command].required, "output"]:
            if self.settings.get(name) in (None, "", []):
                raise InputError(f"{self.command} needs {name!r}.")
        COMMANDS[self.command].options.parse(self.options)
        Saving.parse({"format": self.settings.get("format")})
        check_folder(self.output)

    def run(self) -> Result:
        self.check()
        get = self.settings.get
        match self.command:
            case "paths":
                result = find_paths(get("feeds", ()), get("from", ()), get("to"), **self.options)
            case "network":
                result = build_network(get("feeds", ()), **self.options)
            case _:
                tables = {"transfers": get("transfers"), **self.options}
                result = solve(get("links"), get("from", ()), get("to"), **tables)
        result.save(self.output, format=get("format"))
        return result
