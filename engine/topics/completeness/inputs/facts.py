"""What the completeness methods need to know of each population, beside its counts."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ....blocks import Floats
from ....errors import InputError
from ....intake.cells.vocabulary import value_meaning
from ....intake.tidy import Faults, Tidy
from ....text import _
from ..options.completeness import CompletenessOptions
from . import population_facts

TWO_CENSUS = ("ggb", "seg", "seg-delta", "ggb-seg")
FLOWS = {"yearly": 0, "per_year": 0, "total": 1, "period_total": 1}
SEX_CODES = {"total": 1, "male": 2, "female": 3}


def methods_of(method: str | None, table: Tidy, has_q5: bool) -> list[str]:
    """The methods to report. The first corrects the counts."""
    usual = [*TWO_CENSUS, "brass"] if "pop1" in table else ["brass"]
    if method == "all":
        return usual + ["adair-lopez"] * has_q5
    return [method or usual[0]]


class Facts:
    """Gathers what is known of each population: from an option, a column or the workbook."""

    def __init__(
        self,
        table: Tidy,
        kept: tuple[str, ...],
        options: CompletenessOptions,
        saved: Tidy | None,
        faults: Faults,
    ) -> None:
        self.table, self.kept, self.options, self.faults = table, kept, options, faults
        self.rows = population_facts.first_rows(table, kept)
        self.names = population_facts.names(table, kept)
        self.saved = saved
        if saved is not None and len(saved) != len(self.rows):
            raise InputError(
                f"{table.name}: Inputs has {len(self.rows)} populations and Facts {len(saved)}. "
                "Fill in each population, with labels that tell them apart."
            )
        self.found: dict[str, Floats] = {}

    def read(self, name: str) -> Floats:
        given = getattr(self.options, name, None)
        values = population_facts.fact(self.table, name, self.kept, given, self.faults)
        return (
            values if self.saved is None else np.where(np.isnan(values), self.saved[name], values)
        )

    def need(self, name: str, values: Floats, remedy: str) -> None:
        self.found[name] = values
        for index in np.flatnonzero(np.isnan(values)).tolist():
            self.faults.cell(
                self.names[index] + f", {name}", _("it is not given. {remedy}", remedy=remedy)
            )

    def interval(self) -> None:
        """The years between the censuses, and those that the deaths cover."""
        table, options, cover = self.table, self.options, self.read("deaths_years")
        said = population_facts.one_each(table, "flows", self.kept, self.faults)
        said = [options.flows or str(word or "yearly").lower() for word in said]
        for word in set(said) - set(FLOWS):
            self.faults.add(table.name, f'flows cannot be "{word}". Give yearly or total.')
        totals = np.array([FLOWS.get(word) == 1 for word in said])
        if "pop1" in table:
            first, second = population_facts.census_times(
                table, self.kept, options, None, self.faults
            )
            population_facts.check_order(self.names, first, second, self.faults)
            self.faults.stop()
            self.need(
                "years", self._years(second - first), _("Give --years, or --date1 and --date2.")
            )
            cover = np.where(totals, self.found["years"], cover)
        elif totals.any():
            self.faults.add(table.name, _("totals need two censuses. Give a column deaths_years."))
        self.found["deaths_years"] = np.nan_to_num(cover, nan=1)

    def _years(self, apart: Floats) -> Floats:
        years = self.read("years")
        if self.options.date1 is not None and self.options.years is None:
            return apart
        for index in np.flatnonzero(np.abs(years - apart) > 0.05).tolist():
            self.faults.add(
                self.names[index],
                _(
                    "years is {years:g}, but the dates are {apart:.2f} years apart. Correct or "
                    "remove one of them.",
                    years=years[index],
                    apart=apart[index],
                ),
            )
        return np.where(np.isnan(years), apart, years)

    def for_methods(self) -> None:
        q5 = self.read("q5")
        methods = methods_of(self.options.method, self.table, bool(np.any(q5 > 0)))
        if any("seg" in method for method in methods):
            self.found["e_open"] = self.read("e_open")
        timing = {name: self.read(name) for name in ("census_time", "deaths_midpoint")}
        if "brass" in methods and not np.isnan(list(timing.values())).all():
            for name, values in timing.items():
                self.need(name, values, _("Give both census_time and deaths_midpoint, or neither."))
        if "adair-lopez" in methods:
            self.for_model()

    def for_model(self) -> None:
        table = self.table
        self.need("q5", self.read("q5"), _("Give under-five mortality with --q5, or as a column."))
        year, sex = self.read("calendar_year"), self.read("sex_code")
        if "year" in self.kept:
            labelled = pd.to_numeric(pd.Series(table.text("year")[self.rows]), errors="coerce")
            year = np.where(np.isnan(year) & labelled.between(1900, 2100), labelled, year)
        self.need("calendar_year", year, _("Give the Gregorian year with --calendar-year."))
        words = table.text("sex")[self.rows] if "sex" in self.kept else ["total"] * len(sex)
        known = [SEX_CODES.get(value_meaning(word) or "", np.nan) for word in words]
        sex = np.where(np.isnan(sex), known, sex)
        self.need("sex_code", sex, _("Write the sex as male, female or both."))
        self.found |= {name: self.read(name) for name in ("under5_completeness", "country_effect")}
