"""Python models as users write them."""

import sys
import textwrap

import pytest

from macrotrack import api
from macrotrack.reporting.curves import lines_of

IMPORTS = """
from __future__ import annotations
import enum, math, sys
import numpy as np
from pathlib import Path
from typing import Annotated
import pandas as pd
from pydantic import Field
from macrotrack.results import Curve, Result
Rule = enum.Enum("Rule", {"peg": "peg", "taylor": "taylor"})
"""


@pytest.fixture
def define(toy):
    def write(body, arguments=""):
        source = f"{IMPORTS}\ndef line({arguments}) -> NotImported:\n"
        (toy.root / "toy.py").write_text(source + textwrap.indent(body, "    "))
        (toy.root / "conf/model/toy.yaml").write_text("definition: toy:line")

    return write


@pytest.mark.parametrize(
    ("hint", "value"),
    [
        ("Path | None = None", "data.csv"),
        ("Path = None", "data.csv"),
        ("Annotated[Path, Field(description='the data')]", "data.csv"),
        ("list[Path]", "[data.csv]"),
    ],
)
def test_a_file_is_recorded_however_it_is_typed(define, hint, value):
    first = "file[0]" if value.startswith("[") else "file"
    define(f"return {{'level': float({first}.read_text())}}", f"file: {hint}")
    run = api.run(f"model.file={value}")
    assert run.metrics == {"level": 1}
    assert [item["path"] for item in run.provenance["inputs"]] == ["data.csv"]


def test_lists_and_defaults_of_none_come_back_from_the_record(define, cli):
    arguments = "weights: list[float] = [1.0], cap: float = None"
    define("return {'total': sum([4] + weights) + (cap or 0)}", arguments)
    assert api.run("out=plain").metrics == {"total": 5}
    assert api.run("model.weights=[0.5,2]", "model.cap=1").metrics == {"total": 7.5}
    assert "results hold" in cli("rerun", "plain")


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("pd.DataFrame({'y': [5, 3]}, range(2000, 2002))", {"index": [2000, 2001], "y": [5, 3]}),
        ("pd.Series([5, 3], pd.Index([1, 2], name='t'))", {"t": [1, 2], "path": [5, 3]}),
        (
            "pd.DataFrame({'t': [1, 2], 'y': [5, 3]}).set_index('t', drop=False)",
            {"t": [1, 2], "y": [5, 3]},
        ),
        (
            "pd.DataFrame({'t': [1, 2], 'y': [5, 3]}).groupby('t').agg({'y': ['max']})",
            {"t": [1, 2], "y.max": [5, 3]},
        ),
        ("pd.DataFrame({'t': [1, 2], '+1 sd': [5, 3]})", {"t": [1, 2], "'+1 sd": [5, 3]}),
    ],
)
def test_a_table_keeps_its_index_and_gives_its_curve(toy, define, table, expected):
    define(f"return {{'path': {table}}}")
    run = api.run()
    assert run.table("path").to_dict("list") == expected
    assert [list(line.y) for line in lines_of(run)] == [[5, 3]]
    assert toy.statuses() == [("toy line", "FINISHED")]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("sys.exit()", "called sys.exit(None)"),
        (
            "return Result('', {}, {'a': pd.DataFrame({'t': ['Q1']})}, curves=[Curve('a', 't', [])])",
            "must hold numbers",
        ),
        ("return {1: 2.0}", "metric name 1"),
        ("return {'path': list(range(1000))}", "path is a list, not a finite number"),
        ("return Result('', {}, curves=[Curve('path', 't', ['y'])])", "the table 'path'"),
        (
            "return Result('', {}, {'a': pd.DataFrame({'t': [1]})}, curves=[Curve('a', 't', ['y'])])",
            "column 'y'",
        ),
    ],
)
def test_a_faulty_model_fails_each_point_with_its_reason(toy, define, cli, body, message):
    define(body)
    assert cli("run", "-m", "seed=1,2", code=1).count(message) == 2
    assert [status for _, status in toy.statuses()] == ["FAILED"] * 3
    assert toy.folders() == []


def test_infinite_numpy_and_enum_defaults_come_back_from_the_record(define, cli):
    arguments = "cap: float = math.inf, n: int = np.int64(2), rule: Rule = Rule.peg"
    define("return {'value': min(cap, n) + (rule is Rule.taylor)}", arguments)
    assert api.run("out=plain").metrics == {"value": 2}
    assert api.run("model.rule=taylor", "model.cap=0.5").metrics == {"value": 1.5}
    assert "results hold" in cli("rerun", "plain")


@pytest.mark.parametrize("arguments", ["x: int = 1, /", "**x: float"])
def test_an_argument_that_cannot_be_a_setting_is_named(define, cli, arguments):
    define("return {}", arguments)
    assert "the argument x must be a plain named one" in cli("run", code=1)


def test_a_single_warning_stays_one(define):
    define("return Result('', {}, warnings='Short sample.')")
    assert api.run().summary["warnings"] == ["Short sample."]


def test_pyplot_keeps_no_figure_of_a_stored_run(define):
    define("import matplotlib.pyplot as plt\nreturn {'picture': plt.figure(4321, (1, 1))}")
    assert (api.run().folder / "figures/picture.png").exists()
    assert not sys.modules["matplotlib.pyplot"].fignum_exists(4321)
