"""What every command returns."""

from __future__ import annotations

import os
from base64 import b64encode
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import asdict, replace
from html import escape
from pathlib import Path
from typing import Literal

import pandas as pd

from ..errors import InputError
from ..excel.book.book import Book, Table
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
from . import progress
from .csv_files import csv_files, made
from .finish.one_per import each_alone, refuse_others, values_of

SHOWN = 10
Render = Callable[[], tuple[bytes, Sequence[Check]]]


class Result:
    """A command's `tables` (DataFrames by name) and `warnings`, and the means to write them.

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
    ) -> None:
        self.tables = dict(tables)
        self.warnings = [str(warning) for warning in dict.fromkeys(warnings)]
        self._render = render  # gives the workbook's bytes, once they have been checked
        self._inputs = [path.absolute() for path in inputs]
        # For the terminal: tables (and columns) to print, exit status 0 or 1, and a last line.
        self._shown = dict.fromkeys(list(tables)[:1]) if shown is None else shown
        self._passed = passed
        self._closing = closing
        self._macros: bool | None = None  # for a copy of someone's workbook: whether it has any
        self._book = book
        self._again: Callable[[], Result] | None = None  # runs the command once more

    @property
    def _finding(self) -> list[str]:
        """The Summary's sentences, in English."""
        lines = self._book["finding"].values if self._book and "finding" in self._book else {}
        return [str(cell[0]).replace("\u200f", "") for cell in lines.values() if cell[0]]

    def _pictures(self, format: Literal["svg", "png"], most: int | None = None) -> dict[str, bytes]:
        """The charts by name, the Summary's first."""
        charts = list(pictures.charts(self._book).items())[:most] if self._book else []
        return {name: pictures.picture(self._book, c, format) for name, c in charts if self._book}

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
        files = {
            folder / f"{n}.{f}": data for f in formats for n, data in self._pictures(f).items()
        }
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
        parts = [f"<p><b>{escape(line)}</b></p>" for line in self._finding]
        parts += [f"<p><b>Warning:</b> {escape(line)}</p>" for line in self.warnings[:SHOWN]]
        for name in [name for name in self._shown if name in self.tables]:
            table = self.tables[name].to_html(index=False, max_rows=2 * SHOWN, na_rep="")
            parts.append(f"<p><b>{escape(name)}</b></p>{table}")
        for svg in self._pictures("svg", most=2).values():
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
    columns = {}
    for column in (column for column in table.spec.columns if not column.working):
        name, values = column.name, table[column.name]
        if values.dtype.kind == "O" and set(map(type, values)) == {str} and values.all():
            columns[name] = pd.Series(values, copy=True)
        elif values.dtype.kind == "O":
            plain = [str(v) or None if isinstance(v, str) else v for v in values.tolist()]
            columns[name] = pd.Series(plain)
        elif name == "age" and not (values % 1).any():
            columns[name] = pd.Series(values.astype(int))
        else:
            columns[name] = pd.Series(values, copy=True)
    return pd.DataFrame(columns)
