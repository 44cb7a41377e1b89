"""The Summary of a workbook of completeness, and the words on its methods."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ....excel.book.declare import PERCENT, SHARE, SUMMARY, Chart, Column, Series, Spec, fixed
from ....text import _
from . import lines
from .completeness import TITLES
from .two_censuses import K1_OVER_K2

METHODS = {
    "brass": _(
        "Brass: in a stable population the entry rate above each age is the growth rate plus K "
        "times the registered death rate. Completeness is 1/K."
    ),
    "ggb": _(
        "Generalized growth balance (Hill): above each age, the entry rate less the growth rate "
        "is a line in the registered death rate. Its intercept gives the censuses' relative "
        "coverage, and its slope completeness."
    ),
    "seg": _(
        "Synthetic extinct generations (Bennett and Horiuchi): the deaths above an age, raised by "
        "growth, imply a number of people. Completeness is the mean of those over the counted."
    ),
    "seg-delta": _(
        "With delta: the intercept of the growth balance is added to every growth rate first."
    ),
    "ggb-seg": _(
        "Combined: growth balance first brings census 1 to the coverage of census 2, and extinct "
        "generations then give completeness."
    ),
    "adair-lopez": _(
        "Adair-Lopez: a regression across countries predicts completeness at all ages from the "
        "registered crude death rate, the share aged 65 and over, under-five mortality and year."
    ),
}
ADAIR_LOPEZ = _("Coefficients: Adair and Lopez, PLoS ONE 2018; 13(5): e0197047.")
METHOD = fixed("method", _("Method"))
HEADLINE = (
    Column("completeness", lines.COMPLETENESS, format=PERCENT),
    Column("completeness_low", _("Lowest over age ranges"), format=PERCENT),
    Column("completeness_high", _("Highest over age ranges"), format=PERCENT),
    Column("age_from", lines.FROM),
    Column("age_to", lines.TO),
    Column("slope", lines.SLOPE, format=SHARE),
    Column("intercept", lines.INTERCEPT, format=SHARE),
    Column("k1_over_k2", K1_OVER_K2, format=SHARE),
)


def summary(sources: Mapping[str, Mapping[str, str]]) -> Spec:
    """`sources` gives, by column and method, the link that leads to the figure."""
    columns = []
    for column in (column for column in HEADLINE if sources.get(column.name)):
        cases = {}
        for method, link in sources[column.name].items():
            function = {"completeness_low": "MIN", "completeness_high": "MAX"}.get(column.name)
            cell, cells = f"{{{link}.{column.name}}}", f"{{{link}.completeness:block}}"
            cases[method] = (
                f'IF(COUNT({cells})>0,{function}({cells}),"")'
                if function
                else f'IF(ISNUMBER({cell}),{cell},"")'
            )
        columns.append(replace(column, formula='""', cases=cases))
    purpose = _("Completeness of death registration")
    return Spec("completeness", SUMMARY, purpose, (METHOD, *columns))


def levels(label: str) -> Chart:
    """For a method with no points: each population's estimate."""
    title = _("Completeness")
    series = (Series(title, f"completeness.{label}", "completeness.completeness"),)
    return Chart(
        TITLES["adair-lopez"],
        _("Population"),
        title,
        series,
        "column",
        y_format="0%",
        y_range=(0, 1),
    )
