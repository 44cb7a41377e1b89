"""Findings and notes on one life table that was recognised in someone's workbook."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...blocks import Floats
from ...excel.foreign.foreign import Foreign
from ...excel.package.areas import Address, Area
from ...shared.methods.rates import ratio
from ...text import Text, _, joined
from ...topics.life_table.methods.life_table import total_onward
from . import sheets as words
from .dependence import Outside, dependence
from .effects import HEADLINES, is_plausible
from .faults import Remark, listed, said, spelt
from .lines import Recognised
from .methods.inference import implied_a, infer_a, reed_merrell, separations, with_rounding
from .methods.recomputation import Departure, Given, Recomputation, exact, overlap
from .methods.relations import ONWARD, ORDER

BIRTHS = 0.05  # q at age 0, if taken from births, may be this far from the rate's
BIRTHS_BY_FORMULA = 0.15
COUNTS = ("deaths", "population")
SEVERAL = 3  # departures in one column that are taken for one fault
SLIGHT = 0.005  # years; a way to close the table that matters less is a note
USUAL = re.compile(r"[0-5]|[02]?\.5|10+")  # numbers that the textbook formulas hold


class Review:
    """`faults` has the departures, gathered by their cause. `unchecked` has columns set aside."""

    def __init__(self, book: Foreign, table: Recognised) -> None:
        self.book, self.table, self.age = book, table, table.run.age
        self.notes: list[Remark] = []
        self.unchecked: list[Area] = []
        self._recompute()
        while self._drop_unsure():
            self._recompute()
        self._outside = Outside(book, table)
        departures = [each for each in self.result.departures if not self._is_proper(each)]
        self.faults = [group for group in self._gathered(departures) if self._stands(group)]
        for line in table.passed_over:
            self._set_aside(line.cells, _("it does not seem to belong to this life table"))

    def cell(self, name: str, row: int) -> Address:
        return self.table.lines[name].cells[row]

    def _recompute(self) -> None:
        table, depends = self.table, dependence(self.book, self.table)
        columns = {
            name: with_rounding(line.values) / table.units.get(name, 1.0)
            for name, line in table.lines.items()
        }
        columns["age"] = exact(self.age)
        for name in {"n", "deaths", "population"} & columns.keys():
            if name == "n" or self._rates_are_exact(columns):
                columns[name] = exact(table[name])
        self.given = Given(columns, self._is_open(), depends)
        self.result = Recomputation(self.given, separations)

    def _rates_are_exact(self, columns: dict[str, Floats]) -> bool:
        """Whether the counts shown are those used, and not rounded ones."""
        if "mx" not in columns:
            return False
        with np.errstate(all="ignore"):
            rate = exact(self.table["deaths"] / self.table["population"])
            return bool(overlap(columns["mx"], rate).mean() >= 0.8)

    def _is_open(self) -> bool:
        last = {name: self.table[name][-1] for name in self.table.lines}
        if np.isinf(self.table.run.stated[-1]) or last.get("qx", 0) >= 1:
            return True
        total = last.get("tx", last.get("ex", np.nan) * last.get("lx", np.nan))
        if "person_years" in last and np.isfinite(total):
            return bool(total <= 1.02 * last["person_years"] + 1e-9)
        return "qx" not in last or "ex" not in last

    def _departs_throughout(self, name: str) -> bool:
        count = sum(each.name == name for each in self.result.departures)
        # A small factor, as for deaths of unknown age, hides in the rounding of small counts.
        return 2 * count > len(self.age) or bool(count and name == "mx" and self._is_scaled())

    def _is_scaled(self) -> bool:
        """Whether all rates are D / P times one factor, as where deaths are of three years."""
        if not {"mx", *COUNTS} <= self.table.lines.keys():
            return False
        factor = ratio(self.table["mx"] * self.table["population"], self.table["deaths"])
        factor = factor[np.isfinite(factor)]
        usual = np.median(factor) if len(factor) > 2 else 1.0
        is_one = np.mean(np.isclose(factor, usual, rtol=1e-9, atol=0)) > 0.8
        return bool(is_one and not np.isclose(usual, 1, rtol=1e-9))

    def _set_aside(self, cells: list[Address], why: Text, kind: str = "not_recomputed") -> None:
        message = _("{cells}: not checked, as {reason}.", cells=listed(cells), reason=why)
        self.notes.append(Remark(min(cells), kind, message))
        self.unchecked.append(Area.spanning(min(cells), max(cells)))

    def _drop_unsure(self) -> bool:
        """Take from the table a column that departs row after row, if its role is in doubt."""
        table = self.table
        for name in ORDER:
            departures = [each for each in self.result.departures if each.name == name]
            throughout = self._departs_throughout(name)
            if len(departures) < SEVERAL and not throughout:
                continue
            terms = [term for term, __ in departures[0].relation.terms]
            terms = ["ax" if term in ("a_q", "a_l") else term for term in terms]
            unsure = [
                each
                for each in (name, *terms)
                if each in table.lines and each not in ("lx", "n")
                if not table.is_sure(each) or (throughout and each in table.contested)
            ]
            line = table.lines[name]
            from_counts = "deaths" in table.lines and (
                name == "mx" or (name == "qx" and "mx" not in table.lines)
            )
            if from_counts and throughout and self._is_apart_from_counts(name):
                self._set_aside(line.cells, words.OTHER_FIGURES, "adjusted")
                dropped = list(COUNTS)
            elif unsure and (throughout or self._are_alike(departures)):
                dropped = list(COUNTS) if unsure[0] in COUNTS else unsure[:1]
                self._set_aside(table.lines[dropped[0]].cells, words.UNSURE)
            else:
                continue
            for each in dropped:
                del table.lines[each]
            return True
        return False

    def _is_apart_from_counts(self, name: str) -> bool:
        """Pasted rates may have been smoothed or corrected; q at single ages may be D / P."""
        middle = self.cell(name, len(self.age) // 2)
        if middle not in self.book.formulas or Outside(self.book, self.table).read_by(middle):
            return True
        if name == "mx":
            return self._is_scaled()
        plain = np.allclose(self.table[name], ratio(*(self.table[each] for each in COUNTS)))
        return plain and bool((np.diff(self.age) == 1).all())

    def _shape(self, each: Departure) -> object:
        formula = self.book.formulas.get(self.cell(each.name, each.row))
        return formula.shape if formula and not formula.is_constant else None

    def _are_alike(self, departures: list[Departure]) -> bool:
        return Counter(map(self._shape, departures)).most_common(1)[0][1] >= SEVERAL

    def _gathered(self, departures: list[Departure]) -> Iterator[list[Departure]]:
        """One formula filled down is one fault, and so is a pasted column that is off in many rows.

        The first and last rows of a column that is wrong all the way down go with it.
        """
        for name in ORDER:
            column = sorted((d for d in departures if d.name == name), key=lambda d: d.row)
            groups: dict[object, list[Departure]] = {}
            for each in column:
                key = None if 2 * len(column) > len(self.age) else self._shape(each)
                groups.setdefault(key, []).append(each)
            for shape, group in groups.items():
                is_one = shape is not None or len(group) >= SEVERAL
                yield from [group] if is_one else ([each] for each in group)

    def _stands(self, group: list[Departure]) -> bool:
        """Whether departures are a fault, and not a method that we do not know. If not, a note."""
        cells, each = [self.cell(d.name, d.row) for d in group], group[len(group) // 2]
        at, corrected = cells[len(group) // 2], self._corrected(group)
        if other := self._outside.read_by(at):
            where = spelt(Area.spanning(other), at.sheet)
            why = _(
                "its formula takes in {cell} from outside the table, as if on purpose", cell=where
            )
            self._set_aside(cells, why, "adjusted")
            return False
        found = self.result.found["ex"][0, 0] if "ex" in corrected else np.nan
        mended = corrected["ex"][0] if "ex" in corrected else np.nan
        spoils = is_plausible(found, self.age[0]) and np.isfinite(mended)
        if each.expected < 0 or (spoils and not is_plausible(mended, self.age[0])):
            self._set_aside(cells, _("the usual formula gives an impossible result here"))
            return False
        if len(group) >= SEVERAL and self._is_another_way(each.name):
            self._set_aside(cells, _("it is worked out in another way than the usual"))
            return False
        if each.relation.symbols == "l / m" and len(group) == 1 and abs(found - mended) < SLIGHT:
            is_typed = (
                at not in self.book.formulas and self.cell(each.name, -2) in self.book.formulas
            )
            if not is_typed and self._only_stops():
                self.notes.append(replace(self._finding(group), kind="last_row"))
                return False
        return True

    def _only_stops(self) -> bool:
        """Single ages that stop where hardly anyone is left need no open group."""
        return bool(self.age[-1] - self.age[-2] == 1 and not np.isinf(self.table.run.stated[-1]))

    def _is_another_way(self, name: str) -> bool:
        """Actuaries sum l and take off a half, or count whole years only: the curtate e."""
        is_step = name == "tx" and self.given.reads("ex", "tx").any()
        if not (is_step or name == "ex") or not (np.diff(self.age) == 1).all():
            return False
        lx, ex = (self.result.found[column][0] for column in ("lx", "ex"))
        gap = np.median(np.nan_to_num(ratio(total_onward(np.nan_to_num(lx)), lx) - ex))
        return bool(abs(gap - 1) < 0.05 or abs(gap - 0.5) < 1e-6)

    def _corrected(self, group: list[Departure]) -> dict[str, Floats]:
        return self.result.corrected({(each.name, each.row) for each in group})

    def findings(self) -> Iterator[Remark]:
        yield from map(self._finding, self.faults)
        yield from self._rescaled()
        yield from self._impossible()
        yield from self._open_probability()

    def _rescaled(self) -> Iterator[Remark]:
        for line in self.table.lines.values():
            if row := line.rescaled:
                message = _(
                    "The scale changes here, from {before} to {value}: the numbers of 1,000 and "
                    "more in {cells} were taken for decimals. They were checked as thousands.",
                    before=said(self.book.value(line.cells[row - 1])),
                    value=said(self.book.value(line.cells[row])),
                    cells=listed(line.cells[:row]),
                )
                yield Remark(line.cells[row], "scale", message)

    def _is_proper(self, each: Departure) -> bool:
        at, last = self.cell(each.name, each.row), each.row == len(self.age) - 1
        value = self.table[each.name][each.row]
        if np.isnan(value):  # an error value is reported as such
            blank_is_proper = last and each.name in ("n", "mx", "qx", "px", "dx")
            if each.name in ("mx", "dx") and self.given.reads("person_years", each.name)[-1]:
                blank_is_proper = False
            return blank_is_proper or not isinstance(self.book.value(at), str | None)
        if each.name == "qx" and value > 1 and np.isclose(value, self._unbounded(each.row)):
            return any(other[:2] == ("mx", each.row) for other in self.result.departures)
        if each.name == "qx" and self.age[each.row] < 5 and self._is_published(each, at, value):
            message = _("It follows a formula for childhood, such as Reed and Merrell's.")
            self.notes.append(Remark(at, "first_row", message))
            return True
        if each.name in ("mx", "qx") and self.age[each.row] == 0 and self.age[1] == 1:
            return self._is_from_births(each, at, value)
        return False

    def _is_published(self, each: Departure, at: Address, value: float) -> bool:
        """Reed and Merrell's q, or fitted coefficients: three decimals are nobody's slip."""
        if "mx" in self.result.found and list(self.age[:3]) == [0, 1, 5]:
            theirs = reed_merrell(self.result.found["mx"][0, :2])[each.row]
            if abs(value - theirs) < 0.005 * value:
                return True
        formula = self.book.formulas.get(at)
        is_fitted = formula is not None and formula.areas and re.search(r"\.\d{3}", formula.code)
        return bool(is_fitted) and abs(value - each.expected) < BIRTHS_BY_FORMULA * value

    def _is_from_births(self, each: Departure, at: Address, value: float) -> bool:
        source = "mx" if each.name == "qx" else "population"
        allowed = BIRTHS_BY_FORMULA if at in self.book.formulas else BIRTHS
        if self.given.reads(each.name, source)[0] or abs(value - each.expected) > allowed * value:
            return False
        if each.name == "mx" and at not in self.book.formulas:
            return False
        if "lx" in self.table.lines and each.name == "qx":
            lx, qx = self.given.columns["lx"], self.given.columns["qx"]
            if not overlap(lx[:, 1:2], lx[0, 0] * (1 - qx[[0, 2, 1], :1]))[0]:
                return False
        message = _(
            "{name} at age 0 is {value}, where {relation} gives {expected}. That is proper if it "
            "comes from births.",
            name=each.name,
            value=said(value),
            relation=each.relation.symbols,
            expected=said(each.expected),
        )
        self.notes.append(Remark(at, "first_row", message))
        return True

    def _finding(self, group: list[Departure]) -> Remark:
        each, name = group[0], group[0].name
        units = np.broadcast_to(self.table.units.get(name, 1.0), self.age.shape)
        cells = [self.cell(name, other.row) for other in group]
        at, expected = cells[0], each.expected * units[each.row]
        each = group[len(group) // 2]  # a first row is seldom the best example
        plain = self._unbounded(each.row) if name == "qx" else 0.0
        example = cells[len(group) // 2]
        parts = [
            _(
                "{name} at age {age} is {value}, but {relation} gives {expected}{cells}.",
                name=name,
                age=f"{self.age[each.row]:g}",
                value=said(self.book.value(example)),
                relation="1 - exp(-n m)" if plain > 1 else each.relation.symbols,
                expected=f"{each.expected * units[each.row]:.7g}",
                cells=self._precedents(each),
            )
        ]
        formula = self.book.formulas.get(example)
        if len(group) > 1 and formula:
            parts.append(_("{cell} holds ={formula}.", cell=example.cell, formula=formula.text))
        if plain > 1:
            why = _("The usual formula would give {value}, which is above 1.", value=f"{plain:.6g}")
            parts.append(why)
        kind = "open_group" if each.relation.symbols == "l / m" else "departure"
        if kind == "open_group":
            parts.append(_("Another value is proper only if a model was used to close the table."))
        corrected = self._corrected(group)
        figures = {"expected": expected}
        for headline in (headline for headline in HEADLINES if headline in corrected):
            effect = self.result.found[headline][0] - corrected[headline]
            reach = self.given.depends.get((headline, name))
            # Its formulas may use the cell by a way that we do not know.
            unseen = reach is not None and reach[:, each.row].any() and not effect.any()
            if not unseen and is_plausible(corrected[headline][0], self.age[0]):
                figures[f"{headline}_effect"] = float(effect[0])
        # A whole pasted column, or a factor of the author's own, may be a method unknown to us.
        numbers = re.findall(r"(?<![\w.])[\d.]+", formula.code) if formula else []
        is_method = not formula or not all(map(USUAL.fullmatch, numbers))
        values = tuple(f"{self.table[name][other.row]:.6g}" for other in group)
        return Remark(
            at,
            kind,
            joined(parts, " "),
            figures,
            doubtful=kind == "open_group" or (len(group) > 1 and is_method),
            others=tuple(cells[1:]),
            likeness=(name, values, f"{expected:.4g}"),
            repair={
                cell: float(corrected[name][other.row] * units[other.row])
                for cell, other in zip(cells, group, strict=True)
            },
        )

    def _unbounded(self, row: int) -> float:
        """q by the usual formula, without the way out that keeps it under 1."""
        if "mx" not in self.result.found:
            return 0.0
        n, mx, ax = (self.result.found[name][0, row] for name in ("n", "mx", "a_q"))
        return float(n * mx / (1 + (n - ax) * mx))

    def _precedents(self, each: Departure) -> str:
        areas = [
            Area.spanning(self.cell(name, each.row), self.cell(name, -1))
            if shift == ONWARD
            else Area.spanning(self.cell(name, each.row + shift))
            for name, shift in each.relation.terms
            if name in self.table.lines
        ]
        home = self.cell(each.name, each.row).sheet
        return f" ({', '.join(spelt(area, home) for area in areas)})" if areas else ""

    def _impossible(self) -> Iterator[Remark]:
        """Values outside their range, unless they only follow from another such."""
        n = np.append(np.diff(self.age), np.inf)
        tops: dict[str, Floats | float] = {
            "population": np.inf,
            "deaths": np.inf,
            "mx": np.inf,
            "ax": n,
        }
        tops |= {"qx": np.where(np.isinf(n), np.inf, 1), "disability": 1}
        named = {each.row for group in self.faults for each in group}
        for name, top in tops.items():
            values = self.table[name] if name in self.table.lines else np.zeros_like(n)
            for row in np.flatnonzero((values < 0) | (values > top + 1e-9)).tolist():
                if row not in named or name in ("ax", "disability"):
                    named.add(row)
                    at = self.cell(name, row)
                    message = _(
                        "{name} at age {age} is {value}, which is outside its possible range.",
                        name=name,
                        age=f"{self.age[row]:g}",
                        value=said(self.book.value(at)),
                    )
                    yield Remark(at, "impossible", message)

    def _open_probability(self) -> Iterator[Remark]:
        if "qx" not in self.table.lines or not self.given.is_open:
            return
        at, value = self.cell("qx", -1), self.table["qx"][-1]
        if np.isnan(value) or abs(value - 1) < 1e-9:
            return
        message = _("q in the open group is {value}, though all in it die.", value=said(value))
        typed = at not in self.book.formulas and self.cell("qx", -2) in self.book.formulas
        unused = at in self.book.formulas and not self.given.reads("dx", "qx")[-1]
        # A table that only stops at some age has no open group. Nor does e rest on this q.
        is_open = np.isinf(self.table.run.stated[-1]) or self.given.reads("person_years", "mx")[-1]
        if typed or (is_open and "dx" in self.table.lines and not unused):
            yield Remark(at, "open_group", message, doubtful=not typed)
        else:
            self.notes.append(Remark(at, "last_row", message))

    def may_be_typed(self, name: str, row: int) -> bool:
        """Whether a number is proper in this cell, in a column of formulas."""
        first, last = row == 0, row == len(self.age) - 1
        if name in ("qx", "px"):
            return first or last
        if name in ("mx", "ex") and last:  # an open group closed by assumption
            uses = self.given.reads("person_years", name)[-1]
            return bool(uses) and (name == "ex" or "deaths" not in self.table.lines)
        return first if name == "lx" else name == "n" or name not in ORDER

    def remarks(self) -> Iterator[Remark]:
        """How the table was understood, and what in it could not be recomputed."""
        yield from self.notes
        lines = sorted(self.table.lines.items(), key=lambda item: item[1].cells[0])
        home = self.table.run.cells[0].sheet
        where = [f"{'1 - ' * x.is_complement}{name} {spelt(x.area, home)}" for name, x in lines]
        message = _("Read as a life table: {columns}.", columns=", ".join(where))
        rule = _("The rule for a: {rule}.", rule=self.rule)
        yield Remark(self.table.run.cells[0], "life_table", joined([message, rule], " "))
        if "person_years" in self.table.lines and not self.result.checked["person_years"][-1]:
            message = _("The last group's years lived were not checked: that takes its death rate.")
            yield Remark(self.cell("person_years", -1), "not_recomputed", message)

    @cached_property
    def rule(self) -> Text:
        lines = self.table.lines
        used = [name for name in ("qx" if "mx" in lines else "", "person_years") if name in lines]
        names = dict.fromkeys([infer_a(self.given, name).rule for name in used] or ["range"])
        parts = [joined([words.RULES[name] for name in names], "; ")]
        if {"lx", "person_years"} <= lines.keys() and list(self.age[:2]) == [0, 1]:
            ax = implied_a(self.given)
            parts += [
                _("{years} at age {age}", years=f"{ax[row]:.2f}", age=row)
                for row in ((0, 1) if self.age[2] == 5 else (0,))
                if np.isfinite(ax[row])
            ]
        return joined(parts, "; ")

    def summary(self) -> dict[str, object]:
        """e and HALE at the first age, as found and with every departure put right."""
        corrected = self._corrected([each for group in self.faults for each in group])
        run = self.table.run
        own = (x for x in self.table.lines.values() if x.cells == run.beside(x.position))
        cells = [at for line in own for at in line.cells]
        row: dict[str, object] = {"sheet": cells[0].sheet}
        row |= {"cells": Area.spanning(min(cells), max(cells)).cells, "age": self.age[0]}
        for name in HEADLINES:
            row[name] = self.result.found[name][0, 0] if name in corrected else np.nan
            is_known = name in corrected and is_plausible(corrected[name][0], self.age[0])
            row[f"{name}_corrected"] = corrected[name][0] if is_known else np.nan
        return row | {"ax_rule": self.rule}
