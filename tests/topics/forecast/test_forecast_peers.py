"""`forecast` against the R packages demography and StMoMo, at the reference's tolerances."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import reference

import halebook
from halebook import forecast

FITS = {"none": "svd", "dt": "svd-deaths", "e0": "svd-e0", "poisson": "poisson"}
# For a and b, for k, for e0, and (relative) for rates.
TOLERANCES = {
    "none": (1e-8, 1e-6, 1e-6, 1e-7),
    "dt": (1e-8, 5e-4, 1e-4, 1e-4),
    "e0": (1e-8, 5e-4, 1e-4, 1e-4),
    "poisson": (1e-6, 1e-4, 1e-5, 1e-5),
}
CASES = [(case, method) for case in ("france", "france_abridged") for method in FITS]


def run(data, method, **options):
    """StMoMo takes the drift as known."""
    known = method == "poisson"
    return forecast(
        data, fit=FITS[method], ax_rule="demography", known_drift=known, **options
    ).tables


def expected(name, method, jumpoff=None):
    table = reference(f"forecast/{name}.csv").query("method == @method")
    return table.query("jumpoff == @jumpoff") if jumpoff else table


def agree(ours, theirs, names, tolerance):
    assert list(ours["sex"]) == list(theirs["sex"])
    for name in names.split():
        assert_allclose(ours[name], theirs[name], rtol=0, atol=tolerance, err_msg=name)


@pytest.mark.parametrize("jumpoff", ["fit", "actual"])
@pytest.mark.parametrize(("case", "method"), [*CASES, ("england_wales", "poisson")])
def test_fit_and_forecast(case, method, jumpoff):
    by_age, level, e0, rate = TOLERANCES[method]
    data, horizon = reference(f"forecast/{case}_input.csv"), 20 if "abridged" in case else 30
    ours = run(data, method, jumpoff=jumpoff, horizon=horizon, draws=0)
    agree(ours["age"], expected(f"{case}_expected_age", method), "age ax bx", by_age)
    agree(ours["year"], years := expected(f"{case}_expected_year", method), "year kt", level)
    agree(ours["year"], years, "e0_observed e0_fitted", e0)
    agree(
        ours["summary"],
        totals := expected(f"{case}_expected_summary", method),
        "drift sigma",
        level,
    )
    if method == "poisson":
        agree(ours["summary"], totals, "deviance loglik", 1e-2)
    else:
        agree(ours["summary"], totals, "drift_se variance_explained", level)
    ahead = expected(f"{case}_expected_forecast", method, jumpoff)
    agree(ours["forecast"], ahead, "year kt kt_lower kt_upper", level)
    agree(ours["forecast"], ahead, "e0", e0)
    last = ours["rates"].query("year == year.max()")
    assert_allclose(last["mx"], expected(f"{case}_expected_rates", method, jumpoff)["rate"], rate)


@pytest.mark.parametrize("method", FITS)
def test_simulated_limits(method):
    """One drift a path matches the SVD methods' limits at k's own; StMoMo simulates as we do."""
    ours = run(reference("forecast/france_abridged_input.csv"), method, horizon=20, draws=20_000)
    theirs = expected("france_abridged_expected_forecast", method, "fit")
    for kind in ("kt", "sim") if method == "poisson" else ("kt",):
        for side in ("lower", "upper"):
            assert_allclose(ours["forecast"][f"e0_{side}"], theirs[f"e0_{side}_{kind}"], atol=0.2)


@pytest.mark.parametrize(("method", "jumpoff"), [("none", "actual"), ("poisson", "fit")])
def test_backtest_on_france(method, jumpoff):
    data = reference("forecast/france_input.csv")
    ours = run(data, method, jumpoff=jumpoff, backtest=20, horizon=1, draws=3000)
    years = expected("backtest_expected_forecast", method, jumpoff)
    agree(ours["backtest_years"], years, "year e0 e0_observed", TOLERANCES[method][2])
    theirs = expected("backtest_expected_summary", method, jumpoff)
    agree(ours["backtest"], theirs, "mae mean_error", TOLERANCES[method][2])
    assert_allclose(ours["backtest"]["coverage"], theirs["coverage_kt"], atol=0.1 + 1e-9)
    assert_allclose(ours["backtest"]["width"], theirs["width_kt"], atol=0.2)


def test_life_tables_by_the_rule_of_demography():
    cases = reference("forecast/lifetable_expected.csv").groupby(["case", "year", "sex"])
    assert len(cases) >= 2
    for (case, year, sex), theirs in cases:
        data = reference(f"forecast/{case}_input.csv").query(f"year == {year} and sex == '{sex}'")
        ours = halebook.life_table(data, ax_rule="demography", draws=0).tables["life_table"]
        ours[["lx", "person_years"]] /= 100_000
        agree(ours, theirs, "age mx qx lx person_years ex", 1e-8)
        assert_allclose(np.array(ours["ax"])[:-1], np.array(theirs["nax"])[:-1], atol=1e-8)
