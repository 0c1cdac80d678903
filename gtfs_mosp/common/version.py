"""This module identifies the state of the code, so that what other code stored is not reused."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "0.3.0"


@cache
def code_version() -> str:
    """Return a hash of all the package's source files."""
    return source_digest(Path(__file__).parents[1])


def source_digest(root: Path) -> str:
    """Return a hash of the Python files in a folder that is the same on every system.

    Systems differ in their line ends, in how they sort paths and in the hidden files they add.
    """
    digest = hashlib.sha256()
    for parts in sorted(path.relative_to(root).parts for path in root.rglob("*.py")):
        if not any(part.startswith(".") for part in parts):
            digest.update(root.joinpath(*parts).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
