"""Long tables in which a column's cells say what the figure beside them is."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..blocks import Array, Rows
from .age_labels import split_age
from .columns import DESCRIBING, Asked, Strip
from .panels import Block
from .phrases import Phrase, phrase
from .values import text_of
from .vocabulary import CODE, is_label, is_remark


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
    if any(strip.exact or any(said.measures for said in strip.said) for strip in strips):
        return names
    names, cells = dict(names), block.panel.grid.cells
    for column, name in names.items():
        if is_label(name) or is_remark(name) or name in (*asked.schema.keys, "age", "cause"):
            continue
        codes = pd.unique(stubs[column][block.rows])
        said = [phrase(text_of(cell)) for cell in cells[codes[:50]]]
        if sum(bool(each.measures) for each in said) * 2 > len(said) or all(
            each.factor and not each.rest and len(each.text) > 4 and not each.text.isdecimal()
            for each in said
        ):
            names[column] = "indicator"
    return names


def runs(block: Block, names: dict[int, str], stubs: dict[int, Array]) -> list[Run]:
    panel, rows, cells = block.panel, block.rows, block.panel.grid.cells
    texts = {}
    for column in (column for column, name in names.items() if name in DESCRIBING):
        index, codes = pd.factorize(stubs[column][rows])
        texts[column] = index, [CODE.sub("", text_of(cell)) for cell in cells[codes]]
    if panel.is_worded and panel.age is not None:
        index, codes = pd.factorize(panel.grid.codes[rows, panel.age])
        words = [split_age(cell)[1] or text_of(cell) for cell in cells[codes]]
        same, distinct = pd.factorize(np.array(words, dtype=object))
        texts[panel.age] = same[index], distinct.tolist()
    if not texts:
        return [Run(rows, [])]
    said = {column: _phrases(each, names.get(column)) for column, (__, each) in texts.items()}
    naming = [column for column in said if any(each.measures for each in said[column])]
    frame = pd.DataFrame({column: index for column, (index, __) in texts.items()})
    result = []
    for numbers, part in frame.groupby(list(texts), sort=False):
        own = {column: said[column][int(str(n))] for column, n in zip(texts, numbers, strict=True)}
        named = any(own[column].measures for column in naming)
        strange = "" if named else next((own[c].text for c in naming if own[c].rest), "")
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
        return [replace(each, labels={"sex": "total"} | each.labels) for each in said]
    return said
