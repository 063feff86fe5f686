"""The sequence of steady states and transitions behind a scenario."""

from collections.abc import Sequence

import joblib

from macrotrack import progress
from macrotrack.studies.occupations.equilibrium import paths
from macrotrack.studies.occupations.equilibrium.demand import Shock
from macrotrack.studies.occupations.equilibrium.paths import Economy, Path, Period, Start
from macrotrack.studies.occupations.experiments.effects import aggregate_effects
from macrotrack.studies.occupations.experiments.memory import ResultCache
from macrotrack.studies.occupations.settings import OccupationsSettings

#: Scenarios on one economy share their way to the steady state, and the path with no shock.
BASELINES = ResultCache(size=3)


def solve(
    model: OccupationsSettings,
    expectations: str,
    economy: Economy,
    base: Start,
    shocks: Sequence[Shock],
) -> tuple[dict[str, Path], dict[str, float]]:
    """The paths to the steady state and from it, and the metrics that need more than those."""
    mixing, method = paths.MIXINGS[model.outer], model.steady_method
    key = (joblib.hash((economy, base)), mixing, method)

    def settle() -> Path:
        path = paths.settling_path(economy, base, mixing if method == "foresight" else None)
        return Path(path.periods[-2:], path.gaps)

    def transition(world: Sequence[Shock]) -> tuple[Path, Period]:
        """The path, and its first period under myopia."""
        path = myopic = paths.myopic_path(economy, settling.periods[-1], world)
        if expectations == "foresight":
            path = paths.foresight_path(economy, settling.periods[-1], world, myopic, mixing)
        return path, myopic.periods[0]

    with progress.step("Solving the steady states"):
        before = paths.steady_state(economy, base, economy.no_shock)
        after = paths.steady_state(economy, before, shocks[-1])
        settling = Path([before, before]) if method == "direct" else BASELINES.recall(key, settle)
    with progress.step("Solving the path with no shock"):
        baseline, baseline_myopic = BASELINES.recall(
            (key, expectations, len(shocks)), lambda: transition([economy.no_shock] * len(shocks))
        )
    with progress.step("Solving the path with the shock"):
        shocked, shocked_myopic = transition(shocks)

    solved = {"settling": settling, "shock": shocked, "no_shock": baseline}
    long_run = aggregate_effects(after, before)
    return solved, {
        "gdp_period1_myopic": aggregate_effects(shocked_myopic, baseline_myopic)["real_gdp"],
        "gdp_steady": long_run["real_gdp"],
        "price_level_steady": long_run["price_level"],
        "largest_residual": max(path.largest_residual for path in solved.values()),
        "steady_wage_change": float(settling.wage_changes[-1]),
        "foresight_rounds": len(shocked.gaps),
    }
