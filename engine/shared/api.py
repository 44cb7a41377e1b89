"""What makes a job's function one of the public API."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from ..options.common import without_idle
from ..options.declare import Command, flag, offered
from .result import Result

F = TypeVar("F", bound=Callable[..., Result])


def public(command: Command) -> Callable[[F], F]:
    """Take the options common to all commands, and show this one's to notebooks and editors."""

    def publish(job: F) -> F:
        @wraps(job)
        def function(*arguments: Any, **given: Any) -> Result:
            used, asked = without_idle(command.options, given)
            result = job(*arguments, **used)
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
