"""`audit` on layouts that it was not developed on: python benchmarks/audit_unseen.py [N].

The figures are invented. A rule is a formula or value, or (first row, middle rows, last row) with
... for "as the middle rows". In a formula {l} is this row's l, {l-} and {l+} its neighbours, and
{l$} the last.
"""

import io
import math
import random
import re
import sys
import tempfile
from pathlib import Path

import formualizer
import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell as cell_name

import halebook

ABRIDGED = [0, 1, *range(5, 90, 5)]


def figures(ages, seed):
    chance, rows = random.Random(seed), []
    for start, end in zip(ages, [*ages[1:], ages[-1] + 8], strict=True):
        age = (start + end) / 2
        rate = (
            0.0004 + 4e-5 * math.exp(0.094 * age) * (1 + 0.2 * seed) + (0.021 if start == 0 else 0)
        )
        people = (
            round(
                9000 * min(end - start, 5) * math.exp(-((age / 72) ** 3)) * chance.uniform(0.9, 1.1)
            )
            + 300
        )
        deaths = max(1, round(people * rate * chance.uniform(0.93, 1.07)))
        rows.append(
            {
                "P": people,
                "D": deaths,
                "pi": round(0.02 + 0.5 * (age / 100) ** 2.5, 3),
                "n": end - start,
            }
        )
    return rows


def table(cells, derived, sheet, top, place, heads, ages, label, rules, seed=0, across=False):
    """Adds a table to `cells`, and its calculated cells to `derived`."""
    rows, last = figures(ages, seed), len(ages) - 1

    def at(name, row):
        return (place[name], top + row) if across else (top + row, place[name])

    def content(name, row):
        rule = rules.get(name)
        if name == "age":
            return label(ages[row], ages[row + 1] if row < last else None)
        if rule is None:
            return None if (name, row) == ("n", last) else rows[row][name]
        if isinstance(rule, tuple):
            own = rule[(row > 0) + (row == last)]
            rule = rule[1] if own is ... else own
        return rule(rows[row], row) if callable(rule) else rule

    def spelt(formula, row):
        steps = {"": row, "-": row - 1, "+": row + 1, "$": last}
        return re.sub(
            r"\{(\w+)([-+$]?)\}",
            lambda m: cell_name(*at(m[1], steps[m[2]]), m[2] == "$", m[2] == "$"),
            formula,
        )

    for name in place:
        for line, text in enumerate(reversed(heads.get(name, "").split("|"))):
            if text:
                cells[sheet, *at(name, -1 - line)] = text
        for row in range(len(ages)):
            held = content(name, row)
            if isinstance(held, str) and held[0] == "=":
                held = spelt(held, row)
                derived.append((sheet, *at(name, row)))
            if held is not None:
                cells[sheet, *at(name, row)] = held


def positions(names, start=0, step=1):
    return {n: start + i * step for i, n in enumerate(names.split())}


def headers(names, heads):
    return dict(zip(names.split(), heads.split(";"), strict=True))


USUAL = {
    "m": "={D}/{P}",
    "l": (100000, "={l-}-{d-}", ...),
    "d": "={l}*{q}",
    "T": (..., "={T+}+{L}", "={L}"),
    "e": "={T}/{l}",
}


def spanish(cells, derived):
    n = "age n P D m a q p l d L T e"
    table(
        cells,
        derived,
        "Tabla",
        6,
        positions(n, 2),
        headers(
            n,
            "Grupo de edad;Amplitud;Población;Defunciones;Tasa central|de mortalidad;Fracción "
            "vivida;Probabilidad|de morir;Probabilidad|de sobrevivir;Sobrevivientes;"
            "Defunciones|teóricas;Años vividos;Años por vivir;Esperanza|de vida",
        ),
        ABRIDGED,
        lambda a, b: (
            f"{a} y más" if b is None else "Menores de 1" if a == 0 else f"De {a} a {b - 1}"
        ),
        USUAL
        | {
            "a": lambda d, i: 0.1 if i == 0 else 0.4 if i == 1 else 0.5,
            "q": (..., "={n}*{m}/(1+{n}*(1-{a})*{m})", 1),
            "p": "=1-{q}",
            "l": (100000, "={l-}*{p-}", ...),
            "d": (..., "={l}-{l+}", "={l}"),
            "L": (..., "={n}*({l+}+{a}*{d})", "={l}/{m}"),
        },
    )


def persian(cells, derived):
    n = "age P D m q l d L T e pi HL HT h"
    table(
        cells,
        derived,
        "جدول عمر",
        3,
        positions(n, 1),
        headers(
            n,
            "گروه سنی;جمعیت;تعداد فوت;میزان مرگ;احتمال مرگ;بازماندگان;مرگ جدول;نفر سال;جمع نفر "
            "سال;امید زندگی;شیوع ناتوانی;سالهای سالم;جمع سالهای سالم;امید زندگی سالم",
        ),
        list(range(0, 85, 5)),
        lambda a, b: f"{a} و بیشتر" if b is None else f"{a} تا {b - 1}",
        USUAL
        | {
            "q": (..., "=2*5*{m}/(2+5*{m})", 1),
            "L": (..., "=5*({l}+{l+})/2", "={l}/{m}"),
            "HL": "={L}*(1-{pi})",
            "HT": "=SUM({HL}:{HL$})",
            "h": "={HT}/{l}",
        },
    )


def french(cells, derived):
    n = "age m q l d L T e"
    table(
        cells,
        derived,
        "Table",
        1,
        positions(n, 2),
        headers(
            n, "Âge;Taux (‰);Quotient (‰);Survivants;Décès;Années vécues;Cumul;Espérance de vie"
        ),
        list(range(0, 100, 10)),
        lambda a, b: a,
        USUAL
        | {
            "m": lambda d, i: round(1000 * d["D"] / d["P"], 2),
            "q": (..., "=1000*(1-EXP(-10*{m}/1000))", 1000),
            "l": (10000, "={l-}-{d-}", ...),
            "d": "={l}*{q}/1000",
            "L": "=1000*{d}/{m}",
        },
        across=True,
    )


def actuary(cells, derived):
    n = "age q p l L e"
    table(
        cells,
        derived,
        "LT",
        1,
        positions(n),
        headers(n, "x;q(x);p(x);l(x);L(x);e(x)"),
        list(range(60, 106)),
        lambda a, b: a,
        {
            "q": (..., lambda d, i: round(1 - math.exp(-0.008 * 1.1**i), 5), 1),
            "p": "=1-{q}",
            "l": (1, "={l-}*{p-}", ...),
            "L": (..., "=AVERAGE({l}:{l+})", "={l}/2"),
            "e": "=SUM({L}:{L$})/{l}",
        },
    )


def linked(cells, derived):
    table(
        cells,
        [],
        "Raw data",
        1,
        positions("age P D"),
        headers("age P D", "Age;Pop;Deaths"),
        ABRIDGED,
        lambda a, b: a,
        {},
    )
    n = "age n m q l d L T e pi HL HT h"
    cells["Calc", 0, 0] = "Radix"
    cells["Calc", 0, 1] = 100000
    table(
        cells,
        derived,
        "Calc",
        4,
        positions(n, 0, 2),
        headers(
            n,
            "Age;Width;ASDR;Prob. of dying;Alive at start;Dying;Years lived;Years left;LE;% "
            "limited;Years free;Cum. free;DFLE",
        ),
        ABRIDGED,
        lambda a, b: a,
        USUAL
        | {
            "n": (..., "={age+}-{age}", None),
            "m": lambda d, i: f"='Raw data'!C{i + 2}/'Raw data'!B{i + 2}",
            "q": (..., "=1-EXP(-{n}*{m})", 1),
            "l": ("=$B$1", "={l-}*(1-{q-})", ...),
            "L": "={d}/{m}",
            "pi": lambda d, i: 100 * d["pi"],
            "HL": "={L}*(100-{pi})/100",
            "HT": (..., "={HT+}+{HL}", "={HL}"),
            "h": "={HT}/{l}",
        },
    )


def interleaved(cells, derived):
    n = "m q l d L T e"
    for k, s in enumerate(("Males", "Females")):
        table(
            cells,
            derived,
            "Both",
            2,
            {"age": 0} | positions(n, 1 + k, 2),
            {"age": "Age"}
            | headers(
                n, ";".join(f"{x}|{s}" for x in ["nMx", "nqx", "lx", "ndx", "nLx", "Tx", "ex"])
            ),
            list(range(15, 90, 5)),
            lambda a, b: f"{a}-{b - 1}" if b else f"{a}+",
            USUAL
            | {
                "m": lambda d, i: round(d["D"] / d["P"], 5),
                "q": (..., "=5*{m}/(1+2.5*{m})", 1),
                "L": (..., "=5*{l+}+2.5*{d}", "={d}/{m}"),
            },
            k,
        )


def long(cells, derived):
    n = "area age n D P m q l d L T e"
    for k in range(3):
        table(
            cells,
            derived,
            "All",
            1 + k * len(ABRIDGED),
            positions(n),
            headers(n, "District;AgeStart;Int;Dth;Exposure;Rate;Q;Surv;Dx;PY;PYabove;LifeExp")
            if not k
            else {},
            ABRIDGED,
            lambda a, b: a,
            USUAL
            | {
                "area": "NES"[k] + "land",
                "q": (..., "=1-EXP(-{n}*{m}-0.008*{n}^3*{m}^2)", 1),
                "L": "={d}/{m}",
            },
            k,
        )


def guarded(cells, derived):
    n = "e T L d l q m a n D P age"
    table(
        cells,
        derived,
        "Rev",
        2,
        positions(n),
        headers(n, "ex;Tx;Lx;dx;lx;qx;mx;ax;n;Deaths;Population;Age"),
        ABRIDGED,
        lambda a, b: f"{a}-{b - 1}" if b and b > 1 else "<1" if b else f"{a}+",
        USUAL
        | {
            "m": "=IF({P}>0,{D}/{P},0)",
            "a": lambda d, i: 0.1 if i == 0 else 1.5 if i == 1 else 2.6,
            "q": (..., "=MIN(1,{n}*{m}/(1+({n}-{a})*{m}))", 1),
            "d": "=ROUND({l}*{q},0)",
            "L": (..., "=ROUND({n}*{l+}+{a}*{d},0)", "=ROUND({l}/{m},0)"),
            "e": "=ROUND({T}/{l},2)",
        },
    )


def pasted(layout):
    def rounded(cells, derived):
        layout(cells, derived)
        found = values(cells)
        for at in derived:
            large = max(found[other] for other in derived if other[2] == at[2]) > 150
            cells[at] = round(found[at], 5 if found[at] <= 1.5 else 0 if large else 2)

    rounded.__name__ = "pasted_" + layout.__name__
    return rounded


def write(cells, saved):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sheets = {name: book.add_worksheet(name) for name in dict.fromkeys(at[0] for at in cells)}
        for at, held in cells.items():
            if at in saved:
                value = "#DIV/0!" if isinstance(saved[at], dict) else saved[at]
                sheets[at[0]].write_formula(*at[1:], held, None, value)
            elif held is not None:
                sheets[at[0]].write(*at[1:], held)
    return data.getvalue()


def values(cells):
    book = formualizer.Workbook.from_bytes(write(cells, {}))
    book.evaluate_all()
    return {
        at: book.get_value(at[0], at[1] + 1, at[2] + 1)
        for at, held in cells.items()
        if isinstance(held, str) and held[0] == "="
    }


LAYOUTS = [
    spanish,
    persian,
    french,
    actuary,
    linked,
    interleaved,
    long,
    guarded,
    pasted(persian),
    pasted(interleaved),
]


def named(cells, path):
    path.write_bytes(write(cells, values(cells)))
    findings = halebook.audit(path).tables["findings"]
    return set(zip(findings["sheet"], findings["cell"], strict=True))


def spoilt(held, value, chance):
    """A typed number, a blank, a numeral as text, an extra factor or a slipped reference."""
    factor = chance.choice([0.9, 0.97, 1.03, 1.15])
    faults = [value * factor, value * factor, None, f"{value:.6g}"]
    if isinstance(held, str):
        row = chance.choice(list(re.finditer(r"(?<=[A-Z])\d+", held)) or [None])
        faults.append(f"=({held[1:]})*{factor}")
        if row and int(row[0]) > 1:
            faults += [held[: row.start()] + str(int(row[0]) - 1) + held[row.end() :]] * 2
    return chance.choice(faults)


def main(each=20):
    print("| Layout | Findings when sound | Faults | Named | Named alone |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "book.xlsx")
        for layout in LAYOUTS:
            cells, derived, chance = {}, [], random.Random(layout.__name__)
            layout(cells, derived)
            sound, hits, alone = cells | values(cells), 0, 0
            for __ in range(each):
                at = chance.choice(derived)
                found = named(cells | {at: spoilt(cells[at], sound[at], chance)}, path)
                planted = at[0], cell_name(*at[1:])
                hits, alone = hits + (planted in found), alone + (found == {planted})
            print(f"| {layout.__name__} | {len(named(cells, path))} | {each} | {hits} | {alone} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
