"""Trends of time series."""

import numpy as np
from numpy.typing import ArrayLike

from macrotrack.numerics.arrays import Floats


def hodrick_prescott_trend(series: ArrayLike, smoothing: float) -> Floats:
    """The trend τ that minimises Σ(y − τ)² + smoothing × Σ(Δ²τ)²."""
    values = np.asarray(series, float)
    identity = np.eye(len(values))
    curvature = np.diff(identity, n=2, axis=0)
    return np.linalg.solve(identity + smoothing * curvature.T @ curvature, values).astype(float)
