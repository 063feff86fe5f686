"""What a file says about an estimation, other than its data: priors, a start, and measurement."""

from __future__ import annotations

import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace

from macrotrack.dsge.estimation.parameters import calibrated, priors_of, starting_point
from macrotrack.dsge.interpreter import options
from macrotrack.dsge.interpreter.estimated import Estimated, configured
from macrotrack.dsge.interpreter.filtering import ShockSize
from macrotrack.dsge.interpreter.options import Command
from macrotrack.dsge.interpreter.session import Session
from macrotrack.dsge.interpreter.steady_code import SteadyStateCode
from macrotrack.dsge.interpreter.workspace import Covariance
from macrotrack.dsge.language.scanner import Statement
from macrotrack.dsge.language.source import Fragment, ModelFileError, UnsupportedError
from macrotrack.dsge.model.calibration import Calibration
from macrotrack.dsge.symbolic.graph import Node
from macrotrack.inference.priors import Prior


@dataclass(frozen=True, eq=False, repr=False)
class EstimationSetup:
    items: Sequence[Estimated]
    priors: Sequence[Prior]
    #: Where a search begins, by name, and words for that.
    start: Mapping[str, float]
    origin: str
    #: The same parameters as the file assigns them; NaN where it does not.
    assigned: Mapping[str, float]
    #: As calibrated, for the standard errors and correlations that are not estimated.
    shocks: Covariance
    errors: Covariance
    #: The slope of each observed series' trend.
    slopes: Sequence[Node]
    #: The pass through the file that led here, which knows where the file's own data are.
    session: Session
    #: Those of ``heteroskedastic_shocks``, if the command uses them.
    shock_sizes: Sequence[ShockSize] = ()
    #: The expressions of ``filter_initial_state``, by name and period.
    initial_state: Mapping[tuple[str, int], Fragment] = field(default_factory=dict)
    #: An ``irf_calibration`` or ``moment_calibration`` that is in force.
    restriction: Statement | None = None

    def with_params(self, changes: Mapping[str, float], taken: Container[str]) -> EstimationSetup:
        """``taken`` holds the declared names."""
        moved = {name: value for name, value in changes.items() if name in self.start}
        return replace(
            self,
            start={**self.start, **moved},
            origin=f"{self.origin}, with {', '.join(moved)} as configured"
            if moved
            else self.origin,
            assigned={**self.assigned, **moved},
            shocks=configured(self.shocks, changes, taken),
            errors=configured(self.errors, changes, taken),
        )

    def calibrated_point(self) -> Mapping[str, float]:
        """``assigned``, or an error at the first parameter that the file leaves without a value."""
        for item in self.items:
            if math.isnan(self.assigned[item.name]):
                raise ModelFileError(item.where, f"{item.name} is estimated, but not calibrated.")
        return self.assigned


def estimation_calibration(session: Session, command: Command) -> Calibration:
    """The values in force for the estimation or smoothing that ``command`` asks for."""
    _refuse_what_is_not_built(session, command)
    session.check_params(with_errors=True)
    estimating = command.statement.keyword != "calib_smoother"
    items = tuple(session.estimated.items.values()) if estimating else ()
    priors = tuple(priors_of(session, command)) if estimating else ()
    start, origin = starting_point(session, command, priors) if items else ({}, "")
    calibration = session.calibration(command, supplied=start)
    for item in items:
        if item.name in session.system.derived:
            method = "steady_state_model" if session.structure.steady_block else "its steady state"
            raise ModelFileError(item.where, f"{item.name} is set by {method}.")
    slopes = [
        session.file.model.expression(text) if text else session.structure.graph.zero
        for text in map(session.trends.get, session.file.names.observed)
    ]
    setup = EstimationSetup(
        items,
        priors,
        start,
        origin or "the calibrated parameters",
        {item.name: _assigned(session, item) for item in items},
        session.covariance(session.space.shocks),
        session.covariance(session.space.errors),
        tuple(session.system.at_rest(slopes)),
        session,
        tuple(session.filtering.shock_sizes) if command.flag("heteroskedastic_filter") else (),
        session.filtering.initial_state,
        session.filtering.restriction,
    )
    warnings = [*session.estimated.warnings, *_stale_value_warnings(session, set(start))]
    if session.filtering.shock_sizes and not setup.shock_sizes:
        warnings.append(
            f"{command.statement.where}: as in Dynare, heteroskedastic_shocks has no effect without "
            "the option heteroskedastic_filter."
        )
    code = getattr(session.structure.steady_method, "function", None)
    if isinstance(code, SteadyStateCode):
        warnings += [
            f"The steady state's code sets the estimated {name}. As in Dynare, the model takes the "
            "code's value, not the one that is drawn and reported."
            for name in code.overwritten({**calibration.values, **start}, start)
        ]
    remarks = calibration.remarks.plus(warnings=warnings)
    return replace(calibration, estimation=setup, remarks=remarks)


def _assigned(session: Session, item: Estimated) -> float:
    try:
        return session.params.get(item.name, calibrated(session, item))
    except ModelFileError:
        return math.nan  # Only MATLAB could compute it.


def _refuse_what_is_not_built(session: Session, command: Command) -> None:
    if session.estimation_refusal:
        raise session.estimation_refusal
    command.refuse(options.CHANGING_SOLUTION | options.CHANGING_LIKELIHOOD)
    # Estimation goes back to first order unless it names another itself.
    own = options.parse_options(command.statement)
    if (
        "order" in own
        and command.statement.keyword == "estimation"
        and command.count("order", 1) > 1
    ):
        raise command.unsupported(f"order={command.count('order', 1)}")
    path, where = session.file.path, command.statement.where
    if (restrictions := path.with_name(f"{path.stem}_prior_restrictions.m")).is_file():
        cause = f"the MATLAB file {restrictions.name} restricts the prior, which is not supported."
        raise UnsupportedError(where, cause)
    if not session.file.names.observed:
        raise ModelFileError(where, "the file lists no observed variables. Add varobs.")


def _stale_value_warnings(session: Session, estimated: set[str]) -> list[str]:
    """For values that the file computes from an estimated parameter before the estimation."""
    warnings = []
    for name in sorted(session.system.needed - estimated):
        if stale := sorted(session.space.sources.get(name, set()) & estimated):
            warnings.append(
                f"{name} is computed from the estimated {', '.join(stale)} outside the model, "
                "so, as in Dynare, it keeps its calibrated value. Make it a # local variable."
            )
    if stale := sorted(session.space.behind_shocks & estimated):
        warnings.append(
            f"The shocks block uses the estimated {', '.join(stale)}, but keeps the calibrated "
            "value. Estimate the standard error itself."
        )
    return warnings
