import re
import string
import subprocess

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from macrotrack.reporting import fitting, latex
from tests.reporting.made_up import HOSTILE

PREAMBLE = (
    r"\documentclass[a4paper,12pt]{article}\usepackage[margin=2.5cm]{geometry}"
    r"\usepackage{booktabs,longtable}\begin{document}"
)
LETTERS = list(string.printable[:94] + "αβΩ−×≤éŁß…—漢")


def complaints(program, folder, tables):
    """Errors, and anything that sticks out of the page. Long tables settle in a second pass."""
    document = PREAMBLE + "\\clearpage\n".join(tables) + r"\end{document}"
    (folder / "all.tex").write_text(document, encoding="utf-8")
    command = [program("pdflatex"), "-interaction=nonstopmode", "-no-shell-escape", "all.tex"]
    for _ in range(2):
        subprocess.run(command, cwd=folder, capture_output=True, timeout=120)
    log = (folder / "all.log").read_text(errors="replace")
    assert "Output written" in log
    return re.findall(r"^(?:!|Overfull|Missing character|.*too large).*", log, re.M)


def random_table(random):
    def text(longest):
        words = random.integers(1, 14, random.integers(1, longest))
        return " ".join("".join(random.choice(LETTERS, length)) for length in words)

    rows = random.choice([1, 6, 40])
    return pd.DataFrame(
        {
            text(5): [text(9) for _ in range(rows)]
            if random.random() < 0.3
            else random.normal(size=rows) * 10.0 ** random.integers(0, 7)
            for _ in range(random.integers(1, 16))
        }
    )


def test_tables_of_any_shape_and_text_compile_and_fit_the_page(program, tmp_path):
    random = np.random.default_rng(0)
    frames = [
        pd.DataFrame({HOSTILE: [HOSTILE, "[1]", "*", "W" * 150], "n": [1, 2, None, 1e80]}),
        pd.DataFrame(random.random((38, 38))),
        pd.DataFrame({"Text": ["many words of prose " * 30] * 12}),
        pd.DataFrame({"No rows": [], "": []}),
        pd.DataFrame({"": [None], "a": ["b"]}),
        *(random_table(random) for _ in range(12)),
    ]
    tables = [latex.table(frame, HOSTILE, HOSTILE + "x" * 150) for frame in frames]
    assert complaints(program, tmp_path, tables) == []


def test_a_table_that_is_too_wide_would_be_noticed(program, tmp_path, monkeypatch):
    monkeypatch.setattr(fitting, "PAGE_WIDTH", 600)
    (complaint,) = complaints(program, tmp_path, [latex.table(pd.DataFrame(np.eye(16)), "Wide")])
    assert complaint.startswith("Overfull")


@given(st.lists(st.tuples(st.text(max_size=60), st.text(max_size=60)), min_size=1, max_size=30))
def test_splitting_loses_no_column_and_repeats_the_labels(texts):
    columns = [fitting.Column(heading, [cell], False) for heading, cell in texts]
    parts = fitting.fit(columns)
    shown = dict.fromkeys(id(column) for part in parts for column in part.columns)
    assert list(shown) == list(map(id, columns))
    assert all(part.columns[0] is columns[0] for part in parts)


def test_a_small_table_is_plain_and_its_labels_are_escaped():
    code = latex.table(pd.DataFrame({"a_b": ["5% & up"], "β": [1 / 3]}), "#1", decimals=2)
    assert r"a\_b & \ensuremath{\beta} \\" in code
    assert r"5\% \& up & 0.33 \\" in code
    assert r"\caption{\#1}" in code
