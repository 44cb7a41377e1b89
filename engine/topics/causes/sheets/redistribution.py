"""Deaths of unknown age or sex are spread, and then garbage codes are redistributed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ....excel.book.declare import COUNT, SHARE, TENTHS, Column, Spec, fixed
from ....shared.sheets.common import DEATHS
from ....text import _, joined
from .inputs import CAUSE, CHAPTER, KEY, KIND, NCD, REMOVAL, START

Routes = Mapping[int, Sequence[int]]  # the targets that each route of usable deaths is part of
CELL = fixed("cell", _("Age, sex and area"), note=_("Its row on the sheet of targets."))
AFTER = _("after redistribution")


def unknown() -> Spec:
    """The links `places` and `cells` list the rows that each count is spread over."""
    no_cause = "{same_cause}>0"
    columns = (
        fixed("age", START.title, note=_("Blank if unknown.")),
        CAUSE,
        KEY,
        DEATHS,
        Column(
            "same_cause",
            _("Known deaths of this class"),
            "SUM({places.recorded:each})",
            format=COUNT,
        ),
        Column(
            "all_causes",
            _("Known deaths of all causes"),
            "SUM({cells.recorded:each})",
            format=COUNT,
        ),
        Column(
            "by_cause",
            _("Added to each death of this class"),
            f"IF({no_cause},{{deaths}}/{{same_cause}},0)",
            format=SHARE,
        ),
        Column(
            "by_all",
            _("Else added to each death"),
            "IF(AND({same_cause}=0,{all_causes}>0),{deaths}/{all_causes},0)",
            format=SHARE,
        ),
        Column(
            "evenly",
            _("Else added to each group"),
            "IF({all_causes}=0,{deaths}/COUNT({places.recorded:each}),0)",
            format=SHARE,
        ),
    )
    purpose = _(
        "Deaths of unknown age or sex follow the known deaths of their class; failing those, all "
        "deaths where the cause is possible."
    )
    return Spec("unknown", _("Unknown age or sex"), purpose, columns, frozen=2)


def _received(link: str, where: str) -> str:
    own, of_all, even = (f"{{{link}.{n}{where}}}" for n in ("by_cause", "by_all", "evenly"))
    if where:
        own, of_all, even = (f"SUM({cells})" for cells in (own, of_all, even))
    return f"+{{recorded}}*{own}+{{cells.recorded}}*{of_all}+{even}"


def redistribution(routes: Routes, spread: bool) -> Spec:
    """A row's case is its route, then "s" or "a" if it takes deaths of unknown sex or age."""
    moves = {"garbage": "{spread}*{cells.stays}" if spread else "{recorded}*{cells.stays}"}
    for route, targets in routes.items():
        gains = "".join(f"+{{cells.ratio_{target}}}" for target in targets)
        moves[str(route)] = f"{{spread}}*(1{gains})" if spread else f"{{recorded}}*(1{gains})"
    takes = ("", " s", " a", " s a") if spread else ("",)
    steps: tuple[Column, ...] = ()
    if spread:
        from_sex = "{recorded}" + _received("no_sex", "")
        from_age = "{with_sex}" + _received("no_age", ":each")
        steps = (
            Column(
                "with_sex",
                _("With unknown sex spread"),
                "{recorded}",
                cases={case + more: from_sex for case in moves for more in (" s", " s a")},
                format=TENTHS,
            ),
            Column(
                "spread",
                _("With unknown age spread"),
                "{with_sex}",
                cases={case + more: from_age for case in moves for more in (" a", " s a")},
                format=TENTHS,
            ),
        )
    routed = fixed(
        "route",
        _("Route"),
        note=_(
            "Usable deaths that share their targets have one number; garbage has minus its target."
        ),
    )
    columns = (
        START,
        CAUSE,
        CELL,
        routed,
        KIND,
        CHAPTER,
        NCD,
        REMOVAL,
        Column("recorded", _("Deaths as recorded"), "{input.deaths}", format=COUNT),
        *steps,
        Column(
            "redistributed",
            joined([DEATHS.title, AFTER]),
            cases={case + more: formula for case, formula in moves.items() for more in takes},
            format=TENTHS,
        ),
    )
    purpose = _("Each row of the inputs, step by step. The totals do not change.")
    return Spec("redistribution", _("Redistribution"), purpose, columns, frozen=2)


def total_of(column: str, **criteria: str) -> str:
    """A column of `redistribution`, added up over this population's rows that meet the criteria."""
    tests = "".join(f",{{rows.{name}:block}},{test}" for name, test in criteria.items())
    return f"SUMIFS({{rows.{column}:block}}{tests})"


def targets(names: Mapping[int, str], routes: Routes, deaths: str) -> Spec:
    """`names` are those of the targets in use, and `deaths` the column that is redistributed."""

    def usable(target: int) -> Column:
        tests = [str(route) for route, parts in routes.items() if target in parts]
        sums = [
            total_of(deaths, cell="{cell}", route=test)
            for test in (['">0"'] if target == 1 else tests)
        ]
        title = _("{target}: usable deaths", target=names[target])
        return Column(f"usable_{target}", title, "+".join(sums) or "0", format=TENTHS)

    def garbage(target: int) -> Column:
        formula = total_of(deaths, cell="{cell}", route=str(-target))
        title = _("{target}: deaths to take", target=names[target])
        return Column(f"garbage_{target}", title, formula, format=TENTHS)

    def ratio(target: int, taken: str) -> Column:
        formula = f"IF({{usable_{target}}}>0,{{{taken}}}/{{usable_{target}}},0)"
        title = _("{target}: added to each death", target=names[target])
        return Column(f"ratio_{target}", title, formula, format=SHARE)

    narrow = [target for target in names if target != 1]
    left = "".join(f"+IF({{usable_{t}}}>0,0,{{garbage_{t}}})" for t in narrow)
    columns = (
        START,
        fixed("cell", CELL.title),
        Column(
            "recorded", _("Deaths as recorded"), total_of("recorded", cell="{cell}"), format=COUNT
        ),
        *(column for t in narrow for column in (usable(t), garbage(t), ratio(t, f"garbage_{t}"))),
        usable(1),
        garbage(1),
        Column("widened", _("With those of empty targets"), "{garbage_1}" + left, format=TENTHS),
        ratio(1, "widened"),
        Column(
            "stays",
            _("Garbage stays"),
            "IF({usable_1}>0,0,1)",
            note=_("1 where there is no usable death to follow."),
        ),
    )
    purpose = _("Garbage goes to the usable deaths of its target, within one age, sex and area.")
    return Spec("cells", _("Targets"), purpose, columns, frozen=1)


METHOD = _(
    "Garbage codes, unknown causes and impossible causes are redistributed in proportion to the "
    "usable deaths of a target, within one age group, sex and area (Ministry of Health of Iran, "
    "death registration manual, 2016). The manual names conditions: their codes, and the targets "
    "that it leaves open, are our reading."
)
