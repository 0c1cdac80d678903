"""Beside an earlier release, whose clone GTFS_MOSP_RELEASE names: the same rows, and the races."""

import hashlib
import logging
import multiprocessing
import os
import random
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from tests.kit.data import ROOT

_PASSES = 7
_PER_CALL = 5
_SLOWER = 1.1


def _use(clone: str) -> None:
    """Make a worker import the package from this clone. Nothing here imports it earlier."""
    sys.path.insert(0, clone)
    import gtfs_mosp

    assert Path(gtfs_mosp.__file__).is_relative_to(clone)
    sys.path.remove(clone)
    logging.disable(logging.WARNING)


def _compile() -> None:
    import gtfs_mosp

    getattr(gtfs_mosp, "compile_kernels", lambda: None)()


@cache
def _ours(*scene: Any) -> Any:
    from benchmarks.ours import Ours

    return Ours(*scene)


def _seconds(scene: tuple[Any, ...], race: str, calls: list[tuple[Any, ...]]) -> float:
    ask, started = getattr(_ours(*scene), race), time.process_time()
    for arguments in calls:
        ask(*arguments)
    return time.process_time() - started


def _results(
    loaded: Any, origins: list[str], queries: list[dict[str, Any]], folder: Path
) -> Iterator[Any]:
    """Yield the results of every command that reads feeds, and comparisons of them."""
    import gtfs_mosp

    for number, options in enumerate(queries):
        yield gtfs_mosp.find_paths(loaded, origins[0], no_geometry=True, **options)
        yield gtfs_mosp.compute_matrix(loaded, origins, output=folder / str(number), **options)
    stops = loaded.stops[loaded.stops.kind == "stop"][["stop_id"]].assign(jobs=1)
    within, access = {"time": [20, 40], "transfers": [0, 2]}, []
    for options in (queries[0], queries[2]):
        access += [gtfs_mosp.compute_access(loaded, stops[::40], stops, within=within, **options)]
        yield gtfs_mosp.compute_isochrones(loaded, origins[0], within=within, **options)
    yield from (*access, gtfs_mosp.compare_results(*access))
    yield gtfs_mosp.compare_results(folder / "0", folder / "2")
    yield gtfs_mosp.build_network(loaded, **queries[0])
    yield gtfs_mosp.inspect_feeds(loaded, routes=True)


def _digests(feeds: list[Path], origins: list[str], queries: list[dict[str, Any]]) -> list[Any]:
    """Give the size and a digest of each table that the commands make."""
    import gtfs_mosp

    found = []
    with tempfile.TemporaryDirectory() as folder:
        for result in _results(gtfs_mosp.load_feeds(feeds), origins, queries, Path(folder)):
            for table in (getattr(result, name) for name in result.tables):
                plain = table.to_wkb() if "geometry" in table else table
                rows = pd.util.hash_pandas_object(plain).to_numpy().tobytes()
                found.append((len(table), str(table.dtypes), hashlib.sha256(rows).hexdigest()))
    return found


@contextmanager
def _workers() -> Iterator[list[ProcessPoolExecutor]]:
    """Start a process for this clone and one for the earlier release."""
    spawn, clones = multiprocessing.get_context("spawn"), [ROOT, os.environ["GTFS_MOSP_RELEASE"]]
    with ExitStack() as stack:
        pools = (ProcessPoolExecutor(1, spawn, _use, (str(Path(c).resolve()),)) for c in clones)
        yield list(map(stack.enter_context, pools))


def same_rows() -> None:
    import gtfs_mosp
    from benchmarks.measure import HELSINKI, NEW_YORK, PORTO_ALEGRE, random_stops, report

    for city in [HELSINKI, PORTO_ALEGRE, NEW_YORK]:
        origins, hour = random_stops(gtfs_mosp.load_feeds(city.feeds), city, 3), city.hour
        queries = [
            {"window": city.window(2)},
            {"window": city.window(2), "detail": "fronts"},
            {"depart": f"{hour}:00"},
            {"depart": f"{hour}:00", "criteria": "time,emissions", "max_time": 60},
            {"arrive": f"{hour + 2}:00", "criteria": "time,transfers", "max_time": 60},
            {"model": "timetable", "window": f"{hour}:00-{hour}:10", "max_time": 45},
        ]
        given = city.feeds, origins, [{"date": city.date, **query} for query in queries]
        with _workers() as workers:
            now, then = (worker.submit(_digests, *given).result() for worker in workers)
        same = sum(ours == theirs for ours, theirs in zip(now, then, strict=True))
        figures = f"{same} of {len(now)} tables are equal, {sum(own[0] for own in now):,} rows"
        report(city.name, figures, "all", same == len(now))


def races() -> None:
    import gtfs_mosp
    from benchmarks.measure import NEW_YORK, PORTO_ALEGRE, report
    from tests.kit.peer import write_plain_feed

    for city, count in [(PORTO_ALEGRE, 40), (NEW_YORK, 10)]:
        with tempfile.TemporaryDirectory() as folder, _workers() as workers:
            write_plain_feed(gtfs_mosp.load_feeds(city.feeds), city.date, Path(folder))
            served = pd.read_csv(f"{folder}/stop_times.txt", dtype=str, usecols=["stop_id"]).stop_id
            origins = random.Random(1).sample(sorted(served.unique()), count)
            calls = [origins[n : n + _PER_CALL] for n in range(0, count, _PER_CALL)]
            work = [
                (race, table, [(table, own) for own in calls[: 1 if race == "emissions" else None]])
                for race in ["two_criteria", "timetable", "headway", "emissions"]
                for table in ["fronts", "paths"]
            ]
            work += [("median", "fronts", [(own,) for own in calls[:2]])]
            work += [("pair", "legs", [(ends,) for ends in pairwise(origins)])]
            work += [("matrix", "fronts", [(sorted(served.unique())[:400],)])]
            for race, table, arguments in work:
                given = (folder, city.date, city.hour), race, arguments
                passes = [
                    [w.submit(_seconds, *given).result() for w in workers] for _ in range(_PASSES)
                ]
                now, then = map(min, zip(*passes, strict=True))
                figures = f"{1000 * now:.0f} ms, then {1000 * then:.0f} ms: {now / then:.2f}x"
                report(
                    f"{city.name}, {race} as `{table}`",
                    figures,
                    f"{_SLOWER}",
                    now <= _SLOWER * then,
                )


def main() -> None:
    if "GTFS_MOSP_RELEASE" in os.environ:
        with _workers() as workers:
            for job in [worker.submit(_compile) for worker in workers]:
                job.result()
        same_rows()
        races()
