import pytest

from macrotrack.dsge.language.macros import expand
from macrotrack.dsge.language.source import ModelFileError
from macrotrack.errors import ConfigError
from macrotrack.experiment import Context


def expanded(file, **defines):
    return " ".join(expand(file, defines, Context().user_file).text.split())


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("1/3", "0.333333333333333"),
        ("-2^2 + 7/2", "-0.5"),
        ("6:-2:1", "[6, 4, 2]"),
        ("[1:3]", "[[1, 2, 3]]"),
        ('"abcdef"[2:4] + "x"', "bcdx"),
        ("[i^2 for i in 1:5 when mod(i,2) == 0]", "[4, 16]"),
        ("[i in 1:5 when i > 3]", "[4, 5]"),
        ("[(j, i+1) for (i,j) in (1:2)^2]", "[(1, 2), (2, 2), (1, 3), (2, 3)]"),
        ("([1,2] | [2,3]) - [1] + ([4,5] & [5])", "[2, 3, 5]"),
        ('"b" in ["a", "b"] && !(2 < 1)', "true"),
        ("true == 1", "false"),
        ('(real) "1" + 2', "3"),
        ("(string) (3 + 4)", "7"),
        ("sum(1:4) + length([]) + round(-2.5)", "7"),
        ("defined(nothing) || isstring(1)", "false"),
    ],
)
def test_expressions(mod, expression, value):
    assert expanded(mod(f"@{{{expression}}}")) == value


def test_configured_definitions_win_and_take_the_files_type(mod):
    file = mod("@#define on = 0\n@#define n = 2\n@#if on == 1\nyes @{n}\n@#else\nno\n@#endif")
    assert expanded(file) == "no"
    assert expanded(file, on=True, n=5) == "yes 5"
    with pytest.raises(ConfigError, match=r"model.defines.off: .* n, on"):
        expanded(file, off=1)
    with pytest.raises(ModelFileError, match=r"line 1: model.defines gives 'maybe'"):
        expanded(file, on="maybe")


def test_includes_enter_the_provenance_and_keep_their_lines(mod):
    mod("first\n@{missing}", "Part.inc")
    file, context = mod('@#include "part.inc"'), Context()
    with pytest.raises(ModelFileError, match=r"Part.inc, line 2: the macro variable missing"):
        expand(file, {}, context.user_file)
    assert {(i.name, i.role) for i in context.inputs.values()} == {
        ("model.mod", "model"),
        ("Part.inc", "model"),
    }


def test_options_on_the_first_line_define_too(mod):
    assert expanded(mod("// --+ options: nolog -Dn=3 +--\n@{n}")).endswith(" 3")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("@#for i in 1:1e9\n@#endfor", "limit of 100,000 items"),
        ("@#for i in 1:90000\n@#for j in 1:90000\n@#endfor\n@#endfor", "limit of 1,000,000 steps"),
        ("@#for i in 1:90000\n" + "x" * 999 + "\n@#endfor", "limit of 4,000,000 characters"),
        ('@#define s = "ab"\n@#for i in 1:99\n@#define s = s + s\n@#endfor', "100,000 items"),
        ("@#define a = [1]\n@#for i in 1:99\n@#define a = [a, a]\n@#endfor", "100,000 items"),
        ('@#include "model.mod"', "nested deeper than the limit of 50"),
        ("@#define f(x) = f(x)\n@{f(1)}", "nested too deeply"),
        ("@{" + "(" * 300 + "1" + ")" * 300 + "}", "limit of 200"),
        ("x" * 4_000_001, "the limit is 4,000,000"),
        ("@#if 1\n", "never closed"),
        ("@#if 0\n@#else if 1\n@#endif", "write @#elseif"),
        ('@#error "no such case"', "no such case"),
    ],
    ids=range(12),
)
def test_limits_and_mistakes_are_located(mod, text, cause):
    with pytest.raises(ModelFileError, match=rf"model.mod, line \d+: .*{cause}"):
        expanded(mod(text))
