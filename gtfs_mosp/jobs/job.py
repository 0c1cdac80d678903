"""This module checks a command's settings, calls its function, and saves what that returns."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gtfs_mosp.commands import FUNCTIONS
from gtfs_mosp.commands.declaration import Command, Input
from gtfs_mosp.commands.result import Result, contents_of
from gtfs_mosp.commands.saving import save_result
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.version import code_version
from gtfs_mosp.explorer.shell import library_folder
from gtfs_mosp.explorer.tiles import choose_tiles
from gtfs_mosp.export.folder import check_folder
from gtfs_mosp.jobs.staged import publish_staged
from gtfs_mosp.network.cache import digest
from gtfs_mosp.options import Caching, Loading, Memory, PathOptions, Saving
from gtfs_mosp.options.usage import flag
from gtfs_mosp.options.values import as_list, strings
from gtfs_mosp.prepare.feeds import Feeds
from gtfs_mosp.prepare.pricing import read_prices
from gtfs_mosp.prepare.scenarios import read_scenarios
from gtfs_mosp.results.record import RUN, Contents, Record

_INCIDENTAL = {"output", "quiet", *Memory.fields, *Caching.fields}
"""These settings change nothing in a result's files."""


@dataclass(frozen=True)
class Job:
    """A job is a command with its settings: its inputs, its options and any output."""

    command: Command
    settings: Mapping[str, Any]

    @property
    def output(self) -> Path:
        return Path(self.settings["output"])

    @property
    def saves(self) -> bool:
        """This is true if it has a folder for a result."""
        return bool(self.given("folder"))

    @property
    def options(self) -> dict[str, Any]:
        names = self.command.options.fields
        return {name: value for name, value in self.settings.items() if name in names}

    @property
    def quiet(self) -> bool:
        return bool(self.settings.get("quiet"))

    def given(self, *kinds: str) -> list[Input]:
        """Return the inputs of these kinds that the job has a value for, or those of any kind."""
        own = (one for one in self.command.inputs if one.kind in kinds or not kinds)
        return [one for one in own if self.settings.get(one.key) not in (None, "", [])]

    def check(self) -> None:
        """Raise InputError for anything that can be found wrong before the work starts."""
        command, settings = self.command, self.settings
        for one in command.inputs:
            parameter = one.parameter or one.key
            if one.required and self._arguments().keys().isdisjoint([parameter, one.unless]):
                keys = [own.key for own in command.inputs if parameter in (own.parameter, own.key)]
                needs = " or ".join(map(flag, keys)) if keys[1:] else repr(one.key)
                raise InputError(f"{command.name} needs {needs}.")
        options = command.options.parse(self.options)
        if command.check:
            command.load(command.check)(options, settings)
        if isinstance(options, PathOptions) and self.given("feeds"):
            read_prices(options.for_search(), Record(command.name, is_silent=True))
        read_scenarios(options)
        Saving.parse({"format": settings.get("format")})
        for name in ["quiet", *(one.key for one in self.given("switch"))]:
            if not isinstance(settings.get(name), bool | None):
                raise InputError(f"{name} is true or false, without quotes.")
        for name in ["map", "format"]:
            if settings.get(name) and not self.saves:
                raise InputError(f"--{name} needs a folder to write to. Add -o DIR.")
        if settings.get("map"):
            library_folder()
            choose_tiles()
            if settings.get("no_geometry"):
                raise InputError("--map needs geometry. Leave out --no-geometry.")
            if settings.get("detail", "legs") != "legs":
                raise InputError("--map needs legs and geometry. Leave out --detail.")
        if self.saves:
            read = self.given("file", "places", "result", "path")
            paths = [Path(text) for one in read for text in strings(settings[one.key])]
            check_folder(self.output, sources=[*paths, *(path / RUN for path in paths)])

    def run(self, loaded: Feeds | None = None) -> Contents | Path:
        """Do the job, and return its result or the one file that it wrote.

        It reads its own feeds unless they are given.
        """
        self.check()
        function = self.command.load(f"run:{FUNCTIONS[self.command.name]}")
        parameters, options = inspect.signature(function).parameters, self.options
        arguments = {name: given for name, given in self._arguments().items() if name in parameters}
        if loaded:
            options = {name: value for name, value in options.items() if name not in Loading.fields}
            arguments["feeds"] = loaded
        if "output" in parameters or not self.saves:
            made = function(**arguments, **options)
            return contents_of(made) if isinstance(made, Result) else made
        request = self._request()
        if staged := publish_staged(self.output, request, self.settings, loaded):
            return staged
        result = contents_of(function(**arguments, **options))
        has_map = bool(self.settings.get("map"))
        save_result(result, self.output, self.settings.get("format"), has_map, request)
        return result

    def _arguments(self) -> dict[str, Any]:
        """Return the inputs by their parameters. Typed places and files of places are joined."""
        arguments: dict[str, Any] = {}
        for one in self.given():
            name, value = one.parameter or one.key, self.settings[one.key]
            value = [Path(value)] if one.kind == "places" else value
            is_list = one.repeats or one.kind == "places"
            arguments[name] = [*arguments.get(name, ()), *as_list(value)] if is_list else value
        return arguments

    def _request(self) -> str:
        """Return a digest of all that decides the result, apart from the inputs in run.json."""
        asked = {**self.settings, **self.command.options.parse(self.options).resolved()}
        texts = {name: str(value) for name, value in asked.items() if name not in _INCIDENTAL}
        return digest([code_version(), self.command.name, texts])
