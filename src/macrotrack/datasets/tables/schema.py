"""What a table must hold."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, Self

#: A code identifies something (a county, a firm); text is free. Both come back as strings.
Kind = Literal["number", "integer", "code", "text", "boolean", "period"]
Frequency = Literal["year", "quarter", "month"]

_DATE_HEADINGS = ("dates", "observation_date", "period", "time", "quarter", "month", "year")


@dataclass(frozen=True)
class Column:
    """One column of a table: its name, its type and the values that it may hold."""

    name: str
    kind: Kind = "number"
    _: KW_ONLY
    #: An optional column that the file lacks is left out of the result, unless it has a default.
    required: bool = True
    #: Fills empty cells, and the whole column if it is absent. Implies that it is optional.
    default: float | str | bool | None = None
    #: Whether cells may be empty.
    missing: bool = False
    minimum: float | None = None
    maximum: float | None = None
    #: Strict bounds.
    above: float | None = None
    below: float | None = None
    #: The values allowed. Words match in any letter case and come back as spelt here.
    choices: Sequence[str] | Sequence[int] = ()
    #: Other headings, in order of preference, for a file that does not use the name.
    aliases: Sequence[str] = ()
    #: Codes of digits are padded to this width, which restores zeros lost in a spreadsheet.
    width: int | None = None
    #: Of a period column. With none, it is whatever the file holds.
    frequency: Frequency | None = None

    @property
    def needed(self) -> bool:
        return self.required and self.default is None

    @property
    def may_be_empty(self) -> bool:
        return self.missing or self.default is not None

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "integer")

    @property
    def is_textual(self) -> bool:
        return self.kind in ("code", "text")


@dataclass(frozen=True)
class Schema:
    """A table's columns, and what identifies a row. Raises ``ValueError`` if inconsistent."""

    #: What the table is called in messages. A workbook's sheet of this name is preferred.
    name: str
    columns: Sequence[Column]
    _: KW_ONLY
    #: Columns that together identify a row. Optional ones count where the file has them.
    key: Sequence[str] = ()
    #: A period or integer column that may have no gaps. Unless a key is given as well, it may not
    #: repeat, and rows come back in its order.
    time: str | None = None
    #: If so, messages give rows and columns but never what a cell holds.
    confidential: bool = False
    #: Refuse where a misspelt optional column would otherwise fall back on its default.
    other_columns: Literal["ignore", "refuse"] = "ignore"

    def __post_init__(self) -> None:
        names = [column.name for column in self.columns]
        if len(set(names)) < len(names):
            raise ValueError(f"The schema {self.name} declares a column twice.")
        if unknown := {*self.key, *([self.time] if self.time else [])} - set(names):
            raise ValueError(f"The schema {self.name} does not declare {sorted(unknown)}.")

    @property
    def is_time_series(self) -> bool:
        """Whether it declares columns of numbers with one row for each period, and nothing else."""
        kinds = {column.name: column.kind for column in self.columns}
        dated = self.time is not None and kinds.pop(self.time) == "period"
        plain = not self.key and not self.confidential and self.other_columns == "ignore"
        return dated and plain and set(kinds.values()) <= {"number"}

    @classmethod
    def of_series(
        cls,
        name: str,
        series: Iterable[str],
        *,
        time: str = "date",
        frequency: Frequency | None = None,
        dated: bool = False,
        missing: bool = True,
    ) -> Self:
        """Time series side by side. The column of dates is optional unless ``dated``."""
        values = [Column(heading, missing=missing) for heading in series]
        dates = Column(time, "period", required=dated, aliases=_DATE_HEADINGS, frequency=frequency)
        return cls(name, [dates, *values], time=time)
