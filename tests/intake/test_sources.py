"""The standard sources' layouts and file formats, with invented figures."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import halebook
from halebook import InputError
from halebook.excel.package import size_limits
from halebook.intake.records.records import Records
from halebook.intake.tidy import Faults, Reading

STARTS = [0, 1, *range(5, 90, 5)]
LABELS = ["<1", "1-4", *(f"{a}-{a + 4}" for a in STARTS[2:-1]), "85+"]
PEOPLE = np.array([2000, 8000, *range(10_000, 1500, -500)])
DEATHS = np.ceil(PEOPLE * (0.0004 + 0.00005 * np.exp(0.09 * np.array(STARTS)))).astype(int)
SHARE = np.linspace(0.02, 0.38, len(STARTS))
PLAIN = pd.DataFrame({"age": STARTS, "population": PEOPLE, "deaths": DEATHS})


def write(folder, name, *lines):
    (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / name


def data(path, **options):
    return halebook.read(path, **options).tables["data"]


def checked(result, folder):
    """The summary of a workbook whose formulas were recalculated and agree."""
    result.to_excel(folder / "out.xlsx")
    assert result.tables["checks"]["differences"].sum() == 0
    return result.tables["summary"]


@pytest.mark.parametrize("names", [True, False])
def test_a_gbd_download_goes_to_healthy_life_expectancy(tmp_path, names):
    ids = dict(zip(LABELS, [28, *range(5, 21), 30, 160], strict=True))
    rows = [
        (measure, "Norvland", ("Female", 2), (age, ids[age]), cause, metric, 2019, value, 9, 0)
        for age, rate, share in zip(LABELS, DEATHS / PEOPLE, SHARE, strict=True)
        for measure, own in (
            (("Deaths", 1), rate),
            (("YLDs (Years Lived with Disability)", 3), share),
        )
        for cause, part in ((("All causes", 294), 1), (("Injuries", 687), 0.1))
        for metric, value in ((("Rate", 3), own * part * 1e5), (("Percent", 2), part))
    ]
    columns = [
        f"{n}_{'name' if names else 'id'}"
        for n in ["measure", "location", "sex", "age", "cause", "metric"]
    ]
    cells = [[c[not names] if isinstance(c, tuple) else c for c in row] for row in rows]
    pd.DataFrame(cells, columns=[*columns, "year", "val", "upper", "lower"]).to_csv(
        tmp_path / "d.csv", index=False
    )
    with zipfile.ZipFile(tmp_path / "IHME-GBD.zip", "w") as archive:
        archive.write(tmp_path / "d.csv", "IHME-GBD.csv")
        archive.writestr("citation.txt", "Global Burden of Disease")
    result = halebook.hale(tmp_path / "IHME-GBD.zip", draws=0)
    plain = pd.DataFrame({"age": STARTS, "mx": DEATHS / PEOPLE, "disability": SHARE})
    expected = halebook.hale(plain, draws=0).tables["summary"]["hale"][0]
    assert checked(result, tmp_path)["hale"].tolist() == pytest.approx([expected])


def test_an_hmd_pair_goes_to_life_tables(tmp_path):
    age = np.arange(111)
    people = np.round(50_000 * np.exp(-np.cumsum(0.00005 * np.exp(0.098 * age))), 2) * (age < 108)
    deaths = np.round(people * (0.0003 + 0.00005 * np.exp(0.098 * age)), 2)

    def file(name, title, values):
        rows = (
            f"  {year}  {a:>8}{'+' if a == 110 else ' '}  {v:>12.2f}  {v:>12.2f}  {2 * v:>12.2f}"
            for year in (2018, 2019)
            for a, v in zip(age, values, strict=True)
        )
        head = f"Norvland, {title} (period 1x1), \tLast modified: 05 Sep 2024"
        return write(
            tmp_path,
            name,
            head,
            "",
            "  Year       Age         Female          Male         Total",
            *rows,
        )

    result = halebook.life_table(
        file("Deaths_1x1.txt", "Deaths", deaths),
        population=file("Exposures_1x1.txt", "Exposure to risk", people),
        draws=0,
    )
    rate = deaths[:105] / people[:105]
    survivors = np.cumprod(np.append(1, (1 - rate / 2) / (1 + rate / 2)))
    assert checked(result, tmp_path)["ex"].tolist() == pytest.approx(
        [survivors.sum() - 0.5] * 6, abs=0.01
    )


@pytest.mark.parametrize("sdmx", [False, True])
def test_a_eurostat_pair_goes_to_life_tables(tmp_path, sdmx):
    codes = ["Y_LT1", *(f"Y{label}" for label in LABELS[1:-1]), "Y_GE85", "UNK", "TOTAL"]

    def file(dataset, values, gap):
        cells = [
            (code, geo, ":" if (geo, code) == ("ZZ", gap) else value)
            for code, value in sorted(zip(codes, [*values, 0, sum(values)], strict=True))
            for geo in ("XX", "YY", "ZZ")
        ]
        if sdmx:
            head = "DATAFLOW,LAST UPDATE,freq,unit,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG"
            flow = f"ESTAT:{dataset.upper()}(1.0),01/02/24 23:00:00,A,NR,F"
            rows = [f"{flow},{a},{geo},2019,{str(v).strip(':')},p" for a, geo, v in cells]
            return write(tmp_path, f"{len(dataset)}.csv", head, *rows)
        rows = [f"A,NR,F,{a},{geo}\t{v} p" for a, geo, v in cells]
        text = "\n".join(["freq,unit,sex,age,geo\\TIME_PERIOD\t2019 ", *rows, ""])
        (tmp_path / f"estat_{dataset}.tsv.gz").write_bytes(gzip.compress(text.encode()))
        return tmp_path / f"estat_{dataset}.tsv.gz"

    people = file("demo_pjan", PEOPLE, None)
    result = halebook.life_table(file("demo_magec", DEATHS, "Y80-84"), population=people, draws=0)
    expected = halebook.life_table(PLAIN, draws=0).tables["summary"]["ex"][0]
    assert checked(result, tmp_path)["ex"].tolist() == pytest.approx([expected] * 2)
    assert any("ZZ" in line and "set aside" in line for line in result.warnings)


def test_the_who_database_is_read_by_its_age_formats(tmp_path):
    head = "Country,Year,Sex,Frmat," + ",".join(f"Pop{n}" for n in range(1, 27))
    fine = [PEOPLE.sum() + 7, *PEOPLE[:2], "", "", "", *PEOPLE[2:], "", "", 7]
    tens = [9, 1, 1, "", "", "", *[1, ""] * 7, "", "", "", "", "", 0]
    rows = (f"1,2015,{s},0{f}," + ",".join(map(str, r)) for s, f, r in ((1, 2, fine), (2, 8, tens)))
    found = data(path := write(tmp_path, "pop", head, *rows))
    assert found.query("sex == 'male'")["population"].tolist() == [*PEOPLE, 7]
    assert found.query("sex == 'female'")["age"].dropna().tolist() == [0, 1, *range(5, 70, 10)]
    path.write_text(path.read_text().replace(",8000,", ",many,"))
    with pytest.raises(InputError, match="cell G2"):
        data(path)


@pytest.mark.parametrize(
    ("head", "row", "measure", "values"),
    [
        (
            "IndicatorCode,SpatialDim,TimeDim,Dim1,Dim2,NumericValue,Low",
            "LIFE_0000000029,XXX,2019,SEX_FMLE,AGEGROUP_AGE{code},{},",
            "mx",
            DEATHS / PEOPLE,
        ),
        (
            "GHO (DISPLAY),YEAR (DISPLAY),AGEGROUP (CODE),AGEGROUP (DISPLAY),Display Value,Numeric",
            "nMx - age-specific death rate between ages x and x+n,2019,AGE{code},{label},0,{}",
            "mx",
            DEATHS / PEOPLE,
        ),
        (
            "DIM_YEAR_CODE,DIM_SEX_CODE,DIM_AGEGROUP_CODE,VAL_DTHS_COUNT_NUMERIC,VAL_DTHS_COUNT_LOW",
            "2019,FEMALE,{label},{},1",
            "deaths",
            DEATHS,
        ),
        (
            "Country Name,Age group code,Age Group,Number,Death rate per 100 000 population",
            "Norvland,Age{code},[{label}],{},5",
            "deaths",
            DEATHS,
        ),
        (
            "LocID,Location,Time,AgeGrp,AgeGrpStart,PopFemale",
            "9,Norvland,2019,{label},0,{thousands}",
            "population",
            PEOPLE,
        ),
        (
            "Country or Area,Year,Area,Age,Record Type,Source Year,Value",
            "Norvland,2019,Urban,{label},Census,2021,{}",
            "population",
            PEOPLE,
        ),
    ],
    ids=["GHO", "GHO verbose", "GHE", "WHO portal", "WPP", "UNdata"],
)
def test_a_long_export_gives_its_figures(tmp_path, head, row, measure, values):
    rows = (
        row.format(v, label=a, code=a.replace("<", "LT").replace("+", "PLUS"), thousands=v / 1000)
        for a, v in zip(LABELS, values, strict=True)
    )
    found = data(
        write(tmp_path, "t.csv", head, *rows), measure=measure if "Record" in head else None
    )
    assert (found["age"].tolist(), found[measure].tolist()) == (STARTS, pytest.approx(values))


def test_wonder_totals_are_checks_and_its_footer_is_no_data(tmp_path):
    head = '"Notes"\t"Five-Year Age Groups"\t"Gender"\t"Gender Code"\tDeaths\tCrude Rate'
    rows = [
        line
        for a, d in zip(LABELS, DEATHS, strict=True)
        for line in (
            f"\t{a}\tFemale\tF\t{d}\t1.5",
            f"\t{a}\tMale\tM\t{d}\tUnreliable",
            f"Total\t{a}\t\t\t{2 * d}\t2",
        )
    ]
    found = data(write(tmp_path, "t.txt", head, *rows, '"---"', '"Dataset: 1999-2020"'))
    whole = DEATHS.sum()
    assert found.groupby("sex")["deaths"].sum().to_dict() == {
        "female": whole,
        "male": whole,
        "total": 2 * whole,
    }


def test_pc_axis_in_two_languages(tmp_path):
    lines = [
        'CHARSET="ANSI";',
        'CONTENTS="Dea"\n"ths";',
        'CONTENTS[xx]="Population";',
        'STUB="age";',
        'HEADING="sex";',
        'VALUES("age")="0-39",\n"40-64","65+";',
        'VALUES("sex")="men","women";',
        'DATA=\n1.234 "-"\n3 4\n5 6;',
    ]
    assert data(write(tmp_path, "t.px", *lines))["deaths"].tolist() == [1.234, 3, 5, 0, 4, 6]
    with pytest.raises(InputError, match="incomplete PC-Axis"):
        data(write(tmp_path, "t.px", *lines[:-1], "DATA=1 2 3"))


def test_xml_spreadsheet_places_cells_by_their_index(tmp_path):
    cell = '<Cell ss:Index="{}"><Data ss:Type="{}">{}</Data></Cell>'
    rows = [
        ("age", "String", "deaths"),
        *((a, "Number", d) for a, d in zip(STARTS, DEATHS, strict=True)),
    ]
    body = "".join(
        f"<Row>{cell.format(2, 'String', a)}{cell.format(4, k, d)}</Row>" for a, k, d in rows
    )
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    sheet = f'<Worksheet ss:Name="S"><Table>{body}</Table></Worksheet>'
    text = f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}">{sheet}</Workbook>'
    result = halebook.read(write(tmp_path, "t.xls", text)).tables
    assert (result["data"]["deaths"].tolist(), result["ranges"]["range"][0]) == (
        [*DEATHS],
        "B1:D20",
    )
    with pytest.raises(InputError, match="columns"):
        data(write(tmp_path, "t.xls", text.replace('Index="4"', 'Index="99999999"')))


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_stata_and_spss_files_reach_every_reader_with_their_labels(tmp_path, kind):
    path, labels = tmp_path / f"t.{kind}", {"sex": {2: "female"}}
    getattr(pyreadstat, f"write_{kind}")(PLAIN.assign(sex=2), path, variable_value_labels=labels)
    assert data(path)[["sex", "deaths"]].to_numpy().tolist() == [["female", d] for d in DEATHS]
    assert Records(path, Reading(), Faults()).numbers("deaths").tolist() == [*DEATHS]
    path.write_bytes(path.read_bytes()[:150])
    with pytest.raises(InputError, match="damaged"):
        data(path)


def test_an_archive_is_unpacked_only_within_the_limit(tmp_path, monkeypatch):
    (tmp_path / "t.csv.gz").write_bytes(packed := gzip.compress(b"age,deaths\n" + b"0,1\n" * 9000))
    monkeypatch.setattr(size_limits, "FILE_BYTES", 10_000)
    with pytest.raises(InputError, match="over the limit"):
        data(tmp_path / "t.csv.gz")
    (tmp_path / "t.csv.gz").write_bytes(packed[:20])
    with pytest.raises(InputError, match="damaged"):
        data(tmp_path / "t.csv.gz")
