"""Seeded points of each study, at values that the literature uses.

Each study has a module here with three functions:

- ``draw(random)`` gives one point's overrides;
- ``check(overrides, result)`` asserts what must hold of any solution;
- ``justify(overrides, error)`` asserts, by evidence other than the message, that a refusal is right.
"""

import importlib

import numpy as np

from macrotrack import api
from macrotrack.errors import MacrotrackError

STUDIES = ("multiplier", "utilization", "elasticity", "robots", "occupations")


def module_of(study):
    return importlib.import_module(f"tests.robustness.{study}")


def point(study, seed, index):
    """Depends on these three alone, so that a slice of the sweep has the sweep's own points."""
    return module_of(study).draw(np.random.default_rng([seed, index]))


def outcome(study, overrides):
    """None if the point solves and passes its checks, or its refusal if that is justified."""
    try:
        result = api.solve(*overrides)
    except MacrotrackError as error:
        module_of(study).justify(overrides, error)
        return error
    assert np.isfinite(list(result.metrics.values())).all()
    module_of(study).check(overrides, result)
    return None
