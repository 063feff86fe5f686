"""A list of scenarios in the format of the author's ``scenarios.csv``, as the points of a sweep."""

import logging
from pathlib import Path

from macrotrack.datasets.tables import Column, Schema, notes_of, read_table
from macrotrack.settings import words_of
from macrotrack.studies.elasticity.settings import Scenario

log = logging.getLogger(__name__)

_AUTHORS_FIELDS = ("housing", "gov", "farm", "capital", "proprietor", "ip", "negative", "costgov")


def _column(name: str, required: bool = True) -> Column:
    words = words_of(Scenario.model_fields[name].annotation)
    return Column(name, "code" if words else "boolean", required=required, choices=words)


_SCHEMA = Schema(
    "scenarios",
    [
        Column("scenario", "code"),
        *map(_column, _AUTHORS_FIELDS),
        _column("inputs", required=False),
    ],
    key=["scenario"],
)


def read_points(path: str | Path) -> dict[str, list[str]]:
    """Each scenario's overrides, ``model=`` and ``experiment=`` included, by its id."""
    table = read_table(path, _SCHEMA)
    for note in notes_of(table):
        log.warning("%s", note)
    return {
        name: [
            "model=elasticity",
            "experiment=annual",
            *(
                f"model.{field}={str(value).lower() if isinstance(value, bool) else value}"
                for field, value in fields.items()
            ),
        ]
        for name, fields in table.set_index("scenario").to_dict("index").items()
    }
