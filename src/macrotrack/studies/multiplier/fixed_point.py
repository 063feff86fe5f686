"""Anderson's acceleration of a fixed-point iteration."""

from collections.abc import Callable

import numpy as np

from macrotrack.numerics.arrays import Floats

#: Maps a point to the next one, and to a measure of how far the point is from a solution.
Step = Callable[[Floats], tuple[Floats, float]]


def accelerate(
    step: Step, start: Floats, tolerance: float, *, memory: int = 6, limit: int = 100
) -> Floats | None:
    """The first point whose error is below ``tolerance``, or None if none is found.

    Each point is the mix of recent images whose changes cancel best. A mix
    at which the error is not finite is dropped for the plain image. SciPy's version has no such
    retreat, and cannot stop on an error other than the size of the step.
    """
    images, changes = np.empty((2, memory, start.size))
    point, stored = start.ravel(), 0
    last: tuple[Floats, Floats] | None = None
    for _ in range(limit):
        with np.errstate(all="ignore"):
            image, error = step(point.reshape(start.shape))
        if error < tolerance:
            return point.reshape(start.shape)
        if not error < 1e12:
            if last is None or not stored:
                return None
            point, stored, last = last[0], 0, None
            continue
        image = image.ravel()
        change, point = image - point, image
        if last is not None:
            difference = change - last[1]
            if size := np.linalg.norm(difference):
                row, stored = stored % memory, stored + 1
                images[row], changes[row] = (image - last[0]) / size, difference / size
                basis = changes[:stored]
                gram = basis @ basis.T + 1e-13 * np.eye(len(basis))
                point = image - np.linalg.solve(gram, basis @ change) @ images[:stored]
        last = image, change
    return None
