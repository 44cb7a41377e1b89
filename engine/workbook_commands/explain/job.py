"""`halebook explain`: one cell as a short tree of steps, down to the inputs."""

from __future__ import annotations

import io
import os
import re
import textwrap
from collections import deque
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from python_calamine import CalamineWorkbook

from ...errors import InputError
from ...excel.book.cells import ErrorValue
from ...excel.check.reopen import Reopened, is_halebook
from ...excel.foreign.foreign import Foreign
from ...excel.package.areas import Address, Area
from ...excel.package.notation import parse
from ...options.declare import settle
from ...shared import progress
from ...shared.api import public
from ...shared.rebuild import rebuild
from ...shared.result import Result
from ...text import _, joined
from ..options.explain import COMMAND, ExplainOptions
from .steps import ForeignSteps, OwnSteps, Step, figure

DEEPEST = 200
FURTHEST = 5000  # cells that are searched for other formulas
LOOKUP = re.compile(r"\b(INDEX|[HVX]?LOOKUP|CHOOSE|OFFSET)\(", re.IGNORECASE)
WIDTH = 100
KINDS = {"input": "an input", "stored": "a stored result", "label": "a label", "empty": "empty"}


@dataclass
class Node:
    step: Step
    cells: str  # the step's own, or the range that it stands for
    folded: str = ""  # what is left out below it, and why
    is_open: bool = False  # its formula is shown
    is_flagged: bool = False  # its fault is shown
    children: list[Node] = field(default_factory=list)


@public(COMMAND)
def explain(book: str | os.PathLike[str], cell: str, **options: Any) -> Result:
    """Trace `cell`, such as "Life table!L8". Table `steps` has the tree, a row for each step."""
    depth, path = settle(ExplainOptions, options).depth, Path(book)
    with progress.step("Recalculating"):
        steps, sheets, warnings = _open(path)
    at = _address(path, str(cell), sheets)
    tree = Tree(steps, DEEPEST if depth is None else depth)
    root = tree.grow(Area.spanning(at), 0)
    if root.step.kind == "empty":
        raise InputError(
            _(
                "{file}, {sheet}!{cell}: the cell is empty. Give one with a value.",
                file=path,
                sheet=at.sheet,
                cell=at.cell,
            )
        )
    if not tree.complete(at):
        warnings.append(
            _(
                "It rests on more than {furthest:,} cells. Formulas further back than those "
                "are shown only for some rows.",
                furthest=FURTHEST,
            )
        )
    rows = list(_rows(root, 0, None))
    words = [cell for row in rows for cell in row.values()]
    table = pd.DataFrame(
        [{k: str(v) if isinstance(v, str) else v for k, v in r.items()} for r in rows]
    )
    text = "\n".join(_lines(root, "", ""))
    return Result({"steps": table}, warnings, inputs=[path], shown={}, closing=text, words=words)


def _open(path: Path) -> tuple[OwnSteps | ForeignSteps, list[str], list[str]]:
    foreign, warnings = cache(lambda: ForeignSteps(Foreign(path))), list[str]()
    if is_halebook(path):
        try:
            file = Reopened(path)
            sheets = CalamineWorkbook.from_filelike(io.BytesIO(file.data)).sheet_names
            return OwnSteps(file, rebuild(file), foreign), list(sheets), []
        except InputError as error:
            warnings.append(
                _("It is explained as anyone's workbook would be. {why}", why=error.texts[0])
            )
    if not foreign().book.package:
        raise InputError(
            _(
                "{file}: its formulas cannot be read. Install LibreOffice, or save it as .xlsx.",
                file=path,
            )
        )
    return foreign().audited(), foreign().book.sheets, warnings


def _address(path: Path, text: str, sheets: list[str]) -> Address:
    name, __, cell = text.removeprefix("=").rpartition("!")
    formula = parse(cell)
    if formula.shape[0] != "§" or not formula.areas[0].is_cell or not (name or len(sheets) == 1):
        raise InputError(
            _(
                '"{text}" does not name one cell. Write it as "{sheets}!B7".',
                text=text,
                sheets=sheets[0],
            )
        )
    spellings = [name or sheets[0], re.sub(r"^'(.*)'$", r"\1", name).replace("''", "'")]
    loosely = {sheet.strip().casefold(): sheet for sheet in sheets}
    for spelt in spellings:
        if sheet := spelt if spelt in sheets else loosely.get(spelt.strip().casefold()):
            return formula.areas[0].first._replace(sheet=sheet)
    raise InputError(
        _(
            '{file}: it has no sheet "{name}". Its sheets are: {sheets}.',
            file=path,
            name=name,
            sheets=", ".join(sheets),
        )
    )


class Tree:
    """Each formula is spelt out once. Its other cells, and a recursion's middle, are folded."""

    def __init__(self, steps: OwnSteps | ForeignSteps, depth: int) -> None:
        self.steps, self.step, self.depth = steps, cache(steps.step), depth
        self.shown: set[Area] = set()
        self.spelt: dict[Hashable, Address] = {}
        self.hosts: dict[Hashable, tuple[Node, int]] = {}  # each column's first node, and its level
        self.flagged: set[str] = set()

    def grow(self, area: Area, level: int, result: object = None) -> Node:
        """A range is shown by the cell that gave the `result`, as with INDEX, else by its first."""
        cells = self.steps.cells(area)
        picked = (at for at in cells if result is not None and self.steps.value(at) == result)
        step = self.step(next(picked, cells[0]))
        node, kind = Node(step, area.cells), (step.line, step.family)
        self.shown.add(area)
        self.hosts.setdefault(step.line, (node, level))
        if step.fault and step.fault not in self.flagged:
            node.is_flagged = True
            self.flagged.add(step.fault)
        if step.kind != "formula":
            return node
        if kind in self.spelt and not node.is_flagged:
            model = self.spelt[kind]
            end, count = self._end_of_recursion(step)
            node.folded = _("made as {cell} is", cell=model.cell)
            if count > 1:
                onward = {"count": count, "cell": end.cell}
                rows = _("and so on for {count} rows to {cell}", **onward)
                steps = _("and so on for {count} steps to {cell}", **onward)
                node.folded = joined([node.folded, rows if end.column == step.at.column else steps])
            is_new = (self.step(end).line, self.step(end).family) not in self.spelt
            below = [Area.spanning(end)] if count and is_new else []
        else:
            node.is_open = True
            self.spelt.setdefault(kind, step.at)
            below = step.reads
        if level == self.depth:
            node.folded = node.folded or (_("a greater --depth goes on") if below else "")
            return node
        # Its own column comes last, so that the steps shown are those of its own row.
        for read in sorted(below, key=lambda read: self._is_like(step, read)):
            if read not in self.shown:
                node.children.append(self.grow(read, level + 1, step.value))
        return node

    def complete(self, root: Address) -> bool:
        """Add each formula and each fault that only other rows have, under the step of its column.

        False if the cell rests on too many to look at them all.
        """
        pending, seen, read = deque([(root, self.step(root).line)]), {root}, set[Area]()
        while pending and len(seen) - len(pending) < FURTHEST:
            at, reader = pending.popleft()
            step = self.step(at)
            is_new = step.kind == "formula" and (step.line, step.family) not in self.spelt
            if is_new or (step.fault and step.fault not in self.flagged):
                host, level = self.hosts.get(step.line) or self.hosts.get(reader) or (None, 0)
                if host and level < self.depth:
                    host.children.append(node := self.grow(Area.spanning(at), level + 1))
                    node.folded = node.folded or _("in another row")
            for area in (area for area in step.reads if area not in read):
                cells = self.steps.cells(area)
                if len(cells) > 1 and LOOKUP.search(step.formula):
                    cells = [x for x in cells if self.steps.value(x) == step.value][:1] or cells
                else:
                    read.add(area)
                pending += [(cell, step.line) for cell in cells if cell not in seen]
                seen.update(cells)
        return not pending

    def _is_like(self, step: Step, read: Area) -> bool:
        return read.is_cell and self.step(read.first).line == step.line

    def _end_of_recursion(self, step: Step) -> tuple[Address, int]:
        """Follow a formula that reads its own column, to where another takes over."""
        start, passed = step, {step.at}
        while (step.line, step.family) == (start.line, start.family):
            onward = [read.first for read in step.reads if self._is_like(step, read)]
            if not onward or onward[0] in passed or self.step(onward[0]).kind == "empty":
                break
            step = self.step(onward[0])
            passed.add(step.at)
        return step.at, len(passed) - 1


def _rows(node: Node, depth: int, parent: str | None) -> Iterator[dict[str, object]]:
    step = node.step
    value = str(step.value) if isinstance(step.value, ErrorValue) else step.value
    texts = {name: getattr(step, name) for name in ("name", "title", "where")}
    texts |= {name: getattr(step, name) for name in ("formula", "symbols", "words", "numbers")}
    texts |= {"note": step.note, "folded": node.folded, "fault": step.fault}
    yield {
        "depth": depth,
        "sheet": step.at.sheet,
        "cell": step.at.cell,
        "range": node.cells if ":" in node.cells else None,
        "parent": parent,
        "kind": step.kind,
        "value": None if value == "" else value,
        **{name: text or None for name, text in texts.items()},
    }
    for child in node.children:
        yield from _rows(child, depth + 1, f"{step.at.sheet}!{step.at.cell}")


def _place(node: Node) -> str:
    return f"{node.step.at.sheet}!{node.step.at.cell}" + f" (of {node.cells})" * (":" in node.cells)


def _is_copy(node: Node) -> bool:
    step = node.step
    plain = len(step.reads) == 1 and step.numbers == figure(step.value)
    return node.is_open and plain and not (step.note or step.fault) and len(node.children) < 2


def _lines(node: Node, branch: str, indent: str) -> Iterator[str]:
    step, place = node.step, _place(node)
    symbol = f" ({step.name})" if step.name.lower() not in ("", step.title.lower()) else ""
    called = ", ".join(filter(None, [step.title + symbol, step.where]))
    while _is_copy(node) and node.children:  # copies share a line with their source
        node = node.children[0]
        step, place = node.step, f"{place} = {_place(node)}"
    remark = node.folded or KINDS.get(step.kind, "")
    head = f"{called} = " if called else ""
    yield f"{branch}{head}{figure(step.value)}   {place}{', ' * bool(remark)}{remark}"
    margin = indent + ("|  " if node.children else "   ")
    if node.is_open and not _is_copy(node):
        for text in dict.fromkeys([step.words, step.symbols, step.numbers]):
            yield f"{margin}= {text}"
    if node.is_open or step.kind == "stored" or not branch:
        yield from (margin + line for line in textwrap.wrap(step.note, WIDTH))
    if step.fault:
        fault = f"FAULT: {step.fault}" if node.is_flagged else "FAULT: as above."
        yield from (margin + line for line in textwrap.wrap(fault, WIDTH))
    for child in node.children:
        last = child is node.children[-1]
        yield from _lines(child, indent + "+- ", indent + ("   " if last else "|  "))
