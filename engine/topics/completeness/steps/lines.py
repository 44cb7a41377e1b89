"""Choose the points of a completeness method, and fit them: once as switched, and by age range."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ....blocks import Array, Blocks, Flags, Floats, Rows
from ....errors import InputError
from ....excel.book.book import Link, Table
from ....excel.book.declare import Column
from ....options.ranges import ends
from ....shared.listing import some_names
from ....shared.methods.rates import ratio
from ....shared.populations import Populations, Stack
from ....shared.spelling import named_by
from ....text import _
from ...corrections.methods import lines
from ..sheets import completeness as sheet
from ..sheets import lines as line_sheet
from .study import Estimate, Study, Values


@dataclass(frozen=True, eq=False)
class Points:
    """A method's points, before any is chosen. `line` is None for a flat one through `ratio`."""

    method: str
    line: str | None
    blocks: Blocks
    columns: tuple[Column, ...]
    values: Values
    links: Mapping[str, Link]
    # Each population's figures that the points rest on, and the links that both need.
    start: tuple[Column, ...] = ()
    start_values: Values = field(default_factory=dict)
    fit_links: Mapping[str, Link] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.method.replace("-", "_")

    @property
    def measured(self) -> tuple[str, ...]:
        return ("x", "y") if self.line else ("ratio",)


@dataclass(frozen=True)
class ReadOff:
    """What a method reads from its line: the columns, and their values given each fit's owner."""

    columns: tuple[Column, ...] = ()
    values: Callable[[Values, Rows], Values] = lambda fit, owner: {}


@dataclass(frozen=True, eq=False)
class Runs:
    """The runs of ages of every population, as rows of its points."""

    blocks: Blocks
    first: Rows
    last: Rows


def padded(values: Floats, first: Rows, last: Rows) -> Floats:
    """A row for each run of values, filled up with NaN."""
    rows = first[:, None] + np.arange((last - first).max() + 1)
    return np.where(rows <= last[:, None], values[np.minimum(rows, last[:, None])], np.nan)


def runs(study: Study, points: Points) -> Runs:
    age, blocks = points.values["age"], points.blocks
    groups = study.groups
    found = []
    for index, rows in enumerate(blocks):
        open_age = groups["age"][groups.blocks.last[index]]
        youngest = groups["age"][groups.blocks.first[index]] + 5
        spans = [run for run in lines.runs(open_age) if run[0] >= youngest]
        found.append(rows.start + np.searchsorted(age[rows], spans).reshape(-1, 2))
    if few := [index for index, own in enumerate(found) if not len(own)]:
        raise InputError(
            *(
                f"{study.populations.name(index)}: too few age groups to choose among ranges, "
                f"which takes {lines.SHORTEST_RUN} points from age {lines.YOUNGEST} to "
                f"{lines.OLDEST}. Give one method, and its range with --ages."
                for index in few
            )
        )
    first, last = np.concatenate(found).T
    return Runs(Blocks.sized([len(own) for own in found]), first, last)


def _whole(points: Points, each: Runs) -> list[Floats]:
    """The measured columns over each run, or nothing where the run lacks a value."""
    found = [padded(points.values[name], each.first, each.last) for name in points.measured]
    whole = lines.count(np.sum(found, axis=0)) == each.last - each.first + 1
    return [np.where(whole[:, None], values, np.nan) for values in found]


def _fit(points: Points, measured: list[Floats]) -> Values:
    return lines.fit(points.line, *measured) if points.line else lines.level(*measured)


def _best(study: Study, points: Points, rule: str) -> tuple[Floats, Floats]:
    """Each population's first run of ages that fits best."""
    each = runs(study, points)
    measured = _whole(points, each)
    if points.line is None:
        badness = lines.level(*measured)["sd"]
    elif rule == "auto-rmse":
        badness = lines.misfit(points.line, *measured)
    else:
        correlation = lines.moments(*measured)["correlation"]
        badness = -correlation
    table = np.nan_to_num(padded(badness, each.blocks.first, each.blocks.last), nan=np.inf)
    best = each.blocks.first + table.argmin(axis=1)
    return points.values["age"][each.first[best]], points.values["age"][each.last[best]]


def _each_range(populations: Populations, ages: str) -> Array:
    """Each population's range: that of one of its labels, else the one given for all."""
    own, rest = np.full(len(populations), "", dtype=object), []
    for word, __, rule in (part.rpartition("=") for part in ages.split(",")):
        if not word:
            rest.append(rule)
            continue
        named = np.zeros(len(populations), dtype=bool)
        for label, values in populations.labels.items():
            found = named_by(word, values, label)
            named |= [value in found for value in values]
        if not named.any():
            every = some_names(populations.names(~named))
            raise InputError(f'The ages {ages} name "{word}", but the populations are: {every}.')
        if twice := populations.names(named & (own != "")):
            raise InputError(f"The ages {ages} give {twice[0]} two ranges. Give it one.")
        own[named] = rule
    if len(rest) > 1 or (not rest and (own == "").any()):
        who = some_names(populations.names(own == "")) or "a population"
        raise InputError(f"The ages {ages} must give {who} one range. Give it, as in male=15-60.")
    own[own == ""] = rest[0] if rest else ""
    return own


def _switches(study: Study, points: Points, ages: str) -> Floats:
    """As typed in the workbook, or else as `ages` says."""
    saved = study.inputs.get(f"{points.name}_points")
    blocks = points.blocks
    age = points.values["age"]
    if saved is not None and len(saved) == blocks.rows:
        return saved["use"]
    if saved is not None:
        study.book.warnings.append(_("The age groups have changed, so the switches were set anew."))
    own, (low, high) = _each_range(study.populations, ages), np.zeros((2, blocks.rows))
    for rule in dict.fromkeys(own.tolist()):
        rows = (own == rule)[blocks.owner]
        if rule.startswith("auto"):
            low[rows], high[rows] = (end[blocks.owner[rows]] for end in _best(study, points, rule))
        else:
            low[rows], high[rows] = ends(rule)
    closed = age < study.groups["age"][study.groups.blocks.last][blocks.owner]
    use = (age >= low) & (age <= high) & closed
    if few := np.flatnonzero(blocks.sum(use) < lines.FEWEST).tolist():
        raise InputError(
            *(
                f"{study.populations.name(index)}: too few age groups, as ages {own[index]} hold "
                f"fewer "
                f"than {lines.FEWEST} points. Give a wider range with --ages."
                for index in few
            )
        )
    return use.astype(np.float64)


def add_estimate(study: Study, points: Points, ages: str, reading: ReadOff) -> Estimate:
    """The points with their switches, the fit, and under --method all the fits by age range."""
    populations, blocks, values = study.populations, points.blocks, dict(points.values)
    everyone = np.arange(len(populations))
    values["use"] = _switches(study, points, ages)
    used = (values["use"] == 1) & np.isfinite(sum(values[name] for name in points.measured))
    for name in ("age", *points.measured):
        values[f"{name}_used"] = np.where(used, values[name], np.nan)
    age, *measured = (
        padded(values[f"{name}_used"], blocks.first, blocks.last)
        for name in ("age", *points.measured)
    )
    fit = _fit(points, measured)
    fit |= {"age_from": np.fmin.reduce(age, -1), "age_to": np.fmax.reduce(age, -1)}
    fit |= reading.values(fit, everyone) | points.start_values
    values |= lines.on_points(blocks, values, fit)

    shown = line_sheet.switched(*(c for c in points.columns if c.name in points.measured))
    shown += line_sheet.on_points(points.line) if points.line else ()
    spec = sheet.points(points.method, (*points.columns, *shown))
    links = {**points.links, "line": Link(f"{points.name}_fit", blocks.owner)}
    table = study.book.add(populations.table(spec, values, blocks, links))

    columns = (*points.start, *_columns(points, switches=True), *reading.columns)
    links = {
        **points.fit_links,
        "points": Link.spans(table.name, blocks),
        "facts": Link("facts", everyone),
    }
    if points.line == "resistant":
        search = _add_search(study, points, measured, fit["correlation"] > 0)
        links["search"] = Link.spans(search.name, search.blocks)
    spec = line_sheet.fit(points.name, sheet.TITLES[points.method], columns)
    fitted = study.book.add(populations.table(spec, fit, links=links))
    ranges = _add_ranges(study, points, reading) if study.options.method == "all" else None
    tried = [_tried(study, points, reading, fit, index) for index in everyone.tolist()]
    return Estimate(points.method, fitted, table, ranges, tried)


def _tried(study: Study, points: Points, reading: ReadOff, chosen: Values, index: int) -> Values:
    """One population's results over the reasonable age ranges and lines, and as chosen."""
    rows = slice(points.blocks.first[index], points.blocks.last[index] + 1)
    age, *measured = (points.values[name][rows] for name in ("age", *points.measured))
    runs = lines.reasonable(age, study.groups["age"][study.groups.blocks.last[index]], *measured)
    if not len(runs[0]):
        return {}
    fit = lines.reasonable_fits(*runs) if points.line else lines.level(*runs)
    fit |= reading.values(fit, np.full(len(next(iter(fit.values()))), index))
    share, *covered = (
        np.append(
            np.broadcast_to(fit.get(n, chosen[n][index]), len(fit["completeness"])),
            chosen[n][index],
        )
        for n in ("completeness", "coverage1", "coverage2")
        if n in chosen
    )
    coverage = np.sqrt(covered[0] * covered[1]) if covered else 1
    return {"completeness": share, "factor": ratio(coverage, share)}


def _add_search(study: Study, points: Points, measured: list[Floats], rising: Flags) -> Table:
    found, stack = lines.resistant_search(*measured), Stack(study.populations)
    for side in ("left", "right"):
        heights = found.pop(side).swapaxes(0, 1)
        found |= {f"{side}{number}": each for number, each in enumerate(heights, 1)}
    values: Values = {name: np.where(rising[:, None], v, np.nan) for name, v in found.items()}
    values["attempt"] = np.arange(1, lines.HALVINGS + 1)
    owner, blocks = np.repeat(np.arange(len(rising)), lines.HALVINGS), points.blocks
    links = {
        "points": Link(f"{points.name}_points", blocks.first[owner], blocks.last[owner]),
        "line": Link(f"{points.name}_fit", owner),
    }
    title = sheet.TITLES[points.method]
    spec = line_sheet.search(points.name, title, len(heights))
    return study.book.add(stack.table(spec, values, lines.HALVINGS, links))


def _columns(points: Points, switches: bool) -> tuple[Column, ...]:
    if points.line is None:
        return line_sheet.level_columns(switches)
    return line_sheet.line_columns(points.line, switches)


def _add_ranges(study: Study, points: Points, reading: ReadOff) -> Table:
    each, age, table = runs(study, points), points.values["age"], f"{points.name}_points"
    fit = _fit(points, _whole(points, each))
    fit |= {"age_from": age[each.first], "age_to": age[each.last]}
    fit |= reading.values(fit, each.blocks.owner)
    half = (each.last - each.first + 1) // 2
    links = {
        "points": Link(table, each.first, each.last),
        "young": Link(table, each.first, each.first + half - 1),
        "old": Link(table, each.last - half + 1, each.last),
        "facts": Link("facts", each.blocks.owner),
    }
    columns = (*_columns(points, switches=False), *reading.columns)
    spec = line_sheet.ranges(points.name, sheet.TITLES[points.method], columns)
    return study.book.add(study.populations.table(spec, fit, each.blocks, links))
