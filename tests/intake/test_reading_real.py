"""Published tables, against the check values in shared/reference/real_files/README.md."""

import pytest
from support import assert_sound, reference_path

import halebook
from halebook.workbook_commands.read import read

ALL = "sex == 'total'"
MALE, FEMALE = "sex == 'male'", "sex == 'female'"
CHECKS = {
    "iran_sci_census2016_qom.xls": [
        (f"residence == 'total' and {ALL}", "population", 1_292_283),
        (f"residence == 'total' and {MALE}", "population", 658_540),
        (f"residence == 'total' and {ALL} and age == 0", "population", 26_366),
    ],
    "australia_abs_life_tables_2021_2023.xlsx": [
        (f"{MALE} and age == 0", "ex", 81.0737),
        (f"{FEMALE} and age == 65", "ex", 22.70445),
    ],
    "france_insee_t68_life_tables.xlsx": [
        (f"year == 2019 and {MALE} and age == 0", "qx", 0.00431),
        (f"year == 2019 and {FEMALE} and age == 0", "ex", 85.4314),
        (f"year == 1999 and {ALL} and age == 0", "ex", 78.4569),
    ],
    "germany_destatis_life_table_2022_2024.csv": [
        (f"{MALE} and age == 0", "qx", 0.00338118),
        (f"{FEMALE} and age == 65", "ex", 20.91),
    ],
    "greece_elstat_deaths_2000_2019.xlsx": [
        (f"year == 2000 and {MALE}", "deaths", 55_422),
        (f"year == 2019 and {ALL}", "deaths", 124_965),
        (f"year == 2019 and {ALL} and age.isna()", "deaths", 9),
        (f"year == 2017 and {ALL} and age.isna()", "rows", 1),
    ],
    "brazil_ibge_para_life_table_2010.xls": [
        (ALL, "population", 7_581_051),
        (FEMALE, "deaths", 17_485.76),
        (f"{MALE} and age == 0", "ex", 67.45),
    ],
    "canada_hmd_deaths_5x1.txt": [
        (f"year == 2011 and {FEMALE}", "deaths", 121_032),
        (ALL, "rows", 2184),
    ],
    "usa_cdc_wonder_single_ages.txt": [
        (MALE, "deaths", 541_009),
        ("age.isna()", "deaths", 39),
        (MALE, "population", 147_348_962),
    ],
    "eurostat_demo_pjan_females.xlsx": [
        (f"area == 'Belgium' and year == 2012 and {FEMALE}", "population", 5_635_601),
        ("area == 'Belgium' and year == 2012 and age == 0", "population", 62_808),
    ],
    "korea_kosis_survivors_1970_2013.xlsx": [
        (f"year == 1970 and {MALE} and age == 65", "lx", 47_702),
        (f"year == 2013 and {FEMALE} and age == 65", "lx", 94_042),
    ],
    "uruguay_msp_deaths_redatam.xlsx": [
        (f"year == 2019 and {MALE}", "deaths", 17_430),
        ("year == 2019 and sex == 'No Indicado'", "deaths", 1),
        (ALL, "deaths", 779_344),
    ],
}


@pytest.mark.parametrize("name", CHECKS)
def test_check_values(name):
    sheet = "Table 9" if name.startswith("australia") else None
    data = read(reference_path(f"real_files/{name}"), sheet=sheet).tables["data"].assign(rows=1)
    for rows, measure, expected in CHECKS[name]:
        assert data.query(rows)[measure].sum() == pytest.approx(expected, rel=3e-7), rows


def test_a_life_table_straight_from_the_published_file(tmp_path):
    result = halebook.life_table(
        reference_path("real_files/brazil_ibge_para_life_table_2010.xls"), draws=0
    )
    # The office prints e0 to two decimals, and has its own rule for a at the youngest ages.
    assert result.tables["summary"]["ex"].tolist() == pytest.approx([70.84, 67.45, 74.63], abs=0.02)
    assert_sound(result, tmp_path / "para.xlsx")
