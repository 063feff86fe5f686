"""Logging run folders that MLflow does not know: after an outage, a pull, or a lost database."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from macrotrack import progress
from macrotrack.errors import ConfigError, DataError
from macrotrack.experiment import Study
from macrotrack.files import replace_json
from macrotrack.project import Project
from macrotrack.reporting.runs import is_run, is_whole, open_run, read_sweep, run_folders
from macrotrack.results import StoredRun
from macrotrack.tracking.configuration.jobs import load_definition
from macrotrack.tracking.runs.lookup import sweep_folder
from macrotrack.tracking.runs.runner import Membership
from macrotrack.tracking.store import database
from macrotrack.tracking.store.client import Store, open_store, store_errors
from macrotrack.tracking.store.recording import milliseconds, record_result, record_start

#: The id that a run or sweep had in its folder, where a server has given it another.
_ORIGINAL_ID = "macrotrack.original_id"


def sync(project: Project, folders: Sequence[Path] = ()) -> tuple[list[StoredRun], list[str]]:
    """Log every run under ``folders``, or in the project, that the store lacks.

    Returns the runs logged, and the reasons for any folder that could not be read.
    """
    for folder in folders:
        if not folder.is_dir():
            raise DataError(f"{folder} is not a folder.")
    # MLflow's copies hold the runs whose folders were since replaced or written elsewhere.
    copies = (project.home / database.ARTIFACTS).resolve()
    places = folders or (project.runs, copies)
    found = [folder for place in places for folder in run_folders(place.resolve())]
    logged, problems, seen = [], [], set()
    with store_errors(), progress.step("Logging runs", len(found)) as advance:
        store = open_store(project)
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
            if run.identity not in seen and _log(store, run):
                logged.append(run)
            seen.add(run.identity)
    return logged, problems


def _log(store: Store, run: StoredRun) -> bool:
    study, record = _study(store.project, run), run.provenance
    run_id, started = record["mlflow_run_id"], milliseconds(record["started"])
    if known := _known_as(store, study, run_id):
        existing = store.client.get_run(known).info
        if existing.status == "FINISHED" or existing.lifecycle_stage != "active":
            return False
        store.resume(known)
    else:
        tags = _membership(store, study, run).tags(study.name) if record["sweep"] else {}
        known = _create(store, study, run.name, tags, started, run_id)
    if run_id is None:
        run = replace(run, provenance={**record, "mlflow_run_id": known})
        replace_json(run.folder / "provenance.json", run.provenance)
    record_start(store, known, run.config, record)
    record_result(store, known, run)
    return True


def _study(project: Project, run: StoredRun) -> Study:
    model = run.config["model"]
    try:
        return load_definition(project, model["definition"], model["name"]).study
    except ConfigError:
        return Study(run.provenance["study"], "")


def _known_as(store: Store, study: Study, run_id: str | None) -> str | None:
    if run_id is None or store.find(run_id):
        return run_id
    if store.uri is None or not run_id.isalnum():
        return None
    query = f"tags.`{_ORIGINAL_ID}` = '{run_id}'"
    matches = store.client.search_runs([store.experiment(study)], query)
    return matches[0].info.run_id if matches else None


def _create(
    store: Store, study: Study, name: str, tags: dict[str, str], started: int, wanted: str | None
) -> str:
    """The project's own store takes back the old id, so that reports' links keep working."""
    if wanted and store.uri:
        tags = tags | {_ORIGINAL_ID: wanted}
    run_id = store.start(study, name, tags, started)
    if wanted and not store.uri:
        database.rename_run(store.project.home, run_id, wanted)
        return wanted
    return run_id


def _membership(store: Store, study: Study, run: StoredRun) -> Membership:
    sweep = Membership(**run.provenance["sweep"])
    if (wanted := sweep.parents.get(study.name)) is None:
        return sweep
    if (parent := _known_as(store, study, wanted)) is None:
        started = milliseconds(run.provenance["started"])
        parent = _create(
            store, study, f"sweep {sweep.name}", {"sweep": sweep.name}, started, wanted
        )
        store.close(parent, *_ending(sweep_folder(store.project, run)), started)
    return Membership(sweep.name, {study.name: parent})


def _ending(folder: Path | None) -> tuple[str, str]:
    """The status and the description of a sweep that is rebuilt from its folder."""
    if folder is None or (record := read_sweep(folder)) is None:
        return "FINISHED", "Rebuilt from copies of its finished runs. Others may have failed."
    done, points = sum(is_run(folder / name) for name in record["points"]), len(record["points"])
    status = "FINISHED" if done == points else "FAILED"
    return status, f"Sweep of {record['name']}: {done} of {points} runs finished."
