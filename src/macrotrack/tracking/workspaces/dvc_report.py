"""Print the stages as DVC resolves them, in JSON. ``stages`` runs this file in its own process,
because importing DVC changes the process's logging and output streams.
"""

import json
import sys
from typing import Any


def _describe(stage: Any, with_status: bool) -> dict[str, Any]:
    from dvc.dependency import ParamsDependency

    local = [dep for dep in stage.deps if dep.fs.protocol == "local"]
    params = [dep for dep in local if isinstance(dep, ParamsDependency)]
    entries = [*stage.deps, *stage.outs]
    has_run = any(entry.hash_info for entry in entries)
    description = {
        "name": stage.addressing,
        "file": stage.path,
        "directory": stage.wdir,
        "commands": stage.cmd if isinstance(stage.cmd, list) else [stage.cmd],
        "dependencies": [dep.fs_path for dep in local if not isinstance(dep, ParamsDependency)],
        "remote": [dep.def_path for dep in stage.deps if dep.fs.protocol != "local"],
        "params": {dep.fs_path: list(dep.params) for dep in params},
        "variables": list(stage.tracked_vars),
        "outputs": [out.fs_path for out in stage.outs],
        "has_run": has_run,
        "frozen": bool(stage.frozen),
    }
    if with_status and has_run:
        # Unlike `dvc status`, this says that an output was edited even if the cache lacks it.
        checked = stage.outs if stage.frozen else [*local, *stage.outs]
        description["changed"] = [entry.fs_path for entry in checked if entry.workspace_status()]
        description["command_changed"] = bool(stage.cmd_changed and not stage.frozen)
    return description


def main() -> None:
    from dvc.exceptions import DvcException
    from dvc.repo import Repo

    try:
        with Repo() as repo:
            stages = [stage for stage in repo.index.stages if getattr(stage, "name", None)]
            print(json.dumps([_describe(stage, "--status" in sys.argv) for stage in stages]))
    except DvcException as error:
        sys.exit(f"{error} {error.__cause__ or ''}")


if __name__ == "__main__":
    main()
