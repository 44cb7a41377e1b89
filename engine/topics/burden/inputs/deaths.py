"""Join a second file of deaths by cause, such as `causes` writes, to the table of diseases."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ....blocks import Floats
from ....intake.tidy import Faults, Measure, Schema, Tidy
from ....shared.inputs import read_second, require
from ....shared.listing import figures, some_names
from ....shared.matching import match_populations
from ....shared.methods.age_groups import AgeGroups
from ....shared.populations import Populations
from ....shared.spelling import named_by
from ....text import _
from .diseases import GROUP, read_by_cause

SCHEMA = Schema((Measure("deaths"), Measure("deaths_redistributed")), texts=("name",))


def with_deaths(diseases: Tidy, source: object, faults: Faults) -> Tidy:
    """Causes are matched by `cause` or `name`. One that has only deaths becomes residual."""
    deaths = read_by_cause(
        lambda schema, found: read_second(source, schema, diseases, found), SCHEMA, faults
    )
    used = "deaths_redistributed" if "deaths_redistributed" in deaths else "deaths"
    if used not in deaths or "deaths" in diseases:
        faults.add(deaths.name, f"give a column deaths either here or in {diseases.name}.")
    else:
        require(deaths, used, faults)
    faults.stop()
    deaths, ages = _on_our_labels(diseases, deaths, faults), np.unique(diseases["age"])
    _check_ages(diseases, deaths, ages, faults)
    rows = deaths.frame.assign(
        cause=_our_names(diseases, deaths),
        age=AgeGroups(ages).start_of(deaths["age"]),
        deaths=deaths[used],
        source=deaths.name + ", " + deaths.frame["source"].astype(str),
    )[(deaths["age"] >= ages[0]) & (deaths[used] > 0)]
    rest = rows[~rows["cause"].isin(diseases.text("cause"))]
    for row in rest[rest["group"] == 0].drop_duplicates("cause").index:
        faults.cell(
            deaths.place(row, "group"),
            f"{rest['cause'][row]} is not among the diseases, and has no group. {GROUP} Or share "
            "its deaths among the other causes.",
        )
    faults.stop()
    _warn_of_twins(diseases, rows, rest, deaths.name)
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
        also_read=(*diseases.also_read, *filter(None, [deaths.path])),
    )


def _our_names(diseases: Tidy, deaths: Tidy) -> list[str]:
    """Each row's cause as the diseases spell it, or else in words."""
    is_named = "name" in deaths and deaths.frame.groupby("name")["cause"].nunique().max() == 1
    pairs = list(
        zip(deaths.text("cause"), deaths.text("name" if is_named else "cause"), strict=True)
    )
    ours, spelt = dict.fromkeys(diseases.text("cause")), {}
    for cause, name in set(pairs):
        found = named_by(cause, ours) or named_by(name, ours)
        spelt[cause, name] = str(found[0]) if len(found) == 1 else name or cause
    return [spelt[pair] for pair in pairs]


def _check_ages(diseases: Tidy, deaths: Tidy, ages: Floats, faults: Faults) -> None:
    """An age with no rows may have no deaths, or lie in a wider group."""
    if lacking := figures(np.setdiff1d(ages, deaths["age"])):
        faults.add(
            deaths.name,
            f"no group starts at age {lacking}, as in {diseases.name}. Use the same "
            "groups, with a row of 0 deaths where there are none.",
        )
        return
    for rows in deaths.blocks():
        if lacking := figures(np.setdiff1d(ages, deaths["age"][rows])):
            deaths.warnings.append(
                _(
                    "{who}: {file} has no rows at age {ages}, so no deaths there.",
                    who=deaths.who(rows.start),
                    file=deaths.name,
                    ages=lacking,
                )
            )


def _warn_of_twins(diseases: Tidy, rows: pd.DataFrame, rest: pd.DataFrame, file: str) -> None:
    """A cause spelt in two ways would get YLD twice: as modelled, and as residual."""
    own = diseases.frame.drop_duplicates("cause")
    own = own[~own["cause"].isin(rows["cause"]) & own["group"].isin(rest["group"])]
    if len(own):
        diseases.warnings.append(
            _(
                "{file} has no deaths for: {causes}. If it has them under another name, spell "
                "them alike, or they count again as residual causes.",
                file=file,
                causes=some_names(own["cause"].to_numpy()),
            )
        )


def _on_our_labels(diseases: Tidy, deaths: Tidy, faults: Faults) -> Tidy:
    """The deaths of the diseases' populations, with their labels."""
    ours, theirs = Populations.of(diseases), Populations.of(deaths)
    match = match_populations(ours, deaths, "deaths", missing="allow")
    found = match.owner.tolist()
    for at, block in enumerate(found):
        if block >= 0 and (first := found.index(block)) < at:
            faults.add(
                deaths.place(int(theirs.input_row[at])),
                f"{diseases.name} does not tell {theirs.name(at)} from {theirs.name(first)}. Give "
                "both files the same labels.",
            )
    for at in sorted(set(range(len(ours))) - set(found)):
        faults.add(deaths.name, match.lacks("deaths", ours.name(at), match.ours[at]))
    faults.stop()
    if spare := [theirs.name(at) for at, block in enumerate(found) if block < 0]:
        deaths.warnings.append(
            _(
                "{file}: left out, as the other file lacks them: {who}.",
                file=deaths.name,
                who=some_names(spare),
            )
        )
    owner = np.array(found)[deaths.blocks().owner]
    labels = {name: values[owner] for name, values in ours.labels.items()}
    frame = deaths.frame.assign(**labels)[owner >= 0].reset_index(drop=True)
    return replace(deaths, frame=frame, labels=diseases.labels)
