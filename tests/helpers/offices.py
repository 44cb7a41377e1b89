"""Life tables as other offices lay them out, written without halebook, and faults to plant in them.

All the figures are invented.
"""

import io
import random
import re
from dataclasses import dataclass, field

import openpyxl
from openpyxl.utils import get_column_letter
from support import ABRIDGED, counts

from halebook.excel.book.places import Place
from halebook.excel.check.live import LiveBook
from halebook.excel.package.areas import Area, address


@dataclass
class Office:
    workbook: openpyxl.Workbook
    cells: dict = field(default_factory=dict)  # (column, population, row) -> cell
    calculated: set = field(default_factory=set)  # the columns that have, or had, formulas

    def data(self):
        file = io.BytesIO()
        self.workbook.save(file)
        return file.getvalue()

    def save(self, path):
        path.write_bytes(self.data())
        return path

    def values(self):
        engine = LiveBook(self.data())
        return {
            key: engine.values(Place(cell.parent.title, cell.row - 1, cell.column - 1))[0]
            for key, cell in self.cells.items()
        }

    def paste(self, decimals=None):
        """Replace the formulas by their values, rounded as in a publication."""
        for key, value in self.values().items():
            places = (decimals or {}).get(key[0])
            self.cells[key].value = value if places is None else round(value, places)
        return self


def lay(
    office, sheet, columns, ages, top, left=1, seed=1, across=False, headers=True, step=1, rows=int
):
    """Columns are (name, header, formula, {row: other formula}); `{l+}` is l in the next row.

    They stand `step` apart, and `rows` says how far each row is below the `top`.
    """
    people = counts(ages, people=3_000_000, seed=seed)
    names, last = [column[0] for column in columns], len(ages) - 1

    def cell(index, row):
        spot = (top + (row if row < 0 else rows(row)), left + index * step)
        return sheet.cell(*(spot[::-1] if across else spot))

    def spell(text, row):
        def address(found):
            if found[2] == "$":
                end = cell(names.index(found[1]), last)
                return f"${get_column_letter(end.column)}${end.row}"
            return cell(names.index(found[1]), row + {"+": 1, "-": -1, "": 0}[found[2]]).coordinate

        return "=" + re.sub(r"\{(\w+)([-+$]?)\}", address, text).replace("§", str(row + 2))

    for index, (name, header, formula, *special) in enumerate(columns):
        for up, text in enumerate(reversed(header.split("|")) if headers else (), 1):
            cell(index, -up).value = text or None
        others = {row % len(ages): text for each in special for row, text in each.items()}
        for row in range(len(ages)):
            given = others.get(row, formula)
            if callable(given):
                given = given(people.iloc[row], ages[row + 1] - ages[row] if row < last else None)
            elif isinstance(given, str):
                given = spell(given, row)
                office.calculated.add(name)
            office.cells[name, seed, row] = cell(index, row)
            cell(index, row).value = given
    return office


def start(title):
    workbook = openpyxl.Workbook()
    workbook.active.title = title
    return Office(workbook), workbook.active


def given(name):
    return lambda row, n: float(row[name])


def label(row, n):
    age = int(row["age"])
    return f"{age}+" if n is None else str(age) if n == 1 else f"{age}-{age + n - 1}"


AGE, PEOPLE, DEATHS, SHARE = map(given, ("age", "population", "deaths", "disability"))
TEXTBOOK = [
    ("x", "x", AGE),
    ("n", "n", lambda row, n: n),
    ("P", "Population", PEOPLE),
    ("D", "Deaths", DEATHS),
    ("m", "nmx", "{D}/{P}"),
    ("a", "nax", lambda row, n: n / 2, {0: 0.1, 1: 1.6, -1: "1/{m}"}),
    ("q", "nqx", "{n}*{m}/(1+({n}-{a})*{m})", {-1: 1}),
    ("p", "npx", "1-{q}"),
    ("l", "lx", "{l-}*{p-}", {0: 100000}),
    ("d", "ndx", "{l}-{l+}", {-1: "{l}"}),
    ("L", "nLx", "{n}*{l+}+{a}*{d}", {-1: "{l}/{m}"}),
    ("T", "Tx", "{T+}+{L}", {-1: "{L}"}),
    ("e", "ex", "{T}/{l}"),
]
HEALTH = [
    ("pi", "Proportion with disability|", SHARE),
    ("H", "Healthy years|", "{L}*(1-{pi})"),
    ("HT", "Total healthy years|", "SUM({H}:{H$})"),
    ("hale", "|HALE", "{HT}/{l}"),
]
SINGLE = [
    ("x", "Age|", AGE),
    ("P", "Mid-year population|Px", PEOPLE),
    ("D", "Registered|Dx", DEATHS),
    ("m", "Rate|mx", "{D}/{P}"),
    ("q", "Risk|qx", "2*{m}/(2+{m})", {0: "{m}/(1+0.85*{m})", -1: 1}),
    ("l", "Alive|lx", "{l-}*(1-{q-})", {0: 100000}),
    ("L", "Lived|Lx", "({l}+{l+})/2", {0: "0.15*{l}+0.85*{l+}", -1: "{l}/{m}"}),
    ("T", "To live|Tx", "SUM({L}:{L$})"),
    ("e", "Expected|ex", "{T}/{l}"),
    *HEALTH,
]
HAZARD = [
    ("x", "Age group", label),
    ("n", "Width", lambda row, n: n),
    ("D", "Deaths", DEATHS),
    ("P", "Population", PEOPLE),
    ("m", "M(x,n)", "1000*{D}/{P}"),
    ("q", "Q(x,n)", "1-EXP(-{n}*{m}/1000)", {-1: 1}),
    ("l", "l(x)", "{l-}-{d-}", {0: 1000}),
    ("d", "D(x,n)", "{l}*{q}"),
    ("L", "L(x,n)", "1000*{d}/{m}"),
    ("T", "T(x)", "{L}+{T+}", {-1: "{L}"}),
    ("e", "E(x)", "{T}/{l}"),
]
UNNAMED = [
    ("x", "Umri", label),
    ("m", "Kiwango", "Data!B§/Data!A§"),
    ("q", "Uwezekano", "5*{m}/(1+2.5*{m})", {0: "{m}/(1+0.9*{m})", 1: "4*{m}/(1+2.5*{m})", -1: 1}),
    ("l", "Walio hai", "{l-}*(1-{q-})", {0: 100000}),
    ("d", "Wanaokufa", "{l}*{q}"),
    ("L", "Miaka", "2.5*({l}+{l+})", {0: "{l+}+0.1*{d}", 1: "4*{l+}+1.5*{d}", -1: "{l}/{m}"}),
    ("T", "Jumla", "SUM({L}:{L$})"),
    ("e", "Matarajio", "{T}/{l}"),
]
PUBLISHED = {"m": 6, "a": 2, "q": 5, "p": 5, "e": 2, "hale": 2} | dict.fromkeys(
    ["l", "d", "L", "T", "H", "HT"], 0
)


def variant(order, headers, **rules):
    """Columns of the textbook's table, with these headers, and other (formula, rows) for some."""
    usual = {column[0]: column[2:] for column in TEXTBOOK + HEALTH}
    rules = {name: rule if isinstance(rule, tuple) else (rule,) for name, rule in rules.items()}
    return [
        (name, header, *(usual | rules)[name])
        for name, header in zip(order.split(), headers.split(";"), strict=True)
    ]


def textbook(columns=TEXTBOOK):
    return lay(*start("Table"), columns, ABRIDGED, top=2)


def sullivan():
    office, sheet = start("Single ages")
    sheet["B1"] = "Health expectancy, invented figures"
    return lay(office, sheet, SINGLE, list(range(91)), top=5, left=2)


def stacked():
    office, sheet = start("Both sexes")
    lay(office, sheet, HAZARD, ABRIDGED, top=2)
    return lay(office, sheet, HAZARD, ABRIDGED, top=2 + len(ABRIDGED), seed=2, headers=False)


def side_by_side():
    office, sheet = start("Men and women")
    lay(office, sheet, TEXTBOOK, ABRIDGED, top=4)
    return lay(office, sheet, TEXTBOOK, ABRIDGED, top=4, left=15, seed=2)


def unknown_headers():
    office, sheet = start("Jedwali")
    data = office.workbook.create_sheet("Data")
    data.append(["Watu", "Vifo"])
    for row in counts(people=3_000_000).itertuples():
        data.append([row.population, row.deaths])
    return lay(office, sheet, UNNAMED, ABRIDGED, top=3)


def ages_across():
    return lay(*start("Across"), TEXTBOOK, ABRIDGED, top=2, across=True)


def with_health(columns=TEXTBOOK + HEALTH):
    return lay(*start("HALE"), columns, ABRIDGED, top=3)


LAYOUTS = {
    "textbook": textbook,
    "sullivan": sullivan,
    "stacked": stacked,
    "side_by_side": side_by_side,
    "unknown_headers": unknown_headers,
    "ages_across": ages_across,
    "pasted": lambda: stacked().paste(),
    "published": lambda: with_health().paste(PUBLISHED),
}
CALCULATED = {"m", "q", "p", "l", "d", "L", "T", "e", "H", "HT", "hale"}


def _slip(formula, chance):
    references = list(re.finditer(r"\b([A-Z]{1,2}\$?)(\d+)", formula))
    if not references:
        return _swap(formula, chance)
    found = chance.choice(references)
    moved = f"{found[1]}{int(found[2]) + chance.choice([-1, 1])}"
    return formula[: found.start()] + moved + formula[found.end() :]


def _swap(formula, chance):
    signs = list(re.finditer(r"[-+*/]", formula))
    if not signs:
        return formula.replace("SUM", "AVERAGE") if "SUM" in formula else formula + "/2"
    at = chance.choice(signs)
    return (
        formula[: at.start()] + dict(zip("-+*/", "+-/*", strict=True))[at[0]] + formula[at.end() :]
    )


def spoil(formula, value, off, chance):
    """A kind of fault, and what it puts in place of a formula."""
    return chance.choice(
        [
            ("typed", float(f"{value * off:.4g}")),
            ("frozen", value),
            ("slipped", _slip(formula, chance)),
            ("operator", _swap(formula, chance)),
            ("factor", f"=({formula[1:]})*{off:.2f}"),
            ("emptied", None),
        ]
    )


def faulted(findings):
    """Each cell in the findings' ranges, with its finding."""
    return {
        (row.sheet, address(spot)): row
        for row in reversed(list(findings.itertuples()))
        for part in row.range.split(", ")
        if part != "…"
        for spot in Area.read(part).spots()
    }


def plant(office, seed):
    """Make one cell wrong, in any row. Returns the cell and what was done to it."""
    chance, values = random.Random(seed), office.values()
    is_pasted = not any(cell.data_type == "f" for cell in office.cells.values())
    targets = CALCULATED & office.calculated
    while True:
        key = chance.choice(list(office.cells))
        cell, value = office.cells[key], values[key]
        off = 1 + chance.choice([-1, 1]) * chance.uniform(0.02, 0.2)
        if key[0] in ("D", "P") and chance.random() < 0.3:
            kind, new = "text", f"{value:.0f}"
        elif key[0] not in targets or not value or not (is_pasted or cell.data_type == "f"):
            continue
        elif is_pasted:
            kind, new = "retyped", float(f"{value * off:.4g}")
        else:
            kind, new = spoil(cell.value, value, off, chance)
        before, cell.value = cell.value, new
        if kind in ("text", "frozen") or office.values()[key] != value:
            return cell, f"{kind} {key}"
        cell.value = before
