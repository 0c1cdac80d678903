"""The pages of `compare`."""

import geopandas
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import gtfs_mosp
from gtfs_mosp.results.figures import percent
from tests.explorer.pages import find, legend, pixel_of
from tests.kit.data import ROOT, SAMPLE, ZONES

TRAM = {"scenario": ROOT / "configs" / "scenario-tram.toml"}
CRITERIA = ["time_s", "transfers", "walk_m", "fare"]


@pytest.fixture(scope="module")
def feeds():
    return gtfs_mosp.load_feeds(SAMPLE)


@pytest.fixture(scope="module")
def fronts(feeds, tmp_path_factory):
    asked = {"origins": ["Hillside", "Market"], "criteria": "time,transfers,walk,fare"}
    sides = [gtfs_mosp.find_paths(feeds, **asked, **more) for more in [{}, TRAM]]
    result = gtfs_mosp.compare_results(*sides)
    result.save(folder := tmp_path_factory.mktemp("fronts"), format="parquet", map=True)
    return sides, result, folder


def plotted_classes(result, measure):
    """The coloured rows of a plot's legend."""
    found = result.plot(Figure().subplots(), measure=measure).get_legend()
    rows = zip(found.texts, found.legend_handles, strict=True)
    return [(text.get_text(), to_hex(one.get_fc())) for text, one in rows if one.get_fc()[3] == 1]


def changes_only(rows):
    return [row for row in rows if not row[0].startswith(("nothing", "faded"))]


@pytest.mark.parametrize("phone", [False, True])
def test_a_chosen_pair_shows_both_fronts_and_what_became_of_each_path(visit, fronts, phone):
    sides, result, folder = fronts
    page = visit(folder, phone)
    assert page.input_value("#colour") == "verdict"
    page.select_option("#origin", "Market")
    rows = result.changes[result.changes.origin_name == "Market"]
    assert set(legend(page)) - {"no path"} == set(rows.verdict)

    find(page, "Tech Park")
    row = rows[rows.destination_name == "Tech Park"].iloc[0]
    assert page.inner_text("#destination") == "To Tech Park"
    assert page.inner_text("#verdict").lower().startswith(row.verdict)
    minutes = [f"{round(row[f'min_time_s_{side}'] / 60, 1):g}" for side in ["before", "after"]]
    assert f"Least time: down from {minutes[0]} to {minutes[1]} min." in page.inner_text("#pair")
    assert "Fare (EUR)" in page.inner_text("#before")
    if phone:
        return

    for _, pair in rows.iterrows():
        asked = f"origin_name == 'Market' and destination_id == {pair.destination_id!r}"
        own = [side.paths.query(asked) for side in sides]
        old, new = (list(map(tuple, paths[CRITERIA].to_numpy())) for paths in own)
        if {*old} & {*new} and {*old} - {*new} and {*new} - {*old}:
            break
    find(page, pair.destination_id)
    marks = [page.locator(f"#{side} .mark").all_inner_texts() for side in ["before", "after"]]
    assert marks[0] == ["kept" if path in new else "lost" for path in old]
    assert marks[1] == ["kept" if path in old else "new" for path in new]
    assert {*marks[0], *marks[1]} == {"lost", "new", "kept"}
    for name, paths in zip(["before", "after"], own, strict=True):
        assert all(routes in page.inner_text(f"#{name}") for routes in paths.routes)

    page.select_option("#origin", "all origins")
    for name, column in [("time", "min_time_s"), ("fare", "min_fare")]:
        page.select_option("#colour", name)
        assert changes_only(legend(page).items()) == changes_only(plotted_classes(result, column))
    page.select_option("#colour", "time")
    page.locator("#gains button").last.click()
    best = result.destinations.sort_values("min_time_s_change").dropna()
    new = result.destinations.query("n_gained > 0").destination_name.unique()
    expected = [*new, *best.destination_name.unique()][4]
    assert page.inner_text("#destination") == f"To {expected}"


def test_zones_are_coloured_by_their_change_in_access(visit, feeds, tmp_path):
    zones = geopandas.read_file(ZONES)[["jobs", "geometry"]]
    zones = zones.assign(id=[f"Z{n}" for n in zones.index], people=10 * (zones.index % 4))
    asked = {"opportunities": "jobs", "within": "time=30", "nearest": 5000, "max_time": 30}
    asked["population"] = "people"
    sides = [gtfs_mosp.compute_access(feeds, zones, **asked, **more) for more in [{}, TRAM]]
    result = gtfs_mosp.compare_results(*sides, min_change="20%")
    result.save(tmp_path, format="parquet")
    gtfs_mosp.write_map(tmp_path)
    page, change = visit(tmp_path), result.zones.jobs_time30_change
    fills = page.evaluate("places.areas.data.fill")
    for zone, is_blue in [(change.idxmax(), True), (change.idxmin(), False)]:
        red, _, blue = bytes.fromhex(fills[zone][1:])
        assert (blue > red) == is_blue
    assert [fill == legend(page)["no change"] for fill in fills] == list(change == 0)
    assert changes_only(legend(page).items()) == plotted_classes(result, "jobs_time30")
    is_faded = np.array(page.evaluate("places.areas.data.alpha")) < 0.5
    assert list(is_faded) == list(zones.people == 0) and "faded: nobody lives here" in legend(page)
    page.mouse.click(*pixel_of(page, result.zones.geometry[change.idxmax()].centroid))
    assert f"+{change.max():,.0f}" in page.inner_text("#zone-name")

    is_clear = (change > 0) & (change >= 0.2 * result.zones.jobs_time30_before)
    clear, every = (zones.people[won].sum() / zones.people.sum() for won in (is_clear, change > 0))
    assert page.inner_text("#headline").startswith(f"{percent(clear)} of people clearly gain")
    assert page.inner_text("#headline").endswith("by at least 20%.")
    assert f"{percent(every)} of people gain" in page.inner_text("#spread") and every > clear
    assert f"{percent(clear)} ({percent(every)})" in repr(result)
    assert "by 20% or more" in repr(result)
    page.locator("#losses button").first.click()
    assert page.inner_text("#zone-name").endswith(f"({change[zones.people > 0].min():,.0f})")
    middle = result.zones.to_crs(32625).centroid[change[zones.people > 0].idxmin()]
    stops = result.landmarks.to_crs(32625)
    assert page.inner_text("#zone-name").startswith(
        f"Near {stops.stop_name[stops.distance(middle).idxmin()]}: "
    )

    page.select_option("#nearest", "minutes to reach 5,000")
    before, after = (side.zones.jobs_nearest5000.isna() for side in sides)
    fills = np.array(page.evaluate("places.areas.data.fill"))
    assert list(fills == legend(page)["newly in reach"]) == list(before & ~after)
    assert changes_only(legend(page).items()) == changes_only(
        plotted_classes(result, "jobs_nearest5000")
    )
