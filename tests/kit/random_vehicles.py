"""Random towns in which riders may cycle or drive, with the oracle's paths through them."""

import math
import random
from functools import cache

import gtfs_mosp
from tests.kit.feeds import METRES_PER_DEGREE, hms, point, position
from tests.kit.fronts import journeys
from tests.kit.oracle import Headway, Timetable
from tests.kit.random_feeds import random_case

MODES = [
    {"access_mode": "bike"},
    {"egress_mode": "car"},
    {"access_mode": "car", "egress_mode": "bike"},
    {"access_mode": "car"},
    {"access_mode": "bike", "egress_mode": "bike"},
    {"egress_mode": "bike"},
    {"access_mode": "bike", "egress_mode": "car"},
    {"access_mode": "car", "egress_mode": "car"},
]
KINDS = {"bike": "bike", "car": "drive"}


class Town:
    """A feed, options and places. `when` is `headway`, `depart`, `arrive` or `window`.

    `extra` is `parks` for a list of car parks, or `on_board` for bicycles on some trips.
    Change the tables and the options before the first call of `paths` or `feeds`.
    """

    def __init__(self, seed, when, extra, folder):
        self.rng = rng = random.Random(seed)
        self.when, self.folder = when, folder
        self.tables, self.options, self.time = _busy_case(rng, when)
        self.stops = [row["stop_id"] for row in self.tables["stops"] if row["stop_id"] != "ST"]
        self.places = [*self.stops, "ST", *(point(*_spot(rng, 400)) for _ in range(3))]
        if rng.random() < 0.5:
            self.places.append(_add_entrances(self.tables, rng))
        modes = {"bike_on_board": True} if extra == "on_board" else rng.choice(MODES)
        self.kinds = sorted({KINDS.get(mode, "bike") for mode in modes.values()})
        self.options |= {
            **modes,
            "max_bike": rng.choice([300, 600, 900, 5000]),
            "max_drive": rng.choice([400, 700, 1000, 20_000]),
            "bike_speed": rng.choice([1.1, 2.5, 4]),
            "max_access": rng.choice([250, 600]),
            "max_transfers": rng.choice([0, 1, 1, 2]),
            "no_geometry": True,
        }
        if extra == "on_board":
            for trip in self.tables["trips"]:
                trip["bikes_allowed"] = rng.choice([1, 1, 1, 1, 2, 0, ""])
            self.tables["trips"][0]["bikes_allowed"] = 1
        elif rng.random() < 0.7:
            self.options["park_time"] = rng.choice([0, 25, 130])
        if extra == "parks":
            self.options["park_at"] = _write_parks(self, folder / "parks.csv")
        self.world, self.feeds, self.paths = map(cache, [self._world, self._feeds, self._paths])

    def _world(self):
        return (Headway if self.when == "headway" else Timetable)(self.tables, self.options)

    def _feeds(self):
        return gtfs_mosp.load_feeds(self.tables.write(self.folder / "feed"), no_cache=True)

    def others(self, origin):
        """The places that share no stop with an origin."""
        own = set(self.world().spots(origin))
        return [place for place in self.places if own.isdisjoint(self.world().spots(place))]

    def _paths(self, origin):
        world, others = self.world(), self.others(origin)
        if self.when != "headway":
            return journeys(world, origin, others)
        return [path for path in world.paths(origin, others) if path.arrival <= world.limit]


def _busy_case(rng, when):
    """The tables, options and time of a random feed that has service when it is asked about."""
    while True:
        tables, options, time, _, _ = random_case(rng.getrandbits(32), when != "headway")
        late = time + 1500 + 3600 * (options["date"] == "2026-03-29")
        options |= {
            "headway": {"window": f"{hms(time)}-{hms(time + rng.choice([840, 1500]))}"},
            "depart": {"depart": hms(time + rng.choice([0, 77, 300]))},
            "arrive": {"arrive": hms(late)},
            "window": {"model": "timetable", "window": f"{hms(time)}-{hms(time + 600)}"},
        }[when]
        options["max_time"] = rng.choice([15, 30] if when == "headway" else [9, 15, 25])
        world = Timetable(tables, options)
        period = [world.moment(hms(time + shift)) for shift in (0, 600)]
        leaves = (call.departure for run in world.runs for call in run.calls[:-1])
        if not world.is_idle() and any(period[0] <= moment < period[1] for moment in leaves):
            return tables, options, time


def _spot(rng, margin):
    return rng.uniform(-margin, 1500 + margin), rng.uniform(-margin, 600 + margin)


def _add_entrances(feed, rng):
    """Give the station two entrances, with pathways that differ by direction. Return one."""
    where = {
        row["stop_id"]: (
            (row["stop_lon"] - 10) * METRES_PER_DEGREE,
            row["stop_lat"] * METRES_PER_DEGREE,
        )
        for row in feed["stops"]
    }
    for door, platform in [("door1", "A"), ("door2", "B")]:
        where[door] = [at + rng.uniform(-150, 150) for at in where[platform]]
        columns = {"location_type": 2, "parent_station": "ST", **position(*where[door])}
        feed.add("stops", stop_id=door, stop_name=door, **columns)
    for pair in [("door1", "A"), ("door2", "B"), rng.choice([("A", "B"), ("door1", "B")])]:
        for a, b in [pair, pair[::-1]]:
            length = round(math.dist(where[a], where[b])) + rng.randint(10, 60)
            feed.add(
                "pathways",
                pathway_id=a + b,
                from_stop_id=a,
                to_stop_id=b,
                pathway_mode=1,
                is_bidirectional=0,
                length=length,
                traversal_time=round(length / rng.uniform(0.9, 2)),
            )
    # A rule's time might not allow for the way through the station, and would be repaired.
    feed["transfers"][:] = [row for row in feed["transfers"] if row["transfer_type"] not in (1, 2)]
    return "door1"


def _write_parks(town, path):
    """List some stops, perhaps the station, and points, of which one lies beside a stop."""
    rng = town.rng
    stops = rng.sample(town.stops[2:], rng.randint(0, 2)) + rng.choice([[], ["A"], ["ST"]])
    beside = town.tables["stop_times"][0]["stop_id"]
    stop = next(row for row in town.tables["stops"] if row["stop_id"] == beside)
    points = [f"{stop['stop_lat'] + 0.0005},{stop['stop_lon']}"]
    points += [point(*_spot(rng, 100)) for _ in range(rng.randint(0, 2))]
    rows = [f"{stop},,," for stop in stops] + [f",p{n},{at}" for n, at in enumerate(points)]
    fees = [0, 0.5, 1.25, 3] if rng.random() < 0.8 else [""]
    path.parent.mkdir(parents=True, exist_ok=True)
    text = "".join(f"{row},{rng.choice(fees)}\n" for row in rows)
    path.write_text("stop_id,id,lat,lon,fee\n" + text, encoding="utf-8")
    return path
