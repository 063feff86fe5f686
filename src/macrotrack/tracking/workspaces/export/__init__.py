"""A replication package: code, lock file, shareable data, outputs, and a README from the records."""

import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from macrotrack import progress
from macrotrack.errors import ConfigError
from macrotrack.files import whole_file, whole_folder, write_text
from macrotrack.project import Project
from macrotrack.tracking.workspaces.export.contents import copy_code, copy_data, copy_results
from macrotrack.tracking.workspaces.export.inventory import Inventory, take_inventory
from macrotrack.tracking.workspaces.export.readme import readme


def export(project: Project, target: Path, extra_runs: Sequence[str] = ()) -> Inventory:
    """Write a new folder or, if ``target`` ends in .zip, an archive."""
    if target.is_file() or (target.is_dir() and any(target.iterdir())):
        raise ConfigError(f"{target} exists already. Choose a new name, or remove it.")
    with progress.step("Writing the replication package"):
        inventory = take_inventory(project, extra_runs)
        # Built outside the project, so that the package never finds itself among the files.
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch) / target.stem
            copy_code(inventory, folder)
            copy_data(inventory, folder)
            copy_results(inventory, folder)
            write_text(folder / "README.md", readme(inventory))
            if target.suffix.lower() == ".zip":
                with whole_file(target) as draft:
                    shutil.move(
                        shutil.make_archive(str(folder), "zip", scratch, folder.name), draft
                    )
            else:
                with whole_folder(target) as draft:
                    shutil.copytree(folder, draft, dirs_exist_ok=True)
    return inventory
