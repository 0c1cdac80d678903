"""The shortlist beside the exact front, from one origin to all stops with default options."""

from functools import partial
from typing import Any

import pandas as pd

import gtfs_mosp
from benchmarks.measure import NEW_YORK, PORTO_ALEGRE, Work, in_turns, random_stops, report

_PER_CALL = 5


def _paths(feeds: gtfs_mosp.Feeds, origins: list[str], **options: Any) -> pd.DataFrame:
    return gtfs_mosp.find_paths(feeds, origins, detail="paths", no_geometry=True, **options).paths


def main() -> None:
    gtfs_mosp.compile_kernels()
    for city, calls in [(PORTO_ALEGRE, 4), (NEW_YORK, 2)]:
        feeds = gtfs_mosp.load_feeds(city.feeds)
        stops = random_stops(feeds, city, calls * _PER_CALL)
        origins = [stops[n::calls] for n in range(calls)]
        models = {"headway": {"window": city.window(2)}, "timetable": {"depart": f"{city.hour}:00"}}
        for model, when in models.items():
            exact = partial(_paths, feeds, date=city.date, **when)
            short, what = partial(exact, shortlist=True), f"{city.name}, {model}"
            slow, fast = in_turns([Work(ask, origins, _PER_CALL) for ask in (exact, short)], 2)
            figures = f"{fast:.1f} ms, exact {slow:.1f} ms, {slow / fast:.1f}x as fast"
            has_aim = city is NEW_YORK and model == "headway"
            report(what, figures, "3x", slow >= 3 * fast if has_aim else None)

            whole, kept = (ask(origins[0]).drop(columns="path_id") for ask in (exact, short))
            pairs = whole.groupby(["origin_id", "destination_id"]).ngroups
            same = kept.equals(whole[whole.shortlisted].reset_index(drop=True))
            sizes = f"{len(kept) / pairs:.1f} of {len(whole) / pairs:.1f} paths a pair"
            report(what, sizes, "the rows of the filtered front", same)
