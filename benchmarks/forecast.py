"""`forecast` on 101 ages by 57 years, with 1,000 paths of 30 years, against starting Python."""

from pathlib import Path

from harness import halebook, python, report, scratch
from series_support import series


def main(folder: Path) -> None:
    file = folder / "series.csv"
    series(range(1950, 2007), list(range(101)), people=3e7).to_csv(file, index=False)
    baseline = python("import pandas, scipy.stats")
    run = ("forecast", file, "--horizon", 30, "--draws", 1000)
    for fit in ("poisson", "svd", "svd-deaths", "svd-e0"):
        ours = halebook(*run, "--fit", fit, "--json")
        report(f"--fit {fit}, --json / importing pandas and scipy.stats", ours, baseline, 3)
    report("poisson with --smooth", halebook(*run, "--smooth", "--json"), baseline)
    report("poisson with the workbook", halebook(*run, "-o", folder / "book.xlsx"), baseline)


if __name__ == "__main__":
    with scratch() as name:
        main(Path(name))
