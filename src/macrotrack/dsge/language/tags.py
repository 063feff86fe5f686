"""The tags in square brackets before an equation, read without parsing the equation."""

import re
from collections.abc import Container
from dataclasses import replace

from macrotrack.dsge.language.scanner import NAME
from macrotrack.dsge.language.source import Fragment

QUOTED = r"""'[^']*'|"[^"]*\""""
TAGS = re.compile(rf"""(?:\s*\[(?:{QUOTED}|[^\]'"])*+\])*""")
_TAG = re.compile(rf"({NAME})(?:\s*=\s*({QUOTED}))?")


def split_tags(entry: Fragment) -> tuple[dict[str, str], Fragment]:
    """Each tag in lower case with its value, and the equation that follows them."""
    found = TAGS.match(entry.text)
    end = found.end() if found else 0
    tags = {key.lower(): value[1:-1] for key, value in _TAG.findall(entry.text[:end])}
    return tags, entry.part(end)


def without_tags(entry: Fragment, unwanted: Container[str]) -> Fragment:
    """The same entry on the same lines, less these tags."""
    equation = split_tags(entry)[1].text
    head = entry.text[: len(entry.text) - len(equation)]
    kept = [tag[0] for tag in _TAG.finditer(head) if tag[1].lower() not in unwanted]
    brackets = f"[{', '.join(kept)}]" if kept else ""
    lines = "\n" * (head.count("\n") - brackets.count("\n"))
    return replace(entry, text=brackets + lines + equation)
