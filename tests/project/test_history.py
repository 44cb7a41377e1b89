"""A later halebook may change formulas and columns, and released workbooks still verify."""

import shutil
from dataclasses import replace

import declared
import numpy as np
import pytest
from support import column, edit

import halebook
from halebook.excel.book.book import Book, Link, Table
from halebook.excel.book.declare import Column, Spec, typed
from halebook.excel.book.formula import render
from halebook.excel.book.places import Place
from halebook.excel.book.revise import corrected, had, lacked, was
from halebook.shared import history
from halebook.shared.job import Job
from halebook.text import _

OLD, NEW = "{lx}*{qx}", "{qx}*{lx}"
ADDED = Column("first_qx", "Chance of dying", "{life_table.qx}")
DROPPED = "lhe_percent"
WITH_LIFE_TABLES = [
    path
    for path in declared.FROZEN
    if any(name in path.stem for name in ("hale", "life-table", "study", "compare", "forecast"))
]


@pytest.fixture
def later(monkeypatch):
    """A halebook that swaps two factors, adds a Summary column and drops another."""
    make, dropped = Job.declared, {}

    def book(job, *arguments):
        made = make(job, *arguments)
        was(made, OLD, formula=NEW)
        if "summary" in made and DROPPED in (old := made["summary"]).spec:
            names = list(old.values)
            after = names[names.index(DROPPED) + 1 :]
            dropped[id(made)] = old.spec[DROPPED], old[DROPPED], after[0] if after else None
            kept = tuple(c for c in old.spec.columns if c.name != DROPPED)
            first = made["life_table"]["qx"][made["life_table"].blocks.first]
            values = {**old.values, ADDED.name: first}
            new = Table(replace(old.spec, columns=(*kept, ADDED)), values, old.blocks, old.links)
            made.tables[made.tables.index(old)] = new
        return made

    def step(book):
        was(book, NEW, formula=OLD)
        lacked(book, "summary", ADDED.name)
        if id(book) in dropped:
            old, values, before = dropped.pop(id(book))
            had(book, "summary", old, lambda table: values, before)

    monkeypatch.setattr(Job, "declared", book)
    monkeypatch.setattr(history, "FORMAT_VERSION", history.FORMAT_VERSION + 1)
    monkeypatch.setitem(history.STEPS, history.FORMAT_VERSION - 1, step)
    return step


@pytest.fixture
def old(tmp_path):
    return shutil.copy(declared.FORMATS / "1-hale.xlsx", tmp_path / "old.xlsx")


def named(path):
    return halebook.verify(path).tables["differences"][["sheet", "cell", "kind"]].values.tolist()


@pytest.mark.parametrize("path", WITH_LIFE_TABLES, ids=lambda path: path.name)
def test_a_released_workbook_still_verifies(later, path):
    assert named(path) == []


def test_without_its_step_it_would_not(later, old, monkeypatch):
    monkeypatch.setitem(history.STEPS, history.FORMAT_VERSION - 1, lambda book: None)
    assert {kind for *__, kind in named(old)} == {"structure"}


@pytest.mark.parametrize("name", ["life_table_dx", f"summary_{DROPPED}"])
def test_a_cell_typed_over_is_still_named(later, old, name):
    [cell] = edit(old, **{name: {0: 1}})
    assert named(old) == [[*cell, "typed_over"]]


def test_the_other_commands_go_by_the_files_format(later, old, tmp_path):
    [(sheet, cell)] = edit(shutil.copy(old, tmp_path / "spare.xlsx"), life_table_dx={0: 1})
    step = halebook.explain(old, f"{sheet}!{cell}").tables["steps"].iloc[0]
    assert step["symbols"] == "lx*qx"
    assert halebook.diff(old, old).tables["changes"].empty
    assert halebook.audit(old).tables["findings"].empty
    filled = halebook.fill(old)
    assert filled.warnings == halebook.hale(old).warnings
    new = filled.to_excel(tmp_path / "new.xlsx")
    assert column(new, "summary_first_qx") == column(old, "life_table_qx")[:1]


def test_a_wrong_formula_is_never_taken_back(later, old, monkeypatch):
    def step(book):
        later(book)
        was(book, OLD, formula=NEW)
        corrected(book, "life_table", "dx", why="it had the wrong factor")

    monkeypatch.setitem(history.STEPS, history.FORMAT_VERSION - 1, step)
    [found] = halebook.verify(old).tables["differences"].itertuples()
    assert found.kind == "corrected"
    assert "as it had the wrong factor. Run halebook fill" in found.message


def test_format_1_gave_a_sum_more_arguments_than_excel_allows():
    cells = Table(Spec("cells", _("Inputs"), None, (typed("x", "x"),)), {"x": range(600)})
    total = Column("sum", "sum", "SUM({cells.x:each})")
    links = {"cells": Link.lists("cells", [np.arange(0, 600, 2)])}
    sums = Table(Spec("sums", _("Inputs"), None, (total,)), {"sum": [0]}, links=links)
    book = Book(_("Inputs"), _("Inputs"), [cells, sums])
    places = {("cells", "x"): Place("Inputs", 0, 0, 600), ("sums", "sum"): Place("Inputs", 0, 1)}
    assert render(book, places, sums, total)[0].startswith("SUM(SUM(A1,A3,")
    [listed] = render(history.as_written(book, 1), places, sums, total)
    assert listed == f"SUM({','.join(f'A{row}' for row in range(1, 600, 2))})"
