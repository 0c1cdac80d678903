"""The choropleth page of `access`."""

import gtfs_mosp
from tests.explorer.pages import find, legend, pixel_of
from tests.kit.data import SAMPLE, ZONES


def test_the_controls_choose_the_measure_that_colours_the_zones(visit, tmp_path):
    asked = {"opportunities": "jobs,schools", "within": "time=20,40,transfers=0,2", "nearest": 2}
    result = gtfs_mosp.compute_access(SAMPLE, ZONES, population="people", output=tmp_path, **asked)
    gtfs_mosp.write_map(tmp_path)
    page, zones = visit(tmp_path), result.zones
    everyone = result.indicators.set_index("measure")

    def assert_shows(measure):
        """The legend lists the best class first, and no zone has a better one than its value."""
        values, classes = zones[measure].fillna(1e9), list(legend(page).values())
        ranks = values.copy()
        ranks[:] = [classes.index(fill) for fill in page.evaluate("places.areas.data.fill")]
        order = values.sort_values(ascending="nearest" in measure).index
        assert ranks[order].is_monotonic_increasing and ranks.nunique() > 2
        assert f"{everyone.gini[measure]:.2f}" in page.inner_text("#indicators")

    assert_shows("jobs_time40_transfers2")
    page.focus("#within-time")
    page.keyboard.press("ArrowLeft")
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowLeft")
    assert page.inner_text("#measure") == "Jobs within 20 min and 0 transfers"
    assert len(set(page.evaluate("places.areas.data.fill"))) < len(legend(page))
    page.check("#fitted")
    assert_shows("jobs_time20_transfers0")

    zone = zones.loc[zones.jobs_time20_transfers0.idxmax()]
    page.mouse.click(*pixel_of(page, zone.geometry.centroid))
    assert (
        page.inner_text("#zone-name") == f"{zone.origin_name}: {zone.jobs_time20_transfers0:,.0f}"
    )
    assert f"time 40 min\t{zone.jobs_time40_transfers0:,.0f}" in page.inner_text("#zone-values")

    page.select_option("#opportunity", "schools")
    page.select_option("#nearest", "minutes to reach 2")
    assert_shows("schools_nearest2_transfers0")
    assert not page.is_visible("#within-time")
    find(page, "Z001")
    assert page.inner_text("#zone-name").startswith(f"{zones.origin_name[0]}: ")
