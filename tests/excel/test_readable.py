"""What a reader meets, and Excel's own rules."""

import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.table import Table
from support import cells, column, counts, edit, patch, stack

import halebook
from halebook.excel.book.formula import _listed
from halebook.excel.check.reopen import Reopened
from halebook.excel.write.excel_limits import check_formulas

FEW = [0, 1, 5, 25, 45, 65, 85]
CELL = r"(?:('[^']+'|\w+)!)?\$?([A-Z]{1,3})\$?(\d+)"
LINK = re.compile(rf'=(?:IF\(ISNUMBER\([^()]+\),)?{CELL}(?:,""\))?')
FINDING = "At birth, 71.6 years of life, 62.1 of them in good health (95% limits 60.9 to 63.3)."


def formulas(workbook):
    every = (cell for sheet in workbook for row in sheet for cell in row if cell.data_type == "f")
    return {(cell.parent.title, cell.coordinate): cell.value for cell in every}


@pytest.fixture
def iran(tmp_path):
    return halebook.example("iran-2003").to_excel(tmp_path / "iran.xlsx")


def test_iran_is_short_and_says_what_it_found(iran, cli):
    workbook = openpyxl.load_workbook(iran)
    lengths = list(map(len, formulas(workbook).values()))
    assert len(workbook.sheetnames) <= 9 and len(lengths) <= 650 and np.median(lengths) <= 20
    assert workbook["Summary"]["A1"].value == "Healthy life expectancy: Iran, 2003"
    assert column(iran, "finding_line1") == [FINDING] and column(iran, "brief_age") == [0, 65]
    assert re.fullmatch(r"=G\d+\*E\d+", cells(workbook, "life_table_dx")[3].value)
    assert len({cells(workbook, n)[5].row for n in ("input_age", "rates_n", "life_table_ex")}) == 1
    ages = cells(workbook, "life_table_age")
    assert '"1-4"' in ages[1].number_format and '"80+"' in ages[-1].number_format
    assert cli("example", "iran-2003", "-o", "again.xlsx").out.startswith(FINDING)
    edit(iran, input_mx={0: 0.1})  # the stored limits are then out of date, and are left out
    said = Reopened(iran).values("finding", "line1")[0]
    ex, hale = halebook.hale(iran, draws=0).tables["summary"].loc[0, ["ex", "hale"]]
    assert said == f"At birth, {ex:.1f} years of life, {hale:.1f} of them in good health."


@pytest.mark.parametrize("name", ["brass", "compare", "completeness", "gorgan", "population"])
def test_an_example_has_contents_a_chart_and_no_link_to_a_link(name, tmp_path):
    workbook = openpyxl.load_workbook(halebook.example(name).to_excel(tmp_path / "book.xlsx"))
    found = {at: LINK.fullmatch(text) for at, text in formulas(workbook).items()}
    links = {at: ((m[1] or at[0]).strip("'"), m[2] + m[3]) for at, m in found.items() if m}
    assert not links.keys() & set(links.values())
    assert len(workbook["Summary"]._charts) == 1
    jumps = [cell for cell in workbook["Contents"]["A"] if cell.hyperlink]
    assert {cell.value for cell in jumps} == set(workbook.sheetnames) - {"Contents"}
    for cell in jumps:
        assert next(workbook.defined_names[cell.hyperlink.location].destinations)[0] == cell.value


def test_many_populations_are_ranked_and_the_ranks_follow_an_edit(tmp_path):
    data = stack(*(counts(FEW, seed=n % 40, area=f"a{n}") for n in range(45)))  # with ties
    result = halebook.life_table(data, draws=0, title="The provinces")
    path, ex = result.to_excel(tmp_path / "book.xlsx"), result.tables["summary"].ex.sort_values()
    assert column(path, "ranked_ex") == pytest.approx([*ex[:-21:-1], *ex[19::-1]])
    assert len(set(column(path, "ranked_name"))) == 40
    assert openpyxl.load_workbook(path)["Summary"]["A1"].value.endswith(": The provinces")
    edit(path, input_deaths={len(FEW) * 7: 5000})
    assert Reopened(path).values("finding", "line2")[0].endswith("Lowest: a7.")


def test_a_large_workbook_is_verified_in_parts_and_a_fault_is_still_named(monkeypatch, tmp_path):
    for name, value in {"parts.MOST_FORMULAS": 600, "parts.STRIPE": 5, "live.LARGE": 0}.items():
        monkeypatch.setattr(f"halebook.excel.check.{name}", value)
    monkeypatch.setattr("halebook.workbook_commands.verify.job.MOST_FORMULAS", 600)
    data = stack(*(counts(FEW, seed=n, area=n) for n in range(12)))
    path = halebook.hale(data, draws=50).to_excel(tmp_path / "book.xlsx")
    sound = halebook.verify(path).tables
    assert sound["differences"].empty and len(sound["draw_checks"]) == 9
    workbook, whole = openpyxl.load_workbook(path), path.read_bytes()
    cell = cells(workbook, "life_table_dx")[40].coordinate
    part = f"xl/worksheets/sheet{workbook.sheetnames.index('Life table') + 1}.xml"
    for pattern, new, kind in ((r"[^<]*</f><v>)[^<]*", "9", "stale"), (r")", "1*", "altered")):
        path.write_bytes(whole)
        patch(path, part, rf'(<c r="{cell}"[^>]*><f>' + pattern, rf"\g<1>{new}")
        found = halebook.verify(path).tables["differences"]
        assert found[["cell", "kind"]].values.tolist() == [[cell, kind]]


def test_excels_limits_are_held():
    many = [f"A{row}" for row in range(1, 601, 2)]
    check_formulas("x", [_listed("SUM", many, True) + ")"])
    assert re.fullmatch(
        r"SUM\(COUNT\([^()]+\),COUNT\([^()]+\)\)", _listed("COUNT", many, True) + ")"
    )
    deep, long = "ABS(" * 65 + "1" + ")" * 65, '"' + "a" * 256 + '"'
    for formula in (f"SUM({','.join(many)})", deep, long, "1+" * 4100 + "1"):
        with pytest.raises(halebook.InputError, match="than Excel allows"):
            check_formulas("x", [formula])


@pytest.mark.parametrize("command", ["verify", "audit", "fill", "hale"])
def test_an_encrypted_file_is_named(command, cli, tmp_path):
    (tmp_path / "a.xlsx").write_bytes(b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"))
    assert "protected by a password" in cli(command, "a.xlsx").err


def test_strict_open_xml_and_a_file_open_in_excel_are_named(iran, monkeypatch):
    def locked(*arguments):
        raise PermissionError(13, "Permission denied")

    iran.with_name("~$iran.xlsx").touch()
    with (
        monkeypatch.context() as windows,
        pytest.raises(halebook.InputError, match="open in Excel"),
    ):
        windows.setattr(Path, "replace", locked)
        halebook.example("iran-2003").to_excel(iran)
    usual = "schemas.openxmlformats.org/spreadsheetml/2006"
    patch(iran, "xl/workbook.xml", usual, "purl.oclc.org/ooxml/spreadsheetml")
    with pytest.raises(halebook.InputError, match="Strict Open XML"):
        halebook.verify(iran)


def test_fill_takes_no_name_of_a_table(tmp_path):
    workbook = openpyxl.Workbook()
    for row in [list(counts()), *counts().values.tolist()]:
        workbook.active.append(row)
    workbook.active.add_table(Table(displayName="Input_Deaths", ref="A1:D20"))
    workbook.save(tmp_path / "office.xlsx")
    with pytest.raises(halebook.InputError, match="Input_Deaths"):
        halebook.fill(tmp_path / "office.xlsx", draws=0).to_excel(tmp_path / "out.xlsx")


def test_fill_leaves_no_cell_with_two_validations(tmp_path):
    path = halebook.hale(counts(), draws=0).to_excel(tmp_path / "book.xlsx")
    workbook = openpyxl.load_workbook(path)
    workbook["Inputs"].add_data_validation(DataValidation("whole", formula1="0", sqref="B28:K60"))
    workbook.save(path)
    out = halebook.fill(path, stack(counts(sex="m"), counts(sex="f"))).to_excel(tmp_path / "o.xlsx")
    rules = openpyxl.load_workbook(out)["Inputs"].data_validations.dataValidation
    covered = [cell for rule in rules for area in rule.sqref.ranges for cell in area.cells]
    assert len(covered) == len(set(covered)) and (60, 11) in covered
    with zipfile.ZipFile(out) as package:
        assert package.testzip() is None
