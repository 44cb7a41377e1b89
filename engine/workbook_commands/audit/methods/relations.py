"""The relations between the columns of a life table, each a way to work one cell out of others."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ....blocks import Floats
from ....shared.methods.rates import below, rate_from_probability, ratio
from ....topics.life_table.methods.life_table import survival, total_onward

SAME, NEXT, PREVIOUS, ONWARD = 0, 1, -1, 2
# In the order of calculation. a_q and a_l stand for the a behind q and the a behind L.
ORDER = (
    *("n", "mx", "qx", "px", "lx", "dx", "person_years", "tx", "ex"),
    *("disabled_years", "healthy_years", "healthy_tx", "hale", "lhe"),
)


@dataclass(frozen=True, eq=False)
class Relation:
    """`use` is "always", "if read" by the cell's formula, or "instead": if no other applies."""

    target: str
    symbols: str
    terms: tuple[tuple[str, int], ...]
    function: Callable[..., Floats]
    rows: Literal["all", "closed", "open"] = "all"
    use: Literal["always", "if read", "instead"] = "always"


def shifted(values: Floats, shift: int) -> Floats:
    """What each row sees of a column: its own value, a neighbour's, or the sum from it on."""
    if shift == ONWARD:
        return total_onward(values)
    if shift == PREVIOUS:
        return below(values[..., ::-1])[..., ::-1]
    return below(values) if shift == NEXT else values


def _relation(
    target: str,
    symbols: str,
    terms: str,
    function: Callable[..., Floats],
    rows: Literal["all", "closed", "open"] = "all",
    use: Literal["always", "if read", "instead"] = "always",
) -> Relation:
    """In `terms`, + marks the next row, - the row before, and * the sum from this row on."""
    shifts = {"+": NEXT, "-": PREVIOUS, "*": ONWARD}
    parsed = tuple((term.rstrip("+-*"), shifts.get(term[-1], SAME)) for term in terms.split())
    return Relation(target, symbols, parsed, function, rows, use)


def _probability(n: Floats, mx: Floats, ax: Floats) -> Floats:
    return survival(n, mx, ax).qx


def _expectancy(name: str, total: str, years: str, symbols: tuple[str, str, str]) -> list[Relation]:
    """Years in each group, their sum from each age on, and that sum for each survivor."""
    e, t, y = symbols
    return [
        _relation(total, f"{y} + {t}(x+n)", f"{years} {total}+", np.add, "closed"),
        _relation(total, f"Σ {y}", f"{years}*", np.positive, "closed"),
        _relation(total, y, years, np.positive, "open"),
        _relation(name, f"{t} / l", f"{total} lx", ratio),
        _relation(
            name,
            f"({y} + l(x+n) {e}(x+n)) / l",
            f"{years} lx+ {name}+ lx",
            lambda own, later, expected, lx: ratio(own + later * expected, lx),
            "closed",
            "if read",
        ),
    ]


RADIX = _relation("lx", "l(x+n) / (1 - q)", "lx+ qx", lambda later, qx: ratio(later, 1 - qx))
CLOSING = _relation("person_years", "l / m", "lx mx", ratio, "open")
RELATIONS = (
    _relation("n", "x(next) - x", "age+ age", np.subtract, "closed"),
    _relation("mx", "D / P", "deaths population", ratio),
    _relation("mx", "d / L", "dx person_years", ratio, use="instead"),
    _relation("mx", "q / (n - (n - a) q)", "qx n a_q", rate_from_probability, "closed", "instead"),
    _relation("qx", "n m / (1 + (n - a) m)", "n mx a_q", _probability, "closed"),
    _relation("qx", "d / l", "dx lx", ratio, "closed", "instead"),
    _relation("qx", "1 - l(x+n) / l", "lx+ lx", lambda a, b: 1 - ratio(a, b), "closed", "instead"),
    _relation("px", "1 - q", "qx", lambda qx: 1 - qx),
    _relation("px", "0", "qx", np.zeros_like, "open"),
    _relation("px", "l(x+n) / l", "lx+ lx", ratio, "closed", "if read"),
    _relation("lx", "l(x-n) (1 - q(x-n))", "lx- qx-", lambda lx, qx: lx * (1 - qx)),
    _relation("lx", "l(x-n) p(x-n)", "lx- px-", np.multiply),
    _relation("lx", "l(x-n) - d(x-n)", "lx- dx-", np.subtract, use="if read"),
    _relation("dx", "l - l(x+n)", "lx lx+", np.subtract, "closed"),
    _relation("dx", "l", "lx", np.positive, "open"),
    _relation("dx", "l q", "lx qx", np.multiply),
    _relation(
        "person_years",
        "n l(x+n) + a (l - l(x+n))",
        "n lx+ a_l lx",
        lambda n, later, ax, lx: n * later + ax * (lx - later),
        "closed",
    ),
    _relation(
        "person_years",
        "n l(x+n) + a d",
        "n lx+ a_l dx",
        lambda n, later, ax, dx: n * later + ax * dx,
        "closed",
    ),
    _relation(
        "person_years",
        "n l - (n - a) d",
        "n lx a_l dx",
        lambda n, lx, ax, dx: n * lx - (n - ax) * dx,
        "closed",
        "if read",
    ),
    CLOSING,
    _relation("person_years", "d / m", "dx mx", ratio, use="if read"),
    *_expectancy("ex", "tx", "person_years", ("e", "T", "L")),
    _relation("disabled_years", "L π", "person_years disability", np.multiply),
    _relation("healthy_years", "L (1 - π)", "person_years disability", lambda y, d: y * (1 - d)),
    _relation("healthy_years", "L - disabled L", "person_years disabled_years", np.subtract),
    *_expectancy("hale", "healthy_tx", "healthy_years", ("HALE", "healthy T", "healthy L")),
    _relation("hale", "e - disabled e", "ex lhe", np.subtract, use="if read"),
    _relation("lhe", "e - HALE", "ex hale", np.subtract),
)
