"""A YAML file whose every value is text and knows its line.

Plain YAML would make the country ``NO`` false and the month ``1984.10`` a number.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import yaml

from macrotrack.datasets.observables import limits
from macrotrack.datasets.observables.expressions import suggestion
from macrotrack.datasets.tables.encoding import to_utf8
from macrotrack.datasets.tables.source import Source
from macrotrack.errors import DataError

_MERGE = "<<"


@dataclass(frozen=True)
class Line:
    """A place in a file, for messages."""

    path: Path
    number: int

    def error(self, cause: str) -> DataError:
        return DataError(f"{self.path}, line {self.number}: {cause}")


@dataclass(frozen=True)
class Entry:
    """One key and its value."""

    key: str
    line: Line
    node: yaml.Node

    @property
    def is_blank(self) -> bool:
        is_plain = isinstance(self.node, yaml.ScalarNode) and not self.node.style
        return is_plain and self.node.value in ("", "~", "null")

    def text(self) -> str:
        if not isinstance(self.node, yaml.ScalarNode) or not self.node.value.strip():
            raise self.line.error(f"{self.key} needs a single value.")
        return self.node.value.strip()

    def choice(self, choices: Sequence[str]) -> str:
        if (word := self.text().casefold()) not in choices:
            raise self.line.error(
                f"{self.key} is {self.text()[:40]!r}, but must be one of {', '.join(choices)}."
            )
        return word

    def entries(self, example: str) -> dict[str, "Entry"]:
        """The keys of a mapping, as the user chose them."""
        if not isinstance(self.node, yaml.MappingNode) or not self.node.value:
            raise self.line.error(f"{self.key} must hold names with their values, as in {example}.")
        merged: dict[str, Entry] = {}
        own: dict[str, Entry] = {}
        for key, value in self.node.value:
            line = Line(self.line.path, key.start_mark.line + 1)
            if not isinstance(key, yaml.ScalarNode):
                raise line.error(f"a key of {self.key} must be a plain name, as in {example}.")
            name = key.value.strip()
            if name == _MERGE:
                for part in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    merged = Entry(_MERGE, line, part).entries(example) | merged
            elif name in own:
                raise line.error(
                    f"{name} is given twice, here and on line {own[name].line.number}."
                )
            else:
                own[name] = Entry(name, line, value)
        return merged | own

    def settings(self, keys: Sequence[str], example: str) -> dict[str, "Entry"]:
        """The keys of a mapping, which must be among ``keys`` in any letter case. Blank is absent."""
        settings: dict[str, Entry] = {}
        for name, entry in self.entries(example).items():
            if name.casefold() not in keys:
                raise entry.line.error(
                    f"unknown key {name[:40]!r} in {self.key}.{suggestion(name, keys)} The keys "
                    f"are: {', '.join(keys)}."
                )
            if name.casefold() in settings:
                raise entry.line.error(f"{name} is given twice.")
            if not entry.is_blank:
                settings[name.casefold()] = entry
        return settings


def text_of(path: Path) -> str:
    """The text of a small file, in whichever encoding it was saved. Raises ``DataError``."""
    try:
        with path.open("rb") as stream:
            content = stream.read(limits.RECIPE_BYTES + 1)
    except OSError as error:
        raise DataError(f"{path} cannot be opened ({error.strerror}).") from None
    if len(content) > limits.RECIPE_BYTES:
        raise DataError(f"{path} is past a recipe's limit of {limits.RECIPE_BYTES:,} bytes.")
    text = to_utf8(Source(path), content)[0].decode()
    text = re.sub("[\ufeff\u200b]", "", text.rstrip("\0\x1a")).replace("\xa0", " ")
    lines = [line.rstrip() for line in re.split(r"\r*\n|\r", unicodedata.normalize("NFC", text))]
    # A recipe copied from a page may still have its fence.
    lines = ["" if line.startswith("```") else line for line in lines]
    return "\n".join(lines)


def _without_tabs(path: Path, text: str) -> str:
    """YAML allows none. They can stand for spaces unless both are used to indent."""
    by_tab = re.search(r"(?m)^ *\t[ \t]*[^#\s]", text)
    if by_tab and re.search(r"(?m)^\t* +[^#\s]", text):
        line = Line(path, text.count("\n", 0, by_tab.start()) + 1)
        raise line.error("this line is indented with a tab, and others with spaces. Use spaces.")
    return text.replace("\t", "  ")


def read_document(path: Path, name: str) -> Entry:
    """The whole file as one entry, called ``name`` in messages. Raises ``DataError``."""
    text = _without_tabs(path, text_of(path))
    try:
        _check_size(path, text)
        node = yaml.compose(text, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        start = error.context_mark
        opened = f" (in what begins on line {start.line + 1})" if start else ""
        line = Line(path, error.problem_mark.line + 1 if error.problem_mark else 1)
        raise line.error(f"this is not valid YAML: {error.problem}{opened}.") from None
    except yaml.reader.ReaderError as error:
        line = Line(path, text.count("\n", 0, error.position) + 1)
        raise line.error("there is a control character here. Retype the line.") from None
    if node is None:
        raise DataError(f"{path} is empty.")
    return Entry(name, Line(path, node.start_mark.line + 1), node)


def _check_size(path: Path, text: str) -> None:
    """Counts what aliases stand for, without expanding them."""
    count = 0
    #: By anchor: its number of items, and how deep it is.
    anchors: dict[str | None, tuple[int, int]] = {}
    #: For each open mapping or list: its anchor, and the count at its start.
    unclosed: list[tuple[str | None, int]] = []
    #: The greatest depth reached inside each of them.
    deepest: list[int] = []
    for event in yaml.parse(text, yaml.BaseLoader):
        line = Line(path, event.start_mark.line + 1 if event.start_mark else 1)
        items, depth = 1, 0
        if isinstance(event, yaml.CollectionStartEvent):
            unclosed.append((event.anchor, count))
            deepest.append(0)
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = unclosed.pop()
            items, depth = 0, deepest.pop() + 1
            anchors[anchor] = (count - start, depth)
        elif isinstance(event, yaml.ScalarEvent):
            anchors[event.anchor] = (1, 0)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                raise line.error(f"the alias *{event.anchor} has no finished anchor above it.")
            items, depth = anchors[event.anchor]
        count += items
        if deepest:
            deepest[-1] = max(deepest[-1], depth)
        if len(unclosed) + depth > limits.YAML_DEPTH:
            raise line.error(f"the nesting is past the limit of {limits.YAML_DEPTH} levels.")
        if count > limits.YAML_ITEMS:
            raise line.error(
                f"the recipe is past the limit of {limits.YAML_ITEMS:,} keys and values, with "
                "its aliases written out."
            )
