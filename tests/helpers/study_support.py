"""Invented inputs for the tests of the study, and plain loops to check it with."""

import math

import numpy as np
import pandas as pd
from support import ABRIDGED, EXAMPLES

CAUSES = (
    ("flu", 1, "X", 0.1),
    ("back", 2, "XIII", 0.2),
    ("heart", 2, "IX", 0.3),
    ("stroke", 2, "IX", 0.5),
    ("falls", 3, "XX", 0.25),
)


def study(part=""):
    return pd.read_csv(EXAMPLES / f"study{part}.csv")


def few_diseases(starts=(0, 5, 45, 65)):
    """Four of the example's causes, one of them residual, in wide age groups."""
    rows = study("-diseases")
    rows = rows[rows["cause"].isin(["Depression", "Stroke", "Road injuries", "Other injuries"])]
    rows = rows.assign(age=np.array(starts)[np.searchsorted(starts, rows["age"], "right") - 1])
    groups = rows.groupby(["sex", "age", "cause", "group", "chapter"])
    sums = groups[["cases", "cases_se", "incidence", "deaths"]].sum(min_count=1)
    return sums.join(groups[["weight", "weight_se", "duration"]].first()).reset_index()


def whole_study(**more):
    files = {"child_mortality": study("-child"), "diseases": few_diseases()}
    return {"completeness": "brass", **files, **more}


def stable(ages=ABRIDGED, registered=0.8, births=500_000, growth=0.02):
    """A stable population, with some of its deaths removed."""
    step = 0.01
    age = np.arange(0, 115, step) + step / 2
    hazard = 0.04 * np.exp(-1.5 * age) + 0.001 + 0.00006 * np.exp(0.092 * age)
    people = births * np.exp(-np.cumsum(hazard) * step - growth * age) * step
    starts = np.searchsorted(age, ages)
    population, deaths = (np.add.reduceat(v, starts) for v in (people, people * hazard))
    return pd.DataFrame({"age": ages, "population": population, "deaths": deaths * registered})


def diseases(people, causes=CAUSES, own_population=True):
    """Each cause has its own prevalence, which rises with age."""
    parts = []
    for number, (cause, group, chapter, weight) in enumerate(causes, 1):
        part = people.drop(columns=["deaths", "disability"], errors="ignore")
        cases = (part["population"] * (0.02 * number + part["age"] / 500)).round()
        parts.append(
            part.assign(cause=cause, group=group, chapter=chapter, cases=cases, weight=weight)
        )
    table = pd.concat(parts, ignore_index=True)
    return table if own_population else table.drop(columns="population")


def brass_by_hand(table):
    """K, from groups of five years."""
    five = table.groupby(table["age"] // 5 * 5)[["population", "deaths"]].sum()
    x, y = {}, {}
    for age in range(5, 70, 5):
        people, deaths = five.loc[age:].sum()
        x[age] = deaths / people
        y[age] = math.sqrt(five.population[age - 5] * five.population[age]) / 5 / people
    rise = [sum(v[a + 35] - v[a] for a in range(5, 35, 5)) for v in (y, x)]
    return rise[0] / rise[1]


def in_turn(shares, factor=1):
    total = 0
    for share in shares:
        total = total + share - factor * total * share
    return total
