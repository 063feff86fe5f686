"""What can be run: the models in ``conf/model/``, their experiments and their parameters."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from macrotrack.experiment import Model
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
    text = composer.project.choices("model")[name].read_text(encoding="utf-8-sig")
    opening = text.partition("\n")[0]
    about = opening.lstrip("# ") if opening.startswith("#") else definition.about
    return Entry(name, about, definition, values)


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
