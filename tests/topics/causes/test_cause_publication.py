"""`halebook causes --suppress-below`: what a curious reader can work out."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from cause_support import by_cause, people, rows, several
from scipy.optimize import linprog

from halebook.topics.causes.job import causes
from halebook.topics.causes.methods.suppression import withheld


def published(deaths, population):
    return causes(deaths, population=population, draws=0, suppress_below=5)


def random_counts(seed):
    random = np.random.default_rng(seed)
    counts = random.choice([0, 1, 1, 2, 4, 4, 9, 30], (1 + seed % 4, 2 + seed % 3)).astype(float)
    counts[:, 0] += counts.sum(axis=1) == 0
    return counts


@pytest.mark.parametrize("counts", [np.array([[4.0, 4, 4, 9]]), *map(random_counts, range(12))])
def test_no_withheld_small_count_can_be_worked_out(counts):
    cells, totals = withheld(counts, 5)
    small = (counts > 0) & (counts < 5)
    assert cells[small].all()
    # The reader has the cells and totals shown, knows that none withheld is 0, and guesses
    # which of them are small.
    sums = np.kron(np.eye(len(counts)), np.ones(counts.shape[1]))[~totals]
    hidden = zip(counts.flat, cells.flat, strict=True)
    bounds = [(1, 4 if n < 5 else 99) if hide else (n, n) for n, hide in hidden]
    for goal in np.eye(counts.size)[small.ravel()]:
        low, high = (
            linprog(s * goal, A_eq=sums, b_eq=sums @ counts.ravel(), bounds=bounds) for s in (1, -1)
        )
        assert -high.fun - low.fun >= 1


def test_the_copy_holds_rounded_values_and_no_warning_with_a_count(tmp_path):
    deaths, population = several(*(by_cause(30_000, seed, area=f"d{seed}") for seed in range(3)))
    odd = pd.DataFrame({"area": "d0", "age": [60, 65], "cause": ["P07", "rabies"], "deaths": 1})
    result = published(pd.concat([deaths, odd]), population)
    table = result.tables["causes"]
    assert list(result.tables) == ["summary", "causes"]
    assert table.deaths.min() >= 5
    assert table[table.deaths.isna()].select_dtypes("number").isna().all().all()
    assert table.standardised_rate.equals(table.standardised_rate.round(1))
    assert result.tables["summary"].garbage_percent.isna().all()
    assert 1 not in set(table.deaths.isna().groupby(table.area).sum())
    assert not any(letter.isdigit() for line in result.warnings for letter in line)
    workbook = openpyxl.load_workbook(result.to_excel(tmp_path / "public.xlsx"))
    assert workbook.sheetnames == ["Summary", "Causes", "Notes"]
    assert not any(c.data_type == "f" for sheet in workbook for row in sheet for c in row)


def test_a_share_of_a_death_of_unknown_sex_does_not_tell_the_other_sexs_count():
    def men(women):
        known = [("male", 60, "W19", 11), ("female", 60, "W19", women)]
        result = published(rows(*known, ("unknown", "unknown", "W19", 1)), people(100))
        return [table.query("sex == 'male'").to_csv() for table in result.tables.values()]

    assert men(1) == men(3)


def test_40q30_is_withheld_where_it_would_tell_a_withheld_count():
    others = [("male", 80, "W19", 3), ("male", 60, "C16", 3), ("male", 60, "I21", 10)]
    assert published(rows(*others), people()).tables["summary"].q30_70.isna().all()
    summary = published(rows(*others, ("male", 80, "I21", 10)), people()).tables["summary"]
    assert summary.q30_70.item() == round(5 * 0.0013 / (1 + 2.5 * 0.0013), 4)
