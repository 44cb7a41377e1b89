"""An invented population whose true counts are known at every age and moment."""

import numpy as np
import pandas as pd

STEP = 0.02
AGE = np.arange(STEP / 2, 115, STEP)
FIVES = list(range(0, 90, 5))


def hazard(level=1.0):
    return level * (0.0008 + 0.00005 * np.exp(0.092 * AGE) + 0.09 * np.exp(-2.2 * AGE))


def density(time, level=1.0, growth=0.02, wave=0.0):
    """People by exact age. With a wave in births the population is far from stable."""
    born = time - 2000 - AGE
    births = 20_000 * np.exp(growth * born) * (1 + wave * np.sin(born / 9))
    return births * np.exp(-(np.cumsum(hazard(level)) - hazard(level) / 2) * STEP)


def grouped(values, ages):
    return np.bincount(np.searchsorted(ages, AGE) - 1, values * STEP)


def people(time, ages=FIVES, **shape):
    return grouped(density(time, **shape), ages)


def deaths(start, end, ages=FIVES, **shape):
    """The yearly mean."""
    times = start + (np.arange(10) + 0.5) / 10 * (end - start)
    rate = hazard(shape.get("level", 1.0))
    return np.mean([grouped(density(time, **shape) * rate, ages) for time in times], axis=0)


def one_census(completeness=0.8, ages=FIVES, **shape):
    counts = {
        "population": people(2000.5, ages, **shape),
        "deaths": deaths(2000, 2001, ages, **shape),
    }
    return pd.DataFrame({"age": ages, **counts}).assign(deaths=lambda t: t.deaths * completeness)


def two_censuses(completeness=0.75, coverage=0.92, ages=FIVES, times=(2000.5, 2010.5), **shape):
    shape = {"wave": 0.15, **shape}
    return pd.DataFrame(
        {
            "age": ages,
            "pop1": coverage * people(times[0], ages, **shape),
            "pop2": people(times[1], ages, **shape),
            "deaths": completeness * deaths(*times, ages, **shape),
        }
    )


def yearly_deaths(completeness, first=2000, ages=FIVES, **shape):
    """`completeness` has a figure for each year."""
    shape = {"wave": 0.15, **shape}
    years = (
        pd.DataFrame(
            {"year": year, "age": ages, "deaths": share * deaths(year, year + 1, ages, **shape)}
        )
        for year, share in enumerate(completeness, first)
    )
    return pd.concat(years, ignore_index=True)
