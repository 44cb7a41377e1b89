"""How often `audit` names a planted fault.

python benchmarks/audit.py [N]              N faults in each of our own layouts, all invented
python benchmarks/audit.py N BOOK.xlsx ...  N faults in each real workbook, with their effects
"""

import math
import random
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "helpers"))

import openpyxl
from offices import LAYOUTS, PUBLISHED, faulted, label, lay, plant, spoil, start, variant
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table
from support import ABRIDGED, counts

import halebook
from halebook.excel.foreign.foreign import Foreign
from halebook.excel.foreign.recalculate import recalculate
from halebook.workbook_commands.audit.ages import age_runs
from halebook.workbook_commands.audit.columns import life_tables

FIVES = list(range(0, 90, 5))
OPEN = {-1: "{l}/{m}"}
BY_DEATHS = {"l": ("{l-}-{d-}", {0: 100000}), "d": "{l}*{q}"}
BY_FIVES = BY_DEATHS | {"q": ("5*{m}/(1+2.5*{m})", {-1: 1}), "L": ("5*({l}+{l+})/2", OPEN)}
HAZARD = {"q": ("1-EXP(-{n}*{m})", {-1: 1}), "L": "{d}/{m}"}
PERSIAN_DIGITS = str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹")


def rate(per, places):
    return lambda row, n: round(per * row["deaths"] / row["population"], places)


def worded(closed, last, digits=()):
    def spell(row, n):
        age = int(row["age"])
        return (closed.format(age, age + n - 1) if n else last.format(age)).translate(dict(digits))

    return spell


def spanish():
    columns = variant(
        "x n P D m a q p l d L T e",
        "Grupo de edad;Amplitud;Población;Defunciones;Tasa central|de mortalidad;Fracción vivida;"
        "Probabilidad|de morir;Probabilidad|de sobrevivir;Sobrevivientes;Defunciones|teóricas;"
        "Años vividos;Años por vivir;Esperanza|de vida",
        x=worded("De {} a {}", "{} y más"),
        a=(0.5, {0: 0.1, 1: 0.4}),
        q=("{n}*{m}/(1+{n}*(1-{a})*{m})", {-1: 1}),
        L=("{n}*({l+}+{a}*{d})", OPEN),
    )
    return lay(*start("Tabla"), columns, ABRIDGED, top=7, left=3)


def persian():
    """Two sexes side by side, with the ages in Persian digits."""
    columns = variant(
        "x P D m q l d L T e pi H HT hale",
        "گروه سنی;جمعیت;تعداد فوت;میزان مرگ;احتمال مرگ;بازماندگان;مرگ جدول;نفر سال;جمع نفر سال;"
        "امید زندگی;شیوع ناتوانی;سالهای سالم;جمع سالهای سالم;امید زندگی سالم",
        x=worded("{} تا {} ساله", "{} ساله و بیشتر", PERSIAN_DIGITS),
        **BY_FIVES,
    )
    office, sheet = start("جدول عمر")
    sheet["B1"], sheet["O1"] = "مرد", "زن"
    lay(office, sheet, columns, FIVES, top=3)
    return lay(office, sheet, columns[1:], FIVES, top=3, left=15, seed=2)


def french_across():
    columns = variant(
        "x m q l d L T e",
        "Âge;Taux (‰);Quotient (‰);Survivants;Décès;Années vécues;Cumul;Espérance de vie",
        m=rate(1000, 2),
        q=("1000*(1-EXP(-10*{m}/1000))", {-1: 1000}),
        l=("{l-}-{d-}", {0: 10000}),
        d="{l}*{q}/1000",
        L="1000*{d}/{m}",
    )
    return lay(*start("Table"), columns, list(range(0, 100, 10)), top=2, left=3, across=True)


def actuary():
    columns = variant(
        "x q p l L e",
        "x;q(x);p(x);l(x);L(x);e(x)",
        q=(lambda row, n: round(1 - math.exp(-0.008 * 1.1 ** (row["age"] - 60)), 5), {-1: 1}),
        l=("{l-}*{p-}", {0: 1}),
        L=("AVERAGE({l}:{l+})", {-1: "{l}/2"}),
        e="SUM({L}:{L$})/{l}",
    )
    return lay(*start("LT"), columns, list(range(60, 106)), top=2)


def named_cells():
    """Counts on another sheet, named constants, per cent, and empty columns between."""
    office, sheet = start("Calc")
    data = office.workbook.create_sheet("Raw data")
    data.append(["Pop", "Deaths", "Radix", 100000, "Per cent", 100])
    for row in counts(people=3_000_000).itertuples():
        data.append([row.population, row.deaths])
    for name, cell in (("Radix", "$D$1"), ("Whole", "$F$1")):
        office.workbook.defined_names[name] = DefinedName(name, attr_text=f"'Raw data'!{cell}")
    columns = variant(
        "x n m q l d L T e pi H HT hale",
        "Age;Width;ASDR;Prob. of dying;Alive at start;Dying;Years lived;Years left;LE;% limited;"
        "Years free;Cum. free;DFLE",
        n=("{x+}-{x}", {-1: None}),
        m="'Raw data'!B§/'Raw data'!A§",
        l=("{l-}*(1-{q-})", {0: "Radix"}),
        d="{l}*{q}",
        pi=lambda row, n: 100 * row["disability"],
        H="{L}*(Whole-{pi})/Whole",
        **HAZARD,
    )
    return lay(office, sheet, columns, ABRIDGED, top=5, step=2)


def interleaved():
    office, sheet = start("Both")
    lay(office, sheet, [("x", "Age", label)], FIVES[3:], top=3)
    for seed, sex in enumerate(("Males", "Females"), 1):
        headers = ";".join(f"{x}|{sex}" for x in ("nMx", "nqx", "lx", "ndx", "nLx", "Tx", "ex"))
        columns = variant("m q l d L T e", headers, m=rate(1, 5), **BY_FIVES)
        lay(office, sheet, columns, FIVES[3:], top=3, left=1 + seed, seed=seed, step=2)
    return office


def districts():
    office, sheet = start("All")
    for seed in (1, 2, 3):
        columns = variant(
            "area x n D P m q l d L T e",
            "District;AgeStart;Int;Dth;Exposure;Rate;Q;Surv;Dx;PY;PYabove;LifeExp",
            area=lambda row, n, seed=seed: "NES"[seed - 1] + "land",
            q=("1-EXP(-{n}*{m}-0.008*{n}^3*{m}^2)", {-1: 1}),
            L="{d}/{m}",
            **BY_DEATHS,
        )
        top = 2 + (seed - 1) * len(ABRIDGED)
        lay(office, sheet, columns, ABRIDGED, top, seed=seed, headers=seed == 1)
    return office


def reversed_and_rounded():
    columns = variant(
        "e T L d l q m a n D P x",
        "ex;Tx;Lx;dx;lx;qx;mx;ax;n;Deaths;Population;Age",
        x=label,
        m="IF({P}>0,{D}/{P},0)",
        a=(2.6, {0: 0.1, 1: 1.5}),
        q=("MIN(1,{n}*{m}/(1+({n}-{a})*{m}))", {-1: 1}),
        l=BY_DEATHS["l"],
        d="ROUND({l}*{q},0)",
        L=("ROUND({n}*{l+}+{a}*{d},0)", {-1: "ROUND({l}/{m},0)"}),
        e="ROUND({T}/{l},2)",
    )
    return lay(*start("Rev"), columns, ABRIDGED, top=3)


def excel_table():
    def own(formula):
        return formula.replace("]", "]]").replace("[", "Life[[#This Row],[")

    columns = variant(
        "x n P D m q l d L T e",
        "Age;Width;Population;Deaths;mx;qx;lx;dx;PY;Tx;ex",
        m=own("[Deaths]/[Population]"),
        q=(own("1-EXP(-[Width]*[mx])"), {-1: 1}),
        l=BY_DEATHS["l"],
        d=own("[lx]*[qx]"),
        L=own("[dx]/[mx]"),
        e=own("[Tx]/[lx]"),
    )
    office, sheet = start("Table")
    sheet.add_table(Table(displayName="Life", ref=f"A1:K{len(ABRIDGED) + 1}"))
    return lay(office, sheet, columns, ABRIDGED, top=2)


def with_limits():
    """Chiang's table with variances, and totals under the counts."""
    columns = variant(
        "x n a P D m q p l d L T e v w s lo hi",
        "Age band;Interval width;Fraction of last age interval survived;Population years at risk;"
        "Number of deaths;Death rate in interval;Probability of dying;Probability of surviving;"
        "Number alive at start;Number dying in interval;Person-years lived;Person-years beyond;"
        "Life expectancy;Variance of q;Weighted variance;Standard error;Lower 95%;Upper 95%",
        x=label,
        a=(0.5, {0: 0.1}),
        m="IFERROR({D}/{P},0)",
        q=("{n}*{m}/(1+{n}*(1-{a})*{m})", {-1: 1}),
        L=("{n}*({l+}+{a}*{d})", OPEN),
        v=("IF({D}=0,0,{q}^2*{p}/{D})", {-1: "4/({D}*{m}^2)"}),
        w=("{l}^2*((1-{a})*{n}+{e+})^2*{v}", {-1: "({l}/2)^2*{v}"}),
        s="SQRT(SUM({w}:{w$}))/{l}",
        lo="{e}-1.96*{s}",
        hi="{e}+1.96*{s}",
    )
    office, sheet = start("Calculator")
    lay(office, sheet, columns, ABRIDGED, top=2)
    sheet["A21"], sheet["D21"], sheet["E21"] = "Total", "=SUM(D2:D20)", "=SUM(E2:E20)"
    return office


def spaced():
    """Single ages, with an empty row after every five."""
    columns = variant(
        "x m q l d L T e",
        "Age;mx;qx;lx;dx;Lx;Tx;ex",
        m=rate(1, 6),
        q=("{m}/(1+{m}/2)", {0: "{m}/(1+0.9*{m})", -1: 1}),
        L=("{l}-{d}/2", {0: "{l}-0.9*{d}"} | OPEN),
        **BY_DEATHS,
    )
    return lay(*start("Complete"), columns, list(range(86)), top=3, rows=lambda n: n + n // 5)


def oldest_first():
    columns = variant("x n P D m q l d L T e", "Age;n;Pop;Deaths;mx;qx;lx;dx;Lx;Tx;ex", **HAZARD)
    columns[6:8] = variant("l d", "lx;dx", **BY_DEATHS)
    return lay(*start("Down"), columns, ABRIDGED, top=2, rows=lambda n: len(ABRIDGED) - 1 - n)


def pasted(layout, decimals=PUBLISHED):
    return lambda: layout().paste(decimals)


LIVE = (spanish, persian, french_across, actuary, named_cells, interleaved, districts)
LIVE += (reversed_and_rounded, excel_table, with_limits, spaced, oldest_first)
FURTHER = {layout.__name__: layout for layout in LIVE}
FURTHER |= {f"{x.__name__}, pasted": pasted(x) for x in (persian, interleaved, spaced)}
FURTHER["ages_across, pasted"] = pasted(LAYOUTS["ages_across"])


def named(office, path):
    findings = halebook.audit(office.save(path)).tables["findings"]
    return set(faulted(findings))


def measure(layouts, each, path, first_seed=1000):
    print("| Layout | Findings when sound | Faults | Named | Named alone |\n|---|---|---|---|---|")
    totals = [0, 0, 0, 0]
    for index, (name, layout) in enumerate(layouts.items()):
        hits = alone = 0
        for seed in range(first_seed + index * each, first_seed + (index + 1) * each):
            office = layout()
            cell, what = plant(office, seed)
            found, planted = named(office, path), (cell.parent.title, cell.coordinate)
            hits, alone = hits + (planted in found), alone + (found == {planted})
            if planted not in found:
                cells = sorted(cell for __, cell in found)[:6]
                print(f"{name} {seed}: {what} at {planted[1]}; found {cells}", file=sys.stderr)
        row = len(named(layout(), path)), each, hits, alone
        totals = [a + b for a, b in zip(totals, row, strict=True)]
        print("| {} | {} | {} | {} | {} |".format(name, *row), flush=True)
    print("| All | {} | {} | {} | {} |\n".format(*totals))


def recalculated(path):
    recalculate(book := Foreign(path))
    return book


def on_the_way(book, results):
    """The formulas with a number that the results are calculated from, and the results."""
    pending, found = list(results), set(results)
    while pending:
        new = {at for at in book.precedents(pending.pop()) if at in book.formulas} - found
        found |= new
        pending += new
    live = (at for at in found if book.formulas[at].areas and isinstance(book.value(at), float))
    return sorted(live)


def measure_real(source, each, path):
    """Faults that move some table's first e. The true effect is that between the two files."""
    workbook = openpyxl.load_workbook(source)
    for sheet in workbook:
        sheet._images = []  # openpyxl can save a picture only once
    workbook.save(path)
    book, chance = recalculated(path), random.Random(source.name)
    tables = life_tables(book, age_runs(book, ()), ())
    results = [table.lines["ex"].cells[0] for table in tables if "ex" in table.lines]
    results = [at for at in results if at in book.formulas and isinstance(book.value(at), float)]
    already = faulted(halebook.audit(path).tables["findings"])
    cells = [at for at in on_the_way(book, results) if (at.sheet, at.cell) not in already]
    planted = hits = right = 0
    for at in chance.sample(cells, min(len(cells), 5 * each)):
        cell = workbook[at.sheet][at.cell]
        off, formula = 1 + chance.choice([-1, 1]) * chance.uniform(0.02, 0.2), cell.value
        kind, cell.value = spoil(f"={book.formulas[at].text}", book.value(at), off, chance)
        workbook.save(path)
        cell.value, spoilt = formula, recalculated(path)
        pairs = [(spoilt.value(result), book.value(result)) for result in results]
        effects = [
            new - old for new, old in pairs if isinstance(new, float) and abs(new - old) > 1e-3
        ]
        if not effects:
            continue
        finding = faulted(halebook.audit(path).tables["findings"]).get((at.sheet, at.cell))
        said = finding.ex_effect if finding else math.nan
        is_right = any(math.isclose(said, true, rel_tol=0.02, abs_tol=5e-4) for true in effects)
        planted, hits, right = planted + 1, hits + bool(finding), right + is_right
        if not is_right:
            what = f"{kind} at {at.sheet}!{at.cell}: {said if finding else 'not named'}"
            print(f"{source.name}: {what}, for {effects[0]:.4f}", file=sys.stderr)
        if planted == each:
            break
    print(f"| {source.name} | {planted} | {hits} | {right} |", flush=True)
    return planted, hits, right


if __name__ == "__main__":
    count, sources = int(sys.argv[1]) if sys.argv[1:] else 30, sys.argv[2:]
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder, "book.xlsx")
        if sources:
            print("| Workbook | Faults | Named | With the right effect |\n|---|---|---|---|")
            rows = [measure_real(Path(source), count, scratch) for source in sources]
            print("| All | {} | {} | {} |".format(*map(sum, zip(*rows, strict=True))))
        for layouts in () if sources else (LAYOUTS, FURTHER):
            measure(layouts, count, scratch)
