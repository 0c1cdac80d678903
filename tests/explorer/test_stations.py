"""Finding a station, and reading the way there, on a page and in a plot."""

import pytest

from tests.explorer.pages import assert_drawn, find, settle
from tests.kit.feeds import position, search, timetable

ODD = "<img src=x onerror=alert(1)> $x$ {{data}}"
BAYS = [f"H{n}" for n in range(9)]
STREETS = [f"S{n}" for n in range(9)]


@pytest.fixture(scope="module")
def hub(tmp_path_factory):
    """Nine bus bays and a metro platform are called Hub, and so is a stop far from them."""
    names = dict.fromkeys([*BAYS, "M", "Far"], "Hub") | {"B": ODD, "B2": ODD, "C": "Corner"}
    names |= {stop: f"Hub Street {stop}" for stop in STREETS}
    town = timetable(
        f"""Bus: A 8:00, {", ".join(f"{bay} 8:3{n}" for n, bay in enumerate(BAYS))}, Far 8:50
        Feeder: A 8:00, B 8:05
        Metro: B2 8:10, M 8:15
        Out: A 8:00, C 8:04
        On: C 8:10, {", ".join(f"{stop} 8:2{n}" for n, stop in enumerate(STREETS))}""",
        at={"A": 0, "C": (0, -3000), "M": (6000, 400), "Far": 12000}
        | dict.fromkeys(["B", "B2"], (3000, 2000))
        | {bay: 6000 + 100 * n for n, bay in enumerate(BAYS)}
        | {stop: (1000 * n + 1000, -4000) for n, stop in enumerate(STREETS)},
        stops="stop_id,stop_name\n" + "\n".join(map(",".join, names.items())),
        routes="route_id,route_type,route_color\nMetro,1,FF6319\nBus,3,007AC9\nFeeder,3,00985F",
        transfers="from_stop_id,to_stop_id,transfer_type,min_transfer_time\nB,B2,2,120",
    )
    folder = tmp_path_factory.mktemp("hub")
    result = search(town.write(folder / "feed"), "A", depart="08:00", no_geometry=False)
    result.save(folder / "out", format="parquet", map=True)
    return result, folder / "out"


def texts(page, selector):
    return [text.replace("\xa0", " ") for text in page.locator(selector).all_text_contents()]


@pytest.mark.parametrize("phone", [False, True])
def test_a_station_is_listed_once_and_opens_its_best_stop(visit, hub, phone):
    page = visit(hub[1], phone)
    press = page.tap if phone else page.click
    press("#search")
    page.keyboard.type("hub")
    matches = texts(page, "#matches li")
    assert matches[:2] == ["Hub · metro, bus · 15 min · 10 stops", "Hub · bus · 50 min · Far"]
    assert matches[8:] == ["Show more (3)"]
    press("#matches .further")
    assert texts(page, "#matches li")[10:] == ["Hub Street S8 · bus · 28 min · S8"]

    press("#matches button")
    assert_drawn(page, hub[0], "A>M:1")
    stops = texts(page, "#stop option")
    assert len(stops) == 10 and stops[0] == "metro · 15 min · M"
    settle(page)
    assert {"A", ODD, "Hub"} == set(texts(page, "#names .pinned"))
    assert texts(page, ".steps li")[1:] == [
        f"Change at {ODD}08:05 · within the stop",
        f"Metro {ODD} → Hub08:10–08:15 · metro · wait 5 min, ride 5 min",
    ]

    page.press("#stop", "ArrowDown")
    assert_drawn(page, hub[0], "A>H0:1")
    find(page, "H7")
    assert_drawn(page, hub[0], "A>H7:1")
    find(page, "Far")
    assert page.is_hidden("#stop")

    # A long credit widens the unseen box round the scale bar. A tap there is still the map's,
    # so it chooses another place or none.
    page.evaluate("addCredit('A credit that is far wider than the scale')")
    scale = page.locator("#scale").bounding_box()
    (page.touchscreen.tap if phone else page.mouse.click)(scale["x"] - 40, scale["y"])
    page.wait_for_function("$('destination').textContent !== 'To Hub'")


def test_a_plot_names_the_stops_at_which_riders_alight(hub):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    ax = hub[0].plot(destination="M")
    written = {text.get_text(): text for text in ax.texts}
    pyplot.close(ax.figure)
    assert written[ODD].get_verticalalignment() == "top"  # as a stop of the path, not a landmark
    assert written[ODD].xy == pytest.approx(tuple(position(3000, 2000).values()))
    assert not written[ODD].get_parse_math()


def test_the_terminal_names_a_change_of_no_length_and_the_currency_at_any_detail(feed):
    town = feed(
        "R: A 8:00, B 8:05\nS: C 8:10, D 8:15",
        at={"C": 10_000},
        fare_attributes="fare_id,price,currency_type,payment_method,transfers\nF,210,JPY,0,0",
    )
    asked = {"depart": "08:00", "criteria": "time,fare"}
    assert "change to C\n" in repr(search(town, "A", "D", **asked))
    assert "fare JPY 420." in repr(search(town, "A", "D", detail="summary", **asked))
