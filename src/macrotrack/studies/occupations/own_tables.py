"""A folder with another country's input-output table, read and checked."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from macrotrack.datasets.input_output import read_use
from macrotrack.datasets.tables import Column, Schema, find_table, notes_of, read_table
from macrotrack.errors import DataError, listed
from macrotrack.experiment import Context
from macrotrack.numerics.arrays import Floats
from macrotrack.results import Remarks
from macrotrack.studies.occupations.equilibrium.calibration import (
    SKILL_SHARES,
    Accounts,
    balanced_accounts,
)
from macrotrack.studies.occupations.industries import MANUFACTURING, Industries
from macrotrack.studies.occupations.settings import DANISH_BASE_YEAR

#: Every trial of every period's prices solves a system of this size.
MOST_INDUSTRIES = 500
#: Gaps in the accounts above this share draw a warning.
_NOTABLE = 0.1
#: Balancing a table can leave this share of all output in an industry that has none.
_NEGLIGIBLE = 1e-11

#: Outside these shares of value added, a column is likely to be in another unit than the rest.
_PLAUSIBLE_SHARES = {"compensation": (0.1, 1.0), "exports": (0.01, 5.0), "imports": (0.01, 5.0)}
_ONE_UNIT = "Check that all amounts, in both files, have one unit."

_NEEDED = ("gross_output", "compensation", "exports", "imports")
_AMOUNTS = (*_NEEDED, "value_added", "final_use", "inventories")
_INDUSTRIES = Schema(
    "industries",
    [
        Column("year", "integer"),
        Column("industry", "code"),
        Column("name", "text", required=False, missing=True, aliases=("label", "description")),
        Column("sector", "code", required=False),
        *(Column(name, required=False) for name in _AMOUNTS),
        *(Column(name, "boolean", required=False) for name in ("tradable", "can_offshore")),
        *(Column(name, required=False, minimum=0) for name in SKILL_SHARES),
    ],
    key=("year", "industry"),
)


@dataclass(frozen=True)
class OwnTables:
    accounts: Accounts
    year: int
    remarks: Remarks


def locate(folder: str, context: Context) -> tuple[Path, Path]:
    """The files of the use table and of the industries, recorded as the run's inputs."""
    paths = []
    for name in ("use", "industries"):
        if (path := find_table(folder, name)) is None:
            raise DataError(f"{folder}: the folder has no {name} table, such as {name}.csv.")
        context.user_file(path)
        paths.append(path)
    use, industries = paths
    return use, industries


def read_own_tables(use_file: Path, industries_file: Path, base_year: int) -> OwnTables:
    """The accounts of ``base_year``, or of the tables' only year. Raises ``DataError``."""
    remarks, listing = Remarks(), read_table(industries_file, _INDUSTRIES)
    remarks.notes += notes_of(listing)
    year = _year_of(listing, base_year, industries_file)
    use = read_use(use_file, listing, str(industries_file), remarks)
    rows = use.completing(listing, _AMOUNTS, remarks).query("year == @year").set_index("industry")
    if absent := [name for name in _NEEDED if name not in rows or rows[name].isna().any()]:
        raise DataError(
            f"{industries_file}: add the column {listed(absent)}, which {use_file} does not give "
            "for each industry either."
        )
    purchases = use.purchases.query("year == @year").pivot(index="industry", columns="commodity")
    inputs = purchases["value"].reindex(rows.index).fillna(0.0)
    flows = inputs.reindex(columns=rows.index, fill_value=0.0)
    _remark_on_other_inputs(inputs.drop(columns=rows.index, errors="ignore"), flows, remarks)
    if "value_added" not in rows:
        rows["value_added"] = rows["gross_output"] - inputs.sum(axis="columns")
        remarks.notes.append("With none given, value_added is output less purchases.")

    year_of_tables = _Year(rows, flows, industries_file, remarks)
    industries = year_of_tables.industries()
    accounts = balanced_accounts(year_of_tables.tidy(), year_of_tables.purchases(), industries)
    year_of_tables.check(accounts)
    return OwnTables(accounts, year, remarks)


def _year_of(listing: pd.DataFrame, base_year: int, file: Path) -> int:
    counts = listing["year"].value_counts().sort_index()
    if counts.max() > MOST_INDUSTRIES:
        raise DataError(
            f"{file}: {counts.max():,} industries are past the limit of {MOST_INDUSTRIES}. Add some "
            "of them together."
        )
    if base_year in counts:
        return base_year
    if len(counts) == 1 and base_year == DANISH_BASE_YEAR:
        return int(counts.index[0])
    raise DataError(
        f"{file}: there are no rows for {base_year}. Set model.base_year to one of its years: "
        f"{listed(counts.index, 30)}."
    )


def _remark_on_other_inputs(others: pd.DataFrame, flows: pd.DataFrame, remarks: Remarks) -> None:
    if others.empty:
        return
    text = f"No industry supplies {listed(others)}, so what is spent on them counts as value added."
    if others.sum(axis=None) > _NOTABLE * flows.sum(axis=None):
        remarks.warnings.append(
            f"{text} If these are imports, the table is the domestic one: give the total table, in "
            "which each product's row includes its imports."
        )
    else:
        remarks.notes.append(text)


class _Year:
    """The base year: ``rows`` by industry, and ``flows`` by buyer and product."""

    def __init__(
        self, rows: pd.DataFrame, flows: pd.DataFrame, file: Path, remarks: Remarks
    ) -> None:
        self.rows, self.flows, self.file, self.remarks = rows, flows, file, remarks
        output = rows["gross_output"]
        self.refuse(output < 0, "gross_output is negative")
        self.produces = output > _NEGLIGIBLE * output.sum()
        self.tradable = rows.get("tradable", (rows["imports"] > 0) | (rows["exports"] > 0))
        bought = flows.sum(axis="columns")
        self.refuse(
            (bought >= output) & (bought > _NEGLIGIBLE * output.sum()),
            "the use table's purchases are as large as gross_output",
        )
        self.refuse(self.produces & (rows["value_added"] <= 0), "value_added is not positive")
        self.refuse(rows["compensation"] < 0, "compensation is negative")
        for name in ("exports", "imports"):
            self.refuse(self.tradable & (rows[name] < 0), f"{name} of a tradable are negative")

    def refuse(self, faulty: pd.Series, cause: str) -> None:
        if faulty.any():
            raise DataError(f"{self.file}: {cause}: industry {listed(self.rows.index[faulty])}.")

    def note(self, concerned: pd.Series, text: str) -> None:
        if concerned.any():
            self.remarks.notes.append(f"{text}: industry {listed(self.rows.index[concerned], 30)}.")

    def industries(self) -> Industries:
        rows, codes = self.rows, self.rows.index.to_series()
        sectors = rows.get("sector", pd.Series("", rows.index)).str.upper()
        usual = self.tradable
        if (sectors == MANUFACTURING).any():
            usual = usual & (sectors == MANUFACTURING)
        return Industries(
            codes=tuple(codes),
            names=tuple(rows.get("name", codes).fillna(codes)),
            sectors=tuple(sectors),
            tradable=tuple(self.tradable.tolist()),
            can_offshore=tuple(rows.get("can_offshore", usual).tolist()),
            file=str(self.file),
        )

    def purchases(self) -> Floats:
        return self.flows.mul(self.produces, axis="index").to_numpy()

    def _final_use(self) -> pd.Series:
        rows = self.rows
        supply = rows["gross_output"] + rows["imports"]
        left = supply - rows["exports"] - self.flows.sum() - rows.get("inventories", 0.0)
        if "final_use" not in rows:
            self.remarks.notes.append(
                "With none given, final_use is output and imports, less exports, sales to "
                "industries and any change in inventories."
            )
        elif (gap := (rows["final_use"] - left).abs().sum() / supply.sum()) > _NOTABLE:
            self.remarks.warnings.append(
                f"{self.file}: the products' uses differ from their output and imports by "
                f"{gap:.0%}. Check that all amounts have one unit, and that the use table and "
                "final_use include imports."
            )
        final_use = rows.get("final_use", left)
        self.note(final_use < 0, "Negative final use is taken as zero")
        return final_use.clip(lower=0)

    def tidy(self) -> pd.DataFrame:
        """In the columns of the Danish table of industries."""
        rows, final_use = self.rows, self._final_use()
        use = (self.flows.sum() + final_use).clip(lower=0)
        self.refuse(
            ~self.produces & ~self.tradable & (use > _NEGLIGIBLE * use.sum()),
            "a product that is used has no gross_output, and so must be tradable",
        )
        self.note(~self.produces, "With no output at home, all that is used is imported")
        imports = rows["imports"].clip(upper=use).where(self.produces, use)
        re_exports = (rows["imports"] - imports).clip(lower=0)
        self.note(
            self.tradable & self.produces & (re_exports > 0),
            "Imports above use at home are re-exports, and are taken out of exports",
        )
        self.note(
            self.produces & (rows["compensation"] > rows["value_added"]),
            "Compensation is above value added, so labour's share is taken as 1",
        )
        skills = [name for name in SKILL_SHARES if name in rows]
        if 0 < len(skills) < len(SKILL_SHARES):
            raise DataError(f"{self.file}: give all or none of {listed(SKILL_SHARES)}.")
        return pd.DataFrame(
            {
                "output": rows["gross_output"].where(self.produces, 0.0),
                "final_use": final_use,
                "home_use": use - imports,
                "imports": imports,
                "exports": (rows["exports"] - re_exports).clip(lower=0).where(self.produces, 0.0),
                "labour_income": rows["compensation"].where(self.produces, 0.0),
                "capital_income": (rows["value_added"] - rows["compensation"]).where(
                    self.produces, 1.0
                ),
                **{name: rows.get(name, 1 / len(SKILL_SHARES)) for name in SKILL_SHARES},
            }
        )

    def check(self, accounts: Accounts) -> None:
        """What the equilibrium needs of the economy as a whole."""
        lacks = {
            "no product has any final use": not np.isfinite(accounts.consumption).all(),
            "no tradable is exported": not np.isfinite(accounts.export_scale),
            "no tradable is imported": not (accounts.home_share < 1).any(),
            "no industry pays compensation": not accounts.labour @ accounts.revenue > 0,
            "compensation leaves capital no income": not accounts.capital @ accounts.revenue > 0,
        }
        for cause, holds in lacks.items():
            if holds:
                raise DataError(
                    f"{self.file}: {cause}. The model is of an economy that uses labour and "
                    f"capital, and pays for its imports with exports. {_ONE_UNIT}"
                )
        for name, (least, most) in _PLAUSIBLE_SHARES.items():
            share = self.rows[name].sum() / self.rows["value_added"].sum()
            if not least <= share <= most:
                self.remarks.warnings.append(
                    f"{self.file}: the total of {name} is {share:.2%} of value added. {_ONE_UNIT}"
                )
        self.refuse(
            pd.Series(accounts.revenue < 0, self.rows.index),
            "negative cells of the use table leave negative sales",
        )
        self.remarks.notes.append(
            f"Exports are multiplied by {accounts.export_scale:.3f}, so that trade balances."
        )
