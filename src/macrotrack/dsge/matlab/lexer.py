"""Cuts MATLAB text into the tokens of ``grammar.lark``, settling all that depends on spacing."""

import re
from typing import Any, NamedTuple

import numpy as np

from macrotrack.dsge.language.source import MAX_NESTING, Fragment, Location, ModelFileError, excerpt
from macrotrack.dsge.matlab.syntax import Place
from macrotrack.dsge.matlab.values import simplified, unescaped

_NAME = r"[A-Za-z_][A-Za-z0-9_]*"
_GAP = re.compile(r"(?:[^\S\n]+|\.\.\.[^\n]*\n?(?:[ \t]*%[^\n]*\n)*|[%#][^\n]*)*+")
_BLOCK_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+(?:\.(?![*/\\^']|\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?(?:[ij]\b)?)"
    rf"|(?P<name>{_NAME})|\.[ \t]*(?P<field>{_NAME})|@[ \t]*(?P<handle>{_NAME})"
    r"|(?P<sign>(?:\+\+|--)(?=[ \t]*(?:[;\n]|\Z))|\.[*/\\^']|\*\*|[=~!<>+*/^-]=|&&|\|\||.)",
    re.DOTALL,
)
_QUOTED = {"'": re.compile(r"'((?:[^'\n]|'')*+)'"), '"': re.compile(r'"((?:[^"\\\n]|\\.|"")*+)"')}
_STARTS_VALUE = re.compile(r"""[\w(\[{'"@]|\.[0-9]|[+-]\S|[~!](?!=)""")
_ENDS_ITEM = re.compile(r"\s*[,)\]}]")
_NUMBER = r"[+-]?(?:(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?+|NaN|nan|Inf)"
_ASIDE = r"\.\.\.[^\n]*\n|%[^\n]*"
_TABLE = re.compile(rf"\[(?:[\s,;]++|{_ASIDE}|{_NUMBER}(?![^\s,;\]%]))*+\]")
_STRINGS = re.compile(rf'\[(?:(?:[\s,;]|{_ASIDE})*+"[^"\n]*"){{2,}}+(?:[\s,;]|{_ASIDE})*+\]')
_WORD = re.compile(r"""[ \t]*(?:'((?:[^'\n]|'')*+)'|"([^"\n]*)"|([^\s,;%]+))""")
_BEFORE_WORD = re.compile(r"""[ \t]+[\w'"]""")
_BEFORE_PATH = re.compile(r"[ \t]+(?!\.\.\.)(?:[-./\\~*][^\s=]|\.(?:\s|\Z))")
_CAUGHT = re.compile(rf"[ \t]+({_NAME})(?=[ \t]*(?:[\n;,%]|\Z))")

#: Commands whose first word may look like an operator, as in ``cd ..``.
_WITH_PATHS = frozenset(
    [
        "load",
        "save",
        "cd",
        "addpath",
        "rmpath",
        "clear",
        "clearvars",
        "run",
        "print",
        "delete",
        "mkdir",
    ]
)
_WITH_HEADER = frozenset(["IF", "ELSEIF", "SWITCH", "CASE", "FOR", "WHILE", "FUNCTION"])
_OPENING = frozenset(["IF", "SWITCH", "FOR", "WHILE", "TRY", "FUNCTION"])
_KEYWORDS = {
    **{word.lower(): word for word in (*_WITH_HEADER, "ELSE", "OTHERWISE", "TRY")},
    **dict.fromkeys(["break", "continue", "return"], "JUMP"),
    **{f"end{word}": "_END" for word in ("", "if", "for", "while", "switch", "function")},
    "end_try_catch": "_END",
    "parfor": "FOR",
    "catch": "_CATCH",
}
_SIGNS = {
    sign: kind
    for kind, signs in {
        "SIGN": "+ -",
        "TIMES": "* / \\ .* ./ .\\",
        "POWER": "^ .^ **",
        "COMPARE": "== ~= != < > <= >=",
        "UPDATE": "+= -= *= /= ^=",
        "TRANSPOSE": "' .'",
        "NOT": "~ !",
        "OR": "|",
        "AND": "&",
        "_OR_ELSE": "||",
        "_AND_THEN": "&&",
        "_ASSIGN": "=",
        "_COLON": ":",
        "_COMMA": ",",
        "_ROW": ";",
        "_AT": "@",
        "_DOT": ".",
    }.items()
    for sign in signs.split()
}
_BRACKETS = {"(": "", ")": "", "[": "_MATRIX", "]": "_MATRIX", "{": "_CELL", "}": "_CELL"}
_VALUES = frozenset(["NAME", "FIELD", "CONSTANT", "HANDLE", "TRANSPOSE", "_LAST", "_STRINGS"])


class Token(NamedTuple):
    type: str
    value: Any
    #: Of its statement.
    place: Place


def tokens_of(source: Fragment) -> list[Token]:
    """Raises ``ModelFileError`` at a character, quote or bracket that cannot stand where it does."""
    return _Lexer(source).read()


def with_function_ends(tokens: list[Token]) -> list[Token]:
    """A file's functions may all lack their ``end``."""
    kinds = [token.type for token in tokens]
    if sum(kind in _OPENING for kind in kinds) - kinds.count("_END") != kinds.count("FUNCTION"):
        return tokens
    closed: list[Token] = []
    ending: list[Token] = []
    for token in tokens:
        if token.type == "FUNCTION":
            closed += ending
            ending = [Token(kind, "", token.place) for kind in ("_SEPARATOR", "_END", "_SEPARATOR")]
        closed.append(token)
    return closed + ending


def without_block_comments(text: str) -> str:
    """The same lines, with those from ``%{`` to its ``%}`` left empty."""
    pieces, start, depth = [], 0, 0
    for mark in _BLOCK_MARK.finditer(text):
        if mark[1] == "{" and not depth:
            pieces.append(text[start : mark.start()])
            start = mark.start()
        elif mark[1] == "}" and depth == 1:
            pieces.append("\n" * text.count("\n", start, mark.end()))
            start = mark.end()
        depth = max(depth + (1 if mark[1] == "{" else -1), 0)
    return "".join(pieces) + ("\n" * text.count("\n", start) if depth else text[start:])


def number_table(text: str) -> Any:
    """The matrix that rows of plain numbers spell, or None if they are ragged."""
    lines = re.split(r"[;\n]", re.sub(_ASIDE, " ", text).replace(",", " "))
    rows = [row for line in lines if (row := line.split())]
    if len({len(row) for row in rows}) > 1:
        return None
    return np.array(rows, dtype=float) if rows else np.zeros((0, 0))


class _Lexer:
    def __init__(self, source: Fragment) -> None:
        self.source, self.text = source, without_block_comments(source.text)
        self.tokens: list[Token] = []
        self.position = self._counted = self._line = 0
        #: Open brackets: ``[`` wherever a space separates values, ``@`` around a function's names.
        self.opened: list[str] = []
        self.after_value = self.in_header = False
        #: Where the statement being read began; None between statements.
        self.start: int | None = None
        self.place = Place(source.at(0))

    def read(self) -> list[Token]:
        while True:
            before = self.position
            gap = _GAP.match(self.text, before)
            self.position = gap.end() if gap else before
            if self.position >= len(self.text):
                break
            mark = self.text[self.position]
            if not self.opened and mark in ",;\n":
                self._separate(before)
                self.position += 1
            elif mark == "\n":
                if self.opened[-1] == "[":
                    self._add("_ROW")
                self.position += 1
            elif self.position > before and self._is_between_values():
                self._add("_COMMA")
            else:
                self._read_token(before)
        if self.opened:
            raise ModelFileError(self.place.where, "a bracket on this line is never closed.")
        self._separate(before)
        return self.tokens

    def _where(self) -> Location:
        self._line += self.text.count("\n", self._counted, self.position)
        self._counted, origins = self.position, self.source.origins
        return origins[min(self.source.first + self._line, len(origins) - 1)]

    def _add(self, kind: str, value: Any = "") -> None:
        self.tokens.append(Token(kind, value, self.place))
        self.after_value = kind in _VALUES

    def _separate(self, stop: int) -> None:
        if self.start is not None:
            self.place.text = self.text[self.start : min(stop, self.start + 2000)]
            self._add("_SEPARATOR")
        self.start, self.in_header = None, False

    def _is_between_values(self) -> bool:
        in_matrix = self.after_value and self.opened[-1:] == ["["]
        return in_matrix and bool(_STARTS_VALUE.match(self.text, self.position))

    def _read_token(self, before: int) -> None:
        found = _TOKEN.match(self.text, self.position)
        assert found is not None
        name = found["name"]
        keyword = None if self.opened else _KEYWORDS.get(name)
        # As in "if x y = 1; end", where nothing marks the end of the condition.
        follows_header = self.in_header and self.after_value and (name or found[0] == "[")
        if keyword or (follows_header and not self.opened):
            self._separate(before)
        is_first = self.start is None
        if is_first:
            self.start, self.place = self.position, Place(self._where())
            if not keyword:
                self._add("START", self.place)
        self.position = found.end()
        if keyword:
            self._read_keyword(keyword)
        elif name and is_first and self._is_command(name):
            self._read_command(name)
        elif name:
            self._add("_LAST" if name == "end" else "NAME", name)
        elif digits := found["number"]:
            size = float(digits.rstrip("ij").lower().replace("d", "e"))
            self._add("CONSTANT", size * 1j if digits[-1] in "ij" else size)
        elif found["field"] or found["handle"]:
            self._add("FIELD" if found["field"] else "HANDLE", found["field"] or found["handle"])
        else:
            self._read_sign(found[0])

    def _read_keyword(self, kind: str) -> None:
        self._add(kind, self.place)
        caught = _CAUGHT.match(self.text, self.position) if kind == "_CATCH" else None
        if caught and caught[1] not in _KEYWORDS:
            self._add("CAUGHT", caught[1])
            self.position = caught.end()
        self.in_header = kind in _WITH_HEADER
        if not self.in_header:
            self._separate(self.position)

    def _is_command(self, name: str) -> bool:
        text, position = self.text, self.position
        takes_path = name in _WITH_PATHS and _BEFORE_PATH.match(text, position)
        return bool(takes_path or name == "global" or _BEFORE_WORD.match(text, position))

    def _read_command(self, name: str) -> None:
        words = [name]
        while found := _WORD.match(self.text, self.position):
            self.position = found.end()
            word = found[3] or found[2] or (found[1] or "").replace("''", "'")
            if found[3] and word.endswith("..."):
                line_end = self.text.find("\n", self.position)
                self.position = line_end + 1 if line_end >= 0 else len(self.text)
                words += [word[:-3]] if word[:-3] else []
            else:
                words.append(word)
        self._add("COMMAND", words)

    def _read_sign(self, sign: str) -> None:
        ends_item = _ENDS_ITEM.match(self.text, self.position)
        if sign == '"' or (sign == "'" and not self.after_value):
            self._read_text(sign)
        elif sign in ("(", "[", "{"):
            self._open(sign)
        elif sign in _BRACKETS and self.opened:
            self._add(f"_CLOSE{_BRACKETS[sign]}", sign)
            self.after_value = self.opened.pop() != "@"
        elif sign == ":" and ends_item and not self.after_value:
            self._add("CONSTANT", ":")
        elif sign == "~" and ends_item:
            self._add("_IGNORED")
        elif sign in ("++", "--"):
            self._add("UPDATE", sign[0] + "=")
            self._add("CONSTANT", 1.0)
        elif sign in _SIGNS:
            self._add(_SIGNS[sign], {"!": "~", "!=": "~=", "**": "^"}.get(sign, sign))
        else:
            raise ModelFileError(self._where(), f"unexpected '{excerpt(sign)}' in MATLAB text.")

    def _read_text(self, quote: str) -> None:
        found = _QUOTED[quote].match(self.text, self.position - 1)
        if found is None:
            raise ModelFileError(self._where(), "a quote on this line is never closed.")
        text, self.position = found[1].replace(2 * quote, quote), found.end()
        self._add("CONSTANT", unescaped(text) if quote == '"' else text)

    def _open(self, bracket: str) -> None:
        if len(self.opened) >= MAX_NESTING:
            cause = f"brackets are nested deeper than the limit of {MAX_NESTING}."
            raise ModelFileError(self._where(), cause)
        # A data file is mostly tables of numbers, which are read much faster in one piece.
        table = _TABLE.match(self.text, self.position - 1) if bracket == "[" else None
        if table and not self.in_header and (numbers := number_table(table[0][1:-1])) is not None:
            self.position = table.end()
            self._add("CONSTANT", simplified(numbers))
            return
        if strings := _STRINGS.match(self.text, self.position - 1):
            self.position = strings.end()
            self._add("_STRINGS")
            return
        if bracket == "(":
            self.opened.append("@" if self.tokens[-1].type == "_AT" else "(")
        else:
            self.opened.append("{" if bracket == "{" and self.after_value else "[")
        self._add(f"_OPEN{_BRACKETS[bracket]}", bracket)
