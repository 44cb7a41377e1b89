"""Adair and Lopez's model, from counts by age or from one row of figures for each population."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....data import DATA
from ....excel.book.book import Link, Table
from ....shared.methods.rates import ratio
from ....text import Text, _
from ..methods import adair_lopez
from ..sheets import adair_lopez as sheet
from .study import Estimate, Study

COEFFICIENTS = DATA / "adair_lopez.csv"
OLD_AGE = 65
TURNING = 17  # deaths per 1000, about where the published parabola turns down


def add_adair_lopez(study: Study) -> Estimate:
    saved = study.inputs.get("adair_lopez")
    rows = pd.read_csv(COEFFICIENTS) if saved is None else saved.frame
    study.book.add(
        Table(sheet.COEFFICIENTS, {name: rows[name].to_numpy() for name in rows.columns})
    )
    groups, by_age = study.groups, "age" in study.groups.spec
    links = {"facts": Link(study.facts.name, np.arange(study.facts.rows))}
    cdr, share = study.fact("cdr"), study.fact("share_65_plus")
    if by_age:
        blocks, old = groups.blocks, groups["age"] >= OLD_AGE
        people = blocks.sum(groups["population"] + 0 * groups["deaths"])  # blank if either is
        cdr = ratio(1000 * blocks.sum(groups["deaths"]), people)
        share = ratio(blocks.sum(groups["population"] * old), people)
        links["groups"] = Link(groups.name, blocks.first)
        links["old"] = Link(groups.name, np.flatnonzero(groups["age"] == OLD_AGE))
    children, sex = study.fact("under5_completeness"), study.fact("sex_code")
    model = np.where(np.isnan(children), 2, 1)
    row = np.where(np.isin(sex, (1, 2, 3)), 3 * (model - 1) + sex, np.nan)
    table = np.nan_to_num(rows[list(adair_lopez.TERMS)].to_numpy(dtype=np.float64))
    chosen = np.where(np.isnan(row)[:, None], np.nan, table[np.nan_to_num(row).astype(int) - 1])
    logit = adair_lopez.logit(
        chosen,
        cdr,
        share,
        study.fact("q5"),
        children,
        study.fact("calendar_year"),
        study.fact("country_effect"),
    )
    values = {"cdr": cdr, "share_65_plus": share, "model": model, "row": row, "logit": logit}
    values["completeness"] = adair_lopez.inverse_logit(np.where(abs(logit) < 100, logit, np.nan))
    spec = sheet.fit(tuple(sheet.columns(by_age)))
    return Estimate(
        "adair-lopez", study.book.add(study.populations.table(spec, values, links=links))
    )


def doubts(who: str, fit: Table, row: int) -> Iterator[Text]:
    if fit["cdr"][row] > TURNING or np.isnan(fit["completeness"][row]):
        yield _(
            "{who}: the Adair-Lopez model does not hold at {rate} registered deaths per 1000.",
            who=who,
            rate=f"{fit['cdr'][row]:.1f}",
        )
