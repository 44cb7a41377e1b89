"""Counts added up over a label, on the age groups that its members have in common."""

from __future__ import annotations

from ..excel.declare import COUNT, Column, Spec
from ..text import _
from .common import DEATHS, MEASURES, POPULATION, age_from, copy_of


def total(column: Column, table: str) -> Column:
    """The sum of the linked rows, if none is blank."""
    cells = f"{{{table}.{column.name}:span}}"
    whole = f"COUNT({cells})=ROWS({cells})"
    return Column(column.name, column.title, f"SUM({cells})", when=whole, format=column.format)


def pooled(labels: tuple[Column, ...], from_rates: bool, by_sex: bool) -> Spec:
    deaths = total(DEATHS, "input")
    if from_rates:
        deaths = Column(
            "deaths",
            DEATHS.title,
            "SUMPRODUCT({input.mx:span},{input.population:span})",
            when="COUNT({input.mx:span})=ROWS({input.mx:span})",
            format=COUNT,
        )
    sex = [
        copy_of(column, "input") for column in MEASURES if column.name == "male_share" and by_sex
    ]
    columns = (*labels, age_from("input"), total(POPULATION, "input"), deaths, *sex)
    purpose = _("The input rows added up, on the age groups that they have in common.")
    return Spec("counts", _("Pooled counts"), purpose, columns, frozen=len(labels) + 1)
