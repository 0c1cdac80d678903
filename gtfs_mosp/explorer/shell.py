"""This module puts a page into the base map's shell, as one HTML file that loads no other."""

import html
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.resources import files
from importlib.resources.abc import Traversable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from gtfs_mosp.common.errors import InputError
from gtfs_mosp.explorer.backdrop import pack_backdrop
from gtfs_mosp.explorer.projection import Projection
from gtfs_mosp.explorer.tiles import OPENSTREETMAP, Tiles
from gtfs_mosp.export.palette import RAMP, VERDICT_COLORS
from gtfs_mosp.results.captions import INEXACT, off_streets, setting
from gtfs_mosp.results.record import Contents

MAP = "map.html"

_LIBRARY = ["bokeh.min.js", "bokeh-api.min.js"]
_SCRIPTS = [
    "common.js",
    "basemap.js",
    "backdrop.js",
    "gestures.js",
    "names.js",
    "background.js",
    "places.js",
    "sides.js",
    "legend.js",
    "controls.js",
    "search.js",
    "scatter.js",
]


@dataclass(frozen=True)
class Page:
    """This class holds what one kind of page adds to the base map.

    All coordinates come from `project`.
    """

    title: str
    subtitle: str
    folder: Traversable
    """The folder with the page's `panel.html`, `style.css` and scripts."""
    scripts: Sequence[str]
    """The names of its scripts. They run in this order, after those of the base map."""
    data: dict[str, Any]
    """What those scripts read as `data`."""
    project: Projection
    notice: str = ""
    names: Sequence[list[Any]] = ()
    """The name, x and y of places to label before the landmarks, the most important first."""


def library_folder() -> Path:
    """Return the folder of Bokeh's scripts. They are all that is needed, so it is not imported."""
    package = find_spec("bokeh")
    if package is None or package.origin is None:
        raise InputError("A map needs Bokeh. Install gtfs-mosp with its [map] extra.")
    return Path(package.origin).parent / "server" / "static" / "js"


def render(page: Page, result: Contents, tiles: Tiles) -> str:
    """Return the HTML of a result's page, with its backdrop, its setting and any reservations."""
    shared, record = files(__package__) / "static", result.record
    backdrop = pack_backdrop(result.layers, page.project)
    reasons = [reason for reason in record.inexact_because if reason not in page.notice]
    notices = [INEXACT * bool(record.inexact_because), *reasons, off_streets(record), page.notice]
    base = {
        "ramp": RAMP,
        "verdicts": VERDICT_COLORS,
        "tiles": vars(tiles),
        **backdrop,
        "names": [*page.names, *backdrop["names"]],
        "osm": vars(OPENSTREETMAP) if record.attribution else None,
    }
    parts = {
        "title": html.escape(page.title),
        "subtitle": html.escape(page.subtitle),
        "setting": html.escape(setting(record, page.subtitle)),
        "notice": html.escape(" ".join(filter(None, notices))),
        "panel": _read(page.folder, ["panel.html"]),
        "style": _read(shared, ["style.css", "backdrop.css"]) + _read(page.folder, ["style.css"]),
        "base": _json(base),
        "data": _json(page.data),
        "library": _read(library_folder(), _LIBRARY),
        "script": _read(shared, _SCRIPTS) + _read(page.folder, page.scripts),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], _read(shared, ["index.html"]))


def _read(folder: Traversable, names: Iterable[str]) -> str:
    return "".join((folder / name).read_text("utf-8") + "\n" for name in names)


def _json(data: dict[str, Any]) -> str:
    """Write JSON with no `<` in it, so that nothing in the data can end its script element."""
    return json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
