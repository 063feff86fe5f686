"""Denmark's part of the World Input-Output Database, 2013 release. Flows are in million USD."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from macrotrack.datasets.recipe import RawFiles, Tables, expecting
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.tidy import tidy
from macrotrack.studies.occupations.industries import NUMBERS, YEARS

HOME = "DNK"
_FINAL_USES = 5
_THREADS = 4
_ACCOUNTS = {
    "LAB": "labour_income",
    "CAP": "capital_income",
    "GO_P": "output_price",
    "LABHS": "high_skill_share",
    "LABMS": "medium_skill_share",
    "LABLS": "low_skill_share",
}


def read_wiod(raw: RawFiles) -> Tables:
    with expecting(raw.path("WIOD_SEA.mat"), "the WIOD's socio-economic accounts") as file:
        accounts = _socio_economic_accounts(file)

    def read_year(year: int) -> Tables:
        with expecting(raw.path(f"wiot_{year}.RData"), f"the world table of {year}") as file:
            return _danish_year(file, year, accounts)

    # Most of the time goes on unpacking, which threads do side by side.
    with ThreadPoolExecutor(_THREADS) as pool:
        years = list(pool.map(read_year, YEARS))
    return {name: pd.concat([year[name] for year in years], ignore_index=True) for name in years[0]}


def purchases_table(year: int, purchases: Floats) -> pd.DataFrame:
    """A (buyer, product) matrix in long form."""
    return tidy({"year": [year], "buyer": NUMBERS, "product": NUMBERS}, value=purchases)


def _socio_economic_accounts(path: Path) -> pd.DataFrame:
    """Rows by country, variable and industry (0 is the total); a column for each year."""
    from scipy.io import loadmat

    content = loadmat(path, simplify_cells=True)["WIOD_SEA"]
    industry = np.arange(len(content["country"])) % (len(NUMBERS) + 1)
    index = pd.MultiIndex.from_arrays([content["country"], content["variable"], industry])
    return pd.DataFrame(content["dataTable"], index, content["years"].astype(int)).sort_index()


def _world_table(path: Path, year: int) -> dict[str, Any]:
    import rdata

    # The R class only labels a plain list.
    return rdata.read_rda(path, constructor_dict={"iot": lambda items, _: items})[f"wiot_{year}"]


def _danish_year(path: Path, year: int, accounts: pd.DataFrame) -> Tables:
    world = _world_table(path, year)
    countries = [str(country) for country in world["countries"]]
    home, block = countries.index(HOME), (len(countries), len(NUMBERS))
    intermediate = np.asarray(world["inter"], float).reshape(*block, *block)
    # The last final use is the change in inventories, which is left out.
    final = np.asarray(world["final"], float).reshape(*block, -1, _FINAL_USES)[..., :-1].sum(-1)
    output = np.asarray(world["output"], float).reshape(block)
    use = intermediate.sum(axis=-1) + final  # (origin, product, destination)

    def account(country: str, variable: str) -> Floats:
        return accounts.loc[(country, variable), year].to_numpy()

    industries = pd.DataFrame(
        {
            "year": year,
            "industry": NUMBERS,
            "output": output[home],
            "final_use": final[:, :, home].sum(axis=0),
            "home_use": use[home, :, home],
            "imports": use[:, :, home].sum(axis=0) - use[home, :, home],
            "exports": use[home].sum(axis=1) - use[home, :, home],
            **{name: account(HOME, variable)[1:] for variable, name in _ACCOUNTS.items()},
        }
    )
    currency_per_usd = {
        country: account(country, "GO")[0] / output[number].sum()
        for number, country in enumerate(countries)
        if country != "RoW"
    }
    origins = [
        pd.DataFrame(
            {
                "year": year,
                "origin": country,
                "product": NUMBERS,
                "imports": use[countries.index(country), :, home],
                "output_price": account(country, "GO_P")[1:],
                "dkk_per_unit": currency_per_usd[HOME] / rate,
            }
        )
        for country, rate in currency_per_usd.items()
        if country != HOME
    ]
    return {
        "purchases": purchases_table(year, intermediate[:, :, home].sum(axis=0).T),
        "industries": industries,
        "import_origins": pd.concat(origins),
    }
