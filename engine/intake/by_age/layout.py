"""Split a sheet into blocks: runs of rows of figures, each with its headers and captions."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...blocks import Array, Flags
from ...errors import InputError
from ...text import _
from ..cells.age_labels import Kind, age_in_header, age_label
from ..cells.phrases import is_year, phrase
from ..cells.values import Content
from ..files.grid import Grid, letter
from ..readings import USUAL, Way
from . import axes
from .columns import Asked
from .header_rows import read_gap, row_text
from .panels import Block, Panel

MOST_BLOCKS = 50  # that may each be of a row or two
FIGURES = (Content.NUMBER, Content.DASH, Content.MISSING)


def find_panels(asked: Asked, grid: Grid, stated: int | None) -> list[Panel]:
    """`stated` is the age column, if the user has named it."""
    name, is_worded = asked.name, False
    if stated is not None:
        found = [axes.age_column(grid, stated, axes.sample_rows(grid), stated=True)]
    else:
        found = axes.age_columns(grid)
        across = axes.age_row(grid, found[0] if found else None)
        choice = _choose_axis(asked, grid, found, across)
        if isinstance(choice, int):
            return _across(name, grid, choice)
        found = found[found.index(choice) :] if choice else found
        if not any(each.starts for each in found) and (worded := axes.worded_column(grid)):
            found, is_worded = [worded], True
    if not found:
        rows = axes.sample_rows(grid)[:20]
        fullest = max(rows, key=lambda row: (grid.content[row] == Content.TEXT).sum())
        headers = ", ".join(grid.text(fullest, column) for column in grid.filled(fullest))
        # --column helps only where some column's cells could be ages.
        could = (axes.age_column(grid, c, rows) for c in grid.filled(rows[-1])[:8])
        runs = ((each.column, list(dict.fromkeys(each.starts.values()))) for each in could)
        column = next((at for at, run in runs if len(run) > 2 and run == sorted(run)), None)
        helps = column is not None and not asked.reading.is_second
        advice = (
            _(", or name it with --column age={letter}", letter=letter(column or 0))
            if helps
            else ""
        )
        raise NoAges(
            _(
                "{file}: no column age with values among {headers}. Add it{advice}.",
                file=name,
                headers=headers[:200],
                advice=advice,
            )
        )
    panels = _side_by_side(grid, found)
    for panel in panels:
        panel.is_worded = is_worded
        _find_rows(panel, asked)
    panels = [panel for panel in panels if len(panel.rows)]
    if not panels:
        raise NoAges(
            _(
                "{file}: it holds no rows of data. Give a row for each age under the header.",
                file=name,
            )
        )
    for panel in panels:
        _check_ages(name, panel)
        _split(panel, panels)
    for panel in panels:
        _without_summary(panel, asked)
    return panels


def _check_ages(name: str, panel: Panel) -> None:
    """A column of counts that was taken for the ages would split the sheet at every other row."""
    kind = ages_of(panel, age_codes(panel))[0][panel.rows]
    written = panel.grid.codes[panel.rows, panel.age or 0] != 0
    numbers = panel.grid.content[panel.rows, panel.age or 0] == Content.NUMBER
    strange = (kind == Kind.BAD) & written & numbers
    scattered = len(panel.heads) > max(len(panel.rows) / 8, MOST_BLOCKS)
    if len(panel.rows) > MOST_BLOCKS and (strange.sum() * 2 > written.sum() or scattered):
        row = int(panel.rows[np.argmax(strange)]) + 1
        raise NoAges(
            _(
                "{file}, cell {letter}{row} (row {row}): this column does not hold ages, as "
                "many of its numbers are none. Head the column of ages age.",
                file=name,
                letter=letter(panel.age or 0),
                row=row,
            )
        )


def _without_summary(panel: Panel, asked: Asked) -> None:
    """Short blocks under the table may be no part of it, unless they repeat or go on its ages."""

    def ages(block: Block) -> list[float]:
        starts = (age_label(panel.grid.cell(row, panel.age or 0)).start for row in block.rows[:200])
        return [start for start in starts if start >= 0]

    keep, first = len(panel.blocks), ages(panel.blocks[0])
    while keep > 1 and len(own := ages(panel.blocks[keep - 1])) * 2 < len(first):
        if own and (
            min(own) > max(ages(panel.blocks[keep - 2]), default=0) or own[:4] == first[:4]
        ):
            break
        keep -= 1
    if keep == len(panel.blocks):
        return
    own = ages(panel.blocks[-1])
    ends = Way(_("The table ends at row {row}.", row=panel.blocks[keep - 1].rows[-1] + 1))
    ways = (USUAL, ends) if own in (sorted(own), sorted(own)[::-1]) else (ends, USUAL)
    if ways[asked.forks.choose(("end", panel.grid.name, panel.age), *ways)] is ends:
        del panel.blocks[keep:]
        panel.rows = np.concatenate([block.rows for block in panel.blocks])
        for found in ("used", "numeric", "is_numeric"):  # so that they are found again
            vars(panel).pop(found, None)


def _choose_axis(
    asked: Asked, grid: Grid, found: list[axes.AgeColumn], across: tuple[int, int] | None
) -> axes.AgeColumn | int | None:
    """A column of ages, or a row. Any but the likeliest must have labels that only ages have."""
    ways: list[axes.AgeColumn | int] = [
        *found[:1],
        *(c for c in found[1:3] if c.written > 4 or c.score == 1),
    ]
    if across:
        row, count = across
        best = found[0] if found and found[0].score >= 2 else None
        is_data = best and row in best.starts and count < min(len(best.starts), 8)
        down = best and (is_data or count <= best.written)
        ways = (
            [*ways, row] if down else [row, *(c for c in found[:2] if c.written > 4 or c is best)]
        )
    words = [
        _("The ages are those in row {row}.", row=way + 1)
        if isinstance(way, int)
        else _("The ages are those in column {column}.", column=letter(way.column))
        for way in ways[1:]
    ]
    return ways[asked.forks.choose(("ages", grid.name), USUAL, *map(Way, words))] if ways else None


class NoAges(InputError):
    """The sheet holds no table by age."""


def _side_by_side(grid: Grid, found: list[axes.AgeColumn]) -> list[Panel]:
    best, width = found[0], grid.codes.shape[1]
    numbers = (grid.content[list(best.starts)] == Content.NUMBER).any(axis=0)
    numbers[[each.column for each in found if each.score > 1]] = False

    def header(each: axes.AgeColumn) -> str:
        return "" if each.named is None else grid.text(each.named, each.column)

    alike = [each for each in found if header(each) == header(best) and each.score == best.score]
    alike = sorted(alike or [best], key=lambda each: each.column)
    edges = [*(each.column for each in alike[1:]), width]
    owners = [
        (a, end) for a, end in zip(alike, edges, strict=True) if numbers[a.column : end].any()
    ]
    if len(owners) < 2:
        panels = [Panel(grid, list(range(width)), best.column, best.named)]
    else:
        lead = _leading([each for each, __ in owners], grid)
        shared = [column for column in range(alike[0].column) if not numbers[column]]
        starts = [min(_first_column(grid, a, numbers), a.column - lead) for a, __ in owners[1:]]
        panels = [
            Panel(
                grid,
                sorted(
                    {
                        *(shared if start == each.column or each is owners[0][0] else ()),
                        *range(start, min(end, following)),
                    }
                ),
                each.column,
                each.named,
            )
            for (each, end), start, following in zip(
                owners, [owners[0][0].column - lead, *starts], [*starts, width], strict=True
            )
        ]
    for panel in panels:
        panel.columns = _without_side_table(grid, panel.columns, list(best.starts))
        panel.ignored = [
            each.column for each in found if each.score >= 2 and each.column != panel.age
        ]
    return panels


def _without_side_table(grid: Grid, columns: list[int], rows: list[int]) -> list[int]:
    """Past two empty columns, a few rows of words and figures are another table."""
    content = grid.content[rows][:, columns]
    empty = np.asarray(~content.any(axis=0))
    full = np.flatnonzero(np.count_nonzero(content, axis=0) * 2 > len(rows))
    for at in range(full[-1] + 3, len(columns)) if len(full) else ():
        if empty[at - 2 : at].all() and Content.TEXT in content[:, at]:
            return columns[: at - 2]
    return columns


def _leading(tables: list[axes.AgeColumn], grid: Grid) -> int:
    """How many columns before their ages the tables head alike."""
    row, lead = tables[0].named, 0
    while row is not None and lead < tables[0].column:
        headers = {grid.text(row, each.column - lead - 1) for each in tables}
        if len(headers) > 1 or "" in headers:
            break
        lead += 1
    return lead


def _first_column(grid: Grid, ages: axes.AgeColumn, numbers: Flags) -> int:
    """A table at the side has its own labels, if words stand between it and the last figures."""
    rows, start = list(range(max(min(ages.starts) - 3, 0), max(ages.starts) + 1)), ages.column
    rows = [row for row in rows if (grid.content[row] == Content.NUMBER).any()]
    while start and not numbers[start - 1] and any(grid.text(r, start - 1)[3:] for r in rows):
        start -= 1
    return start


def age_codes(panel: Panel) -> Array:
    """The age column, where a label that is merged or written once covers the rows under it."""
    grid, column = panel.grid, panel.age
    codes = grid.codes[:, column].copy()
    for (top, left), (bottom, right) in grid.spans:
        covers = left <= (column or 0) <= right and top < len(codes)
        if covers and age_label(grid.cell(top, left)).kind is not Kind.BAD:
            codes[top : bottom + 1] = grid.codes[top, left]
    return codes


def ages_of(panel: Panel, codes: Array) -> tuple[Array, Array]:
    """The kind and the start of each label."""
    grid, read = panel.grid, age_in_header if panel.is_worded else age_label
    kind, start = np.zeros(len(grid.cells), np.int8), np.zeros(len(grid.cells))
    for code in np.flatnonzero(np.bincount(codes)).tolist():
        age = read(grid.cells[code])
        kind[code], start[code] = age.kind, age.start
    return kind[codes], start[codes]


def _find_rows(panel: Panel, asked: Asked) -> None:
    grid, codes = panel.grid, age_codes(panel)
    kind, start = ages_of(panel, codes)
    content = grid.content[:, [column for column in panel.columns if column != panel.age]]
    numbers, words = ((content == each).sum(axis=1) for each in (Content.NUMBER, Content.TEXT))
    figures = ((content != Content.BLANK) & (content != Content.TEXT)).any(axis=1)
    below = np.arange(len(codes)) > (-1 if panel.named is None else panel.named)
    group = (kind == Kind.GROUP) & below
    bare = group & (start <= 1) & (grid.figures.content[codes] == Content.NUMBER)
    for row in np.flatnonzero(bare & (numbers > 1) & ~np.roll(group, 1))[:2000].tolist():
        if is_numbering(panel, row):
            group[row] = figures[row] = False
    sure = np.flatnonzero(group & figures)
    if not len(sure):
        panel.rows = np.flatnonzero(below & (codes != 0) & figures)
        return
    # Ages with no figures count within the table, and after it while they go on rising.
    group[: sure[0]] &= panel.named is not None
    group[sure[-1] + 1 :] &= start[sure[-1] + 1 :] > start[sure[-1]]
    data = group | (below & figures & (kind != Kind.BAD) & (kind != Kind.GROUP))
    doubtful = below & (numbers > 0) & (kind == Kind.BAD)
    filled = np.asarray(grid.codes[:, panel.columns].any(axis=1))
    for rows in (range(sure[0] - 1, -1, -1), range(sure[-1] + 1, len(codes))):
        joined = True  # outside the ages, a row of figures must adjoin the table and look like it
        for row in filter(filled.__getitem__, rows) if filled[rows].any() else ():
            full = numbers[row] * 2 >= np.median(numbers[sure[:99]])
            like = doubtful[row] and (full or (row > sure[0] and numbers[row] and codes[row]))
            said = phrase(grid.text(row, panel.age or 0))
            like = like and not (said.text.endswith(":") and said.rest)  # "Table number: 17"
            like = like and words[row] <= words[sure[:99]].max() + 1  # "f0 = | 0.17 | f1 = | 1.3"
            joined &= bool(data[row] or like)
            doubtful[row] &= joined
            data[row] &= joined or kind[row] != Kind.STATISTIC
    heads = {}
    for row in np.flatnonzero(doubtful | (data & (kind == Kind.TOTAL))).tolist():
        at = np.searchsorted(sure, row)
        begins = at == 0 or (at < len(sure) and start[sure[at]] <= start[sure[at - 1]])
        text = grid.text(row, panel.age or 0)
        names_age = axes.names_age(text) and not any(map(str.isdecimal, text))
        is_header = (begins or names_age) and _is_years(panel, row, bool(text) and not names_age)
        data[row] = not is_header and not (begins and is_numbering(panel, row))
        if data[row] and begins and text and at < len(sure) and not _is_less(panel, row, sure[at]):
            heads[row] = text
    panel.rows, panel.heads = np.flatnonzero(data), _heads(heads, kind, data)
    unnamed = Way(_("The rows over the ages do not name their blocks."), needs_total=True)
    if panel.heads and asked.forks.choose(("heads", grid.name), USUAL, unnamed):
        panel.heads = frozenset()


def _is_less(panel: Panel, row: int, first: int) -> bool:
    """A mean age is no total of the counts under it."""
    own, under = (panel.grid.figures.point[panel.grid.codes[each]] for each in (row, first))
    return bool(((own % 1 > 0) & (under % 1 == 0) & (under > own)).any())


def _heads(rows: dict[int, str], kind: Array, data: Flags) -> frozenset[int]:
    """Rows such as "Males 1,234" that name the block under them, and give its totals."""
    named = {row: text for row, text in rows.items() if kind[row] == Kind.BAD}
    if len(set(named.values())) < 2 and not any(phrase(text).labels for text in named.values()):
        return frozenset()
    # "Total" heads a block too, unless it stands next to a name, as that block's own or the last's.
    order = np.flatnonzero(data)
    beside = {*order[np.isin(np.roll(order, 1), [*named]) | np.isin(np.roll(order, -1), [*rows])]}
    return frozenset({*named, *(row for row in rows if row not in beside or row == order[0])})


def _numbers(panel: Panel, row: int) -> list[float]:
    figures, codes = panel.grid.figures, panel.grid.codes[row, panel.columns]
    return list(figures.point[codes][figures.content[codes] == Content.NUMBER].tolist())


def is_numbering(panel: Panel, row: int) -> bool:
    """A row that numbers the columns: 1, 2, 3; or if it is long, 0, 1, 2."""
    numbers = np.abs(_numbers(panel, row)).tolist()
    first = 0 if len(numbers) > 5 and numbers[0] == 0 else 1
    return len(numbers) > 2 and numbers == list(range(first, len(numbers) + first))


def _is_years(panel: Panel, row: int, strict: bool = False) -> bool:
    """Counts may look like years, so beside a label they need more evidence."""
    years = _numbers(panel, row)
    if not years or not all(is_year(f"{year:g}") for year in years):
        return False
    own, under = panel.grid.codes[row], panel.grid.codes[row + 1 : row + 2]
    if np.sum((own == under) & (own != 0)) > 1:
        return False  # it has the labels of the next row, as in a long table
    only_label = len(years) == 1 and len(panel.grid.filled(row)) == 1
    steps = np.diff(years)
    if (
        not strict
        or only_label
        or (len(years) > 2 and (len(set(steps)) == 1 or np.mean(steps == 1) > 0.6))
    ):
        return True
    grid = panel.grid
    said = phrase(grid.text(row, panel.age or 0))
    columns = [c for c in panel.columns if grid.content[row, c] == Content.NUMBER]
    topmost = not grid.codes[max(row - 2, 0) : row, columns].any()
    again = (grid.codes[:row, columns] == grid.codes[row, columns]).all(axis=1).any()
    ordered = len(years) > 2 and abs(np.sign(steps).sum()) == len(steps)
    return (
        topmost or (again and len(years) > 1) or (ordered and not (said.labels or said.catch_all))
    )


def _across(name: str, grid: Grid, first: int) -> list[Panel]:
    panel = Panel(grid, list(range(grid.codes.shape[1])))
    columns = [
        c for c in grid.filled(first) if age_in_header(grid.cell(first, c)).kind is Kind.GROUP
    ]
    content, codes = grid.content[:, columns], grid.codes[:, columns]
    data = np.isin(content, FIGURES).any(axis=1) & (np.arange(len(content)) > first)
    # The header may be repeated, and then has the same cells or, if they differ, other words.
    again = (codes == codes[first]).all(axis=1) | ((content == Content.TEXT).sum(axis=1) > 2)
    age_rows = {row for row in np.flatnonzero(again).tolist() if axes.is_age_row(grid, row, True)}
    data[list(age_rows)] = False
    for row in range(first) if age_rows - {first} else ():  # and so may the years over it
        data &= (codes != codes[row]).any(axis=1)
    for row in np.flatnonzero(data & ~np.roll(data, 1)).tolist():
        alone = len(grid.filled(row)) == 1 and _is_years(panel, row)
        years = [grid.text(row, column) for column in columns if grid.codes[row, column]]
        under = len(set(years)) * 3 < len(years) and all(map(is_year, years))  # each age's
        data[row] = not (alone or under) and not is_numbering(panel, row)
    for row in np.flatnonzero(data)[:12].tolist():  # such as the number of decimals of each series
        if (
            len(columns) < 5
            or np.ptp(grid.figures.point[codes[row]]) != 0
            or not grid.figures.point[codes[row, 0]]
        ):
            break
        data[row] = data.sum() == 1
    full = data & (np.isin(content, FIGURES).sum(axis=1) * 4 > len(columns))
    if full.any():  # under the table, a stray number is a date or a footnote's
        end = np.flatnonzero(full)[-1]
        data[end:] = np.logical_and.accumulate(data[end:])
    panel.rows, panel.age_rows = np.flatnonzero(data), frozenset({first, *age_rows})
    if not len(panel.rows):
        raise NoAges(
            _(
                "{file}: row {first} has ages, and no rows of data under it. Add them.",
                file=name,
                first=first + 1,
            )
        )
    edges = [0, *_labels_again(grid, panel.rows, columns), grid.codes.shape[1]]
    panels = [replace(panel, columns=[*range(*each)], blocks=[]) for each in pairwise(edges)]
    for panel in panels:
        _split(panel, panels)
    return panels


def _labels_again(grid: Grid, rows: Array, ages: list[int]) -> list[int]:
    """The columns between the ages at which another table starts, with the first one's labels."""

    def texts(column: int) -> list[str]:
        return [grid.text(row, column) for row in rows[:20]]

    first = next((column for column in range(ages[0]) if any(texts(column))), None)
    between = sorted({*range(ages[0], ages[-1])} - {*ages}) if first is not None else []
    return [column for column in between[:2000] if texts(column) == texts(first or 0)]


def _split(panel: Panel, panels: list[Panel]) -> None:
    grid, rows = panel.grid, panel.rows
    other = np.asarray(grid.codes.any(axis=1))
    for each in panels:
        other[each.rows] = False
    other[list(panel.heads)] = True
    between = np.flatnonzero(other)
    following = np.searchsorted(rows, between)  # the data row that each comes before
    cuts = sorted({0, *following[following < len(rows)].tolist()})
    for first, end in zip(cuts, [*cuts[1:], len(rows)], strict=True):
        block = Block(panel, rows[first:end], [], [] if first else list(grid.titles))
        read_gap(block, between[following == first].tolist(), panels)
        panel.blocks.append(block)
    after = between[following == len(rows)][:200].tolist()
    panel.footnotes = [row_text(grid, row, grid.filled(row)) for row in after]
