"""What changed between two versions of anyone's sheets. Rows are matched by what they hold."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher

from ...excel.book.cells import is_number
from ...excel.check.changes import Change, alike, same, visible
from ...excel.check.pairing import plain
from ...excel.foreign.foreign import Foreign
from ...excel.package.areas import Area, Spot, address, repoint


@dataclass(frozen=True)
class Formula:
    text: str


Cells = dict[Spot, object]  # those that hold something
Follow = Callable[[Area], Area | None]


def sheets_of(book: Foreign, but: Collection[str] = (), formulas: bool = True) -> dict[str, Cells]:
    """With `formulas`, each formula stands in place of its value."""
    sheets: dict[str, Cells] = {name: {} for name in book.sheets if name not in but}
    for at, cell in book.cells.items():
        if at.sheet in sheets:
            formula = cell.formula if formulas else None
            held = Formula(formula.text.lstrip("=")) if formula else _constant(cell.saved)
            sheets[at.sheet][at.row, at.column] = held
    return sheets


def _constant(value: object) -> object:
    return visible(float(plain(value))) if is_number(value) else str(value)


def _align(*ways: tuple[Sequence[Hashable], Sequence[Hashable]]) -> dict[int, int]:
    """Pair what is equal in the first way; between those pairs, in the next way, and so on."""
    (old, new), *others = ways
    pairs: dict[int, int] = {}
    for kind, a, b, c, d in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        if kind == "equal" or (not others and b - a == d - c):
            pairs |= dict(zip(range(a, b), range(c, d), strict=True))
        elif kind == "replace" and others:
            inner = _align(*((left[a:b], right[c:d]) for left, right in others))
            pairs |= {a + before: c + after for before, after in inner.items()}
    return pairs


def _lines(cells: Cells, axis: int, across: Mapping[int, int] | None = None) -> list[list[object]]:
    """Each row's or column's contents, in those lines `across` it that both versions have."""
    lines: list[list[object]] = [[] for __ in range(max((s[axis] + 1 for s in cells), default=0))]
    for spot, value in sorted(cells.items()):
        if across is None or spot[1 - axis] in across:
            lines[spot[axis]].append(Formula("") if isinstance(value, Formula) else value)
    return lines


def _label(line: list[object]) -> tuple[object, ...]:
    """A row's leading text, and its first number if no text follows: population and age."""
    texts = next((at for at, value in enumerate(line) if not isinstance(value, str)), len(line))
    is_age = texts and any(letter.isdigit() for letter in str(line[texts - 1]))
    return tuple(line[: texts + (not is_age)])


def _heading(line: list[object]) -> tuple[object, ...]:
    return tuple([value for value in line if isinstance(value, str)][:3])


class _Sheet:
    def __init__(self, name: str, old: Cells, new: Cells) -> None:
        self.name, self.old, self.new = name, old, new
        before, after = _lines(old, 1), _lines(new, 1)
        self.columns = _align(([*map(_heading, before)], [*map(_heading, after)]))
        if len(before) == len(after):
            self.columns = {column: column for column in range(len(before))}
        back = {after: before for before, after in self.columns.items()}
        before, after = _lines(old, 0, self.columns), _lines(new, 0, back)
        self.labels = [*map(_label, before)], [*map(_label, after)]
        self.rows = _align(([*map(tuple, before)], [*map(tuple, after)]), self.labels)
        self._pair_moved()

    def _pair_moved(self) -> None:
        """Rows that were sorted into another order, where their labels leave no doubt."""
        counts = [Counter(labels) for labels in self.labels]
        rows = {label: row for row, label in enumerate(self.labels[1])}
        sure = {
            row: rows[label]
            for row, label in enumerate(self.labels[0])
            if label and counts[0][label] == counts[1][label] == 1
        }
        taken = set(sure.values())
        self.rows = {row: to for row, to in self.rows.items() if to not in taken} | sure

    def follow(self, area: Area) -> Area | None:
        top, bottom = _ends(self.rows, area.top, area.bottom, len(self.labels[0]))
        left, right = _ends(self.columns, area.left, area.right, max(self.columns, default=-1) + 1)
        if top > bottom or left > right:
            return None
        return replace(area, sheet=self.name).between((top, left), (bottom, right))

    def changes(self, follow: Follow) -> Iterator[Change]:
        rows, columns = ({b: a for a, b in pairs.items()} for pairs in (self.rows, self.columns))
        yield from self._lone(self.old, self.rows, self.columns, "removed")
        yield from self._lone(self.new, rows, columns, "added")
        spots = {(r, c) for r, c in self.new if r in rows and c in columns}
        moved = ((r, c) for r, c in self.old if r in self.rows and c in self.columns)
        for row, column in sorted(spots | {(self.rows[r], self.columns[c]) for r, c in moved}):
            old, new = self.old.get((rows[row], columns[column])), self.new.get((row, column))
            if isinstance(old, Formula) and isinstance(new, Formula):
                if same(repoint(old.text, self.name, follow), new.text):
                    continue
            elif alike(old, new):
                continue
            kind = "formula" if Formula in (type(old), type(new)) else "input"
            who = _said(self.labels[1][row])
            where, header = address((row, column)), self._header(row, column)
            yield Change(self.name, where, kind, _shown(old), _shown(new), who, header)

    def _header(self, row: int, column: int) -> str:
        """The nearest words above a cell."""
        above = (self.new.get((line, column)) for line in reversed(range(row)))
        words = (x for x in above if isinstance(x, str) and any(map(str.isalpha, x)))
        return " ".join(next(words, "").split())

    def _lone(
        self, cells: Cells, rows: Mapping[int, int], columns: Mapping[int, int], word: str
    ) -> Iterator[Change]:
        lone: dict[tuple[str, int], list[Spot]] = {}
        for spot in sorted(cells):
            if spot[1] not in columns:
                lone.setdefault(("column", spot[1]), []).append(spot)
            elif spot[0] not in rows:
                lone.setdefault(("row", spot[0]), []).append(spot)
        for (kind, __), spots in lone.items():
            text = _said([cells[spot] for spot in spots[:8]])
            old, new = (None, text) if word == "added" else (text, None)
            yield Change(self.name, address(spots[0]), f"{kind}_{word}", old, new)


def _ends(pairs: Mapping[int, int], first: int, last: int, count: int) -> tuple[int, int]:
    """As a spreadsheet adjusts a range: an end that was deleted moves inwards."""
    shift = pairs[max(pairs)] - max(pairs) if pairs and last >= count else 0
    inside = range(first, min(last + 1, count))
    low = next((pairs[at] for at in inside if at in pairs), max(first, count) + shift)
    if last >= count:
        return low, last if last - first > 16_000 else last + shift  # a whole row or column
    return low, next((pairs[at] for at in reversed(inside) if at in pairs), -1)


def _shown(value: object) -> object:
    return f"={value.text}" if isinstance(value, Formula) else value


def _said(values: Sequence[object]) -> str:
    return ", ".join(str(_shown(value)) for value in values if value != Formula(""))


def names_of(book: Foreign) -> dict[tuple[str, str], str]:
    """The defined names that its formulas use, by sheet and name."""
    used = {name.casefold() for formula in book.formulas.values() for name in formula.names}
    return {key: formula.text for key, formula in book.names.items() if key[1] in used}


def sheet_changes(
    old: Mapping[str, Cells],
    new: Mapping[str, Cells],
    otherwise: Follow = lambda area: area,
    defined: Sequence[Mapping[tuple[str, str], str]] = ({}, {}),
) -> Iterator[Change]:
    """`otherwise` follows references to other sheets. `defined` are each version's names."""
    gone, come = (
        [name for name in old if name not in new],
        [name for name in new if name not in old],
    )
    names = {name: name for name in old if name in new}
    for before in gone:
        alike = (
            n for n in come if 2 * len(old[before].items() & new[n].items()) > len(old[before])
        )
        if (after := next(alike, None)) is None:
            yield Change(before, "", "sheet_removed")
        else:
            come.remove(after)
            names[before] = after
            yield Change(after, "", "sheet_renamed", before, after)
    yield from (Change(name, "", "sheet_added") for name in come)
    sheets = {before: _Sheet(after, old[before], new[after]) for before, after in names.items()}
    by_either = {sheet.name: sheet for sheet in sheets.values()} | sheets

    def follow(area: Area) -> Area | None:
        return by_either[area.sheet].follow(area) if area.sheet in by_either else otherwise(area)

    for sheet in sheets.values():
        yield from sheet.changes(follow)
    for (scope, name), was in defined[0].items():
        now = defined[1].get((names.get(scope, scope), name))
        if now is not None and not same(repoint(was, scope, follow), now):
            yield Change(names.get(scope, scope), "", "name", f"={was}", f"={now}", column=name)
