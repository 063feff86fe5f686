"""``identification``, with its own options."""

from collections.abc import Mapping

from macrotrack.dsge.estimation import parameter_sets
from macrotrack.dsge.estimation.setup import estimation_calibration
from macrotrack.dsge.identification.report import CRITERIA, Identification, identify
from macrotrack.dsge.interpreter.options import Command
from macrotrack.dsge.interpreter.session import Session
from macrotrack.errors import SolverError
from macrotrack.results import Headline, Result


def command_results(session: Session, command: Command) -> list[Result]:
    """None if the report has to be left out. As in Dynare, its point stays in force, unless the
    model has no solution there."""
    own, where = parameter_sets.own_options(command), command.statement.where
    point, origin = parameter_sets.identification_point(session, command)
    if own.count("order", 1) > 1 and not session.structure.is_linear:
        session.estimated.put_in_force(point)
        return _left_out(session, command, "it is built at first order only.")
    if session.structure.is_discretionary:
        session.estimated.put_in_force(point)
        return _left_out(session, command, "it is not built for discretionary_policy.")
    if own.count("prior_mc", 1) > 1:
        session.warn(f"{where}: prior_mc is not supported, so identification is at {origin} alone.")
    try:
        found = _identified(session, command, point, origin)
    except SolverError as error:
        if point:
            instead = "the values in force before it"
            parameter_sets.warn_of_random_draw(session, command, "without a solution", instead)
        return _left_out(session, command, f"the model has no solution at {origin}. {error}")
    session.estimated.put_in_force(point)
    return [identification_result(found)]


def _identified(
    session: Session, command: Command, point: Mapping[str, float], origin: str
) -> Identification:
    own = parameter_sets.own_options(command)
    chosen = [
        name for name in CRITERIA if not own.flag(f"no_identification_{name.replace('_', '')}")
    ]
    options = {name: value for name, value in command.options.items() if name != "mode_file"}
    options |= {"nocheck": "1"} if own.flag("diffuse_filter") else {}
    calibration = estimation_calibration(session, Command(command.statement, options))
    lags = own.count("ar", 1, most=1000)
    return identify(session.structure, calibration, point, origin, lags, chosen or [*CRITERIA])


def _left_out(session: Session, command: Command, why: str) -> list[Result]:
    session.skip(command.statement.where, "identification", "a report that could not be made")
    session.warn(f"{command.statement.where}: identification is left out, as {why}")
    return []


def identification_result(found: Identification) -> Result:
    count = float(len(found.unidentified))
    return Result(
        summary=found.verdict,
        metrics={"identification.unidentified": count},
        tables={"identification": found.table()},
        headline=[Headline("Parameters not identified", count, decimals=0)],
        notes=found.notes,
    )
