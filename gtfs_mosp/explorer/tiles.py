"""This module chooses the tile server for the map's background."""

import os
from dataclasses import dataclass
from urllib.parse import urlsplit

from gtfs_mosp.common.errors import InputError
from gtfs_mosp.options.background import Background

_URL_VARIABLE, _CREDIT_VARIABLE = "GTFS_MOSP_TILES", "GTFS_MOSP_TILES_CREDIT"


@dataclass(frozen=True)
class Tiles:
    """This class describes a server of raster tiles."""

    url: str
    credit: str
    link: str | None = None
    """The address that the credit links to."""
    default: bool = False
    """The default server is asked only when the reader wants it, and never by a page on disk."""


OPENSTREETMAP = Tiles(
    "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
    "© OpenStreetMap contributors",
    "https://www.openstreetmap.org/copyright",
    default=True,
)


def choose_tiles(url: str | None = None, credit: str | None = None) -> Tiles:
    """Return the server that is given, or that the environment names, or OpenStreetMap's."""
    source = ""
    if url is None and os.environ.get(_URL_VARIABLE):
        url, credit = os.environ[_URL_VARIABLE], credit or os.environ.get(_CREDIT_VARIABLE)
        source = f"{_URL_VARIABLE} is not usable. "
    try:
        chosen = Background.parse({"tiles": url, "tiles_credit": credit})
        if chosen.tiles is None:
            return OPENSTREETMAP
        host = urlsplit(chosen.tiles).hostname
    except (InputError, ValueError) as error:
        raise InputError(f"{source}{error}") from None
    # Providers write {s} for a choice of subdomains, and {r} for an optional high resolution.
    plain = chosen.tiles.replace("{s}", "a").replace("{r}", "")
    return Tiles(plain, chosen.tiles_credit or f"Tiles from {(host or '').removeprefix('{s}.')}")
