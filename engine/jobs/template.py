"""`halebook template`: a job's workbook with its inputs left blank."""

from __future__ import annotations

from importlib import import_module
from typing import Any

import pandas as pd

from ..commands import commands
from ..commands.declare import settle
from ..commands.template import COMMAND, TemplateOptions
from ..errors import InputError
from .common.api import public
from .common.blank import Template
from .common.result import Result


def catalogue() -> dict[str, Template]:
    jobs = (import_module(f".{command.function}", __package__) for command in commands().values())
    return {name: made for job in jobs for name, made in getattr(job, "TEMPLATES", {}).items()}


@public(COMMAND)
def template(name: str | None = None, **options: Any) -> Result:
    """A blank workbook's Result; without a name, table `templates` lists them."""
    settled, known = settle(TemplateOptions, options), catalogue()
    if name is None:
        rows = [(key, made.about) for key, made in known.items()]
        return Result({"templates": pd.DataFrame(rows, columns=["name", "about"])})
    if name not in known:
        raise InputError(f'There is no template "{name}". Choose from: {", ".join(known)}.')
    result = known[name].make(settled)
    result._shown = {}
    return result
