"""Tables that list the classifications and the maps between them."""

from functools import partial

import pandas as pd

from macrotrack.exhibits import TableExhibit, headed
from macrotrack.studies.elasticity.report.selection import Makers, RunsByScenario

_ERA_HEADINGS = {
    "industries": "Industries",
    "input_output": "Input-output tables",
    "labor_income": "Labor income",
    "capital": "Capital",
}
_LINK_HEADINGS = {
    "sic_code": "SIC code",
    "sic_title": "SIC title",
    "industry": "Input-output code",
    "industry_title": "Input-output title",
}


def _span(table: pd.DataFrame) -> pd.Series:
    return table["first_year"] + "-" + table["last_year"]


def classifications(by_scenario: RunsByScenario) -> TableExhibit:
    eras = by_scenario.maps("eras")
    table = headed(eras, _ERA_HEADINGS)
    table.insert(0, "Years", _span(eras))
    return by_scenario.table_exhibit("Industry classifications by era", table)


def sic_map(by_scenario: RunsByScenario, era: int, half: int) -> TableExhibit:
    links = by_scenario.maps("industry_maps")
    span = _span(links).unique()[era]
    links = headed(links[_span(links) == span], _LINK_HEADINGS)
    middle = (len(links) + 1) // 2
    return by_scenario.table_exhibit(
        f"The map from SIC to input-output industries, {span}, part {half} of 2",
        links.iloc[:middle] if half == 1 else links.iloc[middle:],
        note="An industry takes the ratios to value added of the sum of its SIC titles.",
    )


EXHIBITS: Makers = {
    "table_01": classifications,
    "table_a01": classifications,
    **{
        f"table_a{2 * era + half + 1:02}": partial(sic_map, era=era, half=half)
        for era in range(3)
        for half in (1, 2)
    },
}
