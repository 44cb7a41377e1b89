"""The blank inputs of `halebook template study`."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ....intake.tidy import Faults, Tidy
from ....options.template import TemplateOptions
from ....shared.templates import ages, blank
from ...burden.steps.years import standard
from ...corrections.steps.child_mortality import PRINTED

CAUSES = {"A": 1, "B": 2, "C": 2, "D": 2, "E": 3}  # spare rows, by group
COLUMNS = (
    "cases",
    "cases_se",
    "weight",
    "weight_2",
    "weight_se",
    "incidence",
    "duration",
    "deaths",
    "factor",
)
ALTERNATIVES = 8  # spare rows


def blank_study(options: TemplateOptions) -> dict[str, Tidy]:
    """Every input but the main one."""
    age = ages(options)
    diseases = blank(options, np.repeat(age, len(CAUSES)).tolist(), COLUMNS)
    times = len(diseases) // len(CAUSES)
    names: dict[str, Any] = {
        "cause": [*CAUSES] * times,
        "group": [*CAUSES.values()] * times,
        "chapter": "",
    }
    diseases = diseases.with_frame(diseases.frame.assign(**names))
    return {
        "child_input": blank(options, [0], PRINTED).without("age"),
        "disease_input": diseases,
        "standard": standard(diseases, None, Faults()),
        "other_population": blank(options, age, ("population",)),
        "alternatives": Tidy(pd.DataFrame({"alternative": [""] * ALTERNATIVES}, dtype=object)),
    }
