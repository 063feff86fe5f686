"""Functions that look at the running code or its variables, and that stop it."""

import fnmatch
import re

from macrotrack.dsge.matlab import syntax
from macrotrack.dsge.matlab.errors import MatlabError, StopError, UndecidableError, Unknown
from macrotrack.dsge.matlab.expressions import evaluate, evaluate_all
from macrotrack.dsge.matlab.frames import Frame
from macrotrack.dsge.matlab.library.output import without_effect
from macrotrack.dsge.matlab.library.registry import Call, builtin, register
from macrotrack.dsge.matlab.library.strings import formatted
from macrotrack.dsge.matlab.parser import parse_expression
from macrotrack.dsge.matlab.programs import statements_in
from macrotrack.dsge.matlab.statements import execute
from macrotrack.dsge.matlab.values import EMPTY, PartialStruct, Value, is_true, known, text

_RUNNING_TEXT = {"with_call": True, "sets_variables": True, "heeds_doubt": True}


def _run_text(call: Call, frame: Frame, code: Value) -> Value:
    interpreter = frame.interpreter
    interpreter.spend(5 + len(text(code)) // 4)
    block = statements_in(text(code), interpreter.place.where)
    with interpreter.calling(frame):
        if not call.nargout:
            return execute(block, frame)
        if len(block) != 1 or not isinstance(block[0], syntax.Evaluation):
            raise MatlabError("the text for eval is no expression")
        return tuple(evaluate_all(block[0].value, frame, call.nargout))


@builtin("eval", **_RUNNING_TEXT)
def _eval(call: Call, code: Value, otherwise: Value = None) -> Value:
    if otherwise is None:
        return _run_text(call, call.frame, code)
    return _run_text(call, call.frame, f"try\n{text(code)}\ncatch\n{text(otherwise)}\nend")


@builtin("evalc", changes_globals=True, **_RUNNING_TEXT)
def _evalc(call: Call, code: Value) -> Value:
    if call.nargout > 1:
        raise UndecidableError("evalc gives only one result here")
    _run_text(Call(call.frame, 0), call.frame, code)
    return without_effect(call)


def _frame_named(call: Call, name: Value) -> Frame:
    return {"base": call.frame.interpreter.base, "caller": call.frame.caller or call.frame}[name]


@builtin("evalin", with_call=True, changes_globals=True)
def _evalin(call: Call, where: Value, code: Value) -> Value:
    return _run_text(call, _frame_named(call, where), code)


@builtin("assignin", with_call=True, changes_globals=True, takes_unknowns=True)
def _assignin(call: Call, where: Value, name: Value, value: Value) -> None:
    _frame_named(call, where).set(text(name), value)


@builtin("feval", with_call=True, sets_variables=True)
def _feval(call: Call, function: Value, *arguments: Value) -> Value:
    return tuple(call.function(function).invoke(call.frame, arguments, call.nargout))


@builtin("str2func", with_call=True)
def _str2func(call: Call, code: Value) -> Value:
    if not text(code).lstrip().startswith("@"):
        return call.function(code)
    return evaluate(parse_expression(text(code)), Frame(call.frame.interpreter))


@builtin("inline", with_call=True)
def _inline(call: Call, code: Value, *names: Value) -> Value:
    if not names:
        used = syntax.names_used(parse_expression(text(code)))
        names = tuple(sorted(n for n in used if not call.frame.interpreter.public_function(n)))
    return _str2func(call, f"@({', '.join(map(text, names)) or 'x'}) {text(code)}")


@builtin("fcnchk", with_call=True)
def _fcnchk(call: Call, function: Value, *_options: Value) -> Value:
    return call.function(function)


@builtin("str2num", with_call=True)
def _str2num(call: Call, code: Value) -> Value:
    return evaluate(parse_expression(f"[{text(code)}]"), Frame(call.frame.interpreter))


def _message(parts: tuple[Value, ...]) -> tuple[str, str]:
    """An error's text and identifier."""
    first = parts[0]
    if isinstance(first, dict):
        identifier = first.get("identifier")
        return text(first["message"]), identifier if isinstance(identifier, str) else ""
    if not isinstance(first, str):
        return "an error", ""
    is_named = len(parts) > 1 and re.fullmatch(r"[\w-]+(:[\w-]+)+", first)
    template, *values = parts[1:] if is_named else parts
    try:
        message = formatted(template, *map(known, values)) if len(parts) > 1 else first
    except UndecidableError:
        message = str(template)
    return message[:300].strip(), first if is_named else ""


@builtin("error rethrow throw", takes_unknowns=True)
def _error(*parts: Value) -> None:
    if not (isinstance(parts[0], str) and not parts[0]):
        raise StopError(*_message(parts))


@builtin("assert", with_call=True, takes_unknowns=True, has_effect=True)
def _assert(call: Call, condition: Value, *message: Value) -> None:
    # With a second value that is no text, this is Octave's comparison, which is passed over.
    is_plain = not message or isinstance(message[0], str)
    if isinstance(condition, Unknown):
        call.frame.interpreter.undecided.add(condition.where)
    if isinstance(condition, Unknown) or not is_plain:
        call.frame.pass_over(call.frame.interpreter.place)
    elif not is_true(condition):
        raise StopError(*_message(message or ("an assertion fails",)))


@builtin("MException")
def _exception(*parts: Value) -> Value:
    message, identifier = _message(parts)
    return PartialStruct(message=message, identifier=identifier)


@builtin("exist", with_call=True)
def _exist(call: Call, given: Value, kind: Value = "") -> Value:
    name, frame, files = text(given), call.frame, call.frame.interpreter.files
    if kind in ("", "var") and (value := frame.get(name)) is not None:
        known(value)
        return 1.0
    if kind == "var" or name == "OCTAVE_VERSION":
        return 0.0
    if files and files.is_written(name, [".m"]):
        raise UndecidableError(f"code above would have written {name}")
    if files and kind != "dir" and files.find(name, [".m"]):
        return 2.0
    if files and files.is_within(files.place_of(name)) and files.place_of(name).is_dir():
        return 7.0
    if kind != "dir" and frame.interpreter.function(name, frame):
        return 2.0
    if kind != "dir" and name.isidentifier() and (kind or not frame.caller):
        raise UndecidableError(f"MATLAB might have a function {name}")
    return 0.0


def _is_file(call: Call, name: str) -> bool:
    files = call.frame.interpreter.files
    if not files or files.is_written(name):
        raise UndecidableError(f"it is not known whether {name} exists")
    return files.find(name) is not None


@builtin("clear clearvars", with_call=True, heeds_doubt=True)
def _clear(call: Call, *words: Value) -> None:
    frame, names = call.frame, [text(word) for word in words]
    patterns, kept = names, []
    if "-except" in names:
        patterns, kept = names[: names.index("-except")], names[names.index("-except") + 1 :]
    patterns = [word for word in patterns if word not in ("all", "-all", "variables")] or ["*"]
    if patterns[0] in ("global", "-global"):
        shared = frame.interpreter.globals
        for name in [n for p in patterns[1:] or ["*"] for n in fnmatch.filter(shared, p)]:
            shared[name] = frame.doubt or EMPTY
        return
    for name in list(frame.variables):
        matches = [any(fnmatch.fnmatchcase(name, p) for p in group) for group in (patterns, kept)]
        if matches == [True, False] and frame.doubt:
            frame.set(name, frame.doubt)
        elif matches == [True, False]:
            frame.clear(name)


register(
    {
        "nargin": lambda call: call.frame.nargin,
        "nargout": lambda call: call.frame.nargout,
        "isdir isfolder": lambda call, name: _exist(call, name, "dir") > 0,
        "isfile": lambda call, name: _is_file(call, text(name)),
        "mfilename": lambda call: call.frame.function_name or without_effect(call),
    },
    with_call=True,
)
# Files ask these to choose a solver, or its options. All the choices lead to the same ones here.
register(
    {
        "isoctave matlab_ver_less_than octave_ver_less_than verLessThan": lambda *_: False,
        "user_has_matlab_license user_has_octave_forge_package license": lambda *_: True,
        "optimset optimoptions": lambda *_: PartialStruct(),
        "narginchk nargoutchk": lambda *_: None,
        "nargchk": lambda *_: "",
    },
    takes_unknowns=True,
)
