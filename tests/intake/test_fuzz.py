"""Damaged and shuffled files get a table or a clear refusal, and never a crash."""

import gzip
import os
import random

import pytest
from exports import FORMS, Imitation

import halebook

CELLS = [
    "",
    "0",
    "-",
    "..",
    "Total",
    "85+",
    "1e400",
    "1,234",
    "Male",
    "2020",
    "age",
    "x" * 300,
    "-5",
]
CELLS += ["12-23 months", "No disability", "SE", "[0, 5)", "Deaths", "unknown", "0-200", '"', "%"]
TEXTS = [name for name in FORMS if name.endswith((".csv", ".tsv", ".txt"))]
OTHERS = [
    b'CHARSET="ANSI";\nCONTENTS="Deaths";\nSTUB="age";\nVALUES("age")="0-9","10+";\nDATA=1 2;',
    b'<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet Name="a">\n<Row>'
    b'<Cell><Data>age</Data></Cell>\n<Cell MergeAcross="1"><Data>deaths</Data></Cell></Row>\n<Row>'
    b'<Cell Index="1"><Data Type="Number">0</Data></Cell>\n<Cell><Data>4</Data></Cell></Row>\n'
    b"</Worksheet></Workbook>",
    b"Country,Year,Sex,Frmat,Pop1,Pop2,Pop3,Pop7,Pop26\n1,2000,1,08,9,2,3,4,0\n1,2000,2,09,9,,,,\n",
]
OPTIONS = [{}, {}, {"measure": "deaths"}, {"range": "A1:F12"}, {"column": "age=B"}, {"by": "sex"}]


def spoilt(data, chance):
    mark = max((b",", b";", b"\t"), key=data.count)
    rows = [line.split(mark) for line in data.split(b"\n")]
    for __ in range(chance.randint(1, 4)):
        at = min(int(chance.expovariate(0.15)), len(rows) - 1)
        row, column = rows[at], chance.randrange(len(rows[at]) or 1)
        match chance.randrange(7):
            case 0:
                rows = rows[: at + 1]
            case 1:
                rows = [each[:column] + each[column + 1 :] for each in rows]
            case 2:
                rows.insert(chance.randrange(len(rows)), list(row))
            case 3:
                chance.shuffle(row)
            case 4:
                rows[at] = []
            case _:
                row[column : column + 1] = [chance.choice(CELLS).encode()]
    data = b"\n".join(mark.join(row) for row in rows)
    return gzip.compress(data) if chance.random() < 0.05 else data


@pytest.mark.parametrize("seed", range(int(os.environ.get("HALEBOOK_FUZZ", "60"))))
def test_a_spoilt_file_never_crashes_the_reader(seed, tmp_path):
    chance = random.Random(seed)
    sound = Imitation(chance.choice(TEXTS)).write(tmp_path).read_bytes()
    path = tmp_path / "spoilt.csv"
    path.write_bytes(spoilt(sound if seed % 6 else chance.choice(OTHERS), chance))
    try:
        data = halebook.read(path, **chance.choice(OPTIONS)).tables["data"]
    except halebook.InputError as error:
        assert 0 < len(error.faults) < 40
    else:
        assert len(data) and not (data["age"] < 0).any()
