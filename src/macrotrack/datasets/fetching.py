"""Getting the real data. This is the only module that touches the network."""

import logging
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import requests

from macrotrack import progress
from macrotrack.datasets.sources import RECEIPTS, Source, load_sources, receipts
from macrotrack.errors import ConfigError, DataError
from macrotrack.files import replace_json, sha256, whole_file
from macrotrack.project import Project

#: Forty times the largest listed file.
MAX_BYTES = 200 * 2**20
TIMEOUT_SECONDS = 30
ATTEMPTS = 3

log = logging.getLogger(__name__)

Status = Literal["downloaded", "copied", "already here", "edited, kept", "left out", "failed"]


@dataclass(frozen=True)
class Fetched:
    study: str
    source: Source
    status: Status
    problem: str = ""


def fetch(project: Project, study: str | None, origin: Path | None) -> Iterator[Fetched]:
    """Download one study's files or all, or copy them from ``origin/<study>/``.

    A file that fails does not stop the others, and leaves nothing behind.
    """
    sources = load_sources(project, with_optional=True)
    if study is not None and study not in sources:
        raise ConfigError(f"No data are listed for {study!r}. Choose from: {', '.join(sources)}.")
    studies = [study] if study else list(sources)
    if origin is not None:
        expected, studies = studies, [name for name in studies if (origin / name).is_dir()]
        if not studies:
            raise DataError(f"{origin} holds no folder named {' or '.join(expected)}.")
        for name in sorted(set(expected) - set(studies)):
            log.warning("%s holds no folder named %s; that study was left out.", origin, name)
    for name in studies:
        for source in sources[name]:
            try:
                status = _fetch_file(source, project.downloads(name), origin and origin / name)
            except (DataError, OSError) as error:
                yield Fetched(name, source, "failed", str(error))
            else:
                yield Fetched(name, source, status)


def _fetch_file(source: Source, folder: Path, origin: Path | None) -> Status:
    target = folder / source.file
    present = sha256(target) if target.is_file() else None
    if present and present in (source.sha256, receipts(folder).get(source.file)):
        return "already here"
    if present and source.editable:
        return "edited, kept"
    if origin and not (origin / source.file).is_file():
        if source.vintage_of or source.optional:
            return "left out"
        raise DataError(f"{origin / source.file} does not exist.")
    if not origin and not source.url:
        return "left out"
    with whole_file(target) as draft:
        if origin:
            shutil.copyfile(origin / source.file, draft)
        else:
            _download(source, draft)
        arrived = sha256(draft)
        _check_arrival(source, draft, arrived, str(origin / source.file) if origin else source.url)
        if present:
            kept = target.with_name(f"{target.name}.{present[:8]}.replaced")
            shutil.copyfile(target, kept)
            log.warning("%s differed from its source. Your version is kept as %s.", target, kept)
        if arrived != source.sha256:
            replace_json(folder / RECEIPTS, receipts(folder) | {source.file: arrived})
    return "copied" if origin else "downloaded"


def _check_arrival(source: Source, file: Path, arrived: str, where: str) -> None:
    if source.pinned and arrived != source.sha256:
        raise DataError(f"{where} has SHA-256 {arrived}, not the expected {source.sha256}.")
    with file.open("rb") as stream:
        opening = stream.read(512).lstrip().lower()
    if not source.pinned and (not opening or opening.startswith((b"<!doctype html", b"<html"))):
        raise DataError(f"{where} gave a web page or an empty file instead of data.")


def _download(source: Source, draft: Path) -> None:
    for attempt in range(1, ATTEMPTS + 1):
        try:
            return _stream(source, draft)
        except requests.HTTPError as error:
            answer = error.response
            raise DataError(
                f"{source.url} answered {answer.status_code} {answer.reason}."
            ) from None
        except requests.RequestException as error:
            if attempt == ATTEMPTS:
                raise DataError(
                    f"The connection to {source.url} failed or was cut, {ATTEMPTS} times "
                    f"({type(error).__name__})."
                ) from None
    return None


def _stream(source: Source, draft: Path) -> None:
    with requests.get(source.url, stream=True, timeout=TIMEOUT_SECONDS) as response:
        response.raise_for_status()
        compressed = "Content-Encoding" in response.headers
        size = 0 if compressed else int(response.headers.get("Content-Length", 0))
        with progress.step(source.file, size or None) as advance, draft.open("wb") as file:
            for chunk in response.iter_content(2**16):
                advance(file.write(chunk))
                if max(size, file.tell()) > MAX_BYTES:
                    raise DataError(f"{source.url} exceeds the limit of {MAX_BYTES // 2**20} MB.")
