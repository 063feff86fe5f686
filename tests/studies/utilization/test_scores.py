import pytest
from pytest import approx

from macrotrack.reporting.spreadsheets import write_csv
from macrotrack.results import StoredRun
from macrotrack.studies.utilization.published import PUBLISHED
from macrotrack.studies.utilization.scores import scores
from tests.studies.utilization.support import context_on, job, run


@pytest.fixture(scope="module")
def scored(tmp_path_factory):
    folder, result = tmp_path_factory.mktemp("irf"), run("sectoral", context=context_on())
    for name, table in result.tables.items():
        write_csv(table, folder / "tables" / f"{name}.csv")
    runs = {"any name": StoredRun(folder, job("sectoral").config, result.metrics, {})}
    return {score.key: score for score in scores(runs)}


@pytest.mark.parametrize(
    ("prefix", "count", "within"),
    [("fevd.baseline.", 117, 0.35), ("model_moments.baseline.", 28, 0.005)],
)
def test_each_key_of_the_log_gets_its_own_quantity(scored, prefix, count, within):
    """The bounds are what Dynare gives at the same rounded vector."""
    theirs = {key: value for key, value in PUBLISHED.items() if key.startswith(prefix)}
    assert len(theirs) == count
    assert {key: scored[key].ours for key in theirs} == approx(theirs, abs=within)


def test_a_solution_at_the_authors_vector_answers_no_estimate_and_no_other_model(scored):
    for key in ("posterior.baseline.phi.mean", "table4.Y.shopping", "fevd.brs.Y.d", "table2.chi"):
        assert scored[key].ours is None
