"""Titles and series names in halebook's charts that are not as it wrote them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from textwrap import wrap

from ...excel.book.cells import quote
from ...excel.check.tampering import Difference, Examination
from ...excel.package.areas import Address, areas
from ...excel.package.files import is_untouched
from ...excel.package.index import Index
from ...excel.package.package import Element, Package
from ...excel.write.fingerprints import MOST_SERIES, SIZE, chart_marks, drawn_charts
from ...text import _


@dataclass
class Drawn:
    """A chart as found. `words` are in the order of their `marks`."""

    sheet: str
    words: list[str]
    marks: list[str]


def examine_charts(exam: Examination, recorded: object) -> None:
    """Without a record, they are compared with today's wording, which can only raise a doubt."""
    is_recorded = isinstance(recorded, str)
    if not is_recorded and is_untouched(exam.file.path):
        return
    charts = str(recorded).split() if is_recorded else drawn_charts(exam.book, exam.places)
    ours = [wrap(marks, SIZE, break_on_hyphens=False) for marks in charts]
    found = list(_charts(Index(Package(exam.file.data, str(exam.file.path))))) if ours else []
    pairs = _paired(ours, found)
    for marks, chart in pairs:
        changed = zip(chart.words, chart.marks, marks, strict=False)
        words = ", ".join(quote(text) for text, now, was in changed if now != was)
        if len(marks) != len(chart.marks):
            message = _(
                "The chart {title} has gained or lost series, so its words were not checked.",
                title=quote(chart.words[0]),
            )
            exam.warnings += [message] * is_recorded
        elif words and is_recorded:
            message = _(
                "in the chart {title}, halebook's words were changed to {words}. Put the words "
                "back, or run halebook fill on this workbook",
                title=quote(chart.words[0]),
                words=words,
            )
            exam.differences.append(Difference(chart.sheet, "", "words", message))
        elif words:
            exam.warnings.append(
                _(
                    "The chart {title} has words that halebook would not write there: {words}.",
                    title=quote(chart.words[0]),
                    words=words,
                )
            )
    if is_recorded and len(pairs) < len(ours):
        message = _(
            "Charts of halebook's that were deleted, or changed beyond recognition: {count}.",
            count=len(ours) - len(pairs),
        )
        exam.warnings.append(message)


def _paired(ours: list[list[str]], found: list[Drawn]) -> list[tuple[list[str], Drawn]]:
    """Each of ours with the chart most like it, if that has half its words. The rest are theirs."""
    likeness = {
        (one, other): (shared, sum(a == b for a, b in zip(marks, chart.marks, strict=False)))
        for one, marks in enumerate(ours)
        for other, chart in enumerate(found)
        if 2 * (shared := (Counter(marks) & Counter(chart.marks)).total() / len(marks)) >= 1
    }
    taken: dict[int, int] = {}
    for one, other in sorted(likeness, key=likeness.__getitem__, reverse=True):
        if one not in taken and other not in taken.values():
            taken[one] = other
    return [(ours[one], found[other]) for one, other in sorted(taken.items())]


def _charts(index: Index) -> Iterator[Drawn]:
    package = index.package
    for tab in index.worksheets:
        for drawing in package.relations(tab.part, "drawing"):
            for relation in package.relations(drawing.part, "chart"):
                root = package.read(relation.part)
                axes = [*root.iterfind(".//{*}catAx"), *root.iterfind(".//{*}valAx"), None, None]
                titles = [_words(each, "{*}title") for each in (root.find("{*}chart"), *axes[:2])]
                series = sorted(
                    (_first_cell(each), _words(each, "{*}tx")) for each in root.iter("{*}ser")
                )
                words = titles + [name for __, name in series[:MOST_SERIES]]
                marks = wrap(chart_marks(titles, series), SIZE, break_on_hyphens=False)
                yield Drawn(tab.name, words, marks)


def _words(parent: Element | None, name: str) -> str:
    """Typed, or as last read from a cell."""
    holder = None if parent is None else parent.find(name)
    return "" if holder is None else "".join(x.text or "" for x in holder.iter("{*}t", "{*}v"))


def _first_cell(series: Element) -> Address:
    read = areas(series.findtext("{*}yVal//{*}f") or series.findtext("{*}val//{*}f") or "")
    return read[0].first if read else Address("", 0, 0)
