"""`compare --between`: pair the populations, and take and split their differences."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....blocks import Array, Blocks, Floats, Rows
from ....errors import InputError
from ....excel.book.book import Book, Finding, Link
from ....excel.book.cells import objects
from ....intake.cells.vocabulary import column_name, value_meaning
from ....intake.tidy import Faults
from ....shared.listing import figures
from ....shared.methods.age_groups import AgeGroups
from ....shared.populations import Populations
from ....shared.spelling import named_by
from ....text import _
from ..methods import decomposition
from ..methods.contrasts import in_equilibrium, measures, verdict
from ..sheets import pairs as sheet
from .comparison import Comparison

SPLITS = {"andreev": decomposition.andreev, "nusselder-looman": decomposition.nusselder_looman}
LISTED = 30  # values of a label, in a message


@dataclass(frozen=True, eq=False)
class Pairs:
    """A block for each pair, and a row for each age at which both start a group."""

    label: str
    names: tuple[object, object]  # A and B, as the input spells them
    populations: Populations  # without the label
    members: Rows  # (pair, side), among the populations of the life table
    common: list[Rows]  # for each pair (age, side), in the full life table

    @cached_property
    def blocks(self) -> Blocks:
        return Blocks.sized([len(rows) for rows in self.common])

    @cached_property
    def rows(self) -> dict[str, Rows]:
        return dict(zip("ab", np.concatenate(self.common).T, strict=True))


def pair_up(book: Book, comparison: Comparison, between: tuple[str, ...]) -> Pairs:
    label, every = column_name(between[0]), comparison.result.populations
    if label not in every.labels:
        raise InputError(
            f"{comparison.file}: --between names {label}, but the labels are: "
            f"{', '.join(every.labels) or 'none'}."
        )
    values = every.labels[label]
    a, b = _named(comparison.file, label, values, between[1:])
    members = []
    for group in comparison.result.populations.across(label):
        found = [index for name in (a, b) for index in group[values[group] == name]]
        if len(found) == 2:
            members.append(found)
        elif found:
            book.warnings.append(
                _("{who}: not compared, as the other side is missing.", who=every.name(found[0]))
            )
    if not members:
        raise InputError(
            f'{comparison.file}: no population has both {label} "{a}" and "{b}", with its other '
            "labels alike. Use --by to name the labels that count."
        )
    if "total" in (value_meaning(a), value_meaning(b)):
        book.warnings.append(
            _(
                "A total holds its parts, but they are drawn as if apart, so the limits are too "
                "wide."
            )
        )
    chosen = np.array(members)
    populations = comparison.result.populations.take(chosen[:, 0]).without(label)
    return Pairs(label, (a, b), populations, chosen, _common_ages(book, comparison, chosen))


def _named(file: str, label: str, values: Array, words: tuple[str, ...]) -> list[object]:
    """The label's values that the words name: exactly, or else in another spelling."""
    known, faults, found = list(dict.fromkeys(values)), Faults(), []
    for word in words:
        matches = named_by(word, known, label)
        found += matches
        if len(matches) != 1:
            listing = ", ".join(map(str, known[:LISTED])) + (", ..." if known[LISTED:] else "")
            faults.add(file, f'--between names {label} "{word}", but its values are: {listing}.')
    faults.stop()
    if found[0] == found[1]:
        raise InputError(f'--between names {label} "{found[0]}" twice. Give two values.')
    return found


def _common_ages(book: Book, comparison: Comparison, members: Rows) -> list[Rows]:
    result, start = comparison.result, comparison.options.age
    age, runs, faults, common = result.values["age"], list(result.blocks), Faults(), []
    for a, b in members.tolist():
        who = _("{a} and {b}", a=result.populations.name(a), b=result.populations.name(b))
        groups = AgeGroups.common(age[runs[a]], age[runs[b]])
        shared, (in_a, in_b) = groups.starts, (groups.rows_in(age[runs[n]])[0] for n in (a, b))
        if not len(shared) or (start is not None and start not in shared):
            choices = figures(shared) or "none"
            faults.add(
                comparison.file,
                f"{who} can be compared only at an age where both start a group: {choices}.",
            )
            continue
        kept = shared >= (start or 0)
        if (np.setxor1d(age[runs[a]], age[runs[b]]) >= (start or 0)).any():
            book.warnings.append(
                _(
                    "{who} have different age groups, so they are compared from age {age}, on the "
                    "groups that they have in common.",
                    who=who,
                    age=f"{shared[kept][0]:g}",
                )
            )
        common.append(np.column_stack([runs[a].start + in_a, runs[b].start + in_b])[kept])
    faults.stop()
    return common


def add_split(book: Book, comparison: Comparison, pairs: Pairs, causes: bool) -> None:
    """The tables `sides` and `by_age`."""
    result, populations, split = comparison.result, pairs.populations, comparison.options.split
    columns = {"survivors": result.values["lx"], "ex": result.values["ex"], "hale": comparison.hale}
    given = {
        f"{name}_{side}": values[rows]
        for name, values in columns.items()
        for side, rows in pairs.rows.items()
    }
    values = given | pairs.blocks.map(lambda **arrays: _split(split, arrays), **given)
    values["age"] = result.values["age"][pairs.rows["a"]]
    links = {side: Link(result.full_name, rows) for side, rows in pairs.rows.items()}
    health = result.prevalence is not None
    book.add(populations.table(sheet.sides(health), values, pairs.blocks, links))
    spec = sheet.by_age(split if health else None, causes)
    book.add(populations.table(spec, values, pairs.blocks))


def _split(method: str, given: dict[str, Floats]) -> dict[str, Floats]:
    a, b = (
        decomposition.Side(*(given[f"{name}_{side}"] for name in ("survivors", "ex", "hale")))
        for side in "ab"
    )
    values = {
        f"{name}_{letter}": getattr(side, name)
        for name in ("lx", "px", "years", "mx", "healthy")
        for letter, side in (("a", a), ("b", b))
    }
    values["ex_contribution"] = decomposition.arriaga(a, b)
    values["ex_one_way"] = decomposition.arriaga(a, b, symmetric=False)
    values["per_rate"] = decomposition.per_rate(a, b, values["ex_contribution"])
    values["mortality"], values["disability"] = SPLITS[method](a, b)
    return values


def add_difference(book: Book, comparison: Comparison, pairs: Pairs) -> None:
    """The table `difference`, and its main columns on the Summary."""
    populations, blocks, options = pairs.populations, pairs.blocks, comparison.options
    values: dict[str, Array] = {"age": book["sides"]["age"][blocks.first]}
    for (side, rows), name in zip(pairs.rows.items(), pairs.names, strict=True):
        first = rows[blocks.first]
        found = measures(comparison.result.values["ex"][first], comparison.hale[first])
        values |= {f"{measure}_{side}": column for measure, column in found.items()}
        values[side] = objects([name] * len(blocks))
    for name in comparison.measures:
        values[f"{name}_difference"] = values[f"{name}_b"] - values[f"{name}_a"]
    if options.draws:
        contrasts = [[(rows[0, 0], -1.0), (rows[0, 1], 1.0)] for rows in pairs.common]
        values |= comparison.limits(book, pairs.label, contrasts, populations)
    if health := "hale" in comparison.measures:
        values |= {name: blocks.sum(book["by_age"][name]) for name in ("mortality", "disability")}
        values["verdict"] = _verdicts(book, values, options.equilibrium)
        if options.draws:
            _warn_of_slight_changes(book, values, options.equilibrium, populations)
    spec = sheet.difference(health, bool(options.draws))
    links = {name: Link.spans(name, blocks) for name in ("sides", "by_age")}
    book.add(populations.table(spec, values, links=links))
    headline = populations.table(sheet.headline(spec), values)
    book.tables.insert(book.tables.index(book["summary"]), headline)
    measure = "hale" if health else "ex"
    sentence, about = sheet.FINDINGS[measure]
    shown = [
        f"{name}_{part}" for name in ("ex", "hale") for part in ("difference", "lower", "upper")
    ]
    finding = Finding(
        "headline",
        sentence,
        f"{measure}_difference",
        about,
        ("a", "b", "age", *shown, "verdict"),
        headline.spec.purpose,
        limits=(f"{measure}_lower", f"{measure}_upper"),
    )
    book.findings[:] = [finding]


def _warn_of_slight_changes(
    book: Book, values: dict[str, Array], margin: float, populations: Populations
) -> None:
    """Precise data can meet the terms of two theories, and the verdict names only the first."""
    both = in_equilibrium(values, margin) & (verdict(values, margin) != "equilibrium")
    book.warn_each(
        populations,
        both,
        _(
            "{who}: the healthy share changes, but by only {points} percentage points, which "
            "also fits equilibrium."
        ),
        points=lambda index: f"{100 * abs(values['share_difference'][index]):.2g}",
    )


def _verdicts(book: Book, values: dict[str, Array], margin: float) -> Array:
    known = ~np.isnan(values["hale_difference"])
    if "hale_lower" not in values or np.isnan(values["hale_lower"][known]).any():
        book.warnings.append(
            _("A verdict needs limits, and so counts and draws. Without them it is unclear.")
        )
    words = verdict(values, margin).tolist() if "hale_lower" in values else ["unclear"] * len(known)
    return objects([sheet.VERDICTS[w] if has else "" for w, has in zip(words, known, strict=True)])
