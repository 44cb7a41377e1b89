"""`hale --diseases`: match the diseases to the life tables, which their disability then enters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ....blocks import Floats, Rows
from ....errors import InputError
from ....excel.book.book import Book
from ....intake.tidy import Faults, Tidy
from ....options.declare import flag, offered
from ....shared.counts import kept_labels
from ....shared.earlier import Earlier
from ....shared.inputs import read_second
from ....shared.job import Inputs
from ....shared.listing import some_names
from ....shared.matching import Match, labels_of, member_of, typed_labels
from ....shared.methods.age_groups import AgeGroups
from ....shared.spelling import Key
from ....text import _
from ...burden.inputs.diseases import read_diseases
from ...burden.options import DiseaseOptions
from ...burden.report import add_totals
from ...burden.sheets.diseases import TEMPLATE
from ...burden.steps.disability import Burden, add_disability, gather_diseases
from ...burden.steps.draws import pools
from ...burden.steps.residuals import Life, cells_of
from ...burden.steps.years import Diseases, add_diseases
from ...life_table.inputs.survey import has_shares
from ...life_table.steps.expectancy import Expectancy
from ...life_table.steps.prevalence import Prevalence, add_prevalence
from ...life_table.steps.rates import Rates
from ..options.hale import HaleOptions

DISEASES = "disease_input"


def read_for_hale(
    main: Tidy, earlier: Earlier, options: HaleOptions, given: Mapping[str, Any], faults: Faults
) -> dict[str, Tidy]:
    """The diseases' inputs, from the option's file or from a study's workbook; else none."""
    source = options.diseases
    if source is not None and options.disability is not None:
        raise InputError("--diseases and --disability both give disability. Leave one out.")
    typed = ("cases", "prevalence", "weight")
    shares = options.disability is not None or has_shares(main)
    if source is None and not shares and earlier.is_filled(DISEASES, *typed):
        source = earlier.path
    if source is None:
        idle = [
            flag(name)
            for name, (default, __) in offered(DiseaseOptions).items()
            if given.get(name) is not None
            and (default is None or getattr(options, name) != default)
        ]
        if idle:
            raise InputError(f"{idle[0]} needs a table of diseases. Give --diseases FILE.")
        return {}
    if has_shares(main):
        main.warnings.append(
            _("Disability is taken from the second file, not from {file}.", file=main.name)
        )
    table = read_diseases(
        lambda schema, found: read_second(source, schema, main, found), DISEASES, faults
    )
    return gather_diseases(table, DISEASES, options, faults)


def _members(main: Tidy, diseases: Tidy) -> list[Rows]:
    """For each population of the diseases, the rows of the main input that have its labels."""
    shared = [label for label in typed_labels(diseases) if label in main.labels]
    match, rows = Match.of(labels_of(main), len(main), diseases, shared), dict[Key, list[int]]()
    for row, key in enumerate(match.ours):
        rows.setdefault(key, []).append(row)
    return [np.array(rows.get(key, []), dtype=np.intp) for key in match.theirs]


def in_order_of(main: Tidy, diseases: Tidy) -> Tidy:
    """The populations in the life tables' order, so that one drop-down serves every chart."""
    places = [rows[0] if len(rows) else len(main) for rows in _members(main, diseases)]
    rows = diseases.blocks().take(np.argsort(places, kind="stable"))[1]
    return diseases.with_frame(diseases.frame.iloc[rows])


def check_match(main: Tidy, diseases: Tidy, pool: tuple[str, ...], faults: Faults) -> None:
    """The diseases' labels and ages must be found in the mortality."""
    ages, main_age = np.unique(diseases["age"]), main["age"]
    borrows = "population" not in diseases
    if borrows and "population" not in main:
        faults.add(diseases.name, f"neither it nor {main.name} has a population. Add that column.")
    table = main.blocks(kept_labels(main, pool)).owner
    member = member_of(main)
    strict = borrows or "incidence" in diseases
    for top, rows in zip(diseases.blocks().first.tolist(), _members(main, diseases), strict=True):
        if not len(rows):
            faults.add(
                diseases.place(top),
                f"{main.name} has no mortality for {diseases.who(top)}, only for "
                f"{some_names(map(main.who, main.blocks().first))}. Spell the labels alike, or "
                "remove these rows.",
            )
        elif strict and len(set(table[rows])) > 1:
            faults.add(
                diseases.place(top),
                "these rows serve several life tables. Give both files the same labels, or give "
                "the diseases a population and no incidence.",
            )
        for each in np.unique(member[rows]):
            _check_ages(diseases, top, ages, main_age[rows[member[rows] == each]], strict, faults)
    apart = [
        n for n in typed_labels(diseases) if n not in main.labels and len(set(diseases.text(n))) > 1
    ]
    if borrows and apart:
        faults.add(
            diseases.name, f"{main.name} has no population by {apart[0]}. Add a column population."
        )


def _check_ages(
    diseases: Tidy, top: int, ages: Floats, mortality: Floats, strict: bool, faults: Faults
) -> None:
    """One file's groups must lie within the other's. If `strict`, the diseases' are the wider."""
    stray = np.setdiff1d(ages, mortality)
    if not strict and np.isin(mortality[mortality <= ages[-1]], ages).all():
        stray = stray[:0]
    for age in stray.tolist():
        row = top + int(np.argmax(diseases.frame["age"].to_numpy()[top:] == age))
        faults.cell(
            diseases.place(row, "age"),
            f"no mortality group starts at age {age:g}. Use its age groups, or wider ones.",
        )
    if ages[0] > mortality[0]:
        faults.cell(
            diseases.place(top, "age"),
            f"the diseases start at age {ages[0]:g}, and mortality at {mortality[0]:g}. Add the "
            "younger ages.",
        )


def add_from_diseases(book: Book, inputs: Inputs, rates: Rates, options: HaleOptions) -> Prevalence:
    main, tidy, faults = inputs["input"], inputs[DISEASES], Faults()
    check_match(main, tidy, options.pool, faults)
    faults.stop()
    diseases, members = (
        add_diseases(book, tidy, DISEASES, options.is_template),
        _members(main, tidy),
    )

    def life(__: object) -> Life:
        owner = main.blocks(kept_labels(main, options.pool)).owner
        mortality = owner[[rows[0] for rows in members]]
        return cells_of(diseases, Expectancy(rates, None, options.radix), mortality)

    if options.is_template:
        book.remarks.append(TEMPLATE)
    people = None if "population" in tidy else _people(main, diseases, members)
    burden = add_disability(book, inputs, diseases, options, people, life)
    add_totals(book, burden, "burden", options.leading)
    health = add_prevalence(
        book, {**inputs, "disability": as_survey(burden)}, rates.counts, options
    )
    return replace(health, diseases=pools(burden, health.match))


def _people(main: Tidy, diseases: Diseases, members: list[Rows]) -> list[Rows]:
    ages = np.unique(diseases.age)
    group = AgeGroups(ages).of(main["age"])
    return [rows[group[rows] == at] for rows in members for at in range(len(ages))]


def as_survey(burden: Burden) -> Tidy:
    """The table `disability`, to be matched to the life tables as a survey's shares would be."""
    tidy = burden.diseases.tidy
    kept = [name for name in (*typed_labels(tidy), "age", "source") if name in tidy]
    shares = {name: burden.table[name] for name in ("population", "disability")}
    frame = tidy.frame[kept].iloc[burden.diseases.cells.first].assign(**shares)
    return replace(tidy.with_frame(frame), warnings=[])
