"""Which quarters at the lower bound can be an equilibrium of the linearised economy.

Holding the rate at its bound is the same as adding shocks y >= 0 to the rule in those quarters.
The rate's distance above the bound is then ``distance + effects @ y``. In equilibrium it is never
negative, and it is zero wherever y is positive: a linear complementarity problem.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from macrotrack.numerics.arrays import Floats, Integers

#: Quarters at the bound, from 0. A range if they follow one another.
Spell = range | tuple[int, ...]

#: Shocks to the rule are looked for up to this many times the largest distance.
_LARGEST_SHOCK = 200.0
_MOST_NODES = 2000


def spell_of(quarters: list[int]) -> Spell:
    if not quarters:
        return range(0)
    whole = range(quarters[0], quarters[-1] + 1)
    return whole if len(whole) == len(quarters) else tuple(quarters)


def stretches(spell: Sequence[int]) -> list[range]:
    """The spell's runs of consecutive quarters."""
    pieces = np.split(np.array(spell), np.flatnonzero(np.diff(spell) > 1) + 1)
    return [range(piece[0], piece[-1] + 1) for piece in pieces if len(piece)]


def in_words(spell: Spell) -> str:
    """Such as "1 to 13", with quarter 1 the impact quarter, as in the tables."""
    words = (
        f"{run.start + 1} to {run.stop}" if len(run) > 1 else str(run.stop)
        for run in stretches(spell)
    )
    return " and ".join(words) or "none"


@dataclass(frozen=True)
class LinearBound:
    """In units of the bound's distance from the normal rate."""

    #: The rate's distance above the bound if the rule were followed whatever it asks.
    distance: Floats
    #: [t, s]: the effect on the rate at date t of a shock to the rule at date s.
    effects: Floats
    #: Spells end within this many. The dates after them only show whether the rate stays above.
    quarters: int

    def _violations(self, spells: Integers) -> Floats:
        """For spells of one length, one a row: by how much each fails to be an equilibrium."""
        rows = np.arange(len(spells))[:, None]
        blocks = self.effects[spells[:, :, None], spells[:, None, :]]
        shocks = np.zeros((len(spells), len(self.distance)))
        shocks[rows, spells] = -np.linalg.solve(blocks, self.distance[spells, None])[..., 0]
        distances = self.distance + shocks @ self.effects.T
        # Zero but for rounding, which must not count as a failure.
        distances[rows, spells] = 0
        return -np.minimum(shocks, distances).min(axis=1)

    def violation(self, spell: Spell) -> float:
        """By how much a spell fails to be an equilibrium; at most zero if it is one."""
        if spell and spell[-1] >= self.quarters:
            return np.inf
        return float(self._violations(np.array([spell], dtype=int))[0])

    def around(self, spell: Spell, wanted: Floats) -> "LinearBound":
        """The same made exact on a solved path, on which the rule asks for ``wanted``."""
        shocks = -wanted * np.isin(np.arange(len(wanted)), spell)
        return LinearBound(wanted + shocks - self.effects @ shocks, self.effects, self.quarters)

    def unbroken_spells(self, tolerance: float) -> dict[Spell, float]:
        """Every run of consecutive quarters, and the empty one, that fails by at most ``tolerance``."""
        found: dict[Spell, float] = {}
        for length in range(self.quarters + 1):
            starts = np.arange(self.quarters - length + 1 if length else 1)
            failures = self._violations(starts[:, None] + np.arange(length))
            for start in np.flatnonzero(failures <= tolerance).tolist():
                found[range(start, start + length)] = float(failures[start])
        return found

    def any_spell(self) -> Spell | None:
        """Some equilibrium set of quarters, broken or not, by a mixed-integer program."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        dates = len(self.distance)
        one, zero = np.eye(dates), np.zeros((dates, dates))
        large = _LARGEST_SHOCK * np.abs(self.distance).max()
        # The unknowns are the shocks, and for each quarter whether the bound binds.
        constraints = [
            LinearConstraint(np.hstack([one, -large * one]), ub=0),
            LinearConstraint(np.hstack([self.effects, zero]), lb=-self.distance),
            LinearConstraint(np.hstack([self.effects, large * one]), ub=large - self.distance),
        ]
        binary, may_bind = np.repeat([0, 1], dates), np.arange(dates) < self.quarters
        found = milp(
            binary,
            constraints=constraints,
            integrality=binary,
            bounds=Bounds(0, np.where(binary, 1, large) * np.tile(may_bind, 2)),
            options={"node_limit": _MOST_NODES},
        )
        if found.x is None:
            return None
        return spell_of(np.flatnonzero(found.x[dates:] > 0.5).tolist())
