"""Runs ``grammar.lark`` over tokens, and builds the trees of ``syntax``."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Transformer, UnexpectedToken, v_args
from lark import Token as LarkToken
from lark.lexer import Lexer

from macrotrack.dsge.language.grammars import parser_of
from macrotrack.dsge.language.source import Fragment, Location, ModelFileError, excerpt
from macrotrack.dsge.matlab import syntax as s
from macrotrack.dsge.matlab.errors import UndecidableError
from macrotrack.dsge.matlab.lexer import Token, tokens_of, with_function_ends


def parse(source: Fragment) -> s.Block:
    """The statements of a text. Raises ``ModelFileError`` at the first mistake."""
    return parse_tokens(with_function_ends(tokens_of(source)))


def parse_expression(text: str) -> s.Tree:
    """Raises ``UndecidableError`` if the text is not one expression."""
    try:
        tokens = tokens_of(Fragment(f"({text}\n)", [Location("", 0)]))
        # Most values in a model file are plain numbers, which need no parser.
        if len(tokens) == 5 and tokens[2].type == "CONSTANT":
            return s.Constant(tokens[2].value)
        match parse_tokens(tokens):
            case (s.Evaluation(value=s.Chain(first, ())),):
                return first
    except ModelFileError as error:
        raise UndecidableError(f"it is not MATLAB ({error.cause.rstrip('.')})") from None
    raise UndecidableError("it is not one expression")


def parse_tokens(tokens: Sequence[Token]) -> s.Block:
    last: list[Token] = []
    try:
        return _parser().parse((tokens, last))  # type: ignore[return-value]
    except UnexpectedToken as error:
        place = last[0].place
        if error.token.type == "$END":
            raise ModelFileError(place.where, "an 'end' is missing in the MATLAB text.") from None
        raise _mistake(place) from None


def _mistake(place: s.Place) -> ModelFileError:
    return ModelFileError(place.where, f"'{excerpt(place.text)}' cannot be read as MATLAB.")


class _GivenTokens(Lexer):
    """Hands Lark the tokens that are already cut, and notes the last one for a message."""

    def __init__(self, _configuration: object) -> None:
        pass

    def lex(self, given: Any) -> Iterator[Any]:  # type: ignore[override]
        tokens, last = given
        for token in tokens:
            last[:] = [token]
            handed = LarkToken(token.type, "")
            handed.value = token.value
            yield handed


@cache
def _parser() -> Lark:
    file = Path(__file__).with_name("grammar.lark")
    return parser_of(file, lexer=_GivenTokens, start="block", transformer=_Builder())


def _names(trees: Sequence[s.Tree], place: s.Place) -> tuple[str, ...]:
    if not all(isinstance(t, s.Ignored) or _is_name(t) for t in trees):
        raise _mistake(place)
    return tuple(tree.name if isinstance(tree, s.Reference) else "~" for tree in trees)


def _is_name(tree: s.Tree) -> bool:
    return isinstance(tree, s.Reference) and not tree.accesses


def _targets(left: s.Tree, place: s.Place) -> tuple[s.Reference | s.Ignored, ...]:
    is_list = isinstance(left, s.Matrix) and len(left.rows) == 1 and not left.is_cell
    targets: list[s.Reference | s.Ignored] = []
    for tree in left.rows[0] if isinstance(left, s.Matrix) and is_list else [left]:
        while is_list and isinstance(tree, s.Unary) and tree.sign == "~":  # As in [~ x].
            targets.append(s.Ignored())
            tree = tree.operand
        if not isinstance(tree, s.Reference | s.Ignored):
            raise _mistake(place)
        targets.append(tree)
    return tuple(targets)


@v_args(inline=True)
class _Builder(Transformer[Any, Any]):
    """One method for each rule of the grammar."""

    def block(self, *statements: s.Statement) -> s.Block:
        return statements

    def evaluation(self, start: Any, value: s.Tree) -> s.Statement:
        return s.Evaluation(start.value, value)

    def assignment(self, start: Any, left: s.Tree, value: s.Tree) -> s.Statement:
        return s.Assignment(start.value, _targets(left, start.value), value)

    def update(self, start: Any, left: s.Tree, sign: Any, value: s.Tree) -> s.Statement:
        return self.assignment(start, left, s.Chain(left, ((sign.value[0], value),)))

    def command(self, start: Any, words: Any) -> s.Statement:
        name, *rest = words.value
        if name in ("global", "persistent"):
            return s.Declaration(start.value, name == "global", tuple(rest))
        arguments = s.Access("(", tuple(map(s.Constant, rest)))
        return s.Evaluation(start.value, s.Reference(name, (arguments,)))

    def if_(self, word: Any, condition: s.Tree, body: s.Block, *others: Any) -> s.Statement:
        return s.If(word.value, (s.Branch(word.value, condition, body), *filter(None, others)))

    def switch(self, word: Any, subject: s.Tree, *branches: Any) -> s.Statement:
        return s.Switch(word.value, subject, tuple(filter(None, branches)))

    def branch(self, word: Any, condition: s.Tree, body: s.Block) -> s.Branch:
        return s.Branch(word.value, condition, body)

    def last_branch(self, word: Any, body: s.Block) -> s.Branch:
        return s.Branch(word.value, None, body)

    def loop(self, name: Any, values: s.Tree, _workers: object = None) -> tuple[str, s.Tree]:
        return name.value, values

    def for_(self, word: Any, loop: tuple[str, s.Tree], body: s.Block) -> s.Statement:
        return s.For(word.value, *loop, body)

    def while_(self, word: Any, condition: s.Tree, body: s.Block) -> s.Statement:
        return s.While(word.value, condition, body)

    def catch(self, caught: Any, body: s.Block) -> tuple[str, s.Block]:
        return ("" if caught is None else caught.value), body

    def try_(self, word: Any, body: s.Block, catch: tuple[str, s.Block] | None) -> s.Statement:
        return s.Try(word.value, body, *(catch or ("", ())))

    def function(self, word: Any, first: s.Tree, second: Any, body: s.Block) -> s.Statement:
        place, signature = word.value, second or first
        has_outputs = second and not (isinstance(first, s.Matrix) and not first.rows)
        outputs = _names(_targets(first, place), place) if has_outputs else ()
        if not isinstance(signature, s.Reference) or len(signature.accesses) > 1:
            raise _mistake(place)
        parameters = _names([a for access in signature.accesses for a in access.arguments], place)
        nested = {part.name: part for part in body if isinstance(part, s.Definition)}
        own = tuple(part for part in body if not isinstance(part, s.Definition))
        return s.Definition(place, signature.name, parameters, outputs, own, nested)

    def jump(self, word: Any) -> s.Statement:
        return s.Jump(word.value, word.value.text)

    def embedded(self, statement: Any) -> s.Statement:
        return statement.value

    def anonymous(self, parameters: tuple[s.Tree, ...], body: s.Tree) -> s.Tree:
        if not all(isinstance(tree, s.Ignored) or _is_name(tree) for tree in parameters):
            return s.Unreadable("the arguments of an anonymous function must be names")
        names = tuple(tree.name if isinstance(tree, s.Reference) else "~" for tree in parameters)
        return s.Lambda(names, body, s.names_used(body).difference(names))

    def either(self, *operands: s.Tree) -> s.Tree:
        return s.ShortCircuit(True, operands)

    def both(self, *operands: s.Tree) -> s.Tree:
        return s.ShortCircuit(False, operands)

    def sum(self, first: s.Tree, *rest: Any) -> s.Tree:
        signs = [sign.value for sign in rest[::2]]
        return s.Chain(first, tuple(zip(signs, rest[1::2], strict=True)))

    union = intersection = comparison = product = sum

    def range(self, start: s.Tree, second: s.Tree, third: s.Tree | None) -> s.Tree:
        return s.Range(start, second, third) if third else s.Range(start, None, second)

    def prefix(self, sign: Any, operand: s.Tree) -> s.Tree:
        return s.Unary(sign.value, operand)

    def raised(self, base: s.Tree, sign: Any, exponent: s.Tree) -> s.Tree:
        match base:
            case s.Chain(_, ((_, s.Unary("-" | "+" | "~")),)):
                return s.Unreadable("a^-b^c is ambiguous without brackets")
        return s.Chain(base, ((sign.value, exponent),))

    def transposed(self, operand: s.Tree, sign: Any) -> s.Tree:
        return s.Unary(sign.value, operand)

    def reference(self, name: Any, *accesses: s.Access) -> s.Tree:
        return s.Reference(name.value, accesses)

    def indexed(self, base: s.Tree, *accesses: s.Access) -> s.Tree:
        return s.Indexed(base, accesses)

    def parentheses(self, arguments: tuple[s.Tree, ...]) -> s.Access:
        return s.Access("(", arguments)

    def braces(self, arguments: tuple[s.Tree, ...]) -> s.Access:
        return s.Access("{", arguments)

    def field(self, name: Any) -> s.Access:
        return s.Access(".", (s.Constant(name.value),))

    def dynamic_field(self, name: s.Tree) -> s.Access:
        return s.Access(".", (name,))

    def arguments(self, *trees: s.Tree) -> tuple[s.Tree, ...]:
        return trees

    row = arguments

    def constant(self, token: Any) -> s.Tree:
        return s.Constant(token.value)

    def strings(self) -> s.Tree:
        return s.Unreadable(
            "strings in double quotes form an array in MATLAB, but one text in Octave"
        )

    def handle(self, name: Any) -> s.Tree:
        return s.Handle(name.value)

    def last(self) -> s.Tree:
        return s.End()

    def ignored(self) -> s.Tree:
        return s.Ignored()

    def group(self, inside: s.Tree) -> s.Tree:
        return s.Chain(inside, ())

    def matrix(self, *rows: tuple[s.Tree, ...]) -> s.Tree:
        return s.Matrix(tuple(filter(None, rows)), is_cell=False)

    def cell(self, *rows: tuple[s.Tree, ...]) -> s.Tree:
        return s.Matrix(tuple(filter(None, rows)), is_cell=True)
