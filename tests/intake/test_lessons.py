"""What real files taught about codes, labels and units, each in a few invented figures."""

import pandas as pd
import pytest

import halebook
from halebook import InputError
from halebook.intake.cells.age_codes import in_words
from halebook.intake.cells.values import age_group

STARTS = range(0, 90, 5)
FIVES = [f"{a}-{a + 4}" for a in STARTS[:-1]] + ["85+"]
ACROSS, TENS = ",".join(FIVES), ",".join(["10"] * 18)
OPEN = float("inf")


def lines(labels, cells):
    return "".join(f"{label},{cells}\n" for label in labels)


def codes(form, last):
    return [form.format(a, a + 4) for a in STARTS[:-1]] + [last]


@pytest.fixture
def read(tmp_path):
    def read(text, name="t.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return halebook.read(tmp_path / name, **options)

    return read


def totals(result, measure):
    """Each population's labels, with its sum."""
    table = result.tables["populations"]
    labels = table.iloc[:, : table.columns.get_loc("age_groups")].astype(str)
    return dict(zip((" ".join(sorted(row)) for row in labels.values), table[measure], strict=True))


BLOCK = "Population by age, town and country\nAge,People\n{},{}\n"
POPULATIONS = {
    "codes for a year, a sex and an age": (
        "Population\narea,"
        + ",".join(
            c for s in ("15M", "15F", "20M", "20F") for c in codes(s + "{:02}{:02}", s + "85OV")
        )
        + "\nAsh"
        + "".join(f",{n}" * 18 for n in (1, 2, 3, 4)),
        {"15 Ash male": 18, "15 Ash female": 36, "20 Ash male": 54, "20 Ash female": 72},
    ),
    "codes down a column": (
        "item,2020\n"
        + lines(codes("POP.{:02}{:02}.MA", "POP.85UP.MA"), 1)
        + lines(codes("POP.{:02}{:02}.FE", "POP.85UP.FE"), 2),
        {"2020 male": 18, "2020 female": 36},
    ),
    "each block keeps its own name": (
        "".join(
            BLOCK.format(name, n * 18) + lines(FIVES, n)
            for name, n in (("Norvland", 3), ("Urban", 2), ("Rural", 1))
        ),
        {"total": 54, "urban": 36, "rural": 18},
    ),
    "a last title that names no sex": (
        "".join(
            f"Population, {name}, single areas\nAge,2020\n" + lines(FIVES, n)
            for name, n in (("men", 1), ("women", 2), ("total", 3))
        ),
        {"2020 male": 18, "2020 female": 36, "2020 total": 54},
    ),
    "totals by sex, beside the ages": (
        f"Population\n,Sex,,,Age\narea,Total,Male,Female,Total,{ACROSS}\nAsh,180,80,100,180,{TENS}",
        {"Ash total": 180},
    ),
    "ages among other indicators": (
        f"Population\narea,{ACROSS},Homes,Cars,Cows,Shops,Schools\nAsh,{TENS},5,6,7,8,9",
        {"Ash": 180},
    ),
    "a row that is too large for the unknown age": (
        "age,population\n" + lines(FIVES, 10) + "Voters,133",
        {"": 180},
    ),
    "countries whose codes are words": (
        "Population\nage,BE,BG,CZ,DK,HR,HU,PL,DE,SE,NO\n" + lines(FIVES, ",".join("1111111234")),
        dict.fromkeys(["BE", "BG", "CZ", "DK", "HR", "HU", "PL"], 18)
        | {"DE": 36, "SE": 54, "NO": 72},
    ),
    "a row of codes under the names": (
        "Population\nAge,Ash,Birch\nArea code,K01,K02\n" + lines(FIVES, "1,2"),
        {"Ash": 18, "Birch": 36},
    ),
    "a pivot table's corner": (f"Sum of Population,Age\nYear,{ACROSS}\n2020,{TENS}", {"2020": 180}),
    "one word made of two": ("Alter,Einwohnerzahl\n" + lines(FIVES, 10), {"": 180}),
    "1 for under 1": ("age,population\n1,10\n1-4,40\n5+,9", {"": 59}),
    "NA for the unknown age": ("age,population\n" + lines(FIVES, 10) + "NA,3", {"": 183}),
    "thousands that all have three digits": (
        "age;population\n" + "".join(f"{age};12,345\n" for age in FIVES),
        {"": 12_345 * 18},
    ),
    "lines saved as single cells": (
        '"age,""population"""\n' + "".join(f'"{age},""10"""\n' for age in FIVES),
        {"": 180},
    ),
    "a page that starts with words, and never opens its rows": (
        "Population<br><table><td>Age</td><td>2020</td></tr>"
        + "".join(f"<td>{age}</td><td>10</td></tr>" for age in FIVES),
        {"2020": 180},
    ),
    "pages of notes under a short table": (
        "Remark\tAge\tPopulation\n"
        + "".join(f"\t{age}\t10\n" for age in ("0-14", "15-64", "65+"))
        + '"See the notes for 1999 to 2020"\n' * 60,
        {"": 30},
    ),
    "weeks by their dates": (
        "Population\nage,2019-12-30,2020-01-06,2020-01-13\n" + lines(FIVES, "1,2,3"),
        {"2019-12-30": 18, "2020-01-06": 36, "2020-01-13": 54},
    ),
    "a mean age between two areas": (
        "area,age,population\n"
        + "".join(
            lines([f"{area},{age}" for age in FIVES], 300)
            + f"{area},Srednji,38.5\n{area},Medel,37.5\n"
            for area in ("Ash", "Elm")
        ),
        {"Ash": 5400, "Elm": 5400},
    ),
}


@pytest.mark.parametrize("name", POPULATIONS)
def test_a_layout_gives_its_populations(read, name):
    text, expected = POPULATIONS[name]
    assert totals(read(text), "population") == expected


@pytest.mark.parametrize(
    ("label", "group"),
    [
        ("c) 10 a 14 años", (10, 5)),
        ("entre 60 y 64", (60, 5)),
        ("Y080_999", (80, OPEN)),
        ("20代", (20, 10)),
        ("90代以上", (90, OPEN)),
        ("5?9", (5, 5)),
        ("（再掲）うち75歳以上", (75, OPEN)),
        ("25代", None),
    ],
)
def test_an_age_in_another_spelling(label, group):
    assert age_group(label) == group


@pytest.mark.parametrize(
    "others",
    [
        [f"Week{n}" for n in range(1, 70)],  # not from 0
        [f"C{n:02}" for n in (0, 1, 5, 6, 10, 11, 15, 25, 26, 30, 40, 50, 60, 61)],  # uneven
        codes("Q{}_{}", "Q85_89")[:9],  # not to old age
    ],
)
def test_other_numbered_codes_are_no_ages(others):
    assert in_words(others) == {}


def test_letters_are_sexes_only_if_most_codes_have_a_partner():
    areas = ("AF", "AM", "BE", "DK", "PL")
    found = in_words([c for area in areas for c in codes(area + "_{}_{}", area + "_85_")])
    assert len(found) == 18 * len(areas) and "male" not in " ".join(found.values())


def test_numbered_causes_are_no_ages(read):
    with pytest.raises(InputError, match="no column age"):
        read("Kind,deaths\n" + lines([f"Grupo {n}" for n in range(1, 8)], 10))


def test_one_cause_that_speaks_of_deaths_is_one_among_the_others(read):
    result = read("Deaths by cause\nage,Cancer,Stroke,Maternal deaths\n" + lines(FIVES, "3,2,1"))
    assert totals(result, "deaths") == {"Cancer": 54, "Stroke": 36, "Maternal deaths": 18}


def test_people_with_disability_are_divided_by_the_population(read):
    rows = lines(FIVES, "400,101")
    for top in ("number with disability\n", "disability\nTotal,7200,1818\n"):
        result = read("age,population," + top + rows)
        assert result.tables["data"]["disability"].tolist() == [101 / 400] * 18
        assert any("divided by the population" in line for line in result.warnings)
    with pytest.raises(InputError, match="is over 1"):  # these could be per 1000
        read("age,population,disability\n" + rows)


def test_the_unit_of_q_shows_at_the_oldest_ages(read):
    q = [round(1e5 * min(0.0001 * 1.09**age, 0.6)) for age in range(101)]
    rows = [f"{age},{each}\n" for age, each in enumerate(q)]
    result = read("age,qx\n" + "".join(rows))
    assert result.tables["data"]["qx"].tolist() == [each / 1e5 for each in q]
    assert "per 100,000" in result.warnings[0]
    with pytest.raises(InputError, match="--unit"):
        read("age,qx\n" + "".join(rows[:80]))


def test_a_total_may_hold_the_unknown_age_if_a_note_says_so(read):
    text = "age,population\nTotal,1850\n" + lines(FIVES, 101)
    with pytest.raises(InputError, match="add up to 1,818"):
        read(text)
    result = read(text + "Note: the total includes age not stated.")
    assert totals(result, "population") == {"": 1818} and "add up to 1,818" in result.warnings[0]


def test_one_wrong_subtotal_is_found_among_many_populations():
    ages = {"0-4": 5, "5-9": 7, "0-9": 12, "10+": 30, "Total": 42}
    rows = [(f"Area {k}", age, n * k) for k in range(1, 41) for age, n in ages.items()]
    frame = pd.DataFrame(rows, columns=["area", "age", "population"])
    sound = halebook.read(frame)
    assert totals(sound, "population") == {f"Area {k}": 42 * k for k in range(1, 41)}
    assert "80 printed totals equal" in " ".join(sound.tables["notes"]["note"])
    for area in (2, 30):  # the second is the one by which the others are sifted
        spoilt = frame.copy()
        spoilt.loc[area * 5 + 2, "population"] += 20
        result = halebook.read(spoilt)
        assert result.warnings[0].startswith(f"Area {area + 1} is set aside")
        assert len(result.tables["populations"]) == 39


def test_eurostat_with_areas_across_gives_all_causes_of_residents(tmp_path):
    rows = [
        f"NR,T,{age},{cause},{who},2011\t{n} \t{n * 2} \n"
        for age in ("Y_LT1", "Y1-4", *(f"Y{age}" for age in FIVES[1:-1]), "Y_GE85")
        for cause, who, n in (
            ("A-R_V-Y", "TOT_RESID", 50),
            ("A-R_V-Y", "TOT_IN", 60),
            ("C", "TOT_RESID", 9),
        )
    ]
    deaths = tmp_path / "hlth_cd_aro.tsv"
    deaths.write_text("unit,sex,age,icd10,resid,time\\geo\tBE \tPL \n" + "".join(rows))
    people = [(area, age, 5000) for area in ("PL", "BE") for age in (0, 1, *STARTS[1:])]
    people = pd.DataFrame(people, columns=["area", "age", "population"])
    table = halebook.life_table(deaths, population=people, draws=0).tables["life_table"]
    assert table.groupby("area")["mx"].max().to_dict() == {"BE": 0.01, "PL": 0.02}


def test_weekly_rates_of_hmd_are_not_taken_for_deaths(read):
    groups = ("0_14", "15_64", "65_74", "75_84", "85p", "Total")
    header = ",".join(kind + group for kind in "DR" for group in groups)
    rows = lines(["NOR,2020,1,m", "NOR,2020,2,m"], "1,2,3,4,5,15" + ",0.01" * 6 + ",0")
    result = read(f"CountryCode,Year,Week,Sex,{header},Split\n{rows}")
    assert list(totals(result, "deaths").values()) == [15, 15]


def test_a_unit_that_would_outnumber_the_world_is_not_used(read):
    result = read("Population (thousands)\nage,1970,1960\n" + lines(FIVES, "3000000,2900.5"))
    assert totals(result, "population") == {"1970": 54_000_000, "1960": 52_209_000}
    assert "outnumber the world" in result.warnings[0]


def test_figures_may_stand_before_the_age_and_the_year(read):
    text = "county,Mortality,age,year\n" + "".join(
        f"Ash,{k},{a},2020\n" for k, a in enumerate(FIVES)
    )
    assert totals(read(text, measure="deaths"), "deaths") == {"2020 Ash": sum(range(18))}


def test_dashes_among_small_counts_are_zero_unless_a_zero_is_printed(read):
    counts = [4, "-", "-", 1, "-", 2, "-", "-", "-", 3, 5, 9, 14, 20, 31, 40, 52, 66]
    text = "age,deaths\n" + "".join(f"{age},{n}\n" for age, n in zip(FIVES, counts, strict=True))
    result = read(text)
    assert totals(result, "deaths") == {"": 247} and "A dash is zero" in result.warnings[0]
    for other in (",0\n", ",6\n"):  # with no 1, small counts may be withheld
        with pytest.raises(InputError, match="--dash"):
            read(text.replace(",1\n", other))


def test_numbers_that_are_the_same_at_every_age_are_no_figures(read):
    rows = [f"{a},Population,{k + 7},{zone}\n" for zone in (31, 32) for k, a in enumerate(FIVES)]
    result = read("age,indicator,Figure,Zonal\n" + "".join(rows))
    assert totals(result, "population") == {"31": 279, "32": 279}


def test_two_areas_of_one_name_are_told_apart_by_their_codes(read):
    header = "measure_name,metric_name,location_id,location_name,age_name,val\n"
    areas = (("35,Georgia", 1), ("533,Georgia", 2), ("34,Azerbaijan", 3))
    rows = [f"Deaths,Number,{area},{age},{n}\n" for area, n in areas for age in FIVES]
    found = totals(read(header + "".join(rows)), "deaths")
    assert found == {"Georgia (35)": 18, "Georgia (533)": 36, "Azerbaijan": 54}


def test_a_total_after_each_few_ages_is_a_subtotal(read):
    rows = [lines(FIVES[at : at + 6], 10) + "Total,60\n" for at in (0, 6, 12)]
    result = read("age,population\n" + "".join(rows) + "Total,180")
    assert totals(result, "population") == {"": 180} and not result.warnings


def test_the_first_and_last_dates_of_a_series_are_not_its_year(read):
    header = "".join(
        f"{name}{f',{cell}' * 18}\n" for name, cell in (("Start", "Jun-1971"), ("End", "Jun-2025"))
    )
    result = read(
        f"Population\n,{ACROSS}\n{header}{lines(['Jun-1971', 'Jun-1972'], '9,11,' * 8 + '9,11')}"
    )
    assert totals(result, "population") == {"Jun-1971": 180, "Jun-1972": 180}


def test_a_run_of_columns_is_never_cut_short_of_its_open_group(read):
    text = f"Population\narea,{ACROSS},Homes,Cars,Cows,Shops,Schools\nAsh,{TENS},5,6,7,8,9"
    with pytest.raises(InputError, match="is not an age"):
        read(text.replace("85+", "Oldest"))
    names = ",".join(codes("Age_{}_{}_yr_P", "Age_85ov_P"))
    assert totals(read(text.replace(ACROSS, names)), "population") == {"Ash": 180}


def test_other_breakdowns_are_left_out_beside_a_total_that_is_nearly_met(read):
    text = "age,deaths\nTotal,1801\n" + lines(FIVES, 100) + "Smokers,410\nOthers,{}"
    assert totals(read(text.format(320)), "deaths") == {"": 1800}
    assert totals(read(text.format(1).replace("Smokers,410\n", "")), "deaths") == {"": 1801}


def test_rows_under_an_unknown_symbol_are_not_those_of_the_measure_asked_for(read):
    rows = [f"{age},{name},{n}\n" for name, n in (("Q(X)", 0.25), ("S(X)", 900)) for age in FIVES]
    data = read("age,indicator,value\n" + "".join(rows), measure="qx").tables["data"]
    assert data["qx"].tolist() == [0.25] * 18


def test_the_census_bureau_s_groups_are_read_by_their_key(read):
    header = "SUMLEV,STNAME,CTYNAME,YEAR,AGEGRP,TOT_POP,TOT_MALE,TOT_FEMALE,WA_MALE\n"
    rows = lines([f"050,Ohio,Ash,1,{group}" for group in range(1, 19)], "5,2,3,1")
    data = read(f"{header}050,Ohio,Ash,1,0,90,36,54,18\n{rows}").tables["data"]
    men = data[data["sex"] == "male"]
    assert men["age"].tolist() == [*STARTS] and set(men["population"]) == {2}
    with pytest.raises(InputError, match="code 99"):  # the older key, in which 0 is under 1
        read(f"{header}050,Ohio,Ash,1,99,95,38,57,19\n050,Ohio,Ash,1,0,5,2,3,1\n{rows}")


@pytest.mark.parametrize("lost", [0, -1])
def test_na_in_the_place_of_one_population_s_first_or_last_age_is_no_unknown_age(read, lost):
    ages = list(FIVES)
    ages[lost] = "NA"
    rows = [f"male,{age}" for age in ages] + [f"female,{age}" for age in FIVES]
    with pytest.raises(InputError, match='"NA" is not an age'):
        read("sex,age,population\n" + lines(rows, 10))


def test_gbd_s_ages_that_are_named_by_a_number_are_not_ids(read):
    header = "measure_name,metric_name,location_name,age_group_name,val\n"
    ages = ["Birth", "<1 year", *range(1, 95), "95 plus"]
    data = read(header + lines([f"Population,Number,Chile,{age}" for age in ages], 7)).tables[
        "data"
    ]
    assert data["age"].tolist() == [*range(96)] and set(data["population"]) == {7}


def test_a_ratio_among_whole_counts_is_not_their_unknown_age(read):
    rows = lines(FIVES, 100_000) + "Total,1800030\nOAD15-64,29.6\n"
    data = read("age,population\n" + rows).tables["data"]
    assert data["age"].tolist() == [*STARTS]
