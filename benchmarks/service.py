"""`service` beside gtfs_kit, and its time and memory on the largest feeds."""

import importlib.util
import tempfile

from benchmarks.measure import FEEDS, NEW_YORK, City, command, python, report

LAS_VEGAS = City("Las Vegas", [FEEDS / "las_vegas.zip"], "2020-11-19", 7)
MANILA = City("Manila", [FEEDS / "manila.zip"], "2013-08-01", 7)

_TIMED = "import time, {}; started = time.perf_counter()\n{}\nprint(time.perf_counter() - started)"

_OURS = """
result = gtfs_mosp.measure_service({path!r}, date={date!r}, window="07:00-19:00", no_cache=True)
assert all(len(getattr(result, table)) for table in result.tables)
"""

_THEIRS = """
feed, dates = gtfs_kit.read_feed({path!r}, dist_units="km"), [{date!r}.replace("-", "")]
assert len(feed.compute_route_stats(dates)) and len(feed.compute_stop_stats(dates))
"""


def race(passes: int = 2) -> None:
    """Each side starts from the zip, in a new process. Ours also makes its other tables."""
    if not importlib.util.find_spec("gtfs_kit"):
        report("Las Vegas", "skipped, since gtfs_kit is not installed")
        return
    given = {"path": str(LAS_VEGAS.feeds[0]), "date": LAS_VEGAS.date}
    sides = {"gtfs_mosp": _OURS, "gtfs_kit": _THEIRS}
    runs = [
        [python(_TIMED.format(name, code.format(**given))) for name, code in sides.items()]
        for _ in range(passes)
    ]
    for what, seconds in [
        ("a whole process", lambda usage: usage.wall_s),
        ("after `import`", lambda usage: float(usage.output)),
    ]:
        ours, theirs = (min(map(seconds, own)) for own in zip(*runs, strict=True))
        figures = f"{ours:.1f} s, gtfs_kit {theirs:.1f} s, so {theirs / ours:.1f} times as fast"
        report(f"Las Vegas from the zip, {what}", figures, "5 times", theirs >= 5 * ours)


def large(city: City) -> None:
    periods = "am=07:00-09:00,midday=09:00-15:00"
    with tempfile.TemporaryDirectory() as folder:
        options = ["--date", city.date, "--periods", periods, "--no-cache", "-o", folder]
        usage = command("service", *city.feeds, *options)
    figures = f"{usage.wall_s:.0f} s, peak {usage.peak_gb:.2f} GB"
    report(f"{city.name}, zips to files, two periods", figures, "under 2 GB", usage.peak_gb < 2)


def main() -> None:
    race()
    large(NEW_YORK)
    large(MANILA)
