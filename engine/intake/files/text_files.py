"""Delimited and space-aligned text, and web pages, as grids."""

from __future__ import annotations

import csv
import io
import re
from html.parser import HTMLParser
from itertools import islice
from typing import Any

import pandas as pd

from ...errors import InputError
from ...excel.package.size_limits import check_cells
from ...text import _
from ..cells.age_labels import Kind, age_label
from ..cells.phrases import phrase
from ..cells.values import Content, figure
from ..tidy import TOO_LONG
from .grid import Grid, Span
from .large_text import large_grid

DELIMITERS = "\t;|,،؛"  # a tie goes to the first, as commas also stand inside numbers
LARGE = 2**20  # characters, above which pandas splits the text
LONG_LINE = 5000  # characters, at which it is the slower
PIECE = re.compile(r"\S+(?: \S+)*")
WRAPPED = re.compile(r'(?m)^"(?=[^\n]*[,;\t])((?:[^"\n]|"")*+)"$')
Piece = tuple[int, int, str]


def text_grid(name: str, text: str) -> Grid:
    text = text.rstrip("\x1a\x00")
    if "\x00" in text:
        row = len(re.findall(r"\r\n?|\n", text[: text.index("\x00")])) + 1
        raise InputError(
            _(
                "{file}, row {row}: a NUL character, so the file is damaged, or not a table. "
                "Remove it, or save the table again as CSV or as xlsx.",
                file=name,
                row=row,
            )
        )
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = _unwrapped(text)
    if stated := re.match(r'"?sep=(.)"?[,;]*(?=\n)', text):  # Excel's own hint
        delimiter, text = stated[1], text[stated.end() :]
    else:
        delimiter = _delimiter(_sample(text))
    if delimiter == "\t" and _packs_labels(text):
        text = re.sub(r"(?m)^[^\t\n]*", lambda cell: cell[0].replace(",", "\t"), text)
    if delimiter == " ":
        check_cells(name, text.count("\n"), 10)
        grid = Grid.of_rows("", _checked(name, _aligned(text.expandtabs().split("\n"))))
    else:
        grid = _delimited(name, text, delimiter)
    grid.delimiter = delimiter
    return grid


def _unwrapped(text: str) -> str:
    """A spreadsheet that expects another separator saves each line as one quoted cell."""
    lines = [line for line in text[:30000].split("\n")[:-1] if line]
    others = [line for line in lines if not WRAPPED.fullmatch(line)]
    if len(others) * 2 >= len(lines) or any(re.search("[,;\t]", line) for line in others):
        return text
    return WRAPPED.sub(lambda line: line[1].replace('""', '"'), text)


def _sample(text: str) -> str:
    """The first lines. Where they are very long, the start of each."""
    if text.count("\n", 0, 30000) > 5 or len(text) < 30000:
        return text[:30000]
    starts = (line[:1000] for line in text.split("\n", 30)[:30])
    return "\n".join(start + '"' * (start.count('"') % 2) for start in starts)


def _packs_labels(text: str) -> bool:
    """Some exports put several labels in the first cell of every line, with commas between."""
    cells = [line.split("\t")[0] for line in text[:30000].split("\n")[:-1] if line]
    commas = {cell.count(",") for cell in cells}
    return len(commas) == 1 and commas.pop() > 1 and " " not in cells[0] and '"' not in cells[0]


def _checked(name: str, rows: list[list[str]]) -> list[list[str]]:
    check_cells(name, len(rows), max(map(len, rows), default=0))
    return rows


def _is_figure(cell: str) -> bool:
    return figure(cell).content in (Content.NUMBER, Content.DASH, Content.MISSING)


def _delimiter(sample: str) -> str:
    """The one that leaves the most cells that are numbers."""
    scores = {}
    for delimiter in filter(sample.__contains__, DELIMITERS):
        rows = [
            row[:100]
            for row in islice(csv.reader(io.StringIO(sample), delimiter=delimiter), 200)
            if row[1:]
        ]
        widths = [len(row) for row in rows]
        regular = max(map(widths.count, set(widths)), default=0)
        scores[delimiter] = (
            sum(_is_figure(cell) for row in rows for cell in row) + regular,
            regular,
        )
    lines = sample.split("\n")[:200]
    best = max(scores, key=scores.__getitem__, default=" ")
    if best != " " and _opens_with_table(lines, best):
        return best
    words = (re.findall(r"[^ \t]+", line)[:100] for line in lines)
    spaced = [sum(_is_figure(w) and w[-1] != "," for w in each) for each in words if each[1:]]
    if best == " " or (scores[best][1] >= 0.6 * sum(map(bool, spaced)) and best != ","):
        return best
    # In text that is aligned with spaces, a comma stands only in a number or a sentence.
    if sum(bool(re.search(r"(?<!\d),\S|,[^\d\s]", line)) for line in lines) * 4 > len(lines):
        return best
    rows = list(csv.reader(lines))
    width = max({len(row) for row in rows}, key=[len(row) for row in rows].count)
    if best == "," and any(len(row) == width > 1 and _is_header(row) for row in rows):
        return best
    return " " if sum(spaced) + sum(map(bool, spaced)) > scores[best][0] else best


def _opens_with_table(lines: list[str], delimiter: str) -> bool:
    """A few rows at the very top may have pages of notes under them."""
    header, *rows = islice(csv.reader(lines, delimiter=delimiter), 4)
    named = len(header) > 2 and all(len(cell) < 60 and "  " not in cell for cell in header)
    alike = all(len(row) == len(header) and any(map(_is_figure, row)) for row in rows)
    return named and alike and len(rows) > 1 and not any(map(_is_figure, header))


def _is_header(row: list[str]) -> bool:
    return all(len(cell) < 40 and "  " not in cell.strip() for cell in row) and any(
        phrase(cell).columns[:1] == ["age"] for cell in row
    )


def _delimited(name: str, text: str, delimiter: str) -> Grid:
    unclosed = InputError(
        _("{file}: damaged: a quotation mark is never closed. Remove or close it.", file=name)
    )
    try:
        if len(text) > LARGE and delimiter.isascii() and len(text) < LONG_LINE * text.count("\n"):
            return large_grid(name, text.encode(), delimiter)
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        rows = _checked(name, list(reader))
    except (csv.Error, pd.errors.ParserError):
        if found := re.search(f"(?m)^.{{{csv.field_size_limit()}}}", text):
            row = text.count("\n", 0, found.start()) + 1
            raise InputError(f"{name}, row {row}: {TOO_LONG}") from None
        raise unclosed from None
    if text.count('"') % 2 and any(cell.count("\n") > 1 for cell in rows[-1]):
        raise unclosed  # it has swallowed the rest of the file
    return Grid.of_rows("", rows)


def _pieces(line: str) -> list[Piece]:
    """Two spaces end a cell, and so does one between two numbers."""
    pieces = []
    for found in PIECE.finditer(line):
        words, start = list(re.finditer(r"\S+", found[0])), found.start()
        whole = _is_figure(found[0]) or age_label(found[0]).kind is not Kind.BAD
        if (
            not whole
            and all(_is_figure(word[0]) for word in words[1:])
            and not words[0][0].isalpha()
        ):
            pieces += [(start + word.start(), start + word.end(), word[0]) for word in words]
        else:
            pieces.append((start, found.end(), found[0]))
    return pieces


def _aligned(lines: list[str]) -> list[list[str]]:
    """Columns are where the lines of figures have text above each other."""
    lines = ["" if re.fullmatch(r"[-=_+ ]{6,}", line) else line for line in lines]
    split = [_pieces(line) for line in lines]
    body = [pieces for pieces in split if pieces[1:] and _is_figure(pieces[-1][2])]
    spans: list[list[int]] = []
    for start, end in sorted({piece[:2] for pieces in body for piece in pieces}):
        if spans and start < spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], end)
        else:
            spans.append([start, end])
    if (
        not body
        or len(spans) != max(map(len, body))
        or not any("  " in line.strip() for line in lines)
    ):
        return [
            next(csv.reader([line.strip()], delimiter=" ", skipinitialspace=True), [])
            for line in lines
        ]
    return [_placed(line, pieces, spans) for line, pieces in zip(lines, split, strict=True)]


def _placed(line: str, pieces: list[Piece], spans: list[list[int]]) -> list[str]:
    if len(pieces) == len(spans):
        return [piece[2] for piece in pieces]
    if (
        len(pieces) > 1
        and len(line.split()) == len(spans)
        and not any(map(_is_figure, line.split()))
    ):
        return line.split()
    if any(len(piece[2]) > 40 for piece in pieces):
        return [line]
    row = [""] * len(spans)
    for start, end, text in pieces:
        overlap = [min(end, right) - max(start, left) for left, right in spans]
        column = overlap.index(max(overlap)) if start else 0
        row[column] = f"{row[column]} {text}".strip()
    return row


class _Page(HTMLParser):
    """The tables of a page one under another, with the text between them on rows of its own."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.name, self.row, self.column = name, 0, 0
        self.cells: dict[tuple[int, int], str] = {}
        self.merged: list[Span] = []
        self.in_cell = self.unseen = self.row_ended = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.unseen |= tag in ("script", "style", "title", "sup")
        if self.row_ended and tag in (
            "tr",
            "td",
            "th",
        ):  # some pages close rows that they never open
            self.row_ended = False
            if tag != "tr":
                self.handle_starttag("tr", [])
        if tag == "tr" or (
            tag in ("p", "div", "br", "h1", "h2", "h3", "caption") and not self.in_cell
        ):
            self.row += bool(self.cells)
            self.column, self.in_cell = 0, False
        elif tag in ("td", "th"):
            while (self.row, self.column) in self.cells:
                self.column += 1
            sizes = (str(dict(attrs).get(name)) for name in ("rowspan", "colspan"))
            down, across = (min(max(int(s[:4]), 1), 500) if s.isdecimal() else 1 for s in sizes)
            last = (self.row + down - 1, self.column + across - 1)
            check_cells(self.name, (last[0] + 1) * 10, last[1] + 1)
            for row in range(self.row, last[0] + 1):
                self.cells |= {(row, column): "" for column in range(self.column, last[1] + 1)}
            if down * across > 1:
                self.merged.append(((self.row, self.column), last))
            self.in_cell = True
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        self.unseen &= tag not in ("script", "style", "title", "sup")
        self.in_cell &= tag not in ("td", "th", "table")
        if tag == "table":
            self.row, self.column = self.row + 1, 0
        self.row_ended |= tag == "tr"

    def handle_data(self, data: str) -> None:
        if not self.unseen and (self.in_cell or data.strip()):
            place = (self.row, self.column)
            self.cells[place] = self.cells.get(place, "") + data


def web_grid(name: str, text: str) -> Grid:
    if not re.search("<t[dh]", text, re.I):
        raise InputError(
            _(
                "{file}: a web page (HTML) or XML with no table in it. Download the table "
                "again, or open it and save it as xlsx.",
                file=name,
            )
        )
    page = _Page(name)
    page.feed(text)
    page.close()
    height, width = (max(places) + 1 for places in zip((0, 0), *page.cells, strict=True))
    rows: list[list[Any]] = [
        [page.cells.get((r, c), "") for c in range(width)] for r in range(height)
    ]
    grid = Grid.of_rows("", rows)
    grid.merged = page.merged
    return grid
