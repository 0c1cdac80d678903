"""Progress of long work, which is shown only if someone has asked to watch it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar
from typing import TypeAlias, TypeVar

Item = TypeVar("Item")
Tracker: TypeAlias = AbstractContextManager[Callable[[int], None]]

watcher: ContextVar[Callable[[str, int], Tracker]] = ContextVar("watcher")


def tracking(description: str, total: int) -> Tracker:
    """A context that yields a function to call with each amount of work done."""
    watch = watcher.get(None)
    return watch(description, total) if watch and total > 1 else nullcontext(lambda done: None)


def steps(items: Sequence[Item], description: str) -> Iterator[Item]:
    with tracking(description, len(items)) as advance:
        for item in items:
            yield item
            advance(1)
