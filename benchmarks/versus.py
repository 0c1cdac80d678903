"""Beside cafein: the same runs, walks and limits, on one thread."""

import random
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

import gtfs_mosp
from benchmarks.measure import NEW_YORK, PORTO_ALEGRE, City, Work, in_turns, python, report
from benchmarks.ours import Ours
from benchmarks.rival import Cafein
from tests.kit import peer

_PER_CALL = 5
_TABLES = ["fronts", "paths"]


class Contest:
    def __init__(self, city: City, folder: Path, origins: int) -> None:
        self.city, self.folder = city, folder
        peer.write_plain_feed(gtfs_mosp.load_feeds(city.feeds), city.date, folder)
        self.scene = str(folder), city.date, city.hour
        self.ours, self.theirs = Ours(*self.scene), Cafein(*self.scene)
        self.stops = list(pd.read_csv(folder / "stops.txt", dtype=str).stop_id)
        served = pd.read_csv(folder / "stop_times.txt", dtype=str, usecols=["stop_id"]).stop_id
        self.origins = random.Random(1).sample(sorted(served.unique()), origins)

    def race(
        self, what: str, ours: dict[str, Work], theirs: Work, aim: float, passes: int = 3
    ) -> None:
        *times, rival = in_turns([*ours.values(), theirs], passes)
        for variant, time in zip(ours, times, strict=True):
            self.score(what + variant, time, rival, aim)

    def score(self, what: str, ours: float, theirs: float, aim: float) -> None:
        figures = f"{ours:.1f} ms, cafein {theirs:.1f} ms, {theirs / ours:.2f}x as fast"
        report(f"{self.city.name}, {what}", figures, f"{aim:g}x", theirs >= aim * ours)

    def in_calls(self, ask: Callable[[list[str]], object], count: int | None = None) -> Work:
        origins = self.origins[:count]
        calls = [origins[n : n + _PER_CALL] for n in range(0, len(origins), _PER_CALL)]
        return Work(ask, calls, _PER_CALL)

    def each_table(self, ask: Callable[..., object], count: int | None = None) -> dict[str, Work]:
        return {f" as `{table}`": self.in_calls(partial(ask, table), count) for table in _TABLES}

    def agreement(self) -> None:
        """cafein has no limit on time, so stops that it needs over a day for are left out."""
        walks = pd.read_parquet(self.folder / "walks.parquet")
        for origin in self.origins[:2]:
            fronts = peer.expected_fronts(self.theirs.network, walks, origin, self.theirs.departure)
            expected = {stop: front for stop, front in fronts.items() if front[0][0] <= 86_400}
            for table in _TABLES:
                found = peer.found_fronts(self.ours.two_criteria(table, [origin]))
                same = sum(found.get(stop) == front for stop, front in expected.items())
                stops = len(expected.keys() | found.keys())
                what = f"{self.city.name}, `{table}` from {origin}"
                report(what, f"{same:,} of {stops:,} stops agree", "all", same == stops)

    def fronts(self) -> None:
        ours, earliest = self.ours, Work(self.theirs.earliest, self.origins)
        self.race("(time, transfers)", self.each_table(ours.two_criteria), earliest, 3, passes=5)
        for model in [ours.timetable, ours.headway]:
            what = f"(time, transfers, walk), {model.__name__},"
            self.race(what, self.each_table(model), earliest, 0.25)

    def window(self) -> None:
        ours, theirs = (
            self.in_calls(self.ours.median, 10),
            Work(self.theirs.median, self.origins[:10]),
        )
        self.race("median over 60 minutes", {"": ours}, theirs, 3)

    def emissions(self) -> None:
        theirs = Work(partial(self.theirs.emissions, stops=self.stops), self.origins[:5])
        self.race("(time, emissions)", self.each_table(self.ours.emissions, 5), theirs, 5, passes=2)

    def one_pair(self) -> None:
        pairs = list(zip(self.origins, reversed(self.origins), strict=True))
        ours, theirs = Work(self.ours.pair, pairs), Work(self.theirs.pair, pairs)
        self.race("one pair with legs", {"": ours}, theirs, 1, passes=5)

    def matrix(self, count: int) -> None:
        origins = random.Random(2).sample(self.stops, count)
        ours, theirs = (Work(side.matrix, [origins], count) for side in (self.ours, self.theirs))
        self.race("matrix of times, ours written to Parquet", {"": ours}, theirs, 1.5, passes=2)

    def peak_memory(self) -> None:
        """Load and search once in each way that both offer, each in a process of its own."""
        ours = f"from benchmarks.ours import Ours; Ours(*{self.scene}, no_cache=True)"
        theirs = f"from benchmarks.rival import Cafein; Cafein(*{self.scene})"
        each = f".one_of_each(*{self.origins[:2]}"
        peaks = python(f"{ours}{each}, 'paths')").peak_gb, python(f"{theirs}{each})").peak_gb
        report(f"{self.city.name}, peak memory", "{:.2f} GB, cafein {:.2f} GB".format(*peaks))


def main() -> None:
    gtfs_mosp.compile_kernels()
    for city, origins, matrix_origins in [(PORTO_ALEGRE, 40, 2000), (NEW_YORK, 10, 512)]:
        with tempfile.TemporaryDirectory() as folder:
            contest = Contest(city, Path(folder, "feed"), origins)
            contest.agreement()
            contest.fronts()
            contest.window()
            contest.emissions()
            contest.one_pair()
            contest.matrix(matrix_origins)
            contest.peak_memory()
