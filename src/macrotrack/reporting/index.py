"""The pages that span all studies. They are made from the reports' records alone."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from macrotrack.errors import DataError
from macrotrack.files import read_json, whole_file, write_text
from macrotrack.project import Project
from macrotrack.reporting import scorecard
from macrotrack.reporting.pages import render
from macrotrack.reporting.reports import REPORT_RECORD

Record = Mapping[str, Any]

_STANDINGS = {
    "real": "on real data",
    "user": "on your own data",
    "none": "of a model that reads no data",
    "simulated": "on simulated data",
    "stand-in": "on a stand-in for data that were not fetched",
}
_NEEDED = {"study", "title", "question", "cover", "data", "flags", "exhibits", "scores"}


def write_index(project: Project) -> list[str]:
    """Write index.html, scorecard.html and scorecard.csv, and return the lines to show for them."""
    folder = project.root / "reports"
    # Hidden folders are unfinished writes.
    records = [_read(path) for path in sorted(folder.glob(f"[!.]*/{REPORT_RECORD}"))]
    if not records:
        raise DataError(f"{folder} holds no report. Run `dvc repro`.")
    studies = [_arranged(record) for record in records]
    scores = [score for record in records for score in record["scores"]]
    shared = {"studies": studies, "total": scorecard.tally(scores)}
    index = render("index", title="Studies", standings=_STANDINGS, **shared)
    card = render(
        "scorecard", title="Scorecard", rules=scorecard.RULES, meanings=scorecard.MEANINGS, **shared
    )
    with (
        whole_file(folder / "index.html") as index_file,
        whole_file(folder / "scorecard.html") as card_file,
        whole_file(folder / "scorecard.csv") as table_file,
    ):
        write_text(index_file, index)
        write_text(card_file, card)
        scorecard.write_table(records, table_file)
    banners = dict.fromkeys(banner for record in records for banner in record["banners"])
    return [*banners, scorecard.tally_line(scores), f"Open {project.label(folder / 'index.html')}"]


def _read(path: Path) -> Record:
    remedy = f"Write it again with `python src/stage.py report {path.parent.name}`."
    try:
        record = read_json(path)
    except (OSError, ValueError) as error:
        raise DataError(f"{path} cannot be read: {error}. {remedy}") from error
    if lacking := _NEEDED - set(record if isinstance(record, dict) else ()):
        raise DataError(f"{path} lacks {', '.join(sorted(lacking))}. {remedy}")
    return {**record, "study": path.parent.name}


def _arranged(record: Record) -> Record:
    figures = [item for item in record["exhibits"] if item["files"][0].endswith(".png")]
    chosen = [item for item in figures if item["name"] == record["cover"]]
    headline = [score for score in record["scores"] if score["headline"]]
    return {
        **record,
        "cautions": _cautions(headline, record["banners"]),
        "cover": next(iter(chosen or figures), None),
        "headline": headline,
        "tally": scorecard.tally(record["scores"]),
        "sources": {
            source: scorecard.tally(
                score for score in record["scores"] if score["source"] == source
            )
            for source in dict.fromkeys(score["source"] for score in record["scores"])
        },
        "groups": _grouped(record["scores"]),
    }


def _cautions(scores: Sequence[Record], banners: Sequence[str]) -> list[str]:
    """Each of the scores' cautions once, unless the study's banners already say it."""
    said = {part for banner in banners for part in banner.split(" | ")}
    parts = (part for score in scores for part in score["caution"].split(" | "))
    return [part for part in dict.fromkeys(parts) if part and part not in said]


def _grouped(scores: Sequence[Record]) -> dict[str, dict[tuple[str, str], list[Record]]]:
    """By status, then by reason and caution, so that each of those is written once."""
    groups: dict[str, dict[tuple[str, str], list[Record]]] = {
        status: defaultdict(list) for status in scorecard.tally(scores)
    }
    for score in scores:
        groups[score["status"]][score["reason"], score["caution"]].append(score)
    return groups
