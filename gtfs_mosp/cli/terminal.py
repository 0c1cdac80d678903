"""This module shows messages and progress, and turns errors into exit codes."""

import logging
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from functools import partial

from rich.console import Console

from gtfs_mosp.common.errors import InputError, RunError
from gtfs_mosp.common.progress import quietly, watcher
from gtfs_mosp.common.spelling import used_from
from gtfs_mosp.common.text import RULE, escaped

BAD_INPUT, FAILURE = 2, 1

_QUIET_S = 5


def console(*, stderr: bool = False) -> Console:
    """Return a console that does not interpret markup in the text that it shows."""
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else 1000
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def show(text: str, style: str | None = None) -> None:
    """Print part of an answer, which goes to stdout."""
    out = console()
    text = text.replace(RULE, "-") if out.options.ascii_only else text
    out.print(escaped(text), style=style, soft_wrap=True)


def say(message: str) -> None:
    print(escaped(message), file=sys.stderr, flush=True)


class Messages(logging.Handler):
    """This handler writes log records to stderr, and names the level of warnings and errors.

    It writes each warning once, since the jobs of a config share most of theirs.
    """

    def __init__(self) -> None:
        super().__init__()
        self._warnings: set[str] = set()
        self.has_left_out = False

    def emit(self, record: logging.LogRecord) -> None:
        text = self.format(record)
        if record.levelno == logging.WARNING:
            if text in self._warnings:
                self.has_left_out = True
                return
            self._warnings.add(text)
        say(f"{record.levelname.capitalize()}: {text}" if record.levelno > logging.INFO else text)


@contextmanager
def _bar(description: str, total: int) -> Iterator[Callable[[int], None]]:
    """Show progress as a bar, for a terminal."""
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(
        *columns, console=console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        yield partial(bar.advance, bar.add_task(description, total=total))


@contextmanager
def _log_lines(description: str, total: int) -> Iterator[Callable[[int], None]]:
    """Show progress as occasional lines, for a log file."""
    started = said = time.monotonic()
    done = 0

    def advance(amount: int) -> None:
        nonlocal done, said
        done, now = done + amount, time.monotonic()
        # Lines get rarer as a run goes on, so that a night's log stays short.
        if now - said > max(_QUIET_S, (now - started) / 10):
            left = timedelta(seconds=round((now - started) * (total - done) / done))
            say(f"{description}: {done:,} of {total:,} ({done / total:.0%}), {left} left")
            said = now

    yield advance


@contextmanager
def _interruptible() -> Iterator[None]:
    """Treat each system's requests to stop like Ctrl-C, unless ignored, as under `nohup`."""
    with ExitStack() as stack:
        for name in ["SIGTERM", "SIGHUP", "SIGBREAK"]:
            number = getattr(signal, name, None)
            if number and signal.getsignal(number) != signal.SIG_IGN:
                usual = signal.signal(number, signal.default_int_handler)
                stack.callback(signal.signal, number, usual)
        yield


@contextmanager
def reporting(quiet: bool = False) -> Iterator[Messages]:
    """Show the package's log and progress, and turn errors into a message and an exit code."""
    log, handler = logging.getLogger("gtfs_mosp"), Messages()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    token = watcher.set(_bar if sys.stderr.isatty() else _log_lines)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    try:
        with used_from("command line"), _exit_codes(), _interruptible(), quietly(quiet):
            yield handler
    finally:
        watcher.reset(token)
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)


@contextmanager
def _exit_codes() -> Iterator[None]:
    """Turn an error into its message and its exit code."""
    try:
        yield
    except InputError as error:
        say(f"Error: {error}")
        sys.exit(BAD_INPUT)
    except BrokenPipeError:
        raise  # click leaves quietly.
    except (RunError, OSError, MemoryError) as error:
        say(f"Error: {str(error) or 'out of memory'}")
        sys.exit(FAILURE)
    except KeyboardInterrupt:
        say("Stopped. A matrix resumes when its command is run again.")
        sys.exit(FAILURE)
