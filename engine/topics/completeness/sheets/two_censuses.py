"""Growth balance and extinct generations, on the linked table `groups` of five-year groups."""

from __future__ import annotations

from ....excel.book.declare import COUNT, PERCENT, RATE, SHARE, YEARS, Column
from ....shared.sheets.common import shown_when
from ....text import Text, _
from .lines import COMPLETENESS, INVERSE_SLOPE

HAS_YEARS = "N({facts.years})>0"
ENTRIES_TITLE = _("People reaching this age in a year")
TWO_POINTS = "{groups.pop1:above}*{groups.pop2}"
K1_OVER_K2 = _("Coverage of census 1 over census 2")
COVERAGE = (_("Coverage of census 1"), _("Coverage of census 2"))
X_TITLE, Y_TITLE = _("Partial death rate"), _("Entry rate less growth rate")


def _above(name: str, source: str, title: Text) -> Column:
    cells = f"{{groups.{source}:onward}}"
    return Column(name, title, f"SUM({cells})", when=f"COUNT({cells})=ROWS({cells})", format=COUNT)


def growth_balance(migration: bool, four_point: bool, log_growth: bool) -> tuple[Column, ...]:
    corners = ["{groups.pop1:above}", "{groups.pop2}"]
    entries = f"SQRT({TWO_POINTS})/5"
    if four_point:
        corners += ["{groups.pop1}", "{groups.pop2:above}"]
        entries = f"({'*'.join(corners)})^(1/4)/5"
    growth = "({pop2_above}-{pop1_above})/({facts.years}*{exposed})"
    if log_growth:
        growth = "LN({pop2_above}/{pop1_above})/{facts.years}"
    migrants = _above("migrants_above", "net_migrants", _("Net migrants at this age and over"))
    return (
        _above("pop1_above", "pop1", _("Census 1, this age and over")),
        _above("pop2_above", "pop2", _("Census 2, this age and over")),
        _above("deaths_above", "deaths", _("Deaths at this age and over")),
        *[migrants] * migration,
        Column(
            "exposed",
            _("Mean population, this age and over"),
            "SQRT({pop1_above}*{pop2_above})",
            when="AND(N({pop1_above})>0,N({pop2_above})>0)",
            format=COUNT,
        ),
        Column(
            "entries",
            ENTRIES_TITLE,
            entries,
            when=f"COUNT({','.join(corners)})={len(corners)}",
            format=COUNT,
        ),
        Column(
            "growth_rate",
            _("Growth rate, net of migration"),
            growth + "-{migrants_above}/{exposed}" * migration,
            when=f"AND(ISNUMBER({{exposed}}),{HAS_YEARS}"
            + ",ISNUMBER({migrants_above})" * migration
            + ")",
            format=RATE,
        ),
        *shown_when(
            "COUNT({deaths_above},{entries},{growth_rate})=3",
            Column("x", X_TITLE, "{deaths_above}/{exposed}", format=RATE),
            Column("y", Y_TITLE, "{entries}/{exposed}-{growth_rate}", format=RATE),
        ),
    )


BALANCE = (
    INVERSE_SLOPE,
    Column(
        "k1_over_k2",
        K1_OVER_K2,
        "EXP({intercept}*{facts.years})",
        when="AND(ISNUMBER({intercept}),ABS(N({intercept})*N({facts.years}))<10)",
        format=SHARE,
    ),
    *shown_when(
        "ISNUMBER({k1_over_k2})",
        Column("coverage1", COVERAGE[0], "MIN(1,{k1_over_k2})", format=SHARE),
        Column("coverage2", COVERAGE[1], "MIN(1,1/{k1_over_k2})", format=SHARE),
    ),
    Column(
        "completeness",
        COMPLETENESS,
        "SQRT({coverage1}*{coverage2})/{slope}",
        when="COUNT({k1_over_k2},{inverse_slope})=2",
        format=PERCENT,
        note=_("Relative to the better of the two censuses."),
    ),
)

# The censuses' coverage, on the scale against which each variant measures completeness.
COVERAGES = {
    "seg": ("1", "1"),
    "seg-delta": ("SQRT({ggb.k1_over_k2})", "1/SQRT({ggb.k1_over_k2})"),
    "ggb-seg": ("{ggb.k1_over_k2}", "1"),
}


def _open_group(migration: bool) -> tuple[Column, ...]:
    first, second, mean = (f"{{groups.{name}:last}}" for name in ("pop1", "pop2", "population"))
    needs = ["{ggb.intercept}", *["{groups.net_migrants:last}"] * migration]
    return (
        Column(
            "open_growth",
            _("Open group: corrected growth rate"),
            f"LN({second}/{first})/{{facts.years}}+{{ggb.intercept}}"
            + f"-{{groups.net_migrants:last}}/{mean}" * migration,
            when=f"AND(N({mean})>0,{HAS_YEARS},COUNT({','.join(needs)})={len(needs)})",
            format=RATE,
        ),
        Column(
            "open_rate",
            _("Open group: corrected death rate"),
            f"{{ggb.slope}}*{{groups.deaths:last}}/{mean}",
            when="COUNT({open_growth},{groups.deaths:last})=2",
            format=RATE,
        ),
        Column(
            "e_open",
            _("Life expectancy in the open group"),
            "IF(ISNUMBER({facts.e_open}),{facts.e_open},"
            "IF(AND(N({open_rate})>0,N({open_rate})+N({open_growth})/3>0),"
            '1/({open_rate}+{open_growth}/3),""))',
            format=YEARS,
            note=_(
                "As given. Or else our reading: one over the sum of the group's death rate and a "
                "third of its growth rate, both corrected by growth balance."
            ),
        ),
    )


def generations_start(method: str, migration: bool) -> tuple[Column, ...]:
    """What the extinct generations take from the growth balance, linked as `ggb`."""
    known = None if method == "seg" else "ISNUMBER({ggb.k1_over_k2})"
    return *_open_group(migration), *(
        Column(f"coverage{number}", title, formula, when=known, format=SHARE)
        for number, title, formula in zip((1, 2), COVERAGE, COVERAGES[method], strict=True)
    )


def generations(method: str, migration: bool, exact_ages: bool) -> tuple[Column, ...]:
    first = Column("pop1", _("Census 1"), "{groups.pop1}", format=COUNT)
    if method == "ggb-seg":
        first = Column(
            "pop1",
            _("Census 1, at the coverage of census 2"),
            "{groups.pop1}/{line.coverage1}",
            when="COUNT({groups.pop1},{line.coverage1})=2",
            format=COUNT,
        )
    growth = "LN({groups.pop2}/{pop1})/{facts.years}"
    needs = ["{population}"]
    if migration:
        growth = growth + "-{groups.net_migrants}/{population}"
        needs = [*needs, "{groups.net_migrants}"]
    if method == "seg-delta":
        growth, needs = growth + "+{ggb.intercept}", [*needs, "{ggb.intercept}"]
    z = "{growth_rate}*{line.e_open}"
    return (
        first,
        Column(
            "population",
            _("Mean population"),
            "SQRT({pop1}*{groups.pop2})",
            when="AND(N({pop1})>0,N({groups.pop2})>0)",
            format=COUNT,
        ),
        Column(
            "growth_rate",
            _("Growth rate, net of migration"),
            growth,
            when=f"AND({HAS_YEARS},COUNT({','.join(needs)})={len(needs)})",
            format=RATE,
        ),
        Column(
            "implied_entries",
            _("People reaching this age, from later deaths"),
            "IF(AND(ISNUMBER({implied_entries:below}),ABS({growth_rate})<1),"
            '{implied_entries:below}*EXP(5*{growth_rate})+{groups.deaths}*EXP(2.5*{growth_rate}),"")',
            last="IF(AND(ISNUMBER({line.e_open}),ABS({growth_rate}*N({line.e_open}))<10),"
            f'{{groups.deaths}}*(EXP({z})-({z})^2/6),"")',
            when="COUNT({growth_rate},{groups.deaths})=2",
            format=COUNT,
        ),
        *_compared(exact_ages),
        RATIO,
        Column("fitted", _("Mean ratio"), "{line.completeness}", format=SHARE),
    )


def _compared(exact_ages: bool) -> tuple[Column, Column]:
    from_deaths, counted = _("Implied by deaths"), _("Counted")
    if exact_ages:
        corners = "{pop1:above},{groups.pop2}"
        entries = f'IF(COUNT({corners})=2,SQRT({corners.replace(",", "*")})/5,"")'
        return (
            Column("estimated", from_deaths, "{implied_entries}", format=COUNT),
            Column("observed", counted, entries, first='""', last='""', format=COUNT),
        )
    return (
        Column(
            "estimated",
            from_deaths,
            "2.5*({implied_entries}+{implied_entries:below})",
            last='""',
            when="ISNUMBER({implied_entries})",
            format=COUNT,
        ),
        Column("observed", counted, "{population}", format=COUNT),
    )


RATIO = Column(
    "ratio",
    _("Implied over counted"),
    "{estimated}/{observed}",
    when="AND(ISNUMBER({estimated}),N({observed})>0)",
    format=SHARE,
)
ASSUMES = _(
    "The two-census methods assume no migration beyond that given, ages that are rightly stated, "
    "and that completeness and census coverage are the same at every adult age."
)
