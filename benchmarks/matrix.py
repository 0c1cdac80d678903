"""Whole matrices with default options, written to Parquet."""

import tempfile
from pathlib import Path

import pandas as pd

import gtfs_mosp
from benchmarks.measure import FEEDS, NEW_YORK, PORTO_ALEGRE, City, command, random_stops, report


def matrix(
    city: City, *arguments: object, origins: list[str] | None = None
) -> tuple[float, float, str]:
    """The seconds of search and writing, the peak memory, and a description."""
    with tempfile.TemporaryDirectory() as folder:
        if origins:
            pd.DataFrame({"stop_id": origins}).to_csv(f"{folder}/origins.csv", index=False)
            arguments += ("--origins", f"{folder}/origins.csv")
        when = "--date", city.date, "--window", city.window(2)
        usage = command("matrix", *city.feeds, *when, *arguments, "-o", f"{folder}/out")
        run = gtfs_mosp.read_result(f"{folder}/out").run
        size = sum(path.stat().st_size for path in Path(folder).rglob("part-*"))
    seconds, paths = run["timings"]["search_s"], run["counts"][run["options"]["detail"]]
    return (
        seconds,
        usage.peak_gb,
        f"{seconds:.0f} s, {paths:,} paths, "
        f"{size / 1e9:.1f} GB written, peak {usage.peak_gb:.2f} GB",
    )


def main() -> None:
    city = PORTO_ALEGRE
    origins = random_stops(gtfs_mosp.load_feeds(city.feeds), city, 401)
    matrix(city, origins=origins[:2])  # Compiles.
    one, _, _ = matrix(city, "--threads", 1, origins=origins)
    two, few_gb, _ = matrix(city, "--threads", 2, origins=origins)
    report(
        "two threads against one, 401 origins",
        f"{two:.1f} s and {one:.1f} s, {one / two:.2f}x",
        "1.7x",
        one >= 1.7 * two,
    )
    _, many_gb, figures = matrix(city, "--threads", 2)
    report("Porto Alegre, 4,010 x 4,010 stops", figures)
    report(
        "peak at ten times the origins",
        f"{many_gb / few_gb:.2f} times as high",
        "within 20%",
        many_gb <= 1.2 * few_gb,
    )
    grid = FEEDS / "poa_hexgrid.csv"
    report(
        "Porto Alegre, 1,227 x 1,227 points",
        matrix(city, "--threads", 2, "--origins", grid, "--destinations", grid)[2],
    )

    origins = random_stops(gtfs_mosp.load_feeds(NEW_YORK.feeds), NEW_YORK, 1000)
    _, peak_gb, figures = matrix(NEW_YORK, "--threads", 2, origins=origins)
    report("New York, 1,000 origins to all stops", figures, "under 2 GB", peak_gb < 2)
    seconds, _, figures = matrix(NEW_YORK, "--threads", 2, "--detail", "fronts", origins=origins)
    minutes = seconds / 60 * len(gtfs_mosp.load_feeds(NEW_YORK.feeds).stops) / len(origins)
    figures += f"; all stops would take {minutes:.0f} minutes"
    report("the same as `fronts`", figures, "5 minutes", minutes <= 5)
