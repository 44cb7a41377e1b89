"""A number that is planted anywhere in a table is used, or named in a warning."""

import os
import random
import re

import pytest
from exports import FORMS, Imitation
from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name

import halebook
from halebook.intake.files.files import open_source
from halebook.intake.tidy import Reading, Schema

PLANTED = 777_000
FIVES = [f"{a}-{a + 4}" for a in range(0, 85, 5)] + ["85+"]


def is_named(row, column, rows, warnings):
    """By its cell or a range, by its column's letter or header, or by its row's label."""
    told = " ".join(line for line in warnings if "figures are left out" in line)
    for first, last in re.findall(r"\b([A-Z]{1,3}\d+)(?::([A-Z]{1,3}\d+))?\b", told):
        (top, left), (bottom, right) = map(xl_cell_to_rowcol, (first, last or first))
        if top <= row <= bottom and left <= column <= right:
            return True
    over = [str(each[column]).split(": ")[-1][:20] for each in rows[:row]]
    beside = [str(cell).strip()[:20] for cell in rows[row][:column]]
    words = [w for w in (*over, *beside) if re.search(r"[^\d\s.,]|^777\d{3}$", w)]
    plain = told.replace("_", " ").lower()
    named = any(word.replace("_", " ").lower() in plain for word in words)
    return named or re.search(rf"\b{xl_col_to_name(column)}\b", told)


@pytest.mark.parametrize("seed", range(int(os.environ.get("HALEBOOK_FUZZ", "60"))))
def test_a_planted_number_is_used_or_named(seed, tmp_path):
    chance = random.Random(seed)
    name = chance.choice([name for name in FORMS if name.endswith((".csv", ".tsv"))])
    options = FORMS[name].get("options", {})
    path, reading = Imitation(name).write(tmp_path), Reading(encoding=options.get("encoding"))
    grid = open_source(path, Schema((), age="none"), reading).grids[0]
    width = grid.codes.shape[1] + 3
    rows = [[*row, "", "", ""] for row in grid.cells[grid.codes].tolist()]
    at = chance.choice([len(rows), chance.randrange(len(rows))])
    rows[at:at] = [[""] * width for __ in range(chance.choice([0, 1, 4]))]
    blank = [(r, c) for r, row in enumerate(rows) for c in range(width) if row[c] == ""]
    blank = [(r, c) for r, c in blank if rows[0][c] != "Value Footnotes"]  # a column of codes
    top, left = chance.choice(chance.choice([blank, [b for b in blank if b[0] >= at] or blank]))
    size = chance.choice([1, 1, 2])
    planted = [(r, c) for r, c in blank if 0 <= r - top < size and 0 <= c - left < size]
    for number, (row, column) in enumerate(planted, PLANTED + 1):
        rows[row][column] = number
    path = tmp_path / "planted.csv"
    lines = (grid.delimiter.join(f'"{cell}"' for cell in row) for row in rows)
    path.write_text("\n".join(lines), encoding="utf-8")
    try:
        result = halebook.read(path, **options | {"encoding": "utf-8"})
    except halebook.InputError:
        return
    used = result.tables["data"].to_csv() + " ".join(result.warnings)
    for number, (row, column) in enumerate(planted, PLANTED + 1):
        assert str(number) in used or is_named(row, column, rows, result.warnings), (
            name,
            row,
            column,
            rows[0][column],
            rows[row],
        )


def warnings_of(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    return " ".join(halebook.read(tmp_path / "t.csv").warnings)


def test_only_a_sum_passes_for_a_total(tmp_path):
    table = "age,deaths,mx\n" + "".join(f"{age},10,0.01\n" for age in FIVES)
    assert not warnings_of(tmp_path, table + "Total,180,\n1,A footnote")
    assert 'as not used: mx "Total".' in warnings_of(tmp_path, table + "Total,180,0.01")
    assert 'as not used: deaths "Median age".' in warnings_of(tmp_path, table + "Median age,71,")
    years = "Deaths\nage,2019,2020,Total\n" + "".join(f"{age},1,2,3\n" for age in FIVES)
    assert not warnings_of(tmp_path, years)
    assert "as not used: D4." in warnings_of(tmp_path, years.replace("5-9,1,2,3", "5-9,1,2,4", 1))
