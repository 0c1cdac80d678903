"""What a scenario adds to a run, and the memory of a comparison."""

import itertools
import tempfile
from pathlib import Path

import gtfs_mosp
from benchmarks.measure import NEW_YORK, PORTO_ALEGRE, Work, command, in_turns, report


def one_route() -> None:
    city, factors = NEW_YORK, itertools.count(1.1, 0.01)  # Each is new, so no network is reused.
    feeds = gtfs_mosp.load_feeds(city.feeds, no_cache=True)

    def change(route: str) -> None:
        faster = {"action": "speed", "routes": [route], "factor": next(factors)}
        when = {"date": city.date, "window": city.window(2)}
        gtfs_mosp.build_network(feeds, scenario={"changes": [faster]}, no_geometry=True, **when)

    load = Work(lambda paths: gtfs_mosp.load_feeds(paths, no_cache=True), [city.feeds])
    changing, loading = (ms / 1000 for ms in in_turns([Work(change, ["bus_bk:B46"]), load], 2))
    figures = f"{changing:.2f} s, loading {loading:.1f} s, so {changing / loading:.2f} of it"
    report("New York, a faster route and its network", figures, "0.25", changing <= loading / 4)


def two_matrices(folder: Path) -> None:
    city = PORTO_ALEGRE
    options = {"date": city.date, "window": city.window(2), "detail": "fronts"}
    no_rail = {"changes": [{"action": "remove", "modes": ["rail"]}]}
    before = gtfs_mosp.compute_matrix(city.feeds, output=folder / "before", **options)
    gtfs_mosp.compute_matrix(city.feeds, output=folder / "after", scenario=no_rail, **options)
    usage = command("compare", folder / "before", folder / "after", "-o", folder / "changes")
    paths = before.run["counts"]["fronts"]
    figures = f"{paths:,} paths a side, {usage.wall_s:.0f} s, peak {usage.peak_gb:.2f} GB"
    report("Porto Alegre, all stops without rail", figures, "under 1 GB", usage.peak_gb < 1)


def main() -> None:
    gtfs_mosp.compile_kernels()
    one_route()
    with tempfile.TemporaryDirectory() as folder:
        two_matrices(Path(folder))
