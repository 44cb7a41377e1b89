"""The probability of dying between two ages, by cause, and progress towards the target."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ....blocks import Array, Blocks, Floats, Rows
from ....errors import InputError
from ....excel.book.book import Book, Link, Table
from ....intake.cells.matching_rows import locate
from ....intake.tidy import Tidy
from ....options.ranges import ends
from ....shared import progress
from ....shared.methods import sampling
from ....shared.methods.rates import ratio, widths
from ....text import _
from ..inputs.classes import UNKNOWN
from ..methods import premature
from ..methods.rates import PER
from ..options import CausesOptions
from ..sheets import premature as sheet
from ..sheets.rates import SUFFIXES
from .ages import Ages, each_population
from .redistribution import Deaths

SDG = (30, 70)
WIDEST = 5  # years; in wider groups, deaths are too far from being evenly spread
FOUR = 1  # the place of the four groups together among SETS
SETS = (
    ("all", "all", _("All causes"), 0),
    ("four", ", ".join(codes for codes, __ in sheet.GROUPS), sheet.TOGETHER, 0),
    *(("one", codes, name, number) for number, (codes, name) in enumerate(sheet.GROUPS, 1)),
)


def _groups(age: Floats, start: int, end: int) -> Rows:
    """The age groups between two ages, or none if they do not allow a probability."""
    n = widths(age)
    rows = np.flatnonzero((age < end) & ~(age + n <= start))
    if not len(rows) or age[rows[0]] > start or not (n[rows] <= WIDEST).all():
        return rows[:0]
    splits_infancy = age[rows[0]] == 0 and (start > 0 or end < n[0])
    return rows[:0] if splits_infancy else rows


def _spans(options: CausesOptions) -> list[tuple[int, int]]:
    return list(dict.fromkeys([SDG, *map(ends, options.ages)]))


def without_people(people: Tidy, options: CausesOptions) -> tuple[int, ...]:
    """The first row in `probability` of each population's span of ages that has an empty group."""
    age, nobody = people["age"], ~(people["population"] > 0)
    empty = [
        nobody[rows][_groups(age[rows], *span)].any()
        for rows in people.blocks()
        for span in _spans(options)
    ]
    return tuple((np.flatnonzero(empty) * len(SETS)).tolist())


def add_probability(book: Book, deaths: Deaths, ages: Ages, options: CausesOptions) -> Table:
    populations, by_age = deaths.populations, ages.table
    spans, empty = _spans(options), set(options.without_people)
    blocks, place = each_population(len(populations), len(spans) * len(SETS))
    span, which = np.divmod(place, len(SETS))
    rows: list[Rows] = []
    coded = (deaths.classes["cause"] != UNKNOWN).any()
    for index, block in enumerate(by_age.blocks):
        for start, end in spans:
            found = block.start + _groups(by_age["age"][block], start, end)
            found = found[:0] if len(rows) in empty else found
            rows += [found, *[found if coded else found[:0]] * (len(SETS) - 1)]
            if not len(found):
                book.warnings.append(
                    _(
                        "{who}: no probability of dying between {start} and {end}. It needs people "
                        "in closed groups of at most five years over those ages, in both the "
                        "deaths and the population.",
                        who=populations.name(index),
                        start=start,
                        end=end,
                    )
                )
    sets = np.array(SETS, dtype=object)[which]
    values = dict(zip(("case", "cause", "name", "ncd"), sets.T, strict=True))
    values |= dict(zip(("age_from", "age_to"), np.array(spans)[span].T, strict=True))
    values["which"], values["owner"] = which, blocks.owner
    sizes = np.array([len(each) for each in rows])
    valid, runs = sizes > 0, Blocks.sized(sizes[sizes > 0])
    names = ("deaths", "deaths_redistributed", *sheet.HEADLINE)
    figures = {name: np.full(len(rows), np.nan) for name in names}
    if valid.any():
        heads = {name: column[valid][runs.owner] for name, column in values.items()}
        risk = _add_risk(book, deaths, by_age, heads, np.concatenate(rows), runs, options)
        for name, column in _figures(risk, runs, deaths, heads["owner"], options).items():
            figures[name][valid] = column
    every = np.arange(len(rows)) - which
    for suffix in SUFFIXES:
        count = figures["deaths" + suffix]
        figures["percent" + suffix] = 100 * ratio(count, count[every])
    last = np.cumsum(sizes) - 1
    links = {"risk": Link("risk", last - sizes + 1, last), "every": Link("probability", every)}
    spec = sheet.probability(options.draws > 0)
    cases = np.where(valid, "", "none").tolist()
    return book.add(populations.table(spec, values | figures, blocks, links, cases))


def _add_risk(
    book: Book,
    deaths: Deaths,
    by_age: Table,
    heads: dict[str, Array],
    at: Rows,
    runs: Blocks,
    options: CausesOptions,
) -> Table:
    age, ncd = by_age["age"][at], deaths.table["ncd"]
    n = by_age["age"][at + 1] - age
    infant, child = (age == 0) & (n == 1), (age == 1) & (n == 4)
    values = {**heads, "age": age, "n": n, "ncd": heads["ncd"].astype(np.intp)}
    values["ax"] = np.where(infant, options.infant_a, np.where(child, options.child_a, n / 2))
    values["part"] = (np.minimum(age + n, heads["age_to"]) - np.maximum(age, heads["age_from"])) / n
    chosen = [ncd >= 0, ncd > 0, *(ncd == number for *__, number in SETS[2:])]
    for suffix, source in zip(SUFFIXES, (deaths.of_known_age, "redistributed"), strict=True):
        count = np.array([deaths.by_age(source, rows) for rows in chosen])[heads["which"], at]
        mx = count * by_age["per_death"][at] / PER
        px = premature.surviving(mx, n, values["ax"], values["part"])
        values |= {"deaths" + suffix: count, "mx" + suffix: mx, "px" + suffix: px}
    links = {"rows": deaths.link(heads["owner"]), "ages": Link("by_age", at)}
    cases = heads["case"] + np.where(infant, " 0", np.where(child, " 1-4", "")).astype(object)
    spec = sheet.risk(deaths.of_known_age)
    owners = deaths.populations.take(heads["owner"][runs.first])
    return book.add(owners.table(spec, values, runs, links, list(cases)))


def _figures(
    risk: Table, runs: Blocks, deaths: Deaths, owner: Rows, options: CausesOptions
) -> dict[str, Floats]:
    figures = {}
    for suffix in SUFFIXES:
        figures["deaths" + suffix] = runs.sum(risk["deaths" + suffix] * risk["part"])
        figures["q" + suffix] = np.array([premature.dying(risk["px" + suffix][r]) for r in runs])
    if not options.draws:
        return figures

    def drawn(rows: slice) -> tuple[Floats, Floats]:
        stream = " ".join(str(risk[name][rows.start]) for name in ("age_from", "age_to", "cause"))
        return premature.simulated_limits(
            sampling.generator(options.seed, deaths.populations.key(owner[rows.start]), stream),
            risk["deaths"][rows],
            np.array([risk["mx" + suffix][rows] for suffix in SUFFIXES]),
            (risk["n"][rows], risk["ax"][rows], risk["part"][rows]),
            options.draws,
            options.confidence,
        )

    limits = progress.on_threads("Drawing", drawn, list(runs))
    for side, pair in zip(("_lower", "_upper"), np.transpose(limits, (1, 2, 0)), strict=True):
        figures |= {
            f"q{suffix}{side}": column for suffix, column in zip(SUFFIXES, pair, strict=True)
        }
    return figures


def add_progress(book: Book, deaths: Deaths, options: CausesOptions) -> None:
    """Each later year against the base year of the same area and sex."""
    populations, probability = deaths.populations, book["probability"]
    labels = pd.DataFrame(dict(populations.labels), dtype=object)
    years = [year for year in labels.get("year", ()) if isinstance(year, int)]
    if options.base_year is not None and options.base_year not in years:
        raise InputError(
            f"--base-year is {options.base_year}, but the years are: "
            f"{', '.join(map(str, sorted(set(years)))) or 'none'}."
        )
    if len(years) < len(populations):
        return
    base_year = options.base_year or min(years)
    base = locate(labels.assign(year=base_year).astype(object), labels, list(populations.labels))
    chosen = np.flatnonzero((base >= 0) & (np.array(years) > base_year))
    if not len(chosen):
        return
    now, then = (probability.blocks.first[rows] + FOUR for rows in (chosen, base[chosen]))
    values: dict[str, Array] = {"base_year": np.full(len(chosen), base_year)}
    for suffix in SUFFIXES:
        q = probability["q" + suffix]
        steps = {"q": q[now], **premature.progress(q[then], q[now], options.target)}
        values |= {name + suffix: column for name, column in steps.items()}
    links = {"now": Link("probability", now), "then": Link("probability", then)}
    book.add(populations.take(chosen).table(sheet.progress(), values, links=links))
