"""A finding needs a second witness. What has none is only worth a look. All are invented."""

import pytest
from offices import PUBLISHED, SHARE, lay, start, variant
from support import ABRIDGED
from test_audit_conventions import OPEN, SINGLE, USUAL, abridged, examined, sheet_of, with_cell

HEADERS = "x;n;Population;Deaths;nmx;nqx;npx;lx;ndx;nLx;Tx;ex"
LATE = dict.fromkeys(["A1", "B1", "C1", "D1"], "Head") | {"A14": "=SUM(A3:A12)"}


def looks(tables):
    notes = tables["notes"]
    return list(notes["cell"][notes["message"].str.contains("orth a look")])


def listing(rows=12, **cells):
    office = sheet_of(
        *([200 + 7 * r, 300 + r, f"=A{r}*B{r}*1.5", f"=A{r}+B{r}"] for r in range(1, rows + 1))
    )
    for cell, value in cells.items():
        with_cell(office, cell, value)
    return office


@pytest.mark.parametrize(
    ("office", "found", "noted"),
    [
        (lambda: listing(C6=111_000), ["C6"], []),
        (lambda: listing(C6="=A6*B7*1.5"), ["C6"], []),
        (lambda: listing(6, C3="=A3*B4*1.5"), [], ["C3"]),  # too short to set a rule
        (lambda: listing(C6="=A6*B6*1.6"), [], ["C6"]),  # a parameter of its own
        (lambda: listing(C6=111_000, D6=550), [], ["C6"]),  # the whole row is an exception
        (lambda: listing(C6=111_000, B6=3), [], ["C6"]),  # the formula would make a kink
        (lambda: listing(C6=111_000, B6="none"), ["D6"], ["C6"]),  # or an error
        (lambda: listing(C14="=SUM(C1:C11)"), ["C14"], []),
        (lambda: listing(C14="=SUM(A1:A11)", A12=0), [], ["C14"]),
        (lambda: listing(**LATE), [], ["A14"]),
        (lambda: listing(**LATE, B14="=SUM(B2:B12)"), ["A14"], []),
        (lambda: listing(C11=0, C12=0), [], []),  # the end of the column
        (lambda: listing(F1="=MATCH(1,A1:A3,0)", F3="=IFERROR(F1,0)"), [], ["F1"]),
    ],
)
def test_away_from_life_tables(office, found, noted, tmp_path):
    tables = examined(office(), tmp_path)
    assert (list(tables["findings"]["cell"]), looks(tables)) == (found, noted)
    assert (tables["verdict"]["message"][0] == "No fault was proved.") == bool(noted and not found)


def test_a_kink_on_the_way_to_e_is_a_fault_whatever_its_formula(tmp_path):
    more = [("raw", "Registered", lambda row, n: row.deaths)]
    office = abridged(more=more, D="{raw}*1.1")
    sound = office.values()["e", 1, 0]
    office.cells["D", 1, 9].value = "=M19+M20"
    (finding,) = examined(office, tmp_path)["findings"].iloc
    assert finding["ex_effect"] == pytest.approx(office.values()["e", 1, 0] - sound)
    office.cells["D", 1, 9].value = "=AVERAGE(D11,D13)"
    tables = examined(office, tmp_path)
    assert tables["findings"].empty and looks(tables) == ["D12"]


def test_what_is_worth_a_look_is_folded(tmp_path):
    tables = examined(listing(40, **{f"C{row}": row for row in range(4, 40, 4)}), tmp_path)
    assert looks(tables) == ["C4", "C8", "C12", "C16"]
    assert "in the notes: 9." in list(tables["verdict"]["message"])[-1]


def single(**rules):
    usual = {"q": (lambda row, n: 0.002 * 1.15**row.name, {-1: 1}), "d": "{l}*{q}"}
    usual |= {"l": ("{l-}-{d-}", {0: 100000}), "L": ("({l}+{l+})/2", {-1: "{l}/2"})}
    columns = variant("x q l d L T e", "x;qx;lx;dx;Lx;Tx;ex", **(usual | rules))
    return lay(*start("Table"), columns, SINGLE, top=3)


def rounded_twice():
    office = abridged().paste(PUBLISHED | {"e": 1})
    office.cells["e", 1, 16].value += 0.1
    return office


SOUND = {
    "an observed infant rate": lambda: abridged(q=(USUAL["q"][0], {0: 0.09, -1: 1})),
    "old ages extrapolated": lambda: abridged(m=("{D}/{P}", {-2: "{m-}*1.6", -1: "{m-}*1.7"})),
    "smoothed rates": lambda: abridged(
        m=("SUM({D-}:{D+})/SUM({P-}:{P+})", dict.fromkeys((0, 1, 2, -1), "{D}/{P}"))
    ),
    "a yearly q in five-year groups": lambda: abridged(
        list(range(0, 90, 5)), q=("1-EXP(-{m})", {-1: 1}), l=("{l-}*{p-}^5", {0: 100000})
    ),
    "half a year typed last": lambda: single(e=("{T}/{l}", {-1: 0.5})),
    "a dash typed last": lambda: single(e=("{T}/{l}", {-1: lambda row, n: "-"})),
    "nobody is left": lambda: single(
        l=("{l-}-{d-}", {0: 100000, -2: 0, -1: 0}), e="IF({l}>0,{T}/{l},0)"
    ),
    "all die from some age on": lambda: single(
        q=("0.002*1.15^{x}", dict.fromkeys((-3, -2, -1), 1)), e="IF({l}>0,{T}/{l},0)"
    ),
    "a shock at one age": lambda: with_cell(
        single(q=("0.002*1.15^{x}", {20: "0.002*1.15^{x}+$J$1", -1: 1})), "J1", 0.05
    ),
    "a total of the known ages": lambda: with_cell(
        with_cell(abridged(), "C22", 15), "C23", "=SUM(C3:C21)"
    ),
    "e rounded twice": rounded_twice,
}


@pytest.mark.parametrize("way", SOUND)
def test_a_choice_of_the_analyst_is_no_fault(way, tmp_path):
    assert list(examined(SOUND[way](), tmp_path)["findings"]["message"]) == []


def test_a_pasted_number_a_little_off_needs_later_cells_to_pass_it_by(tmp_path):
    mistyped = abridged().paste()
    mistyped.cells["l", 1, 9].value += 30
    assert list(examined(mistyped, tmp_path)["findings"]["cell"]) == ["H12"]
    spliced = abridged(l=("{l-}*{p-}", {0: 100000, 9: "{l-}*{p-}+30"})).paste()
    tables = examined(spliced, tmp_path)
    assert tables["findings"].empty and looks(tables) == ["H12"]


@pytest.mark.parametrize(
    ("rules", "found"),
    [
        ({"L": ("1.07*" + USUAL["L"][0], OPEN)}, ["J3"]),
        ({"e": "0.93*{T}/{l}"}, ["L3"]),
        ({"q": ("1.07*" + USUAL["q"][0], {-1: 1})}, []),
    ],
)
def test_a_factor_may_adjust_a_risk_but_not_a_definition(rules, found, tmp_path):
    assert list(examined(abridged(**rules), tmp_path)["findings"]["cell"]) == found


@pytest.mark.parametrize(("sheets", "findings"), [(2, 2), (7, 1)])
def test_one_wrong_column_on_many_sheets_is_one_finding(sheets, findings, tmp_path):
    columns = variant("x n P D m q p l d L T e", HEADERS, **(USUAL | {"e": "{T}/{L}"}))
    office, __ = start("Cover")
    for seed in range(1, sheets + 1):
        lay(office, office.workbook.create_sheet(f"Area{seed}"), columns, ABRIDGED, 3, seed=seed)
    found = examined(office, tmp_path)["findings"]
    assert len(found) == findings
    assert f"Area{sheets}" in " ".join([*found["sheet"], *found["message"]])


@pytest.mark.parametrize("headers", ["L'x;T'x;e'x", "Healthy Lx;Healthy Tx;Healthy ex"])
def test_sullivans_columns_may_be_headed_like_the_life_tables(headers, tmp_path):
    health = [("pi", "Prevalence", SHARE), *variant("H HT hale", headers)]
    office = abridged(more=health)
    sound, office.cells["H", 1, 9].value = office.values()["hale", 1, 0], 1000
    (finding,) = examined(office, tmp_path)["findings"].iloc
    assert finding["hale_effect"] == pytest.approx(office.values()["hale", 1, 0] - sound)


@pytest.mark.parametrize(
    "rules", [{"e": "{x}+{T}/{l}"}, {"P": lambda row, n: 100 * row.population}]
)
def test_the_effect_is_on_their_own_e_however_odd(rules, tmp_path):
    office = abridged(**rules)
    sound, office.cells["l", 1, 9].value = office.values()["e", 1, 0], 50_000
    finding = examined(office, tmp_path)["findings"].iloc[0]
    assert finding["ex_effect"] == pytest.approx(office.values()["e", 1, 0] - sound)


def test_a_wrong_t_is_named_where_e_has_no_header(tmp_path):
    office = with_cell(abridged(T="{L}"), "L2", None)
    assert list(examined(office, tmp_path)["findings"]["range"]) == ["K3:K20"]
