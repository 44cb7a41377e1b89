"""Each kind of doubt: how it ends, and that the remedy gives the right number."""

import os

import doubts_reference
import numpy as np
import openpyxl
import pandas as pd
import pytest
from cause_support import by_cause
from study_support import diseases, stable
from support import EXAMPLES, ROOT, assert_sound, by_hand, counts, edit, stack

import halebook
from halebook import catalogue
from halebook.options.declare import FILE, offered
from halebook.shared.doubts.death_rates import years_spanned
from halebook.workbook_commands.example import FOLDER, examples

QUICK = {"draws": 0}
PLAIN = counts().drop(columns="disability")
EX, HALE = (
    each[0] for each in by_hand(PLAIN.age, PLAIN.deaths / PLAIN.population, counts().disability)
)
THREE = PLAIN.assign(deaths=3 * PLAIN.deaths)
CODED, PEOPLE = by_cause()


def first(result, column="ex"):
    return result.tables["summary"][column].iloc[0]


def said(result, words):
    return sum(words in line for line in result.warnings)


def test_the_table_of_rules_is_that_of_the_code():
    text = (ROOT / "docs" / "doubts.md").read_text("utf-8")
    assert doubts_reference.page(text) == text, "run: python tools/refresh.py"


def test_a_stop_names_the_cell_and_can_be_overruled(cli, tmp_path):
    PLAIN.assign(deaths=PLAIN.deaths / 100).to_csv(tmp_path / "a.csv", index=False)
    run = cli("life-table", "a.csv", "--draws", "0")
    assert run.status == 2
    assert "a.csv, cell C" in run.err
    assert "--accept death-rates" in run.err
    assert list(tmp_path.glob("*.xlsx")) == []
    assert cli("life-table", "a.csv", "--draws", "0", "--accept", "death-rates").status == 0
    path = tmp_path / "a-life-table.xlsx"
    words = [str(cell) for row in openpyxl.load_workbook(path)["Summary"].values for cell in row]
    assert any("overruled with --accept: death-rates" in cell for cell in words)
    assert halebook.verify(path).tables["differences"].empty
    assert first(halebook.life_table(path)) > 200
    assert "such as death-rates" in cli("life-table", "a.csv", "--accept", "death-rate").err


@pytest.mark.parametrize(
    ("words", "years"),
    [
        ("Deaths 2019-2021", 3),
        ("deaths_2018_2022", 5),
        ("فوت ۱۳۹۸ تا ۱۴۰۰", 3),
        ("Deaths 1999-01", 3),
        ("Deaths (5 years)", 5),
        ("Deaths 2019/20", 1),
        ("Deaths", 0),
        ("Deaths by 5-year age group", 0),
    ],
)
def test_years_in_a_header(words, years):
    assert years_spanned(words) == years


@pytest.mark.parametrize("command", ["life_table", "completeness"])
def test_deaths_of_several_years_are_noticed(command):
    run, table = getattr(halebook, command), THREE.rename(columns={"deaths": "Deaths 2019-2021"})
    with pytest.raises(halebook.InputError, match="--deaths-years"):
        run(table)
    for name, own in run(PLAIN).tables.items():
        if name in ("completeness", "summary"):
            figure = "ex" if name == "summary" else name
            assert run(table, deaths_years=3).tables[name][figure][0] == pytest.approx(
                own[figure][0]
            )


def test_a_yearly_mean_is_no_doubt_and_a_label_is_a_warning():
    mean = PLAIN.rename(columns={"deaths": "Mean annual deaths 2019-2021"})
    assert said(halebook.life_table(mean, **QUICK), "years") == 0
    assert said(halebook.life_table(THREE.assign(period="2019-2021"), **QUICK), "3 years") == 1
    summed = THREE.assign(period="2019-2021", population=3 * PLAIN.population)
    assert halebook.life_table(summed, **QUICK).warnings == []


@pytest.mark.parametrize("pool", [None, "area"])
def test_several_years_give_the_rates_of_one_and_narrower_limits(tmp_path, pool):
    table = stack(
        THREE.assign(area="a", deaths_years=3),
        PLAIN.assign(area="b", population=PLAIN.population + 0.001),
    )
    result, one = halebook.life_table(table, pool=pool, draws=100), halebook.life_table(PLAIN)
    assert first(result) == pytest.approx(EX)
    assert first(result, "ex_se") == pytest.approx(first(one, "ex_se") / (2 if pool else 3**0.5))
    assert_sound(result, tmp_path / "a.xlsx")


def test_causes_and_projections_take_several_years():
    three = halebook.causes(
        CODED.assign(deaths=3 * CODED.deaths), population=PEOPLE, deaths_years=3, **QUICK
    )
    one = halebook.causes(CODED, population=PEOPLE, **QUICK)
    assert first(three, "q30_70") == pytest.approx(first(one, "q30_70"))
    options = {"to": 2003, "births": 15000, "date": "2000"}
    three, one = (
        halebook.population(THREE, deaths_years=3, **options),
        halebook.population(PLAIN, **options),
    )
    assert first(three, "population") == pytest.approx(first(one, "population"))


def test_good_health_is_turned_round_only_when_it_says_so(tmp_path):
    table = PLAIN.assign(healthy=1 - counts().disability)
    result = halebook.hale(table, **QUICK)
    assert first(result, "hale") == pytest.approx(HALE)
    assert_sound(result, tmp_path / "a.xlsx")
    for wrong in (
        table.rename(columns={"healthy": "disability"}),
        PLAIN.assign(healthy=counts().disability),
    ):
        with pytest.raises(halebook.InputError, match="--accept good-health"):
            halebook.hale(wrong, **QUICK)


def test_a_shares_error_may_be_given_in_three_ways(tmp_path):
    table = counts()
    se = np.sqrt(table.disability * (1 - table.disability) / 200)
    plain = halebook.hale(table.assign(survey_n=200))
    assert plain.warnings == []
    for more in ({"survey_n": 500, "design_effect": 2.5}, {"disability_se": se}):
        result = halebook.hale(table.assign(**more))
        pd.testing.assert_frame_equal(result.tables["summary"], plain.tables["summary"])
        assert result.warnings == []
        assert_sound(result, tmp_path / "a.xlsx")
    assert said(halebook.hale(table, **QUICK), "survey_n") == 1
    assert halebook.hale(table, disability_base=100, **QUICK).warnings == []


def test_a_as_a_fraction_is_settled():
    fraction = np.where(PLAIN.age == 0, 0.1, np.where(PLAIN.age == 1, 0.4, 0.5))
    result = halebook.life_table(PLAIN.assign(ax=fraction), **QUICK)
    assert first(result) == pytest.approx(EX)
    assert said(result, "fraction") == 1


def test_people_are_not_counted_twice_in_a_pool():
    part = PLAIN.deaths // 3

    def halves(label):
        return stack(
            PLAIN.assign(deaths=part, **{label: "a"}),
            PLAIN.assign(deaths=PLAIN.deaths - part, **{label: "b"}),
        )

    assert first(halebook.life_table(halves("cause"), pool="cause", **QUICK)) == pytest.approx(EX)
    assert said(halebook.life_table(halves("area"), pool="area", **QUICK), "only repeated") == 1
    with pytest.raises(halebook.InputError, match="--accept repeated-population"):
        halebook.life_table(halves("certifier"), pool="certifier", by="certifier", **QUICK)
    north = PLAIN.assign(population=PLAIN.population // 3, deaths=part)
    south = (PLAIN - north).assign(age=PLAIN.age)
    areas = stack(north.assign(area="N"), PLAIN.assign(area="Iran"), south.assign(area="S"))
    pooled, whole = (
        halebook.life_table(areas, pool="area", **QUICK),
        halebook.life_table(PLAIN, **QUICK),
    )
    assert first(pooled, "ex_se") == pytest.approx(first(whole, "ex_se"))
    assert said(pooled, '"Iran" are left out') == 1


def test_a_subtotal_among_causes_stops():
    table = diseases(counts(ages=[0, 5, 45, 65]))
    heart = table[table.chapter == "IX"]
    both = heart[heart.cause == "heart"].assign(
        cause="vessels", cases=heart.groupby("age").cases.sum().to_numpy()
    )
    with pytest.raises(halebook.InputError, match='"vessels" are the sum'):
        halebook.burden(stack(table, both))
    heart = CODED[CODED.cause.str[0] == "I"].groupby("age", as_index=False).deaths.sum()
    with pytest.raises(halebook.InputError, match='"Circulatory" are the sum'):
        halebook.causes(stack(CODED, heart.assign(cause="Circulatory")), population=PEOPLE)


@pytest.mark.parametrize(
    ("revision", "codes"),
    [("ICD-9", ["410", "162.9", "4280", "E888"]), ("ICD-11", ["BA41", "2C25.0", "8B20", "CA40.Z"])],
)
def test_another_revision_of_the_icd_stops(revision, codes):
    table = stack(
        *(PLAIN[["age", "deaths"]].assign(cause=c, deaths=PLAIN.deaths // 4) for c in codes)
    )
    with pytest.raises(halebook.InputError, match=f"look like {revision}"):
        halebook.causes(table, population=PEOPLE)


def test_covid_in_three_characters_and_z_codes():
    table = CODED.replace({"cause": {"J18.9": "U07", "I64": "Z51.5"}})
    tables = halebook.causes(table, population=PEOPLE, **QUICK).tables
    covid = tables["causes"].set_index("name").deaths["COVID-19"]
    assert covid == table.deaths[table.cause == "U07"].sum()
    listed = tables["implausible"]
    assert (
        listed.deaths[listed.cause == "Z51.5"].sum() == table.deaths[table.cause == "Z51.5"].sum()
    )


def test_a_table_or_standard_that_stops_short():
    assert said(halebook.life_table(counts(ages=range(100))[:80], **QUICK), "older rows") == 1
    standard = pd.DataFrame(
        {"age": [f"{a}-{a + 4}" for a in range(0, 75, 5)], "weight": range(10, 25)}
    )
    assert (
        said(halebook.causes(CODED, population=PEOPLE, standard=standard, **QUICK), "stops short")
        == 1
    )
    adults = [
        each[each.age.between(30, 65)].assign(
            age=lambda t: t.age.astype(str) + "-" + (t.age + 4).astype(str)
        )
        for each in (CODED, PEOPLE)
    ]
    assert said(halebook.causes(adults[0], population=adults[1], **QUICK), "has no people") == 0


def test_codes_and_order_of_states():
    panel = pd.read_csv(EXAMPLES / "panel.csv").drop(columns="sex")
    options = {"step_months": 12, "dead": "3", **QUICK}
    numbered = panel.replace({"state": {"healthy": "1", "disabled": "2", "dead": "3"}})
    coded = numbered.assign(
        state=numbered.state.mask((numbered.index % 20 == 1) & (numbered.state != "3"), "99")
    )
    with pytest.raises(halebook.InputError, match='"99" looks like a code'):
        halebook.multistate(coded, **options)
    backwards = numbered.replace({"state": {"2": "0"}})
    with pytest.raises(halebook.InputError, match="--accept state-order"):
        halebook.multistate(backwards, **options)
    right = halebook.multistate(backwards, states="1,0", **options)
    assert first(right, "healthy") == pytest.approx(
        first(halebook.multistate(numbered, **options), "healthy")
    )


@pytest.mark.parametrize("years", [2, 3])
def test_a_shock_at_the_end_and_a_skipped_blank_year(years):
    def year(y):
        level = 0.98**y * (1.25 if y >= 20 - years else 1)
        return counts(seed=y, people=10**7).assign(
            year=2000 + y, deaths=lambda t: (t.deaths * level).round()
        )

    table = stack(*map(year, range(20))).drop(columns="disability")
    assert said(halebook.forecast(table, **QUICK), f"{2020 - years}-2019") == 1
    blank = table.assign(deaths=table.deaths.mask(table.year == 2010))
    skipping = (first(halebook.forecast(t, skip_years=2010, **QUICK), "e0") for t in (table, blank))
    assert next(skipping) == next(skipping)


def test_a_setting_typed_as_text_is_refused(tmp_path):
    path = halebook.life_table(stable(), completeness="brass", **QUICK).to_excel(
        tmp_path / "a.xlsx"
    )
    [(sheet, cell)] = edit(path, correction_known=["70%"])
    with pytest.raises(halebook.InputError, match=f"{sheet}!{cell}: known is the text"):
        halebook.life_table(path)


def test_one_warning_for_many_populations_and_the_worst_first():
    areas = (
        counts(people=4000, seed=n, area=f"town {n}").assign(
            deaths=lambda t: t.deaths + (t.age == 85)
        )
        for n in range(9)
    )
    result = halebook.hale(stack(*areas).assign(remark="x"), **QUICK)
    assert said(result, "Under 5,000") == 1
    assert said(result, "8 more: town 1; town 2") == 1
    assert "survey_n" in result.warnings[-1]


ODD = ["", "-1", "0", "1e30", "1e-30", "nan", "inf", "9" * 400, "a=b", "=,", "۱۲"]


@pytest.mark.parametrize("name", ["iran-2003", "gorgan", "brass", "census", "population"])
def test_no_option_value_gives_a_traceback(name):
    entry = examples()[name]
    job = catalogue.job(entry["command"])
    takes = offered(job.command.options)
    usual = {
        k: FOLDER / v if takes[k][1].kind is FILE else v
        for k, v in entry.get("options", {}).items()
    }
    usual |= {"draws": 20} if "draws" in takes else {}
    refused = 0
    for option in takes:
        for value in ODD:
            try:
                job(FOLDER / entry["input"], usual | {option: value})
            except halebook.InputError:
                refused += 1
    assert refused > len(takes)


def test_a_killed_runs_drafts_are_cleared(tmp_path):
    left, live = (
        tmp_path / f".halebook-{pid}-0123456789ab.tmp" for pid in (2**22 + 1, os.getpid())
    )
    for draft in (left, live):
        draft.write_bytes(b"half")
    os.utime(left, (0, 0))
    halebook.life_table(PLAIN, **QUICK).to_excel(tmp_path / "a.xlsx")
    assert (left.exists(), live.exists()) == (False, True)


def test_a_csv_folder_is_replaced_whole_or_not_at_all(tmp_path, monkeypatch):
    def held():
        return {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    halebook.life_table(PLAIN, draws=20, keep_draws=True).to_csv(tmp_path)
    (tmp_path / "mine.csv").write_bytes(held()["draws.csv"])
    before, later, replace = held(), halebook.life_table(THREE, **QUICK), type(tmp_path).replace

    def locked(draft, target):
        if target.name == "life_table.csv":
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    with monkeypatch.context() as patch, pytest.raises(halebook.InputError, match="life_table"):
        patch.setattr(type(tmp_path), "replace", locked)
        later.to_csv(tmp_path)
    assert held() == before
    later.to_csv(tmp_path)
    assert held().keys() == before.keys() - {"draws.csv"}
