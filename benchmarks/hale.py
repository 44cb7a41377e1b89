"""`hale` against NumPy's draws alone, and against LibreOffice on the result."""

import time
from pathlib import Path

import numpy as np
from harness import REPEATS, Cost, halebook, python, report, scratch
from support import counts, stack

from halebook.excel.package import libreoffice


def populations(count: int, folder: Path) -> Path:
    sizes = np.random.default_rng(1).integers(50_000, 2_000_000, count)
    frames = (counts(people=size, seed=i, area=f"district {i}") for i, size in enumerate(sizes))
    stack(*frames).to_csv(folder / f"{count}.csv", index=False)
    return folder / f"{count}.csv"


def poisson_alone(file: Path, draws: int) -> Cost:
    """The draws only: neither start-up nor reading is counted."""
    __, people, deaths, share = np.loadtxt(file, delimiter=",", skiprows=1, usecols=(1, 2, 3, 4)).T
    random, times = np.random.default_rng(1), []
    for _ in range(REPEATS):
        start = time.perf_counter()
        for mean in np.concatenate([deaths, people * share]):
            random.poisson(mean, draws)
        times.append(time.perf_counter() - start)
    return Cost(min(times), 0)


def in_libreoffice(book: Path) -> Cost:
    data, times = book.read_bytes(), []
    for _ in range(REPEATS):
        start = time.perf_counter()
        libreoffice.convert(data)
        times.append(time.perf_counter() - start)
    return Cost(min(times), 0)


def main(folder: Path) -> None:
    book = folder / "book.xlsx"
    report("--help / importing pandas", halebook("--help"), python("import pandas"), 0.3)
    file = populations(300, folder)
    alone = poisson_alone(file, 10_000)
    run = ("hale", file, "--draws", 10_000)
    report(
        "300 populations, 10,000 draws, --json / Poisson alone",
        halebook(*run, "--json"),
        alone,
        0.7,
    )
    report("the same with the workbook", halebook(*run, "-o", book), alone)
    small = halebook("hale", file, "-o", book)
    ours = halebook("hale", populations(1000, folder), "-o", book)
    theirs = in_libreoffice(book)
    report("1,000 populations, written and checked / LibreOffice", ours, theirs, 1.3)
    report("verify / LibreOffice", halebook("verify", book), theirs, 1)
    large = halebook("hale", populations(3000, folder), "-o", book, repeats=1)
    report("3,000 populations / 300", large, small, 10)
    one = ("hale", populations(1, folder), "--json", "--draws")
    report("1,000,000 draws / 100,000", halebook(*one, 1_000_000), halebook(*one, 100_000))


if __name__ == "__main__":
    with scratch() as name:
        main(Path(name))
