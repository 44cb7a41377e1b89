"""A census smoothed and mended for its sex ratio, and its pyramid."""

from __future__ import annotations

from collections.abc import Collection

from ....excel.book.declare import COUNT, TENTHS, Chart, Column, Series, Spec, Valid, typed
from ....shared.sheets.common import age_from
from ....text import _

RATIO_SETTINGS = (
    typed(
        "birth_ratio",
        _("Boys born for each 100 girls"),
        TENTHS,
        Valid(80, 130),
        alias="Birth_ratio",
    ),
    typed(
        "leeway", _("Points by which the sex ratio may stray"), TENTHS, Valid(0, 50), alias="Leeway"
    ),
)
COUNTED = Column("counted", _("As counted"), "{ages.people}", format=COUNT)
SMOOTHED = Column(
    "smoothed",
    _("Smoothed over five ages"),
    "{counted}",
    cases={"inside": "AVERAGE({counted:-2},{counted:-1},{counted},{counted:+1},{counted:+2})"},
    format=COUNT,
    note=_("Ages without two single ages on either side stay as counted."),
)


def smoothing() -> Spec:
    purpose = _("Each single age is replaced by the mean of itself and two ages on either side.")
    columns = (age_from("ages"), COUNTED, SMOOTHED)
    return Spec("smoothing", _("Smoothing"), purpose, columns, frozen=1)


def corrected(before: str, sex_ratio: bool) -> Spec:
    """`before` is "table.column". With `sex_ratio`, links lead to the same age of each sex."""
    own, column = f"{{{before}}}", before.partition(".")[2]
    people = Column("population", _("Corrected population"), own, format=COUNT)
    steps: tuple[Column, ...] = (people,)
    if sex_ratio:
        expected = "Birth_ratio*{male_life.person_years}/{female_life.person_years}"
        known = "COUNT({male_life.person_years},{female_life.person_years})=2"
        ratio = f'IF({known},{expected},"")'
        floors = {
            "male": f"{{other.{column}}}*({{expected_ratio}}-Leeway)/100",
            "female": f"100*{{other.{column}}}/({{expected_ratio}}+Leeway)",
        }
        cases = {
            sex: f'IF(ISNUMBER({{expected_ratio}}),MAX({own},{floor}),"")'
            for sex, floor in floors.items()
        }
        steps = (
            Column(
                "expected_ratio",
                _("Expected men per 100 women"),
                '""',
                cases=dict.fromkeys(floors, ratio),
                format=TENTHS,
            ),
            Column(people.name, people.title, own, cases=cases, format=COUNT),
        )
    purpose = _("The population after the corrections that were asked for.")
    return Spec(
        "corrected",
        _("Corrected"),
        purpose,
        (age_from("ages"), *steps),
        frozen=1,
    )


def totals(smoothed: bool) -> Spec:
    middle = Column(SMOOTHED.name, SMOOTHED.title, "SUM({smoothing.smoothed:span})", format=COUNT)
    columns = (
        Column(COUNTED.name, COUNTED.title, "SUM({ages.people:span})", format=COUNT),
        *([middle] if smoothed else []),
        Column(
            "corrected", _("Corrected population"), "SUM({corrected.population:span})", format=COUNT
        ),
    )
    return Spec("totals", _("Totals"), _("The people after each step."), tuple(columns))


SIDES = {"male": _("Men"), "female": _("Women"), "all": _("People")}


def pyramid(sides: Collection[str]) -> Spec:
    """Rows of the case "pair" have men and women; the others are drawn on one side."""

    def bar(side: str) -> Column:
        link = "female" if side == "female" else "male"
        height = f"{'-' * (side == 'male')}{{{link}.people}}/MAX(1,N({{male.n}}))"
        formulas = (height, "0") if side == "all" else ("0", height)
        return Column(
            side, SIDES[side], formulas[0], last="0", cases={"pair": formulas[1]}, format=COUNT
        )

    columns = (age_from("male"), *map(bar, sides))
    purpose = _("People for each year of age, men to the left. The open group is left off.")
    return Spec("pyramid", _("Pyramid"), purpose, columns, frozen=1)


def pyramid_chart(sides: Collection[str]) -> Chart:
    series = tuple(
        Series(SIDES[side], "chart.age", f"chart.{side}", colour=i) for i, side in enumerate(sides)
    )
    title, across = _("Population pyramid"), _("People for each year of age")
    return Chart(title, _("Age"), across, series, kind="bar", overlap=True, y_format="#,##0;#,##0")


METHODS = (
    _(
        "Whipple's index is five times the per cent of people in its range whose age ends in 0 "
        "or 5."
    ),
    _(
        "Myers's index adds up how far each last digit's blended share is from 10 per cent. The "
        "untapered form is that of the US Census Bureau's PASEX. The bands for it are a convention."
    ),
    _(
        "The expected sex ratio at an age is the ratio at birth times men's over women's years "
        "lived at that age. Where the count strays by more than the leeway, people are added to "
        "the undercounted sex (Eini-Zinab et al., Hakim 2016; 18(4): 336-346)."
    ),
)
