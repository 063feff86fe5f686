"""The public-domain US quarterly series that statsmodels ships, with a recipe for them."""

import importlib.util
from functools import cache
from pathlib import Path

from macrotrack.errors import DataError
from macrotrack.files import sha256, whole_file

TABLE = "macrodata.csv"
_CREDIT_AND_RECIPE = ("macrodata.md", "us.yaml")


def write_macrodata(folder: Path) -> list[Path]:
    """Write the table, its credit and the recipe ``us.yaml`` into a folder.

    Raises ``DataError``, and writes nothing, if one of them is there with other content.
    """
    if (table := _installed_table()) is None:
        raise DataError(f"statsmodels is not installed, or lacks its file {TABLE}.")
    sources = [table, *(Path(__file__).with_name(name) for name in _CREDIT_AND_RECIPE)]
    contents = {folder / source.name: source.read_bytes() for source in sources}
    for file, content in contents.items():
        if file.exists() and file.read_bytes() != content:
            raise DataError(f"{file} exists with other content. Delete it, or name another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for file, content in contents.items():
        with whole_file(file) as draft:
            draft.write_bytes(content)
    return list(contents)


def is_unaltered(digest: str) -> bool:
    """Whether this is the SHA-256 of the table as it is published."""
    return digest == _published_digest()


@cache
def _published_digest() -> str | None:
    table = _installed_table()
    return sha256(table) if table else None


def _installed_table() -> Path | None:
    """Found without importing statsmodels, which takes a second."""
    spec = importlib.util.find_spec("statsmodels")
    if spec is None or spec.origin is None:
        return None
    table = Path(spec.origin).parent / "datasets" / "macrodata" / TABLE
    return table if table.is_file() else None
