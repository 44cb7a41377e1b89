"""Rates of the four non-communicable groups and of the chapters, as each cause has them."""

from __future__ import annotations

from dataclasses import replace

from ....excel.book.declare import TENTHS, Column, Spec, fixed
from ....shared.sheets.common import DEATHS
from ....text import _
from .inputs import CAUSE, NAME, START
from .rates import COUNTED, FROM_AGES, INDICATORS, WORKING, both
from .redistribution import total_of

KIND = fixed("kind", _("Kind of group"))
NON_COMMUNICABLE, OF_ICD = _("Non-communicable"), _("Chapter")


def by_age(deaths: str) -> Spec:
    """A row's case says how its causes are found: "four" groups, "one" of them, or a "chapter"."""
    tests = {
        "four": {"ncd": '">0"'},
        "one": {"ncd": "{number}"},
        "chapter": {"chapter": "{number}"},
    }
    counted = [
        replace(column, cases={n: total_of(source, age="{age}", **t) for n, t in tests.items()})
        for column, source in zip(
            both(Column("deaths@", DEATHS.title, format=TENTHS)),
            (deaths, "redistributed"),
            strict=True,
        )
    ]
    columns = (CAUSE, fixed("number", _("Number")), START, *counted, *FROM_AGES)
    purpose = _("Deaths in each group of causes, by age.")
    return Spec("group_ages", _("Groups by age"), purpose, columns, frozen=1)


def rates() -> tuple[Spec, Spec]:
    """The table of groups, and its working."""
    columns = (KIND, CAUSE, NAME, *both(COUNTED), *both(*INDICATORS))
    purpose = _(
        "The four non-communicable groups and each chapter, before and after redistribution."
    )
    steps = _("The steps behind the limits of each group's rates.")
    return (
        Spec("group_rates", _("Groups of causes"), purpose, columns, frozen=1),
        Spec("group_limits", _("Limits by group"), steps, (CAUSE, *both(*WORKING)), frozen=1),
    )
