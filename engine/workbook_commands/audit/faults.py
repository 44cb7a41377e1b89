"""The faults that any workbook may have, whatever it calculates."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby

from ...excel.book.cells import ErrorValue, is_number
from ...excel.foreign.foreign import Foreign
from ...excel.foreign.recalculate import CIRCULAR, Recalculation, agree
from ...excel.package import external_links as links
from ...excel.package.areas import BROKEN, Address, Area
from ...excel.package.notation import CellIndex, parse
from ...intake.cells import values
from ...text import Text, _
from .methods.recomputation import TRIFLE
from .patterns import Break
from .sums import short_sums

NUMERAL = re.compile(
    r"[-+−]?(?:\d{1,3}(?:[,. \u00a0٬]\d{3})+|\d+|(?=\.))(?:[.,٫]\d+)?(?:[eE][-+]?\d+)?%?"
)
CODE = re.compile(r"0\d+")
ARITHMETIC = {"SUM", "AVERAGE", "SUMPRODUCT", "PRODUCT", "MIN", "MAX", "EXP", "LN", "SQRT", "ROUND"}


@dataclass(frozen=True)
class Remark:
    """A finding or a note. `at` has row -1 if it is about a whole sheet or workbook."""

    at: Address
    kind: str
    message: str
    figures: dict[str, float] = field(default_factory=dict)
    doubtful: bool = False  # it may have been meant
    is_proven: bool = True  # if not, it is only worth a look
    others: tuple[Address, ...] = ()  # further cells of its sheet with the same fault
    copies: tuple[list[Address], ...] = ()  # where else the same fault shows
    likeness: Hashable = None  # the same for remarks that are copies of one another
    family: Hashable = None  # the same for one mistake, made with other figures
    repair: dict[Address, object] = field(default_factory=dict)  # numbers, or formulas as text

    @property
    def cells(self) -> list[Address]:
        return [self.at, *self.others]

    @property
    def everywhere(self) -> list[Address]:
        return [*self.cells, *(at for copy in self.copies for at in copy)]


WORKBOOK = Address("", -1, -1)  # no one cell


def said(value: object) -> str:
    """A cell's value, for a message."""
    if value is None or value == "":
        return _("nothing")
    if isinstance(value, ErrorValue):
        return value.code
    return f"{value:.9g}" if is_number(value) else f'"{str(value)[:60]}"'


def spelt(area: Area, home: str) -> str:
    """With its sheet's name, unless that is `home`."""
    return area.cells if area.sheet == home else str(area)


def describe(book: Foreign, each: Break) -> Remark:
    formula = book.formulas.get(each.at)
    if formula and not formula.is_constant:
        message = _(
            "The formula is ={found}, where its neighbours' pattern gives ={expected}.",
            found=formula.text,
            expected=each.expected,
        )
    else:
        message = _(
            "It holds {value} in place of a formula; its neighbours' pattern gives ={expected}.",
            value=said(book.value(each.at)),
            expected=each.expected,
        )
    look = formula.shape if formula and not formula.is_constant else said(book.value(each.at))
    likeness = look, parse(each.expected).shape, each.at.row
    repair: dict[Address, object] = {each.at: f"={each.expected}"}
    return Remark(each.at, each.kind, message, likeness=likeness, repair=repair)


def totals(book: Foreign, by_age: Collection[Address]) -> Iterator[Remark]:
    for at, left_out, is_proven in short_sums(book):
        summed = book.reads(at)[0]
        message = _(
            "={formula} leaves out {cells}, which the same run of numbers holds.",
            formula=book.formulas[at].text,
            cells=left_out.cells,
        )
        ends = (*summed.corners, *left_out.corners)
        whole = summed.between((min(ends[::2]), min(ends[1::2])), (max(ends[::2]), max(ends[1::2])))
        repair: dict[Address, object] = {at: f"=SUM({whole})"}
        remark = Remark(at, "short_sum", message, doubtful=True, likeness=message, repair=repair)
        has_all_ages = summed.first in by_age and left_out.first not in by_age
        yield replace(remark, is_proven=is_proven and not has_all_ages)


def errors(book: Foreign, fresh: Recalculation, causes: Collection[Address]) -> Iterator[Remark]:
    """The cells where error values start. NA(), or a #N/A that nothing reads, marks a gap."""
    wrong = [at for at, cell in book.cells.items() if isinstance(cell.value, ErrorValue)]
    emptied: set[Address] = set()
    used = {other for at in wrong for other in book.precedents(at)}
    read = book.read_among(wrong)
    for at in book.origins(wrong):
        value, formula = book.cells[at].value, book.formulas.get(at)
        zeros = list(_zeros_read(book, at)) if value == ErrorValue("#DIV/0!") else []
        if formula is None or formula.text == said(value):
            if at in used or value != ErrorValue("#N/A"):
                message = _("It holds the error value {value}.", value=said(value))
                yield Remark(at, "error", message, likeness=(value, at.row), family=value)
        elif any(zero in causes or zero in emptied for zero in zeros):
            continue
        elif any(x in causes and not is_number(book.value(x)) for x in book.precedents(at)):
            continue  # it only reads the text or the lost link that has been named
        elif gap := next((zero for zero in zeros if _is_gap(book, zero)), None):
            emptied.add(gap)
            message = _("It is empty, which makes {cell} divide by zero.", cell=at.cell)
            yield Remark(gap, "emptied", message)
        elif not ("NA" in formula.functions and value == ErrorValue("#N/A")):
            message = _("={formula} gives {value}.", formula=formula.text, value=said(value))
            is_caught = at not in used and at in read
            # An add-in or a newer function may well work on the author's computer.
            is_proven = not is_caught and (at not in fresh.left_out or BROKEN in formula.text)
            is_lost = BROKEN in formula.text or value == ErrorValue("#NAME?")
            family = value if is_lost else (value, formula.shape[0])
            like = family, at.sheet if is_lost else at.row
            yield Remark(at, "error", message, is_proven=is_proven, likeness=like, family=family)
    for at in _circles(book, [at for at in wrong if book.cells[at].value == CIRCULAR]):
        text = book.formulas[at].text
        yield Remark(at, "circular", _("={formula} depends on its own result.", formula=text))


def _zeros_read(book: Foreign, at: Address) -> Iterator[Address]:
    """The zeros and blanks that a cell reads, directly or through other zeros."""
    pending, seen = [at], {at}
    while pending:
        for area in book.reads(pending.pop()):
            if area.is_cell and area.first not in seen and book.value(area.first) in (None, 0):
                yield area.first
                seen.add(area.first)
                pending.append(area.first)


def _is_gap(book: Foreign, at: Address) -> bool:
    """An empty cell at the top of a column of formulas, in a row that is calculated."""
    beside = any(at.moved(0, step) in book.formulas for step in (-2, -1, 1, 2))
    below = at.moved(1) in book.formulas and Area.spanning(at) not in book.reads(at.moved(1))
    return at not in book.cells and beside and below


def _circles(book: Foreign, cells: list[Address]) -> Iterator[Address]:
    """One cell of each circle of references."""
    index, seen = CellIndex(cells), set[Address]()
    for at in sorted(cells, key=book.order):
        path: list[Address] = []
        onward: Address | None = at
        while onward and onward not in seen:
            seen.add(onward)
            path.append(onward)
            onward = next((c for area in book.reads(onward) for c in index.within(area)), None)
        if onward in path:
            yield min(path[path.index(onward) :], key=book.order)


def stale(book: Foreign, fresh: Recalculation) -> Iterator[Remark]:
    """Saved values that a recalculation changes, though it changes nothing that they read."""
    if not fresh.has_saved_values:
        return
    changed = [
        at
        for at in book.formulas
        if (cell := book.cells[at]).saved is not None
        and not isinstance(cell.value, ErrorValue)
        and at not in fresh.left_out
        and not agree(cell.value, cell.saved, TRIFLE)
    ]
    for at in book.origins(changed):
        saved, value = book.cells[at].saved, book.cells[at].value
        message = _(
            "It was saved as {saved}, but a recalculation gives {value}.",
            saved=said(saved),
            value=said(value),
        )
        yield Remark(at, "stale", message)


def text_numbers(book: Foreign, labels: Collection[Address]) -> Iterator[Remark]:
    """Numerals stored as text, among numbers or in arithmetic. Codes and `labels` are not."""
    texts = {
        at
        for at, cell in book.cells.items()
        if isinstance(cell.value, str) and not cell.formula and at not in labels
        if NUMERAL.fullmatch(cell.value.strip()) and not CODE.fullmatch(cell.value.strip())
    }
    if not texts:
        return
    index = CellIndex(texts)
    sums = (at for at, formula in book.formulas.items() if _is_arithmetic(formula.code))
    used = {c for area in {a for at in sums for a in book.reads(at)} for c in index.within(area)}
    for run in runs_down(sorted(texts, key=lambda at: (at.sheet, at.column, at.row))):
        above, below = (is_number(book.value(at)) for at in (run[0].moved(-1), run[-1].moved(1)))
        first = str(book.value(run[0])).strip()
        heading = not above and re.fullmatch(r"\d{1,2}|(18|19|20|21)\d\d", first) is not None
        if used.isdisjoint(run) and (heading or not (above or below)):
            continue
        if any(CODE.fullmatch(str(book.value(x))) for x in (run[0].moved(-1), run[-1].moved(1))):
            continue
        for at in run:
            message = _(
                "It holds the text {value}, not a number. Sums skip it, and whether "
                "arithmetic reads it depends on the computer's language.",
                value=said(book.value(at)),
            )
            number = values.number(str(book.value(at)))
            repair: dict[Address, object] = {} if number is None else {at: number}
            yield Remark(at, "text_number", message, doubtful=at not in used, repair=repair)


def _is_arithmetic(code: str) -> bool:
    return (
        "&" not in code and code != "§" and set(re.findall(r"(\w+)\(", code.upper())) <= ARITHMETIC
    )


def runs_down(cells: list[Address]) -> Iterator[list[Address]]:
    """Cells in order down their columns, gathered into unbroken runs."""
    for __, run in groupby(enumerate(cells), key=lambda item: item[1].moved(-item[0])):
        yield [at for __, at in run]


def linked(book: Foreign) -> Iterator[Remark]:
    """One remark for each other workbook that a sheet reads, at the first cell that reads it."""
    readers: dict[tuple[str, str], list[Address]] = {}
    for at, formula in book.formulas.items():
        named = [book.named(name, at.sheet) for name in formula.names]
        for other in {other for each in (formula, *named) if each for other in each.books}:
            readers.setdefault((at.sheet, other), []).append(at)
    targets = links.targets(book.package) if readers else {}
    for (__, other), cells in readers.items():
        target = targets.get(other, other)
        name, where = links.file_name(target), listed(cells)
        if links.is_present(target, book.path.parent):
            message = _("{cells}: linked to {file}, which was not opened.", cells=where, file=name)
            yield Remark(cells[0], "link", message)
        else:
            message = _(
                "{cells}: linked to {file}, which was not found. The values last saved are shown, "
                "and cannot be checked.",
                cells=where,
                file=name,
            )
            rest = tuple(cells[1:])
            yield Remark(
                cells[0], "missing_link", message, doubtful=True, others=rest, likeness=target
            )


def not_recalculated(fresh: Recalculation) -> Iterator[Remark]:
    reasons: dict[tuple[str, Text], list[Address]] = {}
    for at, reason in fresh.left_out.items():
        reasons.setdefault((at.sheet, reason), []).append(at)
    for (__, reason), cells in reasons.items():
        for run in runs_down(sorted(cells, key=lambda at: (at.column, at.row))):
            message = _("{cells}: not recalculated, as {reason}.", cells=listed(run), reason=reason)
            yield Remark(run[0], "not_recalculated", message)


def listed(cells: list[Address], most: int = 12) -> str:
    """Cells of one sheet, with runs down a column as ranges."""
    runs = list(runs_down(sorted(cells, key=lambda at: (at.column, at.row))))
    return ", ".join(Area.spanning(run[0], run[-1]).cells for run in runs[:most]) + ", …" * (
        len(runs) > most
    )


def general(book: Foreign, fresh: Recalculation) -> Iterator[Remark]:
    """Notes on the workbook as a whole."""
    if not book.package:
        message = _(
            "Only values were read: no formula was recalculated or examined. "
            "Install LibreOffice, or save the workbook as .xlsx."
        )
        yield Remark(WORKBOOK, "not_recalculated", message)
    if not fresh.has_saved_values:
        message = _("The formulas were saved without their values, so previews show none or 0.")
        yield Remark(WORKBOOK, "no_saved_values", message)
    if book.has_macros:
        yield Remark(WORKBOOK, "macros", _("It has macros, which were neither run nor examined."))
    for sheet in book.hidden:
        message = _("This sheet is hidden. It was examined like the others.")
        yield Remark(WORKBOOK._replace(sheet=sheet), "hidden_sheet", message)
