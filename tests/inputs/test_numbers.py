"""Decimal marks, grouped thousands, formulas and codes for "not available" in users' tables."""

import json
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp import InputError
from gtfs_mosp.inputs.counts import read_counts, read_incomes
from gtfs_mosp.inputs.place_files import read_place_table
from gtfs_mosp.tables.files import from_frame
from tests.kit.feeds import DATE


def written(tmp_path, delimiter, **columns):
    """A text file with an id, and with these columns, whose cells are parted by `/`."""
    frame = pd.DataFrame({name: cells.split("/") for name, cells in columns.items()})
    frame.to_csv(tmp_path / "zones.csv", sep=delimiter, index_label="id")
    return tmp_path / "zones.csv"


def workbook(tmp_path, cells, **more):
    book = openpyxl.Workbook()
    book.active.append(["Zones"])
    book.active.append(["id", "lon", "lat", "Jobs", *more])
    for number, cell in enumerate(cells):
        book.active.append([number, 10.0269, 50.123, cell, *more.values()])
    book.save(tmp_path / "zones.xlsx")
    return tmp_path / "zones.xlsx"


def features(tmp_path, cells):
    point = {"type": "Point", "coordinates": [10.0269, 50.123]}
    rows = [{"id": n, "geometry": point, "properties": {"jobs": c}} for n, c in enumerate(cells)]
    (tmp_path / "zones.geojson").write_text(json.dumps({"features": rows}))
    return tmp_path / "zones.geojson"


def frame(_, cells):
    return pd.DataFrame({"lon": 10.0269, "lat": 50.123, "jobs": cells})


def jobs(source):
    return list(read_counts(read_place_table(source, None, located=False).table, "jobs", "--x"))


def kinds(table):
    return {problem["kind"]: problem["count"] for problem in table.problems.records()}


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("1,200/1,012,500", [1200, 1012500]),
        ("1.200/1.012.500", [1200, 1012500]),
        ("1,200/12,34,567", [1200, 1234567]),
        ("1,200/0.5", [1200, 0.5]),
        ("1,200/0,5", [1.2, 0.5]),
        ("1.200/0.5", [1.2, 0.5]),
        ("1.200/2.000,5", [1200, 2000.5]),
        ("1,200/1234,567", [1.2, 1234.567]),
        ("1 200/1\u202f012\u00a0500,5", [1200, 1012500.5]),
        ("1'200/1’012’500.25", [1200, 1012500.25]),
    ],
)
def test_a_column_settles_its_own_separators(tmp_path, delimiter, cells, expected):
    assert jobs(written(tmp_path, delimiter, jobs=cells)) == expected


@pytest.mark.parametrize(
    ("delimiter", "others", "cells", "expected"),
    [
        (";", {"lon": "10.02/10.05"}, "1,200/350", [1200, 350]),
        (",", {"lon": "10.02/10.05"}, "1,200/350", [1200, 350]),
        ("\t", {"lon": "10,027/10,054"}, "1.200/350", [1200, 350]),
        (",", {"lon": "10,02/10,05"}, "1.200/350", [1200, 350]),
        (";", {"area": "0,5/7"}, "1.200/350", [1200, 350]),
        (";", {"area": "0.5/7"}, "1.234/350", [1.234, 350]),
        (",", {"lon": "10.02/10.05", "people": "1.012.500/7"}, "1.200/350", [1200, 350]),
        (",", {"lon": "10.02/10.05", "routes": "1,2/7"}, "1.234/350", [1.234, 350]),
        (";", {"zone_id": "1.1/1.2"}, "1,234/2,500", [1.234, 2.5]),
        (",", {}, "1.234/350", [1.234, 350]),
    ],
)
def test_other_columns_and_the_delimiter_settle_them(tmp_path, delimiter, others, cells, expected):
    assert jobs(written(tmp_path, delimiter, **others, jobs=cells)) == expected


@pytest.mark.parametrize(
    ("delimiter", "others", "cells"),
    [
        (",", {}, "1,200/350"),
        ("\t", {}, "1.200/12.500"),
        (";", {}, "1,200/350"),
        (";", {"lon": "10.02/10.05"}, "1.234/12.567"),
        (";", {"lon": "10.02/10.05"}, "1,234/12,567"),
        ("\t", {"lon": "10.02/10.05"}, "1.200/350"),
        ("\t", {"lon": "10,02/10,05", "area": "0.5/7"}, "1.234/350"),
        (",", {}, "1.234/0,5"),
    ],
)
def test_what_the_file_leaves_open_is_refused(tmp_path, delimiter, others, cells):
    with pytest.raises(InputError, match=r"line 2: jobs '1.2\d\d' can be read in two ways. Write"):
        jobs(written(tmp_path, delimiter, **others, jobs=cells))


def test_an_ordinary_csv_that_looks_grouped_is_reported(tmp_path):
    table = read_place_table(written(tmp_path, ",", jobs="1.200/350"), None, located=False).table
    assert list(read_counts(table, "jobs", "--x")) == [1.2, 350]
    assert kinds(table) == {"doubtful_decimals": 1}


@pytest.mark.parametrize("store", [workbook, features, frame])
def test_stored_numbers_are_beyond_doubt_and_say_nothing_of_text(tmp_path, store):
    assert jobs(store(tmp_path, [1.234, 350])) == [1.234, 350]
    assert jobs(store(tmp_path, [1.234, "1.200", "1.012.500"])) == [1.234, 1200, 1012500]
    for cells in [["1.200", 350], ["1,200", 0.5], ["1.234", "12.567"]]:
        with pytest.raises(InputError, match="two ways"):
            jobs(store(tmp_path, cells))


@pytest.mark.parametrize("value", ["", "0"])
def test_a_formula_that_a_script_left_without_a_value(tmp_path, value):
    assert jobs(workbook(tmp_path, [7], unused="=1+1")) == [7]
    with pytest.raises(InputError, match=r"line 4: jobs '=2\*3' is a formula without a saved"):
        jobs(with_saved(workbook(tmp_path, [7, "=2*3"]), value))
    assert jobs(with_saved(workbook(tmp_path, [7, "=2*3"]), "6")) == [7, 6]


def with_saved(path, value):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, re.sub(rb"<v ?/>|<v></v>", f"<v>{value}</v>".encode(), data))
    return path


@pytest.mark.parametrize(
    "code", [-666666666, "-999999999", -222222222.0, "-888,888,888", -99997, 9999999, "(X)", "-"]
)
def test_a_code_for_not_available_is_no_figure(code):
    table = from_frame(pd.DataFrame({"x": [code, 500]}), "zones", [])
    assert list(read_counts(table, "x", "--x")) == [0, 500]
    np.testing.assert_equal(read_incomes(table, "x", np.ones(2)), [np.nan, 500])
    assert kinds(table).items() >= {"coded_count": 1, "coded_income": 1}.items()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([-1, 20000], [np.nan, 20000]),
        ([-1.5, 0.25], [-1.5, 0.25]),
        (["250,000+", "2,500-", "$1,000,000"], [250000, 2500, 1000000]),
    ],
)
def test_incomes_as_offices_publish_them(cells, expected):
    table = from_frame(pd.DataFrame({"x": cells}), "zones", [])
    np.testing.assert_equal(read_incomes(table, "x", np.ones(len(cells))), expected)


def test_names_with_commas_and_one_warning_for_a_file_in_two_roles(feed, tmp_path):
    path = tmp_path / "zones.csv"
    path.write_text('stop_id,"Jobs, total","People, total",jobs\nA,1,,5\nB,10,20,50')
    result = gtfs_mosp.compute_access(
        feed("R: A 8:00, B 8:10"),
        path,
        path,
        opportunities=["Jobs, total", "People, total,jobs"],
        population="People, total",
        within="time=30",
        depart="08:00",
        date=DATE,
    )
    assert list(result.access.value) == [11, 20, 55, 10, 20, 50]
    assert result.run["options"]["opportunities"] == ["jobs, total", "people, total", "jobs"]
    blanks = [text for text in result.run["warnings"] if "blank" in text]
    assert len(blanks) == 1 and "(1, as in line 2" in blanks[0]
    result.save(tmp_path / "out", format="gpkg,csv,geojson")
