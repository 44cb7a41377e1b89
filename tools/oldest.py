"""Show that the examples give the same results on the oldest libraries that halebook allows.

Usage: python tools/oldest.py PYTHON    PYTHON is that of an empty environment, which is filled

Each example is written and checked there, and its tables are compared with this environment's.
"""

import json
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import pandas as pd

import halebook

ROOT = Path(__file__).resolve().parents[1]


def oldest() -> list[str]:
    """Each dependency, held to the series of its lower bound: >=2.2 gives ==2.2.*."""
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    return [re.sub(r">=([\d.]+).*", r"==\1.*", each) for each in needs]


def compare(python: str, name: str, folder: str) -> None:
    words = [python, ROOT / "cli.py", "example", name, "--json", "-o", Path(folder, f"{name}.xlsx")]
    found = json.loads(subprocess.run(words, check=True, stdout=subprocess.PIPE).stdout)["tables"]
    for title, table in halebook.example(name).tables.items():
        expected = table.select_dtypes("number").astype(float).reset_index(drop=True)
        theirs = pd.DataFrame(found[title], columns=expected.columns).astype(float)
        pd.testing.assert_frame_equal(
            theirs, expected, rtol=1e-7, atol=1e-9, check_index_type=False, obj=f"{name}, {title}"
        )


if __name__ == "__main__":
    subprocess.run([sys.argv[1], "-m", "pip", "install", "--quiet", *oldest()], check=True)
    with tempfile.TemporaryDirectory() as folder:
        for name in halebook.example().tables["examples"]["name"]:
            compare(sys.argv[1], name, folder)
    print("Every example gives the same results on", ", ".join(oldest()))
