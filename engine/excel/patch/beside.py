"""Show a table of ours beside someone's own, on its rows, in columns that nothing uses."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ...errors import InputError
from ...text import translate
from ..book.cells import shown
from ..book.places import MAX_COLUMNS, Place
from ..check.linked import beside_name
from ..package.areas import Area, areas
from ..package.cells import Grid
from ..package.index import Index, Name, Tab
from ..package.package import MAIN, Element, Package, tag
from ..write.layout import length
from .add_sheets import DRAWING, Graft

NARROWEST = 12.5  # characters
COLUMN_EMU = 300_000  # a drawing's units in a narrow column


@dataclass(frozen=True)
class Run:
    """One population: for each of its rows on their sheet, the row of our table."""

    sheet: str
    name: str
    rows: Mapping[int, int]


@dataclass(frozen=True)
class Shown:
    """Where one column went, and the row of our table that each of its cells shows."""

    place: Place
    column: str
    rows: Mapping[int, int]


def add_beside(
    graft: Graft, table: str, columns: Sequence[str], runs: Sequence[Run]
) -> list[Shown]:
    """Populations that share rows, as when the sexes are side by side, get a band each."""
    host, written = graft.host, []
    for sheet in dict.fromkeys(run.sheet for run in runs):
        bands = _bands([run for run in runs if run.sheet == sheet])
        rows = [row for band in bands for run in band for row in run.rows]
        grid = Grid(host.package, host.package.edit(host[sheet].part))
        start = _last_used(graft, host[sheet], grid, max(min(rows) - 1, 0), max(rows)) + 2
        if start + len(bands) * (len(columns) + 1) > MAX_COLUMNS:
            raise InputError(
                f"{host.package.name}, sheet {sheet}: there is no room beside the table, as "
                "cells, formulas or names use its rows to the sheet's edge. Leave out --beside."
            )
        for number, band in enumerate(bands):
            left = start + number * (len(columns) + 1)
            for at, column in enumerate(columns, left):
                written.append(_write(graft, grid, (table, column), band, at, len(bands) > 1))
                name = beside_name((len(written) - 1) // len(columns) + 1, column)
                host.names.append(Name(name, written[-1].place.address(), None, {}))
        grid.measure()
    return written


def _bands(runs: Sequence[Run]) -> list[list[Run]]:
    bands: list[tuple[set[int], list[Run]]] = []
    for run in runs:
        band = next((band for band in bands if band[0].isdisjoint(run.rows)), None)
        if band is None:
            bands.append(band := (set(), []))
        band[0].update(run.rows)
        band[1].append(run)
    return [members for __, members in bands]


def _write(
    graft: Graft, grid: Grid, key: tuple[str, str], band: Sequence[Run], at: int, named: bool
) -> Shown:
    table, source, lang = graft.book[key[0]], graft.places[key], graft.book.lang
    rows = {theirs: ours for run in band for theirs, ours in run.rows.items()}
    values, style = shown(table[key[1]], lang), graft.style(key, 0)
    for theirs, ours in rows.items():
        grid.write((theirs, at), style, values[ours], source.prefix + source.cell(ours))
    # Their rows keep their heights, which leaves room for the symbol alone.
    title = translate(table.spec["age"].title, lang) if key[1] == "age" else key[1]
    titles = {
        min(run.rows) - 1: f"{run.name}: {title}" if named and key[1] == "age" else title
        for run in band
    }
    style = graft.style(key, -1)
    for row, text in titles.items():
        if row >= 0 and row not in rows:
            grid.write((row, at), style, text)
    grid.set_width(at, max(NARROWEST, *(1.1 * length(text) + 2 for text in titles.values())))
    return Shown(Place(band[0].sheet, min(rows), at, max(rows) - min(rows) + 1), key[1], rows)


def _last_used(graft: Graft, tab: Tab, grid: Grid, top: int, bottom: int) -> int:
    """An empty cell is in use too if something lies over it or a formula reads it."""
    package = graft.host.package
    columns = [column for __, column in grid.used()]
    claimed = [*_claimed(grid.root, tab.name), *_read(graft.host, graft.sheets)]
    for relation in package.relations(tab.part, "comments", "table", "pivotTable"):
        claimed += _claimed(package.read(relation.part), tab.name)
    columns += [
        area.right
        for area in claimed
        if area.sheet.lower() == tab.name.lower() and area.top <= bottom and area.bottom >= top
    ]
    for relation in package.relations(tab.part, "drawing"):
        columns += map(_right_edge, package.read(relation.part).iterfind("*"))
    # Columns hidden to the sheet's edge hold nothing, and ours can be shown among them.
    hidden = (run for run in grid.column_formats() if run[2].get("hidden") in ("1", "true"))
    return max([*columns, *(last for __, last, __ in hidden if last < 1000)], default=0)


def _claimed(root: Element, sheet: str) -> Iterator[Area]:
    """Merged cells, validation, links, comments, sparklines, spilt results and the like."""
    for element in root.iter("{*}*"):
        if tag(element) not in ("c", "v", "row", "dimension", "selection", "ignoredError"):
            text = element.text if tag(element) == "sqref" else None
            listed = text or element.get("ref") or element.get("sqref") or ""
            found = areas(listed, sheet)
            is_format = tag(element) in ("conditionalFormatting", "dataValidation")
            yield from (area for area in found if not is_format or area.right < MAX_COLUMNS - 1)


def _read(host: Index, ours: Mapping[str, Tab]) -> Iterator[Area]:
    for name in host.names:
        if not name.name.lower().startswith("_xlnm."):
            yield from areas(name.formula)
    for tab in host.worksheets:
        if tab.name not in ours:
            yield from _formula_areas(host.package, tab)


def _formula_areas(package: Package, tab: Tab) -> Iterator[Area]:
    for formula in package.read(tab.part).iter(MAIN + "f"):
        # Copies of a shared formula reach as much further as the run of them is long.
        run = Area.read(formula.get("ref", "")) if formula.get("t") == "shared" else None
        rows, columns = run.size if run else (1, 1)
        for area in areas(formula.text or "", tab.name):
            corner = area.bottom + rows - 1, area.right + columns - 1
            yield area.between((area.top, area.left), corner)


def _right_edge(anchor: Element) -> int:
    """The last column under a chart or picture."""
    numbers = [item.text or "" for item in anchor.iter(DRAWING + "col")]
    column = max((int(text) for text in numbers if text.isdecimal()), default=0)
    size = anchor.find(DRAWING + "ext")  # it has a size in place of a second corner
    width = "" if size is None else size.get("cx", "")
    return column + (int(width) // COLUMN_EMU + 1 if width.isdecimal() else 0)
