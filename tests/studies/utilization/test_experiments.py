import numpy as np
import pandas as pd
import pytest
import yaml

from macrotrack.errors import ConfigError, DataError
from macrotrack.studies.utilization.experiments.sample import open_posterior, us_levels
from tests.studies.utilization.support import MODELS, context_on, job, run, stand_in

LIKELIHOOD = "experiment=likelihood"


@pytest.mark.parametrize(
    ("variant", "estimated", "shocks", "observed"),
    [
        ("baseline", 29, 9, 7),
        ("perfect_mobility", 28, 9, 7),
        ("common_markup", 27, 8, 7),
        ("no_fixed_cost", 28, 9, 7),
        ("no_vcu", 27, 9, 7),
        ("no_sds", 25, 7, 7),
        ("no_sds_no_util", 25, 7, 5),
        ("brs", 12, 5, 4),
        ("brs_util", 12, 5, 5),
    ],
)
def test_each_estimation_has_the_papers_size_and_a_sound_start(
    variant, estimated, shocks, observed
):
    model = job(MODELS[variant]).model
    posterior = open_posterior(model, model.start, context_on())
    problem = posterior.problem
    sizes = len(problem.names), len(problem.system.shocks), len(problem.observed)
    assert (model.variant, *sizes) == (variant, estimated, shocks, observed)
    assert np.isfinite(posterior.evaluate(problem.start).log_posterior[0])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sectoral model.params.ph=0.5", "model.params.ph is not a free parameter.*phi"),
        ("sectoral model.params.delta=0.02", "delta is not a free parameter"),
        ("sectoral_perfect_mobility model.params.epsilon=1", "epsilon is not a free parameter"),
        ("sectoral_no_fixed_cost model.params.fixed_share=0.1", "not a free parameter"),
        ("sectoral model.params.phi=1", "above 0 and below 1"),
        ("sectoral model.params.sd_d=-0.1", "0 or more"),
        ("sectoral model.params.rho_d=1.2", "between -1 and 1"),
        ("brs model.point=mode_C", "no model.point=mode_C.*published_mode"),
        ("sectoral model.start=mode_C", "would have no effect"),
        ("sectoral model.deflator=with_residential", "irf reads no data"),
        ("sectoral experiment=estimate model.point=mode_C", "begins at model.start"),
        ("sectoral experiment=estimate experiment.sampler=smc model.start=mode_C", "the prior"),
        ("sectoral experiment=likelihood model.true_params.phi=0.5", "model.artificial=true"),
        ("sectoral experiment=likelihood model.last_quarter=2019-12", "not a quarter such as"),
        ("sectoral experiment=likelihood model.last_quarter=1965Q1", "at least 40 quarters"),
        ("sectoral_artificial experiment=likelihood model.data=x.csv", "Keep one"),
        ("sectoral experiment=likelihood model.first_period=2015", "at least 40 quarters"),
        ("sectoral experiment=likelihood model.vintage=2020-01-31", "needs a recipe"),
        ("sectoral_artificial experiment=data_moments", "US series"),
    ],
)
def test_bad_settings_are_refused_before_a_run(line, message):
    with pytest.raises(ConfigError, match=message):
        job(*line.split())


def test_only_a_users_data_are_suspected_of_wrong_units(tmp_path):
    own = run("sectoral_no_sds", LIKELIHOOD)
    own.tables["observables"].to_csv(tmp_path / "same.csv", index=False)
    theirs = run("sectoral_no_sds", LIKELIHOOD, f"model.data='{tmp_path / 'same.csv'}'")
    assert not own.warnings
    assert any("The scale of NC" in warning for warning in theirs.warnings)


def test_a_sample_beyond_the_data_names_the_first_missing_quarter():
    with pytest.raises(DataError, match="no positive value for 2020Q1"):
        run("brs", LIKELIHOOD, "model.last_quarter=2021Q4")


def test_only_comparable_likelihoods_share_a_sample_id():
    def sample(model, *overrides):
        return run(model, LIKELIHOOD, *overrides).metrics["sample_id"]

    assert sample("sectoral") == sample("sectoral_no_vcu")
    others = [sample(name) for name in ("sectoral", "sectoral_no_sds_no_util", "brs", "brs_util")]
    others += [sample("brs", "model.filter_start=stationary")]
    others += [sample("brs", "model.last_quarter=2019Q4")]
    assert len(set(others)) == len(others)


class TestOwnDeflator:
    @pytest.fixture
    def deflator(self):
        series = stand_in()["series"]
        dates = pd.PeriodIndex(series["quarter"], freq="Q").to_timestamp()
        values = 50 * series["deflator_with_residential"]
        return pd.DataFrame({"observation_date": dates, "INVDEF": values})

    def likelihood(self, path):
        return run("brs", LIKELIHOOD, f"model.deflator_file='{path}'").metrics["log_likelihood"]

    @pytest.mark.parametrize(
        "form", [{}, {"sep": ";", "decimal": ",", "encoding": "utf-16", "date_format": "%d.%m.%Y"}]
    )
    def test_its_base_year_and_form_do_not_matter(self, deflator, tmp_path, form):
        deflator.to_csv(tmp_path / "INVDEF.csv", index=False, **form)
        expected = run("brs", LIKELIHOOD).metrics["log_likelihood"]
        assert self.likelihood(tmp_path / "INVDEF.csv") == pytest.approx(expected, abs=1e-6)

    def test_it_moves_investment_and_its_price_alone(self, deflator, tmp_path):
        deflator.assign(INVDEF=1.0).to_csv(tmp_path / "flat.csv", index=False)
        own = f"model.deflator_file='{tmp_path / 'flat.csv'}'"
        found = run("brs", "experiment=data_moments", own).tables["observables"]
        usual = stand_in()["observables"]
        expected = usual.assign(I=usual["I"] + usual["pI"], pI=0.0)
        pd.testing.assert_frame_equal(found, expected, atol=1e-12)

    def test_one_that_stops_early_is_refused(self, deflator, tmp_path):
        deflator.head(200).to_csv(tmp_path / "short.csv", index=False)
        with pytest.raises(DataError, match=r"short\.csv: INVDEF has no positive value for 2014Q1"):
            self.likelihood(tmp_path / "short.csv")


def test_artificial_data_follow_the_seed_and_the_true_parameters_only():
    def sample(*overrides, seed=0):
        context = context_on(seed=seed)
        result = run("sectoral_artificial", LIKELIHOOD, *overrides, context=context)
        assert "SIMULATED" in context.simulation
        assert result.tables["sample"].loc[0, ["periods", "missing"]].tolist() == [223, 0]
        return result.metrics["sample_id"]

    usual = sample()
    assert usual == sample("model.params.rho_z=0.5")
    assert usual not in (sample(seed=1), sample("model.true_params.rho_z=0.5"))


def test_the_mode_recovers_the_parameters_behind_artificial_data():
    result = run("sectoral_artificial", "experiment=mode")
    found = result.tables["mode"].set_index("parameter")
    truth = result.tables["truth"].set_index("parameter")["value"]
    for name in ("phi", "habit", "rho_z", "rho_d", "sd_z", "sd_di"):
        assert abs(found.loc[name, "value"] - truth[name]) < 3.5 * found.loc[name, "standard_error"]
        assert found.loc[name, "standard_error"] < 0.15 * truth[name]


@pytest.mark.real_data
class TestOnTheUsData:
    def test_the_published_mode_is_reached_and_called_local(self, real_tables):
        result = run("sectoral", "experiment=mode", context=context_on(real_tables))
        assert result.metrics["log_posterior.start"] == pytest.approx(4670.35, abs=0.01)
        assert result.metrics["log_posterior"] == pytest.approx(4675.4, abs=0.1)
        assert set(result.tables["start"]["origin"]) == {"published_mode of baseline"}
        assert any("4749.9 at mode_C" in warning for warning in result.warnings)

    def test_the_two_sector_posterior_is_that_of_a_separate_program(self, real_tables):
        overrides = "experiment=estimate", "experiment.draws=2000"
        result = run("brs", *overrides, context=context_on(real_tables))
        assert result.metrics["log_marginal_likelihood"] == pytest.approx(2972.4, abs=2)
        assert result.metrics["posterior.phi.mean"] == pytest.approx(0.172, abs=0.062)
        assert result.headline[0].published == pytest.approx(2916.86, abs=0.01)
        assert result.metrics["one_region"] == 1
        (warning,) = result.warnings
        assert "higher_region" in warning
        assert any("two chains sat in different places" in note for note in result.notes)


def test_a_recipe_of_levels_gives_the_likelihood_of_the_studys_own_growth_rates(tmp_path):
    levels = us_levels(job("brs").model, context_on()).table
    levels.to_csv(tmp_path / "levels.csv", index_label="date")
    own = run("brs", LIKELIHOOD, "model.first_period=1984")
    names = own.tables["observables"].columns[1:]
    recipe = {
        "frequency": "quarter",
        "series": {name: {"file": "levels.csv", "column": name} for name in names},
        "observables": {name: f"demean(diff(log({name})))" for name in names},
    }
    (tmp_path / "us.yaml").write_text(yaml.safe_dump(recipe))
    theirs = run("brs", LIKELIHOOD, "model.first_period=1984", f"model.data='{tmp_path}/us.yaml'")
    assert own.tables["observables"]["period"].iloc[0] == "1984Q1"
    assert theirs.metrics["log_likelihood"] == pytest.approx(own.metrics["log_likelihood"])
