"""Ways to use a map page as a person does, and to read what it shows."""

import geopandas
import shapely


def settle(page):
    """Wait until the page has drawn what it was last told."""
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def find(page, text):
    page.click("#search")
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def pixel_of(page, point):
    """Where Bokeh draws a point that is given in degrees."""
    projected = geopandas.GeoSeries([point], crs=4326).to_crs(3857)[0]
    return page.evaluate(
        """([x, y]) => {
            const [box, frame] = [map.element.getBoundingClientRect(), map.view.frame];
            return [box.left + frame.x_scale.compute(x), box.top + frame.y_scale.compute(y)];
        }""",
        [projected.x, projected.y],
    )


def legend(page):
    """The legend's colours, by their text."""
    rows = "rows => rows.map((row) => [row.innerText, row.firstChild.style.backgroundColor])"
    return {
        text: "#" + bytes(map(int, colour[4:-1].split(","))).hex()
        for text, colour in page.eval_on_selector_all("#legend div", rows)
    }


def assert_drawn(page, result, path_id):
    legs = result.legs[result.legs.path_id == path_id].to_crs(3857)
    rides = legs[legs.kind == "ride"]
    assert len(legs)
    for source, wanted in [("rides", rides), ("walks", legs[legs.kind == "walk"])]:
        drawn = page.evaluate(f"pathLayer.{source}.data")
        lines = [shapely.linestrings(*xy) for xy in zip(drawn["xs"], drawn["ys"], strict=True)]
        assert len(lines) == len(wanted)
        assert (shapely.hausdorff_distance(lines, wanted.geometry.to_numpy()) < 4).all()
    assert page.evaluate("pathLayer.rides.data.color") == list(rides.route_color)
    stops = page.evaluate("pathLayer.stops.data")
    ends = [shapely.get_point(line, end) for line in rides.geometry for end in (0, -1)]
    assert len(stops["x"]) == len(ends)
    assert (shapely.distance(shapely.points(stops["x"], stops["y"]), ends) < 4).all()


def faults(page):
    """List what no page may have, each as the start of its HTML.

    Those are controls that Back would restore, images made of a user's text, and boxes over the
    map that take taps and cannot be seen.
    """
    return page.evaluate(
        """() => {
            const all = (selector) => [...document.querySelectorAll(selector)];
            const isPainted = (node) => node.tagName !== "MAIN" && (isPainted(node.parentElement)
                || getComputedStyle(node).backgroundColor !== "rgba(0, 0, 0, 0)");
            const unseen = all("main :not(#map, #map *)").filter((node) => node.offsetHeight
                && getComputedStyle(node).pointerEvents !== "none" && !isPainted(node));
            return [...all(":is(input, select):not([autocomplete=off]), img"), ...unseen]
                .map((node) => node.outerHTML.slice(0, 80));
        }"""
    )
