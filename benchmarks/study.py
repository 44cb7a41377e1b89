"""A study of 250 causes and two sexes: its memory, and how its time grows with the provinces."""

from pathlib import Path

import harness
import numpy as np
import pandas as pd
from support import stack, two_sexes

CAUSES, FEW, ALL = 250, 4, 31
MOST_MEGABYTES = 2048


def diseases(people):
    """Invented causes in 20 chapters, each with a residual cause, and deaths by cause."""
    random, number = np.random.default_rng(1), np.arange(CAUSES)
    chapter = number % 20
    causes = pd.DataFrame(
        {
            "cause": [f"cause {n + 1}" for n in number],
            "group": np.digitize(chapter, [0, 4, 18]),
            "chapter": chapter + 1,
            "weight": np.where(number < 20, np.nan, random.uniform(0.01, 0.5, CAUSES).round(3)),
        }
    )
    rows = people.merge(causes, how="cross")
    modelled = rows["weight"].notna()
    cases = pd.Series(random.poisson(rows["population"] * rows["disability"] / 60)).where(modelled)
    return rows.drop(columns=["population", "disability"]).assign(
        cases=cases,
        incidence=(cases / 4).round(),
        duration=np.where(modelled, 4, np.nan),
        deaths=random.poisson(rows["deaths"] / CAUSES),
    )


def arguments(folder, provinces):
    people = stack(*(two_sexes(area=f"province {n + 1}") for n in range(provinces)))
    counts, causes = folder / "counts.csv", folder / "diseases.csv"
    people.drop(columns="disability").to_csv(counts, index=False)
    diseases(people).to_csv(causes, index=False)
    options = ("--completeness", "brass", "--diseases", causes, "--force")
    return "hale", counts, *options


def cost(folder, provinces):
    return harness.halebook(*arguments(folder, provinces), "-o", folder / "study.xlsx")


def main():
    with harness.scratch() as folder:
        few, every = (cost(Path(folder), provinces) for provinces in (FEW, ALL))
    harness.report(f"{ALL} provinces / {FEW}", every, few, round(1.1 * ALL / FEW, 1))
    verdict = "met" if every.megabytes < MOST_MEGABYTES else "MISSED"
    print(f"Peak memory: {every.megabytes:,.0f} MB (target {MOST_MEGABYTES:,}: {verdict})")


if __name__ == "__main__":
    main()
