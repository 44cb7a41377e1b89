"""The life table without one cause, and the years gained."""

from __future__ import annotations

from dataclasses import replace

from ....excel.book.declare import FRACTION, SHARE, TENTHS, YEARS, Column, Spec, typed
from ....shared.sheets.common import copy_of
from ....text import _
from ...life_table.sheets import life_table, sullivan
from .inputs import CAUSE, NAME, REMOVAL, START
from .redistribution import total_of


def deleted(more: tuple[Column, ...] = ()) -> Spec:
    others = total_of("redistributed", age="{age}", removal='"<>"&{removal}')
    columns = (
        CAUSE,
        REMOVAL,
        START,
        Column("n", _("Width"), "{rates.n}"),
        Column("deaths", _("Deaths from other causes"), others, format=TENTHS),
        replace(
            life_table.RATE_COLUMN,
            formula="{deaths}*{ages.per_death}/100000",
            when="AND({rates.usable}=1,{deaths:last}>0)",
        ),
        *life_table.STEPS,
        *more,
    )
    purpose = _("The life table once a cause is removed, after redistribution.")
    return Spec("deleted", _("Cause-deleted life table"), purpose, columns, frozen=1)


def gain(name: str, title: str, without: str, gained: str, table: str) -> tuple[Column, ...]:
    """An expectancy in `table`, the same in `deleted`, and their difference."""
    column = Column(name, title, format=YEARS)
    return (
        copy_of(column, table),
        replace(copy_of(column, "deleted"), name=f"{name}_deleted", title=without),
        Column(
            f"{name}_gain",
            gained,
            f"{{{name}_deleted}}-{{{name}}}",
            when=f"ISNUMBER({{{name}_deleted}})",
            format=YEARS,
        ),
    )


EX = gain(
    "ex", _("Life expectancy"), _("Life expectancy without it"), _("Years gained"), "life_table"
)


def disability() -> Spec:
    shares = (
        typed("disability", sullivan.DISABILITY.title, SHARE, FRACTION),
        typed("disability_deleted", _("The same without the cause"), SHARE, FRACTION),
    )
    columns = (REMOVAL, START, *(replace(share, harmless=True) for share in shares))
    purpose = _("Disability from the table of diseases, as halebook burden gives it.")
    return Spec("disability_input", _("Disability inputs"), purpose, columns, frozen=2)


HEALTHY = (
    replace(
        sullivan.DISABILITY,
        formula="{health.disability_deleted}",
        when="COUNT({mx},{health.disability_deleted})=2",
    ),
    *sullivan.STEPS,
)
_HALE = _("Healthy life expectancy")
HALE = (
    Column(
        "hale",
        _HALE,
        "SUMPRODUCT({life_table.person_years:block},1-{health.disability:block})/Radix",
        when="ISNUMBER({ex})",
        format=YEARS,
    ),
    *gain("hale", _HALE, _("HALE without it"), _("Healthy years gained"), "life_table")[1:],
)


def gains(more: tuple[Column, ...] = ()) -> Spec:
    purpose = _("What each cause costs: the gain if it were removed. Gains do not add up.")
    columns = (CAUSE, NAME, START, *EX, *more)
    return Spec("gains", _("Gains"), purpose, columns, frozen=1)


METHOD = _(
    "A cause is removed by taking its redistributed deaths out of each death rate, with the other "
    "causes and the rule for a unchanged."
)
