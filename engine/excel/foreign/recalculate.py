"""Recalculate anyone's workbook from its inputs, and say which formulas had to be left out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

import formualizer

from ...text import Text, _
from ..book.cells import TOLERANCE, ErrorValue
from ..package.areas import Address
from ..package.engine import ERROR_CODES, for_engine, from_engine, load, position, respell
from ..package.notation import Formula
from .foreign import Cell, Foreign

VOLATILE = {"NOW", "TODAY", "RAND", "RANDBETWEEN", "RANDARRAY", "CELL", "INFO"}
# The engine is known to differ from Excel in these, so a difference proves nothing.
DOUBTFUL = {"TEXT", "DOLLAR", "FIXED", "VALUE", "DATEVALUE", "SUBTOTAL", "AGGREGATE", "YEARFRAC"}
CIRCULAR = ErrorValue("#CIRC!")
CERTAIN = (ErrorValue("#DIV/0!"), CIRCULAR)
ROUNDS = 50


@dataclass
class Recalculation:
    """Formulas in `left_out` keep their saved values, and those that read them use these."""

    left_out: dict[Address, Text] = field(default_factory=dict)
    has_saved_values: bool = True
    engine: formualizer.Workbook | None = None  # as it stands after the recalculation


def agree(one: object, other: object, within: float = TOLERANCE) -> bool:
    if isinstance(one, int | float) and isinstance(other, int | float):
        return abs(one - other) <= within * max(1, abs(one))
    return one == other or {one, other} <= {None, "", 0}


def recalculate(book: Foreign) -> Recalculation:
    """Replace each formula's `value` by a fresh one."""
    saved = [book.cells[at].saved for at in book.formulas]
    result = Recalculation(has_saved_values=not saved or any(v not in (None, 0) for v in saved))
    for at, formula in book.formulas.items():
        if reason := _obstacle(book, at, formula):
            result.left_out[at] = reason
    if not book.formulas:
        return result
    try:
        _evaluate(book, result)
    except Exception:  # formualizer has no one class for what it cannot load or evaluate
        for at in book.formulas:
            book.cells[at].value = book.cells[at].saved
            result.left_out.setdefault(at, _("the engine could not calculate this workbook"))
    return result


def _obstacle(book: Foreign, at: Address, formula: Formula) -> Text | None:
    named = [book.named(name, at.sheet) for name in formula.names]
    if any(each and each.books for each in (formula, *named)):
        return _("it reads another workbook")
    if "|" in formula.code:
        return _("it reads another program")
    for function in formula.functions:
        if function in VOLATILE:
            return _("{function} changes at every calculation", function=function)
        if not _is_known(function):
            return _("the engine lacks the function {function}", function=function)
    return None


@cache
def _is_known(function: str) -> bool:
    trial = formualizer.Workbook()
    trial.add_sheet("Trial")
    try:
        trial.set_formula("Trial", 1, 1, f"={function}(1)")
        return from_engine(trial.evaluate_cell("Trial", 1, 1)) != ErrorValue("#NAME?")
    except Exception:  # it knows the function, and refuses the argument
        return True


def _evaluate(book: Foreign, result: Recalculation) -> None:
    engine = load(book.package)
    spelt = (at for at in book.formulas if book.cells[at].is_spelt_out)
    respell(engine, ((at, book.formulas[at].text) for at in spelt if not book.cells[at].is_array))
    kept = list(result.left_out)
    for __ in range(ROUNDS):
        for at in kept:
            cell = book.cells[at]
            cell.value = cell.saved if result.has_saved_values else None
            engine.set_value(*position(at), for_engine(cell.value))
        engine.evaluate_all()
        live = [at for at in book.formulas if at not in result.left_out]
        for at in live:
            book.cells[at].value = from_engine(engine.get_value(*position(at)))
        changed = [at for at in live if not agree(book.cells[at].value, book.cells[at].saved)]
        kept = [at for at in book.origins(changed) if _in_doubt(book.cells[at], result)]
        if book.iterates:
            kept += [at for at in live if book.cells[at].value == CIRCULAR]
        if not kept:
            break
        result.left_out |= dict.fromkeys(kept, _("the engine cannot be trusted with this formula"))
    else:
        raise RuntimeError("too many formulas in doubt")
    _leave_out_unknown(book, result)
    result.engine = engine


def values_if(
    book: Foreign, fresh: Recalculation, edits: Mapping[Address, object], wanted: Sequence[Address]
) -> list[object] | None:
    """What some cells would hold after `edits`, which are numbers or formulas as text."""
    engine = fresh.engine
    if engine is None or any(at in book.cells and book.cells[at].is_array for at in edits):
        return None
    try:
        for at, content in edits.items():
            if isinstance(content, str):
                engine.set_formula(*position(at), content)
            else:
                engine.set_value(*position(at), content)
        engine.evaluate_all()
        return [from_engine(engine.get_value(*position(at))) for at in wanted]
    except Exception:  # formualizer has no one class for what it cannot parse or evaluate
        return None
    finally:
        for at in edits:
            if at in book.formulas and at not in fresh.left_out:
                respell(engine, [(at, book.formulas[at].text)])
            else:
                engine.set_value(*position(at), for_engine(book.value(at)))


def _leave_out_unknown(book: Foreign, result: Recalculation) -> None:
    """What rests on a formula with neither a fresh nor a saved value has no value either."""
    unknown = {at for at in result.left_out if book.cells[at].value is None}
    while unknown:
        rest = [at for at in book.formulas if at not in result.left_out]
        marked = book.readers(unknown, rest)
        for at in marked:
            book.cells[at].value = None
            result.left_out[at] = _("it reads a cell that has no value")
        unknown = set(marked)


def _in_doubt(cell: Cell, result: Recalculation) -> bool:
    assert cell.formula is not None
    functions = cell.formula.functions
    odd = cell.is_array or ("SUMPRODUCT" in functions and len(functions) > 1)
    if isinstance(cell.value, ErrorValue):
        if cell.value in CERTAIN or isinstance(cell.saved, ErrorValue):
            return False
        is_gap = bool(functions) or cell.value.code == "#NAME?"
        return (
            odd
            or cell.value.code not in ERROR_CODES.values()
            or (is_gap and result.has_saved_values)
        )
    if isinstance(cell.saved, ErrorValue) and result.has_saved_values:
        return True  # the engine forgives some things that Excel does not, such as "" in a product
    comparable = result.has_saved_values and cell.saved is not None
    joins = "&" in cell.formula.code  # the engine writes a number with more digits than Excel
    return comparable and (odd or joins or not DOUBTFUL.isdisjoint(functions))
