"""The multistate model fitted to panels, against dtms and panels with a known truth."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from panels import panel, true_shares, true_years
from support import EXAMPLES, assert_sound, by_hand, column, edit, reference
from test_multistate import KEYS, assert_agrees

import halebook
from halebook.topics.multistate.job import multistate

QUICK = {"step_months": 6, "draws": 0}


@pytest.fixture(scope="module")
def small():
    return panel(300, 3, sexes=True)


@pytest.mark.parametrize(("model", "slopes"), [("by_origin", "by-origin"), ("additive", "shared")])
def test_an_even_panel_agrees_with_dtms(model, slopes):
    def expected(name):
        table = reference(f"multistate/regular_expected_{name}.csv")
        return table[table["model"] == model] if "model" in table else table

    shares = pd.DataFrame({"age": 0, "state": ["A", "B"], "share": [358 / 710, 352 / 710]})
    options = {"step_months": 12, "max_gap": 1, "max_age": 20, "slopes": slopes, "draws": 0}
    result = multistate(
        reference("multistate/regular_panel.csv"), dead="X", shares=shares, **options
    )
    assert_agrees(result, expected("expectancy"), KEYS, 1e-4)
    found = result.tables["fit"][["intervals", "parameters", "loglik"]]
    np.testing.assert_allclose(found, expected("fit").iloc[:, 1:], rtol=0, atol=1e-4)
    both = expected("transitions").merge(result.tables["transitions"], on=["age", "from", "to"])
    assert len(both) == 114
    np.testing.assert_allclose(both["probability_y"], both["probability_x"], rtol=0, atol=1e-5)
    if model == "by_origin":
        both = expected("parameters").merge(result.tables["parameters"], on=["from", "to", "term"])
        assert len(both) == 8
        np.testing.assert_allclose(both["estimate_y"], both["estimate_x"], rtol=0, atol=1e-4)
        np.testing.assert_allclose(both["se_y"], both["se_x"], rtol=0.01)


def loglik_by_hand(rows, parameters, months, dated):
    """A plain product of matrices for each interval."""
    names, total = ["healthy", "disabled", "dead"], 0.0
    logits = np.full((3, 3, 3), 0.0)
    for (origin, end), own in parameters.groupby(["from", "to"]):
        logits[names.index(origin), names.index(end)] = own["estimate"]
    for __, person in rows.groupby("id"):
        seen = list(person.itertuples())
        for a, b in pairwise(seen):
            gap, died = round(12 * (b.age - a.age)), b.state == "dead" and dated
            steps = max(1, -(-gap // months) if died else round(gap / months))
            alive = np.eye(3)[names.index(a.state)]
            for step in range(steps):
                odds = np.exp(logits @ [1, a.age + step * months / 12, a.sex == "male"])
                odds[2] = [0, 0, not died]
                alive = (
                    alive[:2] @ (odds / odds.sum(1, keepdims=True).clip(1))[:2] + alive[2] * odds[2]
                )
            total += np.log(alive[:2].sum() if b.state == "lost" else alive[names.index(b.state)])
    return total


@pytest.mark.parametrize("dated", [True, False])
def test_the_fit_maximises_a_likelihood_worked_by_hand(small, dated):
    rows = small.copy()
    last = ~rows.duplicated("id", keep="last") & (rows["state"] != "dead")
    rows.loc[last & (rows["id"] % 4 == 0), "state"] = "lost"
    options = {"step_months": 5, "undated_deaths": not dated, "alive": "lost", "draws": 0}
    tables = multistate(rows, covariates="sex", **options).tables
    best = tables["parameters"]
    top = loglik_by_hand(rows, best, 5, dated)
    assert tables["fit"]["loglik"].item() == pytest.approx(top, abs=1e-6)
    nudge = 1e-3 * best["se"] * np.random.default_rng(1).normal(size=len(best))
    for side in (nudge, -nudge):
        assert loglik_by_hand(rows, best.assign(estimate=best["estimate"] + side), 5, dated) < top


def test_simulated_panels_recover_the_truth():
    """benchmarks/multistate.py does this for many more."""
    truth = true_shares() @ true_years()[:, 0]
    rows = pd.concat(
        multistate(panel(4000, seed), draws=200).tables["summary"] for seed in range(4)
    )
    assert abs(rows["healthy"].mean() - truth) < 0.35  # three standard errors of the mean of four
    assert ((rows["healthy_lower"] < truth) & (truth < rows["healthy_upper"])).sum() >= 3
    assert (rows["healthy_upper"] - rows["healthy_lower"]).between(0.7, 1.2).all()


def test_sullivan_comes_from_the_same_panel(small):
    tables = multistate(small, pool="sex", **QUICK).tables
    edges = [*tables["sullivan"]["age"], 200]
    start = small.groupby("id")["age"].min()
    end, rates, shares = small.groupby("id")["age"].max(), [], []
    for low, high in pairwise(edges):
        deaths = len(small.query("state == 'dead' and @low < age <= @high"))
        rates.append(deaths / (end.clip(low, high) - start.clip(low, high)).sum())
        shares.append(
            (small.query("state != 'dead' and @low <= age < @high")["state"] == "disabled").mean()
        )
    hale = by_hand(edges[:-1], rates, shares)[1][0]
    assert tables["summary"]["sullivan"].item() == pytest.approx(hale)


def test_the_example_is_invented_and_sound(tmp_path):
    pd.testing.assert_frame_equal(
        pd.read_csv(EXAMPLES / "panel.csv"), panel(1000, 2003, sexes=True), check_dtype=False
    )
    result = halebook.example("panel", draws=100)
    assert_sound(result, tmp_path / "p.xlsx")
    summary = result.tables["summary"]
    for row in summary.itertuples():
        truth = true_shares(row.age, row.sex == "male") @ true_years(row.age, row.sex == "male")
        assert abs(row.healthy - truth[0]) < row.healthy_upper - row.healthy_lower


def test_a_workbook_holds_no_identifier_and_can_be_refitted(small, cli, tmp_path):
    rows = small.assign(id="SECRET" + small["id"].astype(str), group=small["sex"]).drop(
        columns="sex"
    )
    rows.sample(frac=1, random_state=1).to_csv("in.csv", index=False)
    done = cli(
        "multistate",
        "in.csv",
        "--by",
        "group",
        "--step-months",
        12,
        "--max-age",
        100,
        "--draws",
        50,
        "--json",
        "-o",
        "p.xlsx",
    )
    sheets = pd.read_excel("p.xlsx", sheet_name=None, header=None, engine="calamine").values()
    assert "SECRET" not in done.out + done.err + "".join(sheet.to_csv() for sheet in sheets)
    again = cli("multistate", "p.xlsx", "--json").json["tables"]["summary"]
    assert again == [pytest.approx(row) for row in done.json["tables"]["summary"]]
    edit(tmp_path / "p.xlsx", input_state_number={0: 2, 1: 1})
    differences = halebook.verify("p.xlsx").tables["differences"]
    assert set(differences["kind"]) == {"out_of_date"}


def test_a_covariate_too_odd_for_a_drop_down_is_still_watched_for_edits(small, tmp_path):
    data = small.replace({"male": 'men, "all"'})
    result = multistate(data, covariates="sex", ages=80, step_months=24, max_age=90, draws=0)
    assert "input_sex" in column(result.to_excel(tmp_path / "p.xlsx"), "edits_input")


def test_missed_interviews_and_repeated_deaths_change_nothing(small):
    first, dead = small.drop_duplicates("id"), small[small["state"] == "dead"]
    more = [first.assign(age=first["age"] + 0.01, state=None), dead.assign(age=dead["age"] + 2)]
    fits = [
        multistate(rows, pool="sex", **QUICK).tables["fit"]
        for rows in (small, pd.concat([small, *more]))
    ]
    pd.testing.assert_frame_equal(*fits)


def test_a_move_never_observed_is_reported_and_left_out(small):
    ever = (small["state"] == "disabled").groupby(small["id"]).cummax()
    rows = small.assign(state=small["state"].mask(ever & (small["state"] == "healthy"), "disabled"))
    result = multistate(rows, pool="sex", **QUICK)
    assert "no move from disabled to healthy was observed" in result.warnings[0]
    assert result.tables["parameters"]["estimate"].isna().sum() == 2
    table = result.tables["expectancy"]
    np.testing.assert_allclose(table["no_recovery"], table["expectancy"])


def test_without_recovery_the_population_starts_as_observed():
    """A cohort run in from 20 years below these data would have nobody healthy at 70."""
    rows = reference("multistate/elect_panel.csv")
    options = {"dead": 3, "ages": 70, "covariates": "x", "draws": 0}
    result = multistate(rows, **options)
    peer = reference("multistate/continuous_expected_expectancy.csv").query(
        "case == 'elect_age_x' and age == 70 and h == 0.01 and initial_state == 'population'"
    )
    healthy = peer[peer["state"].astype(str) == "1"].sort_values("x")["expectancy"]
    np.testing.assert_allclose(result.tables["summary"]["healthy"], healthy, rtol=0.2)
    assert "--start observed" in " ".join(multistate(rows, start="period", **options).warnings)


def test_observed_shares_are_those_of_the_nearest_interviews(small, tmp_path):
    options = {"step_months": 12, "draws": 0, "ages": 75, "covariates": "sex", "max_age": 105}
    result = multistate(small, start="observed", **options)
    near = small.query("72.5 <= age <= 77.5 and state != 'dead'")
    shares = result.tables["shares"].query("state == 'healthy'").set_index("sex")["share"]
    assert shares.to_dict() == pytest.approx(
        (near["state"] == "healthy").groupby(near["sex"]).mean().to_dict()
    )
    assert_sound(result, path := tmp_path / "p.xlsx")
    pd.testing.assert_frame_equal(multistate(path).tables["summary"], result.tables["summary"])
    assert "input_sex" in column(path, "edits_input")  # so an edited category is noticed


def test_whole_years_take_yearly_steps_and_deaths_at_the_waves_are_questioned(small):
    rows = small.assign(age=70 + small["id"] % 9 + 2 * small.groupby("id").cumcount())
    found = multistate(rows.rename(columns={"id": "PID", "state": "Status"}), pool="sex", draws=0)
    yearly = multistate(rows, pool="sex", draws=0, step_months=12)
    pd.testing.assert_frame_equal(found.tables["summary"], yearly.tables["summary"])
    assert any("multiple of 24 months" in warning for warning in found.warnings)


def seen_again(rows, **changes):
    last = rows[rows["state"] == "dead"][:1]
    return pd.concat([rows, last.assign(**{"age": last["age"] + 1, "state": "healthy", **changes})])


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (seen_again, {}, r"row \d+: this person is seen alive after their death"),
        (lambda t: pd.concat([t, t[:1].assign(state="ill")]), {}, "another state at the same age"),
        (lambda t: t.assign(age=t["age"] * 12), {}, "over 130"),
        (
            lambda t: t.assign(state=np.where(t["state"] == "dead", "dead", t["id"] % 6)),
            {},
            "6 living states",
        ),
        (lambda t: t.assign(x=1), {"covariates": "x"}, "constant"),
        (lambda t: t.assign(x=t["id"].where(t["id"] > 1)), {"covariates": "x"}, "has no x"),
        (lambda t: t.assign(sex=t.index % 2), {}, "sex changes within one id"),
        (lambda t: t, {"forbid": "disabled:healthy"}, "--forbid rules out"),
        (lambda t: t, {"by": "id"}, "--by"),
        (lambda t: t.drop(columns="id"), {}, "a panel with id, age and state"),
        # Nobody with x = 0 dies, so its coefficient has no maximum.
        (
            lambda t: t.assign(x=1 * t["id"].isin(t["id"][t["state"] == "dead"])),
            {"covariates": "x"},
            "does not converge",
        ),
    ],
)
def test_bad_panels_are_refused(small, change, options, message):
    with pytest.raises(halebook.InputError, match=message):
        multistate(change(small), **QUICK, **options)
