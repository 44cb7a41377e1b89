"""Every completeness method for many populations: does the time grow in step with them?"""

from pathlib import Path

import harness
import pandas as pd
import simulated


def cost(folder: Path, populations: int) -> harness.Cost:
    pair, path = simulated.two_censuses(), folder / f"{populations}.csv"
    pd.concat(pair.assign(area=area) for area in range(populations)).to_csv(path, index=False)
    options = ("--method", "all", "--years", 10, "-o", path.with_suffix(".xlsx"))
    return harness.halebook("completeness", path, *options)


if __name__ == "__main__":
    with harness.scratch() as folder:
        few, many = (cost(Path(folder), populations) for populations in (10, 100))
    harness.report("completeness --method all, 100 populations / 10", many, few, 11)
