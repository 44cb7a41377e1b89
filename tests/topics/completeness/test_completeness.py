"""Completeness on invented populations whose truth is known, its workbook, and bad input."""

import numpy as np
import pandas as pd
import pytest
import simulated
from hypothesis import given
from hypothesis import strategies as st
from support import (
    ABRIDGED,
    assert_sound,
    column,
    edit,
    needs_libreoffice,
    recalculated,
    stack,
)

import halebook
from halebook import InputError
from halebook.topics.completeness.inputs.dates import decimal_year
from halebook.topics.completeness.job.completeness import completeness
from halebook.topics.corrections.methods import lines

PAIR = simulated.two_censuses(completeness=0.75, coverage=0.92)
MODEL = {"q5": 0.04, "calendar_year": 2005}


def estimate(frame, **options):
    return completeness(frame, **options).tables["completeness"].iloc[0]


def rough(frame, seed=1):
    noise = np.random.default_rng(seed).normal(1, 0.01, (len(frame), 3))
    return frame.assign(**frame[["pop1", "pop2", "deaths"]] * noise)


@pytest.mark.parametrize("ages", ["5-65", "auto"])
@pytest.mark.parametrize("method", ["ggb", "ggb-seg"])
def test_under_registration_and_undercount_are_recovered(method, ages):
    found = estimate(PAIR, method=method, years=10, ages=ages)
    assert found["completeness"] == pytest.approx(0.75, abs=0.02)
    assert found["k1_over_k2"] == pytest.approx(0.92, abs=0.02)


def test_extinct_generations_need_equal_coverage():
    equal = simulated.two_censuses(coverage=1)
    assert estimate(equal, method="seg", years=10)["completeness"] == pytest.approx(0.75, abs=0.02)
    assert estimate(PAIR, method="seg", years=10)["completeness"] > 0.85


@pytest.mark.parametrize("method", ["ggb", "seg-delta", "ggb-seg"])
def test_corrected_rates_are_the_true_ones(method):
    table = completeness(PAIR, method=method, years=10).tables["corrected"]
    whole = simulated.two_censuses(completeness=1, coverage=1)
    true = whole["deaths"] / np.sqrt(whole["pop1"] * whole["pop2"])
    np.testing.assert_allclose(table["deaths"] / table["population"], true, rtol=0.02)


@pytest.mark.parametrize("open_age", [60, 70, 85])
def test_an_early_open_group_needs_no_life_expectancy(open_age):
    frame = simulated.two_censuses(ages=list(range(0, open_age + 1, 5)), wave=0)
    fit = completeness(frame, method="ggb-seg", years=10).tables["fits"].iloc[0]
    alive = simulated.density(2000, growth=0)[open_age < simulated.AGE]
    assert fit["e_open"] == pytest.approx(alive.sum() * simulated.STEP / alive[0], rel=0.04)
    assert fit["completeness"] == pytest.approx(0.75, abs=0.02)


@pytest.mark.parametrize(
    ("method", "coverage", "scale"),
    [
        ("ggb", (0.92, 1), 1),
        ("ggb", (1, 0.92), 1),
        ("ggb-seg", (0.92, 1), 1),
        ("ggb-seg", (1, 0.92), 0.92),
        ("seg-delta", (0.92, 1), 0.92**0.5),
    ],
)
def test_corrected_counts_are_the_true_ones_or_a_warning_says_why_not(method, coverage, scale):
    whole = simulated.two_censuses(completeness=1, coverage=1)
    frame = whole.assign(**whole[["pop1", "pop2", "deaths"]] * [*coverage, 0.75])
    result = completeness(frame, method=method, years=10)
    table, people = result.tables["corrected"], np.sqrt(whole["pop1"] * whole["pop2"])
    np.testing.assert_allclose(table["deaths"], scale * whole["deaths"], rtol=0.02)
    np.testing.assert_allclose(table["population"], scale * people, rtol=0.005)
    assert any("too low" in warning for warning in result.warnings) == (scale < 1)


def test_a_blank_that_is_read_as_a_wider_group_is_named():
    frame = simulated.two_censuses(ages=ABRIDGED)
    frame.loc[1, "deaths"] = np.nan
    (warning,) = completeness(frame, years=10).warnings
    assert "D3" in warning and "group above" in warning


def test_totals_taken_for_yearly_deaths_point_to_flows():
    result = completeness(PAIR.assign(deaths=PAIR["deaths"] * 10), years=10)
    assert "--flows total" in result.warnings[-1]


def test_the_papers_four_means_give_its_k():
    x, y = np.repeat([[0.0066, 0.0264], [0.0361, 0.0592]], 6, axis=1)
    assert round(lines.fit("group-means", x[None], y[None])["slope"][0], 2) == 1.17


def test_migrants_are_not_taken_for_missing_deaths():
    # A population that gains 1% a year by migration, at every age.
    shape = {"wave": 0, "growth": 0.02}
    people = [
        simulated.people(time, **shape) * np.exp(0.01 * (time - 2005)) for time in (2000, 2010)
    ]
    frame = pd.DataFrame({"age": simulated.FIVES, "pop1": people[0], "pop2": people[1]})
    frame["deaths"] = 0.75 * simulated.deaths(2000, 2010, **shape)
    moving = frame.assign(net_migrants=0.01 * simulated.people(2005, **shape))
    assert estimate(moving, method="seg", years=10)["completeness"] == pytest.approx(0.75, abs=0.02)
    assert estimate(moving, years=10)["k1_over_k2"] == pytest.approx(1, abs=0.02)
    assert estimate(frame, years=10)["k1_over_k2"] < 0.92


@pytest.mark.parametrize("line", ["group-means", "sd-ratio", "ols", "orthogonal", "resistant"])
def test_brass_finds_a_fifth_of_deaths_missing(line):
    frame = simulated.one_census(0.8, ABRIDGED)
    result = completeness(frame, method="brass", line=line)
    share = result.tables["completeness"]["completeness"].item()
    assert share == pytest.approx(0.8, abs=0.02)
    assert result.warnings == []
    expected = frame["deaths"] / np.where(frame["age"] < 5, 1, share)
    np.testing.assert_allclose(result.tables["corrected"]["deaths"], expected)


@pytest.mark.parametrize("share", [0.4, 1.2])
def test_a_doubtful_completeness_says_what_is_assumed(share):
    (warning,) = completeness(simulated.one_census(share)).warnings
    assert "outside 60% to 100%" in warning and "stable population" in warning


def test_adair_lopez_by_hand():
    frame = simulated.one_census().assign(sex="female", year=2005)
    people = frame["population"].sum()
    cdr, old = 1000 * frame["deaths"].sum() / people, frame["population"][13:].sum() / people
    logit = 37.7887 + 0.8841 * cdr - 0.0255 * cdr**2 - 22.1099 * old - 1.5262 * np.log(0.04)
    expected = 1 / (1 + np.exp(-(logit - 0.0217 * 2005 + 0.2)))
    found = estimate(frame, method="adair-lopez", q5=0.04, country_effect=0.2)
    assert found["completeness"] == pytest.approx(expected)


@given(st.integers(0, 10**6), st.integers(4, 16))
def test_lines_meet_their_definitions(seed, size):
    random = np.random.default_rng(seed)
    x = np.arange(size) + random.uniform(0, 0.9, size)
    y = 2 + 1.3 * x + random.normal(0, 0.3, size)
    slope = {
        n: lines.fit(n, x[None], y[None])["slope"][0] for n in ("ols", "orthogonal", "resistant")
    }
    assert slope["ols"] == pytest.approx(np.polyfit(x, y, 1)[0])
    axis = np.linalg.eigh(np.cov(x, y))[1][:, -1]
    assert slope["orthogonal"] == pytest.approx(axis[1] / axis[0])
    height, third = y - slope["resistant"] * x, size // 3 + (size % 3 == 2)
    assert np.median(height[:third]) == pytest.approx(np.median(height[-third:]))


def test_all_methods_side_by_side_with_their_spread():
    frame = rough(PAIR)
    tables = completeness(frame, method="all", years=10, **MODEL).tables
    table = tables["completeness"].set_index("method")
    assert list(table.index) == ["ggb", "seg", "seg-delta", "ggb-seg", "brass", "adair-lopez"]
    for method in ("seg", "ggb-seg", "brass"):
        alone = estimate(frame, method=method, years=10)
        assert table["completeness"][method] == alone["completeness"]
    ranges = tables["ranges"].query("method == 'ggb'")
    assert len(ranges) == 21
    for row in (ranges["completeness"].idxmin(), ranges["completeness"].idxmax()):
        ages = f"{ranges['age_from'][row]:.0f}-{ranges['age_to'][row]:.0f}"
        ends = table.loc["ggb", ["completeness_low", "completeness_high"]]
        assert np.isclose(
            estimate(frame, years=10, ages=ages)["completeness"], ends.astype(float)
        ).any()


def test_censuses_with_different_age_groups_are_brought_to_common_ones():
    fine = simulated.two_censuses(ages=list(range(91)))
    coarse = simulated.two_censuses(ages=simulated.FIVES[:-1])
    mixed = fine.assign(pop1=fine["age"].map(coarse.set_index("age")["pop1"]))
    result = completeness(mixed, years=10, method="ggb-seg")
    expected = estimate(coarse, years=10, method="ggb-seg")["completeness"]
    assert result.tables["completeness"]["completeness"].item() == pytest.approx(expected)
    assert list(result.tables["corrected"]["age"]) == simulated.FIVES[:-1]
    assert any("closed at 80+" in warning for warning in result.warnings)


def test_pooling_totals_and_dates_give_the_same_as_the_plain_counts():
    halves = [
        PAIR.assign(sex=sex, **PAIR[["pop1", "pop2", "deaths"]] * share)
        for sex, share in (("f", 0.4), ("m", 0.6))
    ]
    expected = estimate(PAIR, years=10)["completeness"]
    for frame, options in (
        (stack(*halves), {"years": 10, "pool": "sex"}),
        (PAIR.assign(deaths=PAIR["deaths"] * 10), {"years": 10, "flows": "total"}),
        (PAIR, {"date1": "2001-10-10", "date2": "2011-10-10"}),
        (PAIR.assign(date1="1380/08/01", date2="1390/08/01"), {}),
    ):
        assert estimate(frame, **options)["completeness"] == pytest.approx(expected)


def test_dates():
    assert decimal_year("2004-03-01") == 2004 + 60 / 366
    assert decimal_year("1375-08-01") == 1375 + 216 / 366
    assert [decimal_year(text) for text in ("1996", "1996.25")] == [1996.5, 1996.25]
    assert [decimal_year(text) for text in ("01/02/2004", "2003-02-29", "1376-12-30")] == [None] * 3


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (PAIR, {"date1": "2010-01-01", "date2": "2000-01-01"}, "wrong order"),
        (PAIR, {"date1": "2000-01-01"}, "only one census has a date"),
        (PAIR, {"date1": "3/4/2000", "date2": "2010"}, "not a date"),
        (PAIR, {}, "Give --years"),
        (PAIR.assign(date1=2000, date2=2010), {"years": 5}, "10.00 years apart"),
        (PAIR[:5], {"years": 10}, "too few age groups"),
        (PAIR[::2], {"years": 10}, "too few age groups"),
        (PAIR[:9], {"years": 10, "ages": "auto"}, "too few age groups"),
        (PAIR, {"years": 10, "ages": "15-25"}, "too few age groups"),
        (PAIR, {"years": 10, "ages": "55-15"}, "such as 15-55"),
        (
            PAIR.assign(pop2=PAIR["pop2"].where(PAIR["age"] != 30)),
            {"years": 10},
            "C8.*pop2 is missing",
        ),
        (PAIR.assign(e_open=PAIR["age"] / 10 + 1), {"years": 10, "method": "seg"}, "one for each"),
        (PAIR, {"years": 10, "floor": "first"}, "for a series"),
        (simulated.one_census(), {"method": "ggb"}, "pop1"),
        (PAIR, {"method": "ggb", "population": PAIR}, "for one census"),
        (simulated.one_census(), {"years": 3}, "deaths_years"),
        (simulated.one_census(), {"method": "adair-lopez"}, "--q5"),
        (
            simulated.one_census().assign(year=1385),
            {"method": "adair-lopez", "q5": 0.03},
            "Gregorian",
        ),
    ],
)
def test_bad_input_is_refused(frame, options, message):
    with pytest.raises(InputError, match=message):
        completeness(frame, **options)


def test_points_that_fall_give_no_value(tmp_path):
    frame = PAIR.assign(deaths=np.where(PAIR["age"] < 45, 5000, 0) + 1)
    result = completeness(frame, years=10, method="ggb-seg")
    assert result.tables["completeness"]["completeness"].isna().all()
    assert any("do not rise" in warning for warning in result.warnings)
    result.to_excel(tmp_path / "book.xlsx")


@pytest.mark.parametrize(
    "options",
    [
        {"method": "all", "line": "group-means", **MODEL},
        {"method": "all", "line": "resistant", "growth": "log", "seg_ratio": "exact", "lang": "fa"},
        {"method": "ggb-seg", "line": "orthogonal", "ggb_entries": "four-point", "ages": "auto"},
        {"method": "brass", "line": "ols"},
    ],
)
def test_the_workbook_is_sound(options, tmp_path):
    other = rough(simulated.two_censuses(ages=ABRIDGED[:-3]), 2)
    other.loc[14, "pop1"] = 0
    frame = stack(rough(PAIR).assign(area="A*", net_migrants=-40), other.assign(area="B"))
    frame = frame.assign(census_time=2005.2, deaths_midpoint=2005.5)
    assert_sound(completeness(frame, years=10, **options), tmp_path / "book.xlsx")


def test_the_resistant_line_follows_a_switch(tmp_path):
    frame, path = rough(PAIR), tmp_path / "book.xlsx"
    completeness(frame, years=10, line="resistant").to_excel(path)
    edit(path, ggb_points_use={0: 0, 1: 0, 2: 0})
    assert halebook.verify(path).tables["differences"].empty
    # The workbook hands on what its formulas now give.
    expected = completeness(frame, years=10, line="resistant", ages="20-65").tables["corrected"]
    rates = halebook.life_table(path, draws=0).tables["life_table"]["mx"]
    np.testing.assert_allclose(rates, expected["deaths"] / expected["population"])


def test_counts_of_unknown_age_are_spread(tmp_path):
    counts = ["pop1", "pop2", "deaths"]
    unknown = (PAIR[counts].sum() * [0.02, 0, 0.1]).to_frame().T.assign(age="not stated")
    result = completeness(stack(PAIR, unknown), years=10)
    whole = completeness(PAIR.assign(**PAIR[counts] * [1.02, 1, 1.1]), years=10)
    pd.testing.assert_frame_equal(result.tables["corrected"], whole.tables["corrected"])
    assert len(result.warnings) == 2
    assert_sound(result, tmp_path / "book.xlsx")


def test_an_option_that_the_method_does_not_use_is_named():
    assert completeness(PAIR, years=10, e_open=5).warnings == [
        "--e-open has no effect on method ggb."
    ]


def test_a_row_of_figures_is_enough_for_adair_lopez(tmp_path):
    frame = pd.DataFrame({"year": [1990, 2000], "cdr": 4, "share_65_plus": 0.05, "q5": 0.04})
    result = completeness(frame.assign(under5_completeness=[0.5, np.nan]))
    assert_sound(result, tmp_path / "book.xlsx")
    assert list(result.tables["fits"]["model"]) == [1, 2]
    again = completeness(tmp_path / "book.xlsx").tables["completeness"]
    pd.testing.assert_frame_equal(again, result.tables["completeness"])


def test_a_filled_template_of_figures_is_read_back(tmp_path):
    figures = {"cdr": 4, "share_65_plus": 0.05, "q5": 0.04, "calendar_year": 2000, "sex_code": 2}
    path = tmp_path / "book.xlsx"
    halebook.template("adair-lopez").to_excel(path)
    edit(path, **{f"input_{name}": [value] for name, value in figures.items()})
    logit = 47.3778 + 0.762 * 4 - 0.0227 * 16 - 17.3543 * 0.05 - 1.4798 * np.log(0.04) - 53
    assert estimate(path)["completeness"] == pytest.approx(1 / (1 + np.exp(-logit)))


@needs_libreoffice
def test_a_filled_template_follows_its_switches(tmp_path):
    frame, path = rough(simulated.two_censuses(ages=ABRIDGED)), tmp_path / "book.xlsx"
    halebook.template("completeness").to_excel(path)
    typed = {f"input_{name}": list(frame[name]) for name in ("pop1", "pop2", "deaths")}
    out = {f"{name}_points_use": {0: 0, 1: 0} for name in ("ggb", "brass")}
    out |= {f"{name}_points_use": {1: 0, 2: 0} for name in ("seg", "seg_delta", "ggb_seg")}
    edit(path, **typed, **out, facts_years=[10])
    expected = completeness(frame, method="all", years=10, ages="15-65").tables["completeness"]
    saved = recalculated(path)
    for name in ("completeness", "completeness_low", "age_from"):
        assert column(saved, f"completeness_{name}") == pytest.approx(list(expected[name]))
    again = completeness(path).tables["completeness"]
    assert list(again["completeness"]) == pytest.approx(list(expected["completeness"]))


def test_the_command_line(cli):
    PAIR.to_csv("counts.csv", index=False)
    run = cli("completeness", "counts.csv", "--method", "ggb-seg", "--years", 10, "--json")
    tables = run.json["tables"]
    assert {"method", "slope", "intercept", "completeness", "k1_over_k2"} <= {
        *tables["completeness"][0]
    }
    assert list(tables["corrected"][0]) == ["age", "population", "deaths"]
    assert [row["age"] for row in tables["points"] if row["use"]] == list(range(5, 70, 5))
