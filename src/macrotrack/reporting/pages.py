"""HTML pages. Every value passes through Jinja's escaping."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from macrotrack.reporting.cells import is_numeric, show


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("macrotrack.reporting"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["show"] = show
    environment.filters["count_of"] = "{:,}".format
    environment.tests["numeric"] = is_numeric
    return environment


def render(template: str, **values: Any) -> str:
    """The HTML of the named template, filled with these values."""
    return _environment().get_template(f"{template}.html").render(**values)
