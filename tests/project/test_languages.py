"""Every catalogue is complete, and a translated workbook is the same workbook."""

import re
from string import Formatter

import openpyxl
import pytest
from support import assert_sound, column, two_sexes
from untranslated import helps, marked

import halebook
from halebook.text import RIGHT_TO_LEFT, catalogue, languages


def fields(template):
    return {name for __, name, __, __ in Formatter().parse(template) if name}


@pytest.mark.parametrize("lang", languages()[1:])
def test_the_catalogue_has_every_text_and_no_other(lang):
    entries, texts = catalogue(lang), marked()
    assert [text for text in texts if not entries.get(text)] == []
    assert [text for text in texts if fields(text) != fields(entries[text])] == []
    assert sorted(entries.keys() - {*texts, *helps()}) == []


def test_a_persian_workbook_reads_right_to_left_and_keeps_its_names(tmp_path):
    result = halebook.hale(two_sexes(), lang="fa")
    assert_sound(result, tmp_path / "book.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert "جدول عمر" in workbook.sheetnames
    assert not re.search("[A-Za-z]", "".join(workbook.sheetnames))
    assert all(sheet.sheet_view.rightToLeft for sheet in workbook)
    assert column(tmp_path / "book.xlsx", "summary_hale") == pytest.approx(
        list(result.tables["summary"].hale)
    )
    assert halebook.hale(tmp_path / "book.xlsx").tables["summary"].equals(result.tables["summary"])


@pytest.mark.parametrize("lang", sorted(RIGHT_TO_LEFT & set(languages())))
def test_a_formula_among_right_to_left_words_keeps_its_order(lang):
    # Digits, signs and brackets take their neighbours' direction: 1/K would show as K/1.
    for text in catalogue(lang).values():
        for run in re.findall(r"(?<!\w)[ -~\xa0\u200e]+", text):  # not the hyphen of COVID-19
            run = run.strip(" .:")
            if re.search(r"\S\s?/\s?\S|\w\s-\s[\w(]|^\u200e?(-\d|=\{)", run):
                assert re.fullmatch("[A-Za-z\u200e].*[A-Za-z\u200e]", run), text
                assert " " not in run, text  # a plain space lets the line break inside it
