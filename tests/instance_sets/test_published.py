"""The download, from a server of the test's own."""

import functools
import threading
import zipfile
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest

import pickbound
from pickbound.instance_sets import published
from tests.support import ROOT

RAW = (ROOT / "examples/routing.json").read_bytes()
SET = published.Published(
    "Lists", "By us", "a/b", "c" * 40, "lists/*.json", published.checksum([("one.json", RAW)])
)


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Its address, and the path of the zip that it serves."""
    monkeypatch.setattr(published, "SETS", {"lists": SET})
    monkeypatch.setenv("PICKBOUND_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    packed = tmp_path / "www" / "a/b/archive" / f"{SET.commit}.zip"
    packed.parent.mkdir(parents=True)
    handler = functools.partial(SimpleHTTPRequestHandler, directory=tmp_path / "www")
    monkeypatch.setattr(SimpleHTTPRequestHandler, "log_message", lambda *_: None)
    with HTTPServer(("127.0.0.1", 0), handler) as own:
        threading.Thread(target=own.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{own.server_port}", packed, own
        own.shutdown()


def pack(path, raw):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("b-c/lists/one.json", raw)
        archive.writestr("b-c/setup.py", "not wanted")


def test_a_set_is_downloaded_once_checked_and_credited(server, cli):
    address, packed, _ = server
    pack(packed, RAW)
    code, out, _ = cli("data", "lists", "--mirror", address)
    _, credit, folder = out.splitlines()
    assert (code, credit, [path.name for path in Path(folder).iterdir()]) == (
        0,
        "By us",
        ["one.json"],
    )
    assert pickbound.read(Path(folder) / "one.json").problem == "routing"
    packed.unlink()
    assert cli("data", "lists", "--mirror", address).out == out
    (Path(folder) / "one.json").write_text("edited")
    assert "no longer holds the published files" in cli("data", "lists", "--mirror", address).err


@pytest.mark.parametrize(
    ("prepare", "message"),
    [
        (lambda path: pack(path, RAW + b" "), "checksum differs"),
        (lambda path: path.write_text("<html>"), "not a whole zip"),
        (lambda path: None, "error 404"),
    ],
)
def test_a_bad_download_leaves_nothing(prepare, message, server, cli, tmp_path):
    address, packed, _ = server
    prepare(packed)
    code, _, err = cli("data", "lists", "--mirror", address)
    assert (code, message in err, err.count("\n")) == (2, True, 1)
    assert list((tmp_path / "cache" / "data").iterdir()) == []


def test_offline_the_message_says_where_the_files_are(server, cli):
    address, packed, own = server
    own.shutdown()
    own.socket.close()
    code, _, err = cli("data", "lists", "--mirror", address)
    assert (code, f"get https://github.com/a/b/archive/{SET.commit}.zip" in err) == (2, True)
    pack(packed, RAW)
    assert cli("data", "lists", "--archive", packed).code == 0
    assert "did you mean 'lists'" in cli("data", "list", "--mirror", address).err
