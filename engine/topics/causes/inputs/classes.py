"""Sort each ICD code into a class: the codes that every later step treats alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....blocks import Array, Floats, Rows
from ....errors import InputError
from ....intake.tidy import Tidy
from ....text import _
from ..sheets.premature import GROUPS
from . import icd
from .rules import IMPLAUSIBLE, Rule

ALL_CAUSES = 1  # the first target; 0 stands for a usable cause, which goes nowhere
IMPOSSIBLE = -1  # as a kind; 0 is usable, and garbage kinds count from 1
UNKNOWN = "unknown"
UNKNOWN_NAME = _("Unknown cause")
VERDICTS = dict(zip(IMPLAUSIBLE, (_("impossible"), _("doubtful"), _("non-lethal")), strict=True))


@dataclass(frozen=True, eq=False)
class Coded:
    """The rows of deaths, with each distinct code looked up once."""

    codes: list[str]
    index: Rows
    sex: Array
    age: Floats
    end: Floats

    @classmethod
    def of(cls, deaths: Tidy) -> Coded:
        index, codes = pd.factorize(deaths.frame["cause"])
        sex = deaths.text("sex") if "sex" in deaths else np.full(len(deaths), "")
        return cls(list(codes), index, sex, deaths["age"], deaths["end"])

    def under(self, rule: Rule) -> Rows:
        """The rows that a rule holds for."""
        named = np.flatnonzero(rule.codes.covering(self.codes)[self.index])
        age = self.age[named]
        holds = rule.holds(self.sex[named], age, self.end[named])
        if rule.kind == "garbage" and not rule.sex:  # it is spread to the ages where it was given
            holds |= np.isnan(age)
        return np.asarray(named[holds])

    def narrowest(self, sets: Sequence[icd.CodeSet]) -> Rows:
        """Which set covers each distinct code, counting from 1; 0 if none does."""
        found = np.zeros(len(self.codes), dtype=np.intp)
        for number in _widest_first(sets):
            found[sets[number].covering(self.codes)] = number + 1
        return found

    def pattern(self, sets: Sequence[icd.CodeSet], first: int) -> Array:
        """The numbers of all the sets that cover each distinct code, as text."""
        flags = np.array([each.covering(self.codes) for each in sets]).reshape(-1, len(self.codes))
        patterns, index = np.unique(flags.T, axis=0, return_inverse=True)
        words = [" ".join(map(str, np.flatnonzero(each) + first)) for each in patterns]
        return np.array(words, dtype=object)[index]


def _widest_first(sets: Sequence[icd.CodeSet]) -> list[int]:
    return sorted(range(len(sets)), key=lambda number: (-sets[number].size, -number))


def of_kind(rules: Sequence[Rule], *kinds: str) -> list[Rule]:
    return [rule for kind in kinds for rule in rules if rule.kind == kind]


def implausible(deaths: Tidy, rules: Sequence[Rule], labels: tuple[str, ...]) -> pd.DataFrame:
    """Deaths that break a rule, each under the first and gravest that it breaks."""
    coded, broken = Coded.of(deaths), np.full(len(deaths), -1)
    ordered = of_kind(rules, *IMPLAUSIBLE)
    for number, rule in reversed(list(enumerate(ordered))):
        broken[coded.under(rule)] = number
    rows = deaths.frame.assign(number=broken)[broken >= 0]
    keys = ["number", *labels, "age", "cause"]
    sums = rows.groupby(keys, dropna=False, observed=True)["deaths"].sum().reset_index()
    found = [ordered[number] for number in sums.pop("number")]
    return sums.astype(dict.fromkeys([*labels, "cause"], object)).assign(
        kind=pd.Series([VERDICTS[rule.kind] for rule in found], dtype=object),
        rule=pd.Series([rule.name for rule in found], dtype=object),
    )


def _cause_ids(causes: Sequence[Rule]) -> list[str]:
    """A cause's codes, marked where narrower causes take some of them."""
    taken, ids = np.zeros(icd.SLOTS, dtype=bool), {}
    for number in reversed(_widest_first([rule.codes for rule in causes])):
        codes = causes[number].codes
        ids[number] = codes.text + " (rest)" * bool((taken & codes.slots).any())
        taken |= codes.slots
    return [ids[number] for number in range(len(causes))]


def removals(asked: Sequence[str], causes: Sequence[Rule]) -> list[tuple[str, str, icd.CodeSet]]:
    """The codes, name and set of each cause to remove from the life table."""
    if [word.lower() for word in asked] == ["causes"]:
        ids = _cause_ids(causes)
        return [(codes, rule.name, rule.codes) for codes, rule in zip(ids, causes, strict=True)]
    named: Sequence[tuple[str, str]] = [*GROUPS, icd.CHAPTERS["XX"]]
    if [word.lower() for word in asked] == ["chapters"]:
        named = list(icd.CHAPTERS.values())
    elif asked:
        named = [(codes.replace("+", ","), "") for codes in asked]
    try:
        sets = [icd.code_set(codes) for codes, __ in named]
    except ValueError as part:
        raise InputError(
            f'--remove cannot be "{part}": give codes such as I20-I25+I50, or chapters, or causes.'
        ) from None
    if np.sum([each.slots for each in sets], axis=0).max() > 1:
        raise InputError("The causes of --remove overlap. Remove them in separate runs.")
    return [
        (each.text, name or each.text, each) for each, (__, name) in zip(sets, named, strict=True)
    ]


def _kinds(coded: Coded, rules: Sequence[Rule]) -> tuple[Rows, Rows, list[str]]:
    """Each row's kind and target, and the names of the garbage kinds."""
    garbage, targets = of_kind(rules, "garbage"), [r.name for r in of_kind(rules, "target")]
    names = list(dict.fromkeys([*(rule.name for rule in garbage), UNKNOWN_NAME]))
    kind, target = np.zeros((2, len(coded.index)), dtype=np.intp)
    for number in _widest_first([rule.codes for rule in garbage]):
        rule = garbage[number]
        rows = coded.under(rule)
        kind[rows] = names.index(rule.name) + 1
        target[rows] = ALL_CAUSES + (targets.index(rule.target) + 1 if rule.target else 0)
    for rule in of_kind(rules, "impossible"):
        rows = coded.under(rule)
        kind[rows[kind[rows] == 0]], target[rows] = IMPOSSIBLE, ALL_CAUSES
    unknown = (np.array(coded.codes) == "")[coded.index]
    kind[unknown], target[unknown] = names.index(UNKNOWN_NAME) + 1, ALL_CAUSES
    return kind, target, names


def classify(
    deaths: Tidy, rules: Sequence[Rule], remove: Sequence[str], disabling: bool
) -> tuple[Rows, pd.DataFrame]:
    """Each row's class, counting from 1, and the table of classes.

    Its column `limits` numbers the rules of kind impossible that name the class's codes.
    A cause to remove that has no usable deaths gets a class of its own, so that its gain is
    given, if it was named or if causes are `disabling` too.
    """
    coded, causes, targets = Coded.of(deaths), of_kind(rules, "cause"), of_kind(rules, "target")
    kind, target, kinds = _kinds(coded, rules)
    shape = (len(coded.codes), len(kinds) + 2, len(targets) + 2)
    alike, distinct = pd.factorize(np.ravel_multi_index((coded.index, kind + 1, target), shape))
    code, kind, target = np.unravel_index(distinct, shape)
    kind, removed = kind - 1, removals(remove, causes)
    chapter = coded.narrowest([icd.code_set(codes) for codes, __ in icd.CHAPTERS.values()])[code]
    cause = coded.narrowest([rule.codes for rule in causes])[code]
    # Only deaths that are spread can land where their cause is impossible.
    spread = np.isnan(coded.age).any() or (coded.sex == UNKNOWN).any()
    limits = [rule.codes for rule in of_kind(rules, "impossible") if spread]
    rows = pd.DataFrame(
        {
            "number": np.where(cause > 0, cause, len(causes) + 1 + (chapter == 0)),
            "chapter": chapter,
            "kind": kind,
            "target": target,
            "ncd": coded.narrowest([icd.code_set(codes) for codes, __ in GROUPS])[code],
            "removal": coded.narrowest([codes for *__, codes in removed])[code],
            "member": np.where(kind == 0, coded.pattern([r.codes for r in targets], 2)[code], ""),
            "limits": np.where(kind == IMPOSSIBLE, "", coded.pattern(limits, 0)[code]),
        }
    )
    groups = rows.groupby(list(rows.columns))
    table = groups.size().reset_index()[list(rows.columns)]
    if disabling or (remove and remove[0].lower() not in ("causes", "chapters")):
        idle = np.setdiff1d(np.arange(1, len(removed) + 1), table["removal"][table["kind"] == 0])
        blank = dict.fromkeys(rows, 0) | {"number": len(causes) + 1, "member": "", "limits": ""}
        table = pd.concat([table, pd.DataFrame(blank | {"removal": idle})], ignore_index=True)

    def words(column: str, choices: Sequence[object], shift: int = 0) -> pd.Series:
        return pd.Series([choices[at + shift] for at in table[column]], dtype=object)

    table = table.assign(
        key=np.arange(1, len(table) + 1),
        cause=words("number", [*_cause_ids(causes), "unlisted", UNKNOWN], -1),
        name=words(
            "number", [*(r.name for r in causes), _("Not in the cause list"), UNKNOWN_NAME], -1
        ),
        group=words("number", [*(rule.group for rule in causes), np.nan, np.nan], -1).astype(float),
        kind_name=words("kind", ["", *kinds, _("Impossible causes")]),
        target_name=words("target", ["", _("All causes"), *(rule.name for rule in targets)]),
        removal_codes=words("removal", ["", *(codes for codes, *__ in removed)]),
        removal_name=words("removal", ["", *(each[1] for each in removed)]),
        member=table["member"].astype(object),
    )
    return np.asarray(groups.ngroup() + 1, np.intp)[alike], table
