"""This module reduces a plan's groups on Dask workers.

They send each outcome back, so they need no storage.
"""

import io
import logging
import pickle
import time
import uuid
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import islice
from pathlib import PurePath
from typing import Any

import distributed

from gtfs_mosp.batch.plan import Plan, Worker
from gtfs_mosp.common.errors import InputError, RunError
from gtfs_mosp.common.version import code_version

log = logging.getLogger(__name__)

CONNECT_S = 20
NO_WORKERS_S = 600
"""How long a cluster may be without workers before the run gives up."""


class _Pickler(pickle.Pickler):
    """This pickler writes paths as text, since no system can make the `Path` of another.

    A worker reads no files, so it has no use for them as paths.
    """

    def reducer_override(self, obj: Any) -> Any:
        return (str, (str(obj),)) if isinstance(obj, PurePath) else NotImplemented


def portable(plan: Plan[Any]) -> bytes:
    """Pickle a plan so that a worker on any system can load it."""
    stream = io.BytesIO()
    _Pickler(stream).dump(plan)
    return stream.getvalue()


class _PlanPlugin(distributed.WorkerPlugin):
    """This plugin carries a plan to the workers.

    Dask hands a plugin to each worker once, and also to those that join later.
    """

    def __init__(self, plan: Plan[Any]) -> None:
        self._version, self._plan = code_version(), portable(plan)
        self.worker: Worker[Any] | None = None

    def setup(self, worker: Any) -> None:
        if self._version == code_version():
            self.worker = Worker(pickle.loads(self._plan))
        self._plan = b""

    def teardown(self, worker: Any) -> None:
        if self.worker:
            self.worker.halt()


def _compute(name: str, number: int) -> tuple[int, Any]:
    """Reduce one group on a Dask worker."""
    host = distributed.get_worker()
    worker = host.plugins[name].worker
    if worker is None:
        raise InputError(
            f"The worker at {host.address} has another version of gtfs-mosp. Install this one."
        )
    return worker.compute(number)


def run_on_cluster(
    plan: Plan[Any], numbers: Iterable[int], address: str, save: Callable[[int, Any], None]
) -> None:
    """Reduce the numbered groups on a cluster, and call `save` with each outcome as it arrives.

    The scheduler gives a lost worker's groups to another.
    """
    try:
        client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`."
        ) from None
    name = f"gtfs-mosp-{uuid.uuid4().hex}"
    with client:
        try:
            client.register_plugin(_PlanPlugin(plan), name=name)
            _distribute(client, name, iter(numbers), save)
        except ModuleNotFoundError as error:
            raise InputError(
                f"The scheduler and the workers need gtfs-mosp installed ({error})."
            ) from None
        except (
            distributed.KilledWorker,
            distributed.CancelledError,
            distributed.comm.CommClosedError,
        ) as error:
            raise RunError(
                f"The cluster failed: {error} Run the command again to resume."
            ) from None
        finally:
            if client.status == "running":
                with suppress(OSError, ValueError):
                    client.unregister_worker_plugin(name)


def _distribute(
    client: Any, name: str, waiting: Iterable[int], save: Callable[[int, Any], None]
) -> None:
    """Keep the workers supplied with groups until all are saved, or the cluster fails."""
    running: set[Any] = set()
    had_workers_at, warned = time.monotonic(), False
    while True:
        if client.status != "running":
            raise RunError("The Dask scheduler is gone. Run the command again to resume.")
        if threads := sum(client.nthreads().values()):
            had_workers_at, warned = time.monotonic(), False
        elif time.monotonic() - had_workers_at > NO_WORKERS_S:
            raise RunError(
                "The cluster has no workers. Start some, and run the command again to resume."
            )
        elif not warned:
            log.info("Waiting for a worker to join; start one with `dask worker ADDRESS`.")
            warned = True
        room = max(0, 2 * threads + 1 - len(running))
        running |= {client.submit(_compute, name, number) for number in islice(waiting, room)}
        if not running:
            return
        with suppress(TimeoutError), client.as_current():
            distributed.wait(running, timeout=1, return_when="FIRST_COMPLETED")
        for future in [future for future in running if future.done()]:
            with suppress(TimeoutError):  # Its worker was lost just now, and it is being redone.
                save(*future.result(timeout=CONNECT_S))
                running.remove(future)
