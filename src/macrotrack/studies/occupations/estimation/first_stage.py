"""EM over unobserved types, after Arcidiacono and Miller (2011)."""

from dataclasses import dataclass, replace

import numpy as np

from macrotrack.errors import ConvergenceError
from macrotrack.numerics.arrays import Booleans, Floats, Integers
from macrotrack.studies.occupations.estimation.counts import BAND_WIDTH, Counts, Slots
from macrotrack.studies.occupations.estimation.linear_probabilities import linear_log_likelihood
from macrotrack.studies.occupations.estimation.method import Method
from macrotrack.studies.occupations.estimation.probabilities import Probabilities, Smoother
from macrotrack.studies.occupations.estimation.wages import availability, fit_wages
from macrotrack.studies.occupations.panel.cleaned import Panel
from macrotrack.studies.occupations.supply.parameters import Earnings

_TOLERANCE = 1e-5
_FEWEST_ITERATIONS = 5
_FIRST_UPDATES, _LAST_UPDATES = 5, 15


@dataclass(frozen=True, repr=False)
class FirstStage:
    earnings: Earnings
    probabilities: Probabilities
    counts: Counts
    #: (person, low or high): person-level, so never part of a result.
    posterior: Floats
    type_shares: Floats
    #: By iteration: the log likelihood, and the largest change in a group's share of high types.
    trace: list[tuple[float, float]]


def slots_of(panel: Panel, method: Method) -> Slots:
    return Slots(panel, panel.tenure_cap if method.with_tenure else 1)


def first_stage(
    panel: Panel, method: Method, copies: Floats | None = None, slots: Slots | None = None
) -> FirstStage:
    """A bootstrap says how many ``copies`` of each person it drew, and shares the ``slots``."""
    copies = np.ones(len(panel.group)) if copies is None else copies
    sample = _Sample(panel, method, copies, slots or slots_of(panel, method))
    posterior = sample.starting_posterior()
    counts = sample.counts(posterior)
    available = availability(counts, method.kinds)
    smoother = Smoother(counts, available)
    trace: list[tuple[float, float]] = []
    while not _converged(trace, method):
        earnings = fit_wages(counts, available, method.with_tenure)
        probabilities = smoother.update(counts, 1 if trace else _FIRST_UPDATES)
        updated, log_likelihood = sample.e_step(posterior, earnings, probabilities)
        change = np.abs(sample.mean_by_group(updated[:, -1] - posterior[:, -1])).max()
        trace.append((log_likelihood, float(change)))
        posterior, counts = updated, sample.counts(updated)

    earnings = fit_wages(counts, available, method.with_tenure)
    probabilities = smoother.update(counts, _LAST_UPDATES)
    if (swapped := _high_earns_less(counts, earnings, method.kinds)).any():
        posterior = np.where(swapped[panel.group, None], posterior[:, ::-1], posterior)
        counts = sample.counts(posterior)
        earnings = fit_wages(counts, available, method.with_tenure)
        order = np.arange(len(available)) ^ np.repeat(swapped, 2)
        probabilities = replace(
            probabilities,
            log_outcomes=probabilities.log_outcomes[:, order],
            log_destinations=probabilities.log_destinations[order],
        )
    persons = np.array([np.bincount(panel.group, q * sample.copies) for q in posterior.T])
    shares = persons.T.ravel() / persons.sum()
    return FirstStage(earnings, probabilities, counts, posterior, shares, trace)


def _converged(trace: list[tuple[float, float]], method: Method) -> bool:
    if method.kinds == 1:
        return bool(trace)
    if len(trace) >= _FEWEST_ITERATIONS and trace[-1][1] <= _TOLERANCE:
        return True
    if len(trace) >= method.em_iterations:
        raise ConvergenceError(
            f"After {len(trace)} EM iterations, a type's share still moves by {trace[-1][1]:.1e}. "
            "The panel tells the types apart poorly. Raise model.em_iterations, pool education "
            "groups with model.education=none, or drop types with model.human_capital=false."
        )
    return False


def _high_earns_less(counts: Counts, earnings: Earnings, kinds: int) -> Booleans:
    """By education group, with cells weighted by the group's employment."""
    psi = np.nan_to_num(earnings.psi).reshape(-1, kinds, earnings.psi.shape[1])
    employment = counts.workers.sum(axis=(2, 3, 4)).reshape(psi.shape).sum(axis=1)
    return ((psi[:, -1] - psi[:, 0]) * employment).sum(axis=1) < 0


def _means(group: Integers, values: Floats, weights: Floats) -> Floats:
    size = np.bincount(group, weights)
    return np.bincount(group, weights * values) / np.where(size > 0, size, 1)


class _Sample:
    def __init__(self, panel: Panel, method: Method, copies: Floats, slots: Slots) -> None:
        self.panel, self.method, self.copies, self.slots = panel, method, copies, slots
        #: Persons who share a prior. Types have sorted into cells before the panel starts.
        self.peers = panel.group
        if method.type_prior == "first_cell":
            first = np.flatnonzero(np.diff(panel.rows.person, prepend=-1))
            choice, origin = panel.rows.choice[first], panel.rows.origin[first]
            self.peers = panel.group * len(panel.cells) + np.where(choice >= 0, choice, origin)

    def counts(self, posterior: Floats) -> Counts:
        return self.slots.tally(posterior * self.copies[:, None])

    def mean_by_group(self, values: Floats) -> Floats:
        return _means(self.panel.group, values, self.copies)

    def starting_posterior(self) -> Floats:
        """Favour the high type for those who earn more than similar workers. 1/2 is a fixed point."""
        panel, rows = self.panel, self.panel.rows
        if self.method.kinds == 1:
            return np.ones((len(panel.group), 1))
        peers = panel.group[rows.person] * len(panel.cells) + np.maximum(rows.choice, 0)
        peers = peers * len(panel.ages) + rows.age // BAND_WIDTH
        usual = _means(peers, rows.log_earnings, self.copies[rows.person] * panel.at_work)
        lead = np.bincount(rows.person, (rows.log_earnings - usual[peers]) * panel.at_work)
        high = np.where(lead > 0, 0.75, 0.25)
        return np.column_stack([1 - high, high])

    def e_step(
        self, posterior: Floats, earnings: Earnings, probabilities: Probabilities
    ) -> tuple[Floats, float]:
        """Bayes' rule, under the prior that the last posterior implies; and the log likelihood."""
        panel, copies = self.panel, self.copies
        weights = posterior * copies[:, None]
        prior = np.column_stack([np.bincount(self.peers, weight) + 0.5 for weight in weights.T])
        joint = np.log(prior / prior.sum(axis=1, keepdims=True))[self.peers]
        self.slots.add_wage_likelihood(earnings, joint)
        if self.method.transition_model == "lpm":
            joint += linear_log_likelihood(panel, weights, self.slots.tenure_cap)
        else:
            tables = (probabilities.log_outcomes, probabilities.log_destinations)
            self.slots.add_transition_likelihood(*tables, joint)
        # A person who was not drawn may work where nobody drawn does, and has no likelihood.
        joint[copies == 0] = 0
        total = joint[:, 0] if joint.shape[1] == 1 else np.logaddexp(*joint.T)
        return np.exp(joint - total[:, None]), float(copies @ total)
