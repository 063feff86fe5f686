"""Where released modules, names and arguments are now. ``forwarding`` keeps the old ones working.

Paths start below ``macrotrack``.
"""

#: Released module or package -> the modules that now hold its names. If it still exists, they are
#: searched for the names that it has lost; otherwise the first takes its place.
MODULES: dict[str, tuple[str, ...]] = {
    "studies.elasticity.annual": ("studies.elasticity.experiments.annual",),
    "studies.elasticity.charts": ("studies.elasticity.figures",),
    "studies.elasticity.industry_maps": ("studies.elasticity.experiments.industry_maps",),
    "studies.elasticity.report.plot": ("studies.elasticity.report.scenario_figures",),
    "studies.elasticity.report.shelf": ("studies.elasticity.report.selection",),
    "studies.elasticity.settings": ("studies.elasticity.experiment_settings",),
    "studies.multiplier.arra.charts": ("studies.multiplier.arra.figures",),
    "studies.multiplier.plots": ("studies.multiplier.figures",),
    "studies.multiplier.report.charts": ("studies.multiplier.report.figures",),
    "studies.robots.drawing": ("studies.robots.figures",),
    "studies.robots.experiments.groundwork": ("studies.robots.experiments.calibrated",),
    "studies.robots.planner.plans": ("studies.robots.planner.roots",),
    "studies.robots.report.charts": ("studies.robots.report.figures",),
    "studies.robots.targets": ("studies.robots.own_files",),
    "studies.utilization.charts": ("studies.utilization.figures",),
    "studies.utilization.report.reading": ("studies.utilization.report.selection",),
    "studies.utilization.report.sketches": ("studies.utilization.report.theory_figures",),
    "tracking.catalogue": ("tracking.configuration.catalogue",),
    "tracking.composition": ("tracking.configuration.composition",),
    "tracking.database": ("tracking.store.database",),
    "tracking.export": ("tracking.workspaces.export",),
    "tracking.folders": ("tracking.runs.folders",),
    "tracking.functions": ("tracking.configuration.functions",),
    "tracking.groups": ("tracking.sweeps.groups",),
    "tracking.jobs": ("tracking.configuration.jobs",),
    "tracking.launchers": ("tracking.sweeps.launchers",),
    "tracking.lookup": ("tracking.runs.lookup",),
    "tracking.named_sweeps": ("tracking.sweeps.named_sweeps",),
    "tracking.overrides": ("tracking.configuration.overrides",),
    "tracking.pipeline": ("tracking.workspaces.pipeline",),
    "tracking.provenance": ("tracking.runs.provenance",),
    "tracking.recording": ("tracking.store.recording",),
    "tracking.rerun": ("tracking.runs.rerun",),
    "tracking.returned": ("tracking.configuration.returned",),
    "tracking.runner": ("tracking.runs.runner",),
    "tracking.stopping": ("tracking.runs.stopping",),
    "tracking.store": ("tracking.store.client",),
    "tracking.sweeps": ("tracking.sweeps.running",),
    "tracking.sync": ("tracking.store.sync",),
    "tracking.ui": ("tracking.store.ui",),
    "tracking.validation": ("tracking.configuration.validation",),
    "tracking.workers": ("tracking.sweeps.workers",),
    "tracking.workspace": ("tracking.workspaces.creation",),
}

#: Today's module -> released name -> today's name.
NAMES: dict[str, dict[str, str]] = {
    "studies.elasticity.report.selection": {"Shelf": "RunsByScenario"},
    "studies.occupations.equilibrium.clearing": {"Auctioneer": "MarketSolver"},
    "studies.occupations.experiments.memory": {"Memory": "ResultCache"},
    "studies.occupations.experiments.samples": {"blueprint_of": "market_settings_of"},
    "studies.occupations.supply.reference": {"Blueprint": "MarketSettings"},
    "studies.robots.experiments.calibrated": {
        "Groundwork": "CalibratedEconomy",
        "groundwork": "calibrated_economy",
    },
    "studies.robots.figures.lines": {"canvas": "empty_panels", "sheet": "six_panels"},
    "studies.robots.figures.planner": {"tax_and": "plan_figure"},
    "studies.robots.planner.roots": {"FIRST_DRAG": "FIRST_PENALTY", "LEAST_DRAG": "LEAST_PENALTY"},
}

#: Today's module or package -> released keyword of its functions -> today's keyword.
ARGUMENTS: dict[str, dict[str, str]] = {
    "studies.elasticity.report": {"shelf": "by_scenario"},
    "studies.occupations": {"blueprint": "market_settings", "calm": "baseline"},
}
