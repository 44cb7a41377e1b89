"""A tidy table, dressed in a random mix of forms, reads back the same. Parsers never crash."""

import csv
import datetime as dt
import itertools
import math
import os
import random

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from halebook.intake.cells import values
from halebook.intake.cells.phrases import phrase
from halebook.intake.cells.vocabulary import column_name
from halebook.workbook_commands.read import read

EFFORT = int(os.environ.get("EFFORT", "1"))  # 100 for a long search
STARTS, YEARS, SEXES = [0, 1, 5, 10, 15, 20], [1401, 1402], ["male", "female"]
# Age, sex, year, deaths, male, female, total; then the first, a middle and the last age.
LANGUAGES = [
    ("cp1252", "Age group|Sex|Year|Deaths|Males|Females|Total|<1|{}-{}|{} and over"),
    ("cp1252", "AGE|SEX|TIME|deaths|M|F|TOTAL|Y_LT1|Y{}-{}|Y_GE{}"),
    (
        "cp1256",
        "گروه سني|جنس|سال|فوت\u200cشدگان|مرد|زن|جمع|كمتر از يك سال|{} تا {} ساله|{} و بيشتر",
    ),
    ("cp1256", "فئات السن|النوع|السنة|الوفيات|ذكور|إناث|المجموع|أقل من سنة|{}-{}|{} فأكثر"),
    (
        "cp1252",
        "Âge|Sexe|Année|Décès|Hommes|Femmes|Ensemble|Moins de 1 an|{} à {} ans|{} ans ou plus",
    ),
    ("cp1252", "Edad|Sexo|Año|Defunciones|Hombres|Mujeres|Total|Menores de 1|De {} a {}|{} y más"),
    ("cp1252", "Idade|Sexo|Ano|Óbitos|Homens|Mulheres|Total|Menor 1 ano|{} a {} anos|{} ou mais"),
    (
        "cp1252",
        "Alter|Geschlecht|Jahr|Gestorbene|männlich|weiblich|Insgesamt|unter 1|{}-{}|{} und älter",
    ),
    ("gbk", "年龄|性别|年份|死亡人数|男|女|合计|0岁|{}-{}岁|{}岁及以上"),
]
FORMS = ("long", "once", "side", "stacked", "stacked_side", "across", "sheets")


def lay_out(form, words, ages, cell, rng):
    """Sheets of rows. `cell(year, sex, i)` is the figure for ages[i]."""
    age, sex, year, deaths, *sexes = words[:6]
    name, each = dict(zip(SEXES, sexes, strict=True)), range(len(ages))
    pairs = list(itertools.product(YEARS, SEXES))
    if form == "long":
        body = [[y, s[0], name[s], ages[i], cell(y, s, i)] for y, s in pairs for i in each]
        return {"a": [[year, "code", sex, age, deaths], *rng.sample(body, len(body))]}
    if form == "once":
        body = [
            [y if (i, s) == (0, "male") else "", "" if i else name[s], ages[i], cell(y, s, i)]
            for y, s in pairs
            for i in each
        ]
        return {"a": [[year, sex, age, deaths], *body]}
    if form == "side":
        over = rng.choice([[1401, "", 1402, ""], [1401, 1401, 1402, 1402], ["", 1401, "", 1402]])
        corner = rng.sample([age, ""], 2)
        body = [[ages[i], *(cell(y, s, i) for y, s in pairs)] for i in each]
        return {"a": [[corner[0], *over], [corner[1], *sexes, *sexes], *body]}
    if form == "across":
        return {
            "a": [
                [year, sex, *ages],
                *([y, name[s], *(cell(y, s, i) for i in each)] for y, s in pairs),
            ]
        }
    if form == "stacked":
        rows, pad = [[age, deaths]], rng.choice([[], [""]])
        for y, s in pairs:
            rows += [[f"{year} {y}"]] * (s == "male") + [[*pad, name[s]]]
            rows += [[ages[i], cell(y, s, i)] for i in each] + [[]] * rng.randrange(2)
        return {"a": rows}
    blocks = {
        str(y): [[age, *sexes], *([ages[i], *(cell(y, s, i) for s in SEXES)] for i in each)]
        for y in YEARS
    }
    return (
        blocks
        if form == "sheets"
        else {"a": [row for y, rows in blocks.items() for row in ([y], *rows, [])]}
    )


def dress(rng, deaths, folder):
    code_page, words = rng.choice(LANGUAGES)
    words, form = words.split("|"), rng.choice(FORMS)
    is_book = form == "sheets" or rng.random() < 0.4
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", code_page])
    ages = [
        words[7],
        *(words[8].format(a, b - 1) for a, b in itertools.pairwise(STARTS[1:])),
        words[9].format(20),
    ]
    if rng.random() < 0.3 and form != "across":
        ages[2:4] = [dt.date(2024, 9, 5), dt.date(2014, 10, 1)] if is_book else ["5-Sep", "Oct-14"]
    spans = [[i] for i in range(len(ages))]
    for label, span, at in (
        (words[8].format(0, 4), [0, 1], 0),
        (words[6], range(6), rng.choice([0, 9])),
    ):
        if rng.random() < 0.5:
            ages.insert(at, label)
            spans.insert(at, span)
    marks = rng.choice([None, ",.", ".,", " ,", "'."])
    persian = (is_book or encoding != code_page) and rng.random() < 0.2
    zero = rng.choice(["-", 0]) if words[6] in ages else 0

    def cell(year, sex, index):
        value = sum(deaths[year, sex, STARTS[i]] for i in spans[index])
        if marks is None or not value:
            return value or zero
        written = f"{value:,}".translate(str.maketrans(",.", marks))
        return written.translate(str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹")) if persian else written

    sheets = lay_out(form, words, ages, cell, rng)
    margin = [""] * rng.randrange(3)
    for name, rows in sheets.items():
        rows = [[f"Table 3. {words[3]}"], *[[]] * rng.randrange(2), *rows]
        rows += rng.choice([[], [[], ["Source: civil register, 1403"], ["1) Provisional."]]])
        sheets[name] = [margin + row for row in rows]
    return write_book(sheets, folder) if is_book else write_text(sheets["a"], folder, encoding, rng)


def write_book(sheets, folder):
    workbook = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    workbook.save(folder / "dressed.xlsx")
    return folder / "dressed.xlsx"


def write_text(rows, folder, encoding, rng):
    with (folder / "dressed.csv").open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=rng.choice(",;\t")).writerows(rows)
    return folder / "dressed.csv"


@pytest.mark.parametrize("batch", range(4 * EFFORT))
def test_a_dressed_table_reads_back_the_same(batch, tmp_path):
    for seed in range(batch * 25, batch * 25 + 25):
        rng = random.Random(seed)
        keys = list(itertools.product(YEARS, SEXES, STARTS))
        deaths = {key: rng.choice([0, rng.randrange(999), rng.randrange(99_999)]) for key in keys}
        deaths[rng.choice(keys)] = 1_234_567  # so that the file can settle its own separators
        deaths[YEARS[0], "male", 20] = deaths[YEARS[1], "male", 20] = 7_654_321
        data = read(dress(rng, deaths, tmp_path)).tables["data"]
        assert set(data) == {"year", "sex", "age", "n", "deaths"}, seed
        assert len(data) == len(keys), seed
        assert data.set_index(["year", "sex", "age"])["deaths"].to_dict() == deaths, seed


PARTS = [
    *"0159-+<>.,/%()_ e۵٥²①x\n",
    "10",
    "85",
    "000",
    "Sep",
    "under ",
    "per ",
    "سال",
    "岁",
    "q(x)",
]
CELLS = st.one_of(
    st.text(), st.lists(st.sampled_from(PARTS)).map("".join), st.floats(), st.integers(), st.dates()
)


@settings(max_examples=200 * EFFORT)
@given(CELLS)
def test_any_cell_is_read_or_refused(cell):
    number, group = values.number(cell), values.age_group(cell)
    assert number is None or not math.isinf(number)
    assert group is None or (0 <= group[0] <= 150 and not group[1] <= 0)
    assert isinstance(column_name(cell), str)
    assert (phrase(str(cell)).factor or 1) > 0


@settings(max_examples=100 * EFFORT)
@given(st.integers(0, 10**12), st.sampled_from([",.", ".,", " ,", "٬٫", "'."]))
def test_a_number_with_decimals_is_never_in_doubt(cents, marks):
    assert values.number(f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))) == cents / 100
