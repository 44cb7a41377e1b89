"""A reviewed life table in words: its findings, its notes and its line of the report."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import compress

import numpy as np

from ...blocks import Floats
from ...excel.package.areas import Area
from ...text import Text, _, joined
from . import sheets as words
from .conventions import has_own_numbers, unbounded
from .faults import Remark, listed, said, spelt
from .life_table import HEADLINES, Review, is_plausible
from .lines import Line
from .methods.inference import implied_a, infer_a
from .methods.recomputation import Departure
from .methods.relations import CLOSING, ONWARD

OLD = 60  # a table that stops younger may count months, or be of animals
LONGEST = 40  # characters of a header


def called(name: str, line: Line) -> Text:
    """A column in plain words, with the workbook's own header."""
    title = words.COLUMNS[name]
    if not line.header or line.header.casefold() == title.casefold():
        return title
    return _('{title} ("{header}")', title=title, header=line.header[:LONGEST])


def findings(review: Review) -> Iterator[Remark]:
    yield from (_departure(review, group) for group in review.faults)
    yield from _rescaled(review)
    yield from _impossible(review)
    yield from _left_empty(review)
    yield from (each for each in _open_probability(review) if each.kind == "open_group")


def notes(review: Review) -> Iterator[Remark]:
    """How the table was understood, and what in it could not be recomputed."""
    yield from review.notes
    yield from (each for each in _open_probability(review) if each.kind != "open_group")
    table, home = review.table, review.table.run.cells[0]
    columns = [
        joined([called(name, x), "1 - " * x.is_complement + spelt(x.area, home.sheet)], " ")
        for name, x in sorted(table.lines.items(), key=lambda item: item[1].cells[0])
    ]
    message = _("Read as a life table: {columns}.", columns=joined(columns))
    rule = _("The rule for a: {rule}.", rule=_rule(review))
    yield Remark(home, "life_table", joined([message, rule], " "))
    if "person_years" in table.lines and not review.result.checked["person_years"][-1]:
        message = _("The last group's years lived were not checked: that takes its death rate.")
        yield Remark(review.cell("person_years", -1), "not_recomputed", message)


def summary(review: Review) -> dict[str, object]:
    """e and HALE at the first age, as found and with every departure put right."""
    corrected = review.corrected([each for group in review.faults for each in group])
    run = review.table.run
    own = (x for x in review.table.lines.values() if x.cells == run.beside(x.position))
    cells = [at for line in own for at in line.cells]
    row: dict[str, object] = {"sheet": cells[0].sheet}
    row |= {"cells": Area.spanning(min(cells), max(cells)).cells, "age": run.age[0]}
    for name in HEADLINES:
        row[name] = review.result.found[name][0, 0] if name in corrected else np.nan
        is_known = name in corrected and is_plausible(corrected[name][0], run.age[0])
        row[f"{name}_corrected"] = corrected[name][0] if is_known else np.nan
    return row | {"ax_rule": _rule(review)}


def _rule(review: Review) -> Text:
    lines, age = review.table.lines, review.age
    used = [name for name in ("qx" if "mx" in lines else "", "person_years") if name in lines]
    names = dict.fromkeys([infer_a(review.given, name).rule for name in used] or ["range"])
    parts = [words.RULES[name] for name in names]
    if {"lx", "person_years"} <= lines.keys() and list(age[:2]) == [0, 1]:
        ax = implied_a(review.given)
        parts += [
            _("{years} at age {age}", years=f"{ax[row]:.2f}", age=row)
            for row in ((0, 1) if age[2] == 5 else (0,))
            if np.isfinite(ax[row])
        ]
    return joined(parts, "; ")


def _departure(review: Review, group: list[Departure]) -> Remark:
    table, name, middle = review.table, group[0].name, group[len(group) // 2]
    units = np.broadcast_to(table.units.get(name, 1.0), review.age.shape)
    cells = [review.cell(name, each.row) for each in group]
    example = review.cell(name, middle.row)  # a first row is seldom the best
    formula = review.book.formulas.get(example)
    plain = unbounded(review.result, middle.row) if name == "qx" else 0.0
    parts = [
        _(
            "It is {value}, but {relation} gives {expected}{cells}.",
            value=said(review.book.value(example)),
            relation="1 - exp(-n m)" if plain > 1 else middle.relation.symbols,
            expected=f"{middle.expected * units[middle.row]:.7g}",
            cells=_precedents(review, middle),
        )
    ]
    if len(group) > 1:
        holds = example.cell + (f", ={formula.text}" if formula else "")
        age = int(review.age[middle.row])
        parts.insert(0, _("Take {cell}, at age {age}.", cell=holds, age=age))
    if plain > 1:
        why = _("The usual formula would give {value}, which is above 1.", value=f"{plain:.6g}")
        parts.append(why)
    if middle.relation is CLOSING:
        parts.append(_("Another value is proper only if a model was used to close the table."))
    corrected, expected = review.corrected(group), group[0].expected * units[group[0].row]
    # Many pasted cells, or a factor of the author's own, may be a method unknown to us.
    is_method = len(group) > 1 and (not formula or has_own_numbers(formula))
    values = tuple(f"{table[name][each.row]:.6g}" for each in group)
    return Remark(
        cells[0],
        "open_group" if middle.relation is CLOSING else "departure",
        joined(parts, " "),
        {"expected": expected, **_effects(review, middle, corrected)},
        doubtful=middle.relation is CLOSING or is_method,
        is_proven=review.is_proven(group),
        others=tuple(cells[1:]),
        family=(name, formula and formula.shape[0], middle.row if len(group) == 1 else None),
        likeness=(name, values, len(group) > 1 or f"{expected:.4g}"),
        repair={
            cell: float(corrected[name][each.row] * units[each.row])
            for cell, each in zip(cells, group, strict=True)
        },
    )


def _effects(review: Review, each: Departure, corrected: dict[str, Floats]) -> dict[str, float]:
    figures = {}
    for headline in (headline for headline in HEADLINES if headline in corrected):
        effect = review.result.found[headline][0] - corrected[headline]
        reach = review.given.depends.get((headline, each.name))
        # Its formulas may use the cell by a way that we do not know.
        unseen = reach is not None and reach[:, each.row].any() and not effect.any()
        if not unseen and is_plausible(corrected[headline][0], review.age[0]):
            figures[f"{headline}_effect"] = float(effect[0])
    return figures


def _precedents(review: Review, each: Departure) -> str:
    areas = [
        Area.spanning(review.cell(name, each.row), review.cell(name, -1))
        if shift == ONWARD
        else Area.spanning(review.cell(name, each.row + shift))
        for name, shift in each.relation.terms
        if name in review.table.lines
    ]
    home = review.cell(each.name, each.row).sheet
    return f" ({', '.join(spelt(area, home) for area in areas)})" if areas else ""


def _rescaled(review: Review) -> Iterator[Remark]:
    for line in review.table.lines.values():
        if row := line.rescaled:
            message = _(
                "The scale changes here, from {before} to {value}: the numbers of 1,000 and "
                "more in {cells} were taken for decimals. They were checked as thousands.",
                before=said(review.book.value(line.cells[row - 1])),
                value=said(review.book.value(line.cells[row])),
                cells=listed(line.cells[:row]),
            )
            yield Remark(line.cells[row], "scale", message)


def _impossible(review: Review) -> Iterator[Remark]:
    """Values outside their range, unless they only follow from another such."""
    n, table = np.append(np.diff(review.age), np.inf), review.table
    tops: dict[str, Floats | float] = dict.fromkeys(("population", "deaths", "mx"), np.inf)
    tops |= {"ax": n, "qx": np.where(np.isinf(n), np.inf, 1), "disability": 1}
    named = {each.row for group in review.faults for each in group}
    for name, top in tops.items():
        values = table[name] if name in table.lines else np.zeros_like(n)
        for row in np.flatnonzero((values < 0) | (values > top + 1e-9)).tolist():
            if row not in named or name in ("ax", "disability"):
                named.add(row)
                at = review.cell(name, row)
                value = said(review.book.value(at))
                message = _("It is {value}, which is outside its possible range.", value=value)
                yield Remark(at, "impossible", message, family=name)


def _left_empty(review: Review) -> Iterator[Remark]:
    """An a that is read and holds nothing. No pattern shows that in a first row."""
    if "ax" in review.table.lines:
        is_read = review.given.reads("qx", "ax") | review.given.reads("person_years", "ax")
        for at in compress(review.table.lines["ax"].cells[:-1], is_read):
            if at not in review.book.cells:
                yield Remark(at, "emptied", _("It is empty, and formulas read it as 0."))


def beyond_belief(review: Review) -> Iterator[Remark]:
    """A life expectancy that no people have. It is said only where no fault explains it."""
    if "ex" in review.table.lines and review.age[-1] >= OLD:
        years = review.table["ex"][0]
        if years > 0 and not is_plausible(years, review.age[0]):
            message = _(
                "It is {years} years, which no people have. The death rates are far too low: check "
                "that the deaths and the population are of the same area, period and unit.",
                years=f"{years:,.1f}",
            )
            yield Remark(review.cell("ex", 0), "impossible", message, family="ex")


def _open_probability(review: Review) -> Iterator[Remark]:
    table, given, formulas = review.table, review.given, review.book.formulas
    if "qx" not in table.lines or not given.is_open:
        return
    at, value = review.cell("qx", -1), table["qx"][-1]
    # Offices print 1 there even in a column of q per thousand.
    if np.isnan(value) or abs(value - 1) < 1e-9 or table.lines["qx"].values[-1] == 1:
        return
    message = _("q in the open group is {value}, though all in it die.", value=said(value))
    typed = at not in formulas and review.cell("qx", -2) in formulas
    unused = at in formulas and not given.reads("dx", "qx")[-1]
    # A table that only stops at some age has no open group. Nor does e rest on this q.
    is_open = np.isinf(table.run.stated[-1]) or given.reads("person_years", "mx")[-1]
    is_fault = typed or (is_open and "dx" in table.lines and not unused)
    kind = "open_group" if is_fault else "last_row"
    yield Remark(at, kind, message, doubtful=not typed, family=kind)
