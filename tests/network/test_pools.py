"""Pooled waits against an oracle, on seeded random feeds."""

import random
from collections import defaultdict

import pytest

import gtfs_mosp
from tests.kit.checks import check_result
from tests.kit.feeds import hms
from tests.kit.fronts import COLUMNS, expected_fronts, found_fronts, seeds
from tests.kit.offers import offers
from tests.kit.oracle import Headway
from tests.kit.random_feeds import name_routes, random_case


def random_services(seed, folder):
    """Return the feeds, their oracle, an origin and the destinations."""
    tables, options, time, origin, destinations = random_case(seed, timetabled=False)
    name_routes(tables, random.Random(seed))
    options |= {"window": f"{hms(time)}-{hms(time + 4800)}", "common_lines": seed % 2 == 0}
    feeds = gtfs_mosp.load_feeds(tables.write(folder), no_cache=True)
    return feeds, Headway(tables, options), origin, destinations


def exported_rides(feeds, world):
    """Add up the exported links into every ride that they offer."""
    when = {name: world.options[name] for name in ["date", "window", "common_lines"]}
    links = gtfs_mosp.build_network(feeds, no_geometry=True, **when).links
    assert (links[["in_vehicle_s", "dwell_s"]] >= 0).all().all()
    lines, rides = defaultdict(list), set()
    for link in links.itertuples():
        lines[link.line_id].append(link)
    for line in lines.values():
        for start, first in enumerate(line):
            stops, seconds = [first.from_stop_id], -first.dwell_s
            for link in line[start:] if first.can_board else ():
                stops.append(link.to_stop_id)
                seconds += link.dwell_s + link.in_vehicle_s
                if link.can_alight:
                    routes = frozenset(link.route_ids.split(","))
                    rides.add((link.route_id, tuple(stops), first.wait_s, seconds, routes))
    return rides


@pytest.mark.parametrize("seed", seeds(20))
def test_the_links_add_up_to_every_ride_and_to_no_other(seed, tmp_path):
    feeds, world, *_ = random_services(seed, tmp_path)

    def measured(rides):
        """Ways of one route and length between the same stops are equally good to show."""
        return {(r[0], r[1][0], r[1][-1], world.metres_along(r[1]), *r[2:5]) for r in rides}

    assert measured(exported_rides(feeds, world)) == measured(offers(world))


@pytest.mark.parametrize("seed", seeds(12))
def test_fronts_with_named_routes_and_common_lines(seed, tmp_path):
    feeds, world, origin, destinations = random_services(seed, tmp_path)
    world.options["max_transfers"] = 1
    criteria = random.Random(seed).sample(list(COLUMNS), 3)
    paths = [path for path in world.paths(origin, destinations) if path.arrival <= world.limit]

    result = gtfs_mosp.find_paths(
        feeds, origin, destinations, criteria=criteria, no_geometry=True, **world.options
    )

    check_result(result)
    found, expected = found_fronts(result, criteria), expected_fronts(world, paths, criteria)
    assert {p: set(f) for p, f in found.items()} == {p: set(f) for p, f in expected.items()}
