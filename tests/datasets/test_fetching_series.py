"""Fetching from a local server that answers as FRED and ALFRED are reported to."""

import io
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest
import yaml

from macrotrack.datasets import fetching
from macrotrack.datasets.observables import load_observables
from macrotrack.datasets.observables.fred import MIRROR, FredSeries
from macrotrack.datasets.observables.recipe_file import read_recipe
from macrotrack.files import replace_json, sha256

RECIPE = """\
frequency: quarter
series:
  gdp: {fred: GDPC1, vintage: 2024-01-31}
  jobs: {fred: JOBS}
observables:
  y: gdp + 0 * jobs
"""


def table(heading, value):
    return f"observation_date,{heading}\n2000-01-01,{value}\n2000-04-01,\n2000-07-01,3\n".encode()


def archive():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as zipped:
        zipped.writestr("monthly.csv", "x\n1")
    return content.getvalue()


class Site(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        address = urlsplit(self.path)
        query = {key: values[0] for key, values in parse_qs(address.query).items()}
        heading, value = query["id"], 1
        if address.path == "/graph/alfredgraph.csv":
            heading += "_" + query["vintage_date"].replace("-", "")
            value = query["vintage_date"][:4]
        usual = (200, table(heading, value), {})
        status, body, headers = self.server.answers.pop(0) if self.server.answers else usual
        self.send_response(status)
        for name, text in {"Content-Length": str(len(body)), **headers}.items():
            self.send_header(name, text)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def site(toy, monkeypatch):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Site)
    server.requests, server.answers, server.pauses = [], [], []
    server.address = f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv(MIRROR, server.address)
    monkeypatch.setattr(fetching, "sleep", server.pauses.append)
    # Even a faulty choice of what to fetch must stay on this machine.
    source = {"file": "release.csv", "url": f"{server.address}/graph/fredgraph.csv?id=TCU"}
    source |= {"publisher": "Office", "licence": "CC0", "current_release": True, "columns": ["TCU"]}
    sources = toy.root / "listed.yaml"
    sources.write_text(yaml.safe_dump({"study": [source]}))
    monkeypatch.setattr("macrotrack.project.Project.sources", sources)
    (toy.root / "data").mkdir(exist_ok=True)
    (toy.root / "data/us.yaml").write_text(RECIPE)
    yield server
    server.shutdown()


def test_the_addresses(saved_recipe, monkeypatch):
    monkeypatch.delenv(MIRROR, raising=False)
    assert [series.fred.url for series in read_recipe(saved_recipe).series.values()] == [
        "https://alfred.stlouisfed.org/graph/alfredgraph.csv?id=GDPC1&vintage_date=2024-01-31",
        "https://fred.stlouisfed.org/graph/fredgraph.csv?id=JOBS",
    ]
    assert FredSeries("JOBS").file.as_posix() == "fred/JOBS.csv"


@pytest.fixture
def saved_recipe(tmp_path):
    (tmp_path / "r.yaml").write_text(RECIPE)
    return tmp_path / "r.yaml"


def test_a_workspace_fetches_its_recipes_series_once(site, cli):
    assert "data/fred/GDPC1_2024-01-31.csv" in cli("fetch")
    assert "already here" in cli("fetch", "data/us.yaml")
    assert len(site.requests) == 2
    assert load_observables("data/us.yaml").table["y"].iloc[0] == 2024
    cli("fetch", "data/us.yaml", "--vintage", "2010-06-30,2015-06-30")
    assert load_observables("data/us.yaml", vintage="2015-06-30").table["y"].iloc[0] == 2015
    assert "in the future" in cli("fetch", "--vintage", "2999-01-01", code=1)
    assert "goes with a recipe" in cli("fetch", "study", "--vintage", "2010-06-30", code=1)


def test_series_are_copied_from_a_folder(site, cli, toy):
    cli("fetch")
    (toy.root / "data/fred").rename(toy.root / "copies")
    assert cli("fetch", "--from", "copies").count("copied") == 2
    assert len(site.requests) == 2


@pytest.mark.parametrize(
    ("status", "body", "cause"),
    [
        (404, b"", "may have no series GDPC1, or ALFRED has no vintage"),
        (200, b"<!DOCTYPE html>", "web page"),
        (200, b'{"error": 1}', "a message"),
        (200, archive(), "ZIP"),
        (200, table("GDPC1", 1), "not the vintage of 2024-01-31"),
        (200, table("GDPC1_20260101", 1), "not the vintage of 2024-01-31"),
        (200, table("GDP_20240131", 1), "not GDPC1"),
        (200, b"observation_date,GDPC1_20240131\n", "no rows"),
    ],
    ids=range(8),
)
def test_a_wrong_answer_is_not_kept(site, cli, toy, status, body, cause):
    site.answers.append((status, body, {}))
    assert cause in cli("fetch", "data/us.yaml", code=1)
    assert [file.name for file in (toy.root / "data/fred").iterdir()] == ["JOBS.csv"]


@pytest.mark.parametrize("status", [429, 503, 504])
def test_a_busy_server_is_asked_again(site, cli, status):
    site.answers += [(status, b"", {"Retry-After": "7"}), (status, b"", {})]
    assert "downloaded" in cli("fetch", "study")
    assert site.pauses == [7, 2]


def test_waiting_has_an_end(site, cli):
    site.answers += [(503, b"", {})] * 4
    assert "503" in cli("fetch", code=1)
    assert (len(site.requests), site.pauses) == (4, [1, 2])
    site.answers.append((429, b"", {"Retry-After": "Fri, 01 Jan 2999 00:00:00 GMT"}))
    assert "asks for a wait" in cli("fetch", "study", code=1)


def test_a_bad_release_is_refused_or_replaced(site, cli, toy):
    site.answers += [(200, archive(), {}), (200, table("OTHER", 1), {})]
    assert "ZIP" in cli("fetch", "study", code=1)
    assert "needs the column TCU" in cli("fetch", "study", code=1)
    file = toy.root / "data/downloads/study/release.csv"
    file.write_bytes(archive())
    replace_json(file.with_name(".received.json"), {file.name: sha256(file)})
    cli("fetch", "study")
    assert file.read_bytes() == table("TCU", 1)


def test_a_release_can_be_fetched_again(site, cli, toy):
    cli("fetch", "study")
    assert "unchanged" in cli("fetch", "study", "--again")
    site.answers.append((200, table("TCU", 2), {}))
    cli("fetch", "study", "--again")
    kept = {file.read_bytes() for file in (toy.root / "data/downloads/study").glob("release*")}
    assert kept == {table("TCU", 1), table("TCU", 2)}
    assert "already here" in cli("fetch", "study")
