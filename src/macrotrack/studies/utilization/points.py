"""Named parameter vectors: the published ones, and ours in ``points.csv``."""

import csv
from functools import cache
from pathlib import Path

from macrotrack.studies.utilization.published import PUBLISHED

Vector = dict[str, float]


@cache
def _vectors() -> dict[tuple[str, str], Vector]:
    vectors: dict[tuple[str, str], Vector] = {}
    with Path(__file__).with_name("points.csv").open(encoding="utf-8", newline="") as stream:
        for row in csv.DictReader(stream):
            vector = vectors.setdefault((row["variant"], row["point"]), {})
            vector[row["parameter"]] = float(row["value"])
    for variant in ("baseline", "common_markup", "no_sds_no_util", "brs"):
        vectors[variant, "published_mean"] = PUBLISHED.under(f"posterior.{variant}.", ".mean")
    for variant in ("baseline", "no_fixed_cost", "brs"):
        vectors[variant, "published_mode"] = PUBLISHED.under(f"mode.{variant}.")
    # These two are published only in part.
    for key, rest, part in (
        (("brs_util", "published_mean"), "test_point", ("posterior.brs_util.", ".mean")),
        (("baseline", "published_calibration"), "published_mean", ("appendix3.", ".true")),
    ):
        vectors[key] = vectors[key[0], rest] | PUBLISHED.under(*part)
    return vectors


def point_names(*variants: str | None) -> list[str]:
    return sorted({name for variant, name in _vectors() if variant in variants})


def named_point(name: str, *variants: str | None) -> tuple[Vector, str]:
    """The vector of the first of these variants that has one so named, and that variant."""
    owner = next(v for v in variants if v is not None and (v, name) in _vectors())
    vector = _vectors()[owner, name]
    # A common markup shock takes the values of the consumption sector's.
    common = {f"{kind}_mu": vector[f"{kind}_muc"] for kind in ("rho", "sd") if "sd_muc" in vector}
    return vector | common, owner
