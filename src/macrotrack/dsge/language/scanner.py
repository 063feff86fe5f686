"""Cuts expanded text into Dynare statements and MATLAB lines, by Dynare's rule: a statement that
starts with neither a keyword nor a declared name is MATLAB to the end of its line."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass

from macrotrack.dsge.language import vocabulary
from macrotrack.dsge.language.matlab import Native, read_line, read_script
from macrotrack.dsge.language.source import Fragment, Location, ModelFileError, excerpt

NAME = r"[A-Za-z_][A-Za-z0-9_]*"
_COMMENT = r"(?:%|//)[^\n]*|/\*.*?\*/"
_BLANK = re.compile(rf"(?:[\s;]+|{_COMMENT})*+", re.DOTALL)
_FIRST_WORD = re.compile(rf"({NAME})\s*(=(?!=)|\.)?")
_PIECE = re.compile(
    rf"""(?P<comment>{_COMMENT})|(?P<unclosed>/\*)|'[^'\n]*'|"[^"\n]*"|\$[^$]*\$"""
    r"|(?:(?<==)|(?<==\s))'[^']*'"  # A label may run over several lines.
    r"""|[^;'"$%/\[\]]+|.""",
    re.DOTALL,
)
_VERBATIM_END = re.compile(r"\bend\s*;")


@dataclass(frozen=True)
class Statement:
    #: In lower case; ``=`` for the assignment of a parameter.
    keyword: str
    where: Location
    #: What stands in brackets after the keyword, and what follows that.
    options: Fragment
    rest: Fragment
    #: The entries of a block, or the name that an assignment sets.
    entries: tuple[Fragment, ...] = ()


def scan(source: Fragment, declared: Container[str]) -> Iterator[Statement | Native]:
    """The caller adds to ``declared`` as it takes declarations from this iterator."""
    cursor = _Cursor(source)
    while cursor.skip_blanks():
        found = _FIRST_WORD.match(source.text, cursor.position)
        word, mark = (found[1], found[2]) if found else ("", None)
        keyword, where = word.lower(), cursor.where
        if word in declared and mark == ".":
            # The dotted way to give priors and options, such as alpha.prior(...).
            text = cursor.statement()
            yield Native(text.text, where)
        elif word in declared and (mark or keyword not in vocabulary.KEYWORDS):
            yield _assignment(word, cursor.statement())
        elif keyword == "verbatim" and not mark:
            cursor.statement()
            yield from read_script(cursor.verbatim(where))
        elif keyword in vocabulary.KEYWORDS and (not mark or keyword in ("sigma_e", "periods")):
            options, rest = _bracketed(cursor.statement().part(len(word)))
            entries = cursor.entries(keyword, rest) if keyword in vocabulary.BLOCKS else ()
            yield Statement(keyword, where, options, rest, entries)
        else:
            statements, end = read_line(source, cursor.position, cursor.line)
            cursor.move_to(end)
            yield from statements


def _assignment(name: str, text: Fragment) -> Statement | Native:
    found = re.match(rf"{name}\s*=(?!=)", text.text)
    if found is None:
        return Native(text.text, text.where)
    target = (text.part(0, len(name)),)
    return Statement("=", text.where, text.part(0, 0), text.part(found.end()), target)


def _bracketed(text: Fragment) -> tuple[Fragment, Fragment]:
    if not text.text.lstrip().startswith("("):
        return text.part(0, 0), text
    depth = 0
    for mark in re.finditer(r"""'[^'\n]*'|"[^"\n]*"|[()]""", text.text):
        depth += (mark[0] == "(") - (mark[0] == ")")
        if depth == 0:
            return text.part(text.text.index("(") + 1, mark.start()), text.part(mark.end())
    raise ModelFileError(text.where, "the bracket around the options is never closed.")


class _Cursor:
    def __init__(self, source: Fragment) -> None:
        self.source, self.position, self.line = source, 0, 0

    @property
    def where(self) -> Location:
        return self.source.origins[min(self.line, len(self.source.origins) - 1)]

    def move_to(self, position: int) -> None:
        self.line += self.source.text.count("\n", self.position, position)
        self.position = position

    def skip_blanks(self) -> bool:
        """Move to the next statement, if there is one."""
        if found := _BLANK.match(self.source.text, self.position):
            self.move_to(found.end())
        return self.position < len(self.source.text)

    def statement(self) -> Fragment:
        """The text up to the next semicolon, with comments blanked."""
        pieces: list[str] = []
        depth, first, where = 0, self.line, self.where
        for found in _PIECE.finditer(self.source.text, self.position):
            piece = found[0]
            if found["unclosed"]:
                self.move_to(found.start())
                raise ModelFileError(self.where, "the comment that '/*' opens is never closed.")
            if piece == ";" and depth <= 0:
                self.move_to(found.end())
                return Fragment("".join(pieces), self.source.origins, first)
            depth += (piece == "[") - (piece == "]")
            pieces.append(" " + "\n" * piece.count("\n") if found["comment"] else piece)
        missing = "bracket" if depth > 0 else "semicolon"
        raise ModelFileError(where, f"'{excerpt(''.join(pieces))}' lacks its closing {missing}.")

    def entries(self, keyword: str, rest: Fragment) -> tuple[Fragment, ...]:
        if rest.text.strip():
            raise ModelFileError(rest.at(0), f"a semicolon is missing after '{keyword}'.")
        entries: list[Fragment] = []
        while self.skip_blanks():
            entry = self.statement()
            if entry.text.strip().lower() == "end":
                return tuple(entries)
            if entry.text.split()[-1].lower() == "end":
                where = entry.at(len(entry.text.rstrip()))
                raise ModelFileError(where, "a semicolon is missing before 'end'.")
            entries.append(entry)
        raise ModelFileError(rest.at(0), f"the {keyword} block has no 'end;'.")

    def verbatim(self, where: Location) -> Fragment:
        found = _VERBATIM_END.search(self.source.text, self.position)
        if found is None:
            raise ModelFileError(where, "the verbatim block has no 'end;'.")
        text = self.source.text[self.position : found.start()]
        inside = Fragment(text, self.source.origins, self.line)
        self.move_to(found.end())
        return inside
