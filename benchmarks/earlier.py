"""Today's halebook against an earlier one, on the same inputs, run by turns.

Usage: python benchmarks/earlier.py FOLDER   (in which `halebook` links to that version's engine/)
"""

import os
import sys
from pathlib import Path

import study
from hale import populations
from harness import once, report, scratch

MAIN = "from halebook.terminal.main import main; main()"


def run(*arguments: object, path: str | None = None):
    environment = os.environ | ({"PYTHONPATH": path} if path else {})
    return once(sys.executable, "-c", MAIN, *arguments, environment=environment)


def main(folder: Path, earlier: str) -> None:
    ours, theirs = folder / "ours.xlsx", folder / "theirs.xlsx"
    hale = ("hale", populations(1000, folder), "-o")
    report("1,000 populations", run(*hale, ours), run(*hale, theirs, path=earlier), 0.5)
    report("verify", run("verify", ours), run("verify", theirs, path=earlier), 0.6)
    small, large = (run("hale", populations(n, folder), "-o", ours) for n in (300, 3000))
    report("3,000 populations / 300, both today's", large, small, 10)
    whole = (*study.arguments(folder, study.ALL), "-o")
    report(f"{study.ALL} provinces", run(*whole, ours), run(*whole, theirs, path=earlier), 0.5)


if __name__ == "__main__":
    with scratch() as name:
        main(Path(name), sys.argv[1])
