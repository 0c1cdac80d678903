"""This is the entry point of `gtfs-mosp` and of `python -m gtfs_mosp`."""

import os
import sys
from pathlib import Path

from gtfs_mosp.cli import main


def run() -> None:
    """Set up the process and run the command line."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # No command has a use for more.
    for name in ["stdout", "stderr"]:
        if getattr(sys, name) is None:  # A scheduler may start a job with it closed.
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
        stream = getattr(sys, name)
        if os.name == "nt" and not stream.isatty() and "PYTHONIOENCODING" not in os.environ:
            stream.reconfigure(encoding="utf-8")  # A log would get a code page with few letters.
    main(prog_name="gtfs-mosp")


if __name__ == "__main__":
    run()
