"""The pages of `compare`."""

import pytest

import gtfs_mosp
from tests.explorer.pages import find, legend, pixel_of
from tests.kit.data import ROOT, SAMPLE, ZONES

TRAM = {"scenario": ROOT / "configs" / "scenario-tram.toml"}


@pytest.mark.parametrize("phone", [False, True])
def test_a_chosen_pair_shows_both_fronts(visit, tmp_path, phone):
    town, origins = gtfs_mosp.load_feeds(SAMPLE), ["Hillside", "Market"]
    sides = [gtfs_mosp.find_paths(town, origins, **more) for more in [{}, TRAM]]
    result = gtfs_mosp.compare_results(*sides)
    result.save(tmp_path, format="parquet", map=True)
    page = visit(tmp_path, phone)
    page.select_option("#origin", "Market")
    page.select_option("#colour", "verdict")
    rows = result.changes[result.changes.origin_name == "Market"]
    assert set(legend(page)) == set(rows.verdict)

    find(page, "Tech Park")
    row = rows[rows.destination_name == "Tech Park"].iloc[0]
    assert page.inner_text("#destination") == "To Tech Park"
    assert page.inner_text("#verdict").lower().startswith(row.verdict)
    for name, side in zip(["before", "after"], sides, strict=True):
        own = side.paths.query("origin_name == 'Market' and destination_id == @row.destination_id")
        assert len(own) and all(routes in page.inner_text(f"#{name}") for routes in own.routes)


def test_zones_are_coloured_by_their_change_in_access(visit, tmp_path):
    town, asked = gtfs_mosp.load_feeds(SAMPLE), {"opportunities": "jobs", "within": "time=30"}
    sides = [gtfs_mosp.compute_access(town, ZONES, **asked, **more) for more in [{}, TRAM]]
    result = gtfs_mosp.compare_results(*sides)
    result.save(tmp_path, format="parquet")
    gtfs_mosp.write_map(tmp_path)
    page, change = visit(tmp_path), result.zones.jobs_time30_change
    fills = page.evaluate("places.areas.data.fill")
    for zone, is_blue in [(change.idxmax(), True), (change.idxmin(), False)]:
        red, _, blue = bytes.fromhex(fills[zone][1:])
        assert (blue > red) == is_blue
    page.mouse.click(*pixel_of(page, result.zones.geometry[change.idxmax()].centroid))
    assert f"+{change.max():,.0f}" in page.inner_text("#zone-name")
