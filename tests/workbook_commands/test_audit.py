"""`audit` on workbooks that halebook did not write, and on its own."""

import zipfile

import offices
import openpyxl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st
from offices import LAYOUTS, TEXTBOOK, faulted, plant
from openpyxl.formula.translate import Translator
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table
from support import (
    ABRIDGED,
    assert_valid_package,
    by_hand,
    counts,
    edit,
    needs_libreoffice,
    reference,
    reference_path,
    two_sexes,
)

import halebook
from halebook.excel.package import libreoffice
from halebook.excel.package.areas import Area
from halebook.excel.package.external_links import is_present
from halebook.excel.package.implicit_references import Implied
from halebook.excel.package.notation import parse
from halebook.workbook_commands.audit.job import audit


@pytest.fixture
def path(tmp_path):
    return tmp_path / "theirs.xlsx"


def kinds(result, table="findings"):
    return dict(zip(result.tables[table]["cell"], result.tables[table]["kind"], strict=True))


def plain_sheet(path, cells, saved=None):
    """Ten rows of a price list, with `cells` written over it."""
    grid = {"A1": "Item", "B1": "Count", "C1": "Price", "D1": "Cost", "A12": "Total"}
    values = {"D12": sum(row * 3 * 2.5 for row in range(2, 12))}
    for row in range(2, 12):
        grid |= {f"A{row}": "x" * row, f"B{row}": row * 3, f"C{row}": 2.5}
        grid[f"D{row}"], values[f"D{row}"] = f"=B{row}*C{row}", row * 3 * 2.5
    with xlsxwriter.Workbook(path) as workbook:
        sheet = workbook.add_worksheet("List")
        for cell, value in (grid | {"D12": "=SUM(D2:D11)"} | cells).items():
            if str(value).startswith("="):
                kept = "" if saved is None else (values | saved).get(cell, "")
                sheet.write_formula(cell, value, None, kept)
            else:
                sheet.write(cell, value)
    return path


@pytest.mark.parametrize("layout", LAYOUTS)
def test_sound_tables_have_no_findings(layout, path):
    result = audit(LAYOUTS[layout]().save(path))
    assert kinds(result) == {}
    tables = result.tables["life_tables"]
    assert len(tables) == (2 if layout in ("stacked", "side_by_side", "pasted") else 1)
    assert tables["ex"].between(65, 85).all()


def test_seeded_faults_are_named_at_their_cell(path):
    named = []
    for index, layout in enumerate(LAYOUTS.values()):
        for seed in range(2):
            office = layout()
            cell, __ = plant(office, 500 + 10 * index + seed)
            named.append(cell.coordinate in kinds(audit(office.save(path))))
    assert sum(named) >= 0.95 * len(named)


@pytest.mark.parametrize("pasted", [False, True])
def test_effect_on_e_and_hale_is_that_of_a_separate_calculation(pasted, path):
    people, office = counts(people=3_000_000), offices.with_health()
    office.cells["m", 1, 12].value = 0.05
    (finding,) = audit((office.paste() if pasted else office).save(path)).tables["findings"].iloc
    rates = people["deaths"] / people["population"]
    right = by_hand(ABRIDGED, rates, people["disability"])
    wrong = by_hand(ABRIDGED, rates.mask(rates.index == 12, 0.05), people["disability"])
    assert finding["cell"] == office.cells["m", 1, 12].coordinate
    assert finding["expected"] == pytest.approx(rates[12])
    assert finding["ex_effect"] == pytest.approx(wrong[0][0] - right[0][0])
    assert finding["hale_effect"] == pytest.approx(wrong[1][0] - right[1][0])


@pytest.mark.parametrize("pasted", [False, True])
@pytest.mark.parametrize(
    ("name", "formula"),
    [
        ("q", "{n}*{m}/(1+{m})"),
        ("L", "{n}*{l}"),
        ("e", "{T}/100000"),
        ("H", "{L}*{pi}"),
        ("hale", "{HT}/{L}"),
    ],
)
def test_column_wrong_all_the_way_down(name, formula, pasted, path):
    # q at age 0 is left right, as a small gap there is put down to births.
    first = {0: TEXTBOOK[6][2]} if name == "q" else {}
    columns = [
        (*column[:2], formula, *column[3:], first) if column[0] == name else column
        for column in TEXTBOOK + offices.HEALTH
    ]
    office = offices.with_health(columns)
    result = audit((office.paste() if pasted else office).save(path))
    own = {cell.coordinate for key, cell in office.cells.items() if key[0] == name}
    findings = result.tables["findings"]
    named = {cell for __, cell in faulted(findings)}
    assert len(findings) == 1 and named <= own and len(named) >= len(own) - 2
    people = counts(people=3_000_000)
    ex, hale = by_hand(ABRIDGED, people["deaths"] / people["population"], people["disability"])
    (table,) = result.tables["life_tables"].iloc
    assert (table["ex_corrected"], table["hale_corrected"]) == pytest.approx((ex[0], hale[0]))


def test_a_table_worked_back_from_survivors_is_sound(path):
    lx = offices.textbook().values()
    columns = [
        *TEXTBOOK[:2],
        ("l", "lx", lambda row, n: round(lx["l", 1, row.name])),
        ("d", "dx", "{l}-{l+}", {-1: "{l}"}),
        ("q", "qx", "{d}/{l}"),
        ("L", "Lx", "{n}*({l}+{l+})/2", {0: "{l+}+0.1*{d}", -1: "{l}*6"}),
        ("m", "mx", "{d}/{L}"),
        *TEXTBOOK[-2:],
    ]
    office = offices.textbook(columns)
    assert kinds(audit(office.save(path))) == {}
    office.cells["q", 1, 8].value = "=D10/C9"
    assert kinds(audit(office.save(path))) == {"E10": "pattern"}


@pytest.mark.parametrize(
    ("layout", "rule"),
    [("textbook", "own column"), ("sullivan", "half"), ("stacked", "constant hazard")],
)
def test_rule_for_a_is_inferred(layout, rule, path):
    assert rule in audit(LAYOUTS[layout]().save(path)).tables["life_tables"]["ax_rule"][0]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({}, {}),
        ({"D6": 45}, {"D6": "typed_over"}),
        ({"D6": "=45"}, {"D6": "typed_over"}),
        ({"D6": 45, "D7": 50}, {"D6": "typed_over"}),
        ({"D6": None}, {"D6": "emptied"}),
        ({"D2": None, "F2": "=1/D2", "F3": "=2/D2"}, {"D2": "emptied"}),
        ({"D6": "=B6*C5"}, {"D6": "pattern"}),
        ({"D6": "=B6*C6*1.1"}, {"D6": "pattern"}),
        ({"D2": "=B3*C2"}, {"D2": "pattern"}),
        ({"D12": "=SUM(D2:D10)"}, {"D12": "short_sum"}),
        ({"D12": "=SUM(D3:D11)"}, {"D12": "short_sum"}),
        ({"B12": "=SUM(B2:B7)"}, {"B12": "short_sum"}),
        ({"F2": "=SUM(B2:B10)"}, {"F2": "short_sum"}),
        ({"A14": "Items 1-9", "B14": "=SUM(B2:B10)"}, {}),
        ({"B6": "18"}, {"B6": "text_number"}),
        ({"F2": 1, "F3": "02", "F4": 3}, {}),
        ({"F2": "=B2/F1", "F3": "=F2+1"}, {"F2": "error"}),
        ({"F2": "=B2+#REF!"}, {"F2": "error"}),
        ({"F2": "=NA()"}, {}),
        ({"F2": "=F3+1", "F3": "=F2+1", "G3": "=F3"}, {"F2": "circular"}),
        ({"F2": "='[gone.xlsx]Data'!A1"}, {"F2": "missing_link"}),
    ],
)
def test_spreadsheet_faults(cells, expected, path):
    assert kinds(audit(plain_sheet(path, cells))) == expected


def test_stale_value_is_named_where_it_starts(path):
    assert kinds(audit(plain_sheet(path, {}, saved={}))) == {}
    assert kinds(audit(plain_sheet(path, {"B6": 20}, saved={}))) == {"D6": "stale"}


@pytest.mark.parametrize("formula", ["=THEIRMACRO(B2)", "=RAND()", "=SUMPRODUCT(LN(B2:B11))"])
def test_what_cannot_be_recalculated_is_listed(formula, path):
    result = audit(plain_sheet(path, {"F2": formula, "F3": "=F2*2"}, saved={"F2": 0.5, "F3": 1}))
    assert kinds(result) == {}
    assert kinds(result, "notes")["F2"] == "not_recalculated"
    assert "not passed" in result.warnings[0]


def test_links_are_looked_for_but_never_on_a_network(tmp_path, monkeypatch):
    asked = []
    (tmp_path / "here.xlsx").touch()
    assert is_present(r"C:\old\here.xlsx", tmp_path) and not is_present("gone.xlsx", tmp_path)
    monkeypatch.setattr("os.path.isfile", asked.append)
    for target in (r"\\server\a.xlsx", "file://server/a.xlsx", r"file:///\\server\a.xlsx"):
        is_present(target, tmp_path)
    assert set(asked) == {tmp_path / "a.xlsx"}


def test_macros_are_noted(path):
    with zipfile.ZipFile(plain_sheet(path, {}), "a") as package:
        package.writestr("xl/vbaProject.bin", b"not run")
    assert "macros" in set(audit(path).tables["notes"]["kind"])


def test_own_workbook(path):
    halebook.hale(two_sexes(ages=[0, 1, 5, 15, 45, 65, 80]), draws=100).to_excel(path)
    assert kinds(audit(path)) == {}
    ((__, cell),) = edit(path, life_table_qx={5: 0.5})
    findings = audit(path).tables["findings"]
    assert list(zip(findings["cell"], findings["kind"], strict=True)) == [(cell, "typed_over")]


def test_command_line(cli, tmp_path):
    office = offices.textbook()
    assert cli("audit", office.save(tmp_path / "sound.xlsx"), "--json").status == 0
    office.cells["q", 1, 8].value = 0.2
    office.workbook.active.title = "=1+1"
    run = cli("audit", office.save(tmp_path / "theirs.xlsx"))
    assert run.status == 1 and "!G10" in run.out and "life expectancy" in run.out
    report = tmp_path / "theirs-audit.xlsx"
    assert_valid_package(report)
    rows = list(openpyxl.load_workbook(report)["Findings"].iter_rows())
    assert [(cell.value, cell.data_type) for cell in rows[-1][:2]] == [("=1+1", "s"), ("G10", "s")]
    assert cli("audit", report, "--json").status == 0


@pytest.mark.parametrize("content", [b"", b"age,deaths\n0,1\n", b"PK\x03\x04 cut", None])
def test_what_is_no_workbook_is_refused(content, cli, path):
    if content is not None:
        path.write_bytes(content)
    run = cli("audit", path)
    assert run.status == 2 and path.name in run.err


def test_course_table():
    findings = audit(reference_path("real_files/formulas_course_life_table_para.xlsx"))
    assert findings.tables["findings"][["sheet", "cell", "kind"]].to_numpy().tolist() == [
        ["mulheres", "H21", "open_group"],
        ["homens", "E20", "typed_over"],
        ["homens", "H21", "open_group"],
    ]
    assert "1.04501" in findings.tables["findings"]["message"][1]


def test_standardised_rates_tool():
    found = audit(reference_path("real_files/formulas_apho_standardised_rates.xlsx"))
    (finding,) = found.tables["findings"].iloc
    assert finding["cell"] == "B18" and "!B18" in finding["message"]


@needs_libreoffice
def test_sullivan_guide():
    result = audit(reference_path("real_files/formulas_sullivan_guide_2007.xls"))
    assert kinds(result) == {}
    tables = result.tables["life_tables"].set_index("sheet")
    assert tables.loc[["Ex 1", "Ex 6"], "hale"].tolist() == pytest.approx([66.573158, 65.704264])


@needs_libreoffice
def test_growth_balance_workbook():
    findings = audit(reference_path("real_files/formulas_growth_balance_mozambique.xls"))
    assert set(findings.tables["findings"]["kind"]) == {"missing_link"}
    assert set(findings.tables["findings"]["sheet"]) == {"Estimativas", "Resumo "}


def test_xls_without_libreoffice_is_read_as_values(monkeypatch):
    monkeypatch.setattr(libreoffice, "find", lambda: None)
    result = audit(reference_path("real_files/brazil_ibge_para_life_table_2010.xls"))
    assert kinds(result) == {} and "Only values were read" in result.warnings[0]
    assert result.tables["life_tables"]["ex"].tolist() == [70.84, 67.45, 74.63]


def test_references_are_told_from_what_looks_like_them():
    formula = parse("""=LOG10('It''s'!$B$2:C3)+"A1"&Rates[Q1]+1E5+SUM(D:D)""")
    assert formula.areas == (Area("It's", 1, 1, 2, 2), Area("", 0, 3, 1_048_575, 3))
    assert formula.functions == ["LOG10", "SUM"]


@given(st.integers(0, 500), st.integers(0, 500))
def test_a_copied_formula_keeps_its_shape(down, across):
    text = '=IF(A1>$B$2,SUM(Data!C3:D$999),"E5")'
    copy = parse(Translator(text, "A1").translate_formula(row_delta=down, col_delta=across))
    assert copy.shape == parse(text).shape
    assert copy.areas[0] == Area("", down, across, down, across)


@given(st.text(alphabet="AZaz09$:!'\"[]()#, é", max_size=25))
def test_any_text_parses_and_is_kept(text):
    formula = parse(text)
    assert len(formula.between) == len(formula.areas) + 1
    assert formula.areas or formula.spelt(str) == text.strip()


@pytest.mark.parametrize("decimals", [None, {"mx": 6, "qx": 5, "ex": 2}])
def test_tables_made_by_peers_are_sound_without_their_a(decimals, path):
    peers = reference("life_tables/abridged_expected.csv").drop(columns="ax")
    table = (peers["age"] == 0).cumsum()
    peers = peers[(peers["closure"] == "constant_rate") & (table % 7 == 1)]
    whole = dict.fromkeys(["lx", "dx", "person_years", "tx"], 0)
    (peers.round(decimals | whole) if decimals else peers).to_excel(path, index=False)
    result = audit(path)
    assert kinds(result) == {} and len(result.tables["life_tables"]) == sum(peers["age"] == 0)


def test_retyped_radix_and_a_table_without_rates(path):
    office = offices.textbook().paste()
    office.cells["l", 1, 0].value = 90_000
    assert kinds(audit(office.save(path))) == {"I2": "departure"}
    office = offices.textbook().paste()
    office.cells["m", 1, 8].value = None
    assert kinds(audit(office.save(path))) == {"E10": "departure"}
    office = offices.textbook().paste()
    office.cells["q", 1, 8].value *= 1.05
    office.workbook.active.delete_cols(5)
    assert kinds(audit(office.save(path))) == {"F10": "departure"}


def test_strict_workbook_is_read():
    result = audit(reference_path("real_files/france_insee_t68_life_tables.xlsx"))
    assert 79.5286 in result.tables["life_tables"]["ex"].tolist()


def test_a_limit_and_rates_raised_by_a_small_factor_are_no_faults(tmp_path):
    frame = counts()
    rates = frame["deaths"] / frame["population"] * 1.001
    table = halebook.life_table(frame[["age"]].assign(mx=rates), draws=0).tables["life_table"]
    table = frame[["age", "population", "deaths"]].join(table[["mx", "qx", "lx", "ex"]])
    table["Healthy survivors (healthy_lx)"] = table["lx"] * (1 - frame["disability"])
    table["Lower limit (ex_lower)"] = table["ex"] - 0.25
    table.to_excel(tmp_path / "a.xlsx", index=False)
    found = audit(tmp_path / "a.xlsx").tables
    assert found["findings"].empty and len(found["life_tables"]) == 1


@pytest.mark.parametrize("rate", ["Life[[#This Row],[Deaths]]/Life[Population]", "Dead/People"])
def test_columns_of_an_excel_table_and_named_columns_are_followed(rate, path):
    office = offices.textbook([(*c[:2], rate) if c[0] == "m" else c for c in TEXTBOOK])
    office.workbook.active.add_table(Table(displayName="Life", ref="A1:M20"))
    for name, cells in (("People", "Table!$C$2:$C$20"), ("Dead", "Table!$D$2:$D$20")):
        office.workbook.defined_names[name] = DefinedName(name, attr_text=cells)
    result, people = audit(office.save(path)), counts(people=3_000_000)
    ex, __ = by_hand(ABRIDGED, people["deaths"] / people["population"])
    assert kinds(result) == {} and result.tables["life_tables"]["ex"][0] == pytest.approx(ex[0])
    office.cells["m", 1, 8].value = 0.01
    assert kinds(audit(office.save(path))) == {"E10": "typed_over"}

    spelt = Implied(office.data()).spelt
    for implied, plain in {
        "SUM(Life[Deaths])/SUM(People)": "SUM(D2:D20)/SUM(People)",
        "SUM(Life[[#Headers],[x]:[n]],[n],Life)": "SUM(A1:B1,B2:B20,A2:M20)",
        'EXP(-People)&"Life[n]"&[1]Other!A1&Life[no]': 'EXP(-C5)&"Life[n]"&[1]Other!A1&Life[no]',
    }.items():
        assert spelt(implied, "Table", (4, 4)) == plain


def test_empty_rows_between_ages_do_not_part_a_table(path):
    spaced = offices.lay(*offices.start("A"), TEXTBOOK, ABRIDGED, 2, rows=lambda n: n + n // 5)
    spaced.paste().cells["l", 1, 10].value *= 1.01
    result = audit(spaced.save(path))
    assert kinds(result) == {"I14": "departure"} and len(result.tables["life_tables"]) == 1


@pytest.mark.parametrize("typed", [9000, None])
def test_a_fault_in_d_reaches_e_where_survivors_are_worked_out_from_it(typed, path):
    office = offices.stacked()
    sound = office.values()["e", 1, 0]
    office.cells["d", 1, 12].value = typed
    found = audit(office.save(path)).tables
    (finding,) = found["findings"].iloc
    assert finding["ex_effect"] == pytest.approx(office.values()["e", 1, 0] - sound)
    assert found["life_tables"]["ex_corrected"][0] == pytest.approx(sound)


@needs_libreoffice
def test_an_ods_is_examined_with_its_formulas(tmp_path):
    office, path = offices.textbook(), tmp_path / "theirs.ods"
    office.cells["T", 1, 8].value = "=L12+K10"
    path.write_bytes(libreoffice.convert(office.data(), to="ods"))
    assert kinds(audit(path)) == {"L10": "pattern"}


def test_a_ruined_table_does_not_give_its_counts_a_second_role(path):
    variance = ("v", "Variance of q", "{q}^2*{p}/{D}", {-1: "4/({D}*{m}^2)"})
    office = offices.textbook([*TEXTBOOK, variance])
    office.cells["l", 1, 8].value = office.workbook.active["D1"] = None
    result = audit(office.save(path))
    assert "I10" in kinds(result) and "healthy" not in " ".join(result.tables["notes"]["message"])
