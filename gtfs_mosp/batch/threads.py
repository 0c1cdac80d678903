"""Compute parts on this machine's cores."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice

from gtfs_mosp.batch.parts import Part, Plan
from gtfs_mosp.routing.bench import Bench


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Worker:
    """Computes parts in any thread, and keeps a bench for each."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._benches: dict[int, Bench] = {}
        self._halted = False

    def compute(self, number: int) -> Part:
        thread = threading.get_ident()
        if thread not in self._benches:
            self._benches[thread] = self._plan.router.bench()
        if self._halted:
            self._benches[thread].halt()
        return self._plan.compute(number, self._benches[thread])

    def halt(self) -> None:
        self._halted = True
        for bench in list(self._benches.values()):
            bench.halt()


def run_in_threads(
    plan: Plan, numbers: Iterable[int], threads: int, land: Callable[[Part], None]
) -> None:
    """Few parts are under way at once, so that memory does not grow if the disk is slow."""
    worker, waiting = Worker(plan), iter(numbers)
    running: set[Future[Part]] = set()
    with ThreadPoolExecutor(threads) as pool:
        try:
            while running := running | {
                pool.submit(worker.compute, n) for n in islice(waiting, threads + 1 - len(running))
            }:
                finished, running = wait(running, timeout=1, return_when=FIRST_COMPLETED)
                while finished:
                    land(finished.pop().result())
        finally:
            worker.halt()
