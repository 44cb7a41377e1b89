"""The Summary: the finding in live sentences, a short table, and one chart.

A topic says what it found in `book.findings`. A few populations get a sentence each. Many get
their range, their highest and lowest, and a chart that ranks them or follows them by year.
"""

from __future__ import annotations

from dataclasses import replace
from string import Formatter

import numpy as np

from ...excel.book.book import Book, Finding, Link, Table
from ...excel.book.cells import numbers, objects
from ...excel.book.declare import CHART_DATA, RESULTS, SUMMARY, Column, Role
from ...text import RIGHT_TO_LEFT, _
from ..sheets import summary as sheet
from .ranking import FEW, Many, is_current
from .sentences import Phrase, chain, either, figure, said, sentence
from .shortcuts import LINK

SHORT = 14  # rows of a table on the Summary
STACKED = 25  # rows up to which tables share the sheet Results
ENDS = 3  # populations at either end of a ranking that the Summary lists


def add_summary(book: Book) -> None:
    book.headline = book.charts[:1]
    if not book.findings:
        return
    finding = book.findings[0]
    many = Many(book, finding)
    count = len(many.rows)
    # Without a drop-down, the topic's own chart shows them all, as a pyramid does both sexes.
    if count > FEW or (count > 1 and ("chart_choice" in book or not book.charts)):
        book.headline = [many.add_chart()]
    if count <= FEW:
        lines = [_one(book, finding, number) for number in range(count)]
    else:
        lines = _range(book, finding)
    lines += [_one(book, each, 0) for each in book.findings[1:] if len(each.rows_in(book)) == 1]
    brief = _brief(book, finding) or (_ends(book, finding) if "ranked" in book else None)
    columns = [
        Column(f"line{number}", _("Finding"), line.formula, words=line.words)
        for number, line in enumerate(lines, 1)
    ]
    values = {c.name: objects([line.text]) for c, line in zip(columns, lines, strict=True)}
    book.tables[:0] = [Table(sheet.sentences(columns), values), *filter(None, [brief])]
    if count > FEW:
        book.remarks.insert(0, sheet.FULL_LIST)


def move_full_tables(book: Book) -> None:
    """A page that is typed in, as the 40q30 template is, keeps its tables."""
    ours = [t for t in book.tables if t.spec.sheet == SUMMARY and not t.spec.upright]
    if "finding" not in book or any(c.role is Role.INPUT for t in ours for c in t.spec.columns):
        return
    full = [table for table in ours if table.name != "brief"]
    full.sort(key=lambda table: table.name != book.findings[0].table)
    apart = any(table.rows > STACKED for table in full)
    for number, table in enumerate(full):
        home = _("Results {number}", number=number + 1) if apart and number else RESULTS
        if sum(table.rows for table in full) == 1 and book.charts:  # the Summary shows it all
            home = CHART_DATA
        table.spec = replace(table.spec, sheet=home, headline=True, frozen=table.spec.labels)
        book.tables.remove(table)
        book.tables.insert(number, table)


def _cell(table: Table, name: str, row: int, format: str | None = None) -> Phrase:
    cell, value = f"{{{table.name}.{name}:#{row + 1}}}", table[name][row]
    if isinstance(value, str):
        return Phrase(cell, value)
    return figure(cell, numbers(table[name])[row], format or table.spec[name].format)


def _one(book: Book, finding: Finding, number: int) -> Phrase:
    table, lang, row = book[finding.table], book.lang, int(finding.rows_in(book)[number])
    names = [part[1] for part in Formatter().parse(finding.sentence) if part[1]]
    names = [name for name in names if name not in ("limits", *finding.words)]
    fields = {name: _cell(table, name, row, finding.formats.get(name)) for name in names}
    fields["limits"] = said("", lang)
    for name, words in finding.words.items():
        fields[name] = said(words if isinstance(words, str) else words[table[name][row]], lang)

    def if_known(needed: list[str], then: Phrase, otherwise: str, also: str | None) -> Phrase:
        cells = ",".join(f"{{{table.name}.{name}:#{row + 1}}}" for name in needed)
        test = f"COUNT({cells})={len(needed)}"
        holds = all(np.isfinite(numbers(table[name])[row]) for name in needed)
        return either(f"AND({test},{also})" if also else test, holds, then, said(otherwise, lang))

    if ends := finding.limits_in(book, finding.measure):
        lower, upper = (_cell(table, end, row, finding.format_in(book)) for end in ends)
        level = figure("100*Confidence", 100 * float(book["settings"]["confidence"][0]), "")
        limits = sentence(sheet.LIMITS, lang, level=level, lower=lower, upper=upper)
        fields["limits"] = if_known(list(ends), limits, "", is_current(book))
    figures = [name for name in names if table[name].dtype.kind != "O"]
    line = if_known(figures, sentence(finding.sentence, lang, **fields), sheet.NO_FIGURE, None)
    many = Many(book, finding)
    labels = many.every_label if many.is_live else many.labels
    if not labels:
        return line
    gap = " " if many.is_live else ", "  # a template's labels may be left blank
    cells = f'&"{gap}"&'.join(f"{{{table.name}.{label}:#{row + 1}}}" for label in labels)
    # The mark keeps a Latin label and the figure after it from being read as one run.
    colon = said(":\u200f " if lang in RIGHT_TO_LEFT else ": ", lang)
    if not many.is_live:
        return chain(Phrase(cells, many.name(row)), colon, line)
    who = many.spaced(row)
    prefix = chain(Phrase(f"TRIM({cells})", who), colon)
    return chain(either(f'TRIM({cells})=""', not who, said("", lang), prefix), line)


def _range(book: Book, finding: Finding) -> list[Phrase]:
    ranked, lang, format = book["ranked"], book.lang, finding.format_in(book)
    values, keys = ranked[finding.measure], book["sort_keys"]["key"]
    cells, last = f"{{ranked.{finding.measure}:all}}", int(np.isfinite(values).sum()) - 1
    line = sentence(
        sheet.RANGE,
        lang,
        what=said(finding.about, lang),
        low=figure(f"MIN({cells})", values[last], format),
        high=figure(f"MAX({cells})", values[0], format),
        count=figure("COUNT({sort_keys.key:all})", np.isfinite(keys).sum(), "0"),
    )
    lowest = Phrase(f"INDEX({{ranked.name:all}},COUNT({cells}))", ranked["name"][last])
    ends = sentence(sheet.ENDS, lang, highest=_cell(ranked, "name", 0), lowest=lowest)
    test = f"COUNT({cells})>0"
    return [
        either(test, last >= 0, line, said(sheet.NO_FIGURE, lang)),
        either(test, last >= 0, ends, said("", lang)),
    ]


def _brief(book: Book, finding: Finding) -> Table | None:
    """The finding's own short table, if it is short."""
    source = finding.brief_from or book[finding.table]
    if source.rows > SHORT or not finding.brief:
        return None
    labels = source.spec.columns[: source.spec.labels]
    columns = [c for c in labels if len(set(source[c.name])) > 1]
    for column in (source.spec[name] for name in finding.brief if name in source.spec):
        is_limit = column.name.endswith(("lower", "upper"))
        if column.role is Role.FORMULA and finding.brief_from:
            both = f"AND({column.when},{is_current(book)})"
            column = replace(column, when=both) if is_limit and is_current(book) else column
        elif column.cases and all(LINK.fullmatch(text) for text in column.cases.values()):
            pass  # it has the source's own links, each to another table
        elif column.role is not Role.FIXED:
            cell, is_text = (
                f"{{{source.name}.{column.name}}}",
                source[column.name].dtype.kind == "O",
            )
            column = sheet.shown(column, cell, is_current(book) if is_limit else None, is_text)
        stem = column.name.removesuffix("_lower").removesuffix("_upper")
        columns.append(replace(column, format=finding.formats.get(stem, column.format), width=None))
    spec = sheet.brief(finding.heading or finding.about, columns)
    values = dict(source.values)
    for name, words in finding.words.items():
        if not isinstance(words, str):
            values[name] = objects([words[code] for code in values[name]])
    return Table(spec, values, source.blocks, source.links, source.cases)


def _ends(book: Book, finding: Finding) -> Table:
    ranked = book["ranked"]
    rows = np.arange(ranked.rows)
    rows = rows if len(rows) <= SHORT else np.concatenate([rows[:ENDS], rows[-ENDS:]])
    columns = [
        replace(sheet.shown(c, f"{{ranked.{c.name}}}", is_text=c.name == "name"), width=None)
        for c in ranked.spec.columns
        if c.name not in ("place", "at", "row") and not c.name.endswith(("_below", "_above"))
    ]
    title = _(sheet.RANKED_ENDS.template, what=finding.about, count=ENDS)
    if len(rows) == ranked.rows:
        title = _(sheet.RANKED.template, what=finding.about)
    values = {column.name: ranked[column.name][rows] for column in columns}
    return Table(sheet.brief(title, columns), values, links={"ranked": Link("ranked", rows)})
