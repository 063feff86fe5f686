"""What a run records of its machine, its code and its files."""

import os
import platform
from pathlib import Path
from typing import Any

import psutil

from macrotrack.experiment import Input
from macrotrack.project import Project
from macrotrack.sourcecode import source_hashes
from macrotrack.tracking.configuration import paths
from macrotrack.tracking.configuration.jobs import Job
from macrotrack.tracking.runs import dependencies
from macrotrack.tracking.runs.watching import listing


def machine() -> dict[str, Any]:
    return {
        "system": f"{platform.system()} {platform.machine()}",
        "cores": os.cpu_count(),
        "memory_gb": round(psutil.virtual_memory().total / 2**30, 1),
    }


def working_directory(project: Project) -> str:
    return project.label(Path.cwd().resolve())


def code_hashes(project: Project, job: Job) -> dict[str, str]:
    """The source files that the job's numbers can depend on."""
    return source_hashes(dependencies.modules_of(job), project.root)


def named_paths(job: Job) -> list[Path]:
    """The user's files and folders that the job's settings name."""
    return paths.named_paths(job.config)


def folder_listings(job: Job) -> dict[str, list[str]]:
    """A file added to a user's folder can change a result without changing any file that was read."""
    folders = filter(Path.is_dir, named_paths(job))
    return {folder.as_posix(): listing(folder) for folder in folders}


def input_record(project: Project, item: Input) -> dict[str, Any]:
    return {
        "name": item.name,
        "path": project.label(item.path),
        "sha256": item.sha256,
        "role": item.role,
        "data": item.standing,
    }
