"""An office's own l and L, or its quotients by age reached, as a life table takes them."""

from __future__ import annotations

from collections.abc import Collection

from ....excel.book.declare import RATE, YEARS, Column, Spec
from ....shared.sheets.common import MEASURES, age_from, copy_of
from ....text import _

GIVEN = {column.name: column for column in MEASURES}
CARRIED = ("population", "male_share")
SEPARATION = Column(
    "ax",
    GIVEN["ax"].title,
    "IF(COUNT({lx},{lx:below},{person_years})=3,IF({lx}>{lx:below},"
    '({person_years}-({age:below}-{age})*{lx:below})/({lx}-{lx:below}),({age:below}-{age})/2),"")',
    last='IF(AND(N({lx})>0,ISNUMBER({person_years})),{person_years}/{lx},"")',
    format=YEARS,
    note=_("The value that gives these years lived back."),
)


def given(has: Collection[str], by_age_reached: bool) -> Spec:
    """`has` names the columns of the linked `counts`."""
    columns = [copy_of(GIVEN["lx"], "counts"), copy_of(GIVEN["person_years"], "counts")]
    purpose = _("The office's own survivors and years lived, used as they stand.")
    if by_age_reached:
        known = "COUNT({counts.qx:sofar})=ROWS({counts.qx:sofar})"
        left = 'IF(ISNUMBER({counts.ex}),{lx}*{counts.ex},"")' if "ex" in has else '""'
        columns = [
            Column(
                "alive",
                _("Alive at the year's end"),
                "{alive:above}*(1-{counts.qx})",
                first="1-{counts.qx}",
                when=known,
                format=RATE,
            ),
            Column(
                "lx",
                GIVEN["lx"].title,
                "({alive:above}+{alive})/2",
                first="IF({age}=0,1,(1+{alive})/2)",
                when="ISNUMBER({alive})",
                format=RATE,
            ),
            Column(
                "person_years",
                GIVEN["person_years"].title,
                "{alive}",
                last=left,
                when="ISNUMBER({alive})",
                format=RATE,
            ),
        ]
        purpose = _("From quotients by the age reached in the year to survivors at exact ages.")
    carried = (copy_of(GIVEN[name], "counts") for name in CARRIED if name in has)
    return Spec(
        "given",
        _("Given table"),
        purpose,
        (age_from("counts"), *carried, *columns, SEPARATION),
        frozen=1,
    )


AGE_REACHED = _(
    "The quotients are by the age reached in the year. Those alive at the end of the year in which "
    "they reach x are taken to be x + 1/2 on average. This rule is ours."
)
