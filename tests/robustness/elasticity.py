"""Every capital rule, with each choice of industries, of proprietors' income and of inputs."""

import re

import numpy as np
import yaml
from pytest import approx

from macrotrack import api
from macrotrack.errors import SolverError
from macrotrack.studies.elasticity.diagnostics import NEGATIVE_TOTAL_COST
from macrotrack.studies.elasticity.settings import RULE_NAMES


def draw(random):
    model = {
        "capital": random.choice(list(RULE_NAMES)),
        "proprietor": random.choice(["split", "alllab", "allcap"]),
        "costgov": random.choice(["Private", "BEA"], p=[0.75, 0.25]),
        "inputs": random.choice(["all", "domestic", "total_requirements"], p=[0.6, 0.2, 0.2]),
        **{name: random.random() < 0.6 for name in ("housing", "gov", "farm", "ip", "negative")},
    }
    has_effect = {
        "additive_split": model["proprietor"] == "split",
        "negative_user_cost": model["capital"] == "usercost" and model["negative"],
        "cap_labor": not model["negative"],
        "keep_tangible_capital": not model["ip"],
    }
    model |= {name: random.random() < 0.4 for name, read in has_effect.items() if read}
    return ["model=elasticity", *(f"model.{name}={value}" for name, value in model.items())]


def settings_of(overrides):
    pairs = (override.removeprefix("model.").split("=") for override in overrides)
    return {key: yaml.safe_load(value) for key, value in pairs}


def check(overrides, result):
    model, by_year = settings_of(overrides), result.tables["elasticities"].set_index("year")
    rows, aggregates = result.tables["industries"], result.tables["aggregates"].set_index("year")
    assert list(by_year["labor"] + by_year["capital"]) == approx([1] * len(by_year))
    assert list(rows["labor_elasticity"] + rows["capital_elasticity"]) == approx([1] * len(rows))

    # Output's elasticity is also the mean of the industries' own, weighted by final use.
    weighted = (rows["final_use_share"] * rows["capital_elasticity"]).groupby(rows["year"]).sum()
    assert list(weighted) == approx(list(by_year["capital"]))
    totals = rows.groupby("year")[["final_use", "implied_value_added"]].sum()
    assert list(totals["final_use"]) == approx(list(totals["implied_value_added"]))

    if model["capital"] == "noprofit" and model["negative"] and model["costgov"] == "Private":
        # Hulten's theorem: with no markups, the elasticity is the share of value added.
        assert list(by_year["capital"]) == approx(list(aggregates["capital_value_added_share"]))
    if not by_year["capital"].between(0, 1).all():
        assert any("outside [0, 1]" in warning for warning in result.warnings)
    negative_cost = (result.tables["diagnostics"]["finding"] == NEGATIVE_TOTAL_COST).any()
    assert bool(result.flag) == negative_cost == (rows["markup"] < 0).any()


def justify(overrides, error):
    """The one right refusal is of a total cost that is not positive, from negative factor costs."""
    assert isinstance(error, SolverError), error
    assert settings_of(overrides)["negative"]
    industry, year = re.search(r"industry (\w+) in (\d{4})", str(error)).groups()
    kept = [x for x in overrides if not x.startswith("model.negative")]
    floored = api.solve(*kept, "model.negative=false").tables["industries"]
    row = floored.query(
        "industry == @industry and year == @year",
        local_dict={"industry": industry, "year": int(year)},
    )
    assert np.isclose(row[["labor_cost", "capital_cost"]], 0).any()
