"""Ten ordinary commands from an empty cache of machine code, and then again."""

import os
import tempfile
from pathlib import Path

import pandas as pd

import gtfs_mosp
from benchmarks.measure import PORTO_ALEGRE, command, random_stops, report
from tests.kit.data import ROOT, SAMPLE, ZONES

CITY = PORTO_ALEGRE


def first_pause(clone: Path, *words: object) -> float:
    """The CPU seconds that a command on the sample spends on compiling, in some clone."""
    with tempfile.TemporaryDirectory() as folder:
        settings = {"NUMBA_CACHE_DIR": folder, "PYTHONPATH": str(clone), "PYTHONSAFEPATH": "1"}
        cold, warm = (command(*words, "-o", f"{folder}/{n}", **settings) for n in range(2))
    return cold.cpu_s - warm.cpu_s


def first_pauses(release: Path) -> None:
    access = "access", SAMPLE, "--origins", ZONES, "--opportunities", "jobs", "--within", "time=30"
    matrix = "matrix", SAMPLE, "--criteria", "time", "--detail", "summary"
    for what, words in [("access", access), ("matrix of times", matrix)]:
        now, then = (first_pause(clone, *words) for clone in (ROOT, release))
        figures = f"{now:.1f} s, {now / then:.2f} of the release's {then:.0f} s"
        report(f"the first {what} compiles for", figures, "a third", 3 * now <= then)


def main() -> None:
    if release := os.environ.get("GTFS_MOSP_RELEASE"):
        first_pauses(Path(release).resolve())
    stops = random_stops(gtfs_mosp.load_feeds(CITY.feeds), CITY, 400)
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame({"stop_id": stops}).to_csv(f"{folder}/origins.csv", index=False)
        one, pair = ["paths", "--from", stops[0]], ["paths", "--from", stops[0], "--to", stops[1]]
        many, window = (
            ["matrix", "--origins", f"{folder}/origins.csv"],
            ["--window", CITY.window(1)],
        )
        commands = [
            [*pair, *window],
            [*one, *window],
            [*pair, "--depart", "13:00", "--criteria", "time,transfers"],
            [*pair, "--arrive", "15:00"],
            [*pair, *window, "--model", "timetable"],
            [*pair, *window, "--criteria", "time,fare"],
            [*pair, *window, "--criteria", "time,transfers,walk,distance"],
            [*one, *window, "--tolerance", "walk=100"],
            [*many, *window],
            [*many, *window, "--detail", "fronts"],
        ]
        shared = *CITY.feeds, "--date", CITY.date, "--no-geometry"
        first, second = (
            [
                command(*words, *shared, "-o", f"{folder}/{turn}/{number}", NUMBA_CACHE_DIR=folder)
                for number, words in enumerate(commands)
            ]
            for turn in range(2)
        )
    pauses = sum(usage.messages.count("Compiling") for usage in first)
    cold, warm = (sum(usage.cpu_s for usage in turn) for turn in (first, second))
    report("pauses to compile", str(pauses), "at most 3", pauses <= 3)
    report("CPU", f"{cold:.0f} s, and {warm:.0f} s the second time, so {cold - warm:.0f} s compile")
    report("the first command", f"{first[0].wall_s:.0f} s, then {second[0].wall_s:.1f} s")
    report("--help", f"{min(command('--help').wall_s for _ in range(5)):.2f} s")
