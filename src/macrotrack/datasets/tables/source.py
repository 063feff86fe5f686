"""The file being read: how messages name its places, and what the reader has to report."""

from dataclasses import dataclass, field
from pathlib import Path

from macrotrack.errors import DataError


@dataclass
class Source:
    path: Path
    confidential: bool = False
    sheet: str | None = None
    #: A range of the sheet, such as ``B3:F200``.
    area: str | None = None
    #: Everything that was skipped, assumed or put in order.
    notes: list[str] = field(default_factory=list)
    #: What was assumed and may be wrong.
    warnings: list[str] = field(default_factory=list)

    def error(self, cause: str, row: int | None = None, column: str | None = None) -> DataError:
        place = [str(self.path)]
        if self.sheet is not None:
            place.append(f"sheet {self.sheet!r}")
        if row is not None:
            place.append(f"row {row}")
        if column is not None:
            place.append(f"column {column!r}")
        return DataError(f"{', '.join(place)}: {cause}")

    def unreadable(self, kind: str, reason: Exception) -> DataError:
        # A library's own message may quote the file.
        detail = "" if self.confidential else f" ({str(reason)[:120]})"
        return self.error(
            f"cannot be read as {kind}{detail}. It may be damaged, cut short or protected by a "
            "password; save it again."
        )

    def note(self, text: str) -> None:
        note = f"{self.path.name}: {text}"
        if note not in self.notes:
            self.notes.append(note)

    def warn(self, text: str) -> None:
        warning = f"{self.path.name}: {text}"
        if warning not in self.warnings:
            self.warnings.append(warning)

    def show(self, value: object) -> str:
        """A cell's content for a message, unless it is confidential."""
        if self.confidential:
            return "the value"
        text = str(value)
        return repr(text if len(text) <= 40 else f"{text[:40]}…")

    def within(self, count: int, limit: int, unit: str) -> None:
        if count > limit:
            raise self.error(
                f"{count:,} {unit} is past the limit of {limit:,}. Keep only the rows and columns "
                "that are needed."
            )
