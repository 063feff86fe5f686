import importlib
import sys

from tests.projects import Sandbox

HEAD = "from macrotrack.numerics.compiled import kernel\n"


def test_editing_a_helper_in_another_file_changes_a_cached_kernel(tmp_path, monkeypatch):
    (tmp_path / "outer.py").write_text(
        f"{HEAD}from inner import helper\n@kernel()\ndef outer():\n    return helper()\n"
    )
    probe = (
        "python -Bc 'from outer import outer; print(outer(), sum(outer.stats.cache_hits.values()))'"
    )
    helper = HEAD + "@kernel()\ndef helper():\n    return {}\n"
    (tmp_path / "inner.py").write_text(helper.format(1))
    monkeypatch.syspath_prepend(tmp_path)
    assert importlib.import_module("outer").outer() == 1
    del sys.modules["outer"], sys.modules["inner"]
    assert Sandbox(tmp_path).shell(probe).split() == ["1", "1"]
    (tmp_path / "inner.py").write_text(helper.format(22))
    assert Sandbox(tmp_path).shell(probe).split() == ["22", "0"]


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


def test_a_read_only_installation_caches_in_the_project_or_not_at_all(tmp_path, monkeypatch):
    """A file in place of a folder stops even root from writing there."""
    (installed := tmp_path / "installed").mkdir()
    (installed / "__pycache__").touch()
    monkeypatch.syspath_prepend(installed)
    for name, is_writable in (("cached", True), ("uncached", False)):
        (installed / f"{name}.py").write_text(f"{HEAD}@kernel()\ndef one():\n    return 1\n")
        (project := tmp_path / name).joinpath("experiments/runs").mkdir(parents=True)
        if not is_writable:
            (project / ".cache").touch()
        monkeypatch.chdir(project)
        assert importlib.import_module(name).one() == 1
        del sys.modules[name]
        assert any(project.rglob("*.nbi")) == is_writable
