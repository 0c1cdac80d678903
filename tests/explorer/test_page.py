"""The map page in a real browser, against the tables that it was made from."""

import json
import shutil

import geopandas
import numpy as np
import pytest
import shapely

import gtfs_mosp
from tests.explorer.pages import assert_drawn, find, legend, pixel_of, settle
from tests.kit.data import ROOT, SAMPLE
from tests.kit.feeds import point, search
from tests.kit.processes import cli


def listed_minutes(page):
    return [float(t.split()[0]) for t in page.locator(".path > button > strong").all_inner_texts()]


def test_a_click_opens_the_shortlist_and_a_button_the_rest(visit, town):
    page, front = visit(town.folder), town.front("tech_park")
    page.mouse.click(*pixel_of(page, town.place("tech_park")))
    assert page.inner_text("#destination") == "To Tech Park"
    assert_drawn(page, town.result, front.path_id[0])

    shortlist = front[front.shortlisted]
    assert page.inner_text("#count") == f"Shortlist: {len(shortlist)} of {len(front)} paths"
    assert listed_minutes(page) == pytest.approx(list(shortlist.time_s / 60), abs=0.051)
    assert len(page.evaluate("frontPlot.points.data.x")) == len(shortlist) == len(front) - 1
    page.get_by_role("button", name="Show 1 more path").click()
    ordered = front.sort_values("shortlisted", ascending=False, kind="stable")
    assert listed_minutes(page) == pytest.approx(list(ordered.time_s / 60), abs=0.051)
    page.select_option("#y-axis", "walk_m")
    drawn = page.evaluate("frontPlot.points.data")
    assert sorted(zip(drawn["x"], drawn["y"], strict=True)) == sorted(
        zip(front.time_s / 60, front.walk_m, strict=True)
    )

    page.locator("#others .path > button").click()
    assert_drawn(page, town.result, front.path_id[~front.shortlisted].item())
    page.get_by_role("button", name="Hide 1 more path").click()
    assert_drawn(page, town.result, front.path_id[0])
    settle(page)
    x, y = page.evaluate("frontPlot.pixels()")[
        page.evaluate("frontPlot.points.data.x").index(front.time_s.max() / 60)
    ]
    page.click("#scatter", position={"x": x, "y": y})
    assert_drawn(page, town.result, front.path_id[front.time_s.idxmax()])


def test_sliders_recolour_the_map_as_the_legend_says(visit, town):
    page = visit(town.folder)
    for column, steps in [("time_s", 7), ("transfers", 1), ("walk_m", 3)]:
        page.click(f"#most-{column}")
        for key in ["Home", *["ArrowRight"] * steps]:
            page.keyboard.press(key)
    limits = page.locator("#filters output").all_inner_texts()
    assert limits == ["40\xa0min", "1", "150\xa0m", "any"]

    within = town.result.paths.query("time_s <= 2400 and transfers <= 1 and walk_m <= 150")
    places = town.result.summary.destination_id
    minutes = within.groupby("destination_id").time_s.min().reindex(places).dropna() / 60
    assert page.inner_text("#reach").startswith(f"{len(minutes)} of {len(places)} ")
    *classes, blank = legend(page)
    assert blank == "out of reach"
    bounds = [float(text.split()[-1]) for text in classes[:-1]]
    assert max(bounds) < 40
    colours = np.array(list(legend(page).values()))[np.searchsorted(bounds, minutes)]
    assert page.evaluate("places.dots.data.fill") == list(colours)


def test_the_only_path_within_the_filters_is_listed_though_off_the_shortlist(visit, feed, tmp_path):
    town = feed("R: A 8:00, C 9:40\nS: A 8:00, B 8:05\nT: B 8:10, C 8:15")
    search(town, "A", "C", depart="08:00", no_geometry=False).save(tmp_path / "out", map=True)
    page = visit(tmp_path / "out")
    assert listed_minutes(page) == [15]
    page.press("#most-transfers", "Home")
    assert listed_minutes(page) == [15, 100] and not page.is_visible("#more")
    remarks = ["outside the filters", "not on the shortlist"]
    assert page.locator(".remark").all_inner_texts() == remarks
    assert page.inner_text(".chosen .line") == "R"
    page.press("#most-time_s", "Home")
    assert page.inner_text("#count") == "Shortlist: 1 of 2 paths. None meets the filters."


def test_each_fare_has_a_colour_of_its_own(visit, town):
    page = visit(town.folder)
    page.select_option("#colour", "fare")
    fares = town.result.summary.min_fare
    assert list(legend(page)) == [f"{fare:.2f}" for fare in sorted(set(fares))]
    assert len(set(legend(page).values())) == fares.nunique() > 2
    assert page.evaluate("places.dots.data.fill") == [legend(page)[f"{f:.2f}"] for f in fares]

    # Common fares stay apart among many rare and high ones, and even values get round classes.
    labels = "values => new ColourScale(values, String).labels"
    common = [0, 2.4, 4.8, 7.2, 9.6, 12] * 20
    assert page.evaluate(labels, [*common, *range(20, 100, 5)]) == [
        *["0", "2.4", "4.8", "7.2", "9.6", "12", "over 12"]
    ]
    assert page.evaluate(labels, [n / 10 for n in range(31, 400)]) == [
        *["up to 10", "up to 20", "up to 30", "over 30"]
    ]


def test_axes_have_only_ticks_that_can_be_true(visit, feed, tmp_path):
    town = feed("R: A 8:00, C 8:25\nS: A 8:00, B 8:05\nT: B 8:10, C 8:15")
    search(town, "A", depart="08:00", no_geometry=False).save(tmp_path / "out", map=True)
    page, ticks = visit(tmp_path / "out"), "frontPlot.figure.left[0].ticker.ticks"
    find(page, "B")
    assert not page.is_visible("#plot")
    find(page, "C")
    assert page.input_value("#y-axis") == "transfers" and page.evaluate(ticks) == [0, 1]
    page.select_option("#y-axis", "walk_m")
    assert page.evaluate(ticks) == [0]


def test_the_scale_bar_measures_the_ground_and_names_stand_by_their_stops(visit, town):
    page, ends = visit(town.folder), [town.place("tech_park"), town.origin]
    ground = geopandas.GeoSeries(ends, crs=4326).pipe(lambda s: s.to_crs(s.estimate_utm_crs()))
    for _ in range(2):
        amount, unit = page.inner_text("#scale").split()
        pixels = np.hypot(*np.subtract(*(pixel_of(page, end) for end in ends)))
        bar = page.locator("#scale").bounding_box()["width"]
        metres = float(amount) * {"m": 1, "km": 1000}[unit] * pixels / bar
        assert metres == pytest.approx(ground[0].distance(ground[1]), rel=0.02)

        names, stops = page.locator("#names span").all(), town.result.summary
        assert 3 <= len(names) <= 17
        for name in names:
            x, y, width, height = name.bounding_box().values()
            named = stops.geometry[stops.destination_name == name.inner_text()]
            spots = shapely.points([pixel_of(page, one) for one in [*named, ends[1]]])
            assert shapely.distance(shapely.box(x, y, x + width, y + height), spots).min() < 15
        page.click("#zoom-out")
        settle(page)


def test_times_of_another_day_are_marked_and_a_journey_has_its_own_minutes(visit, feed, tmp_path):
    town = feed("R: A 23:50, B 24:10")
    result = search(town, point(100), "B", depart="23:00", no_geometry=False)
    result.save(tmp_path / "out", map=True)
    text = visit(tmp_path / "out").inner_text(".path > button").replace("\xa0", " ")
    assert text.startswith("70 min · 23:48–00:10 (+1) · 22 min on the way")


@pytest.mark.parametrize("model", ["headway", "timetable"])
def test_a_result_of_the_first_release_lists_its_whole_front(visit, tmp_path, model):
    folder = shutil.copytree(ROOT / "tests" / "stored" / "0.1.0" / model, tmp_path / "old")
    assert cli("map", folder).exit_code == 0
    result, page = gtfs_mosp.read_result(folder), visit(folder)
    pair = result.summary.iloc[0]
    find(page, pair.destination_id)
    assert page.inner_text("#count").startswith(f"{pair.n_paths} path")
    assert page.locator(".path").count() == pair.n_paths and not page.is_visible("#more")
    assert_drawn(page, result, f"{pair.origin_id}>{pair.destination_id}:1")


def test_one_pair_opens_with_its_front_and_names_stay_text(visit, feed, tmp_path):
    name = "</script><img src=x onerror=alert(1)> '서울' \"東京\" {{style}}"
    quoted = name.replace('"', '""')
    town = feed(
        "R: A 8:00, B 8:10",
        stops=f'stop_id,stop_name\nA,"{quoted}"\nB,"{quoted}"',
        routes=f'route_id,route_short_name\nR,"{quoted}"',
    )
    search(town, "A", "B", depart="08:00", no_geometry=False).save(tmp_path / "out", map=True)
    page = visit(tmp_path / "out")
    assert (page.inner_text("h1"), page.inner_text("#destination")) == (
        f"Pareto paths from {name}",
        f"To {name}",
    )
    assert page.inner_text("#itineraries .line") == name and "08:00–08:10" in page.inner_text(
        "#itineraries"
    )
    assert page.locator("img").count() == 0


def test_several_origins_search_and_thinning(visit, tmp_path, monkeypatch):
    monkeypatch.setattr("gtfs_mosp.commands.paths.thinning.MOST_PATHS", 125)
    result = gtfs_mosp.find_paths(SAMPLE, ["Hillside", "40.024,-35.05"])
    result.save(tmp_path, map=True)
    page = visit(tmp_path)
    shown = len(page.evaluate("data.paths.origin"))
    assert shown <= 125 and f"shows {shown} of {len(result.paths)} paths" in page.inner_text(
        "#notice"
    )

    page.select_option("#origin", "1")
    find(page, "tech p")
    assert_drawn(page, result, "40.024,-35.05>tech_park:1")
    assert sum(page.evaluate("data.paths.shortlisted")) == result.paths.shortlisted.sum()
    size = result.paths.path_id.str.startswith("40.024,-35.05>tech_park:").sum()
    assert page.inner_text("#count").endswith(f" of {size} paths")


def test_an_empty_result_has_a_map_and_a_notebook_shows_it(visit, tmp_path):
    result = gtfs_mosp.find_paths(SAMPLE, "Hillside", "Airport", max_time=5)
    result.save(tmp_path, map=True)
    assert visit(tmp_path).inner_text("#count") == "No paths"
    assert result._repr_html_().startswith('<iframe srcdoc="&lt;!doctype html&gt;')


def test_a_later_run_takes_the_old_map_away(tmp_path):
    cli("paths", SAMPLE, "--from", "Market", "--map", "-o", tmp_path)
    assert "map.html" in json.loads((tmp_path / "run.json").read_text())["files"]
    cli("matrix", SAMPLE, "--from", "Market", "-o", tmp_path)
    assert not (tmp_path / "map.html").exists()
    refusal = cli("map", tmp_path)
    assert refusal.exit_code == 2 and "needs a result of `paths`" in refusal.stderr
