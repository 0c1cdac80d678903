"""Feeds as they are published give the same result as a clean one, and say what was wrong."""

import codecs
import csv
import io
import re
import zipfile

import pytest

import gtfs_mosp
from gtfs_mosp import InputError
from tests.kit.data import SAMPLE
from tests.kit.feeds import DATE, answer, problems, search

FILES = {path.name: path.read_text("utf-8") for path in SAMPLE.iterdir()}


def outcome(feed, **options):
    result = gtfs_mosp.find_paths(feed, "Orchard", date=DATE, **options)
    return result.legs.to_wkt().to_csv(), problems(result)


@pytest.fixture(scope="module")
def clean():
    legs, found = outcome(SAMPLE, strict=True)
    assert found == {}
    return legs


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.fixture
def archive(tmp_path):
    def write(members):
        path = tmp_path / "feed.ZIP"
        path.write_bytes(members if isinstance(members, bytes) else zipped(members))
        return path

    return write


LITTER = {"__MACOSX/gtfs/._stops.txt": "\0\5", ".DS_Store": "\0", "gtfs/.DS_Store": "\0"}


@pytest.mark.parametrize(
    "members",
    [
        {f"gtfs/{name}": text for name, text in FILES.items()} | LITTER,
        {f"..\\..\\{name}": text for name, text in FILES.items()},
        {name.title(): text for name, text in FILES.items()},
        {"readme.txt": "Hello", "data/gtfs.zip": zipped(FILES)},
    ],
)
def test_archives(archive, clean, members, tmp_path, monkeypatch):
    (tmp_path / "temp").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "temp"))
    legs, found = outcome(archive(members), no_cache=True)
    assert (legs, set(found)) == (clean, {"misplaced_file"})
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["feed.ZIP", "temp"]


def rewritten(text, cell=str, header=str, **dialect):
    first, *rows = csv.reader(io.StringIO(text))
    out = io.StringIO()
    csv.writer(out, **dialect).writerows([map(header, first), *(map(cell, row) for row in rows)])
    return out.getvalue()


def iso_dates(cell):
    return re.sub(r"^(20\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", cell)


SAVES = {
    "bom": (lambda text: "\ufeff" + text, set()),
    "quoted": (lambda text: rewritten(text, quoting=csv.QUOTE_ALL), set()),
    "cr": (lambda text: text.replace("\n", "\r"), set()),
    "dos end": (lambda text: text + "\x1a", set()),
    "no last newline": (str.strip, set()),
    "utf-16": (lambda text: text.encode("utf-16"), {"other_encoding"}),
    "utf-16-be without a mark": (lambda text: text.encode("utf-16-be"), {"other_encoding"}),
    "cp1252": (lambda text: text.encode("cp1252"), {"guessed_encoding"}),
    "tabs": (lambda text: rewritten(text, delimiter="\t"), {"other_delimiter"}),
    "decimal commas": (
        lambda text: rewritten(text, lambda c: re.sub(r"(\d)\.(\d)", r"\1,\2", c), delimiter=";"),
        {"other_delimiter", "unusual_number"},
    ),
    "padding": (
        lambda text: rewritten(text, " {} ".format, " {} ".format),
        {"padded_cell", "untidy_header"},
    ),
    "space before quotes": (
        lambda text: rewritten(text, quoting=csv.QUOTE_ALL).replace('","', '", "'),
        set(),
    ),
    "upper case": (lambda text: rewritten(text, header=str.upper), {"untidy_header"}),
    "title": (lambda text: "Export of 10 March,,\n\n" + text, {"title_lines"}),
    "empty rows": (lambda text: text.replace("\n", "\n\n", 1) + ",,,\n  \n", {"empty_row"}),
    "short rows": (lambda text: text.replace("\n", ",remark\n", 1), {"short_row"}),
    "long rows": (lambda text: text.strip() + ",,\n", {"long_row"}),
    "h:mm": (lambda text: re.sub(r"\b0?(\d+:\d\d):00", r"\1", text), {"unusual_time"}),
    "iso dates": (lambda text: rewritten(text, iso_dates), {"unusual_date"}),
    "day first": (
        lambda text: text.replace("20260105,20451231", "05/01/2026,31/12/2045"),
        {"unusual_date"},
    ),
    "3.0": (
        lambda text: re.sub(r",(\d|20\d{6}|\d{3})(?=[,\n])", r",\1.0", text),
        {"unusual_number", "unusual_date"},
    ),
    "duplicates": (lambda text: text + text.split("\n", 1)[1], {"duplicate_row"}),
}


@pytest.mark.parametrize("save", SAVES)
def test_spreadsheet_saves(archive, clean, save):
    change, kinds = SAVES[save]
    legs, found = outcome(archive({name: change(text) for name, text in FILES.items()}))
    assert (legs, set(found)) == (clean, kinds)


@pytest.mark.parametrize("other", ["old/stops.txt", "rail.zip", "Stop_Times.txt"])
def test_what_an_archive_holds_twice_is_named(archive, clean, other):
    assert outcome(archive(FILES | {other: "", "legs.csv": ""})) == (clean, {"unused_file": 1})


def test_unsorted_rows_and_empty_optional_files(archive, clean):
    files = FILES | {
        "pathways.txt": "",
        "calendar_dates.txt": "\ufeff\n",
        "feed_info.txt": "feed_lang",
    }
    for name in ["stop_times.txt", "shapes.txt"]:
        header, *rows = FILES[name].splitlines()
        files[name] = "\n".join([header, *reversed(rows)])
    legs, found = outcome(archive(files))
    assert (legs, found) == (clean, {})


def with_name(feed, name, encoding, zone="Europe/Berlin", language="", filler=0):
    folder = feed("R: A 8:00, B 8:10", zone=zone, agency=f"agency_id,agency_lang\na,{language}")
    rows = "".join(f"S{n},Plain name number {n},1,{n / 1e4}\n" for n in range(filler))
    text = f"stop_id,stop_name,stop_lat,stop_lon\n{rows}A,Start,0,10\nB,{name},0,10.1\n"
    (folder / "stops.txt").write_bytes(text.encode(encoding))
    return folder


@pytest.mark.parametrize(
    ("name", "encoding", "zone", "language"),
    [
        ("São João", "cp1252", "America/Sao_Paulo", ""),
        ("São João", "cp1252", "UTC", "en"),
        ("Töölö", "cp1252", "Europe/Helsinki", "fi"),
        ("Łódź Żabieniec", "cp1250", "Europe/Warsaw", ""),
        ("Piața Română".replace("ț", "ţ"), "cp1250", "UTC", "ro"),
        ("Šiauliai ąžuolas", "cp1257", "Europe/Vilnius", ""),
        ("Kadıköy İskelesi", "cp1254", "Europe/Istanbul", "tr-TR"),
        ("Невский проспект", "cp1251", "Europe/Moscow", ""),
        ("Σύνταγμα", "cp1253", "Europe/Athens", "el"),
        ("강남", "cp949", "Asia/Seoul", ""),
        ("서울역", "cp949", "Korea", ""),
        ("東京駅前", "shift_jis", "Asia/Tokyo", "ja"),
        ("東室蘭ターミナル", "shift_jis", "America/New_York", "en"),
    ],
)
def test_legacy_encodings(feed, name, encoding, zone, language):
    result = search(with_name(feed, name, encoding, zone, language), "A", "B")
    assert list(result.legs.to_stop_name) == [name]
    assert problems(result)["guessed_encoding"] == 1


def test_the_first_odd_byte_may_come_late(feed, monkeypatch):
    monkeypatch.setattr("gtfs_mosp.tables.encoding._BLOCK_BYTES", 4096)
    for encoding in ["cp1252", "utf-8", "utf-16"]:
        result = search(with_name(feed, "São", encoding, filler=3000), "A", "B", max_walk=0)
        assert list(result.legs.to_stop_name) == ["São"]


def test_a_guess_yields_to_the_user_but_utf8_does_not(feed):
    for written in ["cp1250", "utf-8"]:
        result = search(with_name(feed, "Săo", written), "A", "B", encoding="cp1250", strict=True)
        assert list(result.legs.to_stop_name) == ["Săo"]
    with pytest.raises(InputError, match="not cp949 text"):
        search(with_name(feed, "Café", "cp1252"), "A", encoding="cp949")


def test_one_legacy_line_does_not_garble_a_utf8_file(sample):
    with (sample / "stops.txt").open("ab") as file:
        file.write("new,Café,40,-35,,0,,\n".encode("cp1252"))
    assert {"São Brás", "Café"} <= set(gtfs_mosp.inspect_feeds(sample).stops.stop_name)


def test_a_stray_byte_does_not_garble_its_own_line(sample):
    stops = sample / "stops.txt"
    stops.write_bytes(stops.read_bytes().replace("Brás".encode(), "Brás Caf".encode() + b"\xe9"))
    assert "São Brás Café" in set(gtfs_mosp.inspect_feeds(sample).stops.stop_name)


def test_ids_are_text(feed):
    result = search(feed("NA/null: NA 8:00, null 8:05, 007 8:10, 7 8:15"), "NA", depart="08:00")
    assert result.legs[["route_id", "trip_id", "to_stop_id"]].values.tolist() == [
        ["NA", "null", stop] for stop in ["null", "007", "7"]
    ]


@pytest.mark.parametrize(
    ("rows", "names", "kinds"),
    [
        (
            'A,"Alpha,0,10\nB,Beta,0,10.01\nC,"Gamma,0,10.02',
            ["Alpha", "Beta", "Gamma"],
            {"stray_quote": 2},
        ),
        (
            'A,"Alpha,0,10\nB,Beta,0,10.01\nC,Gamma",0,10.02',
            ["Alpha", "Beta", 'Gamma"'],
            {"stray_quote": 1},
        ),
        (
            'A,"Al\npha",0,10\nB,5" Ave,0,10.01\nC,"""C"", x",0,10.02',
            ["Al\npha", '5" Ave', '"C", x'],
            {},
        ),
        (
            "A,Main St, North,0,10\nB,B,0,10.01\nC,C,0,10.02",
            ["Main St, North", "B", "C"],
            {"unquoted_delimiter": 1},
        ),
        ("A,A,0,10,x\nB,B,0,10.01\nC,C,0,10.02", ["A", "B", "C"], {"surplus_cells": 1}),
    ],
)
def test_quotes_and_commas_swallow_no_rows(feed, rows, names, kinds):
    folder = feed("R: A 8:00, B 8:05, C 8:10")
    (folder / "stops.txt").write_text("stop_id,stop_name,stop_lat,stop_lon\n" + rows)
    report = gtfs_mosp.inspect_feeds(folder)
    assert (list(report.stops.stop_name), problems(report)) == (names, kinds)


def test_an_ambiguous_date_is_refused_with_its_place(sample):
    (sample / "calendar.txt").write_text(
        FILES["calendar.txt"].replace("20260105,20451231", "01/02/2026,03/04/2027")
    )
    with pytest.raises(
        InputError, match=r"calendar.txt, line 2: start_date '01/02/2026' can be read in two ways"
    ):
        outcome(sample)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        (b"<html>Not found</html>", "not a whole zip file"),
        (zipped(FILES)[:-200], "not a whole zip file"),
        (zipped(FILES)[:300] + bytes(50) + zipped(FILES)[350:], "Cannot unpack"),
        ({name: text for name, text in FILES.items() if name != "trips.txt"}, "has no trips.txt"),
        (
            {name: text for name, text in FILES.items() if name != "calendar.txt"},
            "has no calendar.txt",
        ),
        (
            {f"{folder}/{name}": text for folder in "ab" for name, text in FILES.items()},
            r"several feeds \(a, b\)",
        ),
        (
            FILES | {"stops.txt": "stop_id,stop_lat,stop_long\n"},
            "no column 'stop_lon'.*'stop_long'",
        ),
        (FILES | {"stop_times.txt": ""}, "No trip in trips.txt has two timed calls"),
        (FILES | {"stops.txt": codecs.BOM_UTF16_LE + b"\x00\xd8\x00\xd8"}, "not valid utf-16"),
        (FILES | {"stops.txt": "stop_id" + "," * 2**21}, "a line of more than 1,048,576 bytes"),
        (FILES | {"stops.txt": b"\n" * (65 * 2**20)}, "200 times its packed size"),
        (FILES | {f"{n}": "" for n in range(10_000)}, "more than 10,000 files"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_feed_is_refused(archive, members, message):
    with pytest.raises(InputError, match=f"feed.ZIP: .*{message}"):
        outcome(archive(members))


def test_the_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr("gtfs_mosp.common.limits.UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="the limit is 1,000"):
        outcome(SAMPLE, no_cache=True)


def test_a_blank_agency_and_an_unknown_zone(feed):
    folder = feed(
        "R: A 8:00, B 8:10", routes="route_id,agency_id\nR,", at={"A": (13_000_000, 4_170_000)}
    )
    (folder / "agency.txt").write_text("agency_name,agency_timezone\nKTDB,Korea")
    (folder / "stops.txt").write_text("stop_id,stop_lat,stop_lon\nA,37.5,127\nB,37.6,127")
    assert answer(folder, "A", "B") == ["A -R-> B | 4200 s, 0 transfers, 0 m"]
    assert search(folder, "A").run["timezone"] == "Asia/Seoul"
