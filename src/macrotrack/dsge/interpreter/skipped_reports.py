"""Reports that are not built, and what they would have left for the commands after them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from macrotrack.dsge.interpreter.options import options_left_by
from macrotrack.dsge.language import vocabulary
from macrotrack.dsge.language.scanner import Statement

if TYPE_CHECKING:
    from macrotrack.dsge.interpreter.session import Session


class SkippedReports:
    def __init__(self, session: Session) -> None:
        self._session = session
        #: A sensitivity analysis, after which Dynare's estimated parameters would have other values.
        self._sensitivity: Statement | None = None

    def skip(self, report: Statement) -> None:
        session = self._session
        session.space.options.update(options_left_by(report))
        if report.keyword in vocabulary.SENSITIVITY and session.estimated.items:
            from macrotrack.dsge.estimation.parameters import keep_calibrated_starts

            keep_calibrated_starts(session)
            self._sensitivity = report
        session.leave_out(report)

    def check(self, statement: Statement) -> None:
        """Warns unless what follows a sensitivity analysis starts from values of its own."""
        keyword, report = statement.keyword, self._sensitivity
        solves = keyword in vocabulary.COMPUTING or keyword in vocabulary.PATH_SOLVERS
        if (
            keyword in ("estimation", "identification")
            and "calibration" not in statement.options.text
        ):
            self._sensitivity = None
        elif report and (solves or keyword.startswith("estimated_params")):
            self._session.warn(
                f"{report.where}: in Dynare, {report.keyword} leaves the estimated parameters at a "
                f"random draw. Here {keyword} and what follows go on from the values in force "
                "before it."
            )
            self._sensitivity = None
