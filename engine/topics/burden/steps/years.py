"""The table of diseases in a workbook: the people at each age, and each row's YLD and YLL."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ....blocks import Array, Blocks, Flags, Floats, Rows
from ....errors import InputError
from ....excel.book.book import Book, Link, Table
from ....excel.book.declare import INPUTS, Spec
from ....intake.cells.matching_rows import numbered
from ....intake.tidy import Faults, Tidy
from ....shared.inputs import add_input
from ....shared.job import Inputs
from ....shared.methods import yll
from ....shared.methods.rates import first_given
from ....shared.populations import Populations
from ....shared.standards import WHO_LOSS, loss_per_death
from ..inputs.diseases import is_incident, measure
from ..methods import disability
from ..sheets import diseases as sheet


@dataclass(frozen=True, eq=False)
class Diseases:
    """The input rows, which are sorted by population and age. All have the same age groups."""

    tidy: Tidy
    name: str  # of their table in the workbook
    live: bool

    @cached_property
    def populations(self) -> Populations:
        return Populations.of(self.tidy, live=self.live)

    @cached_property
    def blocks(self) -> Blocks:
        return self.tidy.blocks()

    @cached_property
    def cells(self) -> Blocks:
        """The rows of each population at each age."""
        return Blocks.of(self.blocks.owner, self.tidy["age"])

    @cached_property
    def by_age(self) -> Blocks:
        """The cells of each population."""
        return Blocks.of(self.blocks.owner[self.cells.first])

    @cached_property
    def age(self) -> Floats:
        """Of each cell."""
        return self.tidy["age"][self.cells.first]

    @cached_property
    def residual(self) -> Flags:
        return np.asarray(self.tidy["residual"] == 1)

    @cached_property
    def names(self) -> dict[str, Array]:
        group = np.nan_to_num(self.tidy["group"]).astype(np.intp)
        return {"group": group, **{name: self.tidy.text(name) for name in ("cause", "chapter")}}

    def numbered(self, *keys: Array) -> Rows:
        """A number for each distinct set of keys, in the order in which they first appear."""
        frame = pd.DataFrame({str(place): key for place, key in enumerate(keys)})
        return numbered(frame, list(frame.columns))

    def table(
        self,
        spec: Spec,
        values: Mapping[str, Array],
        owner: Rows,
        links: Mapping[str, Link],
        cases: Sequence[str] | None = None,
        blocks: Blocks | None = None,
    ) -> Table:
        """A table whose rows belong to the populations `owner`."""
        labels = {name: cells[owner] for name, cells in self.populations.labels.items()}
        links = {"labels": Link(self.name, self.populations.input_row[owner]), **links}
        spec = spec.labelled(self.populations.columns)
        return Table(spec, {**values, **labels}, blocks or Blocks.of(owner), links, cases)


def add_diseases(book: Book, tidy: Tidy, name: str, live: bool) -> Diseases:
    diseases = Diseases(tidy, name, live)
    ages = np.unique(tidy["age"])
    if not np.array_equal(diseases.age, np.tile(ages, len(diseases.blocks))):
        raise InputError(
            "The rows of the diseases are no longer in order of population and age. Run halebook "
            "on this workbook to sort them again."
        )
    columns = [sheet.TO_NAME.get(c.name, c) if live else c for c in sheet.INPUTS]
    if is_incident(tidy):
        needed = {"incidence": "weight", "duration": "weight", "weight": "incidence"}
        columns = [
            replace(c, goes_with=(needed[c.name],)) if c.name in needed else c for c in columns
        ]
    add_input(book, tidy, columns, sheet.PURPOSE, name, INPUTS if name == "input" else sheet.SHEET)
    return diseases


def add_ages(book: Book, diseases: Diseases, factor: float, people: list[Rows] | None) -> Table:
    """`people` lists each cell's rows of the main input, if the diseases have no population."""
    tidy, cells = diseases.tidy, diseases.cells
    links = {"rows": Link.spans(diseases.name, cells)}
    population, own = (np.fmax.reduceat(tidy[n], cells.first) for n in ("population", "factor"))
    if people is not None:
        links["people"] = Link.lists("input", people)
        counted = book["input"]["population"]
        population = np.array([np.nansum(counted[rows]) for rows in people])
    values = {
        "age": diseases.age,
        "population": np.where(population > 0, population, np.nan),
        "factor": first_given(np.where(own > 0, own, np.nan), np.full(len(cells), factor)),
        "deaths": cells.sum(np.nan_to_num(tidy["deaths"])),
    }
    if tidy.name:  # a file being read, not a workbook being verified
        _refuse_excess(tidy, values["population"][cells.owner])
    spec = sheet.ages(set(tidy.frame.columns))
    return book.add(diseases.table(spec, values, diseases.by_age.owner, links))


def _refuse_excess(tidy: Tidy, people: Floats) -> None:
    faults = Faults()
    faults.where(
        tidy,
        tidy["cases"] > people,
        "cases",
        lambda row: (
            f"{tidy['cases'][row]:,.0f} cases are more than the {people[row]:,.0f} people of this "
            "age. Give prevalent cases and population in persons."
        ),
    )
    faults.stop()


def standard(diseases: Tidy, own: Tidy | None, faults: Faults) -> Tidy:
    """The years that a death costs in each age group: from the user's standard, or WHO's."""
    age = np.unique(diseases["age"])
    years = loss_per_death(age, Blocks.sized([len(age)]), own, faults)
    frame = pd.DataFrame({"age": age, "ex": years})
    return Tidy(frame, notes=[WHO_LOSS]) if own is None else own.with_frame(frame)


def add_years(book: Book, inputs: Inputs, diseases: Diseases, ages: Table) -> dict[str, Array]:
    """The values of `by_cause`, in which the residual causes have no YLD as yet."""
    tidy = diseases.tidy
    weight = disability.composite_weight(np.array([tidy[name] for name in sheet.WEIGHTS]))
    given = tidy[measure(tidy)]
    case_years = disability.case_years(tidy["incidence"], tidy["duration"])
    cases = (
        given * ages["population"][diseases.cells.owner]
        if "prevalence" in tidy and "cases" not in tidy
        else given
    )
    cases = case_years if is_incident(tidy) else cases
    unused = (np.isnan(given) & np.isnan(weight)) | diseases.residual
    yld = np.where(unused, 0, disability.prevalent_years(cases, weight))
    if diseases.live:
        yld[np.isnan(given) & (np.nan_to_num(tidy["deaths"]) != 0)] = np.nan
    values = {"age": tidy["age"], **diseases.names, "weight": weight, "yld_modelled": yld}
    values |= {"yld": yld.copy(), "case_years": case_years, "incident_yld": case_years * weight}
    if "deaths" in tidy:
        years = inputs["standard"]["ex"]
        book.add(Table(sheet.STANDARD, {"age": np.unique(diseases.age), "ex": years}))
        loss = np.nan_to_num(years)[diseases.cells.owner % len(years)]
        values["yll"] = yll.years_lost(np.nan_to_num(tidy["deaths"]), loss)
    return values


def by_cause(diseases: Diseases, values: dict[str, Array], links: Mapping[str, Link]) -> Table:
    tidy, cell = diseases.tidy, diseases.cells.owner
    spec = sheet.by_cause(set(tidy.frame.columns), "residual" in tidy, diseases.live)
    links = {
        "rows": Link(diseases.name, np.arange(len(tidy))),
        "ages": Link("disease_ages", cell),
        "standard": Link("standard", cell % diseases.by_age.sizes[0]),
        **links,
    }
    values = {**values, "daly": values["yld"] + values.get("yll", 0)}
    cases = np.where(diseases.residual, "residual", "").tolist()
    return diseases.table(spec, values, diseases.blocks.owner, links, cases)
