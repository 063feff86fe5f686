import shutil

import pytest
from pytest import approx

from macrotrack.datasets.stages import StudyData
from macrotrack.errors import DataError
from macrotrack.files import read_yaml
from macrotrack.project import Project
from macrotrack.reporting.scorecard import Status, judge_all
from macrotrack.results import StoredRun
from macrotrack.studies.utilization.data import RECIPE
from macrotrack.studies.utilization.published import PUBLISHED
from macrotrack.studies.utilization.report.deflator_table import deflator_tables
from macrotrack.studies.utilization.scores import scores
from tests.conftest import lacking
from tests.studies.utilization.support import ROOT, context_on, job, run


def test_without_the_file_the_error_says_how_to_get_it(tmp_path):
    (tmp_path / "data").mkdir()
    shutil.copy(ROOT / "data/sources.yaml", tmp_path / "data")
    with pytest.raises(DataError, match=r"optional file INVDEF\.csv.*--from DIR"):
        StudyData(Project(tmp_path), "utilization").table("reconstructed_deflator")


def test_cautions_name_the_local_mode_and_the_choice_of_deflator():
    cautions = {score.key: score.caution for score in scores({})}
    for key in ("table4.Y.shopping", "table5.lml.baseline", "posterior.baseline.eta.mean"):
        assert "local mode" in cautions[key]
    for key in ("table4.Y.shopping", "posterior.brs.phi.mean", "table1.pI.sd"):
        assert "chosen knowing" in cautions[key]


def test_no_estimate_is_excused_by_the_deflator():
    estimates = [score for score in scores({}) if score.kind == "monte carlo"]
    assert estimates
    assert not [score.key for score in estimates if "substitute" in score.reason]


@pytest.fixture(scope="module")
def tables(real_tables, downloads):
    optional = RECIPE.optional["reconstructed_deflator"]
    if not (file := downloads("utilization") / optional.file).exists():
        lacking(f"needs the optional {optional.file}")
    return {**real_tables, "reconstructed_deflator": optional.read(file)}


@pytest.fixture(scope="module")
def runs(tables, tmp_path_factory):
    """The pipeline's own lines for both deflators, less the estimation."""
    sweep = read_yaml(ROOT / "experiments/utilization.yaml")
    lines = sweep["runs"] | sweep["optional"]["utilization/INVDEF.csv"]
    stored = {}
    for name, line in lines.items():
        if name.startswith("data") or "at_published_mode" in name:
            arguments, folder = line.removeprefix("model=").split(), tmp_path_factory.mktemp(name)
            result = run(*arguments, context=context_on(tables))
            (folder / "tables").mkdir()
            for key, table in result.tables.items():
                table.to_csv(folder / "tables" / f"{key}.csv", index=False)
            config, summary = job(*arguments).config, {"notes": result.notes}
            stored[name] = StoredRun(folder, config, result.metrics, {"data": "real"}, summary)
    return stored


@pytest.mark.real_data
class TestOnTheUsData:
    def test_the_report_has_the_values_of_a_separate_program(self, runs):
        (exhibit,) = deflator_tables(runs)
        moments = [0.507, -0.282, -0.221, 0.439, 2.137, 0.725, 0.414]
        assert list(exhibit.table["reconstruction"][:7]) == approx(moments, abs=5e-4)
        at_modes = exhibit.table.tail(3)
        assert list(at_modes["reconstruction"]) == approx([3022.18, 4669.95, 4668.93], abs=0.006)
        assert list(at_modes["substitute"]) == approx([3027.56, 4670.35, 4668.95], abs=0.006)
        assert exhibit.table["published"].notna().all()

    def test_table_1_is_judged_on_it(self, runs):
        verdicts = {v.score.key: v for v in judge_all(PUBLISHED.printed, scores(runs))}
        for key in ("table1.pI.sd", "table1.pI.corr_I", "table1.I.sd", "table1.I.ac1"):
            assert verdicts[key].status is Status.MATCHES
            assert "reconstruction" in verdicts[key].score.caution
        assert verdicts["table1.Y.sd"].score.runs == [runs["data"]]
        assert verdicts["log_posterior_at_mode.brs"].ours == approx(3027.56, abs=0.006)

    def test_its_runs_say_what_it_is(self, runs):
        for name, stored in runs.items():
            labelled = any("RECONSTRUCTION" in note for note in stored.summary["notes"])
            assert labelled == name.endswith("_reconstructed")

    def test_a_sample_beyond_it_is_refused(self, tables):
        overrides = "model.deflator=reconstructed", "model.last_quarter=2019Q4"
        with pytest.raises(DataError, match=r"reconstructed deflator has no .* for 2019Q4"):
            run("brs", "experiment=likelihood", *overrides, context=context_on(tables))
