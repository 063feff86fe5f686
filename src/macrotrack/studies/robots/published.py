"""What the paper reports, and how our results stand to it."""

from macrotrack.published import Paper

PUBLISHED = Paper("macrotrack.studies.robots")

REDERIVATION = (
    "This is a re-derivation of Guerreiro, Rebelo and Teles (2022), made without the paper's text "
    "or code: the model's structure is recalled, and the first-order conditions, algorithms and "
    "calibration are our own."
)
WHY_THE_GAP = (
    "The published taxes rest on inputs that we lack: the authors' wage-premium series, their "
    "elasticity of substitution and their age profile of earnings. Our model may also differ "
    "from theirs, and its tax depends on the length of a period: ours is ten years, because the "
    "published taxes are by decade. No parameter is fitted to them."
)
TAXED_DECADES = (2018, 2028, 2038)
#: In a model of ten-year cohorts, all who chose an occupation before 2018 have retired by then.
AFTER_RETIREMENT = 2048


def published_taxes() -> dict[int, float]:
    """The optimal robot tax in percent, by the first year of its decade."""
    later = (AFTER_RETIREMENT, AFTER_RETIREMENT + 10)
    taxed = {year: PUBLISHED[f"tau_pct.{year}"] for year in TAXED_DECADES}
    return taxed | dict.fromkeys(later, PUBLISHED["tau_pct.after_retirement"])
