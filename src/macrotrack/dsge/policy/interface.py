"""What the methods of ``Model`` for optimal policy do, with the checks of their arguments."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import pandas as pd

from macrotrack.dsge.arguments import one_of, some_of, whole_number
from macrotrack.dsge.language.scanner import Statement
from macrotrack.dsge.language.source import MAX_FILE_BYTES, Fragment, Location
from macrotrack.dsge.model.auxiliaries import with_expectations_only
from macrotrack.dsge.model.edits import find_equation
from macrotrack.dsge.model.model import Model
from macrotrack.dsge.model.structure import Structure
from macrotrack.dsge.policy import simple_rule
from macrotrack.dsge.policy.planner import Planner
from macrotrack.dsge.policy.simple_rule import SimpleRule
from macrotrack.dsge.policy.statements import expression
from macrotrack.dsge.policy.welfare import welfare_of
from macrotrack.dsge.solution.solution import Names, Solution
from macrotrack.dsge.symbolic.graph import Node, names_in
from macrotrack.dsge.symbolic.tape import Tape
from macrotrack.errors import ConfigError, MacrotrackError, listed
from macrotrack.inference.display import log_warnings

#: An equation's number or name tag, or several.
Equations = int | str | Iterable[int | str]


def with_planner(
    model: Model,
    commits: bool,
    objective: str | None,
    discount: str | float | None,
    replacing: Equations,
    instruments: Names,
) -> Model:
    old = model.structure.planner
    private = with_expectations_only(old.private if old else model.structure)
    nodes = _objective_and_discount(model.structure, objective, discount)
    private = _without_equations(private, replacing)
    if len(private.residuals) == len(private.variables) + len(private.auxiliaries):
        raise ConfigError(
            "The planner has nothing to choose. Name the policy rule in replacing, by its number "
            "or its name tag."
        )
    chosen = old.instruments if old else ()
    if instruments is not None:
        chosen = tuple(some_of("instruments", instruments, private.variables))
    where = old.where if old else private.file.where
    planner = Planner(private, *nodes, commits, where, chosen, old.bounds if old else {})
    return replace(model, structure=planner.structure())


def _without_equations(structure: Structure, which: Equations) -> Structure:
    """Also without the file's ``osr``, which would search for the rule that is gone."""
    keys = which if isinstance(which, Iterable) and not isinstance(which, str) else [which]
    dropped = {find_equation(structure, key).number for key in keys}
    if any(equation.only and equation.number in dropped for equation in structure.equations):
        raise ConfigError("replacing: an equation with a [static] counterpart cannot be dropped.")
    program = [
        item
        for item in structure.file.program
        if not (isinstance(item, Statement) and item.keyword == "osr")
    ]
    return replace(
        structure,
        file=replace(structure.file, program=program),
        equations=tuple(e for e in structure.equations if e.number not in dropped),
    )


def _objective_and_discount(
    structure: Structure, objective: str | None, discount: str | float | None
) -> tuple[Node, Node]:
    """Each is the planner's, unless it is given."""
    planner = structure.planner
    plain = planner.private if planner else structure
    if planner is None and (objective is None or discount is None):
        raise ConfigError("This model has no planner, so give both objective and discount.")
    if isinstance(discount, Real) and not isinstance(discount, bool):
        if not 0 < float(discount) <= 1:
            raise ConfigError(f"discount must be above 0 and at most 1, not {discount}.")
        discount = repr(float(discount))
    value = (
        planner.objective if planner and objective is None else _read(plain, "objective", objective)
    )
    factor = (
        planner.discount if planner and discount is None else _read(plain, "discount", discount)
    )
    if others := sorted(names_in([factor]).difference(structure.parameters)):
        raise ConfigError(f"discount may hold only parameters, not {listed(others)}.")
    return value, factor


def _read(structure: Structure, label: str, text: object) -> Node:
    if not isinstance(text, str) or not text.strip() or len(text) > MAX_FILE_BYTES:
        raise ConfigError(f"Give {label} as an expression in the file's language.")
    origins = [Location(f"the {label}", line + 1) for line in range(text.count("\n") + 1)]
    return expression(structure, Fragment(text.rstrip().removesuffix(";"), origins))


def welfare(
    model: Model, objective: str | None, discount: str | float | None, order: int
) -> pd.Series:
    nodes = _objective_and_discount(model.structure, objective, discount)
    solution = Solution.of(model)
    (factor,) = Tape([nodes[1]]).run(solution.steady)
    if not 0 < factor < 1:
        raise ConfigError(f"Welfare needs a discount factor between 0 and 1, not {factor:g}.")
    found = welfare_of(solution, *nodes, whole_number("order", order, 1, 3))
    log_warnings(solution.warnings)
    if math.isnan(found.unconditional):
        log_warnings(["The objective has a unit root, and so no unconditional mean."])
    return pd.Series(found._asdict(), dtype=float, name="value").rename_axis("measure")


def optimal_simple_rule(
    model: Model,
    params: str | Iterable[str],
    weights: Mapping[Any, float],
    bounds: Mapping[str, tuple[float | None, float | None]] | None,
) -> SimpleRule:
    structure = model.structure
    read = [name for name in structure.parameters if name in structure.system.needed]
    names = some_of("params", params or (), read)
    if not isinstance(weights, Mapping) or not weights:
        raise ConfigError('Give weights as a dict, such as {"pi": 1, "x": 0.25, ("pi", "x"): 0.1}.')
    if not isinstance(bounds, Mapping | None):
        raise ConfigError('Give bounds as a dict, such as {"phi_pi": (1, 5)}.')
    by_pair: dict[tuple[str, str], float] = {}
    for key, weight in weights.items():
        pair = key if isinstance(key, tuple) and len(key) == 2 else (key, key)
        for name in pair:
            one_of("a key of weights", name, structure.variables)
        if not isinstance(weight, Real) or not math.isfinite(weight):
            raise ConfigError(f"The weight on {key} must be a finite number, not {weight!r}.")
        by_pair[pair] = by_pair.get(pair, 0) + float(weight)
    for name in bounds or {}:
        one_of("a key of bounds", name, names)
    limits = {name: _interval(name, ends) for name, ends in (bounds or {}).items()}
    rule = simple_rule.optimal_simple_rule(model, names, by_pair, limits)
    rule = replace(rule, warnings=(*rule.warnings, *_about_computed_parameters(model, rule)))
    log_warnings(rule.warnings)
    return rule


def _about_computed_parameters(model: Model, rule: SimpleRule) -> list[str]:
    """A warning if the file computes parameters from the chosen ones: ``with_params`` moves those,
    but the search does not."""
    try:
        moved = model.with_params(rule.params.to_dict()).calibration.values
    except MacrotrackError:
        return []
    kept, others = model.calibration.values, model.structure.system.needed - set(rule.params.index)
    names = [n for n in sorted(others) if abs(moved[n] - kept[n]) > 1e-7 * abs(kept[n])]
    warning = (
        f"The file computes {listed(names)} from the rule's parameters outside the model block, and "
        "the search holds such values fixed, as Dynare does. Make them # local variables."
    )
    return [warning] if names else []


def _interval(name: str, ends: Any) -> tuple[float, float]:
    try:
        lower, upper = ends
        lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
        if math.isfinite(min(max(0, lower), upper)) and lower <= upper:
            return float(lower), float(upper)
    except (TypeError, ValueError):
        pass
    raise ConfigError(f"The bounds of {name} must be (lower, upper), in that order, not {ends!r}.")
