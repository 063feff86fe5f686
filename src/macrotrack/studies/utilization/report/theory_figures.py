"""The figures that use no data: the timing of a quarter, and the static model."""

from dataclasses import dataclass, replace

import numpy as np
from matplotlib.figure import Figure

from macrotrack import figures
from macrotrack.numerics.arrays import Floats

_EVENTS = (
    "Shocks\narrive",
    "Firms post price,\ntightness and quantity",
    "Households choose\nshopping and work",
    "Firms\nhire",
    "Shoppers and\nfirms match",
    "Goods are made\nand sold",
    "Capital\nis updated",
)


@dataclass(frozen=True)
class StaticEconomy:
    """One good, no capital, and efficiency and technology of 1. The values are ours."""

    phi: float = 0.32
    eta: float = 0.8
    zeta: float = 0.72
    alpha_n: float = 0.46
    shopping_cost: float = 0.32
    work_cost: float = 0.46

    def wage_asked(self, hours: Floats) -> Floats:
        return self.work_cost * hours ** (1 / self.zeta) / (1 - self.phi)

    def wage_offered(self, hours: Floats, effort: float) -> Floats:
        return self.alpha_n * effort**self.phi * hours ** (self.alpha_n - 1) / (1 - self.phi)

    def effort_chosen(self, consumption: Floats) -> Floats:
        return (self.phi * consumption / self.shopping_cost) ** (self.eta / (1 + self.eta))

    def effort_needed(self, consumption: Floats, hours: float) -> Floats:
        return (consumption / hours**self.alpha_n) ** (1 / self.phi)

    def equilibrium(self) -> tuple[float, float, float, float]:
        """Consumption, effort, hours and the wage. Effort and hours are powers of consumption."""
        to_effort, to_hours = self.eta / (1 + self.eta), self.zeta / (1 + self.zeta)
        effort_scale = (self.phi / self.shopping_cost) ** to_effort
        hours_scale = (self.alpha_n / self.work_cost) ** to_hours
        returns = self.phi * to_effort + self.alpha_n * to_hours
        consumption = (effort_scale**self.phi * hours_scale**self.alpha_n) ** (1 / (1 - returns))
        hours = hours_scale * consumption**to_hours
        wage = self.alpha_n * consumption / hours / (1 - self.phi)
        return consumption, effort_scale * consumption**to_effort, hours, wage


@figures.styled
def timing() -> Figure:
    figure, (axes,) = figures.panels("The order of events in a quarter", size=(9.5, 1.9))
    count = len(_EVENTS)
    axes.annotate("", (count - 0.4, 0), (-0.6, 0), arrowprops={"arrowstyle": "-|>"})
    axes.plot(range(count), [0] * count, "o")
    for place, event in enumerate(_EVENTS):
        above = place % 2 == 0
        axes.text(
            place, 0.2 if above else -0.2, event, ha="center", va="bottom" if above else "top"
        )
    axes.text(-0.65, 0, "t", ha="right", va="center")
    axes.text(count - 0.35, 0, "t + 1", va="center")
    axes.set(xlim=(-0.9, count + 0.1), ylim=(-1, 1))
    axes.set_axis_off()
    return figure


@figures.styled
def static_model(title: str, cheaper_shopping: bool) -> Figure:
    figure, (labor, goods) = figures.panels(title, 1, 2, size=(4.2, 3.6))
    before = StaticEconomy()
    states = [(before, "-", "")]
    if cheaper_shopping:
        states.append((replace(before, shopping_cost=before.shopping_cost / 2), "--", ", after"))
    grid = np.linspace(0.7, 1.4, 60)
    for economy, style, when in states:
        consumption, effort, hours, wage = economy.equilibrium()
        if economy is before:
            labor.plot(grid, economy.wage_asked(grid), color=figures.BLUE, label="Supply")
        offered = economy.wage_offered(grid, effort)
        labor.plot(grid, offered, style, color=figures.RED, label=f"Demand{when}")
        chosen, needed = economy.effort_chosen(grid), economy.effort_needed(grid, hours)
        goods.plot(grid, chosen, style, color=figures.BLUE, label=f"Shopping{when}")
        goods.plot(grid, needed, style, color=figures.RED, label=f"Production{when}")
        labor.plot(hours, wage, "o", color=figures.BLACK)
        goods.plot(consumption, effort, "o", color=figures.BLACK)
    labor.set(title="Labor market", xlabel="Hours, n", ylabel="Wage, W")
    goods.set(title="Goods market", xlabel="Consumption, C", ylabel="Shopping effort, D")
    goods.set_ylim(0.3, 2.4)
    labor.legend(loc="upper center")
    goods.legend(loc="upper left")
    return figure
