"""Downloads from servers on loopback: never stale, never partial, and no secret goes astray."""

import base64
import gzip
import hashlib
import json
import logging
import os
import time
from email.utils import formatdate

import pytest

import gtfs_mosp
from gtfs_mosp import InputError, RunError
from gtfs_mosp.prepare.downloads import FileType, Link, download
from tests.batch.server import redirect
from tests.batch.windows import Windows
from tests.kit.data import SAMPLE, STREETS
from tests.kit.processes import cli

SENTENCE = FileType("sentence", ".txt.gz", lambda path: path.read_bytes().endswith(b"."))
EARLIER, LATER = formatdate(1e9, usegmt=True), formatdate(1e9 + 90, usegmt=True)


@pytest.fixture
def fetch(tmp_path):
    def get(url, **headers):
        return download(Link(url, headers), SENTENCE, tmp_path / "kept", tmp_path).read_bytes()

    return get


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(time, "sleep", taken.append)
    return taken


def basic(login):
    return f"Basic {base64.b64encode(login.encode()).decode()}"


def test_a_feed_is_retried_and_then_asked_for_only_if_changed(serve, sample_zip):
    server = serve(503, "cut", "silence", feed=sample_zip)
    for _ in range(2):
        assert list(gtfs_mosp.inspect_feeds(server.url).feeds.name) == ["town"]
    assert server.told("If-None-Match") == [None] * 4 + ['"1"']


@pytest.mark.parametrize(
    ("mishaps", "error", "message"),
    [
        (["cut"] * 4, RunError, "in 4 attempts: .*connection broke"),
        ([(200, {}, b"<html>Log in</html>")] * 4, RunError, "not a whole zip file"),
        ([(200, {"Content-Encoding": "gzip"}, b"no gzip")] * 4, RunError, "connection broke"),
        ([404], InputError, "answers 404"),
        ([304], InputError, "answers 304"),
        ([redirect("/town.zip")] * 31, InputError, "redirects without end"),
        ([(429, {"Retry-After": 301}, b"")], RunError, "pause of 301 s. The longest pause is 300"),
    ],
)
def test_a_failed_download_leaves_no_feed(serve, tmp_path, mishaps, error, message):
    server = serve(*mishaps)
    with pytest.raises(error, match=message):
        gtfs_mosp.load_feeds(server.url)
    assert len(server.seen) == len(mishaps)
    assert not list((tmp_path / "cache" / "downloads").iterdir())


@pytest.mark.parametrize("damage", ["remark", "packed remark", "packed half"])
def test_a_broken_extract_is_not_kept_and_replaces_no_copy(serve, tmp_path, damage):
    good = STREETS.read_bytes()
    failed = good.replace(b"</osm>", b"<remark>runtime error: Query timed out</remark></osm>")
    bad, error, attempts = {
        "remark": (failed, InputError, 1),
        "packed remark": (gzip.compress(failed), InputError, 1),
        "packed half": (gzip.compress(good)[:9000], RunError, 4),
    }[damage]
    server = serve(feed=good)
    gtfs_mosp.find_paths(SAMPLE, "Old Town", "Orchard", streets=server.url)
    server.mishaps = [(200, {}, bad)] * attempts
    with pytest.raises(error, match=r"timed out|not a whole OpenStreetMap file"):
        gtfs_mosp.find_paths(SAMPLE, "Old Town", "Orchard", streets=server.url)
    kept = (tmp_path / "cache" / "downloads").iterdir()
    assert [path.read_bytes() for path in kept if path.suffix != ".json"] == [good]


def test_an_older_copy_never_stands_in(serve, fetch):
    server = serve()
    fetch(server.url)
    server.mishaps = [500] * 4
    with pytest.raises(RunError, match="answers 500"):
        fetch(server.url)


def test_a_download_has_a_size_limit(serve, fetch, monkeypatch):
    monkeypatch.setattr("gtfs_mosp.common.limits.DOWNLOAD_BYTES", 5)
    with pytest.raises(InputError, match="larger than the limit of 5"):
        fetch(serve().url)


@pytest.mark.parametrize(
    ("first", "second"),
    [({"Last-Modified": LATER}, {"Last-Modified": EARLIER}), ({"ETag": "1"}, {"ETag": "1"})],
)
@pytest.mark.parametrize("target", ["{home}/b", "{other}/a", "/a?version=2"])
def test_validators_go_only_to_the_url_that_gave_them(serve, fetch, first, second, target):
    home, other = serve(), serve()
    home.pages = {"/": redirect("/step", 301), "/step": redirect("/a"), "/a": (200, first, b"old.")}
    assert [fetch(home.root), fetch(home.root)] == [b"old."] * 2
    assert home.statuses == [301, 302, 200, 301, 302, 304]

    home.pages["/step"] = redirect(target.format(home=home.root, other=other.root), 307)
    home.pages["/a"] = home.pages["/b"] = other.pages["/a"] = 200, second, b"new."
    assert fetch(home.root) == b"new."
    assert (home.statuses + other.statuses).count(304) == 1


def test_a_file_that_goes_back_to_an_older_version_is_fetched(serve, fetch):
    server = serve()
    for date, body in [(LATER, b"faulty."), (EARLIER, b"restored.")]:
        server.pages["/"] = 200, {"Last-Modified": date}, body
        assert fetch(server.root) == body


def test_a_copy_that_is_damaged_or_of_unknown_source_is_fetched_once(serve, fetch, tmp_path):
    server = serve()
    fetch(server.url)
    record, copy = sorted((tmp_path / "kept").iterdir())
    copy.write_bytes(b"other.")
    assert fetch(server.url) == b"whole."

    copy.write_bytes(b"other.")  # With the record of release 0.1.0, which names no source.
    digest = hashlib.sha256(b"other.").hexdigest()
    record.write_text(json.dumps({"sha256": digest, "conditions": {"If-None-Match": '"1"'}}))
    assert [fetch(server.url), fetch(server.url)] == [b"whole."] * 2
    assert server.statuses == [200, 200, 200, 304]


def test_copies_long_unused_are_deleted(serve, fetch, tmp_path):
    used, unused = serve().url, serve().url
    fetch(used)
    kept = set((tmp_path / "kept").iterdir())
    fetch(unused)
    (tmp_path / "kept" / ".gtfs-mosp-left").touch()
    for path in (tmp_path / "kept").iterdir():
        os.utime(path, (1e9, 1e9))
    fetch(used)
    assert set((tmp_path / "kept").iterdir()) == kept


@pytest.mark.parametrize("obstacle", ["open", "read_only"])
def test_a_copy_that_cannot_be_replaced_is_passed_over(
    serve, fetch, tmp_path, monkeypatch, obstacle
):
    server, windows = serve(), Windows(monkeypatch)
    fetch(server.url)
    windows.open = list((tmp_path / "kept").glob("*.gz")) * (obstacle == "open")
    windows.read_only = [tmp_path / "kept"] * (obstacle == "read_only")
    server.pages["/town.zip"] = 200, {"ETag": '"2"'}, b"new."
    assert [fetch(server.url), fetch(server.url)] == [b"new."] * 2


@pytest.mark.parametrize(
    ("status", "headers", "seconds"),
    [
        (429, {"Retry-After": 7}, 7),
        (403, {"Retry-After": 300}, 300),
        (503, {"Retry-After": LATER, "Date": EARLIER}, 90),
        (503, {"Retry-After": EARLIER}, 0),
        (503, {"Retry-After": "soon"}, 0),
        (503, {"Retry-After": -5}, 0),
    ],
)
def test_retry_after_is_honoured(serve, fetch, pauses, status, headers, seconds):
    assert fetch(serve((status, headers, b"")).url) == b"whole."
    assert pauses == [seconds]


def test_a_date_goes_by_our_clock_if_the_server_tells_none(serve, fetch, pauses):
    fetch(serve((503, {"Retry-After": formatdate(time.time() + 200, usegmt=True)}, b"")).url)
    assert pauses == [pytest.approx(200, abs=30)]


@pytest.mark.parametrize(
    ("location", "path"),
    [("/é x".encode().decode("latin-1"), "/%C3%A9%20x"), ("/é", "/%E9"), ("/%C3%A9", "/%C3%A9")],
)
def test_a_location_is_encoded_once(serve, fetch, location, path):
    server = serve(redirect(location))
    server.pages[path] = 200, {}, b"found."
    assert fetch(server.url) == b"found."


@pytest.mark.parametrize("away", ["port", "host", "scheme"])
def test_secrets_follow_redirects_at_home_and_no_others(
    serve, fetch, tmp_path, certificate, monkeypatch, away
):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
    (tmp_path / "netrc").write_text("default login any password body")
    home, other = serve(certificate=certificate if away == "scheme" else None), serve()
    abroad = other.root.replace("127.0.0.1", "localhost") if away == "host" else other.root
    home.mishaps = [redirect(f"{home.root}/in", Set_Cookie="visit=1"), redirect(f"{abroad}/out")]
    other.mishaps = [redirect("/on"), redirect(home.url)]

    fetch(home.url.replace("//", "//me:p%40ss@"), Key="k", Cookie="own=2")

    assert home.told("Authorization") == [basic("me:p@ss")] * 3
    assert home.told("Key") == ["k"] * 3
    assert home.told("Cookie") == ["own=2", "own=2; visit=1", "own=2; visit=1"]
    assert other.told("Authorization") + other.told("Key") + other.told("Cookie") == [None] * 6


def test_netrc_yields_to_a_header_and_serves_the_hosts_that_it_names(serve, fetch, tmp_path):
    entries = "machine localhost login named password x\ndefault login any password y"
    (tmp_path / "netrc").write_text(entries)
    other = serve()
    home = serve(*[redirect("/on"), redirect(other.url.replace("127.0.0.1", "localhost"))] * 2)
    fetch(home.url, authorization="Bearer t")
    fetch(home.url)
    assert home.told("Authorization") == ["Bearer t"] * 2 + [basic("any:y")] * 2
    assert other.told("Authorization") == [basic("named:x")] * 2


def test_an_untrusted_certificate_is_named_and_not_retried(serve, fetch, certificate, pauses):
    secure = serve(certificate=certificate)
    for url in [secure.url, serve(redirect(secure.url)).url]:
        with pytest.raises(RunError, match=r"certificate is not trusted \(self.signed"):
            fetch(url)
    assert not pauses


def test_keys_reach_their_server_and_nothing_else(
    serve, sample_zip, config, tmp_path, monkeypatch, caplog
):
    caplog.set_level(logging.DEBUG, "urllib3")
    mirror = serve(feed=sample_zip)
    server = serve(500, redirect(mirror.url))
    feed = f"{{ url = '{server.url}?key=${{KEY}}', headers = {{ X-Key = '${{KEY}}' }} }}"
    path = config(f"feeds = [{feed}]\nfrom = 'Market'\noutput = 'out'")
    assert "needs the environment variable KEY" in cli("run", path).stderr

    monkeypatch.setenv("KEY", "s3cret")
    result = cli("run", path)

    assert result.exit_code == 0
    assert (server.seen[0][0], server.seen[0][1]["X-Key"]) == ("/town.zip?key=s3cret", "s3cret")
    written = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    mirrored = "".join(f"{path} {headers}" for path, headers in mirror.seen)
    assert "s3cret" not in result.output + mirrored + caplog.text and b"s3cret" not in written
