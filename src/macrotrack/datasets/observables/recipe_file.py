"""Reading and checking a recipe: the YAML file that takes agencies' files to observables."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import pandas as pd

from macrotrack.datasets.observables import fred, limits
from macrotrack.datasets.observables.aggregation import AGGREGATES
from macrotrack.datasets.observables.expressions import Expression, ExpressionError, parse, reach
from macrotrack.datasets.observables.fred import FredSeries
from macrotrack.datasets.observables.samples import period_of
from macrotrack.datasets.observables.yaml_lines import Entry, Line, read_document, text_of
from macrotrack.datasets.tables.dates import ADJECTIVES
from macrotrack.datasets.tables.periods import MONTHS_IN
from macrotrack.datasets.tables.schema import Frequency
from macrotrack.errors import ConfigError, DataError

#: In a series' file, sheet, column or conditions, this stands for the vintage.
VINTAGE_MARK = "$vintage"
_KEYS = ("frequency", "first", "last", "vintage", "series", "observables")
_SERIES_KEYS = ("file", "fred", "vintage", "sheet", "column", "where", "aggregate")
_SERIES_EXAMPLE = "gdp: {file: raw/GDPC1.csv}"
_FREQUENCIES: dict[str, Frequency] = {
    spelling: name for name in MONTHS_IN for spelling in (name, ADJECTIVES[name])
}
#: Folders of a project that hold no recipes of its own.
_NOT_SEARCHED = {"runs", "mlruns", "reports", "downloads", "tests", "examples", "node_modules"}


@dataclass(frozen=True)
class RawSeries:
    """One entry under ``series``."""

    line: Line
    path: Path
    sheet: str | None = None
    column: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    aggregate: str | None = None
    #: Set if ``macrotrack fetch`` brings the file.
    fred: FredSeries | None = None
    #: Set if the file has a column for each vintage, as ALFRED's downloads do.
    as_of: date | None = None
    #: The vintage that the series is read at, in whichever way.
    vintage: str | None = None


@dataclass(frozen=True)
class Observable:
    line: Line
    expression: Expression


@dataclass(frozen=True)
class Bound:
    """One end of the sample, with the line that sets it; no line if a setting does."""

    period: pd.Period
    line: Line | None = None


@dataclass(frozen=True)
class ObservablesRecipe:
    path: Path
    frequency: Frequency
    series: Mapping[str, RawSeries]
    observables: Mapping[str, Observable]
    first: Bound | None = None
    last: Bound | None = None

    @property
    def used_series(self) -> dict[str, RawSeries]:
        """The series that some observable names."""
        used = {name for item in self.observables.values() for name, _, _ in reach(item.expression)}
        return {name: series for name, series in self.series.items() if name in used}

    @property
    def files(self) -> list[Path]:
        """The recipe, then each file that it reads. None of the latter has been opened."""
        return list(dict.fromkeys([self.path, *(item.path for item in self.used_series.values())]))


def is_recipe(data: object) -> bool:
    """Whether ``data`` is a path with the ending of a recipe."""
    return isinstance(data, str | os.PathLike) and Path(data).suffix.lower() in (".yaml", ".yml")


def read_recipe(path: str | Path, vintage: object = None) -> ObservablesRecipe:
    """A checked recipe. ``vintage`` replaces every vintage that it states, and is that of its FRED series.

    Raises ``DataError`` with the file, the line and the cause, or ``ConfigError`` for a ``vintage``
    that is no date where one is needed, or that no series has a use for.
    """
    path = Path(path).expanduser()
    document = read_document(path, "a recipe")
    top = document.settings(_KEYS, "frequency: quarter")
    for key in ("frequency", "series", "observables"):
        if key not in top:
            raise document.line.error(f"the recipe needs the key {key}.")
    frequency = _FREQUENCIES[top["frequency"].choice(list(_FREQUENCIES))]
    override = None if vintage is None else str(vintage).strip()
    series = {
        name: _series(entry, top.get("vintage"), override)
        for name, entry in _named(top["series"], _SERIES_EXAMPLE, limits.SERIES).items()
    }
    entries = _named(top["observables"], "growth: diff(log(gdp))", limits.OBSERVABLES)
    observables = {name: _observable(entry, series) for name, entry in entries.items()}
    first, last = (_bound(top.get(end), frequency) for end in ("first", "last"))
    recipe = ObservablesRecipe(path, frequency, series, observables, first, last)
    if not any(item.vintage for item in series.values()):
        unused = f"no series uses it: none is from FRED, or has a vintage or {VINTAGE_MARK}."
        if override is not None:
            raise ConfigError(f"A vintage is set for {path}, but {unused}")
        if "vintage" in top:
            raise top["vintage"].line.error(f"a vintage is stated, but {unused}")
    return recipe


def recipes_under(root: Path) -> Iterator[Path]:
    """A project's recipes: its YAML files that have series and observables."""
    for folder, children, files in os.walk(root):
        children[:] = sorted(
            child
            for child in children
            if not child.startswith(".")
            and child not in _NOT_SEARCHED
            and not Path(folder, child, "pyvenv.cfg").exists()
        )
        yield from filter(holds_recipe, (Path(folder, name) for name in sorted(files)))


def holds_recipe(path: Path) -> bool:
    """Whether a file is a recipe, as against other YAML: it has series and observables."""
    if not is_recipe(path):
        return False
    try:
        keys = re.findall(r"(?im)^\W?(series|observables)\W? *:", text_of(path))
    except DataError:
        return False
    return len({key.casefold() for key in keys}) == 2


def files_behind(path: Path, vintage: object = None) -> list[Path]:
    """Those of a recipe's raw files that exist. None for another file, or a faulty recipe."""
    with suppress(DataError, ConfigError):
        if holds_recipe(path):
            return [file for file in read_recipe(path, vintage).files[1:] if file.is_file()]
    return []


def _named(entry: Entry, example: str, limit: int) -> dict[str, Entry]:
    entries = entry.entries(example)
    if len(entries) > limit:
        raise entry.line.error(f"{len(entries)} {entry.key} is past the limit of {limit}.")
    for name, item in entries.items():
        if not re.fullmatch(r"[^\W\d]\w{0,99}", name):
            raise item.line.error(
                f"{name[:40]!r} cannot be a name: use up to 100 letters, digits and _, with no "
                "digit first. Between { and }, a value with a comma needs quotes around it."
            )
    return entries


def _observable(entry: Entry, series: Mapping[str, RawSeries]) -> Observable:
    if entry.key == "period":
        raise entry.line.error("period is the name of the table's dates. Choose another.")
    try:
        return Observable(entry.line, parse(entry.text(), series))
    except ExpressionError as error:
        raise entry.line.error(f"{entry.key}: {error}") from None


def _bound(entry: Entry | None, frequency: Frequency) -> Bound | None:
    if entry is None:
        return None
    try:
        is_first = entry.key.casefold() == "first"
        return Bound(
            period_of(entry.text(), frequency, "first" if is_first else "last"), entry.line
        )
    except ConfigError as error:
        raise entry.line.error(str(error)) from None


def _series(entry: Entry, default: Entry | None, override: str | None) -> RawSeries:
    keys = entry.settings(_SERIES_KEYS, _SERIES_EXAMPLE)
    if ("file" in keys) == ("fred" in keys):
        raise entry.line.error(f"the series {entry.key} needs either `file` or `fred`.")
    stated = keys.get("vintage", default)
    vintage = override or (stated.text() if stated else None)
    aggregate = keys["aggregate"].choice(AGGREGATES) if "aggregate" in keys else None
    folder = entry.line.path.parent

    def vintage_day() -> date | None:
        return _day(vintage, None if override or not stated else stated.line) if vintage else None

    if "fred" in keys:
        for key in keys.keys() & {"sheet", "column", "where"}:
            raise keys[key].line.error(f"{key} goes with `file`, not with `fred`.")
        if not fred.IDENTIFIER.fullmatch(identifier := keys["fred"].text()):
            raise keys["fred"].line.error(f"{identifier[:40]!r} is not a FRED code, such as GDPC1.")
        series = FredSeries(identifier.upper(), vintage_day())
        path = folder / series.file
        return RawSeries(entry.line, path, aggregate=aggregate, fred=series, vintage=vintage)

    conditions = keys["where"].entries("where: {geo: EA20}") if "where" in keys else {}
    texts = [keys[key] for key in ("file", "sheet", "column") if key in keys]
    marked = [item for item in (*texts, *conditions.values()) if VINTAGE_MARK in item.text()]
    if marked and not vintage:
        raise marked[0].line.error(f"{VINTAGE_MARK} is used, but the recipe states no vintage.")

    def filled(item: Entry) -> str:
        return item.text().replace(VINTAGE_MARK, vintage or "")

    by_column = "vintage" in keys and not marked
    return RawSeries(
        entry.line,
        folder / os.path.expanduser(filled(keys["file"]).replace("\\", "/")),  # noqa: PTH111
        filled(keys["sheet"]) if "sheet" in keys else None,
        filled(keys["column"]) if "column" in keys else None,
        {name: filled(item) for name, item in conditions.items()},
        aggregate,
        as_of=vintage_day() if by_column else None,
        vintage=vintage if marked or by_column else None,
    )


def _day(vintage: str, line: Line | None) -> date:
    try:
        return date.fromisoformat(re.sub(r"[/.]", "-", re.sub(r"[ T]00:00:00$", "", vintage)))
    except ValueError:
        cause = f"vintage {vintage[:40]!r} is not a day. Write it as 2024-01-31."
        raise line.error(f"the {cause}") if line else ConfigError(f"The {cause}") from None
