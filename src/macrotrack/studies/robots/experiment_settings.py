"""The experiments' settings, and which of the model's each one ignores."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from macrotrack.errors import ConfigError
from macrotrack.settings import ExperimentSettings
from macrotrack.studies.robots.settings import RobotSettings, StaticSettings

Variant = Literal[
    "baseline", "extensive_only", "no_skill", "zero_robot_tax", "from_1988", "first_best"
]
Rate = Annotated[float, Field(ge=-0.3, le=2)]


#: A temporary tax has to end this long before the horizon, for the economy to settle.
SETTLING_YEARS = 50


class OptimalTaxSettings(ExperimentSettings):
    redirects: ClassVar[Mapping[str, str]] = {
        "period_years": "Use model.period_years.",
        "horizon": "Use model.planner_horizon.",
    }

    variant: Variant = Field("baseline", description="Which of the planner's problems to solve")
    start_year: Literal[2018, 1988] = Field(2018, description="Year the planner takes over")
    sigma_scale: float = Field(
        1.0, gt=0, le=100, description="Multiplies sigma, in the planner's problem only"
    )

    @property
    def first_year(self) -> int:
        return 1988 if self.variant == "from_1988" else self.start_year

    def unread(self) -> Mapping[str, str]:
        if self.variant == "from_1988":
            return {"start_year": "the variant from_1988 always starts in 1988"}
        if self.variant == "no_skill":
            return {"sigma_scale": "nobody chooses an occupation in the variant no_skill"}
        return {}

    def unread_in(self, model: RobotSettings) -> Mapping[str, str]:
        return {"reform_gamma_change": "the planner inherits the economy before the reform"}

    def check(self, model: RobotSettings) -> None:
        if model.planner_horizon % model.period_years:
            raise ConfigError(
                f"model.planner_horizon={model.planner_horizon} is not a whole number of periods "
                f"of model.period_years={model.period_years}."
            )


class StatusQuoSettings(ExperimentSettings):
    def unread_in(self, model: RobotSettings) -> Mapping[str, str]:
        return dict.fromkeys(("planner_horizon", "period_years"), "only optimal_tax reads it")


class RobotTaxSettings(StatusQuoSettings):
    redirects: ClassVar[Mapping[str, str]] = {"tau": "Use experiment.rate."}

    rate: Rate = Field(0.05, description="Tax on the cost of a robot; 0.05 is 5 percent")
    years: int | None = Field(30, ge=1, description="How long that rate lasts; null is for ever")
    path: tuple[Rate, ...] = Field(
        (), max_length=500, description="Successive rates, then zero, in place of rate and years"
    )
    step_years: int = Field(10, ge=1, description="How long each rate of the path lasts")
    start_year: int = Field(
        2018, ge=1988, le=2060, description="Year the tax is announced, unexpectedly, and starts"
    )
    sweep: tuple[Rate, ...] = Field(
        (), max_length=40, description="More flat rates, to draw who gains and who loses at each"
    )

    def unread(self) -> Mapping[str, str]:
        if self.path:
            return dict.fromkeys(("rate", "years", "sweep"), "experiment.path gives the rates")
        return {"step_years": "it is read only with a list of rates in experiment.path"}

    def check(self, model: RobotSettings) -> None:
        length = len(self.path) * self.step_years if self.path else self.years or 0
        # The horizon runs from the last surprise of the status quo.
        end = (2018 if self.start_year >= 2018 else 1988) + model.horizon
        if self.start_year + length + SETTLING_YEARS > end:
            raise ConfigError(
                f"The robot tax lasts {length} years from {self.start_year}, and has to end "
                f"{SETTLING_YEARS} years before the horizon, {end}. Shorten it, raise "
                "model.horizon, or make it permanent with experiment.years=null."
            )


class StaticUnreformedSettings(ExperimentSettings):
    def unread_in(self, model: StaticSettings) -> Mapping[str, str]:
        return {"reform_gamma_change": "only reform_2017 reads it"}


class StaticReformSettings(ExperimentSettings):
    def check(self, model: StaticSettings) -> None:
        if model.gamma + model.reform_gamma_change >= 1:
            raise ConfigError("model.gamma plus model.reform_gamma_change must be below 1.")
