"""The probability of dying between two ages, and progress towards a target for 40q30."""

from __future__ import annotations

from dataclasses import replace

from ....excel.book.declare import (
    COUNT,
    PERCENT,
    RATE,
    SHARE,
    TENTHS,
    Column,
    Spec,
    Valid,
    fixed,
    stored,
    typed,
)
from ....shared.sheets.common import DEATHS
from ....text import _
from .inputs import CAUSE, NAME, START
from .rates import LOWER, PERCENT_TITLE, SUFFIXES, UPPER, both
from .redistribution import total_of

SHEET = _("Probability of dying")
GROUPS = (
    ("I00-I99", _("Circulatory diseases")),
    ("C00-C97", _("Cancers")),
    ("E10-E14", _("Diabetes")),
    ("J30-J98", _("Chronic respiratory diseases")),
)
TOGETHER = _("The four non-communicable groups")
TARGET = replace(
    typed("target", _("Fall in 40q30 that is aimed at"), "0%", Valid(0.01, 1), alias="Target"),
    harmless=True,
)
SPAN = (fixed("age_from", _("From exact age")), fixed("age_to", _("To exact age")))
NONE = {"none": '""'}
Q = _("Probability of dying")


def risk(recorded: str) -> Spec:
    """A row's case is its causes (all, four or one), and then its age if that is 0 or 1-4."""
    tests = {"all": {}, "four": {"ncd": '">0"'}, "one": {"ncd": "{ncd}"}}
    lived = {"": "{n}/2", " 0": "Infant_a", " 1-4": "Child_a"}
    counted = [
        replace(
            column,
            cases={
                causes + age: total_of(source, age="{age}", **test)
                for causes, test in tests.items()
                for age in lived
            },
        )
        for column, source in zip(
            both(Column("deaths@", DEATHS.title, format=TENTHS)),
            (recorded, "redistributed"),
            strict=True,
        )
    ]
    columns = (
        *SPAN,
        CAUSE,
        fixed("ncd", _("Non-communicable group")),
        START,
        fixed("n", _("Width")),
        Column(
            "part",
            _("Part within the two ages"),
            "(MIN({age}+{n},{age_to})-MAX({age},{age_from}))/{n}",
            format="0.00",
        ),
        Column(
            "ax",
            _("Years lived by those dying"),
            cases={causes + age: formula for causes in tests for age, formula in lived.items()},
            format="0.00",
        ),
        *counted,
        *both(
            Column("mx@", _("Death rate"), "{deaths@}*{ages.per_death}/100000", format=RATE),
            Column(
                "px@",
                _("Probability of surviving"),
                "(1-MIN(1,{n}*{mx@}/(1+({n}-{ax})*{mx@})))^{part}",
                format=RATE,
            ),
        ),
    )
    purpose = _("The age groups behind each probability of dying.")
    return Spec("risk", _("Risk by age"), purpose, columns, frozen=3)


def probability(simulated: bool) -> Spec:
    """`every` is the row for all causes at the same ages."""
    note = _("A percentile of Poisson draws of the recorded deaths, at the level in Settings.")
    limits = (
        stored("q@_lower", LOWER, SHARE, note, simulated=True),
        stored("q@_upper", UPPER, SHARE, note, simulated=True),
    )
    figures = both(
        Column(
            "deaths@",
            DEATHS.title,
            "SUMPRODUCT({risk.deaths@:span},{risk.part:span})",
            cases=NONE,
            format=COUNT,
        ),
        Column(
            "percent@",
            PERCENT_TITLE,
            'IF({every.deaths@}>0,100*{deaths@}/{every.deaths@},"")',
            cases=NONE,
            format=TENTHS,
        ),
        Column("q@", Q, "1-PRODUCT({risk.px@:span})", cases=NONE, format=SHARE),
        *(limits if simulated else ()),
    )
    purpose = _(
        "The chance of dying of these causes between two ages, if there were no other cause. "
        "Before redistribution, deaths of unknown age are left out."
    )
    return Spec(
        "probability",
        SHEET,
        purpose,
        (*SPAN, CAUSE, NAME, *figures),
        frozen=2,
    )


def progress() -> Spec:
    """`now` and `then` are this year's and the base year's rows of `probability`."""
    known = "COUNT({q@},{base@})=2"
    figures = both(
        Column("q@", Q, "{now.q@}", format=SHARE),
        Column("base@", _("In the base year"), "{then.q@}", format=SHARE),
        Column(
            "goal@", _("Aimed at"), "{base@}*(1-Target)", when="ISNUMBER({base@})", format=SHARE
        ),
        Column(
            "reduction@",
            _("Fall so far"),
            'IF({base@}>0,1-{q@}/{base@},"")',
            when=known,
            format=PERCENT,
        ),
        Column(
            "achieved@",
            _("Share of the target met"),
            "{reduction@}/Target",
            when="ISNUMBER({reduction@})",
            format=PERCENT,
        ),
    )
    columns = (fixed("base_year", _("Base year")), *figures)
    purpose = _(
        "40q30 from the four non-communicable groups, against the base year and the target."
    )
    return Spec("progress", _("Progress"), purpose, columns)


HEADLINE = tuple(f"q{suffix}{side}" for suffix in SUFFIXES for side in ("", "_lower", "_upper"))
METHOD = _(
    "40q30 is SDG indicator 3.4.1: in each five-year group from 30 to 69, q = 5 m / (1 + 2.5 m), "
    "and 40q30 is 1 less the product of the 1 - q. Its causes are I00-I99, C00-C97, E10-E14 and "
    "J30-J98."
)
