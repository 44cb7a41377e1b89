"""verify names the cell where each kind of fault starts."""

import openpyxl
import pytest
from support import cells, column, counts, edit, needs_libreoffice, patch, recalculated, two_sexes

import halebook
from halebook.excel.check.live import LiveBook, same_formula
from halebook.shared.methods import sampling
from halebook.topics.hale.steps import limits

AGES = [0, 1, 5, 25, 45, 65, 80]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    path = tmp_path_factory.mktemp("verify") / "book.xlsx"
    return halebook.hale(two_sexes(ages=AGES), draws=200).to_excel(path).read_bytes()


@pytest.fixture
def book(written, tmp_path):
    (tmp_path / "book.xlsx").write_bytes(written)
    return tmp_path / "book.xlsx"


def found(path, **options):
    table = halebook.verify(path, **options).tables["differences"]
    return [(row.sheet, row.cell, row.kind) for row in table.itertuples()]


@pytest.mark.parametrize("engine", ["formualizer", "formulas"])
def test_only_the_damaged_formulas_are_named(tmp_path, engine):
    book = halebook.life_table(counts(ages=range(0, 90, 10)), draws=0).to_excel(tmp_path / "b.xlsx")
    damaged = edit(book, life_table_qx={2: "=0.01", 4: None, 6: 0.01})
    kinds = ("altered", "emptied", "typed_over")
    assert found(book, engine=engine) == [(*c, k) for c, k in zip(damaged, kinds, strict=True)]


def test_the_right_number_typed_over_is_named(book, cli):
    [cell] = edit(book, life_table_hale={0: column(book, "life_table_hale")[0]})
    run = cli("verify", book, "--json")
    assert run.status == 1
    assert [(d["sheet"], d["cell"]) for d in run.json["tables"]["differences"]] == [cell]


def test_a_stale_stored_value_is_named(book):
    patch(book, "xl/worksheets/sheet1.xml", r"(<c r=\"C10\".*?<v>)[^<]*", r"\g<1>99")
    assert found(book) == [("Summary", "C10", "stale")]


def test_a_retyped_limit_is_named(book):
    [cell] = edit(book, life_table_hale_upper={3: 70})
    assert found(book) == [(*cell, "retyped")]


def test_limits_go_out_of_date_and_a_retyped_one_still_stands_out(book):
    edit(book, input_deaths={0: 500})
    faults = found(book)
    assert {(sheet, kind) for sheet, __, kind in faults} == {("Life table", "out_of_date")}
    assert max(int(cell.lstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZ")) for __, cell, __ in faults) < 14
    [cell] = edit(book, life_table_ex_lower={0: 1})
    assert [fault for fault in found(book) if fault[2] == "retyped"] == [(*cell, "retyped")]


def test_the_radix_leaves_the_limits_right(book):
    edit(book, Radix=[1])
    assert found(book) == []


def test_bad_inputs_and_labels_are_named(book):
    bad, label = edit(book, input_deaths={2: "many"}, life_table_sex={10: "female"})
    assert {(*bad, "bad_input"), (*label, "label")} <= set(found(book))


def test_a_blank_age_is_refused_by_its_cell(book):
    [(sheet, cell)] = edit(book, input_age={4: None})
    with pytest.raises(halebook.InputError, match=f"{sheet}!{cell}: age"):
        halebook.verify(book)


def test_a_save_elsewhere_passes(book):
    edit(book)
    assert found(book) == []


@needs_libreoffice
def test_a_save_in_libreoffice_passes(book):
    book.write_bytes(recalculated(book))
    assert found(book) == []


def test_a_truth_value_may_be_respelt_as_a_function():
    assert same_formula("IF(A1>0,A1>B1,FALSE)", "=IF(A1 > 0, A1 > B1, FALSE())")
    assert not same_formula("IF(A1>0,A1>B1,FALSE)", "=IF(A1 > 0, A1 > B1, TRUE())")


def test_other_random_numbers_are_a_warning_and_no_fault(book, monkeypatch):
    sound = sampling.generator
    monkeypatch.setattr(sampling, "generator", lambda seed, *more: sound(seed + 1, *more))
    result = halebook.verify(book)
    assert result.tables["differences"].empty
    assert "other random numbers" in result.warnings[0]


def test_a_fault_in_the_simulation_alone_is_caught(book, monkeypatch):
    sound = limits.rerun
    monkeypatch.setattr(limits, "rerun", lambda m, d, factors, s: sound(m, d, factors**2, s))
    assert {kind for __, __, kind in found(book)} == {"draw"}


def test_what_is_not_our_workbook_is_refused(cli, tmp_path):
    (tmp_path / "text.xlsx").write_text("age,deaths")
    two_sexes().to_excel(tmp_path / "other.xlsx")
    for name, cause in (
        ("text", "damaged"),
        ("other", "not a halebook"),
        ("absent", "cannot be read"),
    ):
        run = cli("verify", f"{name}.xlsx")
        assert (run.status, cause in run.err) == (2, True)


def test_formulas_that_excel_has_saved_as_shared_pass(book):
    workbook = openpyxl.load_workbook(book)
    first, second = cells(workbook, "life_table_dx")[2:4]
    part = f"xl/worksheets/sheet{workbook.index(first.parent) + 1}.xml"
    top, below = first.coordinate, second.coordinate
    patch(book, part, rf'(<c r="{top}"[^>]*><f)', rf'\1 t="shared" ref="{top}:{below}" si="0"')
    patch(book, part, rf'(<c r="{below}"[^>]*>)<f>[^<]*</f>', r'\1<f t="shared" si="0"/>')
    assert found(book) == []


def test_the_edit_that_outdated_the_limits_is_named(book):
    [(sheet, cell)] = edit(book, input_deaths={3: 500})
    assert any(f"made: {sheet}!{cell}." in warning for warning in halebook.verify(book).warnings)


def test_a_retyped_copy_of_the_inputs_is_named(book):
    [cell] = edit(book, as_run_input_deaths={2: 1})
    assert found(book) == [(*cell, "retyped")]


def sort_inputs(path, order):
    names = [f"input_{name}" for name in ("sex", "age", "population", "deaths", "disability")]
    workbook = openpyxl.load_workbook(path)
    return edit(path, **{n: [cells(workbook, n)[row].value for row in order] for n in names})


def row_order(path):
    live = LiveBook(path.read_bytes())
    return live.values(live.names["row_order_status"])[0]


@pytest.mark.parametrize(
    ("order", "first"),
    [([*range(7, 14), *range(7)], 0), (sorted(range(14), key=lambda row: row % 7), 1)],
)
def test_sorted_inputs_show_on_the_summary_and_are_named(book, order, first):
    assert row_order(book) == "In their places"
    before = halebook.hale(book).tables["summary"].set_index("sex").hale.to_dict()
    changed = sort_inputs(book, order)
    assert row_order(book) == "Moved or renamed"
    assert [f for f in found(book) if f[2] != "out_of_date"] == [(*changed[first], "structure")]
    assert halebook.hale(book).tables["summary"].set_index("sex").hale.to_dict() == before


def test_sorted_inputs_show_when_pooled(tmp_path):
    result = halebook.hale(two_sexes(ages=AGES), pool="sex", draws=0)
    book = result.to_excel(tmp_path / "book.xlsx")
    changed = sort_inputs(book, [*range(0, 14, 2), *range(1, 14, 2)])
    assert row_order(book) == "Moved or renamed"
    assert (*changed[1], "structure") in found(book)


def test_a_row_typed_below_the_inputs_is_named(book):
    workbook = openpyxl.load_workbook(book)
    below = cells(workbook, "input_age")[-1].offset(1, 0)
    below.value = 90
    workbook.save(book)
    assert found(book) == [("Inputs", below.coordinate, "structure")]


@pytest.mark.parametrize("table", ["input", "life_table"])
def test_an_inserted_row_is_named(book, table):
    workbook = openpyxl.load_workbook(book)
    age = cells(workbook, f"{table}_age")[-1]
    sheet, row = age.parent, age.row
    sheet.insert_rows(row)
    for place, value in enumerate(["male", 70, 1000, 50, 0.2] if table == "input" else [], 1):
        sheet.cell(row, place, value)
    # As a spreadsheet would, let the names and the age that reads the moved row follow it.
    for name, target in workbook.defined_names.items():
        if name.startswith(f"{table}_"):
            target.attr_text = f"{target.attr_text.removesuffix(str(row))}{row + 1}"
    if table == "input":
        cells(workbook, "rates_age")[-1].value = f"=Inputs!B{row + 1}"
    workbook.save(book)
    assert [(name, int(cell[1:]), kind) for name, cell, kind in found(book)] == [
        (sheet.title, row, "structure")
    ]
