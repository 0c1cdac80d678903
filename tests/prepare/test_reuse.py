"""Queries on the same loaded feeds share much, but no query may show in another's result."""

import copy
import dataclasses
from contextlib import suppress
from functools import cache
from typing import get_args

import geopandas
import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp.options import Loading, PathOptions
from gtfs_mosp.options.vehicles import Riding
from gtfs_mosp.prepare import store
from tests.kit import kernels
from tests.kit.data import CAR_PARKS, ROOT, SAMPLE, STREETS, ZONES
from tests.kit.feeds import point

TWIN = {"action": "add", "name": "Twin", "mode": "metro", "stops": ["hillside_m2", "harbour_m2"]}
TWIN |= {"speed-kmh": 28, "minutes": 6, "period": "06:00-22:00", "fare-like": "M2"}
"""The sample needs a second route on one ride, so that `common_lines` matters."""

SETTINGS = {
    "headway": {"streets": STREETS, "scenario": {"changes": [TWIN]}},
    "timetable": {"depart": "08:00", "criteria": "time,fare"},
}
RIDING = {"access_mode": "car", "egress_mode": "bike", "max_drive": 3000, "max_bike": 1500}
OF_RIDES = {
    **dict.fromkeys([*Riding.fields, "detour", "max_time", "exclude_stop"], RIDING),
    **{name: {**RIDING, "streets": STREETS} for name in ["traffic", "walk_speed", "max_snap"]},
}
"""The options that bear on rides by bicycle or car are tried in a setting that has those."""

VALUES = {
    "date": ["2026-01-10"],
    "window": ["11:00-11:30"],
    "depart": ["08:07", "13:00"],
    "arrive": ["09:10"],
    "criteria": ["time,distance"],
    "percentiles": ["90"],
    "modes": ["metro"],
    "exclude_route": ["M1"],
    "exclude_stop": ["Harbour"],
    "streets": [STREETS, []],
    "fares": [ROOT / "configs" / "fares-seoul-style.toml"],
    "costs": [{"own": {"per_km": {"M1": 2, "default": 1}}}],
    "rider_category": ["child"],
    "fare_media": ["card"],
    "max_fare": [2],
    "slack": [2],
    "tolerance": ["walk=300", "fare=1"],
    "worth": ["walk=1-1.1"],
    "scenario": [ROOT / "configs" / "scenario-tram.toml"],
    "id_column": ["name"],
    "park_time": [30],
    "park_at": [CAR_PARKS, ["Old Town"], pd.read_csv(CAR_PARKS).assign(fee=1)],
}
"""Other values for the options that are no switch, choice or number. A new one must be added."""

OPTIONS = [name for name in PathOptions.fields if name not in Loading.fields]


@pytest.fixture(autouse=True)
def general_kernel():
    with kernels.specialised(False):
        yield


def other_values(name):
    field = PathOptions.fields[name]
    if name in VALUES or isinstance(field.default, bool):
        return VALUES.get(name) or [not field.default]
    if isinstance(field.default, str):
        return [word for word in get_args(field.annotation) if word != field.default]
    return [type(field.default)(field.default * factor) for factor in (1 / 50, 3)]


@cache
def town():
    return gtfs_mosp.load_feeds(SAMPLE, no_cache=True)


@cache
def zones():
    return geopandas.read_file(ZONES)


def unused_feeds():
    feeds = copy.copy(town())
    feeds._store = feeds._store.scratch()
    feeds._store.products = {}
    return feeds


def ask(feeds, options):
    ends = zones()[:: 12 if "egress_mode" in options else 1]  # A ride reaches far more of them.
    return gtfs_mosp.find_paths(feeds, ["Market", "Hillside"], ends, **options)


def outcome(feeds, options):
    """Return all that a query gives, or its error."""
    try:
        result = ask(feeds, options)
    except (gtfs_mosp.InputError, KeyError) as error:  # A wrong network may lack a criterion.
        return repr(error)
    tables = [result._layers[name].table for name in result.tables[:3]]
    return tables, result.run | {"timings": None}


def variants(name):
    """Yield each setting, with the option at each of its other values, and a key for that."""
    settings = {} if name in Riding.fields else {**SETTINGS}
    if name in OF_RIDES:
        settings["riding"] = OF_RIDES[name]
    for model, usual in settings.items():
        for number, value in enumerate(other_values(name)):
            times = {"depart": None} if name in ("window", "arrive", "model") else {}
            yield usual, {**usual, **times, name: value}, (model, name, number)


_afresh = {}


def with_fresh_outcomes(name):
    """Yield each setting, its variant, and what that gives on feeds that were never used."""
    for usual, changed, key in variants(name):
        if key not in _afresh:
            _afresh[key] = outcome(unused_feeds(), changed)
            assert "KeyError" not in _afresh[key]
        yield usual, changed, _afresh[key]


def is_reused_wrongly(cases, feeds):
    for usual, changed, expected in cases:
        with suppress(gtfs_mosp.InputError):
            ask(feeds, usual)
        if outcome(feeds, changed) != expected:
            return True
    return False


@pytest.mark.parametrize("name", OPTIONS)
def test_a_query_gives_the_same_after_one_that_differs_in_an_option(name):
    assert not is_reused_wrongly(with_fresh_outcomes(name), town())


FIELDS = {
    **dict.fromkeys(["access_mode", "egress_mode"], "rides"),
    **dict.fromkeys(["max_bike", "max_drive"], "most_m"),
    **dict.fromkeys(["bike_speed", "traffic"], "pace"),
    **{"park_time": "park_s", "park_at": "parks"},
}
"""These options go by other names in the specs."""


def without(name, spec):
    """Return a key as it would be if no spec had a field of this name."""
    if dataclasses.is_dataclass(spec) and type(spec).__name__.endswith("Spec"):
        return [without(name, value) for key, value in vars(spec).items() if key != name]
    if not isinstance(spec, tuple):
        return spec
    fields = getattr(spec, "_fields", [None] * len(spec))
    return [without(name, value) for key, value in zip(fields, spec, strict=True) if key != name]


@pytest.mark.parametrize(
    "name",
    [
        *["modes", "exclude_route", "exclude_stop", "wheelchair", "common_lines", "min_transfer"],
        *["streets", "max_snap", "max_walk", "max_access", "detour", "walk_speed"],
        *["criteria", "tolerance", "rider_category", "fare_media"],
        *FIELDS,
    ],
)
def test_that_test_fails_if_a_field_is_dropped_from_the_specs(name, monkeypatch):
    assert name in OPTIONS
    cases = list(with_fresh_outcomes(name))
    monkeypatch.setattr(store, "key_of", lambda specs: without(FIELDS.get(name, name), specs))
    assert is_reused_wrongly(cases, unused_feeds())


@pytest.mark.parametrize("when", [{}, {"depart": "08:00"}])
def test_a_bicycle_on_board_and_one_that_is_parked_keep_to_their_own_trips(feed, when):
    lines = "Fast/f every 10: A 7:00, B 7:10\nSlow/s every 10: A 7:00, B 7:30"
    feeds = gtfs_mosp.load_feeds(feed(lines, trips="trip_id,bikes_allowed\ns,1"))
    options = {"access_mode": "bike", "egress_mode": "bike", **when}
    for on_board, route in [(False, "Fast"), (True, "Slow")] * 2:
        result = gtfs_mosp.find_paths(feeds, point(-3000), "B", bike_on_board=on_board, **options)
        assert set(result.legs.route_id.dropna()) == {route}


def test_an_edit_to_a_file_of_car_parks_is_read(tmp_path):
    options = {"access_mode": "car", "max_drive": 3000, "park_at": tmp_path / "parks.csv"}
    for fee in [2, 5]:
        options["park_at"].write_text(f"stop_id,fee\nmarket,{fee}")
        paths = gtfs_mosp.find_paths(town(), "Orchard", "Airport", **options).paths
        assert paths.park_fee.max() == fee


def test_a_result_outlasts_later_queries_and_may_be_changed():
    feeds = gtfs_mosp.load_feeds(SAMPLE)

    def ask(origin):
        return gtfs_mosp.find_paths(feeds, origin, no_geometry=True)

    unread, changed = ask("Market"), ask("Market")
    legs = changed.legs.copy()
    changed.legs.loc[0, ["duration_s", "from_stop_name"]] = -1, "Nowhere"
    changed.run["options"]["criteria"].clear()
    ask("Hillside")
    for result in (unread, ask("Market")):
        pd.testing.assert_frame_equal(result.legs, legs)
        assert result.run["options"]["criteria"] == ["time", "transfers", "walk"]


def test_each_query_is_warned(caplog):
    feeds = gtfs_mosp.load_feeds(SAMPLE)
    for _ in range(2):
        caplog.clear()
        result = gtfs_mosp.find_paths(feeds, "Market", criteria="time,emissions")
        (warning,) = result.run["warnings"]
        assert "placeholder" in warning and caplog.messages == [warning]


@pytest.fixture
def zoned(feed):
    return feed("R: A 8:00, B 8:10", agency="agency_id,agency_timezone\na,Asia/Tokyo")


def test_a_warning_about_a_remembered_setting_is_logged_once_per_query(zoned, caplog):
    feeds = gtfs_mosp.load_feeds([SAMPLE, zoned])
    for _ in range(3):
        caplog.clear()
        warnings = gtfs_mosp.find_paths(feeds, "Market", date="2026-03-10").run["warnings"]
        for messages in (warnings, caplog.messages):
            assert sum("keeps Asia/Tokyo time" in message for message in messages) == 1


def test_warnings_come_before_an_error(zoned, caplog):
    with pytest.raises(gtfs_mosp.InputError, match="no service"):
        gtfs_mosp.find_paths([SAMPLE, zoned], "Market", date="2020-01-01")
    assert "keeps Asia/Tokyo time" in caplog.text
