"""What tells one state of the code from another, for all that is kept between runs."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def code_version() -> str:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
