"""Builds a Lark parser once, and keeps its tables beside the package's bytecode.

Building the three grammars takes longer than reading and solving a small model. Lark's own cache
is not used, since it writes in place, where the workers of a sweep would overwrite one another.
"""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import lark

from macrotrack.files import fingerprint, whole_file


def parser_of(grammar: Path, **options: Any) -> lark.Lark:
    """An LALR parser. In a read-only installation it is built anew in each process."""
    text = grammar.read_text(encoding="utf-8")
    plain = {name: value for name, value in options.items() if isinstance(value, bool | str | list)}
    key = fingerprint([text, lark.__version__, sorted(options), plain])[:16]
    name = f"{grammar.stem}.{sys.implementation.cache_tag}-{key}.tables"
    tables = grammar.parent / "__pycache__" / name
    # A damaged file may fail in any way, and is then replaced.
    with suppress(Exception), tables.open("rb") as stream:
        return lark.Lark.load(stream)
    parser = lark.Lark(text, parser="lalr", **options)
    with suppress(OSError), whole_file(tables) as draft, draft.open("wb") as stream:
        parser.save(stream)
    return parser
