"""Places that are polygons, on the map page."""

import geopandas
import shapely

from tests.explorer.pages import legend, pixel_of
from tests.kit.feeds import METRES_PER_DEGREE, search


def degrees(shape):
    """Move a shape in metres to where the test feeds lie."""
    return shapely.transform(shape, lambda metres: metres / METRES_PER_DEGREE + [10, 0])


def test_zones_are_filled_and_chosen_by_a_click_anywhere_inside(visit, feed, tmp_path):
    town = feed("R: A 8:00, B 8:10, C 8:30", at={"B": 3000, "C": 6000})
    zones = {
        "holed": shapely.box(2000, -1000, 4000, 1000) - shapely.box(3300, -300, 3800, 300),
        "split": shapely.box(5500, -500, 6500, 500) | shapely.box(5800, 900, 6200, 1300),
        "spot": shapely.Point(3000, 1800),
    }
    home = geopandas.GeoDataFrame(
        {"id": ["home"]}, geometry=[degrees(shapely.box(-300, -300, 300, 300))], crs=4326
    )
    places = geopandas.GeoDataFrame(
        {"id": list(zones)}, geometry=degrees(list(zones.values())), crs=4326
    )
    search(town, home, places, depart="08:00", no_geometry=False).save(tmp_path / "out", map=True)
    page = visit(tmp_path / "out")

    areas = page.evaluate("places.areas.data")
    assert areas["fill"] == list(legend(page).values())[:2]
    for xs, ys, wanted in zip(
        areas["xs"], areas["ys"], places.to_crs(3857).geometry[:2], strict=True
    ):
        parts = [list(map(shapely.linearrings, *part)) for part in zip(xs, ys, strict=True)]
        drawn = shapely.MultiPolygon([shapely.Polygon(shell, holes) for shell, *holes in parts])
        assert (drawn ^ wanted).area < 0.01 * wanted.area
    assert len(page.evaluate("places.blanks.data.x")) == 1
    assert len(page.evaluate("pathLayer.outlines.data.xs")) == 1

    for spot, heading in [((2200, -800), "To holed"), ((3550, 0), ""), ((6000, 1100), "To split")]:
        page.mouse.click(*pixel_of(page, degrees(shapely.Point(spot))))
        assert page.text_content("#destination") == heading
