"""What a shock does to the lifetime earnings of those who are employed when it becomes known."""

from dataclasses import dataclass

import numpy as np

from macrotrack.numerics.arrays import Floats, Integers
from macrotrack.studies.occupations.equilibrium.paths import Path
from macrotrack.studies.occupations.streams import stream
from macrotrack.studies.occupations.supply import population
from macrotrack.studies.occupations.supply.choices import (
    NON_EMPLOYED,
    Supply,
    draw_choices,
    expected_sum,
)

#: Earnings alone, and with each job's amenity valued in income (eta / theta).
MEASURES = ("earnings", "with_amenities")


@dataclass(frozen=True)
class Lifetimes:
    """Discounted totals on both paths, for simulated workers or for initial states."""

    age: Integers
    kind: Integers
    weight: Floats
    #: (measure, worker)
    shocked: Floats
    calm: Floats


def expected_lifetimes(supply: Supply, shocked: Path, calm: Path) -> Lifetimes:
    """Expectations by initial state, from a backward recursion, so without sampling noise."""
    mass = _employed(shocked)
    states = np.nonzero(mass)

    def totals(path: Path) -> Floats:
        choices = [period.choices for period in path.periods]
        by_measure = zip(*(_rewards(supply, p.real_prices) for p in path.periods), strict=True)
        return np.array([expected_sum(supply, choices, rewards)[states] for rewards in by_measure])

    return Lifetimes(states[0], states[1], mass[states], totals(shocked), totals(calm))


def simulated_lifetimes(
    supply: Supply, shocked: Path, calm: Path, workers: int, seed: int
) -> Lifetimes:
    """Careers drawn with the same luck on both paths."""

    def careers(path: Path) -> tuple[Integers, Floats]:
        rng = stream(seed, "histories")
        states = first = population.draw_states(_employed(path), workers, rng)
        ages, _, _, tenures = supply.efficiency.shape
        totals, active = np.zeros((len(MEASURES), workers)), np.arange(workers)
        for year in range(ages):
            period = path.periods[min(year, len(path.periods) - 1)]
            chosen = draw_choices(supply.friction, period.choices, states, rng.random(len(active)))
            job = (states[0], states[1], chosen, population.tenure_in_earnings(states, chosen))
            for total, reward in zip(totals, _rewards(supply, period.real_prices), strict=True):
                total[active] += supply.beta**year * reward[job] * (chosen != NON_EMPLOYED)
            states = population.next_states(states, chosen, tenures - 1)
            working_age = states[0] < ages
            states, active = states.compress(working_age, axis=1), active[working_age]
        return first, totals

    (first, with_shock), (_, without) = careers(shocked), careers(calm)
    return Lifetimes(first[0], first[1], np.ones(workers), with_shock, without)


def _employed(path: Path) -> Floats:
    return path.periods[0].mass * np.array([0, 1])[:, None, None]


def _rewards(supply: Supply, real_prices: Floats) -> tuple[Floats, Floats]:
    earnings = real_prices[:, None] * supply.efficiency
    amenity = np.where(np.isfinite(supply.amenity), supply.amenity, 0) / supply.theta
    return earnings, earnings + amenity[..., None]
