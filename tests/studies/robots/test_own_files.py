import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from macrotrack.errors import DataError
from macrotrack.studies.robots import own_files
from macrotrack.studies.robots.demography import efficiency_by_age
from macrotrack.studies.robots.own_files import WORKING_AGES, YEARS
from macrotrack.studies.robots.planner.environment import environment
from macrotrack.studies.robots.settings import RobotSettings
from macrotrack.studies.robots.status_quo.history import history
from macrotrack.studies.robots.targets import Targets, target_table
from tests.studies.robots.economies import calibration_of, context_of, run

FIXED = {"calibrate": False}
SHARES = np.linspace(0.4, 0.55, len(YEARS))


def written(folder, name="mine.csv", **columns):
    pd.DataFrame(columns).to_csv(folder / name, index=False)
    return folder / name


def test_files_that_hold_the_built_in_series_give_the_built_in_result(stand_in, tmp_path):
    targets = Targets.from_table(target_table(RobotSettings(), context_of(stand_in)))
    share, gamma = np.array(targets.non_routine_share), np.array(targets.progressivity)
    files = {
        "occupation_shares_file": written(
            tmp_path, "jobs.csv", year=YEARS, routine=80 * (1 - share), non_routine=80 * share
        ),
        "tax_rates_file": written(
            tmp_path, "tax.csv", year=YEARS, marginal_rate=0.2 + 0.8 * gamma, average_rate=0.2
        ),
        "earnings_profile_file": written(
            tmp_path, "ages.csv", age=WORKING_AGES, earnings=30 * efficiency_by_age()
        ),
    }
    context = context_of(stand_in, "real")
    own = run("optimal_tax", context, FIXED | {key: str(file) for key, file in files.items()})
    assert own.metrics == approx(run("optimal_tax", context_of(stand_in), FIXED).metrics, abs=1e-7)
    assert context.standing == "user"
    inputs = {item.name for item in context.inputs.values()}
    assert inputs == {"fiscal", "jobs.csv", "tax.csv", "ages.csv"}
    for file in files.values():
        assert any(f"your own, from {file.name}" in note for note in own.notes)


def test_shares_and_rates_are_taken_as_given_and_labelled(stand_in, tmp_path):
    gamma = 0.2 + 0.01 * (-1) ** np.arange(len(YEARS))
    file = str(written(tmp_path, year=YEARS, non_routine_share=SHARES, progressivity=gamma))
    model = FIXED | {"occupation_shares_file": file, "tax_rates_file": file}
    result = run("status_quo", context_of(stand_in), model)
    paths, targets = result.tables["paths"], result.tables["targets"].set_index("series")
    assert_allclose(paths["gamma"][: len(YEARS)], gamma)
    assert paths["worker_share"][0] == SHARES[0]
    assert_allclose(targets.loc["non_routine_share", "target"], SHARES)
    assert set(targets.index[targets["origin"] == "user"]) == {"non_routine_share", "progressivity"}
    _, shares_panel = result.figures["fit"].axes
    assert shares_panel.get_legend_handles_labels()[1] == ["Your series", "Model"]
    assert "US" not in result.summary


def test_a_profile_reaches_the_steady_states_the_transition_and_the_planner(stand_in, tmp_path):
    earnings = np.linspace(10, 30, len(WORKING_AGES))
    file = written(tmp_path, age=WORKING_AGES, earnings=earnings)
    calibration = calibration_of(stand_in, **FIXED, earnings_profile_file=str(file))
    transition, economy = calibration.transition, calibration.economy
    path = history(transition, None)
    assert path.walras_residual < 1e-9
    assert path.by_year["interest"].iloc[-1] == approx(
        transition.equilibrium.final.interest, abs=1e-3
    )
    assert_allclose(environment(calibration, 2018, 1).efficiency, earnings / 20)

    # The first-order condition for hours of those who enter in 1988, at the file's efficiency.
    markets, cohort, years = transition.markets, 59, slice(40)
    households, gamma = markets.households, markets.prices.progressivity[years]
    hours, consumption = (
        households.hours[:, cohort, years],
        households.consumption[:, cohort, years],
    )
    pay = markets.wages[:, years] * earnings / 20 * hours
    disposable = markets.tax_level[years] * pay ** (1 - gamma)
    assert_allclose(
        economy.zeta * consumption * hours ** (1 + economy.nu), (1 - gamma) * disposable
    )


def test_tax_rates_that_end_in_2016_hold_for_another_year(tmp_path):
    marginal = np.linspace(0.3, 0.4, 30)
    gamma, notes = own_files.read_tax_rates(
        written(tmp_path, Year=YEARS[:-1], Marginal=marginal, Average=0.2)
    )
    assert_allclose(gamma[[0, -2, -1]], [0.125, 0.25, 0.25])
    assert "nothing for 2017" in notes[-1]


@pytest.mark.parametrize(
    ("reader", "columns", "message"),
    [
        ("occupation_shares", {"year": YEARS, "share": 100 * SHARES}, "1987 is 40.*percentage"),
        ("occupation_shares", {"year": YEARS[3:], "share": 0.5}, "for 1987, 1988, 1989"),
        ("occupation_shares", {"year": YEARS, "routine": 5}, "headed routine and non_routine"),
        ("occupation_shares", {"year": YEARS, "routine": 0, "non_routine": 5}, "routine of 1987"),
        ("tax_rates", {"year": YEARS, "marginal": 30, "average": 18}, "marginal_rate.*percentage"),
        ("tax_rates", {"year": YEARS, "marginal": 0.3}, "marginal_rate and average_rate"),
        ("tax_rates", {"year": YEARS[:-2], "gamma": 0.1}, "no progressivity for 2016"),
        ("tax_rates", {"year": YEARS, "gamma": 12}, "progressivity of 1987 is 12"),
        ("earnings_profile", {"age": range(25, 61), "earnings": 1}, "no earnings for age 61"),
        (
            "earnings_profile",
            {"age": WORKING_AGES, "earnings": range(40)},
            "age 25 is 0.*logarithm",
        ),
        ("earnings_profile", {"age": WORKING_AGES, "earnings": range(1, 41)}, "same unit"),
        ("earnings_profile", {"age": WORKING_AGES, "pay": 1}, "earnings or log_earnings"),
        ("earnings_profile", {"age": WORKING_AGES, "log_earnings": 4e4}, "For levels"),
        ("earnings_profile", {"age": [25, *WORKING_AGES], "earnings": 1}, "duplicates"),
    ],
)
def test_a_bad_file_names_the_cause(tmp_path, reader, columns, message):
    with pytest.raises(DataError, match=rf"mine\.csv.*{message}"):
        getattr(own_files, f"read_{reader}")(written(tmp_path, **columns))


@pytest.mark.parametrize("mean", [12, 30, 45_000, 5e6])
def test_log_earnings_are_read_under_their_own_heading_and_refused_as_levels(tmp_path, mean):
    levels = mean * efficiency_by_age()
    for column in ({"earnings": levels}, {"log_earnings": np.log(levels)}):
        file = written(tmp_path, age=WORKING_AGES, **column)
        assert_allclose(own_files.read_earnings_profile(file)[0], efficiency_by_age())
    with pytest.raises(DataError, match=r"as logarithms would.*log_earnings"):
        own_files.read_earnings_profile(written(tmp_path, age=WORKING_AGES, wage=np.log(levels)))


def test_a_series_given_both_ways_says_which_is_used(tmp_path):
    file = written(tmp_path, year=YEARS, marginal_rate=0.3, average_rate=0.2, progressivity=0.25)
    gamma, notes = own_files.read_tax_rates(file)
    assert gamma == approx(0.25)
    assert "progressivity is used, and not marginal_rate or average_rate" in notes[-1]
