"""The layouts of standard sources (data/sources.toml), put into plain words for the readers.

Cells are rewritten where they stand, so each figure keeps its address in the user's file.
"""

from __future__ import annotations

import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ...blocks import Array, Flags
from ...data import DATA
from ...errors import InputError
from ...text import _
from ..cells.values import Content, text_of
from ..cells.vocabulary import column_name
from ..tidy import Reading, Schema, figures_left_out
from .age_formats import by_format
from .grid import Grid, letter

TOP = 40  # rows, among which the header is
MARKS = 1000  # under which a number among words is a footnote's or a flag
WIDEST = 400  # columns; no source has more
NO_ROW = "-"  # as the plain words for a code
Layout = Mapping[str, Any]


@cache
def layouts() -> dict[str, Layout]:
    found = tomllib.loads((DATA / "sources.toml").read_text(encoding="utf-8"))
    return {name: found.get(each.get("like"), {}) | each for name, each in found.items()}


def _matches(pattern: str, text: str) -> re.Match[str] | None:
    return re.fullmatch(pattern, text, re.IGNORECASE)


@dataclass
class Told:
    """What the user is to be told, and the file's name for it."""

    name: str
    notes: list[str]
    warnings: list[str]


def in_plain_words(grid: Grid, schema: Schema, reading: Reading, told: Told) -> Grid:
    """The grid itself, unless it has a published layout."""
    words = (grid.figures.content[grid.codes[:TOP]] == Content.TEXT).sum(axis=1)
    # A header has more words than any row above it.
    for row in np.flatnonzero(words > np.maximum.accumulate(np.append(0, words[:-1]))).tolist():
        filled = grid.filled(row)
        headers = {c: grid.text(row, c).lower() for c in filled} if len(filled) < WIDEST else {}
        for layout in layouts().values() if len(headers) > 2 else ():
            if (schema.age == "groups" or layout.get("records")) and all(
                any(_matches(pattern, text) for text in headers.values())
                for pattern in layout["has"]
            ):
                told.notes.append(_("The layout is that of {source}.", source=layout["name"]))
                own = replace(grid, codes=grid.codes.copy())
                return _Rewriting(own, row, layout, schema, reading, told).run(headers)
    return grid


@dataclass
class _Rewriting:
    grid: Grid
    top: int  # the header's row
    layout: Layout
    schema: Schema
    reading: Reading
    told: Told
    columns: dict[str, int] = field(default_factory=dict)  # by plain header
    left_out: list[str] = field(default_factory=list)

    def run(self, headers: dict[int, str]) -> Grid:
        layout = self.layout
        # The numbers that must be named if they are cleared.
        self.numbers = self.grid.figures.content[self.grid.codes] == Content.NUMBER
        self.rows = np.count_nonzero(self.grid.codes, axis=1) * 3 > len(headers)  # of the table
        if layout.get("changes") in headers.values():
            raise InputError(
                f"{self.told.name}: its figures are changes between two years, and not rates or "
                "counts. Download the figures of single years."
            )
        self._name_dataset()
        if "footer" in layout:
            footer = self._rows(min(headers), layout["footer"])
            self._body[footer := np.logical_or.accumulate(footer)] = 0
            self.numbers[self.top + 1 :][footer, min(headers)] = False  # the footnotes' own
            self.rows[self.top + 1 :][footer] = False
        self._name_columns(headers)
        if "totals" in layout:
            self._fill_totals(self.columns[layout["totals"]])
        if "figures" in layout:
            self._choose_figures()
        for name in layout.get("codes", {}):
            if name in self.columns:
                self._decode(name, headers[self.columns[name]].endswith("name"))
        for name, pattern in layout.get("whole", {}).items():
            if name in self.columns and self.schema.age == "groups":
                self._keep_whole(name, pattern)
        if "by_format" in layout and self.reading.column:
            raise InputError(
                f"{self.told.name}: it has the layout of {layout['name']}, in which Frmat gives "
                "the ages of the columns. Leave out --column."
            )
        if not layout.get("titles"):
            self.grid.codes[: self.top] = 0
            self.grid.header = self.top
        self._name_cleared()
        if "by_format" in layout:
            return by_format(self.told.name, self.grid, self.top, self.columns, layout["by_format"])
        return self.grid

    def _name_cleared(self) -> None:
        cleared = self.numbers & (self.grid.codes == 0)
        for column in np.flatnonzero(cleared.any(axis=0)).tolist():
            ends = np.flatnonzero(cleared[:, column])[[0, -1]].tolist()
            self.left_out.append(":".join(f"{letter(column)}{r + 1}" for r in sorted({*ends})))
        if self.left_out:
            self.told.warnings.append(figures_left_out(self.told.name, "; ".join(self.left_out)))

    def _clear(self, columns: list[int]) -> None:
        """Columns of codes or words. Only a number that is out of place among words is data."""
        for column in columns:
            own, codes = self.numbers[:, column], self.grid.codes[:, column]
            is_codes = (own & self.rows).sum() * 2 > self.rows.sum()
            own &= ~(self.rows & (is_codes | (self.grid.figures.point[codes] < MARKS)))
        self.grid.codes[self.top :, columns] = 0

    @property
    def _body(self) -> Array:
        return self.grid.codes[self.top + 1 :]

    def _texts(self, column: int) -> dict[int, str]:
        """A column's distinct cells, by code."""
        codes = np.flatnonzero(np.bincount(self._body[:, column])).tolist()
        return {code: text_of(self.grid.cells[code]) for code in codes if code}

    def _rows(self, column: int, pattern: str) -> Flags:
        codes = [code for code, text in self._texts(column).items() if _matches(pattern, text)]
        return np.isin(self._body[:, column], codes)

    def _code(self, text: str) -> int:
        self.grid = self.grid.with_cells([text])
        return len(self.grid.cells) - 1

    def _name_dataset(self) -> None:
        """Eurostat's files do not say what their figures are, but for the dataset's code."""
        first = [text_of(cell) for cell in self.grid.cells[self._body[:1, :3].ravel()]]
        for pattern, title in self.layout.get("datasets", {}).items():
            if any(re.search(pattern, text, re.IGNORECASE) for text in (*first, self.told.name)):
                self.grid.titles = (title,)
                return

    def _name_columns(self, headers: dict[int, str]) -> None:
        stated = {place.lower() for __, place in self.reading.pairs("column")}
        stated |= {name.lower() for name in self.reading.by or ()}
        free = {text: c for c, text in headers.items() if not {text, letter(c).lower()} & stated}
        self.columns = {text: column for column, text in headers.items()}
        ignored = []
        for name, choices in self.layout.get("columns", {}).items():
            found = [free.pop(text) for text in choices if text in free]
            if self.layout.get("listed") == name:  # the code or the name, whichever is known
                found.sort(key=lambda column: -len(self._plain(column, name)))
            ignored += found[1:]
            if name == "area" and found[1:]:
                self._tell_namesakes(found[0], found[-1])
            if found:
                header = self._code(name + " in thousands" * self._is_thousands(name, found[0]))
                self.columns[name], self.grid.codes[self.top, found[0]] = found[0], header
        for text, column in list(free.items()):
            if _matches(self.layout.get("unused", ""), text) and self.numbers[:, column].any():
                self.left_out.append(self.grid.text(self.top, free.pop(text)))
                self.numbers[:, column] = self.grid.codes[self.top :, column] = 0
            elif _matches(self.layout.get("unused", ""), text):
                ignored.append(free.pop(text))
        ignored += [c for text, c in free.items() if _matches(self.layout.get("ignore", ""), text)]
        if ignored:
            what = ", ".join(self.grid.text(self.top, column) for column in sorted(ignored))
            self.told.notes.append(_("Left out: {what} ({why}).", what=what, why=_("not used")))
        self._clear(ignored)

    def _tell_namesakes(self, names: int, codes: int) -> None:
        """Two areas may have one name, as Georgia does. Each then gets its code."""
        both = self._body[:, names].astype(np.int64) << 32 | self._body[:, codes]
        pairs = np.column_stack(np.divmod(pd.unique(both[both >> 32 > 0]), 1 << 32))
        for name, code in pairs[np.bincount(pairs[:, 0])[pairs[:, 0]] > 1].tolist():
            own = self._code("{} ({})".format(*map(text_of, self.grid.cells[[name, code]])))
            self._body[(self._body[:, names] == name) & (self._body[:, codes] == code), names] = own

    def _is_thousands(self, name: str, column: int) -> bool:
        numbers = np.nan_to_num(self.grid.figures.point[self._body[:, column]])
        return bool(_matches(self.layout.get("thousands", ""), name) and (numbers % 1).any())

    def _fill_totals(self, notes: int) -> None:
        total = self._rows(notes, "total")
        others = self._body[~total & self._body.any(axis=1)]
        always = others.all(axis=0) & (self.grid.codes[self.top] != 0)
        code = self._code("Total")
        self._body[total[:, None] & always & (self._body == 0)] = code
        self._clear([notes])

    def _plain(self, column: int, name: str) -> dict[int, str]:
        """The plain words for each of a column's cells that has some."""
        plain, codes = {}, self.layout["codes"][name]
        for code, text in self._texts(column).items():
            found = ((_matches(pattern, text), words) for pattern, words in codes.items())
            if words := next((match.expand(words) for match, words in found if match), None):
                plain[code] = words
        return plain

    def _decode(self, name: str, are_names: bool) -> None:
        column = self.columns[name]
        if (code := self.layout.get("other_key", {}).get(name)) and self._rows(column, code).any():
            raise InputError(
                f"{self.told.name}: column {letter(column)} has the code {code}, which is not in "
                f"the key known for {self.layout['name']}. Put words in place of its codes."
            )
        plain = self._plain(column, name)
        if are_names:  # a number among names is no code: the age named 5 is not the id 5
            plain = {c: w for c, w in plain.items() if not text_of(self.grid.cells[c]).isdigit()}
        if dropped := [code for code, words in plain.items() if words == NO_ROW]:
            self._keep(~np.isin(self._body[:, column], dropped), [column])
        if self.layout.get("listed") == name and plain:
            self._keep(np.isin(self._body[:, column], list(plain)), [column])
        same = np.arange(len(self.grid.cells))
        same[list(plain)] = np.arange(len(plain)) + len(same)
        self.grid = self.grid.with_cells(list(plain.values()))
        self._body[:, column] = same[self._body[:, column]]

    def _kinds(self, rows: Flags, columns: list[int]) -> str:
        kinds = self.grid.cells[np.unique(self._body[rows][:, columns], axis=0)[:9]]
        names = [" ".join(map(text_of, kind))[:60] for kind in kinds]
        return "; ".join(names[:8]) + "; ..." * (len(names) > 8)

    def _keep(self, rows: Flags, columns: list[int]) -> None:
        """Leave out the other rows, and name them by their cells in `columns`."""
        others = ~rows & self._body[:, columns].any(axis=1)
        if others.any():
            self.left_out.append(self._kinds(others, columns))
            self.numbers[self.top + 1 :][others & self.rows[self.top + 1 :]] &= (
                self.grid.codes[self.top] == 0
            )
        self._body[~rows] = 0

    def _keep_whole(self, name: str, pattern: str) -> None:
        """A life table is of all causes, though the download may hold single ones too."""
        whole = self._rows(self.columns[name], pattern)
        asked = (*self.schema.keys, *(self.reading.by or ()))
        if whole.any() and not self.schema.shows and name not in asked:
            self._keep(whole, [self.columns[name]])
            self._clear([self.columns[name]])

    def _choose_figures(self) -> None:
        kinds = self.layout["figures"]
        names = list(dict.fromkeys(name for kind in kinds for name in kind["when"]))
        if not set(names) <= self.columns.keys():
            return
        columns = [self.columns[name] for name in names]
        chosen = self._usable(lambda name: name == column_name(self.reading.measure or ""))
        chosen = chosen or self._usable([m.name for m in self.schema.measures].__contains__)
        if not chosen:
            held = self._kinds(np.asarray(self._body.any(axis=1)), columns)
            raise InputError(
                f"{self.told.name}: it holds {held}, which cannot be used here. Download deaths or "
                "YLDs, with the metric Number or Rate."
            )
        self._keep(np.any([rows for __, rows in chosen], axis=0), columns)
        for kind, rows in chosen:
            said = _(
                '"{header}" is taken as {measure}.',
                header=self._kinds(rows, columns),
                measure=kind["is"],
            )
            (self.told.warnings if kind.get("warn") else self.told.notes).append(said)
            words = f"{kind['is']} per {kind['per']}" if "per" in kind else kind["is"]
            self._body[rows, columns[0]] = self._code(words)
        self._clear(columns[1:])

    def _usable(self, wanted: Callable[[str], bool]) -> list[tuple[Layout, Flags]]:
        found: dict[str, tuple[Layout, Flags]] = {}
        for kind in self.layout["figures"]:
            tests = [self._rows(self.columns[name], each) for name, each in kind["when"].items()]
            rows = np.asarray(np.all(tests, axis=0))
            if wanted(kind["is"]) and rows.any():
                found.setdefault(kind.get("role", kind["is"]), (kind, rows))
        return list(found.values())
