"""What the figures themselves show about a column: its unit, or that it is another measure."""

from __future__ import annotations

import numpy as np

from ....blocks import Blocks, Flags, Floats
from ....errors import InputError
from ....text import _
from ...cells.age_labels import Kind
from ...cells.phrases import SHARES, phrase
from ...cells.vocabulary import is_count
from ...files.grid import at
from ..long import numbered
from .sifting import Sifting

FEW = 5  # ages, under which agreement may be chance
CODES = {0: range(15, 26), 1: range(10, 26)}  # the last number of groups, by that of the first
DWINDLED = 0.25  # of the largest group
WORLD = 2.5e10  # people: more than it will hold, even with each age in a subtotal too
DENOMINATORS = (100, 1000, 10_000, 100_000)


class Evidence(Sifting):
    """Questions that come before any row is dropped."""

    def weigh(self, guessed: list[int]) -> None:
        blocks = self.long.blocks()
        born = self._values("person_years")[self.long.start == 0]
        lived = self._values("person_years")
        falls = self._near("dx", lived - np.roll(lived, -1), 0, 1.01) and "lx" not in self.numbers
        if falls or (len(born) and np.isin(born, DENOMINATORS[1:]).all()):
            self._rename("person_years", "lx")
        lx, n = self._values("lx"), np.roll(self.long.start, -1) - self.long.start
        with np.errstate(all="ignore"):
            dying = np.where(blocks.is_last | (n <= 0), np.nan, lx - np.roll(lx, -1))
            qx = dying / lx
            mx = self._values("deaths") / self._values("population")
            mx = mx if "population" in self.numbers else qx / n / (1 - qx / 2)
            if "population" not in self.numbers and self._near("deaths", dying, 0.02, 1):
                self._rename("deaths", "dx")
            for name, expected in (("qx", qx), ("mx", mx)):
                self._find_unit(name, expected)
            self._unit_by_shape()
            old = np.where(qx > 0.1, qx, np.nan)  # where a rate and a probability differ
            if self._near("mx", old, 0.01):
                self._rename("mx", "qx")
        for name in filter(self._has_no_unit, SHARES):
            self._share_counts(name, blocks)
        self._doubt_unit(blocks)
        self._doubt_codes(blocks)
        self._doubt_rates()
        self._doubt_thousands()
        for name in (
            {"population", "deaths"} & self.numbers.keys() if self.asked.schema.shows else ()
        ):
            values = np.nan_to_num(self._values(name))
            if values.max() <= 1 and np.count_nonzero(values % 1) >= FEW:
                doubt = _(
                    "{measure} is never over 1, so it may be a rate or a share.", measure=name
                )
                self.account.warnings.append(doubt)
        self._doubt_guesses(guessed, blocks)

    def _doubt_guesses(self, guessed: list[int], blocks: Blocks) -> None:
        """A row that was taken for the first age must look like it beside the next. One that was
        taken for the unknown age may be the first or the last, if its population lacks that.
        """
        long = self.long
        aged, placed = long.kind == Kind.GROUP, np.isin(long.age, guessed)
        for end in (long.start == 0, np.isinf(long.width)) if guessed else ():
            lacks = blocks.any(aged) & ~blocks.any(aged & end) & (aged & end).any()
            for row in np.flatnonzero(placed & ~aged & lacks[blocks.owner])[:1]:
                self.faults.add(self.where(long.places["age"][row]), "it may be a missing age.")
        for name in self.counts if guessed else ():
            parts = np.nan_to_num(self.numbers[name].values) % 1 > 0
            for row in np.flatnonzero(placed & ~aged & parts & ~(aged & parts).any())[:1]:
                self.faults.add(self.where(long.places["age"][row]), "it is not a count.")
        rows = np.flatnonzero(placed & aged & ~blocks.is_last)
        years = np.nan_to_num(long.width[rows + 1], nan=1, posinf=1).sum() / max(
            long.width[rows].sum(), 1
        )
        for name, numbers in self.numbers.items() if len(rows) else ():
            own, following = (np.nansum(numbers.values[at]) for at in (rows, rows + 1))
            ratio = own * (years if is_count(name) else 1) / max(following, 1e-12)
            low, high = (0.8, 200) if name in ("deaths", "mx", "qx", "dx") else (0.4, 2.5)
            is_all = is_count(name) and own > 0.4 * np.nansum(self._values(name))
            if is_all or not low <= ratio <= high:
                self.faults.add(self.where(long.places["age"][rows[0]]), "it is not like age 0.")

    def _values(self, name: str) -> Floats:
        if name not in self.numbers:
            return np.full(len(self.long), np.nan)
        return np.where(self.long.kind == Kind.GROUP, self.numbers[name].values, np.nan)

    def _near(self, name: str, expected: Floats, share: float, margin: float = 0) -> bool:
        values = self._values(name)
        known = (values > 0) & (expected > 0) & np.isfinite(expected)
        near = np.abs(values - expected)[known] <= share * expected[known] + margin
        return bool(len(near) >= FEW and near.mean() > 0.8)

    def _is_stated(self, option: str, name: str) -> bool:
        return any(
            self.asked.name_of(given) == name for given, __ in self.asked.reading.pairs(option)
        )

    def _rename(self, old: str, new: str) -> None:
        if new in self.numbers or self._is_stated("column", old):
            return
        for each in (self.numbers, self.long.places, self.long.factors, self.account.sources):
            each[new] = each.pop(old)  # type: ignore[assignment]
            if new not in self.asked.measures:
                del each[new]
        self.account.notes.append(
            _("The column headed as {old} is {new}, as its figures show.", old=old, new=new)
        )

    def _has_no_unit(self, name: str) -> bool:
        given = name in self.numbers and not self._is_stated("unit", name)
        return given and bool(np.all(self.long.factors[name] == 1))

    def _find_unit(self, name: str, expected: Floats) -> None:
        for per in DENOMINATORS if self._has_no_unit(name) else ():
            if self._near(name, expected * per, 0.25):
                said = _(
                    "{measure} is taken as per {count}, as the other columns show.",
                    measure=name,
                    count=f"{per:,}",
                )
                self._divide(name, per, said)

    def _unit_by_shape(self) -> None:
        """Past 95 the chance of dying in a year is over a tenth, which leaves one unit."""
        values, start = self._values("qx"), self.long.start
        young, old = (values[(values > 0) & ages] for ages in (start < 60, start >= 95))
        if not (self._has_no_unit("qx") and len(young) > FEW and len(old)):
            return
        for per in DENOMINATORS:
            if per / 10 < old.min() <= np.nanmax(values) <= per and np.median(young) < per / 50:
                said = _(
                    "{measure} is taken as per {count}, as the oldest ages show.",
                    measure="qx",
                    count=f"{per:,}",
                )
                self._divide("qx", per, said)

    def _divide(self, name: str, per: int, said: str) -> None:
        self.numbers[name].values /= per
        self.long.factors[name] = self.long.factors[name] / per
        self.account.warnings.append(said)

    def _share_counts(self, name: str, blocks: Blocks) -> None:
        """People with disability may be counted. A share has no total that its ages add up to."""
        values, kind = np.nan_to_num(self.numbers[name].values), self.long.kind
        printed = blocks.sum(values * (kind == Kind.TOTAL))
        adds_up = (printed > 100) & (blocks.sum(values * (kind <= Kind.UNKNOWN)) == printed)
        headers = self.account.headers.get(name, ())
        counted = all(phrase(words).number for words in headers) and values.max() > 100
        if (values % 1).any() or not (counted or adds_up.mean() > 0.5):
            return
        if "population" in self.numbers:
            people = self.numbers["population"].values
            self.long.factors[name] = 1 / np.where(people > 0, people, 1)
            self.numbers[name].values /= np.where(people > 0, people, 1)
            taken = _("{measure} counts people, and is divided by the population.", measure=name)
            self.account.warnings.append(taken)
        elif self.asked.schema.shows and name == "disability":
            self._rename(name, "cases")

    def _doubt_unit(self, blocks: Blocks) -> None:
        """Under a title that says thousands, some years may be given in persons."""
        if "population" not in self.numbers or self._is_stated("unit", "population"):
            return
        factors, values = self.long.factors["population"], self.numbers["population"].values
        people = blocks.sum(np.nan_to_num(self._values("population")))
        if not (people > WORLD).any():
            return
        sheet, __, column = at(self.long.places["population"])
        lines = numbered(len(column), sheet + 1, column)
        down = ~blocks.any(
            lines != lines[blocks.first][blocks.owner]
        )  # so the column is in persons
        plain = (people > WORLD)[blocks.owner] | np.isin(
            lines, lines[blocks.first[down & (people > WORLD)]]
        )
        plain &= factors > 1
        if plain.any():
            values[plain] /= factors[plain]
            self.long.factors["population"] = np.where(plain, 1, factors)
            self.account.warnings.append(
                _(
                    "{place}: populations such as this one are taken as persons, since in the "
                    "stated "
                    "unit they would outnumber the world.",
                    place=self.where(self.long.places["population"][plain.argmax()]),
                )
            )

    def _doubt_codes(self, blocks: Blocks) -> None:
        """Groups may be numbered 0, 1, 2 or 1, 2, 3, with 0 or 99 for all ages."""
        aged = self.long.kind == Kind.GROUP
        ages, bare = np.unique(self.long.start[aged]), np.isnan(self.long.width[aged]).all()
        if bare and len(ages) and ages[-1] in CODES.get(ages[0], ()) and (np.diff(ages) == 1).all():
            self._doubt_numbered(int(ages[0]), int(ages[-1]), aged)
        for name in {"population", "deaths"} & self.numbers.keys():
            values = np.nan_to_num(self._values(name))
            whole = (values * 2 == blocks.sum(values)[blocks.owner]) & (values > 100)
            whole &= np.isnan(self.long.width) & (blocks.sizes > 2 * FEW)[blocks.owner]
            if whole.sum() * 2 > len(blocks):
                raise InputError(
                    _(
                        "{place}: this row's {name} is the sum of all the others, so its age "
                        "seems to be a code. Write each age as 5, 5-9 or 85+, and this one as "
                        "Total.",
                        place=self.where(self.long.places["age"][whole.argmax()]),
                        name=name,
                    )
                )

    def _doubt_numbered(self, first: int, last: int, aged: Flags) -> None:
        """The oldest groups hold few people, which is not so of the last single years of youth."""
        each = np.nan_to_num(self._values("population")[aged])
        people = np.bincount(self.long.start[aged].astype(int), each)
        if last >= CODES[0][0] and people[-1] < DWINDLED * people.max():
            raise InputError(
                _(
                    "{file}: ages {first} to {last} seem to be codes for groups, as the last "
                    "holds few people. Write each as 5-9 or 85+.",
                    file=self.asked.name,
                    first=first,
                    last=last,
                )
            )
        self.account.warnings.append(
            _(
                "Ages {first} to {last} are taken as single years. If they are codes for groups, "
                "write each as 5-9 or 85+.",
                first=first,
                last=last,
            )
        )

    def _doubt_rates(self) -> None:
        """Rates of more than a death a year are rare before the oldest ages."""
        values = self._values("mx")
        rows = np.flatnonzero((values > 1) & (self.long.start < 80))
        few = len(rows) <= max(np.sum(values > 0) / 10, 1) or not (values > 5).any()
        if few or not self._has_no_unit("mx"):
            return
        doubt = _(
            "{place}: a death rate of {value} is not per person. Give its unit, as in "
            "--unit mx=0.001.",
            place=self.where(self.long.places["mx"][rows[0]]),
            value=f"{values[rows[0]]:g}",
        )
        if (
            not self.asked.schema.shows
            or len(self.numbers) == 1
            or self.asked.reading.measure == "mx"
        ):
            raise InputError(str(doubt))
        for each in (self.numbers, self.long.places, self.long.factors):
            del each["mx"]
        self.account.warnings.append(doubt)
        self.account.leave(", ".join(self.account.sources["mx"][:3]), _("its unit is not known"))

    def _doubt_thousands(self) -> None:
        """Persons in thousands have three decimals, and some exports do not say that they are."""
        if not self._has_no_unit("population"):
            return
        values = self._values("population")[:5000]
        values = values[values > 0] * 1000
        whole = np.round(values)
        if (
            len(values) >= FEW
            and np.allclose(values, whole, 0, 1e-5)
            and np.mean(whole % 10 > 0) > 0.6
        ):
            self.account.warnings.append(
                _(
                    "The population has three decimals. If it is in thousands, give "
                    "--unit population=1000."
                )
            )
