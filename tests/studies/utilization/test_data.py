import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import pytest
import yaml

from macrotrack.datasets.fetching import fetch
from macrotrack.datasets.recipe import RawFiles
from macrotrack.datasets.sources import load_sources
from macrotrack.datasets.stages import StudyData
from macrotrack.errors import DataError
from macrotrack.files import sha256
from macrotrack.project import Project
from macrotrack.studies.utilization.data import RECIPE, filters, readers
from macrotrack.studies.utilization.data.series import UTILIZATION, build_series
from tests.studies.utilization import made_up_files
from tests.studies.utilization.made_up_files import CYCLE, PRICE
from tests.studies.utilization.support import ROOT, context_on, run, stand_in


@pytest.fixture(scope="module")
def published_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("publisher")
    made_up_files.write_all(folder)
    return folder


@pytest.fixture
def server(published_files):
    handler = partial(SimpleHTTPRequestHandler, directory=published_files)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as running:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}"
        running.shutdown()


def demeaned_growth(log, first="1964Q1"):
    growth = log[first:"2019Q3"].diff().iloc[1:]
    return (growth - growth.mean()).to_numpy()


def test_live_layouts_go_from_a_server_to_the_observables(server, published_files, tmp_path):
    entries = []
    for source in load_sources(Project(ROOT))["utilization"]:
        entry = source.model_dump() | {"url": f"{server}/{source.file}?id=A,B"}
        # A current release keeps the listed hash, which these bytes do not have.
        if source.pinned:
            entry["sha256"] = sha256(published_files / source.file)
        entries.append(entry)
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "sources.yaml").write_text(yaml.safe_dump({"utilization": entries}))
    project = Project(tmp_path)
    assert all(source.url.startswith(server) for source in load_sources(project)["utilization"])
    assert [item.status for item in fetch(project, "utilization", None)] == ["downloaded"] * 5

    table, inputs = StudyData(project, "utilization").table("observables")
    assert {item.standing for item in inputs} == {"real"}
    assert list(table["quarter"].iloc[[0, -1]]) == ["1964Q2", "2019Q3"]
    powers = {"C": 1, "I": 4, "NC": 0.5, "NI": 2, "SR": 1, "SRutil": 0.25, "utilD": 3}
    for name, power in powers.items():
        np.testing.assert_allclose(table[name], demeaned_growth(power * CYCLE), atol=1e-9)
    np.testing.assert_allclose(table["pI"], demeaned_growth(PRICE), atol=1e-9)
    np.testing.assert_allclose(table["util"][12:], demeaned_growth(CYCLE, "1967Q1"), atol=1e-9)
    assert table["util"][:12].isna().all()
    np.testing.assert_allclose(table["Y"], table["YN"] + table["N"], atol=1e-12)


def test_freds_older_layout_reads_the_same(tmp_path):
    tables = []
    for heading, missing in (("observation_date", ""), ("DATE", ".")):
        (tmp_path / "rates.csv").write_text(made_up_files.utilization_text(heading, missing))
        tables.append(readers.fred_monthly(tmp_path / "rates.csv", list(UTILIZATION.values())))
    pd.testing.assert_frame_equal(*tables)
    assert tables[0].loc["2024Q1"].notna().all()
    assert tables[0].loc["2024Q2"].isna().all()


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("sectoral_labor.csv", "Services Emp", "Other", "sectoral_labor.csv is not .*Services Emp"),
        ("sectoral_labor.csv", "1980,M02", "1980,M01", "1980-01 appears twice"),
        ("capacity_utilization.csv", "TCU", "INDPRO", "capacity_utilization.csv.*TCU"),
        ("CNP16OV.csv", "1990-05-01,200000", "1990-05-01,", "CNP16OV.csv.*1990Q2"),
    ],
)
def test_a_faulty_file_is_named(published_files, tmp_path, name, old, new, message):
    shutil.copytree(published_files, tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
    with pytest.raises(DataError, match=message):
        build_series(RawFiles(tmp_path))


def test_the_stand_in_has_the_shape_of_the_real_tables(published_files):
    real, again = RECIPE.readers[0](RawFiles(published_files)), RECIPE.stand_in()
    assert real.keys() == stand_in().keys()
    for name, table in stand_in().items():
        assert table.dtypes.to_dict() == real[name].dtypes.to_dict()
        pd.testing.assert_frame_equal(table, again[name])
    assert stand_in()["observables"]["utilD"].count() == 210


def test_the_cycle_of_a_random_walk_is_its_last_eight_steps():
    walk = pd.Series(np.random.default_rng(0).standard_normal(50_000).cumsum())
    cycle = filters.hamilton_cycle(walk)
    assert cycle.first_valid_index() == 11
    assert cycle.corr(walk.diff(8)) > 0.999


def test_the_price_index_is_exact_for_constant_shares():
    prices = pd.DataFrame({"a": [1, 2, 3.0], "b": [1, 0.5, 4.0]})
    spending = pd.DataFrame({"a": [3, 6, 9.0], "b": [1, 2, 3.0]})
    expected = prices["a"] ** 0.75 * prices["b"] ** 0.25
    np.testing.assert_allclose(filters.tornqvist_index(spending, prices), expected)


@pytest.mark.real_data
class TestOnTheUsData:
    def moments(self, tables, *overrides):
        return run("sectoral", "experiment=data_moments", *overrides, context=context_on(tables))

    def test_moments_and_cycles_are_those_of_a_separate_program(self, real_tables):
        result = self.moments(real_tables)
        rows = result.tables["moments"].set_index("variable")
        sds = {"Y": 0.870, "C": 0.441, "I": 2.144, "NC": 0.573, "NI": 1.937, "YN": 0.638}
        sds |= {"pI": 0.471, "utilD": 2.264, "utilND": 1.259}
        assert (100 * rows["sd"][list(sds)]).to_dict() == pytest.approx(sds, abs=5e-4)
        assert rows.loc["utilD", "autocorrelation_1"] == pytest.approx(0.554, abs=5e-4)
        cycles = {"Y": 3.930, "utilD": 6.804, "utilND": 4.253, "fernald_utilization": 2.246}
        for name, sd in cycles.items():
            assert result.metrics[f"cycle_sd.{name}"] == pytest.approx(sd, abs=5e-4)
        starts = result.tables["cycles"].set_index("quarter").apply(pd.Series.first_valid_index)
        assert (starts["Y"], starts["utilD"]) == ("1966Q4", "1969Q4")
        assert [line.published for line in result.headline][:2] == [0.87, 0.44]

    @pytest.mark.parametrize(
        ("deflator", "sd"), [("with_residential", 0.453), ("equipment_structures", 0.511)]
    )
    def test_the_other_deflators(self, real_tables, deflator, sd):
        result = self.moments(real_tables, f"model.deflator={deflator}")
        assert 100 * result.metrics["sd.pI"] == pytest.approx(sd, abs=5e-4)
