"""Turn an office's own L, or quotients by age reached, into the l and a of a life table."""

from __future__ import annotations

from dataclasses import replace

from ....excel.book.book import Book
from ....shared.counts import Counts
from ..methods import given_table
from ..sheets import given_table as sheet


def add_given(book: Book, counts: Counts, by_age_reached: bool) -> Counts:
    """The counts themselves, if they hold neither."""
    if not by_age_reached and "person_years" not in counts.table.spec:
        return counts
    blocks = counts.table.blocks
    values = {name: counts[name] for name in ("age", "lx", "person_years", *sheet.CARRIED)}
    if by_age_reached:
        values |= blocks.map(
            given_table.from_age_reached, age=values["age"], quotient=counts["qx"], ex=counts["ex"]
        )
        book.methods.append(sheet.AGE_REACHED)
    values |= blocks.map(
        given_table.separation, **{n: values[n] for n in ("age", "lx", "person_years")}
    )
    spec = sheet.given(counts.table.values, by_age_reached)
    table = counts.populations.table(spec, values, blocks, {"counts": counts.table})
    return replace(counts, table=book.add(table))
