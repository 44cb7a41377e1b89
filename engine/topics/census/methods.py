"""The quality of a census's ages and sexes (Whipple's, Myers's and the UN's indices), and two
corrections. Counts are one population's, by age; `percent` is shaped (..., digit).
"""

from __future__ import annotations

import numpy as np

from ...blocks import Floats
from ...shared.methods.rates import ratio

TERMS = 5  # of the moving average
SMALL_CENSUS = 1_000_000


def weights(
    age: Floats, whipple: tuple[float, float], myers: tuple[float, float]
) -> dict[str, Floats]:
    """Each age's part in the indices. Myers blends ten counts that start at successive ages."""
    rising = np.clip(age - myers[0] + 1, 0, 10)
    return {
        "digit": age % 10,
        "in_whipple": ((age >= whipple[0]) & (age <= whipple[1])) * 1.0,
        "myers_weight": np.clip(myers[1] - age, 0, rising),
        "pasex_weight": np.where(age <= myers[1], rising, 0),
    }


def by_digit(
    age: Floats, n: Floats, people: Floats, weight: Floats, span: tuple[float, float]
) -> Floats:
    """Per cent of the weighted people at each last digit, if all of `span` is single ages."""
    single = (n == 1) & (age >= span[0]) & (age <= span[1]) & ~np.isnan(people)
    if single.sum() != span[1] - span[0] + 1:
        return np.full(10, np.nan)
    totals = np.bincount(age.astype(np.intp) % 10, np.nan_to_num(people) * weight, minlength=10)
    return ratio(100.0 * totals.astype(np.float64), np.asarray(totals.sum()))


def whipple(percent: Floats) -> Floats:
    """Whipple's index of heaping on ages that end in 0 or 5: five times their per cent of the
    people in the range. It is 100 with no heaping, and 500 if every age ends so.
    """
    return 5 * (percent[..., 0] + percent[..., 5])


def myers(percent: Floats) -> Floats:
    """Myers's index of preference for any last digit: the sum over the ten digits of how far each
    one's per cent of the blended count is from 10. It runs from 0, for no preference, to 180.
    """
    return np.asarray(np.abs(percent - 10).sum(axis=-1))


def accuracy_steps(male: Floats, female: Floats) -> dict[str, Floats]:
    """For the UN's index, from closed five-year groups: ratios, and their gaps from the smooth."""
    steps = {"sex_ratio": 100 * ratio(male, female)}
    steps["sex_gap"] = np.abs(np.diff(steps["sex_ratio"], prepend=np.nan))
    for sex, people in (("male", male), ("female", female)):
        steps[f"{sex}_gap"] = np.full_like(people, np.nan)
        expected = (people[..., :-2] + people[..., 2:]) / 2
        steps[f"{sex}_gap"][..., 1:-1] = np.abs(100 * ratio(people[..., 1:-1], expected) - 100)
    return steps


def accuracy(steps: dict[str, Floats], total: float) -> dict[str, float]:
    """The UN's age-sex accuracy index: three times the mean change in the sex ratio from group to
    group, plus each sex's mean gap from 100 in its age ratios. Lower is better.
    """
    male, female = (float(steps[f"{sex}_gap"][1:-1].mean()) for sex in ("male", "female"))
    sex = float(steps["sex_gap"][1:].mean())
    index = 3 * sex + male + female
    # Chance alone roughens a small census.
    allowance = 3.5 - 3500 / np.sqrt(total) if 0 < total < SMALL_CENSUS else 0
    return {
        "age_ratio_score_male": male,
        "age_ratio_score_female": female,
        "sex_ratio_score": sex,
        "accuracy_index": index,
        "accuracy_index_adjusted": index + allowance,
    }


def moving_average(people: Floats) -> Floats:
    """The mean of each age and two on either side; no value at the ends."""
    padded = np.pad(people, TERMS // 2, constant_values=np.nan)
    return np.convolve(padded, np.full(TERMS, 1 / TERMS), mode="valid")


def mend_sex_ratio(
    male: Floats, female: Floats, expected: Floats, leeway: float
) -> tuple[Floats, Floats]:
    """Add to the undercounted sex until men per 100 women are within `leeway` of expected."""
    return (
        np.maximum(male, female * (expected - leeway) / 100),
        np.maximum(female, 100 * male / (expected + leeway)),
    )
