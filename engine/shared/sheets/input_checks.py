"""Live checks of every input, since validation does not stop a paste.

Each check shows the address of the first bad cell in its column, or nothing.
"""

from __future__ import annotations

from collections.abc import Mapping

from ...excel.book.declare import INPUT_CHECKS, SUMMARY, Column, Spec, Valid, fixed
from ...text import Text, _

GATE = "Inputs_ok"
CHECKS, STATUS = "input_checks", "input_status"
IN_ORDER = _("Inputs: all in order")
LARGEST = "1E+99"  # any text counts as greater than this
ROWS_ADVICE = _(
    "a row was added or deleted, which these formulas cannot follow. Undo that, or run halebook "
    "fill on this file."
)
BLANK_ADVICE = _("it is blank. Type a number. To drop the row, run halebook fill on this file.")
ZERO_ADVICE = _("a rate needs people, and there is a new 0 here or below. Type the population.")
ORDER_ADVICE = _("ages must rise from row to row. Type each group's first age.")


def range_advice(valid: Valid) -> Text:
    low, high = (f"{limit or 0:,.15g}" for limit in (valid.low, valid.high))
    if valid.high is None:
        return _("type a number of {low} or more, not text.", low=low)
    return _("type a number from {low} to {high}, not text.", low=low, high=high)


def _address(column: str, place: str) -> str:
    return f"ADDRESS(ROW({{{column}:#1}})-1+{place},COLUMN({{{column}:#1}}),4)"


def _first(flags: str) -> str:
    """SUMPRODUCT lets MATCH search an array without array entry."""
    return f"SUMPRODUCT(MATCH(1,{flags},0))"


def out_of_range(column: str, valid: Valid, needed: bool) -> str:
    """Text, an error or a number out of range in "table.column"; if `needed`, a blank too."""
    cells = f"{{{column}:all}}"
    high = LARGEST if valid.high is None else f"{valid.high:.15G}"
    bad = f'({cells}<>"")*(({cells}<{valid.low:.15G})+({cells}>{high}))'
    bad += "".join(f'*({cells}<>"{word}")' for word in valid.choices if not word.isdigit())
    bad += f'+({cells}="")' * needed
    place = f"IF(ISERROR(SUM({cells})),IFERROR({_first(f'1*ISERROR({cells})')},1),{_first(bad)})"
    return f'IFERROR({_address(column, place)},"")'


def blank(column: str, beside: str | None) -> str:
    """A blank cell; with `beside`, only on a row where that column is filled."""
    flags = f'({{{column}:all}}="")*' + (f'({{{beside}:all}}<>"")' if beside else "1")
    return f'IFERROR({_address(column, _first(flags))},"")'


def part_filled(column: str, rows: int) -> str:
    """The first blank cell, once a population of so many `rows` has been filled only in part."""
    return f'IF(MOD(COUNT({{{column}:all}}),{rows})>0,{blank(column, None)},"")'


def new_zero(column: str, known: int) -> str:
    """The first 0, once there are more than were `known` when the workbook was written."""
    flags = f'({{{column}:all}}<>"")*({{{column}:all}}=0)'
    return f'IFERROR(IF(SUMPRODUCT({flags})>{known},{_address(column, _first(flags))},""),"")'


def out_of_order(column: str) -> str:
    flags = f"1*({{{column}:but_first}}<={{{column}:but_last}})"
    return f'IFERROR({_address(column, "1+" + _first(flags))},"")'


def resized(column: str, rows: int) -> str:
    """A row inserted or deleted, or one typed right below that is not the column's total."""
    cells, more = f"{{{column}:all}}", f"{{{column}:beyond}}"
    added = f"AND(COUNT({more})>COUNT({cells}),IFERROR(SUM({more})<>2*SUM({cells}),1=1))"
    end = _address(column, f"MIN({rows},ROWS({cells}))+1")
    return f'IFERROR(IF(OR(ROWS({cells})<>{rows},{added}),{end},""),"A1")'


def checks(formulas: Mapping[str, str]) -> Spec:
    columns = (
        fixed("sheet", _("Sheet")),
        fixed("input", _("Input")),
        Column("cell", _("First bad cell"), cases=formulas, width=10),
        fixed("stops", _("Stops all results")),
        fixed("advice", _("What to do then")),
    )
    purpose = _("Live checks of the inputs: text, blanks, values out of range and added rows.")
    return Spec(CHECKS, INPUT_CHECKS, purpose, columns, plumbing=True)


def _found(column: str) -> str:
    return f"INDEX({{{CHECKS}.{column}:all}},{{input_gate.first}})"


_BAD = f'({{{CHECKS}.cell:all}}<>"")'
GATE_CELLS = Spec(
    "input_gate",
    INPUT_CHECKS,
    None,
    (
        Column(
            "ok",
            _("1 if results may be shown"),
            f"1*(SUMPRODUCT({_BAD}*{{{CHECKS}.stops:all}})=0)",
            alias=GATE,
        ),
        Column("first", _("First check that fails"), f"IFERROR({_first('1*' + _BAD)},0)"),
    ),
    upright=True,
    plumbing=True,
)
STATUS_LINE = Spec(
    STATUS,
    SUMMARY,
    None,
    (
        Column(
            "status",
            _("Inputs"),
            f'IF({{input_gate.first}}=0,{{@fine}},{_found("sheet")}&"!"&{_found("cell")}&" ("&'
            f'{_found("input")}&"): "&{_found("advice")})',
            words={"fine": IN_ORDER},
            calm=IN_ORDER,
            note=_("Names the first input that is blank, text or out of range, or an added row."),
        ),
    ),
    upright=True,
    prose=True,
)
