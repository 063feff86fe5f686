"""Logging run folders that MLflow does not know: after an outage, a pull, or a lost database."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from macrotrack import progress
from macrotrack.errors import DataError
from macrotrack.experiment import Study
from macrotrack.files import replace_json
from macrotrack.project import Project
from macrotrack.reporting.runs import (
    SWEEP_COMPARISON,
    is_run,
    is_whole,
    open_run,
    read_sweep,
    run_folders,
)
from macrotrack.results import StoredRun
from macrotrack.tracking.configuration.jobs import load_definition
from macrotrack.tracking.runs.lookup import sweep_folder
from macrotrack.tracking.runs.runner import Membership
from macrotrack.tracking.store import database
from macrotrack.tracking.store.annotations import (
    ORIGINAL_ID,
    Annotation,
    adopt_shared,
    stored_annotations,
)
from macrotrack.tracking.store.client import Store, open_store, store_errors
from macrotrack.tracking.store.copies import remove_shared_copies
from macrotrack.tracking.store.recording import (
    author_tag,
    milliseconds,
    record_result,
    record_start,
)


def sync(project: Project, folders: Sequence[Path] = ()) -> tuple[list[StoredRun], list[str]]:
    """Log every run under ``folders``, or in the project, that the store has never held.

    Returns the runs logged, and the reasons for any folder that could not be read.
    """
    for folder in folders:
        if not folder.is_dir():
            raise DataError(f"{folder} is not a folder.")
    # MLflow's copies hold the runs whose folders were since replaced or written elsewhere.
    copies = (project.home / database.ARTIFACTS).resolve()
    places = folders or (project.runs, project.shared, copies)
    found = [folder for place in places for folder in run_folders(place.resolve())]
    logged, problems, seen = [], [], set()
    with store_errors(), progress.step("Logging runs", len(found)) as advance:
        store = open_store(project)
        known = stored_annotations(project)
        for folder in found:
            advance(1)
            # A copy that was cut short is no loss: it is made again from the folder.
            is_copy = folder.is_relative_to(copies)
            try:
                run = open_run(folder)
            except DataError as error:
                problems += [] if is_copy else [str(error)]
                continue
            if is_copy and not is_whole(run):
                continue
            if run.identity not in seen and _log(store, run, known):
                logged.append(run)
            seen.add(run.identity)
        adopt_shared(store)
    return logged, problems


def _log(store: Store, run: StoredRun, known: dict[str, Annotation]) -> bool:
    record = run.provenance
    stored = known.get(record["mlflow_run_id"], Annotation())
    if stored.is_finished or stored.is_deleted:
        return False
    if run_id := stored.store_id:
        store.resume(run_id)
    else:
        study, started = _study(store.project, run), milliseconds(record["started"])
        tags = author_tag(run.author)
        if record["sweep"]:
            tags |= _membership(store, study, run, known).tags(study.name)
        run_id = _create(store, study, run.name, tags, started, record["mlflow_run_id"])
    if record["mlflow_run_id"] is None:
        run = replace(run, provenance={**record, "mlflow_run_id": run_id})
        replace_json(run.folder / "provenance.json", run.provenance)
    remove_shared_copies(store.project, run)
    record_start(store, run_id, run.config, record)
    record_result(store, run_id, run)
    return True


def _study(project: Project, run: StoredRun) -> Study:
    model = run.config["model"]
    try:
        study = load_definition(project, model["definition"], model["name"]).study
    except Exception:  # A co-author's model may be absent here, or fail on import.
        return Study(run.provenance["study"], "")
    return replace(study, name=run.provenance["study"])


def _create(
    store: Store, study: Study, name: str, tags: dict[str, str], started: int, wanted: str | None
) -> str:
    """The project's own store takes back the old id, so that reports' links keep working."""
    if wanted and store.uri:
        tags = tags | {ORIGINAL_ID: wanted}
    run_id = store.start(study, name, tags, started)
    if wanted and not store.uri:
        database.rename_run(store.project.home, run_id, wanted)
        return wanted
    return run_id


def _membership(
    store: Store, study: Study, run: StoredRun, known: dict[str, Annotation]
) -> Membership:
    sweep = Membership(**run.provenance["sweep"])
    if (wanted := sweep.parents.get(study.name)) is None:
        return sweep
    if wanted not in known:
        started, folder = milliseconds(run.provenance["started"]), sweep_folder(store.project, run)
        tags = {"sweep": sweep.name} | author_tag(run.author)
        created = _create(store, study, f"sweep {sweep.name}", tags, started, wanted)
        if folder and (folder / SWEEP_COMPARISON).is_dir():
            store.client.log_artifacts(created, str(folder / SWEEP_COMPARISON))
        store.close(created, *_ending(folder), started)
        known[wanted] = Annotation(created)
    parent = known[wanted]
    if parent.is_deleted or parent.store_id is None:
        return Membership(sweep.name)
    return Membership(sweep.name, {study.name: parent.store_id})


def _ending(folder: Path | None) -> tuple[str, str]:
    """The status and the description of a sweep that is rebuilt from its folder."""
    if folder is None or (record := read_sweep(folder)) is None:
        return "FINISHED", "Rebuilt from copies of its finished runs. Others may have failed."
    done, points = sum(is_run(folder / name) for name in record["points"]), len(record["points"])
    status = "FINISHED" if done == points else "FAILED"
    return status, f"Sweep of {record['name']}: {done} of {points} runs finished."
