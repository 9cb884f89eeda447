"""First runs. npm is offline, or fetches from a registry of our own on loopback."""

import json
import shutil
import tempfile
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import pyrail
from pyrail.engine.cache import cache_folder
from pyrail.engine.models import Models
from pyrail.engine.runtime import embedded
from pyrail.engine.runtime.discovery import driver_for
from pyrail.engine.solve import Engine
from tests.engine.problems import PROBE
from tests.processes import posix_only


@pytest.fixture(scope="module")
def archive():
    return embedded._archive().read_bytes()


@pytest.fixture
def cache(archive, tmp_path, monkeypatch):
    """A cache that does not exist yet, on a machine without a network."""
    folder = tmp_path / "mémoire à l'écart" / "cache"
    monkeypatch.setenv("PYRAIL_CACHE", str(folder))
    monkeypatch.setenv("PYRAIL_MINIZINC", "embedded")
    monkeypatch.setenv("npm_config_cache", str(tmp_path / "npm"))
    monkeypatch.setenv("npm_config_offline", "true")
    return folder


@pytest.fixture
def registry(cache, archive, monkeypatch):
    """Serves `registry.archive`, and counts the downloads."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            version = {"name": "minizinc", "version": "4.5.1", "dist": {"tarball": f"{url}/a.tgz"}}
            body = json.dumps({"name": "minizinc", "versions": {"4.5.1": version}}).encode()
            if self.path.endswith(".tgz"):
                server.downloads += 1
                body = server.archive
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        url = f"http://127.0.0.1:{server.server_port}"
        server.archive, server.downloads = archive, 0
        monkeypatch.delenv("NPM_CONFIG_REGISTRY", raising=False)
        monkeypatch.setenv("npm_config_registry", url)
        monkeypatch.setenv("npm_config_noproxy", "127.0.0.1")
        monkeypatch.setenv("npm_config_offline", "false")
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def probe():
    return Engine(Models.load()).solve(PROBE, 120).answer.objective


def test_two_first_runs_at_once_fetch_once(registry, family):
    script = "from tests.engine.test_cache import probe; print(probe())"
    runs = [family.start("-c", script) for _ in range(2)]
    assert [run.communicate() for run in runs] == [("15.0\n", "")] * 2
    assert registry.downloads == 1
    family.assert_gone()


def test_a_download_with_the_wrong_checksum_is_not_kept(registry, cache):
    # Another time stamp in the header: a sound archive, but not the one that was published.
    registry.archive = registry.archive[:4] + b"\1\2\3\4" + registry.archive[8:]
    with pytest.raises(pyrail.EngineError, match="wrong checksum"):
        embedded.install()
    assert not list(cache.rglob("*.tgz"))


def test_with_no_network_the_message_leads_to_an_offline_installation(cache, archive):
    with pytest.raises(pyrail.EngineError) as caught:
        probe()
    for way_out in ("network", "npm pack minizinc@4.5.1", str(cache), "PYRAIL_MINIZINC"):
        assert way_out in str(caught.value)
    (cache / embedded.ARCHIVE).write_bytes(archive)
    assert probe() == 15


def test_a_damaged_cache_is_mended(registry, cache):
    executable = embedded.install()
    sound = {path: path.read_bytes() for path in [executable, *executable.parent.glob("*.*")]}
    for path in [*sound, cache / embedded.ARCHIVE]:
        path.write_bytes(path.read_bytes()[:-9] + b"scrambled")
    assert embedded.install() == executable
    assert all(path.read_bytes() == contents for path, contents in sound.items())


def test_a_cache_that_is_cleared_between_solves_is_filled_again(registry, cache):
    driver = driver_for("highs")
    shutil.rmtree(cache)
    assert probe() == 15
    assert driver.executable.is_file()


@pytest.fixture
def unwritable(cache, tmp_path, monkeypatch):
    # Not even root can make a folder inside a file.
    cache.parent.write_text("")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def test_a_temporary_folder_stands_in_for_an_unwritable_cache(
    unwritable, registry, cache, tmp_path, caplog, monkeypatch
):
    monkeypatch.setenv("npm_config_cache", str(cache / "npm"))
    assert embedded.install().is_relative_to(tmp_path)
    assert "Set PYRAIL_CACHE" in caplog.text


@posix_only
def test_a_stand_in_that_others_can_write_to_is_refused(unwritable, cache, monkeypatch):
    cache_folder().chmod(0o777)
    monkeypatch.setenv("PYRAIL_CACHE", str(cache / "other"))
    with pytest.raises(pyrail.EngineError, match="Set PYRAIL_CACHE"):
        cache_folder()
