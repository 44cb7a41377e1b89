"""Match deaths by cause to their population, on the age groups that the two have in common."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ....blocks import Floats
from ....intake.cells.matching_rows import locate, numbered
from ....intake.cells.values import text_of
from ....intake.tidy import Faults, Tidy, population_name
from ....shared.listing import some_names
from ....shared.matching import Match
from ....shared.methods.age_groups import AgeGroups
from ....shared.populations import Populations
from ....text import _

SEXES = ("male", "female")
OLDEST_GROUP = 100
OLDEST_LIMIT = 80  # a last group such as 95-99 stands for all older ages too


def by_sex_or_not(table: Tidy) -> Tidy:
    """Without the label `sex` if it tells nobody apart, else without the rows for both sexes."""
    if "sex" not in table.labels:
        return table
    if not table.frame["sex"].isin(SEXES).any():
        return table.without("sex")
    return table.with_frame(table.frame[table.frame["sex"] != "total"])


def spelt_as(table: Tidy, model: Tidy) -> Tidy:
    """With its labels as `model` has them, where they differ only in spelling."""
    frame, ours = table.frame.copy(), Populations.of(model).labels
    shared = [label for label in table.labels if label in model.labels]
    spelling = Match.of(ours, len(model.blocks()), table, shared).spelling
    for label in shared:
        own = {text_of(value): value for value in ours[label]}
        spelt = {
            v: own.get(text_of(v), own.get(spelling.of(label, v), v)) for v in set(frame[label])
        }
        frame[label] = pd.Series([spelt[v] for v in frame[label]], frame.index, dtype=object)
    return table.with_frame(frame)


def members(deaths: Tidy, people: Tidy, pool: tuple[str, ...], faults: Faults) -> Tidy:
    """The populations of the file that the deaths belong to, under the labels of the deaths."""
    frame, counted = people.frame, deaths.frame.assign(deaths=deaths["deaths"] > 0)
    deaths = deaths.with_frame(counted.drop_duplicates([*deaths.labels, "deaths"]))
    for label in deaths.labels:
        seen = list(deaths.frame[label].unique())
        if label in people.labels:
            wanted = SEXES if label == "sex" and "unknown" in seen else seen
            if label in pool and (others := sorted(map(str, set(frame[label]) - set(wanted)))):
                people.warnings.append(
                    _(
                        "The pool leaves out the population of {who}, as no deaths are listed.",
                        who=some_names(others),
                    )
                )
            frame = frame[frame[label].isin(wanted)]
        elif len(seen) == 1:
            frame = frame.assign(**{label: pd.Series(seen[0], frame.index, dtype=object)})
        elif label not in pool or label == "year":  # one year's people are not several years'
            remedy = "" if label == "year" else f", or give --pool {label}"
            faults.add(people.name, f"the deaths are by {label}, and this is not. Add it{remedy}.")
    for label in (label for label in people.labels if label not in deaths.labels):
        if frame[label].nunique() > 1 and label not in (*pool, "sex"):
            faults.add(
                people.name,
                f"it is by {label}, and the deaths are not. Keep one {label}, or add them up "
                f"with --pool {label}.",
            )
    faults.stop()
    by_sex = [table for table in (deaths, people) if "sex" in table.labels]
    if len(by_sex) == 1 and by_sex[0].frame["sex"].nunique() == 1:
        people.warnings.append(
            _("{file} is for one sex, so the other file is taken to be too.", file=by_sex[0].name)
        )
    shared = [label for label in deaths.labels if label in frame]
    chosen = replace(people, frame=frame, labels=tuple(dict.fromkeys([*shared, *people.labels])))
    spare = some_names(people.who(row) for row in people.blocks().first if row not in frame.index)
    _check_both_ways(deaths, chosen, shared, spare and f", though there is for {spare}", faults)
    return chosen


def _check_both_ways(
    deaths: Tidy, people: Tidy, shared: list[str], instead: str, faults: Faults
) -> None:
    """Deaths with no population are a fault. A population with no deaths may be true."""
    frame = people.frame
    wanted_rows = deaths.frame[deaths.frame["deaths"] > 0].drop_duplicates(shared or None)
    lacking = locate(wanted_rows, frame, shared) < 0
    if "sex" in shared:
        family = [label for label in shared if label != "sex"]
        unknown = (wanted_rows["sex"] == "unknown").to_numpy()
        lacking = np.where(unknown, locate(wanted_rows, frame, family) < 0, lacking)
    for row in wanted_rows[lacking][shared].itertuples(index=False):
        who = population_name(
            [v if v != "" else f"a blank {n}" for n, v in zip(shared, row, strict=True)]
        )
        faults.add(
            people.name,
            f"there are deaths for {who}, but no population{instead}. Add it, or spell the labels "
            "alike.",
        )
    faults.stop()
    idle = frame[locate(frame, deaths.frame, shared) < 0].drop_duplicates(shared or None)
    if len(idle):
        people.warnings.append(
            _(
                "No deaths are listed for {who}, so none are counted. Check that none are missing.",
                who=some_names(population_name(list(r)) for r in idle[shared].to_numpy()),
            )
        )


def _cuts(people: list[Floats], empty: Floats, age: Floats, end: Floats) -> Floats:
    """The starts that every member has and that split no group of deaths."""
    cuts = AgeGroups.common(*people).starts
    single = np.isin(cuts + 1, cuts) | np.isin(cuts - 1, cuts)
    keep = (~single | (cuts % 5 == 0) | (cuts == 1)) & (cuts <= OLDEST_GROUP)
    keep[:1] = True
    spans = np.column_stack([age, end])[~np.isnan(age)]
    keep &= ~((spans[:, :1] < cuts) & (cuts < spans[:, 1:])).any(axis=0)
    keep &= (cuts <= empty.min()) | (np.arange(len(cuts)) == 0)
    return cuts[keep] if len(spans) else cuts[:1]


def group_alike(
    deaths: Tidy, people: Tidy, kept: tuple[str, ...], faults: Faults
) -> tuple[Floats, Tidy]:
    """Each row of deaths' group, and the population pooled into those groups.

    The sexes of one area share their groups, as deaths of unknown sex are spread over them.
    """
    family = [label for label in kept if label != "sex"]
    home = locate(deaths.frame, people.frame, family)
    owner = locate(people.frame, people.frame, family)
    member, whole = numbered(people.frame, people.labels), numbered(people.frame, kept)
    age, end, starts, alive = deaths["age"], deaths["end"], people["age"], people["population"] > 0
    group, people_group = np.full(len(deaths), np.nan), starts.copy()
    rows_of = pd.Series(home).groupby(home).indices
    for first, mine in pd.Series(owner).groupby(owner).indices.items():
        rows = rows_of.get(first, np.arange(0))
        each = [starts[mine][member[mine] == m] for m in np.unique(member[mine])]
        # The open group reaches down until every population has someone in it.
        oldest = [
            starts[mine][(whole[mine] == w) & alive[mine]].max(initial=0) for w in set(whole[mine])
        ]
        cuts = _cuts(each, np.array(oldest), age[rows], end[rows])
        youngest = np.nanmin([*starts[mine], *age[rows][deaths["deaths"][rows] > 0]])
        if not len(cuts) or youngest < cuts[0]:
            faults.add(
                people.name,
                f"{people.who(mine[0], tuple(family))}: the deaths and every population must "
                f"start at the same age. Give the population from age {youngest:g}.",
            )
            continue
        group[rows] = AgeGroups(cuts).start_of(age[rows])
        people_group[mine] = AgeGroups(cuts).start_of(starts[mine])
    faults.stop()
    return np.where(np.isnan(age), np.nan, group), pooled(people, kept, people_group)


def age_limit(people: Tidy, deaths_end: Floats) -> float:
    """Where both files stop, if they say that they stop short of old age; else infinity."""
    limit = float((people["age"] + people["n"])[people.blocks().last].max())
    return limit if limit <= OLDEST_LIMIT and not (deaths_end > limit).any() else np.inf


def closed_at(people: Tidy, limit: float) -> Tidy:
    """With an open group of nobody, so that the group before it is not taken as open."""
    if np.isinf(limit):
        return people
    last = people.frame.iloc[people.blocks().last][list(people.labels)]
    frame = pd.concat([people.frame, last.assign(age=limit, population=0.0)])
    return people.with_frame(frame.sort_index(kind="stable"))


def _births(frame: pd.DataFrame, people: Tidy, kept: tuple[str, ...]) -> pd.Series:
    """By `order`. One figure repeated down the ages is the total; others are by mother's age."""
    each = frame.groupby(numbered(frame, people.labels))
    repeated = each["births"].nunique() == 1
    births = each["births"].first().where(repeated, each["births"].sum(min_count=1))
    if "sex" in people.labels and births.notna().any():
        male = each["sex"].first() == "male"
        if male.any() and births[male].isna().all():  # the women's births are of boys and girls
            births = births * np.nan if "sex" in kept else births.mask(male, 0)
    return births.groupby(each["order"].first()).agg(lambda part: part.sum(skipna=False))


def pooled(people: Tidy, kept: tuple[str, ...], age: Floats) -> Tidy:
    """Added up to one row for each population and age, with any births on its first row."""
    frame = people.frame.assign(age=age, order=numbered(people.frame, kept))
    measures = [name for name in ("population", "deaths") if name in people]
    sums = frame.groupby(["order", "age"]).agg(
        {**dict.fromkeys(kept, "first"), **dict.fromkeys(measures, "sum")}
    )
    result = sums.reset_index().astype(dict.fromkeys(kept, object))
    if "births" in people:
        result["births"] = result["order"].map(_births(frame, people, kept))
        result["births"] = result["births"].where(~result["order"].duplicated())
    return replace(people, frame=result.drop(columns="order"), labels=kept)
