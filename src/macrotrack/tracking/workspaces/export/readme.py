"""The README that economics journals' data editors ask for, written from the runs' records."""

import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from jinja2 import Environment, PackageLoader, StrictUndefined

from macrotrack.files import read_json
from macrotrack.reporting.cautions import banners_of
from macrotrack.reporting.reports import REPORT_RECORD
from macrotrack.results import StoredRun
from macrotrack.tracking.runs.rerun import job_of
from macrotrack.tracking.workspaces.export.contents import RESULTS, stored_at
from macrotrack.tracking.workspaces.export.inventory import Inventory


def readme(inventory: Inventory) -> str:
    runs, data = inventory.runs, inventory.data
    stages = [(stage.name, stage.runs) for stage in inventory.stages if stage.runs]
    stages += [("outside the pipeline", inventory.extra_runs)] * bool(inventory.extra_runs)
    studies = {
        run.provenance["study"]: job_of(inventory.project, run).definition.study for run in runs
    }
    loader = PackageLoader("macrotrack.tracking.workspaces.export")
    environment = Environment(loader=loader, undefined=StrictUndefined, trim_blocks=True)
    return environment.get_template("README.md").render(
        title=_text(inventory.project.root.name),
        studies=[_text(study.about) for study in studies.values()],
        cautions=[_text(banner) for banner in banners_of(runs)],
        data_table=_table(
            ["File", "Publisher", "Terms", "Source", "In this package", "SHA-256"],
            (
                [f.path, f.publisher, f.licence, f.url, "yes" if f.included else "no", f.sha256]
                for f in data
            ),
        ),
        has_data=bool(data),
        fetches=list(
            dict.fromkeys(file.study for file in data if file.study and not file.included)
        ),
        withheld=[_text(file.path) for file in data if not file.study and not file.included],
        citations=list(dict.fromkeys(_text(f"{file.publisher}. {file.licence}.") for file in data)),
        is_checkout=inventory.is_checkout,
        has_pipeline=bool(inventory.stages),
        python=runs[0].provenance["packages"]["python"],
        packages=", ".join(
            f"{name} {version}" for name, version in runs[0].provenance["packages"].items()
        ),
        machines=list(
            dict.fromkeys(
                "{system}, {cores} cores, {memory_gb} GB".format(**run.provenance["machine"])
                for run in runs
            )
        ),
        seeds=sorted({run.provenance["seed"] for run in runs}),
        efforts=sorted({run.config["effort"] for run in runs}),
        time_table=_table(
            ["Stage", "Runs", "Seconds"],
            ([name, len(own), f"{_seconds(own):.0f}"] for name, own in stages),
        ),
        minutes=max(1, round(_seconds(runs) / 60)),
        extra_commands=[
            f"macrotrack rerun {shlex.quote(f'{RESULTS}/{stored_at(inventory, run.folder)}')}"
            for run in inventory.extra_runs
        ],
        exhibit_table=_table(["Exhibit", "File", "Command"], _exhibits(inventory)),
        results=RESULTS,
    )


def _seconds(runs: Sequence[StoredRun]) -> float:
    spans = (
        [datetime.fromisoformat(run.provenance[key]) for key in ("started", "finished")]
        for run in runs
    )
    return sum((end - start).total_seconds() for start, end in spans)


def _exhibits(inventory: Inventory) -> Iterator[list[str]]:
    root = inventory.project.root
    for stage in inventory.stages:
        command = f"dvc repro {stage.name}"
        for output in (out for out in stage.outputs if out.startswith("reports/")):
            if (record := root / output / REPORT_RECORD).exists():
                for exhibit in read_json(record)["exhibits"]:
                    yield [exhibit["title"], f"{output}/{exhibit['files'][0]}", command]
                continue
            files = sorted((root / output).rglob("*")) or [root / output]
            for file in (file for file in files if file.suffix in (".csv", ".png", ".html")):
                yield [file.stem.replace("_", " "), inventory.project.label(file), command]
    for run in inventory.extra_runs:
        yield [
            run.name,
            f"{RESULTS}/{stored_at(inventory, run.folder)}",
            "macrotrack rerun, as above",
        ]


def _text(value: object) -> str:
    """Markdown must not read users' text as markup."""
    return re.sub(r"([\\`*\[\]<>|&]|(?<!\w)_|_(?!\w))", r"\\\1", " ".join(str(value).split()))


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *([_text(cell) for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
