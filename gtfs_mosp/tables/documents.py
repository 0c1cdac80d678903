"""This module reads a TOML file that a user wrote, in any usual encoding."""

import tomllib
from pathlib import Path
from typing import Any

from gtfs_mosp.common.errors import InputError
from gtfs_mosp.tables.encoding import Decoder
from gtfs_mosp.tables.files import opened
from gtfs_mosp.tables.problems import Problems

_DEEPEST = 32


def read_toml(path: Path, problems: Problems, encoding: str | None = None) -> dict[str, Any]:
    with opened(path) as stream:
        text = b"".join(Decoder(problems, encoding).blocks(stream, path.name)).decode()
    try:
        document = tomllib.loads(text)
    except RecursionError:
        document = None
    except ValueError as error:
        advice = " Write a Windows path with / or in 'single quotes'." if "\\" in text else ""
        raise InputError(f"{path} is not valid TOML: {error}.{advice}") from None
    if document is None or _is_deeper(document, _DEEPEST):
        raise InputError(f"{path} has lists or tables that are nested more than {_DEEPEST} deep.")
    return document


def _is_deeper(value: Any, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    items = value.values() if isinstance(value, dict) else value
    return not levels or any(_is_deeper(item, levels - 1) for item in items)
