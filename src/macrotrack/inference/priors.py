"""Priors from their means and standard deviations, by Dynare's conventions."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, get_args

import numpy as np
from scipy import special

from macrotrack.errors import ConfigError
from macrotrack.numerics.arrays import Floats

#: ``inv_gamma1`` is that of a standard deviation, and ``inv_gamma2`` that of a variance.
Family = Literal["beta", "gamma", "normal", "inv_gamma1", "uniform", "inv_gamma2", "weibull"]

#: The probability that is cut from each tail by default.
TRUNCATION = 1e-10
_COLUMNS = 9


class PriorError(ConfigError):
    """No prior has these moments and bounds."""


@dataclass(frozen=True)
class Density:
    """With ``u = (x - shift) / scale``, the log density is
    ``constant + log ln u + log_rest ln(1 - u) - weight u^exponent``."""

    shift: float
    scale: float
    constant: float
    #: The quantile function of u.
    quantile: Callable[[Floats], Floats]
    log: float = 0.0
    log_rest: float = 0.0
    weight: float = 0.0
    exponent: float = 1.0

    def at_probability(self, probability: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self.shift + self.scale * self.quantile(probability)

    def log_density(self, x: Floats) -> Floats:
        u = (x - self.shift) / self.scale
        with np.errstate(all="ignore"):
            logs = special.xlogy(self.log, u) + special.xlog1py(self.log_rest, -u)
            return self.constant + logs - self.weight * u**self.exponent


@dataclass(frozen=True)
class Prior:
    """One parameter's prior, made by ``Prior.of``. Outside its bounds the density is zero, and it is
    not rescaled for that."""

    name: str
    #: ``flat`` under maximum likelihood.
    family: str
    mean: float
    sd: float
    lower: float
    upper: float
    density: Density = field(repr=False)

    @classmethod
    def of(
        cls,
        name: str,
        family: Family,
        mean: float = math.nan,
        sd: float = math.nan,
        *,
        lower: float = -math.inf,
        upper: float = math.inf,
        support: tuple[float, float] = (math.nan, math.nan),
        truncation: float = TRUNCATION,
    ) -> "Prior":
        """The member of a family that has this mean and standard deviation, as in Dynare.

        ``lower`` and ``upper`` cut it off, and so does ``truncation``, the probability dropped from
        each tail. ``support`` gives the ends of a beta or of a uniform, which then needs no moments;
        its first element shifts a gamma or an inverse gamma. Raises ``PriorError`` if there is no
        such prior.
        """
        if family not in get_args(Family):
            families = ", ".join(get_args(Family))
            raise PriorError(f"the prior of {name} is {family!r}, which is none of {families}.")
        try:
            if family == "uniform":
                mean, sd = _uniform_moments(mean, sd, *support)
            if not (sd > 0 and math.isfinite(mean)):
                raise ValueError("it needs a mean and a positive standard deviation")
            if math.isinf(sd) and not family.startswith("inv"):
                raise ValueError("only an inverse gamma can have an infinite standard deviation")
            density = _density(family, mean, sd, *support)
        except (ValueError, ArithmeticError) as error:
            raise PriorError(f"the {family} prior of {name} is impossible: {error}.") from None
        ends = density.at_probability(np.array([truncation, 1 - truncation]))
        lower, upper = max(lower, float(ends[0])), min(upper, float(ends[1]))
        return cls(name, family, mean, sd, lower, upper, density)

    @classmethod
    def flat(
        cls, name: str, *, lower: float = -math.inf, upper: float = math.inf, scale: float = 1.0
    ) -> "Prior":
        """A log density of zero within the bounds, for maximum likelihood. ``scale`` is about the
        parameter's size, and guides the search."""
        density = Density(0, scale, 0, special.ndtri)
        return cls(name, "flat", math.nan, math.nan, lower, upper, density)

    def __post_init__(self) -> None:
        if not self.lower < self.upper:
            raise PriorError(f"the bounds of {self.name} leave it no room.")

    def row(self) -> list[float]:
        """Its row in the table of priors that ``densities`` reads."""
        d = self.density
        shape = [d.constant, d.log, d.log_rest, d.weight, d.exponent]
        return [self.lower, self.upper, d.shift, d.scale, *shape]


def _uniform_moments(mean: float, sd: float, low: float, high: float) -> tuple[float, float]:
    if math.isnan(low) or math.isnan(high):
        return mean, sd
    middle = (low + high) / 2
    if not math.isnan(mean) and not math.isclose(mean, middle, rel_tol=1e-6, abs_tol=1e-12):
        raise ValueError("give either its mean and standard deviation or its two ends")
    return middle, (high - low) / math.sqrt(12)


def _density(family: str, mean: float, sd: float, low: float, high: float) -> Density:
    if family == "normal":
        constant = -math.log(sd * math.sqrt(2 * math.pi))
        return Density(mean, sd, constant, special.ndtri, weight=0.5, exponent=2)
    if family == "uniform":
        by_ends = not math.isnan(low + high)
        width = high - low if by_ends else sd * math.sqrt(12)
        return Density(low if by_ends else mean - width / 2, width, -math.log(width), abs)
    shift = 0 if math.isnan(low) else low
    if mean <= shift:
        raise ValueError(f"its mean must lie above {shift:g}")
    # Dynare fits an inverse gamma to the mean first and shifts it afterwards.
    mean -= 0 if family in ("inv_gamma1", "inv_gamma2") else shift
    if family == "beta":
        width = (1 if math.isnan(high) else high) - shift
        share = mean / width
        count = share * (1 - share) * (width / sd) ** 2 - 1
        if not (0 < share < 1 and count > 0):
            raise ValueError("its mean is out of range, or its standard deviation is too large")
        a, b = share * count, (1 - share) * count
        constant = -special.betaln(a, b) - math.log(width)
        return Density(shift, width, constant, partial(special.betaincinv, a, b), a - 1, b - 1)
    shape, scale, exponent = _generalised_gamma(family, mean, sd)
    constant = math.log(abs(exponent) / scale) - math.lgamma(shape)
    quantile = partial(_generalised_gamma_quantile, shape, exponent)
    return Density(shift, scale, constant, quantile, shape * exponent - 1, 0, 1, exponent)


def _generalised_gamma_quantile(shape: float, exponent: float, probability: Floats) -> Floats:
    inverse = special.gammaincinv if exponent > 0 else special.gammainccinv
    return inverse(shape, probability) ** (1 / exponent)


def _generalised_gamma(family: str, mean: float, sd: float) -> tuple[float, float, float]:
    """The shape, scale and exponent for which ``(x / scale)^exponent`` is a standard gamma."""
    spread = (sd / mean) ** 2
    if family == "gamma":
        return 1 / spread, mean * spread, 1
    if family == "inv_gamma2":
        return 2 + 1 / spread, mean * (1 + 1 / spread), -1
    if family == "weibull":
        k = _root(
            lambda k: math.lgamma(1 + 2 / k) - 2 * math.lgamma(1 + 1 / k) - math.log1p(spread)
        )
        return 1, mean / math.gamma(1 + 1 / k), k
    if math.isinf(sd):
        return 1, mean / math.sqrt(math.pi), -2
    # With shape 1 + x: mean = scale Gamma(x + 1/2) / Gamma(x + 1), and E[square] = scale^2 / x.
    x = _root(lambda x: 2 * math.log(special.poch(x + 0.5, 0.5)) - math.log(x * (1 + spread)))
    return 1 + x, mean * math.sqrt(x * (1 + spread)), -2


def _root(function: Callable[[float], float]) -> float:
    from scipy.optimize import brentq

    return math.exp(brentq(lambda t: function(math.exp(t)), -40, 20, xtol=1e-15))


def draw_from(priors: Sequence[Prior], count: int, random: np.random.Generator) -> Floats:
    """Draws from the densities, whether or not they fall within the bounds."""
    return np.column_stack([p.density.at_probability(random.random(count)) for p in priors])


def to_real_line(priors: Sequence[Prior], points: Floats, margin: float = 1e-12) -> Floats:
    """The inverse of ``densities.from_real_line``. A point on a bound is moved inside by ``margin``."""
    mapped = np.empty_like(points)
    for i, prior in enumerate(priors):
        above, below = points[..., i] - prior.lower, prior.upper - points[..., i]
        if math.isinf(prior.lower) and math.isinf(prior.upper):
            mapped[..., i] = (points[..., i] - prior.density.shift) / prior.density.scale
            continue
        least = margin * min(prior.upper - prior.lower, prior.density.scale)
        above, below = np.log(np.maximum(above, least)), np.log(np.maximum(below, least))
        if math.isinf(prior.lower):
            mapped[..., i] = below
        elif math.isinf(prior.upper):
            mapped[..., i] = above
        else:
            mapped[..., i] = above - below
    return mapped


def prior_table(priors: Sequence[Prior]) -> Floats:
    """The priors as ``densities`` reads them."""
    rows = [prior.row() for prior in priors]
    return np.array(rows, dtype=float) if rows else np.zeros((0, _COLUMNS))
