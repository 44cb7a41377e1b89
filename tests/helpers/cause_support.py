"""Invented deaths by ICD-10 code, for the tests, the benchmark and the example of `causes`."""

import numpy as np
import pandas as pd
from support import ABRIDGED, counts

# Each code's weight among the deaths of infants, children, the young, the middle-aged and the old.
WEIGHTS = {
    "A09": (4, 6, 1, 0.3, 0.4),
    "A41.9": (4, 3, 1, 1.5, 2),
    "C16.9": (0, 0, 1, 5, 4),
    "C34.9": (0, 0, 0.5, 5, 3),
    "C50.9": (0, 0, 1, 3, 1),
    "C80": (0, 0.5, 0.5, 1.5, 1),
    "C91.0": (0, 8, 3, 1, 0.4),
    "E11.9": (0, 0, 0.5, 5, 5),
    "I21.9": (0, 0, 4, 22, 20),
    "I46.9": (1, 2, 2, 2, 2),
    "I50.0": (0, 0, 0.5, 2, 4),
    "I64": (0, 0, 2, 9, 13),
    "J18.9": (6, 8, 2, 2, 5),
    "J44.9": (0, 0, 0, 3, 5),
    "P07.3": (45, 0, 0, 0, 0),
    "Q24.9": (20, 10, 1, 0, 0),
    "R54": (0, 0, 0, 0, 4),
    "R99": (3, 3, 3, 2, 2),
    "V89.2": (1, 25, 35, 6, 1.5),
    "W19": (0, 5, 3, 1, 2),
    "Y34": (0, 2, 3, 0.5, 0.2),
}


def by_cause(people=1_000_000, seed=1, fall=0.0, **labels):
    """Deaths by age and cause, and their population. `fall` lowers every death rate."""
    table = counts(people=people, seed=seed)
    stage = np.searchsorted([1, 15, 40, 70], ABRIDGED, side="right")
    shares = np.array(list(WEIGHTS.values()), dtype=float).T[stage]
    if labels.get("sex") == "male":
        shares[:, list(WEIGHTS).index("C50.9")] = 0
    means = shares / shares.sum(axis=1, keepdims=True) * table[["deaths"]].to_numpy() * (1 - fall)
    deaths = pd.DataFrame(
        {
            **labels,
            "age": np.repeat(ABRIDGED, len(WEIGHTS)),
            "cause": np.tile(list(WEIGHTS), len(ABRIDGED)),
            "deaths": np.random.default_rng(seed).poisson(means).ravel(),
        }
    )
    population = pd.DataFrame({**labels, "age": ABRIDGED, "population": table["population"]})
    return deaths[deaths["deaths"] > 0].reset_index(drop=True), population


def several(*parts):
    return tuple(pd.concat(frames, ignore_index=True) for frames in zip(*parts, strict=True))


def people(each=10_000, ages=ABRIDGED, sexes=("male", "female")):
    return pd.DataFrame(
        [(sex, age, each) for sex in sexes for age in ages], columns=["sex", "age", "population"]
    )


def rows(*deaths):
    return pd.DataFrame(deaths, columns=["sex", "age", "cause", "deaths"])
