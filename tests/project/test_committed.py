"""What is committed ready-made still matches the code."""

import re
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from support import ROOT, assert_valid_package

import halebook

NUMBER = re.compile(r"(?<=v>)-?[\d.]+(?:[eE][-+]?\d+)?(?=<)")
COMMITTED = sorted([*(ROOT / "workbooks").glob("*.xlsx"), *(ROOT / "templates").glob("*.xlsx")])
FUNCTIONS = {
    *(
        "",
        "ABS",
        "AND",
        "AVERAGE",
        "CHIDIST",
        "CHIINV",
        "CHOOSE",
        "CORREL",
        "COUNT",
        "COUNTIF",
        "EXP",
        "FIND",
    ),
    *("GAMMALN", "IF", "IFERROR", "INDEX", "INT", "INTERCEPT", "ISNUMBER", "LARGE", "LEFT", "LN"),
    *(
        "MATCH",
        "MAX",
        "MEDIAN",
        "MIN",
        "MOD",
        "N",
        "NORMSINV",
        "NOT",
        "OR",
        "PERCENTILE",
        "PRODUCT",
    ),
    *("QUARTILE", "RANK", "ROUND", "ROWS", "RSQ", "SLOPE", "SMALL", "SQRT", "STDEV", "STDEVP"),
    *("ADDRESS", "COLUMN", "FIXED", "ISERROR", "NA", "ROW", "TRIM"),
    *("SUM", "SUMIF", "SUMIFS", "SUMPRODUCT", "SUMSQ", "VALUE", "VAR"),
}
REMEDY = "run: python tools/refresh.py"


def parts(path):
    with zipfile.ZipFile(path) as package:  # core.xml holds the time of writing
        return {n: package.read(n).decode() for n in package.namelist() if n != "docProps/core.xml"}


@pytest.mark.parametrize("path", COMMITTED, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_committed_workbook_matches_the_code(path, tmp_path):
    name, __, lang = path.stem.partition(".")
    make = halebook.example if path.parent.name == "workbooks" else halebook.template
    old, new = parts(path), parts(make(name, lang=lang or "en").to_excel(tmp_path / "new.xlsx"))
    assert old.keys() == new.keys(), REMEDY
    for part, xml in old.items():
        same = NUMBER.sub("", xml) == NUMBER.sub("", new[part])
        assert same, f"{part} differs; {REMEDY}"
        numbers = [np.array(NUMBER.findall(text), dtype=float) for text in (xml, new[part])]
        assert np.allclose(*numbers, rtol=1e-7, atol=1e-7), f"{part} differs; {REMEDY}"
    assert_valid_package(path)
    assert halebook.verify(path).tables["differences"].empty


@pytest.mark.parametrize("path", COMMITTED, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_formulas_are_ones_that_excel_2010_takes_without_array_entry(path):
    xml = "".join(text for name, text in parts(path).items() if "worksheets/sheet" in name)
    for formula in {re.sub(r'\d+|"[^"]*"', "", text) for text in re.findall("<f>(.*?)</f>", xml)}:
        open_calls = []
        for token in re.findall(r"[A-Z.]*\(|\)", formula):
            if token == ")":
                open_calls.pop()
                continue
            assert token[:-1] in FUNCTIONS, formula
            # LibreOffice runs these over a range inside SUMPRODUCT, and Excel does not.
            assert not ("SUMPRODUCT(" in open_calls and token in ("IF(", "N(", "IFERROR(")), formula
            open_calls.append(token)


def test_every_example_and_template_is_committed():
    listed = [
        ("workbooks", halebook.example().tables["examples"]),
        ("templates", halebook.template().tables["templates"]),
    ]
    expected = {ROOT / folder / f"{name}.xlsx" for folder, table in listed for name in table.name}
    assert expected <= set(COMMITTED), REMEDY


def test_the_reference_of_commands_matches_the_code():
    command = [sys.executable, ROOT / "tools" / "command_reference.py"]
    made = subprocess.run(command, capture_output=True, check=True).stdout.decode().splitlines()
    assert made == (ROOT / "docs" / "options.md").read_text("utf-8").splitlines(), REMEDY
