"""What offices publish beside the expectancies: years up to an age, and the crude death rate."""

from __future__ import annotations

from ....excel.book.declare import RATE, YEARS, Column
from ....text import _


def until(name: str, age: int) -> Column:
    """The link `until` leads to the row of that age. Rows from there on are of the case "past"."""
    title, formula, format = {
        "ex": (_("Years of life up to age {age}"), "({tx}-{until.tx})/{lx}", YEARS),
        "hale": (
            _("Healthy years up to age {age}"),
            "({healthy_tx}-{until.healthy_tx})/{lx}",
            YEARS,
        ),
        "q": (_("Chance of dying before age {age}"), "1-{until.lx}/{lx}", RATE),
    }[name]
    known = "ISNUMBER({hale})" if name == "hale" else "ISNUMBER({ex})"
    return Column(
        f"{name}_until",
        _(title.template, age=age),
        f'IF({known},{formula},"")',
        cases={"past": '""', "below_past": '""'},
        format=format,
    )


def crude_rate(source: str) -> Column:
    """From a linked column of deaths or of rates. `counts` leads to the people at the same age."""
    people, cells = "{counts.population:onward}", f"{{{source}:onward}}"
    deaths = f"SUM({cells})" if source.endswith("deaths") else f"SUMPRODUCT({cells},{people})"
    return Column(
        "crude_rate",
        _("Crude death rate from this age, per 1,000"),
        f"1000*{deaths}/SUM({people})",
        when=f"AND(COUNT({cells})=ROWS({cells}),SUM({people})>0)",
        format="0.0",
    )
