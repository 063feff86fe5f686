"""Applies a MATLAB statement to the values in force, skips it if it has no effect, or refuses it."""

import re
from collections.abc import Iterator
from pathlib import Path

from macrotrack.dsge.interpreter.arithmetic import Unknown, Value, matrix, scalar
from macrotrack.dsge.interpreter.folder import Folder
from macrotrack.dsge.interpreter.functions import UndecidableError
from macrotrack.dsge.interpreter.options import PATH_OPTIONS, set_from_matlab
from macrotrack.dsge.interpreter.simulated import FIELDS
from macrotrack.dsge.interpreter.workspace import Workspace
from macrotrack.dsge.language.matlab import STRING, Native, read_script
from macrotrack.dsge.language.scanner import NAME
from macrotrack.dsge.language.source import (
    Fragment,
    ModelFileError,
    Opener,
    UnsupportedError,
    excerpt,
    read_source,
)
from macrotrack.dsge.language.vocabulary import words

#: Calls that only print, draw, time or write.
_HARMLESS = words("""
    disp display fprintf printf sprintf warning format more clc close tic toc pause beep echo diary
    skipline assert figure subplot plot plot3 bar barh area hist histogram scatter surf mesh contour
    contourf semilogx semilogy loglog stairs line fill patch text title sgtitle suptitle xlabel
    ylabel zlabel legend axis xlim ylim zlim xticks yticks xticklabels yticklabels xline yline hline
    vline grid hold box set get orient print saveas savefig drawnow colormap colorbar shading view
    annotation clf shg axes tiledlayout nexttile addpath rmpath path pkg rng rand randn mkdir fclose
    delete rmdir
    fflush global who whos dbstop profile dynare_version write_latex_definitions collect_latex_files
    write_latex_parameter_table write_latex_prior_table dyntable dyn_latex_table trace_plot
    generate_trace_plots mh_autocorrelation_function model_diagnostics send_irfs_to_workspace
    send_endogenous_variables_to_workspace send_exogenous_variables_to_workspace
""")
_WRITERS = words("save xlswrite csvwrite dlmwrite writetable writematrix datatomfile")
#: Functions that can set the model's values from inside an expression.
_SETTING_VALUES = words("""
    eval evalc evalin feval assignin run source dynare set_param_value set_shock_stderr_value
    dynare_estimation osr steady_ str2func inline builtin
""")
_DYNARE_STATE = re.compile(
    r"M_\b|estim_params_\b|bayestopt_\b|oo_\b(?!\.(?!(exo_)?steady_state|dr)\w)"
)
_INDICES = r"\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*+\)"
_TARGET = re.compile(rf"({NAME})((?:\s*\.\s*{NAME})*+)\s*({_INDICES})?")
_EQUALS = re.compile(rf"{STRING}|[=~!<>]=|[()\[\]{{}}=]")


def sides(text: str) -> tuple[str, str] | None:
    """The two sides of an assignment."""
    depth = 0
    for mark in _EQUALS.finditer(text):
        depth += (mark[0] in ("(", "[", "{")) - (mark[0] in (")", "]", "}"))
        if mark[0] == "=" and depth == 0:
            return text[: mark.start()].strip(), text[mark.end() :].strip()
    return None


def refusal(native: Native, reason: str = "may change the result") -> UnsupportedError:
    return UnsupportedError(
        native.where,
        f"the MATLAB statement '{excerpt(native.text)}' {reason}. MATLAB code is never run: "
        "write the values out as plain assignments.",
    )


class Natives:
    def __init__(self, workspace: Workspace, folder: Path, opener: Opener) -> None:
        self._space, self._home = workspace, folder
        self.folder = Folder(workspace, folder, opener)
        self._harmless_functions: set[str] = set()

    def script_of(self, native: Native) -> Path | None:
        """The ``.m`` file beside the model that this statement would run."""
        found = re.fullmatch(rf"""({NAME})|run\s*[\s(]\s*['"]?([^'"()]+)['"]?\s*\)?""", native.text)
        if found is None or found[1] in self._space.variables:
            return None
        return self.folder.script(found[1] or found[2])

    def apply(self, native: Native, doubt: Unknown | None) -> bool:
        """Whether the statement had an effect. With a ``doubt``, it may or may not be reached."""
        native = native if doubt else self._assembled(native)
        if assignment := sides(native.text):
            return self._assign(native, *assignment, doubt)
        found = re.match(NAME, native.text)
        name = found[0] if found else ""
        if name in ("set_param_value", "set_shock_stderr_value"):
            self._set_by_name(native, name, doubt)
            return True
        if name == "load" and not doubt:
            self._load(native)
            return True
        if name == "error" and not doubt:
            raise ModelFileError(native.where, f"the file stops itself: {excerpt(native.text)}")
        if name in ("clear", "clearvars"):
            return False  # A value that is used after it was cleared is an error in MATLAB.
        if name in ("addpath", "rmpath") and "(" not in native.text:
            return False  # In command form, its words are folders and not calls.
        self.check_calls(native, native.text)
        if name in _WRITERS:
            self.folder.note_written(native.text, native.where)
        elif name == "cd":
            self.folder.change(native.text, native.where, not doubt)
        elif name in self._space.names.kinds or name in self._space.variables:
            if re.search(r"\+\+|--|\.(prior|options|subsamples)\b", native.text):
                raise refusal(native)
        elif name not in _HARMLESS and name not in ("error", "M_", "oo_", "options_"):
            # A bare expression only prints its value.
            shown = self._space.value_of(native.text, native.where)
            if isinstance(shown, Unknown):
                raise refusal(native)
        return False

    def check_calls(self, native: Native, text: str) -> None:
        text = re.sub(r"\beval\s*\(\s*M_\.param_names\s*\{\s*\w+\s*\}\s*\)", "", text)
        for name in re.findall(rf"(?<![\w.]){NAME}", re.sub(STRING, "", text)):
            known = name in self._space.variables or name in self._space.names.kinds
            if not known and (name in _SETTING_VALUES or self._can_set_values(name)):
                raise refusal(native)

    def _can_set_values(self, name: str) -> bool:
        """Whether a function beside the model, or one that it calls, can set the model's values."""
        if name in self._harmless_functions:
            return False
        self._harmless_functions.add(name)
        path = (self.folder.path or self._home) / f"{name[:200]}.m"
        if not path.is_file():
            return False
        used = set(re.findall(NAME, re.sub(r"%.*", "", read_source(path).text)))
        shares = "global" in used and used & {"M_", "oo_", "options_"}
        return bool(shares or used & _SETTING_VALUES or any(map(self._can_set_values, used)))

    def _assign(self, native: Native, left: str, right: str, doubt: Unknown | None) -> bool:
        space = self._space
        self.check_calls(native, right)
        if found := re.fullmatch(r"(.*?)\s*([-+*/^])", left, re.DOTALL):
            left, right = found[1], f"{found[1]} {found[2]} ({right})"
        target = _TARGET.fullmatch(left)
        if target is None:
            unknown = Unknown(native.where, f"'{excerpt(native.text)}' is not plain arithmetic")
            for part in self._targets(left, native):
                space.set_variable(part, unknown)
            return False
        name, fields, indices = target[1], re.findall(NAME, target[2]), target[3]
        value = doubt or self._value_of(right, native)
        if name == "options_" and fields and fields[0] in PATH_OPTIONS:
            self._set_path_option(fields, value)
        if name == "options_":
            return set_from_matlab(space.options, native, fields, None if indices else value)
        if name == "M_" and fields in (["params"], ["Sigma_e"]):
            self._set_in_model(native, fields[0], indices, value)
            return True
        if name == "oo_" and space.simulated and len(fields) == 1 and fields[0] in FIELDS:
            try:
                space.simulated = space.simulated.edited(fields[0], indices, value, space.matlab)
            except UndecidableError:
                raise refusal(native) from None
            return True
        if self._is_dynares_own(left):
            raise refusal(native)
        if name in space.parameters:
            space.shadowed[name] = native.where
        space.set_variable(name, self._updated(space.variables.get(name), target, value, native))
        return not isinstance(value, Unknown | str)

    def _is_dynares_own(self, target: str) -> bool:
        is_path = self._space.simulated and re.match(r"oo_\s*\.\s*(endo|exo)\w*_simul", target)
        return bool(is_path or _DYNARE_STATE.match(target))

    def _set_path_option(self, fields: list[str], value: Value) -> None:
        """A value that is not known is refused by the solver, which alone needs it."""
        if fields[1:] == (["status"] if fields[0] == "lmmcp" else []):
            try:
                self._space.path_options[fields[0]] = f"{scalar(value):g}"
            except UndecidableError:
                self._space.path_options[fields[0]] = "(set in MATLAB)"

    def _value_of(self, text: str, native: Native) -> Value:
        if re.match(r"load\s*\(", text) and (found := self.folder.load(text, native.where)):
            return found[0]
        if text in ("pwd", "cd") and text not in self._space.variables and self.folder.path:
            return str(self.folder.path.absolute())
        return self._space.value_of(text, native.where)

    def _assembled(self, native: Native) -> Native:
        """The assignment in ``eval([name ' = ' ...])``, by which loops go through names."""
        found = re.fullmatch(r"eval\s*\(\s*(\[.*\])\s*\)", native.text)
        text = self._space.value_of(found[1], native.where) if found else None
        if isinstance(text, str):
            statements = read_script(Fragment(text, [native.where]))
            if len(statements) == 1 and sides(statements[0].text):
                return statements[0]
        return native

    def _targets(self, left: str, native: Native) -> Iterator[str]:
        parts = re.sub(_INDICES, "", left.strip("[]")).replace(",", " ").split()
        for part in parts if left.startswith("[") else parts[:1]:
            if self._is_dynares_own(part) or re.match(r"options_\b", part):
                raise refusal(native)
            yield from re.findall(NAME, part)[:1]
        if not left.startswith("[") and not re.match(rf"{NAME}\s*[.({{]", left):
            raise refusal(native, "is neither Dynare nor plain MATLAB")

    def _updated(self, old: Value, target: re.Match[str], value: Value, native: Native) -> Value:
        def inside(owner: Value, fields: list[str]) -> Value:
            if isinstance(owner, Unknown):
                return owner if fields or target[3] else value
            if fields:
                members = owner if isinstance(owner, dict) else {}
                return members | {fields[0]: inside(members.get(fields[0]), fields[1:])}
            if not target[3] or isinstance(value, Unknown):
                return value
            try:
                return self._space.matlab.with_elements(owner, target[3][1:-1], value)
            except UndecidableError as error:
                return Unknown(native.where, f"'{excerpt(native.text)}' is not plain: {error}")

        fields = re.findall(NAME, target[2])
        if len(fields) > 20:
            raise refusal(native, "is nested too deeply")
        return inside(old, fields)

    def _set_in_model(self, native: Native, field: str, indices: str | None, value: Value) -> None:
        space = self._space
        known = [float("nan") if isinstance(v, Unknown) else v for v in space.parameters.values()]
        old = matrix(known).T if field == "params" else space.shocks.matrix
        try:
            new = (
                space.matlab.with_elements(old, indices[1:-1], value) if indices else matrix(value)
            )
        except UndecidableError:
            raise refusal(native) from None
        if new.shape != old.shape and (field != "params" or new.shape != old.T.shape):
            raise refusal(native, "changes the size of the model")
        if field == "Sigma_e":
            space.shocks.matrix = new + 0.0
            return
        for name, before, after in zip(space.parameters, old.flat, new.flat, strict=True):
            if after != before and after == after and name not in space.pinned:
                space.parameters[name] = float(after)

    def _set_by_name(self, native: Native, function: str, doubt: Unknown | None) -> None:
        space = self._space
        found = re.fullmatch(r"\w+\s*\((.*)\)", native.text, re.DOTALL)
        first, *rest = Fragment(found[1] if found else "", [native.where]).split()
        name, text = space.value_of(first.text, native.where), ",".join(p.text for p in rest)
        if not isinstance(name, str):
            raise refusal(native)
        self.check_calls(native, text)
        value = doubt or space.value_of(text, native.where)
        if name not in (space.parameters if function == "set_param_value" else space.shocks.names):
            raise ModelFileError(native.where, f"{function} names {name}, which is not declared.")
        if function == "set_param_value":
            space.set_parameter(name, value, native.where)
            return
        try:
            index = space.shocks.names.index(name)
            space.shocks.matrix[index, index] = scalar(value) * scalar(value)
        except UndecidableError:
            raise refusal(native) from None

    def _load(self, native: Native) -> None:
        found = self.folder.load(native.text, native.where)
        if found is None:
            place = self.folder.path or "a known folder"
            raise refusal(native, f"needs those values in a .mat or text file in {place}")
        contents, stem = found
        stored = contents if isinstance(contents, dict) else {stem: contents}
        for name, value in stored.items():
            if name == "options_" or _DYNARE_STATE.fullmatch(name):
                raise refusal(native, f"replaces Dynare's own {name}")
            self._space.set_variable(name, value)
