"""What is to be estimated: a model, its priors, the data, and how the filter starts."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrotrack.dsge.estimation.observations import choose_sample, read_observed
from macrotrack.dsge.estimation.parameters import covariance_factor, priors_of, starting_point
from macrotrack.dsge.interpreter import options
from macrotrack.dsge.interpreter.options import Command
from macrotrack.dsge.interpreter.session import Session, tolerance_of
from macrotrack.dsge.language.source import ModelFileError, UnsupportedError
from macrotrack.dsge.settings import FilterStart
from macrotrack.dsge.solution.first_order import UNIT_ROOTS_ALLOWED, Solution, solve
from macrotrack.dsge.solution.steady import find_steady_state
from macrotrack.dsge.symbolic.tape import Tape
from macrotrack.errors import ConfigError, SolverError
from macrotrack.numerics.arrays import Floats


@dataclass(frozen=True)
class Solved:
    """The model at one point, with what links it to the data."""

    solution: Solution
    #: Variables, shocks and parameters, with those that the steady state sets.
    values: Mapping[str, float]
    #: The lower Cholesky factor of the measurement errors' covariance.
    errors: Floats
    #: Of the observed series.
    means: Floats
    slopes: Floats


class Problem:
    """The estimation that ``command`` asks for, with what ``session`` has in force. The data are a
    table, a file's path, or else the command's own data file."""

    def __init__(
        self,
        session: Session,
        command: Command,
        data: pd.DataFrame | str | None = None,
        filter_start: FilterStart = "file",
    ) -> None:
        self.session, self.command, self.system = session, command, session.system
        self._refuse_what_is_not_built()
        session.check_params(with_errors=True)
        estimating = command.statement.keyword != "calib_smoother"
        items = list(session.estimated.items.values()) if estimating else []
        self.priors = priors_of(session, command) if estimating else []
        self.names = [prior.name for prior in self.priors]
        point, self.origin = starting_point(session, command, self.priors) if items else ({}, "")
        self.origin = self.origin or "the calibrated parameters"
        self.start = np.array(list(point.values()))
        self.values = session.values(supplied=self.names)

        table = data if isinstance(data, pd.DataFrame) else read_observed(session, command, data)
        self.observations = choose_sample(table, session.file.names.observed, command)
        self.observed = [self.system.columns.index(name) for name in self.observations.names]
        time = self.observations.first + np.arange(len(self.observations.values), dtype=float)
        #: What multiplies the slopes of ``observation_trends``.
        self.time = time - time.mean() * self.observations.demeaned

        self.filter_start = self._filter_start(filter_start)
        #: The file's own filter freezes its gain as Dynare's does, in the likelihood reported.
        self.gain_tolerance = command.real("riccati_tol", 1e-6) if filter_start == "file" else 0
        self.loglinear, self.tolerance = command.flag("loglinear"), tolerance_of(command)
        given = command.real("qz_criterium", 1)
        if self.filter_start == "stationary":
            self.criterion = given if given < 1 else 2 - UNIT_ROOTS_ALLOWED
        else:
            self.criterion = given if given > 1 else UNIT_ROOTS_ALLOWED

        graph, space = self.system.graph, session.space
        self.shock_factor = covariance_factor(graph, session.covariance(space.shocks), items)
        self.error_factor = covariance_factor(graph, session.covariance(space.errors), items)
        self.slopes = self.system.at_rest(
            [
                session.file.model.expression(text) if text else graph.zero
                for text in map(session.trends.get, self.observations.names)
            ]
        )
        factors = [node for row in (*self.shock_factor, *self.error_factor) for node in row]
        self._measurement = Tape([*factors, *self.slopes])
        self._check()

    @property
    def is_bayesian(self) -> bool:
        return bool(self.priors) and self.priors[0].family != "flat"

    def solve(self, point: Floats, restarts: int = 6) -> Solved:
        """By the sure route, with an error that says why if the model has no solution there."""
        given = self.values | dict(zip(self.names, point.tolist(), strict=True))
        values = find_steady_state(self.system, given, self.tolerance, restarts).values
        shocks, series = len(self.shock_factor), len(self.error_factor)
        numbers = self._measurement.run(values)
        if not np.isfinite(numbers).all():
            raise SolverError(
                "These standard errors and correlations form no covariance matrix, or a trend has "
                "no value."
            )
        factor, errors, slopes = np.split(numbers, [shocks**2, shocks**2 + series**2])
        factor = factor.reshape(shocks, shocks)
        solution = solve(self.system, values, factor @ factor.T, self.loglinear, self.criterion)
        means = solution.steady_state[self.observed]
        return Solved(solution, values, errors.reshape(series, series), means, slopes)

    def check_point(self, point: Floats) -> None:
        for prior, value in zip(self.priors, point, strict=True):
            if not prior.lower <= value <= prior.upper:
                raise ConfigError(
                    f"{prior.name} = {value:g} (at {self.origin}) is outside its bounds, "
                    f"{prior.lower:g} to {prior.upper:g}, where the posterior is zero. They come "
                    "from estimated_params and from the tails that prior_trunc cuts off."
                )

    def check_means(self, solved: Solved) -> None:
        """Versions of Dynare disagree on what these options mean for a model with constants."""
        centred = self.observations.demeaned or self.command.flag("noconstant")
        if centred and abs(solved.means).max() > 1e-9:
            name = self.observations.names[int(abs(solved.means).argmax())]
            raise ModelFileError(
                self.command.statement.where,
                f"prefilter and noconstant need a steady state of zero, but that of {name} is not. "
                "Drop the option, or centre the observation equation.",
            )

    def _refuse_what_is_not_built(self) -> None:
        session, command = self.session, self.command
        if session.estimation_refusal:
            raise session.estimation_refusal
        command.refuse(options.CHANGING_SOLUTION | options.CHANGING_LIKELIHOOD)
        # Estimation goes back to first order unless it names another itself.
        own = options.parse_options(command.statement)
        if "order" in own and command.count("order", 1) > 1:
            raise command.unsupported(f"order={command.count('order', 1)}")
        if command.count("kalman_algo", 0) > 2:
            raise command.unsupported("the diffuse filter (kalman_algo)")
        path, where = session.file.path, command.statement.where
        if (restrictions := path.with_name(f"{path.stem}_prior_restrictions.m")).is_file():
            cause = (
                f"the MATLAB file {restrictions.name} restricts the prior, which is not supported."
            )
            raise UnsupportedError(where, cause)
        if not session.file.names.observed:
            raise ModelFileError(where, "the file lists no observed variables. Add varobs.")

    def _filter_start(self, chosen: FilterStart) -> str:
        start: str = chosen
        if chosen == "file":
            lik_init = self.command.count("lik_init", 1)
            if lik_init not in (1, 2):
                raise self.command.unsupported(f"lik_init={lik_init}", " Use 1 or 2.")
            start = "stationary" if lik_init == 1 else "lik_init_2"
        if start == "lik_init_2" and (where := self.session.file.names.other_states):
            raise UnsupportedError(where, "diff() and var(log) are not supported with lik_init=2.")
        return start

    def _check(self) -> None:
        session, zero, where = self.session, self.system.graph.zero, self.command.statement.where
        factors = (self.shock_factor, self.error_factor)
        sources = sum(f[i][i] is not zero for f in factors for i in range(len(f)))
        most_observed = int((~np.isnan(self.observations.values)).sum(axis=1).max())
        if sources < most_observed:
            raise ModelFileError(
                where,
                f"the model is stochastically singular: {most_observed} series are observed, but "
                f"only {sources} shocks and measurement errors have a variance.",
            )
        for item in session.estimated.items.values():
            if item.name in self.names and item.name in self.system.closed_form:
                raise ModelFileError(item.where, f"{item.name} is set by steady_state_model.")
        for name in sorted(self.system.needed - {*self.names}):
            if stale := sorted(session.space.sources.get(name, set()) & {*self.names}):
                session.warn(
                    f"{name} is computed from the estimated {', '.join(stale)} outside the model, "
                    "so, as in Dynare, it keeps its calibrated value. Make it a # local variable."
                )
        if stale := sorted(session.space.behind_shocks & {*self.names}):
            session.warn(
                f"The shocks block uses the estimated {', '.join(stale)}, but keeps the calibrated "
                "value. Estimate the standard error itself."
            )
