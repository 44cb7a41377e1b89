"""What a Result gives a notebook, and the page."""

import openpyxl
import pandas as pd
import pytest
from support import cells, column, counts, two_sexes

import halebook


@pytest.fixture(scope="module")
def result():
    return halebook.hale(two_sexes(), draws=0)


def test_its_words_titles_and_names_are_those_of_the_workbook(result, tmp_path):
    path = halebook.hale(two_sexes(), draws=0, lang="fa").to_excel(tmp_path / "fa.xlsx")
    book, summary = openpyxl.load_workbook(path, data_only=True), result.main_tables["summary"]
    texts = {
        str(cell).replace("\u200f", "") for sheet in book for row in sheet.values for cell in row
    }
    assert f"{summary.hale[0]:.1f}" in result.finding[0] and result.passed
    for text in (result.finding[0], result.title("summary"), result.title("summary", "hale")):
        persian = result.translate(text, "fa")
        assert type(text) is str and persian != text and any(persian in each for each in texts)
    assert column(path, result.defined_name("summary", "hale")) == pytest.approx(list(summary.hale))
    assert result.translate("Deaths of mine", "fa") == "Deaths of mine"
    assert result.title("nothing") is result.defined_name("summary", "nothing") is None
    with pytest.raises(halebook.InputError, match="en, fa"):
        result.translate("", "xx")


def test_a_rearranged_column_has_no_name_in_the_workbook():
    result = halebook.life_table(two_sexes(), draws=0)
    result.tables["summary"] = result.tables["summary"][::-1].reset_index(drop=True)
    assert result.defined_name("summary", "ex") is None


def test_charts_are_drawn_in_the_format_asked_for(result):
    chart = next(result.charts("png"))
    assert chart.image.startswith(b"\x89PNG") and chart.name.startswith("1-") and chart.title


def test_findings_and_explanations_can_be_said_in_persian(result, tmp_path):
    book = openpyxl.load_workbook(result.to_excel(path := tmp_path / "book.xlsx"))
    (typed := cells(book, "life_table_qx")[5]).value = 0.123
    book.save(path)
    verified, audited = halebook.verify(path), halebook.audit(path)
    explained = halebook.explain(path, f"Life table!{typed.offset(1).coordinate}")
    assert not verified.passed and not audited.passed
    for each, texts in (
        (verified, verified.tables["differences"].message),
        (audited, audited.tables["findings"].message),
        (explained, explained.tables["steps"].loc[0, ["title", "words"]]),
    ):
        for text in (*texts, *each.finding, *each.warnings):
            assert each.translate(text, "fa") != text


def test_read_says_which_cells_it_took(tmp_path):
    data = counts()
    data.to_csv(tmp_path / "counts.csv", index=False)
    sheet = pd.read_csv(tmp_path / "counts.csv", header=None).to_numpy()
    read = halebook.read(tmp_path / "counts.csv").cells_read()
    assert set(read["name"]) == set(data)
    for name, taken in read.groupby("name"):
        assert sheet[taken.row, taken.column].astype(float).tolist() == data[name].tolist()
