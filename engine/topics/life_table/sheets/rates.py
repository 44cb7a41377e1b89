"""Death rates from whatever was given. The link `counts` leads to the table that holds it."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from ....excel.book.declare import COUNT, FINE, RATE, SHARE, SMALL, YEARS, Column, Spec, fixed
from ....shared.sheets.common import age_from, first_of, given, shown_when
from ....text import _
from .separation import rule_columns

WIDTH = Column("n", _("Width"), "{age:below}-{age}", last='""', note=_("Years in the group."))
USABLE = Column(
    "usable",
    _("All rows complete"),
    "{usable:above}",
    first="MIN({complete:block})",
    note=_("A population with an incomplete row gets no values."),
)
TREND = (
    Column("middle", _("Middle of the group"), "{age}+{n}/2", last='""', format="0.0"),
    Column("log_rate", _("Log rate"), 'IF(N({rate})>0,LN({rate}),"")', last='""', format=FINE),
)
QUADRATURE = Spec(
    "quadrature",
    _("Open group"),
    _("Gauss-Laguerre nodes and weights, which integrate the survival curve."),
    (fixed("node", _("Node"), FINE), fixed("weight", _("Weight"), SMALL)),
)


def _probability(has: Collection[str]) -> Column:
    formula = first_of([given("{counts.qx}")])
    if "qx" not in has:
        known = "AND(N({counts.lx})>0,ISNUMBER({counts.lx:below}))"
        formula = first_of([(known, "1-{counts.lx:below}/{counts.lx}")])
    return Column("given_q", _("Probability as given"), formula, last='""', format=RATE)


def counted(has: Collection[str]) -> Column:
    choices = [given("{counts.deaths}")] if "deaths" in has else []
    if "mx" in has and "population" in has:
        choices.append(
            ("COUNT({counts.mx},{counts.population})=2", "{counts.mx}*{counts.population}")
        )
    if "counted" in has:  # the deaths have been corrected
        choices = [given("{counts.counted}")]
    note = _("The count that the standard errors and the draws rest on.")
    return Column("deaths", _("Deaths counted"), first_of(choices), format=COUNT, note=note)


def _rate(has: Collection[str], extrapolated: bool) -> Column:
    observed = []
    if "deaths" in has:
        counted = "AND(ISNUMBER({counts.deaths}),N({counts.population})>0)"
        observed.append((counted, "{counts.deaths}/{counts.population}"))
    if "mx" in has:
        observed.append(given("{counts.mx}"))
    closed, open_group, note = list(observed), list(observed), ""
    if "qx" in has or "lx" in has:
        closed.append(("AND(ISNUMBER({given_q}),N({given_q})<1,{n}>0)", "-LN(1-{given_q})/{n}"))
        cells = [f"{{counts.{name}}}" for name in ("ax", "ex") if name in has]
        cells += ["{open_group.ex}"] if extrapolated else []
        open_group += [(f"N({cell})>0", f"1/{cell}") for cell in cells]
        note = _("Where a probability is given, this rate only serves the rule for a.")
    return Column(
        "rate",
        _("Death rate"),
        first_of(closed),
        last=first_of(open_group),
        format=RATE,
        note=note,
        vital=True,
    )


def _complete(has: Collection[str], needs_people: bool) -> Column:
    people = ""
    if "population" in has and needs_people:
        people = ",OR(N({counts.population})>0,NOT(ISNUMBER({counts.population})))"
    return Column(
        "complete",
        _("Row complete"),
        "IF(AND(ISNUMBER({rate}),N({rate})>=0,{n}>0" + people + "),1,0)",
        last="IF(AND(N({rate})>0" + people + "),1,0)",
        note=_("1 if the row has a rate and people, and the open group has deaths."),
    )


@dataclass(frozen=True)
class Override:
    """Another step's formulas for some columns of the rates, which apply where `test` holds."""

    formulas: Mapping[str, str]
    test: str | None = None
    open_only: bool = False

    def applied(self, column: Column) -> Column:
        if (new := self.formulas.get(column.name)) is None:
            return column

        def over(old: str | None) -> str:
            return f"IF({self.test},{new},{old})" if self.test else new

        last = over(column.last or column.formula)
        return replace(
            column, formula=column.formula if self.open_only else over(column.formula), last=last
        )


def rates(
    name: str,
    has: Collection[str],
    rule: str,
    extrapolated: bool,
    overrides: Sequence[Override] = (),
) -> Spec:
    """`has` names the columns of the linked counts."""
    columns: tuple[Column, ...] = (
        age_from("counts"),
        WIDTH,
        *([_probability(has)] if "qx" in has or "lx" in has else []),
        counted(has),
        _rate(has, extrapolated),
        *(TREND if extrapolated else ()),
        _complete(has, not overrides),
        USABLE,
        *rule_columns(rule, "ax" in has),
    )
    for override in overrides:
        columns = tuple(map(override.applied, columns))
    purpose = _("Each group's death rate, and the years lived in it by those who die in it.")
    return Spec(name, _("Death rates"), purpose, columns, frozen=1, working=name == "rates")


def open_group(name: str) -> Spec:
    """One row for each population; the link `rates` spans its last closed groups."""
    logs, middles = "{rates.log_rate:span}", "{rates.middle:span}"
    slope = Column(
        "slope",
        _("Rise of the log rate a year"),
        f"MAX(0,SLOPE({logs},{middles}))",
        when=f"COUNT({logs})=ROWS({logs})",
        format=SHARE,
    )
    steps = shown_when(
        "ISNUMBER({slope})",
        Column(
            "hazard",
            _("Hazard at the open age"),
            f"EXP(AVERAGE({logs})+{{slope}}*({{rates.age:last}}-AVERAGE({middles})))",
            format=RATE,
        ),
        Column(
            "ex",
            _("Life expectancy at the open age"),
            "SUMPRODUCT({quadrature.weight:all}/({hazard}+{slope}*{quadrature.node:all}))",
            format=YEARS,
        ),
    )
    purpose = _(
        "Where the open group has no rate, a Gompertz curve through the last 15 years gives it."
    )
    return Spec(name, _("Open group"), purpose, (slope, *steps))
