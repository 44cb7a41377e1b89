"""Decide which columns give mortality, and find what is wrong with them."""

from __future__ import annotations

import numpy as np

from ....intake.cells.vocabulary import key, listed, value_meaning
from ....intake.tidy import Faults, Measure, Schema, Tidy
from ....options.common import PeriodOptions, ReadOptions
from ....shared.inputs import read_counts, require
from ....shared.joining import DEATHS, PART, POPULATION, added_up, is_divided
from ....shared.methods import rates
from ....shared.period import YEARS, lived, with_years
from ....text import _

MEASURES = (
    Measure("population"),
    Measure("deaths"),
    Measure("mx"),
    Measure("qx", high=1, remedy=_("Give a probability, not a figure per 1000.")),
    Measure("lx"),
    Measure("ax"),
    Measure("ex"),
    Measure("male_share", high=1),
)
OWN_TABLE = (*MEASURES, Measure("person_years"))  # for a command that takes an office's own L
MALE_SHARE = {"male": 1.0, "female": 0.0, "total": 0.5}
MOST_HAZARD = 300  # beyond it the survivors are too few for a spreadsheet to hold


def read_mortality(
    source: object,
    options: ReadOptions,
    faults: Faults,
    more: tuple[Measure, ...] = (),
    forms: tuple[Measure, ...] = MEASURES,
) -> Tidy:
    """The main input of a life table, with any further measures that stand in it."""
    table = read_counts(source, Schema((*forms, YEARS, *more)), options, faults)
    # Disability is weighted by the population on its own row, or on the rows under it.
    if (
        any(measure.name in table for measure in more)
        or (more and is_divided(table))
        or "deaths" not in table
    ):
        table = added_up(table)
    return with_years(table, options) if isinstance(options, PeriodOptions) else table


def prepare(
    table: Tidy,
    faults: Faults,
    ax_rule: str = "simple",
    pool: tuple[str, ...] = (),
    joins_ages: bool = False,
) -> Tidy:
    """Keep the columns that will be used, and check them."""
    pooling = joins_ages or any(label in pool for label in table.labels)
    used = _used(table, pooling or PART in table, faults)
    unused = [m.name for m in OWN_TABLE if m.name in table and m.name not in (*used, "male_share")]
    if unused:
        table.warnings.append(
            _(
                "Mortality is taken from {used}; not used: {unused}.",
                used=", ".join(used),
                unused=", ".join(unused),
            )
        )
    table.notes.append(_("Mortality is taken from {used}.", used=", ".join(used)))
    table = _with_unknown(table.without(*unused, *[YEARS.name] * ("deaths" not in used)))
    if PART in table:
        require(table, "deaths", faults, table.text(PART) != POPULATION)
        require(table, "population", faults, table.text(PART) != DEATHS)
    else:
        _check_present(table, pooling, faults)
        _check_possible(table, faults)
    return _with_sex(table, ax_rule, pool)


def by_age_reached(table: Tidy, asked: bool, faults: Faults) -> bool:
    """Whether the quotients are by the age reached in the year, as the option or a header says."""
    words = " ".join(text for texts in table.headers.values() for text in texts)
    said = any(term in key(words) for term in listed("age_reached"))
    fits = "qx" in table and "deaths" not in table
    if said and not asked:
        table.warnings.append(
            _("A header says that ages are those reached in the year, so --age-reached is applied.")
            if fits
            else _(
                "A header says that ages are those reached in the year, but they are taken as "
                "exact ages. Life expectancy may be half a year too high."
            )
        )
    if asked and not fits:
        faults.add(
            table.name, _("--age-reached is for quotients. Give a column qx, and no deaths.")
        )
    elif fits and (asked or said):
        blocks = table.blocks()
        wide = ~blocks.is_last & (rates.widths(table["age"]) != 1)
        faults.where(
            table, wide, "age", _("quotients by age reached must be for single ages. Give those.")
        )
        require(table, "qx", faults)
    return fits and (asked or said)


def has_open_rate(table: Tidy) -> bool:
    """Whether every open group has a death rate typed, so that none needs extrapolating."""
    return "person_years" in table or not np.isnan(table["mx"][table.blocks().last]).any()


def _with_unknown(table: Tidy) -> Tidy:
    """Say how many are of unknown age, and keep them only where they can be spread."""
    for name, line in (
        ("deaths", _("{count} deaths of unknown age are spread over the ages in proportion.")),
        ("population", _("{count} people of unknown age are spread over the ages in proportion.")),
    ):
        count = f"{np.nansum(table[f'{name}_unknown']):,.10g}"
        if f"{name}_unknown" not in table:
            continue
        if name in table:
            table.warnings.append(_(line.template, count=count))
        else:
            table = table.without(f"{name}_unknown")
    return table


def _used(table: Tidy, pooling: bool, faults: Faults) -> list[str]:
    has = {measure.name for measure in MEASURES if measure.name in table}
    whole = (table["lx"] > 0) & (table["person_years"] > 0)
    if whole.all() and not pooling and not {"deaths", "population"} <= has:
        return [*has & {"population"}, "lx", "person_years"]
    used = has & {"population", "qx", "ax"}
    counted = np.zeros(len(table), dtype=bool)
    if {"deaths", "population"} <= has:
        used.add("deaths")
        counted = ~np.isnan(table["deaths"])
    if "mx" in has and not counted.all():
        used.add("mx")
    if np.isnan(table["mx"][~counted]).any():
        used |= has & {"ex"} | (has & {"lx"} if "qx" not in has else set())
    if not used & {"qx", "lx"}:
        used.discard("ex")
    if not used & {"deaths", "mx", "qx", "lx"}:
        why = _(". Give columns deaths and population, or mx, qx or lx")
        if "deaths" in has:
            why = _(", as no column population has values. Add it, or give --population FILE")
        faults.add(
            table.name,
            _(
                "no mortality was found{why}. It has: {columns}.",
                why=why,
                columns=", ".join(table.letters),
            ),
        )
        faults.stop()
    if pooling:
        used &= {"population", "deaths"} if "deaths" in used else {"population", "mx"}
        if len(used) < 2:
            faults.add(
                table.name,
                _(
                    "--pool adds up counts, as do --rolling, --with-total and --open-age. Give "
                    "population, with deaths or mx."
                ),
            )
            faults.stop()
    return [measure.name for measure in MEASURES if measure.name in used]


def _check_present(table: Tidy, pooling: bool, faults: Faults) -> None:
    blocks = table.blocks()
    if "population" in table and ("deaths" in table or "mx" in table):
        # A population may come as rates alone, but not with some of its counts left out.
        counted = blocks.any(~np.isnan(table["population"]) | ~np.isnan(table["deaths"]))
        require(table, "population", faults, counted[blocks.owner] | pooling)
    sources = [name for name in ("deaths", "mx", "qx", "lx") if name in table]
    blank = np.all([np.isnan(table[name]) for name in sources], axis=0)
    if "deaths" in table:  # q on the open row says nothing
        blank |= blocks.is_last & np.isnan(table["deaths"]) & np.isnan(table["mx"])
    elif "qx" in table or "lx" in table:
        blank &= ~blocks.is_last | (sources[-1] == "lx")
        if "lx" in table:
            require(table, "lx", faults, blocks.any(~np.isnan(table["lx"]))[blocks.owner])
    require(table, sources[0] if "deaths" in table else sources[-1], faults, blank)
    if "qx" in table or "lx" in table:
        for row in blocks.first[blocks.sizes < 3].tolist():
            faults.add(table.place(row), _("a table from qx or lx needs three age groups or more."))


def _check_possible(table: Tidy, faults: Faults) -> None:
    blocks = table.blocks()
    closed = ~blocks.is_last
    n = np.where(closed, rates.widths(table["age"]), np.nan)
    survivors, earlier = table["lx"], np.where(blocks.is_first, np.inf, np.roll(table["lx"], 1))
    rate = rates.first_given(rates.ratio(table["deaths"], lived(table)), table["mx"])
    hazard = np.nan_to_num(rate * n)
    worst = hazard == np.maximum.reduceat(hazard, blocks.first)[blocks.owner]
    # A printed table is rounded, so L may lie a little outside the survivors at either end.
    years, slack = table["person_years"], n * np.maximum(survivors.max() * 2e-5, 0.002 * survivors)
    for column, wrong, message in (
        (
            "person_years",
            (years > n * survivors + slack) | (years < n * np.roll(survivors, -1) - slack),
            _("the years lived cannot come from these survivors. Give L and l on the same radix."),
        ),
        (
            "qx",
            closed & (table["qx"] == 1),
            _("qx is 1 before the last group. End the table at this row."),
        ),
        ("lx", survivors == 0, _("lx is 0. End the table at the last age that has survivors.")),
        ("lx", survivors > earlier, _("lx is higher than at the age before. Correct it.")),
        (
            "ax",
            (table["ax"] > n) & (n > 0),
            _("ax is more than the group's width. Give it in years."),
        ),
        (
            "deaths" if "deaths" in table else "mx",
            worst & (blocks.sum(hazard) > MOST_HAZARD)[blocks.owner],
            _("the death rate is impossibly high. Give persons, and rates per person."),
        ),
    ):
        faults.where(table, wrong, column, message)
    for row in np.flatnonzero(blocks.is_last & (np.abs(table["ax"] * rate - 1) > 0.01)).tolist():
        table.warnings.append(
            _(
                "{who}: ax in the open group is not used, as its death rate is given.",
                who=table.who(row),
            )
        )


def _with_sex(table: Tidy, ax_rule: str, pool: tuple[str, ...]) -> Tidy:
    """Add `male_share` where the rule for a depends on sex."""
    if ax_rule in ("simple", "chiang"):
        return table.without("male_share")
    share = table["male_share"]  # as typed in a workbook of ours
    if "sex" in table.labels:
        known = {v: MALE_SHARE.get(value_meaning(v) or "", np.nan) for v in set(table.text("sex"))}
        share = rates.first_given(np.array([known[value] for value in table.text("sex")]), share)
        if "sex" in pool and len(known) > 1:
            share[:] = 0.5
        for value in dict.fromkeys(table.text("sex")[np.isnan(share)]):
            table.warnings.append(
                _(
                    'Sex "{value}" is not male or female, so the rule for a averages the two.',
                    value=value,
                )
            )
    return table.with_frame(table.frame.assign(male_share=np.nan_to_num(share, nan=0.5)))
