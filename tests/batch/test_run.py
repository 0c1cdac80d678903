"""`run`: config files, and feeds by URL from a server on loopback."""

import datetime as dt
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import gtfs_mosp
from gtfs_mosp import InputError, RunError
from tests.kit.data import ROOT, SAMPLE
from tests.kit.processes import cli

SHARED = f"feeds = ['{SAMPLE}']\noutput = 'out/{{name}}'\n"


@pytest.fixture
def config(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "jobs.toml").write_text(text, encoding)
        return tmp_path / "jobs.toml"

    return write


@pytest.mark.parametrize("name", ["sample", "case-study"])
def test_the_examples_run(tmp_path, name):
    for folder in ["configs", "data"]:
        shutil.copytree(ROOT / folder, tmp_path / folder)
    outcomes = gtfs_mosp.run_config(tmp_path / "configs" / f"{name}.toml")
    assert set(outcomes.status) == {"complete"}
    assert all(gtfs_mosp.read_result(output).tables for output in outcomes.output)


def test_jobs_share_settings_and_take_relative_dates(config, tmp_path):
    path = config(
        f"""
        feeds = ['{SAMPLE}']
        date = "next tuesday"
        window = "10:00-11:00"
        max-walk = 250
        from = "São Brás"
        output = "out/{{date}}-{{name}}"
        [[jobs]]
        name = "a"
        depart = 08:00:00
        [[jobs]]
        name = "b"
        command = "network"
        date = 2026-03-11
        """,
        "utf-16",
    )
    tuesday = next(
        day for n in range(1, 8) if (day := dt.date.today() + dt.timedelta(n)).weekday() == 1
    )
    assert cli("run", path).exit_code == 0
    a, b = (
        gtfs_mosp.read_result(tmp_path / "out" / name).run["options"]
        for name in [f"{tuesday}-a", "2026-03-11-b"]
    )
    assert (a["date"], a["depart"], a["window"], a["max_walk"]) == (
        str(tuesday),
        "08:00",
        None,
        250,
    )
    assert (b["window"], b["max_walk"]) == ("10:00-11:00", 250)


def test_a_config_is_checked_in_full_before_any_work(config, tmp_path):
    jobs = [
        "from = 'Market'",
        "from = 'Market'\nmax-transfer = 1",
        "from = 'Market'\ncriteria = 'tim'",
        "origins = 'gone.csv'",
        "command = 'network'\nname = '1'",
        "from = 'Market'\nmap = 'false'",
        f"origins = '{SAMPLE / 'agency.txt'}'",
    ]
    result = cli(
        "run", config(SHARED + "windoe = '1'\n" + "".join(f"[[jobs]]\n{job}\n" for job in jobs))
    )
    assert result.exit_code == 2 and not (tmp_path / "out").exists()
    for fault in [
        "Did you mean 'window'",
        "Did you mean 'max-transfers'",
        "job 3: --criteria: 'tim'",
        "job 4: There is no file",
        "same name or output",
        "job 6: map is true or false",
        "job 7: agency.txt needs columns 'lon' and 'lat'",
    ]:
        assert fault in result.stderr


def test_one_failed_job_does_not_stop_the_others(config, tmp_path):
    result = cli("run", config(SHARED + "[[jobs]]\nfrom = 'Nowhere'\n[[jobs]]\nfrom = 'Market'"))
    assert result.exit_code == 2
    assert "Job 1 was refused: There is no stop" in result.stderr
    assert gtfs_mosp.read_result(tmp_path / "out" / "2").run["status"] == "complete"


def test_no_job_overwrites_another_whose_date_was_left_open(config):
    jobs = "[[jobs]]\n[[jobs]]\ndate = '2026-01-05'"
    text = f"feeds = ['{SAMPLE}']\noutput = 'out/{{date}}'\nfrom = 'Market'\n{jobs}"
    assert list(gtfs_mosp.run_config(config(text)).status) == ["complete", "refused"]


def test_a_dry_run_in_a_config_shows_its_estimate(config):
    result = cli("run", config(SHARED + "command = 'matrix'\ndry-run = true"))
    assert result.exit_code == 0
    assert "Estimate for" in result.stderr and "estimate" in result.stdout


class Handler(BaseHTTPRequestHandler):
    """Takes each of the server's `mishaps` in turn, and then serves the feed."""

    def do_GET(self):
        self.server.seen.append((self.path, dict(self.headers)))
        mishap = self.server.mishaps.pop(0) if self.server.mishaps else None
        body = b"<html>Log in</html>" if mishap == "page" else self.server.feed
        tag = f'"{len(body)}"'
        if mishap == "silence":
            self.server.closing.wait(5)
            return
        moved = isinstance(mishap, str) and mishap.startswith("http")
        self.send_response(
            mishap
            if isinstance(mishap, int)
            else 302
            if moved
            else 304
            if self.headers["If-None-Match"] == tag
            else 200
        )
        self.send_header("ETag", tag)
        self.send_header("Location" if moved else "Content-Length", mishap if moved else len(body))
        self.end_headers()
        self.wfile.write(
            body[: len(body) // 2]
            if mishap == "cut"
            else body * (self.headers["If-None-Match"] != tag)
        )

    def log_message(self, *_):
        pass


@pytest.fixture
def serve(tmp_path, monkeypatch):
    monkeypatch.setattr("gtfs_mosp.batch.downloads.PAUSES_S", (0, 0, 0))
    monkeypatch.setattr("gtfs_mosp.batch.downloads.TIMEOUT_S", 1)
    monkeypatch.setenv("GTFS_MOSP_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    shutil.make_archive(tmp_path / "served", "zip", SAMPLE)
    servers = []

    def start(*mishaps):
        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        server.mishaps, server.seen, server.closing = list(mishaps), [], threading.Event()
        server.feed, server.url = (
            (tmp_path / "served.zip").read_bytes(),
            f"http://127.0.0.1:{server.server_port}/town.zip",
        )
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        servers.append(server)
        return server

    yield start
    for server in servers:
        server.closing.set()
        server.shutdown()
        server.server_close()


def test_a_download_is_retried_and_then_asked_for_only_if_changed(serve):
    server = serve(503, "cut", "silence")
    for _ in range(2):
        assert list(gtfs_mosp.inspect_feeds(server.url).feeds.name) == ["town"]
    assert ["If-None-Match" in headers for _, headers in server.seen] == [False] * 4 + [True]


@pytest.mark.parametrize(
    ("mishaps", "error", "message"),
    [
        (["cut"] * 4, RunError, "in 4 attempts: .*connection broke"),
        (["page"] * 4, RunError, "not a whole zip file"),
        ([404], InputError, "answers 404"),
    ],
)
def test_a_failed_download_leaves_no_feed(serve, tmp_path, mishaps, error, message):
    server = serve(*mishaps)
    with pytest.raises(error, match=message):
        gtfs_mosp.load_feeds(server.url)
    assert (len(server.seen), list((tmp_path / "cache" / "downloads").iterdir())) == (
        len(mishaps),
        [],
    )


def test_a_download_has_a_size_limit(serve, monkeypatch):
    monkeypatch.setattr("gtfs_mosp.common.limits.DOWNLOAD_BYTES", 1000)
    with pytest.raises(InputError, match="larger than the limit of 1,000"):
        gtfs_mosp.load_feeds(serve().url)


def test_keys_reach_their_server_and_nothing_else(serve, config, tmp_path, monkeypatch):
    mirror = serve()
    server = serve(500, mirror.url)
    feed = f"{{ url = '{server.url}?key=${{KEY}}', headers = {{ X-Key = '${{KEY}}' }} }}"
    path = config(f"feeds = [{feed}]\nfrom = 'Market'\noutput = 'out'")
    assert "needs the environment variable KEY" in cli("run", path).stderr

    monkeypatch.setenv("KEY", "s3cret")
    result = cli("run", path)

    assert result.exit_code == 0
    assert (server.seen[0][0], server.seen[0][1]["X-Key"]) == ("/town.zip?key=s3cret", "s3cret")
    written = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert "s3cret" not in result.output + str(mirror.seen) and b"s3cret" not in written


def test_the_regional_example_runs(serve, tmp_path, monkeypatch):
    text = (ROOT / "configs" / "regional.toml").read_text().replace("zones.gpkg", "zones.csv")
    for name in ["bus", "rail"]:
        monkeypatch.setenv(f"{name.upper()}_KEY", "key")
        text = text.replace(f"https://{name}.example.org/gtfs.zip", serve().url)
    (tmp_path / "regional.toml").write_text(text)
    (tmp_path / "zones.csv").write_text("id,lat,lon\nwest,40.024,-35.05\neast,39.97,-34.96")
    assert list(gtfs_mosp.run_config(tmp_path / "regional.toml").status) == ["complete"] * 2
