"""This module chooses the kind of page that shows a result."""

from collections.abc import Callable, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from gtfs_mosp.common.errors import InputError
from gtfs_mosp.explorer.access.page import access_page
from gtfs_mosp.explorer.changes.page import changes_page
from gtfs_mosp.explorer.isochrones.page import isochrones_page
from gtfs_mosp.explorer.paths.page import paths_page
from gtfs_mosp.explorer.shell import Page, render
from gtfs_mosp.explorer.tiles import Tiles, choose_tiles
from gtfs_mosp.results.layers import Layer

MAP = "map.html"

_PAGES: dict[str, Callable[[Mapping[str, Layer], Mapping[str, Any]], Page]] = {
    "link_use": paths_page,
    "zones": access_page,
    "changes": changes_page,
    "isochrones": isochrones_page,
}
"""Each kind of page, under the first table by which its results are recognised."""


def library_folder() -> Path:
    """Return the folder of Bokeh's scripts.

    They are all that is needed of Bokeh, so it is found but not imported.
    """
    package = find_spec("bokeh")
    if package is None or package.origin is None:
        raise InputError("A map needs Bokeh. Install gtfs-mosp with its [map] extra.")
    return Path(package.origin).parent / "server" / "static" / "js"


def map_page(
    layers: Mapping[str, Layer], run: Mapping[str, Any], tiles: Tiles | None = None
) -> str:
    """Return the HTML of a result's map."""
    for table, build in _PAGES.items():
        if table in layers:
            library, tiles = library_folder(), tiles or choose_tiles()
            return render(build(layers, run), tiles, library, uses_osm="attribution" in run)
    raise InputError(
        "A map needs a result of `paths`, with its legs and geometry, or one of `access`, "
        "`isochrones` or `compare`."
    )
