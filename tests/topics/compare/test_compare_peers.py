"""`compare` against LEdecomp, decompositionLE and DemoDecomp, to 1e-8 years."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import reference, stack

from halebook.topics.compare.job import compare
from halebook.topics.compare.methods.decomposition import Side, arriaga, cause_part


def as_the_peers(data):
    """Their tables take Andreev and Kingkade's a at age 0, and half the group elsewhere."""
    return data.assign(ax=np.where(data["age"] == 1, 2, np.nan))


def agree(ours, theirs):
    assert_allclose(ours, theirs, rtol=0, atol=1e-8)


def test_arriaga():
    expected = reference("life_tables/arriaga_expected.csv")
    for case, rows in reference("life_tables/arriaga_input.csv").groupby("case"):
        sides = [
            pd.DataFrame({"area": side, "age": rows["age"], "mx": rows[f"mx_{side}"]}).assign(
                male_share=1.0 * (rows[f"sex_{side}"] == "male")
            )
            for side in (1, 2)
        ]
        ours = compare(as_the_peers(stack(*sides)), between="area=1,2", ax_rule="pas").tables
        theirs = expected[expected["case"] == case]
        agree(ours["by_age"]["ex_contribution"], theirs["arriaga_symmetric"])
        agree(ours["by_age"]["ex_one_way"], theirs["arriaga"])
        agree(ours["difference"]["ex_difference"], (theirs["ex_2"] - theirs["ex_1"]).iloc[0])


def test_arriaga_on_published_life_tables():
    rows = reference("life_tables/arriaga_from_life_tables.csv")
    a, b = (Side(*rows[[f"lx_{n}", f"ex_{n}", f"ex_{n}"]].to_numpy().T) for n in (1, 2))
    agree(arriaga(a, b), rows["total"])


def test_the_split_by_cause():
    rows = reference("life_tables/arriaga_by_cause.csv")
    rates, shares = (rows["mx_1"], rows["mx_2"]), (rows["share_1"], rows["share_2"])
    part = rows["age_contribution"]
    ours = cause_part(part, part / (rates[1] - rates[0]), rates, shares, rows["share_1"])
    agree(ours, rows["cause_contribution"])


@pytest.mark.parametrize(("split", "peer"), [("andreev", "andreev"), ("nusselder-looman", "block")])
def test_the_gap_in_hale_in_france(split, peer):
    data = as_the_peers(reference("life_tables/hale_decomposition_input.csv"))
    theirs = reference("life_tables/hale_decomposition_expected.csv")
    ours = compare(data, between="year=2008,2019", ax_rule="pas", split=split).tables
    assert list(ours["by_age"]["sex"]) == list(theirs["sex"])
    for part in ("mortality", "disability"):
        agree(ours["by_age"][part], theirs[f"{peer}_{part}"])
        agree(ours["difference"][part], theirs.groupby("sex")[f"{peer}_{part}"].sum())
    agree(ours["difference"][["hale_a", "hale_b"]], theirs.query("age == 0")[["hale_1", "hale_2"]])
