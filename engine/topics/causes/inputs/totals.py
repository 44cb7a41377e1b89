"""Totals over causes, ages or sexes: a check on the other rows, and never counted with them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ....intake.cells.vocabulary import value_meaning
from ....intake.tidy import Faults, Tidy, population_name
from ....text import _
from . import icd

ALL = -1.0  # the age of a row for all ages
CHANCE = 20  # deaths; sums of fewer may be equal without one being a total
NAMED = 5  # totals that differ, after which they are only counted


def without_total_rows(table: Tidy, faults: Faults) -> Tidy:
    """The rows that are not totals. Each total that they do not add up to gets a warning."""
    frame, labels = table.frame, list(table.labels)
    written = frame["written"]
    totals = {
        "written": written.isin([text for text in written.unique() if icd.is_total(text)]),
        "age": frame["age"] == ALL,
    }
    if "sex" in labels and frame["sex"].isin(["male", "female"]).any():
        totals["sex"] = frame["sex"] == "total"
    summed = totals["written"] | totals["age"]
    for label in set(labels) - totals.keys():  # a year "Total" that has no ages or causes
        whole = frame[label].isin([v for v in frame[label].unique() if value_meaning(v) == "total"])
        if whole.any() and not whole.all() and summed[whole].all():
            totals[label] = whole
    is_total = pd.DataFrame(totals)
    if is_total["written"].all():  # all causes, and nothing else: the causes are unknown
        frame = frame.assign(written=pd.Categorical([""] * len(frame)))
        is_total = is_total.assign(written=False)
    depth = is_total.to_numpy().sum(axis=1)
    parts = frame[depth == 0]
    differences = []
    for over in totals:
        stated = frame[is_total[over] & (depth == 1)]
        keys = [key for key in (*labels, "age", "written") if key != over]
        differences += _differences(stated, parts, keys)
    grand = frame[is_total["written"] & is_total["age"] & (depth == 2)]
    differences += _differences(grand, parts, labels)
    if not parts["deaths"].sum() > 0:
        faults.add(table.name, "it holds no deaths by age and cause. Give some.")
        faults.stop()
    for where, total, found in differences[:NAMED]:
        table.warnings.append(
            _(
                "{file}: the total for {where} is {total}, but its rows add up to {found}. The "
                "rows are used.",
                file=table.name,
                where=where,
                total=f"{total:,.10g}",
                found=f"{found:,.10g}",
            )
        )
    if len(differences) > NAMED:
        table.warnings.append(_("{count} more totals differ.", count=len(differences) - NAMED))
    elif not differences and len(parts) < len(frame):
        table.notes.append(_("The totals in the file agree with its other rows."))
    return table.with_frame(parts)


def refuse_overlaps(table: Tidy, faults: Faults) -> None:
    """In a table of counts, a group that holds another of its cause would be counted twice."""
    keys = [*table.labels, "written"]
    rows = table.frame[table.frame["age"].notna()].sort_values(
        ["age", "n"], ascending=[True, False]
    )
    following = rows.groupby(keys, observed=True)["age"].shift(-1)
    for __, row in rows[following < rows["age"] + rows["n"]].drop_duplicates("age").iterrows():
        faults.add(
            table.name,
            f"{population_name(list(row[keys]))}: the group from age {row['age']:g} overlaps "
            "another. Give each age once, and remove subtotals.",
        )
    _refuse_subtotals(table, faults)
    _question_unnamed_total(table)


def _question_unnamed_total(table: Tidy) -> None:
    """Under a name that we do not know, it is counted as deaths of unknown cause."""
    frame = table.frame
    sums = frame[frame["cause"] == ""].groupby("written", observed=True)["deaths"].sum()
    for text in sums.index[np.isclose(2 * sums, frame["deaths"].sum()) & (sums >= CHANCE)]:
        table.warnings.append(
            _(
                '{file}: "{cause}" has as many deaths as all other causes together. If it is their '
                "total, every death is now counted twice: write AAA in its place.",
                file=table.name,
                cause=text,
            )
        )


def _refuse_subtotals(table: Tidy, faults: Faults) -> None:
    """Three and four characters may be mixed, but not if I21 is always the sum of I21.0-I21.9."""
    cause = table.frame["cause"].astype(object)
    rows = table.frame.assign(stem=cause.str[:3], short=cause.str.len() == 3)[cause != ""]
    keys = [*table.labels, "age", "stem"]
    sums = [
        part.groupby(keys, observed=True)["deaths"].agg(["sum", "size"])
        for part in (rows[rows["short"]], rows[~rows["short"]])
    ]
    whole, parts = sums[0].align(sums[1], join="inner")
    added = (parts["size"] > 1).any() and (whole["sum"] == parts["sum"]).all()
    if added and len(whole) >= 3 and whole["sum"].sum() >= CHANCE:
        faults.add(
            table.name,
            f"each three-character code, such as {whole.index[0][-1]}, is the sum of its "
            "four-character codes, and would count them twice. Remove these subtotals.",
        )


def _differences(
    stated: pd.DataFrame, parts: pd.DataFrame, keys: list[str]
) -> list[tuple[str, float, float]]:
    if stated.empty:
        return []
    both = pd.concat(
        [stated.assign(total=stated["deaths"], deaths=0.0), parts.assign(total=np.nan)]
    ).assign(everyone="")
    groups = both.groupby(["everyone", *keys], dropna=False, observed=True)
    sums = groups[["total", "deaths"]].sum(min_count=1).reset_index()
    wrong = sums[(sums["total"] - sums["deaths"]).abs() > 1e-6].copy()
    if "age" in keys:
        wrong["age"] = [
            _("unknown age") if np.isnan(age) else _("age {age}", age=f"{age:g}")
            for age in wrong["age"]
        ]
    return [
        (population_name([row[key] for key in keys]), row["total"], row["deaths"])
        for row in wrong.to_dict("records")
    ]
