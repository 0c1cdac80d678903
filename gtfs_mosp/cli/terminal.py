"""Messages, progress and exit codes."""

import logging
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import track

from gtfs_mosp.errors import InputError
from gtfs_mosp.progress import watcher

BAD_INPUT, FAILURE, INTERRUPTED = 2, 1, 130

_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def inert(text: object) -> str:
    """Text from a feed must not steer the terminal, so control characters are spelt out."""
    return _CONTROLS.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))


def console(*, stderr: bool = False) -> Console:
    """A console that takes no markup from the text that it shows."""
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else 1000
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def say(message: str) -> None:
    print(inert(message), file=sys.stderr, flush=True)


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        level = f"{record.levelname.capitalize()}: " if record.levelno > logging.INFO else ""
        say(level + record.getMessage())


def _watch(items: Sequence[Any], description: str) -> Iterable[Any]:
    if len(items) < 2 or not sys.stderr.isatty():
        return items
    return track(items, description, console=console(stderr=True), transient=True)


@contextmanager
def reporting() -> Iterator[None]:
    """Show the package's log and progress, and turn errors into a message and an exit code."""
    log, handler = logging.getLogger("gtfs_mosp"), _Handler()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    token = watcher.set(_watch)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    try:
        yield
    except InputError as error:
        say(f"Error: {error}")
        sys.exit(BAD_INPUT)
    except BrokenPipeError:
        raise  # click leaves quietly.
    except (OSError, MemoryError) as error:
        say(f"Error: {error or 'out of memory'}")
        sys.exit(FAILURE)
    except KeyboardInterrupt:
        say("Stopped.")
        sys.exit(INTERRUPTED)
    finally:
        watcher.reset(token)
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)
