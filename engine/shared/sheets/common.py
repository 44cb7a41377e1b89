"""Columns and turns of formula that every topic uses."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ...excel.book.declare import (
    COUNT,
    FRACTION,
    INPUTS,
    RATE,
    SETTINGS,
    SHARE,
    YEARS,
    Column,
    Spec,
    Valid,
    fixed,
    typed,
)
from ...text import Text, _

LABEL_TITLES = {
    "area": _("Area"),
    "year": _("Year"),
    "sex": _("Sex"),
    "cause": _("Cause"),
    "period": _("Period"),
}

AGE = typed("age", _("Age"), note=_("The start of the group; the last group is open."))
YEAR = fixed("year", _("Year"), "0")
POPULATION = replace(typed("population", _("Mid-year population"), COUNT), zero="name it")
DEATHS = typed("deaths", _("Deaths"), COUNT)
DEATHS_YEARS = typed(
    "deaths_years",
    _("Years that the deaths cover"),
    valid=Valid(0.01, 100),
    note=_("The population is that of one year."),
)
SOURCE = fixed("source", _("Source"), note=_("Where the row was in the input file."))
CONFIDENCE = typed(
    "confidence", _("Confidence level"), "0.0%", Valid(0.5, 0.9999), alias="Confidence"
)
NORMAL_QUANTILE = Column(
    "z", _("Normal quantile"), "NORMSINV((1+Confidence)/2)", format="0.000", alias="Quantile"
)

# The inputs of `life-table` and `hale`, in the order of their sheet.
MEASURES = (
    POPULATION,
    DEATHS,
    DEATHS_YEARS,
    typed("mx", _("Death rate"), RATE),
    typed(
        "qx",
        _("Probability of dying"),
        RATE,
        FRACTION,
        _("Overrides the rate on its row."),
        blank="meant",
    ),
    typed("lx", _("Survivors"), COUNT),
    typed("person_years", _("Years lived in the group"), COUNT),
    typed(
        "ax",
        _("Years lived by those dying"),
        YEARS,
        note=_("Overrides the rule on its row."),
        blank="meant",
    ),
    typed("ex", _("Life expectancy"), YEARS, note=_("Used in the open group only.")),
    typed("male_share", _("Sex for the rule"), "0.0", FRACTION, _("1 male, 0 female, 0.5 both.")),
    typed("disability", _("Share with disability"), SHARE, FRACTION),
    typed("healthy", _("Share in good health"), SHARE, FRACTION),
    typed("weighted_base", _("People asked, weighted"), COUNT),
    typed("weighted_good", _("In good health, weighted"), COUNT),
    typed("yld", _("Years lived with disability"), COUNT),
    typed(
        "survey_n", _("Survey sample"), COUNT, note=_("Optional: the people asked."), blank="meant"
    ),
    typed("design_effect", _("Design effect"), YEARS, Valid(0.1, 100), _("It divides the sample.")),
    typed("disability_se", _("Standard error of the share"), SHARE, Valid(0, 0.5)),
)


def labels(names: Iterable[str], live_from: str | None = None) -> tuple[Column, ...]:
    """Label columns: plain text, or in a template formulas that follow the table `live_from`."""
    columns = [fixed(name, LABEL_TITLES.get(name, name)) for name in names]
    if live_from is None:
        return tuple(columns)
    cells = [f"{{{live_from}.{column.name}:first}}" for column in columns]
    return tuple(
        Column(column.name, column.title, f'IF({cell}="","",{cell})', width=12)
        for column, cell in zip(columns, cells, strict=True)
    )


def inputs(
    names: Sequence[str],
    columns: Iterable[Column],
    purpose: Text,
    name: str = "input",
    sheet: Text = INPUTS,
) -> Spec:
    """A table of inputs: labels, then `columns`."""
    typed_labels = [typed(label.name, label.title, valid=None) for label in labels(names)]
    return Spec(name, sheet, purpose, (*typed_labels, *columns), frozen=len(names) + 1)


def settings(columns: Iterable[Column]) -> Spec:
    """The named cells. A typed one has the name of the option that it holds."""
    purpose = _("Formulas refer to these cells by the names beside them.")
    return Spec("settings", SETTINGS, purpose, tuple(columns), upright=True)


def copy_of(column: Column, table: str, where: str = "") -> Column:
    """A column that shows the number in the column of the same name in another table."""
    cell = f"{{{table}.{column.name}{where}}}"
    return Column(column.name, column.title, cell, when=f"ISNUMBER({cell})", format=column.format)


def age_from(table: str) -> Column:
    return Column("age", AGE.title, f"{{{table}.age}}")


def given(cell: str) -> tuple[str, str]:
    """A choice for `first_of`: this cell, if it holds a number."""
    return f"ISNUMBER({cell})", cell


def first_of(choices: Iterable[tuple[str, str]], otherwise: str = '""') -> str:
    """Nested IFs: the formula of the first (condition, formula) whose condition holds."""
    for condition, formula in reversed(list(choices)):
        otherwise = f"IF({condition},{formula},{otherwise})"
    return otherwise


def shown_when(condition: str, *columns: Column) -> tuple[Column, ...]:
    return tuple(replace(column, when=condition) for column in columns)
