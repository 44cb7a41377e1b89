"""Long tables in which a column's cells say what the figure beside them is."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...blocks import Array, Rows
from ..cells.age_labels import split_age
from ..cells.phrases import SHARES, Phrase, phrase
from ..cells.values import text_of
from ..cells.vocabulary import CODE, column_name, is_count, is_label, is_remark
from .columns import DESCRIBING, Asked, Strip
from .panels import Block


@dataclass(eq=False)
class Run:
    """Rows that are described alike."""

    rows: Rows
    said: list[Phrase]
    strange: str = ""  # what it is called, if others are called by a measure and it is not


def with_describing(
    names: dict[int, str], strips: list[Strip], stubs: dict[int, Array], block: Block, asked: Asked
) -> dict[int, str]:
    """A column whose cells are names of measures describes the figures, whatever its header."""
    named = any(strip.exact or any(said.measures for said in strip.said) for strip in strips)
    valued = any(column_name(strip.header) == "value" for strip in strips)
    names, cells = dict(names), block.panel.grid.cells
    own = (*asked.schema.keys, *asked.schema.texts, "age", "n", "cause")
    for column, name in names.items():
        if is_remark(name) or name in own or name in ("sex", "year"):
            continue
        codes = pd.unique(stubs[column][block.rows])
        said = [phrase(text_of(cell)) for cell in cells[codes[:50]]]
        shares = sorted(each.measure or "" for each in said)
        if shares in (["healthy"], ["disability", "healthy"]) and _holds_shares(strips):
            names[column] = name if name in (asked.reading.by or ()) else "indicator"
        if is_label(name):
            continue
        said = _sharing_measure(said)
        measures = (valued or not named) and sum(bool(s.measures) for s in said) * 2 + valued > len(
            said
        )
        if measures or (
            all(each.number or _is_unit(each) for each in said) and any(map(_is_unit, said))
        ):
            names[column] = "indicator"
    return names


def _holds_shares(strips: list[Strip]) -> bool:
    return all(set(said.measures) <= SHARES.keys() for strip in strips for said in strip.said)


def _is_unit(said: Phrase) -> bool:
    """Or a kind of figure, such as "Rate" or "Sex ratio". SE and MIL are codes."""
    worded = len(said.text) > 3 and not said.text.isdecimal() and not said.uncertainty
    kind = said.factor or said.rate or said.derived
    return bool(kind) and not said.rest and (worded or said.text in ("%", "‰"))


def runs(block: Block, names: dict[int, str], stubs: dict[int, Array]) -> list[Run]:
    panel, rows, cells = block.panel, block.rows, block.panel.grid.cells
    texts, result = {}, []
    for column in (c for c, name in names.items() if name in ("sex", "year", "residence")):
        for code in pd.unique(stubs[column][rows[:1000]]).tolist():  # male, female, sex ratio
            if _is_unit(phrase(text_of(cells[code]))):
                result.append(Run(rows[stubs[column][rows] == code], [], text_of(cells[code])))
                rows = rows[stubs[column][rows] != code]
    for column in (c for c, name in names.items() if not is_label(name) and name not in DESCRIBING):
        for code in pd.unique(stubs[column][rows[:3]]).tolist():  # the population, above the causes
            top = phrase(text_of(cells[code]))
            if (
                top.measure == "population"
                and not top.rest
                and (top.factor or "cause" in names.values())
            ):
                result.append(Run(rows[stubs[column][rows] == code], [top]))
                rows = rows[stubs[column][rows] != code]
    for column in (column for column, name in names.items() if name in DESCRIBING):
        index, codes = pd.factorize(stubs[column][rows])
        texts[column] = index, [CODE.sub("", text_of(cell)) for cell in cells[codes]]
    if panel.is_worded and panel.age is not None:
        index, codes = pd.factorize(panel.grid.codes[rows, panel.age])
        words = [split_age(cell)[1] or text_of(cell) for cell in cells[codes]]
        same, distinct = pd.factorize(np.array(words, dtype=object))
        texts[panel.age] = same[index], distinct.tolist()
    if not texts:
        return [*result, Run(rows, [])] if len(rows) or not result else result
    said = {column: _phrases(each, names.get(column)) for column, (__, each) in texts.items()}
    naming = [column for column in said if any(each.measures for each in said[column])]
    frame = pd.DataFrame({column: index for column, (index, __) in texts.items()})
    for numbers, part in frame.groupby(list(texts), sort=False):
        own = {column: said[column][int(str(n))] for column, n in zip(texts, numbers, strict=True)}
        named = any(own[column].measures for column in naming)
        other = (
            own[c].text
            for c in naming
            if replace(own[c], columns=[], letter="") == Phrase(own[c].text) or own[c].rest
        )
        strange = "" if named else next(other, "")
        result.append(Run(rows[part.index], list(own.values()), strange))
    return result


def _phrases(texts: list[str], name: str | None) -> list[Phrase]:
    said = [
        Phrase(text, factor=10.0 ** int(text[:2]))
        if name == "unit_mult" and text.isdecimal()
        else phrase(text)
        for text in texts
    ]
    if any("sex" in each.labels for each in said):
        said = _sharing_measure(said)
        return [replace(each, labels={"sex": "total"} | each.labels) for each in said]
    return said


def _sharing_measure(said: list[Phrase]) -> list[Phrase]:
    """In "Population", "Male", "Female" the last two are the population too."""
    named = [each for each in said if each.measures]
    if len(named) != 1 or not is_count(named[0].measure or "") or named[0].labels:
        return said
    sexes = [each for each in said if "sex" in each.labels and not (each.rest or each.derived)]
    return [replace(each, measures=named[0].measures) if each in sexes else each for each in said]
