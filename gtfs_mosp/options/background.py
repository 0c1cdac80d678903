"""This module defines the options for the background of the map page."""

from typing import Self

from pydantic import Field, field_validator, model_validator

from gtfs_mosp.options.base import Options


class Background(Options):
    """These options name a tile server to use in place of OpenStreetMap's."""

    tiles: str | None = Field(
        None, title="URL", description="The address of background tiles, with {z}, {x} and {y}."
    )
    tiles_credit: str | None = Field(
        None, title="TEXT", description="The credit that the provider of those tiles asks for."
    )

    @field_validator("tiles")
    @classmethod
    def _is_template(cls, url: str | None) -> str | None:
        if url is None:
            return None
        if not url.lower().startswith(("http://", "https://")):
            raise ValueError("it should start with https:// or http://")
        if not all(slot in url.lower() for slot in ["{z}", "{x}", "{y}"]):
            raise ValueError("it should hold {z}, {x} and {y}, where a tile's numbers go")
        return url

    @model_validator(mode="after")
    def _credits_tiles(self) -> Self:
        if self.tiles_credit and not self.tiles:
            raise ValueError("A credit for tiles was given, but not their address")
        return self
