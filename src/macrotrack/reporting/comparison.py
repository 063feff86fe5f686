"""Why runs differ, and their results side by side."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from string import ascii_uppercase
from typing import Any

import pandas as pd

from macrotrack.errors import listed
from macrotrack.reporting.bayes_factors import EVIDENCE, bayes_factors
from macrotrack.reporting.differences import (
    count_distinct,
    differing_code,
    differing_data,
    differing_settings,
)
from macrotrack.reporting.revisions import Revisions, parameter_moves
from macrotrack.results import StoredRun

#: With more runs than this, each gets a row instead of a column.
MAX_COLUMNS = 7
#: Of the parameters that moved between samples, this many make the headline.
MAX_MOVED = 9
ABSENT = "-"
_NOT_COMPARABLE = (
    "The runs differ in their observations or in the start of the filter, so their likelihoods "
    "cannot be ranked."
)


@dataclass(frozen=True)
class Section:
    """One table of a comparison. ``name`` becomes that of its files."""

    name: str
    title: str
    table: pd.DataFrame
    note: str = ""


@dataclass(frozen=True)
class Comparison:
    """Runs side by side. ``sections`` gives the tables; the other members are what they rest on."""

    runs: Sequence[StoredRun]

    @cached_property
    def letters(self) -> list[str]:
        few = len(self.runs) <= MAX_COLUMNS
        return [ascii_uppercase[i] if few else str(i + 1) for i in range(len(self.runs))]

    @cached_property
    def settings(self) -> dict[str, list[Any]]:
        """Each setting that differs, with its value in every run; None where a run lacks it."""
        return differing_settings(self.runs)

    @cached_property
    def varied(self) -> list[str]:
        """The settings that differ among the runs that have them."""
        return [key for key, values in self.settings.items() if count_distinct(values) > 1]

    @cached_property
    def key_metrics(self) -> list[str]:
        """The runs' headline metrics or, for estimations on different data, what moved most."""
        if self.moves:
            return list(self.moves)[:MAX_MOVED]
        named = dict.fromkeys(name for run in self.runs for name in run.provenance["key_metrics"])
        present = [name for name in named if any(name in run.metrics for run in self.runs)]
        return present or list(self.runs[0].metrics)[:4]

    @cached_property
    def samples(self) -> list[tuple[str, str] | None]:
        """What each run's likelihood is of: its observations, and how the filter starts."""
        return [_sample(run) for run in self.runs]

    @cached_property
    def revisions(self) -> Revisions:
        return Revisions(dict(zip(self.letters, self.runs, strict=True)))

    @cached_property
    def data_differ(self) -> bool:
        """Whether the runs were fitted to different observations."""
        fingerprints = [sample[0] for sample in self.samples if sample]
        return count_distinct(fingerprints) > 1 or self.revisions.tables_differ

    @cached_property
    def moves(self) -> dict[str, list[float | None]]:
        """Where the data differ: how far each estimate is from the first run's, in its deviations."""
        return parameter_moves(self.runs) if self.data_differ else {}

    def comparable(self, metric: str) -> bool:
        """Likelihoods of different observations must not be set on one scale."""
        likelihood = metric.startswith((EVIDENCE, "log_likelihood", "log_posterior"))
        return not likelihood or count_distinct(self.samples) <= 1

    def sections(self) -> list[Section]:
        data, code = differing_data(self.runs), differing_code(self.runs)
        # One file can give different observations, by another sample or vintage.
        data_title = (
            "Data files that differ" if self.data_differ and not data else "Data that differ"
        )
        sections = [
            self._runs(),
            self._side_by_side("settings", "Settings that differ", "key", self.settings),
            self._side_by_side("data", data_title, "file", data, "SHA-256, shortened."),
            *self._samples_and_revisions(),
            self._side_by_side("code", "Code that differs", "file or package", code),
            self._headline(),
            *self._bayes_factors(),
        ]
        names = dict.fromkeys(name for run in self.runs for name in run.metrics)
        return [*sections, self._results("metrics", "All metrics", list(names))]

    def _runs(self) -> Section:
        rows = [
            {
                "run": letter,
                "name": run.name,
                "id": (run.provenance["mlflow_run_id"] or "")[:8],
                "data": run.standing,
                "author": run.author or "",
                "caution": run.banner or "",
            }
            for letter, run in zip(self.letters, self.runs, strict=True)
        ]
        table = pd.DataFrame(rows)
        blank = [column for column in ("author", "caution") if not table[column].any()]
        return Section("runs", "Runs", table.drop(columns=blank))

    def _side_by_side(
        self, name: str, title: str, heading: str, values: Mapping[str, list[Any]], note: str = ""
    ) -> Section:
        if len(self.runs) > MAX_COLUMNS:
            columns = {"run": self.letters, **values} if values else {}
            return Section(name, title, pd.DataFrame(columns, dtype=object), note)
        rows = [
            [key, *(ABSENT if value is None else value for value in row)]
            for key, row in values.items()
        ]
        return Section(
            name, title, pd.DataFrame(rows, columns=[heading, *self.letters], dtype=object), note
        )

    def _results(self, name: str, title: str, metrics: Sequence[str]) -> Section:
        values = {metric: [run.metrics.get(metric) for run in self.runs] for metric in metrics}
        note = "" if all(map(self.comparable, metrics)) else _NOT_COMPARABLE
        section = self._side_by_side(name, title, "metric", values, note)
        if len(self.runs) == 2:
            gaps = [None if None in pair else pair[1] - pair[0] for pair in values.values()]  # type: ignore[operator]
            section.table["B less A"] = [
                gap if self.comparable(m) else None for m, gap in zip(values, gaps, strict=True)
            ]
        return section

    def _headline(self) -> Section:
        if not self.moves:
            return self._results("results", "Headline results", self.key_metrics)
        section = self._results("results", "Parameters that moved most", self.key_metrics)
        first, table = self.letters[0], section.table
        moves = pd.DataFrame({name: self.moves[name] for name in self.key_metrics}, dtype=float)
        if len(self.runs) > MAX_COLUMNS:
            table["largest move, in s.d."] = moves.abs().max(axis=1).round(2)
        else:
            for place, letter in enumerate(self.letters[1:], 1):
                table[f"{letter} less {first}, in s.d."] = moves.iloc[place].round(2).to_numpy()
        note = f"Moves are in the posterior standard deviations of run {first}"
        if self.key_metrics[0].startswith("mode."):
            note += ", approximated at its mode"
        note += ". The runs differ in their observations, so their likelihoods cannot be ranked."
        sizes = [run.metrics.get("ess.min", 0) for run in self.runs]
        if min(sizes) > 0:
            error = math.sqrt(1 / sizes[0] + 1 / min(sizes[1:]))
            note += f" Sampling alone gives a move a standard error of up to about {error:.2f}."
        if flagged := [
            letter for letter, run in self.revisions.runs.items() if run.summary.get("flag")
        ]:
            note += f" Mind the caution on {', '.join(flagged)}."
        return replace(section, note=note)

    def _samples_and_revisions(self) -> list[Section]:
        if not self.data_differ:
            return []
        revisions, note = self.revisions, ""
        if lacking := revisions.without_table:
            note = (
                f"No table of observables is stored with {listed(lacking)}: run again to see what "
                "was revised there."
            )
        sections = [Section("samples", "Samples", revisions.samples(), note)]
        if not (table := revisions.by_series()).empty:
            first = next(iter(revisions.observables))
            note = (
                f"Each run's values less those of run {first}, in the data's units. The relative size "
                f"is their root mean square over the series' standard deviation in {first}. A mean or "
                "a filter taken over another sample also counts as a revision."
            )
            if shifted := revisions.only_shifted:
                note += f" These only moved by a constant: {listed(shifted)}."
            sections.append(Section("revisions", "Revisions", table, note))
        return sections

    def _bayes_factors(self) -> list[Section]:
        groups: dict[tuple[str, str], list[tuple[str, StoredRun]]] = {}
        for letter, run, sample in zip(self.letters, self.runs, self.samples, strict=True):
            if sample and EVIDENCE in run.metrics:
                groups.setdefault(sample, []).append((letter, run))
        compared = [dict(group) for group in groups.values() if len(group) > 1]
        names = ["bayes_factors", *(f"bayes_factors_{n}" for n in range(2, len(compared) + 1))]
        return [
            Section(name, "Bayes factors", *bayes_factors(runs))
            for name, runs in zip(names, compared, strict=False)
        ]


def _sample(run: StoredRun) -> tuple[str, str] | None:
    has_likelihood = "log_likelihood" in run.metrics or "r_hat.max" in run.metrics
    if "tables/sample.csv" not in run.provenance["files"] or not has_likelihood:
        return None
    row = run.table("sample", dtype=str).iloc[0]
    return (row["fingerprint"], row.get("filter_start")) if "fingerprint" in row else None
