"""The experiments' settings, and which of the model's each one ignores."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import Field, model_validator

from macrotrack.errors import ConfigError
from macrotrack.settings import ExperimentSettings
from macrotrack.studies.occupations.settings import (
    DANISH_IMPORT_PRICES,
    SIMULATED,
    OccupationsSettings,
)

_TRUTH = ("preset", "theta", "f1", "f2", "u1", "u2", "g0", "gs", "go")
_GENERATOR = ("workers", "miscoded_share", "missing_share", "gap_share")
_TYPES = ("type_prior", "em_iterations")
_ESTIMATION = (
    *_GENERATOR, *_TYPES, "education", "fix_spurious", "burn_in_years", "first_year", "last_year",
    "trim", "min_cell_rows", "task_dimensions", "human_capital", "cost_constant",
    "transition_model", "min_moves", "replications", "threads", "smooth_ages",
)  # fmt: skip
_EQUILIBRIUM = (
    "supply", "sigma_t", "base_year", "import_prices", "labor_shares", "smooth_ages",
    "price_update", "steady", "outer",
)  # fmt: skip


def _unread_given_panel(model: OccupationsSettings) -> dict[str, str]:
    unread: dict[str, str] = {}
    if model.panel != SIMULATED:
        unread |= dict.fromkeys((*_TRUTH, *_GENERATOR), "it is read with model.panel=simulated")
    if not model.own_panel:
        unread["min_group_size"] = "it is read with your own panel"
    if model.panel == "males":
        unread["education"] = "that panel has one education group"
    if not model.human_capital:
        unread |= dict.fromkeys(_TYPES, "model.human_capital=false has no unobserved types")
    return unread


class EstimateSettings(ExperimentSettings):
    bias_ratio: bool = Field(True, description="Also estimate without human capital, to compare")
    alternatives: bool = Field(
        False, description="Also estimate by each of the other methods, for tables/estimators.csv"
    )
    trade_facts: bool = Field(
        True, description="Relate cells to Danish import exposure, if industries and years allow"
    )
    export_panel: Literal["none", "csv", "parquet"] = Field(
        "none", description="Keep a simulated panel's raw tables and truth in the run folder"
    )

    def check(self, model: OccupationsSettings) -> None:
        if self.export_panel != "none" and model.panel != SIMULATED:
            raise ConfigError(
                "experiment.export_panel is for model.panel=simulated: no other panel's rows are "
                "ever written to a run."
            )

    def unread_in(self, model: OccupationsSettings) -> Mapping[str, str]:
        why = "it is read by experiment=imports, timing, gradual and offshoring"
        unread = _unread_given_panel(model) | dict.fromkeys(_EQUILIBRIUM, why)
        if model.tables:
            del unread["base_year"]
        return unread


class ScenarioSettings(ExperimentSettings):
    periods: int = Field(40, ge=2, le=200, description="The length of the transition, in years")
    expectations: Literal["foresight", "myopic"] = Field(
        "foresight", description="Workers know the path of prices, or expect today's to last"
    )
    histories: int = Field(100_000, ge=100, le=5_000_000, description="Careers to simulate")

    def check(self, model: OccupationsSettings) -> None:
        if model.supply == "estimated":
            if model.replications == 0:
                raise ConfigError(
                    "The equilibrium runs only if theta's interval excludes 0, which takes a "
                    "bootstrap. Set model.replications to 2 or more, or model.supply=reference."
                )
        elif model.panel != SIMULATED:
            raise ConfigError(
                "model.supply=reference is the synthetic labour market, and reads no panel. "
                "Remove it or model.panel."
            )
        elif model.labor_shares == "panel":
            raise ConfigError("model.labor_shares=panel needs model.supply=estimated.")

    def unread_in(self, model: OccupationsSettings) -> Mapping[str, str]:
        unread = _unread_given_panel(model)
        if model.supply == "reference":
            unread |= dict.fromkeys(_ESTIMATION, "it is read with model.supply=estimated")
        if model.tables and model.import_prices in DANISH_IMPORT_PRICES:
            unread["import_prices"] = "those indices are Danish, and model.tables has its own"
        if "foresight" not in (self.expectations, model.steady_method):
            unread["outer"] = "it is read only under perfect foresight"
        return unread


class ImportsSettings(ScenarioSettings):
    shock_scale: float = Field(
        1, ge=-3, le=3, description="The factor on the changes in log import prices; 0 is no shock"
    )


class TimingSettings(ImportsSettings):
    periods: int = Field(50, ge=2, le=200, description="The length of the transition, in years")
    shock_period: int = Field(10, ge=1, le=200, description="When import prices fall")

    @model_validator(mode="after")
    def _shock_arrives(self) -> Self:
        if self.shock_period > self.periods:
            raise ValueError("experiment.shock_period must not exceed experiment.periods")
        return self


class GradualSettings(ImportsSettings):
    periods: int = Field(40, ge=10, le=200, description="The length of the transition, in years")


class OffshoringSettings(ScenarioSettings):
    offshored_share: float = Field(
        0.2, ge=0, le=0.9, description="The share bought abroad of the most offshorable work"
    )
    offshore_price: float = Field(
        0.8, ge=0.1, le=2, description="Its price, relative to the base year's at home"
    )

    def unread_in(self, model: OccupationsSettings) -> Mapping[str, str]:
        return {**super().unread_in(model), "import_prices": "offshoring leaves them unchanged"}
