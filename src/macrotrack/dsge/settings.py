"""What can be configured for a Dynare file and its experiments."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from pydantic import Field

from macrotrack.inference.settings import SamplerSettings
from macrotrack.settings import ExperimentSettings, Settings

FilterStart = Literal["file", "stationary", "wide"]


class DynareSettings(Settings):
    file: str = Field(description="The .mod file", min_length=1)
    params: dict[str, float] = Field(
        {},
        description="Values in place of the file's own, by name; stderr_e and corr_e_u for shocks",
    )
    defines: dict[str, bool | int | float | str | list[Any]] = Field(
        {}, description="Macro variables in place of the file's own @#define, by name"
    )
    data: str | None = Field(None, description="A data file in place of the file's datafile")
    filter_start: FilterStart = Field(
        "file",
        description="How the Kalman filter starts: by the file's lik_init, from the stationary "
        "distribution, or wide (variance 10, a period before the sample)",
    )

    redirects: ClassVar[Mapping[str, str]] = {
        "datafile": "Use model.data.",
        "parameters": "Use model.params.<name>.",
        "define": "Use model.defines.<name>.",
    }


class IrfSettings(ExperimentSettings):
    periods: int = Field(40, description="Periods of each response", ge=1, le=10_000)

    def unread_in(self, model: Any) -> Mapping[str, str]:
        unread = {"data", "filter_start"} & type(model).model_fields.keys()
        return dict.fromkeys(sorted(unread), "experiment=irf reads no data")


class EstimateSettings(SamplerSettings):
    periods: int = Field(40, description="Periods of each response", ge=1, le=1000)
