import re
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
import shapely

import gtfs_mosp
from tests.explorer.pages import faults
from tests.kit.data import SAMPLE

BLANK_TILE = {
    "body": '<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>',
    "content_type": "image/svg+xml",
    "headers": {"Access-Control-Allow-Origin": "*"},
}
DESKTOP = {"viewport": {"width": 1300, "height": 1000}}
PHONE = {"viewport": {"width": 390, "height": 720}, "has_touch": True, "is_mobile": True}


@dataclass
class Town:
    result: gtfs_mosp.Result
    folder: Path

    @property
    def origin(self):
        return shapely.get_point(self.result.paths.geometry[0], 0)

    def front(self, destination):
        return self.result.paths[self.result.paths.destination_id == destination].reset_index()

    def place(self, destination):
        return self.result.summary.set_index("destination_id").geometry[destination]


@pytest.fixture(scope="package")
def town(tmp_path_factory):
    """The paths from Hillside to all of the sample town, saved with their map."""
    result = gtfs_mosp.find_paths(SAMPLE, "Hillside", criteria="time,transfers,walk,fare")
    result.save(folder := tmp_path_factory.mktemp("town"), format="parquet", map=True)
    return Town(result, folder)


@pytest.fixture(autouse=True)
def default_tiles(monkeypatch):
    monkeypatch.delenv("GTFS_MOSP_TILES", raising=False)


@pytest.fixture(scope="package")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    # The headless shell opens a page in under half the processor time of the whole browser.
    names = ["chromium-headless-shell", "chromium", "chromium-browser"]
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("there is no chromium on the PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=["--disable-background-networking"]
        )


@pytest.fixture
def visit(browser):
    """Open a folder's map, or an address. It may log no error or warning, nor have `faults`.

    Requests to other machines get a blank tile, and are kept in the page's `outside`.
    """
    pages, complaints = [], []

    def open_map(where, phone=False):
        page = browser.new_page(**(PHONE if phone else DESKTOP))
        pages.append(page)
        page.outside = []
        page.route(
            re.compile(r"^https?://(?!127\.0\.0\.1:)"),
            lambda route: page.outside.append(route.request) or route.fulfill(**BLANK_TILE),
        )
        page.on(
            "console",
            lambda said: said.type in ("error", "warning") and complaints.append(said.text),
        )
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.goto(where if isinstance(where, str) else (where / "map.html").as_uri())
        page.wait_for_selector("body[data-ready] #scale:not(:empty)")
        return page

    yield open_map
    for page in pages:
        complaints += faults(page)
        page.close()
    assert complaints == []
