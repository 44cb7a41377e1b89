"""Read a survey's mortality under five, and put it on the life table's rows."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....blocks import Blocks, Floats, Rows
from ....errors import InputError
from ....excel.book.book import Book, Link, Table
from ....intake.tidy import Faults, Measure, Schema, Tidy
from ....shared.counts import Counts
from ....shared.inputs import add_input, read_second, require
from ....shared.matching import match_populations
from ....shared.methods.rates import ratio
from ....text import _
from ..methods import child_mortality as method
from ..sheets import child_mortality as sheet

TABLE = "child_input"
END = 5  # the age from which registered deaths are used
FEWEST = 20  # registered deaths, for a comparison with the survey
PRINTED = ("infant", "infant_se", "under_five", "under_five_se")
PER_PERSON = "Give a figure per person, or columns infant and under_five per 1000 births."
BY_AGE = (
    Measure("mx", high=1, remedy=PER_PERSON),
    Measure("qx", high=0.999, remedy=PER_PERSON),
    *(Measure(name, high=1, remedy=PER_PERSON) for name in ("se", "mx_se", "qx_se")),
)
FIGURES = ("mx", "qx", "infant", "under_five")


def read_child(source: object, main: Tidy, faults: Faults) -> Tidy:
    """Either `age` with `mx` or `qx`, or `infant` and `under_five`."""
    printed = Schema(tuple(Measure(name, high=999) for name in PRINTED), age="none", table=TABLE)
    with suppress(InputError):  # the second reading says what is wrong
        trial = read_second(source, printed, main, Faults())
        if "infant" in trial or "under_five" in trial:
            return _printed(read_second(source, printed, main, faults), faults)
    try:
        table = read_second(source, Schema(BY_AGE, table=TABLE, widths=True), main, faults)
    except InputError as error:
        raise InputError(*error.faults, _wanted("--child-mortality")) from None
    return _by_age(table, faults)


def _wanted(name: str) -> str:
    return f"{name}: give columns age with mx or qx, or infant and under_five per 1000 births."


def _printed(table: Tidy, faults: Faults) -> Tidy:
    present = [name for name in PRINTED if name in table]
    figures = [name for name in present if name in FIGURES]
    for name in figures:
        require(table, name, faults)
    # No probability is over 1, and no population has under 1 death per 1000 births.
    if not any((table[name] >= 1).any() for name in figures):
        table = table.with_frame(table.frame.assign(**{n: 1000 * table[n] for n in present}))
        table.notes.append(_("Child mortality is under 1, so it is taken as a probability."))
    for name in figures:
        faults.where(
            table,
            (table[name] > 0) & (table[name] < 1),
            name,
            f"{name} is under 1 per 1000. Check its unit.",
        )
    faults.where(
        table,
        table["under_five"] < table["infant"],
        "under_five",
        "under_five is below infant. It counts all deaths from birth to age five.",
    )
    faults.where(
        table,
        ~table.blocks().is_first,
        None,
        "a second row for one population. Remove it, or add a label.",
    )
    return table


def _by_age(table: Tidy, faults: Faults) -> Tidy:
    given = [name for name in ("mx", "qx") if name in table]
    if len(given) != 1:
        raise InputError(_wanted(table.name))
    frame = table.frame.rename(columns={} if "se" in table else {f"{given[0]}_se": "se"})
    blocks, age, stated = table.blocks(), table["age"], table["n"]
    if given == ["qx"] and not age.any() and set(stated) in ({1}, {END}):
        table = table.with_frame(frame)
        require(table, "qx", faults)
        name = "infant" if stated[0] == 1 else "under_five"
        figures = {
            name + end: 1000 * table[n] for n, end in (("qx", ""), ("se", "_se")) if n in table
        }
        return table.with_frame(frame[[*table.labels, "source"]].assign(**figures))
    for row in blocks.last[(age + stated < END)[blocks.last] & (blocks.sizes > 1)].tolist():
        faults.cell(table.place(row, "age"), "the last group must end at five. Add the older ages.")
    # One row at age 0 could be infants or all under five; only a row at five tells.
    for row in blocks.first[(blocks.sizes == 1) & (age[blocks.first] == 0)].tolist():
        faults.cell(
            table.place(row, "age"),
            "one row at age 0 could be infants or ages 0-4. Add the row for ages 1-4, or give qx "
            "with the age <1 or 0-4.",
        )
    if (age >= END).all():
        raise InputError(f"{table.name}: it has no rows under age five. Add them.")
    if (age >= END).any():
        table.warnings.append(_("{file}: rows from age five are not used.", file=table.name))
    table = table.with_frame(frame[~(age >= END)]).without("mx_se", "qx_se", "n")
    require(table, given[0], faults)
    return table


class Piece(NamedTuple):
    """One of the survey's figures, and the ages that it covers."""

    row: int
    case: str
    start: float
    end: float


def _pieces(survey: Tidy, rows: slice, ages: Floats) -> Iterator[Piece]:
    if "age" in survey:
        edges = [*survey["age"][rows], END]
        for at in range(len(edges) - 1):
            yield Piece(rows.start + at, "", edges[at], edges[at + 1])
    elif "infant" in survey and (1 in ages or "under_five" not in survey):
        yield Piece(rows.start, "infant", 0, 1)
        if "under_five" in survey:
            yield Piece(rows.start, "child", 1, END)
    else:
        yield Piece(rows.start, "under_five", 0, END)


@dataclass(frozen=True, eq=False)
class Child:
    table: Table
    measure: str  # "mx" or "qx"
    rows: Rows  # each of its rows' row in the counts


def _cover(counts: Counts, survey: Tidy) -> tuple[list[Piece], list[Rows]]:
    """The survey's figures for every population, each with its rows of the counts."""
    faults, age, own = Faults(), counts["age"], list(survey.blocks())
    found = match_populations(counts.populations, survey, "child mortality").block
    pieces, covered = [], []
    for block, rows in zip(found, counts.table.blocks, strict=True):
        ages = age[rows]
        for piece in _pieces(survey, own[block], ages):
            if piece.start not in ages or piece.end not in ages:
                faults.cell(
                    survey.place(piece.row, "age"),
                    f"it covers ages {piece.start:g} to under {piece.end:g}, and the life table's "
                    "groups do not start at both. Use the same groups, or give under_five.",
                )
            pieces.append(piece)
            covered.append(rows.start + np.flatnonzero((ages >= piece.start) & (ages < piece.end)))
    faults.stop()
    return pieces, covered


def _figures(survey: Tidy, measure: str, rows: Rows, cases: list[str]) -> dict[str, Floats]:
    if measure in survey:
        return {"figure": survey[measure][rows], "se": survey["se"][rows]}
    q1, se1, q5, se5 = (survey[name][rows] / 1000 for name in PRINTED)
    kinds = [np.array(cases) == case for case in ("infant", "under_five")]
    return {
        "figure": np.select(kinds, [q1, q5], method.after_infancy(q1, q5)),
        "se": np.select(kinds, [se1, se5], method.after_infancy_error(q1, se1, q5, se5)),
    }


def add_child(book: Book, survey: Tidy, counts: Counts) -> Child:
    add_input(book, survey, sheet.INPUTS, sheet.PURPOSE, TABLE, sheet.SHEET)
    pieces, covered = _cover(counts, survey)
    groups, rows = Blocks.sized([len(each) for each in covered]), np.concatenate(covered)
    source = np.array([piece.row for piece in pieces])[groups.owner]
    cases = [pieces[at].case for at in groups.owner]
    measure, age, has = "mx" if "mx" in survey else "qx", counts["age"], set(counts.table.values)
    values = {"age": age[rows], **_figures(survey, measure, source, cases)}
    figure, finer = values["figure"], len(groups) < groups.rows
    if finer and not has & {"deaths", "mx"}:
        raise InputError(f"{survey.name}: give child mortality in the life table's age groups.")
    values |= {"value": figure, "share": np.ones(len(rows))}
    if finer:
        rate = ratio(counts["deaths"], counts["population"]) if "deaths" in has else counts["mx"]
        n = age[rows + 1] - age[rows]
        values |= method.spread(groups, figure, n, rate[rows], measure == "qx")
    values[measure] = values["value"]
    _warn_if_low(book, counts, rows, values[measure], measure)
    values["counted"] = values["share"] * method.effective_deaths(
        figure, values["se"], measure == "qx"
    )
    links = {
        "survey": Link(TABLE, source),
        "counts": Link(counts.table.name, rows),
        "group": Link("child", groups.first[groups.owner], groups.last[groups.owner]),
    }
    populations, blocks = counts.populations, Blocks.of(counts.table.blocks.owner[rows])
    spec = sheet.child(set(survey.frame.columns), measure, has if finer else ())
    return Child(book.add(populations.table(spec, values, blocks, links, cases)), measure, rows)


def _warn_if_low(book: Book, counts: Counts, rows: Rows, figure: Floats, measure: str) -> None:
    """Registration misses deaths, so a survey far below it is likely to be in the wrong unit."""
    n, owner = counts["age"][rows + 1] - counts["age"][rows], counts.table.blocks.owner[rows]
    rate = figure if measure == "mx" else figure / n  # near enough
    surveyed = np.bincount(owner, rate * counts["population"][rows])
    registered = np.bincount(owner, counts["deaths"][rows])
    book.warn_each(
        counts.populations,
        (registered >= FEWEST) & (surveyed < registered / 2),
        _("{who}: the survey's child mortality is under half of that registered. Check its unit."),
    )
