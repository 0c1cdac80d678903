"""This module defines what a command declares, and the inputs that several commands take."""

import pkgutil
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from gtfs_mosp.options import Options, Saving

Kind = Literal["feeds", "word", "file", "places", "result", "path", "folder", "switch", "display"]
"""What an input names. A `file` must exist, and one of `places` is read when a config is checked.

A `result` is a folder or, in a config, an earlier job. A `path` is anything else, such as the
single file that a command writes, and a `folder` takes a result. A `display` is a switch for the
terminal.
"""


class Input(NamedTuple):
    """An Input is what a command takes besides its options."""

    key: str  # its flag and its key in a config
    kind: Kind
    metavar: str = ""
    help: str = ""  # Without any, it is an argument and not a flag.
    parameter: str = ""  # that of the function, if not the key; it joins the inputs that share it
    required: bool = False  # If several share a parameter, one of them is enough.
    unless: str = ""  # the key of another input, with which it is not required
    repeats: bool = False
    needs_ids: bool = True  # for `places`
    is_shared: bool = True  # whether a config's value above its jobs counts for it


class Table(NamedTuple):
    """A Table says what a row of one of a result's tables is."""

    row: str
    has_geometry: bool = True


class Command(NamedTuple):
    """A Command declares all that shared code needs to know of one.

    Its parts are named as `module:attribute`, and are imported only when they are used. A module
    without dots is in the command's own folder.
    """

    help: str
    options: type[Options]
    inputs: Sequence[Input]
    tables: Mapping[str, Table] = {}
    alternatives: Sequence[set[str]] = ()  # more keys of which a job's own replace the shared ones
    implied_by: str = ""  # the key that chooses it in a config that names no command

    record: str = "gtfs_mosp.results.record:Record"  # the class of its run.json
    check: str = ""  # (options, settings): refuses what is wrong before any work is done
    text: str = ""  # (layers, record, screen): yields the lines for the terminal
    brief: str = ""  # (layers, record): returns the text for a result's repr and a config's log
    style: str = ""  # (table, layer, record): returns a QGIS renderer, several by name, or None
    plot: str = ""  # (layers, record, ax, **keywords): draws the result, and returns the axes
    page: str = ""  # (layers, record): returns the `Page` of its map
    comparison: str = ""  # the `Comparison` of two of its results

    name: str = ""  # The registry fills this in.

    def load(self, part: str) -> Any:
        """Import a part, such as `self.plot`. Return None for one that the command lacks."""
        folder = "" if "." in part else f"{__package__}.{self.name}."
        return pkgutil.resolve_name(folder + part) if part else None

    @property
    def output(self) -> Input | None:
        """This is the folder or the file that it writes, if it writes any."""
        return next((one for one in self.inputs if one.key == "output"), None)

    @property
    def fields(self) -> dict[str, Any]:
        """These are its options, and `format` if it saves a result."""
        saves = self.output and self.output.kind == "folder" and "format" not in self.options.fields
        return self.options.fields | (Saving.fields if saves else {})

    @property
    def keys(self) -> list[str]:
        """These are the keys that it takes in a config file."""
        return [*(one.key for one in self.inputs if one.kind != "display"), *self.fields]


FEEDS = Input("feeds", "feeds", "FEED...", required=True, repeats=True)
FROM = Input("from", "word", "PLACE", "An origin; may repeat.", "origins", repeats=True)
TO = FROM._replace(
    key="to", help="A destination; may repeat. [default: every stop]", parameter="destinations"
)
ORIGINS, DESTINATIONS = (
    Input(role, "places", "FILE", f"A table of {role}: stop_id, or points or polygons with an id.")
    for role in ["origins", "destinations"]
)
PAIRS = Input(
    "pairs", "file", "FILE", "A table of trips: an origin, a destination and perhaps a time each."
)
OUTPUT = Input("output", "folder", "DIR", "The folder for the result.", required=True)
OPTIONAL_OUTPUT = OUTPUT._replace(
    help="The folder for the result. Without it the answer is only printed.", required=False
)
ALL = Input("all", "display", help="Print every path, also those off the shortlist.")


def map_of(what: str) -> Input:
    """Return the switch of a command that has a page."""
    return Input("map", "switch", help=f"Also write map.html, a map of {what}.")


PAIR_TABLES = {
    "paths": Table("each Pareto-optimal path"),
    "legs": Table("each walk or ride of a path"),
    "fronts": Table("each Pareto-optimal path, with only its criteria"),
    "summary": Table("each pair of places, with the least value of each criterion"),
}
LINES = Table("each line of the searched network")
CELLS = Table("each row of `zones`, with its cell as its shape, if the ids are H3 cells")
BACKDROP_TABLES = {
    "route_lines": Table("each route that runs, for maps"),
    "changed_lines": Table("each route's added, changed or removed stretches, for maps"),
    "landmarks": Table("each stop that maps may name"),
    "street_lines": Table("each street that maps show, with `streets`"),
}
