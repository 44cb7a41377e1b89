"""Which cells of a recognised life table are at fault, and which columns cannot be judged."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from ...blocks import Floats
from ...excel.foreign.foreign import Foreign
from ...excel.package.areas import Address, Area
from ...shared.methods.rates import ratio
from ...text import Text, _
from ...topics.life_table.methods.life_table import total_onward
from . import sheets as words
from .conventions import Conventions, has_own_numbers
from .dependence import Outside, dependence
from .faults import Remark, listed, spelt
from .lines import Recognised
from .methods.inference import CHILDHOOD, separations, with_rounding
from .methods.recomputation import TRIFLE, Departure, Given, Recomputation, exact, overlap
from .methods.relations import CLOSING, ORDER
from .patterns import is_copied

COUNTS = ("deaths", "population")
OF_THE_RADIX = ("dx", "person_years", "tx")  # without l, their scale is only a guess
CUTTING = {"INT", "TRUNC", "ROUNDUP", "ROUNDDOWN", "FLOOR", "CEILING"}
HEADLINES = ("ex", "hale")
RESULTS = ("lx", *HEADLINES)
OLDEST = 135
# Methods differ for these. The other columns follow from them by definition.
BY_METHOD = ("mx", "qx", "person_years")
ADJUSTABLE = ("mx", "qx", "px", "lx", "disabled_years", "healthy_years")  # by a ratio or a weight
NEAR = 1e-3  # relative; pasted cells this near may come from another revision of the figures
NOBODY = 1e-5  # of the radix
OTHER_UNIT = 9  # relative; a column this much too large is in months, say
SEVERAL = 3  # departures in one column that are taken for one fault


def is_plausible(years: object, age: float) -> bool:
    """Whether a life expectancy could be anyone's."""
    return isinstance(years, int | float) and 0 < years < OLDEST - age


class Review:
    """`faults` has the departures, gathered by their cause. `unchecked` has columns set aside."""

    def __init__(self, book: Foreign, table: Recognised) -> None:
        self.book, self.table, self.age = book, table, table.run.age
        self.notes: list[Remark] = []
        self.unchecked: list[Area] = []
        # An e that is set aside still shows a fault's effect, unless it is the actuaries' E.
        self.headlines = {
            name: line.cells
            for name in HEADLINES
            if (line := table.lines.get(name)) and not 0 < np.median(line.values) <= 1
        }
        self.result = self._recompute()
        while self._drop_unsure():
            self.result = self._recompute()
        self.given, self._outside = self.result.given, Outside(book, table)
        self.conventions = Conventions(book, table, self.result, self.notes)
        departures = [d for d in self.result.departures if not self._is_last_digit(d)]
        departures = [d for d in departures if not self.conventions.allow(d)]
        groups = self._without_offsetting(list(self._gathered(departures)))
        stands = [(group, self._stands(group)) for group in groups]
        # What is left of a column that is mostly set aside cannot be judged either.
        self.unknown = {g[0].name for g, is_fault in stands if not is_fault and len(g) >= SEVERAL}
        self.faults = [g for g, is_fault in stands if is_fault and g[0].name not in self.unknown]
        if "hale" in table.lines and not self.result.checked["hale"].any():
            self._set_aside(table.lines["hale"].cells, words.OTHER_WAY)
        for line in table.passed_over:
            self._set_aside(line.cells, _("it does not seem to belong to this life table"))

    def cell(self, name: str, row: int) -> Address:
        return self.table.lines[name].cells[row]

    def is_confirmed(self, name: str) -> bool:
        """Whether more than its header says what a column is: it is checked, or l rests on it."""
        return bool(self.result.checked.get(name, np.False_).any()) or self._feeds(name, "lx")

    def _recompute(self) -> Recomputation:
        """Some offices cut their figures short instead of rounding them."""
        depends = dependence(self.book, self.table)
        rounded = Recomputation(Given(self._columns(False), self._is_open(), depends), separations)
        if len(rounded.departures) < SEVERAL:
            return rounded
        cut = Recomputation(Given(self._columns(True), self._is_open(), depends), separations)
        return cut if len(cut.departures) + SEVERAL <= len(rounded.departures) else rounded

    def _columns(self, may_be_cut: bool) -> dict[str, Floats]:
        table = self.table
        columns = {}
        for name, line in table.lines.items():
            formula = self.book.formulas.get(line.cells[len(self.age) // 2])
            is_cut = may_be_cut or bool(formula and CUTTING.intersection(formula.functions))
            is_cut |= name == "lx"  # offices adjust the last digit, so that l and d add up
            columns[name] = with_rounding(line.values, is_cut) / table.units.get(name, 1.0)
        columns["age"] = exact(self.age)
        for name in {"n", "deaths", "population"} & columns.keys():
            if name == "n" or self._rates_are_exact(columns):
                columns[name] = exact(table[name])
        return columns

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
        if "lx" in last:
            later = self.book.value(self.cell("lx", -1).moved(*self.table.run.step))
            if isinstance(later, int | float) and 0 < later < last["lx"]:
                return False  # the survivors go on, beside a label that was not understood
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
            has_no_scale = "lx" not in table.lines and name in OF_THE_RADIX
            if throughout and (
                has_no_scale or self._is_other_quantity(departures[len(departures) // 2])
            ):
                unsure.insert(0, name)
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

    def _without_offsetting(self, groups: list[list[Departure]]) -> list[list[Departure]]:
        """Columns that depart on the way to a sound e, as where L leaves out n and T puts it in."""
        whole = [
            group
            for group in groups
            if 2 * len(group) > len(self.age)
            if group[0].name == "ex" or self._feeds(group[0].name, "ex")
        ]
        if not whole:
            return groups
        mended = self.corrected([each for group in whole for each in group])["ex"][0]
        within = TRIFLE if len(whole) == 1 else 10 * NEAR  # their rule for a is not known
        if not np.isclose(mended, self.table["ex"][0], rtol=within) or whole[0][0].name == "ex":
            return groups
        for group in whole:
            self._set_aside([self.cell(each.name, each.row) for each in group], words.OTHER_WAY)
        return [group for group in groups if group not in whole]

    def _feeds(self, name: str, result: str) -> bool:
        return bool(np.any(self.result.given.depends.get((result, name), False)))

    def _is_other_quantity(self, each: Departure) -> bool:
        """No result rests on it; or it is headed e, and is not made of the years lived.

        Actuaries head their commutation columns Mx, Px and Ex.
        """
        at, lines = self.cell(each.name, each.row), self.table.lines
        if at not in self.book.formulas:
            return False
        read = set(self.book.precedents(at))
        if each.name == "ex":
            years = (lines[name] for name in ("tx", "person_years", "lx") if name in lines)
            is_made_so = any(not read.isdisjoint(line.cells) for line in years)
            return not is_made_so or not read.isdisjoint(self.table.run.cells)
        return each.name not in RESULTS and not any(self._feeds(each.name, x) for x in RESULTS)

    def _is_column_rule(self, group: list[Departure]) -> bool:
        """A formula that is right in most rows is right in all of their width: we misread it."""
        name, n = group[0].name, np.append(np.diff(self.age), np.inf)
        if group[-1].relation is CLOSING:
            return False
        widths = set(self.table.lines["n"].cells if "n" in self.table.lines else ())
        failing = {each.row for each in self.result.departures if each.name == name}
        for row in (each.row for each in group):
            knows_n = not widths.isdisjoint(self.book.precedents(self.cell(name, row)))
            alike = ((n == n[row]) | knows_n) & (self.age >= CHILDHOOD)
            sound = [self.cell(name, r) for r in np.flatnonzero(alike).tolist() if r not in failing]
            is_possible = name != "qx" or self.table[name][row] <= 1
            if len(sound) < max(4, alike.sum() / 2) or not is_possible:
                return False
            if not is_copied(self.book, self.cell(name, row), *sound[len(sound) // 2 :][:2]):
                return False
        return True

    def _is_last_digit(self, each: Departure) -> bool:
        """Published figures are rounded twice, or have their last digit adjusted to add up."""
        if self._shape(each):
            return False
        values, unit = self.table.lines[each.name].values, self.table.units.get(each.name, 1.0)
        shown = Decimal(f"{values[each.row]:.12g}")
        own = 10.0 ** int(shown.as_tuple().exponent) if len(shown.as_tuple().digits) > 2 else 0.0
        digit = np.maximum(np.ptp(with_rounding(values), axis=0), own) / unit
        return bool(abs(self.table[each.name][each.row] - each.expected) < 1.5 * digit[each.row])

    def is_proven(self, group: list[Departure]) -> bool:
        """A formula shows how a cell was made. A pasted number does not, so it needs a witness."""
        name, rows = group[0].name, [each.row for each in group]
        lx = self.result.found.get("lx", np.ones((1, len(self.age))))[0]
        is_empty = np.fmin.reduce(np.abs(lx[: max(1, rows[0])])) < NOBODY * lx[0]
        if is_empty or self.conventions.is_ended_by_hand(name, rows[0]):
            return False  # tables trail off in many ways, to no effect
        if self._is_live(group):
            return True
        if all(self.result.is_passed_by(name, row) for row in rows):
            return True
        # Where two columns are off, the table is more likely misread than wrong twice.
        if any(len(g) >= SEVERAL and g is not group and not self._is_live(g) for g in self.faults):
            return False
        gaps = ratio(self.table[name][rows], np.array([each.expected for each in group])) - 1
        if (np.abs(gaps) < NEAR).all():
            return False
        if len(group) < SEVERAL:
            is_end = self.age[rows[0]] < CHILDHOOD or rows[-1] == len(self.age) - 1
            # Among formulas only q may be typed there: an infant mortality rate that was observed.
            is_typed_over = self.cell(name, len(self.age) // 2) in self.book.formulas
            return not (is_end and name in BY_METHOD) or (is_typed_over and name != "qx")
        # A wrong formula errs one way all down the column. Smoothing and splicing do not.
        is_one_way = abs(np.sign(gaps).mean()) >= 0.8 and np.median(gaps) < OTHER_UNIT
        return bool(is_one_way) and 2 * len(group) > len(self.age) and self.table.is_alone

    def _is_live(self, group: list[Departure]) -> bool:
        return self._shape(group[len(group) // 2]) is not None

    def _is_smoothed(self, each: Departure) -> bool:
        """Whether a rate's formula reads its own column, or rates or counts on both sides."""
        read = set(self.book.precedents(self.cell(each.name, each.row)))
        for name in {each.name, "mx", *COUNTS} & self.table.lines.keys():
            rows = [row for row, at in enumerate(self.table.lines[name].cells) if at in read]
            if rows and (name == each.name or rows[0] < each.row < rows[-1]):
                return True
        return False

    def _may_be_adjusted(self, each: Departure) -> bool:
        """Whether a factor can be meant. L must stay within 1% of n l(x+n) to n l."""
        if each.name != "person_years" or each.row == len(self.age) - 1:
            return each.name in (*ADJUSTABLE, "person_years")
        n, lx = np.diff(self.age)[each.row], self.result.found["lx"][0]
        alive = self.table[each.name][each.row] / n
        return bool(0.99 * lx[each.row + 1] <= alive <= 1.01 * lx[each.row])

    def _stands(self, group: list[Departure]) -> bool:
        """Whether departures are a fault, and not a method that we do not know. If not, a note."""
        cells, each = [self.cell(d.name, d.row) for d in group], group[len(group) // 2]
        at, corrected = cells[len(group) // 2], self.corrected(group)
        if other := self._outside.read_by(at):
            where = spelt(Area.spanning(other), at.sheet)
            why = _(
                "its formula takes in {cell} from outside the table, as if on purpose", cell=where
            )
            self._set_aside(cells, why, "adjusted")
            return False
        if each.name in ("mx", "qx") and self._is_smoothed(each):
            self._set_aside(cells, _("it is smoothed or extrapolated from other ages"), "adjusted")
            return False
        formula = self.book.formulas.get(at)
        has_factor = formula and has_own_numbers(formula) and len(group) >= SEVERAL
        if has_factor and self._may_be_adjusted(each):
            why = _("its formula has a factor of its own, as if on purpose")
            self._set_aside(cells, why, "adjusted")
            return False
        found = self.result.found["ex"][0, 0] if "ex" in corrected else np.nan
        mended = corrected["ex"][0] if "ex" in corrected else np.nan
        spoils = is_plausible(found, self.age[0]) and np.isfinite(mended)
        if each.expected < 0 or (spoils and not is_plausible(mended, self.age[0])):
            self._set_aside(cells, _("the usual formula gives an impossible result here"))
            return False
        if self._is_column_rule(group) or (len(group) >= SEVERAL and self._is_actuaries(each.name)):
            self._set_aside(cells, words.OTHER_WAY)
            return False
        return len(group) > 1 or not self.conventions.allow_closing(each, found - mended)

    def _is_actuaries(self, name: str) -> bool:
        """Actuaries sum l and take off a half, or count whole years only: the curtate e."""
        is_step = name == "tx" and self.given.reads("ex", "tx").any()
        if not (is_step or name == "ex") or not (np.diff(self.age) == 1).all():
            return False
        lx, ex = (self.result.found[column][0] for column in ("lx", "ex"))
        gap = np.median(np.nan_to_num(ratio(total_onward(np.nan_to_num(lx)), lx) - ex))
        return bool(abs(gap - 1) < 0.05 or abs(gap - 0.5) < 1e-6)

    def corrected(self, group: list[Departure]) -> dict[str, Floats]:
        return self.result.corrected({(each.name, each.row) for each in group})
