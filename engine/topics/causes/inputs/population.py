"""The population that deaths by cause are set against: any table of it, or the WHO layout."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ....errors import InputError
from ....intake.by_age.measures import Unnamed
from ....intake.by_age.read import read_table
from ....intake.files.files import Raw
from ....intake.records.records import empty_table, load_plain, named_columns
from ....intake.several import read_each
from ....intake.tidy import Faults, Measure, Reading, Schema, Tidy
from ....text import _
from . import who_layout
from .cells import sex_of, sexes


def read_population(source: object, reading: Reading, faults: Faults, more: str = "births") -> Tidy:
    """Labels, `age`, `population` and, if the file has it, the measure `more`."""
    return read_each(source, lambda file, own: _read_file(file, reading, own, more), faults)


def _read_file(source: object, reading: Reading, faults: Faults, more: str) -> Tidy:
    raw = None
    with suppress(InputError):  # the general reader may make more of it, or will say what is wrong
        raw = load_plain(source, reading)
    if raw is not None and who_layout.is_who(raw, "pop"):
        table = _from_who(raw, reading, faults)
    else:
        schema = Schema((Measure("population"), Measure(more)), widths=True)
        try:
            table = read_table(source, schema, reading, faults)
        except Unnamed:  # such as columns headed male and female
            table = read_table(source, schema, replace(reading, measure="population"), faults)
    if "population" not in table:
        faults.add(table.name, _("no column population with values. Add it, or rename its header."))
        faults.stop()
    faults.where(
        table, np.isnan(table["population"]), "population", _("population is missing. Type it.")
    )
    if "sex" not in table.labels:
        return table
    sex = pd.Series([sex_of(cell) for cell in table.text("sex")], dtype=object)
    for row in np.flatnonzero(sex.isna()).tolist():
        message = _('"{value}" is not a sex. Write male or female.', value=table.text("sex")[row])
        faults.cell(table.place(row, "sex"), message)
    return table.with_frame(table.frame.assign(sex=sex)[sex != "unknown"])


def _from_who(raw: Raw, reading: Reading, faults: Faults) -> Tidy:
    columns, table = named_columns(raw, reading), empty_table(raw)
    rows = who_layout.by_age(raw, columns, "pop", faults)
    rows = rows[rows["age"].notna()].sort_values(["row", "age"]).reset_index(drop=True)
    row, labels = rows["row"].to_numpy(), who_layout.labels(columns)
    if "sex" in columns:
        labels["sex"] = sexes(table, columns["sex"], faults)
    frame = pd.DataFrame({name: cells[row] for name, cells in labels.items()}, dtype=object)
    frame = frame.assign(age=rows["age"], population=rows["count"])
    frame["source"] = [f"row {raw.rows[at]}" for at in row.tolist()]
    if (births := who_layout.by_header(columns, "lb")) is not None:
        frame["births"] = np.where(rows["age"] == 0, births.counts(faults, "Lb")[row], np.nan)
    repeated = frame.duplicated([*labels, "age"]) & (frame["age"] == 0)
    for source in frame["source"][repeated]:
        faults.add(f"{raw.name}, {source}", _("this population is repeated. Remove one."))
    return replace(table, frame=frame, labels=tuple(labels))
