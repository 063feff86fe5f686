"""The figures that Silva and Urias print in their slides of 9 April 2026 and their estimation logs."""

import csv
from collections.abc import Mapping
from functools import cache
from pathlib import Path

#: Why an estimation is not expected to give the published result.
NOT_REPRODUCED = {
    "no_sds": "Without shopping shocks the model is close to stochastically singular, and "
    "estimates run to their bounds. Only the size of its loss in marginal likelihood carries over.",
    "common_markup": "The search climbs far above the published mean, so the published marginal "
    "likelihood is probably too low.",
    "no_vcu": "The published region is a local mode, which a well-tuned chain can leave for a much "
    "higher one.",
    "brs": "The authors' two chains sat in different places, and the published mean lies between "
    "them, far below the mode.",
}


@cache
def published() -> Mapping[str, float]:
    with Path(__file__).with_name("published.csv").open(encoding="utf-8", newline="") as stream:
        return {row["key"]: float(row["value"]) for row in csv.DictReader(stream)}


def published_vector(prefix: str, suffix: str = "") -> dict[str, float]:
    """The values whose keys are ``prefix``, a parameter's name and ``suffix``, by that name."""
    return {
        key.removeprefix(prefix).removesuffix(suffix): value
        for key, value in published().items()
        if key.startswith(prefix) and key.endswith(suffix)
    }


def published_evidence(variant: str | None) -> float | None:
    """The log marginal likelihood: the log's where there is one, as it has more digits."""
    return published().get(f"lml_mhm.{variant}", published().get(f"table5.lml.{variant}"))


def published_mean(variant: str | None, parameter: str) -> float | None:
    in_table = published().get(f"table5.{parameter}.{variant}")
    return published().get(f"posterior.{variant}.{parameter}.mean", in_table)
