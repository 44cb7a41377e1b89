"""Findings and notes on one life table that was recognised in someone's workbook."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...blocks import Floats
from ...excel.foreign.foreign import Foreign
from ...excel.package.areas import Address, Area
from ...shared.methods.rates import ratio
from ...text import Text, _, joined
from . import sheets as words
from .dependence import dependence
from .faults import Remark, listed, said
from .lines import Recognised
from .methods.inference import implied_a, infer_a, separations, with_rounding
from .methods.recomputation import Departure, Given, Recomputation, exact, overlap
from .methods.relations import ONWARD, ORDER

BIRTHS = 0.05  # q at age 0, if taken from births, may be this far from the rate's
BIRTHS_BY_FORMULA = 0.15
# Columns that may rest on more than these sources: a correction, a weight, a smoothing.
COUNTS = ("deaths", "population")
ADJUSTED = {"mx": COUNTS, "qx": COUNTS, "healthy_years": ("disability",)}
NIL = 5e-5  # years
HEADLINES = ("ex", "hale")


class Review:
    def __init__(self, book: Foreign, table: Recognised) -> None:
        self.book, self.table, self.age = book, table, table.run.age
        self.notes: list[Remark] = []
        self._recompute()
        while self._set_aside():
            self._recompute()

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
        if count and name == "mx" and set(COUNTS) <= self.table.lines.keys():
            # A small factor, as for deaths of unknown age, hides in the rounding of small counts.
            factor = ratio(self.table["mx"] * self.table["population"], self.table["deaths"])
            factor = factor[np.isfinite(factor)]
            if len(factor) > 2 and np.allclose(factor, factor[0], rtol=1e-9):
                return not np.isclose(factor[0], 1, rtol=1e-9)
        return 2 * count > len(self.age)

    def _set_aside(self) -> bool:
        """Drop a column that departs all the way down for a reason that is no fault."""
        for name in ORDER:
            if not self._departs_throughout(name):
                continue
            line, sources = self.table.lines[name], ADJUSTED.get(name, ())
            middle = line.cells[len(self.age) // 2]
            known = {at for each in self.table.lines.values() for at in each.cells}
            outside = not set(self.book.precedents(middle)) <= known
            pasted_rates = sources == COUNTS and middle not in self.book.formulas
            sources = () if name == "qx" and "mx" in self.table.lines else sources
            if sources and sources[0] in self.table.lines and (outside or pasted_rates):
                dropped = sources
            elif not line.meanings and name != "lx":
                dropped = (name,)
            else:
                continue
            message = _(
                "{cells}: not checked as {name}, as the whole column seems to rest on other "
                "figures.",
                cells=listed(line.cells),
                name=name,
            )
            self.notes.append(Remark(line.cells[0], "not_recomputed", message))
            for each in dropped:
                del self.table.lines[each]
            return True
        return False

    def findings(self) -> Iterator[Remark]:
        self.faults = [each for each in self.result.departures if not self._is_proper(each)]
        for each in self.faults:
            yield self._finding(each)
        yield from self._impossible()
        yield from self._open_probability()

    def _is_proper(self, each: Departure) -> bool:
        at, last = self.cell(each.name, each.row), each.row == len(self.age) - 1
        value = self.table[each.name][each.row]
        if np.isnan(value):  # an error value is reported as such
            blank_is_proper = last and each.name in ("n", "mx", "qx", "px", "dx")
            return blank_is_proper or not isinstance(self.book.value(at), str | None)
        if each.name == "qx" and value > 1 and np.isclose(value, self._unbounded(each.row)):
            return any(other[:2] == ("mx", each.row) for other in self.result.departures)
        if each.name in ("mx", "qx") and self.age[each.row] == 0 and self.age[1] == 1:
            return self._is_from_births(each, at, value)
        return False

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

    def _finding(self, each: Departure) -> Remark:
        unit = np.broadcast_to(self.table.units.get(each.name, 1.0), self.age.shape)[each.row]
        at, expected = self.cell(each.name, each.row), each.expected * unit
        plain = self._unbounded(each.row) if each.name == "qx" else 0.0
        message = _(
            "{name} at age {age} is {value}, but {relation} gives {expected}{cells}.",
            name=each.name,
            age=f"{self.age[each.row]:g}",
            value=said(self.book.value(at)),
            relation="1 - exp(-n m)" if plain > 1 else each.relation.symbols,
            expected=f"{expected:.7g}",
            cells=self._precedents(each),
        )
        if plain > 1:
            why = _("The usual formula would give {value}, which is above 1.", value=f"{plain:.6g}")
            message = joined([message, why], " ")
        kind = "open_group" if each.relation.symbols == "l / m" else "departure"
        if kind == "open_group":
            why = _("Another value is proper only if a model was used to close the table.")
            message = joined([message, why], " ")
        corrected = self.result.corrected([(each.name, each.row)])
        effects = {
            name: self.result.found[name][0] - corrected[name]
            for name in HEADLINES
            if name in corrected
        }
        for name, effect in effects.items():
            reach = self.given.depends.get((name, each.name))
            if reach is not None and reach[:, each.row].any() and not np.nan_to_num(effect).any():
                effect[:] = np.nan  # its formulas use the cell, by a way that we do not know
        figures = {f"{name}_effect": float(effect[0]) for name, effect in effects.items()}
        sentences = [self._effect(name, effect) for name, effect in effects.items()]
        return Remark(
            at, kind, joined([message, *sentences], " "), {"expected": expected} | figures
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
        return f" ({', '.join(area.cells for area in areas)})" if areas else ""

    def _effect(self, name: str, effect: Floats) -> Text:
        what, sizes = words.HEADLINES[name], np.nan_to_num(np.abs(effect))
        if np.isnan(effect).all():
            return _("Its effect on {what} is not known.", what=what)
        if sizes.max() < NIL:
            return _("It leaves {what} as it is.", what=what)
        largest = int(sizes.argmax())
        rows = dict.fromkeys([0, largest] if sizes[largest] > 1.5 * sizes[0] else [0])
        shifts = [
            _("{years} at age {age}", years=f"{effect[row]:+.4f}", age=f"{self.age[row]:g}")
            for row in rows
            if np.isfinite(effect[row])
        ]
        return _("It moves {what}, in years, by {shifts}.", what=what, shifts=joined(shifts))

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
        named = {each.row for each in self.faults}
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
        if typed or ("dx" in self.table.lines and not unused):
            yield Remark(at, "open_group", message)
        else:
            rest = _("No other column of the life table uses it.")
            self.notes.append(Remark(at, "last_row", joined([message, rest], " ")))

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
        lines = sorted(self.table.lines.items(), key=lambda item: item[1].position)
        where = [
            f"{'1 - ' * x.is_complement}{name} {Area.spanning(x.cells[0], x.cells[-1]).cells}"
            for name, x in lines
        ]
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
        corrected = self.result.corrected([(each.name, each.row) for each in self.faults])
        cells = [at for line in self.table.lines.values() for at in line.cells]
        row: dict[str, object] = {"sheet": cells[0].sheet}
        row |= {"cells": Area.spanning(min(cells), max(cells)).cells, "age": self.age[0]}
        for name in HEADLINES:
            row[name] = self.result.found[name][0, 0] if name in corrected else np.nan
            row[f"{name}_corrected"] = corrected[name][0] if name in corrected else np.nan
        return row | {"ax_rule": self.rule}
