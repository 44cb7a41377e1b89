"""Two censuses side by side: their dates, and the age groups that they have in common."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from ..blocks import Blocks, Floats, Rows
from ..commands.common import ReadOptions
from ..commands.completeness import CensusDates
from ..commands.declare import flag
from ..errors import InputError
from ..intake import dates
from ..intake.read import read_table
from ..intake.tidy import Faults, Reading, Schema, Tidy
from ..text import _
from .inputs import require

Key = tuple[Any, ...]
TEXTS = ("date", "date1", "date2", "flows")
UNDATED = _("A census with no date is taken as at mid-year. If it was not, give its date.")


def read_dated(source: object, schema: Schema, options: ReadOptions, faults: Faults) -> Tidy:
    """The main input, with any of TEXTS as columns of text that are not labels."""
    answers = {item.name: getattr(options, item.name) for item in fields(ReadOptions)}
    table = read_table(source, schema, Reading(**answers, also_labels=TEXTS), faults)
    return replace(table, labels=tuple(label for label in table.labels if label not in TEXTS))


def keys(table: Tidy, labels: Sequence[str], rows: Rows) -> list[Key]:
    """The labels on each of the rows."""
    columns = [table.text(label)[rows] for label in labels]
    return list(zip(*columns, strict=True)) if columns else [()] * len(rows)


def codes(table: Tidy, labels: Sequence[str]) -> Rows:
    """Each row's population, numbered as they first appear."""
    if not labels:
        return np.zeros(len(table), dtype=np.intp)
    return np.asarray(table.frame.groupby(list(labels), sort=False).ngroup(), dtype=np.intp)


def first_rows(table: Tidy, labels: Sequence[str]) -> Rows:
    return np.unique(codes(table, labels), return_index=True)[1]


def names(table: Tidy, labels: tuple[str, ...]) -> list[str]:
    """Each population with its file, for a message."""
    return [f"{table.name}, {table.who(row, labels)}" for row in first_rows(table, labels).tolist()]


def one_each(table: Tidy, column: str, labels: Sequence[str], faults: Faults) -> list[Any]:
    """What a column says of each population as a whole, on one row or on all; else None."""
    owner = codes(table, labels)
    found: list[Any] = [None] * (owner.max() + 1)
    if column not in table:
        return found
    cells = pd.DataFrame({"owner": owner, "value": table.text(column)})
    cells = cells[cells["value"].notna() & (cells["value"] != "")].drop_duplicates()
    for row, index, value in cells.itertuples():
        if found[index] is None:
            found[index] = value
        else:
            faults.cell(
                table.place(row, column),
                f"{column} is {value} here and {found[index]} above. Give one for each population.",
            )
    return found


def fact(table: Tidy, column: str, labels: Sequence[str], given: Any, faults: Faults) -> Floats:
    """A number for each population: the option if it is given, or else the column."""
    values = one_each(table, column, labels, faults)
    return np.array([value if given is None else given for value in values], dtype=np.float64)


def times(table: Tidy, column: str, labels: Sequence[str], given: Any, faults: Faults) -> Floats:
    """Likewise a date, as a decimal year."""
    said = [value if given is None else given for value in one_each(table, column, labels, faults)]
    for value in dict.fromkeys(said):
        if value is not None and dates.decimal_year(value) is None:
            place = f"{table.name}, column {column}" if given is None else flag(column)
            faults.add(place, f'"{value}" is not a date. Give {dates.WANTED}.')
    return np.array([v and dates.decimal_year(v) for v in said], dtype=np.float64)


def census_times(
    table: Tidy, labels: tuple[str, ...], options: CensusDates, saved: Tidy | None, faults: Faults
) -> Floats:
    """Both dates, shaped (2, population): as given, as a workbook holds them, or at mid-year."""
    found = []
    for number, given in enumerate((options.date1, options.date2), 1):
        time = times(table, f"date{number}", labels, given, faults)
        year = fact(table, f"year{number}", labels, None, faults)
        if saved is not None and len(saved) == len(time):
            time = np.where(np.isnan(time), saved[f"time{number}"], time)
        for at in np.flatnonzero(np.abs(np.floor(time) - year) > 0).tolist():
            faults.add(
                names(table, labels)[at],
                f"date{number} is not in {year[at]:g}, the year of census {number}. Correct it.",
            )
        if np.any(np.isnan(time) & ~np.isnan(year)):
            table.warnings.append(UNDATED)
        found.append(np.where(np.isnan(time), year + 0.5, time))
    faults.stop()
    return np.array(found)


def check_order(who: Sequence[str], first: Floats, second: Floats, faults: Faults) -> None:
    for name, start, end in zip(who, first, second, strict=True):
        if np.isnan(start) != np.isnan(end):
            faults.add(name, "only one census has a date. Give both date1 and date2.")
        elif end <= start:
            faults.add(
                name,
                f"the dates are in the wrong order: census 2 ({end:.2f}) is not after census 1 "
                f"({start:.2f}). Give the earlier census first.",
            )
        elif end - start > 50 or end - start < 1:
            faults.add(
                name,
                f"the censuses are {end - start:.2f} years apart, not 1 to 50. Check the dates, "
                "and give both in the same calendar.",
            )


def check_blanks(table: Tidy, column: str, faults: Faults) -> None:
    """A blank is a fault, unless this column has wider groups than the others there.

    That is so above its open group, and where it leaves a five-year group or ages 1-4 unsplit.
    """
    age, blank = table["age"], np.isnan(table[column])
    blocks = table.blocks()
    if not blank.any():
        return
    given_so_far = np.cumsum(~blank)
    above_open = (given_so_far == given_so_far[blocks.last][blocks.owner]) & blank
    above_open &= blocks.any(~blank)[blocks.owner]
    merged = np.zeros(len(table), dtype=bool)
    for start in (age - age % 5, np.where((age > 0) & (age < 5), 1, age)):
        runs = Blocks.of(blocks.owner, start)
        merged |= ((runs.sum(blank) == runs.sizes - 1) & ~blank[runs.first])[runs.owner]
    require(table, column, faults, ~above_open & ~merged)


def side_by_side(table: Tidy, faults: Faults) -> Tidy:
    """Rows by year, of which two have a population, as pop1 and pop2 with year1 and year2."""
    labels = tuple(label for label in table.labels if label != "year")
    counted = table.blocks().any(~np.isnan(table["population"]))[table.blocks().owner]
    for rows in table.blocks():
        if counted[rows.start] and np.isnan(table["population"][rows]).any():
            check_blanks(table.with_frame(table.frame.iloc[rows]), "population", faults)
    frame = table.frame.assign(year=whole_years(table, faults), _member=codes(table, labels))
    parts = []
    for __, member in frame.groupby("_member"):
        years = sorted(set(member["year"][counted[member.index]]))
        if len(years) != 2:
            faults.add(
                f"{table.name}, {table.who(member.index[0], labels)}",
                f"two census years are needed, and population is given in {len(years)}. Leave it "
                "blank in the other years, or give columns pop1 and pop2.",
            )
            continue
        parts.append(_pair(member, years, labels))
    faults.stop()
    return replace(table, locate=None, letters={}).with_frame(pd.concat(parts))


def _pair(member: pd.DataFrame, years: list[int], labels: tuple[str, ...]) -> pd.DataFrame:
    first, second = (member[member["year"] == year].set_index("age") for year in years)
    own = ["year", "population", "deaths", "date", "group", "_member"]
    pair = first.drop(columns=own, errors="ignore").reindex(first.index.union(second.index))
    pair["source"] = pair["source"].fillna(second["source"])
    for label in labels:
        pair[label] = pd.Series(member[label].iloc[0], index=pair.index, dtype=object)
    for number, (year, census) in enumerate(zip(years, (first, second), strict=True), 1):
        pair[f"pop{number}"], pair[f"year{number}"] = census["population"], float(year)
        if "date" in census:
            pair[f"date{number}"] = census["date"]
    return pair.reset_index()


def whole_years(table: Tidy, faults: Faults) -> Rows:
    """The label `year`, as calendar years."""
    if "year" not in table:
        raise InputError(f"{table.name}: no column year. Add it, or rename its header.")
    years = np.asarray(pd.to_numeric(table.frame["year"], errors="coerce"), dtype=np.float64)
    wrong = ~((years >= 1000) & (years <= 2500) & (years % 1 == 0))
    for row in np.intersect1d(np.flatnonzero(wrong), table.blocks().first).tolist():
        value = table.text("year")[row]
        faults.cell(table.place(row, "year"), f'"{value}" is not a calendar year. Give it as 2006.')
    faults.stop()
    return years.astype(np.intp)


def _given_ages(table: Tidy, columns: Sequence[str], kept: Sequence[str]) -> Iterator[Any]:
    blocks, age = table.blocks(), table["age"]
    given = [~np.isnan(table[column]) for column in columns if column in table]
    for key, rows in zip(keys(table, kept, blocks.first), blocks, strict=True):
        for flags in given:
            yield key, rows.start, set(age[rows][flags[rows]].tolist())


def on_common_ages(
    tables: Sequence[Tidy], columns: Sequence[str], kept: tuple[str, ...], faults: Faults
) -> list[Tidy]:
    """Give each row its `group`, and order the rows so that each sum is one range.

    The first table sets the order of the populations. The others have the label `year` too.
    """
    shared: dict[Key, set[float]] = {}
    ends: dict[Key, set[float]] = {}
    for table in tables:
        for key, row, ages in _given_ages(table, columns, kept):
            if key in shared and min(ages) != min(shared[key], default=min(ages)):
                faults.add(
                    table.place(row, "age"),
                    "the counts must all start at the same age. Remove the younger rows.",
                )
            if "group" in table:  # from a workbook of ours, where the blanks have become 0
                ages &= set(table["group"][row : row + len(ages)].tolist())
            shared[key] = shared.get(key, ages) & ages
            ends.setdefault(key, set()).add(max(ages))
    faults.stop()
    result = [_grouped(table, columns, kept, shared) for table in tables]
    blocks = result[0].blocks(kept)
    for key, row in zip(keys(result[0], kept, blocks.first), blocks.first.tolist(), strict=True):
        if len(ends[key]) > 1:
            tables[0].warnings.append(
                _(
                    "{who}: the counts end at different ages, so all are closed at {age}+. Check "
                    "that no figure is missing.",
                    who=result[0].who(row, kept),
                    age=f"{max(shared[key]):g}",
                )
            )
    return result


def _grouped(
    table: Tidy, columns: Sequence[str], kept: tuple[str, ...], shared: dict[Key, set[float]]
) -> Tidy:
    blocks, age = table.blocks(), table["age"]
    group, order = age.copy(), {key: index for index, key in enumerate(shared)}
    owners = keys(table, kept, blocks.first)
    for key, rows in zip(owners, blocks, strict=True):
        starts = np.array(sorted(shared[key]))
        group[rows] = starts[np.searchsorted(starts, age[rows], side="right") - 1]
    frame = table.frame.fillna({column: 0.0 for column in columns if column in table})
    if (group != age).any():
        frame = frame.assign(group=group)
    by_year = "year" in table.labels and "year" not in kept and "pop1" not in table
    year = table["year"] if by_year and "population" not in table else np.zeros(len(table))
    population = np.array([order[key] for key in owners])[blocks.owner]
    return table.with_frame(frame.iloc[np.lexsort([age, blocks.owner, group, year, population])])


def common_runs(table: Tidy, labels: tuple[str, ...]) -> tuple[Blocks, Blocks, Floats]:
    """The rows of each common group, the groups of each population, and the groups' ages."""
    group = table["group" if "group" in table else "age"]
    owner = table.blocks(labels).owner
    runs = Blocks.of(owner, group)
    return runs, Blocks.of(owner[runs.first]), group[runs.first]


def five_year_groups(age: Floats, blocks: Blocks) -> Floats:
    """Each row's five-year group. The open group starts where five-year groups end."""
    result = age - age % 5
    for rows in blocks:
        start = last = age[rows.start]
        while last + 5 in age[rows]:
            last += 5
        result[rows] = np.clip(result[rows], start, last)
    return result
