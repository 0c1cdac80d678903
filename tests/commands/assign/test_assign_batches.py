"""The loads of `assign` depend on the demand alone, and not on how the work is shared."""

import random
from itertools import product

import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp import InputError
from gtfs_mosp.batch.manifest import Manifest
from tests.kit.data import SAMPLE

MODELS = {
    "headway": {"criteria": "time,transfers,walk,fare", "worth": "fare=2-10"},
    "timetable": {"model": "timetable", "window": "08:00-08:03"},
}
SUMS = {
    "links": ["riders", "selected"],
    "stops": ["boardings", "alightings", "transfers"],
    "routes": ["boardings", "passenger_km", "revenue"],
}


@pytest.fixture(scope="module")
def town():
    return gtfs_mosp.load_feeds(SAMPLE)


@pytest.fixture(scope="module")
def demand(town):
    rng, stops = random.Random(1), list(town.stops.stop_id)
    pairs = pd.DataFrame(product(stops, stops), columns=["origin_id", "destination_id"])
    return pairs.assign(pair_id=pairs.index, trips=[rng.uniform(0, 9) for _ in pairs.index])


@pytest.fixture(scope="module", params=MODELS)
def assign(request, town):
    options = {"through_route": "M1", "no_geometry": True, "threads": 1, **MODELS[request.param]}
    return lambda demand, **more: gtfs_mosp.assign_demand(town, demand, **options | more)


@pytest.fixture(scope="module")
def whole(assign, demand):
    return assign(demand)


def assert_same(result, expected):
    assert result.tables == expected.tables
    for name in expected.tables:
        own, other = getattr(result, name), getattr(expected, name)
        pd.testing.assert_frame_equal(own, other, check_exact=True)


def test_loads_are_linear_in_the_demand(assign, demand, whole):
    some = demand.sample(frac=0.3, random_state=1)
    first = assign(some.assign(trips=1000 * some.trips))
    rest = assign(demand.drop(some.index))
    for name, columns in SUMS.items():
        tables = (getattr(one, name) for one in (first, rest, whole))
        a, b, both = (t.groupby(list(t.filter(regex="_id$")))[columns].sum() for t in tables)
        pd.testing.assert_frame_equal(a / 1000 + b, both, rtol=1e-9)
        assert both.sum().all()


def test_the_order_of_rows_changes_only_that_of_pairs(assign, demand, whole):
    shuffled = demand.sample(frac=1, random_state=1)
    result = assign(shuffled)
    for name in whole.tables:
        expected = whole.pairs.loc[shuffled.index] if name == "pairs" else getattr(whole, name)
        expected = expected.reset_index(drop=True)
        pd.testing.assert_frame_equal(getattr(result, name), expected, rtol=1e-9)


def test_threads_change_nothing(assign, demand, whole):
    assert_same(assign(demand, threads=3), whole)


def test_a_cluster_changes_nothing(assign, demand, whole):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        assert_same(assign(demand, scheduler=cluster.scheduler_address), whole)


@pytest.mark.parametrize("factor", [1, 2])
def test_a_broken_run_resumes_only_with_the_same_demand(
    assign, demand, whole, factor, tmp_path, monkeypatch, caplog
):
    save = Manifest.save

    def save_only_one(manifest, number, part):
        if manifest.done:
            raise KeyboardInterrupt
        save(manifest, number, part)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Manifest, "save", save_only_one)
        assign(demand.assign(trips=factor * demand.trips), output=tmp_path)
    with pytest.raises(InputError, match="incomplete"):
        gtfs_mosp.read_result(tmp_path)
    with caplog.at_level("INFO", "gtfs_mosp"):
        assign(demand, output=tmp_path, threads=2)
    assert ("Resuming" in caplog.text) == (factor == 1)
    assert_same(gtfs_mosp.read_result(tmp_path), whole)
