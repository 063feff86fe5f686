"""Reading the docs' pages, whose commands and figures the tests check."""

import re


def blocks_in(text, language):
    """The fenced blocks of Markdown that are marked with this language, or with none for ""."""
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    return [block for mark, block in blocks if mark == language]


def commands_in(page):
    return blocks_in(page.read_text("utf-8"), "sh")


def stated(page, row):
    """The numbers in each cell, after the first, of the table row that starts with these words."""
    (line,) = [line for line in page.read_text("utf-8").splitlines() if line.startswith(f"| {row}")]
    return [list(map(float, re.findall(r"-?[\d.]+", cell))) for cell in line.split("|")[2:-1]]
