"""Multistate tables from given transitions, against dtms and separate calculations."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm
from support import assert_sound, column, edit, needs_libreoffice, recalculated, reference

import halebook
from halebook.topics.multistate.job import multistate

KEYS = ["age", "initial_state", "state"]
STEP = np.array([[0.8, 0.15, 0.05], [0.2, 0.6, 0.2]])


def transitions(matrices, ages, measure="probability", names=("well", "ill")):
    rows = [
        (age, names[i], [*names, "dead"][j], value)
        for age, matrix in zip(ages, matrices, strict=True)
        for (i, j), value in np.ndenumerate(matrix)
    ]
    return pd.DataFrame(rows, columns=["age", "from", "to", measure])


def steady(steps=150):
    return transitions([STEP] * steps, range(steps))


def grid(result, name="expectancy"):
    """Starting states and the population, by states and the total, at the first age."""
    table = result.tables["expectancy"]
    return table[name].to_numpy().reshape(-1, *[table["state"].nunique()] * 2)[0]


def assert_agrees(result, expected, keys, tolerance):
    both = expected.merge(result.tables["expectancy"], on=keys, suffixes=("_peer", ""))
    assert len(both) == len(expected)
    np.testing.assert_allclose(both["expectancy"], both["expectancy_peer"], rtol=0, atol=tolerance)


@pytest.mark.parametrize("shares_given", [False, True])
@pytest.mark.parametrize(("convention", "weight"), [("trapezoid", 0.5), ("start_of_year", 1)])
def test_given_probabilities_agree_with_dtms(convention, weight, shares_given):
    expected = reference("multistate/lsoa_expected.csv").query(f"convention == '{convention}'")
    shares = reference("multistate/lsoa_initial_shares.csv") if shares_given else None
    table = reference("multistate/lsoa_transitions.csv")
    result = multistate(table, ages=[*expected["age"].unique()], start_weight=weight, shares=shares)
    assert_agrees(result, expected, ["sex", *KEYS], 1e-7)


@pytest.mark.parametrize("model", ["by_origin", "additive"])
def test_the_peers_fitted_probabilities_give_its_expectancies(model):
    table = reference("multistate/regular_expected_transitions.csv")
    shares = pd.DataFrame({"age": 0, "state": ["A", "B"], "share": [358 / 710, 352 / 710]})
    result = multistate(table, dead="X", shares=shares)
    expected = reference("multistate/regular_expected_expectancy.csv").query("model == @model")
    assert_agrees(result, expected, ["model", *KEYS], 1e-4)
    assert "still alive at 19" in result.warnings[0]


def test_constant_probabilities_give_the_fundamental_matrix():
    result, half = multistate(steady(), ages=0), np.eye(2) / 2
    years = np.linalg.inv(np.eye(2) - STEP[:, :2]) - half
    values, vectors = np.linalg.eig(STEP[:, :2].T)
    shares = vectors[:, values.argmax()] / vectors[:, values.argmax()].sum()
    np.testing.assert_allclose(grid(result)[:, :2], [*years, shares @ years], atol=1e-5)
    final = np.linalg.inv(np.eye(2) - [[0.8, 0.15], [0, 0.8]]) - half
    np.testing.assert_allclose(grid(result, "no_recovery")[:2, :2], final, atol=1e-9)
    first = result.tables["double_decrement"].iloc[0]
    assert [first["ex"], first["d_death"], first["d_other"]] == pytest.approx([4.5, 5000, 15000])


def test_nobody_outlives_the_step_after_the_last():
    table = transitions([[[0.5, 0.5]], [[0.2, 0.8]]], [80, 85], names=["alive"])
    assert grid(multistate(table))[0, 0] == pytest.approx(5 * (0.5 + 0.5 + 0.1))


@given(st.integers(1, 5), st.integers(0, 1000))
def test_rates_become_their_exponential_and_the_two_tables_agree(states, seed):
    rates = np.random.default_rng(seed).exponential(0.2, (3, states, states + 1))
    rates[:, range(states), range(states)] = 0
    result = multistate(transitions(rates, [60, 62, 64], "rate", [*"12345"[:states]]))
    found = result.tables["transitions"]["probability"].to_numpy().reshape(rates.shape)
    for own, chances in zip(rates, found, strict=True):
        generator = np.vstack([own, np.zeros(states + 1)]) - np.diag([*own.sum(1), 0])
        np.testing.assert_allclose(chances, expm(2 * generator)[:-1], atol=1e-7)
    # One works back from the last age, and the other forward from the first.
    assert result.tables["life_table"]["ex"][0] == pytest.approx(grid(result)[-1, -1])
    assert result.tables["double_decrement"]["ex"][0] == pytest.approx(
        grid(result, "no_recovery")[0, 0]
    )


@pytest.mark.parametrize(("states", "start"), [(1, "stable"), (3, "period"), (5, "stable")])
def test_workbooks_from_rates_are_sound(states, start, tmp_path):
    rates = np.random.default_rng(1).exponential(0.2, (2, 3, states, states + 1))
    parts = [transitions(own, [60, 65, 70], "rate", [*"12345"[:states]]) for own in rates]
    table = pd.concat(part.assign(group=name) for part, name in zip(parts, "=*", strict=True))
    result = multistate(table, ages="65,70", start=start)
    assert_sound(result, tmp_path / "r.xlsx")
    pd.testing.assert_frame_equal(
        multistate(tmp_path / "r.xlsx").tables["summary"], result.tables["summary"]
    )


@needs_libreoffice
def test_an_edit_moves_the_result_or_blanks_it(tmp_path):
    table = pd.concat(steady(2).assign(sex=sex) for sex in "fm")
    shares = pd.DataFrame({"age": 0, "state": ["well", "ill"], "share": [1, 0]})
    assert_sound(multistate(table, shares=shares), path := tmp_path / "t.xlsx")
    edit(path, input_probability={0: 0.35, 8: 0.99})  # the second leaves less than nothing to stay
    healthy, none = column(recalculated(path), "summary_healthy")
    assert healthy == pytest.approx(0.5 + 0.6 + (0.6 * 0.8 + 0.35 * 0.2))
    assert not none
    assert halebook.verify(path).tables["differences"].empty


def test_a_population_that_cannot_stay_healthy_is_flagged():
    result = multistate(transitions([[[0.5, 0.4, 0.1], [0, 0.8, 0.2]]] * 2, [0, 1]))
    assert any("nobody in well" in line for line in result.warnings)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.replace(0.8, 0.7), {}, "from well add up to 0.9, not 1"),
        (lambda t: t.replace(0.8, 80), {}, "cell D2.*not from 0 to 1"),
        (lambda t: t.drop(index=7), {}, "well to ill has no row at ages 1"),
        (lambda t: t[t["from"] == "well"], {}, 'no row leads from "ill"'),
        (lambda t: pd.concat([t, t[:1]]), {}, "an earlier row has the same"),
        (lambda t: t.replace("dead", "X"), {}, "which state is death"),
        (lambda t: t, {"dead": "ill"}, "nobody returns from death"),
        (lambda t: t, {"ages": 1.5}, "--ages cannot be 1.5"),
        (lambda t: t, {"states": "well"}, "--states must list"),
        (lambda t: t, {"covariates": "sex"}, "only for a panel"),
        (
            lambda t: t,
            {"shares": pd.DataFrame({"age": [0], "state": "well", "share": 0.5})},
            "add up to 0.5",
        ),
    ],
)
def test_bad_transitions_are_refused(change, options, message):
    with pytest.raises(halebook.InputError, match=message):
        multistate(change(steady(3)), **options)


def test_ages_in_months_are_questioned():
    result = multistate(steady(3).eval("age = 780 + 12 * age"))
    assert "The ages run to 804. Check that they are in years." in result.warnings


def test_other_headers_are_understood():
    names = {"from": "From state", "to": "To state", "probability": "Prob"}
    np.testing.assert_array_equal(
        grid(multistate(steady(9).rename(columns=names))), grid(multistate(steady(9)))
    )


@pytest.mark.parametrize("start", ["stable", "period"])
def test_shares_that_leave_nobody_healthy_are_reported(start):
    """With no recovery, the state that is left more slowly takes everyone in the end."""
    table = transitions([[[0.8, 0.15, 0.05], [0, 0.9, 0.1]]] * 80, range(80))
    assert "have nobody in well" in multistate(table, start=start).warnings[-1]
