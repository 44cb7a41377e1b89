"""`audit` believes formulas before headers, names a fault once, and says what it left out."""

import zipfile

import offices
import openpyxl
import pytest
import xlsxwriter
from offices import TEXTBOOK, faulted, lay, start, variant
from openpyxl.comments import Comment
from openxml_audit import OpenXmlValidator
from support import ABRIDGED, by_hand, counts

from halebook.errors import InputError
from halebook.workbook_commands.audit.job import audit

SINGLE = list(range(81))
HALF = {"L": "({l}+{l+})/2", "d": "{l}*{q}", "l": ("{l-}*(1-{q-})", {0: 100000})}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "theirs.xlsx"


def found(office, path):
    return audit(office.save(path)).tables


def single(headers="x;qx;lx;dx;Lx;Tx;ex", order="x q l d L T e", more=(), **rules):
    risk = {"q": lambda row, n: 0.0005 * 1.09**row.name}
    columns = [*variant(order, headers, **(HALF | risk | rules)), *more]
    return lay(*start("Table"), columns, SINGLE, top=3)


def without_a_cause(header):
    return [
        ("R", "R", lambda row, n: 0.8 + row.name / 100),
        ("p2", header("npx"), "{p}^{R}"),
        ("q2", header("nqx"), "1-{p2}"),
        ("l2", header("lx"), "{l2-}*{p2-}", {0: 100000}),
        ("d2", header("ndx"), "{l2}*{q2}"),
        ("L2", header("nLx"), "{n}*{l2+}+{a}*{d2}", {-1: "{l2}/({m}*{R})"}),
        ("T2", header("Tx"), "SUM({L2}:{L2$})"),
        ("e2", header("ex"), "{T2}/{l2}"),
    ]


@pytest.mark.parametrize("header", [str, "{} sin causa".format, lambda name: ""])
def test_a_cause_deleted_table_is_told_from_its_source(header, path):
    office = offices.textbook([*TEXTBOOK, *without_a_cause(header)])
    tables, values = found(office, path), office.values()
    assert tables["findings"].empty
    assert list(tables["life_tables"]["ex"]) == pytest.approx(
        [values[e, 1, 0] for e in ("e", "e2")]
    )
    office.cells["L2", 1, 9].value = 1000
    (finding,) = found(office, path)["findings"].iloc
    assert finding["ex_effect"] == pytest.approx(office.values()["e2", 1, 0] - values["e2", 1, 0])


def test_an_annuity_and_discounted_lives_are_no_part_of_the_table(path):
    more = [
        ("Dx", "Dx", "{l}/1.03^{x}"),
        ("Nx", "Nx", "SUM({Dx}:{Dx$})"),
        ("an", "aₓ", "{Nx}/{Dx}-1"),
    ]
    tables = found(single(more=more), path)
    assert tables["findings"].empty and len(tables["life_tables"]) == 1


@pytest.mark.parametrize(
    ("order", "rules"),
    [
        ("x q l e", {"e": "SUM({l}:{l$})/{l}-1"}),
        ("x q l e", {"e": "SUM({l}:{l$})/{l}-0.5"}),
        ("x q l T e", {"T": "SUM({l}:{l$})", "e": "{T}/{l}-0.5"}),
    ],
)
def test_actuaries_ways_to_e_are_no_fault(order, rules, path):
    headers = ";".join(name + "x" * (name != "x") for name in order.split())
    assert found(single(headers, order, **rules), path)["findings"].empty


def test_a_table_adjusted_on_purpose_is_a_note_that_the_verdict_names(path):
    office = single(l=("{l-}*(1-{q-})^$B$1", {0: 100000}), d="{l}-{l+}")
    office.workbook.active["B1"] = 1.5
    tables = found(office, path)
    assert tables["findings"].empty and "adjusted" in set(tables["notes"]["kind"])
    verdict = list(tables["verdict"]["message"])
    assert verdict[0] != "No findings." and "Table!C4:C83" in verdict[-1]
    assert found(offices.textbook(), path)["verdict"]["message"][0] == "No findings."


@pytest.mark.parametrize("headers", ["x;qₓ;lₓ;dₓ;Lₓ;Tₓ;eₓ", "umri;aa;bb;cc;dd;ee;ff"])
def test_a_wrong_column_is_one_finding_whatever_its_header(headers, path):
    (finding,) = found(single(headers, L="{l}"), path)["findings"].iloc
    assert (finding["range"], finding["certainty"]) == ("E3:E82", "certain")
    assert finding["ex_effect"] == pytest.approx(0.5, abs=0.01)


def test_rates_are_followed_to_counts_on_another_sheet(path):
    columns = [c for c in TEXTBOOK if c[0] not in "PD"]
    office = offices.textbook([(*c[:2], "Data!C§/Data!B§") if c[0] == "m" else c for c in columns])
    people, data = counts(people=3_000_000), office.workbook.create_sheet("Data")
    data.append(["Age", "Population", "Deaths"])
    for row in people.itertuples():
        data.append([row.age, row.population, row.deaths])
    office.cells["m", 1, 0].value = 0.2
    (finding,) = found(office, path)["findings"].iloc
    rates = people["deaths"] / people["population"]
    wrong, right = (by_hand(ABRIDGED, m)[0][0] for m in (rates.mask(rates.index == 0, 0.2), rates))
    assert finding["expected"] == pytest.approx(rates[0]) and "Data!C2" in finding["message"]
    assert finding["ex_effect"] == pytest.approx(wrong - right)


def test_a_pasted_copy_goes_with_its_formulas(path):
    office = single(L="{l}")
    copy = office.workbook.create_sheet("Copy")
    for row in single(L="{l}").paste().workbook.active.iter_rows(values_only=True):
        copy.append(row)
    (finding,) = found(office, path)["findings"].iloc
    assert finding["sheet"] == "Table" and "Copy!E3:E82" in finding["message"]


@pytest.mark.parametrize("label", [300, 3, 31, "3O", "30-29"])
def test_a_mistyped_age_is_named_and_does_not_part_the_table(label, path):
    office = single()
    office.cells["x", 1, 30].value = label
    tables = found(office, path)
    assert list(tables["findings"]["cell"]) == ["A33"] and len(tables["life_tables"]) == 1


def test_thousands_taken_for_decimals_are_one_finding(path):
    office = single("x;qx;lx", "x q l").paste({"l": 0})
    cells = [office.cells["l", 1, row] for row in SINGLE]
    first = next(cell for cell in cells if cell.value < 1000)
    for cell in cells[: cells.index(first)]:
        cell.value /= 1000
    assert list(found(office, path)["findings"]["cell"]) == [first.coordinate]


@pytest.mark.parametrize(("factor", "count"), [(1 + 1e-6, 0), (1 + 1e-4, 1)])
def test_the_seventh_digit_is_no_finding(factor, count, path):
    office = offices.textbook().paste()
    office.cells["m", 1, 8].value *= factor
    assert len(found(office, path)["findings"]) == count


def test_reed_and_merrell_are_no_fault(path):
    own = {0: "1-EXP(-{m}*(0.9539-0.5509*{m}))", 1: "1-EXP(-4*{m}*(0.9806-2.079*{m}))", -1: 1}
    columns = [(*c[:3], own) if c[0] == "q" else c for c in TEXTBOOK]
    assert found(offices.textbook(columns), path)["findings"].empty
    assert found(offices.textbook(columns).paste(), path)["findings"].empty


def test_deaths_of_three_years_are_no_fault(path):
    columns = [(*c[:2], "{D}/3/{P}") if c[0] == "m" else c for c in TEXTBOOK]
    assert found(offices.textbook(columns), path)["findings"].empty


def test_a_survival_ratio_is_not_p(path):
    columns = variant("x n P D m a q l d L", "x;n;P;D;mx;ax;qx;lx;dx;Lx", l=HALF["l"])
    assert found(offices.textbook([*columns, ("S", "nPx", "{L+}/{L}")]), path)["findings"].empty


def assert_no_new_faults(*files):
    """openpyxl's own files are not quite valid."""
    old, new = (set(map(str, OpenXmlValidator().validate(file).errors)) for file in files)
    assert new <= old


def spoilt():
    office = offices.textbook()
    office.cells["q", 1, 3].value = office.values()["q", 1, 3]
    office.cells["m", 1, 6].value = 0.004
    office.cells["m", 1, 12].value = 0.2
    office.cells["L", 1, 18].value = "=I20*3"
    return office


def test_findings_are_sorted_by_their_effect(path):
    findings = found(spoilt(), path)["findings"]
    assert findings["cell"].iloc[[0, -1]].tolist() == ["E14", "G5"]
    assert findings["ex_effect"].abs().is_monotonic_decreasing
    assert findings.query("certainty == 'doubtful'")["cell"].tolist() == ["K20"]


@pytest.mark.parametrize("lang", ["en", "fa"])
def test_marked_copy_keeps_all_that_was_theirs(lang, cli, path, tmp_path):
    office, copy = spoilt(), tmp_path / "marked.xlsx"
    sheet = office.workbook.active
    sheet["E14"].comment, sheet["A1"].comment = Comment("Ask Ali", "Sara"), Comment("Ages", "Sara")
    sheet["E14"].number_format, sheet["K10"] = "0.0000", None
    office.workbook.create_sheet("Other")["A1"] = "kept"
    before = office.save(path).read_bytes()
    assert cli("audit", path, "--mark", "--lang", lang, "-o", copy).status == 1
    assert path.read_bytes() == before
    assert_no_new_faults(path, copy)
    marked, findings = openpyxl.load_workbook(copy).active, audit(path).tables["findings"]
    cells = [cell for row in marked.iter_rows() for cell in row]
    coloured = {cell.coordinate for cell in cells if cell.fill.fill_type}
    assert coloured == {cell for __, cell in faulted(findings)} and "K10" in coloured
    assert {cell.coordinate for cell in cells if cell.comment} == coloured | {"A1"}
    assert marked["E14"].comment.text.startswith("Ask Ali\n\nhalebook: ")
    assert "D14/C14" in marked["E14"].comment.text and marked["E14"].number_format == "0.0000"
    assert list(marked.values) == list(openpyxl.load_workbook(path).active.values)
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(copy) as new:
        assert old.read("xl/worksheets/sheet2.xml") == new.read("xl/worksheets/sheet2.xml")
        (boxes,) = (new.read(part) for part in new.namelist() if part.endswith(".vml"))
    assert boxes.count(b'ObjectType="Note"') == len(coloured) + 1


def test_a_marked_copy_keeps_its_macros_and_so_its_kind_of_name(tmp_path):
    (macros := tmp_path / "vbaProject.bin").write_bytes(b"never run")
    with xlsxwriter.Workbook(path := tmp_path / "theirs.xlsm") as workbook:
        workbook.add_worksheet().write_formula("A1", "=1/0", None, "#DIV/0!")
        workbook.add_vba_project(str(macros))
    result = audit(path, mark=True)
    with pytest.raises(InputError, match="xlsm"):
        result.to_excel(tmp_path / "marked.xlsx")
    copy = result.to_excel(tmp_path / "marked.xlsm")
    assert_no_new_faults(path, copy)
    assert "#DIV/0!" in openpyxl.load_workbook(copy).active["A1"].comment.text
    with zipfile.ZipFile(copy) as package:
        assert package.read("xl/vbaProject.bin") == b"never run"
