"""Follows a model file's MATLAB code, and hands on each of Dynare's statements that it reaches."""

from collections.abc import Iterator, Sequence

from macrotrack.dsge.interpreter.arithmetic import Unknown
from macrotrack.dsge.interpreter.natives import Natives, program_of
from macrotrack.dsge.interpreter.workspace import Workspace
from macrotrack.dsge.language.modfile import Item
from macrotrack.dsge.language.scanner import Statement
from macrotrack.dsge.matlab.errors import MAX_STATEMENT_STEPS
from macrotrack.dsge.matlab.statements import follow

MAX_REPEATED_STEPS = MAX_STATEMENT_STEPS

Step = tuple[Statement, Unknown | None]


class Flow:
    def __init__(self, workspace: Workspace, natives: Natives) -> None:
        self._space = workspace
        #: What was passed over, with the reason.
        self.skipped = workspace.skipped

    def follow(self, items: Sequence[Item], doubt: Unknown | None = None) -> Iterator[Step]:
        """Applies MATLAB statements, and yields Dynare's, each with the reason if it may not run."""
        for step in follow(program_of(items), self._space.interpreter.base, doubt):
            self._space.steady_effects.forget()
            yield step
            self._space.globals.after(step[0])
