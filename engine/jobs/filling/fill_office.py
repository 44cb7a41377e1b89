"""`fill` on an office's own workbook: our sheets are added, and their inputs read its cells."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ...commands.declare import offered, settle
from ...commands.hale import HaleOptions
from ...commands.life_table import LifeTableOptions
from ...errors import InputError
from ...excel.aliases import free_aliases, rename_aliases
from ...excel.check import Check, cross_check
from ...excel.graft import Graft
from ...excel.package import Package
from ...excel.package_index import Index
from ...intake.tidy import Faults
from ...text import _
from .. import hale, life_table
from ..common import progress
from ..common.model import Inputs, Model
from ..common.result import Result
from ..life_tables import mortality, survey
from . import fill_beside
from .fill_links import link_inputs


def closed_format(path: Path, content: bytes) -> str | None:
    """The name of the file's format, if it is one that formulas cannot be added to."""
    if content.startswith(b"\xd0\xcf"):
        return "xls"
    if not content.startswith(b"PK"):
        raise InputError(
            f"{path}: not a workbook. Give an xlsx, xlsm, xls or ods file, or make one from a "
            f"text file with: halebook hale {path.name}"
        )
    package = Package(content, path.name)
    if "content.xml" in package:
        return "ods"
    for workbook in package.relations("", "officeDocument"):
        if workbook.part.lower().endswith(".bin"):
            return "xlsb"
        if "purl.oclc.org" in package.read(workbook.part).tag:
            return "Strict Open XML"
    return None


def afresh(path: Path, format: str, given: Mapping[str, Any]) -> Result:
    model, inputs, options = gather_counts(path, given)
    inputs["input"].warnings.insert(
        0,
        _(
            "{file} is in the {format} format, which halebook cannot add to without rewriting it "
            "and losing some of its contents. So this is a new workbook, with a copy of the "
            "counts. For formulas that follow your own cells, save it as .xlsx and fill that.",
            file=path.name,
            format=format,
        ),
    )
    return model.run(inputs, options)


def gather_counts(path: Path, given: Mapping[str, Any]) -> tuple[Model[Any], Inputs, Any]:
    """HALE, unless neither the workbook nor an option says anything about disability."""
    options = settle(HaleOptions, given)
    if given.keys() <= offered(LifeTableOptions).keys():
        table = mortality.read_mortality(path, options, Faults(), survey.MEASURES)
        if not any(measure.name in table for measure in survey.MEASURES):
            inputs, settled = life_table.gather(path, given)
            inputs["input"].warnings.append(
                _("No disability was found, so there is no HALE. To add it, give --disability.")
            )
            return life_table.MODEL, inputs, settled
    return hale.MODEL, *hale.gather(path, given)


def prepare(
    path: Path, content: bytes, given: Mapping[str, Any], beside: bool
) -> tuple[Result, Callable[[], tuple[bytes, Check, list[str]]]]:
    taken = {name.name.lower() for name in Index(Package(content, path.name)).names}
    model, inputs, options = gather_counts(path, given)
    book = model.book(inputs, options)
    rename_aliases(book, free_aliases(book, taken))
    links = link_inputs(book, inputs, path, content)
    runs = fill_beside.runs(book, inputs["input"]) if beside else []

    def patch() -> tuple[bytes, Check, list[str]]:
        with progress.step("Filling the workbook"):
            index = Index(Package(content, path.name))
            graft = Graft(index, book)
            graft.add_all(links)
            shown = fill_beside.add(graft, runs)
            index.save()
            filled = index.package.to_bytes()
        with progress.step("Checking every formula"):
            check = cross_check(book, graft.places, filled)
            return filled, fill_beside.checked(book, shown, filled, check), []

    return model.result(book, inputs), patch
