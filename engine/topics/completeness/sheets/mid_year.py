"""Moving a census from its date to the middle of its year."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from ....excel.book.declare import COUNT, Column, Spec, fixed
from ....text import Text, _
from .completeness import POP1, POP2, added
from .lines import AGE

CENSUSES = {1: POP1, 2: POP2}
WIDTH = fixed("n", _("Width"))
MID_YEAR = _(
    "Our reading of the move to mid-year: each group gains those who reach its age and loses "
    "those who leave it or die. Without births, the first group stays as counted. The last two "
    "groups change at the same rate."
)


def moved(
    name: str, title: Text, counted: str, deaths: str, births: str | None, shift: str, known: str
) -> tuple[Column, Column]:
    """The column `counted`, moved by `shift` years, provided `known` holds."""
    entering, cells = f"{name}_entering", f"{{{counted}:block}}"
    first = f"{{{entering}:below}}+{deaths}"
    before = f"{{{counted}:above}}/{{n:above}}"
    known = f"AND(COUNT({cells})=ROWS({cells}),{known})"
    change = f"{{{entering}}}-{deaths}"
    living = f"({{{counted}}}+{{{counted}:above}})"
    growth = f"({{{entering}:above}}-{deaths}-{deaths.replace('}', ':above}')})/{living}"
    return (
        Column(
            entering,
            _("People reaching this age in a year"),
            f"SQRT({before}*{{{counted}}}/{{n}})",
            first=f"IF(ISNUMBER({births}),{births},{first})" if births else first,
            last=f"{deaths}+IF({living}>0,{{{counted}}}*{growth},0)",
            when=known,
            format=COUNT,
        ),
        Column(
            name,
            title,
            f"MAX(0,{{{counted}}}+({shift})*({change}-{{{entering}:below}}))",
            last=f"MAX(0,{{{counted}}}+({shift})*({change}))",
            when=f"ISNUMBER({{{entering}}})",
            format=COUNT,
        ),
    )


def at_mid_year(number: int, deaths: str, births: bool) -> tuple[Column, Column]:
    """The link `year1` leads to the series' row for census 1, and `all1` spans that year."""
    census, time = CENSUSES[number], f"{{facts.time{number}}}"
    cells = f"{{all{number}.{deaths}:span}}"
    return moved(
        census.name,
        _("{census} at mid-year", census=census.title),
        f"counted{number}",
        f"{{year{number}.{deaths}}}",
        f"{{births{number}.births}}" if births else None,
        f"{{year{number}.year}}+1/2-{time}",
        f"ISNUMBER({time}),COUNT({cells})=ROWS({cells})",
    )


def censuses(given: Collection[str], mid_year: bool, births: bool) -> tuple[Column, ...]:
    columns: list[Column] = [WIDTH] * mid_year
    for number, census in CENSUSES.items():
        *factor, count = added(census, "input", given)
        if mid_year:
            count = replace(count, name=f"counted{number}")
        columns += [*factor, count]
        columns += at_mid_year(number, "deaths_registered", births) if mid_year else ()
    return tuple(columns)


def covered(deaths: str, births: bool) -> Spec:
    columns = [AGE, WIDTH]
    for number, census in CENSUSES.items():
        cells = f"{{counts.counted{number}}}", f"{{line.coverage{number}}}"
        title = _("{census} over its coverage", census=census.title)
        known = f"COUNT({','.join(cells)})=2"
        columns.append(Column(f"counted{number}", title, "/".join(cells), when=known, format=COUNT))
        columns += at_mid_year(number, deaths, births)
    purpose = _("The corrected censuses, moved to mid-year again with the corrected deaths.")
    return Spec("covered", _("Corrected censuses"), purpose, tuple(columns), frozen=1)
