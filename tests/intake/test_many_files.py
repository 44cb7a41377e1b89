"""Several files as one input, and one unusable population among many. The figures are invented."""

import json

import numpy as np
import pandas as pd
import pytest

import halebook
from halebook import InputError
from halebook.terminal.main import main

AGES = [0, 1, *range(5, 90, 5)]


def counts(scale=1):
    people = np.full(len(AGES), 10_000)
    deaths = np.ceil(scale * (5 + 0.5 * np.exp(0.09 * np.array(AGES)))).astype(int)
    return pd.DataFrame({"age": AGES, "population": people, "deaths": deaths})


def e0(source, **options):
    summary = halebook.life_table(source, draws=0, **options).tables["summary"]
    return dict(zip(summary.iloc[:, 0], summary["ex"], strict=True))


@pytest.fixture
def returns(tmp_path):
    """Three provinces, each in its own layout."""
    folder = tmp_path / "returns"
    folder.mkdir()
    counts(1).to_csv(folder / "North.csv", index=False)
    counts(2).set_axis(["سن", "جمعیت", "فوت"], axis=1).to_excel(
        folder / "South.xlsx", startrow=3, index=False
    )
    counts(3).iloc[::-1, ::-1].to_csv(folder / "West.txt", sep=";", index=False)
    return folder


def alone(*names):
    return e0(pd.concat(counts(i + 1).assign(area=n) for i, n in enumerate(names) if n))


def test_a_folder_is_one_table_with_the_label_file(returns):
    (returns / "~$South.xlsx").write_bytes(b"lock")
    result = halebook.life_table(returns, draws=0)
    assert result.tables["summary"].columns[0] == "file"
    assert e0(returns) == pytest.approx(alone("North", "South", "West"))
    assert any("South.xlsx" in line and "Unsaved typing" in line for line in result.warnings)
    result.to_excel(returns / "result.xlsx")  # which a second run passes over
    assert len(e0(returns)) == 3
    with pytest.raises(InputError, match="input"):
        result.to_excel(returns / "South.xlsx", force=True)


def test_the_command_line_takes_several_files_for_each_part(tmp_path, capsys):
    for scale, name in enumerate(("North", "South"), 1):
        counts(scale)[["age", "deaths"]].to_csv(tmp_path / f"{name}.csv", index=False)
        counts()[["age", "population"]].assign(province=name).to_csv(
            tmp_path / f"p{scale}.csv", index=False
        )
    words = (
        "life-table North.csv South.csv --population p1.csv --population p2.csv --draws 0 --json"
    )
    with pytest.raises(SystemExit, match="0"):
        main([str(tmp_path / word) if "." in word else word for word in words.split()])
    summary = json.loads(capsys.readouterr().out)["tables"]["summary"]
    assert {row["file"]: row["ex"] for row in summary} == pytest.approx(alone("North", "South"))


def test_their_own_labels_tell_files_apart():
    frames = [counts(1).assign(province="A", sex="M"), counts(2).assign(province="B", sex="مرد")]
    summary = halebook.life_table(frames, draws=0).tables["summary"]
    assert summary.iloc[:, :2].to_numpy().tolist() == [["A", "male"], ["B", "male"]]


def test_faults_are_listed_by_file_and_folded(returns):
    counts().assign(deaths=["many"] * 8 + [1] * 11).to_csv(returns / "North.csv", index=False)
    (returns / "West.txt").write_text("nothing,here\nat,all\n")
    with pytest.raises(InputError) as error:
        e0(returns)
    west, north = error.value.faults
    assert west.startswith("West.txt") and north.startswith(
        "North.csv, cell C2 (row 2), and 7 more (C3,"
    )


@pytest.mark.parametrize(
    "spoil", [lambda t: t.drop(7), lambda t: t.assign(deaths=t["deaths"].drop(7))]
)
def test_one_unusable_population_is_set_aside(returns, spoil):
    spoil(counts(3)).to_csv(returns / "West.txt", index=False)
    assert e0(returns) == pytest.approx(alone("North", "South"))
    three = [
        counts(1).assign(area="A"),
        counts(2).assign(area="B"),
        spoil(counts()).assign(area="C"),
    ]
    result = halebook.life_table(pd.concat(three), draws=0)
    assert any(line.startswith("C is set aside") for line in result.warnings)
    for source, options in ((three, {"pool": "area"}), (three[1:], {})):
        with pytest.raises(InputError, match="missing"):
            e0(pd.concat(source), **options)


def test_a_misspelt_label_is_not_set_aside_with_the_row_that_it_took():
    table = pd.concat([counts().assign(area=name) for name in "ABC"], ignore_index=True)
    table.loc[0, "area"] = "A2"
    with pytest.raises(InputError, match="only one row"):
        e0(table)


def test_lists_and_causes_come_from_several_files(tmp_path):
    (tmp_path / "a.csv").write_text('x,y,count\n1,1,"1,400"\n1,0,480\n0,1,350\nTotal,,"2,230"\n')
    (tmp_path / "b.csv").write_text("count,y,x\n40,1,1\n30,0,1\n20,1,0\n")
    summary = halebook.capture(tmp_path, draws=0).tables["summary"]
    assert summary[["file", "observed"]].to_numpy().tolist() == [["a", 2230], ["b", 90]]
    frames = [counts(scale).assign(cause="I21.9", sex="male") for scale in (1, 2)]
    summary = halebook.causes(frames, draws=0).tables["summary"]
    assert sorted(set(summary["deaths"])) == [frame["deaths"].sum() for frame in frames]


@pytest.mark.parametrize(("deaths", "people"), [("2019-2021", [2020]), ("2019/21", [2019, 2020])])
def test_deaths_of_several_years_go_with_the_middle_year(tmp_path, deaths, people):
    ages = [0, 1, *range(5, 90, 5)]
    rows = "".join(f"{age},{30 + age**2 // 2}\n" for age in ages)
    (tmp_path / "d.csv").write_text(f"Deaths {deaths}\nage,deaths\n{rows}")
    rows = "".join(f"{y},{age},{9000 + (y == 2020) * 1000}\n" for y in people for age in ages)
    (tmp_path / "p.csv").write_text(f"year,age,population\n{rows}")
    result = halebook.life_table(
        tmp_path / "d.csv", population=tmp_path / "p.csv", deaths_years=3, draws=0
    )
    assert result.tables["life_table"]["mx"][0] == pytest.approx(30 / 3 / 10_000)
    assert any('year "2020"' in line for line in result.warnings)
