"""The timetable model beside cafein: the same runs, walks and limits, on one thread."""

import datetime as dt
import random
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import gtfs_mosp
from benchmarks.measure import NEW_YORK, PORTO_ALEGRE, City, command, cpu_ms, python, report
from benchmarks.rival import load_cafein
from tests.kit import peer

GRAMS_PER_KM = {0: 25, 1: 25, 2: 28, 3: 92, 4: 110}
"""By route type. Any figures would do; both routers get the same."""


class Contest:
    def __init__(self, city: City, folder: Path, origins: int) -> None:
        self.city, self.folder = city, folder
        peer.write_plain_feed(gtfs_mosp.load_feeds(city.feeds), city.date, folder)
        self.feeds, self.network = gtfs_mosp.load_feeds(folder), load_cafein(folder)
        self.walks = pd.read_parquet(folder / "walks.parquet")
        self.departure = dt.datetime.fromisoformat(city.date).replace(hour=city.hour)
        self.stops = list(pd.read_csv(folder / "stops.txt", dtype=str).stop_id)
        served = pd.read_csv(
            folder / "stop_times.txt", dtype=str, usecols=["stop_id"]
        ).stop_id.unique()
        self.origins = random.Random(1).sample(sorted(served), origins)
        self.options = {**peer.SETTING, "date": city.date}
        self.depart = {"depart": f"{city.hour}:00"}

    def ask(
        self, origins: object, destination: str | None = None, **options: object
    ) -> gtfs_mosp.Result:
        return gtfs_mosp.find_paths(self.feeds, origins, destination, **self.options, **options)

    def per_origin(self, table: str, count: int | None = None, **options: object) -> float:
        """One call for several origins, up to a data frame."""
        origins = self.origins[:count]
        batches = [origins[n : n + 5] for n in range(0, len(origins), 5)]
        return (
            cpu_ms(lambda batch: getattr(self.ask(batch, **options), table), batches)
            * len(batches)
            / len(origins)
        )

    def score(self, what: str, ours: float, theirs: float, factor: float) -> None:
        figures = f"{ours:.1f} ms, cafein {theirs:.1f} ms, {theirs / ours:.2f}x as fast"
        report(f"{self.city.name}, {what}", figures, f"{factor:g}x", theirs >= factor * ours)

    def fronts(self) -> None:
        two = {"criteria": "time,transfers", **self.depart}
        for origin in self.origins[:2]:
            expected = peer.expected_fronts(self.network, self.walks, origin, self.departure)
            found = peer.found_fronts(self.ask(origin, **two))
            same = sum(found.get(stop) == front for stop, front in expected.items())
            report(
                f"{self.city.name}, fronts from {origin}",
                f"{same:,} of {len(expected):,} stops agree",
            )
            assert all(
                found[stop][0] <= front[0]
                for stop, front in expected.items()
                if front[0][0] < 86_400
            )
        theirs = cpu_ms(
            lambda origin: self.network.travel_times_from_stop(origin, self.departure, peer.RIDES),
            self.origins,
        )
        self.score(
            "(time, transfers) fronts as `summary`",
            self.per_origin("summary", detail="summary", **two),
            theirs,
            3,
        )
        self.score(
            "(time, transfers) fronts as `paths`", self.per_origin("paths", **two), theirs, 3
        )
        for model, when in [
            ("timetable", self.depart),
            ("headway", {"window": self.city.window(2)}),
        ]:
            for table in ["summary", "paths"]:
                ours = self.per_origin(table, 10, detail=table, **when)
                self.score(f"(time, transfers, walk), {model}, as `{table}`", ours, theirs, 0.25)

    def window(self) -> None:
        options = {
            "model": "timetable",
            "window": self.city.window(1),
            "criteria": "time",
            "percentiles": 50,
            "detail": "summary",
        }

        def median(origin: str) -> np.ndarray:
            return self.network.travel_time_matrix(
                [origin], self.departure, peer.RIDES, departure_time_window=60, workers=1
            )

        self.score(
            "median over 60 minutes",
            self.per_origin("summary", 10, **options),
            cpu_ms(median, self.origins[:10]),
            3,
        )

    def emissions(self) -> None:
        import cafein

        modes = {"tram": 0, "metro": 1, "rail": 2, "bus": 3, "ferry": 4}
        costs = {
            "emissions": {"per_km": {mode: GRAMS_PER_KM[code] for mode, code in modes.items()}}
        }
        factors = pd.DataFrame(
            {"route_type": list(GRAMS_PER_KM), "fuel": list(GRAMS_PER_KM.values())}
        )
        factors = factors.assign(vehicle=0, infrastructure=0, operations=0)

        def theirs(origin: str) -> pd.DataFrame:
            return cafein.frontier_table(
                self.network,
                [origin],
                self.stops,
                self.departure,
                1,
                max_rides=peer.RIDES,
                factors=factors,
                bucket=1e-6,
            )

        ours = self.per_origin("paths", 5, criteria="time,emissions", costs=costs, **self.depart)
        self.score(
            "(time, emissions) as `paths`", ours, cpu_ms(theirs, self.origins[:5], repeats=1), 5
        )

    def one_pair(self) -> None:
        pairs = list(zip(self.origins, reversed(self.origins), strict=True))
        ours = cpu_ms(
            lambda pair: self.ask(*pair, criteria="time,transfers", **self.depart).legs, pairs
        )
        theirs = cpu_ms(
            lambda pair: self.network.route_between_stops(
                *pair, self.departure, peer.RIDES, geometries=False
            ),
            pairs,
        )
        self.score("one pair with legs", ours, theirs, 2)

    def matrix(self, count: int) -> None:
        origins = random.Random(2).sample(self.stops, count)

        def ours(_: object) -> None:
            with tempfile.TemporaryDirectory() as output:
                options = {
                    "criteria": "time",
                    "detail": "summary",
                    "threads": 1,
                    **self.depart,
                    **self.options,
                }
                gtfs_mosp.compute_matrix(self.feeds, origins, output=output, **options)

        def theirs(_: object) -> None:
            self.network.travel_time_matrix(origins, self.departure, peer.RIDES, workers=1)

        self.score(
            "matrix of times, ours written to Parquet",
            *(cpu_ms(work, [0], 1) / count for work in (ours, theirs)),
            1.5,
        )

    def whole_runs(self) -> None:
        start, end, folder = self.origins[0], self.origins[1], str(self.folder)
        flags = [
            f"--{name.replace('_', '-')}={value}"
            for name, value in (self.options | self.depart).items()
            if name != "no_geometry"
        ]
        ours = [
            folder,
            *flags,
            "--criteria",
            "time,transfers",
            "--from",
            start,
            "-o",
            f"{folder}-out",
        ]
        theirs = (
            f"from benchmarks.rival import load_cafein; network = load_cafein({folder!r}); network."
        )
        when = f"{str(self.departure)!r}, {peer.RIDES}"
        peaks = (
            command("paths", *ours, "--no-cache", "--no-geometry").peak_gb,
            python(f"{theirs}travel_times_from_stop({start!r}, {when})").peak_gb,
        )
        report(
            f"{self.city.name}, peak memory from feed to fronts",
            "{:.2f} GB, cafein {:.2f} GB".format(*peaks),
            "lower",
            peaks[0] < peaks[1],
        )
        seconds = [
            min(command("paths", *ours, "--to", end).wall_s for _ in range(3)),
            min(
                python(f"{theirs}route_between_stops({start!r}, {end!r}, {when})").wall_s
                for _ in range(2)
            ),
        ]
        self.score("one-pair command, ours cached", 1000 * seconds[0], 1000 * seconds[1], 2)


def main() -> None:
    for city, origins, matrix_origins in [(PORTO_ALEGRE, 40, 2000), (NEW_YORK, 10, 512)]:
        with tempfile.TemporaryDirectory() as folder:
            contest = Contest(city, Path(folder, "feed"), origins)
            contest.fronts()
            contest.window()
            contest.emissions()
            contest.one_pair()
            contest.matrix(matrix_origins)
            contest.whole_runs()
