"""Checks on a population's run of age groups: none repeated, none missing."""

from __future__ import annotations

import numpy as np

from ...blocks import Blocks, Floats
from ...text import _
from ..cells.values import number
from ..tidy import LISTED, Faults, Tidy
from .long import Long
from .row_labels import Words

SELDOM = 20  # one population in so many may repeat an age by a slip of its own
OLDEST_END = 99
REGULAR = 0.75  # of the groups have one width, for another width to look like a gap


def check_groups(
    table: Tidy, keys: tuple[str, ...], stated: Floats, faults: Faults, repeats: str = "Remove one."
) -> None:
    """`stated` holds the widths that the labels or a column `n` give, or NaN. `repeats` is the
    remedy for an age that is repeated.
    """
    ages, blocks = table["age"], table.blocks(table.labels + keys)
    if not keys:
        _refuse_single_rows(table, blocks, faults)
    sound = False
    repeated = blocks.any(~blocks.is_first & (ages == np.roll(ages, 1)))
    often = repeated[blocks.owner].mean() > 1 / SELDOM
    for rows, again in zip(blocks, _like_the_last(blocks, ages, stated), strict=True):
        if again and sound:
            continue
        age, said, top = ages[rows], stated[rows], rows.start
        before = len(faults), len(table.warnings)
        step = np.diff(age)
        for index in np.flatnonzero(step == 0)[: max(LISTED - len(faults), 1)].tolist():
            first = table.place(top + index).removeprefix(f"{table.name}, ")
            place = table.place(top + index + 1, "age")
            if often:  # a label may have been missed, which is the whole file's fault
                place.among = None
            faults.cell(
                place,
                _(
                    "age {age:g} is repeated (see {first}). {repeats}",
                    age=age[index],
                    first=first,
                    repeats=repeats,
                ),
            )
        # With causes, a row of no deaths may be left out. After repeats, gaps say nothing new.
        if not keys and not np.isnan(age).any() and np.sum(step == 0) < 3:
            _check_widths(table, top, age, said, faults)
            _suspect_gaps(table, top, age, said, faults)
        sound = before == (len(faults), len(table.warnings))


def state_widths(long: Long, words: Words) -> None:
    """Where a label gives no width, take it from the column `n`, or from that of last ages."""
    for name in sorted({"n", "age_end"} & long.columns.keys(), reverse=True):
        given = np.array([number(text) or np.nan for text in words.texts])[long.columns.pop(name)]
        if name == "age_end":  # 5 to 9, or 5 to 10; the last may be 100 or 999 for any age
            takes_in = given != np.roll(long.start, -1)
            given = np.where(given < OLDEST_END, given - long.start + takes_in, np.nan)
        long.width = np.where(np.isnan(long.width) & (given > 0), given, long.width)


def closed_at(table: Tidy, stated: Floats) -> dict[tuple[object, ...], float]:
    """Where each population's oldest group ends, if its label says."""
    blocks, age = table.blocks(), table["age"]
    ends = np.maximum.reduceat(age + np.nan_to_num(stated, nan=0, posinf=np.inf), blocks.first)
    closed = np.isfinite(ends) & (ends > np.maximum.reduceat(age, blocks.first))
    labels = [table.text(label)[blocks.first[closed]] for label in table.labels]
    return {tuple(who): end for end, *who in zip(ends[closed].tolist(), *labels, strict=True)}


def suspect_last_group(table: Tidy, stated: Floats) -> None:
    """Every method takes the last group as open, whatever its label says."""
    last = table.blocks().last
    for row in last[np.isfinite(stated[last])][:1].tolist():
        start = table["age"][row]
        table.warnings.append(
            _(
                "The last group, {start}-{end}, is taken as {start} and over. Check that no "
                "older rows are missing.",
                start=f"{start:g}",
                end=f"{start + stated[row] - 1:g}",
            )
        )


def _like_the_last(blocks: Blocks, ages: Floats, stated: Floats) -> list[bool]:
    """Whether each population has the groups of the one before it, as most do."""
    above, widths = np.arange(blocks.rows) - blocks.sizes[blocks.owner], np.nan_to_num(stated)
    differs = blocks.any((ages != ages[above]) | (widths != widths[above]))
    return list((~differs & (blocks.sizes == np.roll(blocks.sizes, 1))).tolist())


def _refuse_single_rows(table: Tidy, blocks: Blocks, faults: Faults) -> None:
    """A misspelt label takes a row from its population, and makes a population of it."""
    age, single = table["age"], blocks.first[blocks.sizes == 1]
    scattered = len(np.unique(age[single])) > 4
    if not len(single) or not (blocks.sizes.max() > 4 or scattered):
        return
    runs = {frozenset(age[rows].tolist()) for rows in blocks if rows.stop - rows.start > 1}
    uneven = len(set(map(min, runs))) > 1
    for row in single[: LISTED * 10].tolist():
        lacking = [run for run in runs if age[row] not in run]
        lost = len(lacking) == len(runs) or any(run | {age[row]} in runs for run in lacking)
        if not (scattered or lost):  # it may be an open group by itself
            doubt = _(
                "{who} has only one row. Check the spelling of its labels.", who=table.who(row)
            )
            table.warnings.append(doubt)
            continue
        place = table.place(row)
        if len(blocks) < SELDOM or uneven:
            place.among = None  # to set it aside would hide the row that another has lost
        faults.add(
            place,
            _('"{who}" has only one row. Check the spelling of its labels.', who=table.who(row)),
        )


def _check_widths(table: Tidy, top: int, age: Floats, said: Floats, faults: Faults) -> None:
    step = np.diff(age)
    wrong = (step > 0) & (said[:-1] != step) & ~np.isnan(said[:-1])
    for index in np.flatnonzero(wrong).tolist():
        ages = {"age": age[index], "next": age[index + 1]}
        missing = _(
            "a group is missing after the group from age {age:g}, as the next starts at {next:g}. "
            "Give each age once.",
            **ages,
        )
        overlaps = _(
            "the next overlaps the group from age {age:g}, as the next starts at {next:g}. "
            "Give each age once.",
            **ages,
        )
        cause = missing if said[index] < step[index] else overlaps
        faults.cell(table.place(top + index, "age"), cause)


def _suspect_gaps(table: Tidy, top: int, age: Floats, said: Floats, faults: Faults) -> None:
    """Where only starts are given, one wide group among regular ones is a row left out."""
    step = np.diff(age)
    usual = float(np.median(step)) if len(step) else 0
    doubled = len(step) == 4 and step[-1] == usual and sorted(step) == [*[usual] * 3, usual * 2]
    if len(step) < 5 and not doubled:
        return
    infancy = (age[:-1] < 5) & (step <= usual)
    if usual == 0 or np.mean((step == usual) | infancy) < REGULAR:
        return
    # Surveys of health give all children as one group.
    shares_alone = not any(name in table for name in ("population", "deaths", "mx", "qx", "lx"))
    children = (
        (age[:-1] == 0)
        & np.isin(step, (15, 16))
        & shares_alone
        & ("disability" in table or "healthy" in table)
    )
    for index in np.flatnonzero((step > usual) & np.isnan(said[:-1]) & ~children).tolist():
        start, end = f"{age[index]:g}", f"{age[index + 1] - 1:g}"
        before = step[index - 1] if index else 0
        if index + 1 < len(step) and step[index + 1] == usual >= before:
            faults.cell(
                table.place(top + index, "age"),
                _(
                    "an age group seems to be missing between {start} and {next}. Add it,"
                    " or if this group is meant to be wider, write its age as "
                    "{start}-{end}.",
                    start=start,
                    next=f"{age[index + 1]:g}",
                    end=end,
                ),
            )
        elif index + 1 == len(step):
            table.warnings.append(
                _(
                    "{who}: ages {start}-{end} are taken as one group, wider than the others. "
                    "Check that no row is missing.",
                    who=table.who(top),
                    start=start,
                    end=end,
                )
            )
