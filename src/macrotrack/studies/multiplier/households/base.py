"""What the rest of the model needs to know about households."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from macrotrack.errors import SolverError
from macrotrack.studies.multiplier.paths import Path
from macrotrack.studies.multiplier.settings import Households


class Prices(NamedTuple):
    """What a region's households take as given."""

    wage: Path
    #: Earned at date t on the assets carried into it.
    real_rate: Path
    #: Of all the region's firms, whoever receives them.
    dividends: Path
    tax_rate: Path
    #: b: the discount factor between t and t + 1 is beta (1 + b).
    patience: Path


class Choices(NamedTuple):
    """A region's means."""

    consumption: Path
    #: Hours times productivity.
    labour: Path
    #: At the end of the period.
    assets: Path
    #: Net of the transfer. In HANK, with the premium that borrowers pay to the fund.
    taxes: Path


class Tastes(NamedTuple):
    """Preferences and the tax schedule: after tax, z leaves (1 - tau) z^(1 - progressivity) + transfer."""

    sigma: float
    theta: float
    psi: float
    values_leisure: bool
    progressivity: float
    transfer: float

    @classmethod
    def of(cls, model: Households, psi: float, output: float) -> "Tastes":
        benabou = model.tax_system == "benabou"
        schedule = (model.progressivity, 0.0) if benabou else (0.0, model.transfer * output)
        leisure = model.preferences == "leisure"
        return cls(1 / model.ies, model.labour_curvature, float(psi), leisure, *schedule)

    def tax(self, income: Path, rate: Path) -> Path:
        return income - (1 - rate) * income ** (1 - self.progressivity) - self.transfer

    def hours_gap(self, consumption: Path, hours: Path, wage: Path, rate: Path) -> Path:
        """The first-order condition for hours: marginal cost over benefit, less one."""
        cost = (1 - hours) ** -self.theta if self.values_leisure else hours ** (1 / self.theta)
        kept = (1 - rate) * (1 - self.progressivity) * (wage * hours) ** -self.progressivity
        return self.psi * cost * consumption**self.sigma / (kept * wage) - 1


@dataclass(frozen=True)
class SteadyState:
    """The same in both regions."""

    beta: float
    real_rate: float
    wage: float
    output: float
    dividends: float
    spending: float
    tax_rate: float
    taxes: float
    bonds: float
    #: F: bonds plus the fund's equity.
    assets: float
    #: The share of dividends that reaches the government or the fund.
    public_dividend_share: float

    def __post_init__(self) -> None:
        if self.tax_rate >= 1:
            raise SolverError(
                f"The government cannot pay its way: the steady state needs a tax rate of "
                f"{self.tax_rate:.0%}. Lower model.spending, model.transfer or model.bonds."
            )

    @property
    def consumption(self) -> float:
        return self.output - self.spending

    @property
    def prices(self) -> Prices:
        return Prices(self.wage, self.real_rate, self.dividends, self.tax_rate, 0.0)

    @property
    def choices(self) -> Choices:
        return Choices(self.consumption, self.output, self.assets, self.taxes)


class Household(Protocol):
    steady: SteadyState
    tastes: Tastes
    #: Delta: the change in a region's return per unit of extra wealth.
    wedge: float

    def respond(self, prices: Prices, periods: int | None = None) -> Choices:
        """The exact response to arrays of prices, from the steady state and back to it.

        With ``periods``, only at the first dates.
        """

    def respond_linearly(self, prices: Prices) -> Choices:
        """The same for ``Linear`` or constant prices."""

    def statistics(self, horizon: int, with_mpc: bool) -> Mapping[str, float]: ...

    def notes(self) -> Sequence[str]: ...

    def warnings(self) -> Sequence[str]: ...
