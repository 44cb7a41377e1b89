"""A panel's fit against importing pandas and scipy.stats. With a number: bias and coverage too."""

import sys
from pathlib import Path

import harness
import numpy as np
from panels import panel, true_shares, true_years

from halebook.topics.multistate.job import multistate


def speed(folder: Path) -> None:
    panel(4000, 1).to_csv(file := folder / "panel.csv", index=False)
    imports, run = harness.python("import pandas, scipy.stats"), ("multistate", file)
    what = "4,000 people, monthly steps, 1,000 draws / imports"
    harness.report(what, harness.halebook(*run, "--json"), imports, 15)
    harness.report(
        "the same with the workbook", harness.halebook(*run, "-o", folder / "p.xlsx"), imports
    )


def accuracy(panels: int) -> None:
    truth = true_shares() @ true_years()[:, 0]
    rows = [multistate(panel(4000, seed)).tables["summary"].iloc[0] for seed in range(panels)]
    errors = np.array([row["healthy"] for row in rows]) - truth
    covered = sum(row["healthy_lower"] <= truth <= row["healthy_upper"] for row in rows)
    print(
        f"healthy years at 65, truth {truth:.3f}: bias {errors.mean():+.3f} (standard error "
        f"{errors.std(ddof=1) / panels**0.5:.3f}); the 95% limits cover in {covered} of {panels}"
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        accuracy(int(sys.argv[1]))
    else:
        with harness.scratch() as name:
            speed(Path(name))
