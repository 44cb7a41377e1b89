"""The inputs of `causes`: grouped deaths, their classes, the population, standards and rules."""

from __future__ import annotations

from dataclasses import replace

from ....excel.book.declare import COUNT, INPUTS, SUMMARY, YEARS, Column, Spec, Valid, fixed, typed
from ....shared.sheets.common import AGE, DEATHS, POPULATION
from ....text import _

START = fixed("age", AGE.title, note=AGE.note)
CAUSE = fixed("cause", _("ICD-10 codes"))
NAME = fixed("name", _("Cause of death"))
GROUP = fixed("group", _("Broad group"))
CHAPTER = fixed("chapter", _("Chapter"))
KEY = fixed("key", _("Class"), note=_("Its row on the sheet of classes."))
NCD = fixed("ncd", _("Non-communicable group"), note=_("1 to 4; 0 for other causes."))
REMOVAL = fixed("removal", _("Cause to remove"), note=_("Its number; 0 for other causes."))
KIND = fixed("kind", _("Kind"), note=_("0 usable, -1 impossible; kinds of garbage count from 1."))
LISTED = replace(DEATHS, harmless=True)
BIRTHS = replace(typed("births", _("Live births"), COUNT), harmless=True)
STANDARD_EX = replace(typed("standard_ex", _("Years lost by a death"), YEARS), harmless=True)


def deaths() -> Spec:
    purpose = _("Deaths by age and cause. Edit a boxed cell, and the results follow.")
    columns = (START, CAUSE, KEY, DEATHS)
    return Spec("input", INPUTS, purpose, columns, frozen=2)


def population(births: bool) -> Spec:
    columns = (START, replace(POPULATION, zero="stop"), *([BIRTHS] if births else []), STANDARD_EX)
    purpose = _("The population, and the standard life expectancy behind years of life lost.")
    return Spec("population_input", _("Population input"), purpose, columns, frozen=1)


def reference() -> Spec:
    purpose = _("The reference that the standardised mortality ratios are set against.")
    columns = (START, replace(POPULATION, harmless=True), LISTED)
    return Spec("reference_input", _("Reference"), purpose, columns, frozen=1)


STANDARD = Spec(
    "standard",
    _("Standard population"),
    _("The weights of the standardised rates. They are divided by their sum."),
    (START, replace(typed("weight", _("Weight"), COUNT), harmless=True)),
)
CLASSES = Spec(
    "classes",
    _("Classes"),
    _("Each class holds the codes that every step treats alike, under the rules."),
    (
        fixed("key", KEY.title),
        CAUSE,
        NAME,
        replace(
            typed(
                "group",
                GROUP.title,
                valid=Valid(1, 3),
                note=_("1 communicable, maternal, perinatal, nutritional; 2 other; 3 injuries."),
                blank="meant",
            ),
            harmless=True,
        ),
        CHAPTER,
        NCD,
        KIND,
        fixed("kind_name", _("Kind of garbage")),
        fixed("target", _("Goes to target"), note=_("0 if its deaths stay; 1 is all causes.")),
        fixed("target_name", _("Name of the target")),
        fixed("member", _("Part of targets")),
        REMOVAL,
        fixed("removal_codes", _("Codes removed")),
        fixed("removal_name", _("Cause removed")),
    ),
    frozen=1,
)
UNRECOGNISED = Spec(
    "unrecognised",
    _("Unknown codes"),
    _("Causes that are not ICD-10 codes, as written. They are counted as of unknown cause."),
    (fixed("cause", _("As written")), LISTED),
)


def implausible() -> Spec:
    purpose = _(
        "Deaths that break a rule. Impossible ones are redistributed, and the others are left. "
        "Nothing is calculated from this list."
    )
    rest = (fixed("kind", KIND.title), fixed("rule", _("Rule broken")))
    columns = (START, fixed("cause", _("ICD-10 code")), LISTED, *rest)
    return Spec("implausible", _("Implausible causes"), purpose, columns)


def rules(to_edit: bool) -> Spec:
    def words(name: str, title: str, note: str, width: float, *choices: str) -> Column:
        valid = Valid(choices=choices) if choices else None
        return replace(typed(name, title, valid=valid, note=note), harmless=True, width=width)

    def age(name: str, title: str, note: str) -> Column:
        return replace(typed(name, title, note=note, blank="meant"), harmless=True)

    kinds = ("cause", "garbage", "target", "impossible", "doubtful", "non-lethal")
    whole = _("The rule holds only where a whole age group is within its ages.")
    columns = (
        words("kind", KIND.title, _("What the row declares."), 13, *kinds),
        words("name", _("Name"), _("Shown in the results."), 42),
        words("codes", CAUSE.title, _("Of causes and garbage, the narrowest row wins."), 100),
        words("sex", _("Sex"), _("Blank for both."), 9, "male", "female"),
        age("age_from", _("From age"), whole),
        age("age_below", _("Under age"), whole),
        words("target", _("Goes to target"), _("A target's name; blank for all causes."), 26),
        CLASSES["group"],
    )
    purpose = _("The rules that were used. An edit counts only once this file is given as --rules.")
    if to_edit:
        purpose = _("Edit, add or clear rows, and give this file as --rules.")
    return Spec("rules", _("Rules"), purpose, columns, frozen=2)


RULE_COUNT = Spec(
    "rule_count",
    SUMMARY,
    None,
    (Column("rules", _("Rows filled in"), 'SUMPRODUCT(1*({rules.kind:all}<>""))'),),
    upright=True,
)
RULE_KINDS = (
    _("cause: a line of the cause list. A code belongs to the narrowest line that covers it."),
    _("garbage: codes whose deaths go to the target named, or to all causes."),
    _("target: the causes that take deaths with garbage codes."),
    _("impossible: listed and redistributed. doubtful and non-lethal: listed and left."),
    _("Write codes as in: C15-C16, C22 but C22.2"),
)
