"""Layouts that can be taken in several ways, and lessons of real files, in invented figures."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import halebook
from halebook import InputError

FIVES = [f"{a}-{a + 4}" for a in range(0, 85, 5)] + ["85+"]
SINGLE = [f"{a} years" for a in range(1, 12)] + ["12+"]


def lines(labels, cells):
    return "".join(f"{label},{cells}\n" for label in labels)


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return halebook.read(tmp_path / "t.csv", **options)

    return read


def sums(result, measure="population"):
    table = result.tables["populations"]
    return list(zip(table["age_groups"], table[measure], strict=True))


ACROSS = ",".join(FIVES)
TENS = ",".join(["11", "9"] * 9)
LESSONS = {
    "unknown words for age 0": (
        "age,population\nFirst year of life,11\n" + lines(SINGLE, 10),
        [(13, 131)],
    ),
    "unknown words for unknown age": (
        "age,population\nTotal,183\n" + lines(FIVES, 10) + "Tuntemat,3",
        [(18, 183)],
    ),
    "unknown words for a subtotal": (
        "age,population\n" + lines(FIVES, 100) + "Working,1000",
        [(18, 1800)],
    ),
    "from 1 to 4, in Russian": (
        "age,population\n0,5\n1,1\n2,1\n3,1\n4,1\nот 1 до 4 лет,4\n5+,9",
        [(6, 18)],
    ),
    "row names": (
        "age,population\n" + "".join(f"{i + 1},{i * 5},10\n" for i in range(18)),
        [(18, 180)],
    ),
    "an age over two rows": (
        f"Population\n{',' * 18}85 and\narea,{ACROSS[:-3]}over\nA,{TENS}",
        [(18, 180)],
    ),
    "a total row has no district": (
        f"Population\nregion,district,{ACROSS}\nN,a,{TENS}\nS,b,{TENS}\nAll,,{TENS}",
        [(18, 180)] * 3,
    ),
    "a total before the ages": (f"area,Population,{ACROSS}\nA,180,{TENS}", [(18, 180)]),
    "coded ages": (
        "Population\narea," + ",".join(f"P{a}" for a in range(0, 90, 5)) + f"\nA,{TENS}",
        [(18, 180)],
    ),
    "ages as headings": (
        "Population\n,Men,Women\n" + "".join(f"{a}\n  Norvland,10,20\n" for a in FIVES),
        [(18, 180), (18, 360)],
    ),
    "sexes beside their measure": (
        f"Item,{ACROSS}\nPopulation,{TENS}\nMale,{TENS}\nFemale,{TENS}",
        [(18, 180)] * 3,
    ),
    "columns numbered from 0": (
        "Population\nage,Ash,Birch,Cole,Dun,Elm\n0,1,2,3,4,5\nTotal,18,18,18,18,18\n"
        + lines(FIVES, "1,1,1,1,1"),
        [(18, 18)] * 5,
    ),
    "one month is not 1 and over": (
        "age,population\nTotal,125\n0 meses,2\n1 mês,3\n" + lines(SINGLE, 10),
        [(13, 125)],
    ),
    "a month before each age": (
        "area,2020년06월_계_총인구수,"
        + ",".join(f"2020년06월_계_{a}세" for a in range(18))
        + f"\nA,180,{TENS}",
        [(18, 180)],
    ),
    "ages among ideographs": (
        "指标,2018年\n0-14岁人口,5\n15-64岁人口,9\n65岁及以上人口,2",
        [(3, 16)],
    ),
    "a numbered label before the ages": (
        f"Population\nDecile (2019 index),{ACROSS}\n1,{TENS}\n2,{TENS}",
        [(18, 180)] * 2,
    ),
    "a year with a footnote": (
        f"Population\n,{ACROSS}\n19901)\nA,{TENS}\n1991\nA,{TENS}",
        [(18, 180)] * 2,
    ),
    "the first group runs into the second": (
        "age,population\n0-5,10\n" + lines(FIVES[1:], 10),
        [(18, 180)],
    ),
    "unknown words for the open group": (
        "age,population\n" + lines(FIVES[:-1], 10) + "85 ja yli,3",
        [(18, 173)],
    ),
    "first and last ages, and years over two measures": (
        "Age,,Deaths,,,,Population,,,\nFrom,Bis,2018,2019,2020,2021,2018,2019,2020,2021\n"
        + lines(["0,29", *(f"{a},{a + 4}" for a in range(30, 85, 5)), "85,100"], "1,1,1,1,7,7,7,7"),
        [(13, 91)] * 4,
    ),
    "a total above the row of ages, and ratios beside it": (
        f"Population by age\n,Total,Age{',' * 18}Mean age\n,,{ACROSS}\nA,180,{TENS},41.5",
        [(18, 180)],
    ),
    "exposure by sex": (
        "age,exposure.male,exposure.female\n" + lines(FIVES, "10,20"),
        [(18, 180), (18, 360)],
    ),
    "symbols before places": (
        "age,Dx_Ash,Nx_Ash,Dx_Elm,Nx_Elm\n" + lines(FIVES, "1,10,2,20"),
        [(18, 180), (18, 360)],
    ),
    "workings under the table": (
        "age,population\n" + lines(FIVES, 10) + "\n\nChecks\n0-4,10\n0-4,7",
        [(18, 180)],
    ),
    "codes under a heading in the row of ages": (
        f"Population\nStandard 2020,,{ACROSS}\nArea code,Area,{','.join(['no.'] * 18)}\n"
        f"101,Ash,{TENS}\n102,Elm,{TENS}",
        [(18, 180)] * 2,
    ),
    "labelled rows with no figures": (
        "kind,year,age,sex,population\nCensus,2018,Age Group,M,\n"
        + "".join(f"Census,2018,{age},{sex},10\n" for sex in "MF" for age in FIVES),
        [(18, 180)] * 2,
    ),
    "a cohort's years": (
        "year,age,population\n" + "".join(f"{2020 + age},{age},10\n" for age in range(30)),
        [(30, 300)],
    ),
    "unknown words for the total, which is once a little out": (
        f"Population\narea,Everyone,{ACROSS}\n" + lines("ABCD", f"180,{TENS}") + f"E,181,{TENS}",
        [(18, 180)] * 5,
    ),
    "a sparse PC-Axis file, with its keywords in another order": (
        'SUBJECT-AREA="x";\nCONTENTS="Population";\nSTUB="area","age";\nHEADING="year";\n'
        'VALUES("area")="Ash","Elm";\nCODES("area")="1","2";\nVALUES("age")="0-9","10+";\n'
        'VALUES("year")="2020";\nKEYS("area")=CODES;\nKEYS("age")=VALUES;\n'
        'DATA=\n"1","0-9",4\n"1","10+",5\n"2","10+",7\n;',
        [(2, 9), (2, 7)],
    ),
    "a total that looks like a year, in a long table": (
        "area,year,age,population\n"
        + "".join(
            f"{a},1997,Total,1800\n" + lines([f"{a},1997,{x}" for x in FIVES], 100) for a in "AB"
        ),
        [(18, 1800)] * 2,
    ),
    "another series above the ages": (
        "Population\nArea,Ash,Birch,Cole\nHouseholds,1985,2115,730\nBy age\n"
        + lines(FIVES, "1,1,1"),
        [(18, 18)] * 3,
    ),
    "years with no figures, between the sexes' tables": (
        f"Population\n,Males{',' * 19}Females\nYear,{ACROSS},Year,{ACROSS},Year\n"
        f"1900{',' * 19}1900{',' * 19}1900\n1901,{TENS},1901,{TENS},1901",
        [(18, 180)] * 2,
    ),
    "ages with an unknown sex": (
        "Population\narea,"
        + ",".join(f"{a} years {s}" for a in FIVES for s in ("men", "women", "unknown"))
        + f"\nA{',1' * 54}",
        [(18, 18)] * 3,
    ),
    "last ages that are taken in, but for the first": (
        "age_start,age_end,pop\n0,1,10\n1,4,10\n5,9,10\n10,150,10",
        [(4, 40)],
    ),
    "N and D, beside the width n": ("N,D,age,n\n100,3,0,1\n400,1,1,4\n900,9,5,", [(3, 1400)]),
    "a header given twice, with 100+ among its words": (
        lines(["area"] * 2, "Population 0-49,Population 50-99,Population 100+") + "A,5,4,1",
        [(3, 10)],
    ),
    "figures above the header are no unit": (
        "Population\nBase,100000,12,7\nage,Men,Women,Total\n" + lines(FIVES, "1,1,2"),
        [(18, 18), (18, 18), (18, 36)],
    ),
    "999 for the unknown age": (
        "age,population\nTotal,183\n" + lines(range(0, 90, 5), 10) + "999,3",
        [(18, 183)],
    ),
    "soft hyphens for dashes": (
        f"Population\narea,{ACROSS}\nA,{TENS}".replace("-", "\xad"),
        [(18, 180)],
    ),
    "a tally of people, with no row where neither sex has any": (
        "Population\nage,men,women\n" + lines(range(30), "9,9") + "30,0,1\n32,1,0\n33,1,1",
        [(34, 272)] * 2,
    ),
    "rounded to threes": ("age,population\nTotal,60\n" + lines(FIVES, 3), [(18, 54)]),
    "a district's number is no unit": (
        "Population\nage,District 999,District 1000\n" + lines(FIVES, "10,10"),
        [(18, 180)] * 2,
    ),
}


@pytest.mark.parametrize("name", LESSONS)
def test_a_layout_gives_its_populations(read, name):
    text, expected = LESSONS[name]
    assert sums(read(text)) == expected


def test_the_winner_is_explained(read):
    result = read(LESSONS["unknown words for unknown age"][0])
    assert "unknown age" in result.warnings[0] and "printed totals" in result.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "age,population\nPupils,119\n" + lines(SINGLE, 10),  # too large for age 0
        "age,population\n" + lines(FIVES, 10) + "Tuntemat,3",  # no total
        "age,population\nTotal,173\n" + lines(FIVES[:-1], 10) + "Tuntemat,3",  # it may be 85+
    ],
)
def test_unknown_words_are_not_guessed_without_evidence(read, text):
    with pytest.raises(InputError, match="is not an age"):
        read(text)


def test_figures_that_are_left_out_are_told_from_identifiers(read):
    rows = "".join(f"x,{age},10,{i}\n" for i, age in enumerate(FIVES))
    figures, other = read("clerk,age,population,Migrants\n" + rows).warnings
    assert "figures are left out" in figures and "migrants" in figures
    assert "figures" not in other and "clerk" in other


def test_counts_that_are_named_as_the_ages_are_refused_at_once(read):
    rows = np.random.default_rng(1).integers(0, 900, (3000, 30))
    with pytest.raises(InputError, match="does not hold ages") as error:
        read(pd.DataFrame(rows).add_prefix("c").to_csv(), column="age=G", measure="deaths")
    assert len(error.value.faults) == 1


def test_parts_that_fill_the_first_year_make_it_up(read):
    parts = ["0-6 days,7,0.73", "7-27 days,2,0", "1-5 months,3,0", "6-11 months,1,0.002"]
    rest = "\n12-23 months,1,0.001\n2-4 years,1,0.001\n5+,9,0.01"
    first = read("age,deaths,mx\n" + "\n".join(parts) + rest).tables["data"].iloc[0]
    assert (first["n"], first["deaths"], first["mx"]) == (1, 13, pytest.approx(0.014 + 0.001))
    with pytest.raises(InputError, match="days"):
        read("age,deaths,mx\n" + "\n".join(parts[1:]) + rest)


def test_the_sex_of_a_total_is_that_of_its_ages(read):
    data = read(f"Population\narea,{ACROSS},Total males\nA,{TENS},180").tables["data"]
    assert set(data["sex"]) == {"male"}


def test_a_column_of_values_may_stand_beside_the_population(read):
    rows = "".join(f"Deaths,{age},2,10\n" for age in FIVES)
    result = read("what,age,val,population\n" + rows)
    assert (sums(result), sums(result, "deaths")) == ([(18, 180)], [(18, 36)])


def test_a_misspelt_sex_does_not_take_that_of_the_block_above(read):
    text = "age,deaths\nMales\n" + lines(FIVES, 1) + "Femalles\n" + lines(FIVES, 2)
    assert read(text).tables["populations"]["sex"].tolist() == ["male", "female"]


def test_a_thousands_comma_on_every_row_is_not_taken_for_row_names(read):
    with pytest.raises(InputError, match="more cells than the header"):
        read("age,deaths,population\n" + lines(FIVES, "12,3,400"))


def test_a_sex_over_yes_and_no_is_not_the_sex_of_all(read):
    rows = lines([f"{answer},{age}" for answer in ("No", "Yes") for age in FIVES], 10)
    assert list(read("female,age,pop\n" + rows).tables["data"])[:2] == ["female", "age"]


def test_a_symbol_keeps_its_case_before_a_subscript(read):
    assert {"lx", "person_years"} <= {*read("age,lₓ,Lₓ\n0,100,95\n1,90,400").tables["data"]}


def test_a_small_table_at_the_side_gives_no_label(read):
    top = "Population 2010,,,,Births 1999\nage,Men,,,Kind,Count\n0-4,10,,,Twins,7\n"
    result = read(top + lines(FIVES[1:], 10))
    assert result.tables["populations"]["year"].tolist() == [2010] and "F3" in result.warnings[0]


def test_a_header_that_is_repeated_is_no_name(read):
    block = "AREA {},,\n,,\nAge in groups,Sex,\n,Male,Female\n" + lines(FIVES, "1,2")
    data = read(block.format("Ash") + block.format("Elm"), measure="population").tables["data"]
    assert data["category"].unique().tolist() == ["AREA Ash", "AREA Elm"]


def test_a_tally_of_deaths_has_no_row_for_none(read):
    deaths = {age: 1 + age**2 // 50 for age in range(60)}
    rows = [f"{age},{count}\n" for age, count in deaths.items()]
    result = read("age,deaths\n" + "".join(rows[:8] + rows[9:]))
    assert result.tables["data"]["deaths"].tolist() == list((deaths | {8: 0}).values())
    assert "Unlisted ages are zero" in result.warnings[0]
    for lost in (rows[:50] + rows[51:], ["0,0\n", *rows[1:8], *rows[9:]]):  # among many; a 0
        with pytest.raises(InputError, match="seems to be missing"):
            read("age,deaths\n" + "".join(lost))


def test_a_reading_is_taken_though_the_file_has_a_fault_of_its_own(read):
    with pytest.raises(InputError, match="negative") as error:
        read("age,population\n" + lines(FIVES[1:-1], 10) + "0-4,-1\n85 ja yli,3")
    assert len(error.value.faults) == 1


def test_a_share_over_one_is_never_returned(read):
    with pytest.raises(InputError, match="over 1") as error:
        read("age,disability\n" + lines(FIVES, 25))
    assert len(error.value.faults) == 1


def test_a_sheet_that_lacks_a_sex_is_never_returned(tmp_path):
    book = openpyxl.Workbook()
    for name, sexes in (("North", ["Men", "Women"]), ("South", ["Women"])):
        sheet = book.create_sheet(name)
        for row in (["Population"], ["age", *sexes], *([a] + [10] * len(sexes) for a in FIVES)):
            sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="sheet South: no figures for males"):
        halebook.read(tmp_path / "t.xlsx")


@pytest.mark.parametrize("closed", ["left", "right"])
def test_intervals_are_ages_whatever_was_read_before(closed):
    with pytest.raises(InputError):
        halebook.read(pd.DataFrame({"age": pd.cut([1, 2], [0.5, 1.5, 900.5]), "deaths": 1}))
    edges = np.array([0, 1, 5, 15, np.inf]) - (closed == "right")
    frame = pd.DataFrame(
        {"age": pd.cut([0, 1, 5, 15], edges, right=closed == "right"), "deaths": 1}
    )
    assert halebook.read(frame).tables["data"]["age"].tolist() == [0, 1, 5, 15]


@pytest.mark.parametrize("under", [[], ["Deaths", "Population"]])
def test_hundreds_of_columns_read_as_a_few_do(tmp_path, under):
    names = [f"District {number}" for number in range(1800, 2050)]
    columns = pd.MultiIndex.from_product([names, under]) if under else names
    counts = np.random.default_rng(1).integers(1, 9999, (18, len(columns)))
    frame = pd.DataFrame(counts, pd.Index(FIVES, name="age"), columns).astype(object)
    frame.to_csv(tmp_path / "t.csv")
    found = halebook.read(tmp_path / "t.csv", measure="deaths").tables["data"]
    assert found["deaths"].tolist() == counts[:, :: len(under) or 1].T.ravel().tolist()
    assert found["category"].unique().tolist() == names
    frame.iloc[2, 30] = -1
    frame.to_csv(tmp_path / "t.csv")
    with pytest.raises(InputError, match=f"cell AF{6 if under else 4} "):
        halebook.read(tmp_path / "t.csv", measure="deaths")


@pytest.mark.parametrize(
    "names",
    ["nMx Dx", "lx nLx Dx", "Population nMx Dx", "n nMx lx nLx Dx Lx*(1-Dx) ex HALE"],
)
def test_a_capital_dx_of_fractions_is_disability(names, tmp_path):
    paper = halebook.example("iran-2003", draws=0).tables["life_table"].assign(Population=1e5)
    ours = {"nMx": "mx", "nLx": "person_years", "Dx": "disability", "Lx*(1-Dx)": "healthy_years"}
    columns = {name: paper[(ours | {"HALE": "hale"}).get(name, name)] for name in names.split()}
    pd.DataFrame({"x": paper["age"]} | columns).to_csv(tmp_path / "t.csv", index=False)
    found = halebook.hale(tmp_path / "t.csv", draws=0).tables["life_table"]
    assert found["hale"][0] == pytest.approx(62.13, abs=0.005)


def test_a_capital_dx_that_adds_up_to_one_is_the_tables_deaths(read):
    assert "dx" in read("x,lx,Dx\n0,1,0.2\n1,0.8,0.3\n5,0.5,0.5").tables["data"]


def test_counts_by_cause_under_worded_headers_are_not_single_deaths(tmp_path):
    rows = lines([f"{cause},{age}" for cause in ("I21 Infarct", "J18") for age in FIVES], "30,20")
    header = "Cause of death (three characters),Age,2023 Males Deaths,2023 Females Deaths\n"
    (tmp_path / "t.csv").write_text(header + rows)
    people = pd.DataFrame({"sex": np.repeat(["male", "female"], 18), "age": FIVES * 2})
    found = halebook.causes(tmp_path / "t.csv", population=people.assign(population=5000))
    assert found.tables["summary"]["deaths"].tolist() == [36 * 30, 36 * 20]


@pytest.mark.parametrize("first", ["age", "cause", "sex"])
@pytest.mark.parametrize("total", [54, 60])
def test_a_bare_total_under_causes_checks_all_the_rows(first, total, tmp_path):
    people = pd.DataFrame({"sex": "male", "age": FIVES, "population": 1000})
    deaths = people[["sex", "age"]].assign(cause="I21", deaths=3).set_index(first)
    (tmp_path / "d.csv").write_text(f"{deaths.to_csv()}Total,,,{total}")
    result = halebook.causes(tmp_path / "d.csv", population=people, draws=0)
    assert result.tables["summary"]["deaths"].sum() == 54
    assert sum("the total" in warning for warning in result.warnings) == (total != 54)


def test_gbd_changes_between_years_are_not_rates(read):
    rows = [f"Deaths,Chad,Male,{age},All causes,Rate,1990,2019,0.2" for age in FIVES]
    with pytest.raises(InputError, match="changes between two years"):
        read("\n".join(["measure,location,sex,age,cause,metric,year_start,year_end,val", *rows]))


def test_words_after_one_measure_of_several_are_not_populations(read, tmp_path):
    text = "age,population,mx,ylds_rate_ihd,ylds_rate_copd\n" + lines(FIVES, "10,0.01,0.02,0.03")
    result = read(text)
    assert sums(result) == [(18, 180)]
    assert "disability" not in result.tables["data"]
    assert any("ylds_rate_ihd, ylds_rate_copd" in warning for warning in result.warnings)
    with pytest.raises(InputError, match="columns D and E are both disability"):
        halebook.hale(tmp_path / "t.csv", draws=0)
    named = read("age,deaths_north,deaths_south\n" + lines(FIVES, "1,2"))
    assert sums(named, "deaths") == [(18, 18), (18, 36)]


def test_a_sheet_for_each_age(tmp_path):
    book, ages = openpyxl.Workbook(), ["Less than 1 year", *SINGLE[:-1], "Open-ended age class"]
    book.active.append(["Deaths by age and sex"])
    for sex, more in (("Males", 100), ("Females", 0)):
        for age in ("Total", *ages, "Unknown"):
            each = {"Total": 13, "Unknown": 0}.get(age, 1)
            sheet = book.create_sheet(f"Sheet {len(book.sheetnames)}")
            for row in (
                ["Dataset:", "Deaths by age and sex"],
                [],
                ["Unit of measure", None, "Number"],
                ["Age class", None, age],
                ["Sex", None, sex],
                [],
                ["TIME", "2021", None, "2022", None],
                ["GEO (Labels)"],
                ["Austria", each * (more + 1), None, each * (more + 2), "p"],
                ["Malta", each * (more + 3), "e", ":", None],
                [],
                ["Special value"],
                [":", "not available"],
            ):
                sheet.append(row)
            sheet.merge_cells("B7:C7")
            sheet.merge_cells("D7:E7")
    book.save(tmp_path / "t.xlsx")
    table = halebook.read(tmp_path / "t.xlsx").tables["populations"]
    assert table.set_index(["sex", "area", "year"])["deaths"].to_dict() == {
        (sex, area, year): 13 * (more + count)
        for sex, more in (("male", 100), ("female", 0))
        for area, year, count in (("Austria", 2021, 1), ("Austria", 2022, 2), ("Malta", 2021, 3))
    }


def test_groups_that_are_numbered_from_0(read):
    with pytest.raises(InputError, match="seem to be codes"):
        read("age,population\n" + lines(range(18), 100) + "18,40\n19,10")
    assert "codes for groups" in read("age,deaths\n" + lines(range(20), 5)).warnings[0]


@pytest.mark.parametrize("day", ["31 Dec", "1 January", "January 1"])
def test_the_day_of_a_count_is_not_an_age(read, day):
    headers = ",".join(f"Females {age} Population {day}" for age in FIVES)
    assert sums(read(f"Year,{headers}\n2020,{TENS}\n2021,{TENS}")) == [(18, 180)] * 2


def test_a_period_in_a_sheets_name_is_not_its_first_year(tmp_path):
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        for name in ("1970_72_males", "1999_2002_males"):
            pd.DataFrame({"age": FIVES, "deaths": 5}).to_excel(book, sheet_name=name, index=False)
    table = halebook.read(tmp_path / "t.xlsx").tables["populations"]
    assert table["year"].tolist() == ["1970-72", "1999-2002"]


def test_one_sheet_names_its_sex_and_the_others_titles_do(tmp_path):
    book = openpyxl.Workbook()
    for name, sex in (("Land_M", "males"), ("Land_F", "females"), ("Land_Unisex", "unisex")):
        sheet = book.create_sheet(name)
        for row in ([f"Ruritania, {sex}"], [], ["age", "deaths"], *([age, 5] for age in FIVES)):
            sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    table = halebook.read(tmp_path / "t.xlsx").tables["populations"]
    assert table["sex"].tolist() == ["male", "female", "total"]
