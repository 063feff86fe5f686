"""Follows branches and loops. Where arithmetic cannot decide one, what it sets becomes unknown."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from macrotrack.dsge.interpreter.arithmetic import Unknown, matrix, scalar
from macrotrack.dsge.interpreter.functions import UndecidableError
from macrotrack.dsge.interpreter.natives import Natives, refusal, sides
from macrotrack.dsge.interpreter.workspace import Workspace
from macrotrack.dsge.language.matlab import Control, Native, nest, read_script
from macrotrack.dsge.language.modfile import Item
from macrotrack.dsge.language.scanner import Statement
from macrotrack.dsge.language.source import Location, UnsupportedError, excerpt, read_source

MAX_REPEATED_STEPS = 20_000
_MAX_PASSES = 1_000
_MAX_SCRIPT_DEPTH = 5

Step = tuple[Statement, Unknown | None]


class Flow:
    def __init__(self, workspace: Workspace, natives: Natives) -> None:
        self._space, self._natives = workspace, natives
        self._repeated = self._script_depth = 0
        #: What was passed over, with the reason.
        self.skipped: dict[tuple[Location, str], str] = {}

    def follow(self, items: Sequence[Item], doubt: Unknown | None = None) -> Iterator[Step]:
        """Applies MATLAB statements, and yields Dynare's, each with the reason if it may not run."""
        for item in items:
            if isinstance(item, Statement):
                yield item, doubt
            elif isinstance(item, Control):
                yield from self._control(item, doubt)
            elif script := self._natives.script_of(item):
                if self._script_depth >= _MAX_SCRIPT_DEPTH:
                    raise refusal(item, "calls scripts that are nested too deeply")
                self._script_depth += 1
                statements = read_script(read_source(script))
                self._repeat(len(statements) // 4 + 20, item.where)
                yield from self.follow(nest(statements), doubt)
                self._script_depth -= 1
            elif not self._natives.apply(item, doubt):
                self.skipped[item.where, item.text] = "MATLAB with no effect on the result"

    def _repeat(self, steps: int, where: Location) -> None:
        self._repeated += steps
        if self._repeated > MAX_REPEATED_STEPS:
            cause = f"MATLAB loops and scripts exceed the limit of {MAX_REPEATED_STEPS:,} steps."
            raise UnsupportedError(where, cause)

    def _control(self, control: Control[Statement], doubt: Unknown | None) -> Iterator[Step]:
        word, header, body = control.branches[0]
        if word == "function":
            raise refusal(Native(f"function {header.text}", header.where))
        branches = control.branches
        loop = sides(re.sub(r"^\((.*)\)$", r"\1", header.text)) if "for" in word else None
        if loop and loop[0].isidentifier() and not doubt:
            values = self._known(loop[1], header)
            if values is not None and values.shape[1] <= _MAX_PASSES:
                for column in values.T:
                    self._repeat(len(body) + 1, control.where)
                    self._space.variables[loop[0]] = matrix(column).T
                    yield from self.follow(body)
                return
        for _ in range(_MAX_PASSES if word == "while" and not doubt else 0):
            value = self._known(header.text, header)
            if value is None or self._repeated > MAX_REPEATED_STEPS / 2:
                break
            if not (value.size and value.all()):
                return
            self._repeat(len(body) + 1, control.where)
            yield from self.follow(body)
        if word == "switch" and not doubt and (chosen := self._case(control)) is not None:
            yield from self.follow(chosen)
            return
        while word == "if" and branches and not doubt:
            kind, header, body = branches[0]
            if kind == "else":
                # A statement may follow on the same line.
                yield from self.follow(nest([header]) + body if header.text else body)
                return
            if (value := self._known(header.text, header)) is None:
                break
            if value.size and value.all():
                yield from self.follow(body)
                return
            branches = branches[1:]
        doubt = doubt or Unknown(
            header.where, f"plain arithmetic cannot decide '{word} {excerpt(header.text)}'"
        )
        for _, header, body in branches:
            if sides(loop[1] if loop else header.text):
                raise refusal(header)
            self._natives.check_calls(header, header.text)
            if loop:
                self._space.variables[loop[0]] = doubt
            yield from self.follow(body, doubt)

    def _case(self, switch: Control[Statement]) -> list[Item] | None:
        """The statements that a ``switch`` chooses, if its labels are single numbers or texts."""
        (_, header, _), *cases = switch.branches
        given = self._space.value_of(header.text, header.where)
        for word, label, body in cases:
            if word == "otherwise":
                return None if label.text else body
            value = self._space.value_of(label.text, label.where)
            try:
                both_texts = isinstance(given, str) and isinstance(value, str)
                if given == value if both_texts else scalar(given) == scalar(value):
                    return body
            except UndecidableError:
                return None
        return []

    def _known(self, text: str, header: Native) -> Any:
        try:
            return matrix(self._space.value_of(text, header.where))
        except UndecidableError:
            return None
