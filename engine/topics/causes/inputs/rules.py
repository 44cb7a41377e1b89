"""The cause list and the rules for implausible and garbage codes: ours, or the user's copy."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....blocks import Flags, Floats
from ....data import DATA
from ....errors import InputError
from ....intake.cells import values
from ....intake.cells.vocabulary import plain
from ....intake.records.distinct import is_blank
from ....intake.records.records import empty_table, load_plain
from ....intake.tidy import Faults, Reading, Tidy
from ....text import _
from . import icd
from .cells import sex_of

FILE = DATA / "icd10" / "rules.csv"
IMPLAUSIBLE = ("impossible", "doubtful", "non-lethal")
KINDS = ("cause", "garbage", "target", *IMPLAUSIBLE)
WORDS = ("kind", "name", "codes", "sex", "target")
TITLES = {"icd-10_codes": "codes", "goes_to_target": "target", "broad_group": "group"}
NUMBERS = ("age_from", "age_below", "group")


@dataclass(frozen=True, eq=False)
class Rule:
    kind: str
    name: str
    codes: icd.CodeSet
    sex: str
    target: str  # of garbage: the name of a target, or "" for all causes
    age_from: float
    age_below: float
    group: float

    def holds(self, sex: object, age: Floats, end: Floats) -> Flags:
        """Where all of an age group is under the rule. An unknown age or sex is under no limit."""
        old_enough = (age >= self.age_from) | np.isnan(self.age_from)
        young_enough = (end <= self.age_below) | np.isnan(self.age_below)
        return np.asarray(old_enough & young_enough & ((sex == self.sex) | (self.sex == "")))


def read_rules(source: object, faults: Faults) -> Tidy:
    """The table of rules; ours if `source` is None."""
    if source is None:
        ours = pd.read_csv(FILE, dtype=dict.fromkeys(WORDS, object))
        ours = ours.fillna(dict.fromkeys(WORDS, ""))
        for name in ("name", "target"):
            ours[name] = pd.Series([text and _(text) for text in ours[name]], dtype=object)
        return Tidy(ours)
    raw = load_plain(source, Reading(), "rules")
    cells = dict(zip(map(_symbol, raw.headers), raw.columns, strict=True))
    missing = [name for name in (*WORDS, *NUMBERS) if name not in cells]
    # A column that is only misnamed would otherwise turn its rules into ones for every age.
    if missing and (set(cells) - {*WORDS, *NUMBERS} or {"kind", "name", "codes"} & set(missing)):
        raise InputError(
            f"{raw.name}: no column {', '.join(missing)}. Start from: halebook template cause-rules"
        )
    blank = [""] * len(raw.rows)
    frame = pd.DataFrame(
        {name: list(map(str, values.labels(list(cells.get(name, blank))))) for name in WORDS},
        dtype=object,
    )
    for name in NUMBERS:
        read = map(values.number, cells.get(name, blank))
        frame[name] = [-1.0 if number is None else number for number in read]
    frame["kind"] = frame["kind"].map(str.lower)
    frame["sex"] = ["" if is_blank(cell) else sex_of(cell) or cell for cell in frame["sex"]]
    for index, number in enumerate(raw.rows):
        for fault in _faults(frame, index):
            faults.add(f"{raw.name}, row {number}", fault)
    return empty_table(raw).with_frame(frame)


def _symbol(header: str) -> str:
    """Our name for a column, also from a copy of the template's sheet."""
    name = plain(header.rpartition("(")[2].rstrip(") "))
    return TITLES.get(name, name)


def _faults(frame: pd.DataFrame, index: int) -> list[str]:
    row, earlier, found = frame.iloc[index], frame.iloc[:index], []
    if row["kind"] not in KINDS:
        found.append(f'"{row["kind"]}" is no kind of rule. Write one of {", ".join(KINDS)}.')
    if not row["name"]:
        found.append("the name is missing. Type one.")
    try:
        icd.code_set(row["codes"])
    except ValueError as part:
        found.append(f'"{part}" is no code or range. Write as in: C15-C16, C22 but C22.2')
    if row["sex"] not in ("", "male", "female"):
        found.append(f'"{row["sex"]}" is not a sex. Write male or female, or leave it blank.')
    if row["age_from"] < 0 or row["age_below"] <= np.nan_to_num(row["age_from"]):
        found.append("age_from and age_below must be ages, the first lower. Correct them.")
    if row["group"] not in (1, 2, 3) and not np.isnan(row["group"]):
        found.append("group must be 1, 2 or 3. Correct it, or leave it blank.")
    if row["target"] and row["target"] not in set(frame["name"][frame["kind"] == "target"]):
        found.append(f'no row of kind target is named "{row["target"]}". Add one.')
    if row["kind"] in ("cause", "target"):
        if row["sex"] or row[["age_from", "age_below"]].notna().any():
            found.append(f"a {row['kind']} holds for every age and sex. Leave those blank.")
        same = earlier[earlier["kind"] == row["kind"]]
        if row["name"] in set(same["name"]):
            found.append(
                f'the {row["kind"]} "{row["name"]}" is repeated. Put its codes on one row.'
            )
    return found


def rules_of(table: Tidy) -> list[Rule]:
    rows = zip(*(table.text(name) for name in (*WORDS, *NUMBERS)), strict=True)
    return [Rule(kind, name, icd.code_set(codes), *rest) for kind, name, codes, *rest in rows]
