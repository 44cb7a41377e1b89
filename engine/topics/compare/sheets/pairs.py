"""Two life tables side by side, their differences, and the split by age and cause."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ....excel.book.declare import (
    COUNT,
    FINE,
    RATE,
    SHARE,
    SUMMARY,
    YEARS,
    Chart,
    Column,
    Series,
    Spec,
    Valid,
    fixed,
    typed,
)
from ....shared.sheets.common import age_from, copy_of, first_of, shown_when
from ....text import Text, _
from ...life_table.sheets import life_table

Columns = tuple[Column, ...]

SHEET = _("Difference")
POINTS = "0.00%"
TITLES = {
    "ex": _("Life expectancy"),
    "hale": _("Healthy life expectancy"),
    "share": _("Healthy share of life"),
    "lhe": _("Years lost to ill health"),
}
VERDICTS = {
    "compression": _("compression"),
    "expansion": _("expansion"),
    "equilibrium": _("equilibrium"),
    "unclear": _("unclear"),
}
FINDINGS = {
    "ex": (
        _("Life expectancy, {b} less {a}: {ex_difference} years{limits}."),
        _("The gap in life expectancy"),
    ),
    "hale": (
        _("Healthy life expectancy, {b} less {a}: {hale_difference} years{limits}."),
        _("The gap in healthy life expectancy"),
    ),
}
MARGIN = replace(
    typed(
        "equilibrium",
        _("Change in the healthy share that counts as none"),
        POINTS,
        Valid(0, 1),
        alias="Equilibrium",
    ),
    harmless=True,
)
CONTRIBUTION = Column("ex_contribution", _("Part of the gap in life expectancy"), format=FINE)
MORTALITY = Column("mortality", _("Gap in HALE from mortality"), format=FINE)
DISABILITY = Column("disability", _("Gap in HALE from disability"), format=FINE)


def both(name: str, title: Text, formula: str, last: str | None, format: str, when: str) -> Columns:
    """A column for each side, for which X stands in the formulas."""
    return tuple(
        Column(
            f"{name}_{side}",
            _("{what}, {side}", what=title, side=word),
            formula.replace("X", side),
            last=last and last.replace("X", side),
            when=when.replace("X", side),
            format=format,
        )
        for side, word in (("a", "A"), ("b", "B"))
    )


def sides(health: bool) -> Spec:
    """The links `a` and `b` lead to the two life tables."""
    known, later = "ISNUMBER({X.ex})", "{px_X}*{hale_X:below}"
    columns = [
        *both("ex", TITLES["ex"], "{X.ex}", None, YEARS, known),
        *both("survivors", _("Survivors"), "{X.lx}", None, COUNT, known),
        *both("lx", _("Share surviving"), "{survivors_X}/{survivors_X:first}", None, SHARE, known),
        *both("px", _("Probability of surviving"), "{lx_X:below}/{lx_X}", "0", RATE, known),
        *both(
            "years",
            _("Years lived by one entering"),
            "{ex_X}-{px_X}*{ex_X:below}",
            "{ex_X}",
            SHARE,
            known,
        ),
        *both("mx", _("Death rate"), "(1-{px_X})/{years_X}", None, RATE, known),
    ]
    if health:
        known, share = "ISNUMBER({X.hale})", f"({{hale_X}}-{later})/{{years_X}}"
        columns += both("hale", TITLES["hale"], "{X.hale}", None, YEARS, known)
        columns += both(
            "healthy", _("Healthy share of those years"), share, "{hale_X}/{years_X}", SHARE, known
        )
    purpose = _("The two life tables, on the age groups that they have in common.")
    columns = [age_from("a"), *columns]
    return Spec("sides", _("Side by side"), purpose, tuple(columns), frozen=1)


def _on_sides(formula: str) -> str:
    return formula.replace("{", "{sides.")


def _arriaga(column: Column, weight: str) -> Column:
    here = _on_sides(f"{weight}*({{ex_b}}-{{ex_a}})")
    return replace(column, formula=f"{here}-{here.replace('}', ':below}')}", last=here)


# Mortality's part within the group, and disability's part.
SPLITS = {
    "andreev": (
        "({lx_a}+{lx_b})*({healthy_a}+{healthy_b})/4*({years_b}-{years_a})",
        "({lx_a}+{lx_b})*({years_a}+{years_b})/4*({healthy_b}-{healthy_a})",
    ),
    "nusselder-looman": (
        "({lx_b}*{healthy_a}+{lx_a}*{healthy_b})/2*({years_b}-{years_a})",
        "({lx_a}*{years_a}+{lx_b}*{years_b})/2*({healthy_b}-{healthy_a})",
    ),
}
LATER = "({lx_a}*{hale_b:below}+{lx_b}*{hale_a:below})/2*({px_b}-{px_a})"


def _per_rate() -> Column:
    def formula(cost: str) -> str:
        apart = _on_sides("ABS({mx_b}-{mx_a})>0.001*({mx_a}+{mx_b})")
        derivative = _on_sides(f"-({{lx_a}}*{{years_a}}+{{lx_b}}*{{years_b}})/2*{cost}")
        return f"IF({apart},{{ex_contribution}}/({{sides.mx_b}}-{{sides.mx_a}}),{derivative})"

    return Column(
        "per_rate",
        _("Years for a unit of the death rate"),
        formula("({ex_a}+{ex_b}+{ex_a:below}+{ex_b:below})/4"),
        last=formula("({ex_a}+{ex_b})/2"),
        format=YEARS,
        note=_("Where the two rates are nearly equal, the derivative stands in for the ratio."),
        working=True,
    )


def by_age(split: str | None, causes: bool) -> Spec:
    one_way = Column("ex_one_way", _("The same, weighted by A's survivors alone"), format=FINE)
    columns = shown_when(
        "COUNT({sides.ex_a..ex_b})=2",
        _arriaga(CONTRIBUTION, "({lx_a}+{lx_b})/2"),
        _arriaga(one_way, "{lx_a}"),
        *([_per_rate()] if causes else []),
    )
    if split:
        within, disability = map(_on_sides, SPLITS[split])
        columns += shown_when(
            "COUNT({sides.hale_a..hale_b})=2",
            replace(MORTALITY, formula=f"{within}+{_on_sides(LATER)}", last=within),
            replace(DISABILITY, formula=disability),
        )
    purpose = _("What each age group adds to the gap, B minus A, in years.")
    columns = (age_from("sides"), *columns)
    return Spec("by_age", _("By age"), purpose, columns, frozen=1)


def limits(name: str, format: str) -> Columns:
    return tuple(replace(column, format=format) for column in life_table.limits(name))


def total(column: Column, table: str) -> Column:
    cells = f"{{{table}.{column.name}:span}}"
    return replace(column, formula=f"SUM({cells})", when=f"COUNT({cells})=ROWS({cells})")


def _verdict(simulated: bool) -> Column:
    rises = {name: f"N({{{name}_lower}})>1E-9" for name in TITLES}
    steady = (
        "COUNT({share_lower..share_upper})=2,"
        "N({share_lower})>=-Equilibrium,N({share_upper})<=Equilibrium"
    )
    choices = [
        (f"AND({rises['hale']},{rises['share']})", "{@compression}"),
        ("N({share_upper})<-1E-9", "{@expansion}"),
        (f"AND({rises['ex']},{rises['hale']},{steady})", "{@equilibrium}"),
    ]
    return Column(
        "verdict",
        _("Verdict"),
        first_of(choices if simulated else [], "{@unclear}"),
        when="ISNUMBER({hale_difference})",
        words=VERDICTS,
        note=_("It rests on the stored limits."),
    )


def difference(health: bool, simulated: bool) -> Spec:
    """The links `sides` and `by_age` span a pair's rows."""
    columns = [fixed("a", _("A")), fixed("b", _("B")), age_from("sides")]
    formulas = {"ex": "{sides.ex_X}"}
    if health:
        formulas |= {"hale": "{sides.hale_X}", "share": "{hale_X}/{ex_X}", "lhe": "{ex_X}-{hale_X}"}
    for name, formula in formulas.items():
        format = POINTS if name == "share" else YEARS
        known = "ISNUMBER({sides.ex_X})" if name == "ex" else "ISNUMBER({sides.hale_X})"
        columns += both(name, TITLES[name], formula, None, format, known)
        columns.append(
            Column(
                f"{name}_difference",
                _("{what}: B minus A", what=TITLES[name]),
                f"{{{name}_b}}-{{{name}_a}}",
                when=f"COUNT({{{name}_a..{name}_b}})=2",
                format=format,
            )
        )
        columns += limits(name, format) if simulated else ()
    if health:
        columns += [total(MORTALITY, "by_age"), total(DISABILITY, "by_age"), _verdict(simulated)]
    purpose = _("B minus A, with the limits of each difference.")
    return Spec("difference", SHEET, purpose, tuple(columns), frozen=2)


def headline(source: Spec) -> Spec:
    columns = [source["a"], source["b"]]
    for column in source.own[len(columns) :]:
        if column.name == "verdict":
            verdict = Column("verdict", column.title, "{difference.verdict}", width=14)
            columns.insert(2, verdict)
        elif not column.name.endswith(("_a", "_b", "lhe_lower", "lhe_upper")):
            columns.append(replace(copy_of(column, "difference"), width=11))
    return Spec("headline", SUMMARY, _("Differences, B minus A"), tuple(columns))


def charts(names: Sequence[str], health: bool) -> list[Chart]:
    def bars(title: Text, *columns: tuple[Column, int]) -> Chart:
        series = (Series(c.title, "chart.age", f"chart.{c.name}", colour=k) for c, k in columns)
        return Chart(title, _("Age"), _("Years"), tuple(series), "column", True, y_format=YEARS)

    lines = [
        Series(
            _("{what}, {side}", what=TITLES[measure], side=name),
            "chart_sides.age",
            f"chart_sides.{measure}_{side}",
            "dashed" if side == "a" else "line",
            colour,
        )
        for measure, colour in (("ex", 0), ("hale", 2))[: 1 + health]
        for side, name in zip("ab", names, strict=True)
    ]
    found = [bars(_("The gap in life expectancy, by age"), (CONTRIBUTION, 0))]
    if health:
        found.append(bars(_("The gap in HALE, by age"), (MORTALITY, 0), (DISABILITY, 1)))
    title = _("Years still to live, by age")
    return [
        *found,
        Chart(title, _("Age"), _("Years"), tuple(lines), y_format="0", y_range=(0, None)),
    ]


ARRIAGA = _(
    "The gap in life expectancy is split by Arriaga's method, as the mean of both directions, so "
    "that swapping A and B only changes the signs."
)
METHODS = {
    "andreev": _("The gap in HALE is split into mortality and disability by Andreev's method."),
    "nusselder-looman": _(
        "The gap in HALE is split by Nusselder and Looman's method. Mortality's part is put at the "
        "age whose death rate differs."
    ),
}
READING = _(
    "The verdict is our reading of three theories, and the first that holds. Compression: HALE and "
    "the healthy share both rise. Expansion: the share falls. Equilibrium: life expectancy and "
    "HALE "
    "rise, and the share's limits lie within the margin in Settings. A rise or fall counts only "
    "if its "
    "limits exclude zero. The years lost to ill health may rise even under compression."
)
SOURCE = _(
    "Method: the three theories are from the review of health expectancy by Zhang, Tang and Feng."
)
