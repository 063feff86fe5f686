"""A use table: telling purchases from the totals, value added and final uses around them."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from macrotrack.datasets.input_output.labels import (
    COLUMN_MEANINGS,
    IMPORTED,
    ROW_MEANINGS,
    loose_code,
    matched,
    meaning_of,
)
from macrotrack.datasets.input_output.reading import read_cells
from macrotrack.datasets.input_output.table import (
    ROUNDING,
    Table,
    as_matrix,
    by_year,
    near,
    refuse_unlisted,
)
from macrotrack.errors import listed
from macrotrack.results import Remarks

_INCOMES = ("compensation", "production_taxes", "proprietors_income")


@dataclass(frozen=True)
class UseTable:
    """What industries buy, and what else the table says of them."""

    #: ``year``, ``commodity``, ``industry``, ``value`` and, if known, ``imported``, indexed by the
    #: file's rows. It includes inputs that no industry supplies, such as taxes on products.
    purchases: pd.DataFrame
    #: By year and industry, those that the table has of ``gross_output``, ``value_added``,
    #: ``compensation``, ``production_taxes``, ``proprietors_income``, ``exports``, ``imports`` and
    #: ``inventories``.
    totals: pd.DataFrame

    def completing(
        self, industries: pd.DataFrame, wanted: Iterable[str], remarks: Remarks
    ) -> pd.DataFrame:
        """``industries``, with each ``wanted`` column that it lacks and this table has."""
        taken = [name for name in wanted if name in self.totals and name not in industries]
        if "compensation" in industries:
            # The parts of value added all come from one source, so that they fit each other.
            taken = [name for name in taken if name not in _INCOMES]
        if taken:
            remarks.notes.append(f"These come from the use table: {', '.join(taken)}.")
        return industries.join(self.totals[taken], on=["year", "industry"])


def read_use(
    path: Path,
    industries: pd.DataFrame,
    listed_in: str,
    remarks: Remarks,
    commodities: Collection[str] | None = None,
) -> UseTable:
    """A use table or a symmetric table, in which rows sell to columns.

    ``industries``, from the file ``listed_in``, has the columns ``year`` and ``industry``. Any of
    ``gross_output``, ``compensation`` and ``value_added`` help to tell the table's rows apart. The
    products are the industries' own unless ``commodities`` lists them. Notes and warnings are added
    to ``remarks``. Raises ``DataError``.
    """
    table = read_cells(path, "use", industries, listed_in, commodities)
    purchases, totals = [], {}
    for year, cells, known in by_year(table, industries, listed_in):
        products = known.index if commodities is None else commodities
        one_year = _UseInOneYear(table, cells, known, products, listed_in)
        purchases.append(one_year.purchases())
        totals[year] = one_year.totals()
        remarks.warnings += [text for text in one_year.warnings() if text not in remarks.warnings]
    remarks.notes += table.source.notes
    remarks.warnings += table.warnings
    return UseTable(pd.concat(purchases), pd.concat(totals, names=["year", "industry"]))


class _UseInOneYear:
    def __init__(
        self,
        table: Table,
        cells: pd.DataFrame,
        known: pd.DataFrame,
        products: Collection[str],
        listed_in: str,
    ) -> None:
        self.table, self.cells, self.known, self.listed_in = table, cells, known, listed_in
        self.products, self.whole = products, as_matrix(cells)
        #: Labels of the file, each with the code that it stands for.
        self.sellers = matched(self.whole.index, products, table.is_matrix)
        self.buyers = matched(self.whole.columns, known.index, table.is_matrix)
        #: Every row of the file, by industry.
        self.rows = self.whole[list(self.buyers)].rename(columns=self.buyers)
        self.rows = self.rows.reindex(columns=known.index, fill_value=0.0)
        self.from_sellers = self.rows.loc[list(self.sellers)].sum()
        self.row_meanings = {
            label: meaning_of(label, table.row_words, ROW_MEANINGS)
            for label in self.whole.index.difference(list(self.sellers), sort=False)
        }
        self.column_meanings = {
            label: meaning_of(label, table.column_words, COLUMN_MEANINGS)
            for label in self.whole.columns.difference(list(self.buyers), sort=False)
        }
        self._recognise_totals()
        self._recognise_imports_by_product()
        #: Whether the file is an agency's whole table, in which an unknown row may be anything.
        self.is_whole = table.is_matrix or bool(
            set(self.row_meanings.values()) - {None, "other_input"}
        )
        self._refuse_unlabelled_products()
        self._refuse_unlisted_industries()
        self._refuse_doubtful_rows()

    def _rows_meaning(self, *meanings: str | None) -> list[str]:
        return [label for label, meaning in self.row_meanings.items() if meaning in meanings]

    def _amount(self, name: str) -> pd.Series | None:
        """By industry: from the table's row of this meaning, or else from the list of industries."""
        if labels := self._rows_meaning(name):
            return self.rows.loc[labels[0]]
        return self.known.get(name)

    def _recognise_totals(self) -> None:
        """Rows with labels of any language, by the identities that their numbers satisfy."""
        running, sums = self.from_sellers, []
        for label, meaning in self.row_meanings.items():
            values = self.rows.loc[label]
            is_sum = near(values, self.from_sellers) or near(values, running)
            if meaning is None:
                equal = [
                    name
                    for name in ("gross_output", "value_added", "compensation")
                    if name in self.known and near(values, self.known[name])
                ]
                meaning = equal[0] if equal else "not_an_input" if is_sum else None
                self.row_meanings[label] = meaning
            if is_sum:
                sums.append(values)
            elif meaning in (None, "other_input", "imports"):
                running = running + values
        output = self._amount("gross_output")
        if output is not None and not self._rows_meaning("value_added") and sums:
            for label in self._rows_meaning(None):
                if near(self.rows.loc[label], output - sums[-1]):
                    self.row_meanings[label] = "value_added"

    def _recognise_imports_by_product(self) -> None:
        """A row of imports is an input, unless output leaves no room for it beside value added."""
        output, value_added = self._amount("gross_output"), self._amount("value_added")
        for label in self._rows_meaning("imports"):
            is_input = True
            if output is not None and value_added is not None:
                room = output - value_added - self.from_sellers
                is_input = (room - self.rows.loc[label]).abs().sum() <= room.abs().sum()
            if is_input:
                self.row_meanings[label] = "other_input"

    def _products_add_up(self) -> bool:
        """Whether the rows of the listed products alone give one of the table's totals."""
        totals = self._rows_meaning("not_an_input")
        return any(near(self.rows.loc[label], self.from_sellers) for label in totals)

    def _absent_products(self) -> list[str]:
        found = set(self.sellers.values())
        return [code for code in self.products if code not in found]

    def _refuse_unlabelled_products(self) -> None:
        unknown = [label for label in self._rows_meaning(None) if self.rows.loc[label].any()]
        absent = self._absent_products()
        if self.table.is_matrix and absent and unknown and not self._products_add_up():
            raise self.table.source.error(
                f"there is no row for {listed(absent)}, and there are rows that are not recognised: "
                f"{listed(unknown)}. Give each product's row its code."
            )

    def _refuse_unlisted_industries(self) -> None:
        unknown = [label for label, meaning in self.column_meanings.items() if meaning is None]
        if self.is_whole:
            # Sums of industries and parts of them have both a row and a column too, but then the
            # listed industries alone add up to the table's total.
            if self._products_add_up():
                return
            rows = {loose_code(label) for label in self._rows_meaning(None)}
            unknown = [x for x in unknown if loose_code(x) in rows and self.whole[x].any()]
        refuse_unlisted(self.table, self.cells, unknown, self.listed_in)

    def _refuse_doubtful_rows(self) -> None:
        """With no value added given, it is output less inputs, so each row must be understood."""
        unknown = [label for label in self._rows_meaning(None) if self.rows.loc[label].any()]
        output = self.known.get("gross_output")
        if not unknown or self._amount("value_added") is not None:
            return
        left = None if output is None else output - self.from_sellers
        uses_up_output = left is not None and bool(
            ((left > 0) & (left - self.rows.loc[unknown].sum() <= ROUNDING * output)).any()
        )
        if self.is_whole or uses_up_output:
            raise self.table.source.error(
                f"the rows {listed(unknown)} are no product's, and could be inputs, totals or parts "
                "of value added. Label the row of value added `value_added`, or add that column "
                f"to {self.listed_in}. If they are inputs, label them `imports` or `other`."
            )

    def purchases(self) -> pd.DataFrame:
        inputs = self._rows_meaning("other_input", *(() if self.is_whole else (None,)))
        codes = self.sellers | {label: label for label in inputs}
        self.table.note(
            "these rows are no purchases, and were not counted as such",
            (label for label in self.row_meanings if label not in inputs),
        )
        self.table.note(
            "these columns are no industries, and were not counted as such", self.column_meanings
        )
        cells = self.cells
        cells = cells[cells["commodity"].isin(codes) & cells["industry"].isin(self.buyers)]
        if imported := self._imported_rows():
            cells = cells.assign(
                imported=cells["value"].where(cells["commodity"].isin(imported), 0)
            )
        cells = cells.assign(
            commodity=cells["commodity"].map(codes), industry=cells["industry"].map(self.buyers)
        )
        if not imported:
            return cells
        by_cell = cells.reset_index().groupby(["year", "commodity", "industry"], sort=False)
        summed = by_cell.agg({"row": "first", "value": "sum", "imported": "sum"})
        return summed.reset_index().set_index("row")

    def _imported_rows(self) -> list[str]:
        return [x for x, code in self.sellers.items() if x != code and IMPORTED.match(x)]

    def totals(self) -> pd.DataFrame:
        totals, places = pd.DataFrame(index=self.known.index), {}
        for name in ("gross_output", "value_added", *_INCOMES, "imports"):
            if labels := self._rows_meaning(name):
                totals[name] = self.rows.loc[labels[0]]
                places[name] = f"row {labels[0]}"
        sales = self.whole.loc[list(self.sellers)]
        by_product = sales.groupby(self.sellers).sum().reindex(totals.index, fill_value=0.0)
        for name in ("exports", "imports", "inventories"):
            if labels := [x for x, meaning in self.column_meanings.items() if meaning == name]:
                totals[name] = by_product[labels[0]]
                places[name] = f"column {labels[0]}"
        if "imports" in totals:
            # Most agencies enter imports among the final uses, with a minus sign.
            totals["imports"] *= -1 if totals["imports"].sum() < 0 else 1
        elif (imported := self._imported_rows()) and "exports" in totals:
            sums = [x for x, meaning in self.column_meanings.items() if meaning == "total"]
            uses = sales.loc[imported].drop(columns=sums).sum(axis="columns")
            totals["imports"] = uses.rename(self.sellers).reindex(totals.index, fill_value=0.0)
            places["imports"] = "the rows of imports"
        self.table.note("it has", (f"{name} in {place}" for name, place in places.items()))
        return totals

    def warnings(self) -> Iterator[str]:
        name, given = self.table.source.path.name, self.known.get("gross_output")
        output = self._amount("gross_output")
        if given is not None and output is not None and not near(output, given):
            yield (
                f"{name}: its row of output adds up to {output.sum():,.6g}, and gross_output in "
                f"{self.listed_in} to {given.sum():,.6g}, or they differ by industry. Check that "
                "the two have the same unit, year and prices."
            )
        if not self.table.is_matrix:
            return
        if absent := self._absent_products():
            yield f"{name}: there is no row for {listed(absent)}, so no industry buys any."
        if given is not None and self.from_sellers.max() <= 1 and given.max() > 10:
            yield f"{name}: no column adds up to more than 1. It must hold amounts, not shares."
