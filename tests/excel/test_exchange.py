"""Totals beside their parts, a workbook for each area, and the charts as pictures."""

import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from support import EXAMPLES, assert_sound, by_hand, column, counts, edit, stack, two_sexes

import halebook
from halebook.excel.check.reopen import Reopened

FEW = [0, 1, 5, 25, 45, 65, 85]


def words(path):
    with zipfile.ZipFile(path) as package:
        return "".join(package.read(name).decode() for name in package.namelist())


def test_a_total_stands_beside_its_parts_and_follows_their_cells(tmp_path):
    data = stack(two_sexes(area="A", ages=FEW), two_sexes(area="B", ages=FEW))
    result = halebook.hale(data, with_total="sex", draws=50)
    summary = result.tables["summary"]
    assert summary.sex.tolist() == ["female", "male", "total"] * 2
    apart = halebook.hale(data, draws=0).tables["summary"]
    both = apart.merge(summary, on=["area", "sex"])
    assert len(both) == 4 and both.hale_y.tolist() == pytest.approx(both.hale_x.tolist())

    def pooled(rows):
        sums = rows.assign(ill=rows.disability * rows.population).groupby("age").sum()
        return by_hand(FEW, sums.deaths / sums.population, sums.ill / sums.population)[1][0]

    assert summary.hale[2] == pytest.approx(pooled(data[data.area == "A"]))
    assert_sound(result, path := tmp_path / "book.xlsx")
    assert len(column(path, "input_deaths")) == len(data)  # each count is typed once
    edit(path, input_deaths={0: 900})
    data.loc[0, "deaths"] = 900
    hale = Reopened(path).values("summary", "hale")
    assert hale[2] == pytest.approx(pooled(data[data.area == "A"]))
    assert (hale[0] < summary.hale[0], hale[1]) == (True, pytest.approx(summary.hale[1]))
    assert halebook.hale(path).tables["summary"].hale.tolist() == pytest.approx(hale.tolist())


def test_a_total_with_unknown_ages_and_a_survey_of_its_own(tmp_path):
    data = two_sexes(ages=FEW)
    unknown = pd.DataFrame({"sex": ["male"], "age": ["unknown"], "deaths": [40], "population": [0]})
    deaths = stack(data.drop(columns="disability"), unknown)
    options = {"disability": data[["sex", "age", "disability"]], "draws": 0}
    result = halebook.hale(deaths, with_total="sex", **options)
    runs = (halebook.hale(deaths, **options, **more) for more in ({}, {"pool": "sex"}))
    expected = np.concatenate([run.tables["summary"].hale for run in runs])
    assert result.tables["summary"].hale.tolist() == pytest.approx(expected)
    assert_sound(result, tmp_path / "book.xlsx")


@pytest.mark.parametrize("more", [{"ax_rule": "un"}, {"completeness": 0.9}, {"pool": "area"}])
def test_a_total_goes_with_other_options_as_a_pool_does(more):
    data = two_sexes(area="A")
    total = halebook.hale(data, with_total="sex", draws=0, **more).tables["summary"].hale.iloc[-1]
    pooled = halebook.hale(data, draws=0, **{**more, "pool": "sex,area"}).tables["summary"]
    assert total == pytest.approx(pooled.hale.item())


def test_each_area_gets_a_workbook_with_nothing_of_the_others(cli, tmp_path):
    names = ["Northmoor", "South/vale", "Eastwick"]
    parts = (counts(FEW, people=3000 + 10**6 * n, seed=n, area=a) for n, a in enumerate(names))
    stack(*parts).to_csv(tmp_path / "all.csv", index=False)
    run = cli("hale", "all.csv", "--one-per", "area", "-o", "each", "--draws", "50", "--json")
    assert run.status == 0, run.err
    for name, row in zip(names, run.json["tables"]["summary"], strict=True):
        path = tmp_path / "each" / f"{name.replace('/', '_')}.xlsx"
        assert [other for other in names if other in words(path)] == [name]
        assert column(path, "summary_hale_lower") == [pytest.approx(row["hale_lower"])]
    assert halebook.verify(path).tables["differences"].empty
    assert cli("hale", "all.csv", "--one-per", "county", "-o", "none").status == 2
    assert not (tmp_path / "none").exists()


def test_causes_can_be_parted_too(tmp_path):
    people = EXAMPLES / "causes-population.csv"
    result = halebook.causes(EXAMPLES / "causes.csv", population=people, draws=0)
    result.to_excel(tmp_path / "each", one_per="year")
    for year, deaths in result.tables["summary"].groupby("year").deaths:
        assert column(tmp_path / "each" / f"{year}.xlsx", "summary_deaths") == pytest.approx(
            deaths.tolist()
        )


def test_the_charts_are_saved_as_pictures_and_shown_in_a_notebook(tmp_path):
    result = halebook.hale(
        stack(*(counts(FEW, seed=n, area=f"$<{n}>$") for n in range(5))), draws=50
    )
    files = sorted(result.to_plots(tmp_path / "plots").iterdir())
    assert [path.suffix for path in files] == [".png", ".svg"] * 4
    assert files[0].read_bytes().startswith(b"\x89PNG")
    assert "$&lt;3&gt;$" in files[1].read_text("utf-8")
    html = result._repr_html_()
    assert "in 5 populations" in html and "data:image/svg+xml" in html
    files[0].write_bytes(b"someone's own picture")
    with pytest.raises(halebook.InputError, match="--force"):
        result.to_plots(tmp_path / "plots")


def test_the_plotting_library_is_loaded_only_when_asked_for():
    code = (
        "import halebook, sys; halebook.example('iran-1986'); sys.exit('matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
