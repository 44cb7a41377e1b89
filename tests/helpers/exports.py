"""Writes the imitations in exports.toml, and says what each should be read as."""

import csv
import itertools
import re
import tomllib
import zlib
from functools import cache
from pathlib import Path

import numpy as np
import xlsxwriter

FORMS = tomllib.loads((Path(__file__).parent / "exports.toml").read_text(encoding="utf-8"))
SEXES = {"m": "male", "f": "female", "t": "total"}
DECIMALS = {"mx": 6, "qx": 6, "px": 6, "ex": 2, "ax": 2}
ALL, UNKNOWN = (0, 111), None


@cache
def single_ages(sex, who):
    """Invented population and deaths at ages 0 to 110, and last those of unknown age."""
    if sex == "t":
        return single_ages("m", who) + single_ages("f", who)
    random, age = np.random.default_rng(zlib.crc32(f"{sex}{who}".encode())), np.arange(111)
    people = np.round(random.uniform(90_000, 110_000, 111) / (1 + np.exp((age - 75) / 7)))
    rate = 0.0003 + 0.00004 * np.exp(0.09 * age) + 0.012 * (age == 0)
    return np.array([[*people, 431], [*np.ceil(people * rate), 17]])


def figure(measure, sex, who, group):
    people, deaths = single_ages(sex, who)
    span = slice(111, 112) if group is UNKNOWN else slice(*group)
    if measure in ("population", "deaths"):
        return (people if measure == "population" else deaths)[span].sum()
    lx = 100_000 * np.append(np.exp(-np.cumsum([0, *(deaths / people)[:110]])), 0)
    lived, (first, end) = (lx[:-1] + lx[1:]) / 2, group
    return {
        "mx": deaths[span].sum() / people[span].sum(),
        "qx": 1 - lx[end] / lx[first],
        "px": lx[end] / lx[first],
        "ax": min(end - first, 9) * 0.47,
        "lx": lx[first],
        "dx": lx[first] - lx[end],
        "person_years": lived[span].sum(),
        "tx": lived[first:].sum(),
        "ex": lived[first:].sum() / lx[first],
    }[measure]


class Imitation:
    def __init__(self, name):
        self.name, self.form, self.expected = name, FORMS[name], {}
        step, top, *self.spelling = self.form["ages"].split("|")
        starts = {*range(0, int(top) + 1, int(step.rstrip("a"))), *([1] if "a" in step else [])}
        self.groups = list(itertools.pairwise([*sorted(starts), 111]))

        self.groups = self.groups[self.form.get("skip_first", 0) :]

    def label(self, group):
        first, end = group
        spelt = self.spelling[0 if first == 0 else 2 if end == 111 else 1]
        return spelt.format(a=first, b=end - 1, c=end)

    def token(self, text, group, counted):
        words = text.split()
        if words == ["~"]:
            return 11.5 + group[0] % 7 if group else 0.25
        sex = next((word for word in words if word in SEXES), "")
        year = next((word for word in words if word[0].isdecimal()), "")
        who = year + "".join(word for word in words if word[0] == "#")
        if span := next((word for word in words if word[0] == "["), ""):
            group = tuple(map(int, span[1:-1].split(",")))
        measure = words[0].lstrip("~")
        value = figure(measure, sex or "t", who, group)
        if group == ALL and "\n?" in self.form["rows"]:
            value += figure(measure, sex or "t", who, UNKNOWN)
        scale = next((float(word[1:]) for word in words if word[0] == "*"), 1)
        value = round(value * scale, max(DECIMALS.get(measure, 0) - round(np.log10(scale)), 0))
        if (counted or "!" in words) and words[0] == measure:
            row = (SEXES.get(sex), year or None, group[0] if group else None, value / scale)
            self.expected.setdefault(measure, []).append(row)
        return value + sum(int(word) for word in words if word[0] == "-")

    def cell(self, text, group, counted):
        first, end = group or ALL
        for mark, value in (("$a", first), ("$c", end), ("$b", end - 1), ("$n", end - first)):
            text = text.replace(mark, str(value))
        text = text.replace("$", self.label(group or ALL)).replace("\\n", "\n")
        found = re.search(r"\{(.+)\}", text)
        if found is None:
            return int(text) if re.fullmatch("0|[1-9][0-9]*", text) else text
        value, marks = float(self.token(found[1], group, counted)), self.form.get("marks")
        if marks is None and found[0] == text and self.name.endswith("xlsx"):
            return value
        written = f"{value:,.6f}".rstrip("0").rstrip(".")
        point, thousands = (marks or ".")[-1], (marks or ".")[:-1]
        return text.replace(found[0], written.translate({44: thousands, 46: point}))

    def row(self, line, group, counted):
        cells = []
        for text in line.split("|"):
            if text.startswith("@"):
                cells += [self.cell(t, g, True) for g in self.groups for t in text[1:].split("¦")]
            elif text.startswith("?") and len(text) > 1:
                cells.append(self.cell(text[1:], UNKNOWN, True))
            else:
                cells.append(self.cell(text, group, counted))
        return cells

    def sheets(self):
        sheets, rows = {}, []
        for line in self.form["rows"].splitlines():
            if line.startswith("## "):
                rows = sheets[line[3:]] = []
            elif line.startswith("@"):
                for group in self.groups:
                    rows += [self.row(part, group, True) for part in line[1:].split("¶")]
            elif line.startswith("?"):
                rows.append(self.row(line[1:], UNKNOWN, True))
            else:
                rows.append(self.row(line, ALL, False))
        return sheets or {"Sheet1": rows}

    def write(self, folder):
        path, sheets = folder / self.name, self.sheets()
        if self.name.endswith("xlsx"):
            with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as book:
                for name, rows in sheets.items():
                    write_sheet(book.add_worksheet(name), rows)
            return path
        with path.open("w", encoding=self.form.get("encoding", "utf-8"), newline="") as file:
            if width := self.form.get("width"):
                lines = ("".join(f"{cell:>{width}}" for cell in row) for row in sheets["Sheet1"])
                file.write("\n".join(lines))
            else:
                csv.writer(file, delimiter=self.form.get("separator", ",")).writerows(
                    sheets["Sheet1"]
                )
        return path


def write_sheet(sheet, rows):
    cells = {(r, c): cell for r, row in enumerate(rows) for c, cell in enumerate(row)}
    for (top, left), cell in cells.items():
        if cell in ("", "<<", "^^"):
            continue
        right = next(c for c in itertools.count(left) if cells.get((top, c + 1)) != "<<")
        bottom = next(r for r in itertools.count(top) if cells.get((r + 1, left)) != "^^")
        if (bottom, right) != (top, left):
            sheet.merge_range(top, left, bottom, right, "")
        sheet.write(top, left, cell)


def as_read(data, expected):
    """The rows of `data` in the form of `expected`. Sex and year count where it states them."""
    found = {}
    for measure in data.columns[list(data).index("n") + 1 :]:
        sex, year = (any(row[i] for row in expected.get(measure, ())) for i in (0, 1))
        rows = data[data[measure].notna()].astype(object)
        found[measure] = [
            (
                row.get("sex") if sex else None,
                str(row.get("year", row.get("period"))) if year else None,
                row["age"],
                row[measure],
            )
            for row in rows.to_dict("records")
        ]
    return found


def comparable(figures):
    return {
        measure: sorted(f"{sex} {year} {age} {value:.8g}" for sex, year, age, value in rows)
        for measure, rows in figures.items()
    }
