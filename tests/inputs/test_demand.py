"""Demand is read alike from a list of pairs, a square table and an OMX file."""

import sys

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.spelling import used_from
from gtfs_mosp.inputs import matrices
from gtfs_mosp.inputs.demand import read_demand
from gtfs_mosp.tables import encoding
from tests.kit.data import DEMAND, SAMPLE, ZONES

ORIGINS, DESTINATIONS = ["007", "A b", "São"], ["007", "A b", "a-b", "7"]
SQUARE = pd.DataFrame([[0, 1.5, 0, 2], [3, 0, 0, 0], [0, 0, 1200.25, 4]], ORIGINS, DESTINATIONS)
CELLS = [
    ("2", "007", "A b", 1.5),
    ("4", "007", "7", 2),
    ("5", "A b", "007", 3),
    ("11", "São", "a-b", 1200.25),
    ("12", "São", "7", 4),
]
LONG = pd.DataFrame(CELLS, columns=["pair_id", "origin_id", "destination_id", "trips"])
HEADER = "origin_id,destination_id,trips\n"


@pytest.fixture(autouse=True)
def flags():
    with used_from("command line"):
        yield


@pytest.fixture
def text(tmp_path):
    def write(content):
        (tmp_path / "od.csv").write_text(content, "utf-8")
        return tmp_path / "od.csv"

    return write


@pytest.fixture
def omx(tmp_path):
    def write(data, **lookups):
        with h5py.File(tmp_path / "od.omx", "w") as file:
            file.attrs["OMX_VERSION"] = b"0.2"
            for name, values in data.items():
                file.attrs["SHAPE"] = np.shape(values)
                file.create_dataset(f"data/{name}", data=values, compression="gzip")
            file.create_group("lookup").update(lookups)
        return tmp_path / "od.omx"

    return write


def read(source, trips=None, lookup=None, encoding=None):
    return read_demand(source, trips, lookup, encoding)


def cells(source, **options):
    pairs, trips = read(source, **options)
    ends = (pairs.table.text(pairs.columns[f"{role}_id"]) for role in ["origin", "destination"])
    return list(zip(pairs.ids.to_pylist(), *ends, trips, strict=True))


def problems(source):
    return {one["kind"]: one["count"] for one in read(source).pairs.table.problems.records()}


def as_bytes(ids):
    return np.array([key.encode() for key in ids])


FRAMES = {
    "long": LONG,
    "indexed": LONG.set_index(["origin_id", "destination_id"]),
    "long text": LONG.astype("str"),
    "square": SQUARE,
    "pivot": SQUARE.rename_axis(index="origin_id", columns="destination_id").replace(0, np.nan),
    "first column": SQUARE.reset_index(names="Home zone"),
    "square text": SQUARE.astype("str"),
}


@pytest.mark.parametrize("suffix", ["", "csv", "csv.gz", "parquet", "xlsx"])
@pytest.mark.parametrize("name", FRAMES)
def test_every_table_gives_the_same_pairs(name, suffix, tmp_path):
    frame, path = FRAMES[name], tmp_path / f"od.{suffix}"
    if suffix:
        write = {"parquet": frame.to_parquet, "xlsx": frame.to_excel}.get(suffix, frame.to_csv)
        merging = {"merge_cells": False} if suffix == "xlsx" else {}
        write(path, index=not isinstance(frame.index, pd.RangeIndex), **merging)
    before = frame.copy()
    assert cells(path if suffix else frame) == CELLS
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    "content",
    [
        ";007;A b;a-b;7\n007;0;1,5;;2\nA b;3;0;0;0\nSão;-;0;1.200,25;4\n",
        'Trips, a.m.\n\nO\\D,007,A b,a-b,7,\n007,,1.5,,2,\nA b,3\n\nSão,0,0,"1,200.25",4,\n',
        "From\t007\t A b \ta-b\t7\r\n007\t0\t1.5\t0\t2\r\nA b\t3\t\t\t\r\nSão\t\t\t1 200.25\t4",
    ],
)
def test_a_square_table_is_read_as_spreadsheets_write_it(content, text):
    assert cells(text(content)) == CELLS


def test_files_and_matrices_are_read_in_blocks(text, omx, monkeypatch):
    monkeypatch.setattr(matrices, "_BLOCK_CELLS", 1)
    monkeypatch.setattr(encoding, "_BLOCK_BYTES", 32)
    assert cells(text(LONG.to_csv(index=False))) == cells(text(SQUARE.to_csv())) == CELLS
    with pytest.raises(InputError, match="row '3', column '1': trips '-2' is negative"):
        read(omx({"am": [[1, 1], [1, 1], [-2, 1]]}))


def test_zones_may_be_numbers():
    frame, expected = pd.DataFrame([[0, 5], [6, 0]]), [("2", "0", "1", 5), ("3", "1", "0", 6)]
    assert cells(frame) == cells(frame.reset_index(names="zone")) == expected
    assert cells(frame.set_axis([0.0, 1.0], axis=1)) == expected


def test_all_cells_of_a_square_decide_how_a_number_is_read_and_its_ids_do_not(text):
    assert read(text(";1.5;B\nA;1.200;0\nB;0;0,5\n")).trips.tolist() == [1200, 0.5]
    with pytest.raises(InputError, match=r"column '1.5': trips '1.200' can be read in two ways"):
        read(text(";1.5;B\nA;1.200;350\n"))


def test_the_numbers_of_a_workbook_are_beyond_doubt_but_its_formulas_need_values(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "od.xlsx"
    for row in [["Morning"], [None, None, 1, 2, 3], [None, 1, 1.125, "0,5", 350]]:
        book.active.append(row)
    book.save(path)
    assert read(path).trips.tolist() == [1.125, 0.5, 350]
    book.active["C3"] = "=1+1"
    book.save(path)
    with pytest.raises(InputError, match="is a formula without a saved value"):
        read(path)


@pytest.mark.parametrize("name", ["Total", "Grand Total", "All", "Summe"])
def test_totals_are_left_out_with_a_warning(name, text):
    frame = LONG.pivot_table("trips", "origin_id", "destination_id", "sum", 0, True, True, name)
    frame = frame.loc[[*ORIGINS, name], [name, *DESTINATIONS]]
    for source in [frame, text(frame.to_csv())]:
        assert cells(source) == CELLS and problems(source) == {"totals": 2}
    assert problems(frame.drop(columns=name)) == {"totals": 1}


def test_a_stop_that_is_named_like_a_total_stays(text):
    assert cells(text(",ALL,B\nALL,0,5\nB,3,0\n")) == [("2", "ALL", "B", 5), ("3", "B", "ALL", 3)]


@pytest.mark.parametrize(
    ("value", "complaint"), [(-0.5, "is negative"), (np.inf, "is not a"), ("many", "is not a")]
)
def test_a_bad_count_is_refused_with_its_row(value, complaint, text, omx):
    long = LONG.assign(trips=[1.0, 2.0, value, 3.0, 4.0])
    square = pd.DataFrame({"1": [0.0, value], "2": [1.0, 0.0]}, ["1", "2"])
    for source, row in [
        (lambda: long, "line 3"),
        (lambda: text(long.to_csv(index=False)), "line 4"),
        (lambda: square, "row '2', column '1'"),
        (lambda: text(square.to_csv()), "row '2', column '1'"),
        *[(lambda: omx({"am": square.to_numpy()}), "row '2', column '1'")] * (value != "many"),
    ]:
        with pytest.raises(InputError, match=f"{row}: trips '{value}' {complaint}"):
            read(source())


def test_blanks_and_codes_are_no_trips_and_are_reported(text, omx):
    values, reported = [2.5, np.nan, -999, 9999999, 2e7], {"blank_count": 1, "coded_count": 2}
    long = LONG.assign(trips=values)
    for source in [long, text(long.to_csv(index=False))]:
        assert read(source).trips.tolist() == [2.5, 0, 0, 0, 2e7]
        assert problems(source) == reported
    square = pd.DataFrame([values], ["1"], [*"12345"])
    for source in [square, text(square.to_csv()), omx({"am": [values]})]:
        assert cells(source) == [("1", "1", "1", 2.5), ("5", "1", "5", 2e7)]
        assert problems(source) == reported


def test_counts_stay_with_their_rows_where_an_empty_one_is_skipped(tmp_path):
    rows = [("A", "B", 1.5), (None, None, None), (None, None, 2.5), ("B", "A", 3.5)]
    pd.DataFrame(rows, columns=LONG.columns[1:]).to_parquet(tmp_path / "od.parquet")
    expected = [("1", "A", "B", 1.5), ("2", "", "", 2.5), ("3", "B", "A", 3.5)]
    assert cells(tmp_path / "od.parquet") == expected


def test_the_column_of_trips_may_be_named(text):
    frame = LONG.assign(**{"PM peak": [5.5, 4, 3, 2, 1]})
    for source in [frame, text(frame.to_csv(index=False))]:
        assert read(source, "PM peak").trips.tolist() == [5.5, 4, 3, 2, 1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("origin_id,destination_id,flow\n1,2,3", "no column 'trips'. It has origin_id, destinat"),
        ("origin,destination,trips\n1,2,3", "needs a column origin_id.* It has origin, dest"),
        ("from,to,flow\n1,2,3", "needs a column origin_id.* It has from, to, flow"),
        ("o,d,flow\n1,2,3\n1,3,4", "several rows with the id '1'. With the columns o, d, flow"),
        ("o,d,flow\nA,B,3", "'B' is not a number.* needs the columns origin_id, destination_id"),
        (HEADER + "A,B,0\nB,A,", "no trips in od.csv"),
        (",A,B\nA,0,0\nB,,0", "no trips in od.csv"),
        (HEADER, "no row"),
        (",A,B\n", "no row"),
        ("", "no row"),
        ("zone\nA\nB", "no column of trips"),
        (",A,A\nA,1,2", "several columns with the id 'A'"),
        (",A,B,\nA,1,2,3", "no id for column 3"),
        (",A,B\nA,1,2\n,1,2", "no id for row 2"),
        ("A,B\nA,1,2\nB,3,4", "Give each column a header"),
        (",A,B\nA,1,5,2\nB,3,4", "Give each column a header"),
    ],
)
def test_a_table_that_is_no_demand_is_refused(content, message, text):
    with pytest.raises(InputError, match=message):
        read(text(content))


def test_what_does_not_fit_the_form_is_refused(text):
    for source, options, message in [
        (SQUARE, {"trips": "am"}, "no column 'am' in the table of demand.* read as a square table"),
        (LONG, {"lookup": "taz"}, "--lookup names the ids in an OMX file"),
        (LONG, {"trips": "trip"}, "It has pair_id, origin_id, destination_id, trips. .*'trips'"),
        (SQUARE.stack().to_frame(), {}, "several levels"),
        (SQUARE.to_numpy(), {}, "--demand is a file or a data frame"),
    ]:
        with pytest.raises(InputError, match=message):
            read(source, **options)


def test_an_omx_file_gives_the_same_pairs(omx):
    path = omx({"am": SQUARE.to_numpy("f4")}, o=as_bytes(ORIGINS), d=as_bytes(DESTINATIONS))
    assert cells(path) == cells(path, trips="am", lookup="o,d") == CELLS
    assert cells(omx({"am": [[0, 5], [6, 0]]})) == [("2", "1", "2", 5), ("3", "2", "1", 6)]


def test_an_omx_file_may_mark_blanks_and_tie_a_lookup_to_an_axis(omx):
    path = omx({"am": [[-1, 5], [6, 0]]}, o=[10, 20], d=[30.0, 40.0])
    with h5py.File(path, "a") as file:
        file["data/am"].attrs["NA"] = [-1]
        file["lookup/o"].attrs["DIM"], file["lookup/d"].attrs["DIM"] = 0, 1
    assert cells(path) == [("2", "10", "40", 5), ("3", "20", "30", 6)]
    assert problems(path) == {"blank_count": 1}


def test_the_matrix_and_the_lookup_must_be_named_among_several(omx):
    names = np.array(["Süd".encode("latin-1"), b"Nord"])
    path = omx({"am": np.eye(2), "pm": [[0, 7], [0, 0]]}, taz=[11, 12], name=names, short=[1])
    assert cells(path, trips="pm", lookup="taz") == [("2", "11", "12", 7)]
    assert cells(path, trips="pm", lookup="name", encoding="latin-1") == [("2", "Süd", "Nord", 7)]
    for trips, lookup, message in [
        (None, "taz", "more than one matrix: 'am', 'pm'. Name one with --trips"),
        ("AM", "taz", "no matrix 'AM' for --trips.* Did you mean 'am'"),
        ("am", None, "more than one lookup: 'name', 'taz'. Name one with --lookup"),
        ("am", "zone", "no lookup 'zone' for --lookup"),
        ("am", "short", "No lookup fits the 2 rows of od.omx: 'short' has 1"),
        ("am", "name", "Name its --encoding"),
    ]:
        with pytest.raises(InputError, match=message):
            read(path, trips, lookup)


def test_an_omx_file_that_cannot_be_read_is_refused(omx, monkeypatch):
    with pytest.raises(InputError, match="several rows with the id '4'"):
        read(omx({"am": np.eye(2)}, taz=[4, 4]))
    with pytest.raises(InputError, match="no matrix of numbers"):
        read(omx({}))
    path = omx({"am": np.eye(2)})
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="is not a readable OMX file"):
        read(path)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"needs h5py.*\[omx\] extra"):
        read(path)


def test_the_three_forms_give_the_same_riders(text, omx):
    long = pd.read_csv(DEMAND)[::40]
    square = long.pivot(index="origin_id", columns="destination_id", values="trips").fillna(0)
    matrix = omx({"am": square.to_numpy()}, o=as_bytes(square.index), d=as_bytes(square.columns))
    first, *others = (
        gtfs_mosp.assign_demand(SAMPLE, demand, ZONES)
        for demand in [long, text(square.to_csv()), matrix]
    )
    assert first.totals.trips[0] == long.trips.sum() and first.links.riders.sum() > 100
    for other in others:
        assert other.links.riders.tolist() == pytest.approx(first.links.riders.tolist())
        assert other.pairs.destination_id.tolist() == long.destination_id.tolist()


def test_unknown_places_keep_their_trips_unless_a_square_has_no_others(text, caplog):
    result = gtfs_mosp.assign_demand(SAMPLE, text(",Airport,Atlantis\nMuseum,2,3\nAirport,4,0"))
    assert result.pairs.status.tolist() == ["ok", "unknown_place", "same_place"]
    assert result.pairs.trips.tolist() == [2, 3, 4]
    assert "od.csv, row 'Museum', column 'Atlantis'" in caplog.text
    with pytest.raises(InputError, match=r"None of the destinations .* columns o, d, flow"):
        gtfs_mosp.assign_demand(SAMPLE, text("o,d,flow\nZ001,2,3"), ZONES)
    with pytest.raises(InputError, match=r"demand.* has the ends of each trip"):
        gtfs_mosp.assign_demand(SAMPLE, LONG, "Museum")
