"""Life tables and healthy life expectancy as checked workbooks of live formulas.

The names in `__all__` are the public API, and nothing else is public.
"""

from typing import TYPE_CHECKING, Any

from . import catalogue
from .errors import CheckError, HalebookError, InputError
from .version import VERSION as __version__

if TYPE_CHECKING:  # for editors, which cannot follow the catalogue
    from .shared.result import Result
    from .topics.burden.job import burden
    from .topics.capture.job import capture
    from .topics.causes.job import causes
    from .topics.census.job import census
    from .topics.compare.job import compare
    from .topics.completeness.job.completeness import completeness
    from .topics.completeness.job.population import population
    from .topics.forecast.job import forecast
    from .topics.hale.job.hale import hale
    from .topics.hale.job.life_table import life_table
    from .topics.multistate.job import multistate
    from .workbook_commands.audit.job import audit
    from .workbook_commands.diff.job import diff
    from .workbook_commands.example import example
    from .workbook_commands.explain.job import explain
    from .workbook_commands.fill.job import fill
    from .workbook_commands.read import read
    from .workbook_commands.template import template
    from .workbook_commands.verify.job import verify

_FUNCTIONS = {name.replace("-", "_"): name for name in catalogue.MODULES}
__all__ = ["CheckError", "HalebookError", "InputError", "Result", "__version__"]
__all__ += sorted(_FUNCTIONS)


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `halebook --help` does not wait for pandas.
    if name == "Result":
        from .shared.result import Result

        return Result
    if name not in _FUNCTIONS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return catalogue.function(_FUNCTIONS[name])


def __dir__() -> list[str]:
    return list(__all__)
