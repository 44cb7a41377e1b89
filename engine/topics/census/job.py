"""`halebook census`: the quality of a census's ages and sexes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...errors import InputError
from ...excel.book.book import Book
from ...intake.tidy import Faults, Schema, Tidy
from ...options.declare import Source, settle
from ...options.ranges import ends
from ...options.template import TemplateOptions
from ...shared.api import public
from ...shared.common_ages import Common, on_common_ages, taken_as
from ...shared.counts import kept_labels, pooled_labels, without_totals
from ...shared.doubts.counts import age_total, open_group
from ...shared.doubts.death_rates import death_rates, sexes
from ...shared.doubts.pools import MEMBER_TOTAL
from ...shared.earlier import Earlier
from ...shared.inputs import add_input, add_settings, read, require
from ...shared.job import Inputs, Job, Template
from ...shared.populations import Populations
from ...shared.result import Result
from ...shared.sheets import common
from ...shared.templates import blank, job_options
from ...text import _
from ..life_table.inputs import mortality
from ..life_table.sheets import life_table, separation
from .options import COMMAND, CensusOptions
from .sheets import corrections as census_corrections
from .sheets import indices as sheet
from .steps.corrections import add_corrections, add_pyramid
from .steps.indices import Census, add_ages, add_indices

MORTALITY = ("deaths", "mx", "lx")


@public(COMMAND)
def census(source: Source, **options: Any) -> Result:
    """Indices of age heaping and accuracy, and the corrections asked for."""
    return JOB(source, options)


def gather(
    source: Source, given: Mapping[str, Any], earlier: Earlier | None
) -> tuple[Inputs, CensusOptions]:
    faults, options = Faults(), settle(CensusOptions, given)
    measures = tuple(m for m in mortality.MEASURES if m.name in ("population", *MORTALITY))
    table = taken_as("population", partial(read, source, Schema(measures), faults=faults), options)
    options = Earlier(table).inherit(options, given)
    if "population" not in table:
        raise InputError(f"{table.name}: no column population has values. Add it, or rename it.")
    require(table, "population", faults)
    if not options.sex_ratio:
        table = table.without(*MORTALITY)
    if given.get("pool"):
        table = _pooled(table, pooled_labels(options.pool, faults, table), faults)
    if options.sex_ratio and not any(name in table for name in MORTALITY):
        faults.add(table.name, "--sex-ratio needs each sex's survival. Add deaths, mx or lx.")
    elif options.sex_ratio:
        table = mortality.prepare(table, faults)
    whole = Census(table, Populations.of(table))
    if options.sex_ratio and not whole.pairs:
        faults.add(table.name, "--sex-ratio needs men and women on the same ages, in a column sex.")
    if options.smooth and not whole.smoothable.any():
        faults.add(table.name, "--smooth needs single years of age. Leave it out for age groups.")
    faults.stop()
    options = replace(options, open_rate_given=mortality.has_open_rate(table))
    return {"input": table}, _with_ranges(options, given, table)


def _pooled(table: Tidy, pool: tuple[str, ...], faults: Faults) -> Tidy:
    """The sums become the input."""
    if "deaths" in table:
        require(table, "deaths", faults)
    elif "mx" in table or "lx" in table:
        faults.add(table.name, "--pool adds up counts. Give deaths in place of mx or lx.")
    faults.stop()
    table, kept = without_totals(table, pool, faults), kept_labels(table, pool)
    counts = [name for name in ("population", "deaths") if name in table]
    common = Common(on_common_ages([table], counts, kept, faults)[0], kept)
    sums = common.added(*counts)
    frame = common.table.frame.iloc[common.runs.first][[*kept, "age", "source"]]
    table.notes.append(_("Inputs holds the sums over {labels}.", labels=", ".join(pool)))
    frame = frame.assign(**{name: sums[name] for name in counts})
    return replace(table, labels=kept).with_frame(frame.assign(source=frame["source"] + " ..."))


def _with_ranges(options: CensusOptions, given: Mapping[str, Any], table: Tidy) -> CensusOptions:
    """The ranges as numbers, unless a workbook's Settings hold them already."""
    # The last age of Myers's range has no weight, so it may be the open group.
    reach = int(table["age"][table.blocks().last].min()) + 1
    ages = {"whipple": options.whipple_ages}
    ages["myers"] = options.myers_ages or f"10-{min(max(reach // 10 * 10, 60), 90) - 1}"
    ranges: dict[str, Any] = {}
    for name, span in ages.items():
        if given.get(f"{name}_ages") is not None or f"{name}_from" not in table.settings:
            ranges[f"{name}_from"], ranges[f"{name}_to"] = ends(span)
    return replace(options, **ranges)


def build(inputs: Inputs, options: CensusOptions) -> Book:
    book = Book(_("Census quality"), _("How well ages and sexes were reported."))
    table = inputs["input"]
    people = replace(common.POPULATION, title=_("People counted"))
    columns = (common.AGE, people, *common.MEASURES[1:])
    add_input(
        book, table, columns, _("The census, by age. Edit a boxed cell, and the results follow.")
    )
    settings = list(sheet.RANGES)
    if options.sex_ratio:
        settings += [
            *census_corrections.RATIO_SETTINGS,
            life_table.RADIX,
            *separation.SETTINGS["simple"],
        ]
    add_settings(book, settings, options)
    whole = Census(table, Populations.of(table, live=options.is_template))
    add_ages(book, whole, options)
    add_indices(book, whole, options)
    if options.smooth or options.sex_ratio:
        add_corrections(book, whole, options)
    add_pyramid(book, whole, inputs)
    book.methods += census_corrections.METHODS[: 2 + options.sex_ratio]
    return book


def _template(options: TemplateOptions) -> Result:
    age = range(max(options.open_age, 90) + 1)
    table = blank(replace(options, populations=2 * options.populations), age, ("population",))
    rows = np.arange(len(table))
    area = rows // (2 * len(age)) + 1 if options.populations > 1 else ""
    sex = np.where(rows // len(age) % 2, "female", "male")
    frame = table.frame.assign(area=area, sex=sex).astype({"area": object, "sex": object})
    return JOB.run({"input": table.with_frame(frame)}, job_options(JOB, options))


TEMPLATES = {"census": Template("Age heaping and accuracy, by sex and single age.", _template)}
JOB: Job[Any] = Job(
    COMMAND,
    gather,
    build,
    ("indices", "digits", "corrected", "totals"),
    templates=TEMPLATES,
    describes_data=("open_rate_given",),
    rules=(death_rates, age_total, open_group, sexes, MEMBER_TOTAL),
)
