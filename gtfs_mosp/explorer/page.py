"""This module builds the map as one HTML file, with its data, drawing library and script."""

import html
import json
import re
from collections.abc import Mapping
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from gtfs_mosp.common.errors import InputError
from gtfs_mosp.explorer.data import map_data
from gtfs_mosp.results.layers import Layer

MAP = "map.html"

_LIBRARY = ["bokeh.min.js", "bokeh-api.min.js"]


def library_folder() -> Path:
    """Return the folder of Bokeh's scripts.

    They are all that is needed of Bokeh, so it is found but not imported.
    """
    package = find_spec("bokeh")
    if package is None or package.origin is None:
        raise InputError("A map needs Bokeh. Install gtfs-mosp with its [map] extra.")
    return Path(package.origin).parent / "server" / "static" / "js"


def can_be_mapped(layers: Mapping[str, Layer]) -> bool:
    return "link_use" in layers


def map_page(layers: Mapping[str, Layer], run: Mapping[str, Any]) -> str:
    """Return the HTML of the map of a `paths` result."""
    if not can_be_mapped(layers):
        raise InputError("A map needs a result of `paths`, with its legs and geometry.")
    library, page = library_folder(), files(__package__) / "static"
    data = map_data(layers, run)
    origins = [origin["name"] for origin in data["origins"]]
    parts = {
        "title": html.escape(
            f"Pareto paths from {origins[0] if len(origins) == 1 else f'{len(origins)} origins'}"
        ),
        # With no `<` in it, nothing in the data can end its script element.
        "data": json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c"),
        "library": "\n".join((library / name).read_text("utf-8") for name in _LIBRARY),
        "style": (page / "style.css").read_text("utf-8"),
        "script": "\n".join(
            (page / name).read_text("utf-8") for name in ["plots.js", "explorer.js"]
        ),
    }
    return re.sub(
        r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], (page / "index.html").read_text("utf-8")
    )
