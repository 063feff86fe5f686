"""The figures that Silva and Urias print in their slides of 9 April 2026 and their estimation logs."""

from macrotrack.published import Paper

PUBLISHED = Paper("macrotrack.studies.utilization")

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


def published_evidence(variant: str | None) -> float | None:
    """The log marginal likelihood: the log's where there is one, as it has more digits."""
    return PUBLISHED.get(f"lml_mhm.{variant}", PUBLISHED.get(f"table5.lml.{variant}"))


def published_mean(variant: str | None, parameter: str) -> float | None:
    in_table = PUBLISHED.get(f"table5.{parameter}.{variant}")
    return PUBLISHED.get(f"posterior.{variant}.{parameter}.mean", in_table)
