"""A sheet's blocks as long rows. Each holds its labels, and the places of its age and figures."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, field

import numpy as np

from ...blocks import Array, Flags, Rows
from ...errors import InputError
from ...text import _
from ..cells.age_labels import Kind
from ..cells.phrases import SHARES, Phrase
from ..cells.values import Content, text_of
from ..files.files import header_row
from ..files.grid import Grid, at, letter, place_of
from .account import Account
from .arranging.coded_ages import with_coded_ages
from .arranging.outlines import unmixed
from .arranging.row_names import with_row_names
from .axes import sample_rows
from .captions import (
    GUESS,
    Context,
    contexts,
    own_title,
    says_dash_is_zero,
    speaks_of_unknown_age,
)
from .column_labels import fit_to_stubs, name_populations
from .columns import DESCRIBING, Asked, Strip, sort_columns
from .indicators import runs, with_describing
from .layout import NoAges, find_panels
from .ledger import settle_columns, settle_frame
from .long import Piece
from .measures import name_measures
from .panels import Block, Panel, plain_panel
from .row_labels import Words, row_ages, stub_codes
from .units import factor_of

RIVALS = {"deaths", "mx", "qx", "lx"}  # each gives the mortality by itself


@dataclass(eq=False)
class Sheet:
    grid: Grid
    index: int
    asked: Asked
    words: Words
    named: Phrase | None  # its name, if that may say something
    pieces: list[Piece] = field(default_factory=list)
    account: Account = field(default_factory=Account)
    dash_is_zero: bool = False
    notes_unknown: bool = False  # a note speaks of the unknown age, which its totals may hold
    open: Flags = field(init=False)  # its numbers that are not yet accounted for: see `ledger`

    @property
    def measures(self) -> frozenset[str]:
        return frozenset(name for piece in self.pieces for name in piece.factors)

    def read(self) -> Sheet:
        if self.asked.schema.age == "groups":
            forks = self.asked.forks
            self.grid = unmixed(with_coded_ages(with_row_names(self.grid, forks), forks), forks)
        self.open = self.grid.content == Content.NUMBER
        panels = self._panels()
        for panel in panels:
            stubs: dict[int, Array] = {}
            ages = row_ages(panel, self.words)
            sorted_for: dict[tuple[int, ...], tuple[dict[int, str], list[Strip]]] = {}
            for block, context in zip(panel.blocks, contexts(panel, self.named), strict=True):
                if name := own_title(panel, panels):
                    context.labels = context.labels | {f"{GUESS}panel": name}
                if tuple(block.header) not in sorted_for:
                    sorted_for[tuple(block.header)] = sort_columns(block, self.asked)
                names, strips = sorted_for[tuple(block.header)]
                for column in sorted(names.keys() - stubs.keys()):
                    stubs[column] = stub_codes(
                        panel,
                        column,
                        names[column],
                        ages,
                        self.asked,
                        self.words,
                        stubs.get(column - 1),
                    )
                self._block(block, context, names, strips, stubs, ages)
            self._describe(panel)
        for panel in panels:
            settle_frame(self.open, panel)
        if panels[0].age_rows and not self.measures:
            raise NoAges(
                _(
                    "{file}: the figures under its ages are none of {names}. If they are, say "
                    "which with --measure.",
                    file=self.asked.name,
                    names=", ".join(self.asked.measures[:5]),
                )
            )
        shares = [p.factors[name] for p in self.pieces for name in SHARES if name in p.factors]
        for piece in self.pieces:  # a standard error with no unit of its own has its share's
            if piece.factors.get("disability_se") == 0:
                own = [piece.factors[name] for name in SHARES if name in piece.factors]
                piece.factors["disability_se"] = (*own, *shares, 1)[0]
        return self

    def select(self, measure: str) -> None:
        """Of measures that stand in separate rows or tables, keep the one of --measure."""
        others = {name for p in self.pieces if measure not in p.factors for name in p.factors}
        if (
            not self.asked.schema.shows
        ):  # a command takes what goes with it, as deaths do a population
            others &= set() if measure == "population" else RIVALS - {measure}
        for name in sorted(others):
            self.account.leave(name, _("not used"))
            self.account.figures.append(name)
        gone = [p for p in self.pieces if measure not in p.factors and others & {*p.factors}]
        for places in (p.places[name] for p in gone for name in others & {*p.factors}):
            self.open[at(places)[1:]] = False
        self.pieces = [piece for piece in self.pieces if piece not in gone]

    def _panels(self) -> list[Panel]:
        grid, asked = self.grid, self.asked
        if asked.schema.age == "none":
            return [plain_panel(grid, header_row(grid, asked.schema), None)]
        columns, top = range(grid.codes.shape[1]), sample_rows(grid)[:40]
        stated = columns[-1] if grid.one_age else None
        if any(asked.name_of(name) == "age" for name, __ in asked.reading.pairs("column")):
            heads = {
                c: [grid.text(r, c) for r in top if grid.content[r, c] == Content.TEXT]
                for c in columns
            }
            stated = next((c for c in columns if asked.stated(c, heads[c]) == "age"), None)
        if grid.header is not None:
            names = [grid.text(grid.header, column) for column in columns]
            named = sorted(
                (c for c in columns if asked.name_of(names[c]) == "age"),
                key=lambda c: names[c] != "age",
            )
            if stated is not None or named:
                return [plain_panel(grid, grid.header, named[0] if stated is None else stated)]
        return find_panels(asked, grid, stated)

    def _describe(self, panel: Panel) -> None:
        columns = [*panel.used, *([] if panel.age is None else [panel.age])] or [0]
        columns = [self.grid.moved.get(column, column) for column in columns]
        top = min([*panel.blocks[0].header, panel.rows[0]]) if len(panel.rows) else 0
        bottom = panel.rows.max(initial=top)
        if self.grid.origins is not None:
            top, bottom = at(self.grid.origins[[top, bottom], 0])[1]
        cells = f"{letter(min(columns))}{top + 1}:{letter(max(columns))}{bottom + 1}"
        self.account.ranges.append((self.grid.name, cells))
        if panel.age is not None:
            self.account.source(
                "age",
                self._column(
                    panel.age,
                    self.grid.text(panel.named, panel.age) if panel.named is not None else "",
                ),
            )
        for row in sorted(panel.age_rows):
            self.account.source("age", f"{row + 1}:{row + 1}")
        notes = [*panel.footnotes, *panel.blocks[0].captions]
        self.dash_is_zero |= any(map(says_dash_is_zero, notes))
        self.notes_unknown |= any(map(speaks_of_unknown_age, notes))

    def _column(self, column: int, header: str) -> str:
        grid, place = self.grid, letter(self.grid.moved.get(column, column))
        if grid.origins is not None:  # its cells may come from many columns
            own = at(grid.origins[:, column])[2]
            place = ":".join(dict.fromkeys(map(letter, (own.min(), own.max()))))
        return f"{place} ({header[:50]})" if header else place

    def _block(
        self,
        block: Block,
        context: Context,
        names: dict[int, str],
        strips: list[Strip],
        stubs: dict[int, Array],
        ages: Array,
    ) -> None:
        self._refuse_shifted(block, strips)
        names = with_describing(names, strips, stubs, block, self.asked)
        describing = [column for column, name in names.items() if name in DESCRIBING]
        age = [] if block.panel.age is None else [block.panel.age]
        for run in runs(block, names, stubs):
            rows, said = run.rows, run.said
            if run.strange:
                self.account.leave(f'"{run.strange[:80]}"', _("not used"))
                self.account.figures.append(run.strange[:40])
                settle_columns(
                    self.open, self._labelled(rows, strips, ages), [*block.panel.used, *age]
                )
                continue
            own = [copy(strip) for strip in strips]
            for strip in own:
                strip.said, strip.labels = [*said, *strip.said], {}
                strip.exact &= not any(each.measure in SHARES for each in said)
                self._size_up(strip, rows)
            name_measures(own, context, self.asked)
            wanted = [s for s in own if s.measure in self.asked.measures and not s.dropped]
            if wanted:
                name_populations(wanted, self.asked)
            wanted = [strip for strip in wanted if not strip.dropped]
            fit_to_stubs(wanted, block, names)
            spare = {
                s.column: self.asked.name_of(s.said[-1].text if s.said else "")
                for s in own
                if (not s.measure or (s.header == s.measure and s not in wanted))
                and s.age_row is None
                and not said
            }
            spare |= {column: "" for column, name in spare.items() if name == "n"}  # N is no width
            for strip in wanted if said else ():  # kinds of one measure, such as by nationality
                strip.labels[f"{GUESS}indicator"] = (
                    ", ".join(s.text for s in said if s.rest) or "total"
                )
            self._account(own, wanted, spare, context)
            named = {strip.column for strip in own} - {strip.column for strip in wanted}
            settle_columns(self.open, rows, [*named])
            settle_columns(self.open, self._labelled(rows, own, ages), [*names, *age])
            columns = {c: name for c, name in (names | spare).items() if c not in describing}
            cells = {c: stubs.get(c, self.grid.codes[:, c])[rows] for c in sorted(columns)}
            self._pieces(block, rows, context, wanted, self._named(cells, columns, block), ages)

    def _labelled(self, rows: Rows, strips: list[Strip], ages: Array) -> Rows:
        """On a row with neither an age nor a figure, a number is no label."""
        if not (
            strange := np.array([age.kind is Kind.BAD for age in self.words.ages])[ages[rows]]
        ).any():
            return rows
        figures = self.grid.codes[np.ix_(rows, np.array([s.column for s in strips], np.intp))]
        return np.asarray(rows[~strange | figures.any(axis=1)])

    def _refuse_shifted(self, block: Block, strips: list[Strip]) -> None:
        """In a text file, a row with a cell too many has its figures under the wrong headers."""
        if (
            not self.grid.delimiter
            or len(strips) < 2
            or strips[-1].is_headed
            or not strips[-2].is_headed
        ):
            return
        filled = self.grid.codes[block.rows, strips[-1].column] != 0
        if filled.any() and (self.grid.delimiter == "," or not filled.all()):
            raise InputError(
                _(
                    "{file}, row {rows}: it has more cells than the header. Put quotation "
                    "marks round a number that holds the separator, or give the last column a "
                    "header.",
                    file=self.asked.name,
                    rows=block.rows[filled][0] + 1,
                )
            )

    def _size_up(self, strip: Strip, rows: Rows) -> None:
        figures, codes = self.grid.figures, self.grid.codes[rows[:2000], strip.column]
        values = np.nan_to_num(np.fmax(figures.point[codes], figures.comma[codes]))
        strip.fractional = bool(np.sum(values % 1 > 0) * 2 > np.sum(values > 0))
        strip.shares = 0 < values.max(initial=0) < 1 and abs(values.sum() % 1 - 0.5) < 0.4995
        strip.whole = not (values % 1).any() and values.max(initial=0) > 100

    def _account(
        self, strips: list[Strip], wanted: list[Strip], spare: dict[int, str], context: Context
    ) -> None:
        used = set(wanted)
        for strip in strips:
            where = self._column(strip.column, strip.header)
            if strip in used:
                self.account.source(strip.measure or "", where)
                headed = strip.exact or any(said.measures for said in strip.said)
                over = (*([] if headed else context.titles), *strip.said)
                words = " ".join(said.text for said in over)
                self.account.headers.setdefault(strip.measure or "", []).append(words)
                for name in strip.labels:
                    self.account.source(name, _("the headers"))
                if strip.measure == "disability" and strip.said[-1].letter == "D":
                    self.account.notes.append(
                        _("Dx is the share with disability: it holds fractions, not deaths.")
                    )
                vague = [
                    said.text
                    for said in strip.said
                    if said.measures and said.rest and not said.letter
                ]
                if vague and not (strip.exact or strip.labels or any(s.letter for s in strip.said)):
                    self.account.warnings.append(
                        _(
                            '"{header}" is taken as {measure}.',
                            header=vague[0][:80],
                            measure=strip.measure,
                        )
                    )
            elif strip.column not in spare:
                self.account.leave(where, strip.dropped or _("not used"))
                self.account.figures.append(strip.header[:40] or letter(strip.column))
            else:
                self.account.numeric.add(
                    spare[strip.column] or f"column_{letter(strip.column).lower()}"
                )

    def _named(
        self, cells: dict[int, Array], names: dict[int, str], block: Block
    ) -> dict[str, Array]:
        """Of a label and its code, which have one name, the label is kept."""
        named: dict[str, Array] = {}
        order = sorted(
            cells,
            key=lambda c: (
                -len(text_of(self.grid.cells[cells[c][0]]))
                if list(names.values()).count(names[c]) > 1
                else 0
            ),
        )
        found = {}
        for column in order:
            name, texts = (
                names[column] or f"column_{letter(column).lower()}",
                [self.grid.text(row, column) for row in block.header],
            )
            header = next(filter(None, reversed(texts)), "")
            if name in named or name == "age":
                name = f"column_{letter(column).lower()}"
            named[name], found[name] = self.words.of_cells(self.grid, cells[column]), column
            self.account.source(name, self._column(column, header))
        return {name: named[name] for name in sorted(named, key=found.__getitem__)}

    def _pieces(
        self,
        block: Block,
        rows: Rows,
        context: Context,
        strips: list[Strip],
        columns: dict[str, Array],
        ages: Array,
    ) -> None:
        groups: dict[object, list[Strip]] = {}
        for strip in strips:
            groups.setdefault(strip.whose, []).append(strip)
        shared = self._sheet_labels() | context.labels
        for name in context.labels:
            self.account.source(name, _("the titles"))
        for group in groups.values() or [[]]:
            texts = shared | (group[0].labels if group else {})
            labels: dict[str, Array | int] = {n: self.words.of_text(t) for n, t in texts.items()}
            own = group[0].labels if group else {}
            labels |= {n: cells for n, cells in columns.items() if n in labels and n not in own}
            others = {
                n if n not in own else f"{n}_2": cells
                for n, cells in columns.items()
                if n not in labels or n in own
            }
            for name in own.keys() & columns.keys():
                self.account.sources[f"{name}_2"] = self.account.sources[name][-1:]
            places = {s.measure or "": place_of(self.index, rows, s.column) for s in group}
            age = ages[rows]
            if group and group[0].age_row is not None:
                age = np.full(len(rows), self.words.of_age(group[0].age))
                places["age"] = place_of(
                    self.index, np.full(len(rows), group[0].age_row), group[0].column
                )
            else:
                places["age"] = place_of(self.index, rows, block.panel.age or 0)
            factors = {
                s.measure or "": factor_of(
                    s, strips, context, self.asked, self.grid, rows, self.account
                )
                for s in group
            }
            self.pieces.append(Piece(len(rows), age, places, factors, labels, others))

    def _sheet_labels(self) -> dict[str, str]:
        if self.named is None:
            return {}
        labels = {f"{GUESS}sheet": self.grid.name, **self.named.labels}
        for name in labels:
            self.account.source(name, _("the names of the sheets"))
        return labels
