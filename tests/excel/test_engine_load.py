"""The spreadsheet engine is asked again only if it could not learn the time zone."""

import io

import formualizer
import pytest
import xlsxwriter

from halebook.excel.package import engine


def load_after(fault, monkeypatch):
    data, faults, real = io.BytesIO(), [OSError(fault)], formualizer.Workbook
    with xlsxwriter.Workbook(data) as book:
        book.add_worksheet("A").write(0, 0, "=2+3")

    class Failing:
        @staticmethod
        def from_bytes(*arguments, **options):
            if faults:
                raise faults.pop()
            return real.from_bytes(*arguments, **options)

    monkeypatch.setattr(formualizer, "Workbook", Failing)
    return engine.load(data.getvalue())


def test_a_failure_to_find_the_time_zone_is_tried_again(monkeypatch):
    workbook = load_after("the workbook reader panicked: No such local time", monkeypatch)
    assert workbook.evaluate_cell("A", 1, 1) == 5


def test_another_failure_is_not(monkeypatch):
    with pytest.raises(OSError, match="bad zip"):
        load_after("bad zip", monkeypatch)
