"""Join a population from a second file to the deaths: by labels, then on the ages they share."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..intake.by_age.account import some
from ..intake.cells.phrases import YEARS
from ..intake.cells.vocabulary import is_count, key, tidy_text, value_meaning
from ..intake.files.folders import FILE
from ..intake.tidy import Cell, Faults, Tidy
from ..text import _
from .matching import match_populations
from .populations import Populations

# Where the two files group ages differently, this column says which of them has the row.
PART, BOTH, DEATHS, POPULATION = "part", "both", "deaths", "population"
TIMES = ("year", "period")
VERY_OLD, OLDEST_OPEN = 95, 105


def join(table: Tidy, people: Tidy, faults: Faults) -> Tidy:
    """Both have the column `n`. Each row keeps the figures of its file."""
    people = _without_own_labels(_of_middle_years(named_alike(people, table), table), table)
    shared = [label for label in table.labels if label in people.labels]
    _check_coarser(table, shared, people.name)
    match = match_populations(Populations.of(table), people, "population", missing="allow")
    mine, theirs, lonely, blocks = [], [], [], list(people.blocks())
    ages = table["age"], table["n"], people["age"], people["n"]
    for block, rows in zip(match.block.tolist(), table.blocks(), strict=True):
        if block < 0:
            lonely.append(table.who(rows.start))
        elif paired := _paired(ages, rows, blocks[block]):
            mine.append(paired[0])
            theirs.append(paired[1])
        else:
            faults.add(
                table.place(rows.start),
                _(
                    "these ages and those in {place} do not start and end together. Give "
                    "both for the same span of ages.",
                    place=people.place(blocks[block].start),
                ),
            )
    spare = [people.who(blocks[block].start) for block in match.spare]
    if not mine and not faults:
        raise InputError(
            _(
                "{file}: none of its populations ({spare}) is in {other} ({lonely}). "
                "Spell the labels alike.",
                file=people.name,
                spare=some(spare),
                other=table.name,
                lonely=some(lonely),
            )
        )
    faults.stop()
    table.warnings.extend(people.warnings)
    for names, file in ((lonely, table.name), (spare, people.name)):
        if names:
            table.warnings.append(
                _(
                    "{file}: left out, as the other file lacks them: {who}.",
                    file=file,
                    who="; ".join(names[:100]),
                )
            )
    return _joined(table, people, mine, theirs)


def named_alike(people: Tidy, table: Tidy) -> Tidy:
    """A label that the two files name differently, such as `file` and `province`, is known by
    its values.
    """
    for label in (label for label in people.labels if label not in table.labels):
        theirs = {key(value) for value in set(people.text(label))}
        for other in (name for name in table.labels if name not in people.frame):
            ours = {key(value) for value in set(table.text(other))}
            worded = not any(map(str.isdecimal, ours)) or FILE in (label, other)
            if worded and len(ours) > 1 and len(ours & theirs) * 2 > len(ours):
                labels = tuple(other if name == label else name for name in people.labels)
                frame = people.frame.rename(columns={label: other})
                people = replace(people, frame=frame, labels=labels)
                people.notes.append(
                    _('"{header}" is taken as {measure}.', header=label, measure=other)
                )
                break
    return people


def _of_middle_years(people: Tidy, table: Tidy) -> Tidy:
    """Deaths of 2019-2021 go with the population of the year nearest their middle."""
    own, label = (next((n for n in TIMES if n in each.labels), "") for each in (table, people))
    if not (own and label):
        return people
    years = {value: _years(value) for value in dict.fromkeys(people.text(label))}
    parts = []
    for value in dict.fromkeys(table.text(own)):
        span = _years(value)
        within = [v for v, year in years.items() if len(year) == 1 and year[0] in span]
        if len(span) > 1 and within and span not in years.values():
            year = min(within, key=lambda v: abs(years[v][0] - np.mean(span) - 0.1))
            parts.append(people.frame[people.frame[label] == year].assign(**{label: value}))
            table.warnings.append(
                _('The population is that of {label} "{value}".', label=label, value=year)
            )
    if not parts:
        return people
    same = people.frame[people.frame[label].isin(set(table.text(own)))]
    frame = pd.concat([same, *parts], ignore_index=True).astype({label: object})
    labels = tuple(own if name == label else name for name in people.labels)
    return replace(people, frame=frame.rename(columns={label: own}), labels=labels)


def _years(label: object) -> range:
    """Those of 2020, 2019-2021 or 2019/21."""
    found = YEARS.search(tidy_text(label))
    first, *last = re.findall(r"\d+", found[0]) if found else [""]
    end = last[0] if last else first
    return range(int(first), int(first[: 4 - len(end)] + end) + 1) if first else range(0)


def _without_own_labels(people: Tidy, table: Tidy) -> Tidy:
    """Of a label that only the population has, its one value or its total is taken."""
    for label in (label for label in people.labels if label not in table.labels):
        values = list(dict.fromkeys(people.text(label)))
        whole = values if len(values) == 1 else [v for v in values if value_meaning(v) == "total"]
        if len(whole) != 1:
            raise InputError(
                _(
                    "{file}: it is by {label} ({values}), and {other_file} is not. Keep one "
                    "{label}, or give both files that column.",
                    file=people.name,
                    label=label,
                    values=some(list(map(str, values))),
                    other_file=table.name,
                )
            )
        table.warnings.append(
            _('The population is that of {label} "{value}".', label=label, value=whole[0])
        )
        people = people.with_frame(people.frame[people.frame[label] == whole[0]]).without(label)
    return people


def _check_coarser(table: Tidy, shared: list[str], name: str) -> None:
    for label in table.labels:
        if label in shared or table.frame[label].nunique() == 1:
            continue
        if label not in TIMES:
            raise InputError(
                _(
                    "{file}: {other_file} is by {label}, and this is not. Add that column, or "
                    "name it with the same header.",
                    file=name,
                    other_file=table.name,
                    label=label,
                )
            )
        table.warnings.append(_("The same population is used for each {label}.", label=label))


def _paired(ages: tuple[Any, ...], rows: slice, others: slice) -> tuple[Any, Any] | None:
    """For each age that either has, the row in each; -1 where it has none."""
    age, width, other, other_width = ages[0][rows], ages[1][rows], ages[2][others], ages[3][others]
    known, other_known = ~np.isnan(age), ~np.isnan(other)
    if not (known.any() and other_known.any()) or age[0] not in other:
        return None
    every = np.union1d(age[known], other[other >= age[0]])
    # A last group that says where it ends cannot take in the other file's older ages.
    ends = [
        np.nan_to_num((a + n)[k][-1], nan=np.inf, posinf=np.inf)
        for a, n, k in ((age, width, known), (other, other_width, other_known))
    ]
    if min(ends) <= every[-1] or (
        ends[0] != ends[1] and not np.isnan([width[known][-1], other_width[other_known][-1]]).any()
    ):
        return None
    mine = np.where(np.isin(every, age), np.searchsorted(age, every) + rows.start, -1)
    theirs = np.where(np.isin(every, other), np.searchsorted(other, every) + others.start, -1)
    return mine, theirs


def _joined(table: Tidy, people: Tidy, mine: list[Any], theirs: list[Any]) -> Tidy:
    own, other = np.concatenate(mine), np.concatenate(theirs)
    frame = table.frame.iloc[own[np.maximum.accumulate(np.where(own < 0, 0, np.arange(len(own))))]]
    frame = frame.reset_index(drop=True)
    figures = [name for name in frame if frame[name].dtype.kind == "f" and name != "age"]
    frame.loc[own < 0, figures] = np.nan
    frame["age"] = np.where(own < 0, people["age"][other], frame["age"])
    for name in people.frame.columns:
        if name.startswith("population"):
            frame[name] = np.where(other < 0, np.nan, people[name][other])
    pairs = zip(own, other, frame["source"], people.text("source")[other], strict=True)
    sources = [(a if i >= 0 else "") + (f" + {b}" if j >= 0 else "") for i, j, a, b in pairs]
    frame["source"] = pd.Series([source.lstrip() for source in sources], dtype=object)
    if min(own.min(), other.min()) < 0:
        frame[PART] = pd.Series(
            np.select([own < 0, other < 0], [POPULATION, DEATHS], BOTH), dtype=object
        )
    table.notes.append(
        _(
            "The population is from {file} (SHA-256 {digest}); its cells follow + in Source.",
            file=people.name,
            digest=people.sha256 or "-",
        )
    )
    table.notes.extend(people.notes)

    def locate(source: Any, column: str) -> Cell | None:
        own_source = str(source).split(" + ")[0]
        return table.locate(own_source, column) if table.locate and column != "population" else None

    also = tuple(path for path in (*table.also_read, people.path, *people.also_read) if path)
    headers = table.headers | people.headers
    return replace(table.with_frame(frame), locate=locate, also_read=also, headers=headers)


def added_up(table: Tidy) -> Tidy:
    """One row for each shared group, for a method that needs every measure on every row."""
    if PART not in table:
        return table
    part, frame = table.text(PART), table.frame
    first = np.flatnonzero(part == BOTH)
    result = frame.iloc[first].drop(columns=PART)
    for name in frame.columns:
        if frame[name].dtype.kind != "f" or name in ("age", "n") or name.endswith("_unknown"):
            continue
        if is_count(name):
            lacks = part == (DEATHS if name == "population" else POPULATION)
            result[name] = np.add.reduceat(np.where(lacks, 0, table[name]), first)
        elif (part == DEATHS).any():
            raise InputError(
                _(
                    "{file}: {name} cannot be added up over the population's wider age groups. "
                    "Give the population in groups as fine as these.",
                    file=table.name,
                    name=name,
                )
            )
    last = np.append(first[1:], len(frame)) - 1
    ends = zip(table.text("source")[first], table.text("source")[last], strict=True)
    result["source"] = pd.Series(
        [a if a == b else f"{a} ... {b}" for a, b in ends], result.index, object
    )
    table.notes.append(
        _("Inputs holds the two files' figures added up on the ages that they share.")
    )
    return table.with_frame(result)


def is_divided(table: Tidy) -> bool:
    """Whether some deaths are in finer groups than their population."""
    return PART in table and bool((table.text(PART) == DEATHS).any())


def closed_where_nobody_lives(table: Tidy) -> Tidy:
    """HMD lists single ages to 110, though nobody reached them, and no rate can be had of nobody.

    The open group then starts at the last age before those that has both people and deaths.
    """
    if table.tables or PART in table or not ("population" in table and "deaths" in table):
        return table
    blocks, age = table.blocks(), table["age"]
    old = (age >= VERY_OLD) & (age - np.roll(age, 1) == 1)
    unlived = blocks.is_last & (age >= OLDEST_OPEN) & (table["deaths"] == 0)
    past = old & ((table["population"] == 0) | unlived)
    if not past.any():
        return table
    rows = np.arange(len(table))
    empty = np.minimum.reduceat(np.where(past, rows, len(table)), blocks.first)[blocks.owner]
    sound = (rows < empty) & (table["deaths"] > 0) & (age >= VERY_OLD - 5)
    start = np.maximum.reduceat(np.where(sound, rows, -1), blocks.first)[blocks.owner]
    gone = (empty < len(table)) & (start >= 0) & (rows > start)
    kept, last = np.flatnonzero(~gone), np.unique(start[gone])
    frame = table.frame.copy()
    for name in (name for name in ("population", "deaths", "yld") if name in table):
        sums = table[name]
        sums[kept] = np.add.reduceat(sums, kept)
        frame[name] = sums
    frame.loc[last, [name for name in ("mx", "qx", "ax") if name in table]] = np.nan
    frame.loc[last, ["n"] * ("n" in table)] = np.inf
    ends = table.text("source")[blocks.last[blocks.owner[last]]]
    frame.loc[last, "source"] = table.text("source")[last] + " ... " + ends
    if len(last):
        table.notes.append(
            _(
                "Where nobody reached the oldest ages, they are added up into an open group, which "
                "starts at {age} or later.",
                age=f"{age[last].min():g}",
            )
        )
    return table.with_frame(frame[~gone])
