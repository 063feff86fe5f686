"""Get data: a study's files as listed in data/sources.yaml, or a recipe's FRED series.

With no argument, this fetches for every study and every recipe of the project. In a workspace whose
recipes name FRED series, it fetches just those.
"""

import argparse
from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from macrotrack.cli import terminal
from macrotrack.datasets.fetching import Fetched, fetch, fetch_for_recipes
from macrotrack.datasets.observables import is_recipe, read_recipe
from macrotrack.datasets.observables.recipe_file import recipes_under
from macrotrack.datasets.sources import load_sources
from macrotrack.errors import ConfigError, DataError
from macrotrack.project import Project


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "study", nargs="?", metavar="STUDY|RECIPE", help="only this study's or this recipe's files"
    )
    parser.add_argument(
        "--from", dest="origin", type=Path, metavar="DIR",
        help="copy from DIR/<study>/, or a recipe's series from DIR or DIR/fred/, instead of downloading",
    )  # fmt: skip
    parser.add_argument(
        "--vintage", metavar="DAY[,DAY...]",
        help="a recipe's series as they stood on these days, such as 2024-01-31",
    )  # fmt: skip
    parser.add_argument(
        "--again", action="store_true",
        help="fetch current releases even if they are here; the earlier files are kept",
    )  # fmt: skip


def execute(arguments: argparse.Namespace) -> None:
    project, named, origin = Project.find(), arguments.study, arguments.origin
    again, days = getattr(arguments, "again", False), getattr(arguments, "vintage", None)
    vintages = [day.strip() for day in days.split(",")] if days else []
    if is_recipe(named):
        recipes, studies = [Path(named)], False
        if not _names_fred_series(recipes[0]):
            terminal.say(f"{named} names no FRED series, so there is nothing to fetch.")
            return
    elif named:
        recipes, studies = [], True
    else:
        recipes = _recipes_of(project, origin)
        studies = not vintages and (not recipes or _wants_studies(project, origin))
    if vintages and not recipes:
        raise ConfigError("--vintage goes with a recipe that names FRED series.")
    _report(
        chain(
            fetch_for_recipes(recipes, vintages, origin, again),
            fetch(project, named, origin, again) if studies else (),
        )
    )
    if not named and not studies:
        terminal.say("A built-in study's data come by its name, as in `macrotrack fetch robots`.")
    terminal.say("Done. `dvc repro` now reruns whatever depends on these files.")


def _names_fred_series(recipe: Path) -> bool:
    return any(series.fred for series in read_recipe(recipe).series.values())


def _recipes_of(project: Project, origin: Path | None) -> list[Path]:
    """Those that name FRED series. A folder of only the studies' files is not asked for them."""
    if origin and not (origin / "fred").is_dir() and _holds_studies(project, origin):
        return []
    here = Path.cwd().resolve()
    found = [path for path in recipes_under(project.root) if _names_fred_series(path)]
    return [path.relative_to(here) if path.is_relative_to(here) else path for path in found]


def _holds_studies(project: Project, origin: Path) -> bool:
    return any((origin / study).is_dir() for study in load_sources(project))


def _wants_studies(project: Project, origin: Path | None) -> bool:
    """Beside recipes: if the project lists sources of its own, or the folder holds the studies'."""
    if origin:
        return _holds_studies(project, origin)
    return (project.root / "data" / "sources.yaml").is_file()


def _report(items: Iterable[Fetched]) -> None:
    failures, shown = [], None
    for item in items:
        source = item.source
        terms = (item.study, source.publisher, source.licence)
        if terms != shown:
            terminal.say(f"{source.publisher}. Licence: {source.licence}", "bold")
            shown = terms
        terminal.say(f"  {item.status:13}{item.study}/{source.file}")
        if item.problem:
            failures.append(f"{item.study}/{source.file}: {item.problem}")
    if failures:
        raise DataError("\n  ".join(["These files could not be fetched:", *failures]))
