"""How often `audit` names the one faulty cell of a life table: python benchmarks/audit.py [N]."""

import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from offices import LAYOUTS, plant

from halebook.jobs.audit import audit


def named(office, path):
    findings = audit(office.save(path)).tables["findings"]
    return set(zip(findings["sheet"], findings["cell"], strict=True))


def main(each=100, first_seed=1000):
    print("| Layout | Findings when sound | Faults | Named | Named alone |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "book.xlsx")
        for index, (name, layout) in enumerate(LAYOUTS.items()):
            hits = alone = 0
            for seed in range(first_seed + index * each, first_seed + (index + 1) * each):
                office = layout()
                cell, what = plant(office, seed)
                found, planted = named(office, path), (cell.parent.title, cell.coordinate)
                hits, alone = hits + (planted in found), alone + (found == {planted})
                if found != {planted}:
                    cells = sorted(cell for __, cell in found)[:6]
                    print(f"{name} {seed}: {what} at {planted[1]}; found {cells}", file=sys.stderr)
            print(f"| {name} | {len(named(layout(), path))} | {each} | {hits} | {alone} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
