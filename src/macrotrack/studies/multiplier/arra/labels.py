"""How outcomes and specifications are named to a reader."""

OUTCOMES = {
    "retail": "Retail spending per dollar",
    "auto": "Auto spending per dollar",
    "labour": "Labour income per dollar",
    "inflation": "Inflation per log dollar",
    "employment": "Job-years per $100,000",
}
SPECIFICATIONS = {"ols": "OLS", "iv": "IV", "ols_fe": "OLS, controls", "iv_fe": "IV, controls"}
#: Each county trait's label, and its name in the keys of the published figures.
TRAITS = {
    "income_2007": ("Income per head, 2007 ($10,000)", "income07"),
    "income_change": ("Change in income per head, 2007-09 ($10,000)", "d_income"),
    "unemployment_2007": ("Unemployment, 2007 (points)", "unemp07"),
    "unemployment_change": ("Change in unemployment, 2007-09 (points)", "d_unemp"),
}
