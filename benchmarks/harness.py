"""Whole processes, timed against a baseline in the same run. Needs a system with wait4."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

sys.path.insert(
    0, str(Path(__file__).parents[1] / "tests" / "helpers")
)  # for its invented populations

REPEATS = int(os.environ.get("REPEATS", "3"))
LEAST_SECONDS = 15  # short runs vary most, so they are repeated for this long


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    working: float = 0  # seconds, on all cores together


def scratch() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="halebook-benchmark-")


def once(*command: object, environment: dict[str, str] | None = None) -> Cost:
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([str(part) for part in command], env=environment, **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(map(str, command))}")
    working = usage.ru_utime + usage.ru_stime
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024, working)


def measure(*command: object, repeats: int = REPEATS) -> Cost:
    """The quickest of a few runs, with its peak memory."""
    costs = []
    while len(costs) < repeats or sum(cost.seconds for cost in costs) < LEAST_SECONDS:
        costs.append(once(*command))
    return min(costs, key=lambda cost: cost.seconds)


def python(code: str, repeats: int = REPEATS) -> Cost:
    return measure(sys.executable, "-c", code, repeats=repeats)


def halebook(*arguments: object, repeats: int = REPEATS) -> Cost:
    return measure(Path(sys.executable).with_name("halebook"), *arguments, repeats=repeats)


def report(what: str, ours: Cost, baseline: Cost, target: float | None = None) -> None:
    ratio = ours.seconds / baseline.seconds
    verdict = (
        "" if target is None else f" (target {target}: {'met' if ratio <= target else 'MISSED'})"
    )
    times = f"{ours.seconds:.2f} s / {baseline.seconds:.2f} s"
    if baseline.working:
        verdict += f", processor time {ours.working:.1f} s / {baseline.working:.1f} s"
    print(f"{what}: {times} = {ratio:.2f}{verdict}, {ours.megabytes:,.0f} MB", flush=True)
