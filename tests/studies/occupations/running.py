from macrotrack.studies.occupations import OCCUPATIONS


def run(name, context, options=None, **model):
    experiment = OCCUPATIONS.experiments[name]
    settings = OCCUPATIONS.settings(**model), experiment.settings(**options or {})
    return experiment.load()(*settings, context)
