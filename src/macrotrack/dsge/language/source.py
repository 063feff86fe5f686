"""Model text, the places in it, and errors that point to them."""

import codecs
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from macrotrack.errors import DataError

MAX_FILE_BYTES = 4_000_000
MAX_NESTING = 200

#: Records a file in the run's provenance, as ``Context.user_file`` does.
Opener = Callable[[Path, Literal["user", "model"]], Path]


class Location(NamedTuple):
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"


class ModelFileError(DataError):
    """A mistake in a model file, at a known line."""

    def __init__(self, where: Location, cause: str) -> None:
        super().__init__(where, cause)
        self.where, self.cause = where, cause

    def __str__(self) -> str:
        return f"{self.where}: {self.cause}"


class UnsupportedError(ModelFileError):
    """The file asks for something that is not built, and the result would depend on it."""


@dataclass(frozen=True)
class Fragment:
    """A piece of the expanded text that knows where each of its lines was written."""

    text: str
    origins: Sequence[Location]
    first: int = 0

    @property
    def where(self) -> Location:
        return self.at(len(self.text) - len(self.text.lstrip()))

    def at(self, position: int) -> Location:
        line = self.first + self.text.count("\n", 0, position)
        return self.origins[min(line, len(self.origins) - 1)]

    def part(self, start: int, stop: int | None = None) -> "Fragment":
        first = self.first + self.text.count("\n", 0, start)
        return Fragment(self.text[start:stop], self.origins, first)

    def split(self) -> list["Fragment"]:
        """The parts between those commas that stand outside brackets and quotes."""
        parts, start, depth, first = [], 0, 0, self.first
        for mark in re.finditer(r"""'[^'\n]*'|"[^"\n]*"|[()\[\]{},]|\Z""", self.text):
            depth += (mark[0] in ("(", "[", "{")) - (mark[0] in (")", "]", "}"))
            if not mark[0] or (mark[0] == "," and depth == 0):
                parts.append(Fragment(self.text[start : mark.start()], self.origins, first))
                start, first = mark.end(), first + parts[-1].text.count("\n")
        return parts


def excerpt(text: str, width: int = 60) -> str:
    """A piece of a file, shortened to quote in a message."""
    line = " ".join(text[: 4 * width].split())
    return line if len(line) <= width else line[: width - 3] + "..."


def read_source(path: Path, limit: int = MAX_FILE_BYTES) -> Fragment:
    """A file's text with plain line ends. Outside ASCII it holds only comments and labels, so a
    wrong guess of a legacy code page cannot change a result."""
    if (size := path.stat().st_size) > limit:
        raise ModelFileError(
            Location(path.name, 1), f"the file has {size:,} bytes; the limit is {limit:,}."
        )
    try:
        text = _decode(path.read_bytes())
    except OSError as error:
        raise DataError(f"{path} cannot be read: {error.strerror}.") from None
    text = re.sub(r"\r+\n?", "\n", text).replace("\x1a", "").replace("\ufeff", "")
    if "\0" in text:
        raise ModelFileError(Location(path.name, 1), "this is not a text file.")
    return Fragment(text, [Location(path.name, n + 1) for n in range(text.count("\n") + 1)])


def _decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32", "replace")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", "replace")
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if raw[offset::2].count(0) > len(raw) / 3:
            return raw.decode(encoding, "replace")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def find_file(folder: Path, name: str, endings: Sequence[str] = ()) -> Path | None:
    """A file that a model names, as Windows would find it: in any letter case, by backslashes."""
    for ending in ("", *endings):
        try:
            path = folder / (name.replace("\\", "/") + ending)
            if path.is_file():
                return path
            for other in sorted(path.parent.iterdir()):
                if other.name.lower() == path.name.lower() and other.is_file():
                    return other
        except (OSError, ValueError):
            continue
    return None
