"""``osr``, with its ``osr_params``, ``optim_weights`` and ``osr_params_bounds``."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from macrotrack.dsge.interpreter.options import CHANGING_SOLUTION, Command
from macrotrack.dsge.interpreter.workspace import Workspace
from macrotrack.dsge.language.scanner import NAME, Statement
from macrotrack.dsge.language.source import Fragment, ModelFileError, excerpt
from macrotrack.dsge.matlab.values import PartialStruct
from macrotrack.dsge.policy.simple_rule import SimpleRule, optimal_simple_rule
from macrotrack.errors import listed

if TYPE_CHECKING:
    from macrotrack.dsge.interpreter.session import Session

_WEIGHTED = re.compile(rf"\s*({NAME})(?:\s*,\s*({NAME}))?")


@dataclass
class RuleStatements:
    """What the file has said so far about an optimal simple rule."""

    names: list[str] = field(default_factory=list)
    weights: dict[tuple[str, str], float] = field(default_factory=dict)
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)

    def take(self, space: Workspace, statement: Statement) -> None:
        """Each statement replaces the last of its kind."""
        if statement.keyword == "osr_params":
            self.names = list(dict.fromkeys(space.names.listed(statement.rest, "parameters")))
        elif statement.keyword == "optim_weights":
            self.weights = {}
            for entry in statement.entries:
                pair, weight = _weight(space, entry)
                if pair in self.weights:
                    cause = f"optim_weights holds {', '.join(dict.fromkeys(pair))} twice."
                    raise ModelFileError(entry.where, cause)
                self.weights[pair] = weight
        else:
            self.bounds = dict(_bound(space, entry) for entry in statement.entries)

    def optimise(self, session: Session, command: Command) -> SimpleRule:
        """Carries out ``osr``, and leaves its parameters in force."""
        where = command.statement.where
        if not self.weights and session.file.statements("planner_objective"):
            raise command.unsupported("planner_objective as the loss", " Give optim_weights.")
        if not self.names or not self.weights:
            raise ModelFileError(where, "osr needs osr_params and optim_weights before it.")
        command.refuse(CHANGING_SOLUTION)
        model, derived = session.model(command), session.system.derived
        for name in self.names:
            if math.isnan(model.calibration.values[name]):
                raise ModelFileError(where, f"{name} has no value for osr to start from.")
            if name in derived and session.structure.steady_block:
                raise ModelFileError(where, f"osr cannot choose {name}: the steady state sets it.")
        rule = optimal_simple_rule(model, self.names, self.weights, self.bounds)
        for warning in rule.warnings:
            session.warn(f"{where}: {warning}")
        if unused := [name for name in self.bounds if name not in self.names]:
            session.warn(f"{where}: osr_params omits {listed(unused)}, so those bounds do nothing.")
        for name in sorted(session.system.needed.difference(self.names)):
            if sources := sorted(session.space.sources.get(name, set()).intersection(self.names)):
                session.warn(
                    f"{where}: {name} is computed from {listed(sources)} outside the model, so, as "
                    "in Dynare, it keeps its value under osr. Make it a # local variable."
                )
        session.put(dict(zip(self.names, rule.params.tolist(), strict=True)))
        found = PartialStruct(objective_function=rule.loss, optim_params=rule.params.to_dict())
        session.space.globals.leave("osr", found)
        values = ", ".join(f"{name} = {value:.6g}" for name, value in rule.params.items())
        session.notes.append(f"osr ({where}) leaves its optimum in force: {values}.")
        return rule


def _weight(space: Workspace, entry: Fragment) -> tuple[tuple[str, str], float]:
    found = _WEIGHTED.match(entry.text)
    if found is None or not entry.text[found.end() :].strip():
        cause = f"'{excerpt(entry.text)}' is neither 'y weight;' nor 'x, y weight;'."
        raise ModelFileError(entry.where, cause)
    names = space.names.listed(entry.part(0, found.end()), "var")
    if not math.isfinite(weight := space.number(entry.part(found.end()))):
        raise ModelFileError(entry.where, f"the weight on {listed(names)} is {weight}.")
    return (names[0], names[-1]), weight


def _bound(space: Workspace, entry: Fragment) -> tuple[str, tuple[float, float]]:
    first, *ends = entry.split()
    if len(ends) != 2 or len(names := space.names.listed(first, "parameters")) != 1:
        raise ModelFileError(entry.where, "a bound reads 'parameter, lower, upper;'.")
    lower, upper = map(space.number, ends)
    if not lower <= upper:
        raise ModelFileError(entry.where, f"the bounds of {names[0]} leave no values.")
    return names[0], (lower, upper)
