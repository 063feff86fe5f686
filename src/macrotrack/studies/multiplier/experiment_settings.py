"""The experiments' settings, and which of the model's each one ignores."""

from collections.abc import Mapping

from pydantic import Field

from macrotrack.errors import ConfigError
from macrotrack.settings import ExperimentSettings
from macrotrack.studies.multiplier.settings import Economy, Households

#: The rate must be seen to stay above its bound for at least this long.
QUARTERS_AFTER_SPELL = 8
_QUARTERS_BEYOND_SHOCK = 32


class SteadyStateOnly(ExperimentSettings):
    def unread_in(self, model: Economy) -> Mapping[str, str]:
        read = {*Households.model_fields, "mpc_calculation", "horizon"}
        why = "experiment=steady_state solves no transition"
        return dict.fromkeys(Economy.model_fields.keys() - read, why)


def _refuse_switches(model: Economy, experiment: str) -> None:
    for switch in ("nominal_bond_targeting", "endogenous_r", "annual_calibration"):
        if getattr(model, switch):
            raise ConfigError(f"experiment={experiment} is incompatible with model.{switch}=true.")


class Recession(ExperimentSettings):
    """``experiment=zlb``: households turn patient, and the rate has a lower bound."""

    shock_size: float = Field(0.004, ge=0, lt=1, description="rise in the discount factor")
    shock_quarters: int = Field(13, ge=1, description="quarters for which it lasts")
    bound_below_normal: float = Field(
        0.0025, gt=0, description="distance of the lower bound from the normal rate, per quarter"
    )
    search_quarters: int | None = Field(
        None,
        ge=1,
        le=300,
        description="quarters within which a spell at the bound is looked for; null: until 32 "
        "after the shock and the deficits end",
    )

    def usual_search(self, model: Economy) -> int:
        """The quarters that a null ``search_quarters`` stands for."""
        deficits = 4 * model.deficit_years if model.deficit_financing else 0
        return max(self.shock_quarters, deficits) + _QUARTERS_BEYOND_SHOCK

    def quarters_searched(self, model: Economy) -> int:
        """Leaves room, before the horizon distorts the path, to see that a spell has ended."""
        longest = model.undistorted_periods - QUARTERS_AFTER_SPELL
        return min(self.search_quarters or self.usual_search(model), longest)

    def check(self, model: Economy) -> None:
        _refuse_switches(model, "zlb")
        if model.calvo_aggregation == "best_fit":
            raise ConfigError(
                "experiment=zlb is nonlinear, and model.calvo_aggregation=best_fit is linear only."
            )
        if model.solution == "linear":
            raise ConfigError("experiment=zlb is incompatible with model.solution=linear.")
        if self.shock_quarters >= model.horizon:
            raise ConfigError("experiment.shock_quarters must be shorter than model.horizon.")


class NormalTimes(ExperimentSettings):
    """``experiment=normal_times``: AR(1) spending under a Taylor rule with inertia."""

    persistence: float = Field(0.85, ge=0, lt=1, description="of the AR(1) spending shock")
    inertia: float = Field(0.8, ge=0, lt=1, description="weight on last quarter's rate")
    inflation_response: float = Field(1.5, ge=0, le=100, description="of the rule")
    output_response: float = Field(0.2, ge=0, le=100, description="of the rule")
    response_weight: float = Field(
        0.2, gt=0, le=1, description="weight on both responses; the article's formula has 0.8"
    )

    def check(self, model: Economy) -> None:
        _refuse_switches(model, "normal_times")

    def unread_in(self, model: Economy) -> Mapping[str, str]:
        why = "experiment=normal_times has its own rule and spending path"
        return dict.fromkeys(["peg_quarters", "zeta_exit", "duration"], why)
