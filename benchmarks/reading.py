"""Reading: 500,000 tidy rows against pandas, 10,000 columns against the same figures in long form,
and a sheet formatted down to its last row.
"""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter
from harness import halebook, python, report, scratch
from support import counts

ROWS, AGES = 500_000, 20


def tidy(folder: Path, decimals: bool = False) -> Path:
    row, random = np.arange(ROWS) // AGES, np.random.default_rng(1)
    frame = pd.DataFrame(
        {
            "area": [f"District {number}" for number in row // 50],
            "year": 2000 + row // 2 % 25,
            "sex": np.where(row % 2, "male", "female"),
            "age": np.tile([0, 1, *range(5, 95, 5)], ROWS // AGES),
            "population": random.integers(1000, 100_000, ROWS),
            "deaths": random.integers(0, 900, ROWS),
        }
    )
    if decimals:
        frame[["population", "deaths"]] += random.random((ROWS, 2)).round(2)
    frame.to_csv(folder / "tidy.csv", index=False)
    return folder / "tidy.csv"


def wide_and_long(folder: Path) -> tuple[Path, Path]:
    """The population of 10,000 districts at 19 ages, with the districts across and down."""
    ages = pd.Index([0, 1, *range(5, 90, 5)], name="age")
    areas = pd.Index([f"District {number}" for number in range(10_000)], name="area")
    counts = np.random.default_rng(1).integers(1000, 100_000, (len(ages), len(areas)))
    frame = pd.DataFrame(counts, ages, areas)
    frame.to_csv(folder / "wide.csv")
    frame.T.stack().rename("population").to_csv(folder / "long.csv")
    return folder / "wide.csv", folder / "long.csv"


def formatted(folder: Path) -> tuple[Path, Path]:
    """A small table, and the same with an empty, formatted cell in each row under it."""
    small, long, table = folder / "small.xlsx", folder / "long.xlsx", counts()
    with xlsxwriter.Workbook(small) as book:
        sheet = book.add_worksheet()
        for index, cells in enumerate([table.columns, *table.to_numpy()]):
            sheet.write_row(index, 0, cells)
    empty = "".join(f'<row r="{n}"><c r="A{n}" s="0"/></row>' for n in range(30, 1_048_577))
    with zipfile.ZipFile(small) as source, zipfile.ZipFile(long, "w", zipfile.ZIP_DEFLATED) as copy:
        for name in source.namelist():
            end = b"</sheetData>"
            copy.writestr(name, source.read(name).replace(end, empty.encode() + end))
    return small, long


if __name__ == "__main__":
    with scratch() as name:
        for kind, decimals in (("whole numbers", False), ("decimals", True)):
            path = tidy(Path(name), decimals)
            baseline = python(f"import pandas; pandas.read_csv({str(path)!r})")
            report(f"500,000 tidy rows of {kind} / pandas", halebook("read", path), baseline, 3)
        wide, long = (
            halebook("read", p, "--measure", "population") for p in wide_and_long(Path(name))
        )
        report("10,000 columns / long form", wide, long, 3)
        small, long = formatted(Path(name))
        report("formatted to row 1,048,576 / not", halebook("read", long), halebook("read", small))
