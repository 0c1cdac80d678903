"""Calendars of any shape, and the day and window that are used when none is given."""

import datetime as dt
import random
import re

import numpy as np
import partridge
import pytest

import gtfs_mosp
from gtfs_mosp import InputError
from gtfs_mosp.network.calendar import find_coverage, services_on
from gtfs_mosp.prepare.feeds import store_of
from tests.kit.feeds import CALENDAR, DATE, WEEKDAYS, problems, search, timetable
from tests.kit.fronts import seeds


def services(region, dates):
    found = services_on(region, np.array([day.toordinal() for day in dates]))
    ids = region.services.service_id
    return {(dt.date.fromordinal(day), ids[row]) for day, row in found.to_numpy()}


def by_partridge(path):
    by_date = partridge.read_service_ids_by_date(str(path))
    return {(day, service) for day, running in by_date.items() for service in running}


@pytest.mark.parametrize("name", ["bart", "poa_trensurb", "transcollines"])
def test_real_calendars_equal_those_of_partridge(real, name):
    path = real(f"feeds/{name}.zip")
    expected, region = by_partridge(path), store_of(gtfs_mosp.load_feeds(path)).region
    first, last = min(expected)[0], max(expected)[0]
    dates = [first + dt.timedelta(n) for n in range(-7, (last - first).days + 8)]
    # partridge leaves out the services that have no trips.
    used = set(region.services.service_id[region.trips.service.unique()])
    assert {pair for pair in services(region, dates) if pair[1] in used} == expected


def test_each_period_of_a_service_counts(feed):
    folder = feed("R: A 8:00, B 8:10")
    spring = "daily,1,1,1,1,1,0,0,20260105,20260327\n"
    (folder / "calendar.txt").write_text(
        CALENDAR + spring * 2 + "daily,1,1,1,1,1,0,0,20260413,20260626"
    )
    for date in ["2026-03-10", "2026-05-05"]:
        result = search(folder, "A", "B", date=date, depart="08:00")
        assert list(result.paths.time_s) == [600]
    assert problems(result) == {"duplicate_row": 1, "several_periods": 1}
    with pytest.raises(InputError, match="no service on Tuesday 2026-04-07"):
        search(folder, "A", date="2026-04-07")


@pytest.mark.parametrize("seed", seeds(6))
def test_services_and_their_runs_equal_a_count_day_by_day(seed, tmp_path):
    rng = random.Random(seed)
    dates = [dt.date(2026, 2, 1) + dt.timedelta(n) for n in range(60)]
    tables = timetable("\n".join(["R: A 8:00, B 8:10"] * 7))
    tables["calendar"].clear()
    running = set()
    for service in "abc":
        for _ in range(rng.randrange(4) * bool(seed)):
            start, end = sorted(rng.choices(dates, k=2))
            flags = {day: rng.randint(0, 1) for day in WEEKDAYS}
            ends = {"start_date": f"{start:%Y%m%d}", "end_date": f"{end:%Y%m%d}"}
            tables.add("calendar", service_id=service, **flags, **ends)
            days = (day for day in dates if start <= day <= end)
            running |= {(day, service) for day in days if flags[WEEKDAYS[day.weekday()]]}
        for day in rng.sample(dates, 8):
            kind = rng.randint(1, 2)
            tables.add(
                "calendar_dates", service_id=service, date=f"{day:%Y%m%d}", exception_type=kind
            )
            (running.add if kind == 1 else running.discard)((day, service))
    for trip, service in zip(tables["trips"], "abbcccc", strict=True):
        trip["service_id"] = service

    region = store_of(gtfs_mosp.load_feeds(tables.write(tmp_path))).region
    assert services(region, dates) == running == by_partridge(tmp_path)
    runs = {day: sum((day, service) in running for service in "abbcccc") for day in dates}
    counted = find_coverage(region).days
    counted = dict(zip(map(dt.date.fromordinal, counted.day), counted.runs, strict=True))
    assert counted.items() <= runs.items()
    served = [day for day in dates if runs[day]]
    assert {served[0], served[-1], max(dates, key=runs.get)} <= counted.keys()


LATE = "R: A 11:00, B 11:10\nR: A 16:10, B 16:20\nR: A 17:10, B 17:20"


@pytest.mark.parametrize("model", ["headway", "timetable"])
def test_the_default_window_is_the_morning_or_else_a_busy_one(feed, model):
    result = search(feed(LATE + "\nR every 10: A 8:00, B 8:10"), "A", "B", model=model)
    assert (result.run["options"]["window"], result.run["warnings"]) == ("07:00-09:00", [])
    result = search(feed(LATE), "A", "B", model=model)
    assert result.run["options"]["window"] == "16:00-18:00"
    assert "using 16:00-18:00" in result.run["warnings"][0]
    assert list(result.paths.time_s) == ([2400] if model == "headway" else [600, 600])
    with pytest.raises(InputError, match="no service in 07:00-09:00"):
        search(feed(LATE), "A", model=model, window="07:00-09:00")


def test_the_default_window_suits_the_chosen_routes(feed):
    folder = feed("R: A 8:00, B 8:10\nN: A 25:10, B 25:20\nN: A 26:10, B 26:20")
    assert search(folder, "A", exclude_route="R").run["options"]["window"] == "25:00-27:00"


def test_every_command_records_the_window_that_it_chose(feed, tmp_path):
    feed(LATE, name="late")
    (tmp_path / "jobs.toml").write_text(
        f'feeds = "late"\ndate = "{DATE}"\noutput = "out/{{name}}"\n'
        '[[jobs]]\nname = "n"\ncommand = "network"\n'
        '[[jobs]]\nname = "m"\ncommand = "matrix"\n'
    )
    outputs = gtfs_mosp.run_config(tmp_path / "jobs.toml").output
    runs = [gtfs_mosp.read_result(output).run for output in outputs]
    assert [run["options"]["window"] for run in runs] == ["16:00-18:00"] * 2
    assert (runs[0]["counts"]["links"], runs[1]["counts"]["paths"]) == (1, 1)


@pytest.mark.parametrize(
    ("dates", "date", "named"),
    [
        ("20260301,20260331", "2026-03-31", []),
        ("20260301,20260331", "2026-04-01", ["feed_end_date"]),
        ("20260301,", "2026-02-27", ["feed_start_date"]),
        ("20300301,20300331", None, ["feed_start_date"]),
        ("20260301,20260331\nen,20260401,20260430", "2026-04-01", []),
        ("soon,01/02/2026", "2026-04-01", []),
    ],
)
def test_a_date_outside_feed_info_gets_a_warning(feed, dates, date, named):
    other, town = feed("S: C 8:00, D 8:10", "other"), feed("R: A 8:00, B 8:10", "town")
    (town / "feed_info.txt").write_text(f"feed_lang,feed_start_date,feed_end_date\nen,{dates}")
    result = search([other, town], "town:A", "town:B", date=date, depart="08:00", strict=True)
    assert list(result.paths.time_s) == [600]
    assert re.findall(r"(feed_\w+_date) of town", " ".join(result.run["warnings"])) == named
