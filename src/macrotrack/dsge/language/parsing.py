"""Runs the grammars beside this file, and turns their failures into located errors."""

import re
from functools import cache
from pathlib import Path

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from macrotrack.dsge.language.grammars import parser_of
from macrotrack.dsge.language.source import MAX_NESTING, Fragment, ModelFileError, excerpt

Syntax = Tree[Token]

_STARTS = {
    "macro": ["expression", "define", "loop"],
    "model": ["equation", "expression", "declaration"],
}


@cache
def _parser(grammar: str) -> Lark:
    file = Path(__file__).with_name(f"{grammar}.lark")
    return parser_of(file, start=_STARTS[grammar], maybe_placeholders=True)


def parse(grammar: str, start: str, source: Fragment) -> Syntax:
    depth = 0
    for bracket in re.finditer(r"[()\[\]]", source.text):
        depth += 1 if bracket[0] in "([" else -1
        if depth > MAX_NESTING:
            cause = f"brackets are nested deeper than the limit of {MAX_NESTING}."
            raise ModelFileError(source.at(bracket.start()), cause)
    try:
        return _parser(grammar).parse(source.text, start=start)
    except UnexpectedInput as error:
        if isinstance(error, UnexpectedToken) and error.token.type != "$END":
            found, position = str(error.token), error.token.start_pos or 0
        elif isinstance(error, UnexpectedCharacters):
            found, position = error.char, error.pos_in_stream or 0
        else:
            cause = f"'{excerpt(source.text)}' ends too early: a term or a bracket is missing."
            raise ModelFileError(source.at(len(source.text.rstrip())), cause) from None
        line_start = source.text.rfind("\n", 0, position) + 1
        near = excerpt(source.text[max(line_start, position - 30) :].partition("\n")[0])
        before = source.text[:line_start].strip() and not source.text[line_start:position].strip()
        hint = " Is a semicolon missing on the line before?" if before else ""
        cause = f"unexpected '{excerpt(found)}' in '{near}'.{hint}"
        raise ModelFileError(source.at(position), cause) from None


def number(text: str) -> float:
    """A numeric literal, whose exponent may be marked by a Fortran ``d``."""
    return float(text.lower().replace("d", "e"))
