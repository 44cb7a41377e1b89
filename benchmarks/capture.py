"""Every log-linear model with its profile interval, against importing pandas and scipy.stats."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from harness import halebook, python, report, scratch


def lists(count: int, folder: Path) -> Path:
    """Invented counts, with an empty cell so that the slower path is timed."""
    cells = pd.DataFrame(list(product((0, 1), repeat=count))[1:]).add_prefix("list")
    counts = np.random.default_rng(1).poisson(600 * 0.3 ** cells.sum(axis=1))
    counts[-1] = 0
    cells.assign(count=counts).to_csv(folder / f"{count}.csv", index=False)
    return folder / f"{count}.csv"


def main(folder: Path) -> None:
    imports = python("import pandas, scipy.stats")
    four, five = lists(4, folder), lists(5, folder)
    report("113 models of four lists / imports", halebook("capture", four, "--json"), imports, 5)
    report("1,024 models of five lists / imports", halebook("capture", five, "--json"), imports)
    report(
        "the same with the workbook", halebook("capture", five, "-o", folder / "5.xlsx"), imports
    )


if __name__ == "__main__":
    with scratch() as name:
        main(Path(name))
