"""The command line as a process of its own, which starts and ends as quickly as it can."""

import atexit
import gc
import os
import sys
from contextlib import suppress

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def run() -> None:
    # Imports make many objects and no garbage. Looking for some would slow a short run by a tenth.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # No command has a use for more.
    from gtfs_mosp.cli import main

    try:
        main(prog_name="gtfs-mosp")
    except SystemExit as ending:
        if not ending.code:
            _leave_at_once()
        raise


def _leave_at_once() -> None:
    """All files are closed by now, so Python need not take its objects apart one by one."""
    atexit._run_exitfuncs()
    with suppress(OSError, AttributeError):  # Then the usual way out deals with the stream.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(0)


if __name__ == "__main__":
    run()
