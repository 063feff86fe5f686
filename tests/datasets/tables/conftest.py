import pytest

from macrotrack.datasets.tables import Column, Schema, read_table


@pytest.fixture
def saved(tmp_path):
    def save(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def one_column(saved):
    """Read these cells as the column ``x`` of a file that has another column beside it."""

    def read(cells, kind="number", delimiter=",", **declared):
        rows = [f'{number}{delimiter}"{cell}"' for number, cell in enumerate(cells)]
        path = saved("\n".join([f"id{delimiter}x", *rows]))
        return read_table(path, Schema("test", [Column("x", kind, **declared)]))["x"]

    return read
