import importlib
import sys

from tests.projects import Sandbox

HEAD = "from macrotrack.numerics.compiled import kernel\n"


def test_editing_a_helper_in_another_file_changes_a_cached_kernel(tmp_path):
    (tmp_path / "outer.py").write_text(
        f"{HEAD}from inner import helper\n@kernel()\ndef outer():\n    return helper()\n"
    )
    probe = (
        "python -Bc 'from outer import outer; print(outer(), sum(outer.stats.cache_hits.values()))'"
    )
    results = []
    for value in (1, 1, 2):
        (tmp_path / "inner.py").write_text(f"{HEAD}@kernel()\ndef helper():\n    return {value}\n")
        results.append(Sandbox(tmp_path).shell(probe).split())
    assert results == [["1", "0"], ["1", "1"], ["2", "0"]]


def test_so_it_does_when_one_process_imports_both_again(tmp_path, monkeypatch):
    (tmp_path / "caller.py").write_text(
        f"{HEAD}from callee import helper\n@kernel()\ndef outer():\n    return helper()\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    for value in (1, 22):
        (tmp_path / "callee.py").write_text(f"{HEAD}@kernel()\ndef helper():\n    return {value}\n")
        result = importlib.import_module("caller").outer()
        del sys.modules["caller"], sys.modules["callee"]
        assert result == value
