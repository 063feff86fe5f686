"""Simulates workers' careers, and records them in the tables of a register."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from macrotrack.numerics.arrays import Floats, Integers
from macrotrack.studies.occupations.industries import MANUFACTURING, WIOD, Industries
from macrotrack.studies.occupations.panel.raw import RawPanel
from macrotrack.studies.occupations.published import consumer_prices
from macrotrack.studies.occupations.streams import stream
from macrotrack.studies.occupations.supply import population
from macrotrack.studies.occupations.supply.cells import Cells
from macrotrack.studies.occupations.supply.choices import (
    NON_EMPLOYED,
    draw_choices,
    foresee,
    supply_of,
)
from macrotrack.studies.occupations.supply.parameters import Parameters
from macrotrack.studies.occupations.supply.reference import LabourMarket

YEARS = range(1996, 2008)
#: Real earnings of 1 in the model, in kroner of 2000.
KRONER = 250_000
_NEW_SCHEME_FROM = 2003
#: The old scheme has one code for construction and the motor trade, which lie in two sectors.
_SHARED_CODE = {18: 0.7, 19: 0.3}
_SECOND_JOB_SHARE = 0.05
_WORKERS_PER_FIRM = 20


@dataclass(frozen=True)
class Noise:
    """The shares of jobs with a wrong or a missing occupation, and of person-years left out."""

    miscoded: float = 0.0
    missing: float = 0.0
    gaps: float = 0.0


@dataclass(frozen=True, repr=False)
class Careers:
    """The truth behind a simulated panel, which no estimator is given. Arrays are (year, slot)."""

    parameters: Parameters
    #: From 0, in order of entry.
    person: Integers
    #: (5, year, slot): the indices of the state.
    states: Integers
    choice: Integers
    earnings: Floats

    @property
    def types(self) -> Integers:
        """By person."""
        types = np.empty(self.person.max() + 1, np.int64)
        types[self.person] = self.states[population.TYPE]
        return types


def with_moving_prices(market: LabourMarket) -> Parameters:
    """Prices that cycle, and that drift down for offshorable work in manufacturing."""
    parameters = market.parameters
    table = parameters.cells.table
    t, d = np.arange(len(YEARS))[:, None], np.arange(1, len(table) + 1)
    exposed = (table["offshorability"] * (table["sector"] == MANUFACTURING)).to_numpy()
    path = market.log_prices + 0.03 * (np.sin(0.7 * t + d) - np.sin(d)) - 0.01 * t * exposed
    return replace(parameters, earnings=replace(parameters.earnings, log_prices=path))


def simulate_careers(market: LabourMarket, workers: int, seed: int) -> Careers:
    """A constant number of workers with perfect foresight; an entrant takes each retiree's slot."""
    parameters, rng = with_moving_prices(market), stream(seed, "careers")
    supply, wages = supply_of(parameters), parameters.earnings
    log_skill = wages.log_skill(parameters.ages, parameters.tenure_cap)
    shape = (len(YEARS), workers)
    careers = Careers(
        parameters,
        person=np.empty(shape, np.int64),
        states=np.empty((5, *shape), np.int16),
        choice=np.empty(shape, np.int16),
        earnings=np.empty(shape),
    )
    states, person = population.draw_states(market.mass, workers, rng), np.arange(workers)
    for t, choices in enumerate(foresee(supply, np.exp(wages.log_prices))):
        chosen = draw_choices(supply.friction, choices, states, rng.random(workers))
        job = population.jobs(states, chosen)
        noise = wages.sigma[chosen] * rng.standard_normal(workers)
        earnings = np.exp(wages.log_prices[t, chosen] + log_skill[job] + noise)
        careers.person[t], careers.states[:, t], careers.choice[t] = person, states, chosen
        careers.earnings[t] = np.where(chosen == NON_EMPLOYED, 0, earnings)

        states = population.next_states(states, chosen, parameters.tenure_cap)
        retired = np.flatnonzero(states[population.AGE] == parameters.ages)
        states[:, retired] = population.draw_states(market.entrants[None], len(retired), rng)
        person[retired] = person.max() + 1 + np.arange(len(retired))
    return careers


def register(
    careers: Careers,
    wage_bills: Floats,
    age_min: int,
    noise: Noise,
    seed: int,
    industries: Industries = WIOD,
) -> RawPanel:
    """The raw tables. ``wage_bills`` (industry, cell) says where each cell's jobs are."""
    rng, cells = stream(seed, "register"), careers.parameters.cells
    age, kind, employed, origin, tenure = careers.states
    year = np.broadcast_to(np.array(YEARS)[:, None], age.shape)
    firms = len(industries) * max(1, age.shape[1] // _WORKERS_PER_FIRM // len(wage_bills))
    recorded = rng.random(age.shape) >= noise.gaps
    persons = {"person_id": careers.person + 1, "year": year, "age": age + age_min}
    persons["education"] = kind // 2 + 1

    prices = np.array([consumer_prices(year) for year in YEARS])[:, None] / 100
    jobs = {
        "person_id": persons["person_id"],
        "year": year,
        "firm_id": _employers(careers, wage_bills, firms, stream(seed, "employers")),
        "occupation": _occupation_codes(cells, careers.choice, noise, rng),
        "earnings": careers.earnings * KRONER * prices,
    }
    main_jobs = _table(jobs, recorded & (careers.choice != NON_EMPLOYED))
    enters = np.diff(careers.person, axis=0, prepend=-1) != 0
    initial = {"person_id": persons["person_id"], "cell": origin + 1, "tenure": tenure + 1}
    tables = {
        "persons": _table(persons, recorded),
        "jobs": pd.concat([main_jobs, _second_jobs(main_jobs, firms, rng)], ignore_index=True),
        "initial_state": _table({**initial, "employed": employed}, enters & recorded),
        "cells": cells.table.assign(cell=np.arange(1, len(cells) + 1)),
        "sectors": pd.DataFrame({"industry": industries.labels, "sector": industries.sectors}),
        "deflator": pd.DataFrame({"year": YEARS, "index": list(map(consumer_prices, YEARS))}),
    }
    return RawPanel(tables | _firm_tables(firms, industries))


def _table(columns: dict[str, np.ndarray], kept: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({name: values[kept] for name, values in columns.items()}, copy=False)


def _employers(
    careers: Careers, wage_bills: Floats, firms: int, rng: np.random.Generator
) -> Integers:
    """A firm is drawn on entering a cell and kept while staying. Firms take industries in turn."""
    industry_count = len(wage_bills)
    cumulative = np.cumsum(wage_bills / wage_bills.sum(axis=0), axis=0).T

    def hire(cell: Integers) -> Integers:
        draws = rng.random((len(cell), 1)) * cumulative[cell, -1:]
        industry = (draws >= cumulative[cell]).sum(axis=1)
        return industry + 1 + industry_count * rng.integers(firms // industry_count, size=len(cell))

    employers = np.empty_like(careers.person)
    origins = careers.states[population.CELL]
    for t, (origin, choice) in enumerate(zip(origins, careers.choice, strict=True)):
        employers[t] = employers[t - 1]
        new = careers.person[t] != (careers.person[t - 1] if t else -1)
        employers[t, new] = hire(origin[new])
        moves = (choice != origin) & (choice != NON_EMPLOYED)
        employers[t, moves] = hire(choice[moves])
    return employers


def _occupation_codes(
    cells: Cells, choice: Integers, noise: Noise, rng: np.random.Generator
) -> Floats:
    """Four-digit codes. A wrong one is that of another cell in the same sector."""
    sector = cells.groupings["sector"]
    recorded = choice.copy()
    miscoded = rng.random(choice.shape) < noise.miscoded
    for cell in range(len(cells)):
        peers = np.flatnonzero((sector == sector[cell]) & (np.arange(len(cells)) != cell))
        wrong = miscoded & (choice == cell)
        recorded[wrong] = rng.choice(peers, wrong.sum())
    codes = cells.table["isco"].to_numpy()[recorded] * 100 + 10
    return np.where(rng.random(choice.shape) < noise.missing, np.nan, codes)


def _second_jobs(main_jobs: pd.DataFrame, firms: int, rng: np.random.Generator) -> pd.DataFrame:
    jobs = main_jobs[rng.random(len(main_jobs)) < _SECOND_JOB_SHARE]
    return jobs.assign(
        firm_id=rng.integers(firms, size=len(jobs)) + 1,
        occupation=rng.permutation(jobs["occupation"].to_numpy()),
        earnings=jobs["earnings"] * rng.uniform(0.05, 0.5, len(jobs)),
    )


def _firm_tables(firms: int, industries: Industries) -> dict[str, pd.DataFrame]:
    numbers, shared = np.arange(1, len(industries) + 1), _SHARED_CODE if industries.are_wiod else {}
    old_codes = 100 + np.where(np.isin(numbers, list(shared)), min(_SHARED_CODE), numbers)
    old_weights = [shared.get(number, 1.0) for number in numbers.tolist()]
    new_codes = 2000 + 10 * numbers
    year, firm = (x.ravel() for x in np.meshgrid(YEARS, np.arange(firms)))
    industry, is_new = firm % len(numbers), year >= _NEW_SCHEME_FROM
    return {
        "firms": pd.DataFrame(
            {
                "firm_id": firm + 1,
                "year": year,
                "industry_code": np.where(is_new, new_codes[industry], old_codes[industry]),
                "scheme": np.where(is_new, "new", "old"),
            }
        ),
        "industry_concordance": pd.DataFrame(
            {
                "scheme": np.repeat(["old", "new"], len(numbers)),
                "industry_code": np.concatenate([old_codes, new_codes]),
                "industry": np.tile(industries.labels, 2),
                "weight": np.concatenate([old_weights, np.ones(len(numbers))]),
            }
        ),
    }
