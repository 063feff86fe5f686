"""What can be configured for a Dynare file and its experiments."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from macrotrack.settings import ExperimentSettings, Settings

FilterStart = Literal["file", "stationary", "wide"]
Starts = Annotated[int, Field(ge=1, le=1000)]
Draws = Annotated[int, Field(ge=100, le=100_000_000)]
Particles = Annotated[int, Field(ge=50, le=1_000_000)]
Moves = Annotated[int, Field(ge=1, le=1000)]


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


class ModeSettings(ExperimentSettings):
    starts: Starts | None = Field(
        None,
        description="Searches for a mode: one from the given start, the rest from draws of the "
        "prior; by default 4 to 16, more for small models; four times that with effort=full",
    )


class EstimateSettings(ModeSettings):
    sampler: Literal["metropolis", "smc"] = Field(
        "metropolis",
        description="Adaptive random-walk Metropolis from the highest mode, or tempered sequential "
        "Monte Carlo from the prior, which copes with several modes",
    )
    chains: int = Field(4, description="Chains, or independent populations of smc", ge=1, le=256)
    draws: Draws | None = Field(
        None,
        description="Steps of each chain, burn-in included; by default 10,000, or 250,000 with "
        "effort=full",
    )
    burn_in: float = Field(
        0.3, description="Share of each chain that tunes the proposal and is dropped", ge=0, le=0.9
    )
    particles: Particles | None = Field(
        None,
        description="Size of each population of smc; by default 300, or 1,000 with effort=full",
    )
    moves: Moves | None = Field(
        None,
        description="Metropolis moves of each particle at each stage of smc; by default 5, or 20 "
        "with effort=full",
    )
    periods: int = Field(40, description="Periods of each response", ge=1, le=1000)

    def unread(self) -> Mapping[str, str]:
        if self.sampler == "smc":
            return dict.fromkeys(
                ("draws", "burn_in", "starts"), "it needs experiment.sampler=metropolis"
            )
        return dict.fromkeys(("particles", "moves"), "it needs experiment.sampler=smc")
