"""Counts in any arrangement of rows, columns, blocks and sheets are read back as whose they are."""

import os

import pytest
from pivots import Pivot

import halebook

BATCH = 25
BATCHES = int(os.environ.get("HALEBOOK_PIVOTS", "4"))


@pytest.mark.parametrize("batch", range(BATCHES))
def test_a_pivot_table_is_never_misread_and_seldom_refused(batch, tmp_path):
    refused = []
    for seed in range(batch * BATCH, (batch + 1) * BATCH):
        pivot = Pivot(seed)
        try:
            data = halebook.read(pivot.write(tmp_path / "t.xlsx")).tables["data"]
        except halebook.InputError:
            refused.append(seed)
        else:
            assert not pivot.mistakes(data), (seed, str(pivot))
    assert len(refused) <= 2, refused


def test_a_count_under_the_wrong_label_is_seen(tmp_path):
    pivot = next(each for each in map(Pivot, range(99)) if "Sex" in each.rows)
    data = halebook.read(pivot.write(tmp_path / "t.xlsx")).tables["data"]
    assert pivot.mistakes(data.replace({"sex": {"male": "female", "female": "male"}}))
    assert pivot.mistakes(data[data["sex"] != "male"])


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(2605, id="column (100) has no unit"),
        pytest.param(2213, id="unheaded labels side by side"),
        pytest.param(2427, id="unheaded labels on two sheets"),
        pytest.param(3875, id="outlines side by side"),
    ],
)
def test_a_rare_arrangement_is_read(seed, tmp_path):
    pivot = Pivot(seed)
    assert not pivot.mistakes(halebook.read(pivot.write(tmp_path / "t.xlsx")).tables["data"])
