"""Tables as LaTeX that needs only the booktabs and longtable packages."""

from __future__ import annotations

import unicodedata
from typing import TYPE_CHECKING

from macrotrack.reporting.cells import is_numeric, show

if TYPE_CHECKING:
    import pandas as pd

_LONG_TABLE_ROWS = 35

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
    return "".join(map(_character, " ".join(unicodedata.normalize("NFC", text).split())))


def _character(char: str) -> str:
    if char in _ESCAPES:
        return _ESCAPES[char]
    return char if " " <= char <= "~" or char in _LATIN else f"(U+{ord(char):04X})"


def table(frame: pd.DataFrame, caption: str, note: str = "", decimals: int | None = 3) -> str:
    numeric = [is_numeric(frame.iloc[:, index]) for index in range(frame.shape[1])]
    alignment = "".join("r" if number else "l" for number in numeric)
    heading = " & ".join(escape(str(name)) for name in frame.columns) + r" \\"
    rows = [
        " & ".join(escape(show(cell, decimals)) for cell in row) + r" \\"
        for row in frame.itertuples(index=False)
    ]
    title = rf"\caption{{{escape(caption)}}}"
    footnote = [rf"\par\smallskip{{\footnotesize {escape(note)}\par}}"] if note else []
    if len(rows) > _LONG_TABLE_ROWS:
        opening = [rf"\begin{{longtable}}{{{alignment}}}", title + r" \\", r"\toprule", heading]
        repeated = [r"\midrule", r"\endfirsthead", r"\toprule", heading, r"\midrule", r"\endhead"]
        lines = [*opening, *repeated, *rows, r"\bottomrule", r"\end{longtable}", *footnote]
    else:
        opening = [
            r"\begin{table}[htbp]",
            r"\centering",
            title,
            rf"\begin{{tabular}}{{{alignment}}}",
        ]
        body = [r"\toprule", heading, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}"]
        lines = [*opening, *body, *footnote, r"\end{table}"]
    return "\n".join([r"% Needs \usepackage{booktabs,longtable}", *lines]) + "\n"
