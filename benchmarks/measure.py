"""The regions that are measured, and the instruments."""

import math
import os
import random
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import gtfs_mosp
from tests.kit.data import REAL, ROOT

FEEDS = REAL / "feeds"


class City(NamedTuple):
    name: str
    feeds: list[Path]
    date: str
    hour: int

    def window(self, hours: int) -> str:
        return f"{self.hour:02}:00-{self.hour + hours:02}:00"


PORTO_ALEGRE = City(
    "Porto Alegre", [FEEDS / "poa_eptc.zip", FEEDS / "poa_trensurb.zip"], "2019-05-15", 13
)
NEW_YORK = City("New York", sorted(FEEDS.glob("nyc/*.zip")), "2026-10-14", 8)
HELSINKI = City("Helsinki", [FEEDS / "helsinki.zip"], "2022-02-22", 8)


def random_stops(feeds: gtfs_mosp.Feeds, city: City, count: int) -> list[str]:
    """Among the stops that have departures in the city's hour."""
    stops = gtfs_mosp.build_network(
        feeds, date=city.date, window=city.window(1), no_geometry=True
    ).stops
    return random.Random(1).sample(list(stops.stop_id[stops.departures > 0]), count)


class Work(NamedTuple):
    run: Callable[[Any], object]
    items: Sequence[Any]
    per_item: int = 1  # how many origins an item is


def in_turns(rivals: Sequence[Work], passes: int = 3) -> list[float]:
    """CPU milliseconds per origin, in each one's best pass. A first call compiles and fills caches.

    They take turns, so that a busy spell of the machine slows them all.
    """
    best = [math.inf] * len(rivals)
    for work in rivals:
        work.run(work.items[0])
    for _ in range(passes):
        for index, (run, items, per_item) in enumerate(rivals):
            started = time.process_time()
            for item in items:
                run(item)
            spent = 1000 * (time.process_time() - started) / len(items) / per_item
            best[index] = min(best[index], spent)
    return best


def cpu_ms(work: Callable[[Any], object], items: Iterable[Any], repeats: int = 3) -> float:
    return in_turns([Work(work, list(items))], repeats)[0]


class Usage(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_gb: float
    output: str
    messages: str


_REPORT_PEAK = (
    "import atexit, re; atexit.register(lambda: print("
    "re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]))\n"
)


def python(code: str, **environment: str) -> Usage:
    """Run code in a new process. The peak memory is read as Linux reports it."""
    started, before = time.perf_counter(), os.times()
    run = subprocess.run(
        [sys.executable, "-c", _REPORT_PEAK + code],
        cwd=ROOT,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    if run.returncode:
        sys.exit(run.stderr)
    after = os.times()
    cpu_s = (
        after.children_user + after.children_system - before.children_user - before.children_system
    )
    output, _, peak_kb = run.stdout.strip().rpartition("\n")
    return Usage(
        time.perf_counter() - started, cpu_s, int(peak_kb) * 1024 / 1e9, output, run.stderr
    )


def command(*arguments: object, **environment: str) -> Usage:
    given = f"import sys; sys.argv[1:] = {list(map(str, arguments))!r}"
    return python(f"{given}; import gtfs_mosp.__main__ as m; m.run()", **environment)


def report(what: str, figures: str, target: str = "", met: bool | None = None) -> None:
    verdict = "" if met is None else f"  [{target}: {'met' if met else 'MISSED'}]"
    print(f"{what}: {figures}{verdict}", flush=True)
