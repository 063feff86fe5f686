"""Carries statements out. What cannot be computed becomes unknown, as does all that is set under a
condition that cannot be decided. A statement whose effects cannot be told is refused."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from macrotrack.dsge.language.source import ModelFileError, UnsupportedError, excerpt
from macrotrack.dsge.matlab import syntax as s
from macrotrack.dsge.matlab.assignments import carry_out, make_unknown
from macrotrack.dsge.matlab.effects import is_safely_left_out, may_change_globals
from macrotrack.dsge.matlab.errors import (
    DependsOnUnknownError,
    MatlabError,
    StepLimitError,
    StopError,
    UndecidableError,
    Unknown,
)
from macrotrack.dsge.matlab.expressions import evaluate, evaluate_all, evaluate_condition
from macrotrack.dsge.matlab.frames import Frame
from macrotrack.dsge.matlab.indexing import folded, indexed
from macrotrack.dsge.matlab.operators import binary
from macrotrack.dsge.matlab.values import (
    EMPTY,
    Cell,
    PartialStruct,
    Value,
    is_text,
    is_true,
    shape_of,
)

#: What ``Foreign`` statements hold, each with the reason if it may not be reached.
Steps = Iterator[tuple[Any, Unknown | None]]

_FOREIGN_STEPS = 50
_LONG_LOOP = 10_000


class JumpSignal(Exception):
    """``break``, ``continue`` or ``return``, with the reason if it may not happen."""

    def __init__(self, kind: str, doubt: Unknown | None) -> None:
        self.kind, self.doubt = kind, doubt


def refusal(place: s.Place, reason: str = "") -> UnsupportedError:
    why = f", and it cannot be followed: {reason}" if reason else ""
    return UnsupportedError(
        place.where,
        f"the MATLAB statement '{excerpt(place.text)}' may change the result{why}. "
        "Write the values out as plain assignments.",
    )


def follow(block: Iterable[s.Statement], frame: Frame, doubt: Unknown | None = None) -> Steps:
    """The statements at the top of a file, each of which has its own allowance of steps."""
    interpreter = frame.interpreter
    try:
        for statement in block:
            interpreter.renew_allowance()
            try:
                yield from _in_doubt([statement], frame, doubt)
            except (StepLimitError, RecursionError) as error:
                interpreter.renew_allowance()
                why = "it is nested too deeply" if isinstance(error, RecursionError) else error
                reason = f"'{excerpt(statement.place.text)}' cannot be followed: {why}"
                yield from _doubted(statement, frame, Unknown(statement.place.where, reason))
    except JumpSignal as jump:
        if jump.doubt:
            raise refusal(interpreter.place, jump.doubt.reason) from None


def _doubted(statement: s.Statement, frame: Frame, doubt: Unknown) -> Steps:
    try:
        yield from _in_doubt([statement], frame, doubt)
    except (StepLimitError, RecursionError):
        raise UnsupportedError(doubt.where, f"{doubt.reason}.") from None


def execute(block: Sequence[s.Statement], frame: Frame) -> None:
    """Statements that are MATLAB throughout."""
    for _ in _steps(block, frame):
        pass


def _steps(block: Sequence[s.Statement], frame: Frame) -> Steps:
    for statement in block:
        frame.interpreter.spend(1)
        frame.begin(statement.place)
        if type(statement) is s.Assignment:
            _assignment(statement, frame)
        elif type(statement) is s.Evaluation:
            _evaluation(statement, frame)
        else:
            yield from _CONTROLS[type(statement)](statement, frame) or ()


def _in_doubt(block: Sequence[s.Statement], frame: Frame, doubt: Unknown | None) -> Steps:
    before, frame.doubt = frame.doubt, frame.doubt or doubt
    if doubt:
        frame.interpreter.undecided.add(doubt.where)
    try:
        yield from _steps(block, frame)
    finally:
        frame.doubt = before


def _assignment(statement: s.Assignment, frame: Frame) -> None:
    unknown = frame.doubt
    if unknown is None:
        try:
            if not carry_out(statement, frame):
                frame.pass_over(statement.place)
            return
        except UndecidableError as error:
            unknown = _unknown_after(error, statement.place, frame)
    if not is_safely_left_out(statement.value, frame):
        raise _cannot_go_on(statement.place, unknown, frame)
    frame.begin(statement.place)
    for target in s.targets_in(statement):
        make_unknown(target, unknown, frame)
    frame.pass_over(statement.place)


def _evaluation(statement: s.Evaluation, frame: Frame) -> None:
    tree, place, interpreter = statement.value, statement.place, frame.interpreter
    is_call = isinstance(tree, s.Reference) and frame.get(tree.name) is None
    function = interpreter.function(tree.name, frame) if is_call else None  # type: ignore[attr-defined]
    # A script, eval or load sets variables that the statement does not name.
    sets_variables = getattr(function, "sets_variables", False)
    unknown = frame.doubt
    if unknown is None or getattr(function, "heeds_doubt", False):
        try:
            values = evaluate_all(tree, frame, 0)
        except UndecidableError as error:
            unknown = _unknown_after(error, place, frame)
        else:
            if values and not (isinstance(tree, s.Reference) and not is_call and not tree.accesses):
                frame.set("ans", values[0])
            has_effect = sets_variables or getattr(function, "has_effect", False)
            if not frame.caller and not has_effect and not may_change_globals(tree, frame):
                frame.pass_over(place)
            return
    is_unreadable = isinstance(tree, s.Unreadable) or (is_call and function is None)
    if sets_variables or is_unreadable or not is_safely_left_out(tree, frame):
        raise _cannot_go_on(place, unknown, frame)
    frame.set("ans", unknown)
    frame.pass_over(place)


def _unknown_after(error: UndecidableError, place: s.Place, frame: Frame) -> Unknown:
    """What stands for the value that failed, unless the error has to travel further."""
    frame.interpreter.place = place
    if isinstance(error, MatlabError) and not frame.doubt:
        if frame.caller or frame.tries:
            error.where = error.where or place.where
            raise error
        if isinstance(error, StopError) and error.where is None:
            cause = f"the file stops itself: {str(error).rstrip('.')}."
            raise ModelFileError(place.where, cause) from None
    unknown = frame.interpreter.unknown_from(error)
    if frame.tries and not frame.doubt:
        raise DependsOnUnknownError(unknown)
    return unknown


def _cannot_go_on(place: s.Place, unknown: Unknown, frame: Frame) -> Exception:
    if frame.caller:
        return DependsOnUnknownError(unknown)
    reason = unknown.reason.removeprefix(f"'{excerpt(place.text)}' cannot be evaluated: ")
    return refusal(place, reason if unknown.where == place.where else f"{unknown.where}: {reason}")


def _decided(tree: s.Tree, place: s.Place, frame: Frame, use: Callable[[Value], Any]) -> Any:
    """``use`` of the value that steers a branch or a loop, or else ``Unknown``."""
    unknown = frame.doubt
    if unknown is None:
        try:
            frame.begin(place)
            return use((evaluate_condition if use is is_true else evaluate)(tree, frame))
        except UndecidableError as error:
            unknown = _unknown_after(error, place, frame)
    if not is_safely_left_out(tree, frame):
        raise _cannot_go_on(place, unknown, frame)
    return unknown


def _first_that_holds(
    branches: Sequence[s.Branch], frame: Frame, holds: Callable[[Value], bool]
) -> Steps:
    for index, branch in enumerate(branches):
        found = not branch.condition or _decided(branch.condition, branch.place, frame, holds)
        if isinstance(found, Unknown):
            yield from _in_doubt([part for b in branches[index:] for part in b.body], frame, found)
            return
        if found:
            yield from _steps(branch.body, frame)
            return


def _if(statement: s.If, frame: Frame) -> Steps:
    return _first_that_holds(statement.branches, frame, is_true)


def _switch(statement: s.Switch, frame: Frame) -> Steps:
    subject = _decided(statement.subject, statement.place, frame, lambda value: value)

    def matches(label: Value) -> bool:
        if isinstance(label, Cell):
            return any(map(matches, label.values()))
        if is_text(label) or is_text(subject):
            return isinstance(label, str) and isinstance(subject, str) and label == subject
        return is_true(binary("==", subject, label))

    if isinstance(subject, Unknown):
        return _in_doubt([part for b in statement.branches for part in b.body], frame, subject)
    return _first_that_holds(statement.branches, frame, matches)


def _for(loop: s.For, frame: Frame) -> Steps:
    values = _decided(loop.values, loop.place, frame, lambda value: value)
    if isinstance(values, Unknown):
        yield from _loop_in_doubt(loop, frame, values)
        return
    rows, count = folded(shape_of(values), 2)
    if not count:
        frame.set(loop.variable, EMPTY)
    if count > _LONG_LOOP and not any(isinstance(part, s.Jump) for part in s.walk(loop.body)):
        frame.interpreter.foresee(count * (1 + len(loop.body)))

    def passes() -> Iterator[bool]:
        for column in range(1, count + 1 if rows else 0):
            index = [float(column)] if rows == 1 else [":", float(column)]
            frame.set(loop.variable, indexed(values, index))
            yield True

    yield from _repeated(loop, frame, passes())


def _while(loop: s.While, frame: Frame) -> Steps:
    return _repeated(
        loop, frame, iter(lambda: _decided(loop.condition, loop.place, frame, is_true), False)
    )


def _repeated(loop: s.For | s.While, frame: Frame, passes: Iterator[bool | Unknown]) -> Steps:
    for goes_on in passes:
        doubt = goes_on if isinstance(goes_on, Unknown) else None
        try:
            frame.interpreter.spend(1)
            yield from () if doubt else _steps(loop.body, frame)
        except JumpSignal as jump:
            if jump.kind == "return":
                raise
            if jump.kind == "break" and not jump.doubt:
                return
            doubt = jump.doubt
        if doubt:
            yield from _loop_in_doubt(loop, frame, doubt)
            return


def _loop_in_doubt(loop: s.For | s.While, frame: Frame, doubt: Unknown) -> Steps:
    # A later pass would read what an earlier one has set.
    for target in s.targets_in(loop):
        make_unknown(target, doubt, frame)
    before, frame.in_doubtful_loop = frame.in_doubtful_loop, True
    try:
        yield from _in_doubt(loop.body, frame, doubt)
    finally:
        frame.in_doubtful_loop = before


def _jump(statement: s.Jump, frame: Frame) -> None:
    if statement.kind == "return" or not frame.in_doubtful_loop:
        raise JumpSignal(statement.kind, frame.doubt)


def _try(statement: s.Try, frame: Frame) -> Steps:
    failure: UndecidableError | None = None
    frame.tries += 1
    try:
        yield from _steps(statement.body, frame)
    except UndecidableError as error:
        failure = error
    finally:
        frame.tries -= 1
    if isinstance(failure, MatlabError):
        if statement.caught:
            frame.set(statement.caught, _caught(failure, frame))
        yield from _steps(statement.handler, frame)
    elif failure or frame.doubt:
        # MATLAB might have stopped there, or gone on.
        doubt = frame.interpreter.unknown_from(failure) if failure else frame.doubt
        assert doubt is not None
        if statement.caught:
            frame.set(statement.caught, doubt)
        yield from _in_doubt((statement.body if failure else ()) + statement.handler, frame, doubt)


def _caught(error: MatlabError, frame: Frame) -> Value:
    """Only an error that the code itself raises has the identifier that it has in MATLAB."""
    unknown = Unknown(frame.interpreter.place.where, "MATLAB's name for the error is not known")
    identifier = error.identifier if isinstance(error, StopError) else unknown
    return PartialStruct(message=str(error), identifier=identifier)


def _declaration(statement: s.Declaration, frame: Frame) -> None:
    for name in statement.names:
        if name not in frame.shared:
            shared = name if statement.is_global else f"{frame.function_name} {name}"
            frame.shared[name] = shared
            if name in frame.variables and not frame.interpreter.has_global(shared):
                frame.interpreter.write_global(shared, frame.variables[name])
    frame.pass_over(statement.place)


def _foreign(statement: s.Foreign, frame: Frame) -> Steps:
    frame.interpreter.spend(_FOREIGN_STEPS)
    yield statement.content, frame.doubt


_CONTROLS: dict[type, Callable[[Any, Frame], Steps | None]] = {
    s.If: _if,
    s.Switch: _switch,
    s.For: _for,
    s.While: _while,
    s.Jump: _jump,
    s.Try: _try,
    s.Declaration: _declaration,
    s.Definition: lambda definition, frame: frame.interpreter.define(definition),
    s.Foreign: _foreign,
}
