"""Replaces one of a model's equations, or its steady state, by text in Dynare's language."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from numbers import Real

from macrotrack.dsge.language.equations import Equation, ModelBlock, SteadyStateBlock
from macrotrack.dsge.language.matlab import STRING, Native
from macrotrack.dsge.language.modfile import ModFile, walk
from macrotrack.dsge.language.scanner import NAME, Statement, scan
from macrotrack.dsge.language.source import MAX_FILE_BYTES, Fragment, Location, ModelFileError
from macrotrack.dsge.model.frozen import FrozenMapping
from macrotrack.dsge.model.structure import Structure
from macrotrack.errors import ConfigError, listed

_EQUATION, _STEADY_STATE = "the new equation", "the new steady state"


def with_equation(
    structure: Structure, which: int | str, text: str, new_parameters: Collection[str] = ()
) -> Structure:
    """``text`` in place of the equation with this number or name, which both stay."""
    old, file, where = find_equation(structure, which), structure.file, Location(_EQUATION, 1)
    for name in new_parameters:
        if not re.fullmatch(NAME, name) or file.names.kinds.get(name) or file.model.knows(name):
            raise ConfigError(f"{name!r} cannot name a new parameter: it is taken, or is no name.")
        if used := _line_that_names(file, name):
            raise ConfigError(
                f"{name!r} cannot name a new parameter: it would replace a MATLAB variable ({used})."
            )
    names = replace(
        file.names,
        kinds=file.names.kinds | dict.fromkeys(new_parameters, "parameters"),
        places=file.names.places | dict.fromkeys(new_parameters, where),
    )
    block = ModelBlock(structure.graph, names, _entries("model", text, _EQUATION), file.model)
    if len(block.equations) != 1:
        raise ModelFileError(where, f"one equation is needed, not {len(block.equations)}.")
    (read,) = block.equations
    if read.only and read.only != old.only:
        raise ModelFileError(where, f"the tag [{read.only}] cannot be added to an equation.")
    new = replace(old, residual=read.residual, where=read.where, name=read.name or old.name)
    new = replace(new, condition=read.condition or old.condition)
    return replace(
        structure,
        file=replace(file, names=names),
        parameters=(*structure.parameters, *new_parameters),
        equations=tuple(new if equation is old else equation for equation in structure.equations),
        auxiliaries=FrozenMapping({**structure.auxiliaries, **block.expectations}),
    )


def _line_that_names(file: ModFile, name: str) -> Location | None:
    for item in walk(file.program):
        parts: list[Native | Fragment] = (
            [item] if isinstance(item, Native) else [item.rest, *item.entries]
        )
        for part in parts:
            if re.search(rf"(?<![\w.]){name}\b", re.sub(STRING, "", part.text)):
                return part.where
    return None


def with_steady_block(structure: Structure, text: str) -> Structure:
    """``text`` holds the assignments of a ``steady_state_model`` block."""
    entries = _entries("steady_state_model", text, _STEADY_STATE)
    block = SteadyStateBlock(structure.graph, structure.file.names, entries)
    return replace(structure, steady_method=block)


def find_equation(structure: Structure, which: int | str) -> Equation:
    """By its number or its name tag. Raises ``ConfigError`` unless there is exactly one."""
    dynamic = [equation for equation in structure.equations if equation.only != "static"]
    named = [equation for equation in structure.equations if equation.name]
    if isinstance(which, str):
        found = [equation for equation in named if equation.name == which]
    else:
        is_number = isinstance(which, Real) and not isinstance(which, bool)
        found = [equation for equation in dynamic if is_number and equation.number == which]
    if len(found) == 1:
        return found[0]
    names = f", or a name: {listed((e.name for e in named), 30)}" if named else ""
    numbers = [equation.number for equation in dynamic]
    has_gaps = numbers != list(range(1, len(numbers) + 1))
    choices = f"among {listed(numbers, 30)}" if has_gaps else f"from 1 to {len(numbers)}"
    fault = f"{'More than one' if found else 'No'} equation is {which!r}."
    raise ConfigError(f"{fault} Give a number {choices}{names}.")


def _entries(keyword: str, text: str, label: str) -> Sequence[Fragment]:
    """The entries of ``text``, read as the inside of a block."""
    if not isinstance(text, str) or len(text) > MAX_FILE_BYTES:
        raise ConfigError(f"Give {label} as text of at most {MAX_FILE_BYTES:,} characters.")
    origins = [Location(label, line + 1) for line in range(text.count("\n") + 1)]
    statements = list(scan(Fragment(f"{keyword}; {text}\n; end;", origins), ()))
    if len(statements) != 1 or not isinstance(statements[0], Statement):
        raise ModelFileError(origins[-1], f"give only what stands between '{keyword};' and 'end;'.")
    return statements[0].entries
