"""Pieces a table of disability to the life tables: by labels, then by age."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from ....blocks import Flags, Floats, Rows
from ....intake.tidy import Faults, Measure, Tidy, population_name
from ....shared.counts import Counts, kept_labels
from ....shared.inputs import require
from ....shared.listing import figures
from ....shared.matching import Match, labels_of, member_of
from ....shared.methods.age_groups import AgeGroups
from ....shared.spelling import Key
from ....text import Text, _

SHARES = ("disability", "healthy", "weighted_good", "yld")  # the first that has values is used
AS_SHARE = _("Give a share, such as 0.25 for 25%.")
MEASURES = (
    Measure("disability", high=1, remedy=AS_SHARE),
    Measure("healthy", high=1, remedy=AS_SHARE),
    Measure("weighted_good"),
    Measure("weighted_base"),
    Measure("yld"),
    Measure("survey_n"),
    Measure("design_effect", 0.1, 100),
    Measure("disability_se", high=0.5, remedy=_("Give it as a share, such as 0.01 for 1 point.")),
)


def has_shares(table: Tidy) -> bool:
    return any(name in table for name in SHARES)


def prepare(table: Tidy, faults: Faults, may_start_late: bool) -> Tidy:
    """Check the disability columns. Blanks at the youngest ages may be below a survey."""
    if not has_shares(table):
        faults.add(
            table.name,
            _(
                "no column disability or yld has values. Add one, or healthy; give "
                "--disability FILE or --diseases FILE; or use life-table for mortality alone."
            ),
        )
        return table
    name, blocks = measure(table), table.blocks()
    if name != "yld" and "yld" in table:
        table.warnings.append(_("Disability is taken from the share; yld is not used."))
    faults.where(
        table,
        table["disability"] + table["healthy"] > 1.02,
        "healthy",
        _(
            "the shares with disability and in good health add up to over 1. Remove the wrong "
            "column."
        ),
    )
    table = table.without(*(other for other in SHARES if other != name))
    table.notes.append(_("Disability is taken from {used}.", used=name))
    asked = ~below_survey(table) if may_start_late else np.ones(len(table), dtype=bool)
    asked &= blocks.any(~np.isnan(table[name]))[blocks.owner]  # a population may have no survey
    require(table, name, faults, asked)
    if name == "weighted_good":
        over = asked & ~(table[name] <= table["weighted_base"]) & ~np.isnan(table[name])
        faults.where(
            table, over, name, _("it needs a weighted_base that is at least as large. Give one.")
        )
    else:
        table = table.without("weighted_base")
    sampled = asked & blocks.any(table["survey_n"] >= 0)[blocks.owner]
    faults.where(
        table,
        sampled & ~(table["survey_n"] >= 1),
        "survey_n",
        _("survey_n is missing or under 1. Give the people asked on every row, or on none."),
    )
    _check_errors(table, asked, faults)
    refuse_excess(table, np.flatnonzero(table["yld"] > table["population"]), faults)
    return table


def _check_errors(table: Tidy, asked: Flags, faults: Faults) -> None:
    blocks, se, share = table.blocks(), table["disability_se"], table[measure(table)]
    if "design_effect" in table and "survey_n" not in table:
        faults.add(
            table.name, _("design_effect divides survey_n. Add that column, or remove this.")
        )
    if "disability_se" in table and "yld" in table:
        faults.add(
            table.name, _("disability_se is the error of a share. Give disability, not yld.")
        )
        return
    lacking = asked & blocks.any(se >= 0)[blocks.owner] & np.isnan(se) & np.isnan(table["survey_n"])
    message = _("disability_se is missing. Give it on every row, or on none.")
    faults.where(table, lacking, "disability_se", message)
    message = _(
        "no share can have so large a standard error. Give both as shares: 0.01 for 1 point."
    )
    faults.where(
        table, (share * (1 - share) > 0) & (se**2 > share * (1 - share)), "disability_se", message
    )


def refuse_excess(table: Tidy, rows: Rows, faults: Faults) -> None:
    for row in rows[table["population"][rows] != 0].tolist():  # nobody: thin data, and no fault
        faults.cell(
            table.place(row, "yld"),
            _("yld is more than the population, so disability is over 1. Correct it."),
        )


def ends_early(survey: Tidy, mortality: Tidy) -> list[Text]:
    """A survey that stops at a stated age says nothing of the old, who have most disability."""
    ends = (survey["age"] + survey["n"])[survey.blocks().last]
    return [
        _(
            "Disability stops at age {age}. Its last share is used for all older ages, which is "
            "likely to overstate HALE.",
            age=f"{end - 1:g}",
        )
        for end in np.unique(ends[ends <= mortality["age"].max()])
    ]


def measure(table: Tidy) -> str:
    return next((name for name in SHARES if name in table), SHARES[0])


def below_survey(table: Tidy) -> np.ndarray:
    """The rows before a population's first figure for disability."""
    blocks, given = table.blocks(), ~np.isnan(table[measure(table)])
    seen = np.cumsum(given)
    before = (seen - given)[blocks.first][blocks.owner]
    return np.asarray((seen == before) & blocks.any(given)[blocks.owner])


def with_blanks(survey: Tidy, table: Tidy) -> Tidy:
    """With blank rows for the populations of `table` that it lacks.

    Where it lacks them all, or a sex, or has a name that may be misspelt, that stays a fault.
    """
    shared = [label for label in survey.labels if label in table.labels]
    match = Match.of(labels_of(table), len(table), survey, shared, each_row=True)
    absent = {key: row for row, key in enumerate(match.ours) if match.block[row] < 0}
    if not absent or match.block.max() < 0:
        return survey
    for at, label in enumerate(shared):
        ours, theirs = ({key[at] for key in keys} for keys in (match.ours, match.theirs))
        misspelt = label not in ("year", "period") and theirs - ours
        if ours - theirs and (label == "sex" or misspelt):
            return survey
    model = match.theirs[match.block.max()]
    rows = survey.frame[[key == model for key in match.theirs]]
    kept = [name for name in rows if name in (*survey.labels, "age")]
    blank = rows[kept].assign(
        source="", **{name: 0.0 for name in rows.columns if name.startswith("error_")}
    )
    added = [
        blank.assign(**{label: table.frame[label].iat[row] for label in shared})
        for row in absent.values()
    ]
    frame = pd.concat([survey.frame, *added])
    return survey.with_frame(frame.astype(dict.fromkeys((*shared, "source"), object)))


@dataclass
class Pieces:
    """Each population of the result is one of mortality's, with the survey's further labels."""

    mortality: list[int] = field(default_factory=list)
    extra: dict[str, list[object]] = field(default_factory=dict)
    # A piece is one survey row as one population uses it. A group pools one piece or more.
    piece_row: list[int] = field(default_factory=list)
    piece_group: list[int] = field(default_factory=list)
    piece_people: list[Rows] = field(default_factory=list)  # input rows, where it has no own
    group_owner: list[int] = field(default_factory=list)
    row_group: list[Rows] = field(default_factory=list)  # for each life table row
    row_below: list[np.ndarray] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Matcher:
    def __init__(self, table: Tidy, counts: Counts, survey: Tidy, pool: tuple[str, ...]) -> None:
        self.table, self.counts, self.survey = table, counts, survey
        self.faults, self.ages, self.input_ages = Faults(), survey["age"], table["age"]
        self.shared = [label for label in survey.labels if label in table.labels]
        own = [label for label in survey.labels if label not in table.labels]
        self.match = Pieces(extra={label: [] for label in own if label not in pool})
        self.input_blocks = table.blocks(kept_labels(table, pool))
        self.found = Match.of(labels_of(table), len(table), survey, self.shared, each_row=True)
        self.input_keys, self.input_members = self.found.ours, member_of(table)
        self.summed = "population" not in survey and "population" in table
        self.sampled = (survey["survey_n"] > 0) | (survey["disability_se"] > 0)
        self.absent: dict[str, Key] = {}  # by name, so that each is said once
        self.uses: Counter[Key] = Counter()
        # Survey rows by shared labels, then by further labels, then by those pooled away.
        self.rows: dict[Key, dict[Key, dict[Key, list[int]]]] = {}
        spelt = partial(self.found.spelling.keys, labels_of(survey), size=len(survey))
        keys = self.found.theirs, spelt(list(self.match.extra)), spelt(own)
        for row, (shared, extra, whole) in enumerate(zip(*keys, strict=True)):
            self.rows.setdefault(shared, {}).setdefault(extra, {}).setdefault(whole, []).append(row)

    def run(self, below_given: bool) -> Pieces:
        blocks = zip(self.input_blocks, self.counts.table.blocks, strict=True)
        for index, (inputs, rows) in enumerate(blocks):
            self._population(index, inputs, self.counts.table["age"][rows], below_given)
        for who, key in self.absent.items():
            self.faults.add(self.survey.name, self.found.lacks("disability", who, key))
        one_each = self.summed and max(self.uses.values(), default=0) <= 1
        if "yld" in self.survey and "population" not in self.survey and not one_each:
            self.faults.add(
                self.survey.name, _("yld needs the population it was counted in. Add that column.")
            )
        self.faults.stop()
        self._warn()
        return self.match

    def _population(self, index: int, inputs: slice, ages: Floats, below_given: bool) -> None:
        keys = list(dict.fromkeys(self.input_keys[inputs]))
        self.uses.update(keys)
        extras = dict.fromkeys(extra for key in keys for extra in self.rows.get(key, {}))
        for extra in extras or [()]:
            if absent := [key for key in keys if extra not in self.rows.get(key, {})]:
                who = population_name([*absent[0], *extra])
                self.absent[who] = absent[0]
                continue
            members = [
                (key, np.array(rows)) for key in keys for rows in self.rows[key][extra].values()
            ]
            bounds = self._bounds(members, ages, below_given)
            if bounds is not None:
                self._add(index, inputs, ages, members, bounds)

    def _bounds(
        self, members: list[tuple[Key, Rows]], ages: Floats, below_given: bool
    ) -> Floats | None:
        """The ages at which both the life table and every member's survey start a group."""
        starts = {max(self.ages[rows[0]], ages[0]) for __, rows in members}
        start, top = max(starts), int(members[0][1][0])
        group = int(AgeGroups(ages).of(np.array(start)))
        # As with 16-19 against 15-19: the survey covers most of the group that it starts in.
        if (
            start not in ages
            and group + 1 < len(ages)
            and 2 * start <= ages[group : group + 2].sum()
        ):
            said = _(
                "The survey starts at age {start}. Its first share stands for the group from "
                "{age}.",
                start=f"{start:g}",
                age=f"{ages[group]:g}",
            )
            self.match.warnings += [said] * (said not in self.match.warnings)
            start = ages[group]
        fault = None
        if len(starts) > 1:
            fault = _(
                "the surveys that are pooled start at different ages. Remove the younger rows."
            )
        elif start not in ages:
            fault = _(
                "disability starts at {start:g}, where no mortality group does. Align them.",
                start=start,
            )
        elif start > ages[0] and not below_given:
            fault = _(
                "disability starts at age {start:g}, and mortality at {ages:g}. Say what "
                "holds below that with --below-survey zero, first, half or a share such as "
                "0.02.",
                start=start,
                ages=ages[0],
            )
        if fault:
            self.faults.cell(self.survey.place(top, "age"), fault)
            return None
        common = AgeGroups.common(ages, *(self.ages[rows] for __, rows in members))
        return np.union1d([start], common.starts)

    def _add(
        self,
        index: int,
        inputs: slice,
        ages: Floats,
        members: list[tuple[Key, Rows]],
        bounds: Floats,
    ) -> None:
        match, pieces = self.match, []
        for key, rows in members:
            starts = self.ages[rows]
            starts[0] = min(starts[0], bounds[0])  # 16-19 stands for 15-19
            ends = np.append(starts[1:], np.inf)
            groups = np.maximum(AgeGroups(bounds).of(starts), 0)
            for at in np.flatnonzero(ends > ages[0]).tolist():
                pieces.append((int(groups[at]), int(rows[at]), key, starts[at], ends[at]))
        self._warn_of_pooling(index, ages, members, bounds)
        sizes, offset = Counter(piece[0] for piece in pieces), len(match.group_owner)
        for group, row, key, start, end in sorted(pieces, key=lambda piece: piece[:2]):
            match.piece_row.append(row)
            match.piece_group.append(offset + group)
            if "population" not in self.survey:
                weighs = sizes[group] > 1 or "yld" in self.survey
                match.piece_people.append(self._people(inputs, row, key, (start, end), weighs))
        match.group_owner += [len(match.mortality)] * len(bounds)
        match.row_group.append(offset + np.maximum(AgeGroups(bounds).of(ages), 0))
        match.row_below.append(ages < bounds[0])
        match.mortality.append(index)
        for label, values in match.extra.items():
            values.append(self.survey.frame[label].iat[members[0][1][0]])

    def _warn_of_pooling(
        self, index: int, ages: Floats, members: list[tuple[Key, Rows]], bounds: Floats
    ) -> None:
        """Groups that overlap those of mortality, and samples that only some members have."""

        def divided(starts: Floats) -> Floats:
            return AgeGroups(bounds).start_of(
                starts[(starts > bounds[0]) & ~np.isin(starts, bounds)]
            )

        if len(members) == 1 and len(members[0][1]) == len(bounds):
            return
        rows = np.concatenate([rows for __, rows in members])
        who = self.counts.populations.name(index)
        if len(
            joined := np.intersect1d(
                divided(ages), divided(self.ages[rows[self.ages[rows] > self.ages[rows].min()]])
            )
        ):
            self.match.warnings.append(
                _(
                    "{who}: the age groups of disability and of mortality overlap, so both are "
                    "joined into wider ones, from age {ages}. That blurs HALE; align them.",
                    who=who,
                    ages=figures(joined),
                )
            )
        if self.sampled[rows].any() and not self.sampled[rows].all():
            self.match.warnings.append(
                _(
                    "{who}: only some of those pooled have survey_n, so it is not used and the "
                    "limits leave out the survey's error.",
                    who=who,
                )
            )

    def _people(
        self, inputs: slice, row: int, key: Key, span: tuple[float, float], weighs: bool
    ) -> Rows:
        """The input rows whose population a survey row stands for."""
        mine = [at for at in range(inputs.start, inputs.stop) if self.input_keys[at] == key]
        ages = self.input_ages[mine]
        members = len({self.input_members[at] for at in mine})
        aligned = all(np.sum(ages == edge) == members for edge in span if edge < np.inf)
        split = any(len(parts) > 1 for parts in self.rows[key].values())
        if weighs and (split or not aligned or not self.summed):
            self.faults.cell(
                self.survey.place(row, "age"),
                _(
                    "this group needs a population, and the mortality rows do not give it. Add "
                    "a population column to this table, or use the same age groups in both."
                ),
            )
        return np.array(mine)[(ages >= span[0]) & (ages < span[1])]

    def _warn(self) -> None:
        if unused := [population_name(list(key)) for key in self.rows if key not in self.uses]:
            self.match.warnings.append(
                _(
                    "Disability with no mortality to match is left out: {who}.",
                    who="; ".join(unused[:20]),
                )
            )
