"""Input rows repeated, so that each counts in every period and total that it belongs to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ....excel.book.declare import Column, Role, Spec
from ....shared.sheets import common
from ....text import _

SHEETS = {"input": _("Inputs, regrouped"), "disability_input": _("Disability, regrouped")}


def repeated(name: str, source: Spec, labels: Sequence[str], mixes_sexes: bool) -> Spec:
    """The link `from` leads to the typed row. Rows of a total are of the case "total"."""
    columns: list[Column] = [*common.labels(labels), common.age_from("from")]
    for column in source.columns:
        if column.role is Role.INPUT and column.name not in (*labels, "age"):
            copy = common.copy_of(column, "from")
            both = mixes_sexes and column.name == "male_share"
            columns.append(replace(copy, cases={"total": "0.5"}) if both else copy)
    purpose = _("Each input row, once for every period or total that it counts in.")
    return Spec(f"{name}_repeated", SHEETS[name], purpose, tuple(columns), labels=len(labels))


ROLLING = _(
    "Each period pools {years} years. Periods that overlap share deaths, so a change between them "
    "is not independent evidence."
)
TOTAL = _("The total pools the counts of every {label}, so it is not independent of them.")
