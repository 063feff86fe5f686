"""A folder of any country's tables, read and checked against each other."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from macrotrack.datasets.input_output import read_make, read_use
from macrotrack.datasets.tables import Column, Schema, find_table, notes_of, read_table
from macrotrack.errors import listed
from macrotrack.experiment import Context
from macrotrack.results import Remarks
from macrotrack.studies.elasticity.economy import Economy, name_rows
from macrotrack.studies.elasticity.panel import AMOUNTS
from macrotrack.studies.elasticity.purchases import commodity_output
from macrotrack.studies.elasticity.settings import Scenario

#: The most of each in one year. Each year's matrices are held and inverted whole.
LIMITS = {"industry": 5_000, "commodity": 10_000, "asset": 200}

#: Balancing a table can leave this share of all output in an industry that has none.
_NEGLIGIBLE = 1e-11

_YEAR = Column("year", "integer")
_INDUSTRY, _COMMODITY, _ASSET = (Column(name, "code") for name in LIMITS)


def _optional(name: str, *aliases: str) -> Column:
    return Column(name, required=False, missing=True, aliases=aliases)


def _schema(name: str, keys: list[Column], values: list[Column]) -> Schema:
    return Schema(name, [*keys, *values], key=[column.name for column in keys])


#: The tables with a row for each entry. ``use`` and ``make`` may be matrices as well.
SCHEMAS = {
    schema.name: schema
    for schema in (
        _schema("use", [_YEAR, _COMMODITY, _INDUSTRY], [Column("value"), _optional("imported")]),
        _schema(
            "industries",
            [_YEAR, _INDUSTRY],
            [
                Column("gross_output", required=False),
                Column("compensation", required=False),
                _optional("value_added"),
                _optional("proprietors_income", "mixed_income"),
                _optional("production_taxes"),
                Column(
                    "group", "code", default="", choices=("housing", "government", "farm", "none")
                ),
                Column("rate_class", "code", default="private"),
            ],
        ),
        _schema("capital", [_YEAR, _INDUSTRY, _ASSET], [*map(_optional, (*AMOUNTS, "inflation"))]),
        _schema("make", [_YEAR, _INDUSTRY, _COMMODITY], [Column("value")]),
        _schema("commodities", [_YEAR, _COMMODITY], [Column("output")]),
        _schema(
            "rates",
            [_YEAR, Column("rate_class", "code"), _ASSET],
            [Column("nominal_rate"), Column("tax_factor", default=1.0), _optional("inflation")],
        ),
    )
}


def _among(table: pd.DataFrame, column: str, known: pd.DataFrame, known_column: str) -> np.ndarray:
    """Which rows' year and code are also in the ``known`` table."""
    pairs = pd.MultiIndex.from_frame(table[["year", column]])
    return pairs.isin(pd.MultiIndex.from_frame(known[["year", known_column]]))


def _within_limits(files: Economy, name: str, table: pd.DataFrame) -> pd.DataFrame:
    for column in (column for column in LIMITS if column in table):
        counts = table.groupby("year")[column].nunique()
        if counts.max() > LIMITS[column]:
            raise files.error(
                name,
                f"{counts.idxmax()} has {counts.max():,} codes in the column {column}, and the "
                f"limit is {LIMITS[column]:,}",
            )
    return table


def _read(files: Economy, name: str, path: Path, remarks: Remarks) -> pd.DataFrame:
    """One table, indexed by the file's rows. Names of assets and rate classes ignore case."""
    table = _within_limits(files, name, read_table(path, SCHEMAS[name], row_numbers=True))
    remarks.notes += notes_of(table)
    if names := [column for column in ("asset", "rate_class") if column in table]:
        table = table.assign(**{column: table[column].str.lower() for column in names})
        key = list(SCHEMAS[name].key)
        for row, values in table.loc[table.duplicated(key), key].iterrows():
            same = ", ".join(f"{column} {value}" for column, value in values.items())
            raise files.error(name, f"row {row} is a duplicate but for letter case: {same}")
    return table


def _read_folder(folder: Path, scenario: Scenario, context: Context, remarks: Remarks) -> Economy:
    names = [name for name in SCHEMAS if name != "rates" or scenario.capital == "usercost"]
    paths = {name: path for name in names if (path := find_table(folder, name))}
    files = {name: str(paths.get(name, folder / f"{name}.csv")) for name in names}
    empty = Economy(industries=pd.DataFrame(), files=files)
    for name in ("use", "industries"):
        if name not in paths:
            raise empty.error(name, "there is no such file, and every scenario needs it")
    if "commodities" in paths and "make" not in paths:
        raise empty.error("commodities", "commodity output is of use only with a make table")
    for path in paths.values():
        context.user_file(path)
    tables = {
        name: _read(empty, name, path, remarks)
        for name, path in paths.items()
        if name not in ("use", "make")
    }
    return _with_use_and_make(replace(empty, **tables), paths, remarks)


def _with_use_and_make(economy: Economy, paths: dict[str, Path], remarks: Remarks) -> Economy:
    industries, listed_in, commodities = economy.industries, economy.files["industries"], None
    if "make" in paths:
        make = read_make(paths["make"], industries, listed_in, remarks)
        economy = replace(economy, make=_within_limits(economy, "make", make))
        outputs = make if economy.commodities is None else economy.commodities
        commodities = list(outputs["commodity"].unique())
    use = read_use(paths["use"], industries, listed_in, remarks, commodities)
    columns = [column.name for column in SCHEMAS["industries"].columns]
    industries = use.completing(industries, columns, remarks)
    taken = industries.columns.difference(economy.industries.columns)
    files = {**economy.files, **dict.fromkeys(taken, economy.files["use"])}
    for column in ("gross_output", "compensation"):
        if column not in industries or industries[column].isna().any():
            raise economy.error(
                "industries",
                f"the industries table needs the column {column}, as {economy.files['use']} has "
                "no such row",
            )
    purchases = _within_limits(economy, "use", use.purchases)
    return replace(economy, industries=industries, use=purchases, files=files)


def _without_idle_industries(economy: Economy, use: pd.DataFrame, remarks: Remarks) -> Economy:
    """An agency lists every industry for every country, even one that makes and buys nothing."""
    industries = economy.industries
    bought = use["value"].abs().groupby([use["year"], use["industry"]]).sum()
    with_purchases = industries.join(bought, on=["year", "industry"])
    activity = with_purchases[["gross_output", "compensation", "value"]]
    negligible = _NEGLIGIBLE * industries.groupby("year")["gross_output"].transform("sum")
    idle = industries[activity.abs().max(axis="columns") <= negligible]
    if idle.empty:
        return economy
    remarks.notes.append(
        f"With no output and no purchases, these are left out: {name_rows(idle, len(idle))}."
    )
    use = use[~_among(use, "commodity", idle, "industry") | (use["value"] != 0)]
    economy = replace(economy, use=use)
    active = {
        name: table[~_among(table, "industry", idle, "industry")]
        for name in ("industries", "use", "make", "capital")
        if (table := getattr(economy, name)) is not None
    }
    return replace(economy, **active)


def _refuse_unknown_codes(economy: Economy) -> None:
    if (capital := economy.capital) is not None:
        unknown = capital[~_among(capital, "industry", economy.industries, "industry")]
        if len(unknown):
            raise economy.error(
                "capital",
                f"from row {unknown.index[0]}, it has {name_rows(unknown)}, which "
                f"{economy.files['industries']} does not list",
            )
    if economy.make is not None and economy.commodities is not None:
        made = economy.make[economy.make["value"] != 0]
        unlisted = made[~_among(made, "commodity", economy.commodities, "commodity")]
        for row, (year, commodity) in unlisted[["year", "commodity"]].iterrows():
            raise economy.error(
                "commodities",
                f"there is no output of {commodity} in {year}, which is made in row {row} of "
                f"{economy.files['make']}",
            )


def _with_defaults(economy: Economy, use: pd.DataFrame, remarks: Remarks) -> pd.DataFrame:
    industries = economy.industries.copy()
    purchases = use.groupby(["year", "industry"])["value"].sum()
    bought = industries.join(purchases, on=["year", "industry"])["value"]
    if bought.isna().any():
        remarks.warnings.append(
            f"The use table has no purchases by {name_rows(industries[bought.isna()])}."
        )
    no_value_added = industries.get("value_added", pd.Series(np.nan, industries.index)).isna()
    economy.refuse(
        "use",
        industries,
        no_value_added & industries["gross_output"].between(0, bought, inclusive="right"),
        f"purchases are as large as gross_output in {economy.files['industries']}, so that "
        "value_added is not positive",
    )
    defaults = {
        "value_added": (industries["gross_output"] - bought.fillna(0), "output less purchases"),
        "proprietors_income": (0.0, "0"),
        "production_taxes": (0.0, "0"),
    }
    for column, (default, in_words) in defaults.items():
        given = industries.get(column, pd.Series(np.nan, industries.index))
        if given.isna().any():
            where = "all industries" if given.isna().all() else name_rows(industries[given.isna()])
            remarks.notes.append(f"With none given, {column} is {in_words} for {where}.")
        industries[column] = given.fillna(default)
    if not industries["proprietors_income"].any():
        remarks.warnings.append(
            "The tables have no proprietors_income (mixed income). The labor of the self-employed "
            "is then not counted, so the capital elasticity is overstated, and the three settings "
            "of model.proprietor coincide."
        )
    return industries.assign(group=industries["group"].replace("none", ""))


def _refuse_near_misses(
    economy: Economy, unsupplied: pd.DataFrame, suppliers: pd.DataFrame
) -> None:
    """A code that a spreadsheet or a typist has altered must not pass for an import."""

    def loosely(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(loose=table["commodity"].str.lower().str.lstrip("0"))

    twins = loosely(unsupplied).reset_index().merge(loosely(suppliers), on=["year", "loose"])
    for twin in twins.itertuples():
        raise economy.error(
            "use",
            f"row {twin.row} has the commodity {twin.commodity_x} in {twin.year}, which differs "
            f"from the supplier's code {twin.commodity_y} only in letter case or leading zeros",
        )


def _remark_on_unsupplied(economy: Economy, use: pd.DataFrame, remarks: Remarks) -> None:
    """Rows of the use table that no industry supplies, such as imports and product taxes."""
    if (output := commodity_output(economy)) is None:
        suppliers = economy.industries.rename(columns={"industry": "commodity"})
    else:
        suppliers = output[output["output"] != 0]
    supplied = _among(use, "commodity", suppliers, "commodity")
    if not supplied.all():
        _refuse_near_misses(economy, use[~supplied], suppliers)
        remarks.notes.append(
            f"No industry supplies {listed(use['commodity'][~supplied].unique())} of the use table. What "
            "is spent on them counts as the buyer's implied value added."
        )
    if isolated := sorted(set(use["year"]) - set(use["year"][supplied])):
        remarks.warnings.append(
            f"No industry buys from another in {', '.join(map(str, isolated))}. Check that the use "
            "table's commodities are the make table's or, with none, the industries' codes."
        )


def _remark_on_rates(economy: Economy, remarks: Remarks) -> None:
    for name, column in (
        ("rates", "nominal_rate"),
        ("rates", "inflation"),
        ("capital", "inflation"),
    ):
        table = getattr(economy, name)
        if table is not None and column in table and table[column].abs().gt(1).mean() > 0.25:
            remarks.warnings.append(
                f"{economy.files[name]}: {column} is often above 1, which means 100% a year. "
                "Rates are fractions: write 5% as 0.05."
            )


def read_own_tables(folder: str, scenario: Scenario, context: Context) -> tuple[Economy, Remarks]:
    """The tables in ``folder``, with notes and warnings on them. Raises ``DataError``.

    The rates are read only if the scenario needs them.
    """
    remarks = Remarks()
    economy = _read_folder(Path(folder), scenario, context, remarks)
    _refuse_unknown_codes(economy)
    economy = _without_idle_industries(economy, economy.use, remarks)
    economy = replace(economy, industries=_with_defaults(economy, economy.use, remarks))
    _remark_on_unsupplied(economy, economy.use, remarks)
    if scenario.capital == "usercost":
        _remark_on_rates(economy, remarks)
    if (rates := economy.rates) is not None and "inflation" not in rates:
        economy = replace(economy, rates=rates.assign(inflation=np.nan))
    return economy, remarks
