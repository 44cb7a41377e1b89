"""A PC-Axis (.px) file as a long grid: a column for each variable, and one for the value."""

from __future__ import annotations

import math
import re

import numpy as np
import pandas as pd

from ...errors import InputError
from ...excel.package.size_limits import check_cells
from .grid import Coded, Grid

START = re.compile(r'\s*[A-Z][A-Z-]{3,}\s*=\s*(?:"[^"]*"[\s,]*|\d+)+;')  # any keyword may be first
# A keyword with [a language] is a translation, and keeps that in its name.
ENTRY = re.compile(r'\s*((?:[^="]|"[^"]*")++)=((?:[^;"]|"[^"]*")*+);')
DATA = re.compile(r"(?m)(?:^|;)\s*DATA\s*=")


def pc_axis_grid(name: str, text: str) -> Grid:
    damaged = InputError(f"{name}: a damaged or incomplete PC-Axis file. Download it again.")
    if not (cut := DATA.search(text)):
        raise damaged
    entries, at, head = {}, 0, text[: cut.start()] + ";"
    while entry := ENTRY.match(head, at):
        # Quoted pieces with no comma between them are one text, broken over lines.
        value, at = re.sub(r'"\s*\n\s*"', "", entry[2]), entry.end()
        entries[entry[1].strip()] = re.findall(r'"([^"]*)"', value)
    variables = [*entries.get("STUB", ()), *entries.get("HEADING", ())]
    values = [entries.get(f'VALUES("{variable}")', []) for variable in variables]
    size = math.prod(map(len, values))
    check_cells(name, size, len(variables) + 1)
    cells = re.findall(r'[^\s,;"]+', text[cut.end() :])
    if keyed := [v for v in entries.get("STUB", ()) if f'KEYS("{v}")' in entries]:
        cells = _unpacked(text[cut.end() :], keyed, entries, size)
    if not variables or len(cells) != size or not size:
        raise damaged
    columns, run = [], size
    for variable, own in zip(variables, values, strict=True):
        run //= len(own)  # the last variable changes fastest
        codes = np.arange(size) // run % len(own)
        columns.append(Coded(np.append(len(own), codes), [*own, variable]))
    codes, distinct = pd.factorize(np.array(cells, dtype=object))
    columns.append(Coded(np.append(len(distinct), codes), [*map(_figure, distinct), "value"]))
    grid = Grid.of_columns("", columns)
    titles = [*entries.get("CONTENTS", ()), *entries.get("TITLE", ()), *entries.get("UNITS", ())]
    grid.header, grid.titles = 0, tuple(title.strip() for title in titles)
    return grid


def _unpacked(data: str, keyed: list[str], entries: dict[str, list[str]], size: int) -> list[str]:
    """In the sparse form each row starts with its values or their codes, and rows of 0 are gone."""
    places = []
    for variable in keyed:
        values, codes = (entries.get(f'{kind}("{variable}")', []) for kind in ("VALUES", "CODES"))
        places.append((len(values), {v: at for own in (values, codes) for at, v in enumerate(own)}))
    parts, cells = re.findall(r'"([^"]*)"|([^\s,;"]+)', data), ["0"] * size
    width = size // max(math.prod(count for count, __ in places), 1)
    for at in range(0, len(parts), len(keyed) + width):
        row, index = ["".join(part) for part in parts[at : at + len(keyed) + width]], 0
        for (count, known), value in zip(places, row, strict=False):
            if value not in known:
                return []
            index = index * count + known[value]
        cells[index * width : (index + 1) * width] = row[len(keyed) :]
    return cells


def _figure(cell: str) -> float | str:
    """In this format a point is always decimal, and a dash is nil."""
    try:
        return 0.0 if cell == "-" else float(cell)
    except ValueError:
        return cell
