"""The two promises: released names keep working, and released workbooks open whole."""

import zipfile

import declared
import public_names
import pytest

import halebook

RELEASED = {
    name
    for path in public_names.FORMATS.glob("names-*.txt")
    for name in public_names.unpacked(path)
}
RUNS = public_names.runs()


def test_released_python_names_and_flags_stay():
    promised = {name for name in RELEASED if not name.startswith("json")}
    assert len(promised) > 500
    assert promised - {*public_names.python_names(), *public_names.flags()} == set()


@pytest.mark.parametrize("run", sorted({n.split()[1] for n in RELEASED if n.startswith("json")}))
def test_released_tables_and_columns_stay(run):
    promised = {name for name in RELEASED if name.startswith(f"json {run} ")}
    assert promised - set(public_names.json_names(run, RUNS[run])) == set()


@pytest.mark.parametrize("path", declared.FROZEN, ids=lambda path: path.name)
def test_a_workbook_of_a_released_format_verifies(path):
    tables = halebook.verify(path).tables
    assert tables["differences"].to_dict("records") == []
    assert tables["checks"]["cells"].item() == formulas_in(path)


def formulas_in(path):
    """Counted in the file itself, so that a column left unchecked is noticed."""
    with zipfile.ZipFile(path) as package:
        sheets = [name for name in package.namelist() if name.startswith("xl/worksheets/sheet")]
        return sum(package.read(name).count(b"<f>") for name in sheets)


def test_every_declared_formula_is_in_a_frozen_workbook():
    books = [book for path in declared.FROZEN for book in declared.forms(path)]
    assert declared.unreached(books) == [], "freeze a small workbook that has them in tests/formats"
    assert declared.unreached(books[:1]) != []
