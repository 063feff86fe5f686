"""The series that a model is fitted to: from a table, a DataFrame or a recipe."""

from macrotrack.datasets.observables.loading import (
    Observables,
    load_observables,
    observables_table,
    recording_in,
)
from macrotrack.datasets.observables.plausibility import data_warnings
from macrotrack.datasets.observables.recipe_file import (
    files_behind,
    holds_recipe,
    is_recipe,
    read_recipe,
)

__all__ = [
    "Observables",
    "data_warnings",
    "files_behind",
    "holds_recipe",
    "is_recipe",
    "load_observables",
    "observables_table",
    "read_recipe",
    "recording_in",
]
