"""What must mean the same in every command."""

import pandas as pd
import pytest
from support import EXAMPLES, column, counts, edit

import halebook
from halebook.catalogue import commands
from halebook.excel.check.live import LiveBook
from halebook.options.declare import settle

CODED = counts().drop(columns="disability").assign(cause="I21")


@pytest.mark.parametrize("command", ["capture", "causes", "forecast", "multistate"])
def test_one_draw_is_refused(command):
    source = {"capture": "gorgan", "multistate": "panel"}.get(command, command)
    with pytest.raises(halebook.InputError, match="Limits need two draws or more"):
        getattr(halebook, command)(EXAMPLES / f"{source}.csv", draws=1)


@pytest.mark.parametrize(("draws", "warned"), [(0, False), (99, True), (100, False)])
def test_causes_warns_of_too_few_draws_as_the_life_table_does(draws, warned):
    for result in (halebook.causes(CODED, draws=draws), halebook.life_table(counts(), draws=draws)):
        assert any("too few for limits" in line for line in result.warnings) == warned


def test_a_panel_warns_of_too_few_draws():
    result = halebook.multistate(EXAMPLES / "panel.csv", pool="sex", step_months=12, draws=20)
    assert "20 draws are too few for limits at this level." in result.warnings


@pytest.mark.parametrize("given", ["15-54", " 15 – 54", (15, 54)])
@pytest.mark.parametrize(
    ("command", "option"),
    [("completeness", "ages"), ("hale", "brass_ages"), ("census", "whipple_ages")],
)
def test_a_range_of_ages_is_written_alike(command, option, given):
    assert getattr(settle(commands()[command].options, {option: given}), option) == "15-54"


@pytest.mark.parametrize(("command", "option"), [("population", "to"), ("forecast", "skip_years")])
def test_years_are_written_alike(command, option):
    options = commands()[command].options
    assert getattr(settle(options, {option: "2005 - 2006,2001"}), option) == (2001, 2005, 2006)
    with pytest.raises(halebook.InputError, match="earlier year first"):
        settle(options, {option: "2006-2005"})


def test_capture_finds_a_population_in_another_spelling():
    lists = pd.DataFrame({"a": [1, 1, 0], "b": [1, 0, 1], "count": [20, 30, 40]})
    table = pd.concat(lists.assign(area=area) for area in ("North", "South"))
    people = pd.DataFrame({"area": ["SOUTH", "north"], "population": [2000, 1000]})
    summary = halebook.capture(table, population=people, draws=0).tables["summary"]
    assert list(summary["population"]) == [1000, 2000]


def test_multistate_finds_shares_in_another_spelling():
    moves = [("well", "ill"), ("well", "dead"), ("ill", "well"), ("ill", "dead")]
    rows = [
        (area, age, *move, 0.2) for area in ("North", "South") for age in (0, 1) for move in moves
    ]
    table = pd.DataFrame(rows, columns=["area", "age", "from", "to", "probability"])
    shares = pd.DataFrame(
        {"area": ["SOUTH", "north"], "age": 0, "state": ["ill", "well"], "share": 1}
    )
    found = halebook.multistate(table, states="well,ill", shares=shares).tables["shares"]
    assert list(found["share"]) == [1, 0, 0, 1]


def test_an_example_has_the_columns_of_its_command():
    ours = halebook.capture(EXAMPLES / "gorgan.csv").tables
    example = halebook.example("gorgan").tables
    assert {n: list(t) for n, t in example.items()} == {n: list(t) for n, t in ours.items()}
    assert "row" not in example["best_models"]
    assert "per_death" not in halebook.example("causes").tables["all_causes"]


def test_capture_does_not_pool_a_total_with_one_of_its_parts():
    lists = pd.DataFrame({"a": [1, 1, 0], "b": [1, 0, 1], "count": [20, 30, 40]})
    table = pd.concat(lists.assign(sex=sex) for sex in ("male", "total"))
    with pytest.raises(halebook.InputError, match="cannot be pooled with a part of it"):
        halebook.capture(table, pool="sex")


def test_compare_tells_causes_from_their_totals_as_burden_does():
    data = pd.concat(counts(seed=year, year=year) for year in (2010, 2020))
    shares = {"A": 0.5, "B": 0.25, "T": 0.25, "Group 1 total": 0.75, "All causes": 1}
    causes = pd.concat(
        data[["year", "age"]].assign(cause=cause, deaths=data["deaths"] * share)
        for cause, share in shares.items()
    )
    tables = halebook.compare(data, between="year=2010,2020", causes=causes, draws=0).tables
    gap = tables["difference"]["ex_difference"].item()
    parts = tables["gap_by_cause"].set_index("cause")["ex_contribution"].to_dict()
    assert parts == pytest.approx({cause: gap * shares[cause] for cause in "ABT"})


@pytest.mark.parametrize(
    ("command", "file", "options"),
    [
        ("completeness", "completeness.csv", {"years": 10}),
        ("census", "census.csv", {}),
        ("compare", "compare.csv", {"draws": 0}),
    ],
)
def test_populations_that_have_changed_places_show_on_the_summary(command, file, options, tmp_path):
    path = getattr(halebook, command)(EXAMPLES / file, **options).to_excel(tmp_path / "book.xlsx")
    assert column(path, "row_order_status") == ["In their places"]
    edit(path, input_sex=column(path, "input_sex")[::-1])
    live = LiveBook(path.read_bytes())
    assert list(live.values(live.names["row_order_status"])) == ["Moved or renamed"]
    assert len(halebook.verify(path).tables["differences"])
