"""Each study's real files, read once for all the tests of a process."""

import importlib
from functools import cache

from macrotrack.datasets.recipe import RawFiles
from macrotrack.datasets.sources import load_sources
from macrotrack.project import Project
from tests.projects import ROOT


def recipe_of(study):
    return importlib.import_module(f"macrotrack.studies.{study}.data").RECIPE


@cache
def readings(study, folder):
    """For each of the study's readers: its tables, and the files that it asked for."""
    found = []
    for read in recipe_of(study).readers:
        raw = RawFiles(folder)
        found.append((read(raw), raw.used))
    return found


def tables_in(study, folder):
    return {name: table for tables, _ in readings(study, folder) for name, table in tables.items()}


def unlisted_files(study, folder):
    """Those that a reader asks for, and that fetching would not bring."""
    listed = {source.file for source in load_sources(Project(ROOT))[study]}
    return {file for _, used in readings(study, folder) for file in used} - listed
