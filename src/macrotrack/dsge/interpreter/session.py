"""One pass through a Dynare file."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from macrotrack.dsge.interpreter import filtering
from macrotrack.dsge.interpreter.arithmetic import Unknown
from macrotrack.dsge.interpreter.configured_names import check_configured
from macrotrack.dsge.interpreter.estimated import EstimatedBlocks, configured
from macrotrack.dsge.interpreter.flow import Flow
from macrotrack.dsge.interpreter.levels import homotopy_ends
from macrotrack.dsge.interpreter.natives import Natives
from macrotrack.dsge.interpreter.options import Command, options_left_by, parse_options
from macrotrack.dsge.interpreter.paths import PathStatements
from macrotrack.dsge.interpreter.skipped_reports import SkippedReports
from macrotrack.dsge.interpreter.steady_code import INHERITED, Inherited, with_steady_code
from macrotrack.dsge.interpreter.value_statements import apply_block, assign_parameter
from macrotrack.dsge.interpreter.workspace import Covariance, Workspace
from macrotrack.dsge.language import vocabulary
from macrotrack.dsge.language.matlab import Native
from macrotrack.dsge.language.modfile import not_built, read_model, walk
from macrotrack.dsge.language.scanner import Statement
from macrotrack.dsge.language.source import Fragment, Location, ModelFileError, UnsupportedError
from macrotrack.dsge.model.calibration import Calibration, FileRemarks
from macrotrack.dsge.model.model import Model
from macrotrack.dsge.model.structure import Structure
from macrotrack.dsge.policy.rule_statements import RuleStatements
from macrotrack.dsge.policy.statements import with_file_policy
from macrotrack.dsge.solution.first_order import UNIT_ROOTS_ALLOWED
from macrotrack.dsge.solution.solution import Solution
from macrotrack.dsge.solution.steady import TOLERANCE, SteadyState, steady_state_of
from macrotrack.experiment import Context

_HOMOTOPY_STEPS = 20


class Session:
    """Carries a file's statements out in order, and gives the ``Model`` in force at each command.

    ``params`` replace the file's values wherever it assigns them, so that what the file computes
    from them follows. ``defines`` do the same for macro variables. With a ``structure``, the file
    is not read again.
    """

    def __init__(
        self,
        path: str | Path,
        context: Context,
        params: Mapping[str, float] | None = None,
        defines: Mapping[str, Any] | None = None,
        structure: Structure | None = None,
    ) -> None:
        self.context, self.params = context, dict(params or {})
        self.structure = structure or read_structure(path, context, defines or {})
        self.file, self.system = self.structure.file, self.structure.system
        #: Configured names that ``check_params`` need not check.
        self.accepted: Collection[str] = ()
        self.space = Workspace(self.file.names, self.params)
        self.space.session = self
        self.natives = Natives(self.space, self.file.path.parent, context.user_file)
        self.estimated = EstimatedBlocks(self.space)
        self.paths = PathStatements()
        self.simple_rule = RuleStatements()
        #: That of the latest ``stoch_simul``, unless an estimation has followed.
        self.solution: Solution | None = None
        self.filtering = filtering.FilterStatements()
        self.trends: dict[str, Fragment] = {}
        #: Why the file cannot be estimated, which does not stop it from being solved.
        self.estimation_refusal: ModelFileError | None = None
        if self.file.regimes:
            cause = "estimating or smoothing under OccBin's constraints is not supported."
            self.estimation_refusal = UnsupportedError(self.file.regimes.where, cause)
        #: The latest steady state, with its parameters.
        self.steady: dict[str, float] = {}
        #: That of any command, which ``forecast`` continues.
        self.latest_solution: Solution | None = None
        self.notes: list[str] = []
        self.warnings: list[str] = []
        #: The latest ``homotopy_setup``, which each ``steady`` follows.
        self.homotopy: Statement | None = None
        self._flow = Flow(self.space, self.natives)
        self._reports = SkippedReports(self)
        self._warn_if_not_linear()

    def _warn_if_not_linear(self) -> None:
        if self.file.is_declared_linear and not self.system.is_linear:
            for partial in self.structure.partials(2)[:1]:
                self.warn(
                    f"The model is declared linear, but {self.structure.describe_row(partial.row)} "
                    "is not, so Dynare would stop. It is taken as written: check it for a slip."
                )

    def commands(self, up_to: Collection[str]) -> Iterator[Command]:
        """Carries the file out as far as its last statement among ``up_to``, and yields each
        command on the way. The caller computes it, or hands it to ``pass_over``."""
        program = self.file.program
        last = max((n for n, item in enumerate(program) if _holds(item, up_to)), default=-1)
        for item in walk(program[last + 1 :]):
            text = item.text if isinstance(item, Native) else item.keyword
            self.skip(item.where, text, "stands after the last command that is run")
        unread = {*vocabulary.COSMETIC, *vocabulary.OTHER_ANALYSES}
        if vocabulary.PATH_SOLVERS.isdisjoint(up_to):
            unread.update(vocabulary.PERFECT_FORESIGHT)
        for statement, doubt in self._flow.follow(program[: last + 1]):
            keyword = statement.keyword
            self._reports.check(statement)
            if keyword == "=":
                assign_parameter(self, statement, doubt)
            elif keyword in unread:
                self.skip(statement.where, keyword, "has no effect on the result")
            elif doubt:
                cause = (
                    f"{doubt.reason}, and {keyword} on line {statement.where.line} depends on it."
                )
                raise UnsupportedError(doubt.where, cause)
            elif keyword in vocabulary.RECALIBRATING:
                raise not_built(statement)
            elif keyword in vocabulary.REPORTS:
                self._reports.skip(statement)
            elif keyword in vocabulary.PATH_SETUPS | vocabulary.PATH_SOLVERS:
                yield Command(statement, parse_options(statement))
            elif keyword in vocabulary.HETEROGENEITY:
                if not self.file.households:
                    raise ModelFileError(statement.where, f"{keyword} needs household equations.")
                yield Command(statement, parse_options(statement))
            elif keyword in vocabulary.COMPUTING:
                self.solution = None if keyword == "estimation" else self.solution
                self.space.options.update(options_left_by(statement))
                yield Command(statement, dict(self.space.options))
            else:
                apply_block(self, statement)

    def leave_out(self, report: Statement) -> None:
        """Skips a report that is not built, with a warning."""
        self.skip(report.where, report.keyword, "a report that is not supported")
        self.warn(str(not_built(report, " It is left out.")))

    @property
    def skipped(self) -> list[tuple[Location, str, str]]:
        return sorted((where, text, why) for (where, text), why in self._flow.skipped.items())

    def skip(self, where: Location, text: str, why: str) -> None:
        self._flow.skipped[where, text] = why

    def unskip(self, statements: Iterable[tuple[Location, str]]) -> None:
        for statement in statements:
            self._flow.skipped.pop(statement, None)

    def model(self, command: Command) -> Model:
        """The model with the values now in force, which later statements leave alone."""
        return Model(self.structure, self.calibration(command))

    def calibration(self, command: Command, supplied: Collection[str] = ()) -> Calibration:
        """The values now in force, under a command's options. ``supplied`` is as for ``values``."""
        values = self.values(supplied)
        return Calibration(
            values,
            self.covariance(self.space.shocks).matrix,
            command,
            loglinear=command.flag("loglinear"),
            tolerance=tolerance_of(command),
            criterion=command.real("qz_criterium", UNIT_ROOTS_ALLOWED),
            remarks=FileRemarks(tuple(self.notes), tuple(self.warnings), tuple(self.skipped)),
        )

    def values(self, supplied: Collection[str] = ()) -> dict[str, float]:
        """The parameters and levels in force. All that the model needs must be known, other than
        those that the caller has ``supplied``."""
        values = dict(self.space.levels)
        for name, value in self.space.parameters.items():
            values[name] = math.nan if isinstance(value, Unknown) else value
            needed = name in self.system.needed and name not in supplied
            if needed and isinstance(value, Unknown):
                cause = (
                    f"{value.reason}. The model needs it for the parameter {name}; give a number"
                )
                raise UnsupportedError(value.where, f"{cause}, or set model.params.{name}.")
            if needed and math.isnan(values[name]) and name not in self.system.dispensable:
                raise ModelFileError(self.file.names.places[name], self._why_no_value(name))
            self._warn_if_shadowed(name, values[name])
        if self.file.steady_code:
            values[INHERITED] = Inherited().take(self.space)
        return values

    def _why_no_value(self, name: str) -> str:
        sources = sorted(self.space.sources.get(name, set()) & self.space.parameters.keys())
        cause = (
            f" It is computed from {', '.join(sources)}, in the file's order." if sources else ""
        )
        if name in self.space.variables and not sources:
            cause = " It is assigned only in MATLAB text, which Dynare's model does not see."
        return f"the parameter {name} has no value.{cause} Assign it, or set model.params.{name}."

    def _warn_if_shadowed(self, name: str, value: float) -> None:
        where = self.space.shadowed.get(name)
        if where and name in self.system.needed and name not in self.params:
            self.warn(
                f"{where}: {name} is assigned on a MATLAB line, so Dynare keeps {value:g} for the "
                "parameter, and so does this run. Start the assignment on a line of its own."
            )

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def covariance(self, of: Covariance) -> Covariance:
        """A copy, with any ``stderr_e`` and ``corr_e_u`` among the configured parameters."""
        return configured(of, self.estimated.not_superseded(self.params), self.file.names.kinds)

    def check_params(self, with_errors: bool, with_shocks: bool = True) -> None:
        """Refuse a configured parameter that the part of the file run so far has not read."""
        check_configured(self, with_errors, with_shocks)

    def settle(self, command: Command) -> SteadyState:
        """Find the steady state. As in Dynare, ``steady`` leaves it in force, and ``stoch_simul``
        only the parameters that it sets."""
        if self.homotopy and command.statement.keyword == "steady":
            ends = homotopy_ends(self.space, self.homotopy)
            for step in range(_HOMOTOPY_STEPS + 1):
                share = step / _HOMOTOPY_STEPS
                self.put({name: a * (1 - share) + b * share for name, (a, b) in ends.items()})
                self.put(self.steady_state(command).values)
        steady = self.steady_state(command)
        self._leave_in_force(command, steady.values)
        return steady

    def steady_state(self, command: Command) -> SteadyState:
        steady = steady_state_of(self.model(command))
        for warning in steady.warnings:
            self.warn(warning)
        return steady

    def solve(self, command: Command) -> Solution:
        """The solution at a command, which leaves in force what ``settle`` does."""
        self.latest_solution = solution = Solution.of(self.model(command))
        for warning in solution.remarks.warnings:
            self.warn(warning)
        self._leave_in_force(command, solution.steady)
        self.solution = solution if command.statement.keyword == "stoch_simul" else self.solution
        return solution

    def _leave_in_force(self, command: Command, steady: Mapping[str, float]) -> None:
        self.steady = dict(steady)
        if command.statement.keyword == "steady":
            self.put(steady)
        elif command.statement.keyword in ("stoch_simul", "osr"):
            self.put({name: steady[name] for name in self.space.parameters})
            self.space.simulated = None

    def put(self, values: Mapping[str, float]) -> None:
        for name, value in values.items():
            if name in self.space.levels:
                self.space.levels[name] = value
            elif name in self.space.parameters and not math.isnan(value):
                self.space.parameters[name] = value

    def pass_over(self, command: Command) -> None:
        """Do what a command does to the values in force, without computing its results."""
        statement = command.statement
        if statement.keyword == "osr":
            self.simple_rule.optimise(self, command)
        if statement.keyword in ("steady", "stoch_simul", "osr"):
            self.settle(command)
        elif statement.keyword == "resid" and self.system.closed_form:
            found = self.system.by_closed_form(self.values())
            self.put({name: found[name] for name in self.space.parameters})
        elif statement.keyword in (*vocabulary.ANALYSES, "calib_smoother"):
            from macrotrack.dsge.estimation.parameter_sets import leave_without_computing

            leave_without_computing(self, command)
        if statement.keyword not in ("steady", "osr"):
            self.skip(statement.where, statement.keyword, "not part of this experiment")


def read_structure(path: str | Path, context: Context, defines: Mapping[str, Any]) -> Structure:
    """Parses a file, which ``context`` records along with all that it includes."""
    file = context.user_file(path, role="model")
    structure = Structure.of(read_model(file, defines, context.user_file))
    return with_file_policy(with_steady_code(structure, context.user_file))


def tolerance_of(command: Command) -> float:
    return math.inf if command.flag("nocheck") else max(command.real("tolf", 0), TOLERANCE)


def _holds(item: Any, keywords: Collection[str]) -> bool:
    def word(part: Statement | Native) -> str:
        return part.keyword if isinstance(part, Statement) else part.text.partition("(")[0].strip()

    return any(word(part) in keywords for part in walk([item]))
