"""The searches on networks that need many lanes, and the ways that are taken only on large ones."""

import pytest

import gtfs_mosp
from gtfs_mosp.options import PathOptions
from gtfs_mosp.prepare.query import open_query
from gtfs_mosp.results.record import Record
from gtfs_mosp.search.arrivals import corridor
from gtfs_mosp.search.shared.workspace import Workspace
from tests.kit.checks import check_fronts, check_result
from tests.kit.fronts import expected_fronts, found_fronts, seeds
from tests.kit.kernels import specialised
from tests.kit.oracle import Timetable
from tests.kit.town import best_paths, random_town


@pytest.fixture(params=seeds(4))
def town(request, tmp_path):
    tables, options, stops = random_town(request.param)
    feeds = gtfs_mosp.load_feeds(tables.write(tmp_path), no_cache=True)

    def ask(destination=None, origin=stops[0], **more):
        given = {**options, "no_geometry": True, **more}
        return gtfs_mosp.find_paths(feeds, origin, destination, **given)

    return Timetable(tables, {**options, "depart": "08:10"}), stops, ask


@pytest.mark.kernels
@pytest.mark.parametrize("criteria", ["time", "time,transfers", "time,transfers,walk"])
def test_fronts_and_ties_equal_those_of_plain_sets(town, criteria):
    world, stops, ask = town
    names = criteria.split(",")
    fronts = ((stop, expected_fronts(world, best_paths(world, stop), names)) for stop in stops)
    origin, expected = next((stop, own) for stop, own in fronts if len(own) > 60)
    query = {"origin": origin, "depart": "08:10", "criteria": criteria}
    result = ask(**query)
    check_result(result)
    assert found_fronts(result, names) == expected
    check_fronts(ask(**query, detail="fronts"), result)


@pytest.mark.parametrize("criteria", ["time", "time,transfers"])
@pytest.mark.parametrize(
    "when",
    [
        {"arrive": "09:00"},
        {"model": "timetable", "window": "08:05-08:40"},
        {"model": "timetable", "window": "08:05-08:40", "max_transfers": 1, "slack": 4},
        {"window": "08:00-09:00"},
    ],
)
def test_times_alone_equal_those_found_with_labels(town, criteria, when):
    _, stops, ask = town
    for destination in [None, stops[1], stops[2:40]]:
        options = {"criteria": criteria, **when}
        check_fronts(ask(destination, detail="fronts", **options), ask(destination, **options))


@pytest.mark.kernels
@pytest.mark.parametrize("criteria", ["time", "time,transfers"])
def test_a_corridor_changes_no_leg(town, criteria, monkeypatch):
    _, stops, ask = town
    traced, trace = [], corridor.trace
    monkeypatch.setattr(corridor, "trace", lambda *given: traced.append(1) or trace(*given))
    legs = ask(depart="08:10", criteria=criteria).legs
    for stop in stops[1:25]:
        expected = legs[legs.path_id.str.contains(f">{stop}:")]
        assert ask(stop, depart="08:10", criteria=criteria).legs.equals(
            expected.reset_index(drop=True)
        )
    assert len(traced) == 24


@pytest.mark.parametrize("town", [0], indirect=True)
def test_long_vectors_give_the_same_in_a_kernel_of_their_own(town):
    options = {"depart": "08:10", "criteria": "time,transfers,walk,distance"}
    shared = town[2](**options)
    assert shared.summary.n_paths.max() > 32
    with specialised(True):
        assert town[2](**options).legs.equals(shared.legs)


@pytest.mark.parametrize("town", [1], indirect=True)
@pytest.mark.parametrize(
    "options",
    [
        {"model": "timetable", "window": "08:05-08:20", "criteria": "time,transfers"},
        {"model": "timetable", "window": "08:05-08:20", "criteria": "time,transfers,walk,distance"},
        {"depart": "08:10"},
        {"window": "08:00-09:00"},
    ],
)
def test_a_search_that_has_to_grow_gives_the_same_or_says_that_it_cannot(town, options):
    roomy, outcomes = town[2](detail="summary", **options).summary, []
    for step in range(32):
        try:
            tight = town[2](detail="summary", max_memory=0.01 * 1.25**step, **options)
        except gtfs_mosp.FrontTooLargeError:
            outcomes.append("refused")
        else:
            outcomes.append("same" if tight.summary.equals(roomy) else "other")
    assert set(outcomes) == {"refused", "same"}
    assert outcomes == sorted(outcomes)


@pytest.mark.parametrize("seed", [0, 1])
def test_breaking_ties_does_not_grow_a_front_of_its_own(seed, tmp_path):
    tables, options, stops = random_town(seed)
    labels = {}
    for detail in ["fronts", "paths"]:
        given = {**options, "depart": "08:10", "criteria": "time,distance", "detail": detail}
        chosen = PathOptions.parse(given)
        query = open_query(tables.write(tmp_path), stops[0], None, chosen, Record("paths"))
        found, _ = query.fronts(query.starts(0), Workspace(chosen.memory_limit))
        labels[detail] = len(found.labels)
    assert labels["paths"] < 1.1 * labels["fronts"]
