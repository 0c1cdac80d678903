"""This module describes the work of a command as groups of searches, and what to make of each."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from gtfs_mosp.search.shared.workspace import Workspace

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Plan(Generic[Outcome]):
    """A Plan has a command's reducer, and the groups that it is to be given.

    The numbers in a group mean something only to the reducer: they may be origins, or pairs with
    their own times. The groups must follow from the inputs alone, so that a run can resume. For
    Dask, the reducer must be one that can be pickled.
    """

    reduce: Callable[[Sequence[int], Workspace], Outcome]
    groups: Sequence[Sequence[int]]
    memory: int  # the bytes that one search may use
    noun: str = "Origins"
    at_once: int = 1  # how many numbers it takes to fill one search


def in_groups(count: int, size: int = 1) -> list[range]:
    """Cut the numbers below `count` into groups of this size."""
    return [range(start, min(start + size, count)) for start in range(0, count, size)]


def each_origin(
    search: Callable[[int, Workspace], Outcome], count: int, memory: int
) -> Plan[Outcome]:
    """Return the plan that has an outcome for each origin. It serves within one process."""
    return Plan(lambda group, workspace: search(group[0], workspace), in_groups(count), memory)


class Worker(Generic[Outcome]):
    """A Worker reduces groups in any thread, and keeps a workspace for each thread."""

    def __init__(self, plan: Plan[Outcome]) -> None:
        self._plan = plan
        self._workspaces: dict[int, Workspace] = {}
        self._halted = False

    def compute(self, number: int) -> tuple[int, Outcome]:
        thread = threading.get_ident()
        if thread not in self._workspaces:
            self._workspaces[thread] = Workspace(self._plan.memory)
        if self._halted:
            self._workspaces[thread].halt()
        return number, self._plan.reduce(self._plan.groups[number], self._workspaces[thread])

    def halt(self) -> None:
        """Stop the searches that are running, and any later one."""
        self._halted = True
        for workspace in list(self._workspaces.values()):
            workspace.halt()
