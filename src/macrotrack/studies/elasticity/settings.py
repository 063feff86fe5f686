"""A scenario: which industries count, and how their factor costs are measured."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from macrotrack.settings import Settings

CapitalRule = Literal[
    "noprofit", "deprcost", "invcost", "usercost", "dleu_pf1", "dleu_pf2", "dleu_cs", "dleu_ps"
]

RULE_NAMES = {
    "noprofit": "No profit",
    "deprcost": "Depreciation cost",
    "invcost": "Investment cost",
    "usercost": "User cost",
    "dleu_pf1": "Compustat production function 1",
    "dleu_pf2": "Compustat production function 2",
    "dleu_cs": "Compustat cost shares",
    "dleu_ps": "Compustat profit shares",
}


class Scenario(Settings):
    """The defaults are the paper's upper bound for the whole U.S. economy."""

    redirects: ClassVar[Mapping[str, str]] = {
        "government": "Use model.gov.",
        "proprietors": "Use model.proprietor.",
        "data": "Use model.tables.",
    }

    capital: CapitalRule = Field(
        "noprofit",
        description=(
            "Cost of capital: all non-labor value added (upper bound), depreciation (lower bound), "
            "investment, user cost, or one of four Compustat ratios"
        ),
    )
    housing: bool = Field(True, description="Include real estate")
    gov: bool = Field(True, description="Include government")
    farm: bool = Field(True, description="Include farms, forestry and fishing")
    proprietor: Literal["split", "alllab", "allcap"] = Field(
        "split",
        description="Proprietors' income: split like other income, all labor's, or none labor's",
    )
    ip: bool = Field(True, description="Count intellectual property as capital, not as an expense")
    negative: bool = Field(
        True, description="Keep negative factor costs; false floors them at zero"
    )
    costgov: Literal["Private", "BEA"] = Field(
        "Private", description="Government's capital cost: as for private industry, or depreciation"
    )
    inputs: Literal["all", "domestic", "total_requirements"] = Field(
        "all",
        description="Purchases between industries: all, less imports, or from total requirements",
    )
    tables: str | None = Field(
        None, min_length=1, description="A folder with your own tables, in place of the U.S. data"
    )
    additive_split: bool = Field(
        False,
        description="Split by the paper's equation, w/(1-p-x), not its programs' w/((1-p)(1-x))",
    )
    negative_user_cost: bool = Field(
        False, description="Let the user cost be negative where asset prices rise fast"
    )
    cap_labor: bool = Field(False, description="Also cap labor cost at value added")
    keep_tangible_capital: bool = Field(
        False, description="Do not shrink other assets with value added when ip is false"
    )

    @model_validator(mode="after")
    def _own_tables_suffice(self) -> Self:
        if self.tables and self.uses_compustat:
            raise ValueError(
                f"capital={self.capital} rests on U.S. firms' accounts; with your own tables, "
                "choose noprofit, deprcost, invcost or usercost"
            )
        if self.tables and self.inputs == "total_requirements":
            raise ValueError(
                "inputs=total_requirements rests on a U.S. table; with your own tables, choose "
                "all or domestic"
            )
        return self

    @property
    def uses_compustat(self) -> bool:
        return self.capital.startswith("dleu_")

    @property
    def excluded_groups(self) -> tuple[str, ...]:
        included = {"housing": self.housing, "government": self.gov, "farm": self.farm}
        return tuple(group for group, counts in included.items() if not counts)

    def changes(self) -> dict[str, Any]:
        """The fields that differ from their defaults."""
        return self.model_dump(exclude_defaults=True)

    def unread(self) -> Mapping[str, str]:
        switches = {
            "additive_split": (self.proprietor == "split", "model.proprietor=split"),
            "negative_user_cost": (
                self.capital == "usercost" and self.negative,
                "model.capital=usercost and model.negative=true",
            ),
            "cap_labor": (not self.negative, "model.negative=false"),
            "keep_tangible_capital": (not self.ip, "model.ip=false"),
        }
        return {name: f"it needs {other}" for name, (read, other) in switches.items() if not read}
