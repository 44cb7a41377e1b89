"""`halebook causes`: reading codes and tables, the rules, and redistribution."""

import numpy as np
import pandas as pd
import pytest
from cause_support import by_cause, people, rows
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ABRIDGED, column, edit

import halebook
from halebook.topics.causes.inputs import icd
from halebook.topics.causes.inputs import rules as cause_rules
from halebook.topics.causes.job import causes


def run(deaths, population=None, **options):
    return causes(
        deaths, population=people() if population is None else population, draws=0, **options
    )


def after(result):
    table = result.tables["causes"]
    return (
        table[table.deaths_redistributed > 0].groupby("name").deaths_redistributed.sum().to_dict()
    )


@pytest.mark.parametrize(
    "written",
    [
        "I21.9",
        "i219",
        " I21,9 ",
        "I21.9†",
        "†I21.9",
        "I219*",
        "I۲۱٫۹",
        "Ｉ２１．９",
        "I21.90",
        "I21.9+ I32.8*",
        "I21.9 Acute myocardial infarction",
        "سکته قلبی (I21.9)",
    ],
)
def test_ways_to_write_a_code(written):
    assert icd.code(written) == "I21.9"


@pytest.mark.parametrize(
    "written",
    [
        "",
        "410",
        "I2",
        "II21",
        "C98",
        "D49",
        "I14",
        "I21 and I50",
        "I21 I50",
        "I50,21",
        "W19 00",
        "I21+I50",
        "ı21",
        "I2¹",
        "heart",
        21.9,
    ],
)
def test_what_is_no_code(written):
    assert icd.code(written) is None


@given(st.text("AIRX*†+.,- 0129۲", max_size=9))
@settings(max_examples=300)
def test_a_code_is_read_from_its_own_letters_and_reads_as_itself(text):
    if found := icd.code(text):
        assert icd.code(found) == found
        assert found.replace(".", "") in "".join(filter(str.isalnum, text.replace("۲", "2")))


def test_codes_that_are_new_withdrawn_or_at_a_blocks_end_are_known():
    codes = ["A90", "A97.1", "B59", "B98", "C86", "G14", "I84", "J09", "K64", "O94", "U07.1", "U12"]
    assert list(map(icd.code, codes)) == codes


def test_a_three_character_code_is_garbage_only_if_all_of_it_is():
    percent = {"I51": 0, "I51.9": 100, "I26": 0, "I50": 100, "P28": 0, "Y87": 0}
    deaths = rows(*(("male", 0, code, 5) for code in percent)).assign(area=list(percent))
    summary = run(deaths, pd.concat([people().assign(area=code) for code in percent])).tables[
        "summary"
    ]
    assert dict(zip(summary.area, summary.garbage_percent, strict=True)) == percent


def test_a_rule_flags_only_whole_groups_and_whole_codes():
    flagged = [
        ("female", "55-59", "O72", "impossible"),
        ("male", "1-4", "C22.0", "impossible"),
        ("male", "1-4", "X70", "impossible"),
        ("male", "10-14", "X70", "doubtful"),
        ("male", "80-84", "G47.0", "non-lethal"),
    ]
    passed = [("1-4", "P07"), ("1-4", "C22"), ("1-4", "C22.2"), ("50-54", "O72"), ("80-84", "G47")]
    deaths = [(*row[:3], 1) for row in flagged] + [("female", *row, 1) for row in passed]
    table = run(rows(*deaths)).tables["implausible"]
    assert sorted(zip(table.cause, table.kind, strict=True)) == sorted(row[2:] for row in flagged)


def test_redistribution_by_hand():
    usable = {"I21": 30, "C34": 10, "V89": 6, "W19": 4}
    garbage = {"I50": 3, "C80": 2, "Y34": 5, "R54": 22, "R99": 8, "O72": 1, "??": 1}
    result = run(rows(*(("male", 70, code, n) for code, n in (usable | garbage).items())))
    assert after(result) == pytest.approx(
        {
            "Myocardial infarction": 30 + 3 + 15 + 6,
            "Lung cancer": 10 + 2 + 5 + 2,
            "Transport accidents": 6 + 3 + 1.2,
            "Falls": 4 + 2 + 2 + 0.8,
        }
    )
    assert result.tables["unrecognised"].to_numpy().tolist() == [["??", 1]]
    assert result.tables["summary"].garbage_percent.item() == pytest.approx(100 * 41 / 92)


def test_an_empty_target_widens_and_an_empty_cell_keeps_its_garbage():
    result = run(rows(("male", 70, "C80", 2), ("male", 70, "I21", 1), ("female", 70, "R99", 4)))
    assert after(result) == {"Myocardial infarction": 3, "Other ill-defined causes": 4}
    assert any("female: 4 deaths" in line and "stay where" in line for line in result.warnings)


def test_unknown_age_and_sex_follow_their_cause_or_else_where_it_is_possible():
    known = [
        ("male", 20, "I21", 1),
        ("male", 60, "I21", 3),
        ("female", 20, "W19", 1),
        ("female", 60, "W19", 1),
    ]
    unknown = [("male", "unknown", "I21", 4), ("unknown", 60, "C61", 2), ("", "", "O72", 1)]
    table = run(rows(*known, *unknown)).tables["by_cause"].query("name != 'Falls'")
    assert table[["sex", "age", "cause", "deaths"]].to_numpy().tolist() == [
        ["male", 60, "C61", 2],
        ["male", 20, "I21-I22", 2],
        ["male", 60, "I21-I22", 6],
        ["female", 20, "O00-O99", 1],
    ]


CODES = ["I21", "I50", "C80", "C61", "C53", "O72", "P07", "R54", "R99", "Y34", "X70", "V89", "zz"]
IMPOSSIBLE = (
    "sex == 'male' and cause in ['C53', 'O00-O99'] or sex == 'female' and cause == 'C61' "
    "or cause == 'O00-O99' and (age < 10 or age >= 55) or cause == 'P00-P96' and age >= 5 "
    "or cause in ['C53', 'C61'] and age < 10 or name == 'Suicide' and age < 5"
)


@pytest.mark.parametrize("seed", range(2))
def test_redistribution_keeps_totals_avoids_the_impossible_and_ignores_order(seed, tmp_path):
    random, ages = np.random.default_rng(seed), ["0", "1-4", "25-29", "70-74", "85+"]
    choices = {"area": ["a", "b"], "sex": ["male", "female"], "age": ages, "cause": CODES}
    deaths = pd.DataFrame({name: random.choice(each, 120) for name, each in choices.items()})
    anchors = deaths.drop_duplicates(["area", "sex", "age"]).assign(cause="J18")
    population = pd.concat([people().assign(area=area) for area in "ab"])
    if seed % 2:
        deaths.loc[:9, "age"], deaths.loc[5:14, "sex"] = "unknown", "unknown"
    deaths = pd.concat([deaths, anchors])
    result = run(deaths, population)
    table = result.tables["by_cause"]
    sums = table.groupby(["area", "sex", "age"])[["deaths", "deaths_redistributed"]].sum()
    np.testing.assert_allclose(sums.deaths, sums.deaths_redistributed)
    np.testing.assert_allclose(sums.deaths.groupby("area").sum(), deaths.groupby("area").size())
    if not seed % 2:
        assert sorted(sums.deaths[sums.deaths > 0]) == sorted(
            deaths.groupby(["area", "sex", "age"]).size()
        )
    assert (
        table.query(IMPOSSIBLE).deaths.sum()
        > 0
        == table.query(IMPOSSIBLE).deaths_redistributed.sum()
    )
    shuffled = run(deaths.sample(frac=1, random_state=seed), population)
    for name in ("by_cause", "summary", "implausible"):
        pd.testing.assert_frame_equal(shuffled.tables[name], result.tables[name])
    if seed == 1:
        result.to_excel(tmp_path / "book.xlsx")


def who_layout(long):
    """Age format 02, for males."""
    wide = long.pivot(index="cause", columns="age", values="deaths").reindex(columns=ABRIDGED)
    wide = wide.fillna(0).set_axis([f"Deaths{n}" for n in (2, 3, *range(7, 24))], axis=1)
    wide.loc["AAA"] = wide.sum()
    return wide.assign(Deaths1=wide.sum(axis=1), Sex=1, Frmat="02", List=104).reset_index()


def test_every_layout_gives_the_same(tmp_path):
    long, population = by_cause(60_000, sex="male")
    single = long.loc[long.index.repeat(long.deaths)].drop(columns="deaths")
    single["age"] += np.where(single.age >= 5, np.arange(len(single)) % 5, 0)
    single["person"] = [f"secret {number}" for number in range(len(single))]
    layouts = [
        single,
        long.pivot(index=["sex", "age"], columns="cause", values="deaths").reset_index(),
        long.pivot(index=["sex", "cause"], columns="age", values="deaths").reset_index(),
        long.drop(columns="sex").rename(columns={"deaths": "male"}),
        who_layout(long),
    ]
    expected = run(long, population).tables["by_cause"]
    for layout in layouts:
        layout.to_csv(tmp_path / "deaths.csv", index=False)
        result = run(tmp_path / "deaths.csv", population)
        pd.testing.assert_frame_equal(result.tables["by_cause"], expected)
        assert "secret" not in "".join(table.to_csv() for table in result.tables.values())
    beside = causes(long.merge(population), draws=0)
    assert beside.tables["by_cause"].deaths.sum() == long.deaths.sum()


def test_totals_are_a_check_and_are_not_counted():
    parts = [("male", 60, "I21", 2), ("male", 65, "I21", 3)]
    result = run(rows(*parts, ("male", 60, "AAA", 2), ("male", "total", "I21", 7)))
    assert result.tables["summary"].deaths.item() == 5
    assert [line for line in result.warnings if "total" in line] == [
        "the DataFrame: the total for male, I21 is 7, but its rows add up to 5. The rows are used."
    ]


def test_bad_cells_are_all_named():
    deaths = rows(("x", 60, "I21", 2), ("male", "old", "I21", -1), ("male", 60, "I20-I25", "many"))
    with pytest.raises(halebook.InputError) as error:
        run(deaths)
    cells = sorted(fault.split("cell ")[1][:2] for fault in error.value.faults)
    assert cells == ["A2", "B3", "C4", "D3", "D4"]


def test_the_rules_can_be_exported_edited_and_given_back(tmp_path):
    path = halebook.template("cause-rules").to_excel(tmp_path / "rules.xlsx")
    deaths = rows(("male", 70, "I21", 6), ("male", 70, "C34", 2), ("male", 70, "J18.9", 4))
    assert run(deaths, rules=path).tables["causes"].equals(run(deaths).tables["causes"])
    row = column(path, "rules_kind").index(None)
    new = {"kind": "garbage", "name": "Pneumonia", "codes": "j18", "target": "Cancers"}
    edit(path, **{f"rules_{name}": {row: value} for name, value in new.items()})
    assert after(run(deaths, rules=path)) == {"Myocardial infarction": 6, "Lung cancer": 6}
    edit(path, rules_codes={row: "J18-J12"}, rules_target={row: "Tumours"})
    with pytest.raises(halebook.InputError, match=r"(?s)J18-J12.*Tumours"):
        run(deaths, rules=path)


def test_a_misnamed_column_of_rules_is_not_taken_for_a_blank_one():
    rules = pd.read_csv(cause_rules.FILE)
    deaths = rows(("male", 60, "C34", 2))
    assert (
        run(deaths, rules=rules.rename(columns={"age_below": "Age Below"}))
        .tables["implausible"]
        .empty
    )
    with pytest.raises(halebook.InputError, match="no column age_below"):
        run(deaths, rules=rules.rename(columns={"age_below": "until"}))


def test_a_subtotal_among_the_ages_is_refused():
    with pytest.raises(halebook.InputError, match="from age 0 overlaps"):
        run(rows(("male", "0", "J18", 2), ("male", "1-4", "J18", 3), ("male", "0-4", "J18", 5)))


def test_labels_written_once_and_groups_that_stop_short(tmp_path):
    lines = [
        "sex,cause,age,deaths",
        "male,J18,0-1,1",
        ",,1-5,2",
        ",,5-10,3",
        ",I21,10-15,4",
        ",,15-20,5",
    ]
    (tmp_path / "deaths.csv").write_text("\n".join(lines))
    table = run(tmp_path / "deaths.csv").tables["by_cause"].sort_values("age")
    assert list(table.age) == [0, 1, 5, 10, 15]
    assert list(table.cause) == ["J00-J22"] * 3 + ["I21-I22"] * 2


@pytest.mark.parametrize("count", [None, "n/a"])
def test_a_count_in_doubt_is_not_passed_over(count):
    with pytest.raises(halebook.InputError, match="D3"):
        run(rows(("male", 60, "I21", 2), ("male", 60, "I64", count)))


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "deaths.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return tmp_path / "deaths.csv"

    return write


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("sex,age,cause,n|M,0,J18,1|M,60,I21,2", {}),
        ("جنس,سن,علت فوت,تعداد|مرد,۰,J18,۱|مرد,۶۰,I21,۲", {}),
        ("sex,age,cause,code,deaths|M,0,Pneumonia,J18,1|M,60,Infarction,I21,2", {}),
        ("sex,age,cause,icd10,deaths|M,0,Pneumonia,J18,1|M,60,Infarction,I21,2", {}),
        ("n,sex,Age at death,age_unit,ucod|1,M,200,days,J18|2,M,61,Y,I21|3,M,NA,,I21", {}),
        ("sex,age,cause,2020|M,0,J18,1|M,60,I21,2", {}),
        ("sex,age,J18,I21|M,0,1,|M,60,,2.000", {"decimal": "point"}),
        ("cause,male,,,female,,|,0-4,5-59,60+,0-4,5-59,60+|J18,1,0,0,0,0,0|I21,0,0,2,0,0,0", {}),
    ],
)
def test_other_ways_to_head_the_columns(file, text, options):
    table = run(file(text), **options).tables["by_cause"].query("deaths > 0")
    found = table[["age", "cause", "deaths"]].to_numpy().tolist()
    assert found == [[60, "I21-I22", 2], [0, "J00-J22", 1]]


def test_counts_under_a_strange_header_are_not_read_as_single_deaths():
    deaths = by_cause(60_000, sex="male")[0].rename(columns={"deaths": "tally"})
    with pytest.raises(halebook.InputError, match=r"looks like a table of counts.*deaths=D"):
        run(deaths)


def test_what_might_be_counted_twice_is_refused_or_questioned():
    parts = {"I21": 9, "I21.0": 4, "I21.9": 5}
    with pytest.raises(halebook.InputError, match="I21, is the sum of its four-character"):
        run(rows(*(("male", age, *part) for age in (60, 65, 70) for part in parts.items())))
    with pytest.raises(halebook.InputError, match="a range of codes"):
        run(rows(("male", 60, "I20-I25 Ischaemic heart diseases", 5), ("male", 60, "I21", 5)))
    said = " ".join(run(rows(*[("male", 60, "I21", 15)] * 2, ("male", 60, "Alles", 30))).warnings)
    assert '"Alles" has as many deaths as all other causes' in said
    assert "are added to it: 3." in said


def test_a_population_by_sex_across_and_with_labels_spelt_otherwise(file):
    population = file("area,age,male|1,0-59,900|1,60+,100|NORTH,0-59,400|NORTH,60+,100")
    for area, rate in ((1, 500), ("North", 1000)):
        summary = run(rows(("male", "60+", "I21", 5)).assign(area=area), population).tables[
            "summary"
        ]
        assert summary.crude_rate.item() == pytest.approx(rate)


def test_a_footnote_is_no_death_but_a_record_with_only_its_number_is(file):
    result = run(file("id,sex,age,cause|101,M,61,I21|102,F,72,I64|103,,,|,,,|Source: registry,,,"))
    assert result.tables["summary"].deaths.sum() == pytest.approx(3)
    assert "deaths.csv: left out as footnotes: rows from 6." in result.warnings
