"""Five raw files in the layouts that their live addresses serve, with growth known by design."""

import numpy as np
import pandas as pd
from openpyxl import Workbook

from macrotrack.studies.utilization.data.series import NIPA_CODES

QUARTERS = pd.period_range("1947Q1", "2024Q2", freq="Q")
#: The log of real activity. Spending, hours and utilization are powers of its exponential.
CYCLE = pd.Series(0.01 * np.random.default_rng(0).standard_normal(len(QUARTERS)), QUARTERS)
#: The log of every price, except that investment goods have twice this.
PRICE = pd.Series(0.005 * np.random.default_rng(1).random(len(QUARTERS)).cumsum(), QUARTERS)
_CONSUMPTION_CODES = ("DNDGRC", "DSERRC", "DPCERG", "A191RD")
_HOURS_HEADER = (
    "Date,,Durable Emp,Durable Hours,Construction Emp,Construction Hours,Nondurable goods Emp,"
    "Nondurable Hours,Services Emp,Services Hours"
)


def write_all(folder):
    _national_accounts(folder / "Section1All_xls.xlsx")
    _productivity(folder / "quarterly_tfp.xlsx")
    (folder / "sectoral_labor.csv").write_text(hours_text())
    (folder / "capacity_utilization.csv").write_text(utilization_text())
    months = pd.period_range("1948-01", "2026-02", freq="M")
    rows = [f"{month}-01,{'' if str(month) == '2025-10' else 200_000}" for month in months]
    (folder / "CNP16OV.csv").write_text("\n".join(["observation_date,CNP16OV", *rows, ""]))


def _activity(month, power):
    return np.exp(power * CYCLE[month.asfreq("Q")])


def hours_text():
    """Services are blank before 1964, and the last row holds one stray number."""
    rows = [_HOURS_HEADER]
    for month in pd.period_range("1947-01", "2023-12", freq="M"):
        investment, consumption = 5000 * _activity(month, 2), 9000 * _activity(month, 0.5)
        services = f"{consumption},35" if month.year >= 1964 else ","
        goods = f"{investment},41,{investment},38,{consumption},40"
        rows.append(f"{month.year},M{month.month:02},{goods},{services}")
    return "\n".join([*rows, ",,,,,39.1,,,,", ""])


def utilization_text(heading="observation_date", missing=""):
    """FRED starts at the earliest series, leaves the others blank, and may end in mid-quarter."""
    rows = [f"{heading},TCU,CAPUTLGMFDS,CAPUTLGMFNS"]
    for month in pd.period_range("1948-01", "2024-05", freq="M"):
        total = 80 * _activity(month, 1) if month.year >= 1967 else missing
        rows.append(f"{month}-01,{total},{78 * _activity(month, 3)},{82 * _activity(month, 1.5)}")
    return "\n".join([*rows, ""])


def _national_accounts(path):
    book = Workbook()
    for name, codes in NIPA_CODES.items():
        sheet = book.create_sheet(name)
        for line in range(7):
            sheet.append([f"Title {line}"])
        sheet.append(["Line", None, None, *map(str, QUARTERS)])
        for line, code in enumerate(codes, 1):
            is_consumption = code in _CONSUMPTION_CODES
            log = PRICE * (1 if is_consumption else 2)
            if code.endswith("RC"):
                log = log + CYCLE * (1 if is_consumption else 4)
            sheet.append([line, "Label", code, *(100 * np.exp(log))])
        sheet.append([99, "Not always published", "OTHER", ".....", 1.0])
    book.save(path)


def _productivity(path):
    book = Workbook()
    sheet = book.create_sheet("quarterly")
    sheet.append(["Note: all variables are percent changes at an annual rate"])
    sheet.append(["date", "dY", "dtfp", "dtfp_util"])
    sheet.append(["1947:Q1"])
    for quarter, change in CYCLE.diff().iloc[1:].items():
        sheet.append([f"{quarter.year}:Q{quarter.quarter}", 0, 400 * change, 100 * change])
    sheet.append([None])
    sheet.append(["Since 1995:4", 0, 1.0, 1.0])
    book.save(path)
