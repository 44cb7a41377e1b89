"""From a table of diseases to the share with disability at each age."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....blocks import Array, Blocks, Rows
from ....excel.book.book import Book, Link, Table
from ....intake.by_age.ages import check_groups
from ....intake.tidy import Faults, Tidy
from ....shared.earlier import Earlier
from ....shared.job import Inputs
from ....shared.listing import figures
from ....shared.standards import standard_expectancy
from ....text import _
from ..inputs.deaths import with_deaths
from ..inputs.diseases import converts, is_incident, measure
from ..inputs.order import arrange
from ..methods.disability import Sets, comorbidity
from ..options import DiseaseOptions
from ..sheets import disability as sheet
from ..sheets import diseases as disease_sheet
from . import years as disease_years
from .residuals import Life, Residuals, residuals
from .years import Diseases


def gather_diseases(
    table: Tidy, name: str, options: DiseaseOptions, faults: Faults
) -> dict[str, Tidy]:
    """From what `read_diseases` gives, the inputs `name` and, with deaths, `standard`."""
    faults.stop()
    if options.cause_deaths is not None:
        table = with_deaths(table, options.cause_deaths, faults)
    table = arrange(table, faults)
    heads = table.with_frame(table.frame.drop_duplicates("age"))
    check_groups(heads, (), np.full(len(heads), np.nan), faults)
    faults.stop()
    if "deaths" not in table:
        if options.standard_ex is not None:
            faults.add(table.name, "--standard-ex needs deaths by cause. Add a column deaths.")
        return {name: table}
    own, earlier = standard_expectancy(options.standard_ex, faults), Earlier(table)
    if own is None and "standard" in earlier:
        own = earlier["standard"]
        if np.allclose(own["ex"], disease_years.standard(own, None, faults)["ex"]):
            own = None  # still WHO's, which serves any ages
        elif not np.array_equal(own["age"], heads["age"]) or not (own["ex"] >= 0).all():
            faults.add(
                table.name,
                "the standard life expectancy lacks a figure for some age groups of the diseases. "
                "Give --standard-ex FILE.",
            )
    faults.stop()
    return {name: table, "standard": disease_years.standard(table, own, faults)}


@dataclass(frozen=True, eq=False)
class Burden:
    diseases: Diseases
    ages: Table
    causes: Table
    table: Table  # `disability`
    form: str  # of comorbidity
    units: Rows  # each row of the diseases' unit
    residuals: Residuals | None


def add_disability(
    book: Book,
    inputs: Inputs,
    diseases: Diseases,
    options: DiseaseOptions,
    people: list[Rows] | None,
    life: Callable[[Table], Life],
) -> Burden:
    """`life` is asked for a life table, given `disease_ages`, if residual causes need one."""
    tidy, links, rest = diseases.tidy, {}, None
    ages = disease_years.add_ages(book, diseases, options.factor, people)
    years = disease_years.add_years(book, inputs, diseases, ages)
    methods = [disease_sheet.METHOD, disease_sheet.LOSS_METHOD]
    if is_incident(tidy):
        methods = [disease_sheet.INCIDENT_METHOD, disease_sheet.INCIDENT_LOSS_METHOD]
        book.remarks.append(methods[0])
    book.methods += methods[: 1 + ("yll" in years)]
    if diseases.residual.any():
        rest = residuals(book, diseases, ages, years, life(ages) if converts(tidy) else None)
        years["yld"][rest.rows] = np.where(
            np.isnan(tidy[measure(tidy)][rest.rows]), rest.yld, np.nan
        )
        place = np.zeros(len(tidy), dtype=np.intp)
        place[rest.rows] = np.arange(len(rest.rows))
        links["residuals"] = Link("residuals", place)
    causes = book.add(disease_years.by_cause(diseases, years, links))
    for table in rest.tables if rest else ():
        book.add(table)
    units = units_of(diseases, options.comorbidity)
    table = _add_by_age(book, diseases, ages, years, options.comorbidity, Sets.of(units))
    book.methods.append(sheet.method(options.comorbidity))
    if options.comorbidity == "none" and options.factor != 1:
        book.warnings.append(_("The dependence factor is not used, as comorbidity is none."))
    if not is_incident(tidy):
        _warn(book, diseases, table)
    return Burden(diseases, ages, causes, table, options.comorbidity, units, rest)


def units_of(diseases: Diseases, form: str) -> Rows:
    names, cell = diseases.names, diseases.cells.owner
    if form == "causes":
        return np.arange(len(cell))
    if form != "chapters":
        return diseases.numbered(cell, names["group"])
    faults, split = Faults(), names["group"] == 2
    faults.where(
        diseases.tidy,
        split & (names["chapter"] == ""),
        "chapter",
        "comorbidity by chapters needs a chapter for each cause of group 2. Type it.",
    )
    faults.stop()
    return diseases.numbered(cell, names["group"], np.where(split, names["chapter"], ""))


def _add_by_age(
    book: Book, diseases: Diseases, ages: Table, years: dict[str, Array], form: str, units: Sets
) -> Table:
    tidy, cells, people = diseases.tidy, diseases.cells, ages["population"]
    # A template needs cases at every age; a file may leave out an age that has none.
    given, where = ~np.isnan(tidy[measure(tidy)]), "span" if diseases.live else "block"
    typed = cells.any(given) if diseases.live else diseases.blocks.any(given)[diseases.by_age.owner]
    summed = np.where(typed, cells.sum(years["yld"]), np.nan)
    values = {"age": diseases.age, "population": people, "yld_summed": summed}
    values["yld_modelled"] = np.where(np.isnan(summed), np.nan, cells.sum(years["yld_modelled"]))
    links, cases = _links(diseases)
    if form == "none":
        values |= {"combined": summed / people, "disability": np.minimum(1, summed / people)}
    else:
        cell = cells.owner[units.first]
        shares = np.where(np.isnan(summed)[cell], np.nan, units.sum(years["yld"])) / people[cell]
        values |= comorbidity(shares, Blocks.of(cell), ages["factor"])
        book.add(_unit_table(diseases, form, units, {"share": shares, "spared": values["spared"]}))
        links["units"] = Link.spans("comorbidity", Blocks.of(cell))
    values["yld"] = summed if is_incident(tidy) else values["disability"] * people
    if "yll" in years:
        values["yll"] = cells.sum(years["yll"])
        values["daly"] = values["yld"] + values["yll"]
    spec = sheet.disability(
        book["by_cause"].spec,
        f"{measure(tidy)}:{where}",
        None if is_incident(tidy) else form != "none",
    )
    return book.add(diseases.table(spec, values, diseases.by_age.owner, links, cases))


def _links(diseases: Diseases) -> tuple[dict[str, Link], list[str]]:
    """The links and cases of the table `disability`."""
    cells = diseases.cells
    modelled = [rows.start + np.flatnonzero(~diseases.residual[rows]) for rows in cells]
    kinds = np.array([len(rows) for rows in modelled])
    cases = np.select([kinds == cells.sizes, kinds > 0], ["", "mixed"], "residual").tolist()
    links = {
        "rows": Link.spans(diseases.name, cells),
        "causes": Link("by_cause", cells.first, cells.last, modelled),
        "ages": Link("disease_ages", np.arange(len(cells))),
    }
    return links, cases


def _unit_table(diseases: Diseases, form: str, units: Sets, values: dict[str, Array]) -> Table:
    cell = diseases.cells.owner[units.first]
    names = {name: column[units.first] for name, column in diseases.names.items()}
    names["chapter"] = np.where(names["group"] == 2, names["chapter"], "")
    links = {
        "causes": Link.lists("by_cause", units.each),
        "ages": Link("disease_ages", cell),
        "totals": Link("disability", cell),
    }
    spec = sheet.units(form)
    values = {"age": diseases.age[cell], **names, **values}
    return diseases.table(spec, values, diseases.by_age.owner[cell], links)


def _warn(book: Book, diseases: Diseases, table: Table) -> None:
    held = np.abs(table["combined"] - table["disability"]) > 1e-12
    for index, rows in enumerate(table.blocks):
        if held[rows].any():
            book.warnings.append(
                _(
                    "{who}: at age {ages} the combined disability is held between its largest "
                    "part and 1. Check the cases, the weights and the dependence factor.",
                    who=diseases.populations.name(index),
                    ages=figures(diseases.age[rows][held[rows]]),
                )
            )
