"""How outcomes and specifications are named to a reader."""

OUTCOMES = {
    "retail": "Retail spending per dollar",
    "auto": "Auto spending per dollar",
    "labour": "Labour income per dollar",
    "inflation": "Inflation per log dollar",
    "employment": "Job-years per $100,000",
}
SPECIFICATIONS = {"ols": "OLS", "iv": "IV", "ols_fe": "OLS, controls", "iv_fe": "IV, controls"}
