"""Choosing among stored runs by their settings, metrics, tags, author, study and date."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from datetime import date, datetime
from typing import Any

from macrotrack.errors import ConfigError
from macrotrack.reporting.runs import settings_of
from macrotrack.results import StoredRun
from macrotrack.tracking.configuration.overrides import spell
from macrotrack.tracking.configuration.validation import unknown
from macrotrack.tracking.runs.lookup import has_tag

_CONDITION = re.compile(r"([^<>=!]+?) *(<=|>=|!=|==|=|<|>)(?![<>=]) *(.*)", re.DOTALL)
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def filtered(
    runs: Sequence[StoredRun],
    *,
    where: Sequence[str] = (),
    tags: Sequence[str] = (),
    author: str | None = None,
    study: str | None = None,
    since: date | None = None,
) -> list[StoredRun]:
    """The runs that pass every filter. Any part of an author's name will do, in any letter case."""
    conditions = [_condition(text, runs) for text in where]
    return [
        run
        for run in runs
        if all(holds(run) for holds in conditions)
        and all(has_tag(run, tag) for tag in tags)
        and (author is None or author.casefold() in (run.author or "").casefold())
        and study in (None, run.provenance["study"])
        and (since is None or started(run).date() >= since)
    ]


def started(run: StoredRun) -> datetime:
    """In the local time zone."""
    return datetime.fromisoformat(run.provenance["started"]).astimezone()


def values_of(run: StoredRun) -> dict[str, Any]:
    """Settings and metrics. A metric is prefixed ``metrics.`` where a setting has its name."""
    settings = settings_of(run.config)
    return settings | {f"metrics.{k}" if k in settings else k: v for k, v in run.metrics.items()}


def key_of(condition: str) -> str:
    return _parts(condition)[0]


def _parts(condition: str) -> tuple[str, str, str]:
    if not (found := _CONDITION.fullmatch(condition.strip())):
        raise ConfigError(
            f"Cannot read the condition {condition!r}. Write model=rank, or 'local.h16>0.1'."
        )
    return found[1], found[2], found[3]


def _condition(text: str, runs: Sequence[StoredRun]) -> Callable[[StoredRun], bool]:
    key, sign, wanted = _parts(text)
    if runs and not any(key in values_of(run) for run in runs):
        raise unknown("No run has the setting or metric", key, values_of(runs[0]))
    try:
        number = float(wanted)
    except ValueError:
        number = math.nan
        if sign in _ORDERINGS:
            raise ConfigError(f"{text}: {sign} needs a number.") from None

    def holds(run: StoredRun) -> bool:
        if key not in (values := values_of(run)):
            return False
        value = values[key]
        is_number = type(value) in (int, float)
        if sign in _ORDERINGS:
            return is_number and _ORDERINGS[sign](value, number)
        is_equal = value == number if is_number else spell(value).casefold() == wanted.casefold()
        return not is_equal if sign == "!=" else is_equal

    return holds
