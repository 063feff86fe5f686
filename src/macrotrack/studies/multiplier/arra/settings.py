"""Where the county data come from, and how the regressions are run."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import Field, model_validator

from macrotrack.settings import ExperimentSettings, Settings

_GENERATOR = ("retail_multiplier", "auto_multiplier", "labour_multiplier", "noise", "spillover")


class ArraSettings(Settings):
    source: Literal["public", "generated", "files"] = Field(
        "public", description="The public files, data generated with known truth, or your own files"
    )
    folder: str | None = Field(None, description="The folder that holds your own files")
    retail_multiplier: float = Field(
        0.11, ge=-2, le=2, description="True retail spending per Recovery Act dollar"
    )
    auto_multiplier: float = Field(
        0.09, ge=-2, le=2, description="True auto spending per Recovery Act dollar"
    )
    labour_multiplier: float = Field(
        0.81, ge=-2, le=5, description="True labour income per Recovery Act dollar"
    )
    noise: float = Field(
        1.0, ge=0, le=3, description="Scale of county distress and noise in generated outcomes"
    )
    spillover: float = Field(
        0.0, ge=0, le=5, description="Effect of trading partners' dollars, relative to own dollars"
    )

    @model_validator(mode="after")
    def _files_need_a_folder(self) -> Self:
        if self.source == "files" and not self.folder:
            raise ValueError("model.source=files needs model.folder=DIR, the folder of your tables")
        return self

    def unread(self) -> Mapping[str, str]:
        unread = {} if self.source == "files" else {"folder": "it needs model.source=files"}
        if self.source != "generated":
            unread |= dict.fromkeys(_GENERATOR, "it needs model.source=generated")
        return unread


class RegressionSettings(ExperimentSettings):
    winsorise: float = Field(
        0.01, ge=0, le=0.1, description="Share of each tail of growth and spending that is capped"
    )
    bins: int = Field(20, ge=2, le=200, description="Bins of the binned scatter")
    group_size: int = Field(9, ge=2, le=100, description="Counties in a trade group")
    groupings: int = Field(
        100, ge=2, le=2000, description="Random groupings that trade-group estimates average over"
    )
    trade_category: Literal["retail", "auto", "labour"] | None = Field(
        None, description="The outcome for trade groups; by default the first that the data have"
    )
