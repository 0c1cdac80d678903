"""Our side of each race. Every answer goes as far as a data frame."""

import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

import gtfs_mosp
from benchmarks.rival import GRAMS_PER_KM, SETTING

_MODES = ["tram", "metro", "rail", "bus", "ferry"]
_EMISSIONS = {"emissions": {"per_km": {_MODES[code]: g for code, g in GRAMS_PER_KM.items()}}}


class Ours:
    def __init__(self, folder: Path | str, date: str, hour: int, **loading: Any) -> None:
        self.feeds, self.hour = gtfs_mosp.load_feeds(folder, **loading), hour
        self.options = {**SETTING, "date": date}
        self.depart = {"depart": f"{hour}:00"}

    def ask(self, table: str, *places: Any, **options: Any) -> pd.DataFrame:
        result = gtfs_mosp.find_paths(self.feeds, *places, detail=table, **self.options, **options)
        return getattr(result, table)

    def two_criteria(self, table: str, origins: list[str]) -> pd.DataFrame:
        return self.ask(table, origins, criteria="time,transfers", **self.depart)

    def timetable(self, table: str, origins: list[str]) -> pd.DataFrame:
        return self.ask(table, origins, **self.depart)

    def headway(self, table: str, origins: list[str]) -> pd.DataFrame:
        return self.ask(table, origins, window=f"{self.hour}:00-{self.hour + 2}:00")

    def median(self, origins: list[str]) -> pd.DataFrame:
        window = {"model": "timetable", "window": f"{self.hour}:00-{self.hour + 1}:00"}
        return self.ask("summary", origins, criteria="time", percentiles=50, **window)

    def emissions(self, table: str, origins: list[str]) -> pd.DataFrame:
        return self.ask(table, origins, criteria="time,emissions", costs=_EMISSIONS, **self.depart)

    def pair(self, ends: tuple[str, str]) -> pd.DataFrame:
        return self.ask("legs", *ends, criteria="time,transfers", **self.depart)

    def matrix(self, origins: list[str], detail: str = "summary", read: bool = False) -> Any:
        """Write a matrix of times, or one of time and transfers. If asked, read it back."""
        criteria = "time" if detail == "summary" else "time,transfers"
        options = {"criteria": criteria, "detail": detail, **self.depart, **self.options}
        with tempfile.TemporaryDirectory() as to:
            result = gtfs_mosp.compute_matrix(self.feeds, origins, output=to, threads=1, **options)
            return getattr(result, detail) if read else None

    def one_of_each(self, origin: str, destination: str, table: str) -> None:
        self.two_criteria(table, [origin])
        self.median([origin])
        self.emissions(table, [origin])
        self.pair((origin, destination))
