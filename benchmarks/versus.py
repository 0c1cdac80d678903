"""Beside cafein: the same runs, walks and limits, on one thread."""

import random
import tempfile
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path

import pandas as pd

import gtfs_mosp
from benchmarks.answers import DAY_S, Fronts, no_worse, same_fronts, similar_times
from benchmarks.measure import NEW_YORK, PORTO_ALEGRE, City, Work, in_turns, python, report
from benchmarks.ours import Ours
from benchmarks.rival import Cafein
from tests.kit import peer

_TABLES = ["fronts", "paths"]
_MOST_OF_THE_CITY = 0.8

Entrants = dict[str, tuple[Work, float | None]]
"""Our ways to do a piece of work, each with the speed that it aims for."""


class Contest:
    """One city. Both routers get one origin a call, except that a matrix has all in one."""

    def __init__(self, city: City, folder: Path, origins: int) -> None:
        self.city, self.folder = city, folder
        peer.write_plain_feed(gtfs_mosp.load_feeds(city.feeds), city.date, folder)
        self.scene = str(folder), city.date, city.hour
        self.ours, self.theirs = Ours(*self.scene), Cafein(*self.scene)
        self.origins = self.well_connected(origins)
        self.checked = self.origins[:2]

    def well_connected(self, count: int) -> list[str]:
        """Pick random stops that reach most of what the best of them does."""
        times = pd.read_csv(self.folder / "stop_times.txt", dtype=str, usecols=["stop_id"])
        drawn = random.Random(1).sample(sorted(times.stop_id.unique()), 2 * count)
        reached = (self.theirs.matrix(drawn) <= DAY_S).sum(axis=1)
        return list(pd.Index(drawn)[reached >= _MOST_OF_THE_CITY * reached.max()][:count])

    def race(self, what: str, ours: Entrants, theirs: Work, passes: int = 3) -> None:
        *times, rival = in_turns([*(work for work, _ in ours.values()), theirs], passes)
        for (variant, (_, aim)), own in zip(ours.items(), times, strict=True):
            figures = f"{own:.1f} ms, cafein {rival:.1f} ms, {rival / own:.2f}x as fast"
            verdict = (f"{aim:g}x", rival >= aim * own) if aim else ()
            report(f"{self.city.name}, {what}{variant}", figures, *verdict)

    def each_table(
        self, ask: Callable[..., object], aims: list[float | None], count: int | None = None
    ) -> Entrants:
        return {
            f" as `{table}`": (Work(partial(ask, table), self.origins[:count]), aim)
            for table, aim in zip(_TABLES, aims, strict=True)
        }

    @cached_property
    def expected(self) -> dict[str, Fronts]:
        """cafein's fronts of time and transfers from the origins that are checked."""
        walks, theirs = pd.read_parquet(self.folder / "walks.parquet"), self.theirs
        return {
            origin: {
                stop: within
                for stop, front in peer.expected_fronts(
                    theirs.network, walks, origin, theirs.departure
                ).items()
                if (within := [path for path in front if path[0] <= DAY_S])
            }
            for origin in self.checked
        }

    def fronts(self) -> None:
        ours, earliest = self.ours, Work(self.theirs.earliest, self.origins)
        for what, ask, check, aims in [
            ("(time, transfers)", ours.two_criteria, same_fronts, [3, None]),
            ("(time, transfers, walk), timetable,", ours.timetable, same_fronts, [0.7, None]),
            ("(time, transfers, walk), headway,", ours.headway, similar_times, [0.7, None]),
        ]:
            for table in _TABLES:
                answers = [(ask(table, [n]), fronts) for n, fronts in self.expected.items()]
                check(f"{self.city.name}, {what} as `{table}`", answers)
            self.race(what, self.each_table(ask, aims), earliest)

    def window(self) -> None:
        what, origins = "median over 60 minutes", self.origins[:10]
        answers = [
            (
                self.ours.median([origin]).rename(columns={"p50_time_s": "time_s"}).dropna(),
                self._by_stop(origin, self.theirs.median(origin).ravel()),
            )
            for origin in self.checked
        ]
        no_worse(f"{self.city.name}, {what}", answers, time_s=0)
        self.race(
            what, {"": (Work(self.ours.median, origins), 3)}, Work(self.theirs.median, origins)
        )

    def emissions(self) -> None:
        """A few of cafein's rows leave a run and catch it again on foot, which ours never do."""
        start = 3600 * self.city.hour
        theirs = {
            origin: self.theirs.emissions(origin)
            .query("to_id != from_id")
            .rename(columns={"to_id": "destination_id", "emissions": "emissions_g"})
            .eval(f"time_s = arrival_s - {start}")
            for origin in self.checked
        }
        for table in _TABLES:
            answers = [(self.ours.emissions(table, [n]), rows) for n, rows in theirs.items()]
            what = f"{self.city.name}, (time, emissions) as `{table}`"
            no_worse(what, answers, time_s=0, emissions_g=1)
        ours = self.each_table(self.ours.emissions, [8, None], 5)
        self.race("(time, emissions)", ours, Work(self.theirs.emissions, self.origins[:5]), 2)

    def one_pair(self) -> None:
        pairs, answers = list(zip(self.origins, reversed(self.origins), strict=True)), []
        for origin, end in pairs:
            rows = [
                (end, way["arrival_s"] - 3600 * self.city.hour, max(way["rides"] - 1, 0))
                for way in self.theirs.pair((origin, end))
            ]
            theirs = pd.DataFrame(rows, columns=["destination_id", "time_s", "transfers"])
            ours = self.ours.ask(
                "paths", origin, end, criteria="time,transfers", **self.ours.depart
            )
            answers += [(ours, theirs)] * bool(rows)
        no_worse(f"{self.city.name}, one pair", answers, time_s=0, transfers=0)
        ours = {"": (Work(self.ours.pair, pairs), 1)}
        self.race("one pair with legs", ours, Work(self.theirs.pair, pairs), passes=5)

    def matrix(self, count: int) -> None:
        for table in _TABLES:
            rows = self.ours.matrix(self.checked, table, read=True)
            answers = [(rows[rows.origin_id == n], fronts) for n, fronts in self.expected.items()]
            same_fronts(f"{self.city.name}, matrix as `{table}`", answers)
        rows = self.ours.matrix(self.checked, read=True).rename(columns={"min_time_s": "time_s"})
        answers = [
            (rows[rows.origin_id == origin], self._by_stop(origin, times))
            for origin, times in zip(self.checked, self.theirs.matrix(self.checked), strict=True)
        ]
        no_worse(f"{self.city.name}, matrix of times", answers, time_s=0)

        origins = self.well_connected(count)
        ours: Entrants = {
            name: (Work(partial(self.ours.matrix, detail=detail), [origins], len(origins)), aim)
            for name, detail, aim in [
                ("times", "summary", 1.5),
                ("(time, transfers) as `fronts`", "fronts", 4),
                ("(time, transfers) as `paths`", "paths", None),
            ]
        }
        self.race("written matrix of ", ours, Work(self.theirs.matrix, [origins], len(origins)), 1)

    def peak_memory(self) -> None:
        """Load and search once in each way that both offer, each in a process of its own."""
        ours = f"from benchmarks.ours import Ours; Ours(*{self.scene}, no_cache=True)"
        theirs = f"from benchmarks.rival import Cafein; Cafein(*{self.scene})"
        each = f".one_of_each(*{self.origins[:2]}"
        peaks = python(f"{ours}{each}, 'paths')").peak_gb, python(f"{theirs}{each})").peak_gb
        report(f"{self.city.name}, peak memory", "{:.2f} GB, cafein {:.2f} GB".format(*peaks))

    def _by_stop(self, origin: str, seconds: object) -> pd.DataFrame:
        times = pd.DataFrame({"destination_id": self.theirs.stops, "time_s": seconds})
        return times[times.destination_id != origin].astype({"time_s": int})


def main() -> None:
    gtfs_mosp.compile_kernels()
    for city, origins, matrix_origins in [(PORTO_ALEGRE, 40, 1500), (NEW_YORK, 10, 512)]:
        with tempfile.TemporaryDirectory() as folder:
            contest = Contest(city, Path(folder, "feed"), origins)
            contest.fronts()
            contest.window()
            contest.emissions()
            contest.one_pair()
            contest.matrix(matrix_origins)
            contest.peak_memory()
