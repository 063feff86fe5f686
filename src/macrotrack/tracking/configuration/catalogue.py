"""What can be run: the models in ``conf/model/``, their experiments and their parameters."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from macrotrack.experiment import Model
from macrotrack.project import BUILT_IN
from macrotrack.settings import Settings, words_of
from macrotrack.tracking.configuration.composition import Composer
from macrotrack.tracking.configuration.overrides import spell


@dataclass(frozen=True)
class Parameter:
    key: str
    default: str
    meaning: str


@dataclass(frozen=True)
class Entry:
    name: str
    about: str
    definition: Model
    #: What the model's file sets.
    values: Mapping[str, Any]

    def parameters(self) -> list[Parameter]:
        return list(parameters_of(self.definition.settings, "model", self.values))


def entry(composer: Composer, name: str) -> Entry:
    definition, values = composer.model(name)
    about = _opening_comment(composer.project.choices("model")[name])
    return Entry(name, about or definition.about, definition, values)


def descriptions(composer: Composer) -> dict[str, str]:
    """Each model's line of meaning: the user's own first, then those of each study together.

    A file that opens with a comment is neither composed nor imported, so this is quick.
    """
    files = composer.project.choices("model")

    def place(name: str) -> tuple[bool, str]:
        module = _module_of(name, files)
        return files[name].is_relative_to(BUILT_IN / "conf"), ".".join(module.split(".")[:3])

    return {
        name: _opening_comment(files[name]) or entry(composer, name).about
        for name in sorted(files, key=place)
    }


def _opening_comment(file: Path) -> str:
    opening = file.read_text(encoding="utf-8-sig", errors="replace").partition("\n")[0]
    return opening.lstrip("# ") if opening.startswith("#") else ""


def _module_of(name: str, files: Mapping[str, Path]) -> str:
    """Where a model, or the first one that it builds on, is defined. Only for sorting."""
    unread = dict(files)
    while file := unread.pop(name, None):
        text = file.read_text(encoding="utf-8-sig", errors="replace")
        if found := re.search(r"^definition: *([\w.]+)", text, re.MULTILINE):
            return found[1]
        name = found[1] if (found := re.search(r"defaults:\W+(\w+)", text)) else ""
    return ""


def parameters_of(
    settings: type[Settings], group: str, values: Mapping[str, Any]
) -> Iterator[Parameter]:
    for name, field in settings.model_fields.items():
        nested = field.annotation
        if isinstance(nested, type) and issubclass(nested, Settings):
            yield from parameters_of(nested, f"{group}.{name}", values.get(name, {}))
            continue
        default = (
            "(required)" if field.is_required() else field.get_default(call_default_factory=True)
        )
        value, meaning = values.get(name, default), field.description or ""
        if words := words_of(field.annotation):
            meaning += f" [{', '.join(map(spell, words))}]"
        if isinstance(value, Mapping):
            yield Parameter(f"{group}.{name}.<name>", "", meaning)
            yield from (Parameter(f"{group}.{name}.{k}", spell(v), "") for k, v in value.items())
        else:
            shown = f"{value:.6g}" if isinstance(value, float) else spell(value)
            yield Parameter(f"{group}.{name}", shown, meaning)
