"""Give each column its role in a life table: by its formulas, its header and its values."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from ...blocks import Floats
from ...shared.methods.rates import below, ratio, widths
from .graph import Graph
from .lines import FULL, Line, Recognised

CLOSE = 0.05  # the median relative error of a column that is known by its values alone
EXACT = 1e-6
UNITS = (1.0, 100.0, 1000.0, 1e4, 1e5)  # of rates and probabilities
MOST_PAIRED = 30
STEPS = 3  # working columns between two of a life table
RESULTS = ("person_years", "dx", "tx", "ex", "healthy_tx", "hale")


def _error(values: Floats, estimate: Floats) -> float:
    """The median relative error."""
    errors = np.abs(ratio(values, estimate) - 1)
    errors = errors[np.isfinite(errors)]
    return float(np.median(errors)) if len(errors) >= 3 else np.inf


def _fit(table: Recognised, name: str, values: Floats) -> tuple[float, Floats | float]:
    """How far a column is from what the table so far suggests for `name`, and its unit."""
    n = widths(table.run.age)
    if name == "n":
        agree = np.mean(np.isclose(values, n)[:-1]) >= FULL  # widths are right or wrong, not near
        return 0.0 if agree else np.inf, 1.0
    if "lx" not in table.lines:
        return np.inf, _unit_by_size(name, values, n)
    lx = table["lx"]
    dying, years = lx - below(lx), n * (lx + below(lx)) / 2
    years = table["person_years"] if "person_years" in table.lines else years
    if name == "ax":
        implied = ratio(years - n * below(lx), dying)
        unit = _unit_by_size(name, values, n)
        return _error(values / unit, implied) * 10 if "person_years" in table.lines else 1, unit
    if name in ("healthy_tx", "hale"):
        years = _healthy_years(table)
    if name in ("tx", "ex", "healthy_tx", "hale"):
        total = values * lx if name in ("ex", "hale") else values
        error = _error(total - below(total), years)
        if name == "ex" and "tx" in table.lines:  # it is e still, if T is wrong
            error = min(error, _error(total, table["tx"]))
        return error, 1.0
    if name in ("person_years", "dx"):
        return _error(values, dying) if name == "dx" else _error(values, years) * 3, 1.0
    if name == "px":
        return _error(1 - values, ratio(dying, lx)), 1.0
    estimate = ratio(dying, lx if name == "qx" else years)
    return min((_error(values / unit, estimate), unit) for unit in UNITS)


def agrees(table: Recognised, name: str) -> bool:
    """Whether a column of the table is about what its survivors suggest."""
    return _fit(table, name, table.lines[name].values)[0] < CLOSE


def _unit_by_size(name: str, values: Floats, n: Floats) -> Floats | float:
    if name == "ax":  # some give it as a share of the group's width
        wide = values[(n >= 4) & np.isfinite(values)]
        return 1 / n if len(wide) and np.median(wide) < 1 else 1.0
    top = np.sort(np.nan_to_num(values))[-3]
    return min(u for u in (1.0, 1000.0, 1e5, np.inf) if top <= 1.5 * u) if name[0] in "qm" else 1.0


def _healthy_years(table: Recognised) -> Floats:
    if "healthy_years" in table.lines:
        return table["healthy_years"]
    if not {"person_years", "disability"} <= table.lines.keys():
        return np.full_like(table.run.age, np.nan)
    return table["person_years"] * (1 - table["disability"])


def _may_be(name: str, line: Line, table: Recognised) -> bool:
    """Whether values allow the meaning, where a header has two."""
    middle = np.median(np.nan_to_num(line.values))
    if name == "n":
        return _fit(table, name, line.values)[0] < CLOSE
    if name == "ax":  # actuaries' annuities and assurances have the same letter
        is_used = bool({"person_years", "mx"} & table.lines.keys())
        return is_used and bool(np.mean(line.values > widths(table.run.age)) < 0.5)
    if name == "px":
        if "person_years" in table.lines:  # the same letter heads the survival ratio L(x+n) / L
            years = table["person_years"]
            if _error(1 - line.values, 1 - ratio(below(years), years)) < CLOSE / 5:
                return _fit(table, name, line.values)[0] < CLOSE / 5
        return bool(middle <= 1)
    if name == "dx" and "lx" in table.lines:
        error = _fit(table, name, line.values)[0]
        return error < CLOSE or (line.position > table.lines["lx"].position and "qx" in table.lines)
    return True


class Roles:
    """Hands out the `free` columns among tables that share a run of ages."""

    def __init__(
        self, graph: Graph, tables: list[Recognised], free: list[Line], survivors: Collection[Line]
    ) -> None:
        self.graph, self.tables, self.free, self.survivors = graph, tables, free, survivors

    def _following(self, table: Recognised) -> set[Line]:
        """What is calculated from its survivors, short of another table's."""
        own = [table.lines["lx"]] if "lx" in table.lines else []
        return self.graph.downstream(own, self.survivors)

    def _linked(self, table: Recognised, name: str) -> set[Line] | None:
        """The columns that its formulas allow in a role; None where they say nothing of it."""
        graph, lines = self.graph, table.lines
        if "lx" not in lines:
            return None
        after = self._following(table)
        if name in RESULTS:
            return after if after or graph.is_live(lines["lx"]) else None
        rate = ("qx",) if "qx" in lines else ("px",) if "px" in lines else ("lx",)
        users = {"ax": ("person_years", "qx"), "mx": rate, "n": ()}.get(name, ("lx",))
        live = [lines[user] for user in users if graph.is_live(lines.get(user))]
        if not live:
            return None
        if name == "ax":  # one that the table does not use must prove itself by its values
            return {line for user in live for line in graph.reads[user]}
        # Through a working column, unless that mixes several, as in taking out a cause.
        found, own = {line for user in live for line in graph.reads[user]}, set(lines.values())
        for __ in range(STEPS):
            sources = [graph.reads.get(line, set()) - own for line in found - own]
            found |= {line for each in sources if len(each) == 1 for line in each}
        return (found - set(self.survivors)) | (after if name != "mx" else set())

    def _candidates(self, table: Recognised, name: str) -> tuple[list[Line], set[Line]]:
        """The columns that may have a role, and those of them that the formulas point to."""
        linked = self._linked(table, name)
        others = [line for line in self.survivors if line is not table.lines.get("lx")]
        theirs = self.graph.downstream(others, self.survivors) - self._following(table)
        afar = sorted((linked or set()) - set(self.free), key=lambda line: line.cells[0])
        if name in RESULTS:  # another table's results are never shared
            afar = [x for x in afar if all(x not in t.lines.values() for t in self.tables)]
        lines = [
            line
            for line in (*self.free, *afar)
            if line not in table.lines.values() and (line not in theirs or line in (linked or ()))
            if not line.meanings or (name in line.meanings and _may_be(name, line, table))
        ]
        if linked is None:
            return lines, set()
        # A column that the formulas pass by must agree with the table, the more so among several.
        lone = len(self.tables) == 1 and name != "ax"
        rivals = any(line.meanings for line in lines if line in linked)

        def fits(line: Line) -> bool:
            loosely = lone and line.meanings and not rivals
            return _fit(table, name, line.values)[0] < (CLOSE if loosely else EXACT)

        return [line for line in lines if line in linked or fits(line)], linked

    def _summed_for_e(self, table: Recognised) -> Line | None:
        """L by its place: made from l alone, and summed from each age on to be divided by l."""
        lx, after, reads = table.lines["lx"], self._following(table), self.graph.reads
        own = {lx, *table.lines.values()}
        for line in (line for line in self.free if line in after and not line.meanings):
            size = np.median(np.nan_to_num(ratio(line.values, widths(table.run.age) * lx.values)))
            if lx not in reads[line] or not 0.15 < size < 1.5:
                continue
            if not reads[line] <= own:
                continue
            for result in self.graph.downstream([line], self.survivors):
                total = result.values * lx.values
                if lx in reads[result] and _error(total - below(total), line.values) < EXACT:
                    return line
        return None

    def unname_weighted(self) -> None:
        """What is made of L times a share is not L, T or e, though headed "Lx (healthy)" or e'x."""
        for table in (table for table in self.tables if "person_years" in table.lines):
            years, own = table.lines["person_years"], set(table.lines.values())
            weighted = [
                line
                for line in self.graph.readers.get(years, set()) - own
                if self.graph.reads[line] - own
                if 0.01 < np.median(np.nan_to_num(ratio(line.values, years.values))) <= 1
            ]
            for line in {*weighted, *self.graph.downstream(weighted, self.survivors)} - own:
                line.meanings -= {"lx", "person_years", "tx", "ex"}

    def assign(self, names: Sequence[str], tables: list[Recognised] | None = None) -> None:
        """The formulas decide, then a header; values choose among the columns that remain."""
        for name in names:
            wanting = [
                t for t in (self.tables if tables is None else tables) if name not in t.lines
            ]
            for index, table in enumerate(wanting):
                self._assign(table, name, len(wanting) - index)

    def _assign(self, table: Recognised, name: str, wanting: int) -> None:
        lines, linked = self._candidates(table, name)
        fits = {line: _fit(table, name, line.values) for line in lines}
        named = [line for line in lines if line.meanings]
        exact = [line for line in lines if linked and fits[line][0] < EXACT]
        pointed = [line for line in named if line in linked]
        if name == "person_years" and linked and not pointed and (x := self._summed_for_e(table)):
            exact, fits[x] = [x], (0.0, 1.0)
        if not fits:
            return
        # Of columns that hold the same numbers, the one that is read, or else has the header.
        best = min(
            exact or pointed or named or lines,
            key=lambda x: (max(fits[x][0], EXACT), x not in linked, not x.meanings),
        )
        shared = name in ("n", "ax") and len(named) == 1
        if not linked and len(named) == wanting > 1 and fits[best][0] > CLOSE / 10:
            best = named[0]  # tables side by side keep their order
        if fits[best][0] < CLOSE or shared or best in pointed or len(named) >= wanting:
            table.lines[name], table.units[name] = best, fits[best][1]
            table.placed |= {name} if exact else set()
            if best not in linked and len(named) > wanting:
                table.contested.add(name)
            if best in self.free and not shared:
                self.free.remove(best)

    def assign_counts(self) -> None:
        for table in self.tables:
            user = table.lines.get("mx") or table.lines.get("qx")
            lines, alone = self.free, len(self.tables) == 1
            if "deaths" in table.lines:
                continue
            if user and self.graph.is_live(user) and user not in self._following(table):
                read = self.graph.upstream([user], self.survivors)
                read &= read if "mx" in table.lines else self._linked(table, "mx") or set()
                lines, alone = sorted(read, key=lambda line: line.cells[0]), True
            elif "mx" not in table.lines and (not alone or self.graph.is_live(user)):
                continue
            lines = [line for line in lines if line not in self._following(table)]
            rate = table["mx"] if "mx" in table.lines else np.full_like(table.run.age, np.nan)
            pair = _best_pair(
                [line for line in lines if line not in table.lines.values()],
                ("deaths", "population"),
                lambda one, other, rate=rate: _error(ratio(one.values, other.values), rate),  # type: ignore[misc]
                alone,
            )
            if pair:
                table.lines["deaths"], table.lines["population"] = pair

    def assign_health(self) -> None:
        used = [line for table in self.tables for line in table.lines.values()]
        self.free = [line for line in self.free if line not in used]
        for table in self.tables:
            if {"lx", "person_years"} <= table.lines.keys():
                self._assign_shares(table, used)
        healthy = [table for table in self.tables if "disability" in table.lines]
        self.assign(("healthy_tx", "hale"), healthy)
        for table in self.tables:  # made in another way, it still shows what a fault does to HALE
            own = self._following(table)
            named = [line for line in self.free if "hale" in line.meanings and line in own]
            if named and table not in healthy:
                table.lines["hale"] = named[0]
        for name in ("disabled_years", "lhe"):
            named = [line for line in self.free if name in line.meanings]
            if len(named) == len(healthy):
                for table, line in zip(healthy, named, strict=True):
                    table.lines[name] = line

    def _summed_for_hale(self, table: Recognised, free: list[Line]) -> tuple[Line, Line] | None:
        """Healthy years by their place: L times a share that falls with age, summed and over l."""
        unnamed = [line for line in free if not line.meanings][:MOST_PAIRED]
        for share, part in permutations(unnamed, 2):
            values = share.values / _share_unit(share.values)
            if (
                not values[-1] < values[0] <= 1
                or _error(part.values, table["person_years"] * values) > CLOSE / 10
            ):
                continue
            if not set(self.graph.book.precedents(share.cells[1])).isdisjoint(table.run.cells):
                continue  # a discount
            totals = (line.values * table["lx"] for line in free)
            if any(_error(total - below(total), part.values) < CLOSE for total in totals):
                return _complement(share), part
        return None

    def _assign_shares(self, table: Recognised, used: list[Line]) -> None:
        years, graph = table["person_years"], self.graph
        after = graph.downstream([table.lines["person_years"]], self.survivors)
        afar = (after | graph.upstream(after, self.survivors)) - {*self.free, *used}
        free = self.free + sorted(afar, key=lambda line: line.cells[0])

        def error(share: Line, healthy: Line) -> float:
            lost = years * share.values / _share_unit(share.values)
            if graph.is_live(healthy) and healthy not in after:
                return np.inf
            return max(_error(years - healthy.values, lost), _error(healthy.values, years - lost))

        pair = _best_pair(free, ("disability", "healthy_years"), error, len(self.tables) == 1)
        named = [line for line in self.free if "disability" in line.meanings]
        if pair is None and not named:
            others = [x if "healthy_years" in x.meanings else _complement(x) for x in free]
            pair = _best_pair(others, ("disability", "healthy_years"), error, False)
            pair = pair or self._summed_for_hale(table, free)
        if pair:
            table.lines["disability"], table.lines["healthy_years"] = pair
            self.free = [line for line in self.free if line is not pair[1]]
        elif len(named) in (1, len(self.tables)):
            table.lines["disability"] = named[self.tables.index(table) % len(named)]
        if "disability" in table.lines:
            table.units["disability"] = _share_unit(table.lines["disability"].values)


def _best_pair(
    free: list[Line], names: tuple[str, str], error: Callable[[Line, Line], float], alone: bool
) -> tuple[Line, Line] | None:
    """The two columns that fit best; failing that, the only two with those headers."""
    near = [line for line in free if not line.meanings or line.meanings & set(names)]
    pairs = {
        (one, other): error(one, other)
        for one, other in permutations(near[:MOST_PAIRED], 2)
        if (not one.meanings or names[0] in one.meanings)
        and (not other.meanings or names[1] in other.meanings)
    }
    named = [pair for pair in pairs if all(line.meanings for line in pair)]
    best = min(pairs, key=lambda pair: (round(pairs[pair], 9), pair not in named), default=None)
    if best and pairs[best] < CLOSE / 10 and (best in named or not named or best[1] is named[0][1]):
        return best
    return min(named, key=pairs.__getitem__) if named and (alone or len(named) > 1) else None


def _share_unit(values: Floats) -> float:
    return 100.0 if np.sum(values > 1) > 2 else 1.0


def _complement(line: Line) -> Line:
    return replace(line, values=_share_unit(line.values) - line.values, is_complement=True)
