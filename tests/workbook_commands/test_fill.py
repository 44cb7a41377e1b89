"""fill on an office's own workbook."""

import io
import re

import numpy as np
import openpyxl
import pytest
import xlsxwriter
from office import REF, SHEET, TOP, parts, plain_book, rich_book, save
from support import (
    assert_sound,
    assert_valid_package,
    by_hand,
    cells,
    column,
    counts,
    edit,
    needs_libreoffice,
    patch,
    recalculated,
    stack,
    two_sexes,
)

import halebook
from halebook import InputError
from halebook.excel.check.live import LiveBook
from halebook.excel.check.reopen import Reopened
from halebook.excel.check.saved import SavedValues
from halebook.excel.package import libreoffice
from halebook.excel.package.package import Package
from halebook.workbook_commands.fill.job import fill

# openpyxl, which only reads here, warns of what it would lose on saving.
pytestmark = pytest.mark.filterwarnings("ignore:.*extension is not supported")
LISTS = {"[Content_Types].xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml"}


def expected(frame):
    return by_hand(frame["age"], frame["deaths"] / frame["population"], frame["disability"])


def changed(before, after):
    old, new = parts(before), parts(after)
    return {name for name in old if new.get(name) != old[name]}


def beside(source, name):
    data = source if isinstance(source, bytes) else source.read_bytes()
    return SavedValues(data).values(LiveBook(data).names[f"halebook_beside_1_{name}"]).tolist()


def faults(path):
    return halebook.verify(path).tables["differences"][["cell", "kind"]].to_numpy().tolist()


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    return rich_book(tmp_path_factory.mktemp("office") / "office.xlsm")


def test_only_the_lists_of_parts_sheets_and_formats_change(office, tmp_path):
    original, out = office.read_bytes(), tmp_path / "out.xlsm"
    assert_sound(fill(office, sheet=SHEET, draws=200), out)
    assert office.read_bytes() == original
    assert changed(office, out) == LISTS
    assert_valid_package(out)
    assert column(out, "life_table_hale") == pytest.approx(expected(counts())[1])
    for kept in (b'<pivotCache cacheId="1" r:id="rId99"/>', b'lockStructure="1"'):
        assert kept in parts(out)["xl/workbook.xml"]
    before, after = openpyxl.load_workbook(office), openpyxl.load_workbook(out)
    assert after.sheetnames[:5] == [SHEET, "SUMMARY", "Pivot", "Summary (2)", "Contents"]
    assert after.defined_names["Radix"].attr_text == "SUMMARY!$B$1"
    assert column(out, "life_table_lx")[0] == 100_000
    assert cells(after, "input_deaths")[1].value == f'IF(ISNUMBER({REF}C5),{REF}C5,"")'.join(
        ["=", ""]
    )
    for cell in ("A1", "B3", "C5"):
        looks = [
            (c.number_format, c.font.b, c.fill.fgColor.rgb)
            for c in (before[SHEET][cell], after[SHEET][cell])
        ]
        assert looks[0] == looks[1]
    assert cells(after, "life_table_ex")[0].number_format == "0.00"
    assert cells(after, "life_table_ex_lower")[0].font.i


@needs_libreoffice
def test_libreoffice_follows_an_edit_of_the_offices_cell_through_to_hale(office, tmp_path):
    out, frame = tmp_path / "out.xlsm", counts()
    fill(office, sheet=SHEET, draws=200, beside=True).to_excel(out)
    patch(out, "xl/worksheets/sheet1.xml", r'(<c r="C14"[^>]*><v>)\d+', r"\g<1>5000")
    frame.loc[14 - TOP, "deaths"] = 5000
    saved = recalculated(out)
    assert column(saved, "life_table_hale") == pytest.approx(expected(frame)[1])
    assert beside(saved, "hale") == pytest.approx(expected(frame)[1])
    assert column(saved, "stored_status") == ["Out of date"]
    assert any("pivotTable" in name for name in parts(io.BytesIO(saved)))


def test_beside_keeps_clear_of_the_chart_and_changes_nothing_else_on_the_sheet(office, tmp_path):
    out, part = tmp_path / "out.xlsm", "xl/worksheets/sheet1.xml"
    assert_sound(fill(office, sheet=SHEET, draws=0, beside=True), out)
    assert changed(office, out) == {*LISTS, part}
    assert_valid_package(out)
    old, new = parts(office)[part].decode(), parts(out)[part].decode()
    assert old.partition("</sheetData>")[2] == new.partition("</sheetData>")[2]
    assert all(cell in new for cell in re.findall(r"<c .*?(?:/>|</c>)", old))
    assert LiveBook(out.read_bytes()).names["halebook_beside_1_age"].cell() == "O4"
    assert beside(out, "ex") == pytest.approx(expected(counts())[0])


def test_beside_follows_their_order_and_skips_cells_that_a_formula_reads(tmp_path):
    frame = two_sexes().sort_values(["age", "sex"], ascending=False)
    total = lambda book, __: book.add_worksheet().write("A1", "=SUM(Counts!D3:K3)")  # noqa: E731
    out = tmp_path / "out.xlsx"
    book = plain_book(tmp_path / "a.xlsx", frame, total)
    assert_sound(fill(book, sheet="Counts", draws=0, beside=True), out)
    hale = np.concatenate([expected(rows)[1] for __, rows in two_sexes().groupby("sex")])
    assert column(out, "halebook_beside_1_hale") == pytest.approx(hale[frame.index])
    assert openpyxl.load_workbook(out)["Counts"]["M1"].value == "Age"


def test_beside_is_refused_where_a_formula_reads_whole_rows(tmp_path):
    total = lambda book, __: book.add_worksheet().write("A1", "=SUM(Counts!3:3)")  # noqa: E731
    book = plain_book(tmp_path / "a.xlsx", counts(), total)
    with pytest.raises(InputError, match="no room beside"):
        fill(book, sheet="Counts", draws=0, beside=True).to_excel(tmp_path / "out.xlsx")


def test_verify_names_a_number_typed_over_a_link(tmp_path):
    out = tmp_path / "out.xlsx"
    fill(plain_book(tmp_path / "a.xlsx", counts()), draws=0, beside=True).to_excel(out)
    typed = edit(
        out,
        input_deaths={3: 17},
        halebook_beside_1_ex={2: 70.0},
        halebook_beside_1_hale={
            4: cells(openpyxl.load_workbook(out), "halebook_beside_1_hale")[5].value
        },
    )
    kinds = ["typed_over", "typed_over", "altered"]
    assert faults(out) == [[cell, kind] for (__, cell), kind in zip(typed, kinds, strict=True)]


def test_an_emptied_cell_gives_no_result_and_not_zero_deaths(tmp_path):
    out = tmp_path / "out.xlsx"
    fill(plain_book(tmp_path / "a.xlsx", counts()), draws=0).to_excel(out)
    patch(out, "xl/worksheets/sheet1.xml", r'<c r="C9">.*?</c>', "")
    live = Reopened(out)
    assert live.values("summary", "hale").tolist() == [""]


def test_sorting_their_table_gives_no_result_and_not_a_wrong_one(tmp_path):
    out, part = tmp_path / "out.xlsx", "xl/worksheets/sheet1.xml"
    fill(plain_book(tmp_path / "a.xlsx", counts()), draws=0).to_excel(out)
    other = plain_book(tmp_path / "b.xlsx", counts().sort_values("deaths"))
    save(out, {**parts(out), part: parts(other)[part]})
    assert not isinstance(Reopened(out).values("summary", "hale")[0], float)


def test_filling_again_renews_the_limits_and_keeps_the_links(tmp_path):
    first, second, frame = tmp_path / "1.xlsx", tmp_path / "2.xlsx", counts()
    radix = lambda book, __: book.define_name("radix", "=7")  # noqa: E731
    fill(plain_book(tmp_path / "a.xlsx", frame, radix), draws=200, beside=True).to_excel(first)
    patch(first, "xl/worksheets/sheet1.xml", r'(<c r="C9"><v>)\d+', r"\g<1>4000")
    frame.loc[7, "deaths"] = 4000
    result = fill(first)
    assert_sound(result, second)
    assert [line for line in result.warnings if "survey_n" not in line] == []
    assert_valid_package(second)
    assert "Counts!C9" in cells(openpyxl.load_workbook(second), "input_deaths")[7].value
    assert column(second, "halebook_beside_1_hale") == pytest.approx(expected(frame)[1])
    assert (
        column(second, "summary_hale_lower")
        < [expected(frame)[1][0]]
        < column(second, "summary_hale_upper")
    )
    assert column(second, "stored_status") == ["Up to date"]
    with pytest.raises(InputError, match="follow your own table"):
        fill(second, frame)


def test_without_disability_there_is_a_life_table_and_a_second_file_adds_hale(tmp_path):
    frame = counts()
    book = plain_book(tmp_path / "a.xlsx", frame.drop(columns="disability"))
    result = fill(book, draws=0)
    assert "hale" not in result.tables["summary"] and "no HALE" in result.warnings[0]
    assert_sound(fill(book, draws=0, disability=frame[["age", "disability"]]), tmp_path / "o.xlsx")
    assert column(tmp_path / "o.xlsx", "life_table_hale") == pytest.approx(expected(frame)[1])


def test_their_formulas_are_followed_unless_stale_or_beyond_us(tmp_path):
    frame, out = counts(), tmp_path / "out.xlsx"

    def book(formula):
        write = lambda __, sheet: sheet.write("C3", formula, None, int(frame["deaths"][1]))  # noqa: E731
        return plain_book(tmp_path / "a.xlsx", frame, write)

    with pytest.raises(InputError, match=r"Counts!C3: saved as \d+, but its formula gives 3\."):
        fill(book("=1+2"))
    for formula, copied in ((f"={frame['deaths'][1] - 2}+2", False), ("=MYMACRO(1)", True)):
        result = fill(book(formula), draws=0)
        assert_sound(result, out)
        assert any("copied" in line and "Counts!C3" in line for line in result.warnings) == copied


@needs_libreoffice
def test_an_xls_gets_a_new_workbook_that_says_why(cli, tmp_path):
    source = plain_book(tmp_path / "a.xlsx", counts()).read_bytes()
    (tmp_path / "old.xls").write_bytes(libreoffice.convert(source, to="xls"))
    run = cli("fill", "old.xls", "--draws", 0)
    assert run.status == 0 and "xls format" in run.err
    words = [cell.value for cell in openpyxl.load_workbook("old-fill.xlsx")["Summary"]["A"]]
    assert any("xls format" in str(line) for line in words)
    assert column("old-fill.xlsx", "life_table_hale") == pytest.approx(expected(counts())[1])


def test_an_xlsm_stays_one_and_the_original_is_never_the_output(cli, office):
    options = "--sheet", SHEET, "--draws", 0
    assert "End the name in .xlsm" in cli("fill", office, *options, "-o", "x.xlsx").err
    assert "never overwritten" in cli("fill", office, *options, "-o", office, "--force").err
    assert "Wrote office-fill.xlsm" in cli("fill", office, *options).out


@pytest.mark.parametrize(
    ("part", "pattern", "replacement", "message"),
    [
        ("xl/workbook.xml", "<calcPr", '<calcPr fullPrecision="0"', "precision as displayed"),
        (
            "xl/workbook.xml",
            "<calcPr",
            '<definedNames><definedName name="Input_Deaths">1</definedName></definedNames><calcPr',
            "defined name Input_Deaths",
        ),
        ("xl/workbook.xml", 'r:id="rId1"', 'r:id="rId77"', "damaged"),
        ("xl/workbook.xml", "<workbook ", "<!DOCTYPE workbook><workbook ", "damaged"),
        ("_rels/.rels", '/officeDocument" ', '/other" ', "damaged"),
        ("[Content_Types].xml", "</Types>", "", "damaged"),
    ],
)
def test_refusals_say_why_and_write_nothing(cli, tmp_path, part, pattern, replacement, message):
    patch(plain_book(tmp_path / "a.xlsx", counts()), part, pattern, replacement)
    run = cli("fill", "a.xlsx", "--draws", 0)
    assert run.status == 2 and message in run.err
    assert [path.name for path in tmp_path.iterdir()] == ["a.xlsx"]


def test_a_package_as_other_programs_write_it(tmp_path):
    """Prefixed elements, absolute targets, no styles, and cells that leave out their address."""
    frame, out = counts(), tmp_path / "out.xlsx"
    contents = parts(plain_book(tmp_path / "a.xlsx", frame))
    for name in ("xl/workbook.xml", "xl/worksheets/sheet1.xml"):
        text = re.sub(rb"<(/?)(?=\w)", rb"<\1x:", contents[name]).replace(b"xmlns=", b"xmlns:x=")
        contents[name] = re.sub(rb' r="\w+"', b"", text)
    del contents["xl/styles.xml"]
    for name in ("[Content_Types].xml", "xl/_rels/workbook.xml.rels"):
        text = re.sub(rb"<[^>]*styles\.xml[^>]*>", b"", contents[name])
        contents[name] = text.replace(b'Target="', b'Target="/xl/')
    assert_sound(fill(save(tmp_path / "b.xlsx", contents), draws=0, beside=True), out)
    package = Package(out.read_bytes(), "")
    assert all(r.part in package for part in package for r in package.relations(part))
    assert Reopened(out).values("halebook_beside_1", "ex").tolist() == pytest.approx(
        expected(frame)[0]
    )


def test_sexes_side_by_side_in_thousands_with_numbers_as_text(tmp_path):
    out, frames = tmp_path / "out.xlsx", [counts(seed=2), counts(seed=1)]
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column("A2", ["Age", *frames[0]["age"]])
        for left, sex, rows in zip((1, 4), ("Male", "Female"), frames, strict=True):
            sheet.merge_range(0, left, 0, left + 2, sex)
            deaths = [f"{count:,}" if count > 999 else count for count in rows["deaths"]]
            sheet.write_column(1, left, ["Population (thousands)", *rows["population"] / 1000])
            sheet.write_column(1, left + 1, ["Deaths", *deaths])
            sheet.write_column(1, left + 2, ["Disability (%)", *rows["disability"] * 100])
    result = fill(tmp_path / "a.xlsx", draws=0, beside=True)
    assert_sound(result, out)
    assert not any("copied" in line for line in result.warnings)
    for band, rows in enumerate(frames, 1):
        assert column(out, f"halebook_beside_{band}_hale") == pytest.approx(expected(rows)[1])


def _long(frame):
    return {"Counts": [frame.columns, *frame.to_numpy().tolist()]}


def _across(frame):
    ages = frame["age"].unique()
    return {
        name.title(): [
            ["Area", *(f"{age}-{age + 4}" for age in ages[:-1]), f"{ages[-1]}+"],
            *([area, *rows[name]] for area, rows in frame.groupby("area", sort=False)),
        ]
        for name in ("deaths", "population")
    }


def _headed(frame):
    rows = [["Age", "Population", "Deaths"]]
    for area, own in frame.groupby("area", sort=False):
        rows += [[area], *own[["age", "population", "deaths"]].to_numpy().tolist()]
    return {"Counts": rows}


def _apart(frame):
    return {n: _long(frame[["area", "age", n]])["Counts"] for n in ("deaths", "population")}


def _write(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("layout", "areas", "by_age"),
    [
        (_long, ('The "North"', "South"), False),
        (_long, (1, 5), False),
        (_across, ("North", "South"), False),
        (_headed, ("North", "South"), False),
        (_apart, ("North", "South"), True),
    ],
)
def test_one_population_never_shows_the_figures_of_another(tmp_path, layout, areas, by_age):
    north, south = (counts(range(0, 90, 5), seed=i, area=area) for i, area in enumerate(areas))
    out = tmp_path / "out.xlsx"
    result = fill(_write(tmp_path / "a.xlsx", layout(stack(north, south))), draws=0)
    assert_sound(result, out)
    assert column(out, "summary_ex") == pytest.approx([expected(f)[0][0] for f in (north, south)])
    moved = layout(stack(north[::-1], south[::-1]) if by_age else stack(south, north))
    book, (name, rows) = openpyxl.load_workbook(out), list(moved.items())[-1]
    for row, values in enumerate(rows, 1):
        for place, value in enumerate(values, 1):
            book[name].cell(row, place, value)
    book.save(out)
    assert Reopened(out).values("summary", "ex").tolist() == ["", ""]
    with pytest.raises(InputError, match="sorted or relabelled"):
        fill(out)


def test_audit_leaves_the_cells_beside_their_table_to_verify(tmp_path):
    frame, out = counts(), tmp_path / "out.xlsx"
    unknown = lambda __, sheet: sheet.write_row(len(frame) + 1, 0, ["Unknown", 0, 12])  # noqa: E731
    result = fill(plain_book(tmp_path / "a.xlsx", frame, unknown), draws=0, beside=True)
    result.to_excel(out)
    link = cells(openpyxl.load_workbook(out), "input_deaths_unknown")[0].value
    assert link == """=IF(ISNUMBER(Counts!C21),Counts!C21,"")"""
    assert not any("do not follow an edit" in line for line in result.warnings)
    found = halebook.audit(out).tables
    assert found["findings"].empty and found["life_tables"].empty


def test_strict_open_xml_gets_a_new_workbook_unless_it_is_ours(tmp_path):
    def strict(path):
        main = b"schemas.openxmlformats.org/spreadsheetml/2006/main"
        other = b"purl.oclc.org/ooxml/spreadsheetml/main"
        return save(path, {name: data.replace(main, other) for name, data in parts(path).items()})

    result = fill(strict(plain_book(tmp_path / "a.xlsx", counts())), draws=0)
    assert "Strict Open XML" in result.warnings[0]
    assert result.tables["life_table"]["hale"].tolist() == pytest.approx(expected(counts())[1])
    result.to_excel(tmp_path / "ours.xlsx")
    with pytest.raises(InputError, match="ordinary Excel workbook"):
        fill(strict(tmp_path / "ours.xlsx"), counts())


def test_a_calculated_column_of_an_excel_table_is_linked(tmp_path):
    frame, out = counts(), tmp_path / "out.xlsx"

    def table(__, sheet):
        columns = [{"header": name} for name in (*frame, "Note")]
        sheet.add_table("A1:E20", {"name": "Life", "columns": columns})
        for row, deaths in enumerate(frame["deaths"], 1):
            sheet.write(row, 4, 2 * deaths)
            sheet.write_formula(row, 2, "=Life[[#This Row],[Note]]/2", None, deaths)

    assert_sound(fill(plain_book(tmp_path / "a.xlsx", frame, table), draws=0, by=[]), out)
    patch(out, "xl/worksheets/sheet1.xml", r'(<c r="E9"><v>)\d+', r"\g<1>8000")
    frame.loc[7, "deaths"] = 4000
    assert Reopened(out).values("summary", "hale")[0] == pytest.approx(expected(frame)[1][0])
