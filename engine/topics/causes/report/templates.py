"""The templates of `causes`: 40q30 on one page, and the rules to edit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ....blocks import Array
from ....excel.book.book import Book, Finding, Table
from ....intake.tidy import Faults, Tidy
from ....options.template import TemplateOptions
from ....shared.job import Inputs, Job
from ....shared.methods.rates import ratio
from ....shared.methods.sampling import quantile
from ....shared.result import Result
from ....shared.templates import job_options
from ....text import _
from ..inputs.rules import WORDS, read_rules
from ..methods import premature as method
from ..options import CausesOptions
from ..sheets import inputs as cause_inputs
from ..sheets import premature_page as page
from ..sheets.premature import GROUPS, METHOD, TOGETHER
from ..steps.redistribution import add_given

WIDTH = 5
SPARE_ROWS = 20


def premature(job: Job[CausesOptions], options: TemplateOptions) -> Result:
    ages = pd.Series([f"{age}-{age + WIDTH - 1}" for age in range(30, 70, WIDTH)], dtype=object)
    blank = dict.fromkeys(("population", *page.NAMES, "deaths"), np.nan)
    inputs = {
        page.INPUT.name: Tidy(pd.DataFrame({"ages": ages, **blank})),
        page.PROGRESS.name: Tidy(pd.DataFrame({"base": [np.nan]})),
    }
    return job.run(inputs, job_options(job, options))


def rules(job: Job[CausesOptions], options: TemplateOptions) -> Result:
    ours = read_rules(None, Faults()).frame
    spare = pd.DataFrame("", range(SPARE_ROWS), list(WORDS), dtype=object)
    table = Tidy(pd.concat([ours, spare], ignore_index=True))
    return job.run({"rules": table}, job_options(job, options))


def build(inputs: Inputs, options: CausesOptions) -> Book:
    if "rules" not in inputs:
        return _premature(inputs, options)
    book = Book(_("Cause list and rules"), _("How halebook causes groups, judges and moves codes."))
    table = add_given(book, cause_inputs.rules(to_edit=True), inputs["rules"])
    book.add(Table(cause_inputs.RULE_COUNT, {"rules": [(table["kind"] != "").sum()]}))
    book.remarks += cause_inputs.RULE_KINDS
    return book


def _premature(inputs: Inputs, options: CausesOptions) -> Book:
    book = Book(
        _("Premature mortality (40q30)"),
        _("The chance that a person of 30 dies before 70 of a main non-communicable disease."),
    )
    given, z = inputs[page.INPUT.name], quantile(options.confidence)
    people, everyone = given["population"], given["deaths"].sum()
    deaths = np.array([given[name] for name in page.NAMES])
    deaths = np.vstack([deaths, deaths.sum(axis=0)])
    usable = np.where(people > WIDTH / 2 * deaths, people, np.nan)  # else q would reach 1
    px = method.surviving(deaths / usable, np.array(WIDTH), np.array(WIDTH / 2))
    values: dict[str, Array] = {"ages": given.text("ages"), "population": people}
    values |= {"deaths": given["deaths"], **dict(zip(page.TITLES, deaths, strict=True))}
    values |= {f"q_{name}": 1 - row for name, row in zip(page.TITLES, px, strict=True)}
    book.add(Table(page.INPUT, values))
    q, error = method.dying(px), method.standard_error(deaths, usable, WIDTH)
    results = {
        "name": np.array(list(page.TITLES.values()), dtype=object),
        "cause": np.array([*(codes for codes, __ in GROUPS), ""], dtype=object),
        "q30_70": q,
        "q30_70_se": error,
        "q30_70_lower": np.maximum(0, q - z * error),
        "q30_70_upper": np.minimum(1, q + z * error),
        "share": np.where(np.isnan(q), np.nan, ratio(deaths.sum(axis=1), everyone)),
    }
    book.add(Table(page.RESULT, results, cases=list(page.TITLES)))
    said = _("A person of 30 has a chance of {q30_70} of dying of these before 70{limits}.")
    finding = Finding(page.RESULT.name, said, "q30_70", TOGETHER, formats={"q30_70": "0.0%"})
    book.findings.append(replace(finding, rows=np.array([len(page.NAMES)])))
    steps = method.progress(inputs[page.PROGRESS.name]["base"], q[-1], options.target)
    book.add(Table(page.PROGRESS, {"name": [TOGETHER], **steps}))
    book.add(Table(page.RISK, values))
    settings = {"confidence": options.confidence, "z": z, "target": options.target}
    book.add(Table(page.SETTINGS, settings))
    book.methods.append(METHOD)
    return book
