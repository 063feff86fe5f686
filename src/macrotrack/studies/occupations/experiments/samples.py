"""From settings to a cleaned panel, which later runs of the same process reuse."""

from collections.abc import Hashable
from dataclasses import dataclass, field, fields, replace

from macrotrack import progress
from macrotrack.experiment import Context
from macrotrack.numerics.arrays import Floats, Integers
from macrotrack.studies.occupations.equilibrium.calibration import Accounts, accounts_of
from macrotrack.studies.occupations.equilibrium.economy import reference_wage_bills
from macrotrack.studies.occupations.experiments.countries import industries_of, own_tables_of
from macrotrack.studies.occupations.experiments.memory import ResultCache, fingerprint
from macrotrack.studies.occupations.industries import WIOD, Industries
from macrotrack.studies.occupations.panel import files, generator
from macrotrack.studies.occupations.panel.cleaned import Panel
from macrotrack.studies.occupations.panel.cleaning import clean
from macrotrack.studies.occupations.panel.public import public_panel
from macrotrack.studies.occupations.panel.raw import RawPanel
from macrotrack.studies.occupations.panel.rules import Rules
from macrotrack.studies.occupations.panel.task_content import with_tasks
from macrotrack.studies.occupations.settings import SIMULATED, OccupationsSettings
from macrotrack.studies.occupations.supply.parameters import Parameters
from macrotrack.studies.occupations.supply.reference import MarketSettings, reference_market

SYNTHETIC = "Simulated workers: a synthetic labour market, not Denmark's"
_WORKERS = {"small": 20_000, "full": 500_000}
_BURN_IN_YEARS = 5
_PUBLIC = {
    "males": "the public NLSY panel of young US men",
    "nlswork": "the public NLS panel of young US women",
}

SAMPLES = ResultCache(size=1)


@dataclass(frozen=True, repr=False)
class Truth:
    """What generated a simulated panel, in the cleaned panel's money and years."""

    parameters: Parameters
    #: By person of the cleaned panel.
    types: Integers


@dataclass(frozen=True, repr=False)
class Sample:
    panel: Panel
    #: What the panel is, in words that follow "on".
    description: str
    notes: tuple[str, ...] = ()
    truth: Truth | None = None
    #: Estimates on this panel, which go when it goes.
    memory: ResultCache = field(default_factory=lambda: ResultCache(size=6))


@dataclass(frozen=True)
class Simulation:
    blueprint: MarketSettings
    workers: int
    noise: generator.Noise
    seed: int
    industries: Industries = WIOD

    def run(self, wage_bills: Floats) -> tuple[generator.Careers, RawPanel]:
        with progress.step(f"Simulating {self.workers:,} workers"):
            market = reference_market(self.blueprint)
            careers = generator.simulate_careers(market, self.workers, self.seed)
            raw = generator.register(
                careers, wage_bills, self.blueprint.age_min, self.noise, self.seed, self.industries
            )
            return careers, raw


def market_settings_of(model: OccupationsSettings, context: Context) -> MarketSettings:
    values = {item.name: getattr(model, item.name) for item in fields(MarketSettings)}
    values["preset"] = model.preset or ("full" if context.effort == "full" else "small")
    values["age_min"] = model.age_range[0]
    return MarketSettings(**values)


def accounts_in(year: int, context: Context) -> Accounts:
    return accounts_of(context.table("purchases"), context.table("industries"), year)


def simulation_of(model: OccupationsSettings, context: Context) -> tuple[Simulation, Floats]:
    """What to simulate, and the wage bills by which simulated workers are placed in industries."""
    market_settings = market_settings_of(model, context)
    noise = generator.Noise(model.miscoded_share, model.missing_share, model.gap_share)
    workers = model.workers or _WORKERS[market_settings.preset]
    own = own_tables_of(model, context)
    accounts = own.accounts if own else accounts_in(generator.YEARS[0], context)
    bills = reference_wage_bills(reference_market(market_settings), accounts)
    return Simulation(market_settings, workers, noise, context.seed, accounts.industries), bills


def sample_of(model: OccupationsSettings, context: Context) -> Sample:
    """Inputs pass through the context on every call, so a reused sample has the same provenance."""
    dimensions = model.task_dimensions
    if model.panel == SIMULATED:
        sample = _simulated(model, context)
    elif model.own_panel:
        sample = _own(model, context)
    else:
        sample = _public(model, context)
        if model.panel == "males" and dimensions is None:
            dimensions = 1
    cells = with_tasks(sample.panel.cells, dimensions, context)
    return replace(sample, panel=replace(sample.panel, cells=cells))


def _rules(model: OccupationsSettings, context: Context, has_initial_state: bool = False) -> Rules:
    usual_burn_in = _BURN_IN_YEARS if model.own_panel and not has_initial_state else 0
    age_min, age_max = model.age_range
    return Rules(
        education=model.education,
        fix_spurious=model.own_panel if model.fix_spurious is None else model.fix_spurious,
        burn_in_years=usual_burn_in if model.burn_in_years is None else model.burn_in_years,
        age_min=age_min,
        age_max=age_max,
        first_year=model.first_year,
        last_year=model.last_year,
        trim=model.trim,
        tenure_cap=model.tenure_cap,
        min_cell_rows=model.min_cell_rows,
        min_group_size=model.min_group_size if model.own_panel else 1,
        industries=industries_of(model, context),
    )


def _cleaned(raw: RawPanel, rules: Rules) -> Panel:
    with progress.step("Cleaning the panel"):
        return clean(raw, rules)


def _simulated(model: OccupationsSettings, context: Context) -> Sample:
    context.simulated(SYNTHETIC)
    (simulation, bills), rules = simulation_of(model, context), _rules(model, context)

    def make() -> Sample:
        careers, raw = simulation.run(bills)
        panel = _cleaned(raw, rules)
        preset = simulation.blueprint.preset
        description = f"a simulated panel of {simulation.workers:,} workers (preset {preset})"
        thin = f"With under {_WORKERS[preset]:,} workers, thin cells bias theta towards zero."
        notes = (thin,) if simulation.workers < _WORKERS[preset] else ()
        return Sample(panel, description, notes, truth_behind(panel, careers))

    return SAMPLES.recall((simulation, bills.tobytes(), rules), make)


def _public(model: OccupationsSettings, context: Context) -> Sample:
    table, rules = context.table(model.panel), _rules(model, context)
    description = _PUBLIC[model.panel]
    if context.standing == "stand-in":
        description = f"a stand-in for {description}"
    return SAMPLES.recall(
        (description, fingerprint(table), rules),
        lambda: Sample(_cleaned(public_panel(model.panel, table), rules), description),
    )


def _own(model: OccupationsSettings, context: Context) -> Sample:
    paths = files.locate(model.panel, model.files, context)
    rules = _rules(model, context, "initial_state" in paths)

    def make() -> Sample:
        with progress.step("Reading the panel"):
            raw = files.read_panel(paths, model.columns)
        return Sample(_cleaned(raw, rules), "your own panel", raw.notes)

    contents: Hashable = tuple((name, context.inputs[path]) for name, path in paths.items())
    return SAMPLES.recall((contents, frozenset(model.columns.items()), rules), make)


def truth_behind(panel: Panel, careers: generator.Careers) -> Truth | None:
    """None if cleaning dropped a cell, so that the two no longer line up."""
    if len(panel.cells) != len(careers.parameters.cells):
        return None
    skipped = panel.years.start - generator.YEARS.start
    years = slice(skipped, skipped + len(panel.years))
    parameters = careers.parameters.restated(panel.unit / generator.KRONER, years)
    return Truth(parameters, careers.types[panel.ids.to_numpy() - 1])
