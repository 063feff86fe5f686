"""Tables as LaTeX that needs only the booktabs and longtable packages."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from typing import TYPE_CHECKING

from macrotrack.reporting import fitting
from macrotrack.reporting.cells import is_numeric, show
from macrotrack.reporting.fitting import Column, Part

if TYPE_CHECKING:
    import pandas as pd

_LONG_TABLE_LINES = 35

_GREEK = {
    letter: rf"\ensuremath{{\{name if letter.islower() else name.capitalize()}}}"
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
    for name in [unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")]
}
_SYMBOLS = {
    "−": "-", "×": r"\times", "±": r"\pm", "≤": r"\le", "≥": r"\ge", "≈": r"\approx",
    "→": r"\to", "∞": r"\infty", "·": r"\cdot", "²": "^2", "<": "<", ">": ">", "|": "|",
}  # fmt: skip
_ESCAPES = (
    {char: rf"\{char}" for char in "&%$#_{}"}
    | {char: rf"\ensuremath{{{command}}}" for char, command in _SYMBOLS.items()}
    | _GREEK
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    # After a row's end, a bracket or a star would be read as that command's option.
    | {"[": "{[}", "]": "{]}", "*": "{*}", '"': "''", "–": "--", "—": "---", "…": r"\dots{}"}
    | {"‘": "`", "’": "'", "“": "``", "”": "''"}
)
# Accented letters that pdflatex sets with no further package.
_LATIN = set("ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿŠšŽžČčŁłŐőŒœ")


def escape(text: str) -> str:
    """Any text as text. A character that pdflatex lacks is shown by its code point."""
    return "".join(_ESCAPES.get(char, char) for char in _tidy(text))


def _tidy(text: str) -> str:
    """The characters that will be printed."""
    return "".join(
        char if " " <= char <= "~" or char in _ESCAPES or char in _LATIN else f"(U+{ord(char):04X})"
        for char in " ".join(unicodedata.normalize("NFC", text).split())
    )


def table(frame: pd.DataFrame, caption: str, note: str = "", decimals: int | None = 3) -> str:
    """The frame as LaTeX, no wider than ``fitting.PAGE_WIDTH``.

    To fit, text wraps, then type shrinks, and then columns move to a further table.
    """
    columns = [
        Column(_tidy(str(name)), [_tidy(show(cell, decimals)) for cell in cells], is_numeric(cells))
        for name, cells in frame.items()
    ]
    parts = fitting.fit(columns)
    lines = [r"% Needs \usepackage{booktabs,longtable}"]
    for number, part in enumerate(parts, 1):
        title = f"{caption} (part {number} of {len(parts)})" if len(parts) > 1 else caption
        lines += _part(part, title, note)
    return "\n".join(lines) + "\n"


def _part(part: Part, caption: str, note: str) -> list[str]:
    sized = list(zip(part.columns, part.widths, strict=True))
    alignment = "@{}" + "".join("r" if column.numeric else "l" for column in part.columns) + "@{}"
    heading = _row(_cell(column.heading, width, "b", column.numeric) for column, width in sized)
    cells = [
        [_cell(text, width, "t", column.numeric) for text in column.cells]
        for column, width in sized
    ]
    rows = [_row(row) for row in zip(*cells, strict=True)]
    style = (
        rf"\fontsize{{{part.size}}}{{{part.size + 2}}}\selectfont"
        rf"\setlength{{\tabcolsep}}{{{part.padding}pt}}"
    )
    title = rf"\caption{{{_breakable(caption)}}}"
    footnote = (
        [rf"\par\smallskip{{\footnotesize\raggedright {_breakable(note)}\par}}"] if note else []
    )
    if part.lines > _LONG_TABLE_LINES:
        opening = [r"\begingroup" + style, rf"\begin{{longtable}}{{{alignment}}}", title + r" \\"]
        head = [r"\toprule", heading, r"\midrule"]
        body = [*head, r"\endfirsthead", *head, r"\endhead", *rows, r"\bottomrule"]
        return [*opening, *body, r"\end{longtable}", r"\endgroup", *footnote]
    opening = [r"\begin{table}[htbp]", r"\centering", title, style]
    body = [r"\toprule", heading, r"\midrule", *rows, r"\bottomrule"]
    tabular = [rf"\begin{{tabular}}{{{alignment}}}", *body, r"\end{tabular}"]
    return [*opening, *tabular, *footnote, r"\end{table}"]


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _cell(text: str, width: float, anchor: str, flush_right: bool) -> str:
    if fitting.width_of(text) <= width:
        return escape(text)
    side = r"\raggedleft" if flush_right else r"\raggedright"
    return rf"\parbox[{anchor}]{{{width:.2f}em}}{{{side}\strut {_breakable(text, 0)}\strut}}"


def _breakable(text: str, whole_up_to: int = fitting.LONGEST_WORD) -> str:
    words = [[w] if len(w) <= whole_up_to else fitting.pieces(w) for w in _tidy(text).split()]
    return " ".join(r"\allowbreak{}".join(map(escape, word)) for word in words)
