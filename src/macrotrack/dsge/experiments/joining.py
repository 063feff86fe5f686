"""The results of a file's commands, as one result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from macrotrack.dsge.experiments import drawings
from macrotrack.results import Result

#: A longer series of results loses its middle.
FIRST_KEPT, LAST_KEPT = 200, 10
#: The first of each keeps its plain name too, even if its command's other names are taken.
_ALSO_PLAIN = ("sample", "forecast", "smoothed_variables")

T = TypeVar("T")


def joined(parts: Sequence[Result]) -> Result:
    """A command whose names are taken gets ``_2``, ``_3`` and so on after each of them. The first
    with data keeps its plain metrics and ``sample`` as well, by which runs are compared."""
    parts = _within_limit(parts)
    whole = parts[0]
    for part in parts[1:]:
        number = 1
        while any(_numbered(part.tables, number).keys() & whole.tables.keys()):
            number += 1
        names = {old: new for new, old in _numbered({n: n for n in part.tables}, number).items()}
        if "sample" in part.tables and "sample" not in whole.tables:
            whole = replace(whole, metrics={**part.metrics, **whole.metrics})
        first = {n: part.tables[n] for n in _ALSO_PLAIN if n in part.tables.keys() - whole.tables}
        whole = replace(whole, tables={**whole.tables, **first})
        renamed = f" The names of its tables end in _{number}." if number > 1 else ""
        whole = replace(
            whole,
            summary=f"{whole.summary} {part.summary}{renamed}",
            metrics={**_numbered(part.metrics, number), **whole.metrics},
            tables={**whole.tables, **_numbered(part.tables, number)},
            figures=drawings.merged(whole.figures, drawings.renamed(part.figures, _suffix(number))),
            files={**whole.files, **_numbered(part.files, number, ".nc")},
            headline=part.headline if "sample" in part.tables and part.headline else whole.headline,
            notes=[*whole.notes, *part.notes],
            warnings=[*whole.warnings, *part.warnings],
            flag=whole.flag or part.flag,
            curves=[*whole.curves, *(replace(c, table=names[c.table]) for c in part.curves)],
        )
    return whole


def _within_limit(parts: Sequence[Result]) -> Sequence[Result]:
    if len(parts) <= FIRST_KEPT + LAST_KEPT:
        return parts
    warning = (
        f"The file's commands gave {len(parts):,} results. The run keeps the first "
        f"{FIRST_KEPT} and the last {LAST_KEPT}. To keep each of a loop's, make it a sweep."
    )
    last = replace(parts[-1], warnings=[*parts[-1].warnings, warning])
    return [*parts[:FIRST_KEPT], *parts[-LAST_KEPT:-1], last]


def _suffix(number: int) -> str:
    return f"_{number}" if number > 1 else ""


def _numbered(named: Mapping[str, T], number: int, ending: str = "") -> dict[str, T]:
    suffix = _suffix(number)
    return {name.removesuffix(ending) + suffix + ending: value for name, value in named.items()}
