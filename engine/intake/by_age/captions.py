"""What titles, label rows, footnotes and a sheet's name say about each block."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass, field

from ..cells.phrases import Phrase, phrase
from ..cells.vocabulary import (
    is_remark,
    listed,
    misspelt_sex,
    scan,
    terms,
    tidy_text,
    tokens,
    value_meaning,
)
from .panels import Panel

GUESS = "~"  # marks a label that is kept only if rows would be repeated without it
PERSONS = GUESS + "persons"  # the sex of a table headed "Persons", if other tables are by sex


@dataclass
class Context:
    labels: dict[str, str] = field(default_factory=dict)
    titles: list[Phrase] = field(default_factory=list)  # that name the measure
    units: list[Phrase] = field(default_factory=list)
    legend: list[Phrase] = field(default_factory=list)  # lines that explain a symbol


def _is_note(said: Phrase) -> bool:
    if "year" in said.labels and len(said.text) < 25 and ":" not in said.text:
        return False  # a block's number and year
    first = phrase(re.split(r"[:：]", said.text)[0])
    return (":" in tidy_text(said.text) and any(map(is_remark, first.columns))) or bool(
        re.match(r"\s*([*©]|\(?\w\))", said.text)
    )


def _gives_unit(note: Phrase) -> bool:
    """A long note counts only if it says "in thousands" or the like in words."""
    if not note.factor or note.letter:
        return False
    pairs = itertools.pairwise(tokens(note.text))
    worded = note.factor > 1 and any(
        a in ("in", "en", "em", "به") and b in terms("units") for a, b in pairs
    )
    return worded or len(note.rest.split()) < 3


def _dimension(said: Phrase) -> str | None:
    """The label of which a caption gives a value, if that is all that it does."""
    return next(iter(said.labels)) if said.labels and not said.rest else None


def contexts(panel: Panel, sheet: Phrase | None) -> list[Context]:
    """One for each block. What a caption says holds until another says otherwise."""
    everything = [[phrase(text) for text in block.captions] for block in panel.blocks]
    notes = [phrase(line) for text in panel.footnotes for line in text.splitlines()]
    notes += [said for gap in everything for said in gap if _is_note(said)]
    gaps = [[said for said in gap if not _is_note(said)] for gap in everything]
    legend = [said for said in (*gaps[0], *notes) if said.letter]
    stated = [said for said in notes if _gives_unit(said)]
    labels = _labels(gaps)
    is_code = sheet is not None and len(sheet.text) < 4 and sheet.text.isupper()  # SE, a state
    titles = [sheet] if sheet and (sheet.measures or (sheet.derived and not is_code)) else []
    units = [sheet] if sheet and sheet.factor and not is_code else []
    result: list[Context] = []
    for gap, own in zip(gaps, labels, strict=True):
        named = [said for said in gap if said.measures and not said.letter]
        symbols = [said for said in gap if said.letter and said.measures]
        symbols = symbols if len({said.letter for said in symbols}) == 1 else []  # not a legend
        named = named or symbols
        bare = [said for said in gap if not said.rest and not said.measures]
        worked_out = [s for s in bare if s.derived or s.spread or s.rate or s.number]
        with_unit = [said for said in gap if said.factor and (not said.letter or said in symbols)]
        if (
            result
            and named
            and {m for s in named for m in s.measures} != {m for s in titles for m in s.measures}
        ):
            units = []  # another table, whose unit is its own
        if result and any(not said.rest and not said.labels and not said.catch_all for said in gap):
            units, titles = (
                [],
                [said for said in titles if said.measures],
            )  # "Number", after "Per cent"
        titles = (titles if not result or not named else []) + named + worked_out
        units = with_unit or units
        result.append(Context(own, titles, units + stated, legend))
    return result


def own_title(panel: Panel, panels: list[Panel]) -> str:
    """The lowest words over a panel that are not over all those beside it, nor "(continued)"."""
    lines = {p: [c for c in p.blocks[0].captions if c[:1] not in "("] for p in panels}
    own = [line for line in lines[panel] if not all(line in each for each in lines.values())]
    return own[-1] if own else "total" * any(each != lines[panel] for each in lines.values())


def _labels(gaps: list[list[Phrase]]) -> list[dict[str, str]]:
    again = {said.text for said in gaps[0] if said.rest and all(said in gap for gap in gaps)}
    gaps = [gaps[0], *([said for said in gap if said.text not in again] for gap in gaps[1:])]
    later = [said for gap in gaps[1:] for said in gap]
    # "Total" and "Not stated" belong to the label whose values head other blocks in their place.
    places: dict[int, str] = {}
    for at, said in (each for gap in gaps for each in enumerate(reversed(gap))):
        places |= {at: name} if at not in places and (name := _dimension(said)) else {}
    depth = max((len(_names(gap, {})) for gap in gaps[1:]), default=0)
    renewed = {name for said in later for name in said.labels if not said.rest}
    state: dict[str, str] = {}
    opening: set[str] = set()
    result: list[dict[str, str]] = []
    for index, gap in enumerate(gaps):
        new = _from_titles(gap)
        for at, said in enumerate(gap, 1):
            place = places.get(len(gap) - at)
            if value_meaning(said.text) == "total":
                new[PERSONS] = "total"
            if _dimension(said):
                new |= said.labels
            elif place and said.catch_all and not said.rest:
                new[place] = said.as_value
            elif place == "sex" and (sex := misspelt_sex(said.text)):
                new[place] = sex  # or the last block's sex would pass to this one
        for name in state.keys() & {key[1:] for key in new if key[0] == GUESS}:
            new.setdefault(name, new[GUESS + name])  # "2020, revised" ends "2019" too
        names = _names(gap, places)[-depth:] if depth else []
        if names and state.get(GUESS + "sex") and GUESS + "sex" not in new:
            sexes = {each[GUESS + "sex"] for each in result if GUESS + "sex" in each}
            if names[-1].catch_all == "total" or len(sexes) > 1:  # each title gives its own
                new[GUESS + "sex"] = "total" * (names[-1].catch_all == "total")
        for level, said in enumerate(reversed(names)):
            new[f"{GUESS}block{depth - level}"] = said.text
        if index == 0:
            opening = set(new)
        if index == 0 or new.keys() & opening:  # a block with no name of its own is the whole
            new = dict.fromkeys(renewed - opening - {"year"}, "total") | new
        state = state | new
        result.append(state)
    return result


def _names(gap: list[Phrase], places: dict[int, str]) -> list[Phrase]:
    """The captions that may be names of the user's own."""
    return [
        said
        for at, said in enumerate(gap, 1)
        if said.rest or (said.catch_all and not said.labels and len(gap) - at not in places)
    ]


def _from_titles(gap: list[Phrase]) -> dict[str, str]:
    """A title may be about one sex. Its year may be only the date of printing."""
    found = {}
    for name in ("sex", "year", "residence"):
        values = {said.labels[name] for said in gap if name in said.labels and said.rest}
        if len(values) == 1:
            found[GUESS + name] = values.pop()
    return found


def says_dash_is_zero(note: str) -> bool:
    """A legend such as "- nil or rounded to zero"."""
    found = re.search(r"""(?:^|[\s:;])["'(]?-["')]?\s*[=:]?\s*([^\d;.]{1,40})""", tidy_text(note))
    words = tokens(found[1])[:4] if found else []
    return any(meaning for __, meaning in scan(words, dict.fromkeys(listed("nil"), True)))


def speaks_of_unknown_age(note: str) -> bool:
    said = phrase(note)
    return said.catch_all == "unknown" and "age" in said.columns
