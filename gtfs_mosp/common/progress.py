"""This module reports the progress of long work, if a caller has set a `watcher` to show it."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeAlias, TypeVar

Item = TypeVar("Item")
Tracker: TypeAlias = AbstractContextManager[Callable[[int], None]]

watcher: ContextVar[Callable[[str, int], Tracker] | None] = ContextVar("watcher")


@contextmanager
def quietly(is_quiet: bool) -> Iterator[None]:
    """If asked to, show no progress in this context, and log only warnings and errors."""
    if not is_quiet:
        yield
        return
    log = logging.getLogger("gtfs_mosp")
    level, token = log.level, watcher.set(None)
    log.setLevel(max(log.getEffectiveLevel(), logging.WARNING))
    try:
        yield
    finally:
        log.setLevel(level)
        watcher.reset(token)


def tracking(description: str, total: int) -> Tracker:
    """Return a context that yields a function, which is to be called with each amount done."""
    watch = watcher.get(None)
    return watch(description, total) if watch and total > 1 else nullcontext(lambda done: None)


def steps(items: Sequence[Item], description: str) -> Iterator[Item]:
    """Yield the items, and report each as one step of progress."""
    with tracking(description, len(items)) as advance:
        for item in items:
            yield item
            advance(1)
