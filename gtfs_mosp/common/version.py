"""This module identifies the state of the code, so that what other code stored is not reused."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def code_version() -> str:
    """Return a hash of all the package's source files."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
