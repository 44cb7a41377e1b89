"""Read a survey with one row a person. Only its shares and their errors leave this module."""

from __future__ import annotations

import csv
from dataclasses import replace

import numpy as np
import pandas as pd

from ....blocks import Floats, Rows
from ....errors import InputError
from ....intake.cells.values import number, text_of
from ....intake.cells.vocabulary import key, value_meaning
from ....intake.records.records import Records, own_name
from ....intake.tidy import Faults, Reading, Tidy, population_name
from ....shared.listing import figures, some_names
from ....shared.matching import member_of
from ....shared.methods.age_groups import AgeGroups
from ....text import _
from ...life_table.methods import survey_design
from ..options.hale import HaleOptions
from .regrouping import PERIOD, TOTAL, period_name, periods, total_label

ANSWERS = {"1": 1.0, "yes": 1.0, "true": 1.0, "0": 0.0, "no": 0.0, "false": 0.0}
NO_ANSWER = ("", "na", "nan", "missing", "refused", "refusal", "dontknow", "donotknow", "noanswer")
WEIGHT = ("weight", "weights", "wt", "sampling_weight", "survey_weight", "pweight")
STRATUM, CLUSTER = ("stratum", "strata"), ("cluster", "psu")
OLDEST_GROUP, FEWEST_ASKED, FEWEST_FREE = 85, 5, 15
MOST_LINKED = 60  # shares whose errors are kept together: each is a column of the workbook
SUMS = ["weight", "ill", "asked"]


def read_survey(source: object, main: Tidy, options: HaleOptions, faults: Faults) -> Tidy:
    """The shares of the populations that `main` will give, after any pooling."""
    records = Records(source, Reading(is_second=True), faults)
    table, answer = records.table, _answers(records, options.disabled_when)
    if (name := records.find("age")) is None:
        raise InputError(f"{table.name}: no column age. Add it, or rename its header.")
    age, weight = records.ages(name), np.ones(len(records))
    if name := records.find(*WEIGHT):
        weight = records.numbers(name, required=False)
        for row in np.flatnonzero(np.isnan(weight) & ~np.isnan(answer))[:20].tolist():
            records.fault(
                row, name, "the weight is missing. Type it, or 0 to leave the person out."
            )
    else:
        table.warnings.append(
            _("{file} has no column weight, so all count alike.", file=table.name)
        )
    cluster, stratum_of = _design(records)
    wanted = [label for label in main.labels if label not in options.pool]
    labels = records.labels([name for name in records.cells if own_name(name) in wanted])
    faults.stop()
    if missing := int(np.isnan(answer).sum()):
        said = _(
            "{file}: {count} people with no answer are left out of the shares.",
            file=table.name,
            count=f"{missing:,}",
        )
        table.warnings.append(said)
    for label in (
        label for label in wanted if label not in labels and main.frame[label].nunique() > 1
    ):
        table.warnings.append(
            _("The survey is not by {label}, so each gets the same shares.", label=label)
        )
    table.notes.append(
        _("Inputs holds the survey's shares and their errors, and no person's record.")
    )
    people = pd.DataFrame({name: pd.Series(cells, dtype=object) for name, cells in labels.items()})
    people = people.assign(age=age, cluster=cluster, weight=weight, ill=weight * answer, asked=1.0)
    starts = _starts(main, options, age[(weight > 0) & ~np.isnan(answer)], table)
    people = people[(people["weight"] > 0) & people["ill"].notna() & (people["age"] >= starts[0])]
    people = people.assign(age=AgeGroups(starts).start_of(people["age"].to_numpy()))
    cells = people.groupby([*labels, "age", "cluster"], sort=False, as_index=False)[SUMS].sum()
    cells = cells.astype(dict.fromkeys(labels, object))
    return _shares(
        _regrouped(replace(table, frame=cells, labels=tuple(labels)), main, options),
        starts,
        stratum_of,
    )


def _answer(word: str) -> str:
    """What its spellings share. A code keeps its sign, and 1.0 is 1, as R and pandas save it."""
    code = number(word)
    return key(word).strip("-") if code is None else f"{code:g}"


def _answers(records: Records, when: str | None) -> Floats:
    """1 with disability, 0 without, and NaN for no answer."""
    name, __, listed = (when or "disabled=").partition("=")
    file = records.table.name
    if when is None and records.find("disabled", "disability") is None:
        raise InputError(
            f"{file}: no column disabled. Add one of 0 and 1, or name the answers that count, as "
            "in --disabled-when health=Fair,Poor."
        )
    column = (
        records.named([name], "--disabled-when")[0]
        if when
        else str(records.find("disabled", "disability"))
    )
    codes, cells = pd.factorize(
        pd.Series(records.take(column), dtype=object), use_na_sentinel=False
    )
    words = ["" if pd.isna(cell) else text_of(cell) for cell in cells]
    keys = list(map(_answer, words))
    blank = [
        k in NO_ANSWER or value_meaning(w) == "unknown" for k, w in zip(keys, words, strict=True)
    ]
    meaning = ANSWERS
    if when:
        chosen = next(csv.reader([listed], skipinitialspace=True))
        if absent := [answer for answer in chosen if _answer(answer) not in keys]:
            raise InputError(
                f'{file}: nobody\'s {column} is "{absent[0]}". The answers are: '
                f"{some_names(words)}. Name some of those."
            )
        meaning = {
            k: float(k in map(_answer, chosen)) for k, b in zip(keys, blank, strict=True) if not b
        }
        meaning |= dict.fromkeys(map(_answer, chosen), 1.0)
        others = some_names(
            sorted(w for k, w in zip(keys, words, strict=True) if meaning.get(k) == 0)
        )
        said = _(
            "{file}: these answers count as good health: {answers}. Blank out any that mean no "
            "answer.",
            file=file,
            answers=others,
        )
        records.table.warnings.append(said)
    for code in (code for code, k in enumerate(keys) if k not in meaning and not blank[code]):
        records.fault(
            int((codes == code).argmax()),
            column,
            f'"{words[code]}" is not 0 or 1. Name the answers that count with --disabled-when '
            f"{column}=A,B.",
        )
    return np.asarray(np.array([meaning.get(k, np.nan) for k in keys])[codes])


def _design(records: Records) -> tuple[Rows, Rows]:
    """Each person's cluster, and each cluster's stratum. Clusters may be numbered within strata."""
    table, codes = records.table, []
    for names, otherwise in (
        (STRATUM, np.zeros(len(records), np.intp)),
        (CLUSTER, np.arange(len(records))),
    ):
        if column := records.find(*names):
            numbered, cells = pd.factorize(
                pd.Series(records.take(column), dtype=object), use_na_sentinel=False
            )
            for code in (code for code, cell in enumerate(cells) if pd.isna(cell) or cell == ""):
                records.fault(
                    int((numbered == code).argmax()),
                    column,
                    f"{column} is blank. Type it for everyone.",
                )
        elif names is CLUSTER:
            said = _(
                "{file} has no column cluster. If the sample is clustered, the limits are too "
                "narrow.",
                file=table.name,
            )
            table.warnings.append(said)
        codes.append(numbered if column else otherwise)
    found, cluster = np.unique(codes[0] * len(records) + codes[1], return_inverse=True)
    sizes = np.bincount(stratum_of := found // len(records))
    if len(found) < 2:
        raise InputError(
            f"{table.name}: everyone is in one cluster, which gives no error. Remove that column."
        )
    if lonely := int((sizes == 1).sum()):
        table.warnings.append(
            _(
                "Strata with one cluster: {count}. Each is measured from the mean of all, which "
                "errs towards wider limits.",
                count=lonely,
            )
        )
    if len(found) - (sizes > 1).sum() < FEWEST_FREE:
        said = _(
            "The survey has only {count} clusters, so its errors are rough and its limits too "
            "narrow.",
            count=len(found),
        )
        table.warnings.append(said)
    return cluster, stratum_of


def _starts(main: Tidy, options: HaleOptions, asked: Floats, table: Tidy) -> Floats:
    """Where the survey's groups start: at ages that start a group in every life table."""
    age, member = main["age"], member_of(main)
    shared = AgeGroups.common(*(age[member == each] for each in range(member.max() + 1)))
    every = shared.starts[
        shared.starts <= (np.inf if options.open_age is None else options.open_age)
    ]
    if not len(every) or not (asked >= every[0]).any():
        raise InputError(
            f"{table.name}: nobody of the life table's ages gave an answer. Check the columns."
        )
    starts = np.unique(np.array(options.survey_ages, dtype=float))
    if not np.isin(starts, every).all():
        raise InputError(
            f"--survey-ages must be ages at which mortality starts a group: {figures(every)}."
        )
    if not len(starts):
        first = AgeGroups(every).start_of(np.array([asked.min()]))
        later = every[
            (every % 5 == 0) & (every > first) & (every <= min(asked.max(), OLDEST_GROUP))
        ]
        starts = np.append(first, later)
    if young := int((asked < starts[0]).sum()):
        said = _(
            "{file}: {count} people under age {age} are left out.",
            file=table.name,
            count=f"{young:,}",
            age=f"{starts[0]:g}",
        )
        table.warnings.append(said)
    return starts


def _regrouped(cells: Tidy, main: Tidy, options: HaleOptions) -> Tidy:
    """With each person in every period and total that they belong to."""
    frame, labels = cells.frame, list(cells.labels)
    for label in labels:
        totals = [value for value in set(main.text(label)) if value_meaning(value) == "total"]
        totals = [TOTAL] if label == total_label(options) else totals
        if totals and all(value_meaning(value) != "total" for value in set(frame[label])):
            frame = pd.concat([frame, frame.assign(**{label: totals[0]})]).astype({label: object})
    cells = cells.with_frame(frame)
    if options.rolling and "year" in labels:
        rows, start = periods(cells, options.rolling, whole=False)
        names = np.array(
            [period_name(year, options.rolling) for year in start.tolist()], dtype=object
        )
        wanted = {
            period_name(year, options.rolling)
            for year in periods(main, options.rolling)[1].tolist()
        }
        frame = cells.frame.iloc[rows].assign(year=names).rename(columns={"year": PERIOD})
        frame = frame[frame[PERIOD].isin(wanted)]
        if frame.empty:
            raise InputError(
                f"{cells.name}: none of its years is in a period of {main.name}. Check the years."
            )
        labels[labels.index("year")] = PERIOD
    return replace(cells, frame=frame.reset_index(drop=True), labels=tuple(labels))


def _shares(cells: Tidy, starts: Floats, stratum_of: Rows) -> Tidy:
    population, place = member_of(cells), np.searchsorted(starts, cells["age"])
    found, first, group = np.unique(
        population * len(starts) + place, return_index=True, return_inverse=True
    )
    weight, ill, asked = (np.bincount(group, cells[name]) for name in SUMS)
    frame = cells.frame.iloc[first][[*cells.labels, "age"]].reset_index(drop=True)
    shares = replace(cells, frame=frame)
    blocks = shares.blocks()
    # A group with nobody falls to the one before it, or at the youngest ages to the one after.
    frame.loc[blocks.is_first, "age"] = starts[0]
    for rows in blocks:
        who = population_name(frame.loc[rows.start, list(cells.labels)].tolist())
        if len(empty := np.delete(starts, found[rows] % len(starts))):
            said = _(
                "{who}: nobody was asked from age {ages}, so a neighbouring group's share covers "
                "it.",
                who=who,
                ages=figures(empty),
            )
            cells.warnings.append(said)
        if len(few := shares["age"][rows][asked[rows] < FEWEST_ASKED]):
            said = _(
                "{who}: under 5 were asked from age {ages}. Widen the groups with --survey-ages.",
                who=who,
                ages=figures(few),
            )
            cells.warnings.append(said)
    share, sets = np.minimum(ill / weight, 1), _sets(shares)
    score = (cells["ill"] - cells["weight"] * share[group]) / weight[group]
    se, parts = np.zeros(len(frame)), np.zeros((len(frame), np.bincount(sets).max()))
    cluster = cells.frame["cluster"].to_numpy()
    for each in range(sets.max() + 1):
        own, inside = np.flatnonzero(sets == each), np.flatnonzero(sets[group] == each)
        covariance = survey_design.covariance(
            np.searchsorted(own, group[inside]), cluster[inside], score[inside], stratum_of
        )
        se[own], part = survey_design.components(covariance)
        parts[own, : part.shape[1]] = part
    errors = {f"error_{n + 1}": parts[:, n] for n in range(max(1, int(parts.any(axis=0).sum())))}
    frame = frame.assign(disability=share, disability_se=se, survey_n=asked, error_set=sets + 1.0)
    return replace(shares, frame=frame.assign(**errors, source=""), letters={})


def _sets(shares: Tidy) -> Rows:
    """For each share, the set whose errors are kept together: as many as the workbook can hold."""
    for free in (shares.labels, ("sex", "year", PERIOD), ("sex",), ()):
        apart = [label for label in shares.labels if label not in free]
        if np.bincount(sets := member_of(shares, apart)).max() <= MOST_LINKED:
            break
    if sets.max():
        said = _(
            "The survey's errors are taken as independent between values of: {labels}.",
            labels=", ".join(apart),
        )
        shares.warnings.append(said)
    return sets
