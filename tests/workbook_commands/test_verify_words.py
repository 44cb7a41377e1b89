"""`verify` on headers, titles, labels and warnings. No test here knows their wording."""

import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from support import cells, needs_libreoffice, two_sexes

import halebook
from halebook.excel.package import libreoffice

FORMAT_1 = Path(__file__).parents[1] / "formats" / "1-hale.xlsx"


@pytest.fixture(scope="module", params=["en", "fa"])
def book(request, tmp_path_factory):
    """Few people, so that it has a warning."""
    data = two_sexes(ages=[0, 1, 5, 15, 45, 65, 80])
    data[["population", "deaths"]] //= 200
    data["deaths"] += 1
    result = halebook.hale(data, draws=0, lang=request.param)
    assert result.warnings
    return result.to_excel(tmp_path_factory.mktemp("words") / "hale.xlsx")


def verified(workbook, tmp_path):
    workbook.save(tmp_path / "edited.xlsx")
    result = halebook.verify(tmp_path / "edited.xlsx")
    return {
        row[:3] for row in result.tables["differences"].itertuples(index=False)
    }, result.warnings


def named(*cells):
    return {(cell.parent.title, cell.coordinate, "words") for cell in cells}


def own_words(workbook):
    sheet = workbook.worksheets[0]
    names = (n for name, n in workbook.defined_names.items() if "halebook_text_summary" in name)
    ranges = (
        openpyxl.worksheet.cell_range.CellRange(area) for n in names for __, area in n.destinations
    )
    found = (sheet.cell(*spot) for area in ranges for spot in area.cells)
    return [cell for cell in found if cell.data_type == "s"]


def swap_headers(workbook):
    one, other = (cells(workbook, f"life_table_{name}")[0].offset(-1) for name in ("ex", "hale"))
    one.value, other.value = other.value, one.value
    return named(one, other)


def test_saving_and_notes_of_ones_own_are_no_fault(book, tmp_path):
    workbook = openpyxl.load_workbook(book)
    workbook.worksheets[0]["Z1"] = "Checked by Sara"
    assert verified(workbook, tmp_path)[0] == set()


def test_swapped_headers_are_named(book, tmp_path):
    workbook = openpyxl.load_workbook(book)
    assert swap_headers(workbook) == verified(workbook, tmp_path)[0]


def test_every_line_of_the_summary_is_guarded(book, tmp_path):
    workbook = openpyxl.load_workbook(book)
    words = [cell for cell in own_words(workbook) if cell.column == 1]
    for cell in words:
        cell.value += " not"
    assert len(words) > 2 and verified(workbook, tmp_path)[0] == named(*words)


def test_an_emptied_line_is_named(book, tmp_path):
    workbook = openpyxl.load_workbook(book)
    cell = workbook.worksheets[0]["A1"]
    cell.value = None
    assert verified(workbook, tmp_path)[0] == named(cell)


def test_labels_swapped_on_the_summary_are_named(book, tmp_path):
    workbook = openpyxl.load_workbook(book)
    one, other = cells(workbook, "summary_sex")
    one.value, other.value = other.value, one.value
    assert {row[1] for row in verified(workbook, tmp_path)[0]} == {one.coordinate, other.coordinate}


def test_labels_swapped_on_every_sheet_are_named(book, tmp_path):
    workbook = openpyxl.load_workbook(book)
    one, other = (cell.value for cell in cells(workbook, "summary_sex"))
    for cell in (cell for sheet in workbook for row in sheet.iter_rows() for cell in row):
        if cell.value in (one, other):
            cell.value = one if cell.value == other else other
    __, warnings = verified(workbook, tmp_path)
    assert any("sex" in warning and "labels" in warning for warning in warnings)


def test_the_first_format_has_its_headers_checked_and_says_what_was_not(tmp_path):
    workbook = openpyxl.load_workbook(FORMAT_1)
    expected = swap_headers(workbook)
    differences, warnings = verified(workbook, tmp_path)
    assert differences == expected and "were not checked" in " ".join(warnings)


def with_charts_edited(source, edit, tmp_path):
    """The differences' kinds and messages, and the warnings, after an edit to each chart's XML."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(tmp_path / "charts.xlsx", "w") as new:
        for name in old.namelist():
            part = old.read(name)
            new.writestr(name, edit(part.decode()) if "/charts/chart" in name else part)
    result = halebook.verify(tmp_path / "charts.xlsx")
    return result.tables["differences"], " ".join(result.warnings)


def swap_series(xml):
    names = list(dict.fromkeys(re.findall("<c:tx><c:v>.*?</c:v>", xml)))
    other = dict(zip(names, reversed(names), strict=True))
    return re.sub("<c:tx><c:v>.*?</c:v>", lambda found: other[found[0]], xml)


def retitle_axis(xml):
    return re.sub("(<c:valAx>.*?<a:t>)[^<]*", r"\1Months", xml, count=1)


def redraw_in_reverse(xml):
    series = re.findall("<c:ser>.*?</c:ser>", xml)
    return re.sub("<c:ser>.*?</c:ser>", lambda found: series.pop(), xml)


def test_words_in_charts_are_guarded(book, tmp_path):
    assert set(with_charts_edited(book, swap_series, tmp_path)[0]["kind"]) == {"words"}
    differences, __ = with_charts_edited(book, retitle_axis, tmp_path)
    assert len(differences) and differences["message"].str.contains("Months").all()
    assert with_charts_edited(book, redraw_in_reverse, tmp_path)[0].empty


def test_charts_with_no_record_get_a_warning(tmp_path):
    differences, warnings = with_charts_edited(FORMAT_1, retitle_axis, tmp_path)
    assert differences.empty and "Months" in warnings


@needs_libreoffice
def test_charts_saved_by_libreoffice_are_no_fault(book, tmp_path):
    (tmp_path / "saved.xlsx").write_bytes(libreoffice.convert(book.read_bytes()))
    result = halebook.verify(tmp_path / "saved.xlsx")
    assert result.passed and "chart" not in " ".join(result.warnings).lower()
