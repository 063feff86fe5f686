"""Lists a release's modules, public names and arguments.

To record a release, run this file with that release installed:
``python tests/release/interface.py > tests/release/<commit>/interface.json``.
"""

import ast
import json
from pathlib import Path

import macrotrack


def _arguments(function):
    arguments = function.args
    named = [*arguments.args, *arguments.kwonlyargs]
    return [item.arg for item in named if item.arg not in ("self", "cls")]


def public_names(body, prefix=""):
    """Name -> its arguments, or None for what is not a function."""
    names = {}
    for node in body:
        if isinstance(node, ast.FunctionDef):
            names[node.name] = _arguments(node)
        elif isinstance(node, ast.ClassDef):
            names[node.name] = None
            names |= public_names(node.body, f"{node.name}.")
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            for target in targets:
                parts = target.elts if isinstance(target, ast.Tuple) else [target]
                names |= {part.id: None for part in parts if isinstance(part, ast.Name)}
    return {
        prefix + name: arguments
        for name, arguments in names.items()
        if not any(part.startswith("_") and part != "__init__" for part in name.split("."))
    }


def interface():
    package = Path(macrotrack.__file__).parent
    modules = {}
    for file in sorted(package.rglob("*.py")):
        parts = file.relative_to(package.parent).with_suffix("").parts
        if parts[-1] != "__main__":
            body = ast.parse(file.read_text(encoding="utf-8")).body
            modules[".".join(parts).removesuffix(".__init__")] = public_names(body)
    return modules


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(names)}" for name, names in interface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
