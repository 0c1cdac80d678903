"""This module lists the commands that write a result, with all that each of them takes."""

from typing import NamedTuple

from gtfs_mosp.options.access import AccessOptions
from gtfs_mosp.options.base import Options
from gtfs_mosp.options.commands import (
    CompareOptions,
    MatrixOptions,
    NetworkOptions,
    PathOptions,
    SolveOptions,
)
from gtfs_mosp.options.isochrones import IsochroneOptions


class Command(NamedTuple):
    """This lists the options and the other inputs of a command that writes a result."""

    options: type[Options]
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()

    @property
    def keys(self) -> list[str]:
        """These are the keys that the command takes in a config file."""
        keys = [*self.required, *self.optional, "output", *self.options.fields, "format"]
        return list(dict.fromkeys(keys))


_PLACES = ("from", "to", "origins", "destinations")

COMMANDS = {
    "paths": Command(PathOptions, ("feeds",), (*_PLACES, "map")),
    "matrix": Command(MatrixOptions, ("feeds",), _PLACES),
    "access": Command(AccessOptions, (), ("feeds", "fronts", "from", *_PLACES[2:], "map")),
    "isochrones": Command(IsochroneOptions, ("feeds",), ("from", "origins", "map")),
    "compare": Command(CompareOptions, ("before", "after"), ("map",)),
    "network": Command(NetworkOptions, ("feeds",)),
    "solve": Command(SolveOptions, ("links", "from"), ("to", "transfers")),
}
