"""The command line, in this process or in one of its own."""

import subprocess
import sys
import time

from click.testing import CliRunner

from gtfs_mosp.cli import main


def cli(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def start(*arguments, module="gtfs_mosp", **options):
    command = [sys.executable, "-m", module, *map(str, arguments)]
    return subprocess.Popen(
        command, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    )


def wait_for(condition, *processes):
    """A generous bound, since a first run compiles; it only stops a test from hanging."""
    deadline = time.monotonic() + 240
    while not condition():
        assert all(process.poll() is None for process in processes), "a process ended too soon"
        assert time.monotonic() < deadline
        time.sleep(0.01)
