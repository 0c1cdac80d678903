"""Progress of long work, which is shown only if someone has asked to watch it."""

from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

Item = TypeVar("Item")

watcher: ContextVar[Callable[[Sequence[Any], str], Iterable[Any]]] = ContextVar("watcher")


def steps(items: Sequence[Item], description: str) -> Iterable[Item]:
    watch = watcher.get(None)
    return watch(items, description) if watch else items
