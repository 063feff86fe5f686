"""The steady state of an economy with heterogeneous households."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from macrotrack.dsge.heterogeneous.budget import Budget
from macrotrack.dsge.heterogeneous.linear import MOST_ENTRIES
from macrotrack.dsge.heterogeneous.reuse import Recent, key_of, spelled_out
from macrotrack.dsge.heterogeneous.targets import TIGHT, TargetSearch, Unknown
from macrotrack.dsge.heterogeneous.task import SteadyTask
from macrotrack.dsge.households.block import HouseholdBlock, Start
from macrotrack.dsge.households.problem import HouseholdProblem
from macrotrack.dsge.households.steady_state import HouseholdSteadyState
from macrotrack.dsge.language.equations import mean_of
from macrotrack.dsge.language.source import ModelFileError
from macrotrack.dsge.solution.steady import SteadyStateError
from macrotrack.dsge.symbolic.graph import names_in
from macrotrack.errors import ConfigError, ConvergenceError, SolverError
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.continuation import in_stages

#: Beyond this, a residual is more than the rounding of the households' solution.
_NOTICEABLE = 1e-6
#: Solving loaded households again may move a mean by this share before the load is refused.
_MOST_MOVED = 0.05


@dataclass(frozen=True, eq=False)
class SolvedHouseholds:
    """The slow part of a steady state, which runs may share: it keeps its Jacobians."""

    state: HouseholdSteadyState
    #: The free parameters, or the aggregates, that were solved for.
    found: Mapping[str, float]
    _jacobians: Recent[Floats] = field(default_factory=lambda: Recent(3))

    def jacobians(self, outputs: Sequence[str], horizon: int) -> Floats:
        """[output, moving input, date, date]"""
        inputs = self.state.block.problem.moving_inputs
        if len(outputs) * len(inputs) * horizon**2 > MOST_ENTRIES:
            raise ConfigError(
                f"At a horizon of {horizon:,} periods, the households' Jacobians exceed the limit "
                f"of {8e-9 * MOST_ENTRIES:.0f} GB. Shorten it."
            )
        if not (outputs and inputs):
            return np.zeros((len(outputs), len(inputs), horizon, horizon))
        return self._jacobians.get(
            key_of(outputs, horizon), lambda: self.state.jacobians(outputs, inputs, horizon)
        )

    def budget(self, summed: Sequence[str], horizon: int) -> Budget | None:
        """The budget that these means obey together with the states', if they make one up."""
        problem = self.state.block.problem
        if {*summed} <= {*problem.states} or not problem.moving_inputs:
            return None
        unsummed = [name for name in problem.states if name not in summed]
        states = [[*summed, *unsummed].index(name) for name in problem.states]
        return Budget.of(self.jacobians(summed, horizon), self.jacobians(unsummed, horizon), states)


@dataclass(frozen=True, eq=False)
class SteadyEconomy:
    #: Parameters, aggregates, shocks and each ``SUM(x)``.
    values: Mapping[str, float]
    households: SolvedHouseholds
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


_solved: Recent[SolvedHouseholds] = Recent(4)
#: The symbolic work on a problem is kept by its identity, so equal problems are made one.
_problems: Recent[HouseholdProblem] = Recent(8)


def forget_steady_states() -> None:
    """Have the next steady state and its Jacobians computed anew, as a benchmark must."""
    _solved.clear()


def steady_economy(task: SteadyTask) -> SteadyEconomy:
    """From the task's own guess, so that the result is the same whatever ran before.

    Raises ``SolverError`` if there is no steady state, or an equation fails at it.
    """
    return checked(task, _solved.get(task_key(task), lambda: solved_households(task)))


def households_key(task: SteadyTask, values: Mapping[str, float]) -> str:
    """Equal where households of the same equations behave alike."""
    chains = {n: (c.values, c.transition, c.shares) for n, c in task.grids.shocks.items()}
    inputs = [values[name] for name in task.equations.problem.inputs]
    return key_of(inputs, chains, task.grids.states, task.grids.distribution, task.method)


def task_key(task: SteadyTask) -> str:
    static = task.equations.structure.system.static
    residuals = static if task.goal == "aggregates" else [static[row] for row in task.targets]
    read = [task.values.get(name) for name in sorted(names_in(residuals))]
    households = _problem_key(task.equations.problem), households_key(task, task.values)
    goal = task.goal, task.free, spelled_out(residuals), read, task.stored_means
    return key_of(households, task.guess, goal)


def _problem_key(problem: HouseholdProblem) -> str:
    bounds = [
        (bound.variable, bound.lower is None, spelled_out(bound.limits)) if bound else None
        for bound in (equation.bound for equation in problem.equations)
    ]
    residuals = spelled_out([equation.residual for equation in problem.equations])
    labels = [equation.label for equation in problem.equations]
    return key_of(problem.variables, problem.shocks, problem.aggregates, residuals, bounds, labels)


def solved_households(task: SteadyTask, near: SolvedHouseholds | None = None) -> SolvedHouseholds:
    """The search starts from ``near``, or else from the task's guess."""
    problem = _problems.get(_problem_key(task.equations.problem), lambda: task.equations.problem)
    try:
        block = HouseholdBlock(problem, task.grids, task.method)
        start: Start = near.state if near else task.guess
        if task.goal == "load":
            return SolvedHouseholds(_solved_again(task, block), {})
        if task.goal == "aggregates":
            return _with_aggregates(task, block, start, near.found if near else {})
        if not task.free:
            return SolvedHouseholds(block.steady_state(task.values, start, TIGHT), {})
        guesses = near.found if near else {}
        free = [item._replace(guess=guesses.get(item.name, item.guess)) for item in task.free]
        return _search(task, block, task.targets, task.values, free, start)
    except ConfigError as error:
        assert task.equations.structure.file.households
        raise ModelFileError(task.equations.structure.file.households.where, str(error)) from None


def _search(
    task: SteadyTask,
    block: HouseholdBlock,
    rows: Sequence[int],
    values: Mapping[str, float],
    unknowns: Sequence[Unknown],
    start: Start,
) -> SolvedHouseholds:
    system = task.equations.structure.system
    equations = [system.static_equations[row] for row in rows]
    residuals = [system.static[row] for row in rows]
    found, state = TargetSearch(block, equations, residuals, values, unknowns).solve(start)
    return SolvedHouseholds(state, found)


def _with_aggregates(
    task: SteadyTask, block: HouseholdBlock, start: Start, guesses: Mapping[str, float]
) -> SolvedHouseholds:
    """The aggregates' guesses suit the free parameters' guesses. If the held values are too far
    from those, they are approached in stages."""
    names = task.equations.variables

    def solved_at(share: float, last: SolvedHouseholds | None) -> SolvedHouseholds:
        values = {**task.values, **(last.found if last else guesses)}
        for item in task.free if share < 1 else ():
            values[item.name] = item.guess + share * (task.values[item.name] - item.guess)
        unknowns = [Unknown(name, values[name]) for name in names]
        return _search(
            task, block, range(len(names)), values, unknowns, last.state if last else start
        )

    try:
        return solved_at(1, None)
    except ConvergenceError:
        if any(item.guess != task.values[item.name] for item in task.free):
            with suppress(SolverError):
                return in_stages(solved_at, solved_at(0, None), 1 / 32)
        raise


def _solved_again(task: SteadyTask, block: HouseholdBlock) -> HouseholdSteadyState:
    """On a coarse grid the two methods differ, so the one that made the stored solution is sought."""
    states = [block.steady_state(task.values, task.guess, TIGHT)]
    if states[0].method != "time_iteration" and _moved(task, states[0])[1] > _NOTICEABLE:
        other = HouseholdBlock(block.problem, block.grids, "time_iteration")
        with suppress(SolverError):
            states.append(other.steady_state(task.values, task.guess, TIGHT))
    return min(states, key=lambda state: _moved(task, state)[1])


def _moved(task: SteadyTask, state: HouseholdSteadyState) -> tuple[str, float]:
    """The summed variable whose mean is furthest from the stored one, and by what share of its size."""
    assert task.stored_means
    shares = {
        name: abs(state.means[name] - task.stored_means[name])
        / max(float(np.vdot(state.mass, np.abs(state.outcomes[name]))), 1e-8)
        for name in task.equations.summed or task.equations.problem.states
    }
    return max(shares.items(), key=lambda item: item[1])


def steady_values(task: SteadyTask, solved: SolvedHouseholds) -> dict[str, float]:
    means = {mean_of(name): mean for name, mean in solved.state.means.items()}
    return {**task.values, **solved.found, **means}


def checked(task: SteadyTask, solved: SolvedHouseholds) -> SteadyEconomy:
    """Raises ``SolverError`` if an aggregate equation fails, or the grid shapes the result."""
    values, state = steady_values(task, solved), solved.state
    warnings = (*_unordered_chains(task), *state.check_grid())
    steady = SteadyEconomy(values, solved, state.notes, warnings)
    if task.stored_means is not None:
        return _checked_load(task, steady)
    how = "With the aggregates as given" + (" and the targets met" if task.free else "")
    remedy = "Correct their steady values, or set model.calibrate=false to solve for them."
    if not task.free:
        remedy = f"Free a parameter for each that holds a SUM (model.free). {remedy}"
    if failing := failing_equations(task, values, task.tolerance):
        raise SteadyStateError(f"{task.where}: {how}, these equations fail:\n{failing}\n{remedy}")
    if failing := failing_equations(task, values, _NOTICEABLE):
        warning = f"The steady state leaves small residuals: {' '.join(failing.split())}."
        steady = replace(steady, warnings=(*steady.warnings, warning))
    if task.goal == "aggregates" and task.free:
        held = ", ".join(f"{item.name} = {values[item.name]:g}" for item in task.free)
        steady = replace(steady, notes=(*steady.notes, f"Nothing is calibrated: {held}."))
    return steady


def _unordered_chains(task: SteadyTask) -> list[str]:
    """Any order is solved, but values that were reversed without their matrix are a likely slip."""
    return [
        f"The values of the shock {name} do not increase, as Dynare requires. They are taken as "
        f"given: the transition matrix's first row and column belong to {chain.values[0]:g}, and "
        f"the mean of {name} is {chain.stationary @ chain.values:.6g}."
        for name, chain in task.grids.shocks.items()
        if (np.diff(chain.values) < 0).any()
    ]


def _checked_load(task: SteadyTask, steady: SteadyEconomy) -> SteadyEconomy:
    assert task.stored_means
    stored = {mean_of(name): mean for name, mean in task.stored_means.items()}
    remedy = "Set model.calibrate=false to solve for the aggregates, or model.free to calibrate."
    if failing := failing_equations(task, {**steady.values, **stored}, task.tolerance):
        cause = "The loaded steady state does not solve these equations"
        raise SteadyStateError(f"{task.where}: {cause}:\n{failing}\n{remedy}")
    state, (name, share) = steady.households.state, _moved(task, steady.households.state)
    moves = {
        variable: np.abs(state.policies[variable] - policy).max() / max(np.abs(policy).max(), 1e-8)
        for variable, policy in task.guess.items()
    }
    report = (
        "The loaded households were solved again. Their policies moved by up to "
        f"{max(moves.values(), default=0):.1e} of their size, and {mean_of(name)} from "
        f"{task.stored_means[name]:.8g} to {state.means[name]:.8g}."
    )
    if share > _MOST_MOVED:
        cause = "The stored policies do not solve these equations at these parameters."
        raise SteadyStateError(f"{task.where}: {report} {cause} {remedy}")
    if share > 1e-4:
        warning = f"{report} Nothing was recalibrated, so markets clear only that closely. {remedy}"
        return replace(steady, warnings=(*steady.warnings, warning))
    return replace(steady, notes=(*steady.notes, report))


def failing_equations(task: SteadyTask, values: Mapping[str, float], tolerance: float) -> str:
    """A line for each of the worst."""
    system = task.equations.structure.system
    residuals = system.static_tape.run(values)
    sizes = np.nan_to_num(np.abs(residuals), nan=np.inf)
    worst = [row for row in np.argsort(-sizes, kind="stable")[:10] if sizes[row] > tolerance]
    return "\n".join(
        f"  {system.static_equations[row]}: residual {residuals[row]:.6g}" for row in worst
    )
