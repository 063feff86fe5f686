"""``options_``: the options in force, as MATLAB code reads and sets them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from macrotrack.dsge.interpreter import occbin_fields
from macrotrack.dsge.interpreter.options import PATH_OPTIONS, set_from_matlab
from macrotrack.dsge.language.matlab import Native
from macrotrack.dsge.matlab.errors import Unknown
from macrotrack.dsge.matlab.python_values import to_python
from macrotrack.dsge.matlab.values import EMPTY, Value, is_empty, is_same, real

if TYPE_CHECKING:
    from macrotrack.dsge.interpreter.workspace import Workspace

_DEFAULT_OPTIONS = {"order": 2.0, "irf": 40.0, "ar": 5.0, "drop": 100.0} | dict.fromkeys(
    ["periods", "noprint", "nograph", "nomoments", "hp_filter", "loglinear", "pruning", "debug"],
    0.0,
)
_OTHER_DEFAULTS = {"qz_criterium": EMPTY, "huge_number": 1e7, "solve_tolf": 2 ** (-52 / 3)}


def _option_value(text: str) -> Value:
    try:
        return float(text)
    except ValueError:
        return text.strip("'\"")


class OptionsStructure:
    def __init__(self, space: Workspace) -> None:
        self._space = space
        #: Each field as MATLAB code has set it, whether or not it bears on a result.
        self.set_in_matlab: dict[str, Value] = {}
        #: The option ``order`` of the latest ``stoch_simul``, until MATLAB code sets another.
        self.order: dict[str, str] = {}

    def read(self) -> dict[str, Value]:
        texts = self._space.options | self.order
        given = {name: _option_value(text) for name, text in texts.items()}
        if session := self._space.session:
            structure = session.structure
            given["discretionary_policy"] = structure.is_discretionary
            given["ramsey_policy"] = bool(structure.planner) and not structure.is_discretionary
        structured = {k: v for k, v in self.set_in_matlab.items() if isinstance(v, dict)}
        if session and session.file.regimes:
            structured["occbin"] = occbin_fields.options_in_force(session)
        return _DEFAULT_OPTIONS | _OTHER_DEFAULTS | self.set_in_matlab | given | structured

    def write(self, new: Mapping[str, Value]) -> None:
        space, now = self._space, self.read()
        for name in now.keys() - new.keys():
            space.options.pop(name, None)
            self.set_in_matlab.pop(name, None)
        for name, value in new.items():
            if not is_same(value, now.get(name)):
                space.options.pop(name, None)
                self.order.pop(name, None)
                self._put_option([name], value, now.get(name))
                self.set_in_matlab[name] = value

    def _put_option(self, fields: list[str], value: Value, old: Any) -> None:
        space, place = self._space, self._space.interpreter.place
        space.interpreter.spend(1)
        if isinstance(value, dict):
            before = old if isinstance(old, dict) else {}
            for name in value:
                if not is_same(value[name], before.get(name)):
                    self._put_option([*fields, name], value[name], before.get(name))
            return
        if fields == ["qz_criterium"] and not isinstance(value, Unknown) and is_empty(value):
            return
        if fields[0] in PATH_OPTIONS and fields[1:] == (["status"] if fields[0] == "lmmcp" else []):
            # A value that is not known is refused by the solver, which alone needs it.
            is_number = isinstance(value, float | bool)
            space.path_options[fields[0]] = f"{real(value):g}" if is_number else "(set in MATLAB)"
        native = Native(place.text, place.where)
        if fields[0] == "occbin" and space.session:
            if not occbin_fields.set_option(space.session, fields[1:], value, place.where):
                space.interpreter.base.pass_over(place)
        elif not set_from_matlab(space.options, native, fields, to_python(value)):
            space.interpreter.base.pass_over(place)
