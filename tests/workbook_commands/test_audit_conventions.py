"""Sound workbooks, made in ways that are not halebook's, get no finding. All are invented."""

import pytest
from offices import SHARE, lay, start, textbook, variant
from support import ABRIDGED

from halebook.workbook_commands.audit.job import audit
from halebook.workbook_commands.options.audit import COMMAND

FIVES, SINGLE = list(range(0, 90, 5)), list(range(41))
OPEN = {-1: "{l}/{m}"}
USUAL = {"q": ("{n}*{m}/(1+{n}/2*{m})", {-1: 1}), "L": ("{n}*({l}+{l+})/2", OPEN)}
BY_DEATHS = {"l": ("{l-}-{d-}", {0: 100000}), "d": "{l}*{q}"}


def abridged(ages=ABRIDGED, more=(), **rules):
    headers = "x;n;Population;Deaths;nmx;nqx;npx;lx;ndx;nLx;Tx;ex"
    columns = variant("x n P D m q p l d L T e", headers, **(USUAL | rules))
    return lay(*start("Table"), [*columns, *more], ages, top=3)


def actuarial(*more):
    risk = {"q": lambda row, n: 0.002 * 1.15**row.name}
    columns = variant("x q l d", "x;qx;lx;dx", **(BY_DEATHS | risk))
    return lay(*start("Table"), [*columns, *more], SINGLE, top=3)


def closed(years, **rules):
    return abridged(L=(USUAL["L"][0], {-1: years}), **rules)


def sheet_of(*rows):
    office, sheet = start("Sheet")
    for row in rows:
        sheet.append(row)
    return office


def cut_short():
    office = abridged().paste()
    for (name, *__), cell in office.cells.items():
        if name in "ldLTe":
            cell.value = int(cell.value * 100) / 100
    return office


def with_cell(office, cell, value):
    office.workbook.active[cell] = value
    return office


def numbered_from_one():
    infant = {"q": ("{m}/(1+{m}/2)", {0: "{m}/(1+0.9*{m})", -1: 1})}
    office = abridged(SINGLE, L=("({l}+{l+})/2", {0: "{l+}+0.1*{d}"} | OPEN), **infant).paste()
    for row in SINGLE:
        office.cells["x", 1, row].value += 1
    return office


def with_last_survivor_rounded(office):
    cell = office.cells["l", 1, len(ABRIDGED) - 1]
    cell.value = round(cell.value) + 1
    return office


def with_pasted_copy():
    office, pasted = (closed("(3.725+0.0000625*{l})*{l}") for __ in range(2))
    copy = office.workbook.create_sheet("Copy")
    for row in pasted.paste().workbook.active.values:
        copy.append(row)
    return office


def second_page():
    """From age 20, so with no radix, and with headers as an office prints them."""
    office = abridged().paste()
    sheet = office.workbook.active
    sheet.delete_rows(3, 5)
    sheet["H2"], sheet["J2"] = "l ( X )", "L (X, N)"
    return office


def linked_past_a_missing_age():
    links = {0: "Source!A2", 1: "Source!A3", 2: 0}
    links |= {row: f"Source!A{row + 1}" for row in range(3, len(ABRIDGED))}
    office = abridged(more=[("i", "Homicides", None, links)])
    source = office.workbook.create_sheet("Source")
    for count in range(len(ABRIDGED) + 2):
        source.append([200 + count])
    return office


def dash_left_of_the_ages():
    columns = [("y", "", "LN(100000/{l}-1)", {0: lambda row, n: "-"})]
    columns += variant("x n P D m q p l", "x;n;P;D;mx;qx;px;lx", **USUAL)
    office = lay(*start("Table"), columns, ABRIDGED, top=3)
    office.workbook.active["A2"] = "=2000+10"
    return office


SOUND = {
    "closed by Coale and Demeny's line": lambda: closed("(3.725+0.0000625*{l})*{l}"),
    "closed by the logarithm of l": lambda: closed("{l}*LOG({l})"),
    "closed by a given e": lambda: closed("{l}*{e}", e=("{T}/{l}", {-1: 5.2})),
    "closed in T": lambda: closed(None, T=("{T+}+{L}", OPEN)),
    "n is put in by T": lambda: abridged(
        FIVES, L=("({l}+{l+})/2", {-1: "{l}/{m}/5"}), T="5*SUM({L}:{L$})"
    ),
    "n is put in by e": lambda: abridged(
        FIVES, L=("({l}+{l+})/2", {-1: "{l}/{m}/5"}), e="5*{T}/{l}"
    ),
    "q compounds the rate": lambda: abridged(q=("1-(1-{m})^{n}", {-1: 1})),
    "whole people": lambda: abridged(**(BY_DEATHS | {"d": "ROUNDUP({l}*{q},0)"})),
    "e is the age at death": lambda: abridged(e="{x}+{T}/{l}"),
    "1 closes a column per thousand": lambda: abridged(
        q=("1000*{n}*{m}/(1+{n}/2*{m})", {-1: 1}), p=("1-{q}/1000", {-1: 0})
    ),
    "commutation columns": lambda: actuarial(
        ("Dx", "Dx", "{l}/1.04^{x}"),
        ("Nx", "Nx", "SUM({Dx}:{Dx$})"),
        ("C", "Cx", "{d}/1.04^({x}+1)"),
        ("M", "Mx", "SUM({C}:{C$})"),
        ("E", "Ex", "{Dx+}/{Dx}"),
        ("premium", "Px", "{M}/{Nx}"),
    ),
    "curtate e from the end": lambda: actuarial(("e", "ex", "(1-{q})*(1+{e+})", {-1: 0})),
    "a trend headed lx": lambda: sheet_of(
        ["x", "qx", "lx"], *([x, 0.002 * 1.15**x, 0.0497 - x / 1000] for x in SINGLE)
    ),
    "a disability weight": lambda: abridged(
        more=[
            ("pi", "Proportion with disability", SHARE),
            ("H", "Years lived without disability", "{L}*(1-0.3*{pi})"),
        ]
    ),
    "q is 1 from a hundred on": lambda: abridged(
        list(range(90, 106)), q="IF({x}<100,1-EXP(-{m}),1)", L="({l}+{l+})/2", e="IF({l},{T}/{l},0)"
    ),
    "the first year is numbered 1": numbered_from_one,
    "a cumulative column headed Dx": lambda: with_cell(
        lay(
            *start("Disease"),
            variant(
                "x q l d",
                "x;qx;lx;Dx",
                q=lambda row, n: 0.002 * 1.15**row.name,
                l=("{l-}*(1-{q-})", {0: 1000}),
                d=("{d-}+({l-}-{l})*$H$1", {0: 0}),
            ),
            SINGLE,
            top=3,
        ),
        "H1",
        0.9,
    ),
    "a value carried down until the next": lambda: sheet_of(
        *([x, f"=D{x + 1}" if x in (0, 15, 30) else f"=B{x}", None, 200 + x] for x in SINGLE)
    ),
    "a list of unlike parameters": lambda: sheet_of(
        *([f"rate {r}", 200 + r, "=1-C2" if r == 3 else f"=B{r}/1000"] for r in range(1, 7))
    ),
    "totals of two parts": lambda: sheet_of(
        *([v] for v in (301, 305, 303, 309, 302, 307, 304)), [], ["=SUM(A1:A6)"], ["=SUM(A7:A7)"]
    ),
    "gaps marked #N/A": lambda: sheet_of([0.2], ["#N/A"], ["=#N/A"]),
    "a line drawn to a typed value": lambda: sheet_of(
        *([r, {1: 200, 12: 500}.get(r, f"=B{r - 1}+($B$12-$B$1)/11")] for r in range(1, 16))
    ),
    "births above the ages": lambda: sheet_of(
        ["Group", "People"],
        ["Births", 790],
        *([f"{x}-{x + 4}", 4000 - x] for x in FIVES),
        ["Total", "=SUM(B3:B20)"],
    ),
    "a pasted annuity headed ax": lambda: abridged(
        more=[("an", "ax", lambda row, n: 24 - row.name)]
    ).paste(),
    "one survivor rounded": lambda: with_last_survivor_rounded(abridged().paste()),
    "the copy of a table closed by a model": with_pasted_copy,
    "figures cut short": cut_short,
    "a second page": second_page,
    "a link past a missing age": linked_past_a_missing_age,
    "a dash left of the ages": dash_left_of_the_ages,
    "uneven age groups": lambda: sheet_of(
        *([x] for x in ["0-4", "5-9", "10-14", "15-20", "21-24", "25-29", "30-34", "35-39"])
    ),
    "words among looked-up words": lambda: sheet_of(
        *([f"area {r}", "Own source" if r == 4 else f"=UPPER(A{r})"] for r in range(1, 9))
    ),
    "a column that is often typed": lambda: sheet_of(
        *([200 + r, 7 if r % 4 == 0 else f"=A{r}*2"] for r in range(1, 24))
    ),
    "codes": lambda: sheet_of(*([f"{r:05}", f"=A{r}+0"] for r in range(9996, 10003))),
    "a sum of the first hundred": lambda: sheet_of(
        [301, 305, 303, 309, 302, 307, 304], [None] * 5 + ["First 6", "=SUM(A1:F1)"]
    ),
}


def examined(office, tmp_path):
    return audit(office.save(tmp_path / "theirs.xlsx")).tables


@pytest.mark.parametrize("way", SOUND)
def test_another_way_is_no_fault(way, tmp_path):
    assert list(examined(SOUND[way](), tmp_path)["findings"]["message"]) == []


def test_a_second_page_is_checked_against_its_survivors(tmp_path):
    office = second_page()
    office.workbook.active["H8"].value += 500
    assert list(examined(office, tmp_path)["findings"]["range"]) == ["H8"]


@pytest.mark.parametrize(
    ("rules", "cells"),
    [
        ({"L": ("5*({l}+{l+})/2", OPEN)}, "J3:J4"),
        ({"L": ("({l}+{l+})/2", OPEN)}, "J4:J20"),
        ({"L": (USUAL["L"][0], {-1: "{l}/{m}*1.12"})}, "J21"),
        ({"e": "{T}/$H$3"}, "L4:L21"),
    ],
)
def test_what_only_looks_like_another_way_is_a_fault(rules, cells, tmp_path):
    assert list(examined(abridged(**rules), tmp_path)["findings"]["range"]) == [cells]


def test_a_finding_speaks_the_workbooks_words(tmp_path):
    office = abridged(more=[("z", "Pension years", "{L}*0.8")])
    office.cells["L", 1, 5].value, office.cells["z", 1, 9].value = 1000, 7
    one, other = examined(office, tmp_path)["findings"]["message"]
    assert one.startswith('Years lived in the group ("nLx"), age 20.') and "person_" not in one
    assert other.startswith('Under "Pension years".')


@pytest.mark.parametrize(
    "health",
    [
        [
            ("u", "Proportion in good health", lambda row, n: 1 - row.disability),
            ("H", "Years lived well", "{L}*{u}"),
            ("hale", "Well", "SUM({H}:{H$})/{l}"),
        ],
        [
            ("u", "Limited", SHARE),
            ("H", "Years limited", "{L}*{u}"),
            ("hale", "DFLE", "{e}-SUM({H}:{H$})/{l}"),
        ],
    ],
)
def test_the_effect_on_hale_is_given_however_it_is_made(health, tmp_path):
    office = abridged(more=health)
    sound, office.cells["H", 1, 9].value = office.values()["hale", 1, 0], 1000
    (finding,) = examined(office, tmp_path)["findings"].iloc
    assert finding["hale_effect"] == pytest.approx(office.values()["hale", 1, 0] - sound)


def test_one_cause_in_many_columns_is_one_finding(tmp_path):
    errors = sheet_of(*([0, f"=1/A{r}", None, 0, f"=1/D{r}"] for r in (1, 2)))
    (finding,) = examined(errors, tmp_path)["findings"].iloc
    assert finding["range"] == "B1:B2" and "E1:E2" in finding["message"]
    texts = sheet_of([900, 950, "1,003.4"], [940, "1,025.0", "1,074.8"], ["=SUM(A1:C2)"])
    assert list(examined(texts, tmp_path)["findings"]["range"]) == ["B2, C1:C2"]


def test_the_verdict_counts_what_may_be_meant(tmp_path):
    verdict = examined(SOUND["a list of unlike parameters"](), tmp_path)["verdict"]["message"]
    assert "may be meant, in the notes: 1." in " ".join(verdict)


def test_a_marked_copy_has_a_name_of_its_own_and_keeps_its_ending():
    assert COMMAND.workbook_for("theirs.xlsm", {"mark": True}).name == "theirs-marked.xlsm"
    assert COMMAND.workbook_for("theirs.xlsm", {"mark": False}).name == "theirs-audit.xlsx"


def test_a_life_expectancy_that_nobody_has_is_a_finding(tmp_path):
    office = abridged(P=lambda row, n: 100 * row.population)
    (finding,) = examined(office, tmp_path)["findings"].iloc
    assert (finding["cell"], finding["kind"]) == ("L3", "impossible")


def test_an_empty_a_in_the_first_row_is_named(tmp_path):
    office = textbook()
    office.cells["a", 1, 0].value = None
    assert list(examined(office, tmp_path)["findings"]["cell"]) == ["F2"]


def test_q_per_thousand_is_known_where_nearly_all_are_under_one(tmp_path):
    rows, lx = [["x", "qx", "lx", "dx"]], 100000
    for age in range(15):
        risk = 0.3 + age / 50 if age else 14.64
        rows.append([age, risk, lx, lx * risk / 1000])
        lx -= rows[-1][-1]
    tables = examined(sheet_of(*rows), tmp_path)
    assert tables["findings"].empty and len(tables["life_tables"]) == 1
