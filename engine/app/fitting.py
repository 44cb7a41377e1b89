"""Which commands suit some files, going by the names of the columns that are found in them."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .. import catalogue
from ..errors import InputError
from ..excel.check.reopen import Reopened, is_halebook
from ..excel.package.files import is_untouched
from ..intake.cells.vocabulary import column_name
from ..intake.files.files import load
from ..intake.tidy import Reading, Schema
from ..shared.rebuild import job_of
from ..text import _

MORTALITY = {"deaths", "mx", "qx", "lx"}
HEALTH = {"disability", "yld", "healthy"}
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
# Marks that stand among a file's columns for what is not one.
WORKBOOK, SERIES, SEVERAL, LISTS = "a workbook", "many years", "several populations", "lists"
FORMULAS, MANY = "many formulas", 50  # more than a table of counts has for its totals
# A command fits if the files have one name out of each set. The likeliest come first.
NEEDS: tuple[tuple[str, Sequence[set[str]]], ...] = (
    ("audit", [{FORMULAS}, {"qx", "lx", "tx", "ex"}]),
    ("multistate", [{"id", "from"}, {"state", "to"}]),
    ("capture", [{LISTS}]),
    ("burden", [{"cases", "prevalence", "incidence"}, {"weight"}]),
    ("causes", [{"cause"}]),
    ("completeness", [{"pop1"}, {"pop2"}]),
    ("hale", [MORTALITY, HEALTH]),
    ("life-table", [MORTALITY, {"population", "mx", "qx", "lx"}]),
    ("forecast", [MORTALITY, {SERIES}]),
    ("compare", [MORTALITY, {SEVERAL}]),
    ("completeness", [{"deaths"}, {"population"}]),
    ("census", [{"population"}]),
    ("population", [{"population", "pop1"}]),
    ("life-table", [MORTALITY]),
    ("fill", [{WORKBOOK}, MORTALITY]),
    ("audit", [{WORKBOOK}]),
)
NAMES = {
    "audit": _("Look for faults"),
    "burden": _("Burden of disease"),
    "capture": _("Capture-recapture"),
    "causes": _("Causes of death"),
    "census": _("Check the census"),
    "compare": _("Compare populations"),
    "completeness": _("Completeness of deaths"),
    "diff": _("Compare two versions"),
    "explain": _("Explain a cell"),
    "example": _("Example"),
    "fill": _("Fill the workbook"),
    "forecast": _("Forecast"),
    "hale": _("Healthy life expectancy"),
    "life-table": _("Life table"),
    "multistate": _("States of health"),
    "population": _("Mid-year population"),
    "read": _("Read a file"),
    "template": _("Template"),
    "verify": _("Verify"),
}


@dataclass
class Contents:
    columns: set[str] = field(default_factory=set)
    made_by: str | None = None  # the command, for a halebook workbook
    is_template: bool = False
    is_untouched: bool = False  # it has not been saved since halebook wrote it


def contents(path: str, reading: Mapping[str, Any] | None = None) -> Contents:
    """A file that cannot be read has no columns: the command will say what is wrong with it."""
    found = Contents({WORKBOOK} if path.lower().endswith(WORKBOOKS) else set())
    if is_halebook(Path(path)):
        with suppress(InputError):
            file = Reopened(Path(path))
            is_template = bool(file.recipe["options"].get("is_template"))
            return Contents(
                found.columns, job_of(file).command.name, is_template, is_untouched(file.path)
            )
        return found
    found.columns |= {FORMULAS} if _has_many_formulas(path) else set()
    with suppress(InputError):
        tables = catalogue.function("read")(path, **(reading or {})).tables
        populations = tables["populations"]
        years = populations["year"].nunique() if "year" in populations else 0
        found.columns |= {*tables["columns"]["name"]}
        found.columns |= {SEVERAL} if len(populations) > 1 else set()
        found.columns |= {SERIES} if years >= 5 else set()
        if not found.columns & {"cases", "weight"} and found.columns & {*MORTALITY, "population"}:
            return found
    with suppress(InputError):
        raw = load(path, Schema(()), Reading())
        names = {column_name(header) for header in raw.headers}
        found.columns |= names
        ticks = sum({str(v).removesuffix(".0") for v in c} == {"0", "1"} for c in raw.columns)
        found.columns |= {LISTS} if ticks >= 2 and not names & {"state", "deaths"} else set()
    return found


def _has_many_formulas(path: str) -> bool:
    """Only the start of each sheet is unpacked. Whatever is wrong with the file is told later."""
    with suppress(Exception), zipfile.ZipFile(path) as package:
        sheets = [n for n in package.namelist() if "worksheets/" in n or n == "content.xml"]
        starts = (package.open(name).read(2**20) for name in sheets[:200])
        return sum(len(re.findall(rb"[<:]f[ >]|:formula=", start)) for start in starts) >= MANY
    return False


def tasks(main: Sequence[Contents], second: Iterable[str] = ()) -> list[str]:
    """The commands for these inputs, with the options in `second` given as further files."""
    if made_by := next((each.made_by for each in main if each.made_by), None):
        own = [made_by, "verify"] if main[0].is_template else ["verify", made_by]
        return ["diff"] * (len(main) == 2) + own + ["diff"] * (len(main) != 2) + ["explain", "fill"]
    columns = {*second}.union(*(each.columns for each in main))
    columns |= {SEVERAL} if len(main) > 1 else set()
    fit = [name for name, needs in NEEDS if all(columns & wanted for wanted in needs)]
    if fit == ["audit"] and FORMULAS not in columns:  # counts, whose columns she has yet to name
        fit.insert(0, "life-table")
    fit += ["diff"] * (len(main) == 2 and all(WORKBOOK in each.columns for each in main))
    return list(dict.fromkeys(fit))


def paired(files: Mapping[str, Contents]) -> tuple[list[str], dict[str, list[str]]]:
    """The main inputs, and by option the files that bring what the deaths lack."""
    dying = [name for name, each in files.items() if each.columns & {*MORTALITY, "cause"}]
    has = set[str]().union(*(files[name].columns for name in dying))
    second: dict[str, list[str]] = {}
    for name in (name for name in files if dying and name not in dying):
        for option, wanted in (("disability", HEALTH), ("population", {"population"})):
            if files[name].columns & wanted and not has & wanted:
                second.setdefault(option, []).append(name)
    taken = {name for names in second.values() for name in names}
    main = [name for name in files if name not in taken]
    return sorted(main, key=lambda name: not files[name].is_untouched), second  # the earlier first
