"""Functions that read files, and that move between folders."""

import math
import re
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

import numpy as np

from macrotrack.dsge.language.source import excerpt, read_source
from macrotrack.dsge.matlab.errors import MatlabError, UndecidableError, within_limit
from macrotrack.dsge.matlab.files import MAX_SCRIPT_BYTES, Files
from macrotrack.dsge.matlab.library.output import WRITING, note_written, without_effect
from macrotrack.dsge.matlab.library.registry import Call, builtin, register
from macrotrack.dsge.matlab.matfiles import variables_in
from macrotrack.dsge.matlab.values import (
    Array,
    Cell,
    Value,
    is_empty,
    objects,
    simplified,
    text,
    whole,
)

_MAX_FOLDERS = 200
_STEPS_IN_A_READ = 500
_CELLS = re.compile(r"([A-Z]{1,3})([0-9]+):([A-Z]{1,3})([0-9]+)")
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|NaN|nan|Inf)")


def _files(call: Call) -> Files:
    if call.frame.interpreter.files is None:
        raise UndecidableError("no file is read here")
    return call.frame.interpreter.files


def _text_rows(path: Path, delimiter: str = "") -> list[list[str]]:
    lines = read_source(path, MAX_SCRIPT_BYTES).text.split("\n")
    lines = [line for line in lines if line.strip()]
    delimiter = delimiter or next((m for m in ",;\t" if lines and m in lines[-1]), "")
    return [[cell.strip() for cell in line.split(delimiter or None)] for line in lines]


def _numbers_in(call: Call, rows: list[list[str]], path: Path, blank: float | None) -> Array:
    """``blank`` stands for an empty cell, if there may be any."""
    width = max(map(len, rows), default=0)
    within_limit(len(rows) * width)
    call.frame.interpreter.spend(_STEPS_IN_A_READ + len(rows) * width // 5)
    table = np.full((len(rows), width), blank, dtype=float)
    for index, row in enumerate(rows):
        for column, cell in enumerate(row):
            if _NUMBER.fullmatch(cell):
                table[index, column] = float(cell)
            elif cell:
                raise MatlabError(f"'{excerpt(cell)}' in {path.name} is not a number")
        if blank is None and len(row) != width:
            raise MatlabError(f"the rows of {path.name} differ in length")
    return table


@builtin("load", with_call=True, sets_variables=True, heeds_doubt=True)
def _load(call: Call, *words: Value) -> Value:
    name, *wanted = [text(word) for word in words if not text(word).startswith("-")]
    files, stem = _files(call), PureWindowsPath(name).stem
    stored: dict[str, Value] | None = files.saved_in(name)
    if stored is None:
        # Collections of models keep their parameters one folder up. Only the model file may go there.
        in_script = call.frame.interpreter.place.where.file.lower().endswith(".m")
        path = files.open(name, [".mat"], in_parent_too=not in_script and not call.frame.caller)
        if path.suffix.lower() == ".mat" and "-ascii" not in words:
            call.frame.interpreter.spend(_STEPS_IN_A_READ + path.stat().st_size // 5000)
            stored = variables_in(path)
        else:
            lines = re.sub(r"[%#].*", "", read_source(path, MAX_SCRIPT_BYTES).text).split("\n")
            rows = [row for line in lines if (row := re.sub("[,;]", " ", line).split())]
            table = simplified(_numbers_in(call, rows, path, None))
            if call.nargout:
                return table
            stored = {re.sub(r"\W", "_", path.stem): table}
    if absent := [name for name in wanted if name not in stored]:
        raise UndecidableError(f"{stem} holds no variable {absent[0]}")
    chosen = {name: call.frame.interpreter.made(stored[name]) for name in wanted or stored}
    if call.nargout:
        return chosen
    for name, value in chosen.items():
        call.frame.set(name, call.frame.doubt or value)
    return None


@builtin("save", **WRITING)
def _save(call: Call, *words: Value) -> None:
    """Keeps the variables for a later ``load`` in the same run."""
    frame, files = call.frame, call.frame.interpreter.files
    flags = {word.lower() for word in words if isinstance(word, str) and word.startswith("-")}
    names = [word for word in words if not (isinstance(word, str) and word.startswith("-"))]
    note_written(call, names[0] if names else "matlab", "" if "-ascii" in flags else ".mat")
    if not files or not names or frame.doubt or not all(isinstance(w, str) for w in words):
        return
    frame.owned.clear()
    stem, wanted = PureWindowsPath(names[0]).stem, names[1:]
    available = {name: frame.get(name) for name in wanted or list(frame.variables)}
    if "-struct" in flags:
        available = available[wanted.pop(0)]
    is_plain = flags <= {"-mat", "-v6", "-v7", "-v7.3", "-struct"} and type(available) is dict
    if is_plain and all(available.get(name) is not None for name in wanted):
        files.saved[stem] = {name: available[name] for name in wanted or available}


def _delimited(call: Call, name: Value, delimiter: Value = "", *corner: Value) -> Value:
    path = _files(call).open(text(name))
    top, left = map(whole, corner or (0.0, 0.0))
    rows = _text_rows(path, text(delimiter).replace("\\t", "\t").strip(" "))
    return _numbers_in(call, [row[left:] for row in rows[top:]], path, 0.0)


register(
    {
        "dlmread": _delimited,
        "csvread": lambda call, name, *corner: _delimited(call, name, ",", *corner),
        "pwd": lambda call: str(_files(call).place_of("")),
    },
    with_call=True,
)


def _sheet(path: Path, sheet: Value, area: str) -> list[list[Any]]:
    from macrotrack.datasets.tables.source import Source
    from macrotrack.datasets.tables.workbooks import cells_of_sheet

    rows = cells_of_sheet(
        Source(path, sheet=sheet if isinstance(sheet, str) else str(whole(sheet)))
    )
    if not area:
        return rows
    corners = _CELLS.fullmatch(area.upper().replace("$", ""))
    if corners is None:
        raise UndecidableError(f"the range {excerpt(area)} does not read like B2:D100")
    left, right = (
        sum(26**place * (ord(letter) - 64) for place, letter in enumerate(reversed(letters)))
        for letters in (corners[1], corners[3])
    )
    return [row[left - 1 : right] for row in rows[int(corners[2]) - 1 : int(corners[4])]]


def _trimmed(table: Array, is_filled: Array) -> Array:
    if not is_filled.any():
        return table[:0, :0]
    rows, columns = np.flatnonzero(is_filled.any(axis=1)), np.flatnonzero(is_filled.any(axis=0))
    return table[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]


@builtin("xlsread", with_call=True)
def _xlsread(call: Call, name: Value, sheet: Value = 1.0, area: Value = "") -> Value:
    if isinstance(sheet, str) and ":" in sheet:
        sheet, area = 1.0, sheet
    path = _files(call).open(text(name), [".xls", ".xlsx"])
    rows = _sheet(path, 1.0 if is_empty(sheet) else sheet, text(area))
    call.frame.interpreter.spend(_STEPS_IN_A_READ + path.stat().st_size // 100)
    cells = objects(cell for row in rows for cell in row).reshape(len(rows), -1 if rows else 0)
    if not all(isinstance(cell, str | float | int) for cell in cells.flat):
        raise UndecidableError(
            f"{path.name} has dates, which xlsread counts as numbers on some machines and as text "
            "on others. Give a range without them"
        )
    is_text = np.frompyfunc(lambda cell: isinstance(cell, str), 1, 1)(cells).astype(bool)
    table, words = np.where(is_text, math.nan, cells).astype(float), np.where(is_text, cells, "")
    return _trimmed(table, ~is_text), Cell(_trimmed(words, words != ""))


@builtin("readmatrix importdata", with_call=True)
def _readmatrix(call: Call, name: Value) -> Value:
    path = _files(call).open(text(name))
    if path.suffix.lower() not in (".csv", ".txt", ".dat"):
        raise UndecidableError(
            f"only tables of plain numbers are read in this way, not {path.name}"
        )
    try:
        return _numbers_in(call, _text_rows(path), path, math.nan)
    except MatlabError as error:
        raise UndecidableError(str(error)) from None


@builtin("run source", with_call=True, sets_variables=True, heeds_doubt=True)
def _run(call: Call, name: Value) -> None:
    files = _files(call)
    path = files.open(text(name).removesuffix(".m") + ".m", role="model")
    before, files.path = files.path, path.parent
    try:
        files.program_at(path).invoke(call.frame, (), 0)
    finally:
        files.path = before


@builtin("cd chdir", with_call=True, has_effect=True, takes_unknowns=True, heeds_doubt=True)
def _cd(call: Call, name: Value = ".") -> Value:
    files = _files(call)
    before = str(files.path) if files.path else without_effect(call)
    is_known = isinstance(name, str) and (files.path or PurePosixPath(name).is_absolute())
    if is_known and not call.frame.doubt:
        files.path = files.path or files.home
        files.path = files.place_of(name)
        if call.frame.tries and not files.path.is_dir():
            files.path = None
            raise UndecidableError("the folder is absent, unless code above would have made it")
    else:
        files.path = None
    return before if call.nargout else None


@builtin("addpath", with_call=True, has_effect=True, takes_unknowns=True)
def _addpath(call: Call, *names: Value) -> None:
    files = _files(call)
    folders = _folders_named(files, names)
    is_last = any(isinstance(name, str) and name == "-end" for name in names)
    files.added = (files.added + folders if is_last else folders + files.added)[:_MAX_FOLDERS]


@builtin("rmpath", with_call=True, has_effect=True, takes_unknowns=True)
def _rmpath(call: Call, *names: Value) -> None:
    files = _files(call)
    removed = _folders_named(files, names)
    files.added = [folder for folder in files.added if folder not in removed]


def _folders_named(files: Files, names: tuple[Value, ...]) -> list[Path]:
    lists = [name for name in names if isinstance(name, str) and not name.startswith("-")]
    parts = ":".join(lists).split(":")[:_MAX_FOLDERS]
    return [files.place_of(part) for part in parts if part and files.path]


@builtin("genpath", with_call=True)
def _genpath(call: Call, name: Value) -> str:
    files = _files(call)
    pending = [files.place_of(text(name))]
    found: list[str] = []
    while pending and len(found) < _MAX_FOLDERS:
        folder = pending.pop()
        if files.is_within(folder) and folder.is_dir():
            found.append(str(folder))
            pending += sorted(
                p for p in folder.iterdir() if p.name[0] != "." and not p.is_symlink()
            )
    return ":".join(found)


@builtin("fileparts")
def _fileparts(name: Value) -> Value:
    folder, _, last = text(name).rpartition("/")
    return folder, PurePosixPath(last).stem, PurePosixPath(last).suffix


register(
    {"filesep": lambda: "/", "fullfile": lambda *parts: "/".join(filter(None, map(text, parts)))}
)
