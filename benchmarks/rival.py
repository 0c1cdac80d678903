"""cafein's side of each race. It imports nothing of gtfs-mosp, so it can be measured alone."""

import datetime as dt
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

RIDES = 8
SETTING = {
    "max_walk": 400,
    "detour": 1,
    "walk_speed": 1,
    "min_transfer": 0,
    "max_transfers": RIDES - 1,
    "max_time": 1440,
    "no_geometry": True,
}
"""The options with which gtfs-mosp searches as cafein does."""

GRAMS_PER_KM = {0: 25, 1: 25, 2: 28, 3: 92, 4: 110}
"""By route type. Any figures would do; both routers get the same."""


def load_cafein(folder: Path | str) -> Any:
    import cafein

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        network = cafein.TransportNetwork.from_gtfs(str(folder), leg_geometries=False)
    walks = pd.read_parquet(Path(folder, "walks.parquet"))
    network.set_transfers(list(walks.itertuples(index=False, name=None)))
    return network


class Cafein:
    def __init__(self, folder: Path | str, date: str, hour: int) -> None:
        self.network = load_cafein(folder)
        self.stops = [stop for stop, *_ in self.network.stops]
        self.departure = dt.datetime.fromisoformat(date).replace(hour=hour)

    def earliest(self, origin: str) -> Any:
        return self.network.travel_times_from_stop(origin, self.departure, RIDES)

    def median(self, origin: str) -> Any:
        return self.network.travel_time_matrix(
            [origin], self.departure, RIDES, departure_time_window=60, workers=1
        )

    def emissions(self, origin: str) -> Any:
        import cafein

        factors = pd.DataFrame(
            {"route_type": list(GRAMS_PER_KM), "fuel": list(GRAMS_PER_KM.values())}
        )
        factors = factors.assign(vehicle=0, infrastructure=0, operations=0)
        settings = {"max_rides": RIDES, "factors": factors, "bucket": 1e-6}
        return cafein.frontier_table(
            self.network, [origin], self.stops, self.departure, 1, **settings
        )

    def pair(self, ends: tuple[str, str]) -> Any:
        return self.network.route_between_stops(*ends, self.departure, RIDES, geometries=False)

    def matrix(self, origins: list[str]) -> Any:
        return self.network.travel_time_matrix(origins, self.departure, RIDES, workers=1)

    def one_of_each(self, origin: str, destination: str) -> None:
        self.earliest(origin)
        self.median(origin)
        self.emissions(origin)
        self.pair((origin, destination))
