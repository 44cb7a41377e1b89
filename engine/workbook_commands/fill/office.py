"""`fill` on an office's own workbook: our sheets are added, and their inputs read its cells."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...excel.book.aliases import free_aliases, rename_aliases
from ...excel.check.check import Check, cross_check
from ...excel.package.index import Index
from ...excel.package.package import Package
from ...excel.patch.add_sheets import Graft
from ...intake.tidy import Faults
from ...options.declare import offered, settle
from ...shared import progress
from ...shared.job import Inputs, Job
from ...shared.result import Result
from ...text import _
from ...topics.hale.job import hale, life_table
from ...topics.hale.options.hale import HaleOptions
from ...topics.hale.options.life_table import LifeTableOptions
from ...topics.life_table.inputs import mortality, survey
from . import beside as fill_beside
from .links import link_inputs


def closed_format(path: Path, content: bytes) -> str | None:
    """The name of the file's format, if it is one that formulas cannot be added to."""
    if content.startswith(b"\xd0\xcf"):
        return "xls"
    if not content.startswith(b"PK"):
        raise InputError(
            _(
                "{file}: not a workbook. Give an xlsx, xlsm, xls or ods file, or make one from "
                "a text file with: halebook hale {other_file}",
                file=path,
                other_file=path.name,
            )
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
    job, inputs, options = gather_counts(path, given)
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
    return job.run(inputs, options)


def gather_counts(path: Path, given: Mapping[str, Any]) -> tuple[Job[Any], Inputs, Any]:
    """HALE, unless neither the workbook nor an option says anything about disability."""
    options = settle(HaleOptions, given)
    if given.keys() <= offered(LifeTableOptions).keys():
        table = mortality.read_mortality(path, options, Faults(), survey.MEASURES)
        if not any(measure.name in table for measure in survey.MEASURES):
            inputs, settled = life_table.JOB.gather(path, given, None)
            inputs["input"].warnings.append(
                _("No disability was found, so there is no HALE. To add it, give --disability.")
            )
            return life_table.JOB, inputs, settled
    return hale.JOB, *hale.JOB.gather(path, given, None)


def prepare(
    path: Path, content: bytes, given: Mapping[str, Any], beside: bool
) -> tuple[Result, Callable[[], tuple[bytes, Check, list[str]]]]:
    taken = Index(Package(content, path.name)).taken_names()
    job, inputs, options = gather_counts(path, given)
    book = job.book(inputs, options)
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

    return job.result(book, inputs), patch
