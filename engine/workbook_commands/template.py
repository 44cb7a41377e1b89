"""`halebook template`: a job's workbook with its inputs left blank."""

from __future__ import annotations

from typing import Any

import pandas as pd

from .. import catalogue
from ..errors import InputError
from ..options.declare import settle
from ..options.template import COMMAND, TemplateOptions
from ..shared.api import public
from ..shared.job import Template
from ..shared.result import Result


def templates() -> dict[str, Template]:
    jobs = filter(None, map(catalogue.job, catalogue.MODULES))
    return {name: made for job in jobs for name, made in job.templates.items()}


@public(COMMAND)
def template(name: str | None = None, **options: Any) -> Result:
    """A blank workbook's Result; without a name, table `templates` lists them."""
    settled, known = settle(TemplateOptions, options), templates()
    if name is None:
        rows = [(key, made.about) for key, made in known.items()]
        return Result({"templates": pd.DataFrame(rows, columns=["name", "about"])})
    if name not in known:
        raise InputError(f'There is no template "{name}". Choose from: {", ".join(known)}.')
    result = known[name].make(settled)
    result._shown = {}
    return result
