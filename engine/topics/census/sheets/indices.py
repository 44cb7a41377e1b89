"""The indices of a census's quality."""

from __future__ import annotations

from ....excel.book.declare import (
    COUNT,
    SETTINGS,
    SUMMARY,
    TENTHS,
    YEARS,
    Column,
    Spec,
    Valid,
    fixed,
    typed,
)
from ....shared.sheets.common import age_from
from ....text import Text, _
from ...life_table.sheets.rates import WIDTH

AGES = Valid(0, 130)
RANGES = (
    typed("whipple_from", _("Whipple's index: first age"), valid=AGES, alias="Whipple_from"),
    typed("whipple_to", _("Whipple's index: last age"), valid=AGES, alias="Whipple_to"),
    typed("myers_from", _("Myers's index: first age"), valid=AGES, alias="Myers_from"),
    typed("myers_to", _("Myers's index: last age"), valid=AGES, alias="Myers_to"),
)
# The UN's bands for Whipple's and its own index. Those for Myers's are a convention.
BANDS = {
    "whipple": (
        (0, _("highly accurate")),
        (105, _("fairly accurate")),
        (110, _("approximate")),
        (125, _("rough")),
        (175, _("very rough")),
    ),
    "myers": ((0, _("little heaping")), (10, _("moderate heaping")), (20, _("heavy heaping"))),
    "accuracy": ((-1e6, _("accurate")), (20, _("inaccurate")), (40, _("highly inaccurate"))),
}
BAND_TABLE = Spec(
    "bands",
    SETTINGS,
    _("The verdict on an index is that of the highest band it reaches."),
    (
        fixed("index", _("Index")),
        fixed("start", _("Band starts at"), "0;;0"),
        fixed("verdict", _("Verdict")),
    ),
)


def ages() -> Spec:
    rising = "MIN(10,{age}-Myers_from+1"
    people = Column("people", _("People"), "N({input.population})", format=COUNT)
    columns = (
        age_from("input"),
        WIDTH,
        people,
        Column(
            "single", _("A single age, counted"), "IF(AND({n}=1,ISNUMBER({input.population})),1,0)"
        ),
        Column("digit", _("Last digit"), "MOD({age},10)"),
        Column(
            "in_whipple",
            _("Whipple's weight"),
            "IF(AND({age}>=Whipple_from,{age}<=Whipple_to),1,0)",
        ),
        Column("myers_weight", _("Myers's weight"), f"MAX(0,{rising},Myers_to-{{age}}))"),
        Column(
            "pasex_weight",
            _("Myers's weight, untapered"),
            f"IF({{age}}<=Myers_to,MAX(0,{rising})),0)",
        ),
    )
    purpose = _("Each age's last digit, and its weight in the indices of heaping.")
    return Spec("ages", _("Ages"), purpose, tuple(columns), frozen=1)


def _percent(name: str, title: Text, weight: str, first: str, last: str) -> Column:
    weighted = f"{{ages.people:span}}*{{ages.{weight}:span}}"
    singles = (
        f"SUMPRODUCT({{ages.single:span}}*({{ages.age:span}}>={first})*({{ages.age:span}}<={last}))"
    )
    return Column(
        name,
        title,
        f"100*SUMPRODUCT(({{ages.digit:span}}={{digit}})*{weighted})/SUMPRODUCT({weighted})",
        when=f"AND({singles}={last}-{first}+1,SUMPRODUCT({weighted})>0)",
        format=YEARS,
        note=_("Shown if every age in the range is a single year."),
    )


def digits() -> Spec:
    columns = (
        fixed("digit", _("Last digit")),
        _percent(
            "whipple_percent",
            _("Per cent, Whipple's ages"),
            "in_whipple",
            "Whipple_from",
            "Whipple_to",
        ),
        _percent(
            "myers_percent", _("Per cent, blended"), "myers_weight", "Myers_from", "(Myers_to-1)"
        ),
        _percent(
            "pasex_percent", _("Per cent, untapered"), "pasex_weight", "Myers_from", "Myers_to"
        ),
        *(
            Column(
                f"{name}_gap",
                title,
                f"ABS({{{name}_percent}}-10)",
                when=f"ISNUMBER({{{name}_percent}})",
                format=YEARS,
                working=True,
            )
            for name, title in (
                ("myers", _("Gap from 10, blended")),
                ("pasex", _("Gap from 10, untapered")),
            )
        ),
    )
    purpose = _("The people at each last digit of age. Without heaping each has 10 per cent.")
    return Spec("digits", _("Digits"), purpose, tuple(columns), frozen=1)


def _age_gap(sex: str, title: Text) -> Column:
    block, sides = f"{{{sex}:block}}", f"SUM({{{sex}:above}},{{{sex}:below}})"
    known = f"AND(COUNT({block})=ROWS({block}),{sides}>0)"
    formula = f'IF({known},ABS(200*{{{sex}}}/{sides}-100),"")'
    return Column(f"{sex}_gap", title, formula, first='""', last='""', format=YEARS)


def five_years() -> Spec:
    """The links `male` and `female` span each group's input rows."""
    counts = (
        Column(sex, title, f"SUM({cells})", when=f"COUNT({cells})=ROWS({cells})", format=COUNT)
        for sex, title in (("male", _("Men")), ("female", _("Women")))
        for cells in [f"{{{sex}.population:span}}"]
    )
    columns = (
        age_from("male"),
        *counts,
        _age_gap("male", _("Men's age ratio, gap from 100")),
        _age_gap("female", _("Women's age ratio, gap from 100")),
        Column(
            "sex_ratio",
            _("Men per 100 women"),
            "100*{male}/{female}",
            when="AND(ISNUMBER({male}),N({female})>0)",
            format=TENTHS,
        ),
        Column(
            "sex_gap",
            _("Step in the sex ratio"),
            'IF(COUNT({sex_ratio},{sex_ratio:above})=2,ABS({sex_ratio}-{sex_ratio:above}),"")',
            first='""',
            format=YEARS,
        ),
    )
    purpose = _("Five-year groups under 75, for the UN's age-sex accuracy index.")
    return Spec("five_years", _("Five-year groups"), purpose, tuple(columns), frozen=1)


def _score(name: str, title: Text, gap: str, ends: int) -> Column:
    cells = f"{{groups.{gap}:span}}"
    return Column(
        name, title, f"AVERAGE({cells})", when=f"COUNT({cells})=ROWS({cells})-{ends}", format=YEARS
    )


ACCURACY = (
    _score("age_ratio_score_male", _("Age ratio score, men"), "male_gap", 2),
    _score("age_ratio_score_female", _("Age ratio score, women"), "female_gap", 2),
    _score("sex_ratio_score", _("Sex ratio score"), "sex_gap", 1),
    Column(
        "accuracy_index",
        _("UN accuracy index"),
        "3*{sex_ratio_score}+{age_ratio_score_male}+{age_ratio_score_female}",
        when="COUNT({age_ratio_score_male..sex_ratio_score})=3",
        format=YEARS,
    ),
    Column(
        "total", _("People"), "SUM({male.population:block},{female.population:block})", format=COUNT
    ),
    Column(
        "accuracy_index_adjusted",
        _("UN accuracy index, adjusted for size"),
        "{accuracy_index}+IF({total}<1000000,3.5-3500/SQRT({total}),0)",
        when="ISNUMBER({accuracy_index})",
        format=YEARS,
    ),
)


def accuracy() -> Spec:
    purpose = _("Three times the sex ratio score, plus both age ratio scores.")
    return Spec("accuracy", _("Accuracy"), purpose, (*ACCURACY,))


def _if_number(cell: str, formula: str) -> str:
    return f'IF(ISNUMBER({cell}),{formula},"")'


# Each index's title, formula and bands. The link `digits` leads to a population's digit 0.
INDICES: dict[str, tuple[str, str, str | None]] = {
    "whipple": (
        _("Whipple's index (100 to 500)"),
        _if_number(
            "{digits.whipple_percent}", "5*({digits.whipple_percent}+{digits.whipple_percent:+5})"
        ),
        "whipple",
    ),
    "whipple_digit_0": (
        _("Whipple's index for 0 alone"),
        _if_number("{digits.whipple_percent}", "10*{digits.whipple_percent}"),
        None,
    ),
    "myers": (
        _("Myers's blended index (0 to 180)"),
        _if_number("{digits.myers_gap}", "SUM({digits.myers_gap:block})"),
        "myers",
    ),
    "myers_pasex": (
        _("Myers's index, untapered"),
        _if_number("{digits.pasex_gap}", "SUM({digits.pasex_gap:block})"),
        None,
    ),
    **{
        column.name: (
            column.title,
            f"{{accuracy.{column.name}}}",
            "accuracy" if "index" in column.name else None,
        )
        for column in ACCURACY
        if column.name != "total"
    },
}


FINDINGS = {
    "whipple": (_("Whipple's index of age heaping is {value}: {verdict}."), _("Whipple's index")),
    "accuracy_index": (_("The UN accuracy index is {value}: {verdict}."), _("UN accuracy index")),
}


def indices(names: set[str]) -> Spec:
    verdict = "INDEX({bands.verdict:span},MATCH({value},{bands.start:span},1))"
    columns = (
        fixed("title", _("Index")),
        Column(
            "value",
            _("Value"),
            cases={name: INDICES[name][1] for name in INDICES if name in names},
            format=YEARS,
        ),
        Column(
            "verdict",
            _("Verdict"),
            _if_number("{value}", verdict),
            cases={name: '""' for name in INDICES if name in names and INDICES[name][2] is None},
            width=20,
        ),
        fixed("index", _("Short name")),
    )
    return Spec("indices", SUMMARY, _("Quality of the ages reported"), tuple(columns))
