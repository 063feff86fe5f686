"""Our counterpart of each empirical figure: the article's, and those that check our estimator."""

from collections.abc import Iterator

from macrotrack.exhibits import Runs, Score
from macrotrack.results import StoredRun
from macrotrack.studies.multiplier.arra.labels import TRAITS
from macrotrack.studies.multiplier.published import PUBLISHED

_CONFIDENTIAL = "Retail sales (Nielsen) and auto loans (New York Fed/Equifax) are confidential."
_NOT_HELD = "We do not hold the authors' county file or their extract of the expenditure survey."
_FEWER_PROGRAMMES = (
    "We lack the authors' file of awards. Ours covers four groups of programmes, mostly not traced "
    "to the final recipient, with highway awards alone as the instrument."
)
_OTHER_PAPERS = "From two other papers, as a check of our estimator; not figures of the article."
_REGRESSIONS = {
    "t4.": "retail",
    "t6.": "auto",
    "t11.labour.": "labour",
    "t11.inflation.": "inflation",
}


def scores(runs: Runs) -> Iterator[Score]:
    by_source = {
        run.config["model"]["source"]: run
        for run in runs.values()
        if run.config["model"]["definition"].endswith(":ARRA")
    }
    public, own = by_source.get("public"), by_source.get("files")
    metric: str | None
    for key, metric in _spending_metrics():
        yield Score(key, *_ours(own or public, metric), reason="" if own else _FEWER_PROGRAMMES)
    for key, metric, confidential in _outcome_metrics():
        ours, used = _ours(own, metric)
        lack = _CONFIDENTIAL if confidential else _NOT_HELD
        line = PUBLISHED.under("f3.") if key.startswith("f3.") else {}
        yield Score(
            key,
            ours,
            used,
            kind="chart" if line else "printed",
            scale=max((x for name, x in line.items() if name[-2:] == key[-2:]), default=0),
            confidential=confidential,
            reason=lack if ours is None else "",
        )
    checks = public.table("checks").set_index("key")["value"] if public else {}
    for prefix in ("state.", "county."):
        for name in PUBLISHED.under(prefix):
            used = [public] if public else []
            yield Score(prefix + name, checks.get(prefix + name), used, caution=_OTHER_PAPERS)


def _ours(run: StoredRun | None, metric: str | None) -> tuple[float | None, list[StoredRun]]:
    return (run.metrics[metric], [run]) if run and metric and metric in run.metrics else (None, [])


def _spending_metrics() -> Iterator[tuple[str, str]]:
    yield "arra.total", "spending_billions"
    yield "arra.instrument_share", "instrument_share"
    for percentile in PUBLISHED.under("t2."):
        yield f"t2.{percentile}", f"dollars_per_head.{percentile}"
    for trait, (_, short) in TRAITS.items():
        for name in PUBLISHED.under(f"t3.{short}."):
            yield f"t3.{short}.{name}", f"validity.{trait}.{name.removesuffix('.coef')}"


def _outcome_metrics() -> Iterator[tuple[str, str | None, bool]]:
    """Each key, our metric for it on a user's own files, and whether its data are confidential."""
    for prefix, outcome in _REGRESSIONS.items():
        for name in PUBLISHED.under(prefix):
            metric = f"{outcome}.{name.removesuffix('.coef')}"
            yield prefix + name, metric, outcome in ("retail", "auto")
    for name in PUBLISHED.under("t5."):
        yield f"t5.{name}", name, name.endswith("multiplier")
    for name in PUBLISHED.under("f3."):
        yield f"f3.{name}", f"trade.{name.replace('_trade', '')}", True
    yield "local.overall_with_autos", "with_autos.multiplier", True
    yield "t9.data.local.h16", "nondurables_services.multiplier", True
    for prefix, confidential in (("t1.", True), ("first_stage.", False)):
        yield from ((prefix + name, None, confidential) for name in PUBLISHED.under(prefix))
