"""python -m benchmarks [NAME...]"""

import logging
import os
import sys
import tempfile
from importlib import import_module

NAMES = [
    "search",
    "shortlist",
    "graphs",
    "loading",
    "matrix",
    "versus",
    "fares",
    "waits",
    "streets",
    "compiling",
    "release",
]

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"There is no benchmark {unknown.pop()!r}. Choose among {', '.join(NAMES)}.")
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as cache:
        os.environ["GTFS_MOSP_CACHE_DIR"] = cache
        for name in sys.argv[1:] or NAMES:
            module = import_module(f"benchmarks.{name}")
            print(f"\n## {name}: {module.__doc__}")
            module.main()
