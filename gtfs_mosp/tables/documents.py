"""This module reads a TOML file that a user wrote, in any usual encoding."""

import tomllib
from pathlib import Path
from typing import Any

from gtfs_mosp.common.errors import InputError
from gtfs_mosp.tables.encoding import Decoder
from gtfs_mosp.tables.files import opened
from gtfs_mosp.tables.problems import Problems


def read_toml(path: Path, problems: Problems, encoding: str | None = None) -> dict[str, Any]:
    with opened(path) as stream:
        text = b"".join(Decoder(problems, encoding).blocks(stream, path.name)).decode()
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        advice = " Write a Windows path with / or in 'single quotes'." if "\\" in text else ""
        raise InputError(f"{path} is not valid TOML: {error}.{advice}") from None
