"""What makes a job's function one of the public API."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import partial, wraps
from typing import Any, TypeVar, cast

from ..intake.unusable import without_unusable
from ..options.common import without_idle
from ..options.declare import Command, flag, offered
from .result import Result

F = TypeVar("F", bound=Callable[..., Result])
# With these a result is made of several populations, so none of them may be set aside.
COMBINING = ("pool", "with_total", "rolling", "gradient", "state_label")
OF_A_SERIES = {"skip_years", "years", "to"}  # nor in a command that has these, and joins the years


def public(command: Command) -> Callable[[F], F]:
    """Take the options common to all commands, and show this one's to notebooks and editors."""

    def publish(job: F) -> F:
        @wraps(job)
        def function(*arguments: Any, **given: Any) -> Result:
            used, asked = without_idle(command.options, given)
            run = partial(job, *arguments, **used)
            alone = command.takes_tables and not any(used.get(name) for name in COMBINING)
            alone &= not offered(command.options).keys() & OF_A_SERIES
            again = partial(without_unusable, run) if alone else run
            result = again()
            result._again = again if command.takes_tables else None
            result.warnings += [f"{flag(name)} has no effect on {command.name}." for name in asked]
            return result

        signature = inspect.signature(job)
        *arguments, __ = signature.parameters.values()
        options = offered(command.options)
        keywords = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
            for name, (default, __) in options.items()
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*arguments, *keywords])
        lines = [f"{name}: {option.help}" for name, (__, option) in options.items()]
        function.__doc__ = "\n".join([inspect.getdoc(job) or command.summary, "", *lines])
        return cast(F, function)

    return publish
