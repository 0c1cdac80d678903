"""`access --fronts` on results and on the tables of other routers."""

import io
import shutil

import pandas as pd
import pyarrow.parquet as pq
import pytest

import gtfs_mosp
from gtfs_mosp import InputError
from tests.comparison.test_identity import STORED, line, warned, zones
from tests.kit.data import SAMPLE, STREETS, ZONES
from tests.kit.feeds import DATE

TWO = pd.DataFrame({"id": ["a", "b"], "jobs": [1, 100]})


def summed(fronts, origins=TWO, destinations=None, **options):
    options = {"opportunities": "jobs", "within": "time=30", **options}
    return gtfs_mosp.compute_access(None, origins, destinations, fronts=fronts, **options)


def table(text):
    return pd.read_csv(io.StringIO(text.replace(" | ", "\n")), dtype=str)


@pytest.fixture
def matrix(feed, tmp_path):
    def search(origins, destinations, **options):
        given = {"date": DATE, "detail": "fronts", "output": tmp_path / "m", **options}
        return gtfs_mosp.compute_matrix(line(feed), origins, destinations, **given)

    return search


def test_zones_that_changed_places_are_found_where_they_are(matrix):
    fronts = matrix(zones(h=0), zones(a=3000, b=9000))
    result = summed(fronts, zones(home=20), zones(a=9000, b=3000))
    assert result.zones.set_index("origin_id").jobs_time30.to_dict() == {"home": 3001}
    assert warned(result, "matched by position") == 2 and result.run["exact"]


def test_places_that_were_never_searched_are_named(matrix):
    fronts = matrix(zones(h=0, i=6000), zones(a=3000, b=6000))
    homes = zones(new=3000, h=0).assign(people=[7, 5])
    result = summed(fronts, homes, zones(a=3000, b=6500, c=9000), population="people")
    assert result.zones[["origin_id", "population", "jobs_time30"]].values.tolist() == [
        ["h", 5, 3001]
    ]
    assert "never searched, so access is too low: 'b', 'c'" in result.run["inexact_because"][0]
    assert warned(result, "left out: 'new'") and warned(result, "not the same place: 'b'")


def test_the_same_places_get_no_warning_of_their_own(matrix):
    places = zones(a=0, b=3000, c=9000)
    result = summed(matrix(places, places), places)
    assert list(result.access.value) == [3002, 12002, 9001]
    assert result.run["warnings"] == ["The fronts have no path from 'c'."]


def test_zones_that_share_a_stop_or_a_station_count_for_each_other(feed, tmp_path):
    stops = "stop_id,stop_name,stop_lon,stop_lat,location_type,parent_station\nS,S,10,0,1,"
    town = feed("R every 20: A 7:00, B 7:10", stops=stops)
    rows = pd.read_csv(town / "stops.txt", dtype=str)
    rows.loc[rows.stop_id == "A", "parent_station"] = "S"
    rows.to_csv(town / "stops.txt", index=False)
    places = table("zone,stop_id,jobs | a,A,1 | b,A,10 | s,S,100 | c,B,1000")
    given = {"date": DATE, "id_column": "zone"}
    fronts = gtfs_mosp.compute_matrix(town, places, places, output=tmp_path / "m", **given)
    assert list(summed(fronts, places, id_column="zone").access.value) == [1111, 1111, 1111, 1000]


def test_a_limit_of_the_search_that_may_cut_a_measure_short_is_named(matrix):
    places = zones(a=0, b=9000)
    fronts = matrix(places, places, max_time=35, max_transfers=1)
    assert warned(summed(fronts, places, nearest=9000), "`max_time=35`, so a null")
    result = summed(fronts, places, decay="logistic:5")
    assert warned(result, "The decay runs on to 50 minutes")
    assert (result.run["options"]["max_time"], result.run["options"]["max_transfers"]) == (35, 1)


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda parts: parts[1].unlink(), "missing the part 'part-000001.parquet'"),
        (lambda parts: shutil.copy(parts[0], parts[0].with_stem("part-0 (1)")), "no part of"),
        (lambda parts: shutil.copy(parts[3], parts[0]), "has 3 rows, and 6 were written"),
        (lambda parts: parts[1].write_bytes(b"PAR1"), "damaged"),
    ],
)
def test_a_matrix_that_is_not_whole_is_refused(matrix, tmp_path, harm, message):
    matrix(None, None)
    harm(sorted((tmp_path / "m" / "summary.parquet").iterdir()))
    for read in [
        lambda folder: gtfs_mosp.read_result(folder).summary,
        lambda folder: gtfs_mosp.compare_results(folder, folder),
        lambda folder: summed(folder, table("stop_id,jobs | A,1 | B,2")),
    ]:
        with pytest.raises(InputError, match=message):
            read(tmp_path / "m")


def test_a_result_without_positions_is_matched_by_ids_and_says_so():
    saved = gtfs_mosp.read_result(STORED / "0.1.0" / "matrix")
    row = saved.summary.iloc[0]
    places = [
        pd.DataFrame({"stop_id": [key], "jobs": 7}) for key in row[["origin_id", "destination_id"]]
    ]
    result = summed(saved, *places, within="time=200")
    assert list(result.access.value) == [7] and warned(result, "by their ids alone")


def test_the_credit_for_the_streets_goes_with_the_paths(tmp_path):
    gtfs_mosp.compute_matrix(
        SAMPLE, ZONES, ZONES, streets=STREETS, detail="summary", output=tmp_path
    )
    parts = sorted(tmp_path.glob("*/*.parquet"))
    assert parts and all(
        b"OpenStreetMap" in pq.read_metadata(p).metadata[b"attribution"] for p in parts
    )
    pq.write_table(
        pq.read_table(parts[0])
        .rename_columns({"min_time_s": "time_s"})
        .replace_schema_metadata(pq.read_metadata(parts[0]).metadata),
        tmp_path / "own.parquet",
    )
    for fronts in [tmp_path, tmp_path / "own.parquet"]:
        assert "OpenStreetMap" in summed(fronts, ZONES).run["attribution"]


@pytest.mark.parametrize(
    ("rows", "values", "is_assumed"),
    [
        ("a,a, | a,b,12 | b,b,25", [100, 100], False),
        ("a,b,12 | b,b,45", [100, 0], False),
        ("a,b,12 | b,a,45", [101, 100], True),
    ],
)
def test_equal_ids_in_two_files_are_one_place_only_if_no_row_denies_it(rows, values, is_assumed):
    fronts = table(f"from_id,to_id,travel_time | {rows}")
    result = summed(fronts, TWO[["id"]], TWO)
    assert (list(result.access.value), warned(result, "taken for one place")) == (
        values,
        is_assumed,
    )


def test_one_file_of_zones_reaches_itself_whatever_a_blank_says():
    fronts = table("from_id,to_id,travel_time | a,a, | a,b,12 | b,a,45")
    assert list(summed(fronts).access.value) == [101, 100]


@pytest.mark.parametrize(
    ("fare", "jobs"), [("4.80000019073486", 101), ("4.8000007", 101), ("4.8001", 1)]
)
def test_fares_in_32_bits_are_within_their_budget(fare, jobs):
    fronts = table(f"from_id,to_id,travel_time,monetary_cost | a,b,12,{fare}")
    assert summed(fronts, within="time=30,fare=4.8").access.value[0] == jobs


@pytest.mark.parametrize(
    "text",
    [
        "from_id,to_id,percentile,travel_time | a,b,25,25 | a,b,50,35 | a,b,75,45",
        "from_id,to_id,travel_time_p25,travel_time_p50,travel_time_p75 | a,b,25,35,45",
        "from_id,to_id,travel_time_p025,travel_time_p050,travel_time_p075 | a,b,25,35,45",
    ],
)
def test_the_median_counts_unless_other_percentiles_are_asked_for(text):
    asked = {"within": None, "nearest": 100}
    assert summed(table(text), **asked).zones.jobs_nearest100[0] == 35
    figures = summed(table(text), percentiles="75,25", **asked).zones.filter(like="jobs").iloc[0]
    assert figures.to_dict() == {"jobs_nearest100_p75": 45, "jobs_nearest100_p25": 25}
    with pytest.raises(InputError, match="percentiles 25, 50, 75"):
        summed(table(text), percentiles=90)


@pytest.mark.parametrize("form", ["frame", "parquet", "csv", "00:20:00", "20 mins", "1200 secs"])
def test_durations_are_not_minutes(form, tmp_path):
    times = pd.to_timedelta([20, None], unit="min") if form[0].isalpha() else [form, "NA"]
    fronts = pd.DataFrame({"from_id": ["a", "b"], "to_id": ["b", "a"], "Travel Time": times})
    if form in ("parquet", "csv"):
        getattr(fronts, f"to_{form}")(tmp_path / f"times.{form}", index=False)
        fronts = tmp_path / f"times.{form}"
    assert list(summed(fronts, within=None, nearest=100).access.value) == [20, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("segment,travel_time,fare | a,b,0,5,1 | a,b,1,40,1", "a row for each leg"),
        ("draw_number,travel_time,fare | a,b,1,5,1 | a,b,2,40,1", "random draw"),
        ("currency,travel_time,fare | a,b,EUR,5,1 | b,a,JPY,5,1", "currencies 'EUR', 'JPY'"),
        ("travel_time,fare | a,b,00:20:00,1 | b,a,20,1", "is not a duration"),
    ],
)
def test_rows_that_are_no_paths_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        summed(table(f"from_id,to_id,{text}"), within="time=30,fare=2")
