"""What every command returns."""

from __future__ import annotations

import os
from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import asdict, replace
from functools import cached_property
from html import escape
from itertools import islice
from pathlib import Path
from typing import Literal, NamedTuple

import pandas as pd

from ..errors import InputError
from ..excel.book.book import Book, Table
from ..excel.book.places import defined_name
from ..excel.check.check import Check, cross_check
from ..excel.package.files import (
    is_open_elsewhere,
    is_untouched,
    refuse_overwrite,
    stamped,
    write_whole,
)
from ..excel.write import pictures
from ..excel.write.write import write
from ..text import Text, languages, translate
from . import progress
from .csv_files import csv_files, made
from .finish.one_per import each_alone, refuse_others, values_of

SHOWN = 10
Render = Callable[[], tuple[bytes, Sequence[Check]]]


class Picture(NamedTuple):
    name: str  # one that suits a file
    title: str
    image: bytes


class Result:
    """A command's `tables` (DataFrames by name) and `warnings`, and the means to write them.

    `passed` is False if `verify` or `audit` found a fault, as the command's exit status would say.

    Results are made by halebook's functions. The constructor is not public.
    """

    def __init__(
        self,
        tables: Mapping[str, pd.DataFrame],
        warnings: Iterable[str] = (),
        *,
        render: Render | None = None,
        inputs: Iterable[Path] = (),
        shown: Mapping[str, Sequence[str] | None] | None = None,
        passed: bool = True,
        closing: str = "",
        book: Book | None = None,
        verdict: Sequence[str] = (),
        words: Iterable[object] = (),
    ) -> None:
        warnings = list(warnings)
        self.tables, self.passed = dict(tables), passed
        self.warnings = [str(warning) for warning in dict.fromkeys(warnings)]
        self._render = render  # gives the workbook's bytes, once they have been checked
        self._inputs = [path.absolute() for path in inputs]
        # For the terminal: tables (and columns) to print, and a last line.
        self._shown = dict.fromkeys(list(tables)[:1]) if shown is None else shown
        self._closing = closing
        self._macros: bool | None = None  # for a copy of someone's workbook: whether it has any
        self._book = book
        self._again: Callable[[], Result] | None = None  # runs the command once more
        self._verdict = verdict  # the finding, where there is no Summary
        # Tables and warnings hold plain English. These are the same words, with their templates.
        self._words = [*warnings, *verdict, *words]

    @property
    def finding(self) -> list[str]:
        """The outcome in a few sentences: those of the Summary, or the verdict on a workbook."""
        return [str(line).replace("\u200f", "") for line in self._verdict or self._summary]

    @property
    def _summary(self) -> list[str]:
        lines = self._book["finding"].values if self._book and "finding" in self._book else {}
        return [cell[0] for cell in lines.values() if cell[0]]

    @property
    def main_tables(self) -> dict[str, pd.DataFrame]:
        """The tables that the command prints, with the columns that it prints."""
        found = {}
        for name, columns in self._shown.items():
            table = self.tables.get(name)
            if table is not None and len(table):
                if columns is not None:
                    table = table[[c for c in table if c in columns or table[c].dtype.kind in "Oi"]]
                found[name] = table.dropna(axis="columns", how="all")
        return found

    def charts(self, format: Literal["svg", "png"] = "svg") -> Iterator[Picture]:
        """Each chart's `name`, `title` and `image`, drawn when asked for; the Summary's first."""
        if self._book is not None:
            for name, chart in pictures.charts(self._book).items():
                yield Picture(name, str(chart.title), pictures.picture(self._book, chart, format))

    def title(self, table: str, column: str | None = None) -> str | None:
        """What a table is for, or the workbook's header over one of its columns."""
        if self._book is None or table not in self._book:
            return None
        spec = self._book[table].spec
        titles = {each.name: each.title for each in spec.columns}
        return str((spec.purpose if column is None else titles.get(column)) or "") or None

    def defined_name(self, table: str, column: str) -> str | None:
        """The name under which the workbook holds this column, if it does so row for row."""
        if self._book is None or table not in self._book or table not in self.tables:
            return None
        held, given = _series(self._book[table], column), self.tables[table].get(column)
        is_same = held is not None and given is not None and held.equals(given)
        return defined_name(table, column) if is_same else None

    def translate(self, text: str, lang: str) -> str:
        """A finding, warning, title or message of this result in `lang`; other text as it is."""
        if lang not in languages():
            raise InputError(f'lang cannot be "{lang}": give one of {", ".join(languages())}.')
        return str(translate(self._marked.get(text, text), lang))

    @cached_property
    def _marked(self) -> dict[str, Text]:
        words = [*self._words, *self._summary]
        if book := self._book:
            words += [*book.warnings, *(chart.title for chart in pictures.charts(book).values())]
            for spec in (table.spec for table in book.tables):
                words += [spec.purpose, *(column.title for column in spec.columns)]
            for table in (book[name] for name in self.tables if name in book):
                texts = (values for values in table.values.values() if values.dtype.kind == "O")
                words += [each for values in texts for each in set(values.tolist())]
        ours = [each for each in words if isinstance(each, Text)]
        return {str(each).replace("\u200f", ""): each for each in ours} | {str(t): t for t in ours}

    def to_excel(
        self, path: str | os.PathLike[str], *, force: bool = False, one_per: str | None = None
    ) -> Path:
        """Write the workbook, if every formula agrees with NumPy, and add table `checks`.

        A file that halebook did not write, or that was saved since, is replaced only with `force`.
        With `one_per`, `path` is a folder, which gets a workbook for each value of that label.
        """
        self._write(Path(path), None, force, one_per=one_per)
        return Path(path)

    def to_csv(self, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write each table as a CSV file in `folder`."""
        self._write(None, Path(folder), force)
        return Path(folder)

    def to_plots(self, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Save each chart as SVG and PNG in `folder`."""
        self._write(None, None, force, plots=Path(folder))
        return Path(folder)

    def _write(
        self,
        workbook: Path | None,
        folder: Path | None,
        force: bool,
        plots: Path | None = None,
        one_per: str | None = None,
    ) -> None:
        files: dict[Path, bytes | None] = {}
        if workbook is not None:
            files |= (
                self._each(workbook, one_per, force) if one_per else self._whole(workbook, force)
            )
        if plots is not None:
            files |= self._plots(plots, force)
        if folder is not None:
            files |= csv_files(self.tables, folder, self._inputs, force)
        with ExitStack() as stack:
            for each in filter(None, (folder, plots, workbook if one_per else None)):
                stack.enter_context(made(each))
            write_whole(files)

    def _plots(self, folder: Path, force: bool) -> dict[Path, bytes]:
        formats: tuple[Literal["svg", "png"], ...] = ("svg", "png")
        files = {folder / f"{n}.{f}": data for f in formats for n, __, data in self.charts(f)}
        if not files:
            raise InputError("This result has no charts. Leave out --plots.")
        for path in (path for path in files if path.exists()):
            is_ours = path.is_file() and pictures.MAKER.encode() in path.read_bytes()
            refuse_overwrite(path, self._inputs, force or is_ours)
        return files

    def _each(self, folder: Path, asked: str, force: bool) -> dict[Path, bytes]:
        if self._again is None or self._book is None:
            raise InputError("--one-per needs a command that reads a table of several populations.")
        if folder.suffix.lower() == ".xlsx" or folder.is_file():
            raise InputError(f"{folder}: with --one-per, -o names a folder.")
        label, values = values_of(self._book, self.tables, asked)
        files, checks = {}, list[Check]()
        for value, name, part in each_alone(self._again, label, values):
            assert part._book is not None and part._render is not None
            refuse_others(part._book, label, value)
            if folder.is_dir():
                check_target(folder / name, self._inputs, force)
            data, found = part._render()
            files[folder / name] = stamped(data)
            checks += found
        cells = sum(check.cells for check in checks)
        self.tables["checks"] = pd.DataFrame([asdict(replace(checks[0], cells=cells))])
        return files

    def _whole(self, workbook: Path, force: bool) -> dict[Path, bytes]:
        if self._render is None:
            raise InputError("This result has no workbook. Use its tables, or --csv.")
        suffix = ".xlsm" if self._macros else ".xlsx"
        if self._macros is not None and workbook.suffix.lower() != suffix:
            raise InputError(
                f"{workbook}: the workbook is {'' if self._macros else 'not '}macro-enabled, "
                f"and Excel would not open it under this name. End the name in {suffix}."
            )
        check_target(workbook, self._inputs, force)
        data, checks = self._render()
        self.tables["checks"] = pd.DataFrame(map(asdict, checks))
        return {workbook: stamped(data)}

    def _repr_html_(self) -> str:
        """For a notebook: the finding, the warnings, the main tables and the first charts."""
        parts = [f"<p><b>{escape(line)}</b></p>" for line in self.finding]
        parts += [f"<p><b>Warning:</b> {escape(line)}</p>" for line in self.warnings[:SHOWN]]
        for name in [name for name in self._shown if name in self.tables]:
            table = self.tables[name].to_html(index=False, max_rows=2 * SHOWN, na_rep="")
            parts.append(f"<p><b>{escape(name)}</b></p>{table}")
        for __, __, svg in islice(self.charts(), 2):
            parts.append(f'<img src="data:image/svg+xml;base64,{b64encode(svg).decode()}">')
        return "".join([*parts, f"<p><code>{escape(repr(self))}</code></p>"])

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name} ({len(table)} rows)" for name, table in self.tables.items())
        return f"<halebook.Result: {sizes}; {len(self.warnings)} warnings>"


def check_target(path: Path, inputs: Iterable[Path], force: bool) -> None:
    if path.suffix.lower() not in (".xlsx", ".xlsm"):
        raise InputError(f"{path}: a workbook's name must end in .xlsx.")
    try:
        refuse_overwrite(path, inputs, force or not path.is_file() or is_untouched(path))
    except OSError as error:
        if is_open_elsewhere(path, error):
            raise InputError(
                f"{path}: it is open in Excel. Close it, or give another name."
            ) from None
        raise InputError(f"{path}: cannot be used ({error.strerror}). Give another name.") from None


def checked(book: Book) -> Render:
    """Write a book and cross-check it."""

    def render() -> tuple[bytes, list[Check]]:
        with progress.step("Writing the workbook"):
            data, places = write(book)
        with progress.step("Checking every formula"):
            return data, [cross_check(book, places, data)]

    return render


def frame(table: Table) -> pd.DataFrame:
    """A table's values, under the names that its columns have everywhere."""
    columns = {column.name: _series(table, column.name) for column in table.spec.columns}
    return pd.DataFrame({name: each for name, each in columns.items() if each is not None})


def _series(table: Table, name: str) -> pd.Series | None:
    if name not in table.values or table.spec[name].working:
        return None
    values = table[name]
    if values.dtype.kind == "O" and not (set(map(type, values)) == {str} and values.all()):
        return pd.Series([str(v) or None if isinstance(v, str) else v for v in values.tolist()])
    if name == "age" and values.dtype.kind != "O" and not (values % 1).any():
        return pd.Series(values.astype(int))
    return pd.Series(values, copy=True)
