import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from study_support import diseases, few_diseases, in_turn, stable, study
from support import EXAMPLES, assert_sound, by_hand, counts, stack, two_sexes

import halebook
from halebook.blocks import Blocks
from halebook.topics.burden.job import burden
from halebook.topics.burden.methods import residuals
from halebook.topics.burden.methods.disability import comorbidity

TABLE = diseases(counts())


def parts(rows, form):
    share = rows["cases"] * rows["weight"] / rows["population"]
    chapter = rows["chapter"].where(rows["group"] == 2, rows["group"].astype(str))
    return share.groupby(
        {"groups": rows["group"], "chapters": chapter, "causes": rows["cause"]}[form]
    ).sum()


@pytest.mark.parametrize("form", ["groups", "chapters", "causes", "none"])
def test_each_form_of_comorbidity(form, tmp_path):
    result = burden(TABLE.sample(frac=1, random_state=1), comorbidity=form, factor=1.3)
    expected = [
        parts(rows, "causes").sum() if form == "none" else in_turn(parts(rows, form), 1.3)
        for _, rows in TABLE.groupby("age")
    ]
    found = result.tables["disability"]
    np.testing.assert_allclose(found["disability"], expected)
    np.testing.assert_allclose(found["yld"], expected * counts()["population"])
    assert result.tables["summary"]["yld_summed"].item() == pytest.approx(
        TABLE.eval("cases * weight").sum()
    )
    assert_sound(result, tmp_path / "a.xlsx")


@given(st.lists(st.floats(0, 1), min_size=1, max_size=8), st.floats(0.01, 10), st.randoms())
def test_combined_disability_is_bounded_in_any_order(shares, factor, random):
    def combine(values):
        return comorbidity(np.array(values), Blocks.sized([len(values)]), np.array([factor]))[
            "disability"
        ][0]

    assert max(shares) <= combine(shares) <= 1
    assert combine(random.sample(shares, len(shares))) == pytest.approx(combine(shares), abs=1e-9)


def test_a_factor_by_age_a_composite_weight_and_prevalence(tmp_path):
    table = TABLE.assign(
        prevalence=TABLE["cases"] / TABLE["population"],
        weight_2=np.where(TABLE["cause"] == "flu", 0.5, np.nan),
        factor=np.where(TABLE["age"] == 85, 2, np.nan),
    ).drop(columns="cases")
    result = burden(table)
    same = TABLE.assign(weight=TABLE["weight"].where(TABLE["cause"] != "flu", 0.55))
    expected = [
        in_turn(parts(rows, "groups"), 1 + (age == 85)) for age, rows in same.groupby("age")
    ]
    np.testing.assert_allclose(result.tables["disability"]["disability"], expected)
    assert_sound(result, tmp_path / "a.xlsx")


def test_a_population_from_a_second_file_in_finer_groups(tmp_path):
    single = stack(*(counts(range(91), sex=sex, people=n) for sex, n in (("M", 9e5), ("F", 1e6))))
    grouped = single.assign(age=single["age"].clip(upper=80) // 20 * 20)
    grouped = grouped.groupby(["sex", "age"], as_index=False)["population"].sum()
    rows = diseases(grouped.replace({"M": "male", "F": "female"}))
    own = rows.drop(columns="population")
    result = burden(own, population=single[["sex", "age", "population"]])
    expected = [in_turn(parts(each, "groups")) for _, each in rows.groupby(["sex", "age"])]
    np.testing.assert_allclose(result.tables["disability"]["disability"], expected)
    assert_sound(result, tmp_path / "a.xlsx")
    with pytest.raises(halebook.InputError, match="no group starts at age 80"):
        burden(own, population=grouped.query("age < 80"))
    with pytest.raises(halebook.InputError, match="is by sex"):
        burden(own, population=grouped.query("sex == 'F'").drop(columns="sex"))


def test_a_clamp_is_reported(tmp_path):
    result = burden(TABLE, factor=20)
    assert any("held between" in line for line in result.warnings)
    assert_sound(result, tmp_path / "a.xlsx")


SMALL = pd.DataFrame(
    [
        (0, 1000, "a", 2, "IX", 100, 0.2, 2),
        (50, 500, "a", 2, "IX", 200, 0.2, 10),
        (50, 500, "rest", 2, "IX", None, None, 25),
        (50, 500, "alone", 3, "XX", None, None, 5),
    ],
    columns=["age", "population", "cause", "group", "chapter", "cases", "weight", "deaths"],
)
STANDARD = pd.DataFrame({"age": [0, 50], "ex": [50, 20]})


def test_residuals_yll_and_daly_by_hand(tmp_path):
    result = burden(SMALL, standard_ex=STANDARD)
    # The modelled cause has 60 YLD for 300 YLL, and the residual one has 500 YLL.
    totals = result.tables["summary"].iloc[0].to_dict()
    assert totals == pytest.approx(
        {"yld_modelled": 60, "yld_summed": 160, "yld": 160, "yll": 900, "daly": 1060}
    )
    assert any("no YLD" in line and "alone" in line for line in result.warnings)
    assert_sound(result, tmp_path / "a.xlsx")
    assert burden(tmp_path / "a.xlsx").tables["summary"].iloc[0].to_dict() == totals


def test_deaths_from_a_second_file(tmp_path):
    deaths = SMALL[["age", "cause", "group", "chapter"]].assign(
        deaths=1, deaths_redistributed=SMALL["deaths"], sex="M"
    )
    own = SMALL[:2].drop(columns="deaths").assign(sex="male")
    result = burden(own, cause_deaths=deaths, standard_ex=STANDARD)
    assert result.tables["summary"]["daly"].item() == pytest.approx(1060)
    assert_sound(result, tmp_path / "a.xlsx")
    with pytest.raises(halebook.InputError, match="no deaths for male"):
        burden(own, cause_deaths=deaths.assign(sex="female"))


def test_deaths_as_causes_writes_them(tmp_path):
    people = EXAMPLES / "causes-population.csv"
    tables = halebook.causes(EXAMPLES / "causes.csv", population=people).tables
    tables["by_cause"].to_csv(tmp_path / "by_cause.csv", index=False)
    ages = pd.DataFrame({"year": 2022, "sex": "male", "age": [0, 15, 60], "prevalence": 0.02})
    named = (("diarrhoeal diseases", 1, "I"), ("I60-I69", 2, "IX"), ("Heart attack", 2, "IX"))
    rows = stack(*(ages.assign(cause=c, group=g, chapter=ch, weight=0.2) for c, g, ch in named))
    flat = pd.DataFrame({"age": [0], "ex": [1]})  # so that YLL counts the deaths
    result = burden(
        rows, population=people, cause_deaths=tmp_path / "by_cause.csv", standard_ex=flat
    )
    theirs = tables["by_cause"].query("year == 2022 and sex == 'male'")
    theirs = theirs.groupby("name")["deaths_redistributed"].sum()
    ours = result.tables["cause_totals"].set_index("cause")["yll"]
    assert ours.sum() == pytest.approx(tables["summary"]["deaths"].iloc[-1])
    assert ours[["diarrhoeal diseases", "I60-I69", "Falls"]].tolist() == pytest.approx(
        theirs[["Diarrhoeal diseases", "Stroke", "Falls"]].tolist()
    )
    assert any("no deaths for: Heart attack." in line for line in result.warnings)
    with pytest.raises(halebook.InputError, match="Senility is not among the diseases"):
        burden(
            rows,
            cause_deaths=tables["by_cause"].drop(columns="deaths_redistributed"),
            population=people,
        )


def test_other_spellings_and_a_total_of_causes_change_nothing():
    groups = {1: "Group I", 2: "Non-communicable diseases", 3: "۳"}
    rows = SMALL.assign(group=SMALL["group"].map(groups), chapter=["IX", "IX", "ix", "XX"])
    rows = stack(rows, SMALL[:2].assign(cause="All causes", group=None, chapter=None))
    result = burden(rows, standard_ex=STANDARD)
    assert result.tables["summary"]["daly"].item() == pytest.approx(1060)
    assert any("total of other causes: All causes" in line for line in result.warnings)


def test_a_window_worked_by_hand():
    age, n, lived = np.array([0.0, 10, 20]), np.array([10.0, 10, 20]), np.array([100.0, 80, 60])
    found = residuals.to_prevalence(
        np.array([0.09, 0, 0]), np.full(3, 10.0), age, lived, np.array([24.0, 16, 20]), n
    )
    # 9 years, over ages 5 to 15, in which 50 and 40 person-years are lived.
    assert found["prevalence"].tolist() == pytest.approx([5 / 100, 4 / 80, 0])


@given(st.lists(st.floats(0, 0.2), min_size=19, max_size=19), st.floats(0.01, 120))
def test_conversion_keeps_the_life_tables_total(rate, duration):
    age = counts()["age"].to_numpy(float)
    lived, ex = np.diff(age, append=91) * np.exp(-((age / 70) ** 3)), np.maximum(72 - 0.9 * age, 6)
    n = residuals.cohort(age, lived, ex)["n"]
    found = residuals.to_prevalence(np.array(rate), np.full(19, duration), age, lived, ex, n)
    assert lived @ found["prevalence"] == pytest.approx(lived @ rate)
    assert (found["prevalence"] >= 0).all()


def test_conversion_in_a_study_with_wider_groups(tmp_path):
    rows = few_diseases(range(0, 85, 5))
    result = halebook.hale(study(), diseases=rows, draws=0)
    table = result.tables["residuals"].merge(result.tables["life_table"], on=["sex", "age"])
    for _, cause in table.groupby(["sex", "cause"]):
        assert cause["person_years"] @ cause["prevalence"] == pytest.approx(
            cause["person_years"] @ cause["rate"]
        )
    injuries = rows.query("sex == 'male' and cause == 'Road injuries'")
    ratios = result.tables["residual_ratios"].query("sex == 'male' and chapter == 'XX'")
    assert ratios["yld"].item() == pytest.approx(injuries["incidence"].sum() * 12 * 0.2)
    assert_sound(result, tmp_path / "a.xlsx")


def test_burden_converts_with_a_life_table_of_its_own(tmp_path):
    rows = few_diseases()
    rows = stack(
        rows, rows.query("cause == 'Other injuries'").assign(cause="Rest", group=2, chapter="IX")
    )
    rows.loc[rows["chapter"] == "IX", ["incidence", "duration"]] = np.nan
    result = burden(rows, population=study())
    assert result.tables["residual_ratios"]["duration"].isna().sum() == 2
    assert (result.tables["summary"].eval("yld_summed > yld_modelled")).all()
    assert_sound(result, tmp_path / "a.xlsx")


@pytest.mark.parametrize("own_population", [True, False])
def test_hale_from_diseases(own_population, tmp_path):
    people = two_sexes()
    rows = diseases(people, own_population=own_population)[::-1]
    result = halebook.hale(people.drop(columns="disability"), diseases=rows, draws=0)
    male = people.query("sex == 'male'")
    shares = [in_turn(parts(each, "groups")) for _, each in diseases(male).groupby("age")]
    expected = by_hand(male["age"], male["deaths"] / male["population"], np.array(shares))[1]
    np.testing.assert_allclose(result.tables["life_table"].query("sex == 'male'")["hale"], expected)
    assert_sound(result, tmp_path / "a.xlsx")


def test_a_weights_error_is_shared_by_all_ages_and_by_those_pooled(tmp_path):
    people = stack(*(stable(births=5e8).assign(sex=sex) for sex in ("female", "male")))
    rows = diseases(people, [("back", 2, "XIII", 0.2)], False).assign(weight_se=0.02)
    result = halebook.hale(people, diseases=rows, pool="sex", draws=2000)
    summary, sources = (
        result.tables["summary"].iloc[0],
        result.tables["error_sources"].set_index("error_source"),
    )
    assert sources["sd"]["Disability weights"] == pytest.approx(0.1 * summary["lhe"], rel=0.06)
    assert sources["share"]["Disability weights"] > 0.99
    assert summary["hale_upper"] - summary["hale_lower"] == pytest.approx(
        0.392 * summary["lhe"], rel=0.08
    )
    assert_sound(result, tmp_path / "a.xlsx")


def test_errors_of_prevalence_are_independent_by_age():
    people = stable(births=5e8)
    rows = diseases(people, [("back", 2, "XIII", 0.2)]).eval("cases_se = cases / 10")
    tables = halebook.hale(people, diseases=rows, draws=2000).tables
    expected = np.linalg.norm(0.1 * tables["life_table"]["disabled_years"]) / 100_000
    assert tables["error_sources"]["sd"].iloc[-1] == pytest.approx(expected, rel=0.06)


def test_residual_causes_follow_a_drawn_weight():
    people = pd.DataFrame({"age": [0, 50], "population": [1e9, 5e8], "deaths": [2e6, 2e7]})
    rows = SMALL[:3].assign(
        population=SMALL["population"] * 1e6,
        cases=SMALL["cases"] * 1e6,
        weight_se=[0.02, 0.02, None],
    )
    tables = halebook.hale(people, diseases=rows, standard_ex=STANDARD, draws=2000).tables
    assert tables["error_sources"]["sd"].iloc[-1] == pytest.approx(
        0.1 * tables["summary"]["lhe"][0], rel=0.06
    )


def changed(table, row, **values):
    table = table.astype(object)
    for name, value in values.items():
        table.loc[row, name] = value
    return table


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (changed(TABLE, 3, weight=1.2), r"row 5.*weight 1.2"),
        (changed(TABLE, 3, weight=-0.1), r"row 5.*negative"),
        (changed(TABLE, 3, weight=None), r"row 5.*weight is missing"),
        (changed(TABLE, 3, cases=1e7), r"row 5.*more than the"),
        (changed(TABLE, 3, group=4), r'row 5.*group "4"'),
        (changed(TABLE, 3, group=None), r"row 5.*group is missing"),
        (changed(TABLE, 3, age="10-49"), r"row 5.*overlaps"),
        (changed(TABLE, 3, chapter="I"), r"row 5.*another chapter"),
        (changed(TABLE, 22, population=5), r"row 24.*population differs"),
        (TABLE[TABLE["age"] != 40], r"seems to be missing"),
        (TABLE.drop(columns="population"), r"no column population"),
        (
            stack(TABLE.assign(sex="f"), TABLE.assign(sex="m").query("age < 85")),
            "no rows at age 85",
        ),
    ],
)
def test_bad_diseases_are_refused(table, words):
    with pytest.raises(halebook.InputError, match=words):
        burden(table)


BORROWING = diseases(two_sexes(), own_population=False)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (BORROWING.replace({"age": {1: 2}}), r"row 3.*no mortality group starts at age 2"),
        (BORROWING.replace({"sex": {"male": "boys"}}), r"row 21.*no mortality for boys"),
        (BORROWING.query("sex == 'male'"), "no disability for female"),
        (BORROWING.query("sex == 'male'").drop(columns="sex"), "several life tables"),
        (BORROWING.query("age > 10"), "start at age 15"),
        (BORROWING.query("age < 70").replace({"age": {65: "65-69"}}), r"row 16.*is closed"),
        (BORROWING.drop(index=5), r"row 6.*no row for the next age"),
    ],
)
def test_diseases_that_do_not_match_the_mortality_are_refused(table, words):
    with pytest.raises(halebook.InputError, match=words):
        halebook.hale(two_sexes(), diseases=table, draws=0)
