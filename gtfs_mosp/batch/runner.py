"""This module runs a plan: in the calling thread, in a pool of threads, or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice

from gtfs_mosp.batch.plan import Outcome, Plan, Worker
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.progress import tracking
from gtfs_mosp.options import Sharing
from gtfs_mosp.search.shared.workspace import Workspace

_idle: deque[Workspace] = deque(maxlen=1)
"""The last query's workspace. Setting up fresh memory takes longer than a short search."""


def run_plan(
    plan: Plan[Outcome],
    keep: Callable[[int, Outcome], None],
    sharing: Sharing | None = None,
    numbers: Sequence[int] | None = None,
) -> None:
    """Reduce the numbered groups, or all, and call `keep` with the number and outcome of each.

    Without options for `sharing` the work, the groups are done in order in this thread.
    """
    numbers = range(len(plan.groups)) if numbers is None else numbers
    with tracking(plan.noun, sum(len(plan.groups[number]) for number in numbers)) as advance:

        def finish(number: int, outcome: Outcome) -> None:
            keep(number, outcome)
            advance(len(plan.groups[number]))

        if not (sharing and numbers):
            _in_this_thread(plan, numbers, finish)
        elif not sharing.scheduler:
            _in_threads(plan, iter(numbers), sharing.cores, finish)
        else:
            try:
                from gtfs_mosp.batch.cluster import run_on_cluster
            except ModuleNotFoundError:
                raise InputError(
                    "--scheduler needs Dask. Install gtfs-mosp with its [dask] extra."
                ) from None
            run_on_cluster(plan, numbers, sharing.scheduler, finish)


def outcomes(plan: Plan[Outcome], sharing: Sharing | None = None) -> list[Outcome]:
    """Reduce all groups, and return their outcomes in order."""
    found: dict[int, Outcome] = {}
    run_plan(plan, found.__setitem__, sharing)
    return [found[number] for number in sorted(found)]


def _in_this_thread(
    plan: Plan[Outcome], numbers: Sequence[int], keep: Callable[[int, Outcome], None]
) -> None:
    workspace = Workspace(plan.memory)
    with suppress(IndexError):
        if (idle := _idle.pop()).memory_limit == workspace.memory_limit:
            workspace = idle
    for number in numbers:
        keep(number, plan.reduce(plan.groups[number], workspace))
    if workspace.is_small:
        _idle.append(workspace)


def _in_threads(
    plan: Plan[Outcome], waiting: Iterator[int], threads: int, keep: Callable[[int, Outcome], None]
) -> None:
    """Few groups are under way at once, so that memory does not grow if the disk is slow."""
    worker = Worker(plan)
    running: set[Future[tuple[int, Outcome]]] = set()
    with ThreadPoolExecutor(threads) as pool:
        try:
            while running := running | {
                pool.submit(worker.compute, n) for n in islice(waiting, threads + 1 - len(running))
            }:
                finished, running = wait(running, timeout=1, return_when=FIRST_COMPLETED)
                # A group that failed comes last, so that those which finished with it are kept.
                ordered = sorted(finished, key=lambda future: future.exception() is None)
                finished.clear()
                while ordered:
                    keep(*ordered.pop().result())
        finally:
            worker.halt()
