"""Short ways from model text to results."""

import numpy as np

from macrotrack.dsge import DYNARE
from macrotrack.dsge.experiments.likelihood import posterior_of
from macrotrack.dsge.experiments.opening import solve_at
from macrotrack.dsge.interpreter.loading import first_simulation
from macrotrack.dsge.interpreter.session import Session
from macrotrack.dsge.settings import DynareSettings
from macrotrack.experiment import Context

AR1 = """var y; varexo e; parameters rho;
rho = 0.5;
{before}
model; y = rho*y(-1) + e; end;
shocks; var e; stderr 2; end;
{command}
"""


def ar1(before="", command="stoch_simul(order=1);"):
    return AR1.format(before=before, command=command)


def run(name, file, context=None, experiment=None, **model):
    chosen = DYNARE.experiments[name]
    settings = DynareSettings(file=str(file), **model)
    return chosen.load()(settings, chosen.settings(**experiment or {}), context or Context())


def solved(file, params=None, defines=None):
    session = Session(file, Context(), params, defines)
    command = first_simulation(session)
    session.check_params(with_errors=False)
    return solve_at(session, command)


def persistence(file, **options):
    """The coefficient of the first variable on the first state."""
    return solved(file, **options).on_states[0, 0]


def posterior(file, data=None, start="file", params=None, defines=None):
    return posterior_of(Session(file, Context(), params, defines), data, start)


def dense_log_likelihood(problem, point):
    """The density of all observations as one normal vector: no filter, and the QZ solution."""
    found = problem.solve(point)
    solution, periods = found.solution, len(problem.observations.values)
    states, shocks = len(solution.states), len(solution.shocks)
    start = np.sqrt(10) * np.eye(states)
    if problem.filter_start == "stationary":
        push = solution.on_shocks[solution.states] @ solution.impulses
        lifted = np.eye(states**2) - np.kron(solution.transition, solution.transition)
        sizes, axes = np.linalg.eigh(
            np.linalg.solve(lifted, (push @ push.T).ravel()).reshape(states, -1)
        )
        start = axes * np.sqrt(np.maximum(sizes, 0))
    lagged, rows = np.hstack([start, np.zeros((states, periods * shocks))]), []
    for period in range(periods):
        current = solution.on_states @ lagged
        current[:, states + period * shocks :][:, :shocks] += solution.on_shocks @ solution.impulses
        rows.append(current[problem.observed])
        lagged = current[solution.states]
    loadings = np.hstack([np.vstack(rows), np.kron(np.eye(periods), found.errors)])
    errors = (
        problem.observations.values - found.means - np.outer(problem.time, found.slopes)
    ).ravel()
    seen = ~np.isnan(errors)
    factor = np.linalg.qr(loadings[seen].T, mode="r").T
    terms = np.linalg.solve(factor, errors[seen]) ** 2 + np.log(2 * np.pi * factor.diagonal() ** 2)
    trained = seen[: problem.observations.presample * len(problem.observed)].sum()
    return -terms[trained:].sum() / 2
