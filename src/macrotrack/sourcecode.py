"""Which source files a module's results can depend on."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path

from macrotrack.files import sha256
from macrotrack.project import PACKAGE

_FROM_IMPORT = re.compile(r"^[ \t]*from[ \t]+(\.*)([\w.]*)[ \t]+import[ \t]+(\([^)]*\)|.*)", re.M)
_IMPORT = re.compile(r"^[ \t]*import[ \t]+(.*)", re.M)
_PACKAGED_DATA = (".mod", ".csv", ".lark")


def source_hashes(modules: Iterable[str], root: Path) -> dict[str, str]:
    """File -> hash, for these modules and all that they import from macrotrack or from ``root``.

    Imports are read from the text, so that those inside functions count before they have run.
    """
    hashes: dict[str, str] = {}
    pending, seen = list(modules), set()
    while pending:
        module = pending.pop()
        if not module or module in seen:
            continue
        seen.add(module)
        ours = module.partition(".")[0] == PACKAGE.name
        base = PACKAGE.parent if ours else root
        pending.append(module.rpartition(".")[0])
        stem = base.joinpath(*module.split("."))
        for file in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")):
            if file.is_file():
                hashes[file.relative_to(base).as_posix()] = digest = sha256(file)
                pending.extend(_imports(file, file.parent.relative_to(base).parts, digest))
        if ours and stem.is_dir():
            data = (file for file in stem.iterdir() if file.suffix in _PACKAGED_DATA)
            hashes.update((file.relative_to(base).as_posix(), sha256(file)) for file in data)
    return dict(sorted(hashes.items()))


@lru_cache(maxsize=2048)
def _imports(file: Path, package: tuple[str, ...], _digest: str) -> tuple[str, ...]:
    return tuple(_imported_names(file.read_text(encoding="utf-8", errors="replace"), package))


def _imported_names(text: str, package: tuple[str, ...]) -> Iterator[str]:
    for names in _IMPORT.findall(text):
        yield from re.findall(r"\w+(?:\.\w+)*", names)
    for dots, module, names in _FROM_IMPORT.findall(text):
        above = package[: len(package) + 1 - len(dots)] if dots else ()
        parent = [part for part in (*above, module) if part]
        # Any imported name may be a module; its parent is visited through it.
        yield from (".".join([*parent, name]) for name in re.findall(r"\w+|\*", names))
