"""The experiments' settings, and which of the model's each one ignores."""

from collections.abc import Mapping

from macrotrack.settings import ExperimentSettings
from macrotrack.studies.elasticity.settings import Scenario


class IndustryMapsSettings(ExperimentSettings):
    def unread_in(self, model: Scenario) -> Mapping[str, str]:
        return dict.fromkeys(Scenario.model_fields, "it needs experiment=annual")
