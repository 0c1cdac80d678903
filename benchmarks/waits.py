"""The headway model's least times over the timetable's medians, and what pooled waits cost."""

from functools import partial
from typing import Any

import pandas as pd

import gtfs_mosp
from benchmarks.measure import (
    FEEDS,
    HELSINKI,
    NEW_YORK,
    PORTO_ALEGRE,
    City,
    Work,
    in_turns,
    random_stops,
    report,
)

TARGETS = [
    (HELSINKI._replace(hour=7), 1.08),
    (City("Muroran", [FEEDS / "muroran_donan.zip"], "2020-05-26", 7), 1.15),
    (City("Long Island Rail Road", [FEEDS / "nyc/lirr.zip"], NEW_YORK.date, 7), 1.15),
    (PORTO_ALEGRE, 1.06),
]
ORIGINS, MINUTES, MOST_SLOWDOWN = 15, (10, 90), 2


class Comparison:
    """A Comparison asks about one city's window, from the same random stops to every stop."""

    def __init__(self, city: City) -> None:
        self.city, self.feeds = city, gtfs_mosp.load_feeds(city.feeds)
        self.origins = random_stops(self.feeds, city, ORIGINS)
        self.options = {"date": city.date, "window": city.window(2), "no_geometry": True}

    def ask(self, origins: str | list[str], **options: Any) -> gtfs_mosp.Result:
        return gtfs_mosp.find_paths(self.feeds, origins, **self.options, **options)

    def times(self, column: str, **options: Any) -> pd.Series:
        summary = self.ask(self.origins, criteria="time", detail="summary", **options).summary
        return summary.set_index(["origin_id", "destination_id"])[column].astype(float)

    def accuracy(self, target: float) -> None:
        median = self.times("p50_time_s", model="timetable")
        median = median[(median / 60).between(*MINUTES)]
        default, common = (
            (self.times("min_time_s", common_lines=flag) / median).median()
            for flag in [False, True]
        )
        report(
            f"{self.city.name}, median ratio of {len(median):,} pairs",
            f"{default:.3f} by default, {common:.3f} with --common-lines",
            f"at most {target}",
            common <= target,
        )

    def cost(self) -> None:
        links = [
            len(gtfs_mosp.build_network(self.feeds, common_lines=flag, **self.options).links)
            for flag in [False, True]
        ]
        report(f"{self.city.name}, links", f"{links[0]:,}, and {links[1]:,} with --common-lines")
        for detail in ["summary", "paths"]:
            asks = [partial(self.ask, common_lines=flag, detail=detail) for flag in [False, True]]
            default, common = in_turns([Work(ask, [self.origins], ORIGINS) for ask in asks])
            report(
                f"{self.city.name}, {detail} per origin",
                f"{default:.2f} ms, {common:.2f} ms with --common-lines: {common / default:.2f}x",
                f"at most {MOST_SLOWDOWN}x",
                common <= MOST_SLOWDOWN * default,
            )


def main() -> None:
    for city, target in TARGETS:
        comparison = Comparison(city)
        comparison.accuracy(target)
        comparison.cost()
    Comparison(NEW_YORK).cost()
