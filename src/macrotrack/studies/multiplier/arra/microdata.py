"""Generated county data, split into the tables that a user would bring."""

import numpy as np
import pandas as pd

from macrotrack.studies.multiplier.arra.counties import BASE_YEAR, LAST_YEAR, CountyData
from macrotrack.studies.multiplier.arra.generator import export_shares
from macrotrack.studies.multiplier.arra.schemas import DEMOGRAPHICS

#: Each bundle's true size, and its true elasticity to retail spending.
TRUE_BUNDLES = {
    "nondurables": (1.3, 0.98),
    "nondurables_services": (3.6, 0.75),
    "with_durables": (4.5, 0.74),
}
SURVEY_HOUSEHOLDS = 20_000
_SHARES = (0.5, 0.3, 0.2)


def as_tables(data: CountyData, random: np.random.Generator) -> dict[str, pd.DataFrame]:
    counties = data.counties

    def per_household(name: str) -> pd.DataFrame:
        return data.outcomes[name].totals.div(counties["households"], axis=0).dropna()

    retail = data.outcomes["retail"].totals
    return {
        "counties": counties.drop(columns=["spending", "instrument", "inflation"]).reset_index(),
        "awards": _awards(counties),
        "store_sales": _stores(retail),
        "auto_balances": _persons(per_household("auto")),
        "county_spending": _long(per_household("labour"), "value").assign(category="labour"),
        "prices": _prices(counties),
        "cex": survey(random),
        "trade": shipments(counties.loc[retail.index]),
    }


def _long(wide: pd.DataFrame, name: str) -> pd.DataFrame:
    return wide.rename_axis(index="fips", columns="year").stack().rename(name).reset_index()


def _awards(counties: pd.DataFrame) -> pd.DataFrame:
    """One award of each kind a county, each spent in several zip codes."""
    kinds = {True: counties["instrument"], False: counties["spending"] - counties["instrument"]}
    parts = [
        pd.DataFrame(
            {
                "award_id": ("N" if non_targeted else "T") + counties.index,
                "zip": f"{number:05d}",
                "fips": counties.index,
                "amount": share * dollars.to_numpy(),
                "non_targeted": non_targeted,
            }
        )
        for non_targeted, dollars in kinds.items()
        for number, share in enumerate(_SHARES, 1)
    ]
    return pd.concat(parts, ignore_index=True)


def _with_turnover(stayers: list[pd.DataFrame], identifier: str) -> pd.DataFrame:
    """Add a unit that leaves and one that enters; keeping either would distort growth."""
    first = stayers[0]
    units = [*stayers, first[first["year"] < LAST_YEAR - 1], first[first["year"] > BASE_YEAR]]
    return pd.concat(
        [unit.assign(**{identifier: unit["fips"] + f"-{n}"}) for n, unit in enumerate(units)],
        ignore_index=True,
    )


def _stores(totals: pd.DataFrame) -> pd.DataFrame:
    return _with_turnover([_long(share * totals, "sales") for share in _SHARES], "store_id")


def _persons(spending: pd.DataFrame) -> pd.DataFrame:
    """Each person borrows in one quarter of the year, and repays a tenth in each of the others."""
    quarters = [(year, quarter) for year in spending.columns for quarter in (1, 2, 3, 4)]
    persons = []
    for buys_in, share in enumerate(_SHARES, 1):
        loans = share * len(_SHARES) * spending
        balance = loans.iloc[:, 0]
        balances = {(spending.columns[0] - 1, 4): balance}
        for year, quarter in quarters:
            balance = balance + loans[year] if quarter == buys_in else 0.9 * balance
            balances[year, quarter] = balance
        persons.append(
            pd.concat(balances, names=["year", "quarter"]).rename("balance").reset_index()
        )
    return _with_turnover(persons, "person_id")


def _prices(counties: pd.DataFrame) -> pd.DataFrame:
    inflation = counties.groupby("msa")["inflation"].first()
    index = pd.DataFrame({BASE_YEAR: 100.0, LAST_YEAR: 100 * (1 + inflation)})
    return index.rename_axis(columns="year").stack().rename("index").reset_index()


def shipments(places: pd.DataFrame) -> pd.DataFrame:
    values = export_shares(places) * places["population"].to_numpy()[:, None]
    pairs = pd.MultiIndex.from_product([places.index] * 2, names=["origin", "destination"])
    flows = pd.Series(values.ravel(), pairs, name="value").reset_index()
    return flows[flows["value"] > 0].reset_index(drop=True)


def survey(random: np.random.Generator, size: int = SURVEY_HOUSEHOLDS) -> pd.DataFrame:
    """Two interviews a household, with retail spending observed with error in both."""
    spread, error, taste = 0.5, 0.28, 0.25

    def draw() -> np.ndarray:
        return random.standard_normal(size)

    households = pd.DataFrame(
        {
            "household_id": np.arange(size).astype(str),
            "weight": random.uniform(0.5, 1.5, size),
            "age": random.integers(21, 81, size).astype(float),
            **{name: random.integers(1, 5, size).astype(str) for name in DEMOGRAPHICS},
        }
    )
    current = spread * draw()
    waves = []
    for wave, true in ((1, 0.9 * current + 0.218 * draw()), (2, current)):
        spending = {"nielsen": np.exp(true + error * draw())}
        for bundle, (relative_size, elasticity) in TRUE_BUNDLES.items():
            # Lognormal means: this makes the ratio of expected spending the true size.
            variance_gap = spread**2 + error**2 - (elasticity * spread) ** 2 - taste**2
            level = relative_size * np.exp(variance_gap / 2)
            spending[bundle] = level * np.exp(elasticity * true + taste * draw())
        waves.append(households.assign(wave=wave, **{k: 1000 * v for k, v in spending.items()}))
    return pd.concat(waves, ignore_index=True)
