"""The few figures of the article and its replication package that are public."""

import csv
from functools import cache
from pathlib import Path


@cache
def figures() -> dict[str, float]:
    with Path(__file__).with_name("published.csv").open(encoding="utf-8", newline="") as stream:
        return {key: float(value) for key, value, _source in list(csv.reader(stream))[1:]}


def consumer_prices(year: int) -> float:
    """Danish consumer prices, 2000 = 100."""
    return figures()[f"cpi_{year}"]
