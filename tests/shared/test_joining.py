"""--population and unknown ages, against the same counts put together by hand."""

import numpy as np
import pandas as pd
import pytest
from support import assert_sound, by_hand, column, counts, stack, two_sexes

import halebook

DEATHS = pd.DataFrame({"age": [0, 1, 5, 10, 20], "deaths": [9, 3, 4, 6, 400]})
PEOPLE = pd.DataFrame(
    {"age": [0, 5, 10, 15, 20, 60], "population": [500, 400, 300, 200, 7000, 1000]}
)


def e0(result):
    return result.tables["summary"]["ex"].tolist()


def test_groups_are_joined_on_the_ages_they_share(tmp_path):
    result = halebook.life_table(DEATHS, population=PEOPLE, draws=20)
    expected = by_hand([0, 5, 10, 20], [12 / 500, 4 / 400, 6 / 500, 400 / 8000])[0]
    assert e0(result) == pytest.approx([expected[0]])
    assert_sound(result, tmp_path / "joined.xlsx")
    assert sorted(filter(None, column(tmp_path / "joined.xlsx", "input_population"))) == sorted(
        PEOPLE["population"]
    )
    assert e0(halebook.life_table(tmp_path / "joined.xlsx")) == pytest.approx(e0(result))


def test_labels_find_their_partners_and_the_rest_are_listed(tmp_path):
    whole = stack(two_sexes(area="North"), two_sexes(area="South"))
    people = whole[["area", "sex", "age", "population"]].replace(
        {"male": "Hommes", "female": "F", "South": "East"}
    )
    result = halebook.hale(whole.drop(columns="population"), population=people[::-1], draws=0)
    expected = halebook.hale(two_sexes(), draws=0).tables["summary"]["hale"]
    assert result.tables["summary"]["hale"].tolist() == pytest.approx(expected.tolist())
    assert all(any(area in line for line in result.warnings) for area in ("South", "East"))


def test_disability_keeps_its_groups_beside_a_finer_population():
    whole = counts()
    halves = whole.assign(population=whole["population"] / 2)[["age", "population"]]
    people = stack(
        whole[["age", "population"]][:1], halves[1:], halves[1:].assign(age=halves["age"] + 2)
    )
    people["age"] = [
        f"{a}-{b - 1}" if b < 999 else f"{a}+"
        for a, b in zip(
            people["age"],
            people["age"].map(lambda a: min([x for x in people["age"] if x > a] or [999])),
            strict=True,
        )
    ]
    result = halebook.hale(whole.drop(columns="population"), population=people, draws=0)
    expected = by_hand(whole["age"], whole["deaths"] / whole["population"], whole["disability"])[1]
    assert result.tables["summary"]["hale"].item() == pytest.approx(expected[0])


def test_one_workbook_may_hold_the_two_on_their_own_sheets(tmp_path):
    with pd.ExcelWriter(tmp_path / "both.xlsx") as writer:
        DEATHS.to_excel(writer, sheet_name="a", index=False)
        PEOPLE.to_excel(writer, sheet_name="b", index=False)
    assert e0(halebook.life_table(tmp_path / "both.xlsx")) == e0(
        halebook.life_table(DEATHS, population=PEOPLE)
    )


def test_a_closed_last_group_does_not_take_in_older_people():
    with pytest.raises(halebook.InputError, match="same span of ages"):
        halebook.life_table(DEATHS.assign(age=[0, 1, 5, 10, "20-59"]), population=PEOPLE)


@pytest.mark.parametrize("pool", [(), ("sex",)])
def test_unknown_ages_are_spread_in_a_step_of_their_own(tmp_path, pool):
    known = counts(sex="male")
    unknown = pd.DataFrame(
        {"sex": ["male"], "age": ["Not stated"], "deaths": [500], "population": [10_000]}
    )
    result = halebook.life_table(stack(unknown, known), pool=pool, draws=20)
    deaths, people = (
        known[name] * (1 + n / known[name].sum())
        for name, n in (("deaths", 500), ("population", 10_000))
    )
    assert e0(result) == pytest.approx([by_hand(known["age"], deaths / people)[0][0]])
    assert any("500 deaths of unknown age" in line for line in result.warnings)
    path = tmp_path / "spread.xlsx"
    assert_sound(result, path)
    assert column(path, "input_deaths") == known["deaths"].tolist()
    assert column(path, "input_source")[0] == "C3:D3"
    assert np.allclose(column(path, "spread_deaths"), deaths)
    assert e0(halebook.life_table(path)) == pytest.approx(e0(result))
