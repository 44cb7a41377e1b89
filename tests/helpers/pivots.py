"""Invented counts, laid out at random as an office's pivot table might be.

Each of age, sex, year, area, residence and measure may go to the sheets, the blocks, the rows
or the columns. Every count differs from the others, so a reading shows whose each was taken
to be.
"""

import csv
import itertools
import random

import openpyxl

TOTAL, YOUNG, UNKNOWN = "Total", "0-14", "Not stated"
EXTRAS = ("subtotal", "unknown", "unit", "text", "numbered", "spacers", "marks", "csv", "indent")
AGES = ["0-4", *(f"{a}-{a + 9}" for a in range(5, 75, 10)), "75+"]
VALUES = {
    "Age": AGES,
    "Sex": ["Males", "Females"],
    "Year": [2018, 2019, 2020],
    "Area": ["Ashby", "Birchwood", "Colne"],
    "Residence": ["Urban", "Rural"],
    "Measure": ["Deaths", "Population"],
}


class Pivot:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        names = ["Age", *rng.sample(list(VALUES)[1:], rng.randint(1, 3))]
        rng.shuffle(names)
        self.values = {name: list(VALUES[name]) for name in names}
        for name in sorted({*names} - {"Year", "Measure"}):
            if where := rng.choice(["", "first", "first", "last"]):
                self.values[name].insert(0 if where == "first" else 99, TOTAL)
        leaves = list(itertools.product(*(VALUES[name] for name in names)))
        counts = rng.sample(range(3000, 900_000), len(leaves))
        self.truth = {
            n: dict(zip(names, k, strict=True)) for n, k in zip(counts, leaves, strict=True)
        }
        outer = [name for name in names if name != "Age"]
        self.sheets = [outer.pop()] if rng.random() < 0.2 else []
        self.blocks = [outer.pop()] if outer and rng.random() < 0.4 else []
        inner = [name for name in names if name not in self.sheets + self.blocks]
        cut = rng.randint(1, max(len(inner) - (rng.random() < 0.8), 1))
        self.rows, self.columns = inner[:cut], inner[cut:]
        self.down = rng.choice(["filled", "once", "merged", "middle", "outline", "outline"])
        self.across = rng.choice(["filled", "once", "merged", "middle", "joined"])
        self.between = rng.choice(["caption", "header", "title", "beside"])
        self.headed, self.gap = rng.random() < 0.7, rng.random() < 0.5
        self.extras = [extra for extra in EXTRAS if rng.random() < 0.15]
        if "subtotal" in self.extras:
            self.values["Age"].insert(
                self.values["Age"].index("5-14") + rng.choice([-1, 1, 9]), YOUNG
            )
        if "unknown" in self.extras:
            self.values["Age"].insert(self.values["Age"].index("75+") + 1, UNKNOWN)

    def __str__(self):
        return str({k: v for k, v in vars(self).items() if k not in ("rng", "truth", "values")})

    def keys(self, names):
        each = itertools.product(*(self.values[name] for name in names))
        return [dict(zip(names, values, strict=True)) for values in each]

    def count(self, key):
        if key["Age"] == UNKNOWN or (key["Age"] == TOTAL and "unknown" in self.extras):
            parts = [self.count(key | {"Age": age}) for age in AGES]
            leaves = sum(
                all(key[k] in (TOTAL, leaf[k]) for k in key if k != "Age")
                for leaf in self.truth.values()
            )
            return leaves + sum(parts) * (key["Age"] == TOTAL)
        if key["Age"] == YOUNG:
            return sum(self.count(key | {"Age": age}) for age in AGES[:2])
        own = [(name, value) for name, value in key.items() if value != TOTAL]
        return sum(n for n, leaf in self.truth.items() if all(leaf[k] == v for k, v in own))

    def write(self, path):
        book = openpyxl.Workbook()
        book.remove(book.active)
        what = "Deaths and population" if "Measure" in self.values else "Deaths"
        title = f"Table 4. {what} by age, Norvland"
        for page in self.keys(self.sheets):
            sheet = book.create_sheet(str(next(iter(page.values()), "Table 4")))
            sheet["A1"], top, left = title, 3, 1
            for index, block in enumerate(self.keys(self.blocks)):
                if self.between == "title" and index:
                    sheet.cell(top, 1, title)
                    top += 1
                first = top
                if not index and self.between == "caption":
                    top = self._header(sheet, top, left)
                for value in block.values():
                    sheet.cell(top, left, value)
                    top += 1
                if self.between != "caption":
                    top = self._header(sheet, top, left)
                top = self._body(sheet, top, left, page | block) + self.gap
                if self.between == "beside":
                    top, left = first, sheet.max_column + 1 + self.gap
            sheet.cell(sheet.max_row + 2, 1, "Source: Statistics Norvland.")
            self._dress(sheet)
        if "csv" in self.extras and not self.sheets:
            with (path := path.with_suffix(".csv")).open("w", newline="", encoding="utf-8") as file:
                csv.writer(file, delimiter=";").writerows(book.active.values)
        else:
            book.save(path)
        return path

    def _dress(self, sheet):
        cells = [cell for row in sheet.iter_rows() for cell in row if cell.value is not None]
        for cell in cells:
            is_count = isinstance(cell.value, int) and cell.value not in VALUES["Year"]
            if is_count and "text" in self.extras:
                cell.value = f"{cell.value:,}".replace(",", " ")
            elif cell.value in ("75+", 2020, "Females") and "marks" in self.extras:
                cell.value = f"{cell.value}*"
            elif cell.value in AGES and "indent" in self.extras:
                cell.value = f"   {cell.value} years"
        if "unit" in self.extras:
            sheet.cell(2, sheet.max_column, "Unit: persons")
        if "spacers" in self.extras and not sheet.merged_cells.ranges:
            sheet.insert_cols(self.rng.randint(1, sheet.max_column))
            sheet.insert_rows(self.rng.randint(1, sheet.max_row))

    def _spans(self, keys, name, style):
        """Where each value of a label is written: its first and last line, and the lines."""
        outer = list(keys[0])[: list(keys[0]).index(name) + 1]
        groups = itertools.groupby(enumerate(keys), lambda each: [each[1][n] for n in outer])
        for values, group in groups:
            lines = [line for line, _ in group]
            once = [lines[(len(lines) - 1) // 2 * (style == "middle")]]
            yield values[-1], lines[0], lines[-1], lines if style == "filled" else once

    def _header(self, sheet, top, left):
        stubs = [" and ".join(self.rows)] if self.down == "outline" else self.rows
        keys, first = self.keys(self.columns), left + len(stubs)
        if not self.columns:
            sheet.cell(top, first, "Number")
        elif self.across == "joined" and self.columns[1:]:
            for at, key in enumerate(keys):
                parts = (f"{v} years" if v in (*AGES, YOUNG) else str(v) for v in key.values())
                sheet.cell(top, first + at, ", ".join(parts))
        for depth, name in enumerate(self.columns if sheet.cell(top, first).value is None else ()):
            for value, start, end, lines in self._spans(keys, name, self.across):
                for line in lines:
                    sheet.cell(top + depth, first + line, value)
                if self.across == "merged" and end > start:
                    sheet.merge_cells(None, top + depth, first + start, top + depth, first + end)
        last = top + (max(len(self.columns), 1) - 1) * (self.across != "joined")
        for at, name in enumerate(stubs if self.headed else ()):
            sheet.cell(
                self.rng.choice([top, last]) if at == 0 == self.gap else last, left + at, name
            )
        for at in range(first - left + len(keys)) if "numbered" in self.extras else ():
            sheet.cell(last + 1, left + at, f"({at + 1})")
        return last + 1 + ("numbered" in self.extras)

    def _body(self, sheet, top, left, fixed):
        keys, lines = self.keys(self.rows), []
        if self.down == "outline":
            lines = self._outline({}, self.rows)
        for at, name in enumerate(() if lines else self.rows):
            for value, start, end, own in self._spans(keys, name, self.down):
                for line in own:
                    sheet.cell(top + line, left + at, value)
                if self.down == "merged" and end > start:
                    sheet.merge_cells(None, top + start, left + at, top + end, left + at)
        first = left + (1 if lines else len(self.rows))
        for line, (label, key) in enumerate(lines or [(None, key) for key in keys]):
            if label is not None:
                sheet.cell(top + line, left, label)
            for at, column in enumerate(self.keys(self.columns) if key else ()):
                sheet.cell(top + line, first + at, self.count(fixed | key | column))
        return top + len(lines or keys)

    def _outline(self, key, names):
        """One column of labels. A heading has its figures beside it, if they come first."""
        name, *inner = names
        lines = []
        for value in self.values[name]:
            own = key | {name: value}
            under = self._outline(own, inner) if inner else [(TOTAL, own)]
            has_total = under[0][0] == TOTAL and under[0][1]
            lines += [(value, under[0][1]), *under[1:]] if has_total else [(value, None), *under]
        return lines

    def mistakes(self, data):
        """How a tidy table differs from the counts that were laid out."""
        found, wrong = set(), []
        measures = [name for name in ("deaths", "population") if name in data]
        labels = [name for name in data if name not in ("age", "n", *measures)]
        for row, measure in itertools.product(data.to_dict("records"), measures):
            words = " ".join(str(row[name]) for name in labels).lower().replace("female", "woman")
            said = {
                name: [v for v in VALUES[name] if _word(v) in words] or [TOTAL]
                for name in self.values.keys() - {"Age", "Measure"}
            }
            key = {name: values[0] for name, values in said.items()}
            key["Age"] = {int(a.split("-")[0][:2]): a for a in AGES}.get(row["age"], UNKNOWN)
            key |= {"Measure": measure.title()} if "Measure" in self.values else {}
            if any(values[1:] for values in said.values()) or self.count(key) != row[measure]:
                wrong.append(row)
            found.add(row[measure])
        return wrong or [leaf for count, leaf in self.truth.items() if count not in found]


def _word(value):
    return {"Males": "male", "Females": "woman"}.get(value, str(value).lower())
