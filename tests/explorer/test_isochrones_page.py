"""The page of `isochrones`."""

import gtfs_mosp
from tests.explorer.pages import legend, pixel_of
from tests.explorer.test_stations import ODD
from tests.kit.data import SAMPLE
from tests.kit.feeds import DATE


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
    assert len(page.evaluate("overlay.data.xs[0]")) == len(direct.geoms)

    needs_change = every.difference(direct).buffer(-0.001).representative_point()
    page.mouse.move(*pixel_of(page, needs_change))
    assert page.inner_text("#tip") == "30 min and 4 transfers"
    page.mouse.move(*pixel_of(page, direct.representative_point()))
    assert page.inner_text("#tip").endswith("4 transfers\n30 min and 0 transfers")
    page.focus("#within-transfers")
    page.keyboard.press("ArrowLeft")
    page.mouse.move(*pixel_of(page, needs_change), steps=2)
    assert page.is_hidden("#tip")


def test_the_area_that_reaches_a_place_is_worded_so_and_has_its_currency(visit, feed, tmp_path):
    town = feed(
        "R every 10: A 7:00, B 7:10",
        stops=f"stop_id,stop_name\nB,{ODD}",
        fare_attributes="fare_id,price,currency_type,payment_method,transfers\nF,4.5,BRL,0,0",
    )
    result = gtfs_mosp.compute_isochrones(town, destinations="B", date=DATE, within="fare=4.5")
    result.save(tmp_path / "out", format="parquet", map=True)
    page = visit(tmp_path / "out", phone=True)
    assert page.inner_text("h1") == f"Where {ODD} can be reached from"
    assert page.inner_text("output") == "4.50 BRL" and list(legend(page)) == ["a fare of 4.50 BRL"]
