"""The pieces of all sheets as one long table, with the labels that tell its populations apart."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...blocks import Array, Blocks, Floats, Rows
from ...errors import InputError
from ...text import _
from ..cells import values
from ..cells.age_labels import Kind
from ..cells.age_runs import by_place, from_right_to_left, in_context
from ..cells.phrases import MARKED_YEAR, is_year
from ..cells.vocabulary import (
    LETTERS,
    column_name,
    is_count,
    is_label,
    is_remark,
    spelt_sexes,
    tidy_text,
    value_meaning,
)
from ..readings import USUAL, Way
from .account import Account
from .captions import GUESS, PERSONS
from .columns import Asked
from .row_labels import Words

COHORT = 10  # rows, each of another year and age
CODES = 200  # different numbers, past which a column is likelier to hold figures
RARE = 0.05  # of the rows may be alone in their populations
NOWHERE = -1  # the place of a figure that the file does not have


@dataclass(eq=False)
class Piece:
    """Rows that have the same measures. A label or age is a number that stands for its text."""

    size: int
    age: Array
    places: dict[str, Array]  # of `age` and each measure: see grid.place_of
    factors: dict[str, float]
    labels: dict[str, Array | int]  # from headers and captions, and those with a known name
    others: dict[str, Array]  # the other columns, which may turn out to be labels


class GroupsDiffer(InputError):
    """Two measures stand in separate tables, with age groups of their own."""


@dataclass(eq=False)
class Long:
    """Arrays with one item for each row."""

    age: Array  # its number in `Words`
    kind: Array
    start: Floats
    width: Floats
    places: dict[str, Array]
    factors: dict[str, Floats]
    columns: dict[str, Array]  # of labels, keys and texts, as numbers in `Words`
    labels: tuple[str, ...] = ()
    keys: tuple[str, ...] = ()  # the command's own, such as cause

    def __len__(self) -> int:
        return len(self.age)

    def take(self, rows: Array) -> Long:
        arrays = (array[rows] for array in (self.age, self.kind, self.start, self.width))
        named = (
            {n: a[rows] for n, a in each.items()}
            for each in (self.places, self.factors, self.columns)
        )
        return Long(*arrays, *named, self.labels, self.keys)  # type: ignore[arg-type, call-arg]

    def order(self) -> Array:
        """Populations as they first appear, and ages rising within each."""
        population, keys = np.zeros(len(self), np.intp), []
        for name in (*self.labels, *self.keys):
            population = numbered(len(self), population, self.columns[name])
            keys.append(population)
        first = np.unique(population, return_index=True)[1]
        rank = np.argsort(np.lexsort([key[first] for key in keys[::-1]])) if keys else first
        age = np.where(self.kind == Kind.GROUP, np.nan_to_num(self.start), 999).astype(np.intp)
        return np.argsort(rank[population] * 1000 + age, kind="stable")

    def same_ages(self) -> Rows:
        """A number for each age, however its label is spelt."""
        width = np.nan_to_num(self.width, nan=1, posinf=999).astype(int)
        spelt = np.where(self.kind > Kind.TOTAL, self.age, 0)
        return numbered(len(self), self.kind, np.nan_to_num(self.start).astype(int), width, spelt)

    def blocks(self) -> Blocks:
        keys = [self.columns[name] for name in (*self.labels, *self.keys)]
        return Blocks.of(*keys) if keys else Blocks.sized([len(self)])

    def meanings(self, label: str, words: Words) -> Array:
        """Each row's `value_meaning`."""
        used = np.unique(self.columns[label])
        texts, meanings = list(words.texts), np.full(len(words.texts), None)
        meanings[used] = [value_meaning(texts[number]) for number in used]
        return meanings[self.columns[label]]


def numbered(size: int, *columns: Array) -> Rows:
    """A number for each combination, in the order in which they first appear."""
    codes = np.zeros(size, np.intp)
    for column in columns:
        codes = pd.factorize(codes * (int(column.max(initial=0)) + 1) + column)[0]
    return codes


def stack(pieces: list[Piece], words: Words, asked: Asked, account: Account) -> Long:
    def joined(parts: list[dict[str, Array]], absent: float) -> dict[str, Array]:
        names = dict.fromkeys(name for part in parts for name in part)
        return {
            name: np.concatenate(
                [
                    np.broadcast_to(part.get(name, absent), piece.size)
                    for part, piece in zip(parts, pieces, strict=True)
                ]
            )
            for name in names
        }

    _join_unheaded(pieces)
    age = np.concatenate([piece.age for piece in pieces])
    used = np.flatnonzero(np.bincount(age)).tolist()
    known = np.zeros((3, len(words.ages)))
    spelt = list(words.cells)
    labels = [spelt[i] for i in used]
    ages = in_context(from_right_to_left([words.ages[i] for i in used], labels), asked.forks)
    for index, placed in by_place(ages, labels, asked.forks).items():
        ages[index] = placed
        words.guessed += [used[index]] * (placed.start == 0 or placed.kind is Kind.UNKNOWN)
    for number, each in zip(used, ages, strict=True):
        known[:, number] = (
            each.kind if asked.schema.age == "groups" else Kind.GROUP,
            each.start,
            each.width,
        )
    long = Long(
        age,
        known[0].astype(np.int8)[age],
        known[1][age],
        known[2][age],
        joined([piece.places for piece in pieces], NOWHERE),
        joined([piece.factors for piece in pieces], 1.0),  # type: ignore[misc]
        joined([{**piece.others, **piece.labels} for piece in pieces], 0),  # type: ignore[dict-item]
        keys=asked.schema.keys,
    )
    _unify_spellings(long, words, account)
    _plain_labels(long, words, account)
    sets = {frozenset(piece.factors) for piece in pieces}
    measures = [long.places[name] != NOWHERE for name in long.factors] if len(sets) > 1 else []
    _choose_labels(
        long, {name for piece in pieces for name in piece.labels}, measures, asked, account, words
    )
    return _merged(long, asked) if len(sets) > 1 else long


def _join_unheaded(pieces: list[Piece]) -> None:
    """A column with no header is named by its letter, which differs from table to table."""
    first: dict[bytes, str] = {}
    for piece in pieces if len({tuple(piece.others) for piece in pieces}) > 1 else ():
        for name in [name for name in piece.others if name.startswith("column_")]:
            same = first.setdefault(np.unique(piece.others[name]).tobytes(), name)
            if same not in piece.others:
                piece.others = {same if n == name else n: each for n, each in piece.others.items()}


def _unify_spellings(long: Long, words: Words, account: Account) -> None:
    """FEMALE on one row would otherwise be a population of its own, and leave a gap in another."""
    texts = list(words.texts)
    for name in filter(is_label, long.columns):
        counts, same = np.bincount(long.columns[name]), np.arange(len(texts))
        commonest: dict[str, int] = {}
        for number in sorted(np.flatnonzero(counts).tolist(), key=lambda n: -counts[n]):
            spelt = tidy_text(texts[number]).casefold().translate(LETTERS).rstrip(".")
            same[number] = commonest.setdefault(spelt or texts[number], number)
        changed = np.flatnonzero(same != np.arange(len(texts))).tolist()
        if not changed:
            continue
        others = (
            cells for other, cells in long.columns.items() if other != name and is_label(other)
        )
        rows = numbered(len(long), long.age, *others)
        joined = same[long.columns[name]]
        if (
            numbered(len(long), rows, joined).max()
            == numbered(len(long), rows, long.columns[name]).max()
        ):
            long.columns[name] = joined  # no row is then repeated, so they were one population
            account.warnings += [
                _('"{header}" is taken as {measure}.', header=texts[n], measure=texts[same[n]])
                for n in changed
            ]


def _plain_labels(long: Long, words: Words, account: Account) -> None:
    """Years without their footnote marks, and letters for the sexes that could mislead."""
    texts = list(words.texts)
    for name in {"year", "period", "sex"} & long.columns.keys():
        used = [texts[number] for number in np.unique(long.columns[name]).tolist()]
        if name == "sex":
            new = spelt_sexes(used)
            if {"m", "v"} <= {text.casefold() for text in used}:
                account.warnings.append(
                    _('"{header}" is taken as {measure}.', header="M", measure="male")
                )
        else:
            new = {text: found[1] for text in used if (found := MARKED_YEAR.fullmatch(text))}
        if new and len({new.get(text, text) for text in used}) == len(used):
            same = np.arange(len(texts))
            for old, text in new.items():
                same[words.texts[old]] = words.of_text(text)
            long.columns[name] = same[long.columns[name]]


def _choose_labels(
    long: Long,
    spanning: set[str],
    measures: list[Array],
    asked: Asked,
    account: Account,
    words: Words,
) -> None:
    """Known labels, and other columns without which rows would be repeated."""
    schema, columns = asked.schema, long.columns
    for other in (columns.pop(PERSONS, None), columns.get(GUESS + "sex")):
        if other is not None and "sex" in columns:  # some tables may give theirs only in a title
            columns["sex"] = np.where(columns["sex"] == 0, other, columns["sex"])
    for name in ("sex", "year", "residence"):
        _promote(long, name, account, words, always=name == "sex")
    if missing := [name for name in schema.keys if name not in columns]:
        raise InputError(
            _(
                "{file}: no column {missing} with values among {names}. Add it, or name it "
                "with --column {other_missing}=A.",
                file=asked.name,
                missing=" or ".join(missing),
                names=", ".join(name for name in account.sources if name[0] != GUESS)[:200],
                other_missing=missing[0],
            )
        )
    kept = {*schema.keys, *schema.texts, *(["n", "age_end"] if schema.age == "groups" else [])}
    free = [name for name in columns if name not in kept]
    if asked.reading.by is not None:
        chosen = [name for name in map(column_name, asked.reading.by) if name not in schema.keys]
        if missing := [name for name in chosen if name not in free]:
            raise InputError(
                _(
                    "{file}: --by names {missing}, but the columns that could be labels are: "
                    "{names}.",
                    file=asked.name,
                    missing=", ".join(missing),
                    names=", ".join(name for name in free if name[0] != GUESS) or "none",
                )
            )
        doubtful = [name for name in free if name[0] == GUESS]
    else:
        stated = {asked.name_of(name) for name, __ in asked.reading.pairs("column")}
        sure = {*asked.reading.also_labels, *stated, *(n for n in spanning if n[0] != GUESS)}
        chosen = [name for name in free if is_label(name) or name in sure]
        doubtful = [name for name in free if name not in chosen and not is_remark(name)]
        if "year" in chosen and len({*columns["year"][:COHORT]}) == COHORT == len(
            {*long.age[:COHORT]}
        ):
            aging = Way(_("The years go with the ages, and are no label."))
            chosen = [n for n in chosen if n != "year" or not asked.forks.choose(n, USUAL, aging)]
    if doubtful and (schema.keys or schema.age == "groups"):
        within = [long.same_ages(), *(columns[name] for name in schema.keys), *measures]
        chosen += _needed(long, chosen, doubtful, within, words)
    for name in free:
        if name not in chosen and name[0] != GUESS:
            is_data = _holds_data(long, name, chosen, words, name in account.numeric)
            for where in account.sources.get(name, [name]):
                unused = account.figures if is_data else account.unused
                unused.append(where if name.startswith("column_") else name)
                account.leave(where, _("not used"))
    order = chosen if asked.reading.by is not None else [name for name in free if name in chosen]
    long.labels = tuple(_renamed(long, name, account) for name in order)
    long.columns = {name: columns[name] for name in columns if name in kept or name in long.labels}


def _is_code(name: str) -> bool:
    return bool(re.search(r"(^|_)(id|code|c[oó]d\.?|no|nr)$", name)) or name == "serial"


def _holds_data(long: Long, name: str, labels: list[str], words: Words, beside: bool) -> bool:
    """Whether an unused column has numbers other than codes. `beside`: it is among the figures."""
    cells, texts = long.columns[name], list(words.texts)
    if _is_code(name):
        return False
    if not np.ptp(cells):
        return name.startswith("column_") and (values.number(texts[cells[0]]) or 0) > 0
    used = [texts[number] for number in pd.unique(cells)[:2000].tolist()]
    numbers = [text for text in used if values.figure(text).content is values.Content.NUMBER]
    if beside or len(numbers) * 2 <= len(used) or np.mean(cells == 0) > 0.5:
        return beside or bool(numbers)
    # A code goes with the population, rises with the age, or counts the rows.
    owners = long.age, numbered(len(long), *(long.columns[label] for label in labels))
    by_age, by_owner = (len(pd.unique(o)) > numbered(len(long), o, cells).max() for o in owners)
    steps = np.diff([values.number(text) or 0 for text in numbers])
    rises = len(steps) > 1 and np.mean(steps > 0 if by_age else steps == 1) > 0.8
    return not (by_owner or rises)


def _promote(long: Long, name: str, account: Account, words: Words, always: bool) -> None:
    """What the titles say is a label if it differs between them, or is the table's one sex."""
    titled = long.columns.get(GUESS + name)
    if titled is not None and name == "sex" and len(np.unique(titled)) == 3 and not titled.all():
        titled[titled == 0] = words.of_text("total")  # the third table, beside men and women
    if (
        titled is not None
        and name not in long.columns
        and titled.all()
        and (always or np.ptp(titled))
    ):
        long.columns[name] = long.columns.pop(GUESS + name)
        account.sources[name] = account.sources[GUESS + name]


def _needed(
    long: Long, chosen: list[str], doubtful: list[str], within: list[Array], words: Words
) -> list[str]:
    columns, size = long.columns, len(long)
    population = numbered(size, *(columns[name] for name in chosen))
    rows, needed = numbered(size, population, *within), []
    aged = long.kind == Kind.GROUP
    if len(np.unique(rows[aged])) == aged.sum():
        return []
    texts = list(words.texts)
    found = {name: pd.unique(columns[name]) for name in doubtful}
    some = {name: [texts[at] for at in each[:50]] for name, each in found.items()}
    # Of a name and its code, which tell the same rows apart, the name comes first.
    order = sorted(
        doubtful,
        key=lambda n: (
            n[0] != GUESS,
            n[1:] in ("sex", "year", "residence"),
            len(found[n]) > CODES and not _is_code(n) and all(map(str.isdecimal, some[n])),
            len(found[n]),
            "code" in n or n.endswith("id"),
            -sum(map(str.isalpha, "".join(some[n]))) * (n[0] != GUESS),
        ),
    )
    # A population has several ages, which a count or a remark would split into single rows. If
    # rows are still repeated, words, years or a few codes may leave some single, as rare ones are.
    named = [
        n
        for n in order
        if all(is_year(t) or values.number(t) is None for t in some[n] if t)
        or len(found[n]) ** 2 * 4 < size
    ]
    for name, single in (*((name, 0.0) for name in order), *((name, RARE) for name in named)):
        finer = numbered(size, rows, columns[name])
        apart = numbered(size, population, columns[name])
        whole = name[0] == GUESS or np.mean(np.bincount(apart)[apart[aged]] == 1) <= single
        if whole and len(pd.unique(finer[aged])) > len(pd.unique(rows[aged])):
            rows, population = finer, apart
            needed.append(name)
    plain, distinct = [*(columns[name] for name in chosen), *within], len(pd.unique(rows[aged]))
    for name in [name for name in needed[:-1] if name[0] == GUESS]:  # a later one may say it all
        others = (columns[other] for other in needed if other != name)
        if len(pd.unique(numbered(size, *plain, *others)[aged])) == distinct:
            needed.remove(name)
    return needed


def _renamed(long: Long, name: str, account: Account) -> str:
    if name[0] != GUESS:
        return name
    stem = name[1:] if name[1:] in ("sheet", "sex", "year", "residence") else "category"
    new = next(n for n in (stem, *(f"{stem}_{i}" for i in range(2, 99))) if n not in long.columns)
    long.columns[new], account.sources[new] = long.columns.pop(name), account.sources[name]
    return new


def _merged(long: Long, asked: Asked) -> Long:
    """Put measures that were read apart on one row, if no measure then has two figures."""
    keys = [long.columns[name] for name in (*long.labels, *asked.schema.keys)]
    population = numbered(len(long), *keys)
    row = numbered(len(long), population, long.same_ages())
    has = {name: long.places[name] != NOWHERE for name in long.factors}
    twice = np.any([np.bincount(row, given) > 1 for given in has.values()], axis=0)
    row = numbered(len(long), row, np.where(twice[row], np.arange(len(long)), 0))
    first = np.unique(row, return_index=True)[1]
    merged = long.take(first)
    for name, given in has.items():
        merged.places[name][row[given]] = long.places[name][given]
        merged.factors[name][row[given]] = long.factors[name][given]
    counts = [name for name in has if is_count(name)]
    for name in counts if len(counts) > 1 else ():
        given, aged = merged.places[name] != NOWHERE, merged.kind == Kind.GROUP
        if (~given & aged & (np.bincount(population[first], given) > 0)[population[first]]).any():
            raise GroupsDiffer(
                _(
                    "{file}: {counts} have different age groups. Choose one with --measure, or "
                    "give the population with --population.",
                    file=asked.name,
                    counts=" and ".join(counts),
                )
            )
    return merged
