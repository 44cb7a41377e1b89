"""`causes` on a national file of single deaths, against pandas only reading it."""

from pathlib import Path

import numpy as np
import pandas as pd
from harness import halebook, python, report, scratch
from support import counts, stack

from halebook.topics.causes.inputs import icd

DEATHS, PROVINCES, CODES = 500_000, 31, 3000


def national(folder: Path) -> tuple[Path, Path]:
    """Invented deaths, with a long tail of codes, and one in 200 of unknown age."""
    random = np.random.default_rng(1)
    every = [f"{letter}{n:03}" for letter in "ABCDEFGIJKMNOPQRVWXY" for n in range(1000)]
    common = ["I219", "I64", "I251", "I500", "E119", "C169", "C349", "J189", "V892", "R99", "R54"]
    codes = [*common, *random.choice([c for c in every if icd.code(c)], CODES, replace=False)]
    weights = 1 / np.arange(3, len(codes) + 3)
    areas = [f"province {number}" for number in range(1, PROVINCES + 1)]
    age = np.clip(105 - random.gamma(3, 12, DEATHS), 0, None).astype(int).astype(object)
    age[random.random(DEATHS) < 0.005] = "unknown"
    deaths = {
        "id": np.arange(DEATHS),
        "province": random.choice(areas, DEATHS),
        "sex": random.choice(["male", "female"], DEATHS),
        "age": age,
        "cause": random.choice(codes, DEATHS, p=weights / weights.sum()),
    }
    pd.DataFrame(deaths).to_csv(folder / "deaths.csv", index=False)
    people = (counts(province=area, sex=sex) for area in areas for sex in ("male", "female"))
    columns = ["province", "sex", "age", "population"]
    stack(*people)[columns].to_csv(folder / "population.csv", index=False)
    return folder / "deaths.csv", folder / "population.csv"


def main(folder: Path) -> None:
    deaths, population = national(folder)
    reading = python(f"import pandas; pandas.read_csv({str(deaths)!r})")
    run, book = ("causes", deaths, "--population", population), folder / "book.xlsx"
    report("500,000 deaths, --json / pandas reading them", halebook(*run, "--json"), reading, 5)
    report("the same with the workbook", halebook(*run, "-o", book, repeats=1), reading)
    print(f"the workbook: {book.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    with scratch() as name:
        main(Path(name))
