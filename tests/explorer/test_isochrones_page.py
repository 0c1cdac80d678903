"""The page of `isochrones`."""

import gtfs_mosp
from tests.explorer.pages import legend, pixel_of
from tests.kit.data import SAMPLE


def test_one_set_of_budgets_is_laid_over_another(visit, tmp_path):
    result = gtfs_mosp.compute_isochrones(
        SAMPLE, ["Market", "Hillside"], within="time=15,30,transfers=0,4"
    )
    result.save(tmp_path, map=True)
    page, areas = visit(tmp_path), result.isochrones.set_index(["origin_name", "label"])
    assert list(legend(page)) == ["15 min and 4 transfers", "30 min and 4 transfers"]

    page.select_option("#origin", "Hillside")
    page.select_option("#overlay", "30 min and 0 transfers")
    own = areas.loc["Hillside"]
    for label in ["30 min and 4 transfers", "30 min and 0 transfers"]:
        assert f"{label}\t{round(own.area_km2[label], 1):g}" in page.inner_text("#areas")
    direct, every = own.geometry["30 min and 0 transfers"], own.geometry["30 min and 4 transfers"]
    assert len(page.evaluate("overlay.data.xs")) >= len(direct.geoms)

    needs_change = every.difference(direct).buffer(-0.001).representative_point()
    page.mouse.move(*pixel_of(page, needs_change))
    assert page.inner_text("#tip") == "30 min and 4 transfers"
    page.focus("#within-transfers")
    page.keyboard.press("ArrowLeft")
    page.mouse.move(*pixel_of(page, needs_change), steps=2)
    assert page.is_hidden("#tip")
