"""This module computes the parts of a matrix on this machine's cores."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice

from gtfs_mosp.batch.parts import Part, Plan
from gtfs_mosp.search.shared.workspace import Workspace


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Worker:
    """A worker that computes parts in any thread, and keeps a workspace for each thread."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._workspaces: dict[int, Workspace] = {}
        self._halted = False

    def compute(self, number: int) -> Part:
        thread = threading.get_ident()
        if thread not in self._workspaces:
            self._workspaces[thread] = Workspace(self._plan.query.options.budget)
        if self._halted:
            self._workspaces[thread].halt()
        return self._plan.compute(number, self._workspaces[thread])

    def halt(self) -> None:
        """Stop the searches that are running, and any later one."""
        self._halted = True
        for workspace in list(self._workspaces.values()):
            workspace.halt()


def run_in_threads(
    plan: Plan, numbers: Iterable[int], threads: int, save: Callable[[Part], None]
) -> None:
    """Compute the numbered parts in a pool of threads, and save each as it finishes.

    Few parts are under way at once, so that memory does not grow if the disk is slow.
    """
    worker, waiting = Worker(plan), iter(numbers)
    running: set[Future[Part]] = set()
    with ThreadPoolExecutor(threads) as pool:
        try:
            while running := running | {
                pool.submit(worker.compute, n) for n in islice(waiting, threads + 1 - len(running))
            }:
                finished, running = wait(running, timeout=1, return_when=FIRST_COMPLETED)
                while finished:
                    save(finished.pop().result())
        finally:
            worker.halt()
