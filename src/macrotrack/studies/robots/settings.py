"""Settings of the two robot models."""

from collections.abc import Mapping
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from macrotrack.settings import Settings

HIGHEST_PREMIUM = 10
MOST_GRID_POINTS = 2001
SHORTEST_PLANNER_HORIZON = 120


class RobotSettings(Settings):
    """The overlapping-generations model, its calibration targets and its horizons."""

    redirects: ClassVar[Mapping[str, str]] = {
        "planner": "Use experiment.variant, experiment.start_year or experiment.sigma_scale.",
        "variant": "Use experiment.variant.",
        "start_year": "Use experiment.start_year.",
        "sigma_scale": "Use experiment.sigma_scale.",
        "tau": "Use experiment=robot_tax experiment.rate.",
        "shares_file": "Use model.occupation_shares_file.",
        "tax_file": "Use model.tax_rates_file.",
        "earnings_file": "Use model.earnings_profile_file.",
    }

    beta: float = Field(0.96, gt=0, lt=1, description="Discount factor, a year")
    nu: float = Field(4 / 3, gt=0, description="Inverse of the Frisch elasticity of hours")
    eps: float = Field(
        50.0, gt=1, description="Elasticity of substitution between robots and routine labour"
    )
    premium_1987: float = Field(
        1.29,
        gt=1,
        le=HIGHEST_PREMIUM,
        description="Non-routine over routine wage in 1987: the target's start",
    )
    premium_2017: float = Field(
        1.49,
        gt=1,
        le=HIGHEST_PREMIUM,
        description="Non-routine over routine wage in 2017: the target's end",
    )
    premium_file: str | None = Field(
        None, min_length=1, description="Your own target: columns year and premium, 1987-2017"
    )
    occupation_shares_file: str | None = Field(
        None,
        min_length=1,
        description="Your own target: columns year and non_routine_share (or employment, as "
        "routine and non_routine), 1987-2017",
    )
    tax_rates_file: str | None = Field(
        None,
        min_length=1,
        description="Your own income tax: columns year, marginal_rate and average_rate (or "
        "progressivity), 1987-2017",
    )
    earnings_profile_file: str | None = Field(
        None, min_length=1, description="Your own hourly earnings: columns age and earnings, 25-64"
    )
    hp_smoothing: float = Field(
        100.0, ge=0, le=1e9, description="Smoothing of the Hodrick-Prescott trends of the data"
    )
    reform_gamma_change: float = Field(
        -0.01, ge=-0.3, le=0.5, description="Unexpected, lasting change in progressivity in 2018"
    )
    horizon: int = Field(150, ge=110, le=600, description="Years of a status-quo transition")
    planner_horizon: int = Field(
        200, ge=SHORTEST_PLANNER_HORIZON, le=600, description="Years of the planner's plan"
    )
    period_years: Literal[1, 2, 4, 5, 10, 20] = Field(
        10, description="Years in one of the planner's periods; shorter ones give a higher tax"
    )
    calibrate: bool = Field(
        True, description="Fit phi_0, g_phi and sigma to the premium and the occupation shares"
    )
    phi_0: float = Field(0.471, gt=0, description="Cost of a robot in 1988, if not calibrated")
    g_phi: float = Field(
        0.004827, gt=0, le=0.2, description="Yearly fall in that cost, if not calibrated"
    )
    sigma: float = Field(
        5.402, gt=0, description="Dispersion of the cost of acquiring skills, if not calibrated"
    )

    def unread(self) -> Mapping[str, str]:
        unread: dict[str, str] = {}
        if self.calibrate:
            unread |= dict.fromkeys(
                ("phi_0", "g_phi", "sigma"), "it is calibrated unless model.calibrate=false"
            )
        if self.premium_file:
            unread |= dict.fromkeys(
                ("premium_1987", "premium_2017"), "model.premium_file replaces it"
            )
        return unread


class StaticSettings(Settings):
    """The one-period model, and the grid of robot costs on which it is solved."""

    redirects: ClassVar[Mapping[str, str]] = {"A": "Use model.a."}

    a: float = Field(1.0, gt=0, description="Total factor productivity")
    alpha: float = Field(0.53, gt=0, lt=1, description="Share of output paid to non-routine work")
    pi_r: float = Field(0.55, gt=0, lt=1, description="Share of routine workers")
    nu: float = Field(4 / 3, gt=0, description="Inverse of the Frisch elasticity of hours")
    zeta: float = Field(10.63, gt=0, description="Weight of hours in utility")
    gamma: float = Field(0.181, gt=-1, lt=1, description="Progressivity of the status-quo tax")
    chi: float = Field(0.233, ge=0, description="Weight of public consumption in utility")
    reform_gamma_change: float = Field(
        -0.01, gt=-1, lt=1, description="Change in progressivity in the reform"
    )
    phi: float = Field(0.3, gt=0, description="Robot cost at which the metrics are reported")
    phi_max: float = Field(0.45, gt=0, description="Highest robot cost of the grid")
    phi_min: float = Field(0.02, gt=0, description="Lowest robot cost of the grid")
    phi_step: float = Field(0.005, gt=0, description="Step of the grid")

    @model_validator(mode="after")
    def _check_grid(self) -> Self:
        if self.phi_min >= self.phi_max:
            raise ValueError(f"phi_min={self.phi_min} must be below phi_max={self.phi_max}")
        if (self.phi_max - self.phi_min) / self.phi_step >= MOST_GRID_POINTS:
            raise ValueError(f"the grid has more than {MOST_GRID_POINTS} points; raise phi_step")
        return self
