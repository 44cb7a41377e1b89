"""Incidence-based YLD and DALY: new cases times duration times weight."""

import numpy as np
import pandas as pd
import pytest
from support import assert_sound

import halebook

NEW = pd.DataFrame(
    {
        "age": [0, 40] * 3,
        "population": [1000, 500] * 3,
        "cause": np.repeat(["Palsy", "Stroke", "Other"], 2),
        "group": 2,
        "chapter": "Nerves",
        "incidence": [60, 1, 2, 10, np.nan, np.nan],
        "duration": [50, 20, 10, 5, np.nan, np.nan],
        "weight": [0.4, 0.4, 0.3, 0.3, np.nan, np.nan],
        "deaths": [1, 0, 0, 4, 1, 2],
    }
)
LOSS = pd.DataFrame({"age": [0, 40], "ex": [60, 20]})


def test_by_hand_with_a_residual_cause(tmp_path):
    result = halebook.burden(NEW, standard_ex=LOSS)
    modelled, lost = np.array([1200 + 6, 8 + 15]), np.array([60, 80])
    rest = np.array([60, 40])
    yld = modelled + rest * modelled.sum() / lost.sum()
    table = result.tables["disability"]
    assert list(table["yld"]) == pytest.approx(yld)  # over a year a head, and not held to that
    assert list(table["daly"]) == pytest.approx(yld + lost + rest)
    assert table["disability"].isna().all()
    assert_sound(result, path := tmp_path / "book.xlsx", "formulas")
    assert list(halebook.burden(path).tables["disability"]["yld"]) == pytest.approx(yld)


def test_given_both_kinds_the_option_chooses():
    both = NEW[:4].drop(columns="deaths").assign(cases=100)
    plain = halebook.burden(both, comorbidity="none")
    assert plain.tables["summary"]["yld"].item() == pytest.approx(140)
    assert "--yld incidence" in " ".join(plain.warnings)
    assert halebook.burden(both, yld="incidence").tables["summary"]["yld"].item() == pytest.approx(
        1229
    )


def test_what_needs_prevalence_is_refused():
    with pytest.raises(halebook.InputError, match=r"--comorbidity.*needs prevalence"):
        halebook.burden(NEW, comorbidity="causes")
    with pytest.raises(halebook.InputError, match="duration"):
        halebook.burden(NEW.assign(duration=[50, np.nan, 10, 5, np.nan, np.nan]))
    life = pd.DataFrame({"age": [0, 40], "population": [1000, 500], "deaths": [3, 15]})
    with pytest.raises(halebook.InputError, match="cases or prevalence"):
        halebook.hale(life, diseases=NEW)
