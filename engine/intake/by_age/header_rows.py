"""The rows between blocks of figures: which are headers, and what stands over each column."""

from __future__ import annotations

from itertools import combinations, pairwise, product

import numpy as np

from ..cells.age_labels import Kind, age_label
from ..cells.phrases import is_year, phrase
from ..cells.values import Content
from ..cells.vocabulary import column_name, is_label, key, listed
from ..files.grid import Grid
from .axes import names_age
from .panels import Block, Panel

DEEPEST = 12  # rows of a header
SHORT = 60  # characters; a longer cell alone on its row is a title


def row_text(grid: Grid, row: int, columns: list[int]) -> str:
    return " ".join(dict.fromkeys(grid.text(row, column) for column in columns))


def read_gap(block: Block, rows: list[int], panels: list[Panel]) -> None:
    """Sort the rows above a block into its header and its captions."""
    panel, grid = block.panel, block.panel.grid
    own = set(panel.columns)
    cells = {row: [column for column in grid.filled(row) if column in own] for row in rows}
    # A row of a long table that has its labels and no figure is neither.
    alike = {
        row: np.sum((grid.codes[row] == grid.codes[block.rows[0]])[cells[row]]) for row in rows
    }
    rows = [
        row
        for row in rows
        if alike[row] < max(len(cells[row]) / 2, 3) or row in panel.age_rows | panel.heads
    ]
    header = _header_rows(panel, {row: cells[row] for row in rows if row not in panel.heads})
    edge = min(panel.numeric, default=0)
    # Above its header, a panel shares the titles of those beside it.
    top = min(header, default=len(grid.codes)) if len(panels) > 1 else 0
    for row in rows:
        if row in panel.heads:
            block.captions.append(grid.text(row, panel.age or 0))
        elif row in header:
            # A name in the corner, or in a column that is otherwise empty, is the block's own.
            corner = [
                c
                for c in cells[row]
                if c < edge
                and (
                    c not in panel.used
                    or (row < header[-1] and _names_figures(grid.text(row, c)))
                    or (grid.text(row, c)[1:] and is_block_name(block, c, grid.text(row, c)))
                )
            ]
            texts = (grid.text(row, column) for column in corner)
            block.captions += [
                t for t in texts if not names_age(t) and not is_label(column_name(t))
            ]
        elif np.sum(grid.content[row, cells[row]] == Content.NUMBER) > 2:
            continue  # figures, which the ledger names, and no caption
        elif columns := cells[row] or (grid.filled(row) if row < top else []):
            lines = [line for c in columns for line in str(grid.cell(row, c)).splitlines()]
            single = len(columns) == 1 and len(lines) > 1 and len(lines[0]) < SHORT
            block.captions += lines if single else [row_text(grid, row, columns)]
    earlier = panel.blocks[-1].header if panel.blocks else []
    block.header = header + (_kept(panel, earlier, header) if len(header) < len(earlier) else [])


def _names_figures(corner: str) -> bool:
    """A pivot table says in its corner what it adds up."""
    said = phrase(corner)
    return bool(said.measure) and not (said.columns or said.letter or said.rest)


def is_block_name(block: Block, column: int, text: str) -> bool:
    """Whether "Males" in the corner names the block. Over a column of Yes and No it does not."""
    said, first = phrase(text), block.panel.grid.text(block.rows[0], column)
    answers = first.lower() in ("true", "false", "yes", "no")
    return bool(said.labels) and not (said.rest or said.columns or said.measures or answers)


def _header_rows(panel: Panel, cells: dict[int, list[int]]) -> list[int]:
    grid, numeric = panel.grid, set(panel.numeric)
    header: list[int] = []
    anchor = next((row for row in cells if row == panel.named or row in panel.age_rows), None)
    earlier = panel.blocks[0].header if panel.blocks else []
    for row in reversed(cells):  # upwards, as far as the titles
        over = [column for column in cells[row] if column in numeric]
        again = over and any((grid.codes[row] == grid.codes[other]).all() for other in earlier)
        twice = header and (grid.codes[row] == grid.codes[header[-1]]).all()
        spare = twice or len(header) >= DEEPEST or _are_figures(panel, row, over)
        beside = (cells.get(row - 1, ()), cells.get(row + 1, ()))
        spare = spare or (_is_codes(panel, row) and max(map(len, beside)) >= len(over))
        if spare and row != anchor and (twice or row not in panel.age_rows):
            continue
        if row == anchor or again or (anchor is not None and row > anchor and len(over) > 1):
            header.append(row)
        elif not over or _is_numbering(grid, row, over):
            continue
        elif (
            not header
            and (len(over) > 1 or (len(numeric) == 1 and not panel.blocks and anchor is None))
        ) or _spans_part(panel, row, over, header, anchor):
            header.append(row)
        elif header and (anchor is None or row < anchor) and len(over) > 1:
            break
    return [r for r in header[::-1] if r == anchor or not _is_numbering(grid, r, cells[r])]


def _is_codes(panel: Panel, row: int) -> bool:
    """A row that is headed Code, and gives one for each column's name."""
    stubs = [c for c in panel.grid.filled(row) if c not in panel.is_numeric]
    said = key(panel.grid.text(row, stubs[0])) if len(stubs) == 1 else ""
    last = panel.grid.text(row, panel.grid.filled(row)[-1]) if said else ""
    return said.endswith(tuple(listed("code"))) and (last == "-" or any(map(str.isdecimal, last)))


def _are_figures(panel: Panel, row: int, over: list[int]) -> bool:
    """A row near the table may be another series, or a year that has no figures yet."""
    grid = panel.grid
    numbers = [grid.text(row, c) for c in over if grid.content[row, c] == Content.NUMBER]
    if len(numbers) < 2 or len(numbers) * 2 <= len(over):
        return False
    if sum(is_year(text) for text in numbers) > 0.7 * len(numbers):
        return (
            row > min(panel.age_rows, default=row)
            and len(over) * 8 < len(panel.numeric)
            and len({*numbers}) == 1
        )
    stub = phrase(grid.text(row, grid.filled(row)[0]))
    return (
        bool(stub.rest or stub.measures or stub.labels or stub.catch_all)
        and "code" not in stub.rest
        and len({*numbers}) > 2
        and not stub.rest.isdecimal()
    )


def _is_numbering(grid: Grid, row: int, columns: list[int]) -> bool:
    texts = [grid.text(row, column).strip("()-[]") for column in columns][1:]
    numbers = [int(text) for text in texts if text.isdecimal() and len(text) < 6]
    return (
        1 < len(numbers) == len(texts)
        and numbers == list(range(numbers[0], numbers[-1] + 1))
        and numbers[0] < 4
    )


def _spans_part(
    panel: Panel, row: int, over: list[int], header: list[int], anchor: int | None
) -> bool:
    """Whether a row's cells head some of the columns, and are not a title for all."""
    grid, first, last = panel.grid, panel.numeric[0], panel.numeric[-1]
    text = grid.text(row, over[0])
    if anchor is not None and row > anchor:  # under the header: a unit, or a block's name
        said = phrase(text)
        named = bool(header or said.factor or said.measures or (said.derived and over[0] > first))
        return named and not _merged_over(grid, row, first, last + (first == last))
    if not header or (len(over) == 1 and (len(text) > SHORT or over[0] == first)):
        merged = any(
            top == row and left == first < right < last for (top, left), (__, right) in grid.spans
        )
        return bool(header) and merged
    corner = [grid.text(row, c) for c in grid.filled(row) if c < first]
    if len(over) == 1 and _is_caption(text, corner, over[0] == last):
        return False
    below = [tuple(grid.text(r, column) for r in header) for column in panel.is_numeric]
    if len(set(below)) < len(below):  # the rows under it do not tell the columns apart
        return len(over) > 1 or row == header[-1] - 1
    named = all(names_age(t) or is_label(column_name(t)) for t in corner)
    return named and row >= header[-1] - 1


def _is_caption(text: str, corner: list[str], is_last: bool) -> bool:
    """A unit or a translated title is often set at the right, over the last columns."""
    said = phrase(text)
    unit = "indicator" in said.columns or (is_last and said.factor and not said.measures)
    remark = is_last and said.is_free and text[0] + text[-1] == "()"  # "(continued)"
    return bool(unit or remark) or any(
        phrase(t).measures and names_age(t) for t in (text, *corner) if len(t) > 15 and corner
    )


def _merged_over(grid: Grid, row: int, first: int, last: int) -> bool:
    return any(
        top == row and left <= first and right >= last for (top, left), (__, right) in grid.spans
    )


def _kept(panel: Panel, earlier: list[int], header: list[int]) -> list[int]:
    """The rows of the last header that a shorter new one does not replace."""

    def tells(row: int) -> set[str]:
        said = [phrase(panel.grid.text(row, column)) for column in panel.is_numeric]
        kinds = {name for each in said for name in each.labels}
        kinds |= {"age"} if row in panel.age_rows else set()
        return kinds | {"measure" for each in said if each.measures or each.factor}

    new = {kind for row in header for kind in tells(row)}
    return [row for row in earlier if not header or (tells(row) and not tells(row) & new)]


def header_texts(block: Block) -> dict[int, list[str]]:
    """For each column its text on each header row, with spanning cells carried across."""
    panel, grid = block.panel, block.panel.grid
    levels = [{column: grid.text(row, column) for column in panel.columns} for row in block.header]
    for row, level in zip(block.header, levels, strict=True):  # a dash says there is no unit
        level |= {c: "" for c in level if grid.content[row, c] == Content.DASH}
    for (top, left), (__, right) in grid.spans:
        if top in block.header and left < grid.codes.shape[1]:
            for column in set(range(left, right + 1)) & set(panel.columns):
                levels[block.header.index(top)][column] = grid.text(top, left)
    stubs = {c for c in panel.used if c not in panel.is_numeric}
    spanned = [
        c
        for c in panel.columns
        if c != panel.age and (c not in stubs or c > min(panel.numeric, default=0))
    ]
    for depth, row in enumerate(block.header):
        if row in panel.age_rows:
            _join_ages(levels[max(depth - 1, 0) : depth + 2], levels[depth])
    typed = [dict(level) for level in levels]
    for depth in range(len(levels) - 2, -1, -1):
        _carry(levels, depth, spanned, panel)
    if not panel.age_rows:
        _join_broken(levels, typed, panel.numeric)
    for level in levels[1:]:
        _carry_unit(level, [other for other in levels if other is not level], panel.numeric)
    return {column: [level[column] for level in levels] for column in panel.columns}


def _join_ages(levels: list[dict[int, str]], ages: dict[int, str]) -> None:
    """An age may be typed over two rows: "85 and", "over"; "Under", "1"."""
    for column, (upper, lower) in product(ages, pairwise(levels)):
        other = (lower if upper is ages else upper)[column]
        if not other or not (upper is ages or lower is ages):
            continue
        whole = age_label(text := f"{upper[column]} {lower[column]}".strip())
        alone = age_label(ages[column])
        is_new = (whole.start, whole.width) != (alone.start, alone.width) or alone.kind is Kind.BAD
        if (
            whole.kind is Kind.GROUP
            and whole.width > 0
            and is_new
            and (upper is not ages or not alone.width < np.inf)
        ):
            upper[column] = lower[column] = ""
            ages[column] = text


def _join_broken(
    levels: list[dict[int, str]], typed: list[dict[int, str]], columns: list[int]
) -> None:
    """A name may be typed over several rows: "Probability", "of dying". It then spans nothing."""
    joined = set()
    for column, (first, last) in product(columns, combinations(range(len(levels)), 2)):
        parts = [level[column] for level in levels[first : last + 1]]
        said = phrase(" ".join(parts)) if all(parts) else None
        if (
            said
            and said.measure
            and not any(said.measure in p.measures or p.labels for p in map(phrase, parts))
        ):
            joined |= {(depth, levels[depth][column]) for depth in range(first, last)}
            for depth in range(first, last + 1):
                levels[depth][column] = said.text if depth == last else ""
    for (depth, text), column in product(joined, columns):
        if levels[depth][column] == text and not typed[depth][column]:
            levels[depth][column] = ""


def _carry_unit(level: dict[int, str], others: list[dict[int, str]], columns: list[int]) -> None:
    """A unit under one header also holds for like columns beside it that have none."""
    units = [column for column in columns if level[column]]
    said = [phrase(level[column]) for column in units]
    if not any(each.factor for each in said) or any(each.rest or each.measures for each in said):
        return

    def kind(column: int) -> list[object]:
        over = (phrase(other[column]) for other in others)
        return [(each.measures, each.factor, each.rate, each.derived, each.number) for each in over]

    source = units[0] if len(units) == 1 and (said[0].factor or 1) > 1 else None
    for column in columns:
        if level[column]:
            source = column
        elif source is not None and kind(column) == kind(source):
            level[column] = level[source]


def _carry(levels: list[dict[int, str]], depth: int, columns: list[int], panel: Panel) -> None:
    level, lower = levels[depth], levels[depth + 1 :]
    under = {column: tuple(each[column] for each in lower) for column in columns}
    # Where the lower headers repeat, each round has one name over it, wherever in the round.
    rounds: list[list[int]] = [[]]
    for column in (column for column in columns if any(under[column])):
        if under[column] in map(under.__getitem__, rounds[-1]):
            rounds.append([])
        rounds[-1].append(column)
    again = {under[column] for each in rounds[1:] for column in each}
    while (
        again
        and len(rounds[0]) > 1
        and under[rounds[0][0]] not in again
        and not level[rounds[0][0]]
    ):
        del rounds[0][0]  # a column of labels
    names = [{level[column] for column in each} - {""} for each in rounds]
    if len(rounds) > 1 and all(len(each) == 1 for each in names):
        for each, (name,) in zip(rounds, names, strict=True):
            level |= dict.fromkeys(each, name)
        return
    merged = (
        {
            c
            for (top, c), (__, right) in panel.grid.spans
            if right > c and panel.grid.text(top, c) == level.get(c) != ""
        }
        if panel.grid.spans
        else set()
    )
    name = ""
    for column in columns:
        if level[column]:
            spans = any(under[column]) or column not in panel.used
            name = (
                level[column]
                if spans and column not in merged and level[column] != level.get(column - 1)
                else ""
            )
        elif any(each[column] and each[column] != each.get(column - 1) for each in levels[:depth]):
            name = ""
        elif any(under[column]):
            level[column] = name
