import shutil
import subprocess
import threading

import pytest

from tests.batch.server import Server
from tests.kit.data import SAMPLE


@pytest.fixture
def config(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "jobs.toml").write_text(text, encoding)
        return tmp_path / "jobs.toml"

    return write


@pytest.fixture(scope="session")
def sample_zip(tmp_path_factory):
    path = tmp_path_factory.mktemp("served") / "town.zip"
    shutil.make_archive(path.with_suffix(""), "zip", SAMPLE)
    return path.read_bytes()


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    """A file with a key and a self-signed certificate for 127.0.0.1."""
    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    folder = tmp_path_factory.mktemp("tls")
    command = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=test"
    names = "-addext", "subjectAltName=IP:127.0.0.1"
    subprocess.run([*command.split(), *names], cwd=folder, check=True, capture_output=True)
    (folder / "both").write_bytes((folder / "key").read_bytes() + (folder / "cert").read_bytes())
    return folder / "both"


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Start servers on loopback; see `Server`."""
    monkeypatch.setattr("gtfs_mosp.prepare.downloads.PAUSES_S", (0, 0, 0))
    monkeypatch.setattr("gtfs_mosp.prepare.downloads.TIMEOUT_S", 1)
    monkeypatch.setenv("GTFS_MOSP_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    monkeypatch.setenv("no_proxy", "127.0.0.1,localhost")
    servers = []

    def start(*mishaps, **options):
        servers.append(Server(mishaps, **options))
        threading.Thread(target=servers[-1].serve_forever, args=[0.005]).start()
        return servers[-1]

    yield start
    for server in servers:
        server.closing.set()
        server.shutdown()
        server.server_close()
