"""Check the cells that tie halebook's sheets to an office's own: see `fill`."""

from __future__ import annotations

import re
from collections import Counter, defaultdict

from ...text import _
from ..book.cells import is_number, quote
from ..book.places import Place
from .live import same_formula
from .tampering import Difference, Examination

BESIDE = re.compile(r"halebook_beside_(\d+)_(\w+)")


def beside_name(band: int, column: str) -> str:
    return f"halebook_beside_{band}_{column}"


def examine_links(exam: Examination) -> None:
    """A number typed over a link leaves two tables that disagree, and both look right."""
    live = exam.file.live
    for table, column in exam.file.recipe.get("linked", ()):
        place = exam.places[table, column]
        for row, formula in enumerate(live.formulas(place)):
            if not formula:
                message = _(
                    "{column}: this cell no longer follows the workbook's own table", column=column
                )
                exam.differences.append(
                    Difference(place.sheet, place.cell(row), "typed_over", message)
                )
    bands: dict[str, dict[str, Place]] = defaultdict(dict)
    for name, place in live.names.items():
        found = BESIDE.fullmatch(name)
        if found and (exam.file.recipe.get("beside"), found[2]) in exam.places:
            bands[found[1]][found[2]] = place
    for band in bands.values():
        _examine_band(exam, band)


def _examine_band(exam: Examination, band: dict[str, Place]) -> None:
    """Each row shows one row of our table: the one that most of its cells point at."""
    live, table = exam.file.live, exam.file.recipe["beside"]
    formulas = {column: live.formulas(place) for column, place in band.items()}
    votes: dict[int, Counter[int]] = defaultdict(Counter)
    for column, texts in formulas.items():
        for row, text in enumerate(texts):
            if found := re.search(r"(\d+)$", text):
                votes[row][int(found[1]) - 1 - exam.places[table, column].row] += 1
    for column, place in band.items():
        source, values = exam.places[table, column], live.values(place)
        for row, text in enumerate(formulas[column]):
            wanted = votes[row] and source.prefix + source.cell(votes[row].most_common(1)[0][0])
            if wanted and text and same_formula(wanted, text):
                continue
            if wanted or text or is_number(values[row]):
                kind = "altered" if text else "emptied" if values[row] is None else "typed_over"
                now = f"={text}" if text else quote(values[row])
                message = _(
                    "{column}: holds {now}; it should show its cell on {sheet}",
                    column=column,
                    now=now,
                    sheet=source.sheet,
                )
                exam.differences.append(Difference(place.sheet, place.cell(row), kind, message))
