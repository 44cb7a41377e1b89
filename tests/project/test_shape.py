"""Formulas depend on the shape of the inputs alone, so no valid edit makes one look altered."""

from contextlib import suppress
from dataclasses import fields

import declared
import numpy as np
import pytest
from support import counts, edit

import halebook
from halebook.excel.book.declare import Role
from halebook.excel.book.formula import render
from halebook.excel.book.places import Place
from halebook.excel.check.reopen import Reopened
from halebook.shared.history import options_as_written
from halebook.shared.rebuild import job_of
from halebook.shared.saved_inputs import saved_inputs


def formulas(book):
    keys = [(table, column) for table in book.tables for column in table.spec.columns]
    places = {(t.name, c.name): Place(t.name, 0, n, t.rows) for n, (t, c) in enumerate(keys)}
    live = [(t, c) for t, c in keys if c.role is Role.FORMULA and t.rows]
    return {(t.name, c.name): render(book, places, t, c) for t, c in live}


def outline(book):
    """All that formulas are written from. It is much quicker to compare than they are."""
    found = []
    for table in book.tables:
        found += [table.name, table.spec.columns, list(table.values), table.blocks.sizes.tolist()]
        found += [None if table.cases is None else list(table.cases)]
        for name, link in table.links.items():
            rows = (link.first, link.last, *(() if link.each is None else link.each))
            found += [name, link.table, *(np.asarray(each).tolist() for each in rows)]
    return found


def moved(old, new):
    """The columns whose formulas differ."""
    if outline(old) == outline(new):
        return []
    before, after = formulas(old), formulas(new)
    return sorted(key for key in before.keys() | after.keys() if before.get(key) != after.get(key))


def edits(book, inputs, random):
    """For each column of figures: cells set to their least, emptied or filled, and all moved."""
    for table in (table for table in book.tables if table.name in inputs.keys() - {"settings"}):
        for column in table.spec.columns:
            valid = column.valid
            is_figure = column.role is Role.INPUT and valid and valid.low is not None
            if not is_figure or column.name in declared_shape(book, table.name):
                continue
            old = inputs[table.name].frame[column.name].to_numpy()
            if old.dtype.kind != "f":
                continue
            low, high = valid.low, valid.high or np.inf
            some = np.isin(np.arange(len(old)), [random.integers(len(old)), len(old) - 1])
            swapped = np.where(np.isnan(old), np.clip(0.2, low, high), np.nan)
            for value in (low, swapped):
                yield table.name, column.name, np.where(some, value, old)
            yield (
                table.name,
                column.name,
                np.clip(old * random.uniform(0.5, 2, len(old)), low, high),
            )


def declared_shape(book, table):
    """Ages, years and a disease's group lay the rows out, and `verify` reports an edit of one."""
    return {"age", "year", "common_age", "group", *book.recipe["inputs"][table]["whole"]}


@pytest.mark.parametrize("path", declared.FROZEN, ids=lambda path: path.name)
def test_no_edit_of_a_figure_changes_a_formula(path):
    file = Reopened(path)
    job, inputs = job_of(file), saved_inputs(file)
    known = {item.name for item in fields(job.command.options)}
    values = {n: v for n, v in options_as_written(file, "settings").items() if n in known}
    options = job.command.options(**values | {"draws": 2} if values.get("draws") else values)
    book = job.book(inputs, options)
    settled = book.recipe["settled"]  # as `verify` finds it there
    first, changed, accepted = job.declared(inputs, options), set(), {}
    random = np.random.default_rng(12)

    def after(chosen):
        """The book as declared, or None if it is refused with a cause, which is no false alarm."""
        edited = dict(inputs)
        for (table, column), cells in chosen.items():
            edited[table] = edited[table].with_frame(edited[table].frame.assign(**{column: cells}))
        with suppress(halebook.InputError):
            return job.declared(edited, options)

    for table, column, cells in edits(book, inputs, random):
        if again := after({(table, column): cells}):
            accepted.setdefault((table, column), []).append(cells)
            changed |= {(table, column, *key) for key in moved(first, again)[:1]}
    assert changed == set()
    # The passes take most of the time, so they get every column's edit at once: first those that
    # make blanks, then one of the others.
    for with_blanks in (True, False):
        chosen = {}
        for key, each in accepted.items():
            if fit := [cells for cells in each if np.isnan(cells).any() == with_blanks]:
                chosen[key] = fit[random.integers(len(fit))]
        while not (again := after(chosen)):
            chosen.popitem()
        assert moved(book, job.finished(again, options, settled)) == []


@pytest.mark.parametrize("frozen", [False, True])
def test_the_open_groups_rate_may_be_typed_in_later(tmp_path, frozen):
    path = tmp_path / "book.xlsx"
    if frozen:
        path.write_bytes((declared.FORMATS / "1-life-table-open-group-given.xlsx").read_bytes())
        edit(path, input_mx={18: None})
    else:
        table = halebook.life_table(counts(), draws=0).tables["life_table"][["age", "qx", "mx"]]
        table.loc[18, "mx"] = np.nan
        halebook.life_table(table, draws=0).to_excel(path)
        edit(path, input_mx={18: 0.2})
    assert halebook.verify(path).tables["differences"].empty


def test_a_population_of_causes_may_be_set_to_nothing(tmp_path):
    path = tmp_path / "book.xlsx"
    path.write_bytes((declared.FORMATS / "1-causes-progress.xlsx").read_bytes())
    edit(path, population_input_population={9: 0})
    assert halebook.verify(path).tables["differences"].empty
    again = halebook.causes(path)
    assert np.isnan(again.tables["summary"]["q30_70"]).tolist() == [True, False]
    assert halebook.verify(again.to_excel(tmp_path / "again.xlsx")).tables["differences"].empty
