"""A range of ages for each sex, as Eini-Zinab et al. fitted Hill's line."""

import pytest
import simulated
from support import stack

import halebook

CENSUSES = stack(
    *(
        simulated.one_census(share)
        .assign(pop1=lambda t: t.pop("population"), sex=sex)
        .assign(pop2=lambda t, more=more: t.pop1 * (1.22 + more * t.age))
        for sex, share, more in (("male", 0.85, 0.0002), ("female", 0.72, 0.0004))
    )
)


def fits(table, ages, method="ggb"):
    found = halebook.completeness(table, years=10, ages=ages, method=method).tables["fits"]
    return found[["age_from", "age_to", "completeness"]].to_numpy().tolist()


@pytest.mark.parametrize(
    "ages", ["male=15-60,female=15-65", "15-60, Women=15-65", {"F": (15, 65), "M": "15-60"}]
)
def test_each_sex_gets_what_it_would_alone(ages):
    alone = [
        fits(CENSUSES[CENSUSES.sex == sex], own)[0]
        for sex, own in (("male", "15-60"), ("female", "15-65"))
    ]
    assert fits(CENSUSES, ages) == alone
    assert [row[:2] for row in alone] == [[15, 60], [15, 65]]


def test_one_may_be_chosen_by_fit():
    assert fits(CENSUSES, "male=auto,female=15-65") == [
        fits(CENSUSES, "auto")[0],
        fits(CENSUSES, "15-65")[1],
    ]


@pytest.mark.parametrize(
    ("ages", "said"),
    [
        ("male=15-60", "give female one range"),
        ("15-60,men=5-50,male=15-60", "two ranges"),
        ("15-60,Qom=15-65", "populations are: male; female"),
        ("male=60-15,female=15-65", "cannot be"),
    ],
)
def test_ranges_that_do_not_fit_the_labels_are_refused(ages, said):
    with pytest.raises(halebook.InputError, match=said):
        fits(CENSUSES, ages)
