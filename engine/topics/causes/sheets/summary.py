"""What a reader of `causes` sees first: the summary, garbage shares, leading causes and charts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ....excel.book.declare import (
    CHART_DATA,
    COUNT,
    SHARE,
    SUMMARY,
    TENTHS,
    YEARS,
    Chart,
    Column,
    Series,
    Spec,
    fixed,
)
from ....shared.sheets.common import DEATHS, POPULATION, copy_of, shown_when
from ....text import Text, _, joined
from .inputs import CAUSE, KIND, NAME
from .premature import HEADLINE, NONE
from .rates import (
    COUNTED,
    GARBAGE,
    GARBAGE_PERCENT,
    INDICATORS,
    LOWER,
    PERCENT,
    PERCENT_TITLE,
    RANK,
    UPPER,
    WORKING,
    before,
    both,
)
from .redistribution import AFTER, total_of

BAND = fixed("age", _("From age"), note=_("The band runs to the next one."))
RATIOS = (
    Column(
        "expected", _("Deaths at the reference's rates"), "SUM({parts.expected:span})", format=COUNT
    ),
    *shown_when(
        "{expected}>0",
        Column("smr", _("Standardised mortality ratio"), "{deaths}/{expected}", format=YEARS),
        Column("smr_lower", LOWER, "{count_lower}/{expected}", format=YEARS),
        Column("smr_upper", UPPER, "{count_upper}/{expected}", format=YEARS),
    ),
)
BIRTHS = Column("births", _("Live births"), "SUM({people.births:block})", format=COUNT)


def _per_birth(name: str, title: Text, missing: tuple[str, ...]) -> Column:
    formula = f'IF({{births}}>0,1000*SUM({{{name}.deaths:span}})/{{births}},"")'
    return Column(name, title, formula, cases=dict.fromkeys(missing, NONE["none"]), format=TENTHS)


# A row's case names the ages, of 1 and 5, at which no group starts.
CHILDREN = (
    _per_birth("infant_mortality", _("Infant deaths per 1000 births"), ("no 1", "no 1 5")),
    _per_birth("under_five_mortality", _("Deaths under five per 1000 births"), ("no 5", "no 1 5")),
)


def all_causes(deaths: str, ratios: bool, births: bool) -> Spec:
    columns = (
        Column("population", POPULATION.title, "SUM({parts.population:span})", format=COUNT),
        *before(COUNTED),
        Column(
            "deaths_spread",
            _("Of them, of unknown age or sex"),
            f"SUM({{rows.{deaths}:block}})-SUM({{rows.recorded:block}})",
            format=TENTHS,
        ),
        *before(*WORKING, *INDICATORS),
        replace(GARBAGE, formula="SUM({parts.garbage:span})"),
        GARBAGE_PERCENT,
        Column("impossible", _("Impossible causes"), total_of(deaths, kind="-1"), format=COUNT),
        *(RATIOS if ratios else ()),
        *((BIRTHS, *CHILDREN) if births else ()),
    )
    purpose = _("Deaths from all causes, which redistribution does not change.")
    return Spec("all_causes", _("All causes"), purpose, columns)


BRIEF = (
    "deaths",
    *(name + end for name in ("standardised_rate", "q30_70") for end in ("", "_lower", "_upper")),
    "garbage_percent",
)


def summary(totals: Spec, probability: Spec) -> Spec:
    def total(*names: str) -> list[Column]:
        return [copy_of(totals[name], "all_causes") for name in names if name in totals]

    premature = _("Chance of dying at 30 to 70 (40q30)")
    titles = {"q": premature, "q_redistributed": joined([premature, AFTER])}
    risks = [
        replace(
            copy_of(probability[name], "four"),
            name="q30_70" + name[1:],
            title=titles.get(name, LOWER if name.endswith("lower") else UPPER),
            format=SHARE,
        )
        for name in HEADLINE[:4]
        if name in probability
    ]
    columns = (
        *total("deaths"),
        replace(*total("rate"), name="crude_rate", title=_("Crude rate per 100,000")),
        *total("garbage_percent"),
        *risks,
        *total("standardised_rate", "standardised_rate_lower", "standardised_rate_upper"),
        *total("yll", "smr", *(column.name for column in CHILDREN)),
    )
    return Spec("summary", SUMMARY, _("Main indicators"), columns)


def garbage(deaths: str) -> Spec:
    columns = (
        fixed("kind", _("Kind of garbage")),
        replace(fixed("number", KIND.title), working=True),
        Column("deaths", DEATHS.title, total_of(deaths, kind="{number}"), format=COUNT),
        *before(PERCENT),
    )
    purpose = _("Garbage codes and unknown causes, by kind.")
    return Spec("garbage", _("Garbage by kind"), purpose, columns, frozen=1)


_LABEL = (fixed("label", _("Label")), fixed("value", _("Value")))
GARBAGE_BY_LABEL = Spec(
    "garbage_by_label",
    _("Garbage by area and year"),
    _("The garbage share of each area, year and sex, over the other labels."),
    (
        *_LABEL,
        Column("deaths", DEATHS.title, "SUM({parts.deaths:span})", format=COUNT),
        replace(GARBAGE, formula="SUM({parts.garbage:span})"),
        GARBAGE_PERCENT,
    ),
)
GARBAGE_PARTS = Spec(
    "garbage_parts",
    GARBAGE_BY_LABEL.sheet,
    _("The populations behind each of those rows."),
    (*_LABEL, copy_of(DEATHS, "all"), copy_of(GARBAGE, "all")),
    plumbing=True,
)


def bands() -> Spec:
    columns = (BAND, CAUSE, NAME, *both(COUNTED), *both(RANK))
    purpose = _("Each cause's deaths and rank in broad bands of age.")
    return Spec("bands", _("Causes by age band"), purpose, columns, frozen=2)


def leading(by_age: bool) -> Spec:
    """`ranked` leads to the block that is ranked."""

    def found(column: str) -> str:
        return f"INDEX({{ranked.{column}:block}},MATCH({{rank}},{{ranked.rank@:block}},0))"

    figures = both(
        Column("cause@", CAUSE.title, found("cause"), when="{deaths@}>0"),
        Column("name@", NAME.title, found("name"), when="{deaths@}>0"),
        Column("deaths@", DEATHS.title, found("deaths@"), format=COUNT),
    )
    columns = (*([BAND] if by_age else []), fixed("rank", RANK.title), *figures)
    if by_age:
        purpose = _("The leading causes in each band of age.")
        return Spec("leading_by_age", _("Leading causes by age"), purpose, columns, frozen=2)
    purpose = _("The leading causes at all ages.")
    return Spec("leading", _("Leading causes"), purpose, columns, frozen=1)


def chart_label(table: str, column: Column) -> Column:
    return Column("label", column.title, f"INDEX({{{table}.{column.name}:all}},{{step}})")


LEADING_CHART = Chart(
    _("Leading causes, after redistribution"),
    _("Cause of death"),
    _("Deaths"),
    (Series(DEATHS.title, "chart_leading.label", "chart_leading.deaths_redistributed"),),
    kind="bar",
    downward=True,
)
KINDS_CHART = Chart(
    _("Garbage codes by kind"),
    _("Kind of garbage"),
    PERCENT_TITLE,
    (Series(PERCENT.title, "chart_garbage.label", "chart_garbage.percent", colour=1),),
    kind="bar",
    downward=True,
    y_format="0.0",
)
AGES_CHART = Chart(
    _("Garbage codes by age"),
    _("Age"),
    _("Garbage, per cent"),
    (Series(GARBAGE_PERCENT.title, "chart_ages.age", "chart_ages.garbage_percent", colour=1),),
    kind="column",
    y_format="0",
)
GARBAGE_YEARS = Spec(
    "chart_garbage_years",
    CHART_DATA,
    _("Each year's garbage share, in all and for each population."),
    (
        replace(NAME, title=_("Population")),
        fixed("year", _("Year"), "0"),
        Column(
            "garbage_percent",
            GARBAGE_PERCENT.title,
            "100*SUM({parts.garbage:each})/SUM({parts.deaths:each})",
            when="SUM({parts.deaths:each})>0",
            format=TENTHS,
        ),
    ),
    plumbing=True,
)


def years_chart(lines: Sequence[tuple[str, slice]], first: int, last: int) -> Chart:
    x, y = "chart_garbage_years.year", "chart_garbage_years.garbage_percent"
    series = tuple(
        Series(name, x, y, colour=number, rows=(rows.start, rows.stop))
        for number, (name, rows) in enumerate(lines)
    )
    chart = Chart(
        _("Garbage codes by year"), _("Year"), _("Garbage, per cent"), series, x_format="0"
    )
    return replace(chart, x_range=(first, last), y_range=(0, None), y_format="0")


REMARKS = (
    _(
        "40q30 is for circulatory diseases, cancers, diabetes and chronic respiratory diseases. "
        "Its first figure is from the codes as recorded, without deaths of unknown age."
    ),
    _("The limits allow for chance in the counts, not for errors of coding or registration."),
)
