"""`halebook causes`: indicators against publications and peers, and its workbooks."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from cause_support import by_cause, people, rows, several
from scipy.stats import gamma
from support import (
    ABRIDGED,
    EXAMPLES,
    assert_sound,
    by_hand,
    column,
    edit,
    needs_libreoffice,
    recalculated,
    reference,
    reference_path,
)

import halebook
from halebook.blocks import Blocks
from halebook.excel.check.reopen import Reopened
from halebook.intake.tidy import Faults
from halebook.shared.standards import loss_per_death
from halebook.topics.causes.job import causes
from halebook.topics.causes.methods.rates import count_limits


def run(deaths, population=None, **options):
    return causes(deaths, population=population, **{"draws": 0, **options})


def one_cause(table, cause="I21"):
    return table[["age", "deaths"]].assign(cause=cause), table[["age", "population"]]


def q_by_hand(deaths, population):
    alive = 1.0
    for died, lived in zip(deaths, population, strict=True):
        alive *= 1 - 5 * died / lived / (1 + 2.5 * died / lived)
    return 1 - alive


def test_the_who_layout(cli):
    deaths, population = (
        reference_path(f"causes/who_layout_{n}.csv") for n in ("deaths", "population")
    )
    found = cli("causes", deaths, "--population", population, "--json").json
    tables = {name: pd.DataFrame(table) for name, table in found["tables"].items()}
    expected, four = reference("causes/who_layout_expected.csv"), tables["probability"].iloc[1::6]
    assert list(tables["summary"].sex) == list(expected.sex)
    for ours, theirs in [
        (tables["summary"].deaths, expected.deaths),
        (tables["summary"].q30_70, expected.q30_70),
        (tables["all_causes"].deaths_spread, expected.unknown_age),
        (tables["chapters"].query("chapter == 'XVIII'").deaths, expected.chapter_18),
        (four.deaths, expected.ncd_deaths_30_69),
    ]:
        assert list(ours) == pytest.approx(list(theirs), rel=1e-9)
    listed = tables["implausible"].groupby(["sex", "cause"]).deaths.sum()
    assert [listed["male", "O72.1"], listed["male", "C53.9"], listed["female", "C61"]] == [1, 2, 3]
    pairs = set(zip(tables["implausible"].cause, tables["implausible"].age, strict=True))
    assert {("X70", 2), ("P07.3", 40)} <= pairs
    assert "G43.9" in set(tables["implausible"].cause)
    assert tables["unrecognised"].empty
    assert not any("total" in line for line in found["warnings"])


def test_the_manuals_worked_figures():
    deaths = pd.DataFrame({"age": "0+", "cause": ["I21", "J18"], "deaths": [15_891, 79_251]})
    result = run(deaths, pd.DataFrame({"age": [0], "population": [8_559_000]}))
    infarction = result.tables["causes"].iloc[0]
    assert (round(infarction.rate, 1), round(infarction.percent, 1)) == (185.7, 16.7)


def test_iran_in_1986():
    tables = run(*one_cause(pd.read_csv(EXAMPLES / "iran-1986.csv")), ages="15-20").tables
    assert tables["summary"].crude_rate.item() / 100 == pytest.approx(10.2, abs=0.05)
    assert tables["summary"].q30_70.item() == pytest.approx(0.41764, abs=5e-6)
    assert tables["probability"].q.iloc[6] == pytest.approx(0.01242, abs=5e-6)
    assert tables["life_table"].ex.iloc[0] == pytest.approx(60.0, abs=0.1)


@pytest.mark.parametrize(
    ("ours", "theirs", "level"),
    [("who", "who_2000_2025", 95), ("european", "esp_2013", 998), ("segi", "segi_1960", 95)],
)
def test_standardised_rates_match_the_peer(ours, theirs, level):
    given = reference("life_tables/dsr_input.csv").query("standard == @theirs")
    expected = reference("life_tables/dsr_expected.csv").query("standard == @theirs")
    tables = run(
        given[["area", "age", "deaths"]].assign(cause="I21"),
        given[["area", "age", "population"]],
        standard=ours,
        confidence=float(f"0.{level}"),
    ).tables
    wanted = expected[["rate", f"lower{level}", f"upper{level}"]]
    for table, name in (("summary", ""), ("causes", "_redistributed")):
        columns = [f"standardised_rate{name}{side}" for side in ("", "_lower", "_upper")]
        found = tables[table].set_index("area").loc[expected.area, columns]
        np.testing.assert_allclose(found, wanted, rtol=1e-9)


def test_limits_of_counts_match_the_peer():
    peer = reference("life_tables/crude_rate_expected.csv")
    for level in ("95", "998"):
        limits = count_limits(peer.deaths.to_numpy(float), float(f"0.{level}"), 10)
        wanted = peer[["lower" + level, "upper" + level]].T
        np.testing.assert_allclose(
            1e5 * np.array(limits) / peer.population.to_numpy(), wanted, 1e-9
        )


@pytest.mark.parametrize("standard", ["who_ghe_grouped", "gbd_2019"])
def test_years_of_life_lost_match_the_peer(standard):
    austria = reference("life_tables/abridged_input.csv").query("area == 'Austria'")
    own = reference("life_tables/standard_life_expectancy.csv").query("standard == 'gbd_2019'")
    given = {"standard_ex": own[["age", "ex"]]} if standard == "gbd_2019" else {}
    expected = reference("life_tables/yll_expected.csv").query("standard == @standard")
    tables = run(*one_cause(austria), **given).tables
    np.testing.assert_allclose(tables["by_cause"].yll, expected.yll, rtol=1e-9)
    assert tables["summary"].yll.item() == pytest.approx(expected.yll.sum(), rel=1e-9)


def test_a_group_that_who_does_not_list_takes_the_value_at_its_middle():
    found = loss_per_death(np.array([0.0, 1, 5, 15, 75]), Blocks.sized([5]), None, Faults())
    assert list(found[:4]) == pytest.approx([91.93, 89.41, 82.03, 47.27])
    assert found[4] == pytest.approx(10.7)  # at 85, halfway to 95


def test_life_expectancy_without_neoplasms_matches_the_textbook():
    us, wanted = (reference(f"life_tables/cause_deleted_{n}.csv") for n in ("input", "expected"))
    dying = us.lx.diff(-1).fillna(us.lx)
    years = (us.age.diff().shift(-1) * us.lx.shift(-1)).fillna(0) + us.ax * dying
    parts = [("C91", us.cause_deaths), ("J18", us.deaths - us.cause_deaths)]
    deaths = pd.concat([us[["age"]].assign(cause=code, deaths=n) for code, n in parts])
    gains = run(deaths, us[["age"]].assign(population=us.deaths * years / dying), remove="C00-D48")
    found = gains.tables["gains"].ex_deleted.item()
    # Chiang's rule also moves a, and the reference puts its own two rules 0.07 years apart.
    assert found == pytest.approx(wanted.ex_deleted[0], abs=0.07)
    assert wanted.ex_deleted_constant_hazard[0] < found < wanted.ex_deleted[0]
    left = dying / years * (1 - us.cause_deaths / us.deaths)
    assert found == pytest.approx(by_hand(us.age, left)[0][0], rel=1e-9)


@pytest.fixture(scope="module")
def areas():
    parts = [by_cause(seed=i, fall=0.1 * i, area=a, year=y) for i, (a, y) in enumerate(PLACES)]
    return several(*parts)


PLACES = [("north", 2015), ("north", 2020), ("south", 2015), ("south", 2020)]


def test_indicators_against_plain_sums(areas):
    deaths, population = areas
    births = population.assign(births=np.where(population.age == 0, 15_000, np.nan))
    tables = run(deaths, births, ages="2-17", remove="V01-V99").tables
    mine, lived = (
        deaths.query("area == 'south' and year == 2020"),
        population.population[-19:].to_numpy(),
    )
    by_age = mine.groupby("age").deaths.sum().reindex(ABRIDGED, fill_value=0).to_numpy()
    last = tables["summary"].iloc[-1]
    garbage = mine[mine.cause.isin(["A41.9", "C80", "I46.9", "I50.0", "R54", "R99", "Y34"])]
    assert last.garbage_percent == pytest.approx(100 * garbage.deaths.sum() / by_age.sum())
    assert last.infant_mortality == pytest.approx(by_age[0] / 15)
    assert last.under_five_mortality == pytest.approx(by_age[:2].sum() / 15)
    weights = pd.read_csv(EXAMPLES.parent / "standards" / "populations.csv").weight[:21].to_numpy()
    rates = np.array([by_age[:2].sum() / lived[:2].sum(), *(by_age / lived)[2:]])
    standardised = 1e5 * np.average(rates, weights=[*weights[:17], weights[17:].sum()])
    assert last.standardised_rate == pytest.approx(standardised)
    both = deaths.query("year == 2020").deaths.sum()  # the two areas have the same people
    assert last.smr == pytest.approx(by_age.sum() / (both / 2))
    ncd = mine[mine.cause.str.match("[CIE]|J44")].groupby("age").deaths.sum().loc[30:65]
    assert last.q30_70 == pytest.approx(q_by_hand(ncd, lived[7:15]))
    m = by_age / lived
    p = [1 - 4 * m[1] / (1 + 2.4 * m[1]), *(1 - 5 * m[2:5] / (1 + 2.5 * m[2:5]))]
    assert tables["probability"].q.iloc[-6] == pytest.approx(
        1 - p[0] ** 0.75 * p[1] * p[2] * p[3] ** 0.4
    )
    fall = 1 - last.q30_70 / tables["summary"].q30_70.iloc[2]
    assert list(tables["progress"].iloc[-1][["reduction", "achieved"]]) == pytest.approx(
        [fall, 4 * fall]
    )
    road = tables["by_cause"].query(
        "area == 'south' and year == 2020 and name == 'Transport accidents'"
    )
    road = road.set_index("age").deaths_redistributed.reindex(ABRIDGED, fill_value=0).to_numpy()
    gain = by_hand(ABRIDGED, (by_age - road) / lived)[0][0] - by_hand(ABRIDGED, m)[0][0]
    assert tables["gains"].ex_gain.iloc[-1] == pytest.approx(gain)
    young = tables["leading_by_age"].query("age == 15 and rank == 1")
    assert set(young.name_redistributed) == {"Transport accidents"}
    south = tables["garbage_by_label"].query("value == 'south'")
    assert south.deaths.item() == deaths.query("area == 'south'").deaths.sum()


def test_pooled_years_are_person_years(areas):
    deaths, population = areas
    pooled = run(deaths, population, pool="year").tables["summary"].iloc[0]
    north = [table.query("area == 'north'") for table in areas]
    assert pooled.crude_rate == pytest.approx(
        1e5 * north[0].deaths.sum() / north[1].population.sum()
    )
    with pytest.raises(halebook.InputError, match="by year, and this is not"):
        run(deaths, population.query("year == 2015").drop(columns="year"), pool="year")


def test_a_reference_and_a_standard_of_ones_own(tmp_path):
    deaths, population = by_cause()
    wide = pd.DataFrame({"age": [0, 50], "population": [1000, 1000], "deaths": [1, 20]})
    result = run(deaths, population, reference=wide, standard=wide[["age"]].assign(weight=[3, 1]))
    lived = population.groupby(population.age >= 50).population.sum().to_numpy()
    died = deaths.groupby(deaths.age >= 50).deaths.sum().to_numpy()
    summary = result.tables["summary"].iloc[0]
    assert summary.smr == pytest.approx(died.sum() / (lived @ [0.001, 0.02]))
    assert summary.standardised_rate == pytest.approx(1e5 * (died / lived) @ [0.75, 0.25])
    assert_sound(result, tmp_path / "book.xlsx")


def test_completeness_raises_rates_from_age_five_and_not_the_counts(tmp_path):
    deaths, population = by_cause()
    corrected = run(deaths, population, completeness=0.8)
    raised = run(deaths.assign(deaths=deaths.deaths / np.where(deaths.age < 5, 1, 0.8)), population)
    for table, names in {
        "summary": ["crude_rate", "standardised_rate", "q30_70", "q30_70_redistributed", "yll"],
        "causes": ["rate", "rate_redistributed", "yll_redistributed"],
        "chapters": ["rate_redistributed"],
        "gains": ["ex_gain"],
    }.items():
        np.testing.assert_allclose(corrected.tables[table][names], raised.tables[table][names])
    assert corrected.tables["summary"].deaths.item() == deaths.deaths.sum()
    assert_sound(run(deaths, population, completeness="brass", draws=100), tmp_path / "book.xlsx")


def test_monte_carlo_limits_match_separate_draws():
    deaths = rows(*(("male", age, "I21", 20) for age in range(30, 70, 5)))
    summary = run(deaths, people(), draws=20_000).tables["summary"].iloc[0]
    drawn = np.random.default_rng(5).poisson(20, (8, 100_000))
    wanted = np.percentile(q_by_hand(drawn, [10_000] * 8), [2.5, 97.5])
    assert [summary.q30_70_lower, summary.q30_70_upper] == pytest.approx(wanted, abs=6e-4)


@pytest.mark.parametrize(
    "ages", [range(0, 90, 10), [0, 1, *range(5, 70, 5)], [0, 1, *range(5, 80, 10)]]
)
def test_age_groups_that_do_not_allow_40q30(ages, tmp_path):
    result = run(rows(*(("male", age, "I21", 20) for age in ages)), people(), draws=100)
    assert result.tables["summary"].q30_70.isna().all()
    assert any("no probability of dying between 30 and 70" in line for line in result.warnings)
    result.to_excel(tmp_path / "book.xlsx")


def test_a_table_of_ages_30_to_69_alone(tmp_path):
    ages = [f"{age}-{age + 4}" for age in range(30, 70, 5)]
    deaths = rows(*(("male", age, "I21", 10 + at) for at, age in enumerate(ages)))
    result = run(deaths, people(ages=ages), standard="segi", remove="C34")
    summary = result.tables["summary"].iloc[0]
    assert summary.q30_70 == pytest.approx(q_by_hand(range(10, 18), [10_000] * 8))
    rate = np.average(range(100, 180, 10), weights=[6, 6, 6, 6, 5, 4, 4, 3])
    assert summary.standardised_rate == pytest.approx(rate)
    assert any("ages 30-69 only" in line for line in result.warnings)
    assert_sound(result, tmp_path / "book.xlsx")


def test_births_by_the_mothers_age_are_of_both_sexes():
    deaths, population = rows(("male", 0, "P07", 6), ("female", 0, "P07", 4)), people()
    mothers = (population.sex == "female") & population.age.isin([20, 25])
    population.loc[mothers, "births"] = [400, 600]
    assert run(deaths, population).tables["summary"].infant_mortality.isna().all()
    assert run(deaths, population, pool="sex").tables["summary"].infant_mortality.item() == 10


def test_exact_limits_of_few_deaths_match_the_gamma_distribution():
    counts = np.arange(1.0, 100)
    wanted = gamma.ppf(0.005, counts), gamma.ppf(0.995, counts + 1)
    np.testing.assert_allclose(count_limits(counts, 0.99, 100), wanted, rtol=1e-11)


def test_deaths_with_no_population(cli, tmp_path):
    rows(("male", 60, "I21", 2)).to_csv("deaths.csv", index=False)
    refusal = cli("causes", "deaths.csv")
    assert (refusal.status, "--population" in refusal.err) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["deaths.csv"]
    with pytest.raises(halebook.InputError, match="deaths for male, but no population"):
        run("deaths.csv", people(sexes=["female"]))
    empty = people().assign(population=lambda table: np.where(table.age == 60, 0, 100))
    with pytest.raises(halebook.InputError, match="deaths at age 60, but the population is 0"):
        run("deaths.csv", empty)


@needs_libreoffice
def test_the_workbook_is_live_through_redistribution(tmp_path):
    deaths = rows(
        ("male", 60, "I21", 30),
        ("male", 60, "I64", 10),
        ("male", 60, "I50", 8),
        ("male", "unknown", "I21", 2),
        ("unknown", 85, "J18", 9),
    )
    path = tmp_path / "book.xlsx"
    assert_sound(run(deaths, people(), draws=100, pool="sex", lang="fa"), path)
    edit(path, input_deaths={column(path, "input_cause").index("I50"): 21})
    book = recalculated(path)
    assert column(book, "causes_deaths_redistributed")[:3] == pytest.approx([48, 0, 15])
    renewed = causes(path).tables["summary"].q30_70_redistributed.item()
    assert renewed == pytest.approx(q_by_hand([63], [20_000]))
    assert column(book, "summary_q30_70_redistributed") == pytest.approx([renewed])


def test_the_template_for_40q30(tmp_path):
    path = halebook.template("40q30").to_excel(tmp_path / "blank.xlsx")
    assert openpyxl.load_workbook(path).sheetnames == [
        "Summary",
        "Contents",
        "Notes",
        "Input checks",
    ]
    iran = pd.read_csv(EXAMPLES / "iran-1986.csv").query("30 <= age < 70")
    typed = dict.fromkeys(["circulatory", "cancer", "diabetes", "respiratory"], iran.deaths / 4)
    typed |= {"population": iran.population, "deaths": 2 * iran.deaths}
    edit(path, progress_base=[0.5], **{f"premature_input_{n}": list(v) for n, v in typed.items()})
    assert halebook.verify(path).tables["differences"].empty

    live = Reopened(path)
    assert live.values("summary", "q30_70")[4] == pytest.approx(0.41764, abs=5e-6)
    assert live.values("summary", "share")[4] == pytest.approx(0.5)
    assert live.values("progress", "reduction")[0] == pytest.approx(1 - 0.41764 / 0.5, abs=1e-5)
    drawn = np.random.default_rng(1).poisson(iran.deaths, (50_000, 8)).T
    spread = q_by_hand(drawn, iran.population).std()
    assert live.values("summary", "q30_70_se")[4] == pytest.approx(spread, rel=0.02)


def test_the_gain_in_hale_removes_a_causes_deaths_and_its_disability(tmp_path):
    deaths = rows(*(("male", age, code, 50) for age in ABRIDGED for code in ("I64", "W19", "J18")))
    listed = [("Stroke", 2, "", 0.1), ("Fractures", 3, "XX", 0.2), ("Back pain", 2, "XIII", 0.05)]
    diseases = pd.DataFrame(
        [(age, 1000, *row, 1000) for row in listed for age in (0, 45)],
        columns=["age", "population", "cause", "group", "chapter", "weight", "cases"],
    )
    result = run(deaths, people(), diseases=diseases)
    now = by_hand(ABRIDGED, [0.015] * 19, 1 - 0.85 * 0.8)[1][0]
    cured = [by_hand(ABRIDGED, [0.01] * 19, share)[1][0] for share in (1 - 0.95 * 0.8, 0.15)]
    gains = [cured[0] - now, 0, 0, 0, cured[1] - now]
    assert list(result.tables["gains"].hale_gain) == pytest.approx(gains, abs=1e-9)
    assert any("match no cause" in line and "Back pain" in line for line in result.warnings)
    assert_sound(result, tmp_path / "book.xlsx")
