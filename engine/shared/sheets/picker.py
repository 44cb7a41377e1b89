"""A drop-down that picks the population which the charts show, and the cells that they read."""

from __future__ import annotations

from collections.abc import Iterable

from ...excel.book.declare import CHART_DATA, CHARTS, Column, Spec, Valid, fixed, typed
from ...text import _

CHOICE = Spec(
    "chart_choice",
    CHARTS,
    None,
    (typed("shown", _("Population shown (pick one)"), valid=Valid(listed="chart_list.name")),),
    upright=True,
    plumbing=True,
)
# Each name starts with its number, so no label is ever searched for.
NUMBER = Spec(
    "chart_shown",
    CHART_DATA,
    None,
    (
        Column(
            "number",
            _("Population shown"),
            "MAX(1,MIN(ROWS({chart_list.name:all}),"
            'IFERROR(VALUE(LEFT({chart_choice.shown},FIND(".",{chart_choice.shown})-1)),1)))',
            alias="Shown",
        ),
    ),
    upright=True,
    plumbing=True,
)
NAMES = Spec(
    "chart_list",
    CHART_DATA,
    _("The drop-down's list."),
    (fixed("name", _("Population")),),
    plumbing=True,
)


def extents(name: str) -> Spec:
    columns = (fixed("first", _("First row")), fixed("last", _("Last row")))
    return Spec(
        f"{name}_rows",
        CHART_DATA,
        _("Where each population lies in its table."),
        columns,
        plumbing=True,
    )


def points(
    name: str, source: Spec, columns: Iterable[Column], many: bool, positive: str | None
) -> Spec:
    """The picked population's rows. A shorter one repeats its last, as a chart cannot skip any.

    For a logarithmic axis, so does a row where the column `positive` is not.
    """
    start, end = "1", f"ROWS({{{source.name}.{source.columns[-1].name}:all}})"
    if many:
        start, end = (f"INDEX({{{name}_rows.{side}:all}},Shown)" for side in ("first", "last"))
    steps = [Column("step", _("Row"), f"MIN({{step:above}}+1,{end})", first=start)]
    row = "{step}"
    if positive:
        formula = f"IF(N(INDEX({{{source.name}.{positive}:all}},{{step}}))>0,{{step}},{end})"
        steps.append(Column("row", _("Row shown"), formula))
        row = "{row}"
    for column in columns:
        if column.name in source:
            cell = f"INDEX({{{source.name}.{column.name}:all}},{row})"
            column = Column(
                column.name, column.title, cell, when=f"ISNUMBER({cell})", format=column.format
            )
        steps.append(column)
    return Spec(
        name,
        CHART_DATA,
        _("What the charts show of: {sheet}", sheet=source.sheet),
        tuple(steps),
        plumbing=True,
    )
