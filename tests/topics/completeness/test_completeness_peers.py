"""Completeness against DDM, DDMethods, a researcher's workbook and Adair-Lopez."""

import numpy as np
import pytest
from support import reference

from halebook.topics.completeness.job.completeness import completeness

CLOSE = {"rtol": 1e-8}


def cases():
    return reference("completeness/two_census_inputs.csv").drop(columns="sex")


def run(frame, **options):
    return completeness(frame, **options).tables


def span(row, prefix=""):
    return f"{row[prefix + 'age_from']:.0f}-{row[prefix + 'age_to']:.0f}"


def beside(expected, found, *on):
    merged = expected.merge(found, on=["case", *on], suffixes=("", "_ours"))
    assert len(merged) == len(expected)
    return merged


def agree(table, ours, theirs=None, **tolerance):
    np.testing.assert_allclose(
        table[ours], table[theirs or ours.removesuffix("_ours")], **(tolerance or CLOSE)
    )


def labelled(frame, **options):
    """One population would leave `case` out, as it is no known label."""
    tables = run(frame.rename(columns={"case": "area"}), **options)
    return {name: table.rename(columns={"area": "case"}) for name, table in tables.items()}


def test_every_growth_balance_line_and_range():
    expected, inputs = reference("completeness/ggb_expected.csv"), cases()
    chosen = {"auto_r2": "auto", "auto_rmse": "auto-rmse"}
    expected["ages"] = [
        chosen.get(row["age_choice"]) or span(row) for _, row in expected.iterrows()
    ]
    for (entries, line, ages), rows in expected.groupby(["entry_points", "line", "ages"]):
        rule = {2: "two-point", 4: "four-point"}[entries]
        fits = labelled(inputs, line=line.replace("_", "-"), ages=ages, ggb_entries=rule)["fits"]
        both = beside(rows, fits)
        for name in ("age_from", "age_to", "r2"):
            agree(both, f"{name}_ours")
        if line == "resistant":
            agree(both, "completeness_ours", atol=0.002)
            continue
        for name in ("intercept", "slope", "k1_over_k2", "inverse_slope", "completeness"):
            agree(both, f"{name}_ours")


@pytest.mark.parametrize(("entries", "rule"), [(2, "two-point"), (4, "four-point")])
def test_growth_balance_points(entries, rule):
    expected = reference("completeness/ggb_columns.csv").query("entry_points == @entries")
    inputs = cases()
    both = beside(expected, labelled(inputs, ggb_entries=rule)["points"], "age")
    years = both["case"].map(inputs.groupby("case")["years"].first())
    np.testing.assert_allclose(both["entries_ours"] * years, both["entries"], **CLOSE)
    np.testing.assert_allclose(both["exposed"] * years, both["person_years"], **CLOSE)
    agree(both, "growth_rate", "partial_growth_rate")
    agree(both, "x", "x_partial_death_rate")
    agree(both, "y", "y_birth_minus_growth")


def test_every_extinct_generations_case():
    expected, inputs = reference("completeness/seg_expected.csv"), cases()
    columns = reference("completeness/seg_columns.csv")
    expected["ages"] = [
        "auto" if row["age_choice"] == "auto" else span(row) for _, row in expected.iterrows()
    ]
    for (method, ages, source), rows in expected.groupby(["method", "ages", "e_open_source"]):
        given = inputs.merge(rows[["case", "e_open"]])
        # 5-80 is every point of every case, as in the peer's runs.
        tables = labelled(given, method=method.replace("_", "-"), ages=ages, ggb_ages="5-80")
        both = beside(rows, tables["fits"])
        for name in ("age_from", "age_to", "completeness", "median", "quartile_weighted"):
            agree(both, f"{name}_ours")
        if source == "given":
            both = beside(columns[columns["method"] == method], tables["points"], "age")
            both["entries"] = both["implied_entries"] * both["case"].map(
                inputs.groupby("case")["years"].first()
            )
            agree(both, "growth_rate_ours")
            agree(both, "ratio_ours")
            agree(both, "entries", "entries_from_deaths")


def test_the_researchers_workbook():
    columns = reference("completeness/workbook_columns.csv").rename(
        columns={"deaths_per_year": "deaths"}
    )
    for _, row in reference("completeness/workbook_expected.csv").iterrows():
        own = columns[columns["case"] == row["case"]]
        tables = run(
            own[["age", "pop1", "pop2", "deaths", "years"]],
            method=row["method"].replace("_", "-"),
            ages=span(row),
            ggb_ages="25-55",
            growth="log",
            seg_ratio="exact",
            e_open=None if row["method"] == "ggb" else row["e_open"],
        )
        fit, points = tables["fits"].iloc[0], tables["points"]
        if row["method"] == "ggb":
            names = ["intercept", "slope", "k1_over_k2"]
            assert [*fit[names], fit["inverse_slope"]] == pytest.approx(
                [*row[names], row["completeness"]], rel=1e-8
            )
            np.testing.assert_allclose(points["y"], own["y_birth_minus_growth"].dropna(), **CLOSE)
        else:
            assert fit["completeness"] == pytest.approx(row["completeness"], rel=1e-8)
            np.testing.assert_allclose(points["ratio"], own[f"{row['method']}_ratio"], **CLOSE)


def test_the_second_peer():
    inputs = cases()
    for _, row in reference("completeness/ddmethods_expected.csv").iterrows():
        balance = row["method"] == "ggb"
        found = labelled(
            inputs[inputs["case"] == row["case"]],
            method=row["method"].replace("_", "-"),
            ages=span(row),
            ggb_ages="5-80",
            growth="difference" if row["variant"] == "difference_growth" else "log",
            seg_ratio="exact" if row["variant"] == "exact_age_ratio" else "group",
            e_open=None if balance else row["e_open"],
        )["completeness"]["completeness"].item()
        assert found == pytest.approx(row["completeness"], abs=0.001 if balance else 0.01)


def test_dates_give_the_peers_interval():
    inputs = cases().query("case == 'south_africa_m'")
    found = run(inputs.drop(columns=["years", "case"]), ages="5-80")["completeness"]
    assert found["completeness"].item() == pytest.approx(0.905992303658, rel=1e-8)


def test_every_brass_line():
    inputs = reference("completeness/brass_inputs.csv").drop(columns="case")
    columns = reference("completeness/brass_columns.csv")
    for _, row in reference("completeness/brass_expected.csv").iterrows():
        tables = run(
            inputs, line=row["line"].replace("_", "-"), ages=span(row), entries=row["entries_rule"]
        )
        names = ["intercept", "slope", "inverse_slope", "completeness"]
        assert list(tables["fits"].iloc[0][names]) == pytest.approx(list(row[names]), rel=1e-8)
    for rule, own in columns.groupby("entries_rule"):
        points = run(inputs, entries=rule)["points"]
        np.testing.assert_allclose(
            points[["x", "y"]], own[["partial_death_rate", "partial_birth_rate"]], **CLOSE
        )


def test_brass_group_means():
    inputs = reference("completeness/brass_inputs.csv")[["age", "population", "deaths"]]
    for _, row in reference("completeness/brass_group_means_expected.csv").dropna().iterrows():
        fit = run(inputs, method="brass", entries=row["entries_rule"])["fits"].iloc[0]
        names = ["x1", "y1", "x2", "y2", "completeness", "intercept"]
        assert [*fit[names], fit["slope"]] == pytest.approx([*row[names], row["k"]], rel=1e-8)


@pytest.mark.parametrize("model", [1, 2])
def test_adair_lopez(model):
    expected = reference("completeness/adair_lopez_expected.csv").query("model == @model")
    columns = ["sex", "country", "year", "cdr", "share_65_plus", "q5"]
    inputs = expected[columns + ["under5_completeness"] * (model == 1)]
    for effect, column in ((np.nan, "no_effect"), (expected["random_effect"], "with_effect")):
        found = run(inputs.assign(country_effect=effect), method="adair-lopez")["completeness"]
        both = expected.merge(found, on=["sex", "country", "year"])
        assert len(both) == len(expected)
        agree(both, "completeness", f"completeness_{column}", atol=1e-8)
    agree(both, "completeness", "completeness_in_paper", atol=0.03)
