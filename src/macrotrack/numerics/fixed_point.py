"""Anderson's acceleration of a fixed-point iteration."""

from collections.abc import Callable

import numpy as np

from macrotrack.numerics.arrays import Floats

#: Maps a point to the next one, and to a measure of how far the point is from a solution.
Step = Callable[[Floats], tuple[Floats, float]]


class Anderson:
    """Proposes the mix of recent guesses whose gaps cancel best. With no memory it only damps."""

    def __init__(self, memory: int, weight: float = 1.0) -> None:
        self._memory, self._weight = memory, weight
        self._last: tuple[Floats, Floats] | None = None
        self.stored = 0

    def next_guess(self, guess: Floats, gap: Floats) -> Floats:
        """``gap`` is the map's image of ``guess``, less ``guess``."""
        damped, gap = (guess + self._weight * gap).ravel(), gap.ravel()
        last, self._last = self._last, (damped, gap)
        if last is None:
            self._moves, self._changes = np.empty((2, self._memory, gap.size))
            self._gram = np.empty((self._memory, self._memory))
        elif self._memory and (size := np.linalg.norm(change := gap - last[1])):
            row, self.stored = self.stored % self._memory, self.stored + 1
            self._moves[row], self._changes[row] = (damped - last[0]) / size, change / size
            basis = self._changes[: self.stored]
            gram = self._gram[: len(basis), : len(basis)]
            gram[row] = gram[:, row] = basis @ basis[row]
            gram[row, row] += 1e-13
            damped = damped - np.linalg.solve(gram, basis @ gap) @ self._moves[: self.stored]
        return damped.reshape(guess.shape)


def accelerate(
    step: Step, start: Floats, tolerance: float, *, memory: int = 6, limit: int = 100
) -> Floats | None:
    """The first point whose error is below ``tolerance``, or None if none is found.

    A mix at which the error is not finite is dropped for the plain image. SciPy's version
    cannot do that, nor stop on an error other than the size of the step.
    """
    mixer, point, plain = Anderson(memory), start, start
    for _ in range(limit):
        with np.errstate(all="ignore"):
            image, error = step(point)
        if error < tolerance:
            return point
        if error < 1e12:
            point, plain = mixer.next_guess(point, image - point), image
        elif mixer.stored:
            mixer, point = Anderson(memory), plain
        else:
            return None
    return None
