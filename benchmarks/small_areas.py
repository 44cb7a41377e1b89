"""How often the limits for thin populations cover a known truth, and what borrowing gains.

The truths are real national schedules, drawn by `small_areas/truths.py` in the folder of reference
data. That folder is not part of this project, so its path is the first argument.

Usage: python benchmarks/small_areas.py REFERENCE [limits] [compare] [borrow] [time]
"""

import importlib
import sys
from pathlib import Path

import harness
import numpy as np
import pandas as pd
from support import by_hand

import halebook

REFERENCE = Path(sys.argv[1])
sys.path.insert(0, str(REFERENCE / "small_areas"))
truths = importlib.import_module("truths")
KNOWN = truths.schedules(REFERENCE), truths.prevalences(REFERENCE)
SEEDS = iter(range(20261224, 30000000))  # none of them had a part in choosing the constants
SAMPLES, STUDIES = 2000, 40


def sample(world, size, areas):
    return truths.sample(REFERENCE, world, size, next(SEEDS), areas, known=KNOWN)


def in_single_ages(grouped, size):
    """The same world by single years: log rates and shares run straight between groups' middles."""
    random, start, age = np.random.default_rng(next(SEEDS)), grouped["age"], np.arange(86)
    width, count = np.append(np.diff(start), 1), len(grouped["deaths"])
    middle, group = start + (width - 1) / 2, np.searchsorted(start, age, "right") - 1
    mx = np.exp(np.interp(age, middle[:-1], np.log(grouped["true_mx"][0, :-1])))
    mx[-1] = grouped["true_mx"][0, -1]
    share = np.interp(age, middle, grouped["true_disability"][0])
    people = (grouped["population"][0] / width)[group]
    people = np.tile(np.maximum(1, np.round(people * size / people.sum())), (count, 1))
    asked = np.minimum(people, 30).astype(int)
    ex, hale = by_hand(age, mx, share)
    drawn = {"deaths": random.poisson(mx * people), "cases": random.binomial(asked, share)}
    truth = {"e0": ex[0], "e65": ex[65], "hale": hale[0]}
    return {"age": age, "population": people, "survey_n": asked, **drawn, **truth}


def misses(table, drawn):
    """For e0, e65 and HALE: whether each truth lies below its limits, and above them."""
    for truth, name, age in (("e0", "ex", 0), ("e65", "ex", 65), ("hale", "hale", 0)):
        rows = table[table["age"] == age]
        lower, upper = rows[f"{name}_lower"].to_numpy(), rows[f"{name}_upper"].to_numpy()
        if np.isnan(lower + upper + rows[name].to_numpy()).any():
            raise SystemExit(f"a value or limit of {truth} is missing")
        yield drawn[truth] < lower, drawn[truth] > upper


def limits():
    print("Coverage, % (limits too high, too low): e0, e65, HALE")
    for ages in ("abridged", "single"):
        for world in ("low", "high"):
            for size in (1000, 2000, 5000, 20000):
                drawn = sample(world, size, SAMPLES)
                drawn = in_single_ages(drawn, size) if ages == "single" else drawn
                table = halebook.hale(truths.frame(drawn), limits="gamma").tables["life_table"]
                cells = [
                    f"{100 * (1 - (high | low).mean()):.1f} ({100 * high.mean():.1f}, "
                    f"{100 * low.mean():.1f})"
                    for high, low in misses(table, drawn)
                ]
                print(f"| {ages} | {world} | {size:,} | {' | '.join(cells)} |", flush=True)


def compare():
    print("A small area called different from one of 1,000,000, % (longer, shorter): e0, HALE")
    for world in ("low", "high"):
        for size in (2000, 5000):
            sides = [truths.frame(sample(world, n, SAMPLES)) for n in (1_000_000, size)]
            both = pd.concat([sides[0].assign(side="large"), sides[1].assign(side="small")])
            for kind in ("auto", "gamma"):
                options = {"between": "side=large,small", "by": "area,side", "limits": kind}
                gap = (
                    halebook.compare(both, **options).tables["difference"].dropna(subset="ex_lower")
                )
                cells = []
                for name in ("ex", "hale"):
                    longer, shorter = gap[f"{name}_lower"] > 0, gap[f"{name}_upper"] < 0
                    shares = [100 * flags.mean() for flags in (longer | shorter, longer, shorter)]
                    cells.append("{:.1f} ({:.1f}, {:.1f})".format(*shares))
                print(
                    f"| {world} | {size:,} | {kind} | {len(gap):,} | {' | '.join(cells)} |",
                    flush=True,
                )


def borrow():
    print("RMSE of e0: direct, borrowed, ratio; coverage of e0, e65, HALE and rank; % kept apart")
    for size in (2000, 5000):
        errors, covered, apart = [], [], []
        for _ in range(STUDIES):
            drawn = sample("varied", size, 50)
            tables = halebook.compare(truths.frame(drawn), borrow="area", limits="gamma").tables
            summary, ranking = tables["summary"], tables["ranking"].sort_values("area")
            errors.append(summary[["ex_direct", "ex"]].to_numpy() - drawn["e0"][:, None])
            rank = np.argsort(np.argsort(-drawn["hale"])) + 1
            inside = [~(high | low) for high, low in misses(tables["life_table"], drawn)]
            covered.append(
                [*inside, (ranking["rank_lower"] <= rank) & (rank <= ranking["rank_upper"])]
            )
            apart.append(summary["limits"] != "borrowed")
        direct, borrowed = np.sqrt(np.mean(np.square(errors), axis=(0, 1)))
        shares = " | ".join(f"{100 * share:.1f}" for share in np.mean(covered, axis=(0, 2)))
        ratio = f"{direct:.2f} | {borrowed:.2f} | {borrowed / direct:.2f}"
        print(f"| {size:,} | {ratio} | {shares} | {100 * np.mean(apart):.1f} |", flush=True)
    sizes = np.resize([2000, 5000, 20000, 100000], 1000)
    funnel = halebook.compare(truths.frame(sample("low", sizes, 1000)), limits="gamma").tables[
        "funnel"
    ]
    outside = (funnel["differs"] != "within chance").groupby(sizes).mean()
    print("Outside the funnel's limits with equal truths, %:", (100 * outside).round(1).to_dict())


def time():
    with harness.scratch() as folder:
        counts, book = Path(folder) / "areas.csv", Path(folder) / "areas.xlsx"
        truths.frame(sample("varied", 5000, 1000)).to_csv(counts, index=False)
        for what, output in (("no workbook", ("--json",)), ("written", ("-o", book, "--force"))):
            plain = harness.halebook("hale", counts, *output, repeats=1)
            lent = harness.halebook("hale", counts, "--borrow", "area", *output, repeats=1)
            harness.report(f"1,000 areas with --borrow / without, {what}", lent, plain, 2)


if __name__ == "__main__":
    parts = {"limits": limits, "compare": compare, "borrow": borrow, "time": time}
    for name in sys.argv[2:] or parts:
        parts[name]()
