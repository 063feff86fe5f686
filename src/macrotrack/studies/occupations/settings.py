"""The model's settings. A value of None is chosen to suit the panel, the supply or the effort."""

from collections.abc import Mapping
from typing import ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from macrotrack.settings import Settings

SIMULATED = "simulated"
#: The public panels, with the age from which each is used.
PUBLIC_PANELS = {"males": 17, "nlswork": 18}
TABLES = (
    "persons", "jobs", "firms", "industry_concordance", "cells", "sectors", "deflator",
    "initial_state",
)  # fmt: skip
COLUMNS = (
    "person_id", "year", "age", "birth_year", "experience", "education", "firm_id", "occupation",
    "earnings", "log_earnings", "industry", "sector", "industry_code", "scheme", "weight", "cell",
    "label", "isco", "offshorability", "index", "tenure", "employed",
)  # fmt: skip
MAX_TASKS = 22
DANISH_BASE_YEAR = 1996
_DANISH_YEARS = range(1995, 2008)
DANISH_IMPORT_PRICES = ("partner", "share")
_FEWEST_AGES = 6


class OccupationsSettings(Settings):
    redirects: ClassVar[Mapping[str, str]] = {
        "scenario": "Choose it with experiment=imports, timing, gradual or offshoring.",
        "file": "Name your file or folder with model.panel=PATH.",
        "j": "Use model.task_dimensions.",
        "sigma_T": "Use model.sigma_t.",
        "trade_elasticity": "Use model.sigma_t.",
        "labour_shares": "Use model.labor_shares.",
        "input_output": "Name your folder with model.tables=PATH.",
        "bootstrap": "Use model.replications.",
    }

    panel: str = Field(
        SIMULATED,
        min_length=1,
        description="simulated, males, nlswork, or the path of your flat file or folder of tables",
    )
    files: dict[str, str] = Field(
        default_factory=dict, description="Further tables of your panel: files.deflator=PATH"
    )
    columns: dict[str, str] = Field(
        default_factory=dict, description="Your files' own headings: columns.person_id=HEADING"
    )
    supply: Literal["estimated", "reference"] = Field(
        "estimated", description="Labour supply as estimated on the panel, or the preset's truth"
    )

    preset: Literal["small", "full"] | None = Field(
        None, description="The synthetic labour market: small (12 cells; quick effort) or full (38)"
    )
    workers: int | None = Field(
        None,
        ge=500,
        le=3_000_000,
        description="Simulated workers: 20,000 if small, 500,000 if full",
    )
    theta: float = Field(1.4, gt=0, le=10, description="True weight of income in choices")
    f1: float = Field(0.012, ge=-0.1, le=0.1, description="True age slope of log moving costs")
    f2: float = Field(-0.0001, ge=-0.002, le=0.002, description="The same for age squared")
    u1: float = Field(
        -0.02, ge=-0.2, le=0.2, description="True age slope of non-employment's payoff"
    )
    u2: float = Field(0.0008, ge=-0.005, le=0.005, description="The same for age squared")
    g0: float | None = Field(
        None, ge=-2, le=2.5, description="True log cost of any move: 0.7 if small, 0.9 if full"
    )
    gs: float = Field(0.2, ge=-1, le=1, description="True added log cost of changing sector")
    go: float = Field(0.2, ge=-1, le=1, description="True added log cost of changing occupation")
    miscoded_share: float = Field(0, ge=0, le=0.5, description="Simulated jobs wrongly coded")
    missing_share: float = Field(0, ge=0, le=0.5, description="Simulated jobs with no occupation")
    gap_share: float = Field(0, ge=0, le=0.5, description="Simulated person-years left out")

    education: Literal["auto", "codes", "years", "none"] = Field(
        "auto", description="Education is given as codes 1 to 3 or as years; none pools everyone"
    )
    fix_spurious: bool | None = Field(
        None, description="Recode occupations A, B, A at one firm as A, A, A: on for your own panel"
    )
    burn_in_years: int | None = Field(
        None,
        ge=0,
        le=30,
        description="First years used only for tenure: 5 for your panel with no initial_state",
    )
    age_min: int | None = Field(
        None, ge=14, le=70, description="The youngest age: 25, or a public panel's own"
    )
    age_max: int = Field(59, ge=19, le=80, description="The last age at work")
    first_year: int | None = Field(None, ge=0, le=2200, description="The first year to estimate on")
    last_year: int | None = Field(None, ge=1, le=2200, description="The last year to estimate on")
    trim: float = Field(
        0, ge=0, le=0.2, description="Share dropped in each tail of yearly earnings"
    )
    tenure_cap: int = Field(6, ge=2, le=15, description="Years after which tenure stops growing")
    min_cell_rows: int = Field(30, ge=1, description="Cells with fewer person-years are dropped")
    min_group_size: int = Field(
        5, ge=2, description="No statistic of your own panel is shown for fewer persons than this"
    )

    beta: float = Field(0.96, gt=0, lt=1, description="The yearly discount factor")
    task_dimensions: int | None = Field(
        None,
        ge=0,
        le=MAX_TASKS,
        description="Task dimensions in moving costs: by default, the cells'",
    )
    human_capital: bool | Literal["no_tenure"] = Field(
        True, description="false drops tenure and unobserved types; no_tenure keeps the types"
    )
    cost_constant: bool = Field(True, description="false fixes the constant g0 of log costs at 0")
    transition_model: Literal["logit", "lpm"] = Field(
        "logit", description="Transitions in the E-step: smoothed logit, or linear probabilities"
    )
    type_prior: Literal["first_cell", "education"] = Field(
        "first_cell", description="The prior of types: by education and first cell, or by education"
    )
    min_moves: float = Field(5, ge=1, description="Pairs of cells with fewer moves are not used")
    em_iterations: int = Field(125, ge=5, le=10_000, description="The most EM iterations allowed")
    replications: int | None = Field(
        None, ge=0, le=5_000, description="Of each bootstrap: 20 at quick effort, 100 at full"
    )
    threads: int | None = Field(
        None,
        ge=1,
        le=1_024,
        description="For the bootstraps: all cores. Results do not depend on it",
    )

    sigma_t: float = Field(
        4, gt=1, le=20, description="Elasticity between home and foreign varieties, and of exports"
    )
    tables: str | None = Field(
        None,
        min_length=1,
        description="A folder with your own input-output table and import prices, for Denmark's",
    )
    base_year: int = Field(
        DANISH_BASE_YEAR,
        description="The year of the input-output table, unless your own tables have only one",
    )
    import_prices: Literal["partner", "share"] | str = Field(
        "partner",
        description="From partners' output prices, implied by import shares, or your own file",
    )
    labor_shares: Literal["panel", "reference"] | None = Field(
        None,
        description="Industries' mix of cells: the panel's, or assumed (with supply=reference)",
    )
    smooth_ages: bool = Field(False, description="Spread the base year's workers over 3-year bins")
    price_update: Literal["exact", "linear"] = Field(
        "exact", description="Solve for goods prices, or take a first-order step each period"
    )
    steady: Literal["foresight", "myopic", "direct"] | None = Field(
        None,
        description="Steady state after 50 years of foresight, or direct (with supply=reference)",
    )
    outer: Literal["anderson", "damped"] = Field(
        "anderson", description="How the guess of a perfect-foresight path is updated"
    )

    @property
    def own_panel(self) -> bool:
        return self.panel != SIMULATED and self.panel not in PUBLIC_PANELS

    @property
    def age_range(self) -> tuple[int, int]:
        return self.age_min or PUBLIC_PANELS.get(self.panel, 25), self.age_max

    @property
    def steady_method(self) -> str:
        return self.steady or ("direct" if self.supply == "reference" else "foresight")

    @field_validator("panel")
    @classmethod
    def _names_ignore_case(cls, panel: str) -> str:
        return panel.lower() if panel.lower() in (SIMULATED, *PUBLIC_PANELS) else panel

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key, known in (("files", TABLES), ("columns", COLUMNS)):
            if unknown := sorted(set(getattr(self, key)) - set(known)):
                raise ValueError(
                    f"model.{key} has no key {unknown[0]}. Choose from: {', '.join(known)}"
                )
            if getattr(self, key) and not self.own_panel:
                raise ValueError(
                    f"model.{key} describes your own panel: name it with model.panel=PATH"
                )
        if not self.tables and self.base_year not in _DANISH_YEARS:
            raise ValueError(
                f"model.base_year must be from {_DANISH_YEARS[0]} to {_DANISH_YEARS[-1]}, the years "
                "of the Danish tables, unless model.tables names your own"
            )
        if self.tables and self.import_prices == "share":
            raise ValueError(
                "model.import_prices=share rests on the Danish data; with your own tables, put an "
                "import_prices table in their folder, or name its file"
            )
        youngest, oldest = self.age_range
        if oldest - youngest + 1 < _FEWEST_AGES:
            raise ValueError(
                f"model.age_min and model.age_max must span at least {_FEWEST_AGES} ages, "
                f"not {youngest} to {oldest}"
            )
        if (self.last_year or 9999) - (self.first_year or 0) < 2:
            raise ValueError("model.first_year and model.last_year must span at least 3 years")
        if self.replications == 1:
            raise ValueError("model.replications must be 0, for no standard errors, or at least 2")
        return self
