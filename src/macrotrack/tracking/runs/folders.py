"""Writing a run folder, whole or not at all."""

import math
import numbers
import re
import sys
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any

import yaml

from macrotrack.errors import MacrotrackError
from macrotrack.files import DEVICE, portable_names, write_json, write_text
from macrotrack.reporting.runs import replacing
from macrotrack.reporting.spreadsheets import write_csv
from macrotrack.results import Result

# What MLflow accepts as a key: a single bad one would lose its whole batch.
_METRIC_NAME = re.compile(r"\w[\w.\- ]{0,249}")
_FILE_NAME = re.compile(r"\w[\w.\- ]{0,199}")
_RECORDS = ("config.yaml", "metrics.json", "summary.json", "provenance.json", "uncommitted.patch")


def slug(name: str, length: int = 80) -> str:
    """A name that is safe in a path on any system."""
    plain = re.sub(r"[^A-Za-z0-9.=-]+", "_", name)[:length].strip("_.") or "run"
    return f"_{plain}" if DEVICE.match(plain) else plain


def fresh_name(name: str, length: int = 60) -> str:
    """Sorts by time, and differs between runs started in the same second."""
    return f"{datetime.now():%Y-%m-%d_%H%M%S}_{slug(name, length)}_{uuid.uuid4().hex[:6]}"


def checked_metrics(result: Result) -> dict[str, float]:
    """MLflow would store infinity as 1.8e308 and drop an imaginary part without a word."""
    for name, value in result.metrics.items():
        if not isinstance(name, str) or not _METRIC_NAME.fullmatch(name):
            raise MacrotrackError(
                f"The metric name {name!r} may hold letters, digits and _-. only."
            )
        if not isinstance(value, numbers.Real) or not math.isfinite(value):
            shown = repr(value) if len(repr(value)) < 40 else f"a {type(value).__name__}"
            raise MacrotrackError(f"The metric {name} is {shown}, not a finite number.")
    return {name: float(value) for name, value in result.metrics.items()}


def _check_names(result: Result) -> None:
    for name in (*result.tables, *result.figures, *result.files):
        if not isinstance(name, str) or not _FILE_NAME.fullmatch(name) or name in _RECORDS:
            raise MacrotrackError(f"{name!r} cannot name a table, figure or file of a run.")


def _check_curves(result: Result) -> None:
    """A curve that its table lacks would be stored, and then break every comparison."""
    for curve in result.curves:
        if curve.table not in result.tables:
            raise MacrotrackError(f"A curve names the table {curve.table!r}, which is not there.")
        columns = {str(name): cells for name, cells in result.tables[curve.table].items()}
        for name in (curve.x, *curve.y, *curve.by):
            if name not in columns:
                raise MacrotrackError(f"The table {curve.table} lacks its curve's column {name!r}.")
        for name in (curve.x, *curve.y):
            try:
                columns[name].astype(float)
            except (TypeError, ValueError):
                fault = f"The curve's column {name!r} of {curve.table} must hold numbers."
                raise MacrotrackError(fault) from None


def write_config(folder: Path, config: Mapping[str, Any]) -> None:
    text = yaml.safe_dump(dict(config), sort_keys=False, allow_unicode=True)
    write_text(folder / "config.yaml", text)


def write_run(
    folder: Path,
    result: Result,
    *,
    config: Mapping[str, Any],
    provenance: Mapping[str, Any],
    banner: str | None,
    patch: bytes,
) -> None:
    metrics = checked_metrics(result)
    _check_names(result)
    _check_curves(result)
    table_names, figure_names = portable_names(result.tables), portable_names(result.figures)
    file_names = portable_names(result.files, [*_RECORDS, "tables", "figures"])
    if table_names or figure_names or file_names:
        stored_as = {"tables": table_names, "figures": figure_names, "files": file_names}
        provenance = {**provenance, "stored_as": stored_as}
    with replacing(folder, "provenance.json", provenance) as draft:
        write_config(draft, config)
        write_json(draft / "metrics.json", metrics)
        write_json(draft / "summary.json", _summary(result, banner))
        for name, table in result.tables.items():
            write_csv(table, draft / "tables" / f"{table_names.get(name, name)}.csv")
        for name, figure in result.figures.items():
            from macrotrack import figures

            figures.save(figure, draft / "figures" / figure_names.get(name, name), banner)
            if pyplot := sys.modules.get("matplotlib.pyplot"):
                pyplot.close(figure)  # It would keep every figure of a sweep in memory.
        for name, content in result.files.items():
            (draft / file_names.get(name, name)).write_bytes(content)
        if patch:
            (draft / "uncommitted.patch").write_bytes(patch)


def _summary(result: Result, banner: str | None) -> dict[str, Any]:
    def number(value: float | None) -> float | None:
        return float(value) if value is not None and math.isfinite(value) else None

    def texts(given: Sequence[str]) -> list[str]:
        return [given] if isinstance(given, str) else list(map(str, given))

    return {
        "summary": str(result.summary or ""),
        "headline": [
            asdict(line) | {"value": number(line.value), "published": number(line.published)}
            for line in result.headline
        ],
        "notes": texts(result.notes),
        "warnings": texts(result.warnings),
        "flag": result.flag,
        "banner": banner,
        "curves": [asdict(curve) for curve in result.curves],
    }
