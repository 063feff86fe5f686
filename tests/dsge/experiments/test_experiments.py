import numpy as np
import pandas as pd
import pytest
import xarray as xr
from arviz_base import extract
from numpy.testing import assert_allclose

from macrotrack.dsge import figures
from macrotrack.dsge.language.source import UnsupportedError
from macrotrack.experiment import Context
from macrotrack.inference.estimate import FLAG
from tests.conftest import ROOT
from tests.dsge.helpers import ar1, run

EXAMPLE = ROOT / "examples" / "dynare" / "nk.mod"
TRUE = {
    "sigma": 1.5,
    "kappa": 0.15,
    "phi_pi": 1.7,
    "rho_rate": 0.7,
    "rho_demand": 0.8,
    "stderr_e_cost": 0.15,
}


def test_irf_has_all_variables_and_shocks_whatever_the_command_says(mod):
    text = ar1(
        "var z; varexo idle;\nmodel; z = exp(y); end;",
        "stoch_simul(order=3, irf=5, relative_irf) z;",
    )
    result = run("irf", mod(text))
    table = result.tables["irf"]
    assert list(table.columns) == ["shock", "variable", "period", "value"]
    assert list(table["period"]) == [*range(1, 41)] * 4
    assert_allclose(
        table.query("shock == 'e' and variable == 'y'")["value"], 2 * 0.5 ** np.arange(40)
    )
    assert "order=3. These are the first-order responses" in result.notes[0]
    relative = run("file", mod(text)).tables["irf"].query("shock == 'e'")["value"]
    assert_allclose(relative, np.expm1(0.01 * 0.5 ** np.arange(5)), rtol=1e-7)


def test_file_honours_the_options_and_keeps_them_in_force(mod):
    commands = "steady; check;\nstoch_simul(irf=3, relative_irf, irf_shocks=(e));\nrho = 0.1;\nstoch_simul;"
    tables = run("file", mod(ar1(command=commands))).tables
    assert_allclose(tables["irf"]["value"], [100, 50, 25])
    assert_allclose(tables["irf_2"]["value"], [100, 10, 1])
    assert list(tables["decision_rules"]["term"]) == ["constant", "y(-1)", "e"]


def test_file_with_only_a_steady_state(mod):
    assert run("file", mod(ar1(command="steady;").replace("+ e", "+ 1 + e"))).metrics == {
        "steady_state.y": 2
    }
    with pytest.raises(UnsupportedError, match="line 7: forecast"):
        run("file", mod(ar1(command="steady;\nforecast;")))


def test_estimates_stay_in_force_for_later_commands(mod):
    mod("y = [1 2 1 0 -1 -2 0 1];", "d.m")
    commands = "varobs y; estimated_params; rho, 0.1, 0, 0.99; end;\nestimation(datafile=d);\n"
    result = run("file", mod(ar1(command=commands + "shock_decomposition y;\nstoch_simul;")))
    assert result.metrics["largest_stable_root"] == pytest.approx(result.metrics["mode.rho"])
    assert_allclose(
        result.tables["smoothed_variables"]["value"], [1, 2, 1, 0, -1, -2, 0, 1], atol=1e-12
    )


def test_the_smoother_at_the_calibration(mod):
    mod("y = [1 2 1];", "d.m")
    result = run("file", mod(ar1(command="varobs y;\ncalib_smoother(datafile=d);")))
    assert_allclose(result.tables["smoothed_shocks"]["value"], [0.75, 1.5, 0], atol=1e-12)


@pytest.fixture(scope="module")
def example():
    return run("file", EXAMPLE)


def test_the_example_data_are_its_own_simulation(example):
    stored = pd.read_csv(EXAMPLE.with_name("nk_simulated.csv"))
    assert_allclose(example.tables["simulation"][stored.columns], stored, rtol=1e-5)


def test_the_example_is_labelled_as_simulated():
    context = Context()
    run("likelihood", EXAMPLE, context)
    assert context.simulation == "Simulated data (nk_simulated.csv)"


def test_a_file_in_the_older_style_of_estimated_models(mod):
    mod("y = [1 2 1 0 -1 -2 0 1]';", "d.m")
    file = mod(
        "var y; varexo e; parameters half mean_y unused;\nrho=.9995;\nhalf= 0.2;\n"
        "model(linear);\n#rho=2*half;\n\ty = rho*(y(-1)) + (1-rho)*mean_y + e ;\nend; \n"
        "shocks;\nvar e;\nstderr 0.5;\nend;\nestimated_params;\n"
        "stderr e,0.4618,0.01,3,INV_GAMMA_PDF,0.1,2;\nhalf,.3 ,.01,.49,BETA_PDF,0.3,0.1;//20;\n"
        "mean_y,0.7,-10.0,10.0,NORMAL_PDF,0.0,2.0;\nend;\nvarobs y;\n"
        "estimation(optim=('MaxIter',200),datafile=d,mode_compute=0,first_obs=1, presample=4,"
        "lik_init=2,prefilter=0,mh_replic=0,mh_jscale=0.20, nograph, nodiagnostic, tex);\n"
        "write_latex_prior_table;\nshock_decomposition y;\n"
    )
    errors = (np.array([-1, -2, 0, 1]) - 0.6 * np.array([0, -1, -2, 0]) - 0.28) / 0.4618
    expected = -(errors @ errors) / 2 - 4 * np.log(0.4618 * np.sqrt(2 * np.pi))
    assert run("file", file).metrics["log_likelihood"] == pytest.approx(expected)
    assert_allclose(run("irf", file).tables["irf"]["value"][:2], [0.4618, 0.4618 * 0.6])
    responses = run("irf", mod(file.read_text().replace("mode_compute=0,", "")))
    assert_allclose(responses.tables["irf"]["value"][:2], [0.5, 0.2])
    assert "does not calibrate mean_y" in responses.warnings[0]


def test_the_example_recovers_its_parameters(example):
    metrics = example.metrics
    assert metrics["posterior.kappa.mean"] == metrics["posterior.kappa.mean_2"]
    assert example.tables["sample"].equals(example.tables["sample_2"])
    for name, value in TRUE.items():
        assert metrics[f"posterior.{name}.mean"] == pytest.approx(
            value, abs=3 * metrics[f"posterior.{name}.sd"]
        )
    assert (example.flag, metrics["converged"]) == (None, 1)
    assert metrics["log_marginal_likelihood"] == pytest.approx(
        metrics["log_marginal_likelihood.laplace"], abs=0.5
    )


@pytest.fixture(scope="module")
def short():
    return run(
        "estimate", EXAMPLE, experiment={"draws": 200, "starts": 1}, defines={"smoothing": False}
    )


def test_short_chains_are_flagged_and_their_draws_open_in_arviz(short, tmp_path):
    assert (short.flag, short.metrics["converged"]) == (FLAG, 0)
    assert not short.tables["posterior"]["converged"].any()
    (tmp_path / "draws.nc").write_bytes(short.files["draws.nc"])
    with xr.open_datatree(tmp_path / "draws.nc") as tree:
        kappa = extract(tree, var_names="kappa").to_numpy()
        assert tree["posterior"].attrs["converged"] == "no"
    assert kappa.shape == (4 * 140,)
    assert kappa.mean() == pytest.approx(short.metrics["posterior.kappa.mean"])
    bands = short.tables["irf"]
    assert ((bands["lower"] <= bands["median"]) & (bands["median"] <= bands["upper"])).all()
    assert len(short.figures) == 6
    # The tutorials' runs lay them out and save them.
    assert all(figure.axes for figure in short.figures.values())


def test_both_samplers_agree_on_the_example(example):
    result = run("estimate", EXAMPLE, experiment={"sampler": "smc", "chains": 2, "moves": 10})
    theirs = example.metrics["log_marginal_likelihood.harmonic_mean"]
    assert result.metrics["log_marginal_likelihood"] == pytest.approx(theirs, abs=1)


def test_an_estimation_draws_no_figure_until_it_is_asked_for(mod, monkeypatch):
    drawn = []
    monkeypatch.setattr(figures, "decomposition", lambda *given: drawn.append(given))
    mod("y = [1 2 1 0 -1 -2 0 1];", "d.m")
    commands = "varobs y; calib_smoother(datafile=d); calib_smoother(filtered_vars);"
    result = run("file", mod(ar1(command=commands)))
    assert (len(result.figures), len(drawn)) == (6, 0)
    result.figures["historical_decomposition_2"]
    assert len(drawn) == 1


def test_each_table_of_responses_is_declared_as_a_curve(mod):
    file = mod(ar1(command="stoch_simul(irf=3);\nstoch_simul(irf=0);\nstoch_simul(irf=2);"))
    assert [curve.table for curve in run("irf", file).curves] == ["irf"]
    result = run("file", file)
    assert [len(result.tables[curve.table]) for curve in result.curves] == [3, 2]


def test_posterior_densities_are_the_first_curve_and_have_the_mean_of_the_draws(short):
    assert [curve.table for curve in short.curves] == ["densities", "irf"]
    for name, rows in short.tables["densities"].groupby("parameter"):
        width = rows["value"].diff().mean()
        assert rows["density"].sum() * width == pytest.approx(1)
        mean = (rows["value"] * rows["density"]).sum() * width
        assert mean == pytest.approx(short.metrics[f"posterior.{name}.mean"], abs=width / 2)


def test_bands_are_quantiles_of_the_responses_over_the_draws(mod, tmp_path):
    mod("y = [1 2 1 0 -1 -2 0 1];", "d.m")
    priors = "varobs y; estimated_params; rho, beta_pdf, 0.5, 0.2; end;\nestimation(datafile=d);"
    sizes = {"draws": 100, "burn_in": 0, "chains": 1, "starts": 1, "periods": 4}
    result = run("estimate", mod(ar1(command=priors)), experiment=sizes)
    (tmp_path / "draws.nc").write_bytes(result.files["draws.nc"])
    with xr.open_datatree(tmp_path / "draws.nc") as tree:
        responses = 2 * tree["posterior"]["rho"].to_numpy().T ** np.arange(4)
    assert_allclose(
        result.tables["irf"][["lower", "median", "upper"]].T,
        np.quantile(responses, [0.05, 0.5, 0.95], axis=0),
        rtol=1e-12,
    )


def test_an_option_set_in_matlab_means_what_it_does_in_the_command(mod):
    mod("y = [1 2 1 0 -1 -2 0 1];", "d.m")
    start = "varobs y; estimated_params; rho, 0.1, 0, 0.99; end;\noptions_.mode_compute = 0;\n"
    result = run("file", mod(ar1(command=start + "estimation(datafile=d);\nstoch_simul;")))
    assert result.metrics["largest_stable_root"] == pytest.approx(0.1)


def test_the_order_is_that_of_the_command_itself(mod):
    notes = run("irf", mod(ar1("options_.order = 1;", "stoch_simul;"))).notes
    assert "no order, which means 2" in notes[0]


def test_a_simulated_table_serves_as_data(example, tmp_path):
    example.tables["simulation"].to_csv(tmp_path / "simulation.csv", index=False)
    own, stored = (
        run("likelihood", EXAMPLE, data=data).metrics["log_likelihood"]
        for data in (str(tmp_path / "simulation.csv"), None)
    )
    assert own == pytest.approx(stored, abs=1e-3)
