"""The ways disability can be given."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import assert_sound, by_hand, counts, stack, two_sexes

import halebook

DATA = counts()
MORTALITY = DATA.drop(columns="disability")
RATES = DATA.deaths / DATA.population
SURVEY = pd.DataFrame(
    {"age": [15, 45, 65, 80], "disability": [0.1, 0.2, 0.3, 0.5], "survey_n": 400}
)


def spread(survey, below=0.0):
    at = np.searchsorted(survey.age, DATA.age, side="right") - 1
    return np.where(at < 0, below, survey.disability.to_numpy()[at])


def test_yld_is_divided_by_population(tmp_path):
    yld = DATA.disability * DATA.population
    expected = by_hand(DATA.age, RATES, DATA.disability)[1]
    second = pd.DataFrame({"age": DATA.age, "yld": yld})
    for result in (
        halebook.hale(MORTALITY.assign(yld=yld)),
        halebook.hale(MORTALITY, disability=second),
    ):
        assert_allclose(result.tables["life_table"].hale, expected)
        assert_sound(result, tmp_path / "book.xlsx")


def test_wider_groups_collapse_the_life_table(tmp_path):
    survey = DATA[["age", "disability"]].query("age <= 80 and age != 1")
    result = halebook.hale(MORTALITY, disability=survey)
    table, full = result.tables["life_table"], result.tables["full_life_table"]
    ex, hale = by_hand(DATA.age, RATES, spread(survey))
    assert list(table.age) == list(survey.age)
    assert_allclose([table.ex, table.hale], [ex[survey.index], hale[survey.index]])
    assert table.person_years.iloc[-1] == pytest.approx(full.person_years[-2:].sum())
    assert_allclose(
        table.qx[:-1], (table.n * table.mx / (1 + (table.n - table.ax) * table.mx))[:-1]
    )
    assert_sound(result, tmp_path / "book.xlsx")


@pytest.mark.parametrize(
    ("choice", "below"), [("zero", 0), ("first", 0.1), ("half", 0.05), (0.02, 0.02)]
)
def test_below_the_survey(choice, below, tmp_path):
    result = halebook.hale(MORTALITY, disability=SURVEY, below_survey=choice, draws=20_000)
    birth = result.tables["summary"].iloc[0]
    assert birth.hale == pytest.approx(by_hand(DATA.age, RATES, spread(SURVEY, below))[1][0])
    # Rows that share a measurement share its error, in the draws and in the standard error alike.
    assert birth.hale_upper - birth.hale_lower == pytest.approx(3.92 * birth.hale_se, rel=0.03)
    assert_sound(result, tmp_path / "book.xlsx")


def test_a_late_survey_needs_a_choice():
    late = DATA.assign(disability=DATA.disability.where(DATA.age >= 15))
    with pytest.raises(halebook.InputError, match="--below-survey"):
        halebook.hale(late)
    found = halebook.hale(late, below_survey="zero").tables["life_table"].hale
    assert_allclose(found, by_hand(DATA.age, RATES, late.disability.fillna(0))[1])


def test_definitions_are_one_more_label_and_a_survey_may_have_fewer(tmp_path):
    severe = SURVEY.assign(definition="severe", disability=SURVEY.disability / 2)
    survey = stack(SURVEY.assign(definition="any"), severe)
    mortality = two_sexes().drop(columns="disability")
    result = halebook.hale(mortality, disability=survey, below_survey="zero")
    summary = result.tables["summary"].set_index(["sex", "definition"])
    assert len(summary) == 4
    assert summary.hale["female", "severe"] == pytest.approx(
        by_hand(DATA.age, RATES, spread(severe))[1][0]
    )
    assert summary.ex_lower["male", "any"] == summary.ex_lower["male", "severe"]
    assert_sound(result, tmp_path / "book.xlsx")


@pytest.mark.parametrize("second_file", [False, True])
def test_pooled_shares_are_weighted_by_population(second_file, tmp_path):
    data = two_sexes().assign(survey_n=300)
    data.loc[data.sex == "male", "disability"] /= 2
    total = data.assign(yld=data.disability * data.population).groupby("age", as_index=False).sum()
    expected = halebook.hale(total[["age", "population", "deaths", "yld", "survey_n"]])
    survey = data[["sex", "age", "disability", "survey_n"]].replace({"male": "M", "female": "F"})
    result = halebook.hale(data, pool="sex", disability=survey if second_file else None)
    columns = ["hale", "hale_se"]
    assert_allclose(result.tables["life_table"][columns], expected.tables["life_table"][columns])
    assert_sound(result, tmp_path / "book.xlsx")


def test_finer_disability_needs_its_own_population():
    mortality, survey = counts([0, 65]).drop(columns="disability"), counts([0, 65, 80])
    with pytest.raises(halebook.InputError, match="needs a population"):
        halebook.hale(mortality, disability=survey[["age", "disability"]])
    table = halebook.hale(mortality, disability=survey.drop(columns="deaths")).tables["life_table"]
    assert table.disability[1] == pytest.approx(
        np.average(survey.disability[1:], weights=survey.population[1:])
    )


def test_mismatched_files_are_refused():
    with pytest.raises(halebook.InputError, match="no disability for male"):
        halebook.hale(two_sexes(), disability=DATA[["age", "disability"]].assign(sex="female"))
    with pytest.raises(halebook.InputError, match="yld needs the population"):
        halebook.hale(two_sexes(), disability=DATA[["age"]].assign(yld=10))
    with pytest.raises(halebook.InputError, match="disability is over 1"):
        halebook.hale(MORTALITY.assign(yld=DATA.population + 1))


def test_rates_alone_are_not_simulated(tmp_path):
    data = pd.DataFrame({"age": DATA.age, "mx": RATES, "disability": DATA.disability})
    plain, surveyed = halebook.hale(data), halebook.hale(data.assign(survey_n=500))
    assert plain.tables["summary"][["hale_lower", "hale_se"]].isna().all(axis=None)
    assert surveyed.tables["summary"].hale_lower.notna().all()
    assert surveyed.tables["summary"].ex_lower.isna().all()
    assert_sound(plain, tmp_path / "a.xlsx")
    assert_sound(surveyed, tmp_path / "b.xlsx")


def warned(words, data, **options):
    return sum(words in line for line in halebook.hale(data, draws=0, **options).warnings)


def test_a_survey_that_stops_early_is_a_warning():
    survey = pd.DataFrame({"age": ["0-44", "45-64"], "disability": 0.1})
    assert warned("stops at age 64", counts(), disability=survey) == 1
    assert warned("stops at", counts(), disability=survey.assign(age=["0-44", "45+"])) == 0


def test_overlapping_groups_are_a_warning_and_nested_ones_are_not():
    survey = pd.DataFrame({"age": [0, 18, 45], "disability": 0.1, "population": 1000})
    assert warned("wider ones, from age 0.", counts(), disability=survey) == 1
    assert warned("overlap", counts(), disability=survey.assign(age=[0, 85, 90])) == 0


def test_a_pool_with_only_some_samples_is_a_warning():
    data = stack(counts(sex="male").assign(survey_n=100), counts(sex="female"))
    assert warned("only some of those pooled", data, pool="sex") == 1
    assert warned("only some", data) == 0


def test_rows_that_seem_to_be_missing_are_warnings():
    assert warned("age 0 has too few", counts().drop(index=1)) == 1
    assert warned("too few", counts(range(0, 90, 5))) == 0
    whole, short = counts(area="a"), counts(area="b")[:-2].copy()
    assert warned("b: the group from age 75 has too few", stack(whole, short)) == 1
    short.loc[16, "population"] = whole.population[16:].sum()
    assert warned("too few", stack(whole, short)) == 0
    uneven = [0, 1, 5, 25, 45, 65, 80]
    gap = stack(counts(uneven, area="a"), counts(uneven, area="b").drop(index=3))
    assert warned("b: the group from age 5 has too few", gap) == 1


def test_yld_among_nobody_leaves_no_hale_and_says_so():
    survey = pd.DataFrame({"age": [0, 45], "yld": [10, 0], "population": [1000, 0]})
    assert warned("no HALE", MORTALITY, disability=survey) == 1


def test_what_cannot_be_pooled_is_refused():
    with pytest.raises(halebook.InputError, match="everyone twice"):
        halebook.hale(stack(counts(definition="a"), counts(definition="b")), pool="definition")
    rates = two_sexes().assign(mx=0.02).drop(columns="deaths")
    rates.loc[rates.sex == "male", "population"] = None
    with pytest.raises(halebook.InputError, match="population is missing"):
        halebook.life_table(rates, pool="sex")


def test_late_faults_are_listed_with_the_early_ones():
    data = counts().rename(columns={"disability": "yld"})
    data.loc[1, "deaths"], data.loc[4, "yld"] = -1, 1e9
    with pytest.raises(halebook.InputError, match=r"(?s)negative.*more than the population"):
        halebook.hale(data)
    with pytest.raises(halebook.InputError, match=r"(?s)negative.*no column population"):
        halebook.hale(data.drop(columns="population"))
