"""Standardised rates for groups of causes, and the garbage share by year."""

import numpy as np
import pandas as pd
import pytest
from cause_support import by_cause, several
from scipy.stats import norm
from support import ABRIDGED, assert_sound

import halebook

DEATHS, PEOPLE = several(
    *(
        by_cause(seed=year, year=year, sex=sex)
        for year in (2021, 2019)
        for sex in ("female", "male")
    )
)
STANDARD = pd.DataFrame({"age": ABRIDGED, "weight": np.linspace(3, 1, len(ABRIDGED))})


@pytest.fixture(scope="module")
def result():
    return halebook.causes(DEATHS, population=PEOPLE, standard=STANDARD, group_rates=True, draws=0)


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("Circulatory diseases", "I"),
        ("Diabetes", "E1[0-4]"),
        ("The four non-communicable groups", "I|C|E1[0-4]|J[3-8]|J9[0-8]"),
    ],
)
def test_a_groups_rate_and_limit_by_hand(result, name, codes):
    own = "year == 2019 and sex == 'male'"
    rows = DEATHS.query(own)
    count = (
        rows[rows["cause"].str.match(codes)]
        .groupby("age")["deaths"]
        .sum()
        .reindex(ABRIDGED)
        .fillna(0)
    )
    weight = (
        1e5
        * STANDARD["weight"].to_numpy()
        / STANDARD["weight"].sum()
        / PEOPLE.query(own)["population"].to_numpy()
    )
    total, rate, z = count.sum(), count @ weight, norm.ppf(0.975)
    byar = total * (1 - 1 / (9 * total) - z / (3 * total**0.5)) ** 3
    found = result.tables["group_rates"].query(own + " and name == @name").iloc[0]
    assert found["standardised_rate"] == pytest.approx(rate)
    lower = rate + np.sqrt(count @ weight**2 / total) * (byar - total)
    assert found["standardised_rate_lower"] == pytest.approx(lower)


def test_the_chapters_add_up_to_all_causes(result, tmp_path):
    groups, summary = result.tables["group_rates"], result.tables["summary"]
    chapters = groups[groups["kind"].str.startswith("Chapter")].groupby(["year", "sex"], sort=False)
    for ours, theirs in (("deaths", "deaths"), ("yll", "yll"), ("rate", "crude_rate")):
        assert list(chapters[ours + "_redistributed"].sum()) == pytest.approx(list(summary[theirs]))
    assert_sound(result, tmp_path / "book.xlsx")


def test_the_garbage_share_is_drawn_by_year(result):
    [chart] = [chart for chart in result._book.charts if chart.title == "Garbage codes by year"]
    assert [line.title for line in chart.series] == ["All together", "female", "male"]
    drawn, years = result._book["chart_garbage_years"], result.tables["garbage_by_label"]
    expected = years.query("label == 'year'").sort_values("value")["garbage_percent"]
    assert list(drawn["year"][:2]) == [2019, 2021]
    assert list(drawn["garbage_percent"][:2]) == pytest.approx(list(expected))
