"""What is to be estimated: a model, its priors, the data, and how the filter starts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from macrotrack.dsge.estimation.endogenous_prior import VariancePrior
from macrotrack.dsge.estimation.heteroskedasticity import ShockScales, ignored_sizes
from macrotrack.dsge.estimation.initial_state import initial_mean
from macrotrack.dsge.estimation.observations import Data, SampleChoice, observations_from
from macrotrack.dsge.estimation.parameters import covariance_factor
from macrotrack.dsge.estimation.setup import estimation_calibration
from macrotrack.dsge.interpreter.loading import first_estimation
from macrotrack.dsge.interpreter.options import Command
from macrotrack.dsge.interpreter.session import Session
from macrotrack.dsge.language.modfile import not_built
from macrotrack.dsge.language.source import ModelFileError, UnsupportedError
from macrotrack.dsge.model.model import Model
from macrotrack.dsge.settings import FilterStart
from macrotrack.dsge.solution.first_order import (
    UNIT_ROOTS_ALLOWED,
    LinearSolution,
    solve_first_order,
)
from macrotrack.dsge.solution.steady import TOLERANCE, steady_state_of
from macrotrack.dsge.symbolic.tape import Tape
from macrotrack.errors import SolverError
from macrotrack.inference.target import check_bounds
from macrotrack.numerics.arrays import Floats

_LIK_INIT = {1: "stationary", 2: "lik_init_2", 3: "diffuse"}
_DRIFT = (
    "The steady state does not solve {}, so as in Dynare its constant is left out. Put a drift in "
    "observation_trends."
)
_OTHER_STATES = (
    "Under diff() or var(log), Dynare measures the diffuse start over other states, so its log "
    "likelihood may differ by a constant. The smoothed series do not."
)


@dataclass(frozen=True)
class Solved:
    """The model at one point, with what links it to the data."""

    solution: LinearSolution
    #: Variables, shocks and parameters, with those that the steady state sets.
    values: Mapping[str, float]
    #: The lower Cholesky factor of the measurement errors' covariance.
    errors: Floats
    #: Of the observed series.
    means: Floats
    slopes: Floats
    #: The states' expected deviations before the sample, if ``filter_initial_state`` gives them.
    initial: Floats | None = None

    @property
    def first_mean(self) -> Floats:
        """The deviation that each of the solution's rows is expected to have in the first period."""
        on_states = self.solution.on_states
        return np.zeros(len(on_states)) if self.initial is None else on_states @ self.initial


class Problem:
    """A model's estimation on ``data`` and ``choice``, which are as for ``observations_from``.

    A session may stand for the model that it has in force at ``command``.
    """

    def __init__(
        self,
        model: Model | Session,
        command: Command | None = None,
        data: Data = None,
        filter_start: FilterStart = "file",
        choice: SampleChoice | None = None,
    ) -> None:
        if isinstance(model, Session):
            command = command or first_estimation(model)
            model = Model(model.structure, estimation_calibration(model, command))
        calibration = model.estimation_calibration
        assert calibration.estimation is not None
        self._setup = setup = calibration.estimation
        self.model, self.structure, self.system = model, model.structure, model.structure.system
        self.session, self.command = setup.session, calibration.command
        command = self.command
        if setup.restriction and setup.items and command.statement.keyword != "shock_decomposition":
            raise not_built(setup.restriction, " Move it below the estimation.")
        self.priors, self.names = list(setup.priors), list(setup.start)
        self.start, self.origin = np.array(list(setup.start.values())), setup.origin
        self.values = dict(calibration.values)

        self.observations = observations_from(data, setup.session, command, choice)
        self.remarks = calibration.remarks.plus(self.observations.notes, self.observations.warnings)
        if simulated := self.observations.simulated:
            self.remarks = self.remarks._replace(cautions=(simulated,))
        self.observed = [self.system.columns.index(name) for name in self.observations.names]
        time = self.observations.first + np.arange(len(self.observations.values), dtype=float)
        #: What multiplies the slopes of ``observation_trends``.
        self.time = time - time.mean() * self.observations.demeaned

        self.filter_start = self._filter_start(filter_start)
        #: The file's own filter freezes its gain as Dynare's does, in the likelihood reported.
        self.gain_tolerance = command.real("riccati_tol", 1e-6) if filter_start == "file" else 0
        self.loglinear, self.tolerance = calibration.loglinear, calibration.tolerance
        given = command.real("qz_criterium", 1)
        if self.filter_start == "stationary":
            self.criterion = given if given < 1 else 2 - UNIT_ROOTS_ALLOWED
        else:
            self.criterion = given if given > 1 else UNIT_ROOTS_ALLOWED

        observations = self.observations
        self.shock_scales = ShockScales.of(setup, observations.first, len(observations.values))
        self.remarks = self.remarks.plus(warnings=ignored_sizes(setup, observations.first))
        self.has_initial_state = bool(setup.initial_state)
        self.variance_prior = self._variance_prior()
        if self.filter_start == "diffuse" and self.structure.file.names.other_states:
            self.remarks = self.remarks.plus(warnings=[_OTHER_STATES])

        self.shock_factor = covariance_factor(self.system.graph, setup.shocks, setup.items)
        self.error_factor = covariance_factor(self.system.graph, setup.errors, setup.items)
        self.slopes = list(setup.slopes)
        self._shock_tape = Tape([node for row in self.shock_factor for node in row])
        self._measurement_tape = Tape(
            [*(n for row in self.error_factor for n in row), *self.slopes]
        )
        self._check_not_singular()

    @property
    def is_bayesian(self) -> bool:
        return bool(self.priors) and self.priors[0].family != "flat"

    def model_at(
        self, point: Floats, origin: str = "the given parameters", cautions: Sequence[str] = ()
    ) -> Model:
        """The model with the estimated parameters at a point, and all others as calibrated.
        ``origin`` describes the point, and ``cautions`` go on the model's figures."""
        named = dict(zip(self.names, point.tolist(), strict=True))
        values, count = self.values | named, len(self.shock_factor)
        factor = _finite(self._shock_tape.run(values)).reshape(count, count)
        calibration = replace(
            self.model.estimation_calibration,
            values=values,
            covariance=factor @ factor.T,
            criterion=self.criterion,
            remarks=self.remarks._replace(cautions=tuple(cautions)),
            estimation=replace(self._setup, start=named, origin=origin, assigned=named),
        )
        return Model(self.structure, calibration)

    def solve(self, point: Floats, restarts: int = 6) -> Solved:
        """Solves by QZ, which is slower than doubling but handles every determinate point. Raises
        a ``SolverError`` that says why if the model has no solution there."""
        model, series = self.model_at(point), len(self.error_factor)
        steady = steady_state_of(model, restarts)
        errors, slopes = np.split(_finite(self._measurement_tape.run(steady.values)), [series**2])
        solution = solve_first_order(model, steady)
        means = solution.steady_state[self.observed]
        initial = None
        if self.has_initial_state:
            initial = initial_mean(self._setup, self.structure, solution, steady.values)
        return Solved(
            solution, steady.values, errors.reshape(series, series), means, slopes, initial
        )

    def check_point(self, point: Floats) -> None:
        remedy = " They come from estimated_params and from the tails that prior_trunc cuts off."
        check_bounds(self.priors, point, self.origin, remedy)

    def check_means(self, solved: Solved) -> None:
        """Versions of Dynare disagree on what ``prefilter`` and ``noconstant`` mean for a model with
        constants. Also warns of a drift, which an unchecked steady state hides."""
        if self.filter_start == "diffuse":
            residuals = abs(self.system.static_tape.run(solved.values))
            if (drifting := np.flatnonzero(residuals > TOLERANCE)).size:
                self.remarks = self.remarks.plus(
                    warnings=[_DRIFT.format(self.system.static_equations[drifting[0]])]
                )
        centred = self.observations.demeaned or self.command.flag("noconstant")
        if centred and abs(solved.means).max() > 1e-9:
            name = self.observations.names[int(abs(solved.means).argmax())]
            raise ModelFileError(
                self.command.statement.where,
                f"prefilter and noconstant need a steady state of zero, but that of {name} is not. "
                "Drop the option, or centre the observation equation.",
            )

    def _filter_start(self, chosen: FilterStart) -> str:
        start: str = chosen
        if chosen == "file":
            start = filter_start_of(self.command)
        if start == "lik_init_2" and (where := self.structure.file.names.other_states):
            raise UnsupportedError(where, "diff() and var(log) are not supported with lik_init=2.")
        return start

    def _variance_prior(self) -> VariancePrior | None:
        if not (self.command.flag("endogenous_prior") and self.is_bayesian):
            return None
        if self.filter_start != "stationary":
            raise self.command.unsupported("endogenous_prior", " It needs a stationary start.")
        return VariancePrior.of(self.observations.values)

    def _check_not_singular(self) -> None:
        zero, where = self.system.graph.zero, self.command.statement.where
        factors = (self.shock_factor, self.error_factor)
        sources = sum(f[i][i] is not zero for f in factors for i in range(len(f)))
        most_observed = int((~np.isnan(self.observations.values)).sum(axis=1).max())
        if sources < most_observed:
            raise ModelFileError(
                where,
                f"the model is stochastically singular: {most_observed} series are observed, but "
                f"only {sources} shocks and measurement errors have a variance.",
            )


def filter_start_of(command: Command) -> str:
    """By the options ``diffuse_filter``, ``kalman_algo`` and ``lik_init``."""
    is_diffuse = command.flag("diffuse_filter") or command.count("kalman_algo", 0, most=4) > 2
    lik_init = 3 if is_diffuse else command.count("lik_init", 1)
    if lik_init not in _LIK_INIT:
        raise command.unsupported(f"lik_init={lik_init}", " Use 1, 2 or 3.")
    return _LIK_INIT[lik_init]


def _finite(numbers: Floats) -> Floats:
    if not np.isfinite(numbers).all():
        raise SolverError(
            "These standard errors and correlations form no covariance matrix, or a trend has "
            "no value."
        )
    return numbers
