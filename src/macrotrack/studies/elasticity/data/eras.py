"""The four eras of the U.S. sources. No common classification is imposed across them."""

from dataclasses import dataclass

#: The accounts start in 1947, but that year serves only to measure asset inflation in 1948.
YEARS = range(1948, 2019)
ASSETS = ("structures", "equipment", "ip")
RATE_CLASSES = ("private", "federal", "statelocal", "housing")

#: Housing is all of real estate, not only what owners occupy.
GROUPS = {
    **dict.fromkeys(["531", "HS", "ORE"], "housing"),
    **dict.fromkeys(["GFG", "GFGD", "GFGN", "GFE", "GSLG", "GSLE"], "government"),
    **dict.fromkeys(["111CA", "113FF"], "farm"),
}


@dataclass(frozen=True)
class Era:
    years: range
    #: The span in the names of the use and make workbooks.
    use_span: str
    make_span: str
    #: The industry maps head this era's codes ``<classification>code``.
    classification: str
    #: The edition of the SIC that labor ratios come from; none once the use table has them.
    sic: int | None

    @property
    def use_file(self) -> str:
        return f"IOUse_Before_Redefinitions_PRO_{self.use_span}_Summary.xlsx"

    @property
    def make_file(self) -> str:
        return f"IOMake_Before_Redefinitions_{self.make_span}_Summary.xlsx"

    @property
    def code_row(self) -> int:
        """The row of a matrix's column codes, from 0. Their titles are in the other of 5 and 6."""
        return 6 if self.sic else 5


ERAS = (
    Era(range(1948, 1963), "1947-1962", "1947-1962", "naics4762", 72),
    Era(range(1963, 1987), "1963-1996", "1963-1996", "naics6396", 72),
    Era(range(1987, 1997), "1963-1996", "1963-1996", "naics6396", 87),
    Era(range(1997, 2019), "1997-2018", "PRO_1997-2020", "naics9718", None),
)
