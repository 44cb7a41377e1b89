"""Give each column its role in a life table: a header decides, and else the values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from ...blocks import Floats
from ...shared.methods.rates import below, ratio, widths
from .lines import Line, Recognised

CLOSE = 0.05  # the median relative error of a column that is known by its values alone
MOST_PAIRED = 30


def _error(values: Floats, estimate: Floats) -> float:
    """The median relative error."""
    errors = np.abs(ratio(values, estimate) - 1)
    errors = errors[np.isfinite(errors)]
    return float(np.median(errors)) if len(errors) >= 3 else np.inf


def _fit(table: Recognised, name: str, values: Floats) -> tuple[float, Floats | float]:
    """How far a column is from what the table so far suggests for `name`, and its unit."""
    n = widths(table.run.age)
    if name == "n":
        return _error(values, n), 1.0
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
        return _error(total - below(total), years), 1.0
    if name in ("person_years", "dx"):
        return _error(values, dying) if name == "dx" else _error(values, years) * 3, 1.0
    if name == "px":
        return _error(1 - values, ratio(dying, lx)), 1.0
    estimate = ratio(dying, lx if name == "qx" else years)
    return min((_error(values / unit, estimate), unit) for unit in _units(values))


def _units(values: Floats) -> tuple[float, ...]:
    return (1.0, 100.0, 1000.0, 1e4, 1e5) if np.sum(values > 1.5) > 2 else (1.0,)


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
    if name in ("n", "px"):
        return bool(middle <= (10 if name == "n" else 1))
    if name == "dx" and "lx" in table.lines:
        error = _fit(table, name, line.values)[0]
        return error < CLOSE or (line.position > table.lines["lx"].position and "qx" in table.lines)
    return True


def assign(tables: list[Recognised], free: list[Line], names: Sequence[str]) -> None:
    """A header decides; values choose among columns with like headers, or with none we know."""
    for name in names:
        wanting = [table for table in tables if name not in table.lines]
        for index, table in enumerate(wanting):
            named = [x for x in free if name in x.meanings and _may_be(name, x, table)]
            shared = name in ("n", "ax") and len(named) == 1
            fits = {
                line: _fit(table, name, line.values)
                for line in named or [line for line in free if not line.meanings]
            }
            if not fits:
                continue
            best = min(fits, key=lambda line: fits[line][0])
            if len(named) == len(wanting) - index > 1 and fits[best][0] > CLOSE / 10:
                best = named[0]  # tables side by side keep their order
            if fits[best][0] < CLOSE or shared or len(named) >= len(wanting) - index:
                table.lines[name], table.units[name] = best, fits[best][1]
                if not shared:
                    free.remove(best)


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


def assign_counts(tables: list[Recognised], free: list[Line]) -> None:
    for table in tables:
        if "deaths" in table.lines or ("mx" not in table.lines and len(tables) > 1):
            continue
        rate = table["mx"] if "mx" in table.lines else np.full_like(table.run.age, np.nan)
        pair = _best_pair(
            [line for line in free if line not in table.lines.values()],
            ("deaths", "population"),
            lambda one, other, rate=rate: _error(ratio(one.values, other.values), rate),  # type: ignore[misc]
            len(tables) == 1,
        )
        if pair:
            table.lines["deaths"], table.lines["population"] = pair


def _share_unit(values: Floats) -> float:
    return 100.0 if np.sum(values > 1) > 2 else 1.0


def _complement(line: Line) -> Line:
    return replace(line, values=_share_unit(line.values) - line.values, is_complement=True)


def assign_health(tables: list[Recognised], free: list[Line]) -> None:
    for table in tables:
        if not {"lx", "person_years"} <= table.lines.keys():
            continue

        def error(share: Line, healthy: Line, years: Floats = table["person_years"]) -> float:
            return _error(years - healthy.values, years * share.values / _share_unit(share.values))

        pair = _best_pair(free, ("disability", "healthy_years"), error, len(tables) == 1)
        named = [line for line in free if "disability" in line.meanings]
        if pair is None and not named:
            others = [x if "healthy_years" in x.meanings else _complement(x) for x in free]
            pair = _best_pair(others, ("disability", "healthy_years"), error, False)
        if pair:
            table.lines["disability"], table.lines["healthy_years"] = pair
            free[:] = [line for line in free if line is not pair[1]]
        elif len(named) in (1, len(tables)):
            table.lines["disability"] = named[tables.index(table) % len(named)]
        if "disability" in table.lines:
            table.units["disability"] = _share_unit(table.lines["disability"].values)
    healthy = [table for table in tables if "disability" in table.lines]
    assign(healthy, free, ("healthy_tx", "hale"))
    for name in ("disabled_years", "lhe"):
        named = [line for line in free if name in line.meanings]
        for table, line in zip(healthy, named if len(named) == len(healthy) else (), strict=False):
            table.lines[name] = line
