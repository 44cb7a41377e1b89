"""The part of a run on 1,000 populations that goes to questioning the input's meaning."""

import time
from dataclasses import replace

import harness  # noqa: F401  (it puts the invented populations on the path)
from support import counts, stack

from halebook.topics.hale.job.hale import JOB

DATA = stack(*(counts(seed=n, area=f"area {n}") for n in range(1000))).assign(survey_n=500)


def seconds(job, draws):
    """Processor time: the least of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        job(DATA, {"draws": draws})
        times.append(time.process_time() - start)
    return min(times)


if __name__ == "__main__":
    # Without draws the difference is not lost in the noise of a longer run.
    asked = seconds(JOB, 0) - seconds(replace(JOB, rules=()), 0)
    whole = seconds(JOB, 1000)
    print(f"Questioning: {asked:.3f} s of {whole:.2f} s = {asked / whole:.1%} (target 5%)")
