"""What differs between runs' observed data, and what that did to their estimates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from macrotrack.files import sha256
from macrotrack.results import StoredRun

_OBSERVABLES = "observables"
#: Relative to a series' size, smaller changes are rounding.
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Revisions:
    """Runs' observed data, each set against those of the first run that stored them."""

    #: By the letter or number that the comparison gives each.
    runs: Mapping[str, StoredRun]

    @cached_property
    def observables(self) -> dict[str, pd.DataFrame]:
        """Each distinct table, under its periods, by the first run that has it."""
        distinct: dict[str, str] = {}
        for letter, run in self.runs.items():
            if (file := run.folder / "tables" / f"{_OBSERVABLES}.csv").is_file():
                distinct.setdefault(sha256(file), letter)
        tables = {letter: _observables(self.runs[letter]) for letter in distinct.values()}
        return {letter: table for letter, table in tables.items() if table is not None}

    @cached_property
    def changes(self) -> dict[tuple[str, str], pd.Series]:
        """By run and series: its values less the first run's, where both have one."""
        if not self.observables:
            return {}
        (_, first), *others = self.observables.items()
        changes = {}
        for letter, table in others:
            for name in first.columns.intersection(table.columns):
                change = (table[name].reindex(first.index) - first[name]).dropna()
                rounding = change.abs() <= _ROUNDING * first[name].abs().max()
                changes[letter, name] = change.mask(rounding, 0.0)
        return changes

    @cached_property
    def tables_differ(self) -> bool:
        """In their series, their periods or their values; the order of columns does not count."""
        known = {frozenset(table.stack().dropna().index) for table in self.observables.values()}
        return len(known) > 1 or any(change.any() for change in self.changes.values())

    def samples(self) -> pd.DataFrame:
        """Each run's observed series and the periods that it covers."""
        rows = [
            {"run": letter, **row} for letter, run in self.runs.items() if (row := _sample(run))
        ]
        return pd.DataFrame(rows)

    def by_series(self) -> pd.DataFrame:
        """How much each series was revised, the most revised first."""
        rows = []
        for (letter, name), change in self.changes.items():
            earlier = next(iter(self.observables.values()))[name].reindex(change.index)
            largest = change.abs().idxmax() if change.any() else None
            typical = float(np.sqrt((change**2).mean()))
            # Revisions to a demeaned series cancel, up to rounding.
            mean = 0.0 if abs(change.mean()) <= _ROUNDING * typical else change.mean()
            rows.append(
                {
                    "run": letter,
                    "series": name,
                    "periods shared": len(change),
                    "revised": int((change != 0).sum()),
                    "mean": mean,
                    "mean size": change.abs().mean(),
                    "largest": None if largest is None else change[largest],
                    "in": largest,
                    "relative size": typical / earlier.std() if earlier.std() > 0 else np.nan,
                }
            )
        table = pd.DataFrame(rows)
        if table.empty or not table["periods shared"].any():
            return pd.DataFrame()
        return table.sort_values("relative size", ascending=False, kind="stable", ignore_index=True)

    @property
    def only_shifted(self) -> list[str]:
        """The series that differ by the same amount in every period, as after a change of mean."""
        return [
            f"{name} in {letter}"
            for (letter, name), change in self.changes.items()
            if len(change) > 2 and change.all() and np.allclose(change, change.mean(), 1e-6, 0)
        ]

    @property
    def without_table(self) -> list[str]:
        """The runs that have a sample but did not store its values."""
        return [
            letter
            for letter, run in self.runs.items()
            if _OBSERVABLES not in run.table_names and "sample" in run.table_names
        ]


def _observables(run: StoredRun) -> pd.DataFrame | None:
    """A user's own model may store anything under this name."""
    try:
        table = run.table(_OBSERVABLES, converters={0: str})
    except pd.errors.EmptyDataError:
        return None
    if table.empty or table.columns[0] not in ("period", "quarter"):
        return None
    table = table.set_index(table.columns[0]).select_dtypes("number")
    return table if table.index.is_unique and not table.empty else None


def _sample(run: StoredRun) -> dict[str, object] | None:
    if "sample" in run.table_names:
        table = run.table("sample", dtype={"first": str, "last": str})
        columns = ["observables", "first", "last", "periods", "missing"]
        if set(columns) <= set(table.columns) and len(table):
            return table[columns].iloc[0].to_dict()
    if _OBSERVABLES in run.table_names and (table := _observables(run)) is not None:
        return {
            "observables": " ".join(sorted(table.columns)),
            "first": table.index[0],
            "last": table.index[-1],
            "periods": len(table),
            "missing": int(table.isna().to_numpy().sum()),
        }
    return None


def parameter_moves(runs: Sequence[StoredRun]) -> dict[str, list[float | None]]:
    """By metric, each run's estimate less the first run's, in the first's standard deviations.

    The parameter that moved most comes first. Posterior means are used where the first run and
    another have them, and modes otherwise.
    """
    for estimates in (_posterior_means, _modes):
        moves = {
            metric: [
                (run.metrics[metric] - runs[0].metrics[metric]) / sd
                if metric in run.metrics
                else None
                for run in runs
            ]
            for metric, sd in estimates(runs[0]).items()
            if sd > 0 and any(metric in run.metrics for run in runs[1:])
        }
        if moves:
            return dict(sorted(moves.items(), key=lambda item: -max(abs(x or 0) for x in item[1])))
    return {}


def _posterior_means(run: StoredRun) -> dict[str, float]:
    """The names of the metrics, with the standard deviation of each."""
    return {
        name: run.metrics.get(f"{name.removesuffix('.mean')}.sd", 0)
        for name in run.metrics
        if name.startswith("posterior.") and name.endswith(".mean")
    }


def _modes(run: StoredRun) -> dict[str, float]:
    """As ``_posterior_means``, with standard deviations from the curvature at the mode."""
    table = run.table("mode", converters={"parameter": str}) if "mode" in run.table_names else {}
    if "parameter" not in table or "standard_error" not in table:
        return {}
    errors = zip(table["parameter"], table["standard_error"], strict=True)
    return {f"mode.{name}": error for name, error in errors if f"mode.{name}" in run.metrics}
