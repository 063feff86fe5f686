"""A sweep in MLflow: one parent run for each study. As for a run, an outage loses nothing."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from macrotrack import progress
from macrotrack.experiment import Study
from macrotrack.project import Project
from macrotrack.tracking.runs.git_state import author_of
from macrotrack.tracking.runs.runner import Membership
from macrotrack.tracking.runs.stopping import describe_failure, status_after
from macrotrack.tracking.store.client import StoreError, open_store, store_errors
from macrotrack.tracking.store.recording import author_tag
from macrotrack.tracking.store.sync import sync


def open_group(
    project: Project,
    name: str,
    studies: Iterable[Study],
    folder: Path,
    earlier: Mapping[str, str],
    reused: Sequence[Path],
) -> Membership:
    """Start the parent runs, or resume the ``earlier`` ones of the ``reused`` points.

    This also creates the store before any worker can race for it.
    """
    parents = dict(earlier) if reused else {}
    with suppress(StoreError), store_errors(), progress.step("Opening MLflow"):
        store = open_store(project)
        if reused:
            sync(project, reused)  # MLflow may have missed them, or lost them since.
        for study in studies:
            parent = store.find(parents.get(study.name))
            if parent and parent.info.lifecycle_stage == "active":
                was_renamed = parent.info.run_name != f"sweep {parent.data.tags.get('sweep')}"
                store.resume(parent.info.run_id, None if was_renamed else f"sweep {name}")
                store.client.set_tag(parent.info.run_id, "sweep", name)
            else:
                tags = {"sweep": name, "folder": project.label(folder)}
                tags |= author_tag(author_of(project))
                parents[study.name] = store.start(study, f"sweep {name}", tags)
    return Membership(name, parents)


def close_group(
    project: Project, membership: Membership, status: str, account: str, page: Path | None
) -> list[str]:
    """Returns the link to each study's runs."""
    links = []
    with suppress(StoreError), store_errors():
        store = open_store(project)
        store.close_dead_runs()
        for parent in membership.parents.values():
            if page:
                store.client.log_artifacts(parent, str(page.parent))
            store.close(parent, status, account)
            links.append(store.table_link(store.client.get_run(parent).info.experiment_id))
    return links


def abort_group(project: Project, membership: Membership, error: BaseException) -> None:
    with suppress(StoreError), store_errors():
        store = open_store(project)
        for parent in membership.parents.values():
            store.abort(parent, status_after(error), describe_failure(error))
        store.close_dead_runs()
