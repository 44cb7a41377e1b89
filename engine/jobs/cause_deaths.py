"""Join a second file of deaths by cause, such as `causes` writes, to the table of diseases."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..intake.tidy import Faults, Measure, Tidy
from ..text import _
from .diseases import read_causes
from .inputs import read_second, require
from .matching import keys
from .populations import Populations

MEASURES = (Measure("deaths"), Measure("deaths_redistributed"))


def with_deaths(diseases: Tidy, source: object, faults: Faults) -> Tidy:
    """Causes are matched by name. One that has only deaths becomes a residual cause."""
    deaths = read_causes(
        lambda schema, found: read_second(source, schema, diseases, found),
        MEASURES,
        "input",
        faults,
    )
    used = "deaths_redistributed" if "deaths_redistributed" in deaths else "deaths"
    if used not in deaths or "deaths" in diseases:
        faults.add(deaths.name, f"give a column deaths either here or in {diseases.name}.")
    else:
        require(deaths, used, faults)
    ages = np.unique(diseases["age"])
    if lacking := [f"{age:g}" for age in np.setdiff1d(ages, deaths["age"])]:
        faults.add(
            deaths.name,
            f"no group starts at age {', '.join(lacking)}, as in {diseases.name}. Use the same "
            "groups, with a row of 0 deaths where there are none.",
        )
    faults.stop()
    rows = _on_our_labels(diseases, deaths, faults)
    spelt = {name.casefold(): name for name in set(diseases.text("cause"))}
    rows = rows.assign(
        cause=[spelt.get(name.casefold(), name) for name in deaths.text("cause")],
        age=ages[np.searchsorted(ages, deaths["age"], side="right") - 1],
        deaths=deaths[used],
        source=deaths.name + ", " + deaths.frame["source"].astype(str),
    )[deaths["age"] >= ages[0]]
    on = [*diseases.labels, "cause", "age"]
    own = dict.fromkeys(("group", "chapter", "source"), "first")
    rows = rows.groupby(on, sort=False, as_index=False).agg({"deaths": "sum", **own})
    frame = diseases.frame.merge(rows[[*on, "deaths"]], on=on, how="left")
    frame = pd.concat([frame, rows], ignore_index=True).drop_duplicates(on)
    for name in ("group", "chapter"):  # the diseases' own come first
        frame[name] = frame.groupby("cause", sort=False)[name].transform("first")
    note = _(
        "Deaths by cause are from {file}, column {column} (SHA-256 {sha}).",
        file=deaths.name,
        column=used,
        sha=deaths.sha256,
    )
    return replace(
        diseases.with_frame(frame),
        notes=[*diseases.notes, note],
        warnings=[*diseases.warnings, *deaths.warnings],
    )


def _on_our_labels(diseases: Tidy, deaths: Tidy, faults: Faults) -> pd.DataFrame:
    """The deaths' groups and chapters, with each row's labels as the diseases spell them."""
    ours, theirs = Populations.of(diseases), Populations.of(deaths)
    shared = [label for label in diseases.labels if label in deaths.labels]
    index = {key: at for at, key in enumerate(keys(ours.labels, shared, len(ours)))}
    found = [index.get(key, -1) for key in keys(theirs.labels, shared, len(theirs))]
    for at, block in enumerate(found):
        if block < 0 or found.index(block) < at:
            faults.add(
                deaths.place(int(theirs.input_row[at])),
                f"{theirs.name(at)} is not one of the populations of {diseases.name}. Give both "
                "the same labels.",
            )
    for at in sorted(set(range(len(ours))) - set(found)):
        faults.add(deaths.name, f"no deaths for {ours.name(at)}. Give both files the same labels.")
    faults.stop()
    owner = np.array(found)[deaths.blocks().owner]
    labels = {name: values[owner] for name, values in ours.labels.items()}
    return deaths.frame[["group", "chapter"]].assign(**labels)
