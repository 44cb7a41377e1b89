"""Doubts about deaths by ICD-10 code, and the standards that they are set against."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ....intake.cells.matching_rows import locate
from ....intake.tidy import Tidy
from ....shared.doubts.counts import age_total, births, open_group
from ....shared.doubts.death_rates import death_rates, deaths_years, sexes
from ....shared.doubts.pools import MEMBER_TOTAL
from ....shared.doubts.rules import Case, Doubt, Ending, Rule, rule
from ....shared.doubts.standards import short_standard
from ....text import _

REVISIONS = {
    "ICD-9": re.compile(r"[0-9]{2,3}(?:[.,]?[0-9]{1,2})?(?: .*)?"),
    "ICD-11": re.compile(r"[1-9A-Z][A-Z][0-9][0-9A-Z](?:\.[0-9A-Z]{1,2})?(?:[ &/].*)?"),
}


def all_causes(inputs: Mapping[str, Tidy], options: object) -> Tidy:
    """The deaths of all causes beside their people."""
    deaths, people = inputs["input"], inputs["population_input"]
    at = locate(deaths.frame, people.frame, [*people.labels, "age"])
    total = np.bincount(at[at >= 0], np.nan_to_num(deaths["deaths"])[at >= 0], len(people))
    frame = people.frame.assign(deaths=total, source="deaths")
    headers = people.headers | deaths.headers
    return replace(people, frame=frame, name=deaths.name, locate=None, letters={}, headers=headers)


@rule(
    "icd-revision",
    "Codes that are not ICD-10, but have the form of ICD-9 or ICD-11. On over 30% of the deaths: "
    "stop. On over 2%: warning.",
    _("Convert the codes to ICD-10, or leave those years out."),
)
def icd_revision(case: Case) -> Iterator[Doubt]:
    if (unread := case.inputs.get("unrecognised")) is None:
        return
    total = sum(
        np.nansum(case.inputs[n]["deaths"]) for n in ("input", "unknown") if n in case.inputs
    )
    for name, form in REVISIONS.items():
        like = np.array([bool(form.fullmatch(str(code).upper())) for code in unread.text("cause")])
        share = np.nansum(unread["deaths"][like]) / total
        # One code alone is more likely the office's own for an unknown cause.
        if share > 0.02 and like.sum() > 1:
            finding = _(
                "{share} of the deaths have codes such as {code}, which look like {revision}. They "
                "count as unknown causes, and others of that revision may be misread as ICD-10.",
                share=f"{share:.0%}",
                code=unread.text("cause")[like][0],
                revision=name,
            )
            yield Doubt(Ending.STOP if share > 0.3 else Ending.WARN, finding, case.main.name)


@rule(
    "cause-total",
    "A cause that is no ICD-10 code has as many deaths as all the others, or as one chapter: stop.",
    _("Remove the subtotal, or the causes under it."),
)
def cause_total(case: Case) -> Iterator[Doubt]:
    if (unread := case.inputs.get("unrecognised")) is None or case.main.tables:
        return
    chapter, sums = case.inputs["classes"]["chapter"].astype(int), np.zeros(30)
    for table in (case.inputs[name] for name in ("input", "unknown") if name in case.inputs):
        np.add.at(sums, chapter[table["key"].astype(int) - 1], table["deaths"])
    for name, deaths in zip(unread.text("cause"), unread["deaths"], strict=True):
        if (
            deaths >= 200
            and np.isclose(deaths, [*sums[1:], sums[1:].sum()], rtol=0, atol=0.5).any()
        ):
            finding = _(
                'The {column} of "{cause}" are the sum of those of other causes, which would be '
                "counted twice.",
                column="deaths",
                cause=name,
            )
            yield Doubt(Ending.STOP, finding, case.main.name)


# It is put as the codes are grouped.
COVID = Rule(
    "covid-code",
    "U07 with no fourth character is taken as COVID-19, and the Notes say so.",
    _("Give the fourth character."),
)


def with_covid(deaths: Tidy) -> Tidy:
    """All of U07 but U07.0 (vaping), which is very rare, is COVID-19."""
    cause = deaths.frame["cause"]
    if not (cause == "U07").any():
        return deaths
    deaths.notes.append(_("U07 with no fourth character is taken as COVID-19."))
    whole = cause.astype(object).replace("U07", "U07.1").astype("category")
    return deaths.with_frame(deaths.frame.assign(cause=whole))


RULES = (
    icd_revision,
    cause_total,
    deaths_years,
    death_rates,
    short_standard,
    births,
    age_total,
    open_group,
    sexes,
    COVID,
    MEMBER_TOTAL,
)
