"""`halebook read`: what a file is understood to hold."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..blocks import Blocks
from ..errors import InputError
from ..intake.by_age.account import Account, some
from ..intake.by_age.read import best_reading
from ..intake.cells.vocabulary import column_name, is_count, value_meaning
from ..intake.files.folders import FILE
from ..intake.several import read_each
from ..intake.tidy import Faults, Measure, Reading, Schema, Tidy
from ..options.declare import Source, settle
from ..shared.api import public
from ..shared.inputs import reading_of, save_reading
from ..shared.result import Result
from ..text import _
from .options.read import COMMAND, ShowOptions

PROBABILITY = _("Say what its unit is, as in --unit qx=0.001.")
SHARE = {
    name: _("If it is a share, say what its unit is, as in --unit {name}=0.01.", name=name)
    for name in ("disability", "healthy")
}
MEASURES = (
    *map(Measure, ("population", "deaths", "mx")),
    Measure("qx", high=1, remedy=PROBABILITY),
    *map(Measure, ("lx", "ax", "px", "dx", "person_years", "tx", "ex")),
    Measure("disability", high=1, remedy=SHARE["disability"]),
    Measure("yld"),
    *map(Measure, ("survey_n", "births", "cases", "weight", "pop1", "pop2", "hale")),
    Measure("healthy", high=1, remedy=SHARE["healthy"]),
    *map(Measure, ("disability_se", "design_effect", "deaths_years")),
)


class Understood(Result):
    """What `read` returns."""

    _table: Tidy

    def cells_read(self, rows: int | None = None) -> pd.DataFrame:
        """The cell that each age and figure of table `data` came from, or of its first `rows`.

        `row` and `column` count from 0. `file` is blank if only one was read.
        """
        table, found = self._table, []
        names = [str(name) for name in table.frame if name not in (*table.labels, "source", "n")]
        for row in range(len(table))[:rows]:
            cells = ((name, table.cell(row, name)) for name in names)
            found += [(name, c.file, c.sheet, c.row, c.column) for name, c in cells if c]
        return pd.DataFrame(found, columns=["name", "file", "sheet", "row", "column"])


@public(COMMAND)
def read(source: Source, **options: Any) -> Result:
    """A file as halebook understands it. Table `data` is tidy, and can be given to any command."""
    settled = settle(ShowOptions, options)
    reading, measures = reading_of(settled), MEASURES
    if reading.measure and column_name(reading.measure) not in [m.name for m in MEASURES]:
        measures += (Measure(column_name(reading.measure)),)
    schema = Schema(measures, unknown_age=True, shows=True, widths=True)
    table, account = _gather(source, schema, reading)
    names, blocks = [measure.name for measure in measures if measure.name in table], table.blocks()
    data = _data(table, blocks, names)
    roles = {
        **dict.fromkeys(table.labels, "label"),
        "age": "age",
        **dict.fromkeys(names, "measure"),
    }
    left_out = [(some(things), str(why)) for why, things in account.left_out.items()]
    tables = {
        "data": data,
        "columns": pd.DataFrame(
            [(name, role, some(account.sources[name])) for name, role in roles.items()],
            columns=["name", "role", "source"],
        ),
        "ranges": pd.DataFrame(
            [(s or None, r) for s, r in account.ranges], columns=["sheet", "range"]
        ),
        "populations": _populations(data, table.labels, blocks, names),
        "left_out": pd.DataFrame(left_out, columns=["left_out", "reason"]),
        "notes": pd.DataFrame({"note": list(map(str, account.notes))}),
    }
    inputs = [path for path in (table.path, *table.also_read) if path]
    if settled.save is not None:
        save_reading(settled.save, reading, inputs)
    shown = dict.fromkeys(["ranges", "columns", "populations", "left_out", "notes"])
    closing = (
        f"Rows: {len(data):,}. Populations: {len(blocks):,}. --csv DIR writes them as a tidy table."
    )
    words = [*account.left_out, *account.notes]
    result = Understood(
        tables, table.warnings, inputs=inputs, shown=shown, closing=closing, words=words
    )
    result._table = table
    return result


def _gather(source: Source, schema: Schema, reading: Reading) -> tuple[Tidy, Account]:
    accounts, faults = [], Faults()

    def read_one(file: object, own: Faults) -> Tidy:
        reader = best_reading(file, schema, reading, own)
        accounts.append((reader.table.name, reader.account))
        if not own and not any(measure.name in reader.table for measure in schema.measures):
            raise InputError(
                _(
                    "{file}: no column of figures is understood. Name one, as in --column "
                    "deaths=C, or say what all are with --measure.",
                    file=reader.table.name,
                )
            )
        return reader.table

    table, whole = read_each(source, read_one, faults), Account()
    faults.stop()
    for name, account in accounts:
        if len(accounts) > 1:
            account.ranges = [(f"[{name}]{sheet}", cells) for sheet, cells in account.ranges]
            account.source(FILE, name)
        whole.absorb(account)
    return table, whole


def _data(table: Tidy, blocks: Blocks, measures: list[str]) -> pd.DataFrame:
    columns: dict[str, Any] = {}
    for label in table.labels:
        each = table.text(label)[blocks.first].tolist()
        spelt = {value: None if value == "" else value for value in set(each)}
        meant = {v: value_meaning(v) for v in spelt if label == "sex"}
        spelt |= {v: m for v, m in meant.items() if m and [*meant.values()].count(m) == 1}
        columns[label] = pd.Series([spelt[value] for value in each]).take(blocks.owner).array
    age, stated = table["age"], table["n"]
    step = np.where(blocks.is_last, np.nan, np.roll(age, -1) - age)
    n = np.where(np.isnan(stated), step, np.where(np.isinf(stated), np.nan, stated))
    columns |= {"age": pd.Series(age).astype("Int64"), "n": pd.Series(n).astype("Int64")}
    return pd.DataFrame(columns | {name: table[name] for name in measures}, copy=False)


def _populations(
    data: pd.DataFrame, labels: tuple[str, ...], blocks: Blocks, measures: list[str]
) -> pd.DataFrame:
    """One row each, with the sums to hold against the source."""
    frame = data.loc[blocks.first, list(labels)].reset_index(drop=True)
    known = data["age"].notna().to_numpy()
    frame["age_groups"] = blocks.sum(known).astype(int)
    frame["first_age"] = data["age"].array[blocks.first]
    frame["last_age"] = data["age"].array[
        blocks.first + np.maximum(frame["age_groups"].to_numpy(), 1) - 1
    ]
    for name in filter(is_count, measures):
        values = data[name].to_numpy()
        sums = blocks.sum(np.nan_to_num(values))
        frame[name] = np.where(blocks.any(~np.isnan(values)), sums, np.nan)
        if not (sums % 1).any() and sums.max() < 2**53:
            frame[name] = frame[name].astype("Int64")
    return frame
