"""A survey's records: how often the limits cover a known truth, and the time to read 200,000."""

from pathlib import Path

import harness
import numpy as np
from support import ABRIDGED, by_hand, counts, survey, true_rates, two_sexes

import halebook

SURVEYS = 400


def coverage():
    data = (
        counts()
        .assign(mx=lambda t: t.pop("deaths") / t.pop("population"))
        .drop(columns="disability")
    )
    age = np.array(ABRIDGED)
    truth = by_hand(age, data["mx"], true_rates(age - age % 5)[1])[1][0]
    for clusters in (40, 120):
        inside = []
        for seed in range(SURVEYS):
            people = survey(seed, clusters, 30, first_age=0).drop(columns="sex")
            row = halebook.hale(data, survey=people, seed=seed).tables["summary"].iloc[0]
            inside.append(row["hale_lower"] <= truth <= row["hale_upper"])
        print(f"{clusters} clusters of 30: {100 * np.mean(inside):.1f}% cover", flush=True)


def speed():
    with harness.scratch() as folder:
        people, register = Path(folder) / "people.csv", Path(folder) / "register.csv"
        survey(clusters=2000, size=100, first_age=0).to_csv(people, index=False)
        two_sexes().drop(columns="disability").to_csv(register, index=False)
        ours = harness.halebook("hale", register, "--survey", people, "--json")
        baseline = harness.python(f"import pandas; pandas.read_csv({str(people)!r})")
    harness.report("200,000 records / pandas reads them", ours, baseline, 4)


if __name__ == "__main__":
    speed()
    coverage()
