"""Write the invented inputs of `halebook example study`. No real population is described."""

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parents[1] / "engine" / "data" / "examples"
AGES = np.array([0, 1, *range(5, 90, 5)])
MIDDLE = AGES + np.diff(AGES, append=95) / 2
GROWTH = 0.018
# Births a year, the level of mortality, and the share of deaths from age five that are registered.
SEXES = {"female": (60_000, 0.85, 0.8), "male": (63_000, 1.2, 0.9)}
# Group, chapter, weights, years that a case lasts; then prevalence and share of deaths, each at
# ages 0, 20, 50 and 90. A cause with no weight is a residual one.
CAUSES = {
    "Diarrhoea": (1, "I", (0.1,), 0.02, (0.06, 0.01, 0.01, 0.02), (65, 2, 1, 1)),
    "Tuberculosis": (1, "I", (0.27,), 1.5, (0.001, 0.004, 0.006, 0.008), (2, 4, 3, 1)),
    "Other infections": (1, "I", (), 0, None, (15, 4, 3, 4)),
    "Depression": (2, "V", (0.35,), 1, (0, 0.07, 0.08, 0.05), (0, 0, 0, 0)),
    "Heart disease": (2, "IX", (0.12,), 9, (0, 0.002, 0.07, 0.3), (1, 6, 28, 35)),
    "Stroke": (2, "IX", (0.2, 0.1), 7, (0, 0.001, 0.02, 0.14), (0, 3, 12, 20)),
    "Other circulatory": (2, "IX", (), 0, None, (1, 3, 8, 12)),
    "Back pain": (2, "XIII", (0.11,), 0.5, (0, 0.1, 0.25, 0.3), (0, 0, 0, 0)),
    "Arthritis": (2, "XIII", (0.16,), 15, (0, 0.005, 0.12, 0.4), (0, 0, 0, 0)),
    "Cancers": (2, "II", (0.25,), 4, (0.0002, 0.001, 0.015, 0.05), (4, 12, 32, 20)),
    "Road injuries": (3, "XX", (0.2,), 12, (0.002, 0.04, 0.05, 0.04), (5, 42, 8, 2)),
    "Other injuries": (3, "XX", (), 0, None, (7, 22, 4, 3)),
}


def by_age(knots):
    return np.interp(MIDDLE, (0, 20, 50, 90), knots)


def stable(births, level):
    """People and true deaths by age group, and the probabilities of dying by ages 1 and 5."""
    step = 0.05
    age = np.arange(0, 110, step) + step / 2
    hazard = level * (0.05 * np.exp(-2.2 * age) + 0.0009 + 0.00005 * np.exp(0.094 * age))
    alive = np.exp(-np.cumsum(hazard) * step)
    people = births * alive * np.exp(-GROWTH * age) * step
    starts = np.searchsorted(age, AGES)
    dying = 1 - alive[starts[1:3] - 1]
    return np.add.reduceat(people, starts), np.add.reduceat(people * hazard, starts), dying


def diseases(sex, people, deaths):
    fatal = sum(by_age(cause[-1]) for cause in CAUSES.values())
    for name, (group, chapter, weights, years, prevalence, share) in CAUSES.items():
        row = {"sex": sex, "age": AGES, "cause": name, "group": group, "chapter": chapter}
        if weights:
            more = 1.3 if (sex == "male") == (group == 3) else 0.9
            cases = np.round(more * people * by_age(prevalence))
            row |= {"cases": cases, "cases_se": np.round(0.1 * cases)}
            row |= dict(zip(("weight", "weight_2"), weights, strict=False))
            row |= {"weight_se": 0.12 * sum(weights)}
            row |= {"incidence": np.round(cases / years), "duration": years}
        yield pd.DataFrame({**row, "deaths": np.round(deaths * by_age(share) / fatal)})


def main():
    random, tables = (
        np.random.default_rng(5),
        {"": [], "-child": [], "-diseases": [], "-population": []},
    )
    for sex, (births, level, registered) in SEXES.items():
        people, deaths, (infant, under_five) = stable(births, level)
        counted = random.poisson(deaths * np.where(AGES < 5, 0.55, registered))
        rows = {"sex": sex, "age": AGES}
        census = np.round(people * random.normal(1, 0.01, len(AGES)))
        tables[""].append(pd.DataFrame({**rows, "population": census, "deaths": counted}))
        other = np.round(people * (1 + 0.06 * np.sin(AGES / 14)))
        tables["-population"].append(pd.DataFrame({**rows, "population": other}))
        survey = {"infant": round(1000 * infant, 1), "infant_se": 1.6}
        survey |= {"under_five": round(1000 * under_five, 1), "under_five_se": 1.9}
        tables["-child"].append(pd.DataFrame([{"sex": sex, **survey}]))
        tables["-diseases"] += diseases(sex, people, deaths)
    for name, parts in tables.items():
        pd.concat(parts).to_csv(
            FOLDER / f"study{name}.csv", index=False, float_format="%.10g", lineterminator="\n"
        )


if __name__ == "__main__":
    main()
