"""Tables as offices send them. All the figures here are invented."""

import datetime as dt
import math
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter

from halebook import InputError
from halebook.excel.package import size_limits as limits
from halebook.intake.by_age.read import read_table
from halebook.intake.cells import values
from halebook.intake.cells.values import Content
from halebook.intake.cells.vocabulary import column_name
from halebook.intake.files import text_files
from halebook.intake.tidy import Faults, Measure, Reading, Schema
from halebook.workbook_commands.read import read

INF = math.inf


@pytest.fixture
def text(tmp_path):
    def write(content, encoding="utf-8", name="table.csv"):
        (tmp_path / name).write_bytes(content.encode(encoding))
        return tmp_path / name

    return write


@pytest.fixture
def book(tmp_path):
    def write(**sheets):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name.lstrip("_"))
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "table.xlsx")
        return tmp_path / "table.xlsx"

    return write


def rows(path, **options):
    data = read(path, **options).tables["data"].drop(columns="n")
    return [tuple(row) for row in data.astype(object).where(data.notna(), None).to_numpy()]


@pytest.mark.parametrize(
    ("group", "labels"),
    [
        (
            (0, 1),
            "<1|Under 1 year|کمتر از یک سال|Y_LT1|أقل من سنة|Moins d'un an|unter 1 Jahr|不满1岁",
        ),
        ((1, 4), "1-4|01 – 04|۱-۴|۴-۱|1 تا 4 ساله|De 1 a 4 años|1 bis unter 5|1～4岁|[1,5)|4-Jan"),
        ((5, 5), "Y5-9|5-Sep|5-sep|5 à 9 ans|٥-٩|5-9  >>|5-9¹|2024-05-09|05/09/2024|5_9"),
        ((5, 5), "F05-09 5-9 years|05 5 to 9 years"),
        ((10, 5), "Oct-14|okt-14|14-Oct|2014-10-01|41913"),
        (
            (85, INF),
            "85+|+85|85 and over|Y_GE85|85 y más|85 سال و بیشتر|85 فأكثر|85岁及以上|85+ (1)",
        ),
        (
            None,
            "-1|2.5|151|5-3|x5|28 days|1990-95|nan|Total|12-Oct-2020 10:00|5-9-|F10-14 5-9 years",
        ),
    ],
)
def test_age_labels(group, labels):
    assert {label: values.age_group(label) for label in labels.split("|")} == dict.fromkeys(
        labels.split("|"), group
    )


def test_dates_that_were_ages():
    days = [dt.date(2024, 4, 1), dt.date(2024, 1, 4), dt.datetime(2024, 9, 5), dt.date(2014, 10, 1)]
    assert list(map(values.age_group, days)) == [(1, 4), (1, 4), (5, 5), (10, 5)]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[("۱۲٬۳۴۵٫۵", 12345.5), ("1 234,5", 1234.5), ("12,34,567", 1234567), ("12%", 0.12)],
        *[("۰/۲۵", 0.25), ("1'234", 1234), ("45 p", 45), ("1,234", None), ("1 2", None)],
        *[("1e999", None), ("inf", None), ("1_000", None), ("<5", None), (True, None), ("-", None)],
    ],
)
def test_numbers(cell, value):
    assert values.number(cell) == value


def test_column_names():
    names = {
        "Lx": "person_years",
        "lx": "lx",
        "nMx": "mx",
        "جمعيت": "population",
        "Décès": "deaths",
    }
    names |= {
        "مرگ\u200cومیر": "deaths",
        "年龄": "age",
        "sex": "sex",
        "index": "index",
        "Tax": "tax",
    }
    assert {header: column_name(header) for header in names} == names


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        *[("cp1256", "سن;جمعيت"), ("cp1252", "Âge;População"), ("gbk", "年龄;人口")],
        *[("cp932", "年齢;人口"), ("cp949", "연령;인구"), ("big5", "年齡;人口")],
        *[("utf-16", "age;population"), ("utf-16-be", "age;population")],
    ],
)
def test_encodings(text, encoding, header):
    assert rows(text(f"{header}\r\n0;5\r\n1+;7,5\r\n", encoding)) == [(0, 5), (1, 7.5)]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("gbk", "脑血管病 冠心病 糖尿病"),
        ("cp949", "서울특별시 부산광역시 경기도"),
        ("cp1256", "تهران اصفهان فارس كرمان"),
    ],
)
def test_a_code_page_with_no_known_word_is_a_guess_and_says_so(text, encoding, name):
    result = read(text(f"area,age,deaths\n{name},0,1\n{name},1,2\n", encoding))
    assert result.tables["data"]["area"][0] == name
    assert "--encoding" in result.warnings[0]


def test_a_code_page_gains_nothing_by_turning_letters_into_signs(text):
    table = "Année;Âge;Décès\n2020;0 à 4 ans;1\n2020;5 à 9 ans;2\n"
    assert rows(text(table, "cp1252")) == [(2020, 0, 1), (2020, 5, 2)]


def test_a_rate_of_unknown_unit_is_left_out_beside_counts(text):
    result = read(text("age,deaths,death rate\n0,50,12.5\n1,3,0.4\n60,90,14"))
    assert list(result.tables["data"]) == ["age", "n", "deaths"]
    assert "--unit mx" in result.warnings[0]


def test_ages_that_may_be_codes_bring_a_warning(text):
    table = "age,deaths\n" + "".join(f"{code},7\n" for code in range(1, 19))
    assert "codes for groups" in read(text(table)).warnings[0]


def test_a_closed_last_group_is_not_taken_as_open_in_silence(text):
    path = text("age,deaths\n70-74,5\n75-79,9")
    table = read_table(path, Schema((Measure("deaths"),)), Reading(), Faults())
    assert "75-79, is taken as 75 and over" in table.warnings[0]


def test_infant_ages_that_are_added_up_name_their_cells(text):
    path = text("age,deaths\n0-27 days,5\n28-180 days,2\n1+,4\nTotal,11")
    table = read_table(path, Schema((Measure("deaths"),)), Reading(), Faults())
    assert table.frame[["deaths", "source"]].to_numpy().tolist() == [[7, "B2 ... B3"], [4, "B4"]]
    assert table.cell(0, "deaths") is None


def test_a_doubtful_comma_is_settled_by_evidence_or_asked_about(text):
    doubtful = "age;deaths\n0;1,234\n1;2,500\n"
    with pytest.raises(InputError, match=r"B2.*--decimal"):
        read(text(doubtful))
    assert rows(text(doubtful), decimal=",")[0] == (0, 1.234)
    assert rows(text(doubtful + "2;0,5\n"))[0] == (0, 1.234)
    assert rows(text(doubtful + "2;1,000,000\n"))[0] == (0, 1234)
    assert rows(text(doubtful + "2;6\nTotal;3,740\n"))[0] == (0, 1234)
    assert rows(text(doubtful + "2;6\nTotal;9,734\n"))[0] == (0, 1.234)
    assert rows(text("age,deaths\n0,1.234\n1,2.500\n"))[0] == (0, 1.234)


def test_a_dash_is_zero_only_on_evidence(text):
    doubtful = "age,deaths\n0,4\n1,-\n5,6\n"
    for unsettled in (doubtful, doubtful + "Total,12\n"):
        with pytest.raises(InputError, match=r"B3.*--dash"):
            read(text(unsettled))
    assert rows(text(doubtful), dash="missing")[1] == (1, None)
    assert rows(text(doubtful + "Total,10\n"))[1] == (1, 0)
    assert rows(text(doubtful + "\nSymbols: - nil\n"))[1] == (1, 0)
    assert ("male", 1, 0) in rows(text("Deaths\nage,male,female,total\n0,1,2,3\n1,-,2,2\n"))


def test_totals_are_checked_and_never_counted(text):
    table = "age,deaths\nAll ages,{}\n0-9,{}\n0-4,100\n5-9,200\n10+,600\nUnknown,100\n"
    assert rows(text(table.format(1000, 300))) == [(0, 100), (5, 200), (10, 600), (None, 100)]
    assert "1,005" in read(text(table.format(1005, 300))).warnings[0]
    for wrong, cell in (((1200, 300), "B2"), ((1000, 350), "B3")):
        with pytest.raises(InputError, match=f"{cell}.*--totals warn"):
            read(text(table.format(*wrong)))
        assert len(rows(text(table.format(*wrong)), totals="warn")) == 4


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("age,deaths\n0-1,1\n1-5,2\n5-10,3\n>10,4", [(0, 1), (1, 2), (5, 3), (10, 4)]),
        ("age,deaths\n0-4,1\n5-9,2\n>9,4", [(0, 1), (5, 2), (10, 4)]),
        ("age,deaths\n0-4,9\n<1,5\n5+,4", [(0, 9), (5, 4)]),
        ("age,deaths\n<1,9\n0-27 days,5\n1+,4\nMedian age,3", [(0, 9), (1, 4)]),
        ("age,deaths,age,deaths\n0,1,2,3\n1,2,3+,4", [(0, 1), (1, 2), (2, 3), (3, 4)]),
        ("Age,Deaths,%\n1,2,3\n0-4,30,75\n5+,10,25", [(0, 30), (5, 10)]),
        (
            "Population (thousands)\nAge,Number,Per cent\n0-4,1.5,75\n5+,0.5,25",
            [(0, 1500), (5, 500)],
        ),
        ("age,deaths per 1000,qx (%)\n0,20,2\n1+,50,100", [(0, 0.02, 0.02), (1, 0.05, 1)]),
        ("Deaths\nage,male\n0,1\n1+,2", [("male", 0, 1), ("male", 1, 2)]),
        (
            "age,measure,value\n0,Deaths,1\n0,Population,9\n1,Population,8\n1,Deaths,2",
            [(0, 9, 1), (1, 8, 2)],
        ),
        ("area,pop_0_4,pop_5_9,pop_10_plus\nA,7,8,9", [("A", 0, 7), ("A", 5, 8), ("A", 10, 9)]),
        (
            "Deaths\nAge,2019\nMales,3\n0,1\n1+,2\nFemales,7\n0,3\n1+,4",
            [
                ("male", 2019, 0, 1),
                ("male", 2019, 1, 2),
                ("female", 2019, 0, 3),
                ("female", 2019, 1, 4),
            ],
        ),
        (
            "age,sex,deaths\n0,M,1\n,F,2\n1+,M,3\n,F,4",
            [("male", 0, 1), ("male", 1, 3), ("female", 0, 2), ("female", 1, 4)],
        ),
        (
            "Age group     Deaths\nUnder 1        1 200\n1 and over        34\n",
            [(0, 1200), (1, 34)],
        ),
        ("Alter;Gestorbene\n0-19;3\n20 und älter;4", [(0, 3), (20, 4)]),
        (
            "unit,sex,age,geo\\time\tdeaths\nNR,F,Y_LT1,BE\t3 p\nNR,F,Y_OPEN,BE\t4\n",
            [("female", "BE", 0, 3), ("female", "BE", 1, 4)],
        ),
        ("year,age,deaths\n2010.0,0,3\n2010.0,1,4", [(2010, 0, 3), (2010, 1, 4)]),
        (
            "Population\nIndex,Code,Year,0-4,5-9,10+\n1,900,1950,7,8,9",
            [(1950, 0, 7), (1950, 5, 8), (1950, 10, 9)],
        ),
        ("x,q(x),l(x)\n60,0.5,1\n61,1,0.5", [(60, 0.5, 1), (61, 1, 0.5)]),
        ("age,deaths\n,-\n0,1\n1,2", [(0, 1), (1, 2)]),
        (
            "age,deaths\n0,3\n1,1\n5,2\n10,4\n15,4\nTotal,14\nUnder 15,10",
            [(0, 3), (1, 1), (5, 2), (10, 4), (15, 4)],
        ),
        ("Population\nage,total,male,M/F\n0,7,3,0.75", [("total", 0, 7), ("male", 0, 3)]),
        (
            "age,COVID deaths,total deaths,population 1 January\n0,1,7,70\n1,2,8,80",
            [(0, 70, 7), (1, 80, 8)],
        ),
        ("age,population,deaths 2019,deaths 2020\n0,70,1,2", [(2019, 0, 70, 1), (2020, 0, 70, 2)]),
        (
            "age,deaths\n0,1\n5,2\n10-14,3\n15,4\n20,5\nTotal,15",
            [(0, 1), (5, 2), (10, 3), (15, 4), (20, 5)],
        ),
        ("age deaths\n0 12\n1 345\n", [(0, 12), (1, 345)]),
        (
            "<html><table><tr><th>Age<th>Deaths<tr><td>&lt;1<td>5<tr><td>1+<td>6</table>",
            [(0, 5), (1, 6)],
        ),
    ],
)
def test_layouts(text, content, expected):
    assert rows(text(content)) == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("age,male,female\n0,1,2\n1,3,4", "--measure"),
        ("Deaths and population\nage,male,female\n0,1,2\n1,3,4", "--measure"),
        ("age,décès,óbitos\n0,1,2\n1,3,4", "--column deaths=B"),
        ("age,deaths\n0,1\n1,3\n\nage,deaths\n0,2\n1,4", "--range"),
        ("age,population,deaths\n0,1,200,3\n1,900,4", "row 2.*more cells"),
        ("In thousands\nage,population,deaths\n0,12,3\n1,9,4", "--unit"),
        ("age,deaths\n0,1\nfive to ten,2\n10,3", "A3.*not an age"),
        ('age,deaths\n0,"1\n1,2\n5,3\n', "quotation"),
        (
            "Percentage distribution of deaths\nage,male,female\n0,40,45\n1,60,55",
            "no column of figures",
        ),
        ("Deaths and death rates\nage,male,female\n0,1,2\n1,3,4", "--measure"),
        ("Population\n(per cent)\nage,male,female\n0,40.5,45.5\n1,59.5,54.5", "no column of"),
        ("Population change by age\nage,2020\n0,400\n1,600", "no column of figures"),
        ("age,mx\n0,12.5\n1,0.4\n60,14", "B2.*--unit mx"),
        ("age,deaths\n0,1200\n" + "".join(f"{n},100\n" for n in range(1, 13)), "A2.*a code"),
        ("age,deaths\n0-27 days,5\n28-180 days,2\n1+,4", "A2.*not an age"),
        ("age,deaths\n0,1\n2,1\n3,1\n4,1\n5,1\n6,1", "missing between 0 and 2"),
        ("age,deaths\n65,1\n70,1\n80,1\n85,1\n90,1", "missing between 70 and 80"),
        ("%PDF-1.7", "a PDF"),
        ("<html><body>Session expired</body></html>", "web page"),
    ],
)
def test_doubts_are_refused_with_their_remedy(text, content, cause):
    with pytest.raises(InputError, match=cause):
        read(text(content))


def test_sheets(book):
    first, second = ([["age", "deaths"], [0, n], [1, n + 1]] for n in (1, 5))
    years = book(_1401=first, _1402=second, Notes=[["a"], ["b"]])
    assert rows(years) == [(1401, 0, 1), (1401, 1, 2), (1402, 0, 5), (1402, 1, 6)]
    with pytest.raises(InputError, match="--sheet: Sheet1, Sheet2"):
        read(book(Sheet1=first, Sheet2=second))
    assert rows(book(Sheet1=first, Sheet2=second), sheet="Sheet2") == [(0, 5), (1, 6)]
    both = book(
        Population=[["age", "male"], [0, 9], [1, 8]], Deaths=[["age", "male"], [0, 1], [1, 2]]
    )
    assert rows(both) == [("male", 0, 9, 1), ("male", 1, 8, 2)]
    assert rows(both, measure="deaths") == [("male", 0, 1), ("male", 1, 2)]


def test_formulas_without_stored_values_are_recalculated(book, tmp_path):
    table = [["age", "deaths"], [0, 4], [1, "=B2*2"]]
    assert rows(book(a=table)) == [(0, 4), (1, 8)]
    with xlsxwriter.Workbook(tmp_path / "zero.xlsx") as workbook:  # it stores 0
        sheet = workbook.add_worksheet()
        for index, row in enumerate(table):
            sheet.write_row(index, 0, row)
    assert rows(tmp_path / "zero.xlsx") == [(0, 4), (1, 8)]


def test_a_percentage_format_is_not_divided_again(book):
    path = book(a=[["age", "disability (%)"], [0, 0.25], [1, 0.5]])
    assert rows(path)[0] == (0, 0.0025)
    workbook = openpyxl.load_workbook(path)
    workbook["a"]["B2"].number_format = workbook["a"]["B3"].number_format = "0%"
    workbook.save(path)
    assert rows(path)[0] == (0, 0.25)


def test_options_are_saved_and_reused(cli, text):
    table = text("x1;x2;x3\n0;1,234;9\n1;2,500;8\n")
    options = ("--column", "age=A", "--column", "deaths=x2", "--decimal", "comma")
    assert cli("read", table, *options, "--save", "office.toml").status == 0
    tables = cli("read", table, "--reading", "office.toml", "--json").json["tables"]
    assert tables["data"] == [
        {"age": 0, "n": 1, "deaths": 1.234},
        {"age": 1, "n": None, "deaths": 2.5},
    ]
    assert tables["columns"][1] == {"name": "deaths", "role": "measure", "source": "B (x2)"}
    assert cli("read", table, *options, "--save", table).status == 2


def test_limits(book, monkeypatch, tmp_path):
    path = book(a=[["age", "deaths"], [0, 1], [1, 2]])
    for limit, cause in (("FILE_BYTES", "over the limit"), ("UNPACKED_BYTES", "unpacks")):
        with monkeypatch.context() as patch, pytest.raises(InputError, match=cause):
            patch.setattr(limits, limit, 100)
            read(path)
    workbook = openpyxl.load_workbook(path)
    workbook["a"]["XFD1048576"].number_format = "0.0"
    workbook.save(path)
    assert len(rows(path)) == 2
    workbook["a"]["XFD1048576"] = 1
    workbook.save(path)
    with pytest.raises(InputError, match="stray cell"):
        read(path)
    with zipfile.ZipFile(tmp_path / "files.zip", "w") as archive:
        archive.writestr("a.csv", "age,deaths")
        archive.writestr("b.csv", "age,deaths")
    with pytest.raises(InputError, match="zip archive"):
        read(tmp_path / "files.zip")
    path.write_bytes(b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"))
    with pytest.raises(InputError, match="password"):
        read(path)


def test_a_large_file_reads_as_a_small_one_does(text, monkeypatch):
    monkeypatch.setattr(text_files, "LARGE", 1000)
    deaths = np.where(np.arange(2000) == 1500, np.nan, np.arange(2000) / 8)
    lines = (f"{n // 20},{n % 20},{d},x".replace("nan", "") for n, d in enumerate(deaths))
    content = "A title\n\narea,age,deaths,note\n" + "\n".join(lines)
    data = read(text(content)).tables["data"]
    assert np.array_equal(data["deaths"], deaths, equal_nan=True)
    assert data["area"].tolist() == (np.arange(2000) // 20).tolist()
    with pytest.raises(InputError, match=r"C1004.*not a number"):
        read(text(content.replace(",125.0,", ",many,")))


@pytest.mark.parametrize("seed", range(12))
def test_every_cell_of_a_large_file_is_the_figure_that_a_small_one_gives(seed, monkeypatch):
    random = np.random.default_rng(seed)
    columns = {
        "id": np.arange(400),
        "age": random.integers(0, 150, 400),
        "population": random.random(400).round(2) * 50,
        "area": random.choice(["a", "b", "12", ""], 400),
    }
    frame = pd.DataFrame(columns).astype(object)
    for odd in random.choice(["", "-", "x", "-9e99", "3", "0.5"], seed % 4):
        frame.iloc[random.integers(400), random.integers(4)] = odd
    grids = []
    for size in (10**9, 10):
        monkeypatch.setattr(text_files, "LARGE", size)
        grids.append(text_files.text_grid("a.csv", frame.to_csv(index=False)))
    small, large = grids
    assert np.array_equal(small.content, large.content)
    numbers, words = small.content == Content.NUMBER, small.content == Content.TEXT
    assert np.array_equal(*(grid.figures.point[grid.codes][numbers] for grid in grids))
    assert np.array_equal(*(grid.cells[grid.codes][words] for grid in grids))
    assert np.array_equal(*(pd.factorize(grid.codes[:, 3])[0] for grid in grids))


def test_a_label_spelt_differently_on_one_row_does_not_split_its_population_unseen(text):
    table = "area,age,deaths\n{},0,1\n" + "".join(f"North,{age},2\n" for age in range(1, 7))
    assert {row[0] for row in rows(text(table.format("NORTH.")))} == {"North"}
    with pytest.raises(InputError, match='"Nort" has only one row'):
        read(text(table.format("Nort")))
