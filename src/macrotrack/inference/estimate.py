"""Draws from a posterior, with their summary, marginal likelihood and convergence checks."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd
from scipy import special

from macrotrack.errors import ConfigError
from macrotrack.experiment import Context
from macrotrack.inference.display import Description, Displayed, for_notebook, log_warnings
from macrotrack.inference.draws import (
    MAX_R_HAT,
    MIN_EFFECTIVE_DRAWS,
    Draws,
    as_data_tree,
    harmonic_mean,
    summarise,
    unconverged,
)
from macrotrack.inference.metropolis import metropolis
from macrotrack.inference.mode_estimate import ModeEstimate, identification_warning
from macrotrack.inference.settings import SamplerSettings
from macrotrack.inference.smc import sequential_monte_carlo
from macrotrack.inference.target import Target
from macrotrack.numerics.tidy import tidy
from macrotrack.results import finite

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

FLAG = "Chains not converged"

_DRAWS = {"quick": 10_000, "full": 250_000}
_PARTICLES = {"quick": 300, "full": 1_000}
_MOVES = {"quick": 5, "full": 20}
_BINS = 40
_MOST_EVIDENCE_GAP = 3


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Displayed):
    """Draws from a posterior. Its tables are those of ``experiment=estimate``."""

    posterior: Target
    draws: Draws
    sampler: str
    #: The search from whose highest mode the chains began; none under ``smc``.
    mode: ModeEstimate | None
    #: One sentence on how the draws were made.
    account: str
    #: What the posterior warned of before any sampling.
    early_warnings: tuple[str, ...]

    @classmethod
    def of(cls, posterior: Target, settings: SamplerSettings, context: Context) -> Self:
        """Samples, with the seed, effort and checkpoint folder of ``context``."""
        if not posterior.is_bayesian:
            raise ConfigError("Sampling needs priors. For maximum likelihood, use find_mode.")
        if settings.sampler == "smc":
            return cls._by_tempering(posterior, settings, context)
        mode = ModeEstimate.of(posterior, settings, context)
        steps = settings.draws or _DRAWS[context.effort]
        draws = metropolis(
            posterior,
            mode.highest.centre,
            mode.approximation.covariance,
            chains=settings.chains,
            steps=steps,
            burn_in=settings.burn_in,
            seed=context.seed,
            cache=context.cache,
            context=context,
        )
        account = (
            f"{settings.chains} Metropolis chain(s) of {steps:,} steps on {len(posterior.names)} "
            f"parameters, the first {settings.burn_in:.0%} dropped, from the highest mode found "
            f"(log posterior {mode.highest.log_posterior:.2f}); the search began at "
            f"{posterior.origin}."
        )
        return cls(posterior, draws, settings.sampler, mode, account, mode.early_warnings)

    @classmethod
    def _by_tempering(cls, posterior: Target, settings: SamplerSettings, context: Context) -> Self:
        warnings = posterior.early_warnings()
        log_warnings(warnings)
        particles = settings.particles or _PARTICLES[context.effort]
        draws = sequential_monte_carlo(
            posterior,
            populations=settings.chains,
            particles=particles,
            moves=settings.moves or _MOVES[context.effort],
            seed=context.seed,
            cache=context.cache,
            context=context,
        )
        account = (
            f"{settings.chains} population(s) of {particles:,} particles, tempered from the "
            f"prior to the posterior of {len(posterior.names)} parameters."
        )
        return cls(posterior, draws, settings.sampler, None, account, tuple(warnings))

    def summary(self) -> pd.DataFrame:
        """The table ``posterior``: each parameter's prior, mean, sd, quantiles, R-hat and effective
        sample size. ``lower`` and ``upper`` bound the shortest interval with 90% of the draws."""
        return self._summary.assign(converged=self.converged)

    @property
    def converged(self) -> bool:
        """Whether the draws pass every convergence check."""
        return not self._failed_checks

    @property
    def log_marginal_likelihood(self) -> float:
        """The sampler's own estimate under ``smc``, and else the modified harmonic mean."""
        if estimates := self.draws.log_evidence:
            return float(special.logsumexp(estimates) - math.log(len(estimates)))
        return self._harmonic_mean

    @property
    def metrics(self) -> dict[str, float]:
        """Those of ``experiment=estimate``."""
        metrics = self.mode.metrics if self.mode else self.posterior.fit(self.draws.best)
        metrics["log_marginal_likelihood"] = self.log_marginal_likelihood
        metrics["log_marginal_likelihood.harmonic_mean"] = self._harmonic_mean
        if self.draws.log_evidence:
            metrics["log_marginal_likelihood.smc"] = self.log_marginal_likelihood
        metrics |= {
            "acceptance": self.draws.acceptance,
            "r_hat.max": self._summary["r_hat"].max(skipna=False),
            "ess.min": self._summary["ess"].min(skipna=False),
            "converged": float(self.converged),
            "log_posterior.best_draw": self.draws.log_posterior.max(),
        }
        for row in self._summary.to_dict("records"):
            for column in ("mean", "sd", "lower", "upper", "r_hat", "ess"):
                metrics[f"posterior.{row['parameter']}.{column}"] = row[column]
        return finite(metrics)

    @property
    def warnings(self) -> list[str]:
        """Reasons to distrust the result, failed convergence checks first."""
        if self.mode is None:
            unidentified = identification_warning(self.posterior.unidentified(self.draws.best))
            return [*self._failed_checks, *self.early_warnings, *unidentified]
        warnings = [*self._failed_checks, *self.mode.warnings]
        excess = self.draws.log_posterior.max() - self.mode.metrics.get("log_posterior", math.inf)
        if excess > 1:
            warnings.append(
                f"A chain rose {excess:.1f} above the mode that it began at: see the table chains "
                "for where it ended."
            )
        return warnings

    def chains(self) -> pd.DataFrame:
        """The table ``chains``: each chain's mean, its best draw and its last."""
        draws = self.draws
        values = np.concatenate([draws.log_posterior[:, :, None], draws.points], axis=2)
        best = values[np.arange(len(values)), draws.log_posterior.argmax(axis=1)]
        axes = {"chain": range(1, len(values) + 1), "quantity": ["log posterior", *draws.names]}
        return tidy(axes, mean=values.mean(axis=1), best=best, last=values[:, -1])

    def densities(self) -> pd.DataFrame:
        """The table ``densities``: a histogram of each parameter's draws, by the middles of its bins."""
        parts = []
        for name, values in zip(self.draws.names, self.draws.pooled.T, strict=True):
            heights, edges = np.histogram(values, _BINS, density=True)
            middles = (edges[1:] + edges[:-1]) / 2
            parts.append(pd.DataFrame({"parameter": name, "value": middles, "density": heights}))
        return pd.concat(parts, ignore_index=True)

    @property
    def attributes(self) -> dict[str, str]:
        """What goes with the draws when they are handed to ArviZ."""
        return {"sampler": self.sampler, "converged": "yes" if self.converged else "no"}

    def to_arviz(self) -> xr.DataTree:
        """A copy of the draws in ArviZ's format, with the groups ``posterior`` and ``sample_stats``."""
        return as_data_tree(self.draws, self.attributes).copy(deep=True)

    def plot_posterior(self) -> Figure:
        """Each parameter's prior and posterior density."""
        from macrotrack.inference.figures import priors_and_posteriors

        return for_notebook(priors_and_posteriors(self.posterior.priors, self.draws), self.cautions)

    def plot_traces(self) -> Figure:
        """The log posterior and the parameters that mix worst, along each chain."""
        from macrotrack.inference.figures import traces

        return for_notebook(traces(self.draws, self._summary), self.cautions)

    @property
    def cautions(self) -> list[str]:
        """The words that each figure is stamped with."""
        return [*self.posterior.cautions, *([] if self.converged else [FLAG])]

    @cached_property
    def _summary(self) -> pd.DataFrame:
        return summarise(self.draws, self.posterior.priors)

    @cached_property
    def _harmonic_mean(self) -> float:
        return harmonic_mean(self.draws)

    @cached_property
    def _failed_checks(self) -> list[str]:
        failed, estimates = [], self.draws.log_evidence
        if names := unconverged(self._summary):
            more = "particles or experiment.moves" if estimates else "draws"
            failed.append(
                f"{FLAG}: R-hat is {MAX_R_HAT} or more, or the effective sample size is below "
                f"{MIN_EFFECTIVE_DRAWS}, for {', '.join(names)}. Use effort=full or more "
                f"experiment.{more}."
            )
        if estimates and (gap := np.ptp(estimates)) > _MOST_EVIDENCE_GAP:
            failed.append(f"{FLAG}: the populations' log marginal likelihoods differ by {gap:.1f}.")
        return failed

    def _describe(self) -> Description:
        columns = ["parameter", "prior", "mean", "sd", "lower", "upper", "r_hat", "ess"]
        title = f"Posterior, with a log marginal likelihood of {self.log_marginal_likelihood:.2f}"
        warnings = [*self.posterior.cautions, *self.warnings]
        return Description(title, self._summary[columns], warnings, [self.account])
