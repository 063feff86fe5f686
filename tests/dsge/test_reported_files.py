"""Small files that once went wrong, with Dynare's answers."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

from macrotrack.errors import SolverError
from tests.dsge.helpers import ar1, run

ESTIMATED = """varobs y; estimated_params; rho, beta_pdf, 0.6, 0.1; end;
{report}
estimation(datafile=data, mode_compute=0, mh_replic=0);"""
NEGATIVE = """var balance pct; varexo news; parameters usual; usual = -2;
model; balance = 0.4*usual + 0.6*balance(-1) + news; pct = log(balance) - log({base}); end;
{steady}; balance = usual; pct = 0; end;
shocks; var news; stderr 0.1; end;"""


@pytest.mark.parametrize("report", ["identification(ar=3);", "dynare_sensitivity;"])
def test_a_report_before_an_estimation_leaves_the_likelihood_alone(mod, report):
    mod("y = [1 2 1 0 -1 -2 0 1];", "data.m")
    plain = run("likelihood", mod(ar1(command=ESTIMATED.format(report=""))))
    result = run("likelihood", mod(ar1(command=ESTIMATED.format(report=report))))
    assert result.metrics == plain.metrics
    assert report.startswith(result.tables["skipped"]["statement"][0])


def test_a_folder_in_command_form_is_no_call(mod):
    result = run("irf", mod(ar1("addpath tools/dynare/5.3/matlab")))
    assert_allclose(result.tables["irf"]["value"][:2], [2, 1])


def test_checks_that_hold_and_changes_of_folder_are_not_listed_as_skipped(mod):
    result = run("irf", mod(ar1("assert(rho < 1);\ncd .\naddpath tools\nassert(rand < 1);")))
    assert list(result.tables["skipped"]["statement"]) == ["assert(rand < 1)"]


@pytest.mark.parametrize("steady", ["initval", "steady_state_model"])
def test_logarithms_of_negative_levels_may_cancel(mod, steady):
    irf = run("irf", mod(NEGATIVE.format(base="usual", steady=steady))).tables["irf"]
    assert_allclose(irf.query("variable == 'pct'")["value"][:3], [-0.05, -0.03, -0.018])
    with pytest.raises(SolverError, match="logarithm or power of a negative number"):
        run("irf", mod(NEGATIVE.format(base="2", steady=steady)))


def test_a_model_that_is_declared_linear_but_is_not_is_warned_of(mod):
    text = "var y z; varexo e; model(linear); y = e; z = y*y(-1) + y; end; stoch_simul(order=1);"
    assert "declared linear, but equation 2" in run("file", mod(text)).warnings[0]


def test_many_autocorrelations_print_nothing(mod):
    with warnings.catch_warnings(action="error"):
        moments = run("file", mod(ar1(command="stoch_simul(irf=0, ar=110);"))).tables["moments"]
    assert_allclose(moments.iloc[0, 3:].to_numpy(float), 0.5 ** np.arange(1, 111))
