"""The choices that define an estimator."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Method:
    beta: float = 0.96
    human_capital: bool | Literal["no_tenure"] = True
    cost_constant: bool = True
    transition_model: str = "logit"
    type_prior: str = "first_cell"
    min_moves: float = 5
    em_iterations: int = 125

    @property
    def kinds(self) -> int:
        """The number of unobserved types in each education group."""
        return 2 if self.human_capital else 1

    @property
    def with_tenure(self) -> bool:
        return self.human_capital is True
