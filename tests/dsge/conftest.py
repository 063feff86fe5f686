import pytest


@pytest.fixture
def mod(tmp_path):
    """``mod(text)`` writes a model file and gives its path."""

    def write(text, name="model.mod"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write
