"""Write the small workbooks that freeze the formulas of the current format, in tests/formats.

A file that exists is left as it is: once its format is released, it is never made again.

Usage: python tools/freeze.py [NAME ...]
"""

import sys
from collections.abc import Callable
from pathlib import Path

import halebook
from halebook.version import FORMAT_VERSION

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests" / "helpers"))

from support import counts  # noqa: E402

# By the file's name, which starts with its command.
BOOKS: dict[str, Callable[[], halebook.Result]] = {
    "hale": lambda: halebook.hale(counts().assign(survey_n=500), draws=100),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or BOOKS:
        path = ROOT / "tests" / "formats" / f"{FORMAT_VERSION}-{name}.xlsx"
        if not path.exists():
            BOOKS[name]().to_excel(path)
