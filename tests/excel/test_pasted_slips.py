"""With no program at hand, a pasted slip gives the right result or a named cell, never a wrong one.

Each workbook is recalculated by a spreadsheet engine alone.
"""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import EXAMPLES, cells, counts, needs_libreoffice, two_sexes

import halebook
from halebook.excel.book.cells import ErrorValue, is_number, numbers
from halebook.excel.book.declare import Role
from halebook.excel.check.live import LiveBook
from halebook.excel.package import libreoffice
from halebook.excel.write.write import write
from halebook.shared.finish.input_checks import figures
from halebook.shared.sheets.input_checks import IN_ORDER

GIVEN = {"years": 10, "time1": 2000.5, "time2": 2010.5, "year": 2005, "calendar_year": 2005}
GIVEN |= {"cdr": 5, "share_65_plus": 0.06, "q5": 0.03, "sex_code": 1, "weight": 0.2, "cases": 900}
GIVEN |= dict.fromkeys(("circulatory", "cancer", "diabetes", "respiratory"), 20)


def typed(table, name):
    """Sound figures for a template's blank column, or None to leave it blank."""
    if name == "count":
        return [90, 70, 40, 60, 30, 20, 25][: table.rows]
    if name in GIVEN or table.name == "premature_input":
        return [GIVEN.get(name, 50_000)] * table.rows
    if table.name == "input" and "age" in table.spec:
        made = counts(np.unique(table["age"]))
        made = made.assign(pop1=made.population, pop2=1.1 * made.population)
        return np.tile(made[name], len(table.blocks)).tolist() if name in made else None
    return None


class Open:
    def __init__(self, result):
        self.book = result._book
        self.data, self.places = write(self.book)
        self.live = LiveBook(self.data)
        self.results = [
            (table.name, column.name)
            for table in self.book.tables
            if table.name in self.book.results
            for column in table.spec.columns
            if column.role is Role.FORMULA and table.rows
            if column.name != "points"  # how many have a value, which is rightly fewer
        ]
        for table, column in (
            figures(self.book) if self.book.recipe["options"]["is_template"] else ()
        ):
            if np.isnan(numbers(table[column.name])).all():
                for row, value in enumerate(typed(table, column.name) or ()):
                    self.live.set(self.places[table.name, column.name], row, value)

    def shown(self):
        return np.concatenate(
            [[], *(numbers(self.live.values(self.places[k])) for k in self.results)]
        )

    def status(self):
        return self.live.values(self.places["input_status", "status"])[0]

    def after(self, place, row, value):
        before = self.live.values(place.at(row))[0]
        self.live.set(place, row, value)
        found = self.status(), self.shown()
        self.live.set(place, row, before)
        return found


def slips(column, value):
    yield str(value if is_number(value) else 12)  # a number pasted as text
    yield column.valid.low - 1 if column.valid.high is None else 100 * column.valid.high
    if (column.blank == "never" and value is not None) or (column.goes_with and value is not None):
        yield None


def small_study():
    people = counts([0, 1, *range(5, 75, 5)]).drop(columns="disability")
    causes = (people.assign(cause=n, group=2, cases=500.0, weight=0.1) for n in ("a", "b"))
    diseases = pd.concat(causes).drop(columns=["population", "deaths"])
    return halebook.hale(people, diseases=diseases, completeness=0.9, draws=20)


BOOKS = {
    "hale": lambda: halebook.hale(two_sexes(), draws=20),
    "study": small_study,
    **{
        f"template {name}": lambda name=name: halebook.template(name)
        for name in halebook.template().tables["templates"].name
    },
}


@pytest.mark.parametrize("name", BOOKS)
def test_a_slip_is_named_and_leaves_no_wrong_number(name):
    book, random = Open(BOOKS[name]()), np.random.default_rng(15)
    right = book.shown()
    assert book.status() == IN_ORDER
    assert np.isfinite(right).any()
    for table, column in figures(book.book):
        place = book.places[table.name, column.name]
        row = int(random.integers(table.rows))
        tried = [(row, each) for each in slips(column, book.live.values(place)[row])]
        for row, value in tried:
            status, shown = book.after(place, row, value)
            where = f"{place.sheet}!{place.cell(row)}"
            assert status.startswith(where + " "), (where, value, status)
            if column.name not in ("age", "year"):  # which are shown as they were typed
                wrong = np.isfinite(shown) & ~np.isclose(shown, right)
                assert not wrong.any(), (where, value)
    for table, column in {
        t: (t, c) for t, c in figures(book.book)[::-1] if c.name != "age"
    }.values():
        if not table.spec.upright:  # a row typed below the last
            place = book.places[table.name, column.name]
            status, shown = book.after(place, table.rows, 0.77)
            assert status.startswith(f"{place.sheet}!{place.cell(table.rows)} "), status
            assert not (np.isfinite(shown) & ~np.isclose(shown, right)).any()


def test_a_population_of_nobody_beside_deaths_gives_no_40q30():
    people = EXAMPLES / "causes-population.csv"
    book = Open(halebook.causes(EXAMPLES / "causes.csv", population=people, draws=0))
    place = book.places["population_input", "population"]
    book.live.set(place, 9, 0)
    assert book.status().startswith(f"{place.sheet}!{place.cell(9)} ")
    assert not any(map(is_number, book.live.values(book.places["summary", "q30_70"])))


def test_a_total_below_the_inputs_is_no_added_row():
    book = Open(halebook.hale(counts(), draws=0))
    place = book.places["input", "population"]
    assert book.after(place, place.rows, float(counts().population.sum()))[0] == IN_ORDER


@pytest.mark.parametrize(
    "make",
    [
        lambda: halebook.template("study"),
        lambda: halebook.hale(
            two_sexes().assign(deaths=lambda t: t.deaths * (t.sex == "male")), draws=20
        ),
    ],
)
def test_no_value_shows_as_nothing_and_only_charts_read_errors(make):
    book = Open(make())
    live, plotted = LiveBook(book.data), book.book.plotted()
    for key, place in book.places.items():
        values = live.values(place).tolist()
        assert key in plotted or not any(isinstance(value, ErrorValue) for value in values)
        assert key not in plotted or key[1] == "name" or "" not in values


@needs_libreoffice
def test_libreoffice_names_the_cell_too(tmp_path):
    path = halebook.hale(counts(), draws=0).to_excel(tmp_path / "book.xlsx")
    workbook = openpyxl.load_workbook(path)
    cell = cells(workbook, "input_deaths")[4]
    cell.value = "=NA()"
    workbook.save(path)
    again = openpyxl.load_workbook(
        io.BytesIO(libreoffice.convert(path.read_bytes())), data_only=True
    )
    assert cells(again, "input_status_status")[0].value.startswith(f"Inputs!{cell.coordinate} ")
    assert not any(cell.data_type == "e" for row in again["Summary"] for cell in row)
    assert not cells(again, "summary_hale")[0].value
