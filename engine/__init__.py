"""Life tables and healthy life expectancy as checked workbooks of live formulas.

The names in `__all__` are the public API, and nothing else is public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import CheckError, HalebookError, InputError
from .version import VERSION as __version__

if TYPE_CHECKING:
    from .jobs.audit import audit
    from .jobs.burden import burden
    from .jobs.capture import capture
    from .jobs.causes import causes
    from .jobs.census import census
    from .jobs.common.result import Result
    from .jobs.compare import compare
    from .jobs.completeness import completeness
    from .jobs.diff import diff
    from .jobs.example import example
    from .jobs.explain import explain
    from .jobs.fill import fill
    from .jobs.forecast import forecast
    from .jobs.hale import hale
    from .jobs.life_table import life_table
    from .jobs.multistate import multistate
    from .jobs.population import population
    from .jobs.read import read
    from .jobs.template import template
    from .jobs.verify import verify

__all__ = [
    "CheckError",
    "HalebookError",
    "InputError",
    "Result",
    "__version__",
    "audit",
    "burden",
    "capture",
    "causes",
    "census",
    "compare",
    "completeness",
    "diff",
    "example",
    "explain",
    "fill",
    "forecast",
    "hale",
    "life_table",
    "multistate",
    "population",
    "read",
    "template",
    "verify",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `halebook --help` does not wait for pandas.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "common.result" if name == "Result" else name
    return getattr(import_module(f".jobs.{module}", __name__), name)


def __dir__() -> list[str]:
    return list(__all__)
