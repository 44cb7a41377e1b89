"""Let each value of one label borrow strength from the others that share its further labels."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....blocks import Array, Blocks, Flags, Floats, Rows
from ....errors import InputError
from ....excel.book.book import Book, Link, Table
from ....excel.book.declare import Spec
from ....shared.counts import Counts
from ....shared.populations import Populations
from ....text import _
from ..methods import borrowing
from ..methods.borrowing import Borrowed, Kind, Posterior
from ..sheets import borrowing as sheet
from ..sheets.rates import Override
from .prevalence import Prevalence
from .rates import Rates, Replaced, counted

BORROWED = Override({"rate": "{borrowed.borrowed}"}, "{areas.apart}=0")


@dataclass(frozen=True, eq=False)
class Pools:
    """The populations, pool by pool. The tables of borrowing have this order."""

    populations: Populations
    label: str
    members: list[Rows]
    source: Blocks  # the populations' rows of age groups
    age: Floats

    @classmethod
    def of(cls, populations: Populations, label: str, source: Blocks, age: Floats) -> Pools:
        pools = cls(populations, label, populations.across(label), source, age)
        rows, faults = list(source), []
        for index, members in enumerate(pools.members):
            if len(members) < borrowing.FEWEST_AREAS:
                within = (
                    f"{pools.wholes.name(index)} has"
                    if len(populations.labels) > 1
                    else "there are"
                )
                faults.append(
                    f"--borrow {label} needs {borrowing.FEWEST_AREAS} values of {label} or more to "
                    f"learn how far they differ, and {within} {len(members)}. Add more, or use "
                    "--limits gamma instead."
                )
            faults += [
                f"--borrow {label}: {populations.name(other)} has other age groups than "
                f"{populations.name(members[0])}. Give all the same groups."
                for other in members.tolist()
                if not np.array_equal(age[rows[other]], age[rows[members[0]]])
            ][:1]
        if faults:
            raise InputError(*faults)
        return pools

    @property
    def order(self) -> Rows:
        return np.concatenate(self.members)

    @property
    def wholes(self) -> Populations:
        return self.populations.without(self.label).take(np.array([m[0] for m in self.members]))

    @property
    def rows(self) -> Rows:
        """For each row of the table of groups, its row in the source."""
        return self.source.take(self.order)[1]


@dataclass(frozen=True, eq=False)
class Levels:
    """The values of the five tables, and each population's posterior."""

    pools: Pools
    kind: Kind
    values: dict[str, dict[str, Array]]
    posteriors: list[Posterior]  # in the order of the pools

    @classmethod
    def of(cls, pools: Pools, kind: Kind, count: Floats, base: Floats) -> Levels:
        found, posteriors = [], []
        for members in pools.members:
            rows = pools.source.take(members)[1].reshape(len(members), -1)
            age = pools.age[rows[0]]
            found.append(steps := borrowing.borrow(kind, age, count[rows], base[rows]))
            steps["ages"]["age"] = age
            posteriors += [Posterior.of(kind, age, steps, area) for area in range(len(members))]
        values = {
            level: {name: np.concatenate([np.ravel(f[level][name]) for f in found]) for name in own}
            for level, own in found[0].items()
        }
        return cls(pools, kind, values, posteriors)

    def borrowed(self, apart: Flags) -> Borrowed:
        """In the populations' own order."""
        places = np.argsort(self.pools.order).tolist()
        return [None if apart[place] else self.posteriors[place] for place in places]

    def age_rows(self) -> Rows:
        """For each row of the table of groups, its row in the table of ages."""
        sizes = self.pools.source.sizes[[members[0] for members in self.pools.members]]
        pool = Blocks.sized([len(members) for members in self.pools.members]).owner
        return Blocks.sized(sizes).take(pool)[1]

    def add(self, book: Book, groups_spec: Spec, links: dict[str, dict[str, Link]]) -> Table:
        """Add the tables, with further `links` by level, and give that of the age groups."""
        pools, is_share, values = self.pools, self.kind.is_share, self.values
        name = {level: sheet.name(level, is_share) for level in values}
        groups, rows = pools.source.take(pools.order)
        age, key = pools.age[rows], self.age_rows()
        in_band = Blocks.of(groups.owner, borrowing.band_of(age))
        bands = Blocks.of(groups.owner[in_band.first])
        members = Blocks.sized([len(each) for each in pools.members])
        ages = Blocks.sized(groups.sizes[members.first])
        values["groups"] |= {"age": age, "key": key + 1}
        values["ages"]["key"] = np.arange(1, ages.rows + 1)
        linked = {
            "groups": {
                "ages": Link(name["ages"], key),
                "bands": Link(name["bands"], in_band.owner),
                "areas": Link(name["areas"], groups.owner),
            },
            "bands": {
                "groups": Link.spans(name["groups"], in_band),
                "areas": Link(name["areas"], bands.owner),
                "pools": Link(name["pools"], members.owner[bands.owner]),
            },
            "areas": {
                "groups": Link.spans(name["groups"], groups),
                "bands": Link.spans(name["bands"], bands),
                "pools": Link(name["pools"], members.owner),
            },
            "pools": {
                "bands": Link.spans(name["bands"], Blocks.of(members.owner[bands.owner])),
                "areas": Link.spans(name["areas"], members),
            },
            "ages": {"groups": Link(name["groups"], np.zeros(ages.rows, dtype=np.intp))},
        }
        areas, wholes = pools.populations.take(pools.order), pools.wholes
        for level, owners, spec, blocks in (
            ("groups", areas, groups_spec, groups),
            ("bands", areas, sheet.bands(is_share), bands),
            ("areas", areas, sheet.areas(is_share), None),
            ("pools", wholes, sheet.pools(is_share, self.kind.floor), None),
            ("ages", wholes, sheet.ages(is_share), ages),
        ):
            book.add(
                owners.table(spec, values[level], blocks, linked[level] | links.get(level, {}))
            )
        return book[name["groups"]]


def borrow_rates(book: Book, counts: Counts, label: str) -> tuple[Replaced, Borrowed]:
    blocks, has = counts.table.blocks, set(counts.table.values)
    pools = Pools.of(counts.populations, label, blocks, counts["age"])
    deaths, exposure = counted(counts)
    base = np.where(np.isnan(deaths), 0, exposure)
    levels = Levels.of(pools, borrowing.DEATHS, np.where(base > 0, deaths, 0), base)
    groups, areas, rows = levels.values["groups"], levels.values["areas"], pools.rows
    back, place = np.argsort(rows), np.argsort(pools.order)
    known = (levels.values["ages"]["base"][levels.age_rows()] > 0) & ~np.isnan(deaths[rows])
    known &= areas["total"][place[blocks.owner[rows]]] > 0
    groups |= {"own": deaths[rows], "borrowed": np.where(known, groups["borrowed"], np.nan)}
    table = levels.add(
        book, sheet.death_groups(has), {"groups": {"counts": Link(counts.table.name, rows)}}
    )
    book.warn_each(
        counts.populations,
        areas["apart"][place],
        _("{who}: its deaths depart from those of its peers, so it keeps its own rates."),
    )
    links = {
        "borrowed": Link(table.name, back),
        "areas": Link(sheet.name("areas", False), place[blocks.owner]),
    }
    used = ~areas["apart"][place[blocks.owner]]
    replaced = Replaced(BORROWED, links, used, {"rate": groups["borrowed"][back]})
    return replaced, levels.borrowed(areas["apart"])


def borrow_shares(book: Book, health: Prevalence, rates: Rates, label: str) -> Prevalence:
    own, blocks = health.table, health.table.blocks
    pools = Pools.of(health.populations, label, blocks, own["age"])
    base = np.where(own["usable"], np.nan_to_num(health.survey_n), 0)
    levels = Levels.of(pools, borrowing.SHARES, base * np.nan_to_num(own["disability"]), base)
    groups, areas, rows = levels.values["groups"], levels.values["areas"], pools.rows
    place = np.argsort(pools.order)
    by_deaths = book[sheet.name("areas", False)]
    deaths_row = np.argsort(np.concatenate(rates.counts.populations.across(label)))
    deaths_row = deaths_row[health.mortality[pools.order]]
    unsampled = blocks.any(base <= 0)[pools.order]
    said = by_deaths["apart"][deaths_row] == 1
    book.warn_each(
        health.populations,
        ((areas["apart"] | unsampled) & ~said)[place] & (own["usable"][blocks.first] == 1),
        _(
            "{who}: its shares with disability depart from those of its peers, or lack a sample, "
            "so it keeps its own shares."
        ),
    )
    areas["apart"] = areas["apart"] | said | unsampled
    kept = areas["apart"][place[blocks.owner[rows]]]
    shares = np.where(kept, own["disability"][rows], groups["borrowed"])
    groups["disability"] = np.where(own["usable"][rows], shares, np.nan)
    links = {
        "groups": {"own": Link(own.name, rows)},
        "areas": {"deaths": Link(by_deaths.name, deaths_row)},
    }
    table = levels.add(book, sheet.share_groups(), links)
    return replace(
        health, used=(table, np.argsort(rows)[health.row]), borrowed=levels.borrowed(areas["apart"])
    )
