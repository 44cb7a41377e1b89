"""What each column of a block is: a label, or figures of some measure, unit and population."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from ...text import Text, _
from ..cells.age_labels import DATE, Kind, age_in_header, age_label, split_age
from ..cells.phrases import PART_OF_YEAR, Phrase, is_year, phrase
from ..cells.values import Content, text_of
from ..cells.vocabulary import (
    column_name,
    is_count,
    is_label,
    is_measure,
    is_remark,
    key,
    plain,
    spelt_sexes,
    value_meaning,
)
from ..files.grid import letter
from ..readings import USUAL, Forks, Way
from ..tidy import Reading, Schema
from .header_rows import header_texts, is_block_name
from .panels import Block, Panel

BESIDE_AGES = (Kind.UNKNOWN, Kind.TOTAL, Kind.STATISTIC)
OTHERS = 5  # columns that are no ages, for none to be a mistyped one
DESCRIBING = ("indicator", "unit_mult")  # columns that say what the figure beside them is


@dataclass(eq=False)
class Strip:
    """A column of figures."""

    column: int
    said: list[Phrase]  # its header, from the top
    measure: str | None = None
    is_headed: bool = field(default=True, kw_only=True)
    exact: bool = False  # named outright, by its own name or by the user
    factor: float | None = None
    labels: dict[str, str] = field(default_factory=dict)
    age_row: int | None = None  # where ages run across
    age: object = None
    whole: bool = False  # its figures are whole numbers, and too large for percentages
    fractional: bool = False
    shares: bool = False  # they are fractions, and do not add up to 1 as a table's deaths would
    of_years: bool = False  # disability that is a rate of years lived with it
    dropped: Text | None = None  # why it is not read

    @property
    def header(self) -> str:
        return " / ".join(dict.fromkeys(said.text for said in self.said if said.text))

    @property
    def whose(self) -> tuple[object, ...]:
        """Equal for columns of one population and age, whatever else their headers say."""
        age, words = split_age(self.age or "")
        return (age if words else str(self.age), *sorted(self.labels.items()))


@dataclass
class Asked:
    name: str  # of the file
    schema: Schema
    reading: Reading
    forced: bool = False  # --measure holds even against a title
    forks: Forks = field(default_factory=Forks)

    @property
    def measures(self) -> list[str]:
        return [measure.name for measure in self.schema.measures]

    def stated(self, column: int, texts: list[str]) -> str | None:
        """The name that --column gives to a column."""
        keys = {key(text) for text in (*texts, " ".join(texts)) if text}
        for name, place in self.reading.pairs("column"):
            if (
                place == letter(column)
                or (key(place) in keys and not re.fullmatch("[A-Z]", place))
                or (place == letter(column).lower() and len(place) == 1)
            ):
                return self.name_of(name)
        return None

    def name_of(self, header: str) -> str:
        """A name that the command uses is always itself, but for Lx, which is not lx."""
        own = (*self.measures, *self.schema.keys, *self.schema.texts)
        return plain(header) if plain(header) in own and header != "Lx" else column_name(header)


def sort_columns(block: Block, asked: Asked) -> tuple[dict[int, str], list[Strip]]:
    """The names of the columns that are not figures, and those that are."""
    panel, texts = block.panel, header_texts(block)
    first = header_texts(panel.blocks[0]) if block.header != panel.blocks[0].header else texts
    stubs: dict[int, str] = {}
    strips: list[Strip] = []
    levels = [level for level, row in enumerate(block.header) if row in panel.age_rows]
    _spell_sexes(texts)
    codes = _place_codes(texts)
    for column in panel.used:
        over = texts[column]
        stated = asked.stated(column, over) or panel.grid.names.get(column)
        strip = Strip(
            column, [codes.get(text) or phrase(text) for text in over], is_headed=any(over)
        )
        if _is_flags(panel, column, texts):
            stubs[column] = "flag"
            continue
        if over and over[-1] in codes and column in panel.is_numeric and not (stated or levels):
            strips.append(strip)
            continue
        if levels and not over[levels[0]]:  # "Total" may stand higher than the ages beside it
            whole = [at for at, text in enumerate(over) if age_label(text).kind in BESIDE_AGES]
            for at in whole[:1] if column in panel.is_numeric else ():
                strip.said[levels[0]], strip.said[at] = strip.said[at], phrase("")
                over[levels[0]], over[at] = over[at], ""
        kind = age_in_header(over[levels[0]]).kind if levels else Kind.BAD
        if kind < (Kind.BAD if strips else Kind.STATISTIC) and not stated:
            strips.append(_with_age(strip, block, levels[0]))
        elif name := _stub_name(
            block, column, over if any(over) else first[column], stated, asked, bool(strips)
        ):
            stubs[column] = name
        elif levels:
            strips.append(_with_age(strip, block, levels[0]))
        else:
            named = stated or asked.name_of(next(filter(None, reversed(over)), ""))
            if scaled := _with_unit(strip.header, asked):
                strip.measure, strip.exact = scaled, True
            other = any(said.letter and (said.uncertainty or said.observed) for said in strip.said)
            if (
                named in asked.measures
                and (stated or not other)
                and (stated or named == plain(over[-1]) or sum(map(bool, over)) == 1)
            ):
                strip.measure, strip.exact = named, True
            strips.append(strip)
    for strip in _codes_among(strips, block):
        stubs[strip.column] = column_name(strip.header)
        strips.remove(strip)
    unknown = [c for c in panel.numeric if c in stubs and stubs[c] not in ("age", "n")]
    unknown = [c for c in unknown if not is_label(stubs[c]) and not is_remark(stubs[c])]
    for last in [] if strips else unknown[-1:]:
        del stubs[last]  # a table has figures, though their header speaks of age or sex
        strips.append(Strip(last, [phrase(text) for text in texts[last]]))
    _find_sex(block, stubs, asked)
    if levels:
        _keep_run(strips, asked)
    return stubs, strips


def _keep_run(strips: list[Strip], asked: Asked) -> None:
    """Among many other indicators, the table by age may be one run of columns."""
    ages = [age_in_header(strip.age or "") for strip in strips]
    if sum(age.kind is Kind.BAD for age in ages) < OTHERS:
        return
    runs = groupby(range(len(ages)), lambda at: ages[at].kind in (Kind.GROUP, Kind.UNKNOWN))
    found = ([at for at in each if is_age] for is_age, each in runs)
    run = next((each for each in found if len({ages[at].start for at in each}) > OTHERS), [])
    starts = [ages[at].start for at in run if ages[at].kind is Kind.GROUP]
    while starts and ages[run[-1]].start < max(starts):  # broad groups may follow the oldest
        run.pop()
    if 0 in starts and any(ages[at].width == np.inf or ages[at].start >= 100 for at in run):
        first, last = (letter(strips[at].column) for at in (run[0], run[-1]))
        only = Way(_("Only columns {first} to {last} are read.", first=first, last=last))
        if asked.forks.choose("run", USUAL, only):
            strips[:] = strips[run[0] : run[-1] + 1]


def _is_flags(panel: Panel, column: int, texts: dict[int, list[str]]) -> bool:
    """A column of marks such as "p" may share the header of the figures on its left."""
    if not any(texts[column]) or texts[column] != texts.get(column - 1):
        return False
    grid = panel.grid
    codes = np.unique(grid.codes[panel.rows, column])
    marks = all(len(str(cell)) < 4 for cell in grid.cells[codes])
    return (
        marks
        and column - 1 in panel.is_numeric
        and Content.NUMBER not in grid.figures.content[codes]
    )


def _with_unit(header: str, asked: Asked) -> str | None:
    """A command's own measure, followed by a unit: `on_time_percent`, "Prevalence per 1000"."""
    written = plain(header)
    for name in asked.measures:
        if written.startswith(f"{name}_") and not is_measure(name):
            unit = phrase(written.removeprefix(f"{name}_"))
            if unit.factor and not (unit.rest or unit.measures):
                return name
    return None


def _codes_among(strips: list[Strip], block: Block) -> list[Strip]:
    """Numbers that label a long table's rows: beside its one value, or the same at every age."""
    unknown = [strip for strip in strips if _says_nothing(strip)]
    if any(column_name(strip.header) == "value" for strip in strips):
        return unknown
    grid, rows = block.panel.grid, block.rows[:2000]
    codes = {
        strip: grid.codes[rows, strip.column] for strip in strips if block.panel.age is not None
    }
    same = {
        s: np.mean((c[1:] == c[:-1]) & (grid.figures.point[c[1:]] > 0))
        for s, c in codes.items()
        if len(rows) > 20
    }
    varies = any(share < 0.1 for share in same.values())
    return [s for s in unknown if varies and s.is_headed and len(s.said) == 1 and same[s] > 0.8]


def _says_nothing(strip: Strip) -> bool:
    told = any(s.measures or s.labels or s.catch_all or s.derived for s in strip.said)
    return not (told or strip.exact or strip.age_row or column_name(strip.header) == "value")


def _place_codes(texts: dict[int, list[str]]) -> dict[str, Phrase]:
    """Among BE, BG and CZ, the headers DE, NO and SE are countries too, and no words."""
    lowest = {over[-1] for over in texts.values() if over}
    codes = [text for text in lowest if re.fullmatch("[A-Z]{2,3}", text)]
    unknown = sum(phrase(code).is_free for code in codes)
    are_places = unknown > max(len(codes), len(lowest) / 2, OTHERS * 2) / 2
    return {c: Phrase(c, rest=c.lower()) for c in codes if are_places and not phrase(c).measures}


def _spell_sexes(texts: dict[int, list[str]]) -> None:
    spelt = spelt_sexes(text for over in texts.values() for text in over)
    for over in texts.values():
        over[:] = [spelt.get(text, text) for text in over]


def _find_sex(block: Block, stubs: dict[int, str], asked: Asked) -> None:
    """Where no header says so, the column whose cells are the sexes."""
    grid, own = block.panel.grid, (*asked.schema.keys, *asked.schema.texts)
    named = (*(asked.reading.by or ()), *asked.reading.also_labels)
    for column, name in stubs.items():
        if "sex" in stubs.values() or is_label(name) or name in (*own, *map(column_name, named)):
            continue
        codes = np.unique(
            grid.codes[block.panel.rows[:: len(block.panel.rows) // 5000 + 1], column]
        )
        cells = [str(cell).strip() for cell in grid.cells[codes[codes > 0][:9]]]
        meanings = {value_meaning(cell) for cell in cells}
        words = any(len(cell) > 4 or not cell.isascii() for cell in cells)
        if {cell.upper() for cell in cells} in ({"P", "M", "F"}, {"T", "M", "F"}):
            meanings, words = {"male", "female"}, True
        if (
            None not in meanings
            and {"male", "female"} & meanings
            and words
            and not any("_" in c for c in cells)
        ):
            stubs[column] = "sex"


def _with_age(strip: Strip, block: Block, level: int) -> Strip:
    said = strip.said[level]
    strip.age_row = block.header[level]
    cell = block.panel.grid.cell(strip.age_row, strip.column)
    if rest := split_age(said.text)[1]:
        strip.said[level] = phrase(rest)
    strip.age = cell if text_of(cell) == said.text else said.text
    if age_in_header(strip.age).kind is Kind.BAD and _names_whole(said):
        strip.age = "total"  # "Population, male" before the ages of the males
    labels = {name: value for name, value in said.labels.items() if name != "year"}
    if age_in_header(strip.age).kind is Kind.STATISTIC:
        strip.dropped = _("not an age group")
    elif not rest:
        strip.said[level] = Phrase("", said.measures, labels=labels)
    return strip


def _names_whole(said: Phrase) -> bool:
    counts = all(map(is_count, said.measures)) and not (said.rest or said.rate or said.factor)
    return counts and bool(said.measures or "sex" in said.labels)


def _stub_name(
    block: Block,
    column: int,
    over: list[str],
    stated: str | None,
    asked: Asked,
    after_figures: bool,
) -> str | None:
    panel = block.panel
    if stated:
        return None if stated in asked.measures else stated
    text = next(filter(None, reversed(over)), "")
    if column not in panel.is_numeric and is_block_name(block, column, text):
        text = ""
    if panel.age_rows and column_name(text) == "age":
        text = ""  # it names the row of ages
    if "\\" in text and is_label(corner := column_name(text.partition("\\")[0])):
        return corner
    name, said = asked.name_of(text), phrase(text)
    if name in asked.measures:  # but a column of kinds of population may be headed Population
        worded = not (panel.grid.content[block.rows[:2000], column] == Content.NUMBER).any()
        leads = worded and column not in panel.is_numeric and column < max(panel.numeric, default=0)
        return f"kind_of_{name}" if leads and is_count(name) and not after_figures else None
    if text in ("N", "D") and column in panel.is_numeric:
        return None  # the textbooks' counts
    if column in panel.ignored:
        return "age"
    if len(set(said.columns)) == 1 < len(said.columns) and not (said.rest or said.measures):
        name = said.columns[0]  # in two languages
    by = (*map(column_name, asked.reading.by or ()), *asked.reading.also_labels)
    own = (*asked.schema.keys, *asked.schema.texts, *by, *DESCRIBING, "age", "n")
    if name == "year" and column in panel.is_numeric and any(phrase(t).measure for t in over[:-1]):
        first = panel.grid.text(block.rows[0], column)
        return name if is_year(first) else None  # or the unit of a life expectancy
    if name in own or is_label(name) or is_remark(name):
        spanned = (
            name in ("n", "serial") and column in panel.is_numeric and len(set(over) - {""}) > 1
        )
        spanned |= name == "serial" and after_figures and phrase(text).negated  # "Yes", "No"
        return None if spanned else name
    is_code = {"age", "sex", "year"} & set(said.columns) or {"code", "id"} & set(said.rest.split())
    if after_figures and column in panel.is_numeric and not is_code and column > (panel.age or 0):
        return None  # as most columns of a wide table are
    if panel.age_rows and not after_figures and {"code", "id"} & set(said.rest.split()):
        return name  # whatever stands over it in the row of ages
    codes = np.unique(panel.grid.codes[block.rows[:2000], column])
    cells = [str(cell).removesuffix(".0").strip() for cell in panel.grid.cells[codes[codes > 0]]]
    unheaded = (not text or panel.age_rows) and not after_figures
    unheaded = unheaded and (column < (panel.age or 1e9) or column not in panel.is_numeric)
    years = cells and all(is_year(cell) for cell in cells)
    if years and ("year" in said.columns or unheaded) and "code" not in said.rest:
        return "year"
    if unheaded and cells and all(DATE.fullmatch(c) or PART_OF_YEAR.fullmatch(c) for c in cells):
        return "period"  # days or quarters
    may_repeat = said.is_free and len(over) == 1 and not after_figures
    dated = [cell for cell in cells if may_repeat and value_meaning(cell) is None]
    if 0 < len(dated) * 8 <= len(block.rows) and all(map(is_year, dated)):
        return name  # years under a header of the user's own, as of registration and of death
    if column not in panel.is_numeric:
        if ("sex" in said.columns or not text) and {"male", "female"} & set(
            map(value_meaning, cells)
        ):
            return "sex" if "code" not in said.rest else name
        corner = column_name(re.split(r"[/\\]", text)[0])  # as in "Country / Age"
        return corner if is_label(corner) else name or f"column_{letter(column).lower()}"
    if (
        panel.age_rows
        and not after_figures
        and said.rest
        and [*said.labels] == ["year"]
        and not (said.measures or said.catch_all)
    ):
        return name  # "Decile (2019 index)", before the ages
    if (
        any(each.measures or each.labels or each.catch_all for each in map(phrase, over))
        or name == "value"
    ):
        return None
    if panel.age is None:
        leading = bool(panel.age_rows) and not after_figures
    else:
        leading = column < panel.age < max(panel.numeric)
    return (
        (name or f"column_{letter(column).lower()}")
        if leading or (is_code and not panel.age_rows)
        else None
    )
