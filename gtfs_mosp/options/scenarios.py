"""This module defines the option that names scenarios. The package `scenarios` reads them."""

import json
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PlainSerializer, PlainValidator

from gtfs_mosp.options.base import Options
from gtfs_mosp.options.values import REPEATS, as_list

Source = str | PathLike[str] | Mapping[str, Any]


def _sources(value: Source | Iterable[Source]) -> tuple[Path | dict[str, Any], ...]:
    sources = as_list(value)
    if not all(isinstance(source, str | PathLike | Mapping) and source != "" for source in sources):
        raise ValueError("give a TOML file, or its contents as a table")
    return tuple(dict(one) if isinstance(one, Mapping) else Path(one) for one in sources)


def _plain(sources: tuple[Path | dict[str, Any], ...]) -> Any:
    return json.loads(json.dumps(sources, default=str, skipkeys=True))


Sources = Annotated[tuple[Any, ...], PlainValidator(_sources), PlainSerializer(_plain), REPEATS]


class Changing(Options):
    """This option changes the feeds in memory, before a network is built from them."""

    scenario: Sources = Field(
        (), title="FILE.toml", description="Change the feeds as this file says; may repeat."
    )
