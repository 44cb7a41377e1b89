"""Capture-recapture against Rcapture, CARE1, the Gorgan paper and separate calculations."""

from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from support import (
    EXAMPLES,
    assert_sound,
    assert_valid_package,
    column,
    edit,
    reference,
)

import halebook
from halebook.excel.check.reopen import Reopened
from halebook.topics.capture.job import capture
from halebook.topics.capture.methods import loglinear

GORGAN = [89, 161, 46, 145, 280, 96, 254]
CASES = [
    "hepatitis_taiwan",
    "spina_bifida_ny",
    "spina_bifida_sparse",
    "gorgan",
    "diabetes_casale",
    "hiv_rome",
    "congenital_massachusetts",
]


def cells(counts, **labels):
    """Counts in the order 001, 010, 011, ..."""
    lists = len(counts).bit_length()
    marks = pd.DataFrame(list(product((0, 1), repeat=lists))[1:], columns=list("pqrsu"[:lists]))
    return marks.assign(count=counts, **labels)


def rows_of(name, case):
    return only(case, reference(f"capture_recapture/{name}.csv"))


def only(case, table):
    return table[table["case"] == case].drop(columns="case").reset_index(drop=True)


@cache
def every_case():
    """In one run, though they have three, four or five lists."""
    return capture(reference("capture_recapture/cells.csv"), draws=4000).tables


def run(case):
    return {name: only(case, every_case()[name]) for name in ("loglinear", "pairs", "coverage")}


@pytest.mark.parametrize("case", CASES)
def test_models_agree_with_rcapture(case):
    expected = rows_of("loglinear_expected", case).set_index("model")
    models = run(case)["loglinear"].set_index("model")
    assert len(models) == (1024 if case.startswith("congenital") else len(expected))
    found = models.loc[expected.index]
    assert list(found["status"]) == list(expected["status"])
    tolerances = {"n_hat": 1e-6, "se": 1e-4, "log_ci_lower": 1e-4, "log_ci_upper": 1e-4, "df": 0}
    for name, tolerance in tolerances.items():
        np.testing.assert_allclose(found[name], expected[name], rtol=tolerance)
    for name in ("deviance", "aic", "bic", "g2_minus_2df"):
        np.testing.assert_allclose(found[name], expected[name], rtol=0, atol=1e-5)
    beyond = (expected["status"] == "ok") & expected["profile_ci_upper"].isna()
    assert not (found["profile_ci_upper"] <= 3 * found["n_hat"])[beyond].any()
    found.loc[beyond, "profile_ci_upper"] = np.nan  # the peer stops looking there
    for name in ("profile_n_hat", "profile_ci_lower", "profile_ci_upper"):
        np.testing.assert_allclose(found[name], expected[name], rtol=0, atol=0.25)


@pytest.mark.parametrize("case", CASES)
def test_pairs_and_coverage_agree_with_care(case):
    expected = rows_of("pairs_expected", case)
    np.testing.assert_allclose(run(case)["pairs"][list(expected)], expected, rtol=1e-6)
    expected, found = rows_of("coverage_expected", case), run(case)["coverage"]
    names = ["observed", "d", "coverage", "n_hat"]
    np.testing.assert_allclose(found[names], expected[names], rtol=1e-8)
    stable = (expected["estimator"] != "n") | (expected["coverage"] >= 0.55)
    np.testing.assert_allclose(found["boot_se"][stable], expected["boot_se"][stable], rtol=0.1)
    assert list(found["preferred"]) == ([0, 1, 0] if stable.all() else [0, 0, 1])


def test_gorgan_gives_the_published_figures(cli, tmp_path):
    tables = cli("example", "gorgan", "--json", "-o", "g.xlsx").json["tables"]
    (summary,) = tables["summary"]
    assert summary["model"] == "12 13"
    figures = [summary[name] for name in ("n_hat", "se", "lower", "upper")]
    assert figures == pytest.approx([1383, 64, 1280, 1535], abs=0.5 + 1e-9)
    assert summary["missed_of_observed_percent"] == pytest.approx(29, abs=0.5)
    assert [row["petersen"] for row in tables["pairs"]] == pytest.approx([1233, 971, 1242], abs=0.5)
    assert [row["caution"] for row in tables["pairs"]] == [None, "Below the number observed", None]
    merged = tables["merged"][1]
    assert (merged["list_a"], round(merged["petersen"]), round(merged["se"])) == ("1+3", 1280, 26)
    assert [row["completeness"] for row in tables["lists"]] == pytest.approx(
        np.array([775, 557, 669]) / 1382.5
    )
    # CARE1 and Rcapture on these counts.
    assert [row["n_hat"] for row in tables["coverage"]] == pytest.approx(
        [1178.674915, 1324.486651, 1267.328542]
    )
    assert [row["boot_se"] for row in tables["coverage"]] == pytest.approx(
        [14.1, 33.4, 23.7], rel=0.1
    )
    model = next(row for row in tables["loglinear"] if row["model"] == "12 13")
    assert [model["profile_ci_lower"], model["profile_ci_upper"]] == pytest.approx(
        [1274.693, 1530.293], abs=0.25
    )
    assert [model["aic"], model["bic"]] == pytest.approx([63.01713462, 92.87522304])
    assert cli("verify", "g.xlsx").status == 0
    assert_valid_package(tmp_path / "g.xlsx")


def test_a_model_can_be_named_and_the_rate_is_corrected():
    (row,) = (
        capture(cells(GORGAN), model="31", population=250_000, draws=0)
        .tables["summary"]
        .to_dict("records")
    )
    assert row["model"] == "13 2"
    assert row["corrected_rate"] == pytest.approx(1000 * (910 * 557 / 396) / 250_000)
    with pytest.raises(halebook.InputError, match="--model cannot be"):
        capture(cells(GORGAN), model="14")


def test_the_saturated_model_is_taken_when_no_other_fits():
    counts = [300, 300, 400, 300, 400, 400, 3000]
    result = capture(cells(counts), draws=0).tables["summary"]
    assert result["model"].item() == "12 13 23"
    assert result["missed"].item() == pytest.approx(3000 * 300**3 / 400**3)


def status_by_linear_programming(counts, design):
    """Can the intercept rise, or fall, along a direction that never lowers the likelihood?"""
    seen, first = counts > 0, np.eye(design.shape[1])[0]
    moves = [
        linprog(
            sign * first,
            design[~seen],
            np.zeros((~seen).sum()),
            design[seen],
            np.zeros(seen.sum()),
            (-1, 1),
        ).fun
        < -1e-7
        for sign in (-1, 1)
    ]
    return "unbounded" if moves[0] else "boundary" if moves[1] else "ok"


@given(
    st.lists(st.sampled_from([0, 0, 1, 7, 4000]), min_size=15, max_size=15).filter(any),
    st.integers(0, 15),
)
def test_sparse_tables_are_fitted_and_classified(counts, start):
    counts, family = np.array(counts, dtype=float), loglinear.family(4)
    fits = loglinear.fit(counts, family)
    fitted = np.exp(fits.coefficients @ family.design.T)
    np.testing.assert_allclose((fitted - counts) @ family.design * family.included, 0, atol=1e-6)
    for row in range(start, 113, 16):
        assert fits.status[row] == status_by_linear_programming(
            counts, family.design[:, family.included[row]]
        )


def test_awkward_strata_give_reasons_and_a_sound_workbook(tmp_path):
    random = np.random.default_rng(5)
    strata = [[9, 7, 0, 5, 0, 0, 0], [0] * 7, [0, 4, 0, 6, 0, 3, 0], [n * 3000 for n in GORGAN]]
    strata += (random.poisson(6, (4, 7)) * (random.random((4, 7)) < 0.7)).tolist()
    frames = (
        cells(counts, district=f"=d{i}", population=1000 + i) for i, counts in enumerate(strata)
    )
    result = capture(pd.concat(frames), draws=50)
    summary = result.tables["summary"]
    assert summary["reason"][0] == "No estimate: the lists do not overlap"
    assert "=d0: No estimate: the lists do not overlap." in result.warnings
    assert summary["n_hat"][:2].isna().all()
    assert result.tables["pairs"]["chapman"][:3].isna().all()
    assert summary["n_hat"][2] == pytest.approx(10 * 8 / 4 - 1)  # Chapman, as a list is empty
    assert not (summary["lower"] < summary["observed"]).any()
    assert result.tables["total"]["n_hat"].isna().all()
    assert_sound(result, tmp_path / "a.xlsx")


def test_a_stratum_that_lacks_a_list_gets_the_estimate_of_its_own_lists(tmp_path):
    three = cells(GORGAN, area='North, "upper"', population=9000).rename(columns={"q": "s"})
    four = cells([*GORGAN, 60, *GORGAN], area="South")
    two = cells([30, 20, 50], area="East")
    table = pd.concat([three, four, two])[["area", *"pqrs", "count", "population"]]
    result = capture(table, draws=0)
    summary = result.tables["summary"]
    alone = capture(four, draws=0).tables["summary"]["n_hat"].item()
    assert list(summary["n_hat"]) == pytest.approx([1382.5, alone, 71 * 81 / 51 - 1])
    assert summary["model"][0] == "13 14"
    assert summary["corrected_rate"][0] == pytest.approx(1382.5 / 9)
    assert result.tables["total"]["n_hat"].item() == pytest.approx(summary["n_hat"].sum())
    assert "East: nobody is on r, s" in result.warnings[1]
    assert capture(table, draws=0, model="12 14").tables["summary"]["model"][0] == "14 3"
    assert_sound(result, tmp_path / "book.xlsx")
    pd.testing.assert_frame_equal(capture(tmp_path / "book.xlsx").tables["summary"], summary)


def test_a_list_that_is_empty_everywhere_is_left_out():
    result = capture(cells([0, 4, 0, 6, 0, 3, 0]))
    assert list(result.tables["lists"]["name"]) == ["p", "q"]
    assert "nobody is on r" in result.warnings[0]


def test_two_lists_by_stratum(tmp_path):
    result = capture(pd.concat([cells([30, 20, 50], sex="f"), cells([10, 5, 9], sex="m")]))
    totals = [71 * 81 / 51 - 1, 15 * 20 / 10 - 1]
    variances = [71 * 81 * 20 * 30 / (51**2 * 52), 15 * 20 * 5 * 10 / (10**2 * 11)]
    assert list(result.tables["summary"]["n_hat"]) == pytest.approx(totals)
    assert result.tables["total"]["n_hat"].item() == pytest.approx(sum(totals))
    assert result.tables["total"]["se"].item() == pytest.approx(sum(variances) ** 0.5)
    assert_sound(result, tmp_path / "two.xlsx")
    for counts in ([5, 6, 0], [0, 6, 4]):  # apart, and one within the other
        assert capture(cells(counts)).tables["summary"]["n_hat"].isna().all()


def test_pooling_adds_counts_and_populations_but_not_totals():
    parts = [("f", [30, 20, 50], 100), ("m", [10, 5, 9], 60), ("total", [40, 25, 59], 160)]
    table = pd.concat(cells(counts, sex=sex, population=people) for sex, counts, people in parts)
    summary = capture(table, pool="sex").tables["summary"]
    assert (summary["observed"].item(), summary["population"].item()) == (124, 160)
    assert "total" not in capture(table).tables
    people = pd.DataFrame({"sex": ["total", "m", "f"], "population": [3, 2, 1]})
    assert list(capture(table, population=people).tables["summary"]["population"]) == [1, 2, 3]


def people():
    rows = cells(GORGAN).loc[lambda t: t.index.repeat(t["count"])].drop(columns="count")
    return rows.assign(id=[f"SECRET{n:05}" for n in range(len(rows))]).reset_index(drop=True)


@pytest.mark.parametrize("layout", ["persons", "stacked", "side by side", "files"])
def test_every_layout_gives_the_same_cells_and_no_identifier(layout, cli, tmp_path):
    rows, more = people(), []
    lists = {name: [*rows["id"][rows[name] == 1]] for name in "pqr"}
    lists["q"] += lists["q"][:2]
    if layout == "stacked":
        rows = pd.DataFrame([(k, v) for k in lists for v in lists[k]], columns=["list", "id"])
    elif layout == "side by side":
        rows = pd.DataFrame({name: pd.Series(found) for name, found in lists.items()})
    elif layout == "files":
        for name in "qr":
            pd.DataFrame({"id": lists[name]}).to_csv(f"{name}.csv", index=False)
        rows, more = pd.DataFrame({"id": lists["p"]}), ["--match", "q.csv", "--match", "r.csv"]
    rows.to_csv("p.csv", index=False)
    done = cli("capture", "p.csv", *more, "--json", "-o", "out.xlsx", "--draws", 0)
    assert column(tmp_path / "out.xlsx", "input_count") == GORGAN
    assert [row["name"] for row in done.json["tables"]["lists"]] == ["p", "q", "r"]
    assert ("list q has 2 duplicate entries" in done.err) == (layout != "persons")
    text = pd.read_excel("out.xlsx", sheet_name=None, header=None, engine="calamine").values()
    assert "SECRET" not in done.out + done.err + "".join(sheet.to_csv() for sheet in text)


def test_identifiers_are_matched_exactly_and_near_misses_reported():
    result = capture(pd.DataFrame({"a": ["007", "8", "9"], "b": ["7", "8", "5"]}))
    assert result.tables["pairs"]["n_both"].item() == 1
    assert "1 identifiers differ from another only in" in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b,count\n1,0,5\n0,1,-2\n1,1,2.5", "C3.*negative(.|\n)*C4.*whole number"),
        ("a,b,count\n1,0,5\n0,2,2\n1,1,2", "B3.*neither 0 nor 1"),
        ("a,b,count\n1,0,5\n0,,2\n1,1,2", "B3.*blank"),
        ("a,b,count\n1,0,5\n0,0,2\n1,1,2", "on no list"),
        ("a,b,count\n1,0,5\n1,0,2\n1,1,2", "already have a count"),
        ("a,count\n1,5", "2 to 5 lists, and found 1"),
        ("age,population\n10,500\n20,400", "2 to 5 lists, and found 0"),
        ("a,b,persons\n1,0,5\n0,1,2\n1,1,2", "Add the column count"),
        ("count\n15", "2 to 5 lists, and found 0"),
        ("a,b,c,d,e,f\n1,0,1,0,1,1", "2 to 5 lists, and found 6"),
        ("id,a,b\nSECRET,1,0\nSECRET,0,1", "A3.*earlier row has this identifier"),
        ("SECRET1,SECRET2\nSECRET3,SECRET1", "looks like data"),
        ("list,id,sex\na,SECRET,f\nb,SECRET,m", "row 3.*another sex"),
        ("a,b,count,population\n1,0,5,90\n0,1,2,80\n1,1,2,", "another population"),
    ],
)
def test_bad_input_is_refused(text, message, tmp_path):
    (tmp_path / "in.csv").write_text(text)
    with pytest.raises(halebook.InputError, match=message) as error:
        capture(tmp_path / "in.csv")
    assert "secret" not in str(error.value).lower()


def test_reading_options_are_followed_or_refused(tmp_path):
    (file := tmp_path / "in.csv").write_text("Deaths\n\na;b;count\n1;0;1.200\n0;1;30\n1;1;2.000")
    assert capture(file, decimal="comma").tables["summary"]["observed"].item() == 3230
    with pytest.raises(halebook.InputError, match="--unit: only for"):
        capture(file, unit="count=1000")


def test_a_workbook_can_be_run_again_with_its_names_and_settings(tmp_path):
    capture(EXAMPLES / "gorgan.csv", confidence=0.9, population=9000, draws=0).to_excel(
        tmp_path / "g.xlsx"
    )
    edit(tmp_path / "g.xlsx", input_count={0: 178})
    again = capture(tmp_path / "g.xlsx").tables
    assert again["lists"]["name"][2] == "Civil registration"
    counts = [178, *GORGAN[1:]]
    fresh = capture(cells(counts), confidence=0.9, population=9000).tables["summary"]
    pd.testing.assert_frame_equal(again["summary"], fresh)


def test_the_template_works_once_filled(tmp_path):
    assert_sound(halebook.template("capture"), path := tmp_path / "t.xlsx")
    edit(path, input_count=GORGAN, input_population={0: 200_000})
    book = Reopened(path)
    (rate,) = book.live.values(book.place("summary", "corrected_rate"))
    assert rate == pytest.approx(1324.486651 / 200)
    assert halebook.verify(path).tables["differences"].empty
    assert capture(path).tables["summary"]["model"].item() == "12 13"


@pytest.mark.parametrize("unknown", [None, "?", "NA"])
def test_the_cell_on_no_list_may_be_left_unknown(unknown):
    table = pd.DataFrame({"a": [0, 1, 0, 1], "b": [0, 0, 1, 1], "count": [unknown, 30, 40, 10]})
    assert capture(table).tables["summary"]["n_hat"].item() == pytest.approx(41 * 51 / 11 - 1)


def test_a_trait_that_looks_like_a_list_is_questioned():
    table = pd.concat(cells([40, 30, 10], female=code) for code in (0, 1))
    assert "female is taken for a list" in capture(table, draws=0).warnings[0]
    assert len(capture(table, by="female").tables["summary"]) == 2
