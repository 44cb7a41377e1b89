"""Small areas borrow strength from their peers: five tables for deaths, and five for disability.

The links `ages`, `groups`, `bands`, `areas` and `pools` lead from each table to the others.
"""

from __future__ import annotations

from collections.abc import Collection

from ....excel.book.declare import FINE, RATE, SHARE, TENTHS, Column, Spec, fixed
from ....shared.sheets.common import AGE, age_from
from ....text import Text, _
from .prevalence import TITLE
from .rates import counted
from .thin import exposure

OBSERVED, EXPECTED, VARIANCE = _("Observed"), _("Expected"), _("Variance")
SPREAD, WEIGHT, FACTOR = _("Variance of true factors"), _("Weight"), _("Factor")
KEY = fixed("key", _("Number of the pooled age group"))
SHEETS = {
    False: (_("Borrowed rates"), _("Rates by band"), _("Rates by area"), _("Pooled rates")),
    True: (_("Borrowed shares"), _("Shares by band"), _("Shares by area"), _("Pooled shares")),
}
COUNTS = {False: (_("Deaths"), _("Person-years")), True: (_("With disability"), _("People asked"))}


def name(level: str, is_share: bool) -> str:
    return f"{'share' if is_share else 'rate'}_{level}"


def _column(name: str, title: Text, formula: str, note: str = "") -> Column:
    return Column(name, title, formula, format=FINE, note=note)


def _summed(level: str, is_share: bool) -> list[Column]:
    """For deaths, the variance is what is expected, so their groups have no columns for it."""
    same = {} if is_share or level != "groups" else {"observed": "count", "variance": "expected"}
    return [
        _column(n, title, f"SUMPRODUCT({{{level}.{same.get(n, n)}:span}},{{{level}.weight:span}})")
        for n, title in (("observed", OBSERVED), ("expected", EXPECTED), ("variance", VARIANCE))
    ]


def _factor(observed: str, spread: str, above: str) -> Column:
    note = _("Observed over expected, pulled towards the factor of the level above.")
    return _column(
        "factor", FACTOR, f"({observed}+1/{spread})/({{expected}}+1/({spread}*{above}))", note
    )


def death_groups(has: Collection[str]) -> Spec:
    """The link `counts` leads to the counts. A row that lacks one is left out of the pool."""
    deaths = counted(has).formula
    known = "ISNUMBER({own})"
    columns = (
        age_from("counts"),
        KEY,
        Column("own", _("Deaths counted"), deaths, format=TENTHS),
        Column("base", COUNTS[False][1], f"IF({known},{exposure(has)},0)", format=TENTHS),
        Column("count", COUNTS[False][0], "IF({base}>0,{own},0)", format=TENTHS),
        _column("expected", EXPECTED, "{base}*{ages.pooled}"),
        _column("weight", WEIGHT, "1/(1+{ages.spread}*{expected})"),
        _factor("{count}", "{ages.spread}", "{bands.factor}"),
        Column(
            "borrowed",
            _("Borrowed death rate"),
            "{factor}*{ages.pooled}",
            when=f"AND({known},{{ages.base}}>0,{{areas.total}}>0)",
            format=RATE,
        ),
    )
    purpose = _("Each area's death rates: those of all areas, times its own factors.")
    return Spec(name("groups", False), SHEETS[False][0], purpose, columns, frozen=1)


def share_groups() -> Spec:
    """The link `own` leads to the shares as they were measured."""
    pooled = "{ages.pooled}"
    odds = f"{{factor}}*{pooled}"
    columns = (
        age_from("own"),
        KEY,
        Column("base", COUNTS[True][1], "IF({own.usable}=1,N({own.survey_n}),0)", format=TENTHS),
        Column("count", COUNTS[True][0], "{base}*N({own.disability})", format=TENTHS),
        _column("observed", OBSERVED, f"{{count}}*(1-{pooled})"),
        _column("expected", EXPECTED, f"({{base}}-{{count}})*{pooled}"),
        _column("variance", VARIANCE, f"{{base}}*{pooled}*(1-{pooled})"),
        _column("weight", WEIGHT, "1/(1+{ages.spread}*{variance})"),
        _factor("{observed}", "{ages.spread}", "{bands.factor}"),
        Column(
            "disability",
            TITLE,
            f"IF({{areas.apart}}=1,{{own.disability}},{odds}/(1-{pooled}+{odds}))",
            when="{own.usable}=1",
            format=SHARE,
        ),
    )
    purpose = _("Each area's shares: the odds of all areas, times its own factors.")
    return Spec(name("groups", True), SHEETS[True][0], purpose, columns, frozen=1)


def bands(is_share: bool) -> Spec:
    roots = "SQRT({observed}+3/8)-SQRT({expected}+3/8)"
    columns = (
        age_from("groups"),
        *_summed("groups", is_share),
        fixed("multiple", _("Multiple of t")),
        _column("scatter", _("Scatter"), "IF({variance}>0,({observed}-{expected})^2/{variance},0)"),
        _column(
            "reach",
            _("Scatter for each unit of t"),
            "IF({variance}>0,{multiple}*{variance}*(1-{variance}/{areas.total}),0)",
        ),
        _column("spread", SPREAD, "{multiple}*{pools.t}"),
        _column("weight", WEIGHT, "1/(1+{spread}*{variance})"),
        _factor("{observed}", "{spread}", "{areas.factor}"),
        _column(
            "z",
            _("Standard errors from its peers"),
            f"2*({roots})/SQRT(1+({{pools.spread}}+{{spread}})*{{variance}})",
        ),
    )
    purpose = _("The bands of ages start at 0, 15, 45, 65 and 80.")
    return Spec(name("bands", is_share), SHEETS[is_share][1], purpose, columns, frozen=1)


def areas(is_share: bool) -> Spec:
    """For shares, the link `deaths` leads to the area's row for deaths."""
    gap = "SUM({bands.observed:span})-SUM({bands.expected:span})"
    far = "MAX({bands.z:span})>3,MIN({bands.z:span})<-3"
    if is_share:  # also if it is apart by its deaths, or has a share with no sample
        far += ",{deaths.apart}=1,MIN({groups.base:span})<=0"
    columns = (
        _column("total", _("Variance of its bands"), "SUM({bands.variance:span})"),
        _column("level", _("Scatter from its level"), f"IF({{total}}>0,({gap})^2/{{total}},0)"),
        *_summed("bands", is_share),
        _column("scatter", _("Scatter"), "IF({variance}>0,({observed}-{expected})^2/{variance},0)"),
        _column("factor", FACTOR, "({observed}+1/{pools.spread})/({expected}+1/{pools.spread})"),
        Column(
            "apart",
            _("Keeps its own"),
            f"IF(OR({far}),1,0)",
            note=_("1 if a band lies over three standard errors from its peers."),
        ),
    )
    purpose = _("Each area's level against all areas.")
    return Spec(name("areas", is_share), SHEETS[is_share][2], purpose, columns)


def pools(is_share: bool, floor: float) -> Spec:
    free, sizes = "({areas}-1)", "{areas.variance:span}"
    excess = (
        "SUM({bands.scatter:span})-SUM({areas.level:span})"
        f"-(ROWS({{bands.scatter:span}})/{{areas}}-1)*{free}"
    )
    reach = "SUM({bands.reach:span})"
    columns = (
        Column("areas", _("Areas"), "ROWS({areas.total:span})"),
        Column(
            "t",
            _("t: how far bands truly differ"),
            f"IF({reach}>0,MAX({floor},({excess})/{reach}),{floor})",
            format=SHARE,
        ),
        _column(
            "reach",
            _("Scatter for each unit of variance"),
            f"IF(SUM({sizes})>0,SUM({sizes})-SUMSQ({sizes})/SUM({sizes}),0)",
        ),
        Column(
            "spread",
            SPREAD,
            f"IF({{reach}}>0.000000001,(MAX(0,SUM({{areas.scatter:span}})-{free})+SQRT(2*{free}))"
            "/{reach},1)",
            format=SHARE,
            note=_("The scatter beyond chance, plus one standard error of it."),
        ),
    )
    purpose = _("How far the areas truly differ, once chance is taken out.")
    return Spec(name("pools", is_share), SHEETS[is_share][3], purpose, columns)


def ages(is_share: bool) -> Spec:
    pooled, variance = "IF({base}>0,MAX({count},0.5)/{base},0)", "{base}*{pooled}"
    if is_share:
        pooled = "IF({base}>1,MIN(MAX({count},0.5),{base}-0.5)/{base},0.5)"
        variance += "*(1-{pooled})"
    columns = (
        fixed("age", AGE.title),
        KEY,
        *(
            Column(n, title, f"SUMIF({{groups.key:all}},{{key}},{{groups.{n}:all}})", format=TENTHS)
            for n, title in zip(("count", "base"), COUNTS[is_share], strict=True)
        ),
        Column("pooled", _("All areas together"), pooled, format=SHARE if is_share else RATE),
        _column("spread", SPREAD, f"0.01+IF({{base}}>0,1/({variance}),0)"),
    )
    purpose = _("All areas together, by age.")
    return Spec(name("ages", is_share), SHEETS[is_share][3], purpose, columns)


METHOD = _(
    "Borrowing: an area's rate is the rate of all areas times a factor. The factor is pulled from "
    "the age group to its band of ages, to the area and to 1, the more so the thinner the count. "
    "Large areas keep their own rates. The limits draw each of those steps."
)
COST = _(
    "Each {label} borrows strength from the others, and its direct estimate stands beside the "
    "result. Borrowing lowers the error on average, but pulls the most extreme areas towards the "
    "middle. In trials the limits covered the truth only 81% to 91% of the time in the most "
    "extreme fifth, and seldom for one small area far from all the rest."
)
NOT_SHARES = _(
    "Disability is not borrowed: that needs a sample (survey_n) for each {label}, with no "
    "adjustments."
)
