"""The settings, data and code in which runs differ: each by its key, with a value for every run."""

from collections.abc import Mapping, Sequence
from typing import Any

from macrotrack.reporting.runs import settings_of
from macrotrack.results import StoredRun

#: A key's value in each run, or None where a run lacks it.
Differences = dict[str, list[Any]]


def count_distinct(values: Sequence[Any]) -> int:
    """How many different values there are, None aside."""
    return len({repr(value) for value in values if value is not None})


def differing_settings(runs: Sequence[StoredRun]) -> Differences:
    """A setting that is left unset is "null". One that no run sets is no difference."""
    records = [settings_of(run.config) for run in runs]
    keys = {key for record in records for key, value in record.items() if value is not None}
    keys.discard("model.definition")
    shown = [
        {key: "null" if value is None else value for key, value in record.items() if key in keys}
        for record in records
    ]
    return _differing(shown)


def differing_data(runs: Sequence[StoredRun]) -> Differences:
    """The start of each data file's SHA-256."""
    return _differing([_input_hashes(run, of_model=False) for run in runs])


def differing_code(runs: Sequence[StoredRun]) -> Differences:
    """Only files that two runs both used can explain a difference beyond their settings."""
    records = [
        {name: digest[:10] for name, digest in run.provenance["code"].items()}
        | _input_hashes(run, of_model=True)
        | run.provenance["packages"]
        for run in runs
    ]
    changed = {key: row for key, row in _differing(records).items() if count_distinct(row) > 1}
    if not changed:
        return {}
    return {"git commit": [_commit(run.provenance["git"]) for run in runs], **changed}


def _input_hashes(run: StoredRun, *, of_model: bool) -> dict[str, str]:
    return {
        item["path"]: item["sha256"][:10]
        for item in run.provenance["inputs"]
        if (item["role"] == "model") == of_model
    }


def _commit(git: Mapping[str, Any]) -> str:
    commit = (git["commit"] or "none")[:10]
    return f"{commit}, edited" if git["dirty"] else commit


def _differing(records: Sequence[Mapping[str, Any]]) -> Differences:
    keys = dict.fromkeys(key for record in records for key in record)
    rows = {key: [record.get(key) for record in records] for key in keys}
    return {key: row for key, row in rows.items() if any(value != row[0] for value in row)}
