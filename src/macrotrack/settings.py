"""The typed, frozen configuration that models and experiments declare."""

from collections.abc import Iterator, Mapping
from types import UnionType
from typing import Any, ClassVar, Literal, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, model_validator

_YES_NO = {"yes": True, "no": False}


class Settings(BaseModel):
    """Base of every model's and experiment's settings.

    Declare each field as ``Field(default, description="one line of meaning", gt=...)``. Types are
    strict, except that words ignore letter case, yes and no are booleans, and lists are tuples.
    A ``ValueError`` from a validator reaches the user as a configuration error.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", strict=True, allow_inf_nan=False, defer_build=True
    )

    #: Keys that a user may well try, and what to write instead.
    redirects: ClassVar[Mapping[str, str]] = {}

    @model_validator(mode="before")
    @classmethod
    def _accept_spellings(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        fields = cls.model_fields
        return {
            key: _respell(value, fields[key].annotation) if key in fields else value
            for key, value in values.items()
        }

    def unread(self) -> Mapping[str, str]:
        """Fields without effect given the others, each with why: "it needs model.x=true"."""
        return {}


class ExperimentSettings(Settings):
    """Settings of an experiment, which may also restrict the model that it is given."""

    def check(self, model: Any) -> None:
        """Raise ``ConfigError`` if this experiment cannot run on these model settings."""

    def unread_in(self, model: Any) -> Mapping[str, str]:
        """The model's fields that this experiment ignores, as in ``unread``."""
        return {}


def words_of(annotation: Any) -> tuple[Any, ...]:
    """The values that a ``Literal`` annotation allows; empty for any other type."""
    return tuple(
        word
        for option in _options(annotation)
        if get_origin(option) is Literal
        for word in get_args(option)
    )


def _options(annotation: Any) -> Iterator[Any]:
    is_union = get_origin(annotation) in (Union, UnionType)
    yield from get_args(annotation) if is_union else (annotation,)


def _respell(value: Any, annotation: Any) -> Any:
    if isinstance(value, list):
        return tuple(value)
    if type(value) is int and set(_options(annotation)) - {type(None)} == {str}:
        return str(value)
    if not isinstance(value, str):
        return value
    words = {word.lower(): word for word in words_of(annotation) if isinstance(word, str)}
    if bool in _options(annotation):
        return (_YES_NO | words).get(value.lower(), value)
    return words.get(value.lower(), value)
