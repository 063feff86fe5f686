"""Our substitute for the investment deflator, beside the reconstruction of the authors' own."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from macrotrack.exhibits import Runs, TableExhibit
from macrotrack.results import StoredRun
from macrotrack.studies.utilization.published import PUBLISHED
from macrotrack.studies.utilization.report.selection import indexed, moment, reconstructed


@dataclass(frozen=True)
class _Row:
    label: str
    #: The name of the run on the substitute.
    run: str
    read: Callable[[StoredRun], float]
    #: The key in ``published.csv``.
    published: str = ""


def deflator_tables(runs: Runs) -> list[TableExhibit]:
    """One table, or none where no run uses the reconstruction."""
    rows = []
    used: dict[Path, StoredRun] = {}
    for row in _rows():
        if row.run in runs and (other := reconstructed(runs, row.run)):
            used |= {run.folder: run for run in (runs[row.run], other)}
            rows.append(
                {
                    "quantity": row.label,
                    "substitute": row.read(runs[row.run]),
                    "reconstruction": row.read(other),
                    "published": PUBLISHED.get(row.published, math.nan),
                }
            )
    if not rows:
        return []
    return [
        TableExhibit(
            name="table_deflators",
            caption="Table of deflators. Our substitute, and a reconstruction of the authors' own",
            runs=list(used.values()),
            table=pd.DataFrame(rows),
            note="The reconstruction is recovered from the authors' chart of the relative price of "
            "investment; it is not FRED's series. Nothing in it was fitted, so its moments are an "
            "independent check of Table 1. The substitute, which every other exhibit uses, was "
            "chosen knowing that table. The baseline's chains ran around a local mode.",
        )
    ]


def _rows() -> Iterator[_Row]:
    for series in ("pI", "I"):
        yield _moment_row(f"{series}: sd, percent", series, "sd")
        for other in ("I", "NI"):
            if other != series:
                label = f"{series}: correlation with {other}"
                name, key = f"corr_{series}_{other}", f"table1.{series}.corr_{other}"
                yield _Row(label, "data", _moment(name), key)
        yield _moment_row(f"{series}: correlation with its lag", series, "ac1")
    for variant, run in (
        ("brs", "brs_at_published_mode"),
        ("baseline", "at_published_mode"),
        ("no_fixed_cost", "no_fixed_cost_at_published_mode"),
    ):
        label = f"{variant}: log posterior at the published mode"
        yield _Row(label, run, _metric("log_posterior"), f"log_posterior_at_mode.{variant}")
    for label, metric, key in (
        ("log marginal likelihood", "log_marginal_likelihood", "lml_mhm.baseline"),
        ("mean of phi", "posterior.phi.mean", "posterior.baseline.phi.mean"),
        ("mean of eta", "posterior.eta.mean", "posterior.baseline.eta.mean"),
        ("shopping's share of output, percent", "variance_share.Y.shopping", "table4.Y.shopping"),
        ("its share of the Solow residual", "variance_share.SR.shopping", "table4.SR.shopping"),
        ("largest R-hat", "r_hat.max", ""),
        ("log posterior at the mode reached from the published one", "log_posterior", ""),
    ):
        yield _Row(f"baseline: {label}", "baseline", _metric(metric), key)
    yield _Row("baseline: log posterior at mode_C", "baseline", _at_mode_c)


def _moment_row(label: str, series: str, statistic: str) -> _Row:
    return _Row(label, "data", _moment(f"{statistic}_{series}"), f"table1.{series}.{statistic}")


def _moment(name: str) -> Callable[[StoredRun], float]:
    return lambda run: moment(run, name)


def _metric(name: str) -> Callable[[StoredRun], float]:
    return lambda run: run.metrics.get(name, math.nan)


def _at_mode_c(run: StoredRun) -> float:
    return indexed(run, "named_points", "point")["log_posterior"]["mode_C"]
