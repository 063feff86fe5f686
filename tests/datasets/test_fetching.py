import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import yaml

from macrotrack.datasets.sources import has_optional_file, verified_downloads
from macrotrack.errors import DataError
from macrotrack.project import Project

CONTENT = b"year,value\n" * 1000


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        body = {"/wrong": b"other bytes", "/page": b"<!DOCTYPE html>"}.get(self.path, CONTENT)
        self.send_response(404 if self.path == "/gone" else 200)
        self.send_header("Content-Length", str(10**12 if self.path == "/huge" else len(body)))
        self.end_headers()
        cut = self.path == "/cut" or (self.path == "/flaky" and len(self.server.requests) == 1)
        self.wfile.write(body[:100] if cut else body * (7 if self.path == "/huge" else 1))

    def log_message(self, *_):
        pass


@pytest.fixture
def publish(toy, monkeypatch):
    """``publish(name={...})`` lists files of a local server as the study's sources."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Publisher)
    server.requests = []
    monkeypatch.setattr("macrotrack.datasets.fetching.PAUSE_SECONDS", 0)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()

    def write(**files):
        common = {
            "sha256": hashlib.sha256(CONTENT).hexdigest(),
            "publisher": "Office",
            "licence": "CC0",
        }
        entries = [
            common | {"file": name, "url": f"http://127.0.0.1:{server.server_port}/{name}"} | extra
            for name, extra in files.items()
        ]
        (toy.root / "data").mkdir(exist_ok=True)
        (toy.root / "data/sources.yaml").write_text(yaml.safe_dump({"study": entries}))
        return toy.root / "data/downloads/study"

    write.requests = server.requests
    yield write
    server.shutdown()


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_download_shows_its_licence_and_is_not_repeated(publish, cli):
    folder = publish(good={})
    assert "Office. Licence: CC0" in cli("fetch")
    assert "already here" in cli("fetch", "study")
    assert ((folder / "good").read_bytes(), publish.requests) == (CONTENT, ["/good"])


@pytest.mark.parametrize(
    ("name", "extra", "cause"),
    [
        ("cut", {}, "was cut"),
        ("gone", {}, "404"),
        ("wrong", {}, "SHA-256"),
        ("huge", {}, "limit"),
        ("page", {"current_release": True}, "web page"),
        ("cut", {"current_release": True}, "was cut"),
    ],
)
def test_a_bad_download_leaves_nothing_and_stops_no_other(publish, cli, name, extra, cause):
    folder = publish(**{name: extra}, good={})
    printed = cli("fetch", code=1)
    assert f"study/{name}" in printed.partition("Error:")[2]
    assert cause in printed
    assert names_in(folder) == ["good"]
    with pytest.raises(DataError, match=f"incomplete; missing: {name}"):
        verified_downloads(Project.find(), "study")


def test_a_cut_connection_is_tried_again(publish, cli):
    folder = publish(flaky={})
    cli("fetch")
    assert (folder / "flaky").read_bytes() == CONTENT


def test_a_current_release_is_pinned_on_arrival(publish, cli):
    folder = publish(wrong={"current_release": True})
    cli("fetch")
    assert verified_downloads(Project.find(), "study")[0] == {
        "wrong": hashlib.sha256(b"other bytes").hexdigest()
    }
    (folder / "wrong").write_text("tampered")
    with pytest.raises(DataError, match="altered"):
        verified_downloads(Project.find(), "study")


def test_fetching_never_loses_an_edit(publish, cli):
    folder = publish(good={}, map={"editable": True})
    cli("fetch")
    for name in ("good", "map"):
        (folder / name).write_text("mine")
    cli("fetch")
    assert [(folder / name).read_bytes() for name in names_in(folder)] == [
        CONTENT,
        b"mine",
        b"mine",
    ]
    assert verified_downloads(Project.find(), "study")[1] == ["map"]


def test_copying_from_a_folder_checks_hashes_too(publish, cli, tmp_path):
    folder = publish(good={}, older={"vintage_of": "good"})
    assert "no folder named study" in cli("fetch", "--from", tmp_path, code=1)
    (tmp_path / "study").mkdir()
    (tmp_path / "study/good").write_text("bad")
    assert "SHA-256" in cli("fetch", "--from", tmp_path, code=1)
    (tmp_path / "study/good").write_bytes(CONTENT)
    cli("fetch", "--from", tmp_path)
    assert (names_in(folder), publish.requests) == (["good"], [])
    assert "Choose from: study" in cli("fetch", "other", code=1)


def test_an_optional_file_is_taken_where_present_and_missed_nowhere(publish, cli, tmp_path):
    folder, project = publish(good={}, extra={"optional": True, "url": ""}), Project.find()
    assert "left out     study/extra" in cli("fetch")
    assert (list(verified_downloads(project, "study")[0]), publish.requests) == (
        ["good"],
        ["/good"],
    )
    (tmp_path / "study").mkdir()
    assert "left out" in cli("fetch", "--from", tmp_path)
    assert not has_optional_file(project, "study/extra")

    (tmp_path / "study/extra").write_bytes(CONTENT)
    cli("fetch", "--from", tmp_path)
    assert list(verified_downloads(project, "study")[0]) == ["good", "extra"]
    assert has_optional_file(project, "study/extra")
    (folder / "extra").write_text("another series")
    with pytest.raises(DataError, match=r"extra has been altered.*It is optional"):
        verified_downloads(project, "study")


def test_only_an_optional_file_may_lack_an_address(publish, cli):
    publish(good={"url": ""})
    assert "entry 1, url" in cli("fetch", code=1)
