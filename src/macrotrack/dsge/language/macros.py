"""The macro processor: expands ``@#`` directives and ``@{...}``, keeping each line's origin."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from macrotrack.dsge.language import macro_values as values
from macrotrack.dsge.language.macro_expressions import MacroEvaluator
from macrotrack.dsge.language.macro_values import MacroError, Value
from macrotrack.dsge.language.parsing import parse
from macrotrack.dsge.language.source import (
    Fragment,
    Location,
    ModelFileError,
    Opener,
    find_file,
    read_source,
)
from macrotrack.errors import ConfigError

MAX_DEPTH = 50
MAX_EXPANDED_CHARACTERS = 4_000_000

_DIRECTIVE = re.compile(r"\s*@#\s*([A-Za-z]*)(.*)", re.DOTALL)
_BEFORE_COMMENT = re.compile(r'(?:"[^"]*"|(?!//|/\*|%).)*', re.DOTALL)
_SUBSTITUTION = re.compile(r'@\{((?:"[^"]*+"|[^"}])*+)(\}?)')
_OPENERS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}


@dataclass
class _Line:
    """Plain text (no directive), or a directive with the lines and branches under it."""

    where: Location
    directive: str | None
    text: str
    body: list["_Line"] = field(default_factory=list)
    branches: list["_Line"] = field(default_factory=list)


def expand(path: Path, defines: Mapping[str, Any], opener: Opener) -> Fragment:
    """The file's text after macro expansion. ``defines`` win over the file's own ``@#define``."""
    expander = _Expander(path.parent, defines, opener)
    expander.include(path, 0)
    if unread := sorted(defines.keys() - expander.mentioned):
        known = ", ".join(sorted(expander.switches)) or "none"
        raise ConfigError(
            f"model.defines.{unread[0]}: no macro in {path.name} reads it. The file's are: {known}."
        )
    return Fragment("\n".join(expander.lines), expander.origins or [Location(path.name, 1)])


def _nested(source: Fragment) -> list[_Line]:
    top = _Line(source.origins[0], None, "")
    opened = [top]
    lines = zip(source.origins, source.text.split("\n"), strict=True)
    for where, text in lines:
        line = _Line(where, None, text)
        if found := _DIRECTIVE.match(text):
            pieces = [_uncommented(found[2])]
            while pieces[-1].endswith("\\\\"):
                pieces[-1:] = pieces[-1][:-2], _uncommented(next(lines, (where, ""))[1])
            line = _Line(where, found[1].lower(), " ".join(pieces))
        inside = opened[-1]
        closer = _OPENERS.get(inside.directive or "")
        if line.directive in ("endif", "endfor"):
            if line.directive != closer:
                raise ModelFileError(where, f"@#{line.directive} closes nothing.")
            opened.pop()
        elif line.directive in ("else", "elseif"):
            if closer != "endif" or (inside.branches and inside.branches[-1].directive == "else"):
                raise ModelFileError(where, f"@#{line.directive} follows no open @#if.")
            inside.branches.append(line)
        else:
            (inside.branches[-1] if inside.branches else inside).body.append(line)
            if line.directive in _OPENERS:
                opened.append(line)
    if len(opened) > 1:
        raise ModelFileError(opened[-1].where, f"@#{opened[-1].directive} is never closed.")
    return top.body


def _uncommented(text: str) -> str:
    found = _BEFORE_COMMENT.match(text)
    return found[0].strip() if found else text


@contextmanager
def _located(where: Location) -> Iterator[None]:
    try:
        yield
    except MacroError as error:
        raise ModelFileError(where, str(error)) from None
    except RecursionError:
        raise ModelFileError(where, "the macro expression is nested too deeply.") from None
    except (ArithmeticError, TypeError, ValueError) as error:
        raise ModelFileError(where, f"the macro expression has no value: {error}.") from None


class _Expander:
    def __init__(self, folder: Path, defines: Mapping[str, Any], opener: Opener) -> None:
        self.lines: list[str] = []
        self.origins: list[Location] = []
        #: Names that macros read, and names that the file defines or asks about.
        self.mentioned: set[str] = set()
        self.switches: set[str] = set()
        self._folders, self._opener, self._characters = [folder], opener, 0
        self._configured = {name: _defined(name, value) for name, value in defines.items()}
        self._macros = MacroEvaluator()
        self._macros.variables.update(self._configured)
        self._trees: dict[tuple[str, str], Any] = {}
        self._files: dict[Path, list[_Line]] = {}

    def include(self, path: Path, depth: int) -> None:
        if path not in self._files:
            source = read_source(self._opener(path, "model"))
            self._files[path] = _nested(source)
            for code in re.findall(r"@#[ \t]*(?:define[ \t]+\w+)?(.*)|@\{([^}@]*)", source.text):
                self.mentioned.update(re.findall(r"\w+", " ".join(code)))
            self.switches.update(re.findall(r"@#[ \t]*(?:define|ifn?def)[ \t]+(\w+)", source.text))
            if depth == 0:
                self._run(_first_line_definitions(source), depth)
        self._run(self._files[path], depth)

    def _run(self, lines: list[_Line], depth: int) -> None:
        for line in lines:
            if line.directive is None and "@{" not in line.text:
                self._emit(line.text, line.where)
                continue
            with _located(line.where):
                self._macros.spend(5)
                if depth > MAX_DEPTH:
                    raise MacroError(
                        f"macros and includes are nested deeper than the limit of {MAX_DEPTH}."
                    )
                self._direct(line, depth)

    def _emit(self, text: str, where: Location) -> None:
        self._characters += len(text) + 4
        if self._characters > MAX_EXPANDED_CHARACTERS:
            limit = f"{MAX_EXPANDED_CHARACTERS:,} characters"
            raise ModelFileError(where, f"the expanded file exceeds the limit of {limit}.")
        self.lines.append(text)
        self.origins.append(where)

    def _direct(self, line: _Line, depth: int) -> None:
        match line.directive:
            case None:
                text = _SUBSTITUTION.sub(lambda found: self._substitute(found, line), line.text)
                self._emit(text.replace("\n", " "), line.where)
            case "define":
                self._define(line)
            case "if" | "ifdef" | "ifndef":
                for branch in (line, *line.branches):
                    with _located(branch.where):
                        holds = self._holds(branch)
                    if holds:
                        self._run(branch.body, depth + 1)
                        break
            case "for":
                header, condition = self._tree("loop", line.text, line.where).children
                for _ in self._macros.bindings(header, condition, self._macros.variables):
                    self._run(line.body, depth + 1)
            case "include":
                name = values.written(self._value(line.text, line.where))
                path = next(filter(None, (find_file(f, name) for f in self._folders)), None)
                if path is None:
                    raise MacroError(f"the included file {name} is not in {self._folders[0]}.")
                self._macros.spend(200)
                self.include(path, depth + 1)
            case "includepath":
                folder = self._folders[0] / values.written(self._value(line.text, line.where))
                self._folders += [] if folder in self._folders else [folder]
            case "error":
                message = values.written(self._value(line.text, line.where))
                raise MacroError(f"the file stops itself with @#error: {message}")
            case "echo" | "echomacrovars" | "line":
                pass
            case _:
                raise MacroError(f"there is no macro directive @#{line.directive}.")

    def _substitute(self, found: re.Match[str], line: _Line) -> str:
        if not found[2]:
            raise MacroError("'@{' is never closed.")
        text = values.written(self._value(found[1], line.where))
        self._macros.spend(len(text) // 8)
        return text

    def _holds(self, branch: _Line) -> bool:
        if branch.directive == "else":
            if branch.text:
                raise MacroError("@#else takes no condition; write @#elseif.")
            return True
        if branch.directive in ("ifdef", "ifndef"):
            if not branch.text.isidentifier():
                raise MacroError(f"@#{branch.directive} takes one name.")
            return self._macros.defined(branch.text) == (branch.directive == "ifdef")
        return values.truth(self._value(branch.text, branch.where))

    def _define(self, line: _Line) -> None:
        name, arguments, body = self._tree("define", line.text, line.where).children
        variables = self._macros.variables
        if arguments is not None:
            if body is None:
                raise MacroError(f"the macro function {name} has no definition.")
            self._macros.functions[str(name)] = ([str(a) for a in arguments.children if a], body)
            return
        value = 1.0 if body is None else self._macros.evaluate(body, variables)
        if name in self._configured:
            value = _like(self._configured[name], value)
        variables[str(name)] = value

    def _tree(self, start: str, text: str, where: Location) -> Any:
        if (start, text) not in self._trees:
            self._trees[start, text] = parse("macro", start, Fragment(text, [where]))
        return self._trees[start, text]

    def _value(self, text: str, where: Location) -> Value:
        return self._macros.evaluate(self._tree("expression", text, where), self._macros.variables)


def _defined(name: str, value: Any) -> Value:
    try:
        return values.from_python(value)
    except (MacroError, OverflowError) as error:
        raise ConfigError(f"model.defines.{name}: {error}") from None


def _like(configured: Value, own: Value) -> Value:
    """A configured value in the type that the file uses, since ``true == 1`` is false here."""
    if isinstance(own, bool | float) and isinstance(configured, bool | float):
        return type(own)(configured) if configured in (0, 1) else configured
    if isinstance(own, str) and isinstance(configured, bool | float):
        return values.written(configured)
    if type(own) is not type(configured) and not isinstance(own, tuple):
        raise MacroError(
            f"model.defines gives '{values.written(configured)}' where the file has a value like "
            f"'{values.written(own)[:40]}'."
        )
    return configured


def _first_line_definitions(source: Fragment) -> list[_Line]:
    """The ``-Dname=value`` of a first line such as ``// --+ options: -Dx=1 +--``."""
    first = source.text.partition("\n")[0][:2000]
    found = re.match(r"\s*//\s*--\+\s*options:(.*?)\+--", first)
    definitions = re.findall(r"-D([^\s,]+)", found[1]) if found else []
    return [_Line(source.origins[0], "define", text) for text in definitions]
