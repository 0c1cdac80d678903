"""This module runs a command for the command line and for config files alike."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gtfs_mosp.commands.access import check_access, compute_access
from gtfs_mosp.commands.compare import compare_results
from gtfs_mosp.commands.criteria import read_charges
from gtfs_mosp.commands.feeds import Feeds
from gtfs_mosp.commands.isochrones import compute_isochrones
from gtfs_mosp.commands.kept import publish_kept
from gtfs_mosp.commands.matrix import compute_matrix
from gtfs_mosp.commands.network import build_network
from gtfs_mosp.commands.paths import find_paths
from gtfs_mosp.commands.report import Report
from gtfs_mosp.commands.result import Result
from gtfs_mosp.commands.scenarios import read_scenarios
from gtfs_mosp.commands.solve import solve
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.version import code_version
from gtfs_mosp.comparison.pairs import SIDES
from gtfs_mosp.explorer.page import library_folder
from gtfs_mosp.explorer.tiles import choose_tiles
from gtfs_mosp.export.folder import RUN, check_folder
from gtfs_mosp.network.cache import digest
from gtfs_mosp.options import (
    COMMANDS,
    AccessOptions,
    Budget,
    Caching,
    IsochroneOptions,
    Loading,
    PathOptions,
    Saving,
)
from gtfs_mosp.options.values import as_list, strings

_FILES = ("origins", "destinations", "links", "transfers")
_INCIDENTAL = {"output", "quiet", *Budget.fields, *Caching.fields}
"""These settings change nothing in a result's files."""


@dataclass(frozen=True)
class Job:
    """A job is a command with its settings: inputs, options and an output folder."""

    command: str
    settings: Mapping[str, Any]
    saves: bool = True  # If not, it needs no folder, and its result is only returned.

    @property
    def output(self) -> Path:
        return Path(self.settings["output"])

    @property
    def options(self) -> dict[str, Any]:
        names = COMMANDS[self.command].options.fields
        return {name: value for name, value in self.settings.items() if name in names}

    @property
    def quiet(self) -> bool:
        return bool(self.settings.get("quiet"))

    def check(self) -> None:
        """Raise InputError for anything that can be found wrong before the work starts."""
        for name in [*COMMANDS[self.command].required, *["output"] * self.saves]:
            if self.settings.get(name) in (None, "", []):
                raise InputError(f"{self.command} needs {name!r}.")
        if self.command in ("paths", "isochrones") and not self._places("from", "origins"):
            raise InputError(f"{self.command} needs an origin: give --from or --origins.")
        options = COMMANDS[self.command].options.parse(self.options)
        if isinstance(options, AccessOptions):
            check_access(options, *(bool(self.settings.get(key)) for key in ["feeds", "fronts"]))
        elif isinstance(options, IsochroneOptions):
            read_charges(options.for_search(), Report(self.command, silent=True))
        elif isinstance(options, PathOptions):
            read_charges(options, Report(self.command, silent=True))
        read_scenarios(options)
        Saving.parse({"format": self.settings.get("format")})
        for name in ["map", "quiet"]:
            if not isinstance(self.settings.get(name), bool | None):
                raise InputError(f"{name} is true or false, without quotes.")
        for name in ["map", "format"]:
            if self.settings.get(name) and not self.saves:
                raise InputError(f"--{name} needs a folder to write to. Add -o DIR.")
        if self.settings.get("map"):
            library_folder()
            choose_tiles()
            if self.settings.get("no_geometry"):
                raise InputError("--map needs geometry. Leave out --no-geometry.")
            if self.settings.get("detail", "legs") != "legs":
                raise InputError("--map needs legs and geometry. Leave out --detail.")
        if self.saves:
            results = [Path(self.settings[key], RUN) for key in self.settings.keys() & {*SIDES}]
            files = [Path(text) for key in _FILES for text in strings(self.settings.get(key, ()))]
            check_folder(self.output, sources=[*results, *files])

    def run(self, loaded: Feeds | None = None) -> Result:
        """Do the job and save its result. It reads its own feeds unless they are given."""
        self.check()
        options, feeds = self.options, loaded or self.settings.get("feeds", ())
        if loaded:
            options = {name: value for name, value in options.items() if name not in Loading.fields}
        places = self._places("from", "origins"), self._places("to", "destinations")
        if self.command == "matrix":
            return compute_matrix(feeds, *places, output=self.output, **options)
        if self.command == "access":
            fronts, has_map = self.settings.get("fronts"), bool(self.settings.get("map"))
            return compute_access(
                feeds, *places, fronts=fronts, output=self.output, map=has_map, **options
            )
        request = self._request()
        if self.saves and (kept := publish_kept(self.output, request, self.settings, loaded)):
            return kept
        match self.command:
            case "paths":
                result = find_paths(feeds, *places, **options)
            case "isochrones":
                result = compute_isochrones(feeds, places[0], **options)
            case "compare":
                result = compare_results(self.settings["before"], self.settings["after"], **options)
            case "network":
                result = build_network(feeds, **options)
            case _:
                transfers = self.settings.get("transfers")
                result = solve(self.settings["links"], *places, transfers=transfers, **options)
        if self.saves:
            formats, has_map = self.settings.get("format"), bool(self.settings.get("map"))
            result._save(self.output, formats, has_map, request)
        return result

    def _request(self) -> str:
        """Return a digest of all that decides the result, apart from the inputs in run.json."""
        resolved = COMMANDS[self.command].options.parse(self.options).resolved()
        asked = {**self.settings, **resolved}
        texts = {name: str(value) for name, value in asked.items() if name not in _INCIDENTAL}
        return digest([code_version(), self.command, texts])

    def _places(self, typed: str, file: str) -> list[Any]:
        """Join the places typed under one key with the files named under another."""
        return [*as_list(self.settings.get(typed)), *map(Path, as_list(self.settings.get(file)))]
