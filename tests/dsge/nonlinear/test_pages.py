"""The pages' examples print what they show."""

import re

import pytest

from tests.projects import ROOT


@pytest.mark.parametrize("page", ["higher-orders", "transitions", "occbin", "optimal-policy"])
def test_the_examples_print_what_they_show(page, monkeypatch, capsys):
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    examples = re.findall(r"```python\n(.*?)```\s+```text\n(.*?)```", text, re.DOTALL)
    assert len(examples) == text.count("```python") > 0
    monkeypatch.chdir(ROOT)
    names = {}
    for code, output in examples:
        exec(code, names)
        assert capsys.readouterr().out.split() == output.split()
