"""Reading a user's panel. It is read in place, and no message quotes what it holds."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from macrotrack.datasets.tables import Column, Schema, find_table, notes_of, read_table
from macrotrack.errors import ConfigError, DataError
from macrotrack.experiment import Context
from macrotrack.studies.occupations.panel.raw import RawPanel
from macrotrack.studies.occupations.settings import MAX_TASKS, PUBLIC_PANELS, SIMULATED, TABLES

_PERSON = Column("person_id", "code")
_YEAR = Column("year", "integer", minimum=0, maximum=2200)
_TRAITS = (
    Column("age", required=False, missing=True, minimum=0, maximum=125),
    Column("birth_year", "integer", required=False, missing=True, minimum=0, maximum=2200),
    Column("experience", required=False, missing=True, minimum=-10, maximum=100),
    Column("education", required=False, missing=True, minimum=0, maximum=40),
)
_JOB = (
    Column("firm_id", "code", required=False, missing=True),
    Column("industry", "code", required=False, missing=True),
    Column("sector", "code", required=False, missing=True),
    Column("occupation", "code", missing=True),
    Column("earnings", required=False, missing=True),
    Column("log_earnings", required=False, missing=True, minimum=-50, maximum=50),
)
_SCHEME = Column("scheme", "code", required=False)

#: Each table's columns, and those that identify a row.
_LAYOUTS: dict[str, tuple[tuple[Column, ...], tuple[str, ...]]] = {
    "flat": ((_PERSON, _YEAR, *_TRAITS, *_JOB), ()),
    "persons": ((_PERSON, _YEAR, *_TRAITS), ()),
    "jobs": ((_PERSON, _YEAR, *_JOB), ()),
    "firms": (
        (Column("firm_id", "code"), _YEAR, Column("industry_code", "code", missing=True), _SCHEME),
        ("firm_id", "year"),
    ),
    "industry_concordance": (
        (
            _SCHEME,
            Column("industry_code", "code"),
            Column("industry", "code"),
            Column("weight", default=1.0, minimum=0, maximum=1),
        ),
        ("scheme", "industry_code", "industry"),
    ),
    "cells": (
        (
            Column("sector", "code", required=False),
            Column("occupation", "code", aliases=("occupation_group",)),
            Column("cell", "code", required=False),
            Column("label", "text", required=False, missing=True),
            Column("isco", required=False, missing=True, minimum=1, maximum=99),
            Column("offshorability", required=False, missing=True, minimum=0, maximum=1),
            *(Column(f"task{j + 1}", required=False) for j in range(MAX_TASKS)),
        ),
        (),
    ),
    "sectors": ((Column("industry", "code"), Column("sector", "code")), ("industry",)),
    "deflator": ((_YEAR, Column("index", above=0)), ("year",)),
    "initial_state": (
        (
            _PERSON,
            Column("cell", "code"),
            Column("tenure", "integer", minimum=0, maximum=100),
            Column("employed", "boolean"),
        ),
        ("person_id",),
    ),
}
_MAIN = ("flat", "persons", "jobs")


def locate(panel: str, files: Mapping[str, str], context: Context) -> dict[str, Path]:
    """Each table's file. ``panel`` is a folder of tables, or the flat file or persons table."""
    place = Path(panel).expanduser()
    if not place.exists():
        raise DataError(
            f"model.panel={panel}: there is no such file or folder (looked for {place.resolve()}). "
            f"The built-in panels are {', '.join([SIMULATED, *PUBLIC_PANELS])}."
        )
    found: dict[str, Path | str | None] = {"persons": place}
    if place.is_dir():
        found = {name: find_table(place, name) for name in TABLES if name not in files}
    elif "persons" in files:
        raise ConfigError("model.panel and model.files.persons both name a file. Keep the first.")
    paths = {name: context.user_file(path) for name, path in {**found, **files}.items() if path}
    if "persons" not in paths:
        raise DataError(
            f"{panel}: the folder has no persons table, such as persons.csv. Name it with "
            "model.files.persons=FILE, or give a flat file as model.panel=FILE."
        )
    for table, needed in (("industry_concordance", "firms"), ("initial_state", "cells")):
        if table in paths and needed not in paths:
            raise DataError(f"{paths[table]} refers to a {needed} table, and there is none.")
    return paths


def read_panel(paths: Mapping[str, Path], headings: Mapping[str, str]) -> RawPanel:
    flat = "jobs" not in paths
    tables: dict[str, pd.DataFrame] = {}
    notes: list[str] = []
    for name, path in paths.items():
        layout = "flat" if flat and name == "persons" else name
        tables[name] = _read(path, layout, headings)
        notes += notes_of(tables[name])
        tables[name].attrs.clear()
    sources = {name: str(path) for name, path in paths.items()}
    if flat:
        tables["jobs"], sources["jobs"] = tables["persons"], sources["persons"]
    for name, heading in headings.items():
        if not any(name in table for table in tables.values()):
            raise DataError(
                f"model.columns.{name}={heading}: no table of the panel has that column."
            )
    tables["jobs"] = _with_earnings(tables["jobs"], sources["jobs"], headings)
    if "firms" in tables and "firm_id" not in tables["jobs"]:
        raise DataError(f"{sources['jobs']}: with a firms table, jobs need a column `firm_id`.")
    if absent := [name for name in TABLES if name not in tables]:
        notes.append(f"The panel came without these optional tables: {', '.join(absent)}.")
    return RawPanel(tables, sources, tuple(notes))


def _read(path: Path, layout: str, headings: Mapping[str, str]) -> pd.DataFrame:
    columns, key = _LAYOUTS[layout]
    # A heading that the user gave to one column is not looked for as another's standard name.
    taken = {heading.casefold() for heading in headings.values()}
    wanted: dict[str, Column] = {}
    for column in columns:
        if heading := headings.get(column.name):
            # Look-up tables often keep the standard heading when the panel has its own.
            aliases = () if layout in _MAIN or column.name in taken else (column.name,)
            wanted[column.name] = replace(column, name=heading, aliases=aliases)
        elif column.needed or column.name not in taken:
            wanted[column.name] = column
    names = {column.name: name for name, column in wanted.items()}
    if len(names) < len(wanted):
        raise ConfigError(f"model.columns gives one heading to two columns of {path.name}.")
    schema = Schema(
        "panel" if layout == "flat" else layout,
        list(wanted.values()),
        key=[wanted[name].name for name in key if name in wanted],
        confidential=True,
    )
    return read_table(path, schema, row_numbers=True).rename(columns=names)


def _with_earnings(jobs: pd.DataFrame, source: str, headings: Mapping[str, str]) -> pd.DataFrame:
    if "earnings" in jobs and "log_earnings" not in headings:
        return jobs
    if "log_earnings" not in jobs:
        raise DataError(
            f"{source}: there is no column `earnings` or `log_earnings`. Name yours with "
            "model.columns.earnings=HEADING."
        )
    return jobs.assign(earnings=np.exp(jobs["log_earnings"]))
