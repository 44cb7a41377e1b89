"""The report of `audit`: lists of findings, notes and the life tables that were recognised."""

from __future__ import annotations

from dataclasses import replace

from ...excel.book.declare import COUNT, FINE, SHARE, SUMMARY, Spec, fixed
from ...text import _

HEADLINES = {"ex": _("life expectancy"), "hale": _("healthy life expectancy")}
COLUMNS = {
    "n": _("Width of the age group"),
    "population": _("Population"),
    "deaths": _("Deaths"),
    "mx": _("Death rate"),
    "ax": _("Years lived by those who die"),
    "qx": _("Probability of dying"),
    "px": _("Probability of surviving"),
    "lx": _("Survivors"),
    "dx": _("Life table deaths"),
    "person_years": _("Years lived in the group"),
    "tx": _("Years lived from this age"),
    "ex": _("Life expectancy"),
    "disability": _("Prevalence"),
    "disabled_years": _("Years with disability in the group"),
    "healthy_years": _("Healthy years in the group"),
    "healthy_tx": _("Healthy years from this age"),
    "hale": _("Healthy life expectancy"),
    "lhe": _("Life expectancy with disability"),
}
RULES = {
    "given": _("the table's own column"),
    "half": _("half the group's width"),
    "2.6": _("2.6 years in five-year groups"),
    "hazard": _("a constant hazard in each group"),
    "greville": _("Greville's formula"),
    "rate": _("that which makes L = d / m"),
    "range": _("none that halebook knows, so any plausible value was accepted"),
}

OTHER_FIGURES = _("the whole column seems to rest on other figures")
OTHER_WAY = _("it is worked out in another way than the usual")
UNSURE = _("its role in the life table is unsure")

SHEET, CELL, KIND = fixed("sheet", _("Sheet")), fixed("cell", _("Cell")), fixed("kind", _("Kind"))
MESSAGE = replace(fixed("message", _("What was found")), width=72)
GIVEN = _("What the cell's own precedents give.")
EFFECT = _("Years at the table's first age: as found, less what it is with this fault put right.")

LARGEST = Spec(
    "largest",
    SUMMARY,
    _("The first findings, largest effect first"),
    (replace(CELL, name="where"), MESSAGE),
)
COUNTS = Spec(
    "counts",
    SUMMARY,
    _("What was examined and found"),
    (fixed("item", _("Item")), fixed("count", _("Count"), COUNT)),
)
FINDINGS = Spec(
    "findings",
    _("Findings"),
    _("Where faults start, largest effect first. Cells that only inherit a fault are not listed."),
    (
        SHEET,
        CELL,
        replace(fixed("range", _("All its cells")), width=16),
        KIND,
        fixed("certainty", _("Certainty")),
        MESSAGE,
        replace(fixed("expected", _("Expected value"), "0.0#####", GIVEN), width=18),
        fixed("ex_effect", _("Effect on life expectancy"), SHARE, EFFECT),
        fixed("hale_effect", _("Effect on healthy life expectancy"), SHARE, EFFECT),
    ),
    frozen=2,
)
NOTES = Spec(
    "notes",
    _("Remarks"),
    _("Remarks that are not faults, and what could not be checked."),
    (SHEET, CELL, KIND, MESSAGE),
    frozen=2,
)
LIFE_TABLES = Spec(
    "life_tables",
    _("Life tables found"),
    _("Each table's results at its first age, as found and with its departures put right."),
    (
        SHEET,
        fixed("cells", _("Cells")),
        fixed("age", _("Age")),
        fixed("ex", _("Life expectancy"), FINE),
        fixed("ex_corrected", _("Life expectancy, corrected"), FINE),
        fixed("hale", _("Healthy life expectancy"), FINE),
        fixed("hale_corrected", _("Healthy life expectancy, corrected"), FINE),
        replace(fixed("ax_rule", _("Rule for a")), width=70),
    ),
)
METHOD = (
    _(
        "Formulas were recalculated by formualizer, and compared with their saved values and with "
        "their neighbours. No macro was run and no linked file was opened."
    ),
    _(
        "Life tables were recognised by their headers and values. Each cell was worked out again "
        "from the cells that it rests on, allowing for their rounding."
    ),
)
LIMIT = _("An audit cannot tell whether the typed inputs are the right ones.")
