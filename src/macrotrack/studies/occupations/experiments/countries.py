"""From settings to the country whose industries employ the workers: Denmark, or the user's."""

from macrotrack import progress
from macrotrack.experiment import Context
from macrotrack.results import Remarks
from macrotrack.studies.occupations import own_tables
from macrotrack.studies.occupations.experiments.memory import ResultCache
from macrotrack.studies.occupations.industries import WIOD, Industries
from macrotrack.studies.occupations.own_tables import OwnTables
from macrotrack.studies.occupations.settings import OccupationsSettings

_TABLES = ResultCache(size=1)


def own_tables_of(model: OccupationsSettings, context: Context) -> OwnTables | None:
    """None for Denmark. The files pass through the context on every call, and are read once."""
    if not model.tables:
        return None
    files = own_tables.locate(model.tables, context)

    def read() -> OwnTables:
        with progress.step("Reading your input-output table"):
            return own_tables.read_own_tables(*files, model.base_year)

    contents = tuple(context.inputs[context.user_file(file)] for file in files)
    return _TABLES.recall((files, contents, model.base_year), read)


def industries_of(model: OccupationsSettings, context: Context) -> Industries:
    own = own_tables_of(model, context)
    return own.accounts.industries if own else WIOD


def remarks_of(model: OccupationsSettings, context: Context) -> Remarks:
    """The notes and warnings on the user's tables, to which a run may add."""
    own = own_tables_of(model, context)
    return Remarks([*own.remarks.notes], [*own.remarks.warnings]) if own else Remarks()
