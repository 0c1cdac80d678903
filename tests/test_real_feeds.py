"""Real feeds: every one gives paths, and the fronts agree with the reference and with a peer."""

import datetime as dt
import random
from collections import defaultdict

import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp.search.reference import Link, LinkLabelSearch
from tests.kit import peer
from tests.kit.checks import check_result
from tests.kit.data import SAMPLE

REGIONS = [
    *["amazon_shuttle", "bart", "helsinki", "jakarta", "las_vegas", "manila", "muroran_donan"],
    *["sao_paulo", "seoul_subway", "transcollines", "wmata_rail", "poa_eptc poa_trensurb"],
    "nyc/bus_bk nyc/bus_busco nyc/bus_bx nyc/bus_m nyc/bus_qns nyc/bus_si"
    " nyc/lirr nyc/mnr nyc/subway",
]


@pytest.mark.parametrize("names", REGIONS, ids=lambda names: names.split()[0])
def test_every_feed_gives_paths_at_the_time_that_inspect_suggests(real, names):
    feeds = gtfs_mosp.load_feeds(
        [real(f"feeds/{name}.zip") for name in names.split()], no_cache=True
    )
    when = gtfs_mosp.inspect_feeds(feeds).run["suggested"]
    stops = gtfs_mosp.build_network(feeds, no_geometry=True, **when).stops
    origin = stops.stop_id[stops.departures.idxmax()]
    for options in [
        when,
        {"date": when["date"], "depart": when["window"][:5], "stay_seated": "blocks"},
    ]:
        result = gtfs_mosp.find_paths(feeds, origin, max_transfers=1, no_geometry=True, **options)
        check_result(result)
        assert (result.legs.kind == "ride").any()


def reference_fronts(feeds, origin, when, max_transfers):
    """The paper's method on the exported records. A node is a stop before or after a ride."""
    network = gtfs_mosp.build_network(feeds, no_geometry=True, **when)
    rides = list(network.links.itertuples())
    ids = list(network.stops.stop_id)
    walks = gtfs_mosp.find_paths(
        feeds, ids, criteria="in_vehicle", max_time=10, no_geometry=True, **when
    ).paths
    walks = [(stop, stop, 0, 0) for stop in ids] + [
        (walk.origin_id, walk.destination_id, walk.time_s, walk.walk_m)
        for walk in walks[walks.modes == "walk"].itertuples()
    ]
    links = [Link(ride.from_stop_id, ride.to_stop_id, (ride.in_vehicle_s, 0, 0)) for ride in rides]
    steps = [("start", b, s, m) for a, b, s, m in walks if a == origin]
    steps += [("start", ("end", b), s, m) for a, b, s, m in walks if a == origin]
    steps += [(a, ("end", b), s, m) for a, b, s, m in walks]
    first_change = len(links) + len(steps)
    changes = network.transfers[~network.transfers.forbidden]
    steps += changes[["from_stop_id", "to_stop_id", "time_s", "walk_m"]].itertuples(index=False)
    links += [Link(a, b, (seconds, 0, metres)) for a, b, seconds, metres in steps]

    def transfer(a, b):
        left, taken = (rides[n] if n < len(rides) else None for n in (a, b))
        if left and taken:
            return (taken.dwell_s, 0, 0) if b == a + 1 and taken.link_index else None
        if taken:
            return (taken.wait_s, int(a >= first_change), 0) if taken.can_board else None
        return (0, 0, 0) if left and left.can_alight else None

    search = LinkLabelSearch(links, transfer, (240 * 60, max_transfers, 10**9), 3)
    fronts = search.convert(search.correct("start", search.initialise("start")))
    return {
        node[1]: sorted(label.vector for label in labels)
        for node, labels in fronts.items()
        if isinstance(node, tuple) and node[1] != origin
    }


@pytest.mark.parametrize(
    ("name", "origin", "when"),
    [
        (None, "orchard", {"date": "2026-03-10"}),
        (
            "helsinki",
            "1020444",
            {"date": "2022-02-22", "modes": "tram,metro,rail", "max_walk": 300},
        ),
        ("sao_paulo", "18848", {"date": "2019-05-15"}),
    ],
)
def test_the_compiled_search_equals_the_reference(real, name, origin, when):
    feeds = gtfs_mosp.load_feeds(real(f"feeds/{name}.zip") if name else SAMPLE)
    found = defaultdict(list)
    for path in gtfs_mosp.find_paths(
        feeds, origin, max_transfers=3, no_geometry=True, **when
    ).paths.itertuples():
        found[path.destination_id].append((path.time_s, path.transfers, path.walk_m))
    assert max(map(len, found.values())) >= 4
    assert found == reference_fronts(feeds, origin, when, 3)


def test_fronts_equal_those_of_cafein(real, tmp_path):
    pytest.importorskip("cafein")
    from benchmarks.rival import load_cafein

    paths = [real(f"feeds/poa_{name}.zip") for name in ["eptc", "trensurb"]]
    folder = peer.write_plain_feed(gtfs_mosp.load_feeds(paths), "2019-05-15", tmp_path)
    feeds, network, walks = (
        gtfs_mosp.load_feeds(folder),
        load_cafein(folder),
        pd.read_parquet(folder / "walks.parquet"),
    )
    for origin in random.Random(0).sample(sorted(set(walks.start)), 5):
        result = gtfs_mosp.find_paths(
            feeds,
            origin,
            date="2019-05-15",
            depart="13:00",
            criteria="time,transfers",
            **peer.SETTING,
        )
        assert len(result.paths) > 3000
        assert peer.found_fronts(result.paths) == peer.expected_fronts(
            network, walks, origin, dt.datetime(2019, 5, 15, 13)
        )
