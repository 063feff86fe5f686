"""A Python model's data: an argument typed ``DataFrame`` holds observables, one typed ``Path`` a file."""

import sys
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from pydantic import Field

from macrotrack.experiment import Context
from macrotrack.results import Result

if TYPE_CHECKING:
    import pandas as pd

    from macrotrack.datasets.observables import Observables

#: The settings that a model gains by taking observables.
SAMPLE_SETTINGS = {
    name: (str | int | None, Field(None, description=meaning))
    for name, meaning in {
        "first_period": "The sample's first date, such as 1984Q1",
        "last_period": "The sample's last date",
        "vintage": "The vintage of a recipe's series",
    }.items()
}


def is_frame(hint: Any) -> bool:
    """Whether a type is pandas' ``DataFrame``. A model that names it has imported pandas."""
    return "pandas" in sys.modules and hint is sys.modules["pandas"].DataFrame


def takes_frame(hint: Any) -> bool:
    """The same, also inside an optional type or a list."""
    return is_frame(hint) or any(map(takes_frame, get_args(hint)))


@dataclass
class DataArguments:
    """Reads the data of one call, and records each file in the run's provenance."""

    context: Context
    #: The model's settings, which may hold dates and a vintage.
    settings: dict[str, Any]
    read: list["Observables"] = field(default_factory=list)

    def file(self, path: str) -> Path:
        """For a recipe, the files behind it are recorded too, whatever then reads them."""
        if Path(path).suffix.lower() in (".yaml", ".yml"):
            from macrotrack.datasets.observables import files_behind, holds_recipe, recording_in

            if holds_recipe(Path(path).expanduser()):
                record = recording_in(self.context)
                recipe = record(Path(path))
                for file in files_behind(recipe, self.settings.get("vintage")):
                    record(file)
                return recipe
        return self.context.user_file(path)

    def frame(self, path: str) -> "pd.DataFrame":
        from macrotrack.datasets.observables import load_observables, recording_in

        first, last, vintage = map(self.settings.get, SAMPLE_SETTINGS)
        opener = recording_in(self.context)
        self.read.append(
            load_observables(path, first=first, last=last, vintage=vintage, opener=opener)
        )
        return self.read[-1].table.copy()

    def added_to(self, result: Result) -> Result:
        """With what reading had to say, and each table of observables unless its name is taken."""
        for number, observed in enumerate(self.read, 1):
            from macrotrack.datasets.observables.figures import observables_figure

            name, table = f"observables_{number}".removesuffix("_1"), observed.as_table()
            result = replace(
                result,
                tables={**result.tables, name: result.tables.get(name, table)},
                figures={
                    **result.figures,
                    name: result.figures.get(name) or observables_figure(table),
                },
                notes=[*result.notes, *observed.notes],
                warnings=[*result.warnings, *observed.warnings],
            )
        return result
