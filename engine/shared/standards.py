"""The standard populations and the standard life expectancy: ours, or the user's."""

from __future__ import annotations

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from ..blocks import Blocks, Floats
from ..data import DATA
from ..errors import InputError
from ..intake.by_age.read import read_table
from ..intake.tidy import Faults, Measure, Reading, Schema, Tidy
from ..text import _
from .listing import figures
from .methods import yll
from .methods.age_groups import AgeGroups

FOLDER = DATA / "standards"
POPULATIONS = {
    "who": _("Standard population: WHO 2000-2025 (Ahmad et al. 2001)."),
    "european": _("Standard population: European 2013 (Eurostat)."),
    "segi": _("Standard population: Segi 1960."),
}
WHO_LOSS = _(
    "Standard life expectancy: WHO Global Health Estimates (Martinez et al. 2019). An age group "
    "that it does not list takes the value at its middle (our reading)."
)


@cache
def _table(file: str, name: str) -> tuple[Floats, Floats]:
    rows = pd.read_csv(FOLDER / file).set_index("standard").loc[[name]].to_numpy(dtype=np.float64)
    return rows[:, 0], rows[:, 1]


def standard_population(source: object, faults: Faults) -> Tidy:
    """`age` and `weight`, from a name in POPULATIONS or from a file."""
    if isinstance(source, str) and (name := source.lower()) in POPULATIONS:
        age, weight = _table("populations.csv", name)
        return Tidy(pd.DataFrame({"age": age, "weight": weight}), notes=[POPULATIONS[name]])
    if isinstance(source, str) and not (Path(source).suffix or Path(source).exists()):
        raise InputError(
            f'--standard cannot be "{source}": give {", ".join(POPULATIONS)}, or a file.'
        )
    table = _own(source, ("weight", "population"), faults)
    if not table["weight"].sum() > 0 and not faults:
        faults.add(table.name, "the weights add up to 0. Give the standard's people by age.")
    return table


def for_ages(standard: Tidy, people: Tidy) -> Tidy:
    """Without the weights of ages that the populations leave out."""
    blocks, age, ours = people.blocks(), standard["age"], people["age"]
    start, last = ours[blocks.first].max(), blocks.last
    end = np.inf if people["population"][last].any() else ours[last].max()
    if start not in age or (start == age[0] and end not in age):
        return standard
    frame = standard.frame.assign(weight=standard["weight"] * ((age < end) | (end not in age)))
    standard.warnings.append(
        _(
            "The population is of ages {groups} only, and so are the crude and standardised rates. "
            "Do not compare them with rates for all ages.",
            groups=f"{start:g}+" if np.isinf(end) else f"{start:g}-{end - 1:g}",
        )
    )
    return standard.with_frame(frame[age >= start])


def standard_expectancy(source: object, faults: Faults) -> Tidy | None:
    """The user's `age` and `ex`; None stands for WHO's."""
    return None if source is None else _own(source, ("ex",), faults)


def loss_per_death(age: Floats, blocks: Blocks, own: Tidy | None, faults: Faults) -> Floats:
    """The years that a death costs in each age group of stacked populations.

    The user's standard is taken from the row of the same age, or from its last row past that.
    """
    if own is None:
        tables = [_table("life_expectancy.csv", name) for name in ("grouped", "single")]
        return blocks.map(lambda age: {"ex": yll.loss_per_death(age, *tables)}, age=age)["ex"]
    starts = own["age"]
    if lacking := sorted(set(age[age < starts[-1]].tolist()) - set(starts.tolist())):
        ages = figures(lacking)
        faults.add(own.name, f"the standard has no row for age {ages}. Add it.")
    return own["ex"][np.maximum(AgeGroups(starts).of(age), 0)]


def _own(source: object, names: tuple[str, ...], faults: Faults) -> Tidy:
    """A file of one value for each age, in any of the columns `names`; it takes the first name."""
    table = read_table(source, Schema(tuple(map(Measure, names))), Reading(is_second=True), faults)
    found = next((name for name in names if name in table), None)
    if found is None:
        faults.add(table.name, f"a standard needs the columns age and {names[0]}. Add them.")
    elif len(table.blocks()) > 1:
        faults.add(table.name, "it holds several standards. Keep one row for each age.")
    else:
        faults.where(table, np.isnan(table[found]), found, f"{found} is missing. Type it.")
    columns = {"age": table["age"], names[0]: table[found or names[0]]}
    return table.with_frame(pd.DataFrame(columns))
