"""Doubts about the inputs of `completeness` and `population`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from ....intake.tidy import Tidy
from ....shared.doubts.counts import age_total, births, censuses, open_group
from ....shared.doubts.death_rates import death_rates, deaths_years, sexes
from ....shared.doubts.pools import MEMBER_TOTAL, repeated_population
from ....shared.doubts.rules import Case, Doubt, Ending, rule
from ....shared.matching import member_of
from ....text import _

# Under the first figure the run stops, and under the second there is a warning.
LEAST = {"cdr": (0.1, 0.5), "share_65_plus": (0.003, 0.005), "q5": (0.0005, 0.001)}


def yearly_mortality(inputs: Mapping[str, Tidy], options: object) -> Tidy | None:
    """The counts with the years that their deaths cover, or with a series' mean deaths."""
    table, facts, deaths = inputs["input"], inputs.get("facts"), inputs.get("registered")
    if "age" not in table:
        return None
    kept = [label for label in table.labels if label not in getattr(options, "pool", ())]
    if deaths is not None:
        means = deaths.frame.groupby([*table.labels, "age"], as_index=False)["deaths"].mean()
        return table.with_frame(table.frame.merge(means, how="left", on=[*table.labels, "age"]))
    if facts is None or "deaths_years" not in facts:
        return None
    years = facts["deaths_years"][member_of(table, kept)]
    return table.with_frame(table.frame.assign(deaths_years=years))


@rule(
    "model-units",
    "For Adair and Lopez's model: a crude death rate under 0.1, a share aged 65 and over under "
    "0.003 "
    "or q5 under 0.0005: stop. A little higher: warning.",
    _("Give cdr per 1000, and share_65_plus and q5 as fractions."),
)
def model_units(case: Case) -> Iterator[Doubt]:
    for name, (absurd, odd) in LEAST.items():
        for table in (case.main, case.inputs.get("facts", case.main)):
            if (table[name] < odd).any():
                row = int(np.nanargmin(table[name]))
                finding = _(
                    "{column} is {value}, far below that of any population, so the model's "
                    "completeness would mean nothing.",
                    column=name,
                    value=f"{table[name][row]:g}",
                )
                place = table.place(row, name) if table.name else case.main.name
                yield Doubt(
                    Ending.STOP if table[name][row] < absurd else Ending.WARN, finding, place
                )
                break


COUNTS = (
    censuses,
    repeated_population,
    deaths_years,
    death_rates,
    births,
    age_total,
    open_group,
    sexes,
    MEMBER_TOTAL,
)
