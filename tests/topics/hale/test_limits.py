"""Monte Carlo limits: their coverage, their reproducibility and their arithmetic."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support import assert_sound, by_hand, column, counts, stack, true_rates

import halebook
from halebook.shared import progress
from halebook.shared.methods import sampling


@pytest.mark.parametrize("people", [20_000, 1_000_000])
def test_limits_hold_the_truth_95_times_in_100(people):
    base, repeats, random = counts(people=people), 1500, np.random.default_rng(5)
    mx, disability = true_rates(base.age)
    data = stack(*[base] * repeats).assign(area=np.repeat(np.arange(repeats), len(base)))
    data["deaths"] = random.poisson(np.tile(mx, repeats) * data.population)
    data["disability"] = (
        random.poisson(np.tile(disability, repeats) * data.population) / data.population
    )
    summary = halebook.hale(data).tables["summary"]
    for name, truth in zip(("ex", "hale"), by_hand(base.age, mx, disability), strict=True):
        held = (summary[f"{name}_lower"] <= truth[0]) & (truth[0] <= summary[f"{name}_upper"])
        assert 0.93 <= held.mean() <= 0.97


def test_draws_depend_only_on_the_seed_and_the_labels(monkeypatch):
    def limits(data, **options):
        table = halebook.hale(data, **options).tables["life_table"]
        return table.query("area == 'b'")[["ex_lower", "hale_upper"]].to_numpy().tolist()

    a, b, c = (counts(area=name) for name in "abc")
    alone = limits(b)
    assert limits(stack(c, a, b)) == alone
    assert limits(b, seed=7) != alone
    assert limits(a.assign(area="b", sex="male")) != alone
    monkeypatch.setattr(progress, "threads", lambda: 1)
    assert limits(stack(b, a)) == alone


@pytest.mark.parametrize("means", [[0.3, 12, 4000, 3e6], [1e-9, 4000, 0, 1e9, 0.02, 12], [5] * 3])
def test_counts_are_poisson_independent_and_unordered(means):
    drawn = sampling.poisson(np.random.default_rng(1), np.array(means, float), 200_001)
    for mean, draws in zip(means, drawn.T, strict=True):
        points = np.unique(stats.poisson.ppf(np.linspace(0.01, 0.99, 25), mean))
        assert_allclose(
            (draws[:, None] <= points).mean(axis=0), stats.poisson.cdf(points, mean), atol=0.004
        )
    varied = drawn[:, np.array(means) > 0.01]
    together = np.corrcoef(np.hstack([varied[1:], varied[:-1]]).T)
    assert np.abs(together - np.eye(len(together))).max() < 0.01


def test_counts_too_rare_for_a_slot_of_the_table_are_drawn_as_often_as_they_should():
    means = np.array([0.5, 30, 20_000])
    drawn = sampling.poisson(np.random.default_rng(2), means, 1_000_000)
    edge = stats.poisson.isf(2e-4, means)
    expected = len(drawn) * stats.poisson.sf(edge, means)
    assert (np.abs((drawn > edge).sum(axis=0) - expected) < 4 * np.sqrt(expected)).all()


@pytest.mark.parametrize(("draws", "level"), [(2, 0.95), (41, 0.95), (1000, 0.5), (5003, 0.99)])
def test_limits_from_batches_are_the_percentiles_of_all(draws, level):
    values = np.random.default_rng(draws).normal(size=(draws, 3))
    limits = sampling.Limits(draws, level)
    for start in range(0, draws, 300):
        limits.add(values[start : start + 300])
    assert_allclose(
        limits.result(), np.quantile(values, [(1 - level) / 2, (1 + level) / 2], axis=0)
    )


def test_survey_draws_are_binomial():
    data = pd.DataFrame({"age": [80], "mx": 0.2, "disability": 0.5, "survey_n": 100})
    summary = halebook.hale(data, draws=50_000).tables["summary"].iloc[0]
    expected = 5 * stats.binom.ppf([0.025, 0.975], 100, 0.5) / 100
    assert_allclose([summary.hale_lower, summary.hale_upper], expected)
    assert summary.hale_se == pytest.approx(0.25)


@pytest.mark.parametrize(("deaths", "bounded"), [(2, False), (5, True)])
def test_an_unbounded_limit_has_no_value(deaths, bounded, tmp_path):
    data = counts(people=8000)
    data.loc[data.age == 85, "deaths"] = deaths
    result = halebook.hale(data, keep_draws=True, limits="poisson")
    assert result.tables["summary"].ex_upper.notna().item() == bounded
    assert result.tables["summary"].ex_lower.notna().item()
    assert any("unbounded" in warning for warning in result.warnings) != bounded
    assert_sound(result, tmp_path / "book.xlsx")


def test_kept_draws_give_the_limits(tmp_path):
    result = halebook.hale(counts(), keep_draws=True, draws=400)
    path = result.to_excel(tmp_path / "book.xlsx")
    expected = np.quantile(column(path, "draws_hale"), 0.025)
    assert column(path, "percentiles_hale_lower") == pytest.approx([expected])
    assert result.tables["summary"].hale_lower.item() == pytest.approx(expected)
    assert sum(column(path, "histogram_count")) == 400
