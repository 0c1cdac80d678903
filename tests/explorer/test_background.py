"""Background tiles, and the server that lets a page ask OpenStreetMap for them."""

import re
import shutil
import sys
import threading
from contextlib import closing
from http.client import HTTPConnection

import pytest

import gtfs_mosp
from gtfs_mosp.explorer.server import PageServer
from tests.kit.data import SAMPLE, STREETS
from tests.kit.processes import cli, start

OWN_TILES = "https://{s}.tiles.example/{z}/{x}/{y}{r}.png?key=1"


@pytest.fixture
def folder(town, tmp_path):
    return shutil.copytree(town.folder, tmp_path / "town")


def first_tile(page):
    if not page.outside:
        page.wait_for_event("response")
    return page.outside[0]


def test_a_page_on_disk_asks_openstreetmap_for_nothing_and_says_what_to_do(visit, town):
    page = visit(town.folder)
    page.check("#tiles")
    assert "--serve" in page.inner_text("#tiles-help") and page.is_visible("#tiles-help")
    page.uncheck("#tiles")
    assert not page.is_visible("#tiles-help") and page.outside == []


def test_a_served_page_sends_a_referer_and_gives_credit(visit, folder):
    with start("map", folder, "--serve") as server:
        try:
            url = server.stdout.readline().strip()
            site = re.fullmatch(r"(http://127\.0\.0\.1:\d+/)#background", url)[1]
            page = visit(url)
            tile = first_tile(page)
            assert re.fullmatch(r"https://tile\.openstreetmap\.org/\d+/\d+/\d+\.png", tile.url)
            assert tile.headers["referer"] == site
            assert page.inner_text("#credits") == "© OpenStreetMap contributors"
            page.uncheck("#tiles")
            assert not page.is_visible("#credits")
        finally:
            server.terminate()
        assert server.wait() == 0 or sys.platform == "win32"


def test_tiles_of_ones_own_load_from_disk(visit, folder, monkeypatch):
    monkeypatch.setenv("GTFS_MOSP_TILES", OWN_TILES)
    monkeypatch.setenv("GTFS_MOSP_TILES_CREDIT", credit := "© <b>Town</b> hall")
    gtfs_mosp.write_map(folder)
    page = visit(folder)
    assert re.fullmatch(r"https://a\.tiles\.example/\d+/\d+/\d+\.png\?key=1", first_tile(page).url)
    assert page.inner_text("#credits") == credit


def test_flags_name_tiles_too(visit, folder):
    assert cli("map", folder, "--tiles", OWN_TILES, "--tiles-credit", "Town hall").exit_code == 0
    page = visit(folder)
    assert first_tile(page).url.startswith("https://a.tiles.example/")
    assert page.inner_text("#credits") == "Town hall"


def test_streets_are_a_background_that_needs_no_network(visit, tmp_path):
    result = gtfs_mosp.find_paths(SAMPLE, "Old Town", "Orchard", streets=STREETS)
    result.save(tmp_path, format="parquet", map=True)
    page = visit(tmp_path)
    assert page.evaluate("map.backdrop.strokes[0].data.x.filter(Number.isNaN).length") == len(
        result.streets
    )
    assert page.inner_text("#credits") == "© OpenStreetMap contributors" and not page.outside


def test_bad_tiles_in_the_environment_are_refused_before_the_search(tmp_path, monkeypatch):
    monkeypatch.setenv("GTFS_MOSP_TILES", "https://tiles.example/")
    refusal = cli("paths", SAMPLE, "--from", "No such stop", "--map", "-o", tmp_path)
    assert refusal.exit_code == 2 and "GTFS_MOSP_TILES is not usable" in refusal.stderr


def test_the_server_gives_only_its_page_and_only_to_this_machine(folder):
    def get(path, host):
        with closing(HTTPConnection(*server.server_address)) as connection:
            connection.request("GET", path, headers={"Host": host})
            with connection.getresponse() as response:
                return response.read() if response.status == 200 else response.status

    with PageServer(b"the page") as server:
        address, port = server.server_address
        assert address == "127.0.0.1"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        assert get("/", f"localhost:{port}") == b"the page"
        assert get("/run.json", f"localhost:{port}") == 404
        assert get("/", "other.example") == 403
        refusal = cli("map", folder, "--serve", "--port", port)
        assert refusal.exit_code == 2 and f"port {port}" in refusal.stderr
        server.shutdown()
