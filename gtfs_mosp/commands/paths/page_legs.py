"""This module packs the legs of paths, with the stops, routes and links that they refer to."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.common.arrays import NONE, offsets
from gtfs_mosp.explorer.data import as_numbers
from gtfs_mosp.explorer.projection import Projection
from gtfs_mosp.export.palette import OWN_LEGS, route_colors
from gtfs_mosp.results.columns import plain, to_frame
from gtfs_mosp.results.layers import Layer, shapes

_LINE_PRECISION_M = 2
_MOST_NAMES = 3000
_STATION_MODES = ["rail", "metro"]
_NUMBERS = ["n_links", "wait_s", "duration_s", "distance_m", "stay_seated"]


class PackedLegs:
    """This class holds the legs of some paths, and stores those that are alike only once.

    A ride refers to a range of links. Any other leg has a line of its own if it is not straight.
    """

    def __init__(
        self, layers: Mapping[str, Layer], path_ids: pd.Series, project: Projection, date: str
    ) -> None:
        self._link_use, self._project, self._date = layers["link_use"], project, date
        table = layers["legs"].table
        rows = np.flatnonzero(plain(table.select(["path_id"]))[0].to_pandas().isin(path_ids))
        legs = to_frame(table.take(rows)).set_axis(rows)
        # A point is no stop, so a walk from or to one is known only by its pair of places.
        at_point = legs.from_stop_id.isna() | legs.to_stop_id.isna()
        legs["pair"] = legs.path_id[at_point].str.replace(r":\d+$", "", regex=True)
        alike = [column for column in legs if column not in ("pair_id", "path_id", "leg_index")]
        self._first_leg = offsets(legs.groupby("path_id", sort=False).size())
        self._path_legs = legs.groupby(alike, dropna=False, sort=False).ngroup()
        self._legs = legs[~self._path_legs.duplicated()]
        self._shapes = shapes(layers["legs"], self._legs.index.to_numpy())

        first = offsets(shapely.get_num_coordinates(self._shapes))
        ends = np.stack([first[:-1], first[1:] - 1], axis=1).ravel()
        names = self._legs[["from_stop_name", "to_stop_name"]].fillna("").to_numpy().ravel()
        stops = pd.DataFrame({"name": names})
        stops[["x", "y"]] = project(shapely.get_coordinates(self._shapes)[ends])
        self._ends = stops.groupby(list(stops), sort=False).ngroup().to_numpy().reshape(-1, 2)
        self._stops = stops.drop_duplicates(ignore_index=True)

    def data(self) -> dict[str, Any]:
        """Return what the page's scripts read about legs."""
        legs = self._legs
        routes = legs.dropna(subset="route_id").drop_duplicates("route_id")
        bent = np.flatnonzero(
            legs.route_id.isna() & (shapely.get_num_coordinates(self._shapes) > 2)
        )
        walks = self._project.lines(self._shapes[bent], _LINE_PRECISION_M)
        return {
            "firstLeg": self._first_leg.tolist(),
            "pathLegs": self._path_legs.tolist(),
            "legs": {
                "from": self._ends[:, 0].tolist(),
                "to": self._ends[:, 1].tolist(),
                "route": pd.Index(routes.route_id).get_indexer(legs.route_id).tolist(),
                "link": self._first_links().tolist(),
                **{name: as_numbers(legs[name]) for name in _NUMBERS if name in legs},
                **{
                    name: self._clock(legs[name])
                    for name in ["departure", "arrival"]
                    if name in legs
                },
            },
            "kinds": legs.kind.reset_index(drop=True)[lambda own: own.isin(OWN_LEGS)].to_dict(),
            "stops": self._stops.to_numpy().tolist(),
            "routes": [
                {"name": name, "mode": mode, "color": color}
                for name, mode, color in zip(
                    routes.route_name, routes["mode"], route_colors(routes), strict=True
                )
            ],
            "links": self._project.lines(shapes(self._link_use), _LINE_PRECISION_M),
            "walks": dict(zip(bent.tolist(), walks, strict=True)),
        }

    def station_names(self) -> list[list[Any]]:
        """List the stops that rides begin or end at: rail and metro first, the busiest first."""
        uses = np.bincount(self._path_legs, minlength=len(self._legs))
        rides = uses * self._legs.route_id.notna().to_numpy()
        by_rail = uses * self._legs["mode"].isin(_STATION_MODES).to_numpy()
        total, rail = (
            np.bincount(self._ends.ravel(), count.repeat(2), len(self._stops))
            for count in (rides, by_rail)
        )
        order = np.lexsort([-total, -rail])
        return self._stops.take(order[total[order] > 0][:_MOST_NAMES]).to_numpy().tolist()

    def _first_links(self) -> pd.Series:
        """Find each ride's first row in `link_use`. In a list of pairs, lines may share an id."""
        key, ends = ["line_id", "link_index"], ["from_stop_id", "to_stop_id"]
        links = to_frame(self._link_use.table.select([*key, *ends]))
        legs = self._legs[[*key, *ends, "n_links"]].reset_index(names="leg")
        found = legs.merge(links[key].reset_index(names="link"), on=key)
        last = np.minimum(found.link + found.n_links - 1, len(links) - 1)
        starts_there = found.from_stop_id == links.from_stop_id.to_numpy()[found.link]
        ends_there = found.to_stop_id == links.to_stop_id.to_numpy()[last]
        found = found.assign(fits=starts_there & ends_there).sort_values("fits", kind="stable")
        return found.groupby("leg").link.last().reindex(legs.leg, fill_value=NONE)

    def _clock(self, times: pd.Series) -> list[str]:
        """Shorten ISO times to hours and minutes, and mark those of another day, as 00:20 (+1)."""
        days = (pd.to_datetime(times.str[:10]) - pd.Timestamp(self._date)).dt.days
        return [
            f"{clock}\u00a0({day:+})" if day else clock
            for clock, day in zip(times.str[11:16], days, strict=True)
        ]
