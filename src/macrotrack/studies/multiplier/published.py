"""The article's own figures. Those from charts were read off its vector graphics."""

import csv
from functools import cache
from pathlib import Path


@cache
def _values() -> dict[str, float]:
    with Path(__file__).with_name("published.csv").open(encoding="utf-8", newline="") as stream:
        return {row["key"]: float(row["value"]) for row in csv.DictReader(stream)}


def published(key: str) -> float:
    return _values()[key]


def published_under(prefix: str) -> dict[str, float]:
    """All figures whose key starts with ``prefix``, by the rest of the key."""
    return {
        key.removeprefix(prefix): value
        for key, value in _values().items()
        if key.startswith(prefix)
    }
