"""Readers of the publishers' files."""

import pandas as pd

from macrotrack.datasets.recipe import RawFiles, Tables, expecting
from macrotrack.numerics.tidy import complete_means

NON_ROUTINE_SERIES = ["LNU02032201", "LNU02032204"]
ROUTINE_SERIES = ["LNU02032205", "LNU02032208", "LNU02032212"]
#: Major groups 11-39 are management, professional and service occupations.
LAST_NON_ROUTINE_GROUP = 39


def _yearly(**columns: pd.Series) -> pd.DataFrame:
    table = pd.DataFrame(columns).dropna().sort_index().rename_axis("year").reset_index()
    return table.astype({"year": "int64"})


def fiscal(raw: RawFiles) -> Tables:
    """Public consumption and public debt, each over private consumption."""
    file = raw.path("API_USA_DS2_en_csv_v2_4696777.csv")
    with expecting(file, "the World Bank's table of indicators by year"):
        bank = pd.read_csv(file, skiprows=4, encoding="utf-8-sig", index_col="Indicator Code")
        bank = bank.filter(regex=r"^\d{4}$").rename(columns=int).astype(float)
        public, private = bank.loc["NE.CON.GOVT.ZS"], bank.loc["NE.CON.PRVT.ZS"]
        consumption = bank.loc["NY.GDP.MKTP.CN"] * private / 100
    with expecting(raw.path("GFDEBTN.csv"), "FRED's quarterly series GFDEBTN") as file:
        quarters = pd.read_csv(file, na_values=".")
        years = pd.to_datetime(quarters.iloc[:, 0], format="ISO8601").dt.year
        debt = 1e6 * complete_means(quarters["GFDEBTN"].astype(float), years, 4)
    return {"fiscal": _yearly(spending_ratio=public / private, debt_ratio=debt / consumption)}


def progressivity(raw: RawFiles) -> Tables:
    """Ferriere and Navarro's measure, (marginal - average) / (1 - average), from TAXSIM rates."""
    with expecting(raw.path("progressivity_measure.xlsx"), "the workbook of TAXSIM rates") as file:
        sheet = pd.read_excel(file, "TAXSIM_data_for_comparison", engine="calamine", dtype=str)
        # Cells and headings carry stray blanks, so columns are taken by position.
        cells = sheet.iloc[:, :3].dropna().map(str.strip).astype(float)
        rates = cells.set_index(cells.columns[0])
        marginal, average = rates.iloc[:, 0], rates.iloc[:, 1]
    return {"progressivity": _yearly(progressivity=(marginal - average) / (1 - average))}


def occupations(raw: RawFiles) -> Tables:
    """The share of the employed who are in management, professional and service occupations."""
    with expecting(raw.path("bls_occ_employed_monthly.csv"), "employment by occupation") as file:
        months = pd.read_csv(file).pivot(
            index=["year", "period"], columns="series_id", values="employed_thousands"
        )
        years = months.index.get_level_values("year")
        non_routine, routine = (
            complete_means(months[series].astype(float).sum(axis=1, skipna=False), years, 12)
            for series in (NON_ROUTINE_SERIES, ROUTINE_SERIES)
        )
    return {"occupations": _yearly(non_routine_share=non_routine / (non_routine + routine))}


def wages_2017(raw: RawFiles) -> Tables:
    """Employment and the mean hourly wage in each occupation, May 2017."""
    with expecting(raw.path("national_M2017_dl.xlsx"), "the national table of wages") as file:
        groups = pd.read_excel(file, engine="calamine")
        groups = groups[groups["OCC_GROUP"] == "major"]
        non_routine = groups["OCC_CODE"].str[:2].astype(int) <= LAST_NON_ROUTINE_GROUP
        occupation = non_routine.map({False: "routine", True: "non_routine"}).rename("occupation")
        employment = groups["TOT_EMP"].astype(float)
        bills = (employment * groups["H_MEAN"].astype(float)).groupby(occupation).sum()
        employed = employment.groupby(occupation).sum()
        table = pd.DataFrame({"employment": employed, "hourly_wage": bills / employed})
        return {"wages_2017": table.loc[["routine", "non_routine"]].reset_index()}
