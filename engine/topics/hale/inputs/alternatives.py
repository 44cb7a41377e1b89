"""Read the alternatives that the user names: other options, and another population."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ....intake.tidy import Faults, Measure, Schema, Tidy
from ....options.declare import offered, settle
from ....shared.earlier import Earlier
from ....shared.inputs import read_second, require
from ....shared.matching import match_populations, member_of
from ....shared.methods.age_groups import AgeGroups
from ....shared.populations import Populations
from ....text import _
from ..options.life_table import LifeTableOptions

O = TypeVar("O", bound=LifeTableOptions)
POPULATION = "other_population"


def changes(options: LifeTableOptions) -> dict[str, tuple[str, Any]]:
    """Each alternative's option and value, by the words that name it."""
    found = {}
    for text in options.alternative:
        name, __, value = text.partition("=")
        name = name.replace("-", "_")
        found[text] = name, getattr(settle(type(options), {name: value}), name)
    return found


def with_typed(options: O, given: Mapping[str, Any], earlier: Earlier, faults: Faults) -> O:
    """With the alternatives typed in a template, unless the option is given."""
    if given.get("alternative"):
        return options
    typed = earlier.typed("alternatives", "alternative")
    try:
        named = offered(type(options))["alternative"][1].kind.parse(typed)
    except ValueError as error:
        faults.add(f"{earlier.name}, alternatives", f"in each row, give {error}.")
        return options
    return replace(options, alternative=named or options.alternative)


def check_alternatives(options: LifeTableOptions, has_diseases: bool, faults: Faults) -> None:
    """One that cannot change anything would pass for a choice that does not matter."""
    by_brass = options.completeness == "brass"
    combines = getattr(options, "comorbidity", "none") != "none"
    needs = {
        "comorbidity": (has_diseases, "--diseases"),
        **dict.fromkeys(("entries", "brass_ages"), (by_brass, "--completeness brass")),
        "factor": (has_diseases and combines, "--diseases, and comorbidity"),
        "a0_rule": (options.ax_rule in ("pas", "un"), "--ax-rule pas or un"),
    }
    for text, (name, __) in changes(options).items():
        met, what = needs.get(name, (True, ""))
        if not met:
            faults.add(f"--alternative {text}", f"it needs {what}. Give that, or leave it out.")


def other_population(
    table: Tidy, earlier: Earlier, options: LifeTableOptions, faults: Faults
) -> dict[str, Tidy]:
    """The other population, row for row with the main input `table`."""
    source = options.alternative_population
    if source is None and not earlier.is_filled(POPULATION, "population"):
        return {}
    schema = Schema((Measure("population"),), table=POPULATION if source is None else "input")
    other = read_second(earlier.path if source is None else source, schema, table, faults)
    require(other, "population", faults)
    if "deaths" not in table:
        faults.add(table.name, "another population changes nothing without deaths. Give them.")
    members = table.frame.drop_duplicates(list(table.labels)) if table.labels else table.frame[:1]
    labels = {name: members[name].to_numpy(dtype=object) for name in table.labels}
    found = match_populations(
        Populations(labels, members.index.to_numpy()), other, "population"
    ).block
    member = member_of(table)
    first, people = np.zeros(len(table), dtype=np.intp), np.zeros(len(table))
    age = table["age"]
    other_age = other["age"]
    counted = other["population"]
    blocks = [*other.blocks()]
    for index, block in enumerate(found.tolist()):
        ours, theirs = np.flatnonzero(member == index), blocks[block]
        if np.isin(age[ours], other_age[theirs]).all() and block not in found[:index]:
            groups = AgeGroups(age[ours])
            first[ours] = theirs.start + groups.rows_in(other_age[theirs])[0]
            people[ours] = groups.sum(other_age[theirs], counted[theirs])
        else:
            faults.add(
                other.place(theirs.start),
                f"{table.who(ours[0])} needs rows of its own, in the age groups of {table.name} "
                "or finer ones.",
            )
    faults.stop()
    if not np.array_equal(people, counted[first]):
        other.notes.append(_("The other population is added up on the age groups of Inputs."))
    frame = table.frame[[*table.labels, "age"]]
    frame = frame.assign(population=people, source=other.text("source")[first])
    return {POPULATION: replace(other, frame=frame, labels=table.labels)}
