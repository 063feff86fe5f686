"""Hashes, names that suit every system, and writes that happen whole or not at all."""

import hashlib
import itertools
import json
import os
import re
import shutil
import time
import unicodedata
import uuid
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

from macrotrack.errors import ConfigError, DataError

#: What file managers leave in a folder that someone has looked at.
CLUTTER = frozenset({".DS_Store", "Thumbs.db", "desktop.ini", ".directory"})
#: How the names begin that macOS, Excel and LibreOffice put beside a file.
CLUTTER_PREFIXES = ("._", "~$", ".~lock.")
#: Windows keeps these names for devices, with any extension.
DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)
#: Seconds between tries to rename.
_WINDOWS_PAUSES = (0.01, 0.05, 0.2, 0.5, 1, 2)


class DamagedRecordError(DataError, ValueError):
    """A JSON file that macrotrack wrote has since been cut short or edited."""


def is_clutter(name: str) -> bool:
    return name in CLUTTER or name.startswith(CLUTTER_PREFIXES)


def portable_names(names: Collection[str], reserved: Collection[str] = ()) -> dict[str, str]:
    """Other file names for those that macOS or Windows would confuse with another, or refuse."""

    def folded(name: str) -> str:
        return unicodedata.normalize("NFD", name).casefold()

    taken, unfit = set(reserved), []
    for name in names:
        if folded(name) in taken or DEVICE.match(name) or name.endswith((".", " ")):
            unfit.append(name)
        taken.add(folded(name))
    renamed = {}
    for name in unfit:
        stem, dot, rest = name.rstrip(". ").partition(".")
        numbered = (f"{stem}_{number}{dot}{rest}" for number in itertools.count(2))
        renamed[name] = next(other for other in numbered if folded(other) not in taken)
        taken.add(folded(renamed[name]))
    return renamed


def sha256(path: Path) -> str:
    return _hash_once(_digest, path)


def text_hash(path: Path) -> str:
    """The SHA-256 of a source file with LF line ends, and so the same in every clone."""
    return _hash_once(_text_digest, path)


def _hash_once(digest: Callable[[Path], str], path: Path) -> str:
    status = path.stat()
    # A file written within the clock's resolution could change again without its times showing it.
    if time.time() - max(status.st_mtime, status.st_ctime) < 2:
        return digest(path)
    times = status.st_mtime_ns, status.st_ctime_ns
    return _settled(digest, path, status.st_ino, status.st_size, *times)


@lru_cache(maxsize=4096)
def _settled(digest: Callable[[Path], str], path: Path, *_unchanged_since: int) -> str:
    return digest(path)


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _text_digest(path: Path) -> str:
    return hashlib.sha256(_with_lf(path.read_bytes())).hexdigest()


def matches_text(path: Path, digest: str) -> bool:
    """Whether ``digest`` is the SHA-256 of this file, as it is or with either kind of line end."""
    if text_hash(path) == digest:
        return True
    content = path.read_bytes()
    forms = (content, _with_lf(content).replace(b"\n", b"\r\n"))
    return any(hashlib.sha256(form).hexdigest() == digest for form in forms)


def _with_lf(content: bytes) -> bytes:
    is_binary = b"\0" in content
    return content if is_binary else content.replace(b"\r\n", b"\n")


def as_named(path: str | Path) -> Path:
    """A full path that keeps the links in it, so that it follows them when they are changed."""
    # Unlike pathlib, this leaves a name such as Excel's "~$data.xlsx" alone.
    full = Path(os.path.expanduser(path)).absolute()  # noqa: PTH111
    if ".." not in full.parts:
        return full
    # After a link, ".." is the folder above the link's target.
    last = max(index for index, part in enumerate(full.parts) if part == "..")
    return Path(*full.parts[: last + 1]).resolve().joinpath(*full.parts[last + 1 :])


def fingerprint(content: Any) -> str:
    """The hash of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def exists(path: str | Path) -> bool:
    """Unlike ``Path.exists``, this accepts any text, however long or odd."""
    return os.access(path, os.F_OK) if "\0" not in str(path) else False


def is_newer(path: Path, started: float) -> bool:
    """Whether it was written since then. A time in the future comes from another machine's clock."""
    return started < path.stat().st_mtime <= time.time()


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8-sig"))
    except ValueError as error:
        raise DamagedRecordError(f"{path} is damaged: {error}. Restore or delete it.") from error


def read_yaml(path: Path) -> Any:
    """Plain containers. Unlike PyYAML alone, this reads ``1e-8`` as a number."""
    import yaml
    from omegaconf import OmegaConf
    from omegaconf.errors import OmegaConfBaseException

    try:
        return OmegaConf.to_container(OmegaConf.load(path))
    except UnicodeError:
        raise ConfigError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except RecursionError:
        raise ConfigError(f"{path} is nested too deep.") from None
    except (OSError, yaml.YAMLError, OmegaConfBaseException) as error:
        raise ConfigError(f"{path} cannot be read: {error}") from error


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 with LF line ends, so that hashes agree between systems."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8", newline="\n")


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def replace_json(path: Path, content: Any) -> None:
    with whole_file(path) as draft:
        write_json(draft, content)


def discard(folder: Path) -> None:
    """Remove a folder, so that an interruption leaves no part of it under its name."""
    hidden = _hidden_sibling(folder, "old")
    move(folder, hidden)
    shutil.rmtree(hidden, ignore_errors=True)


def move(source: Path, target: Path) -> None:
    """Rename. Windows refuses while a reader or a virus scanner has the file open, so try again."""
    for pause in _WINDOWS_PAUSES if os.name == "nt" else ():
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(pause)
        else:
            return
    source.replace(target)


def _hidden_sibling(path: Path, suffix: str) -> Path:
    return path.with_name(f".{path.name[:24]}.{uuid.uuid4().hex[:8]}.{suffix}")


@contextmanager
def whole_file(target: Path) -> Iterator[Path]:
    """Give a path to write to, which replaces ``target`` only if the block finishes."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = _hidden_sibling(target, "partial")
    try:
        yield draft
        move(draft, target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def whole_folder(target: Path) -> Iterator[Path]:
    """Give an empty folder to fill, which replaces ``target`` only if the block finishes."""
    draft, previous = _hidden_sibling(target, "partial"), _hidden_sibling(target, "old")
    draft.mkdir(parents=True)
    try:
        yield draft
        if target.exists():
            move(target, previous)
        move(draft, target)
    finally:
        if previous.exists() and not target.exists():
            move(previous, target)
        shutil.rmtree(draft, ignore_errors=True)
        shutil.rmtree(previous, ignore_errors=True)
