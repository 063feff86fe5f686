"""A comparison as a folder: one self-contained page, and its tables and figures for a paper."""

import base64
import re
from pathlib import Path

from macrotrack import figures, progress
from macrotrack.files import portable_names, write_text
from macrotrack.reporting import latex
from macrotrack.reporting.cautions import banners_of, marked, note_with
from macrotrack.reporting.comparison import Comparison, Section
from macrotrack.reporting.overlays import against_settings, overlays, vintages
from macrotrack.reporting.pages import render
from macrotrack.reporting.runs import COMPARISON_RECORD, replacing
from macrotrack.reporting.spreadsheets import write_csv

#: Wider tables go to CSV only.
_MAX_SHOWN_COLUMNS = 14


def write_comparison(comparison: Comparison, folder: Path, title: str) -> Path:
    """Write the folder, whole or not at all, and return its page."""
    sections, banners = comparison.sections(), banners_of(comparison.runs)
    shown = [section for section in sections if section.table.shape[1] <= _MAX_SHOWN_COLUMNS]
    with (
        progress.step("Drawing the comparison"),
        replacing(folder, COMPARISON_RECORD, {"title": title}) as draft,
    ):
        for section in sections:
            if not section.table.empty:
                table = marked(section.table, banners, "cautions")
                write_csv(table, draft / "tables" / f"{section.name}.csv")
        typeset = [section for section in shown if not section.table.empty]
        for section in typeset:
            note = note_with(banners, section.note)
            code = latex.table(section.table, section.title, note, decimals=None)
            write_text(draft / "tables" / f"{section.name}.tex", code)
        write_text(draft / "comparison.tex", _document(typeset))
        images = {}
        drawn = (*against_settings(comparison), *vintages(comparison), *overlays(comparison))
        # A run may declare its observables as curves too; the last of a name is kept.
        by_file = {re.sub(r"[^\w-]", "_", name): figure for name, figure in drawn}
        renamed = portable_names(by_file)
        for name, figure in by_file.items():
            stem = draft / "figures" / renamed.get(name, name)
            figures.save(figure, stem, " | ".join(banners))
            images[figure.get_suptitle()] = base64.b64encode(
                Path(f"{stem}.png").read_bytes()
            ).decode()
        wide = [section for section in sections if section.table.shape[1] > _MAX_SHOWN_COLUMNS]
        page = render(
            "comparison", title=title, banners=banners, sections=shown, wide=wide, images=images
        )
        write_text(draft / "index.html", page)
    return folder / "index.html"


def _document(sections: list[Section]) -> str:
    preamble = [r"\documentclass{article}", r"\usepackage[a4paper,margin=2cm]{geometry}"]
    preamble.append(r"\usepackage{array,booktabs,graphicx,longtable}")
    tables = [rf"\input{{tables/{section.name}}}" for section in sections]
    return "\n".join([*preamble, r"\begin{document}", *tables, r"\end{document}", ""])
