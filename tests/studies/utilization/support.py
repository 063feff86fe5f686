from functools import cache
from pathlib import Path

import pandas as pd

from macrotrack.experiment import Context, Input
from macrotrack.project import Project
from macrotrack.studies.utilization.data import RECIPE
from macrotrack.tracking.configuration.composition import Composer

ROOT = Path(__file__).resolve().parents[3]
FIXTURES = Path(__file__).with_name("fixtures")
#: The models of conf/model that differ in their equations or observables, by the study's names.
MODELS = {
    "baseline": "sectoral",
    "perfect_mobility": "sectoral_perfect_mobility",
    "common_markup": "sectoral_common_markup",
    "no_fixed_cost": "sectoral_no_fixed_cost",
    "no_vcu": "sectoral_no_vcu",
    "no_sds": "sectoral_no_sds",
    "no_sds_no_util": "sectoral_no_sds_no_util",
    "brs": "brs",
    "brs_util": "brs_util",
}


@cache
def composer():
    return Composer(Project(ROOT))


@cache
def stand_in():
    return RECIPE.stand_in()


def job(model, *overrides, params=None):
    values = [f"model.params.{name}={value!r}" for name, value in (params or {}).items()]
    (made,) = composer().jobs([f"model={model}", *overrides, *values])
    return made


def context_on(tables=None, standing="real", seed=0):
    """A context with these tables, or else with the stand-in."""

    def source(name):
        held = Input(name, Path(name), "0" * 64, standing if tables else "stand-in", "interim")
        return (tables or stand_in())[name].copy(), [held]

    return Context(seed=seed, tables=source)


def run(model, *overrides, params=None, context=None):
    made = job(model, *overrides, params=params)
    return made.procedure.load()(made.model, made.experiment, context or context_on())


def reference(name):
    """Dynare 5.3's values for the authors' equations on the US data, at the named vectors."""
    return pd.read_csv(FIXTURES / f"reference_{name}.csv")
