"""A grammar's stored tables are used only while they are whole and current."""

import lark
import pytest

from macrotrack.dsge.language.grammars import parser_of


def test_tables_are_kept_and_follow_the_grammar(tmp_path, monkeypatch):
    grammar = tmp_path / "words.lark"
    grammar.write_text('start: "a"')
    parser_of(grammar)
    (tables,) = (tmp_path / "__pycache__").iterdir()
    tables.write_bytes(tables.read_bytes()[:50])
    parser_of(grammar).parse("a")
    with monkeypatch.context() as patch:
        patch.setattr(lark.Lark, "__init__", None)
        parser_of(grammar).parse("a")
    grammar.write_text('start: "b"')
    with pytest.raises(lark.UnexpectedInput):
        parser_of(grammar).parse("a")


def test_a_folder_that_cannot_be_written_does_no_harm(tmp_path):
    (tmp_path / "__pycache__").touch()
    (tmp_path / "words.lark").write_text('start: "a"')
    assert parser_of(tmp_path / "words.lark").parse("a").data == "start"
