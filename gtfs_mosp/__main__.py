"""The command line as a process of its own, which starts and ends as quickly as it can."""

import atexit
import gc
import os
import sys
from contextlib import suppress
from pathlib import Path

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def run() -> None:
    """For `python -m`, which may have a host that goes on afterwards, such as a profiler."""
    # Imports make many objects and no garbage. Looking for some would slow a short run by a tenth.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # No command has a use for more.
    for name in ["stdout", "stderr"]:
        if getattr(sys, name) is None:  # A scheduler may start a job with it closed.
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    from gtfs_mosp.cli import main

    try:
        main(prog_name="gtfs-mosp")
    finally:
        gc.freeze()  # All files are closed, so Python need not look for garbage as it ends.


def run_alone() -> None:
    """For the script `gtfs-mosp`. After a success it does not even take its modules apart."""
    try:
        run()
    except SystemExit as ending:
        if not ending.code:
            atexit._run_exitfuncs()
            with suppress(OSError):  # Then the usual way out deals with the stream.
                sys.stdout.flush()
                sys.stderr.flush()
                os._exit(0)
        raise


if __name__ == "__main__":
    run()
