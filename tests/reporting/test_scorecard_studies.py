"""What holds for the scores of every study."""

import csv
import importlib
import pkgutil
from importlib import resources

import pytest

from macrotrack import studies
from macrotrack.published import read_published
from macrotrack.reporting.scorecard import judge_all

STUDIES = [module.name for module in pkgutil.iter_modules(studies.__path__)]


@pytest.mark.parametrize("study", STUDIES)
def test_no_published_row_is_left_out_and_none_is_judged_without_a_run(study):
    file = resources.files(f"macrotrack.studies.{study}") / "published.csv"
    _, *rows = csv.reader(file.read_text(encoding="utf-8").splitlines())
    module = importlib.import_module(f"macrotrack.studies.{study}.scores")
    verdicts = judge_all(read_published(file), module.scores({}))
    records = [verdict.record() for verdict in verdicts]
    assert [[record["key"], record["published"]] for record in records] == [row[:2] for row in rows]
    assert all(record["source"] and record["ours"] is None for record in records)
    assert {record["status"] for record in records} <= {
        "not computed", "needs confidential data", "input",
    }  # fmt: skip
    assert 1 <= sum(bool(record["headline"]) for record in records) <= 6
    assert module.QUESTION.endswith("?")
