"""Headers, titles and warnings that are not as halebook wrote them."""

from __future__ import annotations

import io
import zipfile
from difflib import SequenceMatcher
from textwrap import wrap

from ...excel.book.cells import quote
from ...excel.book.declare import SUMMARY
from ...excel.book.places import Place
from ...excel.check.tampering import Difference, Examination
from ...excel.package.areas import Area, areas
from ...excel.package.files import is_untouched
from ...excel.package.package import MAIN, parse
from ...excel.write.fingerprints import (
    CHARTS,
    IGNORED,
    MOST,
    SIZE,
    fingerprint,
    headers,
    label_columns,
)
from ...excel.write.own_text import page_key, page_of
from ...excel.write.pages import RECIPE_NAME
from ...text import _, joined, translate
from .charts import examine_charts

REMEDY = _("Put the words back, or run halebook fill on this workbook")


def examine_words(exam: Examination) -> None:
    recorded = exam.file.recipe.get("words")
    examine_charts(exam, recorded.get(CHARTS) if isinstance(recorded, dict) else None)
    if isinstance(recorded, dict):
        _headers(exam, recorded)
        _texts(exam, recorded)
        _labels(exam, recorded)
    elif not is_untouched(exam.file.path):
        _unrecorded_headers(exam)
        _unrecorded_texts(exam)


def _report(exam: Examination, at: Place, message: str) -> None:
    exam.differences.append(
        Difference(at.sheet, at.cell(), "words", joined([message, REMEDY], ". "))
    )


def _report_header(exam: Examination, at: Place, name: str, found: object) -> None:
    message = _("{column}: its header was changed to {found}", column=name, found=quote(found))
    _report(exam, at, message)


def _headers(exam: Examination, recorded: dict[str, object]) -> None:
    for table in exam.book.tables:
        cells, marks = headers(table, exam.places), wrap(str(recorded.get(table.name, "")), SIZE)
        for (name, at), mark in zip(cells.items(), marks, strict=False):
            (found,) = exam.file.live.values(at)
            if mark.strip("-") not in ("", fingerprint([found])):
                _report_header(exam, at, name, found)


def _labels(exam: Examination, recorded: dict[str, object]) -> None:
    """Labels are inputs, which may be edited. Swapped on every sheet, nothing else shows it."""
    for key in label_columns(exam.file.recipe):
        at = exam.places[key]
        now = fingerprint(dict.fromkeys(exam.file.live.values(at)))
        if recorded.get(".".join(key), now) != now:
            exam.warnings.append(
                _(
                    "The labels of {key}, from {sheet}!{cell} down, were changed since it was "
                    "written. Check that each still stands beside its own figures.",
                    key=key[1],
                    sheet=at.sheet,
                    cell=at.cell(),
                )
            )


def _text_areas(exam: Examination) -> dict[str, Area]:
    with zipfile.ZipFile(io.BytesIO(exam.file.data)) as package:
        names = parse(package.read("xl/workbook.xml")).iter(MAIN + "definedName")
    return {
        item.get("name").lower(): found[0]
        for item in names
        if page_of(item.get("name", "")) is not None and item.get("localSheetId") is None
        if (found := areas(item.text or ""))
    }


def _rows(exam: Examination, area: Area) -> dict[Place, list[object]]:
    """Those with words, but for the recipe's own."""
    recipe, height = exam.file.live.names[RECIPE_NAME], min(area.size[0], 2 * MOST)
    across = range(area.left, area.right + 1)
    columns = [exam.file.live.values(Place(area.sheet, area.top, at, height)) for at in across]
    return {
        Place(area.sheet, row, area.left): list(values)
        for row, values in enumerate(zip(*columns, strict=True), area.top)
        if (area.sheet, row) != (recipe.sheet, recipe.row) and fingerprint(values)
    }


def _texts(exam: Examination, recorded: dict[str, object]) -> None:
    """A row that someone put in among ours is their own note, and no fault."""
    found = _text_areas(exam)
    for name, marks in recorded.items():
        if page_of(name) is None or not marks:
            continue
        if name not in found:
            message = _("the words under the name {name} were deleted", name=name)
            if page_of(name) == page_key(SUMMARY):
                exam.differences.append(
                    Difference("", "", "words", joined([message, REMEDY], ". "))
                )
            else:
                exam.warnings.append(f"{message.capitalize()}.")
            continue
        area, rows = found[name], _rows(exam, found[name])
        places, now = list(rows), [fingerprint(values) for values in rows.values()]
        steps = SequenceMatcher(None, wrap(str(marks), SIZE), now, autojunk=False).get_opcodes()
        for kind, first, end, start, stop in steps:
            for at in places[start:stop][: end - first] if kind == "replace" else ():
                said = " ".join(value for value in rows[at] if isinstance(value, str))
                _report(exam, at, _("halebook's words were changed to {said}", said=quote(said)))
            if kind == "delete":
                row = places[start - 1].row + 1 if start else area.top
                at = Place(area.sheet, row, area.left)
                _report(exam, at, _("a line of halebook's words was removed here"))


def _unrecorded_headers(exam: Examination) -> None:
    """Wording may have changed since, so only another column's name or title proves an edit."""
    for table in exam.book.tables:
        titles = {c.name: str(translate(c.title, exam.book.lang)) for c in table.spec.columns}
        for name, at in headers(table, exam.places).items():
            (found,) = exam.file.live.values(at)
            title, __, code = str(found).partition("\n(")
            is_others = title != titles[name] and title in titles.values()
            if found in (None, "") or (code[:-1] != name if code else is_others):
                _report_header(exam, at, name, found)
            elif is_others:
                exam.warnings.append(
                    _(
                        "{sheet}!{cell} heads {name} with the title of another column.",
                        sheet=at.sheet,
                        cell=at.cell(),
                        name=name,
                    )
                )


def _unrecorded_texts(exam: Examination) -> None:
    rows = (row for area in _text_areas(exam).values() for row in _rows(exam, area).values())
    said = IGNORED.sub(
        "", "".join(value for row in rows for value in row if isinstance(value, str))
    )
    for warning in exam.book.warnings[:MOST]:
        if IGNORED.sub("", str(translate(warning, exam.book.lang))) not in said:
            exam.warnings.append(
                _(
                    "The workbook lacks this warning, or words it otherwise: {warning}",
                    warning=warning,
                )
            )
    exam.warnings.append(
        _(
            "It has been saved since it was written, and keeps no record of its words, so its "
            "titles and notes were not checked. halebook fill writes them afresh."
        )
    )
